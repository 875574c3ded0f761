//! The figures that say whether anything is wrong: yields by day, the state of each station, and alerts.

mod alerts;
mod levels;
#[cfg(test)]
mod tests;

pub use alerts::{Alert, Source};

use super::summary::Summary;
use crate::analysis::proportion::Proportion;
use crate::record::{Identity, Outline, Timestamp, Verdict};
use crate::store::Filter;
use chrono::NaiveDate;
use levels::Levels;
use std::collections::BTreeMap;
use std::ops::RangeBounds;

/// For each day, the panels that passed their first test among those that had it on that day.
#[derive(Debug, Default)]
pub struct Timeline(pub BTreeMap<NaiveDate, Proportion>);

impl Timeline {
    fn add(&mut self, run: &Outline, day: NaiveDate) {
        let day = self.0.entry(day).or_default();
        day.whole += 1;
        day.part += usize::from(run.verdict == Verdict::Pass);
    }

    pub fn within(&self, days: impl RangeBounds<NaiveDate>) -> Proportion {
        let mut sum = Proportion::default();
        for (_, day) in self.0.range(days) {
            sum.part += day.part;
            sum.whole += day.whole;
        }
        sum
    }
}

/// A run of a golden panel or of a known-bad sample.
#[derive(Debug, Clone, PartialEq)]
pub struct KnownPanelCheck {
    pub serial: String,
    pub at: Timestamp,
    pub verdict: Verdict,
    pub is_known_bad: bool,
}

impl KnownPanelCheck {
    pub fn is_as_expected(&self) -> bool {
        match self.verdict {
            Verdict::Pass => !self.is_known_bad,
            Verdict::Fail => self.is_known_bad,
            _ => false,
        }
    }
}

#[derive(Default)]
pub struct Station {
    /// A panel's first test at this station counts here, even if another station had tested it.
    pub timeline: Timeline,
    pub runs: usize,
    pub errors: usize,
    pub last_run: Timestamp,
    /// The instruments of the last run that had any.
    pub instruments: Vec<Identity>,
    pub checks: Vec<KnownPanelCheck>,
    levels: Levels,
}

impl Station {
    fn add(&mut self, run: &Outline, day: NaiveDate) {
        let header = &run.header;
        self.last_run = self.last_run.max(header.started);
        let used = &run.layout.instruments;
        if !used.is_empty() && *used != self.instruments {
            self.instruments = used.clone();
        }
        if header.golden && run.verdict != Verdict::Aborted {
            self.checks.push(KnownPanelCheck {
                serial: header.serial.clone(),
                at: header.started,
                verdict: run.verdict,
                is_known_bad: run.is_known_bad,
            });
        }
        if !run.counts() {
            return;
        }
        self.runs += 1;
        self.errors += usize::from(run.verdict == Verdict::Error);
        if run.is_judged && !run.is_retest_at_station {
            self.timeline.add(run, day);
            self.levels.add(run, day);
        }
    }
}

#[derive(Default)]
pub struct Overview {
    pub summary: Summary,
    pub timeline: Timeline,
    pub models: BTreeMap<String, Timeline>,
    pub stations: BTreeMap<String, Station>,
    filter: Filter,
}

impl Overview {
    /// Makes an overview to add the runs of this filter to.
    pub fn of(filter: &Filter) -> Self {
        Self {
            filter: filter.clone(),
            ..Self::default()
        }
    }

    pub fn add(&mut self, run: &Outline) {
        let header = &run.header;
        let day = header.day_from(self.filter.day_begins());
        self.summary.add(run);
        let station = self.stations.entry(header.station.clone());
        station.or_default().add(run, day);
        if run.counts() && run.is_judged && !run.is_retest {
            self.timeline.add(run, day);
            let model = self.models.entry(header.model.clone());
            model.or_default().add(run, day);
        }
    }
}
