//! How a command ends.

use crate::base::error::InputError;
use crate::lot::LotError;
use crate::record::{ErrorKind, Verdict};
use crate::rules::decisions::DecisionError;
use crate::rules::holds::HoldError;
use crate::rules::lookup::LookupError;
use crate::rules::lots::LotRuleError;
use crate::rules::selection::FilterError;
use crate::rules::signing::SigningError;
use crate::station::{Gate, StationError};
use crate::store::StoreError;

const BAD_INPUT: u8 = 2;
const STATION_ERROR: u8 = 3;
const STOPPED: u8 = 4;

/// A command that judges nothing ends with PASS.
pub type Done = Result<Verdict, Failure>;
pub const DONE: Done = Ok(Verdict::Pass);

pub struct Failure {
    pub status: u8,
    pub message: String,
}

impl Failure {
    pub fn usage(message: impl ToString) -> Self {
        Self {
            status: BAD_INPUT,
            message: message.to_string(),
        }
    }

    pub fn station(message: impl ToString) -> Self {
        Self {
            status: STATION_ERROR,
            message: message.to_string(),
        }
    }
}

/// A command that powers no panel can stop at once. It ends its child programs too, since a signal does not reach them.
pub fn end_with_children_on_signal() -> Result<(), Failure> {
    let stop = |signal| {
        super::terminal::warn(format!("error: stopped by {signal}"));
        crate::link::child::end_all_and_exit(STOPPED);
    };
    crate::system::watch_signals(stop).map_err(Failure::station)
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self::usage(error)
    }
}

impl From<StoreError> for Failure {
    fn from(error: StoreError) -> Self {
        Self::station(error)
    }
}

impl From<LotError> for Failure {
    fn from(error: LotError) -> Self {
        match error {
            LotError::Input(error) => error.into(),
            LotError::Store(error) => error.into(),
        }
    }
}

impl From<LookupError> for Failure {
    fn from(error: LookupError) -> Self {
        match error {
            LookupError::Store(error) => error.into(),
            _ => Self::usage(error),
        }
    }
}

impl From<HoldError> for Failure {
    fn from(error: HoldError) -> Self {
        match error {
            HoldError::Store(error) => error.into(),
            _ => Self::usage(error),
        }
    }
}

impl From<LotRuleError> for Failure {
    fn from(error: LotRuleError) -> Self {
        match error {
            LotRuleError::Lot(error) => error.into(),
            LotRuleError::Blind { .. } | LotRuleError::Unseen { .. } | LotRuleError::Store(_) => {
                Self::station(error)
            }
            _ => Self::usage(error),
        }
    }
}

impl From<FilterError> for Failure {
    fn from(error: FilterError) -> Self {
        match error {
            FilterError::Store(error) => error.into(),
            FilterError::ReversedDates | FilterError::BlankInstrument => Self::usage(error),
        }
    }
}

impl From<SigningError> for Failure {
    fn from(error: SigningError) -> Self {
        match error {
            SigningError::NoName => Self::usage(format!("{error}; give your name with --operator")),
            SigningError::NoPin => Self::usage(format!(
                "{error}; give it on standard input, or in PANELCHECK_PIN"
            )),
            SigningError::NoSupervisorHere => Self::usage(error),
            SigningError::Input(error) => error.into(),
            SigningError::Station(error) => error.into(),
        }
    }
}

impl From<DecisionError> for Failure {
    fn from(error: DecisionError) -> Self {
        match error {
            DecisionError::Lookup(error) => error.into(),
            DecisionError::Lot(error) => error.into(),
            DecisionError::Signing(error) => error.into(),
            DecisionError::Store(error) => error.into(),
            _ => Self::usage(error),
        }
    }
}

impl From<StationError> for Failure {
    fn from(error: StationError) -> Self {
        match error {
            StationError::Input(error) => error.into(),
            StationError::Refused(why) => Self::usage(why),
            StationError::Gated(ref gates) => {
                let fix = if gates.contains(&Gate::SignIn) {
                    "give one with --operator"
                } else {
                    "a supervisor can allow it with --override REASON"
                };
                let status = if gates.iter().any(Gate::locks_station) {
                    STATION_ERROR
                } else {
                    BAD_INPUT
                };
                Self {
                    status,
                    message: format!("{error}; {fix}"),
                }
            }
            StationError::NotStarted(ref cause) if cause.kind == ErrorKind::Stopped => Self {
                status: STOPPED,
                message: format!("{error}; nothing was tested"),
            },
            StationError::NotStarted(ref cause) => {
                Self::station(format!("{error}. {}", cause.kind.fix()))
            }
            StationError::WrongPin => Self::usage(error),
            StationError::Store(error) => error.into(),
        }
    }
}

pub fn status_of(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Pass => 0,
        Verdict::Fail => 1,
        Verdict::Error | Verdict::Skipped => STATION_ERROR,
        Verdict::Aborted => STOPPED,
    }
}
