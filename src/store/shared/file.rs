//! The file of the shared copy. One that is damaged is removed, so that it is fetched again.

use super::Shared;
use crate::base::hash::unique_id;
use crate::store::{Cause, StoreError, StoreResult};
use crate::system::FileId;
use rusqlite::{Connection, ErrorCode, Transaction, TransactionBehavior};
use std::path::Path;
use std::time::Duration;

const FILE_NAME: &str = "shared.sqlite";
const SCHEMA: &str = include_str!("schema.sql");

impl Shared {
    pub fn exists_in(folder: &Path) -> bool {
        folder.join(FILE_NAME).exists()
    }

    /// Opens the copy, and makes it if there is none.
    pub fn open(folder: &Path) -> StoreResult<Self> {
        let path = folder.join(FILE_NAME);
        // The first attempt removes a damaged file.
        let shared = Self::connect(&path)?;
        match shared.make_tables() {
            Ok(()) => Ok(shared),
            Err(_) if !shared.is_in_place() => {
                let shared = Self::connect(&path)?;
                shared.make_tables().map(|()| shared)
            }
            Err(error) => Err(error),
        }
    }

    fn connect(path: &Path) -> StoreResult<Self> {
        let connection =
            Connection::open(path).map_err(|error| Cause::Shared(error.to_string()).at(path))?;
        Ok(Self {
            connection,
            file: FileId::of(path),
            path: path.to_owned(),
        })
    }

    fn make_tables(&self) -> StoreResult<()> {
        let is_made = self.with(|connection| {
            connection.busy_timeout(Duration::from_secs(10))?;
            let query = "SELECT 1 FROM sqlite_schema WHERE name = 'meta'";
            connection.prepare(query)?.exists([])
        })?;
        if is_made {
            return Ok(());
        }
        self.commit(|connection| {
            connection.execute_batch(SCHEMA)?;
            // The ID tells this copy from one that was deleted and fetched again.
            let insert = "INSERT OR IGNORE INTO meta VALUES ('id', ?), ('entries', 0)";
            connection.execute(insert, [unique_id()]).map(drop)
        })
    }

    /// A file that was deleted can still be read, but nothing more arrives in it.
    pub(super) fn is_in_place(&self) -> bool {
        FileId::of(&self.path) == self.file
    }

    pub(super) fn unusable(&self, why: impl ToString) -> StoreError {
        Cause::Shared(why.to_string()).at(&self.path)
    }

    pub(super) fn with<T>(
        &self,
        work: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> StoreResult<T> {
        work(&self.connection).map_err(|error| {
            let is_damaged = matches!(
                error.sqlite_error_code(),
                Some(ErrorCode::NotADatabase | ErrorCode::DatabaseCorrupt)
            );
            if is_damaged && self.is_in_place() {
                std::fs::remove_file(&self.path).ok();
            }
            self.unusable(error)
        })
    }

    pub(super) fn commit(
        &self,
        work: impl FnOnce(&Connection) -> rusqlite::Result<()>,
    ) -> StoreResult<()> {
        self.with(|connection| {
            let transaction =
                Transaction::new_unchecked(connection, TransactionBehavior::Immediate)?;
            work(&transaction)?;
            transaction.commit()
        })
    }
}
