//! What each column of a capture is called, and what its figures are in.

use super::error::UnitDoubt;
use super::options::Options;
use super::settings::{Found, Settings, bare_key};
use super::units::{Heading, Quantity, Unit, unknown_unit};
use crate::import::account::Basis;
use crate::import::fields::has_figure;
use std::collections::HashSet;

const TIME_NAMES: [&str; 15] = [
    "time",
    "t",
    "x",
    "xaxis",
    "timestamp",
    "elapsed",
    "elapsedtime",
    "timeelapsed",
    "relativetime",
    "zeit",
    "temps",
    "tiempo",
    "tempo",
    "时间",
    "時間",
];
const COUNT_NAMES: [&str; 10] = [
    "sample",
    "samples",
    "samplenumber",
    "sampleno",
    "index",
    "sequence",
    "no",
    "point",
    "序号",
    "序號",
];
/// The first cells of rows of settings that name the channels.
const NAME_KEYS: [&str; 7] = [
    "tracename",
    "source",
    "channel",
    "channels",
    "channeldata",
    "channelname",
    "name",
];

#[derive(Debug, Clone)]
pub struct Column {
    pub index: usize,
    pub name: String,
    pub named: Basis,
    /// What other rows of the heading call it.
    pub aliases: Vec<String>,
    pub unit: Option<(Unit, Basis)>,
    /// The next column gives each figure's unit.
    pub has_unit_beside: bool,
    /// This factor converts the column's figures to seconds, volts or amps.
    pub factor: f64,
    pub doubts: Vec<UnitDoubt>,
    /// The rows above the data that gave its name and its unit.
    pub rows: Vec<usize>,
}

impl Column {
    pub fn quantity(&self) -> Option<Quantity> {
        let stated = self.unit.as_ref().map(|(unit, _)| unit.quantity);
        stated.or(Quantity::of_name(&self.name))
    }

    pub fn set_name(&mut self, name: Found<String>, options: &Options) {
        self.name = name.value;
        self.named = Basis::file(options.line(name.row));
        self.rows.push(name.row);
    }

    /// The first unit that is stated counts, and one that differs from it is a doubt.
    pub fn add_unit(&mut self, unit: Found<Unit>, options: &Options) {
        self.rows.push(unit.row);
        match self.unit {
            Some((first, _)) if first.factor != unit.value.factor => {
                self.doubts.push(UnitDoubt::Two(first, unit.value));
            }
            Some(_) => {}
            None => {
                self.unit = Some((unit.value, Basis::file(options.line(unit.row))));
                self.factor = unit.value.factor;
            }
        }
    }

    pub fn unnamed(index: usize, name: String) -> Self {
        Self {
            index,
            name,
            named: Basis::Assumed,
            aliases: Vec::new(),
            unit: None,
            has_unit_beside: false,
            factor: 1.0,
            doubts: Vec::new(),
            rows: Vec::new(),
        }
    }
}

pub fn is_time(cell: &str) -> bool {
    let heading = Heading::of(cell);
    let name = heading.name.split(['(', '[']).next().unwrap_or_default();
    // `T= ?` is a period that an oscilloscope could not measure.
    !name.contains('=') && TIME_NAMES.contains(&bare_key(name).as_str())
}

pub fn is_count(cell: &str) -> bool {
    COUNT_NAMES.contains(&bare_key(cell).as_str())
}

pub fn cell<'a>(row: &[&'a str], index: usize) -> &'a str {
    row.get(index).copied().unwrap_or_default()
}

/// Keysight's channels are called 1 to 4, and a logic analyser's 0 to 31.
pub fn is_channel_number(cell: &str) -> bool {
    cell.parse::<u8>().is_ok_and(|number| number < 32) && !cell.starts_with('+')
}

/// The rows above the data.
pub struct Head<'a> {
    pub rows: &'a [Vec<&'a str>],
    /// The column of times, or of sample numbers.
    pub time: Option<usize>,
    pub values: &'a [usize],
    /// The number of cells that a row of names must have if spaces separate them, since a name may have a space in it
    /// too.
    pub cells: Option<usize>,
    pub options: &'a Options,
}

impl<'a> Head<'a> {
    fn heads_time(&self, row: &[&str]) -> bool {
        let Some(text) = self.time.map(|time| cell(row, time)) else {
            return false;
        };
        is_time(text) || is_count(text) || Heading::of(text).unit.is_some_and(|unit| unit.is_time())
    }

    /// A row of `time,A` names a channel, where `s,A` gives its unit.
    fn gives_units(&self, row: &[&str]) -> bool {
        let is_unit = |text: &str| {
            Unit::named(text).is_some()
                || text.eq_ignore_ascii_case("value")
                || text.starts_with(['(', '['])
        };
        let first = cell(row, self.time.unwrap_or(0));
        let mut values = self.values.iter().map(|&index| cell(row, index));
        let has_name_with_unit = values.clone().any(|text| text.contains(" in "));
        if self.time.is_some() && (is_time(first) || has_name_with_unit) {
            return false;
        }
        let is_sequence = first.eq_ignore_ascii_case("sequence") && values.clone().any(is_unit);
        is_sequence || values.clone().all(is_unit) || (is_unit(first) && values.any(is_unit))
    }

    fn has_names(&self, row: &[&str]) -> bool {
        let is_name = |text: &str| {
            let is_figure = has_figure(text)
                && !text.contains(char::is_alphabetic)
                && !(is_channel_number(text) && self.heads_time(row));
            text.contains(char::is_alphanumeric) && !text.contains('=') && !is_figure
        };
        self.cells.is_none_or(|cells| row.len() == cells)
            && self.values.iter().all(|&index| is_name(cell(row, index)))
            && !self.gives_units(row)
    }

    fn are_distinct(&self, row: &[&str]) -> bool {
        let name = |&index: &usize| Heading::of(cell(row, index)).name.to_lowercase();
        let names: HashSet<String> = self.values.iter().map(name).collect();
        names.len() == self.values.len()
    }

    /// Lists the rows of names, the likeliest first: one that heads the time too, then one labelled as names, then the
    /// nearest.
    fn name_rows(&self) -> Vec<usize> {
        let is_keyed = |row: &[&str]| NAME_KEYS.contains(&bare_key(cell(row, 0)).as_str());
        let mut rows: Vec<usize> = (0..self.rows.len())
            .rev()
            .filter(|&row| self.has_names(&self.rows[row]))
            .collect();
        rows.sort_by_key(|&row| {
            let row = &self.rows[row];
            (
                !self.are_distinct(row),
                !self.heads_time(row),
                !is_keyed(row),
            )
        });
        rows
    }

    /// Gives the likeliest row of names.
    pub fn names(&self) -> &'a [&'a str] {
        let rows = self.name_rows();
        rows.first().map_or(&[], |&row| &self.rows[row])
    }

    /// Gives each row of units, from the nearest, with its cell in one column.
    fn unit_cells(&self, index: usize) -> impl Iterator<Item = (usize, &'a str)> {
        let rows = self.rows.iter().enumerate().rev();
        rows.filter(|(_, cells)| self.gives_units(cells))
            .map(move |(row, cells)| (row, cell(cells, index)))
    }

    /// Takes a column's unit from the rows of units, and then from the headings.
    fn add_units(&self, column: &mut Column, of_time: bool) {
        let index = column.index;
        let mut stated: Vec<(usize, Option<Unit>)> = self
            .unit_cells(index)
            .map(|(row, word)| (row, Unit::named(word)))
            .collect();
        for (rank, row) in self.name_rows().into_iter().enumerate() {
            let text = cell(&self.rows[row], index);
            // The unit in a setting such as `500 mV` or `Delay (ms)` is that setting's own.
            let is_setting = has_figure(text) || (of_time && !is_time(text));
            if rank == 0 || !is_setting {
                stated.push((row, Heading::of(text).unit));
            }
        }
        for (row, unit) in stated {
            if let Some(value) = unit.filter(|unit| unit.is_time() == of_time) {
                column.add_unit(Found { value, row }, self.options);
            }
        }
        if column.unit.is_none() {
            column
                .doubts
                .extend(self.unknown_unit(index).map(UnitDoubt::Unknown));
        }
    }

    fn unknown_unit(&self, index: usize) -> Option<String> {
        const NO_UNIT: [&str; 5] = ["value", "sequence", "state", "logic", "digital"];
        let is_unknown = |word: &&str| {
            (word.contains(char::is_alphabetic) || word.contains('%'))
                && !NO_UNIT.contains(&bare_key(word).as_str())
                && Unit::named(word).is_none()
        };
        let in_row = self
            .unit_cells(index)
            .map(|(_, word)| word)
            .find(is_unknown);
        let in_row = in_row.filter(|word| Some(index) != self.time || word.starts_with(['(', '[']));
        in_row
            .or_else(|| unknown_unit(cell(self.names(), index)).filter(is_unknown))
            .map(str::to_owned)
    }

    pub fn time_column(&self, index: usize) -> Column {
        let mut column = Column::unnamed(index, String::new());
        if let Some(&row) = self.name_rows().first() {
            let value = cell(&self.rows[row], index).to_owned();
            column.set_name(Found { value, row }, self.options);
        }
        self.add_units(&mut column, true);
        if column.unit.is_none()
            && let Some(Found { value, row }) =
                (Settings { rows: self.rows }).in_column(0, &["hunit"])
            && let Some(value) = Unit::named(value)
        {
            column.add_unit(Found { value, row }, self.options);
        }
        column
    }

    /// Tells whether a column with no unit of time is said to number the samples.
    pub fn counts_samples(&self, column: &Column) -> bool {
        let mut words = self.unit_cells(column.index).map(|(_, word)| word);
        column.unit.is_none() && (is_count(&column.name) || words.any(is_count))
    }

    /// Reads the heading of a channel, whose `position` is counted from 1.
    pub fn channel(&self, position: usize, index: usize) -> Column {
        let rows = self.name_rows();
        let name_in = |row: usize| Heading::of(cell(&self.rows[row], index)).name;
        let mut column = Column::unnamed(index, format!("CH{position}"));
        if let Some(&row) = rows.first().filter(|&&row| !name_in(row).is_empty()) {
            let value = self.numbered_if_repeated(&self.rows[row], position, name_in(row));
            column.set_name(Found { value, row }, self.options);
        }
        self.add_units(&mut column, false);
        column.aliases = rows
            .into_iter()
            .skip(1)
            .filter(|&row| self.are_distinct(&self.rows[row]))
            .map(name_in)
            .collect();
        column
    }

    fn numbered_if_repeated(&self, row: &[&str], position: usize, name: String) -> String {
        let names = self
            .values
            .iter()
            .map(|&index| Heading::of(cell(row, index)).name);
        let same = names.filter(|other| other.eq_ignore_ascii_case(&name));
        if same.count() > 1 {
            return format!("{name} {position}");
        }
        name
    }
}
