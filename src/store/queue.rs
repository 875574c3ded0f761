//! The queue of runs that the daily CSV files still lack.

use super::records::Reviewer;
use super::{Detail, Store, StoreError, StoreResult};
use crate::record::Run;
use chrono::NaiveDate;
use rusqlite::OptionalExtension;

/// A day whose CSV file lacks some runs.
pub struct Backlog {
    pub date: NaiveDate,
    /// The file's length when it was last written.
    pub length: u64,
    first: i64,
    last: i64,
}

impl Store {
    pub fn daily_backlog(&self) -> StoreResult<Vec<Backlog>> {
        self.backlog(
            "SELECT local_date, min(position), max(position) FROM daily_queue GROUP BY local_date",
        )
    }

    /// Gives every day, as if none of its runs had been written.
    pub fn all_days(&self) -> StoreResult<Vec<Backlog>> {
        let query = "SELECT local_date, 0, max(position) FROM runs JOIN chain USING (run) GROUP BY local_date";
        let days = self.backlog(query)?.into_iter();
        Ok(days.map(|day| Backlog { length: 0, ..day }).collect())
    }

    /// Visits a day's runs in the order in which they ended: those that its file lacks, or `all`.
    pub fn each_run_of_day<E: From<StoreError>>(
        &self,
        day: &Backlog,
        all: bool,
        visit: impl FnMut(Run) -> Result<(), E>,
    ) -> Result<(), E> {
        // The plus signs choose the index: the day's for a whole day, the chain's for its last few runs.
        let (first, condition) = if all {
            (0, "local_date = ? AND +position")
        } else {
            (day.first, "+local_date = ? AND position")
        };
        let clause = format!("WHERE {condition} BETWEEN ? AND ? ORDER BY position");
        let values = (day.date.to_string(), first, day.last);
        Reviewer::new(self).review_all(
            &mut |_, _| Ok(()),
            |visitor| self.visit(&clause, values, Detail::Measurements, visitor),
            visit,
        )
    }

    pub fn note_daily_file(&self, day: &Backlog, length: u64) -> StoreResult<()> {
        let date = day.date.to_string();
        self.commit(|connection| {
            let delete = "DELETE FROM daily_queue WHERE local_date = ? AND position <= ?";
            let insert = "INSERT OR REPLACE INTO daily_files VALUES (?, ?)";
            connection.execute(delete, (&date, day.last))?;
            connection.execute(insert, (&date, length as i64)).map(drop)
        })
    }

    fn backlog(&self, query: &str) -> StoreResult<Vec<Backlog>> {
        self.with(|connection| {
            let mut lengths =
                connection.prepare_cached("SELECT length FROM daily_files WHERE local_date = ?")?;
            let day = |row: &rusqlite::Row| {
                let date: String = row.get(0)?;
                let length: Option<i64> =
                    lengths.query_row([&date], |row| row.get(0)).optional()?;
                Ok(Backlog {
                    date: date.parse().unwrap_or_default(),
                    length: length.unwrap_or(0) as u64,
                    first: row.get(1)?,
                    last: row.get(2)?,
                })
            };
            let mut statement = connection.prepare_cached(query)?;
            statement.query_map([], day)?.collect()
        })
    }
}
