//! The places at which luminance is read, and the named sets of them that a figure is taken over.

use super::catalogue::{RowKeys, is_word};
use super::model::{FIVE, Model};
use crate::analysis::route::distance;
use crate::base::units::{Nits, Place};
use crate::base::yaml::{Flaw, Flaws, ensure};

use std::collections::BTreeSet;

const MOST_PLACES: usize = 400;
/// A datasheet rounds its places.
const AT_CENTRE_MM: f64 = 1.0;
const CENTRE: &str = "centre";
const ALL: &str = "all";

impl Model {
    /// Gives the numbers of the points that a row is taken over, or none if the file has no such set.
    pub fn points_of(&self, row: &str) -> Vec<usize> {
        match self.reading(row) {
            Some(reading) => reading.points,
            None => self.set(&self.set_of(row)).unwrap_or_default(),
        }
    }

    /// Gives the highest figure that the limits give for the luminance of white. That is usually the typical one.
    pub fn usual_white(&self) -> Option<Nits> {
        let rows = self.limits.iter();
        let of_white = rows.filter(|(name, _)| self.is_luminance(name));
        let figures = of_white.flat_map(|(_, limit)| [limit.min, limit.typ, limit.max]);
        figures.flatten().reduce(f64::max).map(Nits)
    }

    fn is_luminance(&self, row: &str) -> bool {
        self.catalogue.unit_of(row) == Some("cd/m2")
    }

    /// A ratio's name ends in its set. A luminance is read at the centre unless it is a mean, which may name a set.
    fn set_of(&self, row: &str) -> String {
        if let Some(name) = self.limits.get(row).and_then(|limit| limit.over.as_deref()) {
            return name.to_lowercase();
        }
        let name = match self.catalogue.keys_of(row) {
            Some(RowKeys::Ratio) => row.rsplit('.').next().unwrap_or(row),
            Some(RowKeys::Mean) if self.set(FIVE).is_some() => FIVE,
            Some(RowKeys::Mean) if self.is_luminance(row) => ALL,
            _ => CENTRE,
        };
        name.to_lowercase()
    }

    /// Three sets need no listing: `all`, the same set named by its count, and `centre`.
    pub(super) fn set(&self, name: &str) -> Option<Vec<usize>> {
        let places = &self.points.places;
        if let Some((_, numbers)) = self.points.sets().find(|(listed, _)| *listed == name) {
            return Some(numbers.clone());
        }
        if name == ALL || name == places.len().to_string() {
            return Some((1..=places.len()).collect());
        }
        if !matches!(name, CENTRE | "center") {
            return None;
        }
        let is_centre = |&place: &Place| distance(place, self.centre()) <= AT_CENTRE_MM;
        Some(vec![places.iter().position(is_centre)? + 1])
    }
}

pub(super) fn check(model: &Model, flaws: &mut Flaws) {
    let points = &model.points;
    let area = model.active_area;
    let count = points.places.len();
    if count > MOST_PLACES {
        let message = format!("list {MOST_PLACES} places at the most");
        return flaws.add(&["points", "places"], [Err(Flaw::at(&[], message))]);
    }
    if !flaws.is_sound(&["active_area"]) || !flaws.is_sound(&["points", "places"]) {
        return;
    }
    for (index, place) in points.places.iter().enumerate() {
        let inside = (0.0..=area.width_mm).contains(&place.x_mm)
            && (0.0..=area.height_mm).contains(&place.y_mm);
        let is_new = !points.places[..index].contains(place);
        let results = [
            ensure(inside, &[], "lies outside the active area"),
            ensure(is_new, &[], "repeats an earlier place"),
        ];
        flaws.add(&["points", "places", &index.to_string()], results);
    }
    if let Some(five) = &points.five {
        let message = format!("list five different point numbers from 1 to {count}");
        let results = [
            check_set(FIVE, five, count).map_err(|_| Flaw::at(&[], message)),
            ensure(
                !points.sets.contains_key(FIVE),
                &[],
                "is under `sets` too; keep one",
            ),
        ];
        flaws.add(&["points", "five"], results);
    }
    for (name, numbers) in &points.sets {
        flaws.add(&["points", "sets", name], [check_set(name, numbers, count)]);
    }
    if flaws.is_sound(&["points"]) {
        for row in model.limits.keys().filter(|row| is_over_points(model, row)) {
            flaws.add(&["limits", row], [check_row(model, row)]);
        }
    }
}

fn is_over_points(model: &Model, row: &str) -> bool {
    let keys = model.catalogue.keys_of(row);
    let is_over_set =
        matches!(keys, Some(RowKeys::Mean | RowKeys::Ratio)) || model.is_luminance(row);
    is_over_set && !model.limits[row].is_reading()
}

pub(super) fn check_set(name: &str, numbers: &[usize], count: usize) -> Result<(), Flaw> {
    ensure(is_word(name), &[], "name it with letters and digits only")?;
    let distinct: BTreeSet<&usize> = numbers
        .iter()
        .filter(|number| (1..=count).contains(*number))
        .collect();
    ensure(
        !numbers.is_empty() && distinct.len() == numbers.len(),
        &[],
        format!("list different point numbers from 1 to {count}"),
    )?;
    ensure(
        name.parse()
            .ok()
            .is_none_or(|size: usize| size == numbers.len()),
        &[],
        format!(
            "has {} points; list {name}, or name it otherwise",
            numbers.len()
        ),
    )
}

fn check_row(model: &Model, row: &str) -> Result<(), Flaw> {
    let name = model.set_of(row);
    let Some(numbers) = model.set(&name) else {
        let Place { x_mm, y_mm } = model.centre();
        let message = if name == CENTRE {
            format!(
                "no point lies at the centre; add {{x_mm: {x_mm}, y_mm: {y_mm}}} under `points` > `places`"
            )
        } else {
            format!("there is no set of points `{name}`; list its numbers under `points` > `sets`")
        };
        return Err(Flaw::at(&[], message));
    };
    ensure(
        numbers.len() > 1 || model.catalogue.keys_of(row) != Some(RowKeys::Ratio),
        &[],
        "one point is always uniform; list more under `points`",
    )
}
