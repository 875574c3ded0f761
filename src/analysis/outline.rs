//! Shrinks a trace to the few hundred samples that show its shape, for the record.

use super::trace::{Trace, extremes, roughness};

const MOST_POINTS: usize = 320;

/// Gives sample indices and values, in order. Edges keep their detail, flat stretches shrink to their ends and
/// extremes, and the highest and lowest samples are always kept.
pub fn outline(trace: &Trace) -> Vec<(u32, f32)> {
    let (lowest, highest) = extremes(&trace.samples);
    let finest = ((highest - lowest) * 0.05).max(f32::MIN_POSITIVE);
    let mut slack = 1.0;
    loop {
        if let Some(kept) = within_bands(&trace.samples, finest, slack) {
            return kept
                .into_iter()
                .map(|index| (index as u32, trace.samples[index]))
                .collect();
        }
        slack *= 1.6;
    }
}

/// Gives how wide the noise and ripple are at the start of `samples`. A converter's ripple must not blur what came before it.
fn fuzz(samples: &[f32]) -> f32 {
    let ahead = &samples[..samples.len().min(128)];
    let (lowest, highest) = extremes(ahead);
    f32::min(9.0 * roughness(ahead) as f32, 1.6 * (highest - lowest))
}

/// Cuts the samples into stretches that each stay within a band. It gives `None` if that takes too many points.
fn within_bands(samples: &[f32], finest: f32, slack: f32) -> Option<Vec<usize>> {
    let mut kept = Vec::new();
    let mut first = 0;
    while first < samples.len() {
        let band = slack * finest.max(fuzz(&samples[first..]));
        let mut low = first;
        let mut high = first;
        let mut last = first;
        for (index, &sample) in samples.iter().enumerate().skip(first + 1) {
            if sample - samples[low] > band || samples[high] - sample > band {
                break;
            }
            low = if sample < samples[low] { index } else { low };
            high = if sample > samples[high] { index } else { high };
            last = index;
        }
        kept.extend([first, low.min(high), low.max(high), last]);
        kept.dedup();
        if kept.len() > MOST_POINTS {
            return None;
        }
        first = last + 1;
    }
    Some(kept)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::synthetic::{ramp, sample, with_noise};

    #[test]
    fn later_ripple_does_not_blur_a_plateau() {
        let amps = |time: f64| match time {
            ..2e-3 => 0.0,
            ..2.6e-3 => 0.5,
            ..20e-3 => 0.0,
            _ => 0.6 + 0.2 * (time * 3.85e6).sin(),
        };
        let points = outline(&sample(0.15, 1e-5, amps));
        assert!(
            points.iter().filter(|(_, amps)| *amps == 0.5).count() >= 2,
            "{points:?}"
        );
        assert!(
            points
                .iter()
                .any(|&(index, amps)| (195..=200).contains(&index) && amps == 0.0),
            "{points:?}"
        );
    }

    #[test]
    fn keeps_the_peak_and_the_edge_of_a_long_trace() {
        let mut trace = with_noise(
            sample(1.0, 1e-5, |time| 3.3 * ramp(time, 0.5, 2e-3)),
            3.3,
            3,
        );
        trace.samples[70_001] = 5.0;
        let points = outline(&trace);
        assert!(points.len() <= MOST_POINTS);
        assert!(points.contains(&(70_001, 5.0)));
        assert!(
            points
                .iter()
                .filter(|(index, _)| (50_000..50_200).contains(index))
                .count()
                >= 15
        );
    }
}
