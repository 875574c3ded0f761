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
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("that is not a supervisor's PIN")]
    WrongPin,
    /// The bench failed before the run began, so nothing is recorded.
    #[error(transparent)]
    NotStarted(#[from] BenchError),
}

/// Why one panel is not tested. No supervisor can override these.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error(
        "{serial} is being tested on {station}; scan the label of the panel that is in this fixture"
    )]
    Running { serial: String, station: String },
    #[error(
        "the route check asks for `{0}`, which this station is not set to test; call the line lead"
    )]
    NotOffered(String),
    #[error(
        "the PLC asks for recipe {0}, which this station is not set to test; call the line lead"
    )]
    NoRecipe(u16),
    #[error("{asked} is asked for, and this panel is a {found}; check the panel and its order")]
    OtherModel { asked: String, found: String },
    #[error(
        "the label fits {0}, and no EDID tells which this is; keep the panel apart, or set its model"
    )]
    Undecided(String),
}

/// A condition that blocks a test until it is fixed or overridden.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Gate {
    #[error("no known badge is signed in")]
    SignIn,
    #[error("the station is set to {from}, and changing it to {to} takes a supervisor")]
    ModelChange { from: String, to: String },
    /// Only the console raises this gate, since only there can the operator choose a plan.
    #[error("the station is set to the {from} plan, and changing it to {to} takes a supervisor")]
    PlanChange { from: String, to: String },
    #[error("{serial} has failed, and its retests are used up (allowed: {allowed})")]
    Retests { serial: String, allowed: u32 },
    #[error("`{instrument}` was due for calibration on {due}")]
    Calibration { instrument: String, due: NaiveDate },
    #[error(
        "`{instrument}` has the calibration date {date}, which is still to come; correct the station file, or the clock"
    )]
    CalibrationAhead { instrument: String, date: NaiveDate },
    #[error(
        "the connector has reached its limit of {limit} uses; replace it, and record that with `panelcheck connector replace`"
    )]
    Connector { limit: u32 },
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
    LidNotOpened { serial: String, first: String },
    #[error("the clock has been set back from {latest}; set it right")]
    ClockBack { latest: String },
    #[error("the route check refuses {serial}: {reason}")]
    Route { serial: String, reason: String },
    #[error("the route check gave no answer about {serial}")]
    NoRoute { serial: String },
    #[error("the central database does not answer, and this station tests only when it does")]
    CentralAway,
    #[error("{serial} or its carton belongs to lot {lot}; test it in that lot")]
    OtherLot { serial: String, lot: String },
    #[error("{serial} is not on this lot's packing list; check the panel and the lot")]
    NotListed { serial: String },
}

impl Gate {
    /// Says whether the station itself is unfit to test, and not just this request.
    pub fn locks_station(&self) -> bool {
        !matches!(
            self,
            Self::SignIn
                | Self::ModelChange { .. }
                | Self::PlanChange { .. }
                | Self::Retests { .. }
                | Self::LidNotOpened { .. }
                | Self::Route { .. }
                | Self::OtherLot { .. }
                | Self::NotListed { .. }
        )
    }

    /// Says whether testing the golden panel or a known-bad sample clears this gate.
    pub fn wants_known_panel(&self) -> bool {
        matches!(
            self,
            Self::GoldenDue { .. }
                | Self::GoldenDrift { .. }
                | Self::KnownBadDue { .. }
                | Self::KnownBadPassed { .. }
        )
    }

    /// Gives the one panel that this gate blocks, or `None` if it blocks all.
    pub fn serial(&self) -> Option<&str> {
        match self {
            Self::Retests { serial, .. }
            | Self::LidNotOpened { serial, .. }
            | Self::Route { serial, .. }
            | Self::OtherLot { serial, .. }
            | Self::NotListed { serial }
            | Self::NoRoute { serial } => Some(serial),
            _ => None,
        }
    }
}
