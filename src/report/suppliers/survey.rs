//! Sorts the runs that a filter selects into the lots that their panels came in.

use crate::base::barcode::bare_code;
use crate::lot::{Lot, LotDecision, Provenance, Shipment, is_same_supplier};
use crate::record::Outline;
use crate::store::{Detail, Field, Filter, Records, StoreResult};
use indexmap::IndexMap;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// A panel that has passed or failed, with the name of each measurement that it has failed.
#[derive(Debug, Clone)]
pub struct Finding {
    pub serial: String,
    pub failures: Vec<String>,
}

impl Finding {
    pub fn is_defective(&self) -> bool {
        !self.failures.is_empty()
    }
}

/// What the selected runs show of one lot.
pub struct Inspection {
    pub shipment: Shipment,
    pub lot: Lot,
    /// This is false if the filter selects only runs outside the lot's inspection, such as a later month's.
    pub is_selected: bool,
    /// The panels of the lot's own count.
    pub sample: Vec<Finding>,
    /// The panels that were tested to sort the lot, or without its name.
    pub others: Vec<Finding>,
}

impl Inspection {
    /// An overturned lot is undecided until it is closed again, whatever its sample says.
    pub fn decision(&self) -> LotDecision {
        if self.lot.closing.is_none() && !self.lot.overturns.is_empty() {
            return LotDecision::Undecided;
        }
        self.lot.decision()
    }
}

#[derive(Default)]
struct Seen {
    /// The bare serial IDs of the panels that have a selected run in the lot's inspection.
    inspected: HashSet<String>,
    /// The panels that any selected run judged, by their bare serial IDs.
    judged: IndexMap<String, Finding>,
}

/// Give `add` each run that `filter` selects, and then call `finish`.
pub struct Survey {
    provenance: Arc<Provenance>,
    asked: Filter,
    lots: Vec<Shipment>,
    seen: HashMap<String, Seen>,
}

impl Survey {
    pub fn new(records: &dyn Records, asked: &Filter) -> StoreResult<Self> {
        let provenance = Provenance::load(records)?;
        let mut lots: Vec<Shipment> = provenance.lots().cloned().collect();
        if let Some(typed) = asked.supplier() {
            lots.retain(|each| is_same_supplier(&each.supplier, typed));
        }
        if let Some(names) = asked.names.get(&Field::Lot) {
            let named: Vec<_> = names
                .iter()
                .filter_map(|name| provenance.named(name))
                .collect();
            lots.retain(|each| named.iter().any(|named| named.lot == each.lot));
        }
        Ok(Self {
            provenance,
            asked: asked.clone(),
            lots,
            seen: HashMap::new(),
        })
    }

    pub fn provenance(&self) -> Arc<Provenance> {
        Arc::clone(&self.provenance)
    }

    /// Gives the filter to read with. Here a lot's name also selects the runs that its panels had without that name.
    pub fn filter(&self) -> Filter {
        let mut filter = self.asked.clone();
        if !self.lots.is_empty() {
            filter.names.remove(&Field::Lot);
        }
        filter.supplied = Some(self.provenance.of_lots(&self.lots, self.asked.supplier()));
        filter
    }

    pub fn add(&mut self, run: &Outline) {
        if !run.counts() || !run.is_judged {
            return;
        }
        let Some(shipment) = self.provenance.of_run(run) else {
            return;
        };
        let seen = self.seen.entry(shipment.lot.clone()).or_default();
        let code = bare_code(&run.header.serial);
        if self.provenance.named_by(run).is_some() && !run.is_sorting {
            seen.inspected.insert(code.clone());
        }
        let finding = seen.judged.entry(code).or_insert_with(|| Finding {
            serial: run.header.serial.clone(),
            failures: Vec::new(),
        });
        for name in &run.defects {
            if !finding.failures.contains(name) {
                finding.failures.push(name.clone());
            }
        }
    }

    /// Gives the lots in the order in which they were opened. It fails if a record of one was altered.
    pub fn finish(mut self, records: &dyn Records) -> StoreResult<Vec<Inspection>> {
        let mut inspections = Vec::new();
        for shipment in &self.lots {
            let seen = self.seen.remove(&shipment.lot);
            let fits_untested = self.would_select_untested(shipment);
            if seen.is_none() && !fits_untested {
                continue;
            }
            let Some(lot) = Lot::load(records, &shipment.lot)? else {
                continue;
            };
            if !lot.sample.altered.is_empty() {
                lot.check_records(records)?;
            }
            let mut seen = seen.unwrap_or_default();
            let is_selected =
                !seen.inspected.is_empty() || (fits_untested && lot.sample.units.is_empty());
            let mut sample = Vec::new();
            let mut counted = HashSet::new();
            for unit in &lot.sample.units {
                let code = bare_code(&unit.serial);
                if !seen.inspected.contains(&code) || !counted.insert(code) {
                    continue;
                }
                if !self.went_to_another_supplier(records, &lot, &unit.serial)? {
                    let names = unit.failures.iter().map(|each| each.name().to_owned());
                    sample.push(Finding {
                        serial: unit.serial.clone(),
                        failures: names.collect(),
                    });
                }
            }
            seen.judged.retain(|code, _| !counted.contains(code));
            if is_selected || !seen.judged.is_empty() {
                inspections.push(Inspection {
                    shipment: shipment.clone(),
                    lot,
                    is_selected,
                    sample,
                    others: seen.judged.into_values().collect(),
                });
            }
        }
        Ok(inspections)
    }

    /// A lot with no tested panel has no run for the filter to select, so its opening is held against the filter.
    fn would_select_untested(&self, shipment: &Shipment) -> bool {
        let asked = &self.asked;
        let day = shipment.opened.date_naive();
        let has_name = |(field, names): (&Field, &Vec<String>)| match field {
            Field::Lot => true,
            Field::Model => names.contains(&shipment.model),
            Field::Plan => names.contains(&shipment.plan),
            _ => false,
        };
        let asks_of_runs = asked.shift.is_some()
            || asked.made_from.or(asked.made_to).is_some()
            || asked.instrument.is_some()
            || asked.selects_by_result();
        !asks_of_runs
            && asked.names.iter().all(has_name)
            && asked.from.is_none_or(|from| day >= from)
            && asked.to.is_none_or(|to| day <= to)
    }

    /// A lot that was opened for the wrong supplier is abandoned, and its panels are tested again in the right one.
    fn went_to_another_supplier(
        &self,
        records: &dyn Records,
        lot: &Lot,
        serial: &str,
    ) -> StoreResult<bool> {
        if lot.decision() != LotDecision::Abandoned {
            return Ok(false);
        }
        let panel = records.panel(serial, Detail::Measurements)?;
        let mut latest_first = panel.runs.iter().rev().filter(|run| run.counts());
        let last = latest_first.find_map(|run| self.provenance.named_by(run));
        Ok(last.is_some_and(|last| !is_same_supplier(&last.supplier, &lot.terms.supplier)))
    }
}
