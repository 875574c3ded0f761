//! Compares a data folder's index with its records, so that an edit of either is noticed.

use super::file::{IndexFile, Progress};
use super::update::PATIENCE;
use crate::store::Step;
use crate::store::chain::MOST_PROBLEMS;
use crate::store::{RunNumber, Store, StoreResult};

/// Every update checks this many runs, in turn, even if nothing is in doubt.
const STRETCH: i64 = 250;

impl Store {
    /// Gives the highest number up to which every run has ended.
    pub(super) fn last_of_ended_runs(&self) -> StoreResult<i64> {
        let query = "SELECT coalesce((SELECT min(run) - 1 FROM unfinished), (SELECT max(run) FROM runs), 0)";
        self.with(|connection| connection.query_row(query, [], |row| row.get(0)))
    }

    /// Checks the next stretch of runs, or all of them if there is a sign of an edit, and corrects the index.
    pub(super) fn check_again(
        &self,
        index: &IndexFile,
        last_ended: i64,
        report: &mut dyn FnMut(Step),
    ) -> StoreResult<()> {
        let era = self.era()?;
        let lacks_rows = self.lacks_rows(index, last_ended)?;
        let change = |change: &dyn Fn(&mut Progress)| {
            index.commit(|| {
                let mut progress = index.progress()?;
                change(&mut progress);
                index.note(&progress).map(|()| progress)
            })
        };
        let mut progress = change(&|progress| {
            if progress.era != era || (lacks_rows && !progress.is_in_doubt) {
                progress.era = era.clone();
                progress.checked_to = 0;
                progress.is_in_doubt = true;
            }
        })?;
        loop {
            let after = progress.checked_to;
            let stretch = self.stretch_after(index, after)?;
            let differing = self.differing(index, stretch.iter().copied())?;
            if !differing.is_empty() {
                index.commit(|| self.write_outlines(index, differing))?;
            }
            let last = stretch.get(STRETCH as usize - 1);
            progress = change(&|progress| {
                // Another program may be checking too.
                if progress.checked_to == after {
                    progress.checked_to = last.map_or(0, |last| last.0);
                    progress.is_in_doubt &= last.is_some();
                }
            })?;
            if !progress.is_in_doubt {
                return Ok(());
            }
            let left = (last_ended - progress.checked_to).max(0);
            report(Step::Checking { left });
        }
    }

    /// Runs are numbered from 1 without a gap, so the last number is also their count.
    fn lacks_rows(&self, index: &IndexFile, last_ended: i64) -> StoreResult<bool> {
        let all = "SELECT (SELECT count(*) FROM outlines) - (SELECT count(*) FROM outlines WHERE run > ?)";
        let count = |row: &rusqlite::Row| row.get::<_, i64>(0);
        Ok(index.with(|connection| connection.query_row(all, [last_ended], count))? != last_ended)
    }

    /// Gives the next numbers that either the records or the index have.
    fn stretch_after(&self, index: &IndexFile, after: i64) -> StoreResult<Vec<RunNumber>> {
        let query =
            |table| format!("SELECT run FROM {table} WHERE run > ? ORDER BY run LIMIT {STRETCH}");
        let mut numbers = self.run_numbers(&query("runs"), [after])?;
        index.with(|connection| {
            let mut statement = connection.prepare_cached(&query("outlines"))?;
            for found in statement.query_map([after], |row| row.get(0))? {
                numbers.push(RunNumber(found?));
            }
            Ok(())
        })?;
        numbers.sort();
        numbers.dedup();
        numbers.truncate(STRETCH as usize);
        Ok(numbers)
    }

    /// Gives a message for each suspect that the index has wrong. It changes nothing but to remove an index that cannot be read.
    pub(in crate::store) fn index_problems(
        &self,
        suspects: Vec<RunNumber>,
    ) -> StoreResult<Vec<String>> {
        if suspects.is_empty() {
            return Ok(Vec::new());
        }
        self.confirmed(&IndexFile::open(self, PATIENCE)?, suspects)
    }

    /// Leaves out the runs that differ only because the index is behind.
    fn confirmed(&self, index: &IndexFile, suspects: Vec<RunNumber>) -> StoreResult<Vec<String>> {
        index.snapshot(|| {
            let mark = index.progress()?.mark;
            let differing = self.differing(index, suspects)?;
            if differing.is_empty() || !self.has_reached(&mark)? {
                return Ok(Vec::new());
            }
            // This is read after the runs, so that it has every entry that their reviews had.
            let (waiting, _) = self.touched_since(&mark, i64::MAX)?;
            let of_panel = "SELECT serial_key FROM runs WHERE run = ?";
            let open = "SELECT serial_key FROM unfinished CROSS JOIN runs USING (run)";
            let open = self.texts(open, [])?;
            let mut problems = Vec::new();
            for number in differing {
                let code = self.texts(of_panel, [number.0])?.concat();
                let is_waiting = waiting.subjects.contains(&code)
                    || waiting.golden_runs.contains(&number)
                    || open.contains(&code);
                if !is_waiting && problems.len() < MOST_PROBLEMS {
                    problems.push(format!(
                        "the index is wrong about run {} ({code}); delete index.sqlite, and it is made again",
                        number.0
                    ));
                }
            }
            Ok(problems)
        })
    }
}
