//! Reads values one by one, and checks that they are all of one kind.

use super::{Read, Refusal, Request};
use crate::base::error::{InputError, excerpt};
use crate::base::names::plain;
use crate::base::number::is_overflow;
use crate::import::account::{Basis, Topic};
use crate::import::fields::{self, name_and_unit};
use crate::import::labels::subject::Subject;
use crate::import::labels::words::{
    LuminanceUnit, Unit, Word, number_and_suffix, sole_unit, words,
};
use crate::import::labels::{marks_missing, split_at_colons};
use crate::import::table::{Row, ShortAccount, Table};
use std::collections::HashMap;

const MOST_WARNINGS: usize = 20;

pub struct Values<'a> {
    table: &'a Table,
    pub request: &'a Request<'a>,
    pub account: ShortAccount,
    warnings: Vec<InputError>,
    /// The unit that a heading, a row of units or a cell's suffix gives, with its line.
    unit: Option<(&'a str, usize)>,
    /// The unit that a column or a title gives, which may be that of other values.
    wider_unit: Option<(String, usize)>,
    /// The first value that had no unit.
    bare: Option<&'a str>,
    /// The first text in each column of units, items, patterns or models.
    kinds: HashMap<usize, &'a str>,
}

fn is_same(one: &str, other: &str) -> bool {
    plain(one) == plain(other)
        || sole_unit(one).is_some_and(|unit| {
            sole_unit(other) == Some(unit) && matches!(unit, Unit::Luminance(_))
        })
}

/// Single letters are units only where a unit is expected.
fn is_unit(text: &str) -> bool {
    sole_unit(text).is_some() || ["V", "A", "W", "K", "g", "s", "us", "uA"].contains(&text)
}

impl<'a> Values<'a> {
    pub fn new(table: &'a Table, request: &'a Request<'a>, account: ShortAccount) -> Self {
        Self {
            table,
            request,
            account,
            warnings: Vec::new(),
            unit: None,
            wider_unit: None,
            bare: None,
            kinds: HashMap::new(),
        }
    }

    fn mixed(&mut self, here: &str, above: &str, line: usize) -> Result<(), InputError> {
        if !self.request.may_pool {
            return Err(self
                .table
                .error(line, Refusal::Mixed(excerpt(here), excerpt(above))));
        }
        let what = format_args!("that `{}` is not `{}`", excerpt(here), excerpt(above));
        self.account.pass_over(what, "--pool");
        Ok(())
    }

    /// Reads the heading over the values, or a unit that stands by itself among them.
    pub fn heading(&mut self, text: &'a str, line: usize) -> Result<(), InputError> {
        let last_word = text.rsplit([' ', '_']).next().unwrap_or(text);
        match name_and_unit(text).1 {
            Some(unit) if is_unit(unit) => self.state_unit(unit, line),
            _ if sole_unit(last_word).is_some() => self.state_unit(last_word, line),
            _ => Ok(()),
        }
    }

    pub fn state_unit(&mut self, unit: &'a str, line: usize) -> Result<(), InputError> {
        let is_usual = sole_unit(unit) == Some(Unit::Luminance(LuminanceUnit::USUAL));
        let is_announced = self
            .wider_unit
            .as_ref()
            .is_some_and(|(wider, _)| is_same(wider, unit));
        match (self.unit, self.bare) {
            (Some((first, _)), _) if !is_same(first, unit) => return self.mixed(unit, first, line),
            (Some(_), _) => return Ok(()),
            (None, Some(bare)) if !is_usual && !is_announced => self.mixed(unit, bare, line)?,
            (None, _) => {}
        }
        self.unit = Some((unit, line));
        Ok(())
    }

    /// Reads a row that holds no values.
    pub fn note(&mut self, row: Row<'a>, why: &str) -> Result<(), InputError> {
        self.account
            .pass_over_cell(self.table.at(row.line).cell(row.label()), why);
        let parts: Vec<&str> = row
            .filled()
            .flat_map(|(_, text)| split_at_colons(text))
            .collect();
        let mut announced = parts
            .windows(2)
            .filter(|pair| Subject::of(pair[0]) == Some(Subject::Unit));
        let mut unit = announced.find(|pair| is_unit(pair[1])).map(|pair| pair[1]);
        for words in parts.iter().map(|part| words(part)) {
            for (index, word) in words.iter().enumerate() {
                let follows_figure = index > 0 && words[index - 1].figure().is_some();
                if let Word::Unit(Unit::Luminance(named)) = word
                    && !follows_figure
                    && !parts.contains(&"FL")
                {
                    unit = unit.or(Some(named.name));
                }
            }
        }
        match (unit, self.wider_unit.clone()) {
            (Some(unit), Some((first, _))) if !is_same(unit, &first) && self.bare.is_some() => {
                self.mixed(unit, &first, row.line)?
            }
            (Some(unit), _) => self.wider_unit = Some((unit.to_owned(), row.line)),
            (None, _) => {}
        }
        Ok(())
    }

    /// Reads a cell beside a value, in a column that must say the same in every row.
    pub fn beside(
        &mut self,
        subject: Subject,
        column: usize,
        row: Row<'a>,
    ) -> Result<(), InputError> {
        let text = row.text(column);
        // `Unit` and `Item` may also head the panels' numbers.
        let is_number_of_panel = matches!(subject, Subject::Unit | Subject::Quantity)
            && text.contains(char::is_numeric)
            && !words(text).iter().any(|word| word.unit().is_some());
        if text.is_empty() || is_number_of_panel {
            return Ok(());
        }
        let first = *self.kinds.entry(column).or_insert(text);
        if first != text && !is_same(first, text) {
            return self.mixed(text, first, row.line);
        }
        if subject == Subject::Unit
            && self
                .wider_unit
                .as_ref()
                .is_none_or(|(unit, _)| unit != first)
        {
            self.wider_unit = Some((first.to_owned(), row.line));
        }
        Ok(())
    }

    /// Reads a value, or gives `None` if it is missing. An overflow is refused, since the rest would look too good
    /// without it.
    pub fn read(
        &mut self,
        row: Row<'a>,
        column: usize,
        heading: &str,
    ) -> Result<Option<f64>, InputError> {
        /// The column may hold anything, so these could be real.
        const ALL_NINES: [f64; 3] = [9999.0, 99999.0, 999999.0];
        let cell = row.text(column);
        let at = self.table.at(row.line);
        if fields::number(cell).is_none() && marks_missing(cell) {
            self.account
                .pass_over_cell(at.cell(row.label()), "its value is missing");
            return Ok(None);
        }
        let digits = match number_and_suffix(cell) {
            (digits, suffix) if !suffix.is_empty() && is_unit(suffix) => {
                self.state_unit(suffix, row.line)?;
                digits
            }
            _ => {
                self.bare = self.bare.or(Some(cell));
                cell
            }
        };
        let refuse = |why: &dyn std::fmt::Display| {
            at.error(format!(
                "`{}` under `{}` {why}",
                excerpt(cell),
                excerpt(heading)
            ))
        };
        let value = self.table.number(digits).map_err(|why| refuse(&why))?;
        if is_overflow(value) {
            return Err(refuse(
                &"marks an overflow, and is not a value; measure again, or empty the cell",
            ));
        }
        if ALL_NINES.contains(&value.abs()) && self.warnings.len() < MOST_WARNINGS {
            let why = format!(
                "{value} is counted, and may be a meter's mark for overflow; if so, empty the cell"
            );
            self.warnings.push(at.error(why));
        }
        Ok(Some(value))
    }

    pub fn close<T>(mut self, values: Vec<T>) -> Read<T> {
        let stated = self.unit.map(|(unit, line)| (unit.to_owned(), line));
        let unit = stated
            .or(self.wider_unit)
            .map(|(unit, line)| (excerpt(&unit), line));
        match &unit {
            Some((unit, line)) => self.account.take(
                Topic::Unit,
                format!("{unit}, not converted"),
                self.table.at(*line).basis(),
            ),
            None => self.account.take(Topic::Unit, "as written", Basis::Assumed),
        }
        Read {
            values,
            warnings: self.warnings,
            account: self.account.close(),
        }
    }
}
