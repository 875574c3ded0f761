//! Signs that a signal ran off its instrument's screen. A file does not say where the screen ended.

use super::search;
use super::trace::{extremes, longest_run, median};

const TOO_FLAT_FOR_CHANCE: usize = 30;

/// Says whether a current's peak was cut off. `at_rest` is the same channel with no current flowing.
pub fn peak_is_cut_off(samples: &[f32], at_rest: &[f32]) -> bool {
    let (lowest, top) = extremes(samples);
    let flickers = at_rest.windows(2).any(|pair| pair[0] != pair[1]);
    if flickers && is_tied_beyond_chance(samples, top, at_rest) {
        return true;
    }
    if !piles_up(samples, top) {
        return false;
    }
    if flickers || has_corners(samples, top) {
        return true;
    }
    let under_top: Vec<f32> = samples
        .iter()
        .copied()
        .filter(|&sample| sample < top)
        .collect();
    // A waveform that was computed, and has no noise, may truly be flat on top.
    has_coarse_steps(&under_top, top - lowest)
}

/// Gives the most that a peak may have lost, if so few samples tie on top that they may do so by chance.
///
/// Other samples lie just under those, so the signal was moving slowly, and cannot have gone far while it was unseen.
pub fn most_lost_in_a_tie(samples: &[f32]) -> Option<f64> {
    const MOST_TIED: usize = 4;
    let top = extremes(samples).1;
    let on_top = search::count(samples, |sample| sample == top);
    let near = 3.5 * smallest_step(samples);
    let just_under = search::count(samples, |sample| (sample < top) & (top - sample < near));
    if on_top > MOST_TIED || just_under == 0 {
        return None;
    }
    Some(on_top as f64 * f64::from(near))
}

/// Says whether the upper level of a two-level signal is dead flat while the lower one is noisy.
pub fn top_is_cut_off(samples: &[f32]) -> bool {
    let (bottom, top) = extremes(samples);
    let flat = longest_run(samples, |sample| sample == top).len();
    flat >= TOO_FLAT_FOR_CHANCE
        && (is_noisy_near(samples, bottom, top - bottom) || flickers_low(samples, flat))
}

/// Says whether a wave stays on its highest value far longer than near its lowest. This needs no noise. A square wave is
/// flat by nature, and has no values in between.
pub fn crests_are_cut_off(samples: &[f32]) -> bool {
    let (bottom, top) = extremes(samples);
    let step = smallest_step(samples);
    let is_between = |sample: f32| (sample > bottom + 1.5 * step) & (sample < top - 1.5 * step);
    let on_top = longest_run(samples, |sample| sample == top).len();
    let near_bottom = longest_run(samples, |sample| sample < bottom + 1.5 * step).len();
    on_top > 2 * near_bottom + 2 && search::count(samples, is_between) > on_top
}

pub fn bottom_is_cut_off(samples: &[f32]) -> bool {
    let (bottom, top) = extremes(samples);
    let flat = longest_run(samples, |sample| sample == bottom).len();
    flat >= TOO_FLAT_FOR_CHANCE && is_noisy_near(samples, top, top - bottom)
}

/// Says whether a current's zero may lie below an 8-bit screen: it is dead flat at rest, and noisy once it flows.
pub fn zero_is_cut_off(samples: &[f32], at_rest: &[f32]) -> bool {
    let (bottom, top) = extremes(samples);
    let end = &samples[samples.len() - samples.len() / 10..];
    at_rest.iter().all(|&sample| sample == bottom)
        && has_coarse_steps(samples, top - bottom)
        && is_noisy_near(end, samples[samples.len() - 1], top - bottom)
}

/// A true peak, rounded or noisy, spends less time on its top step than on the three below it.
fn piles_up(samples: &[f32], top: f32) -> bool {
    const FEWEST: usize = 3;
    let on_top = search::count(samples, |sample| sample == top);
    if on_top < FEWEST {
        return false;
    }
    let under_top = || samples.iter().copied().filter(|&sample| sample < top);
    let step = smallest_step(samples).min(top - under_top().fold(f32::NEG_INFINITY, f32::max));
    let just_under = under_top()
        .filter(|&sample| top - sample < 3.5 * step)
        .count();
    on_top > just_under + just_under / 4 + 1
}

/// A clip may take only two tips of ripple. Noisy samples seldom tie when the next ones lie many steps lower.
fn is_tied_beyond_chance(samples: &[f32], top: f32, at_rest: &[f32]) -> bool {
    /// Under a true peak, the top two samples then tie about once in this many captures.
    const STEPS_APART: f32 = 200.0;
    const NEXT: usize = 4;
    if search::count(samples, |sample| sample == top) < 2 {
        return false;
    }
    let mut levels: Vec<f32> = at_rest.iter().copied().take(4096).collect();
    levels.sort_unstable_by(f32::total_cmp);
    let within_reach = top - NEXT as f32 * STEPS_APART * smallest_step(&levels);
    search::count(samples, |sample| (sample < top) & (sample > within_reach)) < NEXT
}

pub(super) fn smallest_step(samples: &[f32]) -> f32 {
    let steps = samples.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    steps
        .filter(|&step| step > 0.0)
        .fold(f32::INFINITY, f32::min)
}

/// Says whether the values lie on the steps of an 8-bit converter.
fn has_coarse_steps(samples: &[f32], span: f32) -> bool {
    const STEPS: std::ops::Range<f32> = 30.0..300.0;
    let step = smallest_step(samples);
    let is_on_step = |sample: &f32| {
        let steps = (sample - samples[0]) / step;
        (steps - steps.round()).abs() < 0.1
    };
    STEPS.contains(&(span / step)) && samples.iter().all(is_on_step)
}

/// Says whether the signal was still climbing when it met the top, and left it falling.
fn has_corners(samples: &[f32], top: f32) -> bool {
    const LEAST_LOSS: f32 = 0.01;
    let first = samples
        .iter()
        .position(|&sample| sample == top)
        .unwrap_or(0);
    let length = samples[first..]
        .iter()
        .take_while(|&&sample| sample == top)
        .count();
    let before = first.checked_sub(2).map(|from| &samples[from..first]);
    let after = samples.get(first + length..first + length + 2);
    let (Some(before), Some(after)) = (before, after) else {
        return false;
    };
    let slope = (before[1] - before[0]).min(after[0] - after[1]);
    // This is what a parabola with those slopes would have added.
    slope * length as f32 / 4.0 > LEAST_LOSS * top.abs()
}

/// Says whether the lower level flickers both ways, ten times in `length` samples. Noise that does so shows at any
/// level, wherever that lies between a converter's steps.
fn flickers_low(samples: &[f32], length: usize) -> bool {
    const ENOUGH: usize = 1 << 20;
    let (bottom, top) = extremes(samples);
    let low: Vec<f32> = samples
        .iter()
        .copied()
        .filter(|&sample| sample <= bottom + 0.15 * (top - bottom))
        .take(ENOUGH)
        .collect();
    let level = median(&low);
    let blips = || {
        low.windows(3)
            .filter(|three| three[0] == level && three[2] == level)
            .map(|three| three[1])
    };
    let rarer = blips()
        .filter(|&blip| blip > level)
        .count()
        .min(blips().filter(|&blip| blip < level).count());
    rarer >= 10 && rarer * length >= 10 * low.len()
}

/// Noise turns back at two samples in three, and a clean signal hardly ever.
fn is_noisy_near(samples: &[f32], level: f32, span: f32) -> bool {
    let mut near = 0;
    let mut turns = 0;
    for three in samples
        .windows(3)
        .filter(|three| (three[1] - level).abs() < 0.15 * span)
    {
        near += 1;
        turns += usize::from((three[1] - three[0]) * (three[2] - three[1]) < 0.0);
    }
    near >= 30 && 4 * turns > near
}
