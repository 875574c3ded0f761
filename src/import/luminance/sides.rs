//! The columns beside the readings. Each one describes them, or is named in the account as unused.

use super::conditions::{heads_record, heads_supply};
use super::metadata::{Metadata, Quantity};
use super::places::{Axis, Location, Zone};
use super::set::{Stray, Suspicion};
use super::walk::Walk;
use crate::import::fields;
use crate::import::labels::subject::{LUMINANCE_WORDS, MOST_KIND_COLUMNS, POINT_WORDS, Subject};
use crate::import::labels::words::{has, words};
use crate::import::labels::{COLONS, may_be_summary};
use crate::import::table::Cell;
use indexmap::IndexMap;
use std::collections::{HashMap, HashSet};

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Announces(Subject),
    /// Unless `is_sure` is set, the column may hold a colour coordinate.
    Coordinate {
        axis: Axis,
        is_sure: bool,
    },
    Suspect(Suspicion),
    Summary,
    /// The column holds a voltage or a current, which may be a test condition.
    Supply,
    Plain,
}

/// What the cells beside one row's readings hold.
#[derive(Default)]
pub struct SideValues<'a> {
    pub meta: Metadata<'a>,
    pub place: Location,
    pub strays: Vec<Stray<'a>>,
}

#[derive(Default)]
pub struct Sides<'a> {
    columns: HashMap<usize, (Role, &'a str)>,
    /// The columns of names, dates and other numbers, which state no test condition.
    records: HashSet<usize>,
    /// What each announcing column said last. A merged cell is saved in its first row alone.
    announced: IndexMap<usize, (Subject, Metadata<'a>)>,
}

/// Tells whether a column holds a colour that only a housing can have. Its `Black` is then not a pattern either.
fn names_finishes<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    const MOST_ROWS: usize = 200;
    let mut cells = cells.take(MOST_ROWS);
    cells.any(|cell| {
        has(
            &words(cell),
            "silver gold golden champagne graphite gunmetal",
        )
    })
}

impl<'a> Sides<'a> {
    /// Adds a column. `is_adjacent` says that it touches those of the points, and `cells` are those under the heading.
    pub fn add(
        &mut self,
        index: usize,
        heading: Cell<'a>,
        is_adjacent: bool,
        cells: impl Iterator<Item = &'a str>,
        walk: &mut Walk<'a, '_>,
    ) {
        let request = walk.request;
        let words = words(heading.text);
        let meta = Metadata::of_heading(&words, heading, request.model);
        let is_other = meta.other_unit().is_some()
            || meta.other_pattern().is_some()
            || meta.quantity_is(Quantity::Other);
        let is_of_light =
            has(&words, LUMINANCE_WORDS) || has(&words, POINT_WORDS) || meta.unit.is_some();
        let names_point = request.columns.names_point(heading.text);
        let role = if heading.text.contains(COLONS) {
            walk.note(&[heading]);
            Role::Plain
        } else if let Some(subject) = Subject::of(heading.text) {
            if subject == Subject::Picture && names_finishes(cells) {
                Role::Announces(Subject::Unrelated)
            } else {
                Role::Announces(subject)
            }
        } else if let Some((axis, is_sure)) = Axis::named_by(&words) {
            Role::Coordinate { axis, is_sure }
        } else if may_be_summary(heading.text)
            || has(&words, "max min avg spec limit target uni unif")
        {
            walk.hint(heading);
            Role::Summary
        } else if heads_supply(heading.text) {
            Role::Supply
        } else if is_other || request.columns.serial_rank(heading.text).is_some() {
            Role::Plain
        } else if let Some(zone) = Zone::named_by(&words) {
            Role::Suspect(Suspicion::Named(zone))
        } else if is_of_light || names_point {
            walk.hint(heading);
            Role::Suspect(Suspicion::Light)
        } else if is_adjacent {
            Role::Suspect(Suspicion::Adjacent)
        } else {
            Role::Plain
        };
        let is_used = match role {
            Role::Announces(subject) => !matches!(subject, Subject::Remark | Subject::Unrelated),
            Role::Coordinate { is_sure, .. } => is_sure,
            _ => false,
        };
        if !is_used && !heading.text.is_empty() {
            let why = match role {
                Role::Summary => "a summary",
                Role::Coordinate { .. } => "read only if it gives the points' places",
                _ => "not the luminance of a point",
            };
            walk.account.pass_over_cell(heading, why);
        }
        self.columns.insert(index, (role, heading.text));
        if heads_record(heading.text) || request.columns.serial_rank(heading.text).is_some() {
            self.records.insert(index);
        } else if !is_used && !matches!(role, Role::Summary | Role::Supply) {
            walk.check_text(&[heading]);
        }
    }

    /// Checks the free text and the supplies in a row that will be judged.
    pub fn check(&self, cells: impl Iterator<Item = (usize, Cell<'a>)>, walk: &mut Walk<'a, '_>) {
        for (index, cell) in cells.filter(|(index, _)| !self.records.contains(index)) {
            match self.columns.get(&index) {
                Some(&(Role::Supply, heading)) => walk.check_text(&[cell.at.cell(heading), cell]),
                Some((Role::Announces(Subject::Unit | Subject::Pattern), _)) => {}
                _ if fields::number(cell.text).is_some() => {}
                _ => walk.check_text(&[cell]),
            }
        }
    }

    pub fn read(
        &mut self,
        cells: impl Iterator<Item = (usize, Cell<'a>)>,
        walk: &mut Walk<'a, '_>,
    ) -> SideValues<'a> {
        let model = walk.request.model;
        let mut beside = SideValues::default();
        let mut has_unit = false;
        let mut is_new_item = false;
        for (index, cell) in cells {
            let (role, heading) = self
                .columns
                .get(&index)
                .copied()
                .unwrap_or((Role::Plain, ""));
            if heading.is_empty() {
                walk.account.pass_over(
                    format_args!("cell {} of a panel", index + 1),
                    "under no heading",
                );
            }
            match (role, fields::number(cell.text)) {
                (Role::Announces(Subject::Remark), _) => {
                    beside.place.zone = beside.place.zone.or(Location::in_text(cell.text).zone);
                    let meta = Metadata::of_value(Subject::Remark, cell, model);
                    beside.meta = beside.meta.and(meta);
                }
                (Role::Announces(Subject::Unrelated), _) => {}
                (Role::Announces(subject), _) => {
                    let meta = Metadata::of_value(subject, cell, model);
                    let item = |meta: &Metadata<'a>| meta.quantity.map(|stated| stated.source.text);
                    if self.announced.len() < MOST_KIND_COLUMNS
                        || self.announced.contains_key(&index)
                    {
                        let before = self.announced.insert(index, (subject, meta));
                        is_new_item |=
                            before.is_some_and(|(_, before)| item(&before) != item(&meta));
                    } else {
                        beside.meta = beside.meta.and(meta);
                    }
                    has_unit |= subject == Subject::Unit;
                }
                (Role::Coordinate { axis, .. }, _) => beside.place.set(axis, cell.text),
                (Role::Suspect(suspicion), Some(figure)) => beside.strays.push(Stray {
                    figure,
                    cell,
                    heading,
                    suspicion,
                }),
                (Role::Summary, _) | (_, Some(_)) => {}
                (_, None) if heading.is_empty() && cell.text.contains(COLONS) => walk.aside(cell),
                (_, None) => {
                    let meta = Metadata::of_side_cell(cell, model);
                    // A column that names luminance in one row names the quantity in every row.
                    if meta.quantity_is(Quantity::Luminance) {
                        self.columns
                            .insert(index, (Role::Announces(Subject::Quantity), heading));
                    }
                    beside.meta = beside.meta.and(meta);
                    beside.place = beside.place.or(Location::in_text(cell.text));
                }
            }
        }
        // One quantity's unit is not the next one's: x and y have none.
        if is_new_item && !has_unit {
            self.announced
                .retain(|_, (subject, _)| *subject != Subject::Unit);
        }
        for (_, meta) in self.announced.values() {
            beside.meta = beside.meta.and(*meta);
        }
        beside
    }
}
