//! The figures that say whether anything is wrong: yields by day, the state of each station, and alerts.

mod alerts;
mod levels;
#[cfg(test)]
mod tests;

pub use alerts::{Alert, Source};

use super::summary::Summary;
use crate::analysis::proportion::Proportion;
use crate::record::{Identity, Outline, Piece, Timestamp, Verdict};
use crate::store::Filter;
use chrono::NaiveDate;
use levels::Levels;
use std::collections::BTreeMap;
use std::ops::RangeBounds;

/// For each day, the panels that passed their first test among those that had it on that day.
#[derive(Debug, Default)]
pub struct Timeline(pub BTreeMap<NaiveDate, Proportion>);

impl Timeline {
    fn add(&mut self, run: &Outline, times: usize, day: NaiveDate) {
        let day = self.0.entry(day).or_default();
        day.whole += times;
        day.part += times * usize::from(run.verdict == Verdict::Pass);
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
    fn count(&mut self, run: &Outline, times: usize, day: NaiveDate) {
        let header = &run.header;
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
        self.runs += times;
        self.errors += times * usize::from(run.verdict == Verdict::Error);
        if is_first_at_station(run) {
            self.timeline.add(run, times, day);
        }
    }

    fn add_values(&mut self, run: &Outline, day: NaiveDate) {
        let used = &run.layout.instruments;
        if !used.is_empty() && *used != self.instruments {
            self.instruments = used.clone();
        }
        if is_first_at_station(run) {
            self.levels.add(run, day);
        }
    }
}

fn is_first_at_station(run: &Outline) -> bool {
    run.counts() && run.is_judged && !run.is_retest_at_station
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

    pub fn add(&mut self, piece: &Piece) {
        self.summary.add_piece(piece);
        match piece {
            Piece::Run(run) => {
                self.count(run, 1, run.header.started);
                self.add_values(run);
            }
            Piece::Group(group) => self.count(&group.sample, group.count, group.latest),
            Piece::Values(run) => self.add_values(run),
        }
    }

    fn count(&mut self, run: &Outline, times: usize, latest: Timestamp) {
        let header = &run.header;
        let day = header.day_from(self.filter.day_begins());
        let station = self.stations.entry(header.station.clone()).or_default();
        station.last_run = station.last_run.max(latest);
        station.count(run, times, day);
        if run.counts() && run.is_judged && !run.is_retest {
            self.timeline.add(run, times, day);
            let model = self.models.entry(header.model.clone());
            model.or_default().add(run, times, day);
        }
    }

    fn add_values(&mut self, run: &Outline) {
        let day = run.header.day_from(self.filter.day_begins());
        let station = self.stations.entry(run.header.station.clone());
        station.or_default().add_values(run, day);
    }
}
