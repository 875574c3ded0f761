//! Why a station does not test a unit.

use crate::base::error::InputError;
use crate::link::BenchError;
use crate::store::StoreError;
use chrono::NaiveDate;

#[derive(Debug, Clone, thiserror::Error)]
pub enum StationError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("{}", .0.iter().map(Gate::to_string).collect::<Vec<_>>().join("; "))]
    Gated(Vec<Gate>),
    #[error("that is no supervisor's PIN")]
    WrongPin,
    /// Before the run began, so nothing is recorded.
    #[error(transparent)]
    NotStarted(#[from] BenchError),
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Gate {
    #[error("no known badge is signed in")]
    SignIn,
    #[error("the station is set to {from}, and changing it to {to} takes a supervisor")]
    ModelChange { from: String, to: String },
    /// Only in the console, where it is the operator who would choose.
    #[error("the station is set to the {from} plan, and changing it to {to} takes a supervisor")]
    PlanChange { from: String, to: String },
    #[error("{serial} has failed, and its retests are used up (allowed: {allowed})")]
    Retests { serial: String, allowed: u32 },
    #[error("`{instrument}` was due for calibration on {due}")]
    Calibration { instrument: String, due: NaiveDate },
    #[error("the golden panel is due: test {serial}")]
    GoldenDue { serial: String },
    #[error("the golden panel has drifted in {name}; fix the bench, and test {serial} again")]
    GoldenDrift { serial: String, name: String },
    #[error("the known-bad sample is due: test {serial}")]
    KnownBadDue { serial: String },
    #[error("the known-bad sample did not fail {name}; fix the bench, and test {serial} again")]
    KnownBadPassed { serial: String, name: String },
    #[error(
        "the lid has not opened since {first} was tested, so that panel is still in the fixture; fit {serial}"
    )]
    LidStayedShut { serial: String, first: String },
    #[error("the clock has been set back from {latest}; set it right")]
    ClockBack { latest: String },
    #[error("the route check refuses {serial}: {reason}")]
    Route { serial: String, reason: String },
    #[error("the route check gave no answer about {serial}")]
    NoRoute { serial: String },
}

impl Gate {
    /// Whether it is the station that is unfit, and not the request.
    pub fn locks_station(&self) -> bool {
        !matches!(
            self,
            Self::SignIn
                | Self::ModelChange { .. }
                | Self::PlanChange { .. }
                | Self::Retests { .. }
                | Self::LidStayedShut { .. }
                | Self::Route { .. }
        )
    }

    /// Whether testing the golden panel or a known-bad sample opens it.
    pub fn wants_known_panel(&self) -> bool {
        matches!(
            self,
            Self::GoldenDue { .. }
                | Self::GoldenDrift { .. }
                | Self::KnownBadDue { .. }
                | Self::KnownBadPassed { .. }
        )
    }

    /// The one panel that it is shut for, unless it is for all.
    pub fn serial(&self) -> Option<&str> {
        match self {
            Self::Retests { serial, .. }
            | Self::LidStayedShut { serial, .. }
            | Self::Route { serial, .. }
            | Self::NoRoute { serial } => Some(serial),
            _ => None,
        }
    }
}
