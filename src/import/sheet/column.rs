//! A column of values under one row of headings.

use super::Refusal;
use super::roles::Role;
use super::unlabelled::Named;
use super::values::Values;
use crate::base::error::{InputError, excerpt};
use crate::import::account::Topic;
use crate::import::fields;
use crate::import::labels::subject::{MOST_KIND_COLUMNS, Subject};
use crate::import::labels::words::{has, sole_unit, words};
use crate::import::labels::{
    is_signature, is_signature_alone, is_surely_summary, marks_no_reading, may_be_summary,
};
use crate::import::table::{Row, RowFilter, TITLE_ROWS, Table, plain};
use std::collections::{HashMap, HashSet};

pub struct Column<'a> {
    table: &'a Table,
    pub headings: Row<'a>,
    /// The index of the first row under the headings.
    first: usize,
    index: usize,
    /// The columns whose words are about a reading, such as `below min`, and not the names of rows.
    remarks: HashSet<usize>,
    /// The columns of items and patterns, in which `x` and `R` are not summaries.
    kinds: HashSet<usize>,
}

pub fn heading_row(table: &Table, is_wanted: impl Fn(&str) -> bool) -> Option<usize> {
    let mut rows = table.rows().take(TITLE_ROWS);
    rows.position(|row| row.filled().any(|(_, cell)| is_wanted(cell)))
}

fn only(mut columns: impl Iterator<Item = usize>, name: &str) -> Result<usize, Refusal> {
    match (columns.next(), columns.next()) {
        (Some(only), None) => Ok(only),
        (None, _) => Err(Refusal::NoColumn(excerpt(name))),
        _ => Err(Refusal::SeveralColumns(excerpt(name))),
    }
}

impl<'a> Column<'a> {
    pub fn new(
        table: &'a Table,
        row: usize,
        name: &str,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Result<Self, InputError> {
        let headings = table.row(row);
        let having = |fits: &dyn Fn(&str) -> bool| -> Vec<usize> {
            let fitting = headings.filled().filter(|(_, cell)| fits(cell));
            fitting.map(|(column, _)| column).collect()
        };
        // `Lv (fL)` is told from `Lv (cd/m2)` by writing it whole.
        let mut found =
            having(&|cell| cell.eq_ignore_ascii_case(name) && name.ends_with([')', ']']));
        for fits in [
            &|cell: &str| plain(cell) == plain(name),
            &is_wanted as &dyn Fn(&str) -> bool,
        ] {
            if found.is_empty() {
                found = having(fits);
            }
        }
        let is_remark = |heading: &str| {
            may_be_summary(heading) || (is_signature(heading) && Role::all_of(heading).is_empty())
        };
        Ok(Self {
            table,
            headings,
            first: row + 1,
            index: only(found.into_iter(), name).map_err(|why| table.error(headings.line, why))?,
            remarks: having(&is_remark).into_iter().collect(),
            kinds: having(&|heading| kind_under(heading).is_some())
                .into_iter()
                .collect(),
        })
    }

    pub fn of_role(&self, role: Role) -> Result<usize, InputError> {
        let headed = |word| {
            let fits = move |(_, cell): &(usize, &str)| {
                Role::all_of(cell) == [role] && has(&words(&cell.replace('/', "")), word)
            };
            self.headings
                .filled()
                .filter(fits)
                .map(|(column, _)| column)
        };
        let surest = role
            .words()
            .split(' ')
            .find(|word| headed(*word).next().is_some());
        only(headed(surest.unwrap_or_default()), role.name())
            .map_err(|why| self.table.error(self.headings.line, why))
    }

    /// Gives each row that holds a value, or should. `used` are the other columns that the caller reads.
    pub fn read(
        &self,
        used: &[usize],
        values: &mut Values<'a>,
        mut give: impl FnMut(Row<'a>, Option<f64>) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let table = self.table;
        let at = table.at(self.headings.line);
        let heading = self.headings.text(self.index);
        values.account.take(
            Topic::Layout,
            format!("a value a row, under `{}`", excerpt(heading)),
            at.basis(),
        );
        values.heading(heading, self.headings.line)?;
        for title in table.rows().take(self.first - 1) {
            values.note(title, "a title")?;
        }
        let headed: Vec<(usize, &str)> = self.headings.filled().collect();
        let filter = values
            .request
            .choice
            .filter(&headed)
            .map_err(|why| at.error(why))?;
        let mut kinds = Vec::new();
        for &(column, text) in headed
            .iter()
            .filter(|(column, _)| *column != self.index && !used.contains(column))
        {
            match kind_under(text) {
                Some(subject) if kinds.len() < MOST_KIND_COLUMNS => kinds.push((subject, column)),
                _ => values
                    .account
                    .pass_over_cell(at.cell(text), "another column"),
            }
        }
        let doubtful = self.doubtful_labels();
        let mut filtered = Vec::new();
        let mut named = Named::new(self.naming_columns());
        for index in self.first..table.height() {
            let row = table.row(index);
            let at = table.at(row.line);
            let value = row.text(self.index);
            let mut skip = |text, why| values.account.pass_over_cell(at.cell(text), why);
            if self.is_summary(index, &doubtful) {
                named.end_group();
                skip(
                    self.label(row).unwrap_or_default(),
                    "a summary or a signature",
                );
            } else if fields::number(value).is_none() && plain(value) == plain(heading) {
                values.heading(value, row.line)?;
                values
                    .account
                    .pass_over_cell(at.cell(row.label()), "the headings again");
            } else if self.is_of_units(index) {
                values.state_unit(value.trim_matches(['(', ')', '[', ']']), row.line)?;
            } else if fields::number(value).is_none() && is_note(row, value) {
                values.note(row, "a summary or a signature")?;
            } else if !filter.admits(|column| row.text(column), &mut filtered) {
                skip(row.label(), RowFilter::WHY);
            } else if table.sums_up_column(row.line, self.index) {
                named.end_group();
                skip(value, "a formula over its column");
            } else if named.lacks_name(row) && named.is_average(value) {
                named.end_group();
                let why = "it has no name, and is the average of the values above it";
                skip(value, why);
            } else if self.ends_without_names(index, &named) {
                return Err(at.error(Refusal::Unlabelled(excerpt(value))));
            } else if self.has_cell_too_many(row) {
                return Err(at.error(Refusal::ExtraCell));
            } else {
                for &(subject, column) in &kinds {
                    values.beside(subject, column, row)?;
                }
                let value = values.read(row, self.index, heading)?;
                if let Some(value) = value {
                    named.count(row, value);
                }
                give(row, value)?;
            }
        }
        Ok(())
    }

    /// Gives the columns that may name a row: those that begin with a word, and a first one of whole numbers.
    fn naming_columns(&self) -> Vec<usize> {
        let mut rows = self.table.rows().skip(self.first);
        let Some(row) = rows.find(|row| fields::has_figure(row.text(self.index))) else {
            return Vec::new();
        };
        let is_naming = |(column, text): &(usize, &str)| {
            *column != self.index
                && !self.remarks.contains(column)
                && !self.kinds.contains(column)
                && fields::number(text).is_none_or(|figure| *column == 0 && figure.fract() == 0.0)
        };
        row.filled()
            .filter(is_naming)
            .map(|(column, _)| column)
            .collect()
    }

    /// Tells whether a row is among the last few, and neither its value nor any after it has a name.
    fn ends_without_names(&self, index: usize, named: &Named) -> bool {
        /// Summaries and signatures take no more rows than this.
        const MOST_ROWS: usize = 20;
        let table = self.table;
        let has_value = |row: Row| fields::has_figure(row.text(self.index));
        let has_named_value = |row: Row<'a>| {
            has_value(row) && !named.lacks_name(row) && !self.label(row).is_some_and(may_be_summary)
        };
        let row = table.row(index);
        table.height() - index <= MOST_ROWS
            && has_value(row)
            && named.lacks_name(row)
            && !(index..table.height()).any(|later| has_named_value(table.row(later)))
    }

    /// Detects a value such as `150,5`, which is two cells in a file of commas.
    fn has_cell_too_many(&self, row: Row<'a>) -> bool {
        let is_digits =
            |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        self.headings.text(self.index + 1).is_empty()
            && is_digits(row.text(self.index))
            && is_digits(row.text(self.index + 1))
    }

    /// Counts the labels that may be a summary's or a name, as `N` and `Max` may.
    fn doubtful_labels(&self) -> HashMap<&'a str, usize> {
        let mut times_seen = HashMap::new();
        for label in self
            .table
            .rows()
            .skip(self.first)
            .filter_map(|row| self.label(row))
        {
            if may_be_summary(label) && !is_surely_summary(label) {
                *times_seen.entry(label).or_default() += 1;
            }
        }
        times_seen
    }

    fn is_summary(&self, index: usize, doubtful: &HashMap<&str, usize>) -> bool {
        let Some(label) = self.label(self.table.row(index)) else {
            return false;
        };
        match doubtful.get(label) {
            Some(times) => *times == 1 || self.stands_apart(index),
            None => is_surely_summary(label) || is_signature_alone(label),
        }
    }

    /// Gives the word nearest to a row's value.
    fn label(&self, row: Row<'a>) -> Option<&'a str> {
        let (first, _) = row.filled().next()?;
        let is_remark = |column: usize| first < column && self.remarks.contains(&column);
        let mut words = row.filled().filter(|(column, text)| {
            fields::number(text).is_none()
                && !is_remark(*column)
                && *column != self.index
                && !(text.len() == 1 && self.kinds.contains(column))
        });
        let found = if first == self.index {
            words.next()
        } else {
            words.take_while(|(column, _)| *column < self.index).last()
        };
        found.map(|(_, text)| text)
    }

    /// Tells whether a row is a summary although its label recurs, as `N` may for a shift or `Max` for a person. It is
    /// one if it leaves a name empty that the first row has, or lies among certain summaries.
    fn stands_apart(&self, index: usize) -> bool {
        let label = |index: usize| self.label(self.table.row(index));
        let is_summary = |index: &usize| label(*index).is_some_and(may_be_summary);
        let below = (index..self.table.height()).take(10).take_while(is_summary);
        let above = (self.first..index).rev().take(10).take_while(is_summary);
        let filled = |index| self.table.row(index).filled().count();
        filled(index) + 2 <= filled(self.first)
            || below
                .chain(above)
                .any(|index| label(index).is_some_and(is_surely_summary))
    }

    fn is_of_units(&self, index: usize) -> bool {
        let row = self.table.row(index);
        let value = row.text(self.index);
        if fields::has_figure(value) || marks_no_reading(value) {
            return false;
        }
        let is_labelled = row.label() == value || Subject::of(row.label()) == Some(Subject::Unit);
        is_labelled && (index == self.first || sole_unit(value).is_some())
    }
}

/// Tells whether a column says what kind of values a row has.
pub fn kind_under(heading: &str) -> Option<Subject> {
    match Subject::of(heading)? {
        Subject::Remark | Subject::Unrelated | Subject::Picture | Subject::Drive { .. } => None,
        // A type may be anything, such as new or reworked.
        Subject::Quantity if has(&words(heading), "type") => None,
        subject => Some(subject),
    }
}

fn is_note(row: Row, value: &str) -> bool {
    let label = row.label();
    let is_sentence = row.filled().count() == 1
        && label.split_whitespace().count() > 2
        && (value.is_empty() || !fields::has_figure(value));
    is_signature(label) || is_surely_summary(label) || is_sentence
}
