//! Turns the rows that were read into channels on one even time base, in volts and amps.

use super::channel::{Channel, Waveform};
use super::clock::Evidence;
use super::ends::read_tail;
use super::error::{BadCapture, UnitDoubt};
use super::headings::{Column, is_count, is_time};
use super::layout::{Clock, Layout};
use super::options::Options;
use super::rows::Rows;
use super::times;
use super::uneven::{Between, Grid};
use super::units::{Quantity, Unit, spice_node};
use crate::analysis::trace::{Trace, extremes};
use crate::base::error::excerpt;
use crate::base::number::brief;
use crate::import::account::{Basis, Topic};

/// The time of the first sample and the time between samples, in seconds.
struct TimeBase {
    start: f64,
    interval: f64,
    is_list_of_changes: bool,
}

impl Waveform {
    /// Adds the channels that one column of time has.
    pub(super) fn add(
        &mut self,
        mut rows: Rows,
        layout: &Layout,
        options: &Options,
    ) -> Result<(), BadCapture> {
        if rows.count < 2 {
            return Err(BadCapture::TooFewSamples);
        }
        self.warnings.extend(layout.warnings.iter().cloned());
        let tail = read_tail(&rows, layout, options, &mut self.account)?;
        // Each column of time meets the same footer.
        if self.channels.is_empty() {
            for remark in tail.footer {
                self.account.pass_over(remark.line, "a footer");
                self.remarks.push(remark);
            }
        }
        let base = self.time_base(&mut rows, layout, options, tail.ends_at)?;
        if !(base.start + base.interval * rows.count as f64).is_finite()
            || !base.interval.is_normal()
        {
            return Err(BadCapture::TimesOutOfRange);
        }
        for (number, samples) in rows.channels.into_iter().enumerate() {
            let (column, clipped) = (&layout.channels()[number], rows.clipped[number]);
            let is_bits = column.quantity().is_none()
                && samples.iter().all(|&sample| sample == 0.0 || sample == 1.0);
            let mut aliases = column.aliases.clone();
            aliases.extend(spice_node(&column.name).map(str::to_owned));
            let mut channel = Channel {
                place: column.index + 1,
                name: column.name.clone(),
                named: column.named.clone(),
                aliases,
                quantity: column.quantity(),
                unit: column.unit.clone(),
                doubts: self.doubts(column),
                is_logic: base.is_list_of_changes || (is_bits && samples.contains(&1.0)),
                is_logic_input: false,
                trace: Trace {
                    start: base.start,
                    interval: base.interval,
                    samples,
                    clipped,
                },
            };
            if let Some(&volts_per_division) = layout.volts_per_division.get(number) {
                self.warnings
                    .push(scale_hantek(&mut channel, volts_per_division));
            }
            self.channels.push(channel);
        }
        Ok(())
    }

    /// A remark counts only where a column's own heading leaves the matter open.
    fn doubts(&self, column: &Column) -> Vec<UnitDoubt> {
        let mut doubts = column.doubts.clone();
        let stated = column.unit.as_ref().map(|(unit, _)| unit.quantity);
        for remark in &self.remarks {
            if stated.is_none() {
                let units = remark.units().into_iter().filter(|unit| !unit.is_time());
                doubts.extend(units.map(|unit| UnitDoubt::Loose(remark.line, unit)));
            }
            if stated != Some(Quantity::Amps) && remark.mentions_shunt() {
                doubts.push(UnitDoubt::Shunt(remark.line));
            }
        }
        doubts
    }

    /// Finds the time base, and resamples uneven rows. A list of changes holds its last levels until `ends_at`.
    fn time_base(
        &mut self,
        rows: &mut Rows,
        layout: &Layout,
        options: &Options,
        ends_at: Option<f64>,
    ) -> Result<TimeBase, BadCapture> {
        let even = match layout.clock {
            Clock::Absent => Some(times::Even {
                first: 0.0,
                step: 1.0,
            }),
            _ => {
                self.name_the_time(&layout.columns[0], options);
                times::even(&rows.stretches)?
            }
        };
        let evidence = Evidence {
            layout,
            options,
            remarks: &self.remarks,
        };
        let scale = evidence.scale(even.map(|even| even.step), &mut self.account)?;
        self.is_time_unit_assumed |= scale.is_assumed;
        // A short list of changes may happen to be even.
        let is_list = layout.clock != Clock::Absent && is_list_of_changes(rows);
        if let Some(even) = even
            && !is_list
        {
            return Ok(TimeBase {
                start: scale.origin + even.first * scale.tick,
                interval: even.step * scale.tick,
                is_list_of_changes: false,
            });
        }
        // Each row's time is then kept, and each channel is copied.
        if rows.count > layout.most_rows / 3 {
            return Err(BadCapture::TooLong);
        }
        let mut seconds = times::all(std::mem::take(&mut rows.stretches))?;
        if let Some(end) = ends_at
            && is_list
            && end > seconds[seconds.len() - 1]
        {
            seconds.push(end);
            for samples in &mut rows.channels {
                samples.push(samples[samples.len() - 1]);
            }
        }
        for time in &mut seconds {
            *time = scale.origin + *time * scale.tick;
        }
        if !seconds.iter().all(|time| time.is_finite()) || seconds[seconds.len() - 1] <= seconds[0]
        {
            return Err(BadCapture::TimesOutOfRange);
        }
        let is_simulated = layout
            .channels()
            .iter()
            .any(|column| spice_node(&column.name).is_some());
        let between = if is_simulated {
            Between::Straight
        } else if is_list {
            Between::Held
        } else {
            Between::Unseen
        };
        let grid = Grid::over(&seconds, &rows.channels, between)?;
        for samples in &mut rows.channels {
            *samples = grid.resample(&seconds, samples);
        }
        self.explain(between, &seconds);
        Ok(TimeBase {
            start: grid.start,
            interval: grid.interval,
            is_list_of_changes: between == Between::Held,
        })
    }

    fn name_the_time(&mut self, column: &Column, options: &Options) {
        let basis = match options.time_column {
            Some(_) => Basis::Option("--time-column"),
            None => column.named.clone(),
        };
        let mut text = format!("column {}", column.index + 1);
        if is_time(&column.name) || is_count(&column.name) {
            text += &format!(" `{}`", excerpt(&column.name));
        }
        self.account.take(Topic::Time, text, basis);
    }

    /// Says how the time between uneven rows was filled.
    fn explain(&mut self, between: Between, seconds: &[f64]) {
        let text = match between {
            Between::Held => "a list of changes, whose levels hold between its rows",
            Between::Straight => "a circuit simulator's rows, with straight lines between them",
            Between::Unseen => {
                let steps = seconds.windows(2).map(|pair| pair[1] - pair[0]);
                return self.warnings.push(format!(
                    "its rows lie unevenly, up to {} s apart, and the signals are taken as straight between them",
                    brief(steps.fold(0.0, f64::max))
                ));
            }
        };
        self.account.take(Topic::Layout, text, Basis::Assumed);
    }
}

/// Tells whether each channel has two values at the most, and nearly every row differs from the one before.
fn is_list_of_changes(rows: &Rows) -> bool {
    /// The last row marks the end, and an analyser may watch a channel that it did not export.
    const LEAST_SHARE: f64 = 0.5;
    let has_two_values = |samples: &Vec<f32>| {
        let other = samples.iter().find(|&&sample| sample != samples[0]);
        samples
            .iter()
            .all(|sample| *sample == samples[0] || Some(sample) == other)
    };
    let is_change = |row: &usize| {
        rows.channels
            .iter()
            .any(|samples| samples[*row] != samples[row - 1])
    };
    rows.channels.iter().all(has_two_values)
        && (1..rows.count).filter(is_change).count() as f64 >= LEAST_SHARE * (rows.count - 1) as f64
}

/// Scales a Hantek channel and gives a warning. Some models write volts and others millivolts, under the same heading.
fn scale_hantek(channel: &mut Channel, volts_per_division: f64) -> String {
    /// No offset puts a trace so far from zero.
    const MOST_DIVISIONS: f64 = 50.0;
    let (low, high) = extremes(&channel.trace.samples);
    let is_millivolts = f64::from(high.max(-low)) > MOST_DIVISIONS * volts_per_division;
    if is_millivolts {
        for sample in &mut channel.trace.samples {
            *sample /= 1e3;
        }
    }
    channel.quantity = Some(Quantity::Volts);
    let unit = Unit {
        quantity: Quantity::Volts,
        factor: if is_millivolts { 1e-3 } else { 1.0 },
    };
    channel.unit = Some((unit, Basis::Assumed));
    format!(
        "the file gives no unit for {}; at {} V per division its values can only be {}, so check a known level",
        excerpt(&channel.name),
        brief(volts_per_division),
        if is_millivolts { "mV" } else { "V" }
    )
}
