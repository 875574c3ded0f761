//! The levels of a signal that is either on or off.

use super::search;
use super::trace::{extremes, mean};
use crate::base::number::brief;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum NoEdge {
    #[error("has too few samples")]
    TooShort,
    #[error("stays at about {}", brief(*.0))]
    Flat(f64),
    #[error("does not reach {} % within the capture", brief(.0 * 100.0))]
    Incomplete(f64),
    /// The edge took at most `most` seconds.
    #[error("has too few samples on its edge to time it; sample faster")]
    TooFewSamples { most: f64 },
}

/// Gives the two levels at which the signal dwells. Overshoot, ringing and glitches are too brief to move them.
pub fn two_levels(samples: &[f32], glitch: usize) -> Result<(f64, f64), NoEdge> {
    const FEWEST: usize = 16;
    if samples.len() < FEWEST {
        return Err(NoEdge::TooShort);
    }
    // These are the extremes that are held for longer than a glitch.
    let mut floor = f32::INFINITY;
    let mut ceiling = f32::NEG_INFINITY;
    for block in samples.chunks_exact(glitch) {
        let (least, most) = extremes(block);
        floor = floor.min(most);
        ceiling = ceiling.max(least);
    }
    let middle = floor / 2.0 + ceiling / 2.0;
    let low = dwell_level(samples, |sample| sample <= middle);
    let high = dwell_level(samples, |sample| sample > middle);
    let flat = NoEdge::Flat(f64::from(middle));
    if ceiling <= floor {
        Err(flat)
    } else {
        low.zip(high).ok_or(flat)
    }
}

/// Gives the centre of the densest cluster among the chosen samples.
fn dwell_level(samples: &[f32], chosen: impl Fn(f32) -> bool) -> Option<f64> {
    let stride = search::count(samples, &chosen) / 2048 + 1;
    let mut kept = search::thinned(samples, stride, chosen);
    kept.sort_unstable_by(f32::total_cmp);
    let width = |half: &[f32]| half[half.len() - 1] - half[0];
    let densest = kept
        .windows(kept.len() / 2 + 1)
        .min_by(|a, b| width(a).total_cmp(&width(b)))?;
    // The densest half alone would sit on one of an 8-bit scope's steps, so its whole cluster is averaged.
    let centre = densest[densest.len() / 2];
    let reach = 2.0 * width(densest);
    kept.retain(|sample| (sample - centre).abs() <= reach);
    mean(&kept)
}

/// Gives what a rail's probe reads at 0 V. `at_rest` is where the rail dwells while it is off.
///
/// A small steady reading is the probe's offset. A large one, or one that is still falling, is a rail that has not
/// emptied.
pub fn zero_of_rail(samples: &[f32], at_rest: f64, high: f64, noise: f64) -> f64 {
    const FEWEST: usize = 20;
    let swing = high - at_rest;
    let mut lowest = f64::INFINITY;
    let mut lowest_steady = f64::INFINITY;
    let off_below = (at_rest + 0.3 * swing) as f32;
    for spell in
        search::runs(samples, |volts| volts <= off_below).filter(|spell| spell.len() >= FEWEST)
    {
        let spell = &samples[spell];
        // This keeps clear of the fall before the spell, and of the rise after it.
        let fifth = spell.len() / 5;
        let late = &spell[spell.len() / 2..];
        let (Some(earlier), Some(later)) = (mean(&late[..fifth]), mean(&late[fifth..2 * fifth]))
        else {
            continue;
        };
        lowest = lowest.min(later);
        if earlier - later < 0.001 * swing + 6.0 * noise / (fifth as f64).sqrt() {
            lowest_steady = lowest_steady.min(later);
        }
    }
    let zero = if lowest_steady > lowest + 0.01 * swing {
        lowest.min(0.0).min(at_rest)
    } else if lowest_steady < at_rest - 0.01 * swing {
        lowest_steady
    } else {
        at_rest
    };
    if zero > 0.1 * high { 0.0 } else { zero }
}
