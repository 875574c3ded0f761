//! A closed lot keeps its figures. This finds what has changed in the records since then.

use super::sample::FailedRun;
use super::{Lot, LotDecision, Unit};
use crate::record::Measurement;
use std::collections::HashMap;

impl Lot {
    /// Says whether the station that closed the lot knew of a run. Earlier releases knew only their own folder's runs.
    fn knew_at_closing(&self, run: &FailedRun) -> bool {
        let Some(closing) = &self.closing else {
            return true;
        };
        match self.stored::<Vec<String>>("failed_runs") {
            Some(known) => known.contains(&run.id),
            None => run.origin.database() == closing.origin.database(),
        }
    }

    /// Gives the panels that failed in the lot, and that its closing did not know of.
    fn late_failures(&self) -> Vec<&str> {
        let runs = self.sample.failed_runs.iter();
        let late = runs.filter(|run| !self.knew_at_closing(run));
        let mut serials = Vec::from_iter(late.map(|run| run.serial.as_str()));
        if let Some(known) = self.stored::<HashMap<String, Vec<String>>>("failed") {
            let dead = self.sample.dead.iter().map(String::as_str);
            serials.extend(dead.filter(|serial| !known.contains_key(*serial)));
        }
        serials
    }

    /// Says whether another station's lot of this name became known only after the closing.
    fn has_late_namesake(&self) -> bool {
        self.is_opened_twice && self.stored("opened_twice") == Some(false)
    }

    pub(super) fn has_late_news(&self) -> bool {
        self.has_late_namesake() || !self.late_failures().is_empty()
    }

    /// Says whether the lot was accepted, and would not have been with the entries that arrived afterwards.
    pub fn is_contradicted(&self) -> bool {
        if self.decision() != LotDecision::Accept || !self.has_late_news() {
            return false;
        }
        let as_open = Self {
            closing: None,
            strays: Vec::new(),
            ..self.clone()
        };
        as_open.decision() != LotDecision::Accept
    }

    /// Says whether a failure is known to have been found after the lot was closed.
    pub fn is_found_since_closing(&self, unit: &Unit, failure: &Measurement) -> bool {
        let Some(known) = self.stored::<HashMap<String, Vec<String>>>("failed") else {
            return false;
        };
        let names = known.get(&unit.serial);
        names.is_none_or(|names| names.iter().all(|name| name != failure.name()))
    }

    /// Gives a message for each way in which today's records differ from the figures that the lot was closed with.
    pub fn changes_since_closing(&self) -> Vec<String> {
        if self.closing.is_none() {
            return Vec::new();
        }
        let mut changes = Vec::new();
        if self.has_late_namesake() {
            changes.push(
                "it was closed without knowing that a station had opened another lot of this name; `lot overturn` opens it again"
                    .to_owned(),
            );
        }
        let late = self.late_failures();
        if !late.is_empty() {
            let consequence = if self.is_contradicted() {
                ". With them the lot would not have been accepted, so its panels are held until `lot overturn` opens it again"
            } else {
                ""
            };
            changes.push(format!(
                "failures from its inspection arrived after it was closed: {}{consequence}",
                late.join(", ")
            ));
        }
        for (closed, now) in self.progress().iter().zip(self.present_progress()) {
            if closed.tested > now.tested {
                changes.push(format!(
                    "it was closed with {} tested in its {} sample, and today's records show {}",
                    closed.tested, closed.class, now.tested
                ));
            }
            if closed.defective != now.defective {
                changes.push(format!(
                    "it was closed with {} defective in its {} sample, and today's records show {}",
                    closed.defective, closed.class, now.defective
                ));
            }
        }
        let counted = self.stored::<Vec<String>>("failed_runs");
        for (run, void) in &self.sample.voided_failures {
            if counted.as_ref().is_none_or(|ids| ids.contains(&run.id)) && !changes.is_empty() {
                changes.push(format!("the failure of {} is void: {void}", run.serial));
            }
        }
        let was_rejected_wrongly = self.decision() == LotDecision::Reject
            && !changes.is_empty()
            && self
                .present_progress()
                .iter()
                .all(|class| class.accepted != Some(false));
        if was_rejected_wrongly {
            changes.push(
                "its sample no longer rejects it; the decision stays until `lot overturn` opens the lot again".to_owned(),
            );
        }
        changes
    }
}
