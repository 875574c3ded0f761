//! Adds a data folder's new entries to its index. An entry may change the review of each run of its panel.

use super::encoding::Decoder;
use super::file::{IndexFile, Progress};
use crate::record::{LayoutId, Outline, Outliner};
use crate::store::records::Reviewer;
use crate::store::{Detail, RunNumber, Store, StoreResult};
use crate::store::{Effort, Name, Step};
use std::collections::{BTreeSet, HashSet};
use std::ops::ControlFlow;
use std::time::Duration;

/// This many entries are added in one transaction.
const BATCH: i64 = 1000;
/// A station adds at most this many entries after a run.
const FEW: i64 = 20;
pub(super) const PATIENCE: Duration = Duration::from_secs(5);

/// Makes the outlines of runs by their numbers.
pub(super) struct Source<'a> {
    store: &'a Store,
    reviewer: Reviewer<'a>,
    outliner: Outliner,
}

impl<'a> Source<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self {
            store,
            reviewer: Reviewer::new(store),
            outliner: Outliner::default(),
        }
    }

    /// Gives `None` if there is no such run, or it is still in progress.
    pub fn outline(&mut self, number: RunNumber) -> StoreResult<Option<Outline>> {
        let mut found = None;
        let mut keep = |run| {
            found = Some(run);
            ControlFlow::Break(())
        };
        let store = self.store;
        store.visit("WHERE run = ?", [number.0], Detail::Measurements, &mut keep)?;
        let Some(found) = found else {
            return Ok(None);
        };
        let run = self.reviewer.review(found)?;
        Ok(Some(self.outliner.outline(&run)))
    }
}

impl Store {
    pub(super) fn update_index_file(
        &self,
        effort: Effort,
        progress: &mut dyn FnMut(Step),
    ) -> StoreResult<()> {
        if self.is_backup() {
            return Ok(());
        }
        if effort == Effort::Slight {
            let index = IndexFile::open(self, Duration::ZERO)?;
            return self.catch_up(&index, FEW, progress).map(drop);
        }
        let index = IndexFile::open(self, PATIENCE)?;
        let last_ended = self.last_of_ended_runs()?;
        self.catch_up(&index, i64::MAX, progress)?;
        self.check_again(&index, last_ended, progress)
    }

    /// Adds the new entries, unless there are more than `most`. Says whether the index is then up to date.
    pub(super) fn catch_up(
        &self,
        index: &IndexFile,
        most: i64,
        progress: &mut dyn FnMut(Step),
    ) -> StoreResult<bool> {
        loop {
            let left = self.count_since(&index.progress()?.mark)?;
            if left > most {
                return Ok(false);
            }
            if left > BATCH {
                // Many names go to scattered pages. A reader needs no such cache, and `serve` has several readers.
                index.with(|connection| connection.execute_batch("PRAGMA cache_size = -20000"))?;
            }
            if left > 0 {
                progress(Step::Adding { left });
                index.commit(|| self.add_batch(index))?;
            }
            if left <= BATCH {
                return self.add_orphans(index).map(|()| true);
            }
        }
    }

    fn add_batch(&self, index: &IndexFile) -> StoreResult<()> {
        let mut progress = index.progress()?;
        if !self.has_reached(&progress.mark)? {
            index.empty()?;
            progress = Progress::default();
        }
        if progress.era.is_empty() {
            progress.era = self.era()?;
        }
        let (touched, mark) = self.touched_since(&progress.mark, BATCH)?;
        let mut numbers = BTreeSet::from_iter(touched.golden_runs);
        for code in &touched.subjects {
            numbers.extend(self.run_numbers("SELECT run FROM runs WHERE serial_key = ?", [code])?);
        }
        for code in &touched.untested_panels {
            index.put_name(&Name::serial(code))?;
        }
        self.write_outlines(index, numbers)?;
        index.note(&Progress { mark, ..progress })
    }

    /// A run that a crash left open is in no chain until a station starts again, and reports count it meanwhile.
    fn add_orphans(&self, index: &IndexFile) -> StoreResult<()> {
        let Some(&open) = self.run_numbers("SELECT run FROM unfinished", [])?.first() else {
            return Ok(());
        };
        if !self.is_orphan(open)? {
            return Ok(());
        }
        let query = "SELECT run FROM runs WHERE serial_key IN \
                     (SELECT serial_key FROM unfinished CROSS JOIN runs USING (run))";
        let differing = self.differing(index, self.run_numbers(query, [])?)?;
        if differing.is_empty() {
            return Ok(());
        }
        index.commit(|| self.write_outlines(index, differing))
    }

    /// The caller must hold the index's lock, so that an older outline cannot replace a newer one.
    pub(super) fn write_outlines(
        &self,
        index: &IndexFile,
        numbers: impl IntoIterator<Item = RunNumber>,
    ) -> StoreResult<()> {
        let mut source = Source::new(self);
        let mut layouts = HashSet::<LayoutId>::new();
        for number in numbers {
            let Some(run) = source.outline(number)? else {
                index.remove(number)?;
                continue;
            };
            if layouts.insert(run.layout.id) {
                index.put_layout(&run)?;
            }
            index.put(number, &run)?;
        }
        Ok(())
    }

    /// Gives those of these runs whose outlines the index lacks, or has wrong.
    pub(super) fn differing(
        &self,
        index: &IndexFile,
        numbers: impl IntoIterator<Item = RunNumber>,
    ) -> StoreResult<Vec<RunNumber>> {
        let mut source = Source::new(self);
        let decoder = index.decoder()?;
        let mut differing = Vec::new();
        for number in numbers {
            if !agrees(index, &decoder, number, source.outline(number)?.as_ref())? {
                differing.push(number);
            }
        }
        Ok(differing)
    }

    pub(in crate::store) fn run_numbers(
        &self,
        query: &str,
        values: impl rusqlite::Params,
    ) -> StoreResult<Vec<RunNumber>> {
        self.with(|connection| {
            let mut statement = connection.prepare_cached(query)?;
            let number = |row: &rusqlite::Row| row.get(0).map(RunNumber);
            statement.query_map(values, number)?.collect()
        })
    }
}

pub(super) fn agrees(
    index: &IndexFile,
    decoder: &Decoder,
    number: RunNumber,
    run: Option<&Outline>,
) -> StoreResult<bool> {
    match run {
        Some(run) => Ok(decoder.knows(&run.layout) && index.has(number, run)?),
        None => {
            let query = "SELECT '' FROM outlines WHERE run = ?";
            Ok(index.texts(query, [number.0])?.is_empty())
        }
    }
}
