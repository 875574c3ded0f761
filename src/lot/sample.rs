//! The panels that were tested in a lot, and which of them each class of defect is judged by.

use super::Terms;
use crate::record::{
    DefectClass, Fact, Measurement, Origin, Run, Signed, Status, Timestamp, Verdict,
};
use indexmap::{IndexMap, IndexSet};

#[derive(Debug, Clone)]
pub struct Unit {
    pub serial: String,
    /// Every failure since the lot was opened, and every other failure that stands against the panel. A retest removes
    /// none of them. Otherwise a lot could be tested until it passed.
    pub failures: Vec<Measurement>,
    pub not_tested: Vec<String>,
    /// The steps that did not run, since the limits file has no rules for them.
    pub without_rules: Vec<String>,
    /// Whether the panel is in the sample of each class.
    is_sampled: [bool; 2],
}

impl Unit {
    pub fn verdict(&self) -> Verdict {
        if self.failures.is_empty() {
            Verdict::Pass
        } else {
            Verdict::Fail
        }
    }

    pub fn has_defect(&self, class: DefectClass) -> bool {
        let mut failures = self.failures.iter();
        failures.any(|failure| failure.declared.class == class)
    }

    pub fn sampled_for(&self) -> impl Iterator<Item = DefectClass> {
        let classes = DefectClass::ALL.iter().copied();
        classes.filter(|&class| self.is_sampled_for(class))
    }

    pub fn is_sampled_for(&self, class: DefectClass) -> bool {
        self.is_sampled[class as usize]
    }
}

/// A run of the lot's inspection that found a failure.
#[derive(Debug, Clone)]
pub(super) struct FailedRun {
    pub id: String,
    pub serial: String,
    pub origin: Origin,
}

#[derive(Debug, Clone, Default)]
pub struct Sample {
    /// Every panel that has passed or failed, in order, whether or not a class's sample needed it.
    pub units: Vec<Unit>,
    /// Panels that have had no verdict, and how often each was tried.
    pub unjudged: IndexMap<String, u32>,
    /// The other lots in which any of its panels had been tested.
    pub earlier_lots: IndexSet<String>,
    /// The panels that have a record which does not match its hash.
    pub altered: IndexSet<String>,
    pub limits_files: IndexSet<String>,
    /// Each override under which any of the lot's runs was made, and the panels that it applied to.
    pub overrides: IndexMap<String, IndexSet<String>>,
    /// The panels that were tested to sort the lot after its rejection, and the standing of each.
    pub sorted: IndexMap<String, Status>,
    pub(super) failed_runs: Vec<FailedRun>,
    /// The panels that QA declared dead after a run of the lot's inspection.
    pub(super) dead: Vec<String>,
    pub(super) voided_failures: Vec<(FailedRun, Signed)>,
    /// For each class, whether its sample has a panel whose run had no measurement of that class.
    pub(super) is_blind_to: [bool; 2],
}

/// Says whether a run took every measurement that could have shown a defect of this class.
fn inspects_for(run: &Run, class: DefectClass) -> bool {
    let of_class = |taken: &&Measurement| taken.declared.class == class;
    run.sound_measurements().filter(of_class).count() == run.measurements().filter(of_class).count()
}

impl Sample {
    pub fn add(&mut self, run: &Run, terms: &Terms, opened: Timestamp) {
        let header = &run.header;
        if run.fact(Fact::SORTING).is_none() && run.counts_as_fail() && !header.golden {
            self.note_failure(run);
        }
        if !run.counts() {
            return;
        }
        if let Some(overrides) = run.fact(Fact::OVERRIDES) {
            let panels = self.overrides.entry(overrides.to_owned()).or_default();
            panels.insert(header.serial.clone());
        }
        if run.fact(Fact::SORTING).is_some() {
            self.sorted
                .insert(header.serial.clone(), run.review.latest.status());
            return;
        }
        if run.declared_death().is_some() {
            self.dead.push(header.serial.clone());
        }
        if run.review.latest.is_altered {
            self.altered.insert(header.serial.clone());
        }
        // Another station may have tagged a run with the lot's name. Only a failure of such a run matters here.
        let follows_terms = terms.apply_to(header);
        let has_failed = run.counts_as_fail() || run.review.latest.open_failures().next().is_some();
        let can_be_sampled =
            follows_terms && (run.judges_panel() || run.declared_death().is_some());
        if !has_failed && !can_be_sampled {
            if follows_terms && !self.has_unit(&header.serial) {
                *self.unjudged.entry(header.serial.clone()).or_default() += 1;
            }
            return;
        }
        let turn = self.add_unit(run, opened);
        if !can_be_sampled {
            return;
        }
        self.limits_files.insert(header.limits_sha256.clone());
        for class in [DefectClass::Major, DefectClass::Minor] {
            let has_room = self.of(class).count() < terms.plans[class as usize].sample as usize;
            let unit = &mut self.units[turn];
            if has_room && (unit.has_defect(class) || inspects_for(run, class)) {
                unit.is_sampled[class as usize] = true;
                self.is_blind_to[class as usize] |= !run
                    .measurements()
                    .any(|taken| taken.declared.class == class);
            }
        }
    }

    fn note_failure(&mut self, run: &Run) {
        let failed = FailedRun {
            id: run.header.id.clone(),
            serial: run.header.serial.clone(),
            origin: run.origin.clone(),
        };
        match &run.review.void {
            Some(signed) => self.voided_failures.push((failed, signed.clone())),
            None => self.failed_runs.push(failed),
        }
    }

    /// Adds a run's panel and its failures, and gives the panel's index in `units`.
    fn add_unit(&mut self, run: &Run, opened: Timestamp) -> usize {
        let serial = &run.header.serial;
        let turn = self.turn_of(serial).unwrap_or(self.units.len());
        if turn == self.units.len() {
            let not_tested = run.not_tested().into_iter().map(str::to_owned).collect();
            let without_rules = run.fact(Fact::WITHOUT_RULES).unwrap_or_default();
            self.units.push(Unit {
                serial: serial.clone(),
                failures: Vec::new(),
                not_tested,
                without_rules: without_rules
                    .split_whitespace()
                    .map(str::to_owned)
                    .collect(),
                is_sampled: [false; 2],
            });
            self.earlier_lots.extend(run.review.earlier_lot.clone());
        }
        self.unjudged.shift_remove(serial);
        let failures = &mut self.units[turn].failures;
        let standing = &run.review.latest;
        let cleared_since = standing
            .cleared
            .iter()
            .filter(|failure| failure.started >= opened);
        let of_other_runs = standing
            .failures
            .iter()
            .chain(cleared_since)
            .map(|failure| &failure.measurement);
        for failure in run.failures().chain(of_other_runs) {
            if failures.iter().all(|known| known.name() != failure.name()) {
                failures.push(failure.clone());
            }
        }
        turn
    }

    pub(super) fn has_unit(&self, serial: &str) -> bool {
        self.turn_of(serial).is_some()
    }

    /// Gives a panel's place in the draw, unless it has had no verdict.
    pub fn turn_of(&self, serial: &str) -> Option<usize> {
        self.units.iter().position(|unit| unit.serial == serial)
    }

    /// Gives the next free place in the draw. New panels that are on other fixtures have taken theirs.
    pub fn next_turn(&self, under_way: &[String]) -> usize {
        let is_new = |serial: &&String| self.turn_of(serial).is_none();
        self.units.len() + under_way.iter().filter(is_new).count()
    }

    pub fn of(&self, class: DefectClass) -> impl Iterator<Item = &Unit> {
        self.units
            .iter()
            .filter(move |unit| unit.is_sampled_for(class))
    }

    pub fn failed(&self) -> impl Iterator<Item = &Unit> {
        self.units.iter().filter(|unit| !unit.failures.is_empty())
    }
}
