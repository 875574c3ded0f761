//! Sheets with a panel a row and its points across, or a panel a column and its points down.

use super::block::{Block, Fitness, fitness};
use super::grid::Grid;
use super::metadata::{Metadata, Quantity};
use super::phrases::Match;
use super::places::PointId;
use super::refusal::Refusal;
use super::set::{Reading, Set, Stray, Suspicion};
use super::sides::Sides;
use super::walk::Walk;
use crate::base::error::InputError;
use crate::base::names::plain;
use crate::import::account::{Basis, Topic, quoted};
use crate::import::fields::{self, has_figure};
use crate::import::labels::subject::Subject;
use crate::import::labels::words::number_and_suffix;
use crate::import::labels::{is_signature, is_summary, marks_no_reading};
use crate::import::table::{Cell, RowFilter};
use std::ops::Range;
use std::rc::Rc;

/// Reads a grid, or gives `false` if it has no headings of points.
pub fn read<'a>(grid: Grid<'a>, walk: &mut Walk<'a, '_>) -> Result<bool, InputError> {
    let request = walk.request;
    let height = grid.height();
    let headings_in = |row| grid.point_headings(row, &request.columns, request.count());
    let block_from = |top: usize| {
        let mut rows = (top..height).map(|row| (row, headings_in(row)));
        let Some((mut row, mut headings)) = rows.find(|(_, found)| !found.is_empty()) else {
            return Ok(None);
        };
        // The points' places or names may stand over their numbers.
        let below = headings_in(row + 1);
        if below
            .first()
            .is_some_and(|next| next.naming < headings[0].naming)
        {
            (row, headings) = (row + 1, below);
        }
        Block::new(grid, row, top, &headings, request).map(Some)
    };
    let Some(mut block) = block_from(0)? else {
        return Ok(false);
    };
    for row in 0..block.heading_rows.start {
        let cells = cells_of(&block, row);
        walk.refuse_unheaded(&cells)?;
        walk.note(&cells);
    }
    loop {
        let next = block_from(block.heading_rows.end)?;
        let end = next.as_ref().map_or(height, |next| next.heading_rows.start);
        let rows = block.heading_rows.end..end;
        Body::new(block, &rows, walk)?.read(rows, walk)?;
        match next {
            Some(next) => block = next,
            None => return Ok(true),
        }
    }
}

/// Gives a row's cells. With points down, it leaves out the notes that have been read already.
fn cells_of<'a>(block: &Block<'a>, row: usize) -> Vec<Cell<'a>> {
    let grid = block.grid;
    let filled = grid.filled(row).map(|(index, _)| index);
    let unread = filled
        .filter(|index| !grid.is_turned || *index == block.serial || block.has_column(*index));
    unread.map(|index| grid.cell(row, index)).collect()
}

enum Kind<'a> {
    Panel,
    Summary(Cell<'a>),
    Note,
}

/// The rows under one set of headings.
struct Body<'a> {
    block: Block<'a>,
    /// The positions, among the block's columns, of those that are read.
    chosen: Vec<usize>,
    sides: Sides<'a>,
    filter: RowFilter<'a>,
    /// The column after the last point, if it has no heading.
    spare: Option<usize>,
    serial: &'a str,
    /// The quantities and patterns that this serial has had. A merged serial covers one row of each.
    items: Vec<[&'a str; 2]>,
}

impl<'a> Body<'a> {
    fn new(
        block: Block<'a>,
        rows: &Range<usize>,
        walk: &mut Walk<'a, '_>,
    ) -> Result<Self, InputError> {
        let grid = block.grid;
        let first = block.columns[0].index;
        let after = block.columns[block.columns.len() - 1].index + 1;
        let at = grid.at(block.row, first);
        let layout = if grid.is_turned {
            "a panel a column, points down"
        } else {
            "a panel a row, points across"
        };
        walk.account.take(Topic::Layout, layout, at.basis());
        let serial = block.heading_of(block.serial);
        let (source, basis) = match (&walk.request.columns.serial, serial.text) {
            (Some(given), _) => (quoted(given), Basis::Option("--serial-column")),
            (None, _) if grid.is_turned => ("above each panel".to_owned(), serial.at.basis()),
            (None, "") => ("the first column".to_owned(), Basis::Assumed),
            (None, text) => (quoted(text), serial.at.basis()),
        };
        walk.account.take(Topic::Serial, source, basis);
        let width = block
            .heading_rows
            .clone()
            .map(|row| grid.width(row))
            .max()
            .unwrap_or(0);
        let mut sides = Sides::default();
        let mut headings = Vec::new();
        for index in (0..width.max(after + 1)).filter(|index| block.is_side(*index)) {
            let heading = block.heading_of(index);
            let is_adjacent = (first.saturating_sub(1)..=after).contains(&index);
            let cells = rows.clone().map(|row| grid.text(row, index));
            sides.add(index, heading, is_adjacent, cells, walk);
            headings.push((index, heading.text));
        }
        headings.push((block.serial, serial.text));
        // A title may share a row with headings, above a column that has a heading of its own.
        for row in block.heading_rows.clone() {
            if row == block.row || grid.is_turned {
                continue;
            }
            for (index, text) in grid.filled(row) {
                let is_heading = block.has_column(index) || text == block.heading_of(index).text;
                if !is_heading && Subject::of(text).is_none() {
                    walk.note(&[grid.cell(row, index)]);
                } else if block.has_column(index) {
                    walk.check_text(&[grid.cell(row, index)]);
                }
            }
        }
        let filter = walk.request.choice.filter(&headings);
        Ok(Self {
            chosen: block.choose()?,
            sides,
            filter: filter.map_err(|why| at.error(why))?,
            spare: if block.heading_of(after).text.is_empty() {
                Some(after)
            } else {
                None
            },
            serial: "",
            items: Vec::new(),
            block,
        })
    }

    fn read(mut self, rows: Range<usize>, walk: &mut Walk<'a, '_>) -> Result<(), InputError> {
        let request = walk.request;
        let grid = self.block.grid;
        // A row of units or places after the last panel describes them all.
        let mut closing = Vec::new();
        for row in rows.clone().rev() {
            if self.block.add_description(row, request) {
                closing.push(row);
            } else if matches!(self.kind_of(row, walk), Kind::Panel) {
                break;
            }
        }
        self.name_unread_columns(walk);
        let mut filtered = Vec::new();
        let mut with_surplus = None;
        let mut is_any_without = false;
        for row in rows {
            if closing.last() == Some(&row) {
                closing.pop();
                continue;
            }
            if self.block.change_description(row, request) {
                continue;
            }
            match self.kind_of(row, walk) {
                Kind::Summary(label) => walk.summary(label),
                Kind::Note => {
                    let cells = cells_of(&self.block, row);
                    walk.refuse_unheaded(&cells)?;
                    walk.note(&cells);
                }
                Kind::Panel => {
                    let set = self.set_in(row, walk);
                    if self
                        .spare
                        .is_some_and(|spare| has_figure(grid.text(row, spare)))
                    {
                        with_surplus = with_surplus.or(Some(set.at));
                    } else {
                        is_any_without = true;
                    }
                    if is_any_without && let Some(at) = with_surplus {
                        return Err(at.error(Refusal::Surplus));
                    }
                    if self
                        .filter
                        .admits(|index| grid.text(row, index), &mut filtered)
                    {
                        self.sides.check(self.block.side_cells(row), walk);
                        walk.set(&set)?;
                    } else {
                        walk.account
                            .pass_over_cell(set.at.cell(set.serial), RowFilter::WHY);
                    }
                }
            }
        }
        Ok(())
    }

    fn name_unread_columns(&self, walk: &mut Walk<'a, '_>) {
        for (position, column) in self.block.columns.iter().enumerate() {
            if self.chosen.contains(&position) {
                continue;
            }
            let meta = &column.meta;
            let source = meta
                .other_pattern()
                .or(meta.quantity.map(|stated| stated.source))
                .or(meta.unit.map(|stated| stated.source))
                .unwrap_or(column.heading);
            walk.account
                .pass_over_cell(source, "not the luminance of white");
        }
    }

    /// Classifies a row. A serial with no readings is a panel that was not measured, and must not go unnoticed.
    fn kind_of(&self, row: usize, walk: &mut Walk<'a, '_>) -> Kind<'a> {
        /// A signature row may have a date or a page number under the points.
        const FEW: usize = 3;
        const PASTED: usize = 4;
        let grid = self.block.grid;
        let Some((index, label)) = grid.filled(row).next() else {
            return Kind::Note;
        };
        let serial = grid.text(row, self.block.serial);
        let name = match serial {
            "" => grid.cell(row, index),
            _ => grid.cell(row, self.block.serial),
        };
        let texts = || {
            self.chosen
                .iter()
                .map(|position| grid.text(row, self.block.columns[*position].index))
        };
        let figures = texts()
            .filter(|text| fields::number(number_and_suffix(text).0).is_some())
            .take(FEW)
            .count();
        if figures >= FEW.min(self.chosen.len()) {
            return if is_summary(name.text) {
                Kind::Summary(name)
            } else {
                Kind::Panel
            };
        }
        let pasted = label
            .split([' ', '\t', ';', ','])
            .filter_map(fields::number);
        if figures == 0
            && pasted.count() >= (self.chosen.len() / 2).max(PASTED)
            && !label.contains(['=', ':', '('])
        {
            // This is a panel's row, pasted in with another delimiter.
            return Kind::Panel;
        }
        let model = walk.request.model;
        let mut stated = Metadata::of_sentence(name, model);
        let names_model = stated.model.take().is_some_and(|named| {
            named.value == Match::Other || plain(serial) == plain(&model.name)
        });
        let is_sentence =
            serial.split_whitespace().count() > 2 || !stated.is_empty() || names_model;
        let has_marks = texts().any(|text| !text.is_empty() && marks_no_reading(text));
        let is_note = (figures == 0 && (serial.is_empty() || (is_sentence && !has_marks)))
            || is_summary(name.text)
            || is_signature(label)
            || is_signature(name.text)
            || (Subject::of(name.text).is_some() && !name.text.contains(char::is_numeric))
            || walk.request.columns.heads_points(name.text)
            || walk.add_to_legend(&cells_of(&self.block, row));
        if is_note { Kind::Note } else { Kind::Panel }
    }

    fn set_in(&mut self, row: usize, walk: &mut Walk<'a, '_>) -> Set<'a> {
        let block = &self.block;
        let grid = block.grid;
        let mut beside = self.sides.read(block.side_cells(row), walk);
        let mut serial = grid.cell(row, block.serial);
        let of_serial = Metadata::of_serial(serial, walk.request.model);
        // A row that is labelled `x` or `CCT` belongs to the panel above it.
        if of_serial.quantity_is(Quantity::Other) && !serial.text.contains(char::is_numeric) {
            serial.text = "";
        }
        beside.meta = beside.meta.and(of_serial);
        let item = [
            beside.meta.quantity.map_or("", |stated| stated.source.text),
            beside.meta.pattern.map_or("", |stated| stated.source.text),
        ];
        const MOST_ITEMS: usize = 300;
        if !serial.text.is_empty() || self.items.contains(&item) || self.items.len() > MOST_ITEMS {
            self.serial = serial.text;
            self.items.clear();
        }
        self.items.push(item);
        let mut readings: Vec<Reading> = Vec::with_capacity(self.chosen.len());
        for column in self.chosen.iter().map(|position| &block.columns[*position]) {
            readings.push(Reading {
                cell: grid.cell(row, column.index),
                name: column.heading,
                id: column.id,
                place: column.place,
                meta: if beside.meta.says_nothing() {
                    Rc::clone(&column.meta)
                } else {
                    Rc::new(column.meta.and(beside.meta))
                },
            });
        }
        if block.columns.len() > self.chosen.len() {
            self.read_other_columns(row, &mut readings, &mut beside.strays);
        }
        Set {
            serial: self.serial,
            at: serial.at,
            readings,
            strays: beside.strays,
            headed: Some(block.kind()),
        }
    }

    /// A point's other columns may hold its coordinates, or a second reading under a heading that is not understood.
    fn read_other_columns(
        &self,
        row: usize,
        readings: &mut [Reading<'a>],
        strays: &mut Vec<Stray<'a>>,
    ) {
        for (position, column) in self.block.columns.iter().enumerate() {
            let cell = self.block.grid.cell(row, column.index);
            let Some(figure) = fields::number(cell.text) else {
                continue;
            };
            let Some(point) = readings.iter().position(|reading| reading.id == column.id) else {
                continue;
            };
            if self.chosen[point] == position || matches!(column.id, PointId::Displaced(_)) {
                continue;
            }
            if let Some(axis) = column.axis {
                readings[point].place.set(axis, cell.text);
            } else if fitness(&column.meta) == Fitness::Unknown {
                let heading = column.heading.text;
                strays.push(Stray {
                    figure,
                    cell,
                    heading,
                    suspicion: Suspicion::Adjacent,
                });
            }
        }
    }
}
