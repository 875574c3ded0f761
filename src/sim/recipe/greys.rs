//! A simulated panel's gamma, flicker and grey-to-grey times, from the typical values of the rows that it has.

use super::Recipe;
use crate::sim::greys::flicker_amplitude;
use crate::sim::picture::{Picture, Texture};
use crate::spec::Model;

/// A panel whose flicker is judged has this much, unless its row has a typical value.
const USUAL_FLICKER: f64 = 0.005;

pub fn apply(model: &Model, recipe: &mut Recipe) {
    let typical = |row: &str| model.limits.get(row)?.typ;
    if let Some(gamma) = typical("gamma.exponent") {
        recipe.gamma = gamma.clamp(1.0, 4.0);
    }
    for (name, row) in &model.limits {
        let Some(method) = name.strip_prefix("flicker.") else {
            continue;
        };
        if let Some(picture) = row.pattern.map(Picture::of)
            && picture.texture == Texture::Solid
        {
            recipe.greys.flickers_on = Some(picture.color);
        }
        match row.typ {
            Some(typ) => recipe.greys.flicker = flicker_amplitude(method, typ).clamp(0.0, 0.5),
            None if recipe.greys.flicker == 0.0 => recipe.greys.flicker = USUAL_FLICKER,
            None => {}
        }
    }
    // Of the usual twenty changes, twelve end on a grey. A change to white takes three quarters of the response time.
    let response_ms = 1e3 * recipe.response;
    let by_average = typical("gtg.average").map(|ms| (ms / (0.5 * response_ms) - 0.4) / 0.6);
    let by_slowest = typical("gtg.slowest").map(|ms| ms / (0.75 * response_ms));
    if let Some(slowdown) = by_average.or(by_slowest) {
        recipe.greys.slowdown = slowdown.clamp(0.2, 20.0);
    }
}
