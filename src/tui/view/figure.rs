//! One measurement on one line.

use super::marked;
use crate::record::Measurement;
use ratatui::prelude::*;

pub fn row(measurement: &Measurement) -> Line<'static> {
    Line::from(vec![
        marked(measurement.verdict, format!("{:<24}", measurement.name())),
        format!(
            "{:>12}  {}",
            measurement.value_text(),
            measurement.declared.limits_text()
        )
        .into(),
    ])
}
