//! How much of the central database the shared copy has, and since when.

use super::Shared;
use crate::record::{Timestamp, utc_text};
use crate::store::StoreResult;
use rusqlite::Connection;
use std::collections::HashMap;

/// The entries of a source that come after one position, up to another.
pub(in crate::store) struct Stretch {
    pub source: String,
    pub after: i64,
    pub last: i64,
}

fn set_meta(connection: &Connection, key: &str, value: &str) -> rusqlite::Result<()> {
    let insert = "INSERT OR REPLACE INTO meta VALUES (?, ?)";
    connection.execute(insert, (key, value)).map(drop)
}

impl Shared {
    pub(super) fn meta(&self, key: &str) -> StoreResult<Option<String>> {
        Ok(self
            .texts("SELECT value FROM meta WHERE key = ?", [key])?
            .pop())
    }

    pub fn has_lost_rows(&self) -> StoreResult<bool> {
        let query = "SELECT key FROM meta WHERE key = 'entries' AND CAST(value AS INTEGER) = (SELECT count(*) FROM entries)";
        Ok(self.texts(query, [])?.is_empty())
    }

    /// Gives the time, by this computer's clock, at which the copy was last complete. A copy that is known to lack
    /// entries has no such time.
    pub fn heard_at(&self) -> StoreResult<Option<Timestamp>> {
        if self.has_lost_rows()? || !self.gaps()?.is_empty() {
            return Ok(None);
        }
        Ok(self.meta("heard_at")?.and_then(|text| text.parse().ok()))
    }

    pub fn note_heard(&self, at: Timestamp) -> StoreResult<()> {
        self.commit(|connection| set_meta(connection, "heard_at", &utc_text(at)))
    }

    /// Gives the source under which the server files this folder's new entries.
    pub fn own_source(&self) -> StoreResult<Option<String>> {
        self.meta("source")
    }

    pub fn note_own_source(&self, own: &str) -> StoreResult<()> {
        if self.own_source()?.as_deref() == Some(own) {
            return Ok(());
        }
        // A restored folder has lost entries that it never fetched, because they were its own.
        self.forget_cursors()?;
        self.commit(|connection| set_meta(connection, "source", own))
    }

    /// Gives the position up to which each source has been read.
    pub fn cursors(&self) -> StoreResult<HashMap<String, i64>> {
        self.with(|connection| {
            let mut query = connection.prepare_cached("SELECT source, position FROM cursors")?;
            query
                .query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?
                .collect()
        })
    }

    pub fn forget_cursor(&self, source: &str) -> StoreResult<()> {
        self.commit(|connection| {
            connection.execute("DELETE FROM gaps WHERE source = ?", [source])?;
            connection
                .execute("DELETE FROM cursors WHERE source = ?", [source])
                .map(drop)
        })
    }

    /// Notes that a stretch has been read. One that is not whole stays a gap, to be read again.
    pub fn note_read(&self, stretch: &Stretch, is_whole: bool) -> StoreResult<()> {
        let Stretch {
            source,
            after,
            last,
        } = stretch;
        let gap = if is_whole {
            "DELETE FROM gaps WHERE source = ? AND after = ? AND last = ?"
        } else {
            "INSERT OR IGNORE INTO gaps VALUES (?, ?, ?)"
        };
        // Another program may have put the cursor back meanwhile, and the entries before this stretch must not be skipped.
        let advance = "INSERT OR REPLACE INTO cursors SELECT ?1, ?3 \
            WHERE ?2 = (SELECT coalesce(max(position), 0) FROM cursors WHERE source = ?1)";
        self.commit(|connection| {
            connection.execute(gap, (source, after, last))?;
            connection.execute(advance, (source, after, last)).map(drop)
        })
    }

    pub fn gaps(&self) -> StoreResult<Vec<Stretch>> {
        let stretch = |row: &rusqlite::Row| {
            let (source, after, last) = row.try_into()?;
            Ok(Stretch {
                source,
                after,
                last,
            })
        };
        self.with(|connection| {
            let mut query = connection.prepare_cached("SELECT source, after, last FROM gaps")?;
            query.query_map([], stretch)?.collect()
        })
    }

    /// Makes every source be read again from its start.
    pub fn forget_cursors(&self) -> StoreResult<()> {
        self.commit(|connection| connection.execute_batch("DELETE FROM cursors; DELETE FROM gaps"))
    }

    /// Accepts that rows were removed. The copy counts as incomplete until every source has been read again.
    pub fn start_again(&self) -> StoreResult<()> {
        self.commit(|connection| {
            connection.execute_batch(
                "DELETE FROM cursors; DELETE FROM gaps; DELETE FROM meta WHERE key = 'heard_at'; \
                 INSERT OR REPLACE INTO meta SELECT 'entries', count(*) FROM entries",
            )
        })
    }
}
