//! A supplier's packing list, by which untested panels belong to their lot and carton.

use super::error::{LotError, refuse};
use super::{Lot, LotDecision, is_same_supplier};
use crate::base::barcode::bare_code;
use crate::base::error::excerpt;
use crate::record::{AuditEvent, EventKind, Packing};
use crate::store::{Records, StoreResult};
use chrono::NaiveDate;
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// One row of a packing list.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Listed {
    pub serial: String,
    /// The carton's bare code.
    pub carton: Option<String>,
    pub manufactured: Option<NaiveDate>,
}

impl Listed {
    pub fn in_lot(&self, lot: &Lot) -> Packing {
        Packing {
            serial: self.serial.clone(),
            lot: lot.name.clone(),
            model: lot.terms.model.clone(),
            carton: self.carton.clone(),
            manufactured: self.manufactured,
        }
    }
}

/// The panels of a lot, by their bare serial IDs, in the order of the list.
pub type PackingList = IndexMap<String, Listed>;

/// Gives the packing list of each lot that has one, or of one lot.
pub fn packing_lists(
    records: &dyn Records,
    name: Option<&str>,
) -> StoreResult<HashMap<String, PackingList>> {
    let mut events = records.audit_events(EventKind::LOT_PACKING_LIST, name)?;
    events.sort_by_key(AuditEvent::turn);
    let mut lists = HashMap::<String, PackingList>::new();
    for event in events {
        let list = lists.entry(event.subject).or_default();
        if event.details["replaces"] == true {
            list.clear();
        }
        for row in Vec::<Listed>::deserialize(&event.details["panels"]).unwrap_or_default() {
            list.insert(bare_code(&row.serial), row);
        }
    }
    Ok(lists)
}

impl Lot {
    pub fn listed_cartons(&self) -> IndexSet<&str> {
        let rows = self.packing_list.values();
        rows.filter_map(|row| row.carton.as_deref()).collect()
    }

    /// Says whether the packing list has every panel of the lot.
    pub fn is_listed_whole(&self) -> bool {
        self.packing_list.len() == self.terms.size as usize
    }

    /// Gives the panels that were tested in the lot, and that its whole list lacks.
    pub fn tested_but_unlisted(&self) -> Vec<&str> {
        let tested = self.sample.units.iter().map(|unit| unit.serial.as_str());
        let is_missing = |serial: &&str| !self.packing_list.contains_key(&bare_code(serial));
        if !self.is_listed_whole() {
            return Vec::new();
        }
        tested.filter(is_missing).collect()
    }

    /// Gives the cartons that were scanned for the lot, and that its whole list lacks.
    pub fn scanned_but_unlisted(&self) -> Vec<&str> {
        let listed = self.listed_cartons();
        if !self.is_listed_whole() || listed.is_empty() {
            return Vec::new();
        }
        let scanned = self.cartons.iter().map(String::as_str);
        scanned.filter(|code| !listed.contains(code)).collect()
    }

    fn has_supplier_of(&self, other: &Lot) -> bool {
        is_same_supplier(&self.terms.supplier, &other.terms.supplier)
    }

    /// Refuses a panel or a carton that `other` already has, unless it may have come back from that lot.
    pub(super) fn check_claim(&self, what: &str, other: &Lot) -> Result<(), LotError> {
        if self.may_take_from(other) {
            return Ok(());
        }
        let (name, supplier) = (excerpt(&other.name), excerpt(&other.terms.supplier));
        refuse(if !self.has_supplier_of(other) {
            format!(
                "{what} belongs to lot {name} of another supplier, {supplier}; check it, and keep it with that lot"
            )
        } else if other.decision() == LotDecision::Reject {
            format!(
                "{what} is from lot {name} of {supplier}, which was rejected; if that lot has come back, abandon this one, \
                 and open it again under another name with --resubmitted"
            )
        } else {
            format!(
                "{what} belongs to lot {name} of {supplier}; check it, and keep it with that lot"
            )
        })
    }

    /// Says whether this lot may have a panel or a carton that another lot had.
    pub fn may_take_from(&self, other: &Lot) -> bool {
        match other.decision() {
            _ if other.name == self.name => true,
            LotDecision::Abandoned => true,
            LotDecision::Reject => self.terms.resubmitted && self.has_supplier_of(other),
            _ => false,
        }
    }
}
