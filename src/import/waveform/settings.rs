//! What an instrument wrote of its own settings, above its data or beside them.

use super::units::{self, Unit};
use crate::import::fields::{has_figure, may_separate_thousands, name_and_unit, number};

/// The first lines of a capture, split into cells.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub rows: &'a [Vec<&'a str>],
}

/// A setting, and the index of the row that holds it.
#[derive(Debug, Clone, Copy)]
pub struct Found<T> {
    pub value: T,
    pub row: usize,
}

impl<T> Found<T> {
    fn read<U>(self, read: impl FnOnce(T) -> Option<U>) -> Option<Found<U>> {
        Some(Found {
            value: read(self.value)?,
            row: self.row,
        })
    }
}

/// Gives a key without its case, spaces and marks.
pub fn bare_key(text: &str) -> String {
    text.chars()
        .filter(|character| character.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

impl<'a> Settings<'a> {
    /// Gives the value of the first of `keys` in this column. It follows a `:` or `=`, or is in the next cell.
    pub fn in_column(self, column: usize, keys: &[&str]) -> Option<Found<&'a str>> {
        let value_in = |row: &Vec<&'a str>, key: &str| {
            let cell = row.get(column)?;
            let (name, rest) = cell.split_once([':', '=']).unwrap_or((cell, ""));
            if bare_key(name) != key {
                return None;
            }
            match rest.trim() {
                "" => row.get(column + 1).copied(),
                rest => Some(rest),
            }
        };
        for key in keys {
            for (row, cells) in self.rows.iter().enumerate() {
                if let Some(value) = value_in(cells, key) {
                    return Some(Found { value, row });
                }
            }
        }
        None
    }

    /// Gives a figure with its unit, which may stand in the key's brackets or in the next cell. Gives `None` if a
    /// thousands separator has cut it in two.
    fn with_unit(self, keys: &[&str]) -> Option<Found<String>> {
        for (index, row) in self.rows.iter().enumerate() {
            for (column, cell) in row.iter().enumerate() {
                let (key, rest) = cell.split_once([':', '=']).unwrap_or((cell, ""));
                let (key, in_brackets) = name_and_unit(key);
                if !keys.contains(&bare_key(key).as_str()) {
                    continue;
                }
                let mut cells = [rest.trim()]
                    .into_iter()
                    .filter(|rest| !rest.is_empty())
                    .chain(row[column + 1..].iter().copied());
                let figure = cells.next()?;
                let next = cells.next().unwrap_or_default();
                let digits = next.bytes().take_while(u8::is_ascii_digit).count();
                if may_separate_thousands(&format!("{figure},{}", &next[..digits]), ',')
                    && next != figure
                {
                    return None;
                }
                let is_unit = Unit::named(next).is_some()
                    || (units::rate(&format!("1{next}")).is_some() && !has_figure(next));
                let unit = match in_brackets {
                    _ if number(figure).is_none() => "",
                    Some(unit) => unit,
                    None if is_unit => next,
                    None => "",
                };
                let value = format!("{figure}{unit}");
                return Some(Found { value, row: index });
            }
        }
        None
    }

    /// Reads a setting that stands in the row under its name, as Rigol writes it.
    fn under(self, key: &str) -> Option<Found<f64>> {
        (1..).zip(self.rows.windows(2)).find_map(|(row, pair)| {
            let column = pair[0]
                .iter()
                .position(|cell| cell.eq_ignore_ascii_case(key))
                .filter(|&column| column > 0)?;
            let value = number(pair[1].get(column)?)?;
            Some(Found { value, row })
        })
    }

    /// Gives the time between two samples, in seconds.
    pub fn interval(self) -> Option<Found<f64>> {
        const INTERVALS: [&str; 9] = [
            "sampleinterval",
            "samplinginterval",
            "samplingperiod",
            "sampleperiod",
            "timeinterval",
            "hresolution",
            "xincrement",
            "tinc",
            "interval",
        ];
        let stated = self.under("Increment").or_else(|| {
            self.with_unit(&INTERVALS)?
                .read(|text| units::amount(&text))
        });
        let of_rate = || {
            let rate = self.with_unit(&["samplerate", "samplingrate"])?;
            rate.read(|text| Some(1.0 / units::rate(&text)?))
        };
        stated
            .or_else(of_rate)
            .filter(|interval| interval.value.is_normal() && interval.value > 0.0)
    }

    /// Gives the time of sample 0, in seconds.
    pub fn start(self) -> Option<Found<f64>> {
        self.under("Start").or_else(|| {
            self.with_unit(&["hoffset", "t0"])?
                .read(|text| units::amount(&text))
        })
    }

    /// Tells whether the file has the line that GW Instek writes before the data.
    pub fn is_gw_instek(self) -> bool {
        self.rows.iter().any(|row| {
            row.first()
                .is_some_and(|cell| bare_key(cell) == "waveformdata")
        })
    }

    /// Hantek gives microvolts, whatever unit it writes after them. A row has one for each channel.
    pub fn hantek_volts_per_division(self, column: usize) -> Option<Found<f64>> {
        let stated = [column, 0, 1]
            .into_iter()
            .find_map(|column| self.in_column(column, &["voltbase"]))?;
        let volts = stated.read(|text| Some(number(text.split('(').next()?)? * 1e-6));
        volts.filter(|volts| volts.value > 0.0)
    }

    /// Reads the channels' names from sigrok's comment, as in `; Channels (2/8): D0, D1`.
    pub fn sigrok_channels(self) -> Option<Found<Vec<String>>> {
        let mut lines = self.rows.iter().map(|row| row.join(",")).enumerate();
        let (row, line) = lines.find(|(_, line)| bare_key(line).starts_with("channels"))?;
        let names = line.split_once("):")?.1.split(',');
        let value = names.map(|name| name.trim().to_owned()).collect();
        Some(Found { value, row })
    }
}
