//! Opening the records, and making them if there are none.

use super::place::{LOCK_NAME, lock_file};
use super::stamp;
use super::{Cause, FILE_NAME, Records, RunNumber, Store, StoreError, StoreResult, explain};
use crate::base::hash::unique_id;
use crate::system::FileId;
use rusqlite::{Connection, OpenFlags};
use std::fs::{self, File};
use std::path::Path;
use std::time::Duration;

const FORMAT: i64 = 1;
/// These four bytes spell "PnCk".
const APPLICATION_ID: i64 = 0x506E_436B;
pub const DAILY_LOCK_NAME: &str = "daily.lock";
const RECORD_TABLES: &str = "meta documents declarations runs instruments steps measurements facts waveforms outcomes events chain";

pub(super) fn unwritable(folder: &Path, cause: std::io::Error) -> StoreError {
    Cause::UnwritableFolder(cause.to_string()).at(folder)
}

/// Refuses a folder whose database has been deleted or emptied. A new database would forget the old FAILs.
fn check_not_lost(folder: &Path) -> StoreResult<()> {
    let has_content = |name: &str| fs::metadata(folder.join(name)).is_ok_and(|file| file.len() > 0);
    // Both lock files are made after the database. So they distinguish a lost database from one that was never finished.
    let has_had_records = has_content(LOCK_NAME) || folder.join(DAILY_LOCK_NAME).exists();
    if has_had_records && !has_content(FILE_NAME) {
        let path = folder.join(FILE_NAME);
        let cause = if path.exists() {
            Cause::Emptied
        } else {
            Cause::Missing
        };
        return Err(cause.at(&path));
    }
    Ok(())
}

impl Store {
    /// Opens the records for writing. Runs that a crashed program left open are closed as ABORTED.
    pub fn open(folder: &Path, simulated: bool) -> StoreResult<Self> {
        let unwritable = |cause| unwritable(folder, cause);
        fs::create_dir_all(folder).map_err(unwritable)?;
        let mut lock = lock_file(&folder.join(LOCK_NAME)).map_err(unwritable)?;
        let alone = lock.try_lock().is_ok();
        if !alone {
            // This also waits for whoever is making the database.
            lock.lock_shared().map_err(unwritable)?;
        }
        check_not_lost(folder)?;
        if alone {
            stamp::check(folder);
        }
        let mut store = Self::connect(&folder.join(FILE_NAME), OpenFlags::default(), "")?;
        if store.is_blank()? {
            store.create(simulated)?;
        }
        store.check_format()?;
        if lock.metadata().map_err(unwritable)?.len() == 0 {
            lock.set_len(1).map_err(unwritable)?;
        }
        store.with(|connection| {
            connection.execute_batch("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")
        })?;
        if store.is_simulated()? != simulated {
            let cause = if simulated {
                Cause::HoldsRealRuns
            } else {
                Cause::HoldsSimulatedRuns
            };
            return Err(cause.at(&store.path));
        }
        if alone {
            store.close_orphans()?;
            // The file is opened again, since Windows would add the shared lock to the exclusive one.
            lock = lock_file(&folder.join(LOCK_NAME)).map_err(unwritable)?;
            lock.lock_shared().map_err(unwritable)?;
        }
        store.lock = Some(lock);
        for path in [store.path.clone(), store.path.with_extension("sqlite-wal")] {
            store.files.extend(FileId::of(&path).map(|id| (path, id)));
        }
        Ok(store)
    }

    /// Opens a folder's records, or a backup file, for reading only. It gives `None` if there are no records.
    pub fn read(place: &Path) -> StoreResult<Option<Self>> {
        let path = if place.is_file() {
            place.to_owned()
        } else {
            place.join(FILE_NAME)
        };
        check_not_lost(place)?;
        if !path.exists() {
            return Ok(None);
        }
        let attempt = |flags: OpenFlags, options: &str| {
            let store = Self::connect(&path, flags, options)?;
            store.with(|connection| connection.execute_batch("PRAGMA query_only = ON"))?;
            if store.is_blank()? {
                Ok(None)
            } else {
                store.check_format().map(|()| Some(store))
            }
        };
        // A connection with write access removes the log when it closes. On a read-only disk there can be no log at all.
        attempt(OpenFlags::SQLITE_OPEN_READ_WRITE, "").or_else(|error| {
            let has_log = path.with_extension("sqlite-wal").exists();
            if has_log {
                Err(error)
            } else {
                attempt(OpenFlags::SQLITE_OPEN_READ_ONLY, "immutable=1")
            }
        })
    }

    pub(super) fn meta(&self, key: &str) -> StoreResult<String> {
        let query = "SELECT value FROM meta WHERE key = ?";
        self.with(|connection| connection.query_row(query, [key], |row| row.get(0)))
    }

    /// Says whether a run that was read without an outcome was left by a program that crashed.
    pub(super) fn is_orphan(&self, run: RunNumber) -> StoreResult<bool> {
        let is_locked = |lock: File| lock.try_lock().is_err();
        if self.lock.is_some() || File::open(self.folder().join(LOCK_NAME)).is_ok_and(is_locked) {
            return Ok(false);
        }
        // The run's program has ended, but it may have finished the run after this connection began to read. A new connection
        // shows whether it did.
        let Some(present) = Self::read(&self.path)? else {
            return Ok(false);
        };
        let query = "SELECT count(*) = 0 FROM outcomes WHERE run = ?";
        present.with(|connection| connection.query_row(query, [run.0], |row| row.get(0)))
    }

    fn connect(path: &Path, flags: OpenFlags, options: &str) -> StoreResult<Self> {
        // Only one thread at a time can have a connection, so SQLite need not lock it for each cell.
        let flags = flags | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let escaped = || {
            path.to_string_lossy()
                .replace('%', "%25")
                .replace('?', "%3f")
                .replace('#', "%23")
        };
        let connection = match options {
            "" => Connection::open_with_flags(path, flags - OpenFlags::SQLITE_OPEN_URI),
            _ => Connection::open_with_flags(
                format!("file:{}?{options}", escaped()),
                flags | OpenFlags::SQLITE_OPEN_URI,
            ),
        };
        let connection = connection.map_err(|error| explain(path, &error))?;
        connection.set_prepared_statement_cache_capacity(64);
        let store = Self {
            connection,
            path: path.to_owned(),
            lock: None,
            files: Vec::new(),
            reader: Default::default(),
            shared: Default::default(),
        };
        store.with(|connection| connection.busy_timeout(Duration::from_secs(10)))?;
        Ok(store)
    }

    fn is_blank(&self) -> StoreResult<bool> {
        let query = "SELECT count(*) = 0 FROM sqlite_schema";
        self.with(|connection| connection.query_row(query, [], |row| row.get(0)))
    }

    fn create(&self, simulated: bool) -> StoreResult<()> {
        // With a write-ahead log, reports can be read while the line writes.
        self.with(|connection| connection.execute_batch("PRAGMA journal_mode = WAL"))?;
        self.commit(|connection| {
            connection.execute_batch(include_str!("schema.sql"))?;
            for table in RECORD_TABLES.split(' ') {
                for action in ["UPDATE", "DELETE"] {
                    connection.execute_batch(&format!(
                        "CREATE TRIGGER no_{action}_of_{table} BEFORE {action} ON {table} \
                         BEGIN SELECT RAISE(ABORT, 'records are only added to'); END"
                    ))?;
                }
            }
            connection.execute(
                "INSERT INTO meta VALUES ('simulated', ?), ('id', ?)",
                [simulated.to_string(), unique_id()],
            )?;
            connection.execute_batch(&format!(
                "PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}"
            ))
        })
    }

    fn check_format(&self) -> StoreResult<()> {
        let pragma = |name| {
            self.with(|connection| {
                connection.pragma_query_value(None, name, |row| row.get::<_, i64>(0))
            })
        };
        let cause = match (pragma("application_id")?, pragma("user_version")?) {
            (APPLICATION_ID, FORMAT) => return Ok(()),
            (APPLICATION_ID, found) => Cause::NewerFormat {
                found,
                known: FORMAT,
            },
            _ => Cause::Foreign,
        };
        Err(cause.at(&self.path))
    }
}
