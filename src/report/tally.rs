//! Counts over many runs: yields, and what fails most. Golden-panel checks and voided runs count towards nothing.

use crate::analysis::proportion::Proportion;
use crate::base::barcode::bare_code;
use crate::record::{Group, Outline, Status, Verdict};
use std::collections::{BTreeMap, HashMap, HashSet};

/// A run's place in its panel's history: the number of earlier verdicts, and whether it gave one. Runs from several stations
/// are read in the order of their clocks, which may be another.
type Turn = (u32, bool);

#[derive(Debug, Clone, Default)]
pub struct Yield {
    /// The number of units whose first verdict is among the runs, and the number of those that passed.
    first_tests: usize,
    first_passes: usize,
    /// The number of units with each status, among those that have only one run. Most have, so they are only counted.
    single: BTreeMap<Status, usize>,
    /// Each other unit's latest run among these runs, and its status after that run.
    latest: HashMap<Box<str>, (Turn, Status)>,
}

fn percent(part: usize, whole: usize) -> Option<f64> {
    match whole {
        0 => None,
        _ => Some(100.0 * part as f64 / whole as f64),
    }
}

impl Yield {
    fn add(&mut self, run: &Outline, times: usize, is_first: bool, status: Status) {
        if run.is_judged && is_first {
            self.first_tests += times;
            self.first_passes += times * usize::from(run.verdict == Verdict::Pass);
        }
        if run.is_only_run {
            *self.single.entry(status).or_default() += times * usize::from(run.is_judged);
            return;
        }
        // A run with no verdict adds no unit. It may still change a known unit's status, if QA decided on the panel after it.
        let serial = run.header.serial.as_str();
        let turn = (run.earlier_verdicts, run.is_judged);
        let is_latest = match self.latest.get(serial) {
            Some((latest, _)) => turn >= *latest,
            None => run.is_judged,
        };
        if is_latest {
            self.latest.insert(serial.into(), (turn, status));
        }
    }

    /// Counts the panels that passed or failed.
    pub fn units(&self) -> usize {
        self.latest.len() + self.single.values().sum::<usize>()
    }

    pub fn units_with(&self, status: Status) -> usize {
        let others = self.latest.values().filter(|(_, unit)| *unit == status);
        others.count() + self.single.get(&status).unwrap_or(&0)
    }

    pub fn first_failures(&self) -> Proportion {
        Proportion {
            part: self.first_tests - self.first_passes,
            whole: self.first_tests,
        }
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
    verdicts: BTreeMap<Verdict, u32>,
    /// The panels that have failed each measurement.
    failures: BTreeMap<String, HashSet<String>>,
}

impl Tally {
    pub fn add(&mut self, run: &Outline) {
        self.add_as(run, 1, !run.is_retest);
    }

    pub fn add_group(&mut self, group: &Group) {
        self.add_as(&group.sample, group.count, !group.sample.is_retest);
    }

    /// Adds a run to the counts of a station that is still testing. A panel that only another station has tested is new here.
    pub fn add_at_station(&mut self, mut run: Outline) {
        // The panel's next run may yet come.
        run.is_only_run = false;
        self.add_as(&run, 1, !run.is_retest_at_station);
    }

    fn add_as(&mut self, run: &Outline, times: usize, is_first: bool) {
        if !run.counts() {
            self.voided += u32::from(run.is_void);
            return;
        }
        *self.verdicts.entry(run.verdict).or_default() += times as u32;
        self.overall.add(run, times, is_first, run.standing);
        if run.is_judged {
            let status = if run.verdict != Verdict::Pass || run.has_failure_in_plan {
                Status::Fail
            } else {
                Status::Pass
            };
            let plan_yield = self.by_plan.entry(run.header.plan.clone()).or_default();
            plan_yield.add(run, times, !run.is_retest_in_plan, status);
        }
        for name in &run.defects {
            let panels = self.failures.entry(name.clone()).or_default();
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
