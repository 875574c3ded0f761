//! Which runs are retests, in the figures of one station, operator, plan or instrument.

use crate::record::{Entry, Outline, Panel, Review, Run, Selectable};
use crate::store::{Detail, Field, Filter, Records, StoreResult};
use std::collections::HashMap;

/// A run is a retest only if the chosen station, operator, plan and instrument had tested the panel before. The other filters play no
/// part, since a date or a verdict that hid a first failure would let its retest raise the yield.
pub(crate) struct Retests<'a> {
    records: &'a dyn Records,
    filter: &'a Filter,
    /// The review of each run whose panel has been read, by the run's ID.
    ahead: HashMap<String, Review>,
}

impl<'a> Retests<'a> {
    const TESTERS: [Field; 3] = [Field::Station, Field::Operator, Field::Plan];

    pub fn new(records: &'a dyn Records, filter: &'a Filter) -> Self {
        Self {
            records,
            filter,
            ahead: HashMap::new(),
        }
    }

    fn is_by_chosen_tester(&self, run: &Run) -> bool {
        let header = &run.header;
        let names = [
            Some(&header.station),
            header.operator.as_ref(),
            Some(&header.plan),
        ];
        let is_chosen =
            |(field, name): (&Field, Option<&String>)| match self.filter.names.get(field) {
                Some(chosen) => name.is_some_and(|name| chosen.contains(name)),
                None => true,
            };
        let instrument = self.filter.instrument.as_ref();
        Self::TESTERS.iter().zip(names).all(is_chosen)
            && instrument.is_none_or(|text| run.used_instrument(text))
    }

    /// Corrects what the run's review says of retests. The panel's standing still comes from all its runs.
    pub fn review(&mut self, run: &mut Outline) -> StoreResult<()> {
        let names = &self.filter.names;
        let chooses_tester = self.filter.instrument.is_some()
            || Self::TESTERS.iter().any(|field| names.contains_key(field));
        let is_first_anywhere = !run.is_retest && run.values.iter().all(|taken| !taken.is_retaken);
        if !chooses_tester || is_first_anywhere {
            return Ok(());
        }
        if !self.ahead.contains_key(&run.header.id) {
            let serial = &run.header.serial;
            let mut entries = self.records.entries(serial, Detail::Measurements)?;
            entries.retain(|entry| match entry {
                Entry::Run(other) => self.is_by_chosen_tester(other),
                _ => true,
            });
            for other in Panel::of(entries).runs {
                self.ahead.insert(other.header.id, other.review);
            }
        }
        if let Some(review) = self.ahead.remove(&run.header.id) {
            run.is_retest = review.is_retest;
            run.is_retest_in_plan = review.is_retest_in_plan;
            for (quantity, taken) in run.layout.quantities.iter().zip(&mut run.values) {
                taken.is_retaken = review.retaken.contains(&quantity.name);
            }
        }
        Ok(())
    }
}
