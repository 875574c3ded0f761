//! An outbox records which runs one of the factory's systems has accepted. It is a separate file, and not part of the records. If
//! it is lost, the runs are only reported again.

use super::records::{Found, Reviewer};
use super::{Cause, Detail, Store, StoreResult, wait_for_lock};
use crate::base::stored_words;
use crate::record::Run;
use chrono::NaiveDate;
use rusqlite::{Connection, OptionalExtension};
use std::fs::File;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

const SCHEMA: &str = "CREATE TABLE IF NOT EXISTS reports (run_id TEXT PRIMARY KEY, position INTEGER NOT NULL, \
    serial TEXT NOT NULL, local_date TEXT NOT NULL, state TEXT NOT NULL, reason TEXT) WITHOUT ROWID; \
    CREATE INDEX IF NOT EXISTS reports_by_state ON reports (state, position); \
    CREATE TABLE IF NOT EXISTS cursor (only INTEGER PRIMARY KEY, position INTEGER NOT NULL, hash TEXT NOT NULL); \
    CREATE TABLE IF NOT EXISTS put_back (turn INTEGER PRIMARY KEY, run_id TEXT NOT NULL UNIQUE); \
    CREATE TABLE IF NOT EXISTS conflicts (run_id TEXT PRIMARY KEY, count INTEGER NOT NULL) WITHOUT ROWID; \
    CREATE TABLE IF NOT EXISTS days (day TEXT PRIMARY KEY, first_position INTEGER NOT NULL) WITHOUT ROWID; \
    CREATE TABLE IF NOT EXISTS told (serial_key TEXT PRIMARY KEY, state TEXT NOT NULL) WITHOUT ROWID; \
    CREATE TABLE IF NOT EXISTS lots (name TEXT PRIMARY KEY, hold TEXT NOT NULL) WITHOUT ROWID; \
    CREATE TABLE IF NOT EXISTS watermark (only INTEGER PRIMARY KEY, json TEXT NOT NULL)";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum State {
    Due,
    Taken,
    SetAside,
    /// A person has decided that it will not be sent.
    Dismissed,
}

stored_words!(State { Due = "due", Taken = "taken", SetAside = "set-aside", Dismissed = "dismissed" });

#[derive(Debug, Clone, serde::Serialize)]
pub struct Report {
    pub run_id: String,
    pub serial: String,
    /// Why the factory's system did not take the report.
    pub reason: Option<String>,
    /// The report's place among those that were moved to the back of the queue.
    #[serde(skip)]
    pub turn: Option<i64>,
    #[serde(skip)]
    pub(super) position: i64,
}

pub struct Outbox {
    connection: Connection,
    path: PathBuf,
    /// This lock makes the console and `sync` take turns. Otherwise both would send each run.
    _lock: File,
}

impl Outbox {
    /// Opens the outbox of one place, and waits for any other program that has it open.
    pub fn open(folder: &Path, place: &str) -> StoreResult<Self> {
        let path = super::outbox_files::path_of(folder, place);
        let lock = wait_for_lock(&path.with_extension("lock"))
            .map_err(|cause| super::open::unwritable(folder, cause))?;
        let connection =
            Connection::open(&path).map_err(|error| Cause::Outbox(error.to_string()).at(&path))?;
        let outbox = Self {
            connection,
            path,
            _lock: lock,
        };
        outbox.with(|connection| connection.execute_batch(SCHEMA))?;
        Ok(outbox)
    }

    pub(super) fn with<T>(
        &self,
        work: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> StoreResult<T> {
        work(&self.connection).map_err(|error| Cause::Outbox(error.to_string()).at(&self.path))
    }

    pub(super) fn execute(
        &self,
        statement: &str,
        values: impl rusqlite::Params,
    ) -> StoreResult<()> {
        self.with(|connection| connection.execute(statement, values).map(drop))
    }

    pub fn is_new(&self) -> StoreResult<bool> {
        Ok(self.cursor()?.is_none())
    }

    fn cursor(&self) -> StoreResult<Option<(i64, String)>> {
        let query = "SELECT position, hash FROM cursor";
        self.with(|connection| {
            connection
                .query_row(query, [], |row| row.try_into())
                .optional()
        })
    }

    /// Adds the runs that have ended since the last time.
    pub fn take_in(&self, store: &Store) -> StoreResult<()> {
        let cursor = self.cursor()?;
        let head = store.with(super::chain::head)?;
        if cursor.as_ref() == Some(&head) {
            return Ok(());
        }
        // After a restore the chain is different, so all of it is read again.
        let mut from = 0;
        if let Some((position, hash)) = cursor
            && store.texts("SELECT hash FROM chain WHERE position = ?", [position])? == [hash]
        {
            from = position;
        }
        let ended: Vec<(String, i64, String, String)> = store.with(|connection| {
            let query = "SELECT id, position, serial, local_date FROM chain JOIN runs USING (run) WHERE position > ?";
            connection.prepare(query)?.query_map([from], |row| row.try_into())?.collect()
        })?;
        self.with(|connection| {
            let transaction = connection.unchecked_transaction()?;
            let insert = "INSERT INTO reports VALUES (?, ?, ?, ?, 'due', NULL) \
                          ON CONFLICT DO UPDATE SET position = excluded.position";
            // A new run was made after every day that is noted, although a restore may give it an earlier place.
            let include = "UPDATE days SET first_position = ?2 WHERE first_position > ?2 \
                           AND NOT EXISTS (SELECT 1 FROM reports WHERE run_id = ?1)";
            for run in ended {
                let (run_id, position, ..) = &run;
                transaction
                    .prepare_cached(include)?
                    .execute((run_id, position))?;
                transaction.prepare_cached(insert)?.execute(run)?;
            }
            transaction.execute("INSERT OR REPLACE INTO cursor VALUES (1, ?, ?)", head)?;
            transaction.commit()
        })
    }

    /// Gives the chain position from which every run was made on or after `day`, whatever the clock said. It is stored as
    /// soon as that day begins, since the clock may be set back before the day's first run.
    fn first_position_of(&self, day: NaiveDate) -> StoreResult<Option<i64>> {
        let has_come = day <= crate::record::now().date_naive();
        let day = day.to_string();
        self.with(|connection| {
            let position = |query: &str| -> rusqlite::Result<Option<i64>> {
                connection.query_row(query, [&day], |row| row.get(0))
            };
            if let Some(noted) = position("SELECT min(first_position) FROM days WHERE day = ?")? {
                return Ok(Some(noted));
            }
            let mut first = position("SELECT min(position) FROM reports WHERE local_date >= ?")?;
            if first.is_none() && has_come {
                let next = "SELECT max(position) + 1 FROM cursor";
                first = connection.query_row(next, [], |row| row.get(0))?;
            }
            if let Some(first) = first {
                connection.execute("INSERT INTO days VALUES (?, ?)", (&day, first))?;
            }
            Ok(first)
        })
    }

    /// Gives the reports in the order in which their runs ended.
    pub fn reports(&self, state: State, since: Option<NaiveDate>) -> StoreResult<Vec<Report>> {
        let query = "SELECT run_id, serial, reason, turn, position FROM reports LEFT JOIN put_back USING (run_id) \
                     WHERE state = ? AND (local_date >= ? OR position >= ?) ORDER BY position";
        let (day, first) = match since {
            Some(day) => (day.to_string(), self.first_position_of(day)?),
            None => (String::new(), None),
        };
        let report = |row: &rusqlite::Row| {
            Ok(Report {
                run_id: row.get(0)?,
                serial: row.get(1)?,
                reason: row.get(2)?,
                turn: row.get(3)?,
                position: row.get(4)?,
            })
        };
        self.with(|connection| {
            connection
                .prepare(query)?
                .query_map((state.word(), day, first), report)?
                .collect()
        })
    }

    /// Queues a report again, with its panel's later runs. Otherwise the factory's system would take this run for the latest.
    pub fn send_again(&self, report: &Report) -> StoreResult<()> {
        let update = "UPDATE reports SET state = 'due' WHERE run_id = ? OR (state = 'taken' AND serial = ? AND position > ?)";
        self.execute("DELETE FROM conflicts WHERE run_id = ?", [&report.run_id])?;
        self.execute(update, (&report.run_id, &report.serial, report.position))
    }

    pub fn mark(&self, report: &Report, state: State, reason: Option<&str>) -> StoreResult<()> {
        let update = "UPDATE reports SET state = ?, reason = ? WHERE run_id = ?";
        self.execute(update, (state.word(), reason, &report.run_id))
    }

    /// Puts a report behind all the others, for this program and the next.
    pub fn put_back(&self, report: &Report) -> StoreResult<()> {
        let insert =
            "INSERT OR REPLACE INTO put_back SELECT coalesce(max(turn), 0) + 1, ? FROM put_back";
        self.execute(insert, [&report.run_id])
    }

    /// Notes one more conflict, and gives how many this report has had.
    pub fn count_conflict(&self, report: &Report) -> StoreResult<u32> {
        let insert = "INSERT INTO conflicts VALUES (?, 1) ON CONFLICT DO UPDATE SET count = count + 1 RETURNING count";
        self.with(|connection| connection.query_one(insert, [&report.run_id], |row| row.get(0)))
    }
}

/// Reads the runs to report. A panel's history is read once, however many of its runs are due.
pub struct RunsToReport<'a> {
    store: &'a Store,
    reviewer: Reviewer<'a>,
}

impl<'a> RunsToReport<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self {
            store,
            reviewer: Reviewer::new(store),
        }
    }

    /// Gives `None` if a restore has removed the run.
    pub fn read(&mut self, report: &Report) -> StoreResult<Option<Run>> {
        let mut found = None;
        self.store.visit(
            "WHERE position = ? AND id = ?",
            (report.position, &report.run_id),
            Detail::Measurements,
            &mut |run| {
                // The other stations report their own runs.
                found = Some(Found {
                    is_confined: false,
                    ..run
                });
                ControlFlow::Break(())
            },
        )?;
        found.map(|found| self.reviewer.review(found)).transpose()
    }
}
