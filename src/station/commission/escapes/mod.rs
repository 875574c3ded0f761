//! The escape study: panels near every limit go through the real drivers, and each result is compared with the truth.

mod camera;
mod risk;
mod tally;

pub use tally::{Escapes, Row};

use crate::analysis::estimate::Uncertainty;
use crate::base::error::InputError;
use crate::checks::uncertainty::{BenchClass, SCOPE_GAIN};
use crate::checks::{Provision, STEPS, uncertainty_of};
use crate::record::{Blame, Declared};
use crate::sim::{Accuracy, Aim};
use crate::station::commission::dry_run::{Calibrations, DryRun};
use crate::station::configure::setup::Setup;
use rayon::prelude::*;
use std::collections::HashMap;
use std::ops::Range;

/// The number of units that one bench tests in a row. Batches are independent, so the result does not depend on the number of
/// cores.
const BATCH: u32 = 50;
/// A new calibration is made after this many units, so that a study does not depend on the luck of one.
const UNITS_A_CALIBRATION: u32 = 5 * BATCH;
/// Panels land within so many uncertainties of a limit, so that most are far enough from it for a verdict to be false.
const REACH: f64 = 4.0;
/// A figure that is typed in exactly lands within this share of its limit.
const EXACT_REACH: f64 = 0.02;
/// The number of tries to put a unit near a limit of another family as well, so that each unit tests more.
const OTHER_LIMITS: usize = 4;

/// This says whether the simulated site has run `calibrate` for the model's warm-up.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum WarmUp {
    Unknown,
    Calibrated,
}

/// The units that share one calibration, as batches with their seeds.
struct Series<'a> {
    setup: &'a Setup,
    calibration_seed: u32,
    batches: Vec<(Range<u32>, u64)>,
}

impl Series<'_> {
    fn study(&self, warm_up: WarmUp) -> Result<Vec<Escapes>, InputError> {
        let mut calibrations = Calibrations::of_camera(self.setup, self.calibration_seed)?;
        if warm_up == WarmUp::Calibrated {
            calibrations = calibrations.with_warming(self.setup, self.calibration_seed)?;
        }
        let study_batch = |(units, seed): &(Range<u32>, u64)| {
            let mut dry_run = DryRun::calibrated(self.setup, calibrations.clone())?;
            Ok(dry_run.study_escapes(units.clone(), *seed))
        };
        self.batches.par_iter().map(study_batch).collect()
    }
}

/// Shares `units` between `setups`, which differ in their model.
pub fn study(
    setups: &[Setup],
    units: u32,
    seed: u64,
    warm_up: WarmUp,
) -> Result<Escapes, InputError> {
    let mut seeds = fastrand::Rng::with_seed(seed);
    let mut all_series = Vec::new();
    for (index, setup) in (0..).zip(setups) {
        let share = units.saturating_sub(index).div_ceil(setups.len() as u32);
        for first in (0..share).step_by(UNITS_A_CALIBRATION as usize) {
            let end = share.min(first.saturating_add(UNITS_A_CALIBRATION));
            let batch = |from: u32| (from..end.min(from + BATCH), seeds.u64(..));
            all_series.push(Series {
                setup,
                calibration_seed: first.wrapping_add(seed as u32),
                batches: (first..end).step_by(BATCH as usize).map(batch).collect(),
            });
        }
    }
    let done: Result<Vec<Vec<Escapes>>, InputError> = all_series
        .par_iter()
        .map(|series| series.study(warm_up))
        .collect();
    let mut all = Escapes::default();
    for escapes in done?.into_iter().flatten() {
        all.merge(escapes);
    }
    Ok(all)
}

/// Gives the first part of a measurement's name. All the families that have a row in watts count as one, because they
/// share the panel's two loads.
fn family(declared: &Declared) -> &str {
    let prefix = declared.name.split('.').next().unwrap_or_default();
    let mut rows = STEPS.iter().flat_map(|step| step.judged);
    if rows.any(|&(name, unit)| unit == "W" && name.split('.').next() == Some(prefix)) {
        "power"
    } else {
        prefix
    }
}

impl DryRun {
    /// The units take the plan's limits in turn. Each also lies near a few other limits, drawn at random.
    pub(in crate::station) fn study_escapes(&mut self, units: Range<u32>, seed: u64) -> Escapes {
        let class = BenchClass::of(&self.rig.bench, self.plan.warm_up);
        let limits = self.limits_of_panel();
        let is_measured = |row: &&Declared| uncertainty_of(&row.name, class) != Uncertainty::NONE;
        let measured: Vec<&Declared> = limits.iter().filter(is_measured).collect();
        let mut random = fastrand::Rng::with_seed(seed);
        let mut usual = HashMap::new();
        for Declared { name, .. } in &measured {
            if let Some(value) = self.simulator.usual(&self.rig.model, name) {
                usual.insert(name.clone(), value);
            }
        }
        let mut escapes = Escapes::on_process(usual);
        for unit in units {
            let mut near = Vec::from_iter(limits.get(unit as usize % limits.len().max(1)));
            for _ in 0..OTHER_LIMITS {
                if let Some(&other) = random.choice(&measured)
                    && near.iter().all(|chosen| family(chosen) != family(other))
                {
                    near.insert(0, other);
                }
            }
            self.study_unit(&near, random.u64(..), &mut escapes);
        }
        escapes
    }

    pub(in crate::station) fn limits_of_panel(&self) -> Vec<Declared> {
        let is_limit =
            |row: &&Declared| row.blame == Blame::Panel && (row.min.is_some() || row.max.is_some());
        self.plan.declared().filter(is_limit).cloned().collect()
    }

    pub(in crate::station) fn study_unit(
        &mut self,
        near: &[&Declared],
        seed: u64,
        escapes: &mut Escapes,
    ) {
        let class = BenchClass::of(&self.rig.bench, self.plan.warm_up);
        let mut aims = Vec::new();
        for &declared in near {
            let limit = declared.max.or(declared.min).unwrap_or_default();
            let uncertainty = uncertainty_of(&declared.name, class).at(limit);
            let reach = if uncertainty > 0.0 {
                REACH * uncertainty
            } else {
                EXACT_REACH * limit
            };
            aims.push(Aim {
                declared,
                reach,
                by_vcc_capacitance: class.is_switched,
            });
        }
        let accuracy = Accuracy {
            meter: self.rig.bench.traits.meter_accuracy,
            color: self.rig.bench.traits.color_accuracy,
            scope: SCOPE_GAIN,
        };
        self.simulator
            .fit_drawn(&self.rig.model, &aims, accuracy, seed);
        let inspection = self.plan.position_of(Provision::Inspection);
        if self.rig.file.camera.is_some() && inspection.is_some() {
            self.simulator.add_dots(seed);
        }
        let steps = self.run();
        if self.rig.file.camera.is_some() {
            let tally = escapes.camera.get_or_insert_default();
            tally.to_meter += u32::from(self.rig.bench.light.was_left_to_meter());
            let was_inspected = inspection.is_some_and(|index| steps[index].verdict.is_on_panel());
            if was_inspected && let Some(rules) = &self.rig.model.visual {
                tally.add_inspection(&steps, rules, &self.simulator.defects());
            }
        }
        escapes.harmed_units += u32::from(!self.simulator.harms().is_empty());
        escapes.add(&steps, class, |name| {
            self.simulator.truth(&self.rig.model, name)
        });
    }
}
