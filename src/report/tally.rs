//! Counts over many runs: yields, and what fails most. Golden-panel checks and voided runs count towards nothing.

use crate::base::barcode::bare_code;
use crate::record::{Run, Status, Verdict};
use std::collections::{BTreeMap, HashMap, HashSet};

/// A run's place in its panel's history: the number of earlier verdicts, and whether it gave one. Runs from several stations
/// are read in the order of their clocks, which may be another.
type Turn = (u32, bool);

#[derive(Debug, Clone, Default)]
pub struct Yield {
    /// The number of units whose first verdict is among the runs, and the number of those that passed.
    first_tests: usize,
    first_passes: usize,
    /// Each unit's latest run among these runs, and its status after that run.
    latest: HashMap<Box<str>, (Turn, Status)>,
}

fn percent(part: usize, whole: usize) -> Option<f64> {
    match whole {
        0 => None,
        _ => Some(100.0 * part as f64 / whole as f64),
    }
}

fn is_judged(run: &Run) -> bool {
    run.judges_panel() || run.declared_death().is_some()
}

impl Yield {
    fn add(&mut self, run: &Run, is_first: bool, status: Status) {
        if is_judged(run) && is_first {
            self.first_tests += 1;
            self.first_passes += usize::from(run.outcome.verdict == Verdict::Pass);
        }
        // A run with no verdict adds no unit. It may still change a known unit's status, if QA decided on the panel after it.
        let (serial, turn) = (
            run.header.serial.as_str(),
            (run.review.earlier_verdicts, is_judged(run)),
        );
        let is_latest = match self.latest.get(serial) {
            Some((latest, _)) => turn >= *latest,
            None => is_judged(run),
        };
        if is_latest {
            self.latest.insert(serial.into(), (turn, status));
        }
    }

    /// Counts the panels that passed or failed.
    pub fn units(&self) -> usize {
        self.latest.len()
    }

    pub fn units_with(&self, status: Status) -> usize {
        self.latest
            .values()
            .filter(|(_, unit)| *unit == status)
            .count()
    }

    pub fn first_pass_percent(&self) -> Option<f64> {
        percent(self.first_passes, self.first_tests)
    }

    pub fn final_percent(&self) -> Option<f64> {
        percent(self.units_with(Status::Pass), self.units())
    }
}

#[derive(Debug, Clone, Default)]
pub struct Tally {
    pub overall: Yield,
    /// A plan's yield counts only its own runs, and the failures that they found.
    pub by_plan: BTreeMap<String, Yield>,
    pub voided: u32,
    pub held: HashSet<String>,
    verdicts: BTreeMap<Verdict, u32>,
    /// The panels that have failed each measurement.
    failures: BTreeMap<String, HashSet<String>>,
}

impl Tally {
    pub fn add(&mut self, run: &Run) {
        self.add_as(run, !run.review.is_retest);
    }

    /// Adds a run to one station's counts. A panel that only another station has tested is new here.
    pub fn add_at_station(&mut self, run: &Run) {
        self.add_as(run, !run.review.is_retest_at_station);
    }

    fn add_as(&mut self, run: &Run, is_first: bool) {
        if !run.counts() {
            self.voided += u32::from(run.review.void.is_some());
            return;
        }
        let review = &run.review;
        let plan = &run.header.plan;
        *self.verdicts.entry(run.outcome.verdict).or_default() += 1;
        self.overall.add(run, is_first, review.standing.status());
        if is_judged(run) && !review.holds.is_empty() {
            self.held.insert(bare_code(&run.header.serial));
        }
        if is_judged(run) {
            let mut failures = review.standing.failures.iter();
            let has_own_failure = failures.any(|failure| failure.plan == *plan);
            let status = if run.outcome.verdict != Verdict::Pass || has_own_failure {
                Status::Fail
            } else {
                Status::Pass
            };
            let plan_yield = self.by_plan.entry(plan.clone()).or_default();
            plan_yield.add(run, !review.is_retest_in_plan, status);
        }
        for failure in run.defects() {
            let panels = self.failures.entry(failure.name().to_owned()).or_default();
            panels.insert(bare_code(&run.header.serial));
        }
    }

    pub fn count(&self, verdict: Verdict) -> u32 {
        self.verdicts.get(&verdict).copied().unwrap_or(0)
    }

    /// Gives each measurement with the number of panels that failed it, the most common first.
    pub fn pareto(&self) -> Vec<(&str, u32)> {
        let mut failures: Vec<(&str, u32)> = self
            .failures
            .iter()
            .map(|(name, panels)| (name.as_str(), panels.len() as u32))
            .collect();
        failures.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        failures
    }
}
