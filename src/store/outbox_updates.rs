//! The outbox's memory of what the factory's system was last told about each panel.

use super::outbox::{Outbox, Report};
use super::{StoreResult, Watermark};
use rusqlite::OptionalExtension;

/// An update has this place in the queue, so that it goes after every run of its panel.
const AFTER_EVERY_RUN: i64 = i64::MAX;

impl Report {
    /// Says whether this tells a panel's present state, and not a run.
    pub fn is_update(&self) -> bool {
        self.position == AFTER_EVERY_RUN
    }
}

impl Outbox {
    fn text(&self, query: &str, values: impl rusqlite::Params) -> StoreResult<Option<String>> {
        self.with(|connection| {
            let mut statement = connection.prepare_cached(query)?;
            statement.query_row(values, |row| row.get(0)).optional()
        })
    }

    /// Does all of `work` or none of it.
    pub fn at_once<T>(&self, work: impl FnOnce() -> StoreResult<T>) -> StoreResult<T> {
        self.execute("BEGIN", [])?;
        let result = work().inspect_err(|_| drop(self.execute("ROLLBACK", [])))?;
        self.execute("COMMIT", []).map(|()| result)
    }

    pub fn watermark(&self) -> StoreResult<Watermark> {
        let json = self.text("SELECT json FROM watermark", [])?;
        Ok(serde_json::from_str(&json.unwrap_or_default()).unwrap_or_default())
    }

    pub fn set_watermark(&self, mark: &Watermark) -> StoreResult<()> {
        let json = serde_json::json!(mark).to_string();
        self.execute("INSERT OR REPLACE INTO watermark VALUES (1, ?)", [json])
    }

    pub fn told(&self, code: &str) -> StoreResult<Option<String>> {
        self.text("SELECT state FROM told WHERE serial_key = ?", [code])
    }

    pub fn set_told(&self, code: &str, state: &str) -> StoreResult<()> {
        self.execute("INSERT OR REPLACE INTO told VALUES (?, ?)", [code, state])
    }

    pub fn has_taken(&self, run_id: &str) -> StoreResult<bool> {
        let query = "SELECT state FROM reports WHERE run_id = ? AND state = 'taken'";
        Ok(self.text(query, [run_id])?.is_some())
    }

    /// Gives a panel's serial ID as a run of it had it. The run may have been lost in a restore.
    pub fn reported_serial(&self, code: &str) -> StoreResult<Option<String>> {
        let query =
            "SELECT serial FROM reports WHERE position < ? AND replace(serial, '-', '') = ?";
        self.text(query, (AFTER_EVERY_RUN, code))
    }

    /// Notes the hold that a lot has on its panels, and says whether it has changed. An empty text means no hold.
    pub fn note_lot(&self, name: &str, hold: &str) -> StoreResult<bool> {
        let noted = self.text("SELECT hold FROM lots WHERE name = ?", [name])?;
        if noted.unwrap_or_default() == hold {
            return Ok(false);
        }
        self.execute("INSERT OR REPLACE INTO lots VALUES (?, ?)", [name, hold])?;
        Ok(true)
    }

    /// A panel has one update at most, since an update is written when it is sent.
    pub fn queue_update(&self, code: &str) -> StoreResult<()> {
        let insert =
            "INSERT OR REPLACE INTO reports VALUES ('update-' || ?1, ?2, ?1, '', 'due', NULL)";
        self.execute(insert, (code, AFTER_EVERY_RUN))
    }
}
