//! The places that a station file sends reports to.

use super::file::StationFile;
use crate::base::error::{InputError, excerpt};
use crate::factory::reporting::ReportEntry;

impl StationFile {
    /// Finds the place that a person has named.
    pub fn report_to(&self, place: &str) -> Result<&ReportEntry, InputError> {
        let places = &self.factory_section.report;
        places.named(place).ok_or_else(|| {
            let names: Vec<&str> = places.iter().map(ReportEntry::place).collect();
            let fix = if names.is_empty() {
                "add it, or leave out --place".to_owned()
            } else {
                format!("choose one of: {}", names.join(", "))
            };
            let why = format!(
                "factory > report: no place is named `{}`; {fix}",
                excerpt(place)
            );
            InputError::in_file(&self.path, why)
        })
    }

    /// Checks that this station can share a data folder, and so its outboxes, with another. One that lists no place agrees with any.
    pub fn check_reports_beside(&self, other: &Self) -> Result<(), InputError> {
        let (ours, theirs) = (self.factory().report, other.factory().report);
        if ours.is_empty() || theirs.is_empty() {
            return Ok(());
        }
        let Some(place) = ours.difference(&theirs) else {
            return Ok(());
        };
        let why = format!(
            "factory > report: the place `{place}` is not the same here as in {}, which uses the same data folder. \
             Every run in a folder goes to the same places, so give both files the same `report`",
            other.path
        );
        Err(InputError::in_file(&self.path, why))
    }
}
