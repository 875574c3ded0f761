//! The records: one SQLite file, only ever added to.

mod audit;
pub mod background;
pub mod central;
mod chain;
mod error;
mod filter;
mod open;
pub mod outbox;
mod place;
mod queue;
mod read;
mod records;
pub mod restore;
mod sealed;
mod write;

pub use audit::Audit;
pub use error::{Cause, StoreError, StoreResult};
pub use filter::{Field, Filter, is_of_family};
pub use open::DAILY_LOCK_NAME;
pub use place::{lock_file, share_warning};
pub use queue::Backlog;
pub use records::{Detail, Records};
pub use write::{Documents, RunNumber};

use crate::system::FileId;
use std::path::{Path, PathBuf};

pub const FILE_NAME: &str = "records.sqlite";

pub struct Store {
    connection: rusqlite::Connection,
    path: PathBuf,
    /// Held shared by every program that may have a run under way.
    lock: Option<std::fs::File>,
    /// The database and its log, as they were when opened for adding to.
    files: Vec<(PathBuf, FileId)>,
    reader: sealed::Reader,
}

impl Store {
    pub fn records(&self) -> &dyn Records {
        self
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new("."))
    }

    /// Does work on the database, and puts any failure into words that name the file and the fix.
    fn with<T>(
        &self,
        work: impl FnOnce(&rusqlite::Connection) -> rusqlite::Result<T>,
    ) -> StoreResult<T> {
        work(&self.connection).map_err(|error| explain(&self.path, &error))
    }

    /// Does all of `work` or none of it, and returns once it is on the disk.
    fn commit<T>(
        &self,
        work: impl FnOnce(&rusqlite::Connection) -> rusqlite::Result<T>,
    ) -> StoreResult<T> {
        self.check_in_place()?;
        let result = self.with(|connection| {
            let transaction = rusqlite::Transaction::new_unchecked(
                connection,
                rusqlite::TransactionBehavior::Immediate,
            )?;
            let result = work(&transaction)?;
            transaction.commit().map(|()| result)
        })?;
        self.check_in_place().map(|()| result)
    }

    /// A file that has been deleted still takes what is written to it, until it is closed.
    fn check_in_place(&self) -> StoreResult<()> {
        for (path, opened) in &self.files {
            if FileId::of(path) != Some(*opened) {
                return Err(Cause::Replaced.at(path));
            }
        }
        Ok(())
    }
}

fn explain(path: &Path, error: &rusqlite::Error) -> StoreError {
    Cause::of_sqlite(error).at(path)
}

#[cfg(test)]
mod tests;
