//! Signs that a signal ran off its instrument's screen. A file does not say where the screen ended.

use super::trace::extremes;

/// Whether a current's peak was cut off. `at_rest` is the same channel with no current flowing.
pub fn peak_is_cut_off(samples: &[f32], at_rest: &[f32]) -> bool {
    let (lowest, top) = extremes(samples);
    if !piles_up(samples, top) {
        return false;
    }
    let flickers = at_rest.windows(2).any(|pair| pair[0] != pair[1]);
    // A waveform that was computed, and has no noise, may truly be flat on top.
    flickers || has_coarse_steps(samples, top - lowest) || has_corners(samples, top)
}

/// Whether the upper level of a two-level signal is dead flat while the lower one is noisy.
pub fn top_is_cut_off(samples: &[f32]) -> bool {
    let (bottom, top) = extremes(samples);
    is_dead_flat(samples, top) && is_noisy_near(samples, bottom, top - bottom)
}

pub fn bottom_is_cut_off(samples: &[f32]) -> bool {
    let (bottom, top) = extremes(samples);
    is_dead_flat(samples, bottom) && is_noisy_near(samples, top, top - bottom)
}

/// A true peak, rounded or noisy, spends less time on its top step than on the three below it.
fn piles_up(samples: &[f32], top: f32) -> bool {
    const FEWEST: usize = 5;
    let on_top = samples.iter().filter(|&&sample| sample == top).count();
    if on_top < FEWEST {
        return false;
    }
    let under_top = || samples.iter().copied().filter(|&sample| sample < top);
    let step = smallest_step(samples).min(top - under_top().fold(f32::NEG_INFINITY, f32::max));
    let just_under = under_top().filter(|&sample| top - sample < 3.5 * step).count();
    on_top > 2 * just_under
}

fn smallest_step(samples: &[f32]) -> f32 {
    let steps = samples.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    steps.filter(|&step| step > 0.0).fold(f32::INFINITY, f32::min)
}

/// Whether the values lie on the steps of an 8-bit converter.
fn has_coarse_steps(samples: &[f32], span: f32) -> bool {
    const STEPS: std::ops::Range<f32> = 30.0..300.0;
    let step = smallest_step(samples);
    let is_on_step = |sample: &f32| {
        let steps = (sample - samples[0]) / step;
        (steps - steps.round()).abs() < 0.1
    };
    STEPS.contains(&(span / step)) && samples.iter().all(is_on_step)
}

/// Whether the signal was still climbing when it met the top, and left it falling.
fn has_corners(samples: &[f32], top: f32) -> bool {
    const LEAST_LOSS: f32 = 0.01;
    let first = samples.iter().position(|&sample| sample == top).unwrap_or(0);
    let length = samples[first..].iter().take_while(|&&sample| sample == top).count();
    let before = first.checked_sub(2).map(|from| &samples[from..first]);
    let after = samples.get(first + length..first + length + 2);
    let (Some(before), Some(after)) = (before, after) else { return false };
    let slope = (before[1] - before[0]).min(after[0] - after[1]);
    // What a parabola with those slopes would have added.
    slope * length as f32 / 4.0 > LEAST_LOSS * top.abs()
}

fn is_dead_flat(samples: &[f32], level: f32) -> bool {
    const TOO_MANY_FOR_CHANCE: usize = 30;
    samples.split(|&sample| sample != level).any(|run| run.len() >= TOO_MANY_FOR_CHANCE)
}

/// Noise turns back at two samples in three, and a clean signal hardly ever.
fn is_noisy_near(samples: &[f32], level: f32, span: f32) -> bool {
    let mut near = 0;
    let mut turns = 0;
    for three in samples.windows(3).filter(|three| (three[1] - level).abs() < 0.15 * span) {
        near += 1;
        turns += usize::from((three[1] - three[0]) * (three[2] - three[1]) < 0.0);
    }
    near >= 30 && 4 * turns > near
}
