//! One pass over a table. A layout reports each set of readings and each other text, and this keeps what the texts say.

use super::conditions;
use super::headings::Naming;
use super::metadata::{Metadata, Quantity};
use super::places::{Location, PointId};
use super::refusal::Refusal;
use super::set::Set;
use super::{Ignore, Request};
use crate::base::error::InputError;
use crate::import::fields;
use crate::import::labels::words::{Unit, has, words};
use crate::import::labels::{COLONS, is_summary};
use crate::import::table::{Cell, ShortAccount, Table};
use std::collections::HashMap;

/// What a table says of all its readings. It is known only after a first pass.
#[derive(Clone, Default)]
pub struct TableNotes<'a> {
    /// What stands after the last panel, or in the margin.
    pub footer: Metadata<'a>,
    /// The location of each numbered point, as in `P1 = centre`.
    pub legend: HashMap<usize, Location>,
}

pub type Visit<'a, 'w> =
    dyn FnMut(&Set<'a>, &Metadata<'a>, &mut ShortAccount) -> Result<(), InputError> + 'w;

pub struct Walk<'a, 'w> {
    pub request: &'a Request<'a>,
    pub account: &'w mut ShortAccount,
    /// This is called with each set, and with what the titles above it say.
    visit: &'w mut Visit<'a, 'w>,
    titles: Metadata<'a>,
    since_last_set: Metadata<'a>,
    notes: TableNotes<'a>,
    /// The refusal of the first text that contradicts the datasheet's conditions.
    contradiction: Option<InputError>,
}

/// Reads a worksheet that has no panels. A short one of text, such as a cover, applies to the whole workbook.
pub fn cover<'a>(
    table: &'a Table,
    request: &'a Request<'a>,
    account: &mut ShortAccount,
) -> Result<TableNotes<'a>, InputError> {
    const MOST_ROWS: usize = 100;
    const MOST_FIGURES: usize = 3;
    let mut silent = ShortAccount::silent();
    let mut visit = |_: &Set, _: &Metadata, _: &mut ShortAccount| Ok(());
    let mut walk = Walk::new(request, &mut silent, &mut visit);
    let mut rows_of_figures = 0;
    for (index, row) in table.rows().enumerate() {
        let cells = table.cells(row);
        walk.refuse_unheaded(&cells)?;
        if index < MOST_ROWS && !walk.add_to_legend(&cells) {
            walk.note(&cells);
            rows_of_figures +=
                usize::from(cells.iter().any(|cell| fields::number(cell.text).is_some()));
        }
    }
    let mut notes = walk.finish()?;
    // A unit that has nothing to do with light belongs to this worksheet's own data.
    notes
        .footer
        .unit
        .take_if(|stated| stated.value == Unit::Other);
    // A worksheet with data of its own has its own unit and pattern too.
    let quantity = notes.footer.quantity;
    let is_other = quantity.is_some_and(|stated| stated.value != Quantity::Luminance);
    if is_other || rows_of_figures > MOST_FIGURES.max(table.height() / 3) {
        notes.footer = Metadata {
            model: notes.footer.model,
            ..Metadata::default()
        };
    } else {
        for row in table.rows().take(MOST_ROWS) {
            conditions::check(&table.cells(row), request, account)?;
        }
    }
    Ok(notes)
}

impl<'a, 'w> Walk<'a, 'w> {
    pub fn new(
        request: &'a Request<'a>,
        account: &'w mut ShortAccount,
        visit: &'w mut Visit<'a, 'w>,
    ) -> Self {
        Self {
            request,
            account,
            visit,
            titles: Metadata::default(),
            since_last_set: Metadata::default(),
            notes: TableNotes::default(),
            contradiction: None,
        }
    }

    pub fn finish(mut self) -> Result<TableNotes<'a>, InputError> {
        if let Some(refusal) = self.contradiction {
            return Err(refusal);
        }
        self.notes.footer = self.notes.footer.and(self.since_last_set);
        Ok(self.notes)
    }

    pub fn set(&mut self, set: &Set<'a>) -> Result<(), InputError> {
        // The texts since the last set are titles of this one, and of those that follow.
        self.titles = std::mem::take(&mut self.since_last_set).or(self.titles);
        if let Some((_, remark)) = set.serial.split_once([' ', '(', '（']) {
            self.check_text(&[set.at.cell(remark.trim_matches(['(', ')', '（', '）']))]);
        }
        (self.visit)(set, &self.titles, self.account)
    }

    /// Checks free text for test conditions, on the one pass that keeps an account.
    pub fn check_text(&mut self, cells: &[Cell<'a>]) {
        if !self.account.is_silent() && self.contradiction.is_none() {
            self.contradiction = conditions::check(cells, self.request, self.account).err();
        }
    }

    /// Reads a row that holds no readings.
    pub fn note(&mut self, cells: &[Cell<'a>]) {
        let Some(first) = cells.first() else { return };
        self.check_text(cells);
        let is_legend = self.add_to_legend(cells);
        let meta = Metadata::of_note(cells, self.request.model);
        if meta.is_empty() && is_summary(first.text) {
            self.summary(*first);
        } else if meta.is_empty() && !is_legend {
            self.account.pass_over_cell(*first, "a title or a remark");
        }
        self.since_last_set = self.since_last_set.and(meta);
    }

    /// Reads a text in the margin, which is about the whole table.
    pub fn aside(&mut self, cell: Cell<'a>) {
        self.add_to_legend(&[cell]);
        let meta = Metadata::of_note(&[cell], self.request.model);
        self.notes.footer = self.notes.footer.and(meta);
    }

    pub fn hint(&mut self, label: Cell<'a>) {
        self.notes.footer = self.notes.footer.and(Metadata::of_summary(label));
    }

    pub fn summary(&mut self, label: Cell<'a>) {
        self.hint(label);
        self.account.pass_over_cell(label, "a summary");
    }

    /// Refuses a row that stands under no headings, and has as many figures like luminance as a panel has.
    pub fn refuse_unheaded(&self, cells: &[Cell<'a>]) -> Result<(), InputError> {
        const FEWEST: usize = 5;
        let usual = self.request.model.usual_white();
        let is_like_white = |figure: &f64| {
            usual.is_none_or(|usual| (usual.0 / 5.0..usual.0 * 3.0).contains(figure))
        };
        let figures = cells.iter().filter_map(|cell| fields::number(cell.text));
        if figures.filter(is_like_white).count() < self.request.count().max(FEWEST)
            || is_summary(cells[0].text)
            || self.request.ignores(Ignore::Extra)
        {
            return Ok(());
        }
        let at = cells[0].at;
        Err(at.error(Refusal::Unheaded(at.line.unwrap_or_default())))
    }

    /// Reads `P1 = centre; P2 = top left`, or a row with a point and then its name or its coordinates.
    pub fn add_to_legend(&mut self, cells: &[Cell<'a>]) -> bool {
        const MOST_CELLS: usize = 30;
        if cells.len() > MOST_CELLS {
            return false;
        }
        let joined = cells
            .iter()
            .map(|cell| cell.text)
            .collect::<Vec<_>>()
            .join(" | ");
        let spaced = joined.replace(" | ", " ");
        let columns = &self.request.columns;
        let is_row = cells.len() > 1 && columns.point_of(cells[0].text).is_some();
        let entries: Vec<&str> = if is_row {
            vec![&joined, &spaced]
        } else {
            let mut entries: Vec<&str> = joined.split([';', '；', '|', '\n']).collect();
            entries.extend(joined.split([';', '；', '|', '\n', ',', '，', '、']));
            entries
        };
        let mut is_legend = false;
        let words = words(&joined);
        if has(&words, "numbered numbering")
            && let Some(start) = words.iter().position(|word| word.is("from at"))
        {
            let place = Location::in_words(&words[start + 1..]);
            if place.zone.is_some() {
                self.notes.legend.insert(1, place);
                is_legend = true;
            }
        }
        for entry in entries {
            // A word such as `Note:` may come first.
            let after_label = entry.split_once(COLONS).map_or("", |(_, rest)| rest);
            for name in [entry, after_label]
                .into_iter()
                .filter_map(|text| columns.point_of(text.trim()))
            {
                let place = Location::in_words(&name.rest);
                if let PointId::Number(number) = name.id
                    && place.is_known()
                    && (is_row || name.naming != Naming::ByNumber || place.zone.is_some())
                {
                    self.notes.legend.insert(number, place);
                    is_legend = true;
                }
            }
        }
        is_legend
    }
}
