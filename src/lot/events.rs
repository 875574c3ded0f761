//! The source of the events that lots are worked out from.

use crate::record::{AuditEvent, EventKind};
use crate::store::{Records, StoreResult};
use std::cell::RefCell;
use std::collections::HashMap;

type ByLot = HashMap<String, Vec<AuditEvent>>;

pub(super) struct LotEvents<'a> {
    records: &'a dyn Records,
    /// If this is set, each kind of event is read once for all lots, since a query for each lot would take far longer.
    of_all_lots: Option<RefCell<HashMap<String, ByLot>>>,
}

impl<'a> LotEvents<'a> {
    pub fn for_one_lot(records: &'a dyn Records) -> Self {
        Self {
            records,
            of_all_lots: None,
        }
    }

    pub fn for_all_lots(records: &'a dyn Records) -> Self {
        Self {
            records,
            of_all_lots: Some(RefCell::default()),
        }
    }

    /// Gives a lot's events of one kind, in order. Ask only once for each lot and kind.
    pub fn take(&self, kind: EventKind, lot: &str) -> StoreResult<Vec<AuditEvent>> {
        let Some(kinds) = &self.of_all_lots else {
            return self.records.audit_events(kind, Some(lot));
        };
        let mut kinds = kinds.borrow_mut();
        if !kinds.contains_key(kind.word()) {
            let mut by_lot = ByLot::new();
            for event in self.records.audit_events(kind.clone(), None)? {
                by_lot.entry(event.subject.clone()).or_default().push(event);
            }
            kinds.insert(kind.word().to_owned(), by_lot);
        }
        let found = kinds.get_mut(kind.word()).and_then(|lots| lots.remove(lot));
        Ok(found.unwrap_or_default())
    }
}
