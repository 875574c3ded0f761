//! The index has the outline of every run, so that figures need not read the runs themselves.
//!
//! It is no part of the records. It is made only from entries that were checked against their hashes, and can always be made
//! again. A data folder has it in a file of its own, and the central database in tables of its own.

mod check;
pub(super) mod compare;
pub(super) mod encoding;
mod file;
mod read;
mod update;

use super::indexed::{Name, Names, Search};
use super::{Detail, Filter, Records, StoreError, StoreResult};
use crate::record::{Outline, Outliner};
use std::collections::BTreeSet;
use std::ops::ControlFlow;

/// A reader that is further behind than this many entries reads the runs themselves.
pub(super) const MOST_BEHIND: i64 = 2000;

/// An index finds the names that end in a text by the start of their reversed codes.
pub(super) fn reversed(code: &str) -> String {
    code.chars().rev().collect()
}

/// Searches a table of names. `query` runs some SQL whose two parameters are the code and its reverse.
pub(super) fn search(
    table: &str,
    search: &Search,
    mut query: impl FnMut(&str, [&str; 2]) -> StoreResult<Vec<String>>,
) -> StoreResult<Names> {
    const LAST: char = char::MAX;
    /// Reading this many names takes no time that a person would notice.
    const FEW: usize = 20_000;
    let select = format!("SELECT kind || ' ' || name FROM {table} WHERE $1 <> '' AND $2 <> ''");
    let (values, most) = ([search.code, &reversed(search.code)], search.most);
    let mut found = Vec::new();
    for (column, start) in [("code", "$1"), ("reversed", "$2")] {
        let range = format!("{column} >= {start} AND {column} < {start} || '{LAST}'");
        let sql = format!("{select} AND {range} ORDER BY {column} LIMIT {most}");
        found.extend(query(&sql, values)?);
    }
    let is_thorough = search.is_thorough
        || found.is_empty()
        || query(&format!("{select} LIMIT 1 OFFSET {FEW}"), values)?.is_empty();
    if is_thorough {
        let sql = format!("{select} AND replace(code, $1, '') <> code LIMIT {most}");
        found.extend(query(&sql, values)?);
    }
    let name = |line: &String| {
        let (kind, text) = line.split_once(' ')?;
        Some(Name {
            kind: kind.parse().ok()?,
            text: text.to_owned(),
        })
    };
    let names: BTreeSet<Name> = found.iter().filter_map(name).collect();
    Ok(Names {
        found: Vec::from_iter(names),
        is_thorough,
    })
}

impl dyn Records + '_ {
    /// Visits the outlines of the runs that a filter selects. Without a usable index, it reads the runs themselves.
    pub fn each_outline<E: From<StoreError>>(
        &self,
        filter: &Filter,
        mut visit: impl FnMut(Outline) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut outcome = Ok(());
        let is_answered = self.scan_index(filter, &mut |run| {
            if outcome.is_ok() && filter.admits(&run) {
                outcome = visit(run);
            }
            match outcome {
                Ok(()) => ControlFlow::Continue(()),
                Err(_) => ControlFlow::Break(()),
            }
        })?;
        if is_answered {
            return outcome;
        }
        self.outline_each_run(filter, visit)
    }

    /// Gives what `each_outline` gives, without the index.
    pub fn outline_each_run<E: From<StoreError>>(
        &self,
        filter: &Filter,
        mut visit: impl FnMut(Outline) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut outliner = Outliner::default();
        self.each_run(filter, Detail::Measurements, |run| {
            visit(outliner.outline(&run))
        })
    }
}
