//! The records are one SQLite file, which is only ever added to.

mod audit;
pub mod background;
mod bulk;
pub mod central;
mod central_error;
mod chain;
mod connector;
mod error;
mod filter;
mod index;
mod indexed;
mod open;
mod orphan;
pub mod outbox;
pub mod outbox_files;
mod outbox_updates;
mod place;
mod queue;
mod read;
mod records;
pub mod restore;
pub mod running;
mod scan;
mod sealed;
mod shared;
mod stamp;
mod sweep;
mod write;

pub use audit::Audit;
pub use bulk::{Addition, FinishedRun};
pub use central_error::{CentralError, Fix};
pub use connector::ConnectorUse;
pub use error::{Cause, StoreError, StoreResult};
pub use filter::{Field, Filter, Supplied, is_of_family};
pub use indexed::{Effort, Grouping, Indexed, Name, NameKind, Names, Search, Step};
pub use open::DAILY_LOCK_NAME;
pub use place::{lock_file, share_warning, wait_for_lock};
pub use queue::Backlog;
pub use records::{Detail, Marker, Records};
pub use shared::{Change, Watermark};
pub use write::{Documents, RunNumber};

use crate::system::FileId;
use rusqlite::{Connection, Transaction, TransactionBehavior};
use std::path::{Path, PathBuf};

pub const FILE_NAME: &str = "records.sqlite";

pub struct Store {
    connection: Connection,
    path: PathBuf,
    /// Every program that may have a run in progress holds a shared lock on this file.
    lock: Option<std::fs::File>,
    /// The identities of the database file and its log when they were opened for writing.
    files: Vec<(PathBuf, FileId)>,
    reader: sealed::Reader,
    shared: std::cell::RefCell<Option<std::rc::Rc<shared::Shared>>>,
}

impl Store {
    pub fn records(&self) -> &dyn Records {
        self
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new("."))
    }

    /// Says whether this is a backup file, and not a folder's own records.
    pub fn is_backup(&self) -> bool {
        !self.path.ends_with(FILE_NAME)
    }

    /// Does work on the database. Any error names the file and the fix.
    fn with<T>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> StoreResult<T> {
        work(&self.connection).map_err(|error| explain(&self.path, &error))
    }

    /// Does all of `work` or none of it, and returns once it is on the disk.
    fn commit<T>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> StoreResult<T> {
        self.check_in_place()?;
        let result = self.with(|connection| {
            let transaction =
                Transaction::new_unchecked(connection, TransactionBehavior::Immediate)?;
            let result = work(&transaction)?;
            transaction.commit().map(|()| result)
        })?;
        self.check_in_place().map(|()| result)
    }

    /// Checks that the files still exist. A deleted file accepts writes until it is closed.
    fn check_in_place(&self) -> StoreResult<()> {
        for (path, opened) in &self.files {
            if FileId::of(path) != Some(*opened) {
                return Err(Cause::Replaced.at(path));
            }
        }
        Ok(())
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        if self.lock.is_some() {
            self.stamp_at_closing();
        }
    }
}

fn explain(path: &Path, error: &rusqlite::Error) -> StoreError {
    Cause::of_sqlite(error).at(path)
}

#[cfg(test)]
mod tests;
