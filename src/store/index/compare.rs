//! Compares runs that have been read already with their rows in the index.

use super::encoding::Decoder;
use super::file::IndexFile;
use super::update::{PATIENCE, agrees};
use crate::record::Outliner;
use crate::store::records::{Found, Reviewer};
use crate::store::{RunNumber, Store, StoreResult};
use std::collections::BTreeMap;

pub struct Comparer {
    index: IndexFile,
    decoder: Decoder,
    outliner: Outliner,
}

impl Comparer {
    /// Gives `None` if the records have no index.
    pub fn open(store: &Store) -> StoreResult<Option<Self>> {
        if !IndexFile::exists_for(store) {
            return Ok(None);
        }
        let index = IndexFile::open(store, PATIENCE)?;
        Ok(Some(Self {
            decoder: index.decoder()?,
            outliner: Outliner::default(),
            index,
        }))
    }

    /// Gives the number of every run that the index has.
    pub fn numbers(&self) -> StoreResult<Vec<RunNumber>> {
        self.index.with(|connection| {
            let mut statement = connection.prepare("SELECT run FROM outlines")?;
            let number = |row: &rusqlite::Row| row.get(0).map(RunNumber);
            statement.query_map([], number)?.collect()
        })
    }

    /// Gives those of `numbers` whose rows differ from `runs`. That may be only because the index is behind.
    pub fn suspects(
        &mut self,
        store: &Store,
        numbers: &[RunNumber],
        mut runs: BTreeMap<RunNumber, Found>,
    ) -> StoreResult<Vec<RunNumber>> {
        let mut reviewer = Reviewer::new(store);
        self.index.snapshot(|| {
            let mut suspects = Vec::new();
            for number in numbers {
                let run = runs.remove(number).map(|found| reviewer.review(found));
                let outline = run.transpose()?.map(|run| self.outliner.outline(&run));
                if !agrees(&self.index, &self.decoder, *number, outline.as_ref())? {
                    suspects.push(*number);
                }
            }
            Ok(suspects)
        })
    }
}
