//! A supplier's packing list, by which untested panels belong to their lot and carton.

use super::error::{LotError, refuse};
use super::owners::CartonOwners;
use super::{Lot, LotDecision};
use crate::base::barcode::bare_code;
use crate::base::error::excerpt;
use crate::record::{AuditEvent, Decision, EventKind, Packing};
use crate::store::{Detail, Records, Store, StoreResult};
use chrono::NaiveDate;
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::collections::HashMap;

/// One row of a packing list.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Listed {
    pub serial: String,
    /// The carton's bare code.
    pub carton: Option<String>,
    pub manufactured: Option<NaiveDate>,
}

/// The panels of a lot, by their bare serial IDs, in the order of the list.
pub type PackingList = IndexMap<String, Listed>;

/// What a new list does to the one that the lot already has.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Listing {
    Add,
    Replace,
}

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

    /// Refuses a panel or a carton that `other` already has, unless it may have come back from that lot.
    pub(super) fn check_claim(&self, what: &str, other: &Lot) -> Result<(), LotError> {
        if self.may_take_from(other) {
            return Ok(());
        }
        let (name, supplier) = (excerpt(&other.name), excerpt(&other.terms.supplier));
        refuse(if other.decision() == LotDecision::Reject {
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
            LotDecision::Reject => self.terms.resubmitted,
            _ => false,
        }
    }
}

/// Records a packing list. This is allowed after the lot is closed, so that a rejected lot can hold all its panels.
pub fn add_packing_list(
    store: &Store,
    name: &str,
    rows: Vec<Listed>,
    listing: Listing,
    who: Option<&str>,
) -> Result<Lot, LotError> {
    let lot = Lot::find(store, name)?;
    let mut list = match listing {
        Listing::Add => lot.packing_list.clone(),
        Listing::Replace => PackingList::new(),
    };
    list.extend(rows.into_iter().map(|row| (bare_code(&row.serial), row)));
    if list.len() > lot.terms.size as usize {
        return refuse(format!(
            "lot {} has {} panels, and its packing list would have {}; check the list and the lot's size, or add --replace",
            lot.name,
            lot.terms.size,
            list.len()
        ));
    }
    if list == lot.packing_list {
        return Ok(lot);
    }
    let is_new = |(key, row): &(&String, &Listed)| lot.packing_list.get(*key) != Some(row);
    let new: Vec<&Listed> = list.iter().filter(is_new).map(|(_, row)| row).collect();
    let dropped: Vec<&String> = lot
        .packing_list
        .keys()
        .filter(|key| !list.contains_key(*key))
        .collect();
    if !dropped.is_empty() && lot.decision() == LotDecision::Reject {
        return refuse(format!(
            "lot {} is rejected, so no panel can be taken off its packing list; overturn its decision first",
            lot.name
        ));
    }
    check_claims(store, &lot, &new)?;

    let earlier = store.audit_events(EventKind::LOT_PACKING_LIST, Some(&lot.name))?;
    let panels = match listing {
        Listing::Add => new.clone(),
        Listing::Replace => list.values().collect(),
    };
    let details =
        json!({"turn": earlier.len(), "replaces": listing == Listing::Replace, "panels": panels});
    let mut events = vec![AuditEvent::new(
        EventKind::LOT_PACKING_LIST,
        &lot.name,
        who,
        details,
    )];
    // Each panel gets an entry of its own, so that its history has its lot without a search of every list.
    for row in new {
        let packing = Packing {
            serial: row.serial.clone(),
            lot: lot.name.clone(),
            model: lot.terms.model.clone(),
            carton: row.carton.clone(),
            manufactured: row.manufactured,
        };
        events.push(Decision::Packed(packing).on(&row.serial, who, "on the packing list"));
    }
    for serial in dropped {
        let lot = lot.name.clone();
        events.push(Decision::Unpacked { lot }.on(
            serial,
            who,
            "not on the corrected packing list",
        ));
    }
    store.add_audit_events(events)?;
    Lot::find(store, &lot.name)
}

fn check_claims(records: &dyn Records, lot: &Lot, rows: &[&Listed]) -> Result<(), LotError> {
    let owners = CartonOwners::load(records)?;
    // This has the first panel or carton that each other lot claims.
    let mut claims = IndexMap::new();
    for row in rows {
        if let Some(carton) = &row.carton {
            for owner in owners.of(carton) {
                let what = || format!("the carton {}", excerpt(carton));
                claims.entry(owner.clone()).or_insert_with(what);
            }
        }
        let panel = records.panel(&row.serial, Detail::Measurements)?;
        let packed = panel.packings.into_iter().map(|packing| packing.lot);
        let tested = panel.runs.into_iter().filter(|run| run.counts());
        for owner in packed.chain(tested.filter_map(|run| run.header.lot)) {
            let what = || format!("the panel {}", excerpt(&row.serial));
            claims.entry(owner).or_insert_with(what);
        }
    }
    for (owner, what) in claims {
        if let Some(other) = Lot::load(records, &owner)? {
            lot.check_claim(&what, &other)?;
        }
    }
    Ok(())
}
