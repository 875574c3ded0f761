//! What is new in a data folder since a reader last looked: in its own chain, and in its shared copy.

use crate::record::EventKind;
use crate::store::{RunNumber, Store, StoreResult, chain};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// How far a reader has followed a folder's own chain and its shared copy.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Watermark {
    position: i64,
    hash: String,
    copy_id: Option<String>,
    turn: i64,
}

/// A sketch of an entry that is new to a reader.
pub struct Change {
    /// This is `None` for a run.
    pub kind: Option<EventKind>,
    pub subject: String,
    pub lot: Option<String>,
    /// The day on which this folder wrote the entry. It is `None` for another station's entry.
    pub written_here: Option<NaiveDate>,
}

/// What some entries are about.
#[derive(Default)]
pub(in crate::store) struct Touched {
    /// The bare serial IDs of the runs' panels, and the subjects of the events.
    pub subjects: BTreeSet<String>,
    /// A golden run changes no other run's review, so its panel is not among the subjects.
    pub golden_runs: BTreeSet<RunNumber>,
    /// The subjects that are panels, and that may have no run in this folder.
    pub untested_panels: BTreeSet<String>,
}

impl Touched {
    fn add(&mut self, subject: String, kind: Option<String>) {
        let kind = kind.map(EventKind::of_word);
        if kind.is_none_or(|kind| [EventKind::PACKED, EventKind::CARRIED_OVER].contains(&kind)) {
            self.untested_panels.insert(subject.clone());
        }
        self.subjects.insert(subject);
    }
}

impl Store {
    /// Gives what has been written or fetched since `mark`, and a new mark. After a restore everything is new.
    pub fn changes_since(&self, mark: &Watermark) -> StoreResult<(Vec<Change>, Watermark)> {
        let (position, hash) = self.with(chain::head)?;
        let marked = self.texts("SELECT hash FROM chain WHERE position = ?", [mark.position])?;
        let from = if marked.contains(&mark.hash) {
            mark.position
        } else {
            0
        };
        let query = "SELECT kind, coalesce(subject, serial_key, ''), lot, \
            coalesce(local_date, CASE WHEN json_valid(json) THEN substr(json ->> 'at', 1, 10) END, '') \
            FROM chain LEFT JOIN runs USING (run) LEFT JOIN events USING (event) \
            WHERE position > ? AND position <= ? AND (kind IS NOT NULL OR lot IS NOT NULL)";
        let mut changes =
            self.with(|connection| changes_in(connection, query, (from, position)))?;
        let mut next = Watermark {
            position,
            hash,
            ..Watermark::default()
        };
        if let Some(shared) = self.shared()? {
            next.copy_id = shared.meta("id")?;
            let from = if next.copy_id == mark.copy_id {
                mark.turn
            } else {
                0
            };
            changes.extend(shared.with(|connection| {
                let last = "SELECT coalesce(max(turn), 0) FROM entries";
                next.turn = connection.query_row(last, [], |row| row.get(0))?;
                let query =
                    "SELECT kind, subject, lot, NULL FROM entries WHERE turn > ? AND turn <= ?";
                changes_in(connection, query, (from, next.turn))
            })?);
        }
        Ok((changes, next))
    }

    /// Says whether the entries up to a mark are still there. After a restore, or the loss of the shared copy, they are not.
    pub(in crate::store) fn has_reached(&self, mark: &Watermark) -> StoreResult<bool> {
        let marked = self.texts("SELECT hash FROM chain WHERE position = ?", [mark.position])?;
        let has_own = mark.position == 0 || marked.contains(&mark.hash);
        Ok(has_own && (mark.turn == 0 || mark.copy_id == self.end_of_copy()?.0))
    }

    /// Gives the ID of the shared copy, and its last turn.
    fn end_of_copy(&self) -> StoreResult<(Option<String>, i64)> {
        let Some(shared) = self.shared()? else {
            return Ok((None, 0));
        };
        let last = "SELECT coalesce(max(turn), 0) FROM entries";
        let turn = shared.with(|connection| connection.query_row(last, [], |row| row.get(0)))?;
        Ok((shared.meta("id")?, turn))
    }

    /// Counts the entries since a mark. If the mark is lost, that counts as one more.
    pub(in crate::store) fn count_since(&self, mark: &Watermark) -> StoreResult<i64> {
        let all = self
            .with(chain::head)?
            .0
            .saturating_add(self.end_of_copy()?.1);
        if self.has_reached(mark)? {
            return Ok(all - mark.position - mark.turn);
        }
        Ok(all.saturating_add(1))
    }

    /// Gives what the next `most` entries of the chain and of the shared copy are about, and the mark after them.
    pub(in crate::store) fn touched_since(
        &self,
        mark: &Watermark,
        most: i64,
    ) -> StoreResult<(Touched, Watermark)> {
        let (mut touched, mut next) = (Touched::default(), mark.clone());
        let own = "SELECT position, hash, run, golden = 1, CAST(serial_key AS TEXT), CAST(subject AS TEXT), CAST(kind AS TEXT) FROM chain \
                   LEFT JOIN runs USING (run) LEFT JOIN events USING (event) WHERE position > ? ORDER BY position LIMIT ?";
        self.with(|connection| {
            let mut statement = connection.prepare_cached(own)?;
            let mut rows = statement.query((mark.position, most))?;
            while let Some(row) = rows.next()? {
                (next.position, next.hash) = (row.get(0)?, row.get(1)?);
                if row.get::<_, Option<bool>>(3)? == Some(true) {
                    touched.golden_runs.insert(RunNumber(row.get(2)?));
                } else if let Some(code) = row.get(4)? {
                    touched.subjects.insert(code);
                } else if let Some(subject) = row.get(5)? {
                    touched.add(subject, row.get(6)?);
                }
            }
            Ok(())
        })?;
        let Some(shared) = self.shared()? else {
            return Ok((touched, next));
        };
        next.copy_id = shared.meta("id")?;
        let foreign =
            "SELECT turn, subject, kind FROM entries WHERE turn > ? ORDER BY turn LIMIT ?";
        shared.with(|connection| {
            let mut statement = connection.prepare_cached(foreign)?;
            let mut rows = statement.query((mark.turn, most))?;
            while let Some(row) = rows.next()? {
                next.turn = row.get(0)?;
                touched.add(row.get(1)?, row.get(2)?);
            }
            Ok(())
        })?;
        Ok((touched, next))
    }
}

fn changes_in(
    connection: &rusqlite::Connection,
    query: &str,
    range: (i64, i64),
) -> rusqlite::Result<Vec<Change>> {
    let change = |row: &rusqlite::Row| {
        let day: Option<String> = row.get(3)?;
        Ok(Change {
            kind: row.get::<_, Option<String>>(0)?.map(EventKind::of_word),
            subject: row.get(1)?,
            lot: row.get(2)?,
            written_here: day.map(|day| day.parse().unwrap_or(NaiveDate::MAX)),
        })
    };
    connection
        .prepare(query)?
        .query_map(range, change)?
        .collect()
}
