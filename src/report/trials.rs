//! The trials of a gauge study, from the records.

use crate::analysis::gauge::{self, GaugeStudy, NoStudy, Trial};
use crate::record::Run;

pub(crate) struct Trials {
    name: String,
    all: Vec<Trial>,
    /// How many figures were left out because they were only bounds.
    pub bounds: usize,
}

impl Trials {
    pub fn of_measurement(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            all: Vec::new(),
            bounds: 0,
        }
    }

    pub fn add(&mut self, run: &Run) {
        if !run.outcome.verdict.is_on_panel() || run.review.void.is_some() {
            return;
        }
        let mut rows = run.sound_measurements();
        let Some(row) = rows.find(|row| row.name().eq_ignore_ascii_case(&self.name)) else {
            return;
        };
        if row.nature.bound.is_some() {
            self.bounds += 1;
        } else if let Some(value) = row.value {
            self.all.push(Trial {
                station: run.header.station.clone(),
                operator: run.header.operator.clone().unwrap_or_default(),
                part: run.header.serial.clone(),
                value,
            });
        }
    }

    pub fn study(&self) -> Result<GaugeStudy, NoStudy> {
        gauge::study(&self.all)
    }
}
