//! Holds a captured signal to its ratings, above and below.

use super::frequency::FrequencyRule;
use crate::analysis::edges::{Direction, Edges, Pulse};
use crate::analysis::excursion::{Bound, scatter};
use crate::analysis::timeline::at_ms;
use crate::analysis::trace::{Signal, Trace, extremes, mean};
use crate::analysis::{clipping, pwm};
use crate::base::units::Volts;
use crate::record::{Declared, Measurement};
use crate::spec::{Model, Rail};
use std::ops::Range;

/// The voltages that a signal may never pass, however briefly.
#[derive(Debug, Clone, Copy)]
pub struct AbsoluteRating {
    signal: Signal,
    min: Volts,
    max: Volts,
    size: Volts,
}

/// The levels at which a signal dwells, and what its probe reads at 0 V.
#[derive(Debug, Clone, Copy)]
pub struct Dwell {
    low: f64,
    high: f64,
    zero: f64,
}

impl Dwell {
    /// A rail is at 0 V while it is off, so what it reads then is its probe's offset, if that is small.
    pub fn of_rail(edges: &Edges) -> Self {
        const MOST_OFFSET: Volts = Volts(0.6);
        Self {
            low: edges.at_rest.max(-MOST_OFFSET.0),
            high: edges.high,
            zero: edges.low.max(-MOST_OFFSET.0),
        }
    }

    pub fn as_read(low: f64, high: f64) -> Self {
        Self {
            low,
            high,
            zero: 0.0,
        }
    }
}

impl AbsoluteRating {
    pub fn of_rail(model: &Model, rail: Rail) -> Self {
        Self {
            signal: rail.voltage(),
            min: model.ratings.absolute_min_v,
            max: model.rating(rail).absolute_max,
            size: model.rating(rail).test,
        }
    }

    fn of_line(model: &Model, signal: Signal) -> Self {
        Self {
            signal,
            min: model.ratings.absolute_min_v,
            max: model.ratings.signal_max_v,
            size: model.ratings.signal_max_v,
        }
    }

    /// Puts each breach on the row for that side, which is the first for below and the second for above.
    pub fn add_to(&self, rows: [Measurement; 2], trace: &Trace, dwell: Dwell) -> [Measurement; 2] {
        let add = |row: Measurement, direction| match self.breach(trace, dwell, direction) {
            Some(why) => row.breaching(why),
            None => row,
        };
        let [below, above] = rows;
        [
            add(below, Direction::Falling),
            add(above, Direction::Rising),
        ]
    }

    /// Says where the signal passed its rating in one direction, if it did.
    pub fn breach(&self, trace: &Trace, dwell: Dwell, direction: Direction) -> Option<String> {
        let (limit, level, goes, end) = match direction {
            Direction::Rising => (self.max, dwell.high, "spikes", "maximum"),
            Direction::Falling => (self.min, dwell.low, "falls", "minimum"),
        };
        let bound = Bound {
            limit: limit.0 + dwell.zero,
            direction,
            level,
            size: self.size.0,
        };
        let found = bound.first_excursion(&trace.samples)?;
        Some(format!(
            "{} {goes} to {} {}, past its absolute {end} of {limit}",
            self.signal,
            Volts(found.volts - dwell.zero),
            at_ms(trace.time_at(found.index as f64))
        ))
    }
}

/// What is asked of a logic line's levels. It may be driven to any level while it is low, so no offset is taken off.
pub struct LineRules {
    signal: Signal,
    absolute: AbsoluteRating,
    high: Declared,
    low: Declared,
    frequency: Option<FrequencyRule>,
}

impl LineRules {
    pub fn new(model: &Model, signal: Signal) -> Self {
        let absolute = AbsoluteRating::of_line(model, signal);
        let declare = |level: &str| {
            let name = format!("sequence.{signal}.{level}");
            match model.operating.get(&format!("{signal}.{level}")) {
                Some(row) => row.declare(&name, "V"),
                None => Declared::recorded(name, "V"),
            }
        };
        let mut high = declare("high");
        high.max = high.max.or(Some(absolute.max.0));
        // A datasheet's lowest low level of 0 V would fail every probe with an offset.
        let low = Declared {
            min: Some(absolute.min.0),
            ..declare("low")
        };
        Self {
            signal,
            absolute,
            high,
            low,
            frequency: FrequencyRule::new(model, signal),
        }
    }

    /// Gives the row for a line that is in the capture, and never came on though it should have.
    pub fn dead(&self, why: String) -> Measurement {
        self.high.unmeasurable(why)
    }

    /// Judges the line's levels. `edges` is `None` for a line whose edges were not found.
    pub fn judge(&self, trace: &Trace, edges: Option<&Edges>) -> Vec<Measurement> {
        if trace.clipped || clipping::top_is_cut_off(&trace.samples) {
            let why = format!(
                "{} is clipped, so its level is unknown; keep it on the screen",
                self.signal
            );
            return vec![self.high.unmeasurable(why)];
        }
        let level = mean(&trace.samples).unwrap_or(0.0);
        let (dwell, high, low) = match edges {
            Some(edges) => (
                Dwell::as_read(edges.at_rest, edges.high),
                self.judge_high(edges),
                self.judge_low(edges),
            ),
            // Pulses may be too short or too many to find as edges.
            None if pwm::dimming(trace).is_some() => (
                Dwell::as_read(level, level),
                self.under_its_maximum(upper_level(&trace.samples)),
                self.low.judge(level.min(0.0)),
            ),
            None => {
                let is_under_high = self.high.min.is_some_and(|min| level < min);
                let low = if is_under_high { level } else { level.min(0.0) };
                (
                    Dwell::as_read(level, level),
                    self.under_its_maximum(level),
                    self.low.judge(low),
                )
            }
        };
        self.with_frequency(self.absolute.add_to([low, high], trace, dwell), trace)
    }

    /// An ordinary capture of a sequence is too coarse for a frequency. That is only noted, since a SKIPPED row would refuse it.
    fn with_frequency(&self, [low, high]: [Measurement; 2], trace: &Trace) -> Vec<Measurement> {
        match self.frequency.as_ref().map(|rule| rule.judge(trace)) {
            Some(Ok(Some(frequency))) => vec![low, high, frequency],
            Some(Err(why)) => vec![low, high.noting(why.to_string())],
            Some(Ok(None)) | None => vec![low, high],
        }
    }

    /// A logic analyser's channel has no volts to hold to a range, unless they are past every rating.
    pub fn judge_logic(&self, trace: &Trace) -> Vec<Measurement> {
        let (lowest, highest) = extremes(&trace.samples);
        let low = self.low.judge(f64::from(lowest).min(0.0));
        self.with_frequency([low, self.under_its_maximum(highest.into())], trace)
    }

    fn under_its_maximum(&self, volts: f64) -> Measurement {
        let declared = Declared {
            min: None,
            ..self.high.clone()
        };
        declared.judge(volts)
    }

    fn judge_high(&self, edges: &Edges) -> Measurement {
        // A dimming signal toggles while it is on, so only its usual level is known.
        if self.signal == Signal::Pwm {
            return self.high.judge(edges.high);
        }
        let spells = edges.pulses.iter().map(Pulse::indices);
        judge_level(&self.high, edges, Direction::Rising, spells)
    }

    fn judge_low(&self, edges: &Edges) -> Measurement {
        let starts = std::iter::once(0).chain(edges.pulses.iter().map(|pulse| pulse.indices().end));
        let ends = edges.pulses.iter().map(|pulse| pulse.indices().start);
        let spells = starts
            .zip(ends.chain([usize::MAX]))
            .map(|(start, end)| start..end);
        judge_level(&self.low, edges, Direction::Falling, spells)
    }
}

/// Gives the mean of the samples in the upper half of their range.
fn upper_level(samples: &[f32]) -> f64 {
    let (lowest, highest) = extremes(samples);
    let middle = lowest.midpoint(highest);
    let upper = || samples.iter().filter(|&&volts| volts >= middle);
    upper().map(|&volts| f64::from(volts)).sum::<f64>() / upper().count() as f64
}

/// Judges the worst level that a line holds for a millisecond, in the spells that begin with an edge towards `arrival`.
fn judge_level(
    declared: &Declared,
    edges: &Edges,
    arrival: Direction,
    spells: impl Iterator<Item = Range<usize>>,
) -> Measurement {
    const HELD: f64 = 1e-3;
    // A line that floats is still on its own side of the far levels, so an edge's speed is taken there.
    let (usual, far) = match arrival {
        Direction::Rising => (edges.high, (0.1, 0.3)),
        Direction::Falling => (edges.at_rest, (0.7, 0.9)),
    };
    let far_levels = edges.level(far.0)..edges.level(far.1);
    // A pulse that is too short to count, or a spike of an observed signal, is not a level.
    let switches = |block: &[f32]| match arrival {
        Direction::Rising => f64::from(extremes(block).0) < far_levels.start,
        Direction::Falling => f64::from(extremes(block).1) > far_levels.end,
    };
    let arriving = samples_on_edge(edges, arrival, far);
    let leaving = samples_on_edge(edges, arrival.opposite(), far);
    let samples = &edges.trace.samples;
    let width = ((HELD / edges.trace.interval) as usize).max(4);
    let mut worst = usual;
    for spell in spells {
        let spell = samples
            .get(spell.start..spell.end.min(samples.len()))
            .unwrap_or_default();
        // A slow edge is not a level, unless it takes much of the spell.
        let longest = (spell.len() / 20).max(5 * width);
        let margin = |edge: Option<usize>| edge.unwrap_or(0).clamp(width, longest);
        let end = spell.len().saturating_sub(margin(leaving.or(arriving)));
        let middle = spell
            .get(margin(arriving.or(leaving))..end)
            .unwrap_or_default();
        let steady = middle.chunks_exact(width).filter(|block| !switches(block));
        let levels: Vec<f32> = steady.filter_map(mean).map(|level| level as f32).collect();
        if levels.is_empty() {
            continue;
        }
        // Among few levels a step looks like noise, but means are never noisier than their samples.
        let noise = 5.0 * scatter(&levels, edges.high).min(scatter(middle, edges.high));
        let (lowest, highest) = extremes(&levels);
        let lowest = usual.min(f64::from(lowest) + noise);
        let highest = usual.max(f64::from(highest) - noise);
        for level in [lowest, highest] {
            if declared.slack(level) < declared.slack(worst) {
                worst = level;
            }
        }
    }
    declared.judge(worst)
}

/// Gives how many samples the slowest edge in one direction may take to settle, from its time between two fractions of
/// the swing. It is `None` if the line has no such edge.
fn samples_on_edge(edges: &Edges, direction: Direction, fractions: (f64, f64)) -> Option<usize> {
    /// An exponential goes from 10 % to 30 % in a quarter of its time constant, so this allows three time constants.
    const TO_SETTLE: f64 = 12.0;
    let samples = |transition| {
        let time_at = |fraction| edges.crossing(transition, direction, fraction);
        match (time_at(fractions.0), time_at(fractions.1)) {
            (Ok(from), Ok(to)) => {
                (TO_SETTLE * (to.value - from.value).abs() / edges.trace.interval) as usize
            }
            _ => usize::MAX,
        }
    };
    edges.transitions(direction).map(samples).max()
}
