//! Which lots a carton or a panel belongs to.

use super::packing::packing_lists;
use super::{Lot, LotDecision, Named, naming};
use crate::base::barcode::bare_code;
use crate::record::{EventKind, Panel};
use crate::store::{Records, StoreResult};
use indexmap::IndexSet;
use serde::Deserialize;
use std::collections::HashMap;

/// The lots that have each carton, because it was scanned for them or is on their packing lists.
#[derive(Debug)]
pub struct CartonOwners(HashMap<String, Vec<String>>);

impl CartonOwners {
    pub fn load(records: &dyn Records) -> StoreResult<Self> {
        let mut owners = Self(HashMap::new());
        for event in records.audit_events(EventKind::LOT_CARTONS, None)? {
            for carton in Vec::<String>::deserialize(event.details).unwrap_or_default() {
                owners.add(carton, &event.subject);
            }
        }
        // A list may have thousands of rows, so only one is held at a time.
        for lot in records.subjects(EventKind::LOT_PACKING_LIST)? {
            let lists = packing_lists(records, Some(&lot))?.into_values();
            for carton in lists.flatten().filter_map(|(_, row)| row.carton) {
                owners.add(carton, &lot);
            }
        }
        Ok(owners)
    }

    fn add(&mut self, carton: String, lot: &String) {
        let lots = self.0.entry(carton).or_insert_with(|| vec![lot.clone()]);
        if !lots.contains(lot) {
            lots.push(lot.clone());
        }
    }

    pub fn cartons(&self) -> impl Iterator<Item = &String> {
        self.0.keys()
    }

    pub fn of(&self, carton: &str) -> impl Iterator<Item = &String> + use<'_> {
        self.0.get(carton).into_iter().flatten()
    }
}

/// A sign that a scanned panel does not go with the lot that was chosen.
#[derive(Debug, Clone, PartialEq)]
pub enum Mismatch {
    /// A packing list or a carton puts the panel in this other lot.
    BelongsTo(String),
    /// The chosen lot's packing list is complete, and lacks the panel.
    NotListed,
    /// The panel was tested in this other lot.
    TestedIn(String),
    /// No lot was chosen, and the panel belongs to this open one.
    OutsideOf(String),
}

/// Compares what is known of a scanned panel and its carton with the lot that was chosen for it.
pub fn mismatches(
    records: &dyn Records,
    chosen: Option<&Lot>,
    serial: &str,
    panel: &Panel,
    carton: Option<&str>,
) -> StoreResult<Vec<Mismatch>> {
    let mut owners: IndexSet<String> = panel.packings.iter().map(|row| row.lot.clone()).collect();
    if let Some(carton) = carton {
        owners.extend(CartonOwners::load(records)?.of(&bare_code(carton)).cloned());
    }
    let mut found = Vec::new();
    let Some(lot) = chosen else {
        for name in owners {
            if Lot::load(records, &name)?.is_some_and(|other| other.closing.is_none()) {
                found.push(Mismatch::OutsideOf(name));
            }
        }
        return Ok(found);
    };
    let is_listed = lot.packing_list.contains_key(&bare_code(serial));
    let is_foreign = |name: &str| -> StoreResult<bool> {
        if name == lot.name {
            return Ok(false);
        }
        Ok(match naming::resolve(records, name)? {
            // A panel that came back in a later lot is still on this rejected lot's list, and may still be sorted with it.
            Named::Lot(_) if is_listed && lot.decision() == LotDecision::Reject => false,
            Named::Lot(other) => !lot.may_take_from(&other),
            Named::Tag { .. } => false,
        })
    };
    for name in owners {
        if is_foreign(&name)? {
            found.push(Mismatch::BelongsTo(name));
        }
    }
    if found.is_empty() && lot.is_listed_whole() && !is_listed {
        found.push(Mismatch::NotListed);
    }
    let counted = panel.runs.iter().filter(|run| run.counts());
    let earlier: IndexSet<&String> = counted.filter_map(|run| run.header.lot.as_ref()).collect();
    for name in earlier {
        if found.is_empty() && is_foreign(name)? {
            found.push(Mismatch::TestedIn(name.clone()));
        }
    }
    Ok(found)
}
