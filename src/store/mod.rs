//! The records: one SQLite file, only ever added to.

mod audit;
pub mod central;
mod chain;
mod filter;
mod open;
mod queue;
mod read;
mod records;
mod write;

pub use filter::Filter;
pub use queue::Backlog;
pub use read::Detail;
pub use records::Records;
pub use write::{Documents, RunNumber};

use crate::record::Declared;
use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

pub const FILE_NAME: &str = "records.sqlite";

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct StoreError(pub String);

pub type StoreResult<T> = Result<T, StoreError>;

pub struct Store {
    connection: rusqlite::Connection,
    path: PathBuf,
    /// Held shared by every program that may have a run under way.
    lock: Option<std::fs::File>,
    declarations: RefCell<HashMap<i64, Declared>>,
}

impl Store {
    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new("."))
    }

    /// Does work on the database, and puts any failure into words that name the file and the mend.
    fn with<T>(&self, work: impl FnOnce(&rusqlite::Connection) -> rusqlite::Result<T>) -> StoreResult<T> {
        work(&self.connection).map_err(|error| explain(&self.path, &error))
    }

    /// Does all of `work` or none of it, and returns once it is on the disk.
    fn commit<T>(&self, work: impl FnOnce(&rusqlite::Connection) -> rusqlite::Result<T>) -> StoreResult<T> {
        self.with(|connection| {
            let transaction =
                rusqlite::Transaction::new_unchecked(connection, rusqlite::TransactionBehavior::Immediate)?;
            let result = work(&transaction)?;
            transaction.commit().map(|()| result)
        })
    }
}

fn explain(path: &Path, error: &rusqlite::Error) -> StoreError {
    use rusqlite::ErrorCode::*;
    let mend = match error.sqlite_error_code() {
        Some(DiskFull) => "the disk is full; free some space",
        Some(ReadOnly | CannotOpen | PermissionDenied) => {
            "it cannot be opened for writing; check its permissions and its folder's"
        }
        Some(DatabaseBusy | DatabaseLocked) => "another program keeps it locked; close that program",
        Some(SystemIoFailure) => "the disk failed or is full; check the disk and its free space",
        _ => "it is damaged, or is not a panelcheck database; keep it for repair, and restore a backup in its place",
    };
    StoreError(format!("{}: {mend} ({error})", path.display()))
}

#[cfg(test)]
mod tests;
