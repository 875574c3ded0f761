//! The highest value of a noisy trace.

use super::trace::Trace;

/// The highest sample overstates a broad peak by about three times the noise, and a fixed filter understates a
/// narrow one. So the trace is averaged over 1, 2, 4 ... samples, and the width whose maximum stands highest once
/// its own noise is taken off is believed. A spike that is clear of the noise is therefore reported in full.
pub fn peak(trace: &Trace) -> Option<f64> {
    const WIDEST: usize = 256;
    const SIGMAS: f64 = 7.0;
    let noise = trace.noise();
    let mut averaged = trace.samples.clone();
    let mut best: Option<(f64, f64)> = None;
    let mut width = 1;
    while width <= WIDEST && !averaged.is_empty() {
        let highest = f64::from(super::trace::extremes(&averaged).1);
        let certain = highest - SIGMAS * noise / (width as f64).sqrt();
        if best.is_none_or(|(so_far, _)| certain > so_far) {
            best = Some((certain, highest));
        }
        averaged = averaged.iter().zip(averaged.iter().skip(width)).map(|(a, b)| a / 2.0 + b / 2.0).collect();
        width *= 2;
    }
    best.map(|(_, highest)| highest)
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
}
