//! The rows whose names a limits file chooses, and whose keys say what is measured.

use super::points::check_set;
use super::reading::{Combination, Quantity, Reading, Take};
use super::{Limit, Model};
use crate::analysis::gamut::Gamut;
use crate::base::names::is_plain_name;
use crate::base::yaml::{Flaw, ensure};

impl Limit {
    /// Says whether it is meant as a general row, although a key may be missing.
    pub fn is_reading(&self) -> bool {
        self.show.is_some() || self.read.is_some()
    }

    pub fn gamut(&self) -> Option<Gamut> {
        Some(Gamut {
            of: self.of?,
            diagram: self.diagram?,
            kind: self.kind?,
        })
    }
}

impl Model {
    pub fn reading(&self, name: &str) -> Option<Reading> {
        let row = self.limits.get(name)?;
        let (show, read) = row.show.zip(row.read)?;
        let (points, usual) = match (&row.points, &row.over) {
            (Some(numbers), _) => (numbers.clone(), Take::Each),
            // `over` stands for a mean in every other row.
            (None, Some(set)) => (
                self.set(&set.to_lowercase()).unwrap_or_default(),
                Take::Mean,
            ),
            (None, None) => (Vec::new(), Take::Each),
        };
        let combination = match row.ratio {
            Some(ratio) => Combination::Ratio(ratio),
            None => Combination::Take(row.take.unwrap_or(usual)),
        };
        Some(Reading {
            show,
            read,
            points,
            combination,
        })
    }

    pub fn readings(&self) -> impl Iterator<Item = (&str, Reading)> {
        self.limits
            .keys()
            .filter_map(|name| Some((name.as_str(), self.reading(name)?)))
    }

    /// Gives `None` for a name that neither a check nor this file has a row for.
    pub fn unit_of(&self, name: &str) -> Option<&'static str> {
        match self.limits.get(name) {
            Some(Limit {
                read: Some(_),
                ratio: Some(_),
                ..
            }) => Some(""),
            Some(Limit {
                read: Some(quantity),
                ..
            }) => Some(quantity.unit()),
            _ => self.catalogue.unit_of(name),
        }
    }
}

/// Checks a general row's name and keys. Its unit and its bounds are checked like any other row's.
pub(super) fn check(model: &Model, name: &str, row: &Limit) -> Result<(), Flaw> {
    ensure(
        !model.catalogue.is_measured(name),
        &[],
        "a built-in check measures something under this name; remove `show` and `read`, or choose another name",
    )?;
    ensure(
        is_plain_name(name),
        &[],
        "begin its name with a letter, and use only letters, digits, `.`, `_` and `-`, as in `dark.level`",
    )?;
    ensure(
        row.show.is_some(),
        &["show"],
        "is missing; add the pattern, as in `show: \"grey:64\"`",
    )?;
    let Some(reading) = model.reading(name) else {
        return Err(Flaw::at(
            &["read"],
            "is missing; add the quantity, as in `read: luminance`",
        ));
    };
    let is_of_points = reading.read.is_of_light();
    let is_combined = is_of_points && reading.read != Quantity::ColorSpread;
    let allowed = [
        ("show", true),
        ("read", true),
        ("points", is_of_points),
        ("over", is_of_points && row.points.is_none()),
        ("ratio", reading.read == Quantity::Luminance),
        ("take", is_combined && row.ratio.is_none()),
    ];
    for key in row.further_keys() {
        ensure(
            allowed.contains(&(key, true)),
            &[key],
            "has no meaning in this row; remove it",
        )?;
    }
    if let Some(numbers) = &row.points {
        let count = model.points.places.len();
        let fix = format!("list different point numbers from 1 to {count}");
        ensure(
            check_set("points", numbers, count).is_ok(),
            &["points"],
            fix,
        )?;
    }
    ensure(
        row.over.is_none() || !reading.points.is_empty(),
        &["over"],
        "there is no such set of points; list its numbers under `points` > `sets`",
    )?;
    let compares = reading.read == Quantity::ColorSpread
        || matches!(
            reading.combination,
            Combination::Ratio(_) | Combination::Take(Take::Range)
        );
    ensure(
        !compares || reading.points.len() > 1,
        &[],
        "one point is always uniform; name several, as in `over: all`",
    )?;
    ensure(
        !reading.read.is_of_color() || reading.show.color() != [0; 3],
        &["show"],
        "black is too dark for a meter to read its colour; choose a grey",
    )
}
