//! The errors of the central database, each with its fix.

use crate::base::error::InputError;
use crate::base::tls::Distrust;
use std::error::Error;
use tokio_postgres::error::{DbError, SqlState};

pub(super) const PASSWORD_VARIABLES: [&str; 2] = ["PANELCHECK_PG_PASSWORD", "PGPASSWORD"];

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum CentralError {
    #[error("{message}; {fix}")]
    Server { message: String, fix: Fix },
    #[error("its `sslmode` asks for TLS, and `tls` is false; remove one of them")]
    TlsBothWays,
    #[error("`ca_file`: {0}")]
    UnusableCaFile(InputError),
    #[error(
        "its table `meta` must have one row, with the format and whether the runs are simulated; put that row back"
    )]
    NoMeta,
    #[error("real and simulated runs never share a database; name another")]
    HoldsOtherKind,
    #[error(
        "it lacks the table `testers`, which this user may not create; run `panelcheck sync` once as the owner of the tables"
    )]
    NoTesters,
    #[error("it is in a newer format; upgrade panelcheck")]
    NewerFormat,
    /// The text says what was altered.
    #[error(
        "{0}; `panelcheck verify --central` says more, and `panelcheck sync --refill` puts deleted rows back"
    )]
    Altered(String),
}

/// The fix for a failure of the server, or of the connection to it.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum Fix {
    #[error("check the user in the address, and the password in {}", PASSWORD_VARIABLES[0])]
    Password,
    #[error(
        "the server does not let this user in; check the user, and the server's pg_hba.conf, which may demand TLS"
    )]
    NotAdmitted,
    #[error("create that database, or correct its name in the address")]
    NoDatabase,
    #[error("the user lacks a privilege; grant those that docs/guides/engineer/central.md lists")]
    NoPrivilege,
    #[error(
        "the database's encoding cannot hold this text; use a database that was created with ENCODING 'UTF8'"
    )]
    Encoding,
    #[error(
        "panelcheck's tables are not there; check the database's name, or copy to it first with `panelcheck sync`"
    )]
    NoTables,
    #[error("this server is read-only; name the primary one")]
    ReadOnly,
    #[error("free some space on the server")]
    DiskFull,
    #[error("another program keeps a table locked; try again later")]
    Locked,
    #[error("check the server, and its log")]
    Other,
    #[error(transparent)]
    Untrusted(Distrust),
    #[error("switch TLS on at the server, or on a trusted network set `tls: false`")]
    NoTls,
    #[error("check the server, the network and the address")]
    Unreachable,
}

fn causes<'a>(error: &'a (dyn Error + 'static)) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    std::iter::successors(Some(error), |&error| error.source())
}

fn state<'a>(error: &'a (dyn Error + 'static)) -> Option<&'a SqlState> {
    causes(error)
        .find_map(|cause| cause.downcast_ref::<DbError>())
        .map(DbError::code)
}

/// Says whether the server rejected only this entry's data, so that the next entry may still be copied.
pub(super) fn is_about_data(error: &(dyn Error + 'static)) -> bool {
    /// These classes are data exceptions, violated constraints and exceeded limits.
    const CLASSES: [&str; 3] = ["22", "23", "54"];
    state(error).is_some_and(|state| CLASSES.iter().any(|class| state.code().starts_with(class)))
}

impl Fix {
    fn of(state: Option<&SqlState>, message: &str) -> Self {
        match state.cloned() {
            Some(SqlState::INVALID_PASSWORD) => Self::Password,
            Some(SqlState::INVALID_AUTHORIZATION_SPECIFICATION) => Self::NotAdmitted,
            Some(SqlState::INVALID_CATALOG_NAME) => Self::NoDatabase,
            Some(SqlState::INSUFFICIENT_PRIVILEGE) => Self::NoPrivilege,
            Some(SqlState::UNTRANSLATABLE_CHARACTER | SqlState::CHARACTER_NOT_IN_REPERTOIRE) => {
                Self::Encoding
            }
            Some(SqlState::UNDEFINED_TABLE | SqlState::INVALID_SCHEMA_NAME) => Self::NoTables,
            Some(SqlState::READ_ONLY_SQL_TRANSACTION) => Self::ReadOnly,
            Some(SqlState::DISK_FULL) => Self::DiskFull,
            Some(SqlState::LOCK_NOT_AVAILABLE) => Self::Locked,
            Some(_) => Self::Other,
            // The PostgreSQL client gives these two errors no code.
            None if message.contains("password") => Self::Password,
            None if message.contains("TLS") => Self::NoTls,
            None => Self::Unreachable,
        }
    }
}

impl CentralError {
    pub(super) fn of(error: &(dyn Error + 'static)) -> Self {
        let message: Vec<String> = causes(error)
            .map(|cause| cause.to_string().replace('\n', "; "))
            .collect();
        let message = message.join(": ");
        let fix = match Distrust::of(error) {
            Some(why) => Fix::Untrusted(why),
            None => Fix::of(state(error), &message),
        };
        Self::Server { message, fix }
    }
}
