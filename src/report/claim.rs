//! A claim for corrective action: one supplier's failed panels, and the evidence against them.

use super::suppliers::{Finding, Inspection};
use crate::base::barcode::bare_code;
use crate::lot::Provenance;
use crate::record::{CalibrationStatement, Fact, Identity, Measurement, Panel, Run, Standing};
use crate::store::{Detail, Filter, Records, StoreError, StoreResult};
use indexmap::IndexMap;
use std::collections::HashSet;

#[derive(Debug, thiserror::Error)]
pub enum ClaimError {
    #[error("no failed panel of a supplier matches, so there is nothing to claim")]
    NothingFailed,
    #[error(
        "the records place each failed panel with another supplier, or outside its lot's packing list: {}; see \
         `panelcheck history`, and move the runs with `panelcheck lot move`, or correct the list",
        .0.join(", ")
    )]
    AllWithheld(Vec<String>),
    #[error("these lots are from several suppliers; choose one with --supplier")]
    SeveralSuppliers,
    #[error(transparent)]
    Store(#[from] StoreError),
}

pub struct Defect {
    pub measurement: Measurement,
    /// The index of the run that found it. This is `None` if the run was lost in a restore.
    pub run: Option<usize>,
    /// Whether the failure still stands, since no retest has passed it.
    pub stands: bool,
    pub repair: Option<Repair>,
}

/// When a panel was last repaired, seen from one of its failures.
#[derive(Clone, Copy, PartialEq)]
pub enum Repair {
    Earlier,
    Later,
}

pub struct FailedPanel {
    pub serial: String,
    pub lot: String,
    /// Whether the panel is part of its lot's own count.
    pub is_in_sample: bool,
    /// The part of the panel's history that the supplier may see.
    pub history: Panel,
    pub defects: Vec<Defect>,
    /// The panel's place in the claim, counted from 1. It keeps apart serial IDs that would get the same file name.
    number: usize,
}

impl FailedPanel {
    /// Gives the runs that found a defect, each with its index.
    pub fn failed_runs(&self) -> impl Iterator<Item = (usize, &Run)> {
        let runs = self.history.runs.iter().enumerate();
        runs.filter(|(index, _)| self.defects.iter().any(|defect| defect.run == Some(*index)))
    }

    /// Gives the folder in the archive that has the evidence of one run.
    pub fn folder(&self, run: usize) -> String {
        let is_unsafe = |c: char| !c.is_ascii_alphanumeric() && c != '-';
        let serial = self.serial.replace(is_unsafe, "_");
        format!("panels/{:03}-{serial}/run-{}", self.number, run + 1)
    }

    pub fn certificate(&self, run: usize) -> String {
        format!("{}/certificate.html", self.folder(run))
    }
}

pub struct Claim {
    pub supplier: String,
    /// Which runs were asked for, in words.
    pub scope: String,
    /// Whether the runs were chosen by their results, so that they do not show how many panels were good.
    pub is_chosen_by_result: bool,
    pub simulated: bool,
    pub heads: Vec<String>,
    pub inspections: Vec<Inspection>,
    pub panels: Vec<FailedPanel>,
    /// The failed panels that are left out, since the records leave it in doubt that they are this supplier's.
    pub withheld: Vec<String>,
    /// The text of each limits file that judged a failed run, by its SHA-256.
    pub limits: IndexMap<String, String>,
}

impl Claim {
    pub fn of(
        records: &dyn Records,
        provenance: &Provenance,
        inspections: Vec<Inspection>,
        filter: &Filter,
    ) -> Result<Self, ClaimError> {
        let first = inspections.first().ok_or(ClaimError::NothingFailed)?;
        let supplier = first.shipment.supplier.clone();
        if inspections
            .iter()
            .any(|each| each.shipment.supplier != supplier)
        {
            return Err(ClaimError::SeveralSuppliers);
        }
        let (mut panels, mut withheld) = (Vec::new(), Vec::new());
        for suspect in suspects(&inspections) {
            let whole = unaltered_panel(records, &suspect.serial)?;
            let history = as_seen_by(&whole, &supplier, provenance);
            let defects = defects(&whole, &history, &suspect.failures);
            let is_in_doubt =
                suspect.is_unlisted || provenance.is_packed_by_others(&whole, &supplier);
            if defects.is_empty() || is_in_doubt {
                withheld.push(suspect.serial);
                continue;
            }
            panels.push(FailedPanel {
                serial: suspect.serial,
                lot: suspect.lot,
                is_in_sample: suspect.is_in_sample,
                history,
                defects,
                number: panels.len() + 1,
            });
        }
        match (panels.is_empty(), withheld.is_empty()) {
            (true, true) => return Err(ClaimError::NothingFailed),
            (true, false) => return Err(ClaimError::AllWithheld(withheld)),
            (false, _) => {}
        }
        let mut limits = IndexMap::new();
        for (_, run) in panels.iter().flat_map(FailedPanel::failed_runs) {
            let hash = &run.header.limits_sha256;
            if !limits.contains_key(hash) {
                limits.insert(hash.clone(), records.document(hash)?);
            }
        }
        Ok(Self {
            supplier,
            scope: filter.to_string(),
            is_chosen_by_result: filter.selects_by_result(),
            simulated: records.is_simulated()?,
            heads: records.heads()?,
            inspections,
            panels,
            withheld,
            limits,
        })
    }

    pub fn failed_runs(&self) -> impl Iterator<Item = &Run> {
        let runs = self.panels.iter().flat_map(FailedPanel::failed_runs);
        runs.map(|(_, run)| run)
    }

    /// Gives each instrument of the failed runs with its station, once for each calibration.
    pub fn instruments(&self) -> Vec<(&str, &Identity, CalibrationStatement)> {
        let mut instruments = Vec::new();
        for run in self.failed_runs() {
            for instrument in &run.instruments {
                let calibration = run.calibration_of(instrument);
                let entry = (run.header.station.as_str(), instrument, calibration);
                if !instruments.contains(&entry) {
                    instruments.push(entry);
                }
            }
        }
        instruments
    }
}

struct Suspect {
    serial: String,
    lot: String,
    is_in_sample: bool,
    /// Whether its lot has a complete packing list, which lacks the panel.
    is_unlisted: bool,
    failures: Vec<String>,
}

/// Gives each defective panel once, under the first lot in which it failed.
fn suspects(inspections: &[Inspection]) -> Vec<Suspect> {
    let mut suspects = IndexMap::<String, Suspect>::new();
    for inspection in inspections {
        for (findings, is_in_sample) in [(&inspection.sample, true), (&inspection.others, false)] {
            for Finding { serial, failures } in findings.iter().filter(|each| each.is_defective()) {
                let suspect = suspects
                    .entry(bare_code(serial))
                    .or_insert_with(|| Suspect {
                        serial: serial.clone(),
                        lot: inspection.lot.name.clone(),
                        is_in_sample,
                        is_unlisted: inspection.lot.is_listed_whole()
                            && !inspection.lot.packing_list.contains_key(&bare_code(serial)),
                        failures: Vec::new(),
                    });
                suspect.failures.extend(failures.iter().cloned());
            }
        }
    }
    suspects.into_values().collect()
}

fn unaltered_panel(records: &dyn Records, serial: &str) -> StoreResult<Panel> {
    let panel = records.panel(serial, Detail::Whole)?;
    if panel.standing.is_altered {
        return Err(records.altered(&[serial.to_owned()], "no claim is made"));
    }
    Ok(panel)
}

/// Keeps the runs that judged the panel as this supplier's. Notes, holds and station errors may name other panels and lots,
/// so they stay at home.
fn as_seen_by(whole: &Panel, supplier: &str, provenance: &Provenance) -> Panel {
    let is_shown = |run: &Run| {
        let is_foreign = provenance
            .of_run(run)
            .is_some_and(|lot| lot.supplier != supplier);
        run.counts() && !is_foreign && (run.judges_panel() || run.declared_death().is_some())
    };
    let (shown, hidden): (Vec<Run>, Vec<Run>) = whole.runs.iter().cloned().partition(is_shown);
    let hidden: HashSet<String> = hidden.into_iter().map(|run| run.header.id).collect();
    let trim = |standing: &mut Standing| {
        standing
            .failures
            .retain(|failure| !hidden.contains(&failure.run_id));
    };
    let mut panel = Panel::default();
    panel.standing = whole.standing.clone();
    trim(&mut panel.standing);
    for mut run in shown {
        trim(&mut run.review.standing);
        if provenance.has_carton_of_others(&run, supplier) {
            run.header.carton = None;
        }
        hide_other_names(&mut run);
        panel.runs.push(run);
    }
    panel
}

/// An override's words may name another panel or lot, and so may the lot that a moved run was to sort.
fn hide_other_names(run: &mut Run) {
    for step in &mut run.steps {
        step.facts.retain(|fact| fact.key != Fact::SORTING);
        for fact in &mut step.facts {
            if fact.key == Fact::OVERRIDES {
                fact.value = "a check of the station; ask the sender for the details".to_owned();
            }
        }
    }
}

/// Finds every run in which the panel failed one of the measurements that count against it.
fn defects(whole: &Panel, history: &Panel, counted: &[String]) -> Vec<Defect> {
    let is_counted = |name: &str| counted.iter().any(|each| each == name);
    let repair = |run: &Run| {
        let (as_delivered, _) = whole.runs.split_at(whole.runs_before_repair);
        if as_delivered.is_empty() {
            None
        } else if as_delivered
            .iter()
            .any(|each| each.header.id == run.header.id)
        {
            Some(Repair::Later)
        } else {
            Some(Repair::Earlier)
        }
    };
    let defect = |measurement: &Measurement, run: Option<usize>| Defect {
        repair: run.and_then(|index| repair(&history.runs[index])),
        measurement: measurement.clone(),
        run,
        stands: whole
            .standing
            .failures
            .iter()
            .any(|each| each.name() == measurement.name()),
    };
    let mut defects = Vec::new();
    for (index, run) in history.runs.iter().enumerate() {
        let failures = run.defects().filter(|each| is_counted(each.name()));
        defects.extend(failures.map(|failure| defect(failure, Some(index))));
    }
    for failure in whole
        .standing
        .failures
        .iter()
        .chain(&whole.standing.cleared)
    {
        let is_lost = whole.runs.iter().all(|run| run.header.id != failure.run_id);
        if is_lost && is_counted(failure.name()) {
            defects.push(defect(&failure.measurement, None));
        }
    }
    defects
}
