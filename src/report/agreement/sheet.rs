//! A supplier's outgoing sheet as one side of a comparison.

use super::side::{Reading, Side, Tested};
use crate::base::barcode::bare_code;
use crate::import::outgoing::{Column, Figure, Outgoing};
use crate::record::{Bound, Declared, Verdict};
use std::rc::Rc;

impl Side {
    /// Each figure is judged by the sheet's own limits, or else by those that judged the same panel on our side.
    pub fn of_sheet(sheet: &Outgoing, ours: &Side) -> Self {
        let mut side = Self::named("sheet");
        for row in &sheet.panels {
            let code = bare_code(&row.serial);
            let our_panel = ours.panels.get(&code);
            let mut readings = Vec::new();
            for (column, figure) in sheet.columns.iter().zip(&row.figures) {
                let Some(figure) = figure else {
                    continue;
                };
                let our_reading = our_panel.and_then(|panel| panel.reading(&column.name));
                let declared = declared_in(column, our_reading);
                readings.push(Reading {
                    value: Some(figure.value),
                    is_bound: figure.bound.is_some(),
                    verdict: verdict_of(figure, &declared),
                    declared: Rc::new(declared),
                });
            }
            let panel = Tested {
                serial: row.serial.clone(),
                model: None,
                readings,
                stated_verdict: row.verdict,
            };
            side.panels.insert(code, panel);
        }
        side
    }
}

fn declared_in(column: &Column, ours: Option<&Reading>) -> Declared {
    let (min, max) = match ours {
        Some(ours) => (ours.declared.min, ours.declared.max),
        None => (None, None),
    };
    Declared {
        min: column.min.or(min),
        max: column.max.or(max),
        ..Declared::recorded(&column.name, &column.unit)
    }
}

fn verdict_of(figure: &Figure, declared: &Declared) -> Option<Verdict> {
    let is_within = |value: f64| declared.slack(value) >= 0.0;
    let value = figure.value;
    let (furthest, is_past_limits) = match figure.bound {
        None => (value, !is_within(value)),
        Some(Bound::AtLeast) => (f64::MAX, declared.max.is_some_and(|max| value > max)),
        Some(Bound::AtMost) => (f64::MIN, declared.min.is_some_and(|min| value < min)),
    };
    if is_past_limits {
        Some(Verdict::Fail)
    } else if is_within(value) && is_within(furthest) {
        Some(Verdict::Pass)
    } else {
        None
    }
}
