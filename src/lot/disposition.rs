//! What is done with a rejected lot.

use super::Lot;
use super::error::LotError;
use crate::base::stored_words;
use crate::record::{AuditEvent, EventKind, Signed};
use crate::store::Store;
use serde::{Deserialize, Serialize};
use serde_json::json;

/// These are in order of strictness.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Disposal {
    /// The lot is used as it is. A panel that failed still stands as FAIL.
    Concession,
    /// Every panel is tested, and each one that passes is released.
    Sort,
    Return,
    Scrap,
}

stored_words!(Disposal { Concession = "concession", Sort = "sort", Return = "return", Scrap = "scrap" });

#[derive(Debug, Clone, Serialize)]
pub struct Disposition {
    pub kind: Disposal,
    #[serde(flatten)]
    pub signed: Signed,
}

/// Gives the dispositions that followed a closing. The last one is in force. Of two that were made without knowing of each
/// other, that is the stricter one.
pub(super) fn following(closing: &AuditEvent, events: Vec<AuditEvent>) -> Vec<Disposition> {
    let mut found = Vec::new();
    for event in events {
        if event.details["closing"] == *closing.id
            && let Ok(kind) = Disposal::deserialize(&event.details["disposition"])
        {
            let signed = Signed::of(&event);
            found.push((event.turn(), Disposition { kind, signed }));
        }
    }
    found.sort_by_key(|(turn, disposition)| (*turn, disposition.kind));
    found.into_iter().map(|(_, each)| each).collect()
}

impl Lot {
    pub fn disposal(&self) -> Option<Disposal> {
        self.dispositions.last().map(|last| last.kind)
    }
}

pub fn dispose(
    store: &Store,
    lot: &Lot,
    kind: Disposal,
    reason: &str,
    who: &str,
) -> Result<Lot, LotError> {
    let details = json!({
        "disposition": kind,
        "closing": lot.closing.as_ref().map(|closing| &closing.id),
        "turn": lot.dispositions.len(),
        "reason": reason,
    });
    let event = AuditEvent::new(EventKind::LOT_DISPOSED, &lot.name, Some(who), details);
    store.add_audit_event(&event)?;
    Lot::find(store, &lot.name)
}
