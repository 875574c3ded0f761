//! The errors of reading and writing records, each with its fix.

use super::central_error::CentralError;
use std::path::Path;

const RESTORE: &str = "restore a backup with `panelcheck restore BACKUP`, or if there is none, \
                       `panelcheck restore --afresh`";

pub type StoreResult<T> = Result<T, StoreError>;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{place}: {cause}")]
pub struct StoreError {
    /// The file, folder or server that has the error.
    pub place: String,
    pub cause: Cause,
}

/// A variant's `String` is the message from SQLite or the operating system.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Cause {
    #[error("the disk is full; free some space ({0})")]
    DiskFull(String),
    #[error("the disk failed or is full; check the disk and its free space ({0})")]
    DiskFailed(String),
    #[error("it cannot be opened for writing; check its permissions and its folder's ({0})")]
    ReadOnly(String),
    #[error(
        "records cannot be kept here ({0}); make the folder writable, or name another with --data"
    )]
    UnwritableFolder(String),
    #[error("another program keeps it locked; close that program ({0})")]
    Locked(String),
    #[error("it is locked; try again")]
    LockedForBackup,
    #[error("a station has it open; close that first")]
    InUse,
    #[error("it is damaged, or is not a panelcheck database; {RESTORE} ({0})")]
    Damaged(String),
    #[error("it cannot be used ({0}); try again, and if this recurs run `panelcheck verify`")]
    Unexplained(String),
    #[error("it is missing, though this folder has had records; {RESTORE}")]
    Missing,
    #[error("it is empty, though this folder has had records; {RESTORE}")]
    Emptied,
    #[error("it was deleted or replaced while in use, so nothing can be recorded; {RESTORE}")]
    Replaced,
    #[error("is not a panelcheck database; move it away, or name another folder with --data")]
    Foreign,
    #[error("is in format {found} and this release reads {known}; upgrade panelcheck")]
    NewerFormat { found: i64, known: i64 },
    #[error(
        "holds real runs, and simulated ones never share their database; name another folder with --data"
    )]
    HoldsRealRuns,
    #[error(
        "holds simulated runs, and real ones never share their database; name another folder with --data"
    )]
    HoldsSimulatedRuns,
    #[error("real and simulated runs never share a folder; check which backup this is")]
    BackupOfOtherKind,
    /// The text says what was altered.
    #[error(
        "{0}; `panelcheck verify` says more, and `panelcheck restore` puts a backup in its place"
    )]
    Altered(String),
    #[error(
        "it cannot be used ({0}); if it is damaged, delete it, and every run is reported again"
    )]
    Outbox(String),
    #[error(
        "it cannot be used ({0}); if it is damaged, delete it, and it is fetched again from the central database"
    )]
    Shared(String),
    #[error(
        "it cannot be used ({0}); try again, and if this recurs, delete it; it is made again from the records"
    )]
    Index(String),
    #[error(transparent)]
    Central(CentralError),
}

impl Cause {
    pub fn at(self, path: &Path) -> StoreError {
        StoreError {
            place: path.display().to_string(),
            cause: self,
        }
    }

    pub(super) fn of_sqlite(error: &rusqlite::Error) -> Self {
        use rusqlite::ErrorCode::*;
        let message = error.to_string();
        match error.sqlite_error_code() {
            Some(DiskFull) => Self::DiskFull(message),
            Some(ReadOnly | CannotOpen | PermissionDenied) => Self::ReadOnly(message),
            Some(DatabaseBusy | DatabaseLocked) => Self::Locked(message),
            Some(SystemIoFailure) => Self::DiskFailed(message),
            Some(
                OutOfMemory
                | OperationInterrupted
                | OperationAborted
                | FileLockingProtocolFailed
                | SchemaChanged
                | TooBig,
            ) => Self::Unexplained(message),
            // Every other code means that a page, a table or a value is corrupt.
            _ => Self::Damaged(message),
        }
    }
}

impl CentralError {
    pub(super) fn at(self, address: &str) -> StoreError {
        StoreError {
            place: address.to_owned(),
            cause: Cause::Central(self),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rusqlite::ffi;

    #[test]
    fn only_damage_is_answered_with_a_restore() {
        for (code, advises_restore) in [
            (ffi::SQLITE_CORRUPT, true),
            (ffi::SQLITE_NOTADB, true),
            (ffi::SQLITE_NOMEM, false),
            (ffi::SQLITE_PROTOCOL, false),
            (ffi::SQLITE_FULL, false),
        ] {
            let error = rusqlite::Error::SqliteFailure(ffi::Error::new(code), None);
            let message = Cause::of_sqlite(&error).to_string();
            assert_eq!(message.contains("restore"), advises_restore, "{message}");
        }
    }
}
