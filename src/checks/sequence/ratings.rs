//! Holds a captured signal to its ratings, above and below.

use crate::analysis::edges::{Direction, Edges, Pulse};
use crate::analysis::estimate::Estimate;
use crate::analysis::excursion::{Bound, means, scatter};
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
    /// The range of a dimming signal's frequency, if the model has one.
    frequency: Option<Declared>,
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
        let frequency = model.operating.get(&format!("{signal}.frequency"));
        Self {
            signal,
            absolute,
            high,
            low,
            frequency: frequency
                .map(|row| row.declare(&format!("sequence.{signal}.frequency"), "Hz")),
        }
    }

    /// Gives the row for a line that is in the capture, and never came on though it should have.
    pub fn dead(&self, why: String) -> Measurement {
        self.high.unmeasurable(why)
    }

    /// Judges the line's levels. `edges` is `None` for a line that never switches.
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
            None => (
                Dwell::as_read(level, level),
                self.under_its_maximum(level),
                self.low.judge(level.min(0.0)),
            ),
        };
        let mut rows = Vec::from(self.absolute.add_to([low, high], trace, dwell));
        rows.extend(self.judge_frequency(trace));
        rows
    }

    /// Gives a row only if the frequency is certainly out of its range.
    fn judge_frequency(&self, trace: &Trace) -> Option<Measurement> {
        let declared = self.frequency.as_ref()?;
        // With fewer than two samples a period, a frequency that is in range can look like a lower one.
        if 2.0 * declared.max? * trace.interval > 1.0 {
            return None;
        }
        let is_outside = |hertz: &Estimate| {
            declared.min.is_some_and(|min| hertz.most < min)
                || declared.max.is_some_and(|max| hertz.least > max)
        };
        let hertz = pwm::frequencies(trace).into_iter().find(is_outside)?;
        Some(declared.judge(hertz.value))
    }

    /// A logic analyser's channel has no volts to hold to a range, unless they are past every rating.
    pub fn judge_logic(&self, trace: &Trace) -> Vec<Measurement> {
        let (lowest, highest) = extremes(&trace.samples);
        let mut rows = vec![
            self.under_its_maximum(highest.into()),
            self.low.judge(f64::from(lowest).min(0.0)),
        ];
        rows.extend(self.judge_frequency(trace));
        rows
    }

    fn under_its_maximum(&self, volts: f64) -> Measurement {
        let declared = Declared {
            min: None,
            ..self.high.clone()
        };
        declared.judge(volts)
    }

    fn judge_high(&self, edges: &Edges) -> Measurement {
        let spells = edges.pulses.iter().map(Pulse::indices);
        self.judge_level(&self.high, edges, edges.high, spells)
    }

    fn judge_low(&self, edges: &Edges) -> Measurement {
        let starts = std::iter::once(0).chain(edges.pulses.iter().map(|pulse| pulse.indices().end));
        let ends = edges.pulses.iter().map(|pulse| pulse.indices().start);
        let spells = starts
            .zip(ends.chain([usize::MAX]))
            .map(|(start, end)| start..end);
        self.judge_level(&self.low, edges, edges.at_rest, spells)
    }

    /// Judges the worst level that the line holds for a millisecond, in the spells that it spends near `usual`.
    fn judge_level(
        &self,
        declared: &Declared,
        edges: &Edges,
        usual: f64,
        spells: impl Iterator<Item = Range<usize>>,
    ) -> Measurement {
        const HELD: f64 = 1e-3;
        let mut worst = usual;
        // A dimming signal toggles while it is on, so only its usual levels are known.
        if self.signal == Signal::Pwm {
            return declared.judge(worst);
        }
        let samples = &edges.trace.samples;
        let width = ((HELD / edges.trace.interval) as usize).max(4);
        for spell in spells {
            let spell = samples
                .get(spell.start..spell.end.min(samples.len()))
                .unwrap_or_default();
            // A slow edge is not a level.
            let margin = (spell.len() / 20).max(5 * width);
            let Some(middle) = spell.get(margin..spell.len().saturating_sub(margin)) else {
                continue;
            };
            let levels = means(middle, width);
            if levels.is_empty() {
                continue;
            }
            let noise = 5.0 * scatter(&levels, edges.high);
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
}
