//! Sheets with a panel a row and its points across, or a panel a column and its points down.

use super::block::{Block, Fitness, fitness};
use super::claims::{Claims, Match, Quantity, Text};
use super::grid::Grid;
use super::headings::PointId;
use super::refusal::Refusal;
use super::sides::{Sides, Stray, Suspicion};
use super::turned;
use super::walk::{Reading, Set, Walk};
use crate::base::error::{InputError, excerpt};
use crate::base::names::plain;
use crate::import::account::{Basis, Topic};
use crate::import::fields::{self, has_figure};
use crate::import::labels::subject::Subject;
use crate::import::labels::words::number_and_suffix;
use crate::import::labels::{is_signature, is_summary, marks_no_reading};
use crate::import::table::{RowFilter, Table};
use std::ops::Range;

/// Gives `false` if the table has no headings of points.
pub fn read<'a>(table: &'a Table, walk: &mut Walk<'a, '_>) -> Result<bool, InputError> {
    Ok(read_grid(Grid::across(table), walk)? || turned::read(table, walk)?)
}

pub fn read_grid<'a>(grid: Grid<'a>, walk: &mut Walk<'a, '_>) -> Result<bool, InputError> {
    let request = walk.request;
    let height = grid.height();
    let block_from = |top: usize| {
        let headed = (top..height).map(|row| {
            (
                row,
                grid.point_headings(row, &request.columns, request.count()),
            )
        });
        let mut headed = headed.filter(|(_, headings)| !headings.is_empty());
        let Some((mut row, mut headings)) = headed.next() else {
            return Ok(None);
        };
        // The points' places or names may stand over their numbers.
        let below = grid.point_headings(row + 1, &request.columns, request.count());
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

/// With points down, the rows that are no points have been heard already.
fn cells_of<'a>(block: &Block<'a>, row: usize) -> Vec<Text<'a>> {
    let grid = block.grid;
    let filled = grid.filled(row).map(|(index, _)| index);
    let unheard = filled
        .filter(|index| !grid.is_turned || *index == block.serial || block.has_column(*index));
    unheard.map(|index| grid.cell(row, index)).collect()
}

enum Kind<'a> {
    Panel,
    Summary(Text<'a>),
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
        walk.ledger.take(Topic::Layout, layout, at.basis());
        let serial = block.heading_of(block.serial);
        match (&walk.request.columns.serial, serial.text) {
            (Some(given), _) => walk.ledger.take(
                Topic::Serial,
                format!("`{}`", excerpt(given)),
                Basis::Option("--serial-column"),
            ),
            (None, _) if grid.is_turned => {
                walk.ledger
                    .take(Topic::Serial, "above each panel", serial.at.basis())
            }
            (None, "") => walk
                .ledger
                .take(Topic::Serial, "the first column", Basis::Assumed),
            (None, text) => walk.ledger.take(
                Topic::Serial,
                format!("`{}`", excerpt(text)),
                serial.at.basis(),
            ),
        }
        let width = block
            .heading_rows
            .clone()
            .map(|row| grid.width(row))
            .max()
            .unwrap_or(0);
        let mut sides = Sides::default();
        let mut headings = Vec::new();
        for index in (0..width.max(after + 1))
            .filter(|index| *index != block.serial && !block.has_column(*index))
        {
            let heading = block.heading_of(index);
            sides.add(
                index,
                heading,
                (first.saturating_sub(1)..=after).contains(&index),
                rows.clone().map(|row| grid.text(row, index)),
                walk,
            );
            headings.push((index, heading.text));
        }
        headings.push((block.serial, serial.text));
        // A title may share a row with headings, above a column that has a heading of its own.
        for row in block
            .heading_rows
            .clone()
            .filter(|row| *row != block.row && !grid.is_turned)
        {
            let beside = grid
                .filled(row)
                .filter(|(index, _)| !block.has_column(*index));
            for (index, _) in beside.filter(|(index, text)| *text != block.heading_of(*index).text)
            {
                if Subject::of(grid.text(row, index)).is_none() {
                    walk.note(&[grid.cell(row, index)]);
                }
            }
        }
        Ok(Self {
            chosen: block.choose()?,
            sides,
            filter: walk
                .request
                .choice
                .filter(&headings)
                .map_err(|why| at.error(why))?,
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
                        walk.set(&set)?;
                    } else {
                        walk.ledger
                            .pass_over_text(set.serial, set.at, RowFilter::WHY);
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
            let claims = &column.claims;
            let other_pattern = claims.pattern.filter(|said| said.what == Match::Other);
            let by = other_pattern
                .map(|said| said.by)
                .or(claims.quantity.map(|said| said.by));
            let by = by
                .or(claims.unit.map(|said| said.by))
                .unwrap_or(column.heading);
            walk.ledger
                .pass_over_text(by.text, by.at, "not the luminance of white");
        }
    }

    /// A serial with no readings is a panel that was not measured, and must not go unnoticed.
    fn kind_of(&self, row: usize, walk: &mut Walk<'a, '_>) -> Kind<'a> {
        /// A signature row may have a date or a page number under the points.
        const FEW: usize = 3;
        const PASTED: usize = 4;
        let grid = self.block.grid;
        let Some((index, label)) = grid.filled(row).next() else {
            return Kind::Note;
        };
        let serial = grid.text(row, self.block.serial);
        let own = grid.cell(
            row,
            if serial.is_empty() {
                index
            } else {
                self.block.serial
            },
        );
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
            return if is_summary(own.text) {
                Kind::Summary(own)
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
        let says = Claims::of_sentence(own, model);
        let is_sentence = serial.split_whitespace().count() > 2
            || !Claims {
                model: None,
                ..says
            }
            .is_empty()
            || says.model.is_some_and(|said| {
                said.what == Match::Other || plain(serial) == plain(&model.name)
            });
        let has_marks = texts().any(|text| !text.is_empty() && marks_no_reading(text));
        let is_note = (figures == 0 && (serial.is_empty() || (is_sentence && !has_marks)))
            || is_summary(own.text)
            || is_signature(label)
            || is_signature(own.text)
            || (Subject::of(own.text).is_some() && !own.text.contains(char::is_numeric))
            || walk.request.columns.heads_points(own.text)
            || walk.add_to_legend(&cells_of(&self.block, row));
        if is_note { Kind::Note } else { Kind::Panel }
    }

    fn set_in(&mut self, row: usize, walk: &mut Walk<'a, '_>) -> Set<'a> {
        let block = &self.block;
        let grid = block.grid;
        let others = grid.filled(row).map(|(index, _)| index);
        let others = others.filter(|index| *index != block.serial && !block.has_column(*index));
        let mut beside = self
            .sides
            .read(others.map(|index| (index, grid.cell(row, index))), walk);
        let mut serial = grid.cell(row, block.serial);
        let says = Claims::of_serial(serial, walk.request.model);
        // A row that is labelled `x` or `CCT` belongs to the panel above it.
        if says
            .quantity
            .is_some_and(|said| said.what == Quantity::Other)
            && !serial.text.contains(char::is_numeric)
        {
            serial.text = "";
        }
        beside.claims = beside.claims.and(says);
        let item = [
            beside.claims.quantity.map_or("", |said| said.by.text),
            beside.claims.pattern.map_or("", |said| said.by.text),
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
                claims: column.claims.and(beside.claims),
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
            let Some(own) = readings.iter().position(|reading| reading.id == column.id) else {
                continue;
            };
            if self.chosen[own] == position || matches!(column.id, PointId::Displaced(_)) {
                continue;
            }
            if let Some(axis) = column.axis {
                readings[own].place.set(axis, cell.text);
            } else if fitness(&column.claims) == Fitness::Unknown {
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
