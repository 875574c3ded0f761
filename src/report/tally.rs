//! Counts over many runs: yields, and what fails most. Golden-panel checks count towards nothing.

use crate::record::{Run, Verdict};
use std::collections::{BTreeMap, HashMap};

#[derive(Debug, Clone, Default)]
pub struct Tally {
    pub verdicts: BTreeMap<Verdict, u32>,
    /// Units whose first verdict ever is among the runs, and those of them that passed.
    first: (u32, u32),
    /// Whether each unit's latest verdict is PASS.
    latest: HashMap<Box<str>, bool>,
    failures: BTreeMap<String, u32>,
}

fn percent(part: usize, whole: usize) -> Option<f64> {
    (whole > 0).then(|| 100.0 * part as f64 / whole as f64)
}

impl Tally {
    pub fn add(&mut self, run: &Run) {
        if run.header.golden {
            return;
        }
        *self.verdicts.entry(run.outcome.verdict).or_default() += 1;
        if run.outcome.verdict.is_on_panel() {
            let passed = run.outcome.verdict == Verdict::Pass;
            self.latest.insert(run.header.serial.as_str().into(), passed);
            if run.earlier_verdicts == 0 {
                self.first = (self.first.0 + 1, self.first.1 + u32::from(passed));
            }
            run.culprits().for_each(|each| *self.failures.entry(each.name().to_owned()).or_default() += 1);
        }
    }

    pub fn count(&self, verdict: Verdict) -> u32 {
        self.verdicts.get(&verdict).copied().unwrap_or(0)
    }

    /// Panels that got a PASS or a FAIL.
    pub fn units(&self) -> usize {
        self.latest.len()
    }

    pub fn first_pass_yield(&self) -> Option<f64> {
        percent(self.first.1 as usize, self.first.0 as usize)
    }

    /// Each panel by its latest verdict.
    pub fn final_yield(&self) -> Option<f64> {
        percent(self.latest.values().filter(|&&passed| passed).count(), self.latest.len())
    }

    /// Measurements by how many runs they failed, the commonest first.
    pub fn pareto(&self) -> Vec<(&str, u32)> {
        let mut failures: Vec<(&str, u32)> =
            self.failures.iter().map(|(name, &count)| (name.as_str(), count)).collect();
        failures.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        failures
    }
}
