//! Finds the failures of a lot's panels that were tested outside the lot while it was open.

use super::{Lot, LotDecision};
use crate::base::barcode::bare_code;
use crate::record::{EventKind, Failure, Run, Timestamp};
use crate::store::{Detail, Filter, Records, StoreResult};
use chrono::{Days, NaiveDate};
use indexmap::IndexSet;
use std::ops::ControlFlow;

impl Lot {
    pub fn strays(&self) -> &[String] {
        &self.strays
    }

    fn is_stray(&self, run: &Run, cartons: &IndexSet<&str>) -> bool {
        let header = &run.header;
        let belongs = self.packing_list.contains_key(&bare_code(&header.serial))
            || header
                .carton
                .as_deref()
                .is_some_and(|carton| cartons.contains(carton));
        belongs && self.was_open_at(header.started) && !self.sample.has_unit(&header.serial)
    }

    pub(super) fn find_strays(&self, records: &dyn Records) -> StoreResult<Vec<String>> {
        let mut cartons = self.listed_cartons();
        cartons.extend(self.cartons.iter().map(String::as_str));
        let is_settled = self.closing.is_some() && self.decision() != LotDecision::Accept;
        if is_settled || (cartons.is_empty() && self.packing_list.is_empty()) {
            return Ok(Vec::new());
        }
        // The day before is searched too, since another station's clock may be slow. Both ends let SQLite use its index.
        let filter = Filter {
            from: self.opened.date_naive().checked_sub_days(Days::new(1)),
            to: match &self.closing {
                Some(closing) => closing.at.date_naive().checked_add_days(Days::new(1)),
                None => NaiveDate::from_ymd_opt(9999, 12, 31),
            },
            is_unpassed: true,
            ..Filter::default()
        };
        let mut suspects = IndexSet::new();
        records.scan(&filter, Detail::Measurements, &mut |found| {
            if self.is_stray(&found.run, &cartons) {
                suspects.insert(found.run.header.serial);
            }
            ControlFlow::Continue(())
        })?;
        let mut strays = Vec::new();
        for serial in suspects {
            let panel = records.panel(&serial, Detail::Measurements)?;
            let is_listed = self.packing_list.contains_key(&bare_code(&serial));
            let is_excused = |run: &Run| {
                // A resubmitted lot's panels may have failed in the lot that they came back from.
                let has_come_back = self.terms.resubmitted && run.header.lot.is_some();
                // A run that QA moved away got its carton from this lot's draw.
                has_come_back || (panel.was_moved(run) && !is_listed)
            };
            let counts = |run: &Run| {
                let has_failed = run.counts_as_fail() || run.declared_death().is_some();
                has_failed && run.counts() && !is_excused(run) && self.is_stray(run, &cartons)
            };
            if panel.runs.iter().any(counts) {
                strays.push(serial);
            }
        }
        for serial in self.lost_strays(records)? {
            if !strays
                .iter()
                .any(|known| bare_code(known) == bare_code(&serial))
            {
                strays.push(serial);
            }
        }
        Ok(strays)
    }

    /// Finds the listed panels that failed while the lot was open, in a run that a restore has lost.
    fn lost_strays(&self, records: &dyn Records) -> StoreResult<Vec<String>> {
        let mut strays = Vec::new();
        for event in records.audit_events(EventKind::CARRIED_OVER, None)? {
            let Some(listed) = self.packing_list.get(&event.subject) else {
                continue;
            };
            let panel = records.panel(&event.subject, Detail::Measurements)?;
            let is_lost_stray = |failure: &Failure| {
                let is_kept = panel.runs.iter().any(|run| run.header.id == failure.run_id);
                let has_come_back = self.terms.resubmitted && failure.started < self.opened;
                !is_kept && !has_come_back && self.was_open_at(failure.started)
            };
            let mut failures = panel
                .standing
                .failures
                .iter()
                .chain(&panel.standing.cleared);
            let mut runs = panel.runs.iter();
            let is_sampled = runs.any(|run| self.sample.has_unit(&run.header.serial));
            if failures.any(is_lost_stray) && !is_sampled {
                strays.push(listed.serial.clone());
            }
        }
        Ok(strays)
    }

    fn was_open_at(&self, moment: Timestamp) -> bool {
        let closing = self.closing.as_ref();
        closing.is_none_or(|closing| moment <= closing.at)
    }
}
