//! Works out a panel's standing, and the review of each run, from the panel's whole history.

use super::{
    AuditEvent, Decision, Declared, Failure, Measurement, Review, Run, Signed, Standing, Verdict,
};
use std::collections::{HashMap, HashSet};

/// One link of the hash chain.
#[derive(Debug, Clone)]
pub enum Entry {
    Run(Box<Run>),
    Event(AuditEvent),
    /// An event that does not match its hash.
    AlteredEvent,
}

#[derive(Debug, Clone)]
pub struct Note {
    /// This is `None` for a note on the whole panel.
    pub run_id: Option<String>,
    pub signed: Signed,
}

#[derive(Debug, Clone, Default)]
pub struct Panel {
    pub runs: Vec<Run>,
    pub standing: Standing,
    pub notes: Vec<Note>,
    voids: HashMap<String, Signed>,
    verdicts: u32,
    judged_by_plans: HashSet<String>,
    taken: HashSet<String>,
}

impl Panel {
    /// `entries` are in the order in which they were recorded.
    pub fn of(entries: Vec<Entry>) -> Self {
        let mut panel = Self::default();
        for entry in &entries {
            if let Entry::Event(event) = entry
                && let Some(Decision::Void { run_id }) = Decision::of(event)
            {
                panel.voids.insert(run_id, Signed::of(event));
            }
        }
        for entry in entries {
            match entry {
                Entry::Run(run) => panel.add_run(*run),
                Entry::Event(event) => panel.add_event(&event),
                Entry::AlteredEvent => panel.standing.is_altered = true,
            }
            if let Some(last) = panel.runs.last_mut().filter(|run| !run.header.golden) {
                last.review.standing = panel.standing.clone();
            }
        }
        for run in panel.runs.iter_mut().filter(|run| !run.header.golden) {
            run.review.latest = panel.standing.clone();
        }
        panel
    }

    /// Gives `run` with its review worked out from the `earlier` entries.
    pub fn review(run: Run, mut earlier: Vec<Entry>) -> Run {
        earlier.push(Entry::Run(Box::new(run)));
        let mut runs = Self::of(earlier).runs;
        runs.swap_remove(runs.len() - 1)
    }

    fn add_run(&mut self, mut run: Run) {
        // A golden run checks the station, and says nothing of the panel.
        if run.header.golden {
            self.runs.push(run);
            return;
        }
        let names = run.measurements().map(Measurement::name);
        run.review = Review {
            earlier_verdicts: self.verdicts,
            is_retest: !self.judged_by_plans.is_empty(),
            is_retest_in_plan: self.judged_by_plans.contains(&run.header.plan),
            retaken: names
                .filter(|name| self.taken.contains(*name))
                .map(str::to_owned)
                .collect(),
            earlier_lot: self
                .runs
                .iter()
                .rev()
                .filter(|earlier| earlier.counts())
                .find_map(|earlier| earlier.header.lot.clone()),
            void: self.voids.get(&run.header.id).cloned(),
            ..Review::default()
        };
        self.verdicts += u32::from(run.judges_panel());
        if run.review.void.is_none() {
            self.standing.is_altered |= run.is_altered;
            self.standing.add_run(&run);
            self.taken
                .extend(run.sound_measurements().map(|each| each.name().to_owned()));
            if run.judges_panel() {
                self.judged_by_plans.insert(run.header.plan.clone());
            }
        }
        self.runs.push(run);
    }

    fn add_event(&mut self, event: &AuditEvent) {
        match Decision::of(event) {
            Some(Decision::Note { run_id }) => self.notes.push(Note {
                run_id,
                signed: Signed::of(event),
            }),
            Some(Decision::UseAsIs { failures }) => {
                self.standing.use_as_is(&failures, &Signed::of(event))
            }
            Some(Decision::Dead { run_id }) => {
                let mut runs = self.runs.iter();
                if let Some(run) = runs.find(|run| run.header.id == run_id && run.counts()) {
                    let why = format!("declared dead: {}", Signed::of(event));
                    let dead = Declared::flag(Failure::DEAD).violated(why);
                    self.standing.add_failure(failure_in(run, dead));
                }
            }
            Some(Decision::CarriedOver { failures }) => {
                for failure in failures {
                    if self.voids.contains_key(&failure.run_id) {
                        continue;
                    }
                    self.judged_by_plans.insert(failure.plan.clone());
                    self.standing.add_failure(failure);
                }
                self.notes.push(Note {
                    run_id: None,
                    signed: Signed::of(event),
                });
            }
            Some(Decision::Void { .. }) | None => {}
        }
    }
}

impl Standing {
    fn add_run(&mut self, run: &Run) {
        // A run that a crash left open joins the chain late, and may stand there after a failure that it came before.
        if run.outcome.finished.is_some() {
            for retaken in run.sound_measurements() {
                let is_cleared = |failure: &mut Failure| {
                    failure.is_cleared_by(retaken, &run.header.limits_sha256)
                };
                self.cleared
                    .extend(self.failures.extract_if(.., is_cleared));
            }
        }
        if run.outcome.verdict == Verdict::Pass && run.measurement(Failure::SIGN_OF_LIFE).is_some()
        {
            let is_dead = |failure: &mut Failure| failure.name() == Failure::DEAD;
            self.cleared.extend(self.failures.extract_if(.., is_dead));
        }
        for measurement in run.failures() {
            self.add_failure(failure_in(run, measurement.clone()));
        }
        if run.judges_panel() {
            self.has_passed = run.outcome.verdict == Verdict::Pass;
        }
    }
}

fn failure_in(run: &Run, measurement: Measurement) -> Failure {
    Failure {
        measurement,
        run_id: run.header.id.clone(),
        plan: run.header.plan.clone(),
        started: run.header.started,
        lost_limits: None,
        used_as_is: None,
    }
}
