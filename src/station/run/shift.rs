//! How the present shift is going.

use crate::record::{Outline, Run, Timestamp, Verdict};
use crate::report::tally::Tally;
use crate::station::configure::file::StationFile;
use crate::store::{Detail, Field, Filter, Records, StoreResult};
use chrono::{NaiveDateTime, NaiveTime, TimeDelta};
use std::collections::VecDeque;

const LAST_UNITS: usize = 30;

#[derive(Debug, Clone)]
pub struct Unit {
    pub started: Timestamp,
    pub serial: String,
    /// The verdict by the panel's standing, whether or not it is held.
    pub verdict: Verdict,
    pub is_held: bool,
    pub culprit: Option<String>,
}

#[derive(Debug, Clone, Default)]
pub struct Shift {
    starts: Vec<NaiveTime>,
    /// The start of the shift, in local time.
    pub since: NaiveDateTime,
    pub tally: Tally,
    /// The most recent units, newest first.
    pub last: VecDeque<Unit>,
    first_start: Option<Timestamp>,
    bench_seconds: f64,
}

impl Shift {
    pub fn at(starts: &[NaiveTime], now: Timestamp) -> Self {
        let now = now.naive_local();
        let days = [0, 1].map(TimeDelta::days);
        let candidates = days.iter().flat_map(|back| {
            starts
                .iter()
                .map(move |&time| now.date().and_time(time) - *back)
        });
        let since = candidates
            .filter(|start| *start <= now)
            .max()
            .unwrap_or(now.date().into());
        Self {
            starts: starts.to_vec(),
            since,
            ..Self::default()
        }
    }

    pub fn load(file: &StationFile, store: &dyn Records) -> StoreResult<Self> {
        let mut shift = Self::at(&file.discipline.shifts, crate::record::now());
        // With both ends given, the index of dates is used.
        let from = Some(shift.since.date());
        let to = shift.since.date().checked_add_days(chrono::Days::new(2));
        let filter = Filter {
            from,
            to,
            ..Filter::named(Field::Station, &file.name)
        };
        store.each_run(&filter, Detail::Measurements, |run| {
            if run.header.started.naive_local() >= shift.since {
                shift.add(&run);
            }
            StoreResult::Ok(())
        })?;
        Ok(shift)
    }

    pub fn add(&mut self, run: &Run) {
        let started = run.header.started;
        let fresh = Self::at(&self.starts, started);
        if fresh.since > self.since {
            *self = fresh;
        }
        self.tally.add_at_station(Outline::of(run));
        self.first_start.get_or_insert(started);
        self.bench_seconds += run.outcome.cycle_s.unwrap_or(0.0);
        let standing = run
            .review
            .standing
            .open_failures()
            .next()
            .map(|failure| &failure.measurement);
        self.last.truncate(LAST_UNITS - 1);
        self.last.push_front(Unit {
            started,
            serial: run.header.serial.clone(),
            verdict: if run.is_held() {
                Verdict::Pass
            } else {
                run.verdict_on_panel()
            },
            is_held: !run.review.holds.is_empty(),
            culprit: standing
                .or(run.culprits().next())
                .map(|row| row.name().to_owned()),
        });
    }

    /// Gives the rate from the first unit's start to the last one's, including handling. It is never faster than the
    /// bench itself.
    pub fn units_an_hour(&self) -> Option<f64> {
        let seconds = (self.last.front()?.started - self.first_start?)
            .as_seconds_f64()
            .max(self.bench_seconds);
        if seconds <= 0.0 {
            return None;
        }
        Some(3600.0 * self.tally.overall.units() as f64 / seconds)
    }
}
