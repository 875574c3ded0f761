//! How a rail behaves between its edges: the voltage that it holds, and whether it starts cleanly.

use super::edges::{Direction, Edges, Pulse};
use super::estimate::Estimate;
use super::excursion::{means, scatter};
use super::trace::{Trace, extremes, mean, median};
use std::borrow::Cow;
use std::ops::Range;

/// A level that holds for this long, in seconds, is the rail's. Anything shorter is a dip or a spike.
const HELD: f64 = 1e-3;
/// After its rise a rail may overshoot for this long, though never past its absolute maximum.
const OVERSHOOT: f64 = 5e-3;
/// Turning back by this share of the swing, on the way up, is a false start.
const TURN: f64 = 0.15;
/// From its lowest to its highest, noise spans under so many standard deviations.
const SPREAD_OF_NOISE: f64 = 11.0;
/// Noise that moves a held level by less than this share of the swing is left in it.
const RAIL_NOISE: f64 = 0.015;
/// No model's ramp takes longer than this, in seconds.
const LONGEST_CORNER: f64 = 10e-3;

#[derive(Debug, Clone, Copy)]
pub struct Extreme {
    pub volts: Estimate,
    pub at: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Levels {
    pub lowest: Extreme,
    pub highest: Extreme,
    /// The lowest voltage, however brief.
    pub deepest_dip: Extreme,
}

pub struct Rail<'a> {
    edges: &'a Edges<'a>,
    /// The trace without the spikes that a probe picks up.
    smooth: Trace,
}

impl<'a> Rail<'a> {
    pub fn new(edges: &'a Edges<'a>) -> Self {
        Self {
            edges,
            smooth: despiked(edges.trace),
        }
    }

    /// Gives `None` if the rail is never on for long enough. It may be low while `enable`, the line that enables its
    /// load, is off.
    pub fn levels(&self, enable: Option<&Edges>) -> Option<Levels> {
        let spells: Vec<(f64, f64)> = self
            .edges
            .pulses
            .iter()
            .filter_map(|pulse| self.on_spell(pulse))
            .collect();
        let settled: Vec<(f64, f64)> = spells
            .iter()
            .map(|&(from, to)| (f64::min(from + OVERSHOOT, from.midpoint(to)), to))
            .collect();
        let loaded = enable
            .map(|enable| while_high(enable, &spells))
            .filter(|loaded| !loaded.is_empty());
        let loaded = loaded.unwrap_or(spells);
        Some(Levels {
            lowest: self.held(&loaded, Direction::Falling)?,
            highest: self.held(&settled, Direction::Rising)?,
            deepest_dip: self.extreme(&loaded, 0.0, Direction::Falling)?,
        })
    }

    /// Gives the first time that the rail rose and fell back before it was up, and how high it had got.
    pub fn false_start(&self) -> Option<Extreme> {
        enum Heading {
            Up,
            Falling { trough: f64 },
            Rising { crest: f64, at: usize },
        }
        let swing = self.edges.high - self.edges.low;
        let quiet = self.quietened(TURN * swing / SPREAD_OF_NOISE);
        let turn = TURN.max(SPREAD_OF_NOISE * scatter(&quiet.samples, swing) / swing);
        let mut heading = Heading::Falling { trough: 1.0 };
        for (index, &volts) in quiet.samples.iter().enumerate() {
            let level = ((f64::from(volts) - self.edges.low) / swing).max(0.0);
            heading = match heading {
                _ if level >= 0.9 => Heading::Up,
                Heading::Up => Heading::Falling { trough: level },
                Heading::Falling { trough } if level > trough + turn => Heading::Rising {
                    crest: level,
                    at: index,
                },
                Heading::Falling { trough } => Heading::Falling {
                    trough: trough.min(level),
                },
                Heading::Rising { crest, .. } if level > crest => Heading::Rising {
                    crest: level,
                    at: index,
                },
                Heading::Rising { crest, at } if level < crest - turn => {
                    return Some(Extreme {
                        volts: Estimate::exactly(crest * swing),
                        at: quiet.time_at(at as f64),
                    });
                }
                rising => rising,
            };
        }
        None
    }

    /// Averages the rail until its noise is down to `wanted` volts, though never over longer than a level is held.
    fn quietened(&self, wanted: f64) -> Cow<'_, Trace> {
        let noise = scatter(&self.smooth.samples, self.edges.high - self.edges.low);
        if noise <= wanted {
            return Cow::Borrowed(&self.smooth);
        }
        let width = (2.0 * (noise / wanted).powi(2)).min(HELD / self.smooth.interval);
        Cow::Owned(self.smooth.averaged(width as usize))
    }

    /// Gives the times from the end of a pulse's rise to the start of its fall.
    fn on_spell(&self, pulse: &Pulse) -> Option<(f64, f64)> {
        // This gives the time at 90 %, and how far from there the edge's upper corner may reach.
        let corner = |transition: usize, direction: Direction| {
            let upper = self.edges.crossing(transition, direction, 0.9).ok()?.value;
            let middle = self.edges.crossing(transition, direction, 0.4).ok()?.value;
            Some((
                upper,
                (upper - middle).abs().min(LONGEST_CORNER) + self.smooth.interval,
            ))
        };
        let from = match pulse.rise {
            Some(rise) => {
                let (upper, reach) = corner(rise, Direction::Rising)?;
                let samples = self.smooth.between(upper, upper + 1.6 * reach);
                upper + self.until_dip(samples.iter()).unwrap_or(1.6 * reach)
            }
            None => self.smooth.start + self.unsettled(self.smooth.samples.iter(), LONGEST_CORNER),
        };
        let to = match pulse.fall {
            Some(fall) => {
                let (upper, reach) = corner(fall, Direction::Falling)?;
                let samples = self.smooth.between(upper - reach, upper);
                upper - self.until_dip(samples.iter().rev()).unwrap_or(reach)
            }
            None => {
                self.smooth.end() - self.unsettled(self.smooth.samples.iter().rev(), LONGEST_CORNER)
            }
        };
        Some((from, to))
    }

    /// A corner only climbs. This gives how far into one the rail turns back, in seconds.
    fn until_dip<'b>(&self, inward: impl Iterator<Item = &'b f32>) -> Option<f64> {
        let depth = (0.05 * (self.edges.high - self.edges.low) + 6.0 * self.edges.noise) as f32;
        let mut crest = f32::NEG_INFINITY;
        for (index, &volts) in inward.enumerate() {
            if volts < crest - depth {
                return Some(index as f64 * self.smooth.interval);
            }
            crest = crest.max(volts);
        }
        None
    }

    /// A capture may begin or end on the upper part of an edge. Gives how long that part is, up to `most` seconds.
    fn unsettled<'b>(&self, inward: impl Iterator<Item = &'b f32>, most: f64) -> f64 {
        let below = inward.take_while(|&&volts| f64::from(volts) < self.edges.level(0.98));
        most.min(below.count() as f64 * self.smooth.interval)
    }

    /// Gives the furthest level that the rail holds. Where noise alone would give such a mean, longer means are taken.
    fn held(&self, spells: &[(f64, f64)], direction: Direction) -> Option<Extreme> {
        /// The furthest of many means lies within so many standard deviations.
        const SIGMAS: f64 = 5.0;
        let swing = self.edges.high - self.edges.low;
        for length in [HELD, 4.0 * HELD, 16.0 * HELD] {
            let extreme = self.extreme(spells, length, direction)?;
            let width = ((length / self.smooth.interval).round() as usize).max(1);
            let reach_of_noise = SIGMAS * scatter(&means(&self.smooth.samples, width), swing);
            let is_quiet = reach_of_noise < RAIL_NOISE * swing;
            if is_quiet || (extreme.volts.value - swing).abs() > reach_of_noise {
                return Some(extreme);
            }
        }
        self.extreme(spells, 64.0 * HELD, direction)
    }

    /// Gives the furthest that a mean over `held` seconds goes in one direction.
    fn extreme(&self, spells: &[(f64, f64)], held: f64, direction: Direction) -> Option<Extreme> {
        let sign = direction.sign();
        let mut furthest: Option<Extreme> = None;
        for &(from, to) in spells {
            let samples = self.smooth.between(from, to);
            let width = ((held / self.smooth.interval).round() as usize)
                .min(samples.len())
                .max(1);
            let stride = (width / 4).max(1);
            for (number, window) in samples.windows(width).step_by(stride).enumerate() {
                let volts = self.less_offset(mean(window)?, width);
                if furthest.is_none_or(|so_far| sign * volts.value > sign * so_far.volts.value) {
                    furthest = Some(Extreme {
                        volts,
                        at: from + (number * stride) as f64 * self.smooth.interval,
                    });
                }
            }
        }
        furthest
    }

    /// What is read with the rail off is taken for the probe's offset. If it is above zero it may be real instead.
    fn less_offset(&self, read: f64, width: usize) -> Estimate {
        let samples = width as f64 * self.smooth.interval / self.edges.trace.interval;
        let noise = Estimate::within(0.0, 4.0 * self.edges.noise / samples.sqrt());
        let offset = Estimate {
            value: self.edges.low,
            least: self.edges.at_rest.min(0.0),
            most: self.edges.at_rest,
        };
        Estimate::exactly(read).minus(offset).plus(noise)
    }
}

/// Gives the times for which a line is high. Near its edges, where the rail may be on its way, only `spells` count.
fn while_high(line: &Edges, spells: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let mut parts = Vec::new();
    for pulse in &line.pulses {
        let rises = line.trace.time_at(pulse.indices().start as f64);
        let falls = line.trace.time_at(pulse.indices().end as f64);
        let well_inside = (rises + LONGEST_CORNER, falls - LONGEST_CORNER);
        if well_inside.0 < well_inside.1 {
            parts.push(well_inside);
        }
        parts.extend(
            spells
                .iter()
                .map(|&(from, to)| (from.max(rises), to.min(falls)))
                .filter(|(from, to)| from < to),
        );
    }
    parts
}

/// Says whether a rail holds levels a tenth apart in different cycles.
pub fn has_two_on_levels(edges: &Edges) -> bool {
    /// Anything shorter, in seconds, is a false start and no cycle.
    const CYCLE: f64 = 0.1;
    let mut levels = Vec::new();
    for pulse in &edges.pulses {
        if let (Some(rise), Some(fall)) = (pulse.rise, pulse.fall)
            && (fall - rise) as f64 * edges.trace.interval > CYCLE
        {
            levels.push(median(
                &edges.trace.samples[rise..(rise + fall).div_ceil(2)],
            ));
        }
    }
    let (lowest, highest) = extremes(&levels);
    levels.len() > 1 && lowest < 0.9 * highest
}

/// Gives the times at which a rail is above `fraction` of its swing, and never gets as far as being on.
pub fn bumps(edges: &Edges, fraction: f64) -> Vec<Range<f64>> {
    let width = ((HELD / edges.trace.interval) as usize).max(1);
    let means = edges.trace.averaged(width);
    let level = edges.level(fraction) as f32;
    let clear_of_it =
        (edges.level(fraction + 0.02) + 5.0 * edges.noise / (width as f64).sqrt()) as f32;
    let mut bumps = Vec::new();
    let mut start = 0;
    for run in means.samples.split(|&volts| volts < level) {
        let end = start + run.len();
        let samples = Pulse {
            rise: Some(start * width),
            fall: Some(end * width),
        };
        let is_held = run.iter().filter(|&&volts| volts > clear_of_it).count() >= 2;
        if is_held && !edges.pulses.iter().any(|pulse| pulse.overlaps(&samples)) {
            bumps.push(
                edges.trace.time_at((start * width) as f64)
                    ..edges.trace.time_at((end * width) as f64),
            );
        }
        start = end + 1;
    }
    bumps
}

/// Gives the median of every 30 us, and of three samples at least. In a coarse capture one sample is not a spike.
fn despiked(trace: &Trace) -> Trace {
    const SPIKE: f64 = 30e-6;
    const COARSE: f64 = 100e-6;
    let width = if trace.interval > COARSE {
        1
    } else {
        ((SPIKE / trace.interval) as usize).max(3) | 1
    };
    trace.in_blocks(width, |block| match *block {
        [only] => only,
        [a, b, c] => a.min(b).max(a.max(b).min(c)),
        _ => median(block),
    })
}
