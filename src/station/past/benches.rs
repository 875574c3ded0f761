//! The factory's stations, and how each differs from the reference bench.

use super::calendar::Turn;
use crate::record::{CalibrationStatement, Fact, Identity};
use chrono::{Days, NaiveDate};

pub struct Bench {
    pub name: &'static str,
    pub plan: &'static str,
    /// The model that it tests on the line and in its golden check, as an index into `MODELS`.
    pub model: usize,
    /// The operator of each shift.
    pub operators: [&'static str; 3],
    /// The serial number of its meter and of its analyser.
    serial: &'static str,
    light_gain: f64,
    current_gain: f64,
    /// The days from today until its meter's calibration is due.
    due_in_days: u64,
}

pub const QUIET: usize = 0;
pub const DRIFTING: usize = 1;
/// The stations before this one are on the line.
pub const INCOMING: usize = 3;

pub const BENCHES: [Bench; 4] = [
    Bench {
        name: "line-1",
        plan: "line",
        model: 0,
        operators: ["op-101", "op-201", "op-301"],
        serial: "SIMULATED-11",
        light_gain: 1.008,
        current_gain: 0.998,
        due_in_days: 204,
    },
    Bench {
        name: "line-2",
        plan: "line",
        model: 0,
        operators: ["op-102", "op-202", "op-302"],
        serial: "SIMULATED-12",
        light_gain: 0.995,
        current_gain: 1.003,
        due_in_days: 131,
    },
    Bench {
        name: "line-3",
        plan: "line",
        model: 1,
        operators: ["op-103", "op-203", "op-303"],
        serial: "SIMULATED-13",
        light_gain: 1.004,
        current_gain: 0.996,
        due_in_days: 6,
    },
    Bench {
        name: "incoming-1",
        plan: "incoming",
        model: 0,
        operators: ["iqc-104", "iqc-204", "iqc-304"],
        serial: "SIMULATED-14",
        light_gain: 1.0,
        current_gain: 1.0,
        due_in_days: 288,
    },
];

const METER: &str = "meter";
const CALIBRATION_LASTS: Days = Days::new(365);
const DRIFT_DAYS: f64 = 6.0;
/// The share of the light that the drifting meter has lost by now.
const DRIFT: f64 = 0.06;

/// What a bench's instruments read, as a share of the true value.
#[derive(Clone, Copy)]
pub struct Bias {
    pub light: f64,
    pub current: f64,
}

impl Bench {
    pub fn bias(&self, turn: Turn) -> Bias {
        let mut light = self.light_gain;
        if self.name == BENCHES[DRIFTING].name && turn.days_ago < DRIFT_DAYS {
            light *= 1.0 - DRIFT * (1.0 - turn.days_ago / DRIFT_DAYS);
        }
        Bias {
            light,
            current: self.current_gain,
        }
    }

    /// Gives the day on which the calibration that the meter had on `day` was due.
    pub fn calibration_due(&self, day: NaiveDate, today: NaiveDate) -> NaiveDate {
        let mut due = today + Days::new(self.due_in_days);
        while due - CALIBRATION_LASTS > day {
            due = due - CALIBRATION_LASTS;
        }
        due
    }

    pub fn instruments(&self, of_pattern: &[Identity], due: NaiveDate) -> Vec<Identity> {
        let mut instruments = of_pattern.to_vec();
        for instrument in &mut instruments {
            instrument.identity = instrument.identity.replace("SIMULATED", self.serial);
            if instrument.name == METER {
                instrument.calibration_due = Some(due);
            }
        }
        instruments
    }
}

pub fn calibration_facts(due: NaiveDate) -> Vec<Fact> {
    let statement = CalibrationStatement {
        date: Some(due - CALIBRATION_LASTS),
        certificate: None,
    };
    statement.facts(METER)
}
