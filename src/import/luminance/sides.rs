//! The columns beside the readings. Each one tells something of them, or is passed over by name.

use super::claims::{Claims, Match, Quantity, Text};
use super::headings::{LUMINANCE_WORDS, Naming, POINT_WORDS};
use super::places::{Axis, Whereabouts, Zone};
use super::walk::Walk;
use crate::import::fields;
use crate::import::labels::may_be_summary;
use crate::import::labels::subject::Subject;
use crate::import::labels::words::{has, words};
use indexmap::IndexMap;
use std::collections::HashMap;

/// No sheet has more columns of units, patterns, models and items than this.
const MOST_ANNOUNCING: usize = 16;

/// Why a figure outside the points' columns may be a reading.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Suspicion {
    /// Its heading names a place.
    Named(Zone),
    /// Its heading speaks of light or of a point.
    Light,
    /// It stands next to the points, under a heading that says nothing.
    Adjacent,
}

#[derive(Clone, Copy)]
pub struct Stray<'a> {
    pub figure: f64,
    pub cell: Text<'a>,
    pub heading: &'a str,
    pub suspicion: Suspicion,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Announces(Subject),
    /// Unless it is sure, it may be a colour coordinate.
    Coordinate {
        axis: Axis,
        is_sure: bool,
    },
    Suspect(Suspicion),
    Summary,
    Plain,
}

/// What the cells beside one row's readings hold.
#[derive(Default)]
pub struct Beside<'a> {
    pub claims: Claims<'a>,
    pub place: Whereabouts,
    pub strays: Vec<Stray<'a>>,
}

#[derive(Default)]
pub struct Sides<'a> {
    columns: HashMap<usize, (Role, &'a str)>,
    /// What each announcing column said last. A merged cell is saved in its first row alone.
    announced: IndexMap<usize, (Subject, Claims<'a>)>,
}

/// Whether a column holds a colour that only a housing can have. Its `Black` is then no pattern either.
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
    /// `is_adjacent` tells that the column touches those of the points. `cells` are those under the heading.
    pub fn add(
        &mut self,
        index: usize,
        heading: Text<'a>,
        is_adjacent: bool,
        cells: impl Iterator<Item = &'a str>,
        walk: &mut Walk<'a, '_>,
    ) {
        let request = walk.request;
        let words = words(heading.text);
        let claims = Claims::of_heading(&words, heading, request.model);
        let is_other = claims.unit.is_some_and(|said| !said.is_luminance())
            || claims.pattern.is_some_and(|said| said.what == Match::Other)
            || claims
                .quantity
                .is_some_and(|said| said.what == Quantity::Other);
        let is_of_light =
            has(&words, LUMINANCE_WORDS) || has(&words, POINT_WORDS) || claims.unit.is_some();
        let names_point = request
            .columns
            .point_of(heading.text)
            .is_some_and(|name| name.naming != Naming::ByNumber);
        let role = if heading.text.contains([':', '：']) {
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
            walk.ledger.pass_over_text(heading.text, heading.at, why);
        }
        self.columns.insert(index, (role, heading.text));
    }

    pub fn read(
        &mut self,
        cells: impl Iterator<Item = (usize, Text<'a>)>,
        walk: &mut Walk<'a, '_>,
    ) -> Beside<'a> {
        let model = walk.request.model;
        let mut beside = Beside::default();
        let mut has_unit = false;
        let mut is_new_item = false;
        for (index, cell) in cells {
            let (role, heading) = self
                .columns
                .get(&index)
                .copied()
                .unwrap_or((Role::Plain, ""));
            if heading.is_empty() {
                walk.ledger.pass_over(
                    format_args!("cell {} of a panel", index + 1),
                    "under no heading",
                );
            }
            match (role, fields::number(cell.text)) {
                (Role::Announces(Subject::Remark), _) => {
                    beside.place.zone = beside.place.zone.or(Whereabouts::in_text(cell.text).zone);
                    beside.claims =
                        beside
                            .claims
                            .and(Claims::of_value(Subject::Remark, cell, model));
                }
                (Role::Announces(Subject::Unrelated), _) => {}
                (Role::Announces(subject), _) => {
                    let claims = Claims::of_value(subject, cell, model);
                    let item = |claims: &Claims<'a>| claims.quantity.map(|said| said.by.text);
                    if self.announced.len() < MOST_ANNOUNCING || self.announced.contains_key(&index)
                    {
                        let before = self.announced.insert(index, (subject, claims));
                        is_new_item |=
                            before.is_some_and(|(_, before)| item(&before) != item(&claims));
                    } else {
                        beside.claims = beside.claims.and(claims);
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
                (_, None) if heading.is_empty() && cell.text.contains([':', '：']) => {
                    walk.aside(cell)
                }
                (_, None) => {
                    let claims = Claims::of_side_cell(cell, model);
                    // A column that names luminance in one row names the quantity in every row.
                    if claims
                        .quantity
                        .is_some_and(|said| said.what == Quantity::Luminance)
                    {
                        self.columns
                            .insert(index, (Role::Announces(Subject::Quantity), heading));
                    }
                    beside.claims = beside.claims.and(claims);
                    beside.place = beside.place.or(Whereabouts::in_text(cell.text));
                }
            }
        }
        // One quantity's unit is not the next one's: x and y have none.
        if is_new_item && !has_unit {
            self.announced
                .retain(|_, (subject, _)| *subject != Subject::Unit);
        }
        for (_, claims) in self.announced.values() {
            beside.claims = beside.claims.and(*claims);
        }
        beside
    }
}
