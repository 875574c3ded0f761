//! Which runs a report is about.

use crate::record::Verdict;
use chrono::NaiveDate;

/// Dates are the station's own, and include both ends.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    pub serial: Option<String>,
    pub from: Option<NaiveDate>,
    pub to: Option<NaiveDate>,
    pub model: Option<String>,
    pub station: Option<String>,
    pub verdict: Option<Verdict>,
}

impl Filter {
    pub fn serial(serial: &str) -> Self {
        Self { serial: Some(serial.to_owned()), ..Self::default() }
    }

    /// Comparisons that must all hold, each as its left side and operator, and the text to compare with.
    pub(super) fn conditions(&self) -> Vec<(&'static str, String)> {
        let conditions = [
            ("serial_key =", self.serial.as_deref().map(crate::spec::label::bare_code)),
            ("local_date >=", self.from.map(|date| date.to_string())),
            ("local_date <=", self.to.map(|date| date.to_string())),
            ("upper(model) =", self.model.as_deref().map(str::to_ascii_uppercase)),
            ("station =", self.station.clone()),
            ("coalesce(verdict, 'ABORTED') =", self.verdict.map(|verdict| verdict.word().to_owned())),
        ];
        conditions.into_iter().filter_map(|(comparison, value)| Some((comparison, value?))).collect()
    }
}
