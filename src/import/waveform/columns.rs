//! Sorts a capture's columns of figures into times and channels.

use super::error::BadCapture;
use super::headings::{cell, is_channel_number, is_count, is_time};
use super::settings::Settings;
use super::stamps::{is_date, stamp};
use super::units::{Heading, Unit};
use crate::analysis::trace::Signal;
use crate::import::fields::{has_figure, number};

/// Channels, with the column that times them if there is one.
#[derive(Debug, Default)]
pub struct Group {
    pub time: Option<usize>,
    pub values: Vec<usize>,
    /// Other columns of time beside them, which time no channel.
    pub spare_times: Vec<usize>,
}

#[derive(Debug, Default)]
pub struct Columns {
    /// There is at least one group, and each has a channel.
    pub groups: Vec<Group>,
    /// The columns that only number or date the rows.
    pub labels: Vec<usize>,
}

/// The first lines of a capture, and the columns in which they have figures.
pub struct Table<'a> {
    pub rows: &'a [Vec<&'a str>],
    pub numeric: &'a [usize],
}

impl<'a> Table<'a> {
    /// A channel goes with the nearest time on its left, unless one column is `chosen` for all.
    pub fn sort(&self, chosen: Option<usize>) -> Result<Columns, BadCapture> {
        if let Some(index) = chosen.filter(|index| !self.numeric.contains(index)) {
            return Err(BadCapture::NoSuchTimeColumn(index + 1));
        }
        let main = chosen.or_else(|| self.time_column());
        let mut labels = Vec::new();
        let mut groups = vec![Group::default()];
        for &index in self.numeric {
            let is_main = Some(index) == main;
            let is_time = is_main || main.is_some_and(|main| self.is_another_time(main, index));
            let is_before_time = main.is_some_and(|main| index < main);
            let last = groups.len() - 1;
            let group = &mut groups[last];
            if !is_time && (self.holds(index, is_date) || (is_before_time && self.counts(index))) {
                labels.push(index);
            } else if !is_time {
                group.values.push(index);
            } else if chosen.is_some() && !is_main {
                group.spare_times.push(index);
            } else if group.time.is_none() {
                group.time = Some(index);
            } else if !group.values.is_empty() {
                groups.push(Group {
                    time: Some(index),
                    ..Group::default()
                });
            } else if group.time.is_some_and(|time| self.has_stamps(time)) {
                // A clock's times may be much coarser than the elapsed ones beside them.
                group.spare_times.extend(group.time.replace(index));
            } else {
                group.spare_times.push(index);
            }
        }
        if let Some(spare) = groups.pop_if(|group| group.values.is_empty()) {
            let last = groups.last_mut().ok_or(BadCapture::NoChannels)?;
            last.spare_times.extend(spare.time);
            last.spare_times.extend(spare.spare_times);
        }
        Ok(Columns { groups, labels })
    }

    fn has_stamps(&self, index: usize) -> bool {
        self.holds(index, |text| stamp(text).is_some())
    }

    /// Tells whether the last figure in a column is of one kind.
    fn holds(&self, index: usize, is_of_kind: impl Fn(&str) -> bool) -> bool {
        let mut cells = self.rows.iter().rev().map(|row| cell(row, index));
        cells.find(|text| has_figure(text)).is_some_and(is_of_kind)
    }

    /// Gives the rows of words, from the last to the first.
    fn headings(&self) -> impl Iterator<Item = &'a Vec<&'a str>> + Clone {
        let numeric = self.numeric;
        let is_word = |text: &str| !has_figure(text) || is_channel_number(text);
        self.rows.iter().rev().filter(move |row| {
            numeric.iter().all(|&index| is_word(cell(row, index)))
                && numeric
                    .iter()
                    .any(|&index| cell(row, index).contains(char::is_alphabetic))
        })
    }

    /// Gives the figures of a column, from the last run of rows that have them.
    fn figures(&self, index: usize) -> Vec<f64> {
        let all = || self.rows.iter().map(|row| number(cell(row, index)));
        let mut last: Vec<f64> = all().rev().map_while(|figure| figure).collect();
        last.reverse();
        if last.len() < 2 {
            return all().flatten().collect();
        }
        last
    }

    /// Tells whether a column's figures rise as times do: they hardly ever fall, and never stay the same for long.
    fn rises(&self, index: usize) -> bool {
        let figures = self.figures(index);
        let falls = figures.windows(2).filter(|pair| pair[1] < pair[0]).count();
        let rests = figures.chunk_by(|a, b| a == b).map(<[f64]>::len);
        falls <= figures.len() / 10 && rests.max().unwrap_or(0) <= 1 + figures.len() / 8
    }

    /// Tells whether a column numbers the rows, as pandas and ngspice do.
    fn counts(&self, index: usize) -> bool {
        let figures = self.figures(index);
        let mut pairs = figures.windows(2).rev().take(14);
        figures.len() > 2 && pairs.all(|pair| pair[1] == pair[0] + 1.0)
    }

    /// Finds the column that holds times or counts samples. If a heading names it, it need not come first.
    fn time_column(&self) -> Option<usize> {
        let [first, _, ..] = *self.numeric else {
            return None;
        };
        // A setting further up may happen to read as a name for time.
        for row in self.headings() {
            if let Some(&named) = self
                .numeric
                .iter()
                .find(|&&index| is_time(cell(row, index)))
            {
                return Some(named);
            }
            if is_count(cell(row, first)) && self.counts(first) {
                let is_time = |&index: &usize| self.is_another_time(first, index);
                let mut others = self.numeric[1..].iter().copied();
                return others.find(is_time).or(Some(first));
            }
        }
        let is_of_signal = |row: &Vec<&str>| {
            let heading = Heading::of(cell(row, first));
            Signal::named(&heading.name).is_some()
                || heading.unit.is_some_and(|unit| !unit.is_time())
        };
        if self.headings().any(is_of_signal) || !self.rises(first) {
            return None;
        }
        Some(first)
    }

    /// Tektronix and GW Instek put a time before each channel, and so does whoever pastes two exports side by side.
    fn is_another_time(&self, main: usize, index: usize) -> bool {
        let heads_time = |row: &Vec<&str>| {
            let text = cell(row, index);
            let unit = Heading::of(text).unit.or_else(|| Unit::named(text));
            is_time(text) || unit.is_some_and(|unit| unit.is_time())
        };
        if self.has_stamps(index) || (self.headings().any(heads_time) && self.rises(index)) {
            return true;
        }
        let has_source = |row: &Vec<&str>| row.contains(&"Source") && has_figure(cell(row, main));
        let is_expected = Settings { rows: self.rows }.is_gw_instek()
            || self.rows.iter().any(has_source)
            || self
                .headings()
                .all(|row| !cell(row, index).contains(char::is_alphabetic));
        let place = self.numeric.iter().position(|&other| other == index);
        let begins_a_pair = place.is_some_and(|at| at % 2 == 0 && at + 1 < self.numeric.len());
        let figures = self.figures(index);
        index > main
            && is_expected
            && begins_a_pair
            && figures.len() > 2
            && figures.is_sorted_by(|a, b| a < b)
    }
}
