//! Values beside their limits. None of them carries a verdict, so no screen can show one.

use crate::bench::roles::{Draw, Reading, Target};
use crate::record::{Declared, Measurement};
use crate::spec::catalogue::CENTRE_LUMINANCE;
use crate::spec::pattern::Pattern;
use crate::spec::reading::{Combination, Quantity, Take};
use crate::spec::{Model, Rail};
use std::sync::Arc;

#[derive(Debug, Clone, PartialEq)]
pub struct Figure {
    pub declared: Arc<Declared>,
    pub value: Value,
    pub note: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    /// The number and its unit, or a dash if it was not taken.
    Text(String),
    UnderRange,
    OverRange,
}

impl Figure {
    pub(super) fn of(measurement: Measurement) -> Self {
        Self {
            value: Value::Text(measurement.value_text()),
            declared: measurement.declared,
            note: measurement.note,
        }
    }

    fn new(declared: Declared, value: f64) -> Self {
        Self::of(declared.judge(value))
    }
}

/// A limit holds only under its datasheet's conditions. Under any others the figure is shown without it.
fn row(model: &Model, name: &str, unit: &str, applies: bool) -> Declared {
    match model.declare(name) {
        Ok(declared) if applies => declared,
        _ => Declared::recorded(name, unit),
    }
}

pub(super) fn of_rail(model: &Model, rail: Rail, pattern: Pattern, draw: Draw) -> [Figure; 3] {
    let rating = model.rating(rail);
    let (family, applies) = match rail {
        Rail::Vcc => {
            let stated = model
                .limits
                .get("logic.current")
                .and_then(|row| row.pattern);
            ("logic", pattern == stated.unwrap_or(Pattern::Black))
        }
        Rail::Led => ("backlight", true),
    };
    let volts = Declared {
        min: Some(rating.min.0),
        max: Some(rating.max.0),
        ..Declared::recorded(format!("{family}.voltage"), "V")
    };
    let current = row(model, &format!("{family}.current"), "mA", applies);
    let power = row(model, &format!("{family}.power"), "W", applies);
    [
        Figure::new(volts, draw.volts.0),
        Figure::new(current, draw.amps.milliamps()),
        Figure::new(power, draw.watts()),
    ]
}

/// Finds a general row that limits the luminance of this pattern at this very place.
fn general_row(model: &Model, pattern: Pattern, target: Target) -> Option<Declared> {
    let (name, _) = model.readings().find(|(_, reading)| {
        let is_here = match target.point {
            _ if reading.points.is_empty() => target.place == model.centre(),
            Some(point) => reading.points.contains(&point),
            None => false,
        };
        let is_of_each = reading.combination == Combination::Take(Take::Each);
        (reading.show, reading.read) == (pattern, Quantity::Luminance) && is_here && is_of_each
    })?;
    model.declare(name).ok()
}

pub(super) fn of_light(
    model: &Model,
    pattern: Pattern,
    target: Target,
    reading: Reading,
) -> Vec<Figure> {
    let is_centre = target.place == model.centre();
    let luminance = match model.declare_any(CENTRE_LUMINANCE).pop() {
        Some(declared) if is_centre && pattern == Pattern::White => declared,
        _ => {
            general_row(model, pattern, target).unwrap_or(Declared::recorded("luminance", "cd/m2"))
        }
    };
    let Reading::Valid(light) = reading else {
        return vec![Figure {
            declared: luminance.into(),
            value: match reading {
                Reading::OverRange => Value::OverRange,
                _ => Value::UnderRange,
            },
            note: None,
        }];
    };
    let mut figures = vec![Figure::new(luminance, light.luminance.0)];
    if let Some((x, y)) = light.color {
        for (axis, value) in [("x", x), ("y", y)] {
            let declared = match model.declare(&format!("color.{pattern}.{axis}")) {
                Ok(declared) if is_centre => declared,
                _ => Declared::recorded(format!("color.{axis}"), ""),
            };
            figures.push(Figure::new(declared, value));
        }
    }
    figures
}
