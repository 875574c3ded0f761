//! A supplier's packing list, by which untested panels belong to their lot and carton.

use super::error::{LotError, refuse};
use super::owners::CartonOwners;
use super::{Lot, LotDecision, Named, is_same_supplier, resolve};
use crate::base::barcode::bare_code;
use crate::base::error::excerpt;
use crate::record::{AuditEvent, Decision, EventKind, Packing, Run};
use crate::store::{Detail, Field, Filter, Records, Store, StoreResult};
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

/// What a packing list changes.
pub struct ListChange {
    /// The lot, with the list that it has after the change.
    pub lot: Lot,
    /// The rows that are new or changed.
    pub new: Vec<Listed>,
    /// The bare serial IDs that leave the list.
    pub dropped: Vec<String>,
}

/// Checks a packing list against its lot and against the other lots, and records nothing.
pub fn preview_packing_list(
    records: &dyn Records,
    name: &str,
    rows: Vec<Listed>,
    listing: Listing,
) -> Result<ListChange, LotError> {
    let mut lot = Lot::find(records, name)?;
    let list = match listing {
        Listing::Add => extended(&lot, rows)?,
        Listing::Replace => rows
            .into_iter()
            .map(|row| (bare_code(&row.serial), row))
            .collect(),
    };
    let old = std::mem::replace(&mut lot.packing_list, list);
    let list = &lot.packing_list;
    if list.len() > lot.terms.size as usize {
        let fix = if listing == Listing::Add && !old.is_empty() {
            "check the list, or add --replace if it corrects the earlier one"
        } else {
            "check the list and the lot's size, or choose its rows with --only or --worksheet"
        };
        return refuse(format!(
            "lot {} has {} panels, and its packing list would have {}; {fix}",
            lot.name,
            lot.terms.size,
            list.len()
        ));
    }
    let changed = list.iter().filter(|(key, row)| old.get(*key) != Some(row));
    let new: Vec<Listed> = changed.map(|(_, row)| row.clone()).collect();
    let dropped = old.keys().filter(|key| !list.contains_key(*key));
    let dropped: Vec<String> = dropped.cloned().collect();
    if lot.decision() == LotDecision::Reject {
        // A carton that left the list could come back under a new name unnoticed.
        let kept = lot.listed_cartons();
        let mut cartons = old.values().filter_map(|row| row.carton.as_deref());
        if !dropped.is_empty() || cartons.any(|carton| !kept.contains(carton)) {
            return refuse(format!(
                "lot {} is rejected, so no panel or carton can be taken off its packing list while that decision stands",
                lot.name
            ));
        }
    }
    check_claims(records, &lot, &new)?;
    Ok(ListChange { lot, new, dropped })
}

/// Adds rows to a lot's list. A panel keeps the carton that it has, since only a correction may move it.
fn extended(lot: &Lot, rows: Vec<Listed>) -> Result<PackingList, LotError> {
    let mut list = lot.packing_list.clone();
    for mut row in rows {
        let key = bare_code(&row.serial);
        if let Some(carton) = list.get(&key).and_then(|known| known.carton.clone()) {
            if row.carton.as_ref().is_some_and(|other| *other != carton) {
                return refuse(format!(
                    "{} is already listed in another carton, {}; if this list corrects the earlier one, add --replace",
                    row.serial,
                    excerpt(&carton)
                ));
            }
            row.carton = Some(carton);
        }
        list.insert(key, row);
    }
    Ok(list)
}

/// Records a packing list. This is allowed after the lot is closed, so that a rejected lot can hold all its panels.
pub fn add_packing_list(
    store: &Store,
    name: &str,
    rows: Vec<Listed>,
    listing: Listing,
    who: Option<&str>,
) -> Result<ListChange, LotError> {
    let change = preview_packing_list(store, name, rows, listing)?;
    let ListChange { lot, new, dropped } = &change;
    if new.is_empty() && dropped.is_empty() {
        return Ok(change);
    }
    let earlier = store.audit_events(EventKind::LOT_PACKING_LIST, Some(&lot.name))?;
    let panels: Vec<&Listed> = match listing {
        Listing::Add => new.iter().collect(),
        Listing::Replace => lot.packing_list.values().collect(),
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
    Ok(change)
}

fn check_claims(records: &dyn Records, lot: &Lot, rows: &[Listed]) -> Result<(), LotError> {
    let owners = CartonOwners::load(records)?;
    // This has the first panel or carton that each other lot claims.
    let mut claims = IndexMap::new();
    let mut claim = |owner: String, kind: &str, code: &str| {
        let what = || format!("the {kind} {}", excerpt(code));
        claims.entry(owner).or_insert_with(what);
    };
    let cartons: IndexSet<&String> = rows.iter().flat_map(|row| &row.carton).collect();
    for carton in &cartons {
        for owner in owners.of(carton) {
            claim(owner.clone(), "carton", carton);
        }
    }
    // A lot with no list and no scanned cartons may still have named a carton in a test.
    let mut on_runs = records.names(Field::Carton)?;
    on_runs.retain(|carton| cartons.contains(carton));
    if !on_runs.is_empty() {
        let filter = Filter::named_any(Field::Carton, on_runs);
        records.each_run(&filter, Detail::Measurements, |run| {
            if run.counts()
                && let Some((owner, carton)) = run.header.lot.zip(run.header.carton)
            {
                claim(owner, "carton", &carton);
            }
            StoreResult::Ok(())
        })?;
    }
    for row in rows {
        let panel = records.panel(&row.serial, Detail::Measurements)?;
        let packed = panel.packings.into_iter().map(|packing| packing.lot);
        let tested = panel.runs.into_iter().filter(Run::counts);
        for owner in packed.chain(tested.filter_map(|run| run.header.lot)) {
            claim(owner, "panel", &row.serial);
        }
    }
    for (owner, what) in claims {
        let Named::Lot(other) = resolve(records, &owner)? else {
            continue;
        };
        // A rejected lot may get its list after it has come back as another.
        let has_come_back = lot.decision() == LotDecision::Reject && other.may_take_from(lot);
        if !has_come_back {
            lot.check_claim(&what, &other)?;
        }
    }
    Ok(())
}
