//! The file of a data folder's index. One that is damaged is removed, so that it is made again.

use super::encoding::{self, COLUMNS, Decoder, VERSION};
use super::names::{indexes_of_middles, reversed};
use crate::record::Outline;
use crate::store::Name;
use crate::store::{Cause, RunNumber, Store, StoreError, StoreResult, Watermark};
use rusqlite::{Connection, ErrorCode, Transaction, TransactionBehavior, params};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::time::Duration;

const FILE_NAME: &str = "index.sqlite";

/// How much of the records the index has.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    pub mark: Watermark,
    /// This changes whenever the records may have been edited by another program.
    pub era: String,
    /// Runs are checked again in turn. This is the number of the last one that was.
    pub checked_to: i64,
    /// Whether the present round of checks must be finished before the index is believed.
    pub is_in_doubt: bool,
}

pub struct IndexFile {
    connection: Connection,
    path: PathBuf,
}

impl IndexFile {
    pub fn exists_for(store: &Store) -> bool {
        !store.is_backup() && store.folder().join(FILE_NAME).exists()
    }

    /// Opens the index, and makes an empty one if there is none. `patience` is how long it waits for another writer.
    pub fn open(store: &Store, patience: Duration) -> StoreResult<Self> {
        let path = store.folder().join(FILE_NAME);
        let connection =
            Connection::open(&path).map_err(|error| Cause::Index(error.to_string()).at(&path))?;
        let index = Self { connection, path };
        // A cut in the power may lose writes. It also ends a station without a stamp, so all is then checked.
        index.with(|connection| {
            connection.busy_timeout(patience)?;
            connection.execute_batch("PRAGMA synchronous = OFF")
        })?;
        if index.version()? != VERSION {
            index.with(|connection| connection.execute_batch("PRAGMA journal_mode = WAL"))?;
            index.commit(|| match index.version()? {
                VERSION => Ok(()),
                _ => index.empty(),
            })?;
        }
        Ok(index)
    }

    fn version(&self) -> StoreResult<u32> {
        self.with(|connection| {
            connection.pragma_query_value(None, "user_version", |row| row.get(0))
        })
    }

    pub fn empty(&self) -> StoreResult<()> {
        let tables = self.texts("SELECT name FROM sqlite_schema WHERE type = 'table'", [])?;
        self.with(|connection| {
            for table in tables {
                connection.execute_batch(&format!("DROP TABLE \"{table}\""))?;
            }
            connection.execute_batch(include_str!("schema.sql"))?;
            connection.execute_batch(&indexes_of_middles("names"))?;
            connection.pragma_update(None, "user_version", VERSION)
        })
    }

    pub fn with<T>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> StoreResult<T> {
        work(&self.connection).map_err(|error| self.explain(&error))
    }

    pub fn connection(&self) -> &Connection {
        &self.connection
    }

    pub fn explain(&self, error: &rusqlite::Error) -> StoreError {
        // SQLite's general code stands for a missing table or column.
        let code = error.sqlite_error().map(|error| error.code);
        let is_damaged = matches!(
            code,
            None | Some(ErrorCode::NotADatabase | ErrorCode::DatabaseCorrupt | ErrorCode::Unknown)
        );
        if is_damaged {
            for suffix in ["sqlite", "sqlite-wal", "sqlite-shm"] {
                std::fs::remove_file(self.path.with_extension(suffix)).ok();
            }
        }
        Cause::Index(error.to_string()).at(&self.path)
    }

    /// Does all of `work` or none of it, while no other program writes to the index.
    pub fn commit<T>(&self, work: impl FnOnce() -> StoreResult<T>) -> StoreResult<T> {
        self.transaction(TransactionBehavior::Immediate, work)
    }

    /// Lets `read` see one state of the index.
    pub fn snapshot<T>(&self, read: impl FnOnce() -> StoreResult<T>) -> StoreResult<T> {
        self.transaction(TransactionBehavior::Deferred, read)
    }

    fn transaction<T>(
        &self,
        behavior: TransactionBehavior,
        work: impl FnOnce() -> StoreResult<T>,
    ) -> StoreResult<T> {
        let explained = |error| self.explain(&error);
        let transaction =
            Transaction::new_unchecked(&self.connection, behavior).map_err(explained)?;
        let result = work()?;
        transaction.commit().map_err(explained)?;
        Ok(result)
    }

    pub fn texts(&self, query: &str, values: impl rusqlite::Params) -> StoreResult<Vec<String>> {
        self.with(|connection| {
            let mut statement = connection.prepare_cached(query)?;
            statement.query_map(values, |row| row.get(0))?.collect()
        })
    }

    pub fn progress(&self) -> StoreResult<Progress> {
        let query = "SELECT json FROM progress";
        let json: String =
            self.with(|connection| connection.query_row(query, [], |row| row.get(0)))?;
        Ok(serde_json::from_str(&json).unwrap_or_default())
    }

    pub fn note(&self, progress: &Progress) -> StoreResult<()> {
        let json = serde_json::json!(progress).to_string();
        self.with(|connection| connection.execute("UPDATE progress SET json = ?", [json]))?;
        Ok(())
    }

    pub fn decoder(&self) -> StoreResult<Decoder> {
        let layouts = self.texts("SELECT json FROM layouts", [])?;
        Ok(Decoder::of_layouts(&layouts))
    }

    pub fn put_layout(&self, run: &Outline) -> StoreResult<()> {
        let insert = "INSERT OR REPLACE INTO layouts VALUES (?, ?)";
        self.with(|connection| connection.execute(insert, (run.layout.id.0, run.layout.json())))?;
        Ok(())
    }

    pub fn put(&self, number: RunNumber, run: &Outline) -> StoreResult<()> {
        let insert = "INSERT OR REPLACE INTO outlines VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
        self.with(|connection| {
            with_row(number, run, |row| {
                connection.prepare_cached(insert)?.execute(row)
            })
        })?;
        Name::all_in(run)
            .iter()
            .try_for_each(|name| self.put_name(name))
    }

    pub fn put_name(&self, name: &Name) -> StoreResult<()> {
        let insert = "INSERT OR REPLACE INTO names VALUES (?, ?, ?, ?)";
        self.with(|connection| connection.prepare_cached(insert)?.execute(name_row(name)))?;
        Ok(())
    }

    pub fn remove(&self, number: RunNumber) -> StoreResult<()> {
        let delete = "DELETE FROM outlines WHERE run = ?";
        self.with(|connection| connection.execute(delete, [number.0]).map(drop))
    }

    /// Says whether the index has exactly what `put` would write.
    pub fn has(&self, number: RunNumber, run: &Outline) -> StoreResult<bool> {
        let query = format!(
            "SELECT 1 FROM outlines WHERE run = ? AND ({COLUMNS}, is_altered, outline) IS (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
        );
        let of_name = "SELECT 1 FROM names WHERE (code, kind, name, reversed) = (?, ?, ?, ?)";
        self.with(|connection| {
            let mut has = with_row(number, run, |row| {
                connection.prepare_cached(&query)?.exists(row)
            })?;
            for name in Name::all_in(run) {
                has &= connection
                    .prepare_cached(of_name)?
                    .exists(name_row(&name))?;
            }
            Ok(has)
        })
    }
}

fn with_row<T>(
    number: RunNumber,
    run: &Outline,
    use_row: impl FnOnce(&[&dyn rusqlite::ToSql]) -> T,
) -> T {
    let (columns, bytes) = (encoding::columns(run), encoding::encode(run));
    let mut row = params![number.0].to_vec();
    row.extend(columns.iter().map(|column| column as &dyn rusqlite::ToSql));
    row.extend_from_slice(params![run.is_altered, bytes]);
    use_row(&row)
}

fn name_row(name: &Name) -> (String, &str, &str, String) {
    let code = name.code();
    let end = reversed(&code);
    (code, name.kind.word(), &name.text, end)
}
