//! Holds keep panels from being used. QA places them by name, and a rejected lot or a scrapping places one by itself.
//!
//! A hold is never stored with a panel. It is worked out from the events, so it also catches a panel that is seen later.

mod carried;
mod of_lot;
mod placed;
mod scope;

pub use carried::carry_over;
pub use of_lot::LotHold;
pub use placed::{Placed, RESERVED_NAMES};
pub use scope::Scope;

use crate::base::barcode::bare_code;
use crate::lot::{self, CartonOwners, Lot, Named};
use crate::record::{EventKind, Hold, Panel, Run};
use crate::store::{Detail, Records, StoreResult};
use indexmap::{IndexMap, IndexSet};
use std::collections::{BTreeSet, HashMap};

pub const SCRAPPED: &str = "scrapped";

/// Finds the holds on panels. It reads each lot once, so keep it only for one command or one scan.
pub struct Holds<'a> {
    records: &'a dyn Records,
    placed: Vec<Placed>,
    /// This has `None` for a name that is only a tag on runs.
    lots: HashMap<String, Option<LotHold>>,
    /// The names of all lots in order. They are read only once a panel has several lots.
    lot_order: IndexSet<String>,
    carton_owners: Option<CartonOwners>,
    of_panels: HashMap<String, Vec<Hold>>,
}

/// Reads a panel with its holds.
pub fn panel(records: &dyn Records, serial: &str, detail: Detail) -> StoreResult<Panel> {
    let mut panel = records.panel(serial, detail)?;
    Holds::load(records)?.mark_panel(serial, &mut panel)?;
    Ok(panel)
}

impl<'a> Holds<'a> {
    pub fn load(records: &'a dyn Records) -> StoreResult<Self> {
        let mut placed = Placed::all(records)?;
        placed.retain(|hold| hold.released.is_none());
        Ok(Self {
            records,
            placed,
            lots: HashMap::new(),
            lot_order: IndexSet::new(),
            carton_owners: None,
            of_panels: HashMap::new(),
        })
    }

    pub fn mark_panel(&mut self, serial: &str, panel: &mut Panel) -> StoreResult<()> {
        panel.holds = self.on(serial, panel)?;
        for run in panel.runs.iter_mut().filter(|run| !run.header.golden) {
            run.review.holds = panel.holds.clone();
        }
        Ok(())
    }

    pub fn mark_run(&mut self, run: &mut Run) -> StoreResult<()> {
        let serial = run.header.serial.clone();
        if run.header.golden {
            return Ok(());
        }
        if run.review.is_alone {
            if !self.placed.is_empty() || run.header.lot.is_some() || run.header.carton.is_some() {
                run.review.holds = self.on(&serial, &Panel::of_run(run.clone()))?;
            }
            return Ok(());
        }
        if !self.of_panels.contains_key(&serial) {
            let holds = self.on(&serial, &self.records.panel(&serial, Detail::Measurements)?)?;
            self.of_panels.insert(serial.clone(), holds);
        }
        run.review.holds = self.of_panels[&serial].clone();
        Ok(())
    }

    fn on(&mut self, serial: &str, panel: &Panel) -> StoreResult<Vec<Hold>> {
        let lots = self.lots_of(panel)?;
        let mut holds = Vec::new();
        if let Some(signed) = panel.scrapped() {
            holds.push(Hold::new(SCRAPPED, &signed.reason));
        }
        for placed in &self.placed {
            if placed.covers(serial, panel, &lots) {
                holds.push(Hold::new(&placed.name, &placed.signed.reason));
            }
        }
        for name in &lots {
            self.of_lot(name)?;
        }
        if lots.len() > 1 && self.lot_order.is_empty() {
            self.lot_order = Lot::names(self.records)?;
        }
        let states: Vec<&LotHold> = lots.iter().flat_map(|name| &self.lots[name]).collect();
        holds.extend(
            states
                .iter()
                .filter_map(|lot| lot.on(serial, panel, &states, &self.lot_order)),
        );
        holds.dedup();
        Ok(holds)
    }

    /// Gives the names of a panel's lots. A voided run still shows where its panel was, unless it has been moved.
    pub fn lots_of(&mut self, panel: &Panel) -> StoreResult<IndexSet<String>> {
        let mut lots: IndexSet<String> = panel.packings.iter().map(|row| row.lot.clone()).collect();
        for run in panel.runs.iter().filter(|run| !run.header.golden) {
            match (&run.header.lot, &run.header.carton) {
                (Some(lot), _) => {
                    lots.insert(lot.clone());
                }
                (None, Some(carton)) if panel.packings.is_empty() && !panel.was_moved(run) => {
                    let owners = match &mut self.carton_owners {
                        Some(owners) => owners,
                        unread => unread.insert(CartonOwners::load(self.records)?),
                    };
                    lots.extend(owners.of(carton).cloned());
                }
                (None, _) => {}
            }
        }
        Ok(lots)
    }

    /// Gives `None` if no lot of this name was opened.
    pub fn of_lot(&mut self, name: &str) -> StoreResult<Option<&LotHold>> {
        if !self.lots.contains_key(name) {
            let state = match lot::resolve_for_holds(self.records, name)? {
                Named::Lot(lot) => Some(LotHold::of(&lot, self.records)?),
                Named::Tag { .. } => None,
            };
            self.lots.insert(name.to_owned(), state);
        }
        Ok(self.lots[name].as_ref())
    }
}

/// Gives each lot that holds its panels now, with the hold.
pub fn of_lots(records: &dyn Records) -> StoreResult<Vec<(Lot, Hold)>> {
    let mut found = Vec::new();
    for outline in Lot::all(records)? {
        if let Some(lot) = Lot::load(records, &outline.name)?
            && let Some(hold) = LotHold::of(&lot, records)?.hold()
        {
            found.push((lot, hold));
        }
    }
    Ok(found)
}

/// Gives the bare serial IDs of the known panels that a lot still holds.
pub fn held_by_lot(records: &dyn Records, name: &str) -> StoreResult<BTreeSet<String>> {
    let mut holds = Holds::load(records)?;
    let Some(hold) = holds.of_lot(name)?.and_then(LotHold::hold) else {
        return Ok(BTreeSet::new());
    };
    let mut held = BTreeSet::new();
    let lot = name.to_owned();
    for code in (Scope::Lot { lot }).members(records)? {
        let panel = records.panel(&code, Detail::Measurements)?;
        if holds.on(&code, &panel)?.contains(&hold) {
            held.insert(code);
        }
    }
    Ok(held)
}

/// Gives the bare serial IDs of the panels that are marked as scrapped.
pub fn scrapped(records: &dyn Records) -> StoreResult<BTreeSet<String>> {
    let mut codes = BTreeSet::new();
    for event in records.audit_events(EventKind::SCRAPPED, None)? {
        let panel = records.panel(&event.subject, Detail::Measurements)?;
        if panel.scrapped().is_some() {
            codes.insert(event.subject);
        }
    }
    Ok(codes)
}

/// Counts, for each hold's name, the panels that it has among those that were tested in a lot or are on its list.
pub fn counts_in_lot(records: &dyn Records, lot: &Lot) -> StoreResult<IndexMap<String, usize>> {
    let tested = lot.sample.units.iter().map(|unit| bare_code(&unit.serial));
    let codes: IndexSet<String> = tested.chain(lot.packing_list.keys().cloned()).collect();
    let mut holds = Holds::load(records)?;
    let mut counts = IndexMap::new();
    for code in codes {
        for hold in holds.on(&code, &records.panel(&code, Detail::Measurements)?)? {
            *counts.entry(hold.name).or_default() += 1;
        }
    }
    Ok(counts)
}
