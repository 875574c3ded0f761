//! Compares verdicts and figures with the truth.

use super::REACH;
use super::camera::CameraTally;
use super::risk::Risk;
use crate::analysis::estimate::Uncertainty;
use crate::base::number::brief;
use crate::checks::uncertainty::BenchClass;
use crate::checks::uncertainty_of_row;
use crate::record::{Blame, Declared, Measurement, StepRecord, Verdict};
use crate::spec::Model;
use crate::station::commission::dry_run::verdict_of;
use indexmap::IndexMap;
use std::collections::HashMap;

#[derive(Debug, Default)]
pub struct Escapes {
    /// The rows, by the measurement's name.
    pub rows: IndexMap<String, Row>,
    pub units: u32,
    /// The units that were within every limit of the plan.
    pub good_units: u32,
    /// The runs that passed a panel beyond any limit, and runs that failed one within all.
    pub passed_bad: u32,
    pub failed_good: u32,
    /// The mean of each figure in the ordinary process, by which the risk is worked out.
    usual: HashMap<String, f64>,
    /// The units that were powered out of order, too soon or too high.
    pub harmed_units: u32,
    pub camera: Option<CameraTally>,
}

#[derive(Debug, Clone)]
pub struct Row {
    pub unit: String,
    pub uncertainty: Uncertainty,
    /// The units whose plan had this measurement.
    pub units: u32,
    pub truly_bad: u32,
    /// The wrong verdicts of this measurement on a panel, counted against the limit itself.
    pub passed_bad: u32,
    pub failed_good: u32,
    pub risk: Risk,
    /// The wrong verdicts whose truth lay further from the limit than the uncertainty.
    pub false_pass: u32,
    pub false_fail: u32,
    /// The first false verdict, in words.
    pub first_false: Option<String>,
    /// The runs that this measurement turned into an ERROR.
    pub errors: u32,
    pub errors_on_good: u32,
    /// The first such ERROR on a good panel, in words.
    pub first_error: Option<String>,
    /// Figures that were judged, and the sum and the largest of their errors, in the terms of the uncertainty.
    pub compared: u32,
    sum: f64,
    worst: f64,
}

/// Gives how far inside its limits a value lies. It is negative outside them.
fn margin(measurement: &Measurement, value: f64) -> f64 {
    let Declared { min, max, .. } = *measurement.declared;
    let above_min = min.map_or(f64::INFINITY, |min| value - min);
    let below_max = max.map_or(f64::INFINITY, |max| max - value);
    above_min.min(below_max)
}

impl Row {
    fn new(unit: &str, uncertainty: Uncertainty) -> Self {
        Self {
            unit: unit.to_owned(),
            uncertainty,
            units: 0,
            truly_bad: 0,
            passed_bad: 0,
            failed_good: 0,
            risk: Risk::default(),
            false_pass: 0,
            false_fail: 0,
            first_false: None,
            errors: 0,
            errors_on_good: 0,
            first_error: None,
            compared: 0,
            sum: 0.0,
            worst: 0.0,
        }
    }

    /// Says whether its errors are in percent of the true value, and not in its own unit.
    pub fn is_relative(&self) -> bool {
        self.uncertainty.share > 0.0
    }

    pub fn stated_uncertainty(&self) -> f64 {
        if self.is_relative() {
            100.0 * self.uncertainty.share
        } else {
            self.uncertainty.amount
        }
    }

    /// Gives the mean error, signed.
    pub fn bias(&self) -> Option<f64> {
        match self.compared {
            0 => None,
            count => Some(self.sum / f64::from(count)),
        }
    }

    /// Gives the largest error, unsigned.
    pub fn worst(&self) -> Option<f64> {
        match self.compared {
            0 => None,
            _ => Some(self.worst),
        }
    }

    fn compare(&mut self, measurement: &Measurement, truth: f64, usual: Option<f64>) {
        let margin_of = |value| margin(measurement, value);
        let margin = margin_of(truth);
        let allowed = self
            .uncertainty
            .at(measurement.declared.nearest_limit(truth));
        // A guard band fails good panels on purpose.
        let guard_band = measurement.guard_band().unwrap_or(0.0);
        if measurement.declared.blame == Blame::Panel {
            self.passed_bad += u32::from(measurement.verdict == Verdict::Pass && margin < 0.0);
            self.failed_good += u32::from(measurement.verdict == Verdict::Fail && margin >= 0.0);
        }
        self.truly_bad += u32::from(margin < 0.0);
        let is_false_pass = measurement.verdict == Verdict::Pass && margin < -allowed;
        let is_false_fail = measurement.verdict == Verdict::Fail && margin >= allowed + guard_band;
        self.false_pass += u32::from(is_false_pass);
        self.false_fail += u32::from(is_false_fail);
        if self.first_false.is_none() && (is_false_pass || is_false_fail) {
            self.first_false = Some(format!(
                "{} on {}; it is truly {}",
                measurement.verdict,
                measurement.summary(),
                brief(truth)
            ));
        }

        let is_bound = measurement.nature.bound.is_some();
        if measurement.verdict.is_on_panel()
            && !is_bound
            && let Some(value) = measurement.value
        {
            // A share of next to nothing, as from a load that does not run, would mean nothing.
            let whole = truth.max(measurement.declared.min.unwrap_or(0.0));
            let error = if self.is_relative() {
                100.0 * (value - truth) / whole
            } else {
                value - truth
            };
            if let Some(usual_margin) = usual.map(margin_of)
                && usual_margin > 0.0
                && margin.abs() < REACH * allowed
            {
                self.risk
                    .add(margin_of(value) - margin - guard_band, usual_margin);
            }
            self.compared += 1;
            self.sum += error;
            self.worst = self.worst.max(error.abs());
        }
    }

    fn merge(&mut self, other: Self) {
        self.units += other.units;
        self.truly_bad += other.truly_bad;
        self.passed_bad += other.passed_bad;
        self.failed_good += other.failed_good;
        self.risk.merge(other.risk);
        // Each calibration has an uncertainty of its own, and the widest is shown.
        self.uncertainty.share = self.uncertainty.share.max(other.uncertainty.share);
        self.false_pass += other.false_pass;
        self.false_fail += other.false_fail;
        self.first_false = self.first_false.take().or(other.first_false);
        self.errors += other.errors;
        self.errors_on_good += other.errors_on_good;
        self.first_error = self.first_error.take().or(other.first_error);
        self.compared += other.compared;
        self.sum += other.sum;
        self.worst = self.worst.max(other.worst);
    }
}

impl Escapes {
    pub(super) fn on_process(usual: HashMap<String, f64>) -> Self {
        Self {
            usual,
            ..Self::default()
        }
    }

    pub(super) fn add(
        &mut self,
        steps: &[StepRecord],
        model: &Model,
        class: BenchClass,
        truth: impl Fn(&str) -> Option<f64>,
    ) {
        let measurements = || steps.iter().flat_map(|step| &step.measurements);
        let mut is_good = true;
        for measurement in measurements() {
            let name = measurement.name();
            let new_row = || {
                Row::new(
                    &measurement.declared.unit,
                    uncertainty_of_row(model, name, class),
                )
            };
            let row = self.rows.entry(name.to_owned()).or_insert_with(new_row);
            row.units += 1;
            if let Some(truth) = truth(name) {
                row.compare(measurement, truth, self.usual.get(name).copied());
                let is_of_panel = measurement.declared.blame == Blame::Panel;
                is_good &= !is_of_panel || margin(measurement, truth) >= 0.0;
            }
        }
        self.units += 1;
        self.good_units += u32::from(is_good);
        let verdict = verdict_of(steps);
        self.passed_bad += u32::from(verdict == Verdict::Pass && !is_good);
        self.failed_good += u32::from(verdict == Verdict::Fail && is_good);
        if verdict.is_on_panel() {
            return;
        }
        let first = |verdict: Verdict| measurements().find(|each| each.verdict == verdict);
        if let Some(cause) = first(Verdict::Error)
            .or(first(Verdict::Skipped))
            .or(measurements().last())
        {
            let row = &mut self.rows[cause.name()];
            row.errors += 1;
            if is_good {
                row.errors_on_good += 1;
                row.first_error.get_or_insert_with(|| cause.summary());
            }
        }
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.units += other.units;
        self.good_units += other.good_units;
        self.passed_bad += other.passed_bad;
        self.failed_good += other.failed_good;
        self.harmed_units += other.harmed_units;
        if let Some(camera) = other.camera {
            self.camera.get_or_insert_default().merge(camera);
        }
        for (name, row) in other.rows {
            match self.rows.get_mut(&name) {
                Some(existing) => existing.merge(row),
                None => drop(self.rows.insert(name, row)),
            }
        }
    }

    pub fn false_verdicts(&self) -> u32 {
        self.rows
            .values()
            .map(|row| row.false_pass + row.false_fail)
            .sum()
    }

    /// Gives bad panels passed and good ones failed in a million of the ordinary process, added over all the limits.
    pub fn per_million(&self) -> [f64; 2] {
        let mut sums = [0.0; 2];
        for row in self.rows.values() {
            let share_of_units = f64::from(row.units) / f64::from(self.units);
            for (sum, rate) in sums
                .iter_mut()
                .zip(row.risk.per_million().unwrap_or_default())
            {
                *sum += share_of_units * rate;
            }
        }
        sums
    }

    pub fn errors_on_good(&self) -> u32 {
        self.rows.values().map(|row| row.errors_on_good).sum()
    }
}
