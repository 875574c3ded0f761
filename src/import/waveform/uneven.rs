//! Puts samples whose times are uneven onto an even grid, without making them look finer than they are.

use super::error::{BadCapture, Jump};
use super::layout::most_rows;
use crate::analysis::trace::extremes;
use std::ops::Range;

const MOST_SAMPLES: f64 = 4e6;

/// What a file means by the time between two of its rows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Between {
    /// A logic analyser writes a row at each change.
    Held,
    /// A circuit simulator leaves out the rows that lie on a straight line.
    Straight,
    /// An instrument took no sample there.
    Unseen,
}

pub struct Grid {
    pub start: f64,
    pub interval: f64,
    count: usize,
    between: Between,
}

impl Grid {
    /// The grid ends no later than `span` does.
    pub fn new(span: Range<f64>, interval: f64, between: Between) -> Self {
        Self {
            start: span.start,
            interval,
            count: ((span.end - span.start) / interval + 1e-6) as usize + 1,
            between,
        }
    }

    /// Chooses a grid for some times, which must rise, with the last after the first.
    pub fn over(
        times: &[f64],
        channels: &[Vec<f32>],
        between: Between,
    ) -> Result<Self, BadCapture> {
        /// This step is fine enough for any interval of a power sequence.
        const FOR_CHANGES: f64 = 1e-5;
        let mut steps: Vec<f64> = times
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .filter(|step| *step > 0.0)
            .collect();
        steps.sort_unstable_by(f64::total_cmp);
        let usual = steps[steps.len() / 2];
        let wanted = match between {
            Between::Held => steps[0].min(FOR_CHANGES),
            Between::Straight => {
                steps[steps.len() / 20].min((times[times.len() - 1] - times[0]) / 1e4)
            }
            Between::Unseen => {
                refuse_gaps(times, usual)?;
                channels
                    .iter()
                    .map(|samples| longest_step_of_a_jump(times, samples))
                    .fold(usual, f64::max)
            }
        };
        let span = times[times.len() - 1] - times[0];
        let most = MOST_SAMPLES.min(most_rows(channels.len()) as f64 / 2.0);
        let interval = wanted.max(span / most.max(times.len() as f64));
        if !interval.is_normal() {
            return Err(BadCapture::TimesOutOfRange);
        }
        Ok(Self {
            start: times[0],
            interval,
            count: (span / interval).round() as usize + 1,
            between,
        })
    }

    pub fn resample(&self, times: &[f64], samples: &[f32]) -> Vec<f32> {
        let mut even = Vec::with_capacity(self.count);
        let mut row = 0;
        for index in 0..self.count {
            let time = self.start + index as f64 * self.interval;
            // A change that falls on the grid must not be put off by a rounding error.
            while row + 1 < times.len() && times[row + 1] <= time + 1e-6 * self.interval {
                row += 1;
            }
            even.push(match samples.get(row + 1) {
                Some(&next) if self.between != Between::Held => {
                    let share = ((time - times[row]) / (times[row + 1] - times[row]))
                        .clamp(0.0, 1.0) as f32;
                    samples[row] + share * (next - samples[row])
                }
                _ => samples[row],
            });
        }
        self.keep_turns(times, samples, &mut even);
        even
    }

    /// A peak or a dip between two points of the grid goes to the nearer.
    fn keep_turns(&self, times: &[f64], samples: &[f32], even: &mut [f32]) {
        let last = even.len() - 1;
        let nearest =
            |time: &f64| (((time - self.start) / self.interval).round() as usize).min(last);
        let triples = samples.windows(3).zip(times[1..].iter().map(nearest));
        for (three, index) in triples.clone() {
            if three[1] > three[0] && three[1] >= three[2] {
                even[index] = even[index].max(three[1]);
            }
        }
        for (three, index) in triples {
            let around = even[index.saturating_sub(1)].min(even[(index + 1).min(last)]);
            // A peak that shares the point is kept, unless the dip is the greater.
            if three[1] < three[0]
                && three[1] <= three[2]
                && around - three[1] > (even[index] - around).abs()
            {
                even[index] = three[1];
            }
        }
    }
}

/// Points put between two rows that differ by so much would invent an edge.
fn longest_step_of_a_jump(times: &[f64], samples: &[f32]) -> f64 {
    const JUMP: f32 = 0.3;
    let (low, high) = extremes(samples);
    let mut longest: f64 = 0.0;
    for (pair, times) in samples.windows(2).zip(times.windows(2)) {
        if (pair[1] - pair[0]).abs() > JUMP * (high - low) {
            longest = longest.max(times[1] - times[0]);
        }
    }
    longest
}

/// Times that are even but for a few long steps are rows that were lost, and a peak may have gone with them.
fn refuse_gaps(times: &[f64], usual: f64) -> Result<(), BadCapture> {
    let step = |index: usize| times[index] - times[index - 1];
    let odd: Vec<usize> = (1..times.len())
        .filter(|&index| (step(index) - usual).abs() > 0.3 * usual)
        .collect();
    let Some(&longest) = odd.iter().max_by(|&&a, &&b| step(a).total_cmp(&step(b))) else {
        return Ok(());
    };
    if step(longest) < 1.5 * usual || odd.len() > 2 + times.len() / 50 {
        return Ok(());
    }
    Err(BadCapture::RowsMissing(Jump {
        sample: longest + 1,
        from: times[longest - 1],
        to: times[longest],
    }))
}
