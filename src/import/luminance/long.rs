//! Sheets with a reading a row, under a serial, a point and a value.

use super::Request;
use super::block::{Fitness, fitness};
use super::metadata::{Metadata, Quantity};
use super::places::{Axis, Location, PointId};
use super::refusal::Refusal;
use super::set::{Reading, Set};
use super::sides::Sides;
use super::walk::Walk;
use crate::base::error::{InputError, excerpt};
use crate::import::account::{Basis, Topic, quoted};
use crate::import::fields::has_figure;
use crate::import::labels::words::{sole_unit, words};
use crate::import::labels::{is_signature, is_summary};
use crate::import::table::{Row, RowFilter, TITLE_ROWS, Table};
use indexmap::{IndexMap, IndexSet};
use std::collections::HashMap;
use std::rc::Rc;

/// A sheet has only a few different units, items, patterns and names of points.
const MOST_KINDS: usize = 10_000;
/// This many sets can wait in memory for the rest of their rows.
const MOST_GROUPS: usize = 200_000;

struct Headings<'a> {
    row: Row<'a>,
    serial: usize,
    /// Coordinates alone may tell the points apart.
    point: Option<usize>,
    value: usize,
    meta: Metadata<'a>,
}

impl<'a> Headings<'a> {
    fn of(table: &'a Table, row: Row<'a>, request: &Request) -> Result<Option<Self>, InputError> {
        let columns = &request.columns;
        let point = row.filled().find(|(_, text)| columns.heads_points(text));
        let is_coordinate = |(_, text): &(usize, &str)| {
            Axis::named_by(&words(text)).is_some_and(|(_, is_sure)| is_sure)
        };
        let ranked = row
            .filled()
            .filter_map(|(column, text)| Some((columns.serial_rank(text)?, column)));
        let Some((_, serial)) = ranked.min() else {
            return Ok(None);
        };
        if point.is_none() && row.filled().filter(is_coordinate).count() != 2 {
            return Ok(None);
        }
        let at = table.at(row.line);
        let mut values: Vec<(usize, Metadata)> = Vec::new();
        for (column, text) in row.filled() {
            if !columns.heads_readings(text) {
                continue;
            }
            let words = words(text);
            if columns.value.is_some()
                || !is_summary(text)
                || words.len() == 1
                || text.to_lowercase().starts_with("value")
            {
                values.push((
                    column,
                    Metadata::of_heading(&words, at.cell(text), request.model),
                ));
            }
        }
        values.sort_by_key(|(_, meta)| fitness(meta));
        let (value, mut meta) = match values[..] {
            [] => return Ok(None),
            [(_, best), (_, next), ..]
                if fitness(&best) == fitness(&next) && fitness(&best) != Fitness::Unfit =>
            {
                return Err(at.error(Refusal::SeveralValues));
            }
            [best, ..] => best,
        };
        if columns.value.is_some() {
            meta.quantity = None;
        } else if meta.unit.is_none() {
            let heading = at.cell(row.text(value));
            meta = meta.and(Metadata::of_brackets(heading, request.model));
        }
        Ok(Some(Self {
            row,
            serial,
            point: point.map(|(column, _)| column),
            value,
            meta,
        }))
    }
}

/// One row's reading, kept small since a panel's rows may lie anywhere in the sheet.
struct Entry {
    row: u32,
    /// This is an index into `Collector::points`.
    point: u16,
    /// This is an index into `Collector::meta`.
    meta: u16,
    /// This is an index into `Collector::places`.
    place: u32,
}

/// A serial, with the quantity and the pattern where they are not the luminance of white.
type Key<'a> = (&'a str, Option<&'a str>, Option<&'a str>);

struct Group<'a> {
    key: Key<'a>,
    entries: Vec<Entry>,
}

/// Gathers rows into sets, until a title or the end of the sheet closes them.
#[derive(Default)]
struct Collector<'a> {
    groups: Vec<Group<'a>>,
    /// The latest group of each serial and item.
    latest: HashMap<Key<'a>, usize>,
    points: IndexSet<PointId>,
    meta: IndexMap<[Option<&'a str>; 5], Rc<Metadata<'a>>>,
    places: Vec<Location>,
}

/// Reads a table, or gives `false` if it has another layout.
pub fn read<'a>(table: &'a Table, walk: &mut Walk<'a, '_>) -> Result<bool, InputError> {
    for (index, row) in table.rows().take(TITLE_ROWS).enumerate() {
        if let Some(headings) = Headings::of(table, row, walk.request)? {
            for title in table.rows().take(index) {
                walk.note(&table.cells(title));
            }
            read_under(table, index, headings, walk)?;
            return Ok(true);
        }
    }
    Ok(false)
}

/// Sorts the columns beside the readings. `first` is the index of the row of headings.
fn sides_of<'a>(
    table: &'a Table,
    first: usize,
    headings: &Headings<'a>,
    walk: &mut Walk<'a, '_>,
) -> Sides<'a> {
    let at = table.at(headings.row.line);
    let mut sides = Sides::default();
    for (column, text) in headings
        .row
        .filled()
        .filter(|(column, _)| headings.is_side(*column))
    {
        let cells = (first + 1..table.height()).map(|index| table.row(index).text(column));
        sides.add(column, at.cell(text), false, cells, walk);
    }
    walk.check_text(&[at.cell(headings.row.text(headings.value))]);
    let [value, serial] =
        [headings.value, headings.serial].map(|column| quoted(headings.row.text(column)));
    let layout = format!("a reading a row, under {value}");
    walk.account.take(Topic::Layout, layout, at.basis());
    let basis = match walk.request.columns.serial {
        Some(_) => Basis::Option("--serial-column"),
        None => at.basis(),
    };
    walk.account.take(Topic::Serial, serial, basis);
    sides
}

impl Headings<'_> {
    fn is_side(&self, column: usize) -> bool {
        column != self.serial && column != self.value && Some(column) != self.point
    }
}

fn read_under<'a>(
    table: &'a Table,
    first: usize,
    mut headings: Headings<'a>,
    walk: &mut Walk<'a, '_>,
) -> Result<(), InputError> {
    let request = walk.request;
    let model = request.model;
    let filter_of = |headings: &Headings| {
        let named: Vec<(usize, &str)> = headings.row.filled().collect();
        request
            .choice
            .filter(&named)
            .map_err(|why| table.error(headings.row.line, why))
    };
    let mut sides = sides_of(table, first, &headings, walk);
    let mut filter = filter_of(&headings)?;
    let mut filtered = Vec::new();
    let mut collector = Collector::default();
    let mut unnamed = IndexSet::new();
    let (mut serial, mut point) = ("", "");
    for (index, row) in table.rows().enumerate().skip(first + 1) {
        let at = table.at(row.line);
        let value = row.text(headings.value);
        let row_serial = row.text(headings.serial);
        let row_point = headings.point.map_or("", |column| row.text(column));
        if !has_figure(value) && request.columns.point_of(row_point).is_none() {
            if let Some(new) = Headings::of(table, row, request)? {
                collector.report(table, &headings, walk)?;
                headings = new;
                sides = sides_of(table, index, &headings, walk);
                filter = filter_of(&headings)?;
            } else if sole_unit(value).is_some() && row.filled().all(|(_, text)| !has_figure(text))
            {
                let source = at.cell(value);
                let meta = Metadata::of_heading(&words(value), source, model);
                // A unit in the last row of a sheet applies to all the rows above it.
                if index + 1 == table.height() {
                    walk.aside(source);
                } else if index == first + 1 {
                    headings.meta = headings.meta.and(meta);
                } else {
                    headings.meta = meta.or(headings.meta);
                }
            } else {
                let cells = table.cells(row);
                if !Metadata::of_note(&cells, model).is_empty() {
                    collector.report(table, &headings, walk)?;
                }
                walk.note(&cells);
            }
            continue;
        }
        // The serial of the row above is known not to be a summary.
        let mut labels = [row_serial, row_point, row.label()].into_iter();
        let label = labels.find(|text| *text != serial && is_summary(text));
        if let Some(text) = label {
            walk.summary(at.cell(text));
            continue;
        }
        // A merged cell is saved in its first row alone.
        serial = if row_serial.is_empty() {
            serial
        } else {
            row_serial
        };
        let side_cells = || {
            let cells = row.filled().filter(|(column, _)| headings.is_side(*column));
            cells.map(|(column, text)| (column, at.cell(text)))
        };
        let beside = sides.read(side_cells(), walk);
        let meta = headings
            .meta
            .and(beside.meta)
            .and(Metadata::of_serial(at.cell(serial), model));
        let has_item = beside.meta.quantity.is_some() || beside.meta.pattern.is_some();
        point = if row_point.is_empty() && has_item {
            point
        } else {
            row_point
        };
        let name = request.columns.point_of(point);
        let mut place = beside.place.or(Location::in_words(
            name.as_ref().map_or(&[], |name| &name.rest),
        ));
        let id = match (name, place.x.zip(place.y)) {
            (Some(name), _) => name.id,
            (None, _) if is_signature(row.label()) => {
                walk.note(&table.cells(row));
                continue;
            }
            (None, Some((x, y))) if headings.point.is_none() || x.max(y) > 1.0 => {
                let (number, _) = unnamed.insert_full([x.round().to_bits(), y.round().to_bits()]);
                PointId::Unnamed(number)
            }
            (None, _) => {
                return Err(at.error(Refusal::NotAPoint {
                    text: excerpt(point),
                    count: request.count(),
                }));
            }
        };
        if let PointId::Zone(zone) = id {
            place.zone = Some(zone);
        }
        if filter.admits(|column| row.text(column), &mut filtered) {
            sides.check(side_cells(), walk);
            collector
                .add(index, serial, id, &meta, place)
                .map_err(|why| at.error(why))?;
        } else {
            walk.account.pass_over_cell(at.cell(serial), RowFilter::WHY);
        }
    }
    collector.report(table, &headings, walk)
}

impl<'a> Collector<'a> {
    fn add(
        &mut self,
        row: usize,
        serial: &'a str,
        id: PointId,
        meta: &Metadata<'a>,
        place: Location,
    ) -> Result<(), Refusal> {
        let texts = [
            meta.unit.map(|stated| stated.source.text),
            meta.hint.map(|stated| stated.source.text),
            meta.quantity.map(|stated| stated.source.text),
            meta.pattern.map(|stated| stated.source.text),
            meta.model.map(|stated| stated.source.text),
        ];
        // Most rows are like the one before, and comparing is quicker than hashing.
        let kind_index = match self.meta.last() {
            Some((last, _)) if *last == texts => self.meta.len() - 1,
            _ => {
                let kind = self.meta.entry(texts);
                let index = kind.index();
                kind.or_insert_with(|| Rc::new(*meta));
                index
            }
        };
        let (point, _) = self.points.insert_full(id);
        if self.meta.len().max(self.points.len()) > MOST_KINDS {
            return Err(Refusal::TooScattered);
        }
        if self.places.last() != Some(&place) {
            self.places.push(place);
        }
        // Rows of another quantity or pattern make sets of their own.
        let other_quantity = meta
            .quantity
            .filter(|stated| stated.value != Quantity::Luminance)
            .map(|stated| stated.source.text);
        let other_unit = meta.other_unit().map(|cell| cell.text);
        let other_pattern = meta.other_pattern().map(|cell| cell.text);
        let key = (serial, other_quantity.or(other_unit), other_pattern);
        // A point that is given again begins the panel's next set of readings.
        let is_free = |group: &usize| {
            self.groups[*group]
                .entries
                .iter()
                .all(|entry| usize::from(entry.point) != point)
        };
        let latest = match self.groups.last() {
            Some(last) if last.key == key => Some(self.groups.len() - 1),
            _ => self.latest.get(&key).copied(),
        };
        let group = latest.filter(is_free).unwrap_or(self.groups.len());
        if group == self.groups.len() {
            if group == MOST_GROUPS {
                return Err(Refusal::TooScattered);
            }
            self.groups.push(Group {
                key,
                entries: Vec::new(),
            });
            self.latest.insert(key, group);
        }
        self.groups[group].entries.push(Entry {
            row: row as u32,
            point: point as u16,
            meta: kind_index as u16,
            place: self.places.len() as u32 - 1,
        });
        Ok(())
    }

    fn report(
        &mut self,
        table: &'a Table,
        headings: &Headings,
        walk: &mut Walk<'a, '_>,
    ) -> Result<(), InputError> {
        let collector = std::mem::take(self);
        for Group { key, entries } in collector.groups {
            let reading = |entry: &Entry| {
                let row = table.row(entry.row as usize);
                let at = table.at(row.line);
                let name = headings.point.map_or("", |column| row.text(column));
                Reading {
                    cell: at.cell(row.text(headings.value)),
                    name: at.cell(if name.is_empty() { "this point" } else { name }),
                    id: collector.points[usize::from(entry.point)],
                    place: collector.places[entry.place as usize],
                    meta: Rc::clone(&collector.meta[usize::from(entry.meta)]),
                }
            };
            let readings: Vec<Reading> = entries.iter().map(reading).collect();
            walk.set(&Set {
                serial: key.0,
                at: readings[0].cell.at,
                readings,
                strays: Vec::new(),
                headed: None,
            })?;
        }
        Ok(())
    }
}
