//! What can be asked of an index, whichever database keeps it.

use super::{Filter, StoreResult};
use crate::base::barcode::bare_code;
use crate::record::{Outline, Piece};
use std::fmt;
use std::ops::ControlFlow;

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

/// Whether the visitor needs each run's own outline, or only adds up figures.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Grouping {
    Never,
    Allowed,
}

pub type VisitPiece<'a> = &'a mut dyn FnMut(Piece) -> ControlFlow<()>;

pub trait Indexed {
    fn update_index(&self, effort: Effort, progress: &mut dyn FnMut(Step)) -> StoreResult<()>;
    /// Visits the unaltered runs that the filter's columns select, in order. It visits none, and gives `false`, if the index
    /// cannot answer.
    fn scan_index(
        &self,
        filter: &Filter,
        grouping: Grouping,
        visit: VisitPiece,
    ) -> StoreResult<bool>;
    /// Gives every run that the index has found to be altered, or `None` if the index cannot answer.
    fn altered_in_index(&self) -> StoreResult<Option<Vec<Outline>>>;
    /// Finds the names that have a code in them. It gives `None` if the index cannot answer.
    fn search_index(&self, wanted: &Search) -> StoreResult<Option<Names>>;
}
