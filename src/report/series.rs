//! The values of each measurement over many runs, in order.

use crate::analysis::capability::{Study, study};
use crate::record::{LayoutId, Outline, Quantity, RunHeader};
use crate::store::Filter;
use chrono::{NaiveDate, NaiveTime};
use indexmap::IndexMap;
use std::collections::HashMap;
use std::ops::RangeInclusive;

/// One measurement of one model, under one pair of limits.
pub struct Series {
    pub model: String,
    pub quantity: Quantity,
    values: Vec<f32>,
    /// Each day, with the index of its first value. A day that is earlier than the one before it is left out.
    pub days: Vec<(usize, NaiveDate)>,
    /// The indices from each lot's first value to its last.
    pub lots: IndexMap<String, RangeInclusive<usize>>,
    typed_in: usize,
    bounds: usize,
}

impl Series {
    /// Warns of values whose spread is not that of measured ones.
    pub fn cautions(&self) -> Vec<String> {
        let (all, name) = (self.values.len(), &self.quantity.name);
        let mut cautions = Vec::new();
        if (1..all).contains(&self.typed_in) {
            cautions.push(format!(
                "{} of the {all} values of {name} were typed in, and the others measured; choose one station with --station",
                self.typed_in
            ));
        }
        if self.bounds > 0 {
            cautions.push(format!(
                "{} of the {all} values of {name} are only bounds, so the true spread is wider",
                self.bounds
            ));
        }
        cautions
    }

    pub fn values(&self) -> Vec<f64> {
        self.values.iter().map(|&value| value.into()).collect()
    }

    pub fn study(&self, subgroup: usize) -> Study {
        let limits = (self.quantity.min, self.quantity.max);
        study(&self.values(), subgroup, limits)
    }

    pub fn day_of(&self, index: usize) -> Option<NaiveDate> {
        let later = self.days.partition_point(|(first, _)| *first <= index);
        Some(self.days[later.checked_sub(1)?].1)
    }

    /// Notes the day and the lot of the next value.
    fn mark(&mut self, header: &RunHeader, day: NaiveDate) {
        let next = self.values.len();
        if self.days.last().is_none_or(|(_, last)| *last < day) {
            self.days.push((next, day));
        }
        if let Some(lot) = &header.lot {
            let span = self.lots.entry(lot.clone()).or_insert(next..=next);
            *span = *span.start()..=next;
        }
    }
}

/// Collects each measurement's first value on a panel, so that retests do not count bad panels twice.
#[derive(Default)]
pub struct Collection {
    pub all: Vec<Series>,
    /// How many values were left out because they were not their panel's first.
    pub retaken: usize,
    /// If this is set, only this measurement is collected. Otherwise each measurement of the panel that has a limit and a
    /// spread is.
    only: Option<String>,
    day_begins: NaiveTime,
    /// The index of the series that each value of a layout goes to, once that is known.
    places: HashMap<LayoutId, Vec<Option<usize>>>,
}

impl Collection {
    pub fn of(only: Option<String>, filter: &Filter) -> Self {
        Self {
            only,
            day_begins: filter.day_begins(),
            ..Self::default()
        }
    }

    pub fn add(&mut self, run: &Outline) {
        if !run.counts() {
            return;
        }
        let day = run.header.day_from(self.day_begins);
        let places = self.places.entry(run.layout.id);
        let places = places.or_insert_with(|| vec![None; run.values.len()]);
        for ((quantity, taken), place) in run.values().zip(places) {
            let is_wanted = match &self.only {
                Some(only) => only.eq_ignore_ascii_case(&quantity.name),
                None => quantity.is_studied,
            };
            if is_wanted && taken.is_retaken {
                self.retaken += 1;
            } else if is_wanted {
                let find = || index_of(&mut self.all, &run.header.model, quantity);
                let index = *place.get_or_insert_with(find);
                let series = &mut self.all[index];
                series.mark(&run.header, day);
                series.values.push(taken.value);
                series.typed_in += usize::from(taken.is_typed_in);
                series.bounds += usize::from(taken.is_bound);
            }
        }
    }
}

/// Finds the series that a quantity's values go to, and adds it if it is new.
fn index_of(all: &mut Vec<Series>, model: &str, quantity: &Quantity) -> usize {
    let is_same = |other: &Series| other.model == model && other.quantity.is_series_of(quantity);
    all.iter().position(is_same).unwrap_or_else(|| {
        all.push(Series {
            model: model.to_owned(),
            quantity: quantity.clone(),
            values: Vec::new(),
            days: Vec::new(),
            lots: IndexMap::new(),
            typed_in: 0,
            bounds: 0,
        });
        all.len() - 1
    })
}
