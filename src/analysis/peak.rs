//! The highest value of a noisy trace.

use super::trace::{Trace, extremes};

/// The highest sample overstates a broad peak by about three times the noise, and a fixed filter understates a
/// narrow one. So the trace is averaged over 1, 2, 4 ... samples, and the width whose maximum stands highest once
/// its own noise is taken off is believed. A spike that is clear of the noise is therefore reported in full.
pub fn peak(trace: &Trace) -> Option<f64> {
    const WIDTHS: [usize; 9] = [1, 2, 4, 8, 16, 32, 64, 128, 256];
    const SIGMAS: f64 = 7.0;
    /// Small enough to stay in the processor's cache. Each overlaps the next by the widest average.
    const STRETCH: usize = 4096;
    let (samples, noise, mut highest) = (&trace.samples, trace.noise(), [f32::NEG_INFINITY; WIDTHS.len()]);
    for start in (0..samples.len()).step_by(STRETCH) {
        let mut averaged = samples[start..samples.len().min(start + STRETCH + WIDTHS[WIDTHS.len() - 1])].to_vec();
        for (width, highest) in WIDTHS.into_iter().zip(&mut highest) {
            *highest = highest.max(extremes(&averaged).1);
            let later = averaged.get(width..).unwrap_or_default();
            averaged = averaged.iter().zip(later).map(|(a, b)| a / 2.0 + b / 2.0).collect();
        }
    }
    let certain = |&(width, highest): &(usize, f32)| f64::from(highest) - SIGMAS * noise / (width as f64).sqrt();
    let best =
        WIDTHS.into_iter().zip(highest).reduce(|best, next| if certain(&next) > certain(&best) { next } else { best });
    best.map(|(_, highest)| f64::from(highest)).filter(|highest| highest.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::synthetic::{sample, spoil};

    #[test]
    fn noisy_8_bit_peaks_are_within_2_percent() {
        let plateau = |time: f64| if (2e-3..2.6e-3).contains(&time) { 1.2 } else { 0.1 };
        let hump = |time: f64| 1.2 * (-((time - 2e-3) / 200e-6).powi(2)).exp();
        for seed in 0..100 {
            for clean in [sample(20e-3, 5e-6, plateau), sample(20e-3, 5e-6, hump)] {
                let found = peak(&spoil(clean, 1.2, seed)).unwrap();
                assert!((found / 1.2 - 1.0).abs() < 0.02, "seed {seed}: {found}");
            }
        }
    }

    #[test]
    fn a_spike_of_one_sample_is_not_smoothed_away() {
        let mut trace = spoil(sample(20e-3, 5e-6, |_| 1.2), 1.2, 7);
        trace.samples[1234] = 1.6;
        assert_eq!(peak(&trace), Some(f64::from(1.6f32)));
    }

    #[test]
    fn a_peak_is_the_same_wherever_it_lies_in_a_long_trace() {
        use crate::analysis::synthetic::{sample, spoil};
        for centre in [1000.0, 3950.0, 4096.0, 9700.0] {
            let trace = spoil(sample(1e4, 1.0, |time| (-((time - centre) / 300.0f64).powi(2)).exp()), 1.0, 1);
            assert!((peak(&trace).unwrap() - 1.0).abs() < 0.02, "{centre}");
        }
    }
}
