//! Which lot, and so which supplier, the panel of each run came from.

use super::{CartonOwners, Terms, is_same_supplier};
use crate::base::names::same_but_for_case;
use crate::record::{EventKind, Panel, Run, Selectable, Timestamp};
use crate::store::{Detail, Records, StoreResult, Supplied};
use indexmap::IndexMap;
use serde::Deserialize;
use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

/// What a lot's opening says of where it came from.
#[derive(Debug, Clone)]
pub struct Shipment {
    pub lot: String,
    /// Every lot of a supplier has the spelling of its first lot here.
    pub supplier: String,
    pub model: String,
    pub plan: String,
    pub opened: Timestamp,
}

#[derive(Debug)]
pub struct Provenance {
    shipments: IndexMap<String, Shipment>,
    cartons: CartonOwners,
    /// The IDs of the runs that QA has moved. Their cartons were scanned for the wrong lot too.
    moved: HashSet<String>,
}

impl Provenance {
    pub fn load(records: &dyn Records) -> StoreResult<Arc<Self>> {
        let mut shipments = IndexMap::<String, Shipment>::new();
        for event in records.audit_events(EventKind::LOT_OPENED, None)? {
            let Ok(terms) = Terms::deserialize(&event.details) else {
                continue;
            };
            let mut known = shipments.values().map(|earlier| &earlier.supplier);
            let spelling = known.find(|name| is_same_supplier(name, &terms.supplier));
            let shipment = Shipment {
                lot: event.subject.clone(),
                supplier: spelling.cloned().unwrap_or(terms.supplier),
                model: terms.model,
                plan: terms.plan,
                opened: event.at,
            };
            shipments.entry(event.subject).or_insert(shipment);
        }
        let moves = records.audit_events(EventKind::MOVED, None)?;
        let serials: BTreeSet<String> = moves.into_iter().map(|event| event.subject).collect();
        let mut moved = HashSet::new();
        for serial in serials {
            let panel = records.panel(&serial, Detail::Measurements)?;
            let runs = panel.runs.iter().filter(|run| panel.was_moved(run));
            moved.extend(runs.map(|run| run.header.id.clone()));
        }
        Ok(Arc::new(Self {
            shipments,
            cartons: CartonOwners::load(records)?,
            moved,
        }))
    }

    /// Gives the lots in the order in which they were opened.
    pub fn lots(&self) -> impl Iterator<Item = &Shipment> {
        self.shipments.values()
    }

    /// Gives `None` for a name that is only a tag on runs.
    pub fn named(&self, name: &str) -> Option<&Shipment> {
        let in_any_case = || {
            self.lots()
                .filter(|each| same_but_for_case(&each.lot, name))
        };
        self.shipments.get(name).or_else(|| in_any_case().last())
    }

    /// Gives the lot that a run was made for, or was moved to.
    pub fn named_by(&self, run: &dyn Selectable) -> Option<&Shipment> {
        self.named(run.header().lot.as_ref()?)
    }

    /// Gives the lot that a run names. Failing that, a packing list decides, then the carton, and then an earlier run.
    pub fn of_run(&self, run: &dyn Selectable) -> Option<&Shipment> {
        let named = self.named_by(run);
        if named.is_some() || run.header().golden {
            return named;
        }
        let listed = self.latest_before(run, run.packed_in());
        if listed.is_some() || self.moved.contains(&run.header().id) {
            return listed;
        }
        self.latest_before(run, self.owners_of_carton(run))
            .or_else(|| self.named(run.earlier_lot()?))
    }

    /// Says whether a panel's packing lists, or else its cartons, belong only to other suppliers.
    pub fn is_packed_by_others(&self, panel: &Panel, supplier: &str) -> bool {
        let mut lots: Vec<&String> = panel.packings.iter().map(|row| &row.lot).collect();
        if lots.is_empty() {
            let counted = panel.runs.iter().filter(|run| run.counts());
            let runs = counted.filter(|run| !panel.was_moved(run));
            lots.extend(runs.flat_map(|run| self.owners_of_carton(run)));
        }
        self.are_all_of_others(&lots, supplier)
    }

    /// A run that was moved here from another supplier's lot may still name that lot's carton.
    pub fn has_carton_of_others(&self, run: &Run, supplier: &str) -> bool {
        self.are_all_of_others(&Vec::from_iter(self.owners_of_carton(run)), supplier)
    }

    fn are_all_of_others(&self, lots: &[&String], supplier: &str) -> bool {
        let mut shipments = lots.iter().filter_map(|name| self.named(name));
        !lots.is_empty() && shipments.all(|each| each.supplier != supplier)
    }

    fn owners_of_carton(&self, run: &dyn Selectable) -> impl Iterator<Item = &String> + use<'_> {
        self.cartons
            .of(run.header().carton.as_deref().unwrap_or_default())
    }

    /// A panel that came back is in several lots. A run belongs to the last of them that had been opened.
    fn latest_before<'a>(
        &self,
        run: &dyn Selectable,
        names: impl IntoIterator<Item = &'a String>,
    ) -> Option<&Shipment> {
        let mut lots: Vec<&Shipment> = names
            .into_iter()
            .filter_map(|name| self.named(name))
            .collect();
        lots.sort_by_key(|each| each.opened);
        let earlier = lots
            .iter()
            .rfind(|each| each.opened <= run.header().started);
        earlier.or(lots.first()).copied()
    }

    /// Selects the runs of the supplier that a person has named.
    pub fn of_supplier(self: &Arc<Self>, typed: &str) -> Arc<dyn Supplied> {
        let lots = self
            .lots()
            .filter(|each| is_same_supplier(&each.supplier, typed));
        self.of_lots(lots, Some(typed))
    }

    pub fn of_lots<'a>(
        self: &Arc<Self>,
        lots: impl IntoIterator<Item = &'a Shipment>,
        supplier: Option<&str>,
    ) -> Arc<dyn Supplied> {
        Arc::new(RunsOfLots {
            provenance: Arc::clone(self),
            lots: lots.into_iter().map(|each| each.lot.clone()).collect(),
            supplier: supplier.map(str::to_owned),
        })
    }
}

#[derive(Debug)]
struct RunsOfLots {
    provenance: Arc<Provenance>,
    lots: HashSet<String>,
    supplier: Option<String>,
}

impl Supplied for RunsOfLots {
    fn supplier(&self) -> Option<&str> {
        self.supplier.as_deref()
    }

    fn includes(&self, run: &dyn Selectable) -> bool {
        let shipment = self.provenance.of_run(run);
        shipment.is_some_and(|shipment| self.lots.contains(&shipment.lot))
    }
}
