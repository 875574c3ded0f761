//! Sheets with a reading a row, under a serial, a point and a value.

use super::Request;
use super::block::{Fitness, fitness};
use super::claims::{Claims, Match, Quantity, Text};
use super::headings::PointId;
use super::places::{Axis, Whereabouts};
use super::refusal::Refusal;
use super::sides::Sides;
use super::walk::{Reading, Set, Walk};
use crate::base::error::{InputError, excerpt};
use crate::import::account::{Basis, Topic};
use crate::import::fields::has_figure;
use crate::import::labels::words::{sole_unit, words};
use crate::import::labels::{is_signature, is_summary};
use crate::import::table::{Row, RowFilter, TITLE_ROWS, Table};
use indexmap::IndexMap;
use std::collections::HashMap;

/// A sheet has only a few different units, items, patterns and names of points.
const MOST_KINDS: usize = 10_000;
/// So many sets can wait in memory for the rest of their rows.
const MOST_GROUPS: usize = 200_000;

struct Headings<'a> {
    row: Row<'a>,
    serial: usize,
    /// Coordinates alone may tell the points apart.
    point: Option<usize>,
    value: usize,
    claims: Claims<'a>,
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
        let mut values: Vec<(usize, Claims)> = Vec::new();
        for (column, text) in row
            .filled()
            .filter(|(_, text)| columns.heads_readings(text))
        {
            if columns.value.is_some()
                || !is_summary(text)
                || words(text).len() == 1
                || text.to_lowercase().starts_with("value")
            {
                values.push((
                    column,
                    Claims::of_heading(&words(text), Text { text, at }, request.model),
                ));
            }
        }
        values.sort_by_key(|(_, claims)| fitness(claims));
        let (value, mut claims) = match values[..] {
            [] => return Ok(None),
            [(_, best), (_, next), ..]
                if fitness(&best) == fitness(&next) && fitness(&best) != Fitness::Unfit =>
            {
                return Err(at.error(Refusal::SeveralValues));
            }
            [best, ..] => best,
        };
        if columns.value.is_some() {
            claims.quantity = None;
        }
        if claims.unit.is_none() && columns.value.is_none() {
            claims = claims.and(Claims::of_brackets(
                Text {
                    text: row.text(value),
                    at,
                },
                request.model,
            ));
        }
        Ok(Some(Self {
            row,
            serial,
            point: point.map(|(column, _)| column),
            value,
            claims,
        }))
    }
}

/// One row's reading, kept small since a panel's rows may lie anywhere in the sheet.
struct Entry {
    row: u32,
    /// Its position among the different points.
    point: u16,
    /// Its position among the different claims.
    claims: u16,
    /// Its position among the different places.
    place: u32,
}

struct Group<'a> {
    serial: &'a str,
    entries: Vec<Entry>,
}

/// Gathers rows into sets, until a title or the end of the sheet closes them.
#[derive(Default)]
struct Gathered<'a> {
    groups: Vec<Group<'a>>,
    /// The latest group of each serial and item.
    latest: HashMap<(&'a str, Option<&'a str>, Option<&'a str>), usize>,
    points: IndexMap<PointId, ()>,
    claims: IndexMap<[Option<&'a str>; 5], Claims<'a>>,
    places: Vec<Whereabouts>,
}

/// Gives `false` if the table is not of this kind.
pub fn read<'a>(table: &'a Table, walk: &mut Walk<'a, '_>) -> Result<bool, InputError> {
    for (index, row) in table.rows().take(TITLE_ROWS).enumerate() {
        if let Some(headings) = Headings::of(table, row, walk.request)? {
            for title in table.rows().take(index) {
                walk.note(&cells_of(table, title));
            }
            read_under(table, index, headings, walk)?;
            return Ok(true);
        }
    }
    Ok(false)
}

fn cells_of<'a>(table: &'a Table, row: Row<'a>) -> Vec<Text<'a>> {
    let at = table.at(row.line);
    row.filled().map(|(_, text)| Text { text, at }).collect()
}

/// `first` is the index of the row of headings.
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
        sides.add(column, Text { text, at }, false, cells, walk);
    }
    let quoted = |column| format!("`{}`", excerpt(headings.row.text(column)));
    walk.ledger.take(
        Topic::Layout,
        format!("a reading a row, under {}", quoted(headings.value)),
        at.basis(),
    );
    let basis = match walk.request.columns.serial {
        Some(_) => Basis::Option("--serial-column"),
        None => at.basis(),
    };
    walk.ledger
        .take(Topic::Serial, quoted(headings.serial), basis);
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
    let mut gathered = Gathered::default();
    let mut unnamed: IndexMap<[u64; 2], ()> = IndexMap::new();
    let (mut serial, mut point) = ("", "");
    for (index, row) in table.rows().enumerate().skip(first + 1) {
        let at = table.at(row.line);
        let value = row.text(headings.value);
        let own = row.text(headings.serial);
        let own_point = headings.point.map_or("", |column| row.text(column));
        if !has_figure(value) && request.columns.point_of(own_point).is_none() {
            if let Some(new) = Headings::of(table, row, request)? {
                gathered.report(table, &headings, walk)?;
                headings = new;
                sides = sides_of(table, index, &headings, walk);
                filter = filter_of(&headings)?;
            } else if sole_unit(value).is_some()
                && row
                    .filled()
                    .all(|(column, _)| !has_figure(row.text(column)))
            {
                let by = Text { text: value, at };
                let claims = Claims::of_heading(&words(value), by, model);
                // The last row of a sheet speaks for all those above it.
                if index + 1 == table.height() {
                    walk.aside(by);
                } else if index == first + 1 {
                    headings.claims = headings.claims.and(claims);
                } else {
                    headings.claims = claims.or(headings.claims);
                }
            } else {
                let cells = cells_of(table, row);
                if !Claims::of_note(&cells, model).is_empty() {
                    gathered.report(table, &headings, walk)?;
                }
                walk.note(&cells);
            }
            continue;
        }
        // The serial of the row above is known to be no summary.
        let mut labels = [own, own_point, row.label()].into_iter();
        let label = labels.find(|text| *text != serial && is_summary(text));
        if let Some(text) = label {
            walk.summary(Text { text, at });
            continue;
        }
        // A merged cell is saved in its first row alone.
        serial = if own.is_empty() { serial } else { own };
        let cells = row.filled().filter(|(column, _)| headings.is_side(*column));
        let beside = sides.read(
            cells.map(|(column, text)| (column, Text { text, at })),
            walk,
        );
        let claims = headings
            .claims
            .and(beside.claims)
            .and(Claims::of_serial(Text { text: serial, at }, model));
        let has_item = beside.claims.quantity.is_some() || beside.claims.pattern.is_some();
        point = if own_point.is_empty() && has_item {
            point
        } else {
            own_point
        };
        let name = request.columns.point_of(point);
        let mut place = beside.place.or(Whereabouts::in_words(
            name.as_ref().map_or(&[], |name| &name.rest),
        ));
        let id = match (name, place.x.zip(place.y)) {
            (Some(name), _) => name.id,
            (None, _) if is_signature(row.label()) => {
                walk.note(&cells_of(table, row));
                continue;
            }
            (None, Some((x, y))) if headings.point.is_none() || x.max(y) > 1.0 => PointId::Unnamed(
                unnamed
                    .insert_full([x.round().to_bits(), y.round().to_bits()], ())
                    .0,
            ),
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
            gathered
                .add(index, serial, id, claims, place)
                .map_err(|why| at.error(why))?;
        } else {
            walk.ledger.pass_over_text(serial, at, RowFilter::WHY);
        }
    }
    gathered.report(table, &headings, walk)
}

impl<'a> Gathered<'a> {
    fn add(
        &mut self,
        row: usize,
        serial: &'a str,
        id: PointId,
        claims: Claims<'a>,
        place: Whereabouts,
    ) -> Result<(), Refusal> {
        let texts = [
            claims.unit.map(|said| said.by.text),
            claims.hint.map(|said| said.by.text),
            claims.quantity.map(|said| said.by.text),
            claims.pattern.map(|said| said.by.text),
            claims.model.map(|said| said.by.text),
        ];
        let kind = self.claims.entry(texts);
        let kind_index = kind.index();
        kind.or_insert(claims);
        let (point, _) = self.points.insert_full(id, ());
        if self.claims.len().max(self.points.len()) > MOST_KINDS {
            return Err(Refusal::TooScattered);
        }
        if self.places.last() != Some(&place) {
            self.places.push(place);
        }
        // Rows of another quantity or pattern make sets of their own.
        let other_quantity = claims
            .quantity
            .filter(|said| said.what != Quantity::Luminance)
            .map(|said| said.by.text);
        let other_unit = claims
            .unit
            .filter(|said| !said.is_luminance())
            .map(|said| said.by.text);
        let other_pattern = claims
            .pattern
            .filter(|said| said.what == Match::Other)
            .map(|said| said.by.text);
        let key = (serial, other_quantity.or(other_unit), other_pattern);
        // A point that is given again begins the panel's next set of readings.
        let is_free = |group: &usize| {
            self.groups[*group]
                .entries
                .iter()
                .all(|entry| usize::from(entry.point) != point)
        };
        let group = self
            .latest
            .get(&key)
            .copied()
            .filter(is_free)
            .unwrap_or(self.groups.len());
        if group == self.groups.len() {
            if group == MOST_GROUPS {
                return Err(Refusal::TooScattered);
            }
            self.groups.push(Group {
                serial,
                entries: Vec::new(),
            });
            self.latest.insert(key, group);
        }
        self.groups[group].entries.push(Entry {
            row: row as u32,
            point: point as u16,
            claims: kind_index as u16,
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
        let Self {
            groups,
            points,
            claims,
            places,
            ..
        } = std::mem::take(self);
        let ids: Vec<PointId> = points.into_keys().collect();
        for Group { serial, entries } in groups {
            let reading = |entry: &Entry| {
                let row = table.row(entry.row as usize);
                let at = table.at(row.line);
                let name = headings.point.map_or("", |column| row.text(column));
                Reading {
                    cell: Text {
                        text: row.text(headings.value),
                        at,
                    },
                    name: Text {
                        text: if name.is_empty() { "this point" } else { name },
                        at,
                    },
                    id: ids[usize::from(entry.point)],
                    place: places[entry.place as usize],
                    claims: claims[usize::from(entry.claims)],
                }
            };
            let readings: Vec<Reading> = entries.iter().map(reading).collect();
            walk.set(&Set {
                serial,
                at: readings[0].cell.at,
                readings,
                strays: Vec::new(),
                headed: None,
            })?;
        }
        Ok(())
    }
}
