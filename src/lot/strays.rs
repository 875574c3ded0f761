//! Finds the failures of a lot's panels that were tested outside the lot while it was open.

use super::{Lot, LotDecision};
use crate::base::barcode::bare_code;
use crate::record::Run;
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
        let was_open = self
            .closing
            .as_ref()
            .is_none_or(|closing| header.started <= closing.at);
        belongs && was_open && !self.sample.has_unit(&header.serial)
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
        Ok(strays)
    }
}
