//! When each run takes place. The factory works three shifts, with a pause at the end of each.

use crate::record::Timestamp;
use chrono::{NaiveDate, TimeDelta};

const MOST_RUNS_A_DAY: f64 = 2000.0;
const FEWEST_DAYS: f64 = 30.0;
const SHIFTS: i64 = 3;
const HOUR_MS: i64 = 3_600_000;
const FIRST_SHIFT_BEGINS_MS: i64 = 6 * HOUR_MS;
const SHIFT_MS: i64 = 8 * HOUR_MS;
const WORK_MS: i64 = SHIFT_MS - HOUR_MS / 3;
/// The last run begins this long before now, so that it has ended.
const LAST_RUN_MS: i64 = 180_000;

#[derive(Clone, Copy)]
pub struct Calendar {
    runs: u32,
    now: Timestamp,
    pub runs_a_day: f64,
}

/// One run's place in the past. The figures depend only on its counts and its age, so the time of day cannot change them.
#[derive(Clone, Copy)]
pub struct Turn {
    pub number: u32,
    pub runs_left: u32,
    pub days_ago: f64,
    pub at: Timestamp,
    /// The shift of the day, counted from 0.
    pub shift: usize,
}

impl Calendar {
    pub fn new(runs: u32, now: Timestamp) -> Self {
        Self {
            runs,
            now,
            runs_a_day: (f64::from(runs) / FEWEST_DAYS).min(MOST_RUNS_A_DAY),
        }
    }

    pub fn today(&self) -> NaiveDate {
        self.now.date_naive()
    }

    pub fn turn(&self, number: u32) -> Turn {
        let runs_left = self.runs.saturating_sub(number + 1);
        let days_ago = f64::from(runs_left) / self.runs_a_day;
        // These times are counted from the start of the first shift of 1970.
        let now_ms = self.now.naive_local().and_utc().timestamp_millis() - FIRST_SHIFT_BEGINS_MS;
        let end_ms = now_ms - LAST_RUN_MS;
        let worked_by_end_ms = end_ms / SHIFT_MS * WORK_MS + (end_ms % SHIFT_MS).min(WORK_MS - 1);
        let worked_ms = worked_by_end_ms - (days_ago * (SHIFTS * WORK_MS) as f64) as i64;
        let shifts = worked_ms / WORK_MS;
        let at_ms = shifts * SHIFT_MS + worked_ms % WORK_MS;
        Turn {
            number,
            runs_left,
            days_ago,
            at: self.now - TimeDelta::milliseconds(now_ms - at_ms),
            shift: shifts.rem_euclid(SHIFTS) as usize,
        }
    }
}
