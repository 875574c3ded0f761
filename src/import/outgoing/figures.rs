//! Reads one column of figures, in the unit of our measurement.

use super::headings::Heading;
use super::rows::{Ends, split_bound};
use super::units::{are_of_one_kind, factor};
use super::{Column, Figure, Known, Refusal};
use crate::base::error::{InputError, excerpt};
use crate::base::number::{is_overflow, significant};
use crate::import::account::{Basis, Topic};
use crate::import::fields::has_figure;
use crate::import::labels::words::number_and_suffix;
use crate::import::labels::{marks_missing, marks_no_reading};
use crate::import::table::{Cell, Row, ShortAccount, Table};
use crate::record::Bound;

pub struct Figures<'a> {
    table: &'a Table,
    heading: &'a Heading<'a>,
    ours: &'a Known,
    /// The factor of the unit that the sheet states for the whole column.
    factor: Option<f64>,
    pub column: Column,
}

impl<'a> Figures<'a> {
    pub fn new(table: &'a Table, heading: &'a Heading<'a>, ours: &'a Known) -> Self {
        let column = Column {
            name: ours.name.clone(),
            unit: ours.unit.clone(),
            min: None,
            max: None,
        };
        Self {
            table,
            heading,
            ours,
            factor: None,
            column,
        }
    }

    pub fn cell(&self, row: Row<'a>) -> Cell<'a> {
        self.table.at(row.line).cell(row.text(self.heading.column))
    }

    fn name(&self) -> String {
        excerpt(self.heading.text)
    }

    fn factor_of(&self, unit: Cell, account: &mut ShortAccount) -> Result<f64, InputError> {
        let (theirs, ours) = (excerpt(unit.text), &self.ours.unit);
        let Some(factor) = factor(unit.text, ours) else {
            let why = Refusal::Unit {
                heading: self.name(),
                theirs,
                ours: match &**ours {
                    "" => format!("the plain number of {}", self.ours.name),
                    unit => format!("the {unit} of {}", self.ours.name),
                },
            };
            return Err(unit.at.error(why));
        };
        let mut text = format!("`{}` in {theirs}", self.name());
        if factor != 1.0 {
            text += &format!(", converted to {ours}");
        }
        account.take_once(Topic::Unit, &text, || unit.at.basis());
        Ok(factor)
    }

    /// Takes the column's unit from its own statements, or else from those of the whole sheet that are of its kind.
    pub fn settle_unit(
        &mut self,
        mut own: Vec<Cell>,
        general: &[Cell],
        account: &mut ShortAccount,
    ) -> Result<(), InputError> {
        let ours = &self.ours.unit;
        own.retain(|unit| unit.text == "%" || !marks_missing(unit.text));
        let mut stated = own;
        if stated.is_empty() && !ours.is_empty() {
            stated.extend(
                general
                    .iter()
                    .filter(|unit| are_of_one_kind(unit.text, ours)),
            );
        }
        for unit in &stated {
            let factor = self.factor_of(*unit, account)?;
            if *self.factor.get_or_insert(factor) != factor {
                let [one, other] = [stated[0].text, unit.text].map(excerpt);
                return Err(unit.at.error(Refusal::TwoUnits(self.name(), one, other)));
            }
        }
        Ok(())
    }

    fn value(&self, cell: Cell, account: &mut ShortAccount) -> Result<f64, InputError> {
        let (digits, suffix) = match number_and_suffix(cell.text) {
            (_, suffix) if has_figure(suffix) => (cell.text, ""),
            parts => parts,
        };
        let refuse = |why: String| {
            let text = excerpt(cell.text);
            cell.at
                .error(format!("`{text}` under `{}` {why}", self.name()))
        };
        let number = self.table.number(digits);
        let number = number.map_err(|why| refuse(why.to_string()))?;
        let factor = match self.factor {
            _ if !suffix.is_empty() => self.factor_of(cell.at.cell(suffix), account)?,
            Some(factor) => factor,
            None if self.ours.unit.is_empty() => 1.0,
            None => {
                let text = format!("`{}` in {}", self.name(), self.ours.unit);
                account.take(Topic::Unit, text, Basis::Assumed);
                1.0
            }
        };
        if is_overflow(number) {
            return Err(refuse("marks an overflow; empty the cell".to_owned()));
        }
        // Without rounding, a converted value that is on a limit could be pushed off it.
        Ok(significant(number * factor, 12))
    }

    pub fn read(
        &self,
        row: Row<'a>,
        account: &mut ShortAccount,
    ) -> Result<Option<Figure>, InputError> {
        let cell = self.cell(row);
        let (bound, rest) = split_bound(cell.text);
        if !has_figure(rest) && marks_no_reading(rest) {
            account.pass_over(
                format!("`{}` in {}", self.name(), cell.at),
                "it has no value",
            );
            return Ok(None);
        }
        let value = self.value(cell.at.cell(rest), account)?;
        Ok(Some(Figure { value, bound }))
    }

    /// Reads a cell of a row of limits. One that is not understood is named, and our own limit is then used.
    pub fn read_limits(&mut self, row: Row<'a>, ends: Ends, account: &mut ShortAccount) {
        let cell = self.cell(row);
        if marks_missing(cell.text) {
            return;
        }
        let (bound, rest) = split_bound(cell.text);
        let texts = match (ends, bound, rest.split_once(['~', '～'])) {
            (_, None, Some((low, high))) => [Some(low), Some(high)],
            (Ends::Lower, None, _) | (_, Some(Bound::AtLeast), _) => [Some(rest), None],
            (Ends::Upper, None, _) | (_, Some(Bound::AtMost), _) => [None, Some(rest)],
            (Ends::AsWritten, None, None) => [None, None],
        };
        let [min, max] = texts.map(|text| self.value(cell.at.cell(text?.trim()), account).ok());
        if min.or(max).is_none() {
            return account.pass_over_cell(cell, "it is not a limit that can be read");
        }
        account.take(Topic::Layout, "limits", cell.at.basis());
        self.column.min = min.or(self.column.min);
        self.column.max = max.or(self.column.max);
    }
}
