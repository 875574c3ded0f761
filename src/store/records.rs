//! Records to read: a station's own, or the central database's.

use super::{Detail, Filter, Store, StoreError, StoreResult};
use crate::record::{Deed, Run};
use std::ops::ControlFlow;

pub trait Records {
    /// Visits the runs that match, in order, until `visit` breaks off.
    fn scan(&self, filter: &Filter, detail: Detail, visit: &mut dyn FnMut(Run) -> ControlFlow<()>) -> StoreResult<()>;
    /// Those of one kind, in order: about one subject, or about any.
    fn deeds(&self, kind: &str, subject: Option<&str>) -> StoreResult<Vec<Deed>>;
    /// A limits file or station file, by its hash.
    fn document(&self, sha256: &str) -> StoreResult<String>;
    fn is_simulated(&self) -> StoreResult<bool>;
    /// The head of each hash chain, as `position:hash`.
    fn heads(&self) -> StoreResult<Vec<String>>;
}

impl dyn Records + '_ {
    pub fn each_run<E: From<StoreError>>(
        &self,
        filter: &Filter,
        detail: Detail,
        mut visit: impl FnMut(Run) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut outcome = Ok(());
        self.scan(filter, detail, &mut |run| {
            outcome = if filter.admits(&run) { visit(run) } else { Ok(()) };
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        outcome
    }

    pub fn runs(&self, filter: &Filter, detail: Detail) -> StoreResult<Vec<Run>> {
        super::read::collect(|visit| self.each_run(filter, detail, visit))
    }
}

impl Store {
    pub fn runs(&self, filter: &Filter, detail: Detail) -> StoreResult<Vec<Run>> {
        (self as &dyn Records).runs(filter, detail)
    }
}

impl Records for Store {
    /// One that is still under way is left out.
    fn scan(&self, filter: &Filter, detail: Detail, visit: &mut dyn FnMut(Run) -> ControlFlow<()>) -> StoreResult<()> {
        let (conditions, values): (String, Vec<_>) = filter
            .conditions()
            .into_iter()
            .map(|(left, operator, value)| (format!(" AND {left} {operator} ?"), value))
            .unzip();
        let (clause, values) = (format!("WHERE 1 {conditions} ORDER BY run"), rusqlite::params_from_iter(values));
        let broken_off = |run| visit(run).continue_value().ok_or(None);
        self.visit::<Option<StoreError>>(&clause, values, detail, broken_off).or_else(|error| error.map_or(Ok(()), Err))
    }

    fn deeds(&self, kind: &str, subject: Option<&str>) -> StoreResult<Vec<Deed>> {
        let query = match subject {
            Some(_) => "SELECT json FROM events WHERE +kind = ? AND subject = ? ORDER BY event",
            None => "SELECT json FROM events WHERE kind = ? AND ? IS NULL ORDER BY event",
        };
        self.with(|connection| {
            connection.prepare_cached(query)?.query_map((kind, subject), super::read::from_json)?.collect()
        })
    }

    fn document(&self, sha256: &str) -> StoreResult<String> {
        self.with(|connection| {
            connection.query_row("SELECT text FROM documents WHERE sha256 = ?", [sha256], |row| row.get(0))
        })
    }

    fn is_simulated(&self) -> StoreResult<bool> {
        Ok(self.meta("simulated")? == "true")
    }

    fn heads(&self) -> StoreResult<Vec<String>> {
        self.with(super::chain::head).map(|(position, hash)| vec![format!("{position}:{hash}")])
    }
}
