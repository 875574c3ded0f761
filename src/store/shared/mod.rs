//! The shared copy: what the other stations have recorded about lots, holds and the panels that matter.
//!
//! It is a separate file, and no part of the records. It lets a station test on while the central database is away. If it is
//! lost, it is fetched again.

mod changes;
mod file;
mod join;
mod progress;
mod read;

pub use changes::{Change, Watermark};
pub(super) use progress::Stretch;

use super::StoreResult;
use crate::base::hash::sha256;
use crate::record::{Entry, EventKind, Verdict};
use crate::system::FileId;
use rusqlite::{Connection, params};
use std::collections::BTreeSet;
use std::path::PathBuf;

/// An entry as it comes from the central database.
pub(super) struct Arrival {
    pub id: String,
    pub filing: Filing,
    pub entry: Entry,
}

/// Where an entry must be found. An altered entry no longer says that itself.
pub(super) struct Filing {
    /// There are several if the server's tables disagree.
    pub subjects: BTreeSet<String>,
    pub kind: Option<EventKind>,
    pub lot: Option<String>,
}

pub(super) struct Shared {
    connection: Connection,
    path: PathBuf,
    file: Option<FileId>,
}

impl Shared {
    /// Removes an altered entry that the server has since marked as lost.
    pub fn forget_altered(&self, id: &str) -> StoreResult<()> {
        let delete = "DELETE FROM entries WHERE id = ? AND is_altered";
        self.commit(|connection| count_rows(connection, 0, connection.execute(delete, [id])?))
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
            for arrival in arrivals {
                if !read::has_sound_entry(connection, &arrival.id)? {
                    insert(connection, arrival)?;
                }
            }
            Ok(())
        })
    }
}

fn count_rows(connection: &Connection, added: usize, removed: usize) -> rusqlite::Result<()> {
    let update = "UPDATE meta SET value = value + ? WHERE key = 'entries'";
    let change = added as i64 - removed as i64;
    connection
        .prepare_cached(update)?
        .execute([change])
        .map(drop)
}

fn insert(connection: &Connection, Arrival { id, filing, entry }: Arrival) -> rusqlite::Result<()> {
    let origin = entry.origin().cloned().unwrap_or_default();
    let (mut date, mut has_passed) = (None, false);
    let kind = filing.kind.map(|kind| kind.to_string()).unwrap_or_default();
    let (kind, is_altered, json) = match entry {
        Entry::Run(mut run) => {
            date = Some(run.header.started.date_naive().to_string());
            has_passed = run.outcome.verdict == Verdict::Pass;
            // Waveforms are most of a run's size, and only a failure's are needed as evidence.
            if has_passed {
                run.steps.iter_mut().for_each(|step| step.waveforms.clear());
            }
            (None, run.is_altered, serde_json::json!(run))
        }
        Entry::Event(event) => (Some(kind), false, serde_json::json!(event)),
        Entry::AlteredEvent => (Some(kind), true, serde_json::Value::Null),
    };
    if !is_altered {
        let mut delete = connection.prepare_cached("DELETE FROM entries WHERE id = ?")?;
        count_rows(connection, 0, delete.execute([&id])?)?;
    }
    let insert =
        "INSERT OR IGNORE INTO entries VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL)";
    for subject in filing.subjects {
        let added = connection.prepare_cached(insert)?.execute(params![
            id,
            subject,
            kind,
            filing.lot,
            date,
            has_passed,
            origin.source,
            origin.position,
            serde_json::json!(origin.ancestors).to_string(),
            is_altered,
            json.to_string(),
        ])?;
        if added > 0 {
            seal(connection, connection.last_insert_rowid())?;
            count_rows(connection, added, 0)?;
        }
    }
    Ok(())
}

fn seal(connection: &Connection, turn: i64) -> rusqlite::Result<()> {
    let mut query = connection.prepare_cached("SELECT content FROM contents WHERE turn = ?")?;
    let content: String = query.query_row([turn], |row| row.get(0))?;
    let mut update = connection.prepare_cached("UPDATE entries SET checksum = ? WHERE turn = ?")?;
    update.execute((sha256(&content), turn)).map(drop)
}
