//! Shrinks a trace to the few hundred samples that show its shape, for the record.

use super::trace::{Trace, extremes};

const MOST_POINTS: usize = 320;

/// Sample indices and values, in order. Edges keep their detail, flat stretches shrink to their ends and extremes,
/// and the highest and lowest samples are always kept.
pub fn outline(trace: &Trace) -> Vec<(u32, f32)> {
    let (lowest, highest) = extremes(&trace.samples);
    let mut band = ((highest - lowest) * 0.05).max(9.0 * trace.noise() as f32).max(f32::MIN_POSITIVE);
    loop {
        if let Some(kept) = within_bands(&trace.samples, band) {
            return kept.into_iter().map(|index| (index as u32, trace.samples[index])).collect();
        }
        band *= 1.6;
    }
}

/// Cuts the samples into stretches that each stay within `band`. `None` if that takes too many points.
fn within_bands(samples: &[f32], band: f32) -> Option<Vec<usize>> {
    let mut kept = Vec::new();
    let mut first = 0;
    while first < samples.len() {
        let (mut low, mut high, mut last) = (first, first, first);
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
    use crate::analysis::synthetic::{ramp, sample, spoil};

    #[test]
    fn keeps_the_peak_and_the_edge_of_a_long_trace() {
        let mut trace = spoil(sample(1.0, 1e-5, |time| 3.3 * ramp(time, 0.5, 2e-3)), 3.3, 3);
        trace.samples[70_001] = 5.0;
        let points = outline(&trace);
        assert!(points.len() <= MOST_POINTS);
        assert!(points.contains(&(70_001, 5.0)));
        assert!(points.iter().filter(|(index, _)| (50_000..50_200).contains(index)).count() >= 15);
    }
}
