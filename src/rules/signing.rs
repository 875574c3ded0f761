//! Who may sign a decision.

use crate::base::error::InputError;
use crate::base::names;
use crate::record::Run;
use crate::station::discipline::Discipline;
use crate::station::supervisors::Attempt;
use crate::station::{StationError, operator_name};
use crate::store::{Store, StoreResult};
use std::time::Duration;

#[derive(Debug, thiserror::Error)]
pub enum SigningError {
    #[error("this must be signed")]
    NoName,
    #[error("this takes a supervisor's PIN")]
    NoPin,
    #[error(
        "this takes the PIN of a supervisor, and this folder has none; do it at a station that has supervisors"
    )]
    NoSupervisorHere,
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Station(#[from] StationError),
}

/// The reason for a decision, checked to be fit for the records.
pub struct Reason(String);

impl Reason {
    pub fn new(typed: &str) -> Result<Self, InputError> {
        names::remark("the reason", typed).map(Self)
    }

    pub fn text(&self) -> &str {
        &self.0
    }
}

/// What a person offers to sign with.
pub struct Credentials<'a> {
    pub name: Option<&'a str>,
    pub pin: String,
    /// This is called before the wait that follows a wrong PIN.
    pub tell_wait: &'a dyn Fn(Duration),
}

/// Checks a name that must be given.
pub fn required_name(typed: Option<&str>) -> Result<String, SigningError> {
    operator_name(typed, None)?.ok_or(SigningError::NoName)
}

/// Who may sign a decision about some runs: a supervisor if their station has any, and otherwise anybody with a name.
pub struct Authority {
    supervised_by: Option<Discipline>,
    station: String,
}

impl Authority {
    pub fn over(store: &Store, runs: &[Run]) -> StoreResult<Self> {
        Ok(Self {
            supervised_by: Discipline::in_force(store, runs)?,
            station: runs.last().map_or("", |run| &run.header.station).to_owned(),
        })
    }

    pub fn needs_pin(&self) -> bool {
        self.supervised_by
            .as_ref()
            .is_some_and(Discipline::has_pin_hashes)
    }

    /// Gives the name to record. A wrong PIN is recorded with the reason.
    pub fn sign(
        &self,
        store: &Store,
        credentials: &Credentials,
        reason: &Reason,
    ) -> Result<String, SigningError> {
        let Some(discipline) = &self.supervised_by else {
            return required_name(credentials.name);
        };
        if !discipline.has_pin_hashes() {
            return Err(SigningError::NoSupervisorHere);
        }
        if credentials.pin.is_empty() {
            return Err(SigningError::NoPin);
        }
        let attempt = Attempt {
            station: &self.station,
            reason: reason.text(),
            tell_wait: credentials.tell_wait,
        };
        let supervisor = discipline.supervisor(store, &credentials.pin, attempt)?;
        Ok(supervisor.name().to_owned())
    }
}
