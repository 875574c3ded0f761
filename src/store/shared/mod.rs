//! The shared copy: what the other stations have recorded about lots, holds and the panels that matter.
//!
//! It is a separate file, and no part of the records. It lets a station test on while the central database is away. If it is
//! lost, it is fetched again.

mod join;
mod read;

pub use join::{Change, Watermark};

use super::{Cause, StoreResult};
use crate::base::hash::unique_id;
use crate::record::{Entry, EventKind, Origin, Timestamp, Verdict, utc_text};
use rusqlite::{Connection, OptionalExtension, Transaction, TransactionBehavior, params};
use std::path::{Path, PathBuf};
use std::time::Duration;

const FILE_NAME: &str = "shared.sqlite";

/// An entry's `turn` grows with each arrival. Its `kind` is NULL for a run.
const SCHEMA: &str = "CREATE TABLE IF NOT EXISTS entries (turn INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, \
    subject TEXT NOT NULL, kind TEXT, lot TEXT, local_date TEXT, has_passed INTEGER NOT NULL, source TEXT NOT NULL, \
    position INTEGER NOT NULL, forked_after INTEGER NOT NULL, is_altered INTEGER NOT NULL, json TEXT NOT NULL); \
    CREATE INDEX IF NOT EXISTS entries_by_subject ON entries (subject); \
    CREATE INDEX IF NOT EXISTS entries_by_kind ON entries (kind, local_date); \
    CREATE INDEX IF NOT EXISTS entries_by_lot ON entries (lot) WHERE lot IS NOT NULL; \
    CREATE INDEX IF NOT EXISTS altered_entries ON entries (subject) WHERE is_altered; \
    CREATE TABLE IF NOT EXISTS documents (sha256 TEXT PRIMARY KEY, text TEXT NOT NULL); \
    CREATE TABLE IF NOT EXISTS cursors (source TEXT PRIMARY KEY, position INTEGER NOT NULL) WITHOUT ROWID; \
    CREATE TABLE IF NOT EXISTS meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID";

/// An entry as it comes from the central database.
pub(super) struct Arrival {
    pub id: String,
    pub subject: String,
    /// An altered event no longer says its own kind, so this is what the server filed it under.
    pub kind: Option<EventKind>,
    pub entry: Entry,
}

pub(super) struct Shared {
    connection: Connection,
    path: PathBuf,
}

impl Shared {
    pub fn exists_in(folder: &Path) -> bool {
        folder.join(FILE_NAME).exists()
    }

    /// Opens the copy, and makes it if there is none.
    pub fn open(folder: &Path) -> StoreResult<Self> {
        let path = folder.join(FILE_NAME);
        let connection =
            Connection::open(&path).map_err(|error| Cause::Shared(error.to_string()).at(&path))?;
        let shared = Self { connection, path };
        shared.with(|connection| {
            connection.busy_timeout(Duration::from_secs(10))?;
            connection.execute_batch(SCHEMA)
        })?;
        Ok(shared)
    }

    fn with<T>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> StoreResult<T> {
        work(&self.connection).map_err(|error| Cause::Shared(error.to_string()).at(&self.path))
    }

    fn commit(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<()>) -> StoreResult<()> {
        self.with(|connection| {
            let transaction =
                Transaction::new_unchecked(connection, TransactionBehavior::Immediate)?;
            // The ID tells this copy from one that was deleted and fetched again.
            transaction.execute("INSERT OR IGNORE INTO meta VALUES ('id', ?)", [unique_id()])?;
            work(&transaction)?;
            transaction.commit()
        })
    }

    fn meta(&self, key: &str) -> StoreResult<Option<String>> {
        self.with(|connection| {
            let mut query = connection.prepare_cached("SELECT value FROM meta WHERE key = ?")?;
            query.query_row([key], |row| row.get(0)).optional()
        })
    }

    fn set_meta(&self, pairs: &[(&str, String)]) -> StoreResult<()> {
        self.commit(|connection| {
            for (key, value) in pairs {
                connection.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", (key, value))?;
            }
            Ok(())
        })
    }

    /// Gives the time, by this computer's clock, at which the copy was last complete.
    pub fn heard_at(&self) -> StoreResult<Option<Timestamp>> {
        Ok(self.meta("heard_at")?.and_then(|text| text.parse().ok()))
    }

    pub fn note_heard(&self, at: Timestamp) -> StoreResult<()> {
        self.set_meta(&[("heard_at", utc_text(at))])
    }

    /// Gives the source under which the server files this folder's new entries.
    pub fn own_source(&self) -> StoreResult<Option<Origin>> {
        let forked_after = self.meta("forked_after")?;
        Ok(self.meta("source")?.map(|source| Origin {
            source,
            position: 0,
            forked_after: forked_after.and_then(|text| text.parse().ok()).unwrap_or(0),
        }))
    }

    pub fn note_own_source(&self, own: &Origin) -> StoreResult<()> {
        if self.own_source()?.as_ref() == Some(own) {
            return Ok(());
        }
        // A restored folder has lost entries that it never fetched, because they were its own.
        self.forget_cursors()?;
        self.set_meta(&[
            ("source", own.source.clone()),
            ("forked_after", own.forked_after.to_string()),
        ])
    }

    /// Gives the position up to which a source has been read.
    pub fn cursor(&self, source: &str) -> StoreResult<i64> {
        let query = "SELECT coalesce(max(position), 0) FROM cursors WHERE source = ?";
        self.with(|connection| connection.query_row(query, [source], |row| row.get(0)))
    }

    pub fn advance(&self, source: &str, position: i64) -> StoreResult<()> {
        let insert = "INSERT OR REPLACE INTO cursors VALUES (?, ?)";
        self.commit(|connection| connection.execute(insert, (source, position)).map(drop))
    }

    pub fn forget_cursors(&self) -> StoreResult<()> {
        self.commit(|connection| connection.execute_batch("DELETE FROM cursors"))
    }

    pub fn has_sound_entry(&self, id: &str) -> StoreResult<bool> {
        let query = "SELECT 1 FROM entries WHERE id = ? AND NOT is_altered";
        self.with(|connection| connection.prepare_cached(query)?.exists([id]))
    }

    pub fn altered_ids(&self) -> StoreResult<Vec<String>> {
        self.texts("SELECT id FROM entries WHERE is_altered", [])
    }

    /// Removes an altered entry that the server has since marked as lost.
    pub fn forget_altered(&self, id: &str) -> StoreResult<()> {
        let delete = "DELETE FROM entries WHERE id = ? AND is_altered";
        self.commit(|connection| connection.execute(delete, [id]).map(drop))
    }

    /// Adds entries, and the files that they name. A sound entry is never replaced or removed.
    pub fn add(&self, arrivals: Vec<Arrival>, documents: &[(String, String)]) -> StoreResult<()> {
        self.commit(|connection| {
            for (hash, text) in documents {
                connection.execute(
                    "INSERT OR IGNORE INTO documents VALUES (?, ?)",
                    (hash, text),
                )?;
            }
            arrivals
                .into_iter()
                .try_for_each(|arrival| insert(connection, arrival))
        })
    }
}

fn insert(connection: &Connection, arrival: Arrival) -> rusqlite::Result<()> {
    let origin = arrival.entry.origin().cloned().unwrap_or_default();
    let (mut lot, mut date, mut has_passed) = (None, None, false);
    let (kind, is_altered, json) = match arrival.entry {
        Entry::Run(mut run) => {
            lot = run.header.lot.clone();
            date = Some(run.header.started.date_naive().to_string());
            has_passed = run.outcome.verdict == Verdict::Pass;
            // Waveforms are most of a run's size, and only a failure's are needed as evidence.
            if has_passed {
                run.steps.iter_mut().for_each(|step| step.waveforms.clear());
            }
            (None, run.is_altered, serde_json::json!(run))
        }
        Entry::Event(event) => (
            Some(event.kind.to_string()),
            false,
            serde_json::json!(event),
        ),
        Entry::AlteredEvent => {
            let kind = arrival.kind.map(|kind| kind.to_string());
            (
                Some(kind.unwrap_or_default()),
                true,
                serde_json::Value::Null,
            )
        }
    };
    if !is_altered {
        connection
            .prepare_cached("DELETE FROM entries WHERE id = ? AND is_altered")?
            .execute([&arrival.id])?;
    }
    let insert = "INSERT OR IGNORE INTO entries VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
    connection.prepare_cached(insert)?.execute(params![
        arrival.id,
        arrival.subject,
        kind,
        lot,
        date,
        has_passed,
        origin.source,
        origin.position,
        origin.forked_after,
        is_altered,
        json.to_string(),
    ])?;
    Ok(())
}
