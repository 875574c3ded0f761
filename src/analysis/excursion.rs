//! Whether a signal went past a level, however briefly, by more than its noise could have taken it.

use super::edges::Direction;
use super::search;
use super::trace::{extremes, mean, median, spread_of_steps};

/// A sample, or the mean of several, that lies past a limit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Excursion {
    pub volts: f64,
    pub index: usize,
}

/// A level that a signal must not pass. The figures are in volts, as the instrument reads them.
#[derive(Debug, Clone, Copy)]
pub struct Bound {
    pub limit: f64,
    pub direction: Direction,
    /// The nearest level at which the signal dwells.
    pub level: f64,
    pub size: f64,
}

impl Bound {
    /// Gives the first excursion. A noisy signal is also searched in means of 16 samples, of 256, and so on.
    pub fn first_excursion(&self, samples: &[f32]) -> Option<Excursion> {
        /// No capture is long enough for noise to reach so many standard deviations.
        const SIGMAS: f64 = 6.5;
        /// This share of the swing allows for a converter's step.
        const MARGIN: f64 = 0.02;
        const WIDTH: usize = 16;
        let sign = self.direction.sign();
        let noise = scatter(samples, self.size);
        let limit = sign * self.limit;
        let reach_of_noise = sign * self.level + SIGMAS * noise;
        let threshold = (limit.max(reach_of_noise) + MARGIN * self.size) as f32;
        for run in search::runs(samples, |volts| sign as f32 * volts > threshold) {
            let part = &samples[run.clone()];
            let (lowest, highest) = extremes(part);
            let furthest = f64::from(if sign > 0.0 { highest } else { lowest });
            let held = sign * mean(part)? - 4.0 * noise / (part.len() as f64).sqrt();
            if held.max(sign * furthest - 5.0 * noise) > limit {
                return Some(Excursion {
                    volts: furthest,
                    index: run.start,
                });
            }
        }
        if sign * self.level + 2.0 * SIGMAS * noise < limit || samples.len() < 32 * WIDTH {
            return None;
        }
        let found = self.first_excursion(&means(samples, WIDTH))?;
        Some(Excursion {
            index: found.index * WIDTH,
            ..found
        })
    }
}

pub fn means(samples: &[f32], width: usize) -> Vec<f32> {
    let blocks = samples.chunks_exact(width).filter_map(mean);
    blocks.map(|mean| mean as f32).collect()
}

/// Gives the standard deviation of a signal about its levels, which lie `size` apart.
///
/// A bandwidth limit makes neighbouring samples alike, so samples that lie further apart are compared too.
pub fn scatter(samples: &[f32], size: f64) -> f64 {
    const APART: usize = 13;
    /// Half of the differences between two normal variables are under so many standard deviations.
    const MEDIAN_DIFFERENCE: f64 = 0.954;
    let stride = samples.len() / 2048 + 1;
    let differences = |apart: usize| -> Vec<f32> {
        let pairs = samples.windows(apart + 1).step_by(stride);
        let all = pairs.map(|pair| (pair[apart] - pair[0]).abs());
        all.filter(|&step| f64::from(step) < 0.4 * size).collect()
    };
    let near = differences(1);
    let far = differences(APART);
    if far.is_empty() {
        return spread_of_steps(near);
    }
    spread_of_steps(near).max(f64::from(median(&far)) / MEDIAN_DIFFERENCE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::synthetic::{sample, with_noise};

    #[test]
    fn noise_alone_is_no_excursion_and_a_small_one_is_found_under_it() {
        // The noise is 0.3 V, and reaches far past the limit.
        let bound = Bound {
            limit: -0.3,
            direction: Direction::Falling,
            level: 0.0,
            size: 12.0,
        };
        for seed in 0..5 {
            let found = |depth: f64| {
                let dip = |time: f64| -depth * f64::from((0.5..0.52).contains(&time));
                bound.first_excursion(&with_noise(sample(1.0, 2e-5, dip), 30.0, seed).samples)
            };
            assert_eq!(found(0.0), None);
            assert_eq!(found(0.25), None);
            assert!((24_700..26_000).contains(&found(0.9).unwrap().index));
        }
    }
}
