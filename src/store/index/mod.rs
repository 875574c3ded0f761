//! The index has the outline of every run, so that figures need not read the runs themselves.
//!
//! It is no part of the records. It is made only from entries that were checked against their hashes, and can always be made
//! again. A data folder has it in a file of its own, and the central database in tables of its own.

mod check;
pub(super) mod compare;
pub(super) mod encoding;
mod file;
mod read;
pub(super) mod stamp;
mod update;

use super::{Detail, Filter, Records, StoreError, StoreResult};
use crate::base::barcode::bare_code;
use crate::record::{Outline, Outliner};
use std::collections::BTreeSet;
use std::fmt;
use std::ops::ControlFlow;

/// A reader that is further behind than this many entries reads the runs themselves.
pub(super) const MOST_BEHIND: i64 = 2000;

/// How much work an update of the index may take.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Effort {
    /// It adds the last few entries, and waits for nothing. An index that is far behind stays so.
    Slight,
    /// It adds whatever is missing, and checks some of the rest. If the records may have been edited, it checks all.
    Whole,
}

/// How far a long update has come.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Step {
    Adding { left: i64 },
    Checking { left: i64 },
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Adding { left } => write!(f, "bringing the index up to date: {left} to go"),
            Self::Checking { left } => write!(f, "checking the records: {left} runs to go"),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum NameKind {
    Serial,
    Lot,
    Carton,
}

crate::base::stored_words!(NameKind { Serial = "serial", Lot = "lot", Carton = "carton" });

/// Something that can be searched for. A serial ID is given as its bare code.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name {
    pub kind: NameKind,
    pub text: String,
}

impl Name {
    pub(super) fn serial(code: &str) -> Self {
        Self {
            kind: NameKind::Serial,
            text: code.to_owned(),
        }
    }

    pub(super) fn all_in(run: &Outline) -> Vec<Self> {
        let header = &run.header;
        let mut names = vec![Self::serial(&bare_code(&header.serial))];
        for (kind, text) in [
            (NameKind::Lot, &header.lot),
            (NameKind::Carton, &header.carton),
        ] {
            names.extend(text.clone().map(|text| Self { kind, text }));
        }
        names
    }

    pub(super) fn code(&self) -> String {
        bare_code(&self.text)
    }
}

/// An index finds the names that end in a text by the start of their reversed codes.
pub(super) fn reversed(code: &str) -> String {
    code.chars().rev().collect()
}

/// A search for names.
pub struct Search<'a> {
    /// The part of a bare code to look for.
    pub code: &'a str,
    pub most: usize,
    /// Whether to look in the middle of names even if some begin or end with the code. That reads every name.
    pub is_thorough: bool,
}

pub struct Names {
    pub found: Vec<Name>,
    /// If this is false, only the names that begin or end with the code were looked for.
    pub is_thorough: bool,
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

pub type VisitOutline<'a> = &'a mut dyn FnMut(Outline) -> ControlFlow<()>;

pub trait Indexed {
    fn update_index(&self, effort: Effort, progress: &mut dyn FnMut(Step)) -> StoreResult<()>;
    /// Visits the outlines that the filter's columns select, in order, and every altered one. It visits none, and gives
    /// `false`, if the index cannot answer.
    fn scan_index(&self, filter: &Filter, visit: VisitOutline) -> StoreResult<bool>;
    /// Finds the names that have a code in them. It gives `None` if the index cannot answer.
    fn search_index(&self, wanted: &Search) -> StoreResult<Option<Names>>;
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
