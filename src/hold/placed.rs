//! The holds that QA has placed by name.

use super::{SCRAPPED, Scope};
use crate::base::barcode::bare_code;
use crate::record::{AuditEvent, EventKind, Panel, Signed};
use crate::store::{Records, StoreResult};
use indexmap::IndexSet;
use serde::Deserialize;
use serde_json::json;
use std::collections::BTreeSet;

/// The holds that place themselves have names whose first word is one of these.
pub const RESERVED_NAMES: [&str; 2] = [SCRAPPED, "lot"];

#[derive(Debug, Clone)]
pub struct Placed {
    pub name: String,
    pub scope: Scope,
    pub signed: Signed,
    /// This is set once the whole hold is released.
    pub released: Option<Signed>,
    /// The bare serial IDs of the panels that were released before the rest.
    pub released_serials: BTreeSet<String>,
    /// Whether it was placed at a station with supervisors. Only a supervisor may then release it.
    pub is_supervised: bool,
    id: String,
}

/// A release names the events that it ends, so a hold that is placed again under the same name needs no clock.
#[derive(Deserialize)]
struct Release {
    holds: Vec<String>,
    serials: Option<BTreeSet<String>>,
}

impl Placed {
    /// Gives every hold that was ever placed, in order.
    pub fn all(records: &dyn Records) -> StoreResult<Vec<Self>> {
        let mut all = Vec::new();
        for event in records.audit_events(EventKind::HOLD, None)? {
            // A hold that this release cannot read may be on any panel.
            let scope = Scope::deserialize(&event.details["scope"]).map_err(|_| {
                let name = &event.subject;
                records.refusal(&format!(
                    "the hold `{name}` is of a kind that only a later release knows"
                ))
            })?;
            all.push(Self {
                scope,
                signed: Signed::of(&event),
                released: None,
                released_serials: BTreeSet::new(),
                is_supervised: event.details["supervised"] == true,
                name: event.subject,
                id: event.id,
            });
        }
        if all.is_empty() {
            return Ok(all);
        }
        for event in records.audit_events(EventKind::HOLD_RELEASED, None)? {
            let Ok(release) = Release::deserialize(&event.details) else {
                continue;
            };
            for hold in all
                .iter_mut()
                .filter(|hold| release.holds.contains(&hold.id))
            {
                match &release.serials {
                    Some(serials) => hold.released_serials.extend(serials.iter().cloned()),
                    None => hold.released = Some(Signed::of(&event)),
                }
            }
        }
        Ok(all)
    }

    pub fn placing_event(
        name: &str,
        scope: &Scope,
        reason: &str,
        who: Option<&str>,
        is_supervised: bool,
    ) -> AuditEvent {
        let details = json!({"scope": scope, "reason": reason, "supervised": is_supervised});
        AuditEvent::new(EventKind::HOLD, name, who, details)
    }

    /// Makes the events that place this hold anew on a scope, without the panels that were released from it.
    pub(super) fn placed_again(&self, scope: &Scope) -> Vec<AuditEvent> {
        let Signed { who, reason, .. } = &self.signed;
        let who = who.as_deref();
        let placing = Self::placing_event(&self.name, scope, reason, who, self.is_supervised);
        if self.released_serials.is_empty() {
            return vec![placing];
        }
        let details = json!({"holds": [placing.id], "serials": self.released_serials, "reason": "released before a restore"});
        let release = AuditEvent::new(EventKind::HOLD_RELEASED, &self.name, None, details);
        vec![placing, release]
    }

    /// Makes the event that releases this hold, for some panels or for all.
    pub fn releasing_event(
        &self,
        serials: Option<&BTreeSet<String>>,
        reason: &str,
        who: &str,
    ) -> AuditEvent {
        let details = json!({"holds": [self.id], "serials": serials, "reason": reason});
        AuditEvent::new(EventKind::HOLD_RELEASED, &self.name, Some(who), details)
    }

    pub(super) fn covers(&self, serial: &str, panel: &Panel, lots: &IndexSet<String>) -> bool {
        let code = bare_code(serial);
        !self.released_serials.contains(&code) && self.scope.covers(&code, panel, lots)
    }

    /// Gives the bare serial IDs of the known panels that are still held.
    pub fn held(&self, records: &dyn Records) -> StoreResult<BTreeSet<String>> {
        if self.released.is_some() {
            return Ok(BTreeSet::new());
        }
        Ok(&self.scope.members(records)? - &self.released_serials)
    }
}
