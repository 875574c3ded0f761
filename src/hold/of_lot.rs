//! The hold that a rejected lot has on its panels.

use crate::base::barcode::bare_code;
use crate::lot::{Disposal, Lot, LotDecision};
use crate::record::{
    AuditEvent, EventKind, Hold, LotCause, Panel, Run, Status, Timestamp, Verdict,
};
use crate::store::{Records, StoreResult};
use indexmap::IndexSet;
use serde::Deserialize;
use serde_json::json;
use std::collections::BTreeSet;

#[derive(Debug, Clone, Copy, PartialEq)]
enum State {
    Free,
    /// The lot came back after a rejection, and was accepted.
    AcceptedAgain,
    /// The lot was accepted, and then records arrived that would have stopped that.
    Contradicted,
    /// The lot was closed, and QA has opened it again.
    Reconsidered,
    Rejected(Option<Disposal>),
}

/// What a lot means for its panels.
#[derive(Debug, Clone)]
pub struct LotHold {
    name: String,
    plan: String,
    opened: Timestamp,
    state: State,
    /// The bare serial IDs of the panels that QA has released one by one.
    released: BTreeSet<String>,
}

impl LotHold {
    pub fn of(lot: &Lot, records: &dyn Records) -> StoreResult<Self> {
        let state = match lot.decision() {
            LotDecision::Reject => State::Rejected(lot.disposal()),
            LotDecision::Accept if lot.is_contradicted() => State::Contradicted,
            _ if lot.closing.is_none() && !lot.overturns.is_empty() => State::Reconsidered,
            LotDecision::Accept if lot.closing.is_some() && lot.terms.resubmitted => {
                State::AcceptedAgain
            }
            _ => State::Free,
        };
        let mut this = Self {
            name: lot.name.clone(),
            plan: lot.terms.plan.clone(),
            opened: lot.opened,
            state,
            released: BTreeSet::new(),
        };
        if let Some(hold) = this.hold() {
            for event in records.audit_events(EventKind::HOLD_RELEASED, Some(&hold.name))? {
                if event.details["overturns"] == lot.overturns.len() {
                    let serials = Vec::<String>::deserialize(&event.details["serials"]);
                    this.released.extend(serials.unwrap_or_default());
                }
            }
        }
        Ok(this)
    }

    /// Makes the event that releases some panels from a lot's hold, until the lot's decision is next overturned.
    pub fn releasing_event(
        lot: &Lot,
        hold: &Hold,
        serials: &BTreeSet<String>,
        reason: &str,
        who: &str,
    ) -> AuditEvent {
        let details =
            json!({"serials": serials, "reason": reason, "overturns": lot.overturns.len()});
        AuditEvent::new(EventKind::HOLD_RELEASED, &hold.name, Some(who), details)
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

    /// Gives this lot's hold on a panel. `lots` are all the lots that the panel belongs to. If there are several, `order` must
    /// have their names in the order in which they were opened.
    pub(super) fn on(
        &self,
        serial: &str,
        panel: &Panel,
        lots: &[&Self],
        order: &IndexSet<String>,
    ) -> Option<Hold> {
        let turn = |lot: &Self| order.get_index_of(&lot.name);
        // A pass under another plan may not have looked for the defect that the lot was rejected for.
        let has_come_back = |other: &&Self| {
            other.state == State::AcceptedAgain
                && turn(other) > turn(self)
                && other.plan == self.plan
        };
        let is_released = match self.state {
            _ if self.released.contains(&bare_code(serial)) => true,
            State::Rejected(Some(Disposal::Sort)) => self.has_passed_sorting(panel),
            State::Rejected(Some(Disposal::Return)) => lots.iter().any(has_come_back),
            _ => false,
        };
        if is_released { None } else { self.hold() }
    }

    /// Only a pass of the lot's own plan counts, from after the lot's opening and the panel's last repair.
    fn has_passed_sorting(&self, panel: &Panel) -> bool {
        let is_pass = |run: &Run| {
            let header = &run.header;
            let is_recent =
                header.lot.as_ref() == Some(&self.name) || header.started >= self.opened;
            run.counts()
                && run.outcome.verdict == Verdict::Pass
                && header.plan == self.plan
                && is_recent
        };
        match panel.standing.status() {
            Status::Pass => panel.runs[panel.runs_before_repair..].iter().any(is_pass),
            Status::UseAsIs => true,
            _ => false,
        }
    }
}
