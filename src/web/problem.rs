//! Why a request gets no ordinary page.

use crate::lot::LotError;
use crate::rules::holds::HoldError;
use crate::rules::lookup::LookupError;
use crate::rules::selection::FilterError;
use crate::store::{Cause, CentralError, StoreError};
use axum::http::StatusCode;

/// A variant's `String` says more, in the words of the commands.
#[derive(Debug, Clone, PartialEq)]
pub enum Problem {
    WrongHost,
    NoPassword,
    OnlyReads,
    HasBody,
    LongAddress,
    Busy,
    TooSlow,
    NoPage,
    /// The records have nothing of this name.
    Unknown(String),
    BadFilter(String),
    NoRecords,
    /// The background thread has not yet read what the page needs.
    NotReady,
    Store(StoreError),
    /// A download could not be written.
    NoFile(String),
    Bug,
}

impl Problem {
    /// Gives the status, and the key of the texts under `problem.`.
    pub fn kind(&self) -> (StatusCode, &'static str) {
        match self {
            Self::WrongHost => (StatusCode::FORBIDDEN, "host"),
            Self::NoPassword => (StatusCode::UNAUTHORIZED, "password"),
            Self::OnlyReads => (StatusCode::METHOD_NOT_ALLOWED, "method"),
            Self::HasBody => (StatusCode::PAYLOAD_TOO_LARGE, "large"),
            Self::LongAddress => (StatusCode::URI_TOO_LONG, "large"),
            Self::Busy => (StatusCode::SERVICE_UNAVAILABLE, "busy"),
            Self::TooSlow => (StatusCode::SERVICE_UNAVAILABLE, "slow"),
            Self::NoPage => (StatusCode::NOT_FOUND, "no-page"),
            Self::Unknown(_) => (StatusCode::NOT_FOUND, "unknown"),
            Self::BadFilter(_) => (StatusCode::BAD_REQUEST, "filter"),
            Self::NoRecords => (StatusCode::OK, "empty"),
            Self::NotReady => (StatusCode::SERVICE_UNAVAILABLE, "not-ready"),
            Self::Store(StoreError {
                cause: Cause::Altered(_) | Cause::Central(CentralError::Altered(_)),
                ..
            }) => (StatusCode::CONFLICT, "altered"),
            Self::Store(_) => (StatusCode::SERVICE_UNAVAILABLE, "lost"),
            Self::NoFile(_) | Self::Bug => (StatusCode::INTERNAL_SERVER_ERROR, "bug"),
        }
    }

    pub fn is_of_altered_records(&self) -> bool {
        self.kind().0 == StatusCode::CONFLICT
    }

    pub fn detail(&self) -> Option<String> {
        match self {
            Self::Unknown(text) | Self::BadFilter(text) | Self::NoFile(text) => Some(text.clone()),
            Self::Store(error) => Some(error.to_string()),
            _ => None,
        }
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
    }
}

impl From<FilterError> for Problem {
    fn from(error: FilterError) -> Self {
        match error {
            FilterError::Store(error) => error.into(),
            _ => Self::BadFilter(error.to_string()),
        }
    }
}

impl From<LookupError> for Problem {
    fn from(error: LookupError) -> Self {
        match error {
            LookupError::Store(error) => error.into(),
            _ => Self::Unknown(error.to_string()),
        }
    }
}

impl From<HoldError> for Problem {
    fn from(error: HoldError) -> Self {
        match error {
            HoldError::Store(error) => error.into(),
            _ => Self::Unknown(error.to_string()),
        }
    }
}

impl From<LotError> for Problem {
    fn from(error: LotError) -> Self {
        match error {
            LotError::Store(error) => error.into(),
            LotError::Input(error) => Self::Unknown(error.to_string()),
        }
    }
}
