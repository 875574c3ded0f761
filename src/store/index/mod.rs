//! The index has the outline of every run, so that figures need not read the runs themselves.
//!
//! It is no part of the records. It is made only from entries that were checked against their hashes, and can always be made
//! again. A data folder has it in a file of its own, and the central database in tables of its own.

mod check;
pub(super) mod compare;
pub(super) mod encoding;
mod file;
pub(super) mod names;
mod read;
mod update;

use super::{Detail, Filter, Grouping, Records, StoreError};
use crate::record::{Outline, Outliner, Piece};
use std::ops::ControlFlow;

/// A reader that is further behind than this many entries reads the runs themselves.
pub(super) const MOST_BEHIND: i64 = 2000;

impl dyn Records + '_ {
    /// Visits the outlines of the runs that a filter selects. Without a usable index, it reads the runs themselves.
    pub fn each_outline<E: From<StoreError>>(
        &self,
        filter: &Filter,
        mut visit: impl FnMut(Outline) -> Result<(), E>,
    ) -> Result<(), E> {
        self.each_piece(filter, Grouping::Never, |piece| match piece {
            Piece::Run(run) => visit(*run),
            Piece::Group(_) | Piece::Values(_) => Ok(()),
        })
    }

    /// Does the same, but may let the database count the runs that are alike. An altered run may have been any run, so the
    /// index gives all of those, whatever the filter is.
    pub fn each_piece<E: From<StoreError>>(
        &self,
        filter: &Filter,
        mut grouping: Grouping,
        mut visit: impl FnMut(Piece) -> Result<(), E>,
    ) -> Result<(), E> {
        if !filter.treats_like_runs_alike() {
            grouping = Grouping::Never;
        }
        let Some(altered) = self.altered_in_index()? else {
            return self.outline_each_run(filter, visit);
        };
        let mut outcome = Ok(());
        let is_answered = self.scan_index(filter, grouping, &mut |piece| {
            let is_admitted = match &piece {
                Piece::Run(run) => filter.admits(&**run),
                Piece::Group(group) => filter.admits(&group.sample),
                Piece::Values(run) => filter.admits(*run),
            };
            if is_admitted {
                outcome = visit(piece);
            }
            match outcome {
                Ok(()) => ControlFlow::Continue(()),
                Err(_) => ControlFlow::Break(()),
            }
        })?;
        if !is_answered {
            return self.outline_each_run(filter, visit);
        }
        outcome?;
        // A run may have been marked meanwhile, and is then missing from the scan.
        let altered = self.altered_in_index()?.unwrap_or(altered);
        altered
            .into_iter()
            .try_for_each(|run| visit(Piece::Run(Box::new(run))))
    }

    /// Gives what `each_piece` gives, without the index.
    pub fn outline_each_run<E: From<StoreError>>(
        &self,
        filter: &Filter,
        mut visit: impl FnMut(Piece) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut outliner = Outliner::default();
        self.each_run(filter, Detail::Measurements, |run| {
            visit(Piece::Run(Box::new(outliner.outline(&run))))
        })
    }
}
