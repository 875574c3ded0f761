//! Every occurrence of an interval in a capture of a power sequence.

use super::clipping;
use super::edges::{Direction, Edges, MOST_PULSES, NoEdge, Pulse};
use super::estimate::Estimate;
use super::intervals::{Input, Moment};
use super::lasting::{self, SPIKE};
use super::rail::{bumps, has_two_on_levels};
use super::trace::{Capture, Signal, Trace, extremes, longest_run};
use crate::base::number::brief;
use std::collections::BTreeMap;

/// An interval in one power cycle. Times are in seconds.
#[derive(Debug, Clone, PartialEq)]
pub enum Occurrence {
    /// It is negative if the edges came in the wrong order.
    Timed(Estimate),
    NeverOff(NeverOff),
    /// One of its edges is missing, and it had lasted `least` by then.
    Unfinished {
        least: f64,
        why: Missing,
    },
    /// One of its edges is missing, and may lie outside the capture.
    CutOff {
        least: f64,
        why: Missing,
    },
    /// A ramp with too few samples on it, which took at most `most`.
    TooCoarse {
        most: f64,
        why: NoEdge,
    },
}

/// An off time that never began, since the rail rose again from part-way down.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error("{signal} fell only to {} V, and rose again {}", brief(*.lowest), at_ms(*.again))]
pub struct NeverOff {
    signal: Signal,
    lowest: f64,
    again: f64,
}

/// A moment that the cycle or the ramp at some time lacks.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum Missing {
    #[error("the cycle {} has no `{moment}`", at_ms(*.at))]
    InCycle { at: f64, moment: Moment },
    #[error("the ramp {} has no `{moment}`", at_ms(*.at))]
    InRamp { at: f64, moment: Moment },
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Untimed {
    #[error("{0} is not in the capture")]
    NotCaptured(Signal),
    #[error("no edge: {0} {1}")]
    NoEdge(Signal, NoEdge),
    #[error("{0} is clipped, so its levels are unknown")]
    Clipped(Signal),
    #[error("{0} toggles all the time; record a line that is high while it is on")]
    Toggles(Signal),
    #[error("{0} differs between cycles; record one level in a capture")]
    TwoLevels(Signal),
}

/// The edges of every input and every observed signal in one capture.
pub struct Timeline<'a> {
    found: BTreeMap<Signal, Result<Edges<'a>, Untimed>>,
    /// The time of each observed signal's first rise that did not last.
    spikes: BTreeMap<Signal, f64>,
}

pub fn at_ms(seconds: f64) -> String {
    format!("at {} ms", brief(seconds * 1e3))
}

impl<'a> Timeline<'a> {
    pub fn of(capture: &'a Capture) -> Self {
        let mut found = BTreeMap::new();
        for (&signal, trace) in capture {
            if signal.is_observed() || Input::of(signal).is_some() {
                found.insert(signal, find_edges(signal, trace));
            }
        }
        let powered = match found.get(&Signal::Vcc) {
            Some(Ok(vcc)) => vcc.pulses.clone(),
            _ => Vec::new(),
        };
        let mut spikes = BTreeMap::new();
        for (&signal, edges) in &mut found {
            if let Ok(edges) = edges
                && signal.is_observed()
                && let Some(at) = lasting::drop_spikes(edges, &powered)
            {
                spikes.insert(signal, at);
            }
        }
        Self { found, spikes }
    }

    pub fn first_spike(&self, signal: Signal) -> Option<f64> {
        self.spikes.get(&signal).copied()
    }

    pub fn edges(&self, signal: Signal) -> Result<&Edges<'a>, Untimed> {
        match self.found.get(&signal) {
            Some(found) => found.as_ref().map_err(Untimed::clone),
            None => Err(Untimed::NotCaptured(signal)),
        }
    }

    pub fn occurrences(&self, from: Moment, to: Moment) -> Result<Vec<Occurrence>, Untimed> {
        let from = Mark {
            edges: self.edges(from.signal)?,
            moment: from,
        };
        let to = Mark {
            edges: self.edges(to.signal)?,
            moment: to,
        };
        Ok(match (from.moment.direction, to.moment.direction) {
            (Direction::Rising, _) if from.moment.signal != to.moment.signal => {
                switching_on(from, to)
            }
            (Direction::Falling, _) if from.moment.signal != to.moment.signal => {
                switching_off(to, from)
            }
            (first, second) if first == second => from
                .edges
                .transitions(first)
                .map(|at| ramp(from, to, at))
                .chain(stalled_ramp(from, to))
                .collect(),
            _ => [off_times(from, to), off_times_at_bumps(from, to)].concat(),
        })
    }
}

fn find_edges(signal: Signal, trace: &Trace) -> Result<Edges<'_>, Untimed> {
    /// The least that every logic family takes as high.
    const ON_VOLTS: f64 = 2.0;
    // An observed signal is a logic line, as the video is.
    let input = Input::of(signal).unwrap_or(Input::Video);
    if trace.clipped || (input.is_rail() && clipping::top_is_cut_off(&trace.samples)) {
        return Err(Untimed::Clipped(signal));
    }
    match Edges::find(trace, input.expect()) {
        Ok(edges) if edges.pulses.len() > MOST_PULSES => Err(Untimed::Toggles(signal)),
        // Its range is so wide that both may be legal, and the edges of the lower one would be misread.
        Ok(edges) if input == Input::Vled && has_two_on_levels(&edges) => {
            Err(Untimed::TwoLevels(signal))
        }
        Ok(edges) => Ok(edges),
        // One that is stuck high must not seem to have come in time.
        Err(NoEdge::Flat(level)) if level >= ON_VOLTS && !signal.is_observed() => {
            Ok(Edges::always_high(trace, level))
        }
        Err(why) => Err(Untimed::NoEdge(signal, why)),
    }
}

#[derive(Clone, Copy)]
struct Mark<'a> {
    edges: &'a Edges<'a>,
    moment: Moment,
}

impl Mark<'_> {
    /// An edge outside the capture counts as at its border, which understates how wrong the order was.
    fn time(self, transition: Option<usize>) -> Option<Estimate> {
        let direction = self.moment.direction;
        match transition {
            Some(index) => {
                let time = self
                    .edges
                    .crossing(index, direction, self.moment.fraction())
                    .ok()?;
                Some(if self.moment.signal == Signal::Pwm {
                    self.allow_for_phase(time, index)
                } else {
                    time
                })
            }
            None if direction == Direction::Rising => {
                Some(Estimate::exactly(self.edges.trace.start))
            }
            None => Some(Estimate::exactly(self.edges.trace.end())),
        }
    }

    /// A dimming signal may have been on, and in its low phase, before its first pulse and after its last.
    fn allow_for_phase(self, time: Estimate, transition: usize) -> Estimate {
        let Some(pulse) = self
            .edges
            .pulses
            .iter()
            .find(|pulse| [pulse.rise, pulse.fall].contains(&Some(transition)))
        else {
            return time;
        };
        let trace = self.edges.trace;
        let samples =
            &trace.samples[pulse.indices().start..pulse.indices().end.min(trace.samples.len())];
        let low_phase =
            longest_run(samples, |volts| f64::from(volts) < self.edges.level(0.5)).len();
        let doubt = low_phase as f64 * trace.interval;
        match self.moment.direction {
            Direction::Rising => Estimate {
                least: time.least - doubt,
                ..time
            },
            Direction::Falling => Estimate {
                most: time.most + doubt,
                ..time
            },
        }
    }

    fn clock(self, index: usize) -> f64 {
        self.edges.trace.time_at(index as f64)
    }

    fn why_missing(self, near: usize) -> Missing {
        Missing::InCycle {
            at: self.clock(near),
            moment: self.moment,
        }
    }
}

fn between(from: Mark, start: Option<usize>, to: Mark, end: Option<usize>) -> Occurrence {
    let lacking = |mark: Mark, transition: Option<usize>| {
        let why = mark.why_missing(transition.unwrap_or(0));
        let is_at_border = transition.is_some_and(|at| mark.edges.is_at_border(at));
        incomplete(0.0, is_at_border, why)
    };
    match (from.time(start), to.time(end)) {
        (Some(began), Some(ended)) => Occurrence::Timed(ended.minus(began)),
        (None, _) => lacking(from, start),
        (_, None) => lacking(to, end),
    }
}

fn ramp(from: Mark, to: Mark, transition: usize) -> Occurrence {
    let edges = from.edges;
    match (from.time(Some(transition)), to.time(Some(transition))) {
        (Some(_), Some(_)) => {
            let fractions = (from.moment.fraction(), to.moment.fraction());
            match edges.time_between(transition, from.moment.direction, fractions) {
                Ok(time) => Occurrence::Timed(time),
                Err(why) => {
                    let most = match why {
                        NoEdge::TooFewSamples { most } => most,
                        _ => f64::INFINITY,
                    };
                    Occurrence::TooCoarse { most, why }
                }
            }
        }
        (Some(began), None) => {
            let next = edges.flip_after(transition);
            let until = next.map_or(edges.trace.end(), |next| to.clock(next));
            incomplete(
                until - began.value,
                next.is_none(),
                to.why_missing(transition),
            )
        }
        (None, ended) => {
            let why = from.why_missing(transition);
            match (edges.flip_before(transition), ended) {
                (None, Some(ended)) => Occurrence::CutOff {
                    least: ended.value - edges.trace.start,
                    why,
                },
                _ => Occurrence::Unfinished { least: 0.0, why },
            }
        }
    }
}

fn off_times(from: Mark, to: Mark) -> Vec<Occurrence> {
    let mut found = Vec::new();
    for first in from.edges.transitions(from.moment.direction) {
        let Some(second) = from.edges.flip_after(first) else {
            continue;
        };
        if from.time(Some(first)).is_some() {
            found.push(between(from, Some(first), to, Some(second)));
            continue;
        }
        found.push(Occurrence::NeverOff(NeverOff {
            signal: from.moment.signal,
            lowest: extremes(&from.edges.trace.samples[first..second]).0.into(),
            again: to.clock(second),
        }));
    }
    found
}

/// Finds a rail that is part-way up where the capture ends, or part-way down where it begins.
fn stalled_ramp(from: Mark, to: Mark) -> Option<Occurrence> {
    /// A bump's ends are found to a millisecond, or to a sample.
    const NEAR: f64 = 2e-3;
    let trace = from.edges.trace;
    let near = NEAR + trace.interval;
    let mut bumps = bumps(from.edges, from.moment.fraction().min(to.moment.fraction())).into_iter();
    let (bump, lacking) = match from.moment.direction {
        Direction::Rising => (
            bumps
                .next_back()
                .filter(|bump| bump.end > trace.end() - near)?,
            to,
        ),
        Direction::Falling => (
            bumps
                .next()
                .filter(|bump| bump.start < trace.start + near)?,
            from,
        ),
    };
    let why = Missing::InRamp {
        at: bump.start,
        moment: lacking.moment,
    };
    Some(Occurrence::CutOff {
        least: bump.end - bump.start - near,
        why,
    })
}

/// A rail that comes part-way up is not off, so each bump ends one off time and begins another.
fn off_times_at_bumps(from: Mark, to: Mark) -> Vec<Occurrence> {
    if from.moment.direction != Direction::Falling || !from.moment.is_on_rail() {
        return Vec::new();
    }
    let times = |mark: Mark| -> Vec<f64> {
        let transitions = mark.edges.transitions(mark.moment.direction);
        transitions
            .filter_map(|at| mark.time(Some(at)))
            .map(|time| time.value)
            .collect()
    };
    let falls = times(from);
    let rises = times(to);
    let mut found = Vec::new();
    for bump in bumps(from.edges, from.moment.fraction()) {
        let before = falls
            .iter()
            .rfind(|&&fall| fall < bump.start)
            .map(|fall| bump.start - fall);
        let after = rises
            .iter()
            .find(|&&rise| rise > bump.end)
            .map(|rise| rise - bump.end);
        let doubt = 1e-3 + from.edges.trace.interval;
        found.extend(
            before
                .into_iter()
                .chain(after)
                .map(|off| Occurrence::Timed(Estimate::within(off, doubt))),
        );
    }
    found
}

/// Times from each rise of `outer` to the rise of `inner`, which should be on only while `outer` is.
fn switching_on(outer: Mark, inner: Mark) -> Vec<Occurrence> {
    let mut found = Vec::new();
    for around in &outer.edges.pulses {
        let Some(rise) = around.rise else { continue };
        found.push(
            match inner
                .edges
                .pulses
                .iter()
                .find(|pulse| pulse.overlaps(around))
            {
                Some(first) => between(outer, Some(rise), inner, first.rise),
                None => {
                    let began = outer.time(Some(rise)).map(|time| time.value);
                    let until = around
                        .fall
                        .map_or(outer.edges.trace.end(), |fall| outer.clock(fall));
                    incomplete(
                        until - began.unwrap_or(until),
                        around.fall.is_none(),
                        inner.why_missing(rise),
                    )
                }
            },
        );
        // A spike on a driven line must not hide how late the line really came.
        let mut inside = inner
            .edges
            .pulses
            .iter()
            .filter(|pulse| pulse.overlaps(around));
        let lasts =
            |pulse: &&Pulse| pulse.indices().len() as f64 * inner.edges.trace.interval >= SPIKE;
        if inside.next().is_some_and(|first| !lasts(&first))
            && let Some(real) = inside.find(lasts)
        {
            found.push(between(outer, Some(rise), inner, real.rise));
        }
    }
    for stray in strays(outer, inner) {
        if let Some(rise) = outer
            .edges
            .transitions(Direction::Rising)
            .find(|&rise| rise >= stray.indices().end)
        {
            found.push(between(outer, Some(rise), inner, stray.rise));
        }
    }
    found
}

/// Times from the last fall of `inner` to each fall of `outer`.
fn switching_off(outer: Mark, inner: Mark) -> Vec<Occurrence> {
    let mut found = Vec::new();
    for around in &outer.edges.pulses {
        let Some(fall) = around.fall else { continue };
        found.push(
            match inner
                .edges
                .pulses
                .iter()
                .rfind(|pulse| pulse.overlaps(around))
            {
                Some(last) => between(inner, last.fall, outer, Some(fall)),
                None => {
                    let ended = outer.time(Some(fall)).map(|time| time.value);
                    let since = around
                        .rise
                        .map_or(outer.edges.trace.start, |rise| outer.clock(rise));
                    incomplete(
                        ended.unwrap_or(since) - since,
                        around.rise.is_none(),
                        inner.why_missing(fall),
                    )
                }
            },
        );
    }
    for stray in strays(outer, inner) {
        if let Some(fall) = outer
            .edges
            .transitions(Direction::Falling)
            .filter(|&fall| fall <= stray.indices().start)
            .last()
        {
            found.push(between(inner, stray.fall, outer, Some(fall)));
        }
    }
    found
}

fn incomplete(least: f64, is_at_border: bool, why: Missing) -> Occurrence {
    if is_at_border {
        Occurrence::CutOff { least, why }
    } else {
        Occurrence::Unfinished { least, why }
    }
}

/// Gives the pulses of `inner` that lie wholly outside those of `outer`, which is the worst disorder of all.
fn strays<'a>(outer: Mark<'a>, inner: Mark<'a>) -> impl Iterator<Item = &'a Pulse> {
    inner.edges.pulses.iter().filter(move |pulse| {
        !outer
            .edges
            .pulses
            .iter()
            .any(|around| pulse.overlaps(around))
    })
}

#[cfg(test)]
mod tests;
