//! The highest value of a noisy trace.

use super::estimate::Estimate;
use super::search;
use super::trace::{extremes, mean, roughness};

const WIDTHS: [usize; 9] = [1, 2, 4, 8, 16, 32, 64, 128, 256];

/// `noise` is the instrument's own, as a standard deviation. Ripple is part of the signal, and must not be in it.
///
/// The highest sample overstates a broad peak by about three times the noise, and a fixed filter understates a
/// narrow one. So the trace is averaged over 1, 2, 4 ... samples, and the width whose maximum stands highest once
/// its own noise is taken off is believed. A spike or a crest that is clear of the noise is reported in full.
pub fn peak(samples: &[f32], noise: f64) -> Option<Estimate> {
    const SIGMAS: f64 = 7.0;
    let highest = highest_means(samples);
    let less_noise =
        |index: usize, sigmas: f64| highest[index] - sigmas * noise / (WIDTHS[index] as f64).sqrt();
    let mut best = 0;
    for index in 1..WIDTHS.len() {
        if less_noise(index, SIGMAS) > less_noise(best, SIGMAS) {
            best = index;
        }
    }
    let top = search::first(samples, |sample| sample == highest[0] as f32)?;
    let mut value = Some(highest[best]).filter(|value| value.is_finite())?;
    let most = f64::max(
        highest[0] + between_samples(samples, top, noise),
        highest_spike(samples, highest[0]),
    );
    // Noise may have lowered a peak of one sample. It has only raised the highest sample of a broad one.
    let most = if best == 0 { most + 2.0 * noise } else { most };
    if has_ripple_around(samples, top, noise) {
        // Few samples fall on a crest, so the highest of them has less noise on it than that of a plateau.
        value = value.max(less_noise(0, 1.5));
    }
    // Every sample near the top may have missed a crest.
    let most = most.max(highest_crest(
        &highest,
        ripple_height(around(samples, top), noise),
    ));
    Some(Estimate {
        value,
        least: less_noise(best, 4.0),
        most,
    })
}

/// Ripple that is too small to stand clear of the noise still makes the trace rougher than the noise would.
fn has_ripple_around(samples: &[f32], top: usize, noise: f64) -> bool {
    roughness(around(samples, top)) > 1.5 * noise
}

/// Gives the most that ripple of this height may have reached. The fewer samples a peak has, the less they say.
fn highest_crest(highest: &[f64; WIDTHS.len()], ripple: f64) -> f64 {
    let [of_1, _, _, of_8, of_16, of_32, ..] = *highest;
    if of_16 < 0.9 * of_8 {
        // So few samples may all lie in troughs.
        of_1 + 2.0 * ripple
    } else if of_32 < 0.95 * of_16 {
        of_1 + ripple
    } else {
        of_8 + ripple
    }
}

/// Gives the ripple's height from its mean to a crest. It is judged by the usual sample and not the furthest, which may
/// be the signal's own edge.
fn ripple_height(samples: &[f32], noise: f64) -> f64 {
    const STRETCH: usize = 13;
    let from_mean =
        |stretch: &[f32]| (f64::from(stretch[STRETCH / 2]) - mean(stretch).unwrap_or(0.0)).abs();
    let mut distances: Vec<f64> = samples.windows(STRETCH).map(from_mean).collect();
    distances.sort_unstable_by(f64::total_cmp);
    // Three quarters of a triangle lie within three quarters of its height, and of noise within 1.15 sigma.
    let usual = distances
        .get(distances.len() * 3 / 4)
        .copied()
        .unwrap_or(0.0);
    (usual.powi(2) - (1.15 * noise).powi(2)).max(0.0).sqrt() / 0.75
}

fn around(samples: &[f32], index: usize) -> &[f32] {
    const REACH: usize = 64;
    &samples[index.saturating_sub(REACH)..samples.len().min(index + REACH)]
}

/// Gives the most that any spike of a sample or two may have reached, however low its samples happened to fall.
fn highest_spike(samples: &[f32], top: f64) -> f64 {
    let mut highest = f64::NEG_INFINITY;
    // No lower sample could reach `top`, even if it stood out from the lowest of all.
    let lowest_worth_it = (top as f32).midpoint(extremes(samples).0);
    for index in search::runs(samples, |sample| sample >= lowest_worth_it).flatten() {
        let Some(five) = index
            .checked_sub(2)
            .and_then(|from| samples.get(from..index + 3))
        else {
            continue;
        };
        let stands_out = f64::from(five[2] - five[0].max(five[4]));
        let is_crest = five[2] >= five[1].max(five[3]) && stands_out > 0.2 * top.abs();
        // A spike doubles at most, so a low one is not worth the search for ripple around it.
        if is_crest && f64::from(five[2]) + stands_out > highest.max(top) {
            let ripple = roughness(around(samples, index));
            if stands_out > 8.0 * ripple {
                highest = f64::from(five[2]) + stands_out;
            }
        }
    }
    highest
}

fn highest_means(samples: &[f32]) -> [f64; WIDTHS.len()] {
    /// A stretch is small enough to stay in the processor's cache. Each overlaps the next by the widest average.
    const STRETCH: usize = 4096;
    let mut highest = [f32::NEG_INFINITY; WIDTHS.len()];
    let overall = extremes(samples).1;
    let top = search::first(samples, |sample| sample == overall).unwrap_or(0);
    // The highest stretch comes first, since most of the others can then be skipped.
    for start in [top - top % STRETCH]
        .into_iter()
        .chain((0..samples.len()).step_by(STRETCH))
    {
        let stretch = &samples[start
            ..samples
                .len()
                .min(start + STRETCH + WIDTHS[WIDTHS.len() - 1])];
        if extremes(stretch).1 <= extremes(&highest).0 {
            continue;
        }
        let mut averaged = stretch.to_vec();
        for (width, highest) in WIDTHS.into_iter().zip(&mut highest) {
            *highest = highest.max(extremes(&averaged).1);
            let later = averaged.get(width..).unwrap_or_default();
            averaged = averaged
                .iter()
                .zip(later)
                .map(|(a, b)| a / 2.0 + b / 2.0)
                .collect();
        }
    }
    highest.map(f64::from)
}

/// Gives how much higher the signal may have gone between two samples. A top that many samples come near is resolved.
fn between_samples(samples: &[f32], index: usize, noise: f64) -> f64 {
    const ENOUGH: usize = 10;
    let top = f64::from(samples[index]);
    let near = (top - 0.05 * top.abs() - 4.0 * noise) as f32;
    if search::count(samples, |sample| sample >= near) >= ENOUGH {
        return 0.0;
    }
    let drop_to = |other: usize| {
        samples
            .get(other)
            .map_or(0.0, |&sample| top - f64::from(sample))
    };
    let before = drop_to(index.wrapping_sub(1));
    let after = drop_to(index + 1);
    // A sharp peak can go on at its gentler slope for a whole sample, and a round one can lie between two.
    before.min(after) + before.max(after) / 8.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::synthetic::{sample, with_noise};

    #[test]
    fn noisy_8_bit_peaks_are_within_2_percent() {
        let plateau = |time: f64| {
            if (2e-3..2.6e-3).contains(&time) {
                1.2
            } else {
                0.1
            }
        };
        let hump = |time: f64| 1.2 * (-((time - 2e-3) / 200e-6).powi(2)).exp();
        for seed in 0..100 {
            for clean in [sample(20e-3, 5e-6, plateau), sample(20e-3, 5e-6, hump)] {
                let found = peak(&with_noise(clean, 1.2, seed).samples, 0.012)
                    .unwrap()
                    .value;
                assert!((found / 1.2 - 1.0).abs() < 0.02, "seed {seed}: {found}");
            }
        }
    }

    #[test]
    fn ripple_of_a_few_times_the_noise_is_current_too() {
        let triangle = |time: f64| 4.0 * ((time * 613e3).fract() - 0.5).abs() - 1.0;
        let rippling =
            |time: f64| 1.15 * (-((time - 2e-3) / 1e-3).powi(2)).exp() + 0.05 * triangle(time);
        for seed in 0..100 {
            let found = peak(
                &with_noise(sample(20e-3, 4e-6, rippling), 1.2, seed).samples,
                0.012,
            )
            .unwrap()
            .value;
            assert!((found / 1.2 - 1.0).abs() < 0.03, "seed {seed}: {found}");
        }
    }

    #[test]
    fn a_spike_of_one_sample_is_not_smoothed_away() {
        let mut trace = with_noise(sample(20e-3, 5e-6, |_| 1.2), 1.2, 7);
        trace.samples[1234] = 1.6;
        assert_eq!(
            peak(&trace.samples, 0.012).unwrap().value,
            f64::from(1.6f32)
        );
    }

    #[test]
    fn a_peak_is_the_same_wherever_it_lies_in_a_long_trace() {
        for centre in [1000.0, 3950.0, 4096.0, 9700.0] {
            let trace = with_noise(
                sample(1e4, 1.0, |time| {
                    (-((time - centre) / 300.0f64).powi(2)).exp()
                }),
                1.0,
                1,
            );
            assert!(
                (peak(&trace.samples, 0.01).unwrap().value - 1.0).abs() < 0.02,
                "{centre}"
            );
        }
    }
}
