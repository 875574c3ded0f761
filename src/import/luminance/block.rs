//! What one set of headings says of the rows under it: which column holds the serial, each point, and anything else.

use super::Request;
use super::grid::{Grid, PointHeading};
use super::headings::Naming;
use super::metadata::{Metadata, Quantity};
use super::places::{Axis, Location, PointId, Zone, is_spread};
use super::refusal::Refusal;
use crate::base::error::{InputError, excerpt};
use crate::import::fields::{self, has_figure};
use crate::import::labels::subject::Subject;
use crate::import::labels::words::{Unit, Word, words};
use crate::import::labels::{COLONS, is_summary, marks_no_reading};
use crate::import::table::{Cell, MOST_COLUMNS};
use indexmap::IndexMap;
use std::ops::Range;
use std::rc::Rc;

/// Headings take no more rows than this above the names of the points, or below them.
const MOST_HEADING_ROWS: usize = 8;

/// One of a point's columns. A point may have several, such as x, y and Lv.
pub struct Column<'a> {
    pub index: usize,
    pub id: PointId,
    pub heading: Cell<'a>,
    pub meta: Rc<Metadata<'a>>,
    pub place: Location,
    /// The axis, if the column holds one of the point's coordinates or a colour coordinate.
    pub axis: Option<Axis>,
}

pub struct Block<'a> {
    pub grid: Grid<'a>,
    /// The row that names the points.
    pub row: usize,
    /// The row that names the points, and those around it that describe its columns.
    pub heading_rows: Range<usize>,
    pub serial: usize,
    /// The points' columns, in the sheet's order.
    pub columns: Vec<Column<'a>>,
}

/// What a row says of one column.
type Description<'a> = (Metadata<'a>, Location, Option<Axis>);

impl<'a> Block<'a> {
    /// Reads the headings around `row`. They reach no higher than `top`.
    pub fn new(
        grid: Grid<'a>,
        row: usize,
        top: usize,
        headings: &[PointHeading],
        request: &Request,
    ) -> Result<Self, InputError> {
        let at = grid.at(row, headings[0].column);
        if headings.len() > MOST_COLUMNS {
            return Err(at.error(Refusal::TooScattered));
        }
        let mut block = Self {
            grid,
            row,
            heading_rows: row..row + 1,
            serial: 0,
            columns: columns_under(grid, row, headings, request),
        };
        block.serial = block.serial_column(request).map_err(|why| at.error(why))?;
        for above in (top..row).rev().take(MOST_HEADING_ROWS) {
            let label = grid.text(above, block.serial);
            let heads_serials = grid.text(row, block.serial).is_empty()
                && request.columns.serial_rank(label).is_some();
            if !block.add_description(above, request) && !heads_serials {
                break;
            }
            block.heading_rows.start = above;
        }
        for below in (row + 1..).take(MOST_HEADING_ROWS) {
            if !block.add_description(below, request) && !block.add_unknown_words(below) {
                break;
            }
            block.heading_rows.end = below + 1;
        }
        Ok(block)
    }

    pub fn has_column(&self, index: usize) -> bool {
        self.columns
            .binary_search_by_key(&index, |column| column.index)
            .is_ok()
    }

    /// Tells whether a column holds neither the serial nor a point.
    pub fn is_side(&self, index: usize) -> bool {
        index != self.serial && !self.has_column(index)
    }

    /// Gives the filled cells of a row that hold neither the serial nor a point, each with its column.
    pub fn side_cells(&self, row: usize) -> impl Iterator<Item = (usize, Cell<'a>)> {
        let indices = (0..self.grid.width(row)).filter(|index| self.is_side(*index));
        let cells = indices.map(move |index| (index, self.grid.cell(row, index)));
        cells.filter(|(_, cell)| !cell.text.is_empty())
    }

    /// Adds what a row says of the columns. Gives `false` if the row does not describe them.
    pub fn add_description(&mut self, row: usize, request: &Request) -> bool {
        let Some(descriptions) = self.descriptions(row, request) else {
            return false;
        };
        for (column, (meta, place, axis)) in self.columns.iter_mut().zip(descriptions) {
            column.meta = Rc::new(column.meta.and(meta));
            column.place = column.place.or(place);
            column.axis = column.axis.or(axis);
        }
        true
    }

    /// Applies a description that stands between panels to the panels after it.
    pub fn change_description(&mut self, row: usize, request: &Request) -> bool {
        let Some(descriptions) = self.descriptions(row, request) else {
            return false;
        };
        for (column, (meta, place, _)) in self.columns.iter_mut().zip(descriptions) {
            column.meta = Rc::new(meta.or(*column.meta));
            column.place = place.or(column.place);
        }
        true
    }

    /// A row of nothing but words, straight under the headings, is one of units even if they are not known.
    fn add_unknown_words(&mut self, row: usize) -> bool {
        let grid = self.grid;
        let is_word =
            |(index, text)| self.has_column(index) && !has_figure(text) && !marks_no_reading(text);
        if grid.filled(row).count() < 2 || !grid.filled(row).all(is_word) {
            return false;
        }
        for column in &mut self.columns {
            let source = grid.cell(row, column.index);
            if !source.text.is_empty() {
                Rc::make_mut(&mut column.meta).unit = source.states(Some(Unit::Other));
            }
        }
        true
    }

    fn descriptions(&self, row: usize, request: &Request) -> Option<Vec<Description<'a>>> {
        let grid = self.grid;
        let first = &self.columns[0];
        let labels = || {
            grid.filled(row)
                .take_while(|(index, _)| *index < first.index)
        };
        if let Some(axis) = self.axis_of(row) {
            let describe = |column: &Column| {
                let mut place = Location::default();
                place.set(axis, grid.text(row, column.index));
                (Metadata::default(), place, None)
            };
            return Some(self.columns.iter().map(describe).collect());
        }
        let texts = || {
            self.columns
                .iter()
                .map(|column| grid.text(row, column.index))
        };
        let is_pair = |text| fields::number(text).is_none() && Location::in_text(text).x.is_some();
        let serial = grid.text(row, self.serial);
        if serial.contains(char::is_numeric) && !labels().any(|(_, label)| label.contains("mm")) {
            return None;
        }
        let subject = labels().last().and_then(|(_, label)| Subject::of(label));
        let is_setting = matches!(subject, Some(Subject::Pattern | Subject::Drive { .. }));
        let heads_legend = request.columns.heads_points(serial)
            && texts()
                .take(2)
                .all(|text| Axis::named_by(&words(text)).is_some())
            && texts().skip(2).all(str::is_empty);
        if heads_legend
            || texts().any(|text| has_figure(text) && !is_pair(text) && !is_setting)
            || texts().all(|text| text.is_empty() || marks_no_reading(text))
            || matches!(subject, Some(Subject::Unrelated | Subject::Remark))
            || texts().any(|text| text.contains(COLONS) || Subject::of(text).is_some())
        {
            return None;
        }
        let mut found = Vec::new();
        // A merged cell is saved in its first column alone. It covers one point, or begins at the first point.
        let mut merged: Option<(Metadata, PointId)> = None;
        for column in &self.columns {
            let source = grid.cell(row, column.index);
            if source.text.is_empty() {
                let meta = match merged {
                    Some((meta, id)) if id == column.id || id == first.id => meta,
                    _ => Metadata::default(),
                };
                found.push((meta, Location::default(), None));
                continue;
            }
            let words = words(source.text);
            let meta = match subject {
                Some(subject) => Metadata::of_value(subject, source, request.model),
                None if column.index == first.index
                    && texts().skip(1).all(str::is_empty)
                    && words.len() > 4 =>
                {
                    Metadata::of_sentence(source, request.model)
                }
                None => Metadata::of_heading(&words, source, request.model),
            };
            let place = Location::in_words(&words);
            let meta = if place.x.is_some() {
                Metadata::default()
            } else {
                meta
            };
            merged = Some((meta, column.id));
            found.push((meta, place, Axis::named_by(&words).map(|(axis, _)| axis)));
        }
        let says_something = found
            .iter()
            .any(|(meta, place, _)| !meta.is_empty() || place.is_known());
        if says_something { Some(found) } else { None }
    }

    /// Tells whether a row holds one coordinate of each point.
    fn axis_of(&self, row: usize) -> Option<Axis> {
        let grid = self.grid;
        let labelled = |row: usize| {
            let labels = grid
                .filled(row)
                .take_while(|(index, _)| *index < self.columns[0].index);
            let mut short = labels.filter(|(_, label)| !label.contains(char::is_numeric));
            let (axis, is_sure) = short.find_map(|(_, label)| Axis::named_by(&words(label)))?;
            let figures = self
                .columns
                .iter()
                .filter_map(move |column| fields::number(grid.text(row, column.index)));
            if is_sure || is_spread(figures) {
                Some((axis, is_sure))
            } else {
                None
            }
        };
        let (axis, is_sure) = labelled(row)?;
        let other = match axis {
            Axis::X => row + 1,
            Axis::Y => row.saturating_sub(1),
        };
        if is_sure || labelled(other).is_some_and(|(other, _)| other != axis) {
            Some(axis)
        } else {
            None
        }
    }

    /// Chooses the column of each point that holds the luminance of white, and gives its position among the columns.
    pub fn choose(&self) -> Result<Vec<usize>, InputError> {
        let mut of_point: IndexMap<PointId, Vec<usize>> = IndexMap::new();
        for (position, column) in self.columns.iter().enumerate() {
            of_point.entry(column.id).or_default().push(position);
        }
        let mut chosen = Vec::new();
        for (id, mut positions) in of_point {
            let rank = |position: &usize| fitness(&self.columns[*position].meta);
            positions.sort_by_key(rank);
            if let [best, next, ..] = &positions[..]
                && rank(best) == rank(next)
                && rank(best) != Fitness::Unfit
                && !matches!(id, PointId::Displaced(_))
            {
                let heading = self.columns[*next].heading;
                let kind = self.kind();
                return Err(heading.at.error(Refusal::SeveralPoints {
                    kind,
                    name: excerpt(heading.text),
                }));
            }
            chosen.push(positions[0]);
        }
        Ok(chosen)
    }

    /// Gives the word for the cells of one point, as the user sees them in the sheet.
    pub fn kind(&self) -> &'static str {
        if self.grid.is_turned { "row" } else { "column" }
    }

    /// Gives the lowest text among the headings over a column.
    pub fn heading_of(&self, index: usize) -> Cell<'a> {
        let main = self.grid.cell(self.row, index);
        let mut others = self
            .heading_rows
            .clone()
            .rev()
            .map(|row| self.grid.cell(row, index));
        if main.text.is_empty() {
            return others.find(|cell| !cell.text.is_empty()).unwrap_or(main);
        }
        main
    }

    /// Finds the column of serials. Its heading may stand above or below the names of the points.
    fn serial_column(&self, request: &Request) -> Result<usize, Refusal> {
        let (grid, row, columns) = (self.grid, self.row, &request.columns);
        let mut named: Vec<(usize, usize)> = Vec::new();
        for near_row in row.saturating_sub(if grid.is_turned { 1 } else { 2 })..=row + 1 {
            for (index, text) in grid.filled(near_row) {
                // A title may speak of a serial too.
                let is_free = (near_row == row || grid.text(row, index).is_empty())
                    && !self.has_column(index);
                if is_free && let Some(rank) = columns.serial_rank(text) {
                    named.push((rank, index));
                }
            }
        }
        named.sort_unstable();
        named.dedup();
        let first = self.columns[0].index;
        let corner = grid.text(row, 0);
        let is_corner = first == 1 && (corner.is_empty() || corner.contains(['\\', '/']));
        match named[..] {
            [(best, _), (next, _), ..] if best == next => Err(Refusal::SeveralSerials),
            [(_, index), ..] => Ok(index),
            [] if grid.is_turned && first > 0 => {
                let is_of_points = |index: &usize| columns.heads_points(grid.text(row, *index));
                Ok((0..first).find(is_of_points).unwrap_or(0))
            }
            [] if is_corner && columns.serial.is_none() => Ok(0),
            [] => Err(Refusal::NoSerialColumn(excerpt(
                columns.serial.as_deref().unwrap_or("serial"),
            ))),
        }
    }
}

/// How well a column fits the luminance of white. The best comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fitness {
    Luminance,
    CapitalY,
    Unknown,
    Unfit,
}

pub fn fitness(meta: &Metadata) -> Fitness {
    if meta.other_unit().is_some() || meta.other_pattern().is_some() {
        return Fitness::Unfit;
    }
    match meta.quantity.map(|stated| stated.value) {
        None | Some(Quantity::Luminance) => Fitness::Luminance,
        Some(Quantity::CapitalY) => Fitness::CapitalY,
        Some(Quantity::Unknown) => Fitness::Unknown,
        Some(Quantity::Other) => Fitness::Unfit,
    }
}

fn columns_under<'a>(
    grid: Grid<'a>,
    row: usize,
    headings: &[PointHeading],
    request: &Request,
) -> Vec<Column<'a>> {
    let model = request.model;
    let mut columns = Vec::new();
    for point in headings {
        let heading = grid.cell(row, point.column);
        let rest = request
            .columns
            .point_of(heading.text)
            .map(|name| name.rest)
            .unwrap_or_default();
        let place = Location::in_words(&rest);
        let mut meta = Metadata::of_heading(&rest, heading, model);
        if place.x.is_some() {
            meta.quantity = None;
        }
        let is_word = |word: &Word| word.text().is_some();
        if meta.is_empty()
            && !place.is_known()
            && rest.iter().any(is_word)
            && point.naming != Naming::ByOption
        {
            if fields::name_and_unit(heading.text).1.is_some() {
                meta.unit = heading.states(Some(Unit::Other));
            } else {
                meta.quantity = heading.states(Some(Quantity::Unknown));
            }
        }
        let axis = Axis::named_by(&rest);
        if axis.is_some_and(|(_, is_sure)| is_sure) {
            meta.quantity = heading.states(Some(Quantity::Other));
        }
        let column = |index| Column {
            index,
            id: point.id,
            heading,
            meta: Rc::new(meta),
            place,
            axis: axis.map(|(axis, _)| axis),
        };
        columns.push(column(point.column));
        // A heading that is merged over several columns has words under it that tell them apart.
        let is_covered = |index: &usize| {
            grid.text(row, *index).is_empty() && !grid.text(row + 1, *index).is_empty()
        };
        for index in (point.column + 1..).take_while(is_covered) {
            let under = grid.cell(row + 1, index);
            let words = words(under.text);
            let is_named = !Metadata::of_heading(&words, under, model).is_empty()
                && Zone::named_by(&words).is_none();
            let is_beside_words =
                !has_figure(grid.text(row + 1, point.column)) && !has_figure(under.text);
            if is_named && is_beside_words && !is_summary(under.text) {
                columns.push(column(index));
            }
        }
    }
    columns
}
