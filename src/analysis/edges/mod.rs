//! Finds a two-level signal's settled levels and the times at which it crosses between them.

use super::estimate::Estimate;
pub use super::levels::NoEdge;
use super::levels::{two_levels, zero_of_rail};
use super::search;
use super::trace::{Trace, extremes, median};
use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Rising,
    Falling,
}

impl Direction {
    pub(super) fn sign(self) -> f64 {
        match self {
            Self::Rising => 1.0,
            Self::Falling => -1.0,
        }
    }

    pub fn opposite(self) -> Self {
        match self {
            Self::Rising => Self::Falling,
            Self::Falling => Self::Rising,
        }
    }
}

/// What the caller knows of the signal.
#[derive(Debug, Clone, Copy, Default)]
pub struct Expect {
    /// Two levels closer than this are one.
    pub least_swing: f64,
    /// A pulse shorter than this, in seconds, is a glitch. So is one of under `GLITCH_SAMPLES`,
    /// unless the capture is so coarse that those last longer than `LONGEST_SPIKE`.
    pub glitch: f64,
    /// A low spell shorter than this, in seconds, still counts as high: a dimming signal is on while it toggles.
    pub bridge: f64,
    /// The low level is 0 V.
    pub grounded: bool,
    /// Whatever passes half-way has switched.
    pub is_logic: bool,
}

/// No test of a panel has more pulses. Pairing them would take time that grows with their square.
pub const MOST_PULSES: usize = 500;
const GLITCH_SAMPLES: usize = 4;
const LONGEST_SPIKE: f64 = 100e-6;
/// The fewest samples that an edge needs from 10 % to 90 %. With fewer, what is measured is the sample interval.
pub const FEWEST_ON_EDGE: f64 = 5.0;
/// How far a crossing's fit reaches each way, as a share of the swing.
const FIT_REACH: f64 = 0.075;
/// The hysteresis on each side of half-way, as a share of the swing.
const HYSTERESIS: f64 = 0.2;

/// A spell at the high level, as sample indices. `None` lies outside the capture.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pulse {
    pub rise: Option<usize>,
    pub fall: Option<usize>,
}

impl Pulse {
    pub fn indices(&self) -> Range<usize> {
        self.rise.unwrap_or(0)..self.fall.unwrap_or(usize::MAX)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.indices().start < other.indices().end && other.indices().start < self.indices().end
    }
}

#[derive(Debug, Clone)]
pub struct Edges<'a> {
    pub trace: &'a Trace,
    pub low: f64,
    pub high: f64,
    /// The lower level as read. It differs from `low` on a rail that never emptied.
    pub at_rest: f64,
    /// The standard deviation of the noise.
    pub noise: f64,
    pub pulses: Vec<Pulse>,
}

impl<'a> Edges<'a> {
    pub fn find(trace: &'a Trace, expect: Expect) -> Result<Self, NoEdge> {
        let glitch = ((expect.glitch / trace.interval) as usize).min(trace.samples.len() / 64);
        let (at_rest, high) = two_levels(&trace.samples, glitch.max(GLITCH_SAMPLES))?;
        let noise = trace.noise();
        if high - at_rest <= expect.least_swing.max(6.0 * noise) {
            return Err(NoEdge::Flat(at_rest.midpoint(high)));
        }
        let low = if expect.grounded {
            zero_of_rail(&trace.samples, at_rest, high, noise)
        } else {
            at_rest
        };
        let spike = ((LONGEST_SPIKE / trace.interval) as usize).min(GLITCH_SAMPLES - 1) + 1;
        let mut edges = Self {
            trace,
            low,
            high,
            at_rest,
            noise,
            pulses: Vec::new(),
        };
        let hysteresis = if expect.is_logic {
            HYSTERESIS.min(0.05 + 4.0 * noise / (high - low))
        } else {
            HYSTERESIS
        };
        edges.pulses = edges.find_pulses(
            hysteresis,
            glitch.max(spike),
            (expect.bridge / trace.interval) as usize,
        );
        Ok(edges)
    }

    /// Gives the edges of a signal that is on for the whole capture.
    pub fn always_high(trace: &'a Trace, high: f64) -> Self {
        let pulses = vec![Pulse {
            rise: None,
            fall: None,
        }];
        Self {
            trace,
            low: 0.0,
            high,
            at_rest: 0.0,
            noise: trace.noise(),
            pulses,
        }
    }

    pub fn transitions(&self, direction: Direction) -> impl Iterator<Item = usize> {
        self.pulses.iter().filter_map(move |pulse| match direction {
            Direction::Rising => pulse.rise,
            Direction::Falling => pulse.fall,
        })
    }

    /// Gives the transition before this one, in either direction.
    pub fn flip_before(&self, transition: usize) -> Option<usize> {
        self.flips().take_while(|&flip| flip < transition).last()
    }

    pub fn flip_after(&self, transition: usize) -> Option<usize> {
        self.flips().find(|&flip| flip > transition)
    }

    /// Says whether a transition is the first or the last, so that an end of the capture may have cut it short.
    pub fn is_at_border(&self, transition: usize) -> bool {
        self.flip_before(transition).is_none() || self.flip_after(transition).is_none()
    }

    /// Gives the seconds from 10 % to 90 % of one transition.
    pub fn duration(&self, transition: usize, direction: Direction) -> Result<Estimate, NoEdge> {
        let fractions = match direction {
            Direction::Rising => (0.1, 0.9),
            Direction::Falling => (0.9, 0.1),
        };
        self.time_between(transition, direction, fractions)
    }

    /// Gives the seconds from one fraction of a transition to a later one.
    pub fn time_between(
        &self,
        transition: usize,
        direction: Direction,
        (from, to): (f64, f64),
    ) -> Result<Estimate, NoEdge> {
        let time = self
            .crossing(transition, direction, to)?
            .minus(self.crossing(transition, direction, from)?);
        if time.value / self.trace.interval < FEWEST_ON_EDGE * (to - from).abs() / 0.8 {
            return Err(NoEdge::TooFewSamples {
                most: time.value + 2.0 * self.trace.interval,
            });
        }
        Ok(time)
    }

    /// Gives the time at which a transition passes `fraction` of the way from the low level to the high one.
    pub fn crossing(
        &self,
        transition: usize,
        direction: Direction,
        fraction: f64,
    ) -> Result<Estimate, NoEdge> {
        let rough = self
            .rough_crossing(transition, direction, fraction)
            .ok_or(NoEdge::Incomplete(fraction))?;
        // The fit spans 7.5 % of the swing each way, so at 10 % and 90 % it stays clear of a ramp's corners.
        let inward = if fraction < 0.5 {
            fraction + 2.0 * FIT_REACH
        } else {
            fraction - 2.0 * FIT_REACH
        };
        let reach = self
            .rough_crossing(transition, direction, inward)
            .map_or(0.0, |other| (other - rough).abs() / 2.0);
        let mut index = rough;
        // Noise makes the first crossing early, so the fit is centred again on its own result.
        for _ in 0..3 {
            let before = index;
            index = self
                .fitted_crossing(index, reach.round() as usize, self.level(fraction))
                .unwrap_or(index);
            if (index - before).abs() < reach / 100.0 - 1.0 {
                break;
            }
        }
        Ok(Estimate::within(
            self.trace.time_at(index),
            self.doubt(fraction, reach) * self.trace.interval,
        ))
    }

    pub fn level(&self, fraction: f64) -> f64 {
        self.low + fraction * (self.high - self.low)
    }

    /// Gives how many samples a crossing may be off, if the signal moves by `FIT_REACH` in `reach` samples.
    fn doubt(&self, fraction: f64, reach: f64) -> f64 {
        let from_sampling = match reach {
            // A step may lie anywhere between its two samples, and a corner may lie between two on a short edge.
            ..0.4 => fraction.max(1.0 - fraction),
            ..1.5 => 0.6,
            _ => 0.2,
        };
        let slope = FIT_REACH * (self.high - self.low) / reach;
        from_sampling + 5.0 * self.noise / slope / (2.0 * reach + 1.0).sqrt()
    }

    pub fn flips(&self) -> impl Iterator<Item = usize> {
        self.pulses
            .iter()
            .flat_map(|pulse| [pulse.rise, pulse.fall])
            .flatten()
    }

    fn find_pulses(&self, hysteresis: f64, glitch: usize, bridge: usize) -> Vec<Pulse> {
        let samples = &self.trace.samples;
        let lower = self.level(0.5 - hysteresis) as f32;
        let upper = self.level(0.5 + hysteresis) as f32;
        let starts_high =
            f64::from(median(&samples[..glitch.min(samples.len())])) > self.level(0.5);
        let mut flips: Vec<usize> = Vec::new();
        let mut high = starts_high;
        let mut index = 0;
        // Every caller refuses far fewer, and there may be one for each sample.
        while flips.len() < 200 * MOST_PULSES {
            let rest = &samples[index..];
            let next = if high {
                search::first(rest, |sample| sample < lower)
            } else {
                search::first(rest, |sample| sample > upper)
            };
            let Some(next) = next else { break };
            index += next;
            high = !high;
            let shortest = if high { glitch.max(bridge) } else { glitch };
            match flips.last() {
                Some(&last) if index - last < shortest => drop(flips.pop()),
                _ => flips.push(index),
            }
            index += 1;
        }
        let mut bounds: Vec<Option<usize>> = Vec::new();
        if starts_high {
            bounds.push(None);
        }
        bounds.extend(flips.into_iter().map(Some));
        bounds
            .chunks(2)
            .map(|pair| Pulse {
                rise: pair[0],
                fall: pair.get(1).copied().flatten(),
            })
            .collect()
    }

    /// A median of five leaves a monotonic edge as it is, and removes spikes from it.
    fn despiked(&self, index: usize) -> f64 {
        let samples = &self.trace.samples;
        let reach = 2.min(index).min(samples.len() - 1 - index);
        // Samples are finite, so plain comparison serves, and is one instruction.
        let min = |a: f32, b: f32| if a < b { a } else { b };
        let max = |a: f32, b: f32| if a > b { a } else { b };
        let of_three = |a: f32, b: f32, c: f32| max(min(a, b), min(max(a, b), c));
        f64::from(match samples[index - reach..=index + reach] {
            [a, b, c, d, e] => of_three(max(min(a, b), min(c, d)), min(max(a, b), max(c, d)), e),
            [a, b, c] => of_three(a, b, c),
            _ => samples[index],
        })
    }

    /// Interpolates between the two samples around the crossing that lies nearest to the transition.
    fn rough_crossing(
        &self,
        transition: usize,
        direction: Direction,
        fraction: f64,
    ) -> Option<f64> {
        let level = self.level(fraction);
        let passed =
            |index: usize| (self.despiked(index) >= level) == (direction == Direction::Rising);
        // A long ramp is mostly blocks that lie wholly on the transition's own side of the level.
        let is_above = self.despiked(transition) >= level;
        let may_cross = |block: &Range<usize>| {
            let samples = &self.trace.samples;
            let (low, high) =
                extremes(&samples[block.start.saturating_sub(2)..samples.len().min(block.end + 2)]);
            if is_above {
                f64::from(low) < level
            } else {
                f64::from(high) >= level
            }
        };
        let before = if passed(transition) {
            let previous = self.flip_before(transition).unwrap_or(0);
            blocks(previous..transition)
                .rev()
                .filter(may_cross)
                .flat_map(Iterator::rev)
                .find(|&index| !passed(index))?
        } else {
            let next = self
                .flip_after(transition)
                .unwrap_or(self.trace.samples.len());
            blocks(transition + 1..next)
                .filter(may_cross)
                .flatten()
                .find(|&index| passed(index))?
                - 1
        };
        let from = self.despiked(before);
        let to = self.despiked(before + 1);
        Some(before as f64 + (level - from) / (to - from))
    }

    /// Gives where a least-squares parabola through the samples around `near` meets `level`.
    fn fitted_crossing(&self, near: f64, reach: usize, level: f64) -> Option<f64> {
        let centre = near.round() as usize;
        let reach = reach
            .min(centre)
            .min(self.trace.samples.len().checked_sub(centre + 1)?);
        if reach < 2 {
            return None;
        }
        let mut n = 0.0;
        let mut xx = 0.0;
        let mut xxxx = 0.0;
        let mut y = 0.0;
        let mut xy = 0.0;
        let mut xxy = 0.0;
        for index in centre - reach..=centre + reach {
            let x = index as f64 - centre as f64;
            let value = self.despiked(index) - level;
            n += 1.0;
            xx += x * x;
            xxxx += x.powi(4);
            y += value;
            xy += x * value;
            xxy += x * x * value;
        }
        let curve = (n * xxy - xx * y) / (n * xxxx - xx * xx);
        let slope = xy / xx;
        let offset = (y - curve * xx) / n;
        let root = -2.0 * offset
            / (slope + slope.signum() * (slope * slope - 4.0 * curve * offset).sqrt());
        if root.abs() <= reach as f64 {
            Some(centre as f64 + root)
        } else {
            None
        }
    }
}

fn blocks(indices: Range<usize>) -> impl DoubleEndedIterator<Item = Range<usize>> {
    const BLOCK: usize = 256;
    indices
        .clone()
        .step_by(BLOCK)
        .map(move |start| start..indices.end.min(start + BLOCK))
}

#[cfg(test)]
mod tests;
