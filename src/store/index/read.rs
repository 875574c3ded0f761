//! Answers from a data folder's index.

use super::MOST_BEHIND;
use super::file::IndexFile;
use super::names::search;
use super::update::{PATIENCE, Source};
use crate::record::{Outline, Piece};
use crate::store::indexed::{Effort, Grouping, Indexed, Names, Search, Step, VisitPiece};
use crate::store::{Filter, RunNumber, Store, StoreResult};
use std::ops::ControlFlow;

impl Store {
    /// Gives the index if it is up to date, or can quickly be made so.
    fn current_index(&self) -> Option<IndexFile> {
        if !IndexFile::exists_for(self) {
            return None;
        }
        let index = IndexFile::open(self, PATIENCE).ok()?;
        match self.catch_up(&index, MOST_BEHIND, &mut |_| {}) {
            Ok(true) => Some(index),
            _ => None,
        }
    }

    fn visit_outlines(
        &self,
        index: &IndexFile,
        condition: &str,
        values: Vec<String>,
        visit: &mut dyn FnMut(Outline) -> ControlFlow<()>,
    ) -> StoreResult<()> {
        let explained = |error| index.explain(&error);
        let (decoder, mut source) = (index.decoder()?, Source::new(self));
        let query = format!("SELECT run, outline FROM outlines WHERE {condition} ORDER BY run");
        let mut statement = index.connection().prepare(&query).map_err(explained)?;
        let values = rusqlite::params_from_iter(values);
        let mut rows = statement.query(values).map_err(explained)?;
        while let Some(row) = rows.next().map_err(explained)? {
            let bytes = row.get_ref(1).map_err(explained)?.as_blob();
            let run = match decoder.decode(bytes.unwrap_or_default()) {
                Some(run) => Some(run),
                None => source.outline(RunNumber(row.get(0).map_err(explained)?))?,
            };
            if run.is_some_and(|run| visit(run).is_break()) {
                break;
            }
        }
        Ok(())
    }
}

/// Gives a condition on the runs' numbers that lets a range of dates be read in order, without sorting or a whole scan.
fn numbers_in_dates(filter: &Filter) -> String {
    if filter.from.or(filter.to).is_none() {
        return "true".to_owned();
    }
    let from = filter.from.map(|day| day.to_string()).unwrap_or_default();
    let to = filter
        .last_day()
        .map_or("A".to_owned(), |day| day.to_string());
    let days = format!(
        "FROM outlines INDEXED BY outlines_by_date WHERE local_date BETWEEN '{from}' AND '{to}'"
    );
    format!("run BETWEEN (SELECT min(+run) {days}) AND (SELECT max(+run) {days})")
}

impl Indexed for Store {
    fn update_index(&self, effort: Effort, progress: &mut dyn FnMut(Step)) -> StoreResult<()> {
        match self.update_index_file(effort, progress) {
            // The first attempt has removed a damaged file.
            Err(_) if !IndexFile::exists_for(self) => self.update_index_file(effort, progress),
            outcome => outcome,
        }
    }

    /// Groups would gain nothing here, since no network is in between.
    fn scan_index(&self, filter: &Filter, _: Grouping, visit: VisitPiece) -> StoreResult<bool> {
        if self.adds_foreign_runs_to(filter)? {
            return Ok(false);
        }
        let Some(index) = self.current_index() else {
            return Ok(false);
        };
        // The plus sign keeps SQLite from reading by date, and then sorting.
        let compare = |column, operator: &str, day| format!("+{column} {operator} {day}");
        let (condition, values) = filter.sql(compare, |_| "?".to_owned());
        let condition = format!(
            "{condition} AND {} AND NOT is_altered",
            numbers_in_dates(filter)
        );
        let mut visit = |run| visit(Piece::Run(Box::new(run)));
        index.snapshot(|| self.visit_outlines(&index, &condition, values, &mut visit))?;
        Ok(true)
    }

    fn altered_in_index(&self) -> StoreResult<Option<Vec<Outline>>> {
        let Some(index) = self.current_index() else {
            return Ok(None);
        };
        let mut altered = Vec::new();
        let mut keep = |run| {
            altered.push(run);
            ControlFlow::Continue(())
        };
        index.snapshot(|| self.visit_outlines(&index, "is_altered", Vec::new(), &mut keep))?;
        Ok(Some(altered))
    }

    fn search_index(&self, wanted: &Search) -> StoreResult<Option<Names>> {
        let Some(index) = self.current_index() else {
            return Ok(None);
        };
        search("names", wanted, |query, values| index.texts(query, values)).map(Some)
    }
}
