//! The hold that a rejected lot has on its panels.

use crate::lot::{self, Disposal, Lot, LotDecision};
use crate::record::{Hold, LotCause, Panel, Run, Status, Verdict};
use crate::store::{Records, StoreResult};

#[derive(Debug, Clone, Copy, PartialEq)]
enum State {
    Free,
    /// The lot came back after a rejection, and was accepted.
    AcceptedAgain,
    /// The lot was accepted, and then failures arrived that would have stopped that.
    Contradicted,
    /// The lot was rejected, and QA has opened it again.
    Reconsidered,
    Rejected(Option<Disposal>),
}

/// What a lot means for its panels.
#[derive(Debug, Clone)]
pub struct LotHold {
    name: String,
    plan: String,
    state: State,
    /// The lot's place among all the closed lots.
    closed_as: Option<usize>,
}

impl LotHold {
    pub(super) fn of(lot: &Lot, records: &dyn Records) -> StoreResult<Self> {
        let state = match lot.decision() {
            LotDecision::Reject => State::Rejected(lot.disposal()),
            LotDecision::Accept if lot.is_contradicted() => State::Contradicted,
            _ if lot.closing.is_none() && !lot.overturns.is_empty() => State::Reconsidered,
            LotDecision::Accept if lot.closing.is_some() && lot.terms.resubmitted => {
                State::AcceptedAgain
            }
            _ => State::Free,
        };
        let mut closed_as = None;
        if state != State::Free {
            let closings = lot::closings(records, None)?;
            closed_as = closings.iter().position(|event| event.subject == lot.name);
        }
        Ok(Self {
            name: lot.name.clone(),
            plan: lot.terms.plan.clone(),
            state,
            closed_as,
        })
    }

    /// Gives the hold on a panel of this lot that nothing has released.
    pub fn hold(&self) -> Option<Hold> {
        let cause = match self.state {
            State::Free | State::AcceptedAgain | State::Rejected(Some(Disposal::Concession)) => {
                return None;
            }
            State::Contradicted => LotCause::Contradicted,
            State::Reconsidered => LotCause::Reconsidered,
            State::Rejected(None) => LotCause::Rejected,
            State::Rejected(Some(Disposal::Return)) => LotCause::Returned,
            State::Rejected(Some(Disposal::Scrap)) => LotCause::Scrap,
            State::Rejected(Some(Disposal::Sort)) => LotCause::Sorted {
                plan: self.plan.clone(),
            },
        };
        Some(Hold::by_lot(&self.name, cause))
    }

    /// Gives this lot's hold on a panel. `lots` are all the lots that the panel belongs to.
    pub(super) fn on(&self, panel: &Panel, lots: &[&Self]) -> Option<Hold> {
        let has_come_back = |other: &&Self| {
            other.state == State::AcceptedAgain
                && self.closed_as.is_some()
                && other.closed_as > self.closed_as
        };
        let is_released = match self.state {
            State::Rejected(Some(Disposal::Scrap)) => false,
            State::Rejected(Some(Disposal::Sort)) if self.has_passed_sorting(panel) => true,
            State::Rejected(_) => lots.iter().any(has_come_back),
            _ => false,
        };
        if is_released { None } else { self.hold() }
    }

    /// A pass under another plan may not have looked for the defect that the lot was rejected for.
    fn has_passed_sorting(&self, panel: &Panel) -> bool {
        let is_pass_of_plan = |run: &Run| {
            run.counts() && run.outcome.verdict == Verdict::Pass && run.header.plan == self.plan
        };
        match panel.standing.status() {
            Status::Pass => panel.runs.iter().any(is_pass_of_plan),
            Status::UseAsIs => true,
            _ => false,
        }
    }
}
