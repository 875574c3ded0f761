//! Closing a lot, and overturning its decision.

use super::error::{LotError, refuse};
use super::{Lot, LotDecision};
use crate::base::names;
use crate::record::{AuditEvent, EventKind, Measurement};
use crate::store::{Records, Store, StoreResult};
use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::json;

/// QA's own decision on a lot that is on hold.
pub struct Ruling {
    pub accepts: bool,
    pub reason: String,
}

pub enum Closing {
    BySample,
    /// Closes the lot even if it is undecided, for this reason.
    Abandon(String),
    ByQa(Ruling),
}

fn overturned_ids(overturns: &[AuditEvent]) -> Vec<String> {
    let ids = |event: &AuditEvent| Vec::deserialize(&event.details["closings"]).unwrap_or_default();
    overturns.iter().flat_map(ids).collect()
}

/// Gives the closing that is in force for each closed lot, or for one. The lots are in the order of their first closings.
pub fn closings(records: &dyn Records, name: Option<&str>) -> StoreResult<Vec<AuditEvent>> {
    let overturns = records.audit_events(EventKind::LOT_OVERTURNED, name)?;
    let events = records.audit_events(EventKind::LOT_CLOSED, name)?;
    Ok(in_force(events, &overturns))
}

/// Keeps, of each lot's closings, the one that is in force.
pub(super) fn in_force(mut events: Vec<AuditEvent>, overturns: &[AuditEvent]) -> Vec<AuditEvent> {
    let overturned = overturned_ids(overturns);
    events.sort_by_key(AuditEvent::turn);
    let mut in_force = IndexMap::<String, Option<AuditEvent>>::new();
    for event in events {
        let closing = in_force.entry(event.subject.clone()).or_default();
        let rejects = |event: &AuditEvent| event.details["accepted"] == false;
        // Two stations may close a lot without hearing of each other. A rejection then wins.
        let wins = closing
            .as_ref()
            .is_none_or(|earlier| rejects(&event) && !rejects(earlier));
        if wins && !overturned.contains(&event.id) {
            *closing = Some(event);
        }
    }
    in_force.into_values().flatten().collect()
}

impl Lot {
    /// Gives whether the lot would be accepted, and the reason to record.
    fn ending(&self, closing: Closing) -> Result<(Option<bool>, Option<String>), LotError> {
        let name = &self.name;
        let decision = self.decision();
        match closing {
            Closing::BySample if decision == LotDecision::Undecided => refuse(format!(
                "lot {name} is not decided yet; test the rest of its sample, or add --abandon REASON"
            )),
            Closing::BySample | Closing::Abandon(_) if decision == LotDecision::Hold => {
                let holds = self.holds().join("; ");
                refuse(format!(
                    "lot {name} is on hold: {holds}. QA decides, with --accept REASON or --reject REASON"
                ))
            }
            // QA may reject a lot whose acceptance it has overturned, whatever the sample says.
            Closing::ByQa(Ruling { accepts, .. })
                if decision != LotDecision::Hold && (accepts || self.overturns.is_empty()) =>
            {
                refuse(format!(
                    "lot {name} is not on hold, so its sample decides; leave out --accept and --reject"
                ))
            }
            Closing::ByQa(Ruling { accepts: true, .. })
                if self.wants_more_panels() && self.has_untried_panels() =>
            {
                refuse(format!(
                    "lot {name} cannot be accepted before its sample is complete; test the rest"
                ))
            }
            Closing::BySample => Ok((self.accepted_by_sample(), None)),
            Closing::Abandon(reason) => Ok((self.accepted_by_sample(), Some(reason))),
            Closing::ByQa(Ruling { accepts, reason }) => Ok((Some(accepts), Some(reason))),
        }
    }

    /// Makes the event that would close this open lot. `rules::lots` decides whether it may be recorded.
    pub fn closing_event(
        &self,
        records: &dyn Records,
        closing: Closing,
        who: Option<&str>,
    ) -> Result<AuditEvent, LotError> {
        let (accepted, reason) = self.ending(closing)?;
        let reason = reason
            .map(|reason| names::remark("the reason", &reason))
            .transpose()?;
        if accepted == Some(true) {
            self.check_records(records)?;
        }
        let mut failed = IndexMap::new();
        for unit in self.sample.failed() {
            let names: Vec<&str> = unit.failures.iter().map(Measurement::name).collect();
            failed.insert(&unit.serial, names);
        }
        let is_rejected_for_major = accepted == Some(false)
            && self.majors_beyond_sample() > 0
            && self.decision() == LotDecision::Hold;
        let details = json!({
            "accepted": accepted,
            "supplier": self.terms.supplier,
            "model": self.terms.model,
            "resubmitted": self.terms.resubmitted,
            "classes": self.progress(),
            "reason": reason,
            "holds": self.holds(),
            "rejected_for_major": is_rejected_for_major,
            "opened_twice": self.is_opened_twice,
            "failed": failed,
            "failed_runs": self.sample.failed_runs.iter().map(|run| &run.id).collect::<Vec<_>>(),
            "turn": records.audit_events(EventKind::LOT_CLOSED, None)?.len(),
        });
        Ok(AuditEvent::new(
            EventKind::LOT_CLOSED,
            &self.name,
            who,
            details,
        ))
    }
}

/// Takes back a lot's decision and its disposition. The lot is open again, and its runs as they stand now decide it.
pub fn overturn(store: &Store, lot: &Lot, reason: &str, who: &str) -> Result<Lot, LotError> {
    let closings = store.audit_events(EventKind::LOT_CLOSED, Some(&lot.name))?;
    let ids: Vec<&String> = closings.iter().map(|event| &event.id).collect();
    let details = json!({"closings": ids, "was": lot.decision(), "reason": reason});
    let event = AuditEvent::new(EventKind::LOT_OVERTURNED, &lot.name, Some(who), details);
    store.add_audit_event(&event)?;
    Lot::find(store, &lot.name)
}
