//! How to read one column of time and its channels from the rows of a capture.

use super::columns::Group;
use super::error::{BadCapture, UnitDoubt};
use super::form::Form;
use super::headings::{Column, Head, cell};
use super::options::LineNumber;
use super::settings::{Found, Settings};
use super::stamps::{seconds_since, stamp};
use super::units::{self, Quantity, Unit};
use crate::base::error::excerpt;
use crate::import::account::Basis;
use crate::import::fields::{has_figure, number};
use chrono::NaiveDateTime;

pub const MOST_CHANNELS: usize = 32;
pub const LARGEST_FILE: u64 = 8 << 30;
/// This is the value that other readers of GW Instek's files use. No manual was found that states it.
const GW_COUNTS_PER_DIVISION: f64 = 25.0;

/// Gives the number of rows that fit in 256 MiB, with room to work on two more channels.
pub fn most_rows(channels: usize) -> usize {
    const MOST_SAMPLES: usize = 60_000_000;
    MOST_SAMPLES / (channels + 2)
}

/// The source of a capture's times.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Clock {
    /// The first column holds the times.
    Times,
    /// The first column holds a clock's times, which begin at this one.
    Stamps(NaiveDateTime),
    /// The first column counts samples.
    Counts,
    /// Every column is a channel.
    Absent,
}

#[derive(Debug, Clone)]
pub struct Layout {
    pub form: Form,
    /// The number of lines before the data.
    pub skip: usize,
    pub clock: Clock,
    /// The clock's column, if it has one, and then the channels.
    pub columns: Vec<Column>,
    /// The time of sample 0 in seconds, as the file states it.
    pub start: f64,
    /// The seconds between samples, and where the file states them.
    pub interval: Option<(f64, LineNumber)>,
    /// Other channels have a column of time of their own, and may go on after these.
    pub is_one_of_several: bool,
    pub most_rows: usize,
    /// The rows above the data, or beside them, that gave a name, a unit or a setting.
    pub rows_used: Vec<usize>,
    /// The vertical scale of each channel of a Hantek file, whose values may be volts or millivolts.
    pub volts_per_division: Vec<f64>,
    pub warnings: Vec<String>,
}

impl Layout {
    pub fn first_channel(&self) -> usize {
        usize::from(self.clock != Clock::Absent)
    }

    pub fn channels(&self) -> &[Column] {
        &self.columns[self.first_channel()..]
    }

    /// Reads a number or, where the times are a clock's, the seconds since the first.
    pub fn figure(&self, cell: &str) -> Option<f64> {
        match self.clock {
            Clock::Stamps(origin) => seconds_since(origin, cell).or_else(|| number(cell)),
            _ => number(cell),
        }
    }
}

/// The first lines of a capture, once it is known where the data begin.
pub struct Source<'a> {
    pub head: Head<'a>,
    /// The heading's rows, and then the data's.
    pub rows: &'a [Vec<&'a str>],
    pub form: Form,
}

impl<'a> Source<'a> {
    fn data(&self) -> &'a [Vec<&'a str>] {
        &self.rows[self.head.rows.len()..]
    }

    /// A Tektronix TBS keeps its settings to the left of the data.
    fn settings(&self) -> Settings<'a> {
        match self.head.rows {
            [] => Settings { rows: self.rows },
            rows => Settings { rows },
        }
    }

    pub fn layout(&self, group: &Group) -> Result<Layout, BadCapture> {
        let settings = self.settings();
        let (start, interval) = (settings.start(), settings.interval());
        let mut layout = Layout {
            form: self.form,
            skip: self.head.rows.len(),
            clock: Clock::Absent,
            columns: Vec::new(),
            start: start.map_or(0.0, |start| start.value),
            interval: interval.map(|found| (found.value, self.head.options.line(found.row))),
            is_one_of_several: group.values.len() < self.head.values.len(),
            most_rows: most_rows(self.head.values.len()),
            rows_used: start
                .iter()
                .chain(&interval)
                .map(|found| found.row)
                .collect(),
            volts_per_division: Vec::new(),
            warnings: Vec::new(),
        };
        if let Some(time) = group.time {
            let mut column = self.head.time_column(time);
            self.take_unit_beside(&mut column);
            layout.clock = match stamp(cell(&self.data()[0], time)) {
                Some(origin) => Clock::Stamps(origin),
                None if self.head.counts_samples(&column) => Clock::Counts,
                None => Clock::Times,
            };
            layout.columns.push(column);
        }
        for (position, &index) in (1..).zip(self.head.values) {
            if !group.values.contains(&index) {
                continue;
            }
            if let Some(scale) = settings.hantek_volts_per_division(index) {
                layout.volts_per_division.push(scale.value);
                layout.rows_used.push(scale.row);
            }
            let mut column = self.channel(&mut layout, position, index)?;
            self.take_unit_beside(&mut column);
            layout.columns.push(column);
        }
        let rows = layout.columns.iter().flat_map(|column| column.rows.clone());
        layout.rows_used.extend(rows);
        Ok(layout)
    }

    /// A data logger may write each figure's unit in the next cell, and change it with its range.
    fn take_unit_beside(&self, column: &mut Column) {
        let rows = self
            .data()
            .iter()
            .filter(|row| has_figure(cell(row, column.index)));
        let units: Vec<_> = rows
            .map(|row| Unit::named(cell(row, column.index + 1)))
            .collect();
        if let [Some(first), Some(_), ..] = units[..]
            && 2 * units.iter().flatten().count() > units.len()
        {
            let basis = Basis::File(format!("row by row, from column {}", column.index + 2));
            let unit = Unit {
                factor: 1.0,
                ..first
            };
            column.unit = Some((unit, basis));
            column.factor = 1.0;
            column.has_unit_beside = true;
        }
    }

    fn channel(
        &self,
        layout: &mut Layout,
        position: usize,
        index: usize,
    ) -> Result<Column, BadCapture> {
        let (settings, options) = (self.settings(), self.head.options);
        let own_keys = if settings.is_gw_instek() {
            index.checked_sub(layout.first_channel())
        } else if layout.skip == 0 {
            index.checked_sub(4)
        } else {
            None
        };
        let Some(keys) = own_keys else {
            let mut column = self.head.channel(position, index);
            if let Some(Found { value: names, row }) = settings.sigrok_channels()
                && names.len() == self.head.values.len()
            {
                let value = names[position - 1].clone();
                column.set_name(Found { value, row }, options);
            }
            return Ok(column);
        };
        let mut column = Column::unnamed(index, format!("CH{position}"));
        if let Some(Found { value, row }) = settings.in_column(keys, &["source"]) {
            let value = value.to_owned();
            column.set_name(Found { value, row }, options);
        }
        if let Some(Found { value, row }) = settings.in_column(keys, &["verticalunits"]) {
            match Unit::named(value) {
                Some(value) => column.add_unit(Found { value, row }, options),
                None => column.doubts.push(UnitDoubt::Unknown(value.to_owned())),
            }
        }
        if settings.is_gw_instek() && layout.clock == Clock::Absent {
            let stated = settings
                .in_column(keys, &["verticalscale"])
                .ok_or(BadCapture::NoScale)?;
            let scale = units::amount(stated.value)
                .filter(|scale| (1e-9..1e6).contains(scale))
                .ok_or(BadCapture::NoScale)?;
            column.factor *= scale / GW_COUNTS_PER_DIVISION;
            column.rows.push(stated.row);
            layout.warnings.push(format!(
                "{} holds counts, taken as {GW_COUNTS_PER_DIVISION} per division from 0 {}, which is unconfirmed; check a \
                 known level, or save it in Detail mode",
                excerpt(&column.name),
                column.quantity().unwrap_or(Quantity::Volts).symbol()
            ));
        }
        Ok(column)
    }
}
