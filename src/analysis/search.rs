//! Searches and sums over long traces. Each works on a block of samples at once, as the processor can.

use std::ops::Range;

const BLOCK: usize = 32;

pub fn first(samples: &[f32], holds: impl Fn(f32) -> bool) -> Option<usize> {
    let (blocks, _) = samples.as_chunks::<BLOCK>();
    let has_one =
        |block: &[f32; BLOCK]| block.iter().fold(false, |any, &sample| any | holds(sample));
    let start = BLOCK * blocks.iter().position(has_one).unwrap_or(blocks.len());
    Some(start + samples[start..].iter().position(|&sample| holds(sample))?)
}

pub fn count(samples: &[f32], holds: impl Fn(f32) -> bool) -> usize {
    let in_part = |part: &[f32]| {
        part.iter()
            .map(|&sample| u32::from(holds(sample)))
            .sum::<u32>() as usize
    };
    samples.chunks(1 << 20).map(in_part).sum()
}

/// Gives each unbroken run of samples for which `holds`, as indices.
pub fn runs(samples: &[f32], holds: impl Fn(f32) -> bool) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + first(&samples[end..], &holds)?;
        end = first(&samples[start..], |sample| !holds(sample))
            .map_or(samples.len(), |length| start + length);
        Some(start..end)
    })
}

/// Gives the first of the samples for which `holds`, and every `stride`th of them after it.
pub fn thinned(samples: &[f32], stride: usize, holds: impl Fn(f32) -> bool) -> Vec<f32> {
    let mut kept = Vec::new();
    let mut to_pass = 0;
    for run in runs(samples, holds) {
        kept.extend(samples[run.clone()].iter().skip(to_pass).step_by(stride));
        to_pass = (to_pass + stride - run.len() % stride) % stride;
    }
    kept
}

pub fn sum(samples: &[f32], term: impl Fn(f64) -> f64) -> f64 {
    const LANES: usize = 8;
    let (blocks, rest) = samples.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for block in blocks {
        for lane in 0..LANES {
            sums[lane] += term(block[lane].into());
        }
    }
    sums.iter().sum::<f64>() + rest.iter().map(|&sample| term(sample.into())).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_agrees_with_a_sample_at_a_time() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let samples: Vec<f32> = (0..random.usize(..200))
                .map(|_| f32::from(random.u8(..100)))
                .collect();
            let threshold = f32::from(random.u8(..=100));
            let holds = |sample: f32| sample >= threshold;
            let chosen = || samples.iter().copied().filter(|&sample| holds(sample));
            let stride = random.usize(1..9);
            assert_eq!(
                first(&samples, holds),
                samples.iter().position(|&sample| holds(sample))
            );
            assert_eq!(count(&samples, holds), chosen().count());
            assert_eq!(
                thinned(&samples, stride, holds),
                chosen().step_by(stride).collect::<Vec<_>>()
            );
            assert_eq!(
                sum(&samples, |sample| sample),
                f64::from(samples.iter().sum::<f32>())
            );
        }
    }
}
