//! Adding to a lot's packing list, or correcting it.

use super::error::{LotError, refuse};
use super::owners::CartonOwners;
use super::packing::{Listed, PackingList};
use super::{Lot, LotDecision, Named, resolve};
use crate::base::barcode::bare_code;
use crate::base::error::excerpt;
use crate::record::{AuditEvent, Decision, EventKind, Run};
use crate::store::{Detail, Field, Filter, Records, Store, StoreResult};
use indexmap::{IndexMap, IndexSet};
use serde_json::json;

/// What a new list does to the one that the lot already has.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Listing {
    Add,
    Replace,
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
        let has_lost_carton = |(code, row): (&String, &Listed)| {
            let is_gone = |carton: &String| !kept.contains(carton.as_str());
            list.contains_key(code) && row.carton.as_ref().is_some_and(is_gone)
        };
        if old.iter().any(has_lost_carton) {
            return refuse(format!(
                "lot {} is rejected, so a carton can leave its packing list only together with its panels",
                lot.name
            ));
        }
    }
    check_claims(records, &lot, &new)?;
    lot.strays = lot.find_strays(records)?;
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
        let packing = row.in_lot(lot);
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
