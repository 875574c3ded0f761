//! Reads the rows of an outgoing sheet, once its headings are known.

use super::figures::Figures;
use super::headings::{Heading, Role, stated_unit};
use super::rows::{Kind, Layout, Part, general_units, split_bound, verdict};
use super::units::Unit;
use super::{Outgoing, Refusal, Request, Shipped};
use crate::base::barcode::bare_code;
use crate::base::error::{InputError, excerpt};
use crate::base::names::plain;
use crate::import::account::quoted;
use crate::import::fields;
use crate::import::labels::marks_missing;
use crate::import::labels::subject::Subject;
use crate::import::labels::words::number_and_suffix;
use crate::import::table::{Cell, Row, RowFilter, ShortAccount, Table};
use crate::record::Verdict;
use indexmap::IndexMap;

pub struct Body<'a> {
    table: &'a Table,
    layout: &'a Layout<'a>,
    /// The row of headings.
    top: Row<'a>,
    /// Every other row, except those that `--only` leaves out.
    rows: Vec<(Row<'a>, Kind)>,
    account: ShortAccount,
}

impl<'a> Body<'a> {
    pub fn new(
        request: &Request,
        table: &'a Table,
        top: Row<'a>,
        layout: &'a Layout<'a>,
        mut account: ShortAccount,
    ) -> Result<Self, InputError> {
        let headings: Vec<_> = top.filled().collect();
        let filter = request.choice.filter(&headings);
        let filter = filter.map_err(|why| table.error(top.line, why))?;
        let mut above = Vec::new();
        let mut rows = Vec::new();
        let mut part = Part::Title;
        for row in table.rows() {
            if row.line == top.line {
                part = Part::BeforePanels;
                continue;
            }
            let kind = layout.kind_of(row, part);
            match kind {
                Kind::Panel => part = Part::Panels,
                Kind::Headings => part = Part::BeforePanels,
                _ => {}
            }
            if kind == Kind::Panel && !filter.admits(|column| row.text(column), &mut above) {
                account.pass_over(table.at(row.line), RowFilter::WHY);
            } else {
                rows.push((row, kind));
            }
        }
        Ok(Self {
            table,
            layout,
            top,
            rows,
            account,
        })
    }

    pub fn read(mut self) -> Result<Outgoing, InputError> {
        let mut columns = self.columns()?;
        self.check_decimal_marks(&columns)?;
        let mut panels = IndexMap::<String, Vec<Shipped>>::new();
        for (row, kind) in std::mem::take(&mut self.rows) {
            let at = self.table.at(row.line);
            let why = match kind {
                Kind::Panel => {
                    let panel = self.panel(row, &columns)?;
                    panels
                        .entry(bare_code(&panel.serial))
                        .or_default()
                        .push(panel);
                    continue;
                }
                Kind::Limits(ends) => {
                    for column in &mut columns {
                        column.read_limits(row, ends, &mut self.account);
                    }
                    continue;
                }
                Kind::Units => continue,
                Kind::Headings if self.repeats_headings(row) => "it repeats the headings",
                Kind::Headings | Kind::Subheadings => return Err(at.error(Refusal::MoreHeadings)),
                Kind::Summary => "a summary",
                Kind::Note => "a title, a note or a row with no figures",
                Kind::Unnamed => "it has no serial ID",
            };
            self.account.pass_over_cell(at.cell(row.label()), why);
        }
        if panels.is_empty() {
            return Err(self.table.error(self.top.line, Refusal::NoPanels));
        }
        let mut single = Vec::new();
        for mut rows in panels.into_values() {
            let first = &rows[0];
            let is_copy =
                |row: &Shipped| row.figures == first.figures && row.verdict == first.verdict;
            if !rows.iter().all(is_copy) {
                let why = "it has several rows that differ; keep one, or choose with --only";
                self.account.pass_over(quoted(&first.serial), why);
                continue;
            }
            if rows.len() > 1 {
                let what = format!("a further row of {}", quoted(&first.serial));
                self.account.pass_over(what, "it repeats the first");
            }
            single.push(rows.swap_remove(0));
        }
        Ok(Outgoing {
            columns: columns.into_iter().map(|each| each.column).collect(),
            panels: single,
            account: self.account.close(),
        })
    }

    /// Refuses a figure such as `1.106` among figures that have decimal commas.
    fn check_decimal_marks(&self, columns: &[Figures<'a>]) -> Result<(), InputError> {
        let cells = || {
            let rows = self.rows.iter().filter(|(_, kind)| *kind == Kind::Panel);
            rows.flat_map(|&(row, _)| columns.iter().map(move |column| column.cell(row)))
        };
        let digits = |cell: &Cell<'a>| number_and_suffix(split_bound(cell.text).1).0;
        let has_comma = |cell: Cell<'a>| {
            digits(&cell).contains(',') && self.table.number(digits(&cell)).is_ok()
        };
        match cells().find(|cell| fields::may_separate_thousands(digits(cell), '.')) {
            Some(cell) if cells().any(has_comma) => {
                Err(cell.at.error(Refusal::Point(excerpt(cell.text))))
            }
            _ => Ok(()),
        }
    }

    fn repeats_headings(&self, row: Row) -> bool {
        let texts = |row: Row| {
            let cells = row.filled();
            cells
                .map(|(column, text)| (column, plain(text)))
                .collect::<Vec<_>>()
        };
        texts(row) == texts(self.top)
    }

    /// Gives the units that titles, notes and a column of units state.
    fn general_units(&self) -> Vec<Cell<'a>> {
        let mut unit_columns: Vec<_> = self.top.filled().collect();
        unit_columns.retain(|(_, text)| Subject::of(text) == Some(Subject::Unit));
        let mut found = IndexMap::new();
        for &(row, kind) in &self.rows {
            let units = match kind {
                Kind::Note => general_units(row),
                Kind::Panel => unit_columns.iter().map(|each| row.text(each.0)).collect(),
                _ => Vec::new(),
            };
            for unit in units.into_iter().filter(|unit| Unit::named(unit).is_some()) {
                found
                    .entry(unit)
                    .or_insert(self.table.at(row.line).cell(unit));
            }
        }
        found.into_values().collect()
    }

    fn columns(&mut self) -> Result<Vec<Figures<'a>>, InputError> {
        let general = self.general_units();
        let top = self.table.at(self.top.line);
        let mut columns = Vec::new();
        for heading in &self.layout.headings {
            let Role::Figure(ours) = heading.role else {
                continue;
            };
            let mut figures = Figures::new(self.table, heading, ours);
            let mut own =
                Vec::from_iter(stated_unit(heading.text, ours).map(|unit| top.cell(unit)));
            let unit_rows = self.rows.iter().filter(|(_, kind)| *kind == Kind::Units);
            own.extend(unit_rows.map(|&(row, _)| figures.cell(row)));
            figures.settle_unit(own, &general, &mut self.account)?;
            columns.push(figures);
        }
        Ok(columns)
    }

    fn panel(&mut self, row: Row<'a>, columns: &[Figures<'a>]) -> Result<Shipped, InputError> {
        for (column, cell) in row.filled().filter(|cell| self.top.text(cell.0).is_empty()) {
            // A decimal comma in a file with commas moves every later figure one column on.
            if column >= self.top.width() && fields::number(cell).is_some() {
                return Err(self.table.error(row.line, Refusal::ExtraCell));
            }
            let what = format!("column {}", column + 1);
            self.account.pass_over(what, "it has no heading");
        }
        let mut figures = Vec::new();
        for column in columns {
            figures.push(column.read(row, &mut self.account)?);
        }
        let mut headings = self.layout.headings.iter();
        let verdict = match headings.find(|heading| heading.role == Role::Verdict) {
            Some(heading) => self.verdict(row, heading)?,
            None => None,
        };
        Ok(Shipped {
            serial: row.text(self.layout.serials).to_owned(),
            figures,
            verdict,
        })
    }

    fn verdict(&mut self, row: Row, heading: &Heading) -> Result<Option<Verdict>, InputError> {
        let cell = row.text(heading.column);
        let at = self.table.at(row.line);
        // A cross or a tick is a verdict in some factories, and a mark for "not tested" in others.
        let is_mark = cell.chars().count() == 1 && !"-/".contains(cell);
        match verdict(cell) {
            Some(verdict) => Ok(Some(verdict)),
            None if marks_missing(cell) && !is_mark => {
                let what = format!("{} in {at}", quoted(heading.text));
                self.account.pass_over(what, "it has no value");
                Ok(None)
            }
            None => Err(at.error(Refusal::Verdict(excerpt(cell), excerpt(heading.text)))),
        }
    }
}
