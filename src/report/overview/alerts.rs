//! What QA should look at today. docs/reference/serve.md gives the rules in words.

use super::levels::{Measured, Moments};
use super::{KnownPanelCheck, Overview, Station, Timeline};
use crate::analysis::proportion::Proportion;
use crate::record::Timestamp;
use chrono::{Days, NaiveDate, TimeDelta};
use indexmap::IndexMap;

/// The last days of a range are compared with the days before them. The shortest stretch that shows a change is reported.
const RECENT_DAYS: [u64; 3] = [1, 3, 7];
/// A drift needs this many values before it, and this many in it.
const FEWEST_VALUES: [f64; 2] = [30.0, 10.0];
/// A drift is at least this many standard deviations of the panels, so that it matters.
const LEAST_SHIFT: f64 = 1.0;
/// It is also at least this many standard errors. Dozens of measurements are watched, so three would raise false alerts.
const LEAST_ERRORS: f64 = 4.0;
const LONGEST_SILENCE: TimeDelta = TimeDelta::hours(24);
const CALIBRATION_WARNING: TimeDelta = TimeDelta::days(30);

/// Whose yield has fallen.
#[derive(Debug, Clone, PartialEq)]
pub enum Source {
    Station(String),
    Model(String),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Alert {
    Yield {
        of: Source,
        since: NaiveDate,
        before: Proportion,
        recent: Proportion,
    },
    Drift {
        station: String,
        measured: Measured,
        since: NaiveDate,
        mean_before: f64,
        mean_recent: f64,
    },
    /// The station's last test of a known panel did not end as it should.
    KnownPanel {
        station: String,
        check: KnownPanelCheck,
    },
    Quiet {
        station: String,
        since: Timestamp,
    },
    Calibration {
        station: String,
        instrument: String,
        due: NaiveDate,
    },
}

impl Alert {
    pub fn station(&self) -> Option<&str> {
        match self {
            Self::Yield {
                of: Source::Model(_),
                ..
            } => None,
            Self::Yield {
                of: Source::Station(station),
                ..
            }
            | Self::Drift { station, .. }
            | Self::KnownPanel { station, .. }
            | Self::Quiet { station, .. }
            | Self::Calibration { station, .. } => Some(station),
        }
    }
}

fn recent_starts(last_day: NaiveDate) -> impl Iterator<Item = NaiveDate> {
    let start = move |days| last_day.checked_sub_days(Days::new(days - 1));
    RECENT_DAYS.into_iter().filter_map(start)
}

/// A yield has fallen if its 95 % interval lies wholly under the one before.
fn fall_in_yield(of: Source, timeline: &Timeline, last_day: NaiveDate) -> Option<Alert> {
    for since in recent_starts(last_day) {
        let (before, recent) = (timeline.within(..since), timeline.within(since..));
        if recent.share() < before.share()
            && let Some((least_before, _)) = before.interval()
            && let Some((_, most_recent)) = recent.interval()
            && most_recent < least_before
        {
            return Some(Alert::Yield {
                of,
                since,
                before,
                recent,
            });
        }
    }
    None
}

fn has_drifted([before, recent]: [Moments; 2]) -> bool {
    if before.count < FEWEST_VALUES[0] || recent.count < FEWEST_VALUES[1] {
        return false;
    }
    let shift = (recent.mean() - before.mean()).abs();
    let error = (before.variance() / before.count + recent.variance() / recent.count).sqrt();
    // The index has single precision, so a smaller shift is only rounding.
    let rounding = f64::from(f32::EPSILON) * before.mean().abs();
    shift > rounding
        && shift >= LEAST_SHIFT * before.variance().sqrt()
        && shift >= LEAST_ERRORS * error
}

fn drifts(name: &str, station: &Station, last_day: NaiveDate) -> impl Iterator<Item = Alert> {
    let mut found = IndexMap::new();
    for since in recent_starts(last_day) {
        for (measured, [before, recent]) in station.levels.split_at(since) {
            if has_drifted([before, recent]) {
                found.entry(measured.clone()).or_insert(Alert::Drift {
                    station: name.to_owned(),
                    measured,
                    since,
                    mean_before: before.mean(),
                    mean_recent: recent.mean(),
                });
            }
        }
    }
    found.into_values()
}

/// Gives the alerts on how a station is now.
fn upkeep(name: &str, station: &Station, now: Timestamp) -> Vec<Alert> {
    let mut alerts = Vec::new();
    let mut last_checks = IndexMap::new();
    for check in &station.checks {
        last_checks.insert(check.is_known_bad, check);
    }
    for check in last_checks.into_values() {
        if !check.is_as_expected() {
            let (station, check) = (name.to_owned(), check.clone());
            alerts.push(Alert::KnownPanel { station, check });
        }
    }
    if now - station.last_run > LONGEST_SILENCE {
        alerts.push(Alert::Quiet {
            station: name.to_owned(),
            since: station.last_run,
        });
    }
    for instrument in &station.instruments {
        if let Some(due) = instrument.calibration_due
            && due - now.date_naive() <= CALIBRATION_WARNING
        {
            alerts.push(Alert::Calibration {
                station: name.to_owned(),
                instrument: instrument.name.clone(),
                due,
            });
        }
    }
    alerts
}

impl Overview {
    pub fn includes_today(&self, now: Timestamp) -> bool {
        self.filter.to.is_none_or(|to| to >= now.date_naive())
    }

    /// A range in the past, or only some of a station's runs, say nothing of how the station is now.
    pub fn shows_upkeep(&self, now: Timestamp) -> bool {
        self.includes_today(now) && self.filter.has_whole_stations()
    }

    pub fn alerts(&self, now: Timestamp) -> Vec<Alert> {
        let today = now.date_naive();
        let last_day = self.filter.to.map_or(today, |to| to.min(today));
        let mut alerts = Vec::new();
        if self.filter.selects_by_result() {
            return alerts;
        }
        for (name, station) in &self.stations {
            let of = Source::Station(name.clone());
            alerts.extend(fall_in_yield(of, &station.timeline, last_day));
        }
        // With one model at one station, that would be the same alert again.
        if self.stations.len() > 1 || self.models.len() > 1 {
            for (name, timeline) in &self.models {
                let of = Source::Model(name.clone());
                alerts.extend(fall_in_yield(of, timeline, last_day));
            }
        }
        for (name, station) in &self.stations {
            alerts.extend(drifts(name, station, last_day));
        }
        if self.shows_upkeep(now) {
            for (name, station) in &self.stations {
                alerts.extend(upkeep(name, station, now));
            }
        }
        alerts
    }
}
