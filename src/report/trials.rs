//! The trials of a gauge study, from the records.

use crate::analysis::gauge::{self, GaugeStudy, NoStudy, Trial};
use crate::base::names::same_but_for_case;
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
            let operator = run.header.operator.as_deref().unwrap_or_default();
            self.all.push(Trial {
                station: self.first_spelling(&run.header.station, |trial| &trial.station),
                operator: self.first_spelling(operator, |trial| &trial.operator),
                part: run.header.serial.clone(),
                value,
            });
        }
    }

    /// Names that differ only in case are one name, as they are in a filter.
    fn first_spelling(&self, name: &str, name_in: fn(&Trial) -> &String) -> String {
        let mut earlier = self.all.iter().map(name_in);
        let first = earlier.find(|other| same_but_for_case(other, name));
        first.map_or(name, String::as_str).to_owned()
    }

    pub fn study(&self) -> Result<GaugeStudy, NoStudy> {
        gauge::study(&self.all)
    }
}
