//! Works out a panel's standing, and the review of each run, from the panel's whole history.

use super::moment::{Known, Moment};
use super::order;
use super::{
    AuditEvent, Bin, Decision, Declared, Entry, Failure, Hold, Measurement, Packing, Review, Run,
    Signed, Standing, Verdict,
};
use std::collections::{HashMap, HashSet};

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
    /// The panel's row in each packing list that has it.
    pub packings: Vec<Packing>,
    /// Every decision that has not been overturned.
    pub decisions: Vec<(Decision, AuditEvent)>,
    /// The holds on the panel now. These are filled in by `hold::Holds`.
    pub holds: Vec<Hold>,
    /// The number of runs before the panel's last repair.
    pub runs_before_repair: usize,
    voids: HashMap<String, Signed>,
    /// The right lot of each run that was recorded under a wrong one.
    moves: HashMap<String, Option<String>>,
    /// Every failure and repair so far. A PASS counts only if it is known to follow them all.
    setbacks: Known,
    /// The run's ID and the name of each failure that a run or a declaration of death has added.
    recorded_failures: HashSet<(String, String)>,
    verdicts: u32,
    judged_by_plans: HashSet<String>,
    judged_at_stations: HashSet<String>,
    taken: HashSet<String>,
}

fn decision_in(entry: &Entry) -> Option<(Decision, &AuditEvent)> {
    match entry {
        Entry::Event(event) => Some((Decision::of(event)?, event)),
        _ => None,
    }
}

impl Panel {
    /// The entries of each source must be in the order in which they were recorded.
    pub fn of(entries: Vec<Entry>) -> Self {
        let entries = order::ordered(entries);
        let mut panel = Self::default();
        let decisions = entries.iter().filter_map(|(entry, _)| decision_in(entry));
        let overturned = panel.read_corrections(decisions.collect());
        let ids = entries.iter().filter_map(|(entry, _)| entry.id());
        let ids: HashSet<String> = ids.map(str::to_owned).collect();
        let is_needless = |event: &AuditEvent| event.repeats().is_some_and(|id| ids.contains(id));
        for (entry, moment) in entries {
            let origin = entry.origin().cloned().unwrap_or_default();
            let is_event = matches!(entry, Entry::Event(_));
            match entry {
                Entry::Run(run) => panel.add_run(*run, &moment),
                Entry::Event(event) if overturned.contains(&event.id) || is_needless(&event) => {}
                Entry::Event(event) => panel.add_event(event, &moment),
                Entry::AlteredEvent => panel.standing.is_altered = true,
            }
            if let Some(last) = panel.runs.last_mut().filter(|run| !run.header.golden) {
                last.review.standing = panel.standing.clone();
            }
            // A folder's reports have only its own runs, so the last that counts must show what it decided afterwards.
            let counts_in_chain = |run: &&mut Run| {
                run.counts() && (run.origin.source == origin.source || origin.inherits(&run.origin))
            };
            if is_event && let Some(own) = panel.runs.iter_mut().rfind(counts_in_chain) {
                own.review.standing = panel.standing.clone();
            }
        }
        let is_only_run = panel.runs.len() == 1;
        for run in panel.runs.iter_mut().filter(|run| !run.header.golden) {
            run.review.is_only_run = is_only_run;
            run.review.latest = panel.standing.clone();
            run.review.packed_in = panel.packings.iter().map(|row| row.lot.clone()).collect();
        }
        panel
    }

    pub fn of_run(run: Run) -> Self {
        Self::of(vec![Entry::Run(Box::new(run))])
    }

    /// Reviews a run that is the only record of its panel.
    pub fn review_alone(run: Run) -> Run {
        Self::of_run(run).into_lone_run()
    }

    /// The panel must have been made by `of_run`.
    pub fn into_lone_run(mut self) -> Run {
        let mut run = self.runs.swap_remove(0);
        run.review.is_alone = true;
        run
    }

    /// Prepares the runs for a report that has only those of one run's folder. The last of them must show what the other
    /// stations found afterwards, since their runs do not follow it there.
    pub fn confine_to_folder_of(&mut self, run_id: &str) {
        let Some(run) = self.runs.iter().find(|run| run.header.id == run_id) else {
            return;
        };
        let database = run.origin.database().to_owned();
        let is_own = |run: &&mut Run| run.counts() && run.origin.database() == database;
        if let Some(last) = self.runs.iter_mut().rfind(is_own) {
            last.review.standing = self.standing.clone();
        }
    }

    /// Gives the serial ID as it was last written, if there is a run or a packing list.
    pub fn serial(&self) -> Option<&str> {
        let tested = self.runs.last().map(|run| &run.header.serial);
        let listed = self.packings.last().map(|row| &row.serial);
        tested.or(listed).map(String::as_str)
    }

    pub fn was_moved(&self, run: &Run) -> bool {
        self.moves.contains_key(&run.header.id)
    }

    /// Gives the signature under which the panel was scrapped.
    pub fn scrapped(&self) -> Option<Signed> {
        let mut decisions = self.decisions.iter();
        let (_, event) = decisions.find(|(decision, _)| *decision == Decision::Scrapped)?;
        Some(Signed::of(event))
    }

    /// Notes the decisions that change an earlier entry, and gives the IDs of the overturned ones.
    fn read_corrections(&mut self, decisions: Vec<(Decision, &AuditEvent)>) -> HashSet<String> {
        let mut overturned = HashSet::new();
        for (decision, _) in &decisions {
            if let Decision::Overturned { event_id } = decision {
                overturned.insert(event_id.clone());
            }
        }
        for (decision, event) in decisions {
            match decision {
                _ if overturned.contains(&event.id) => {}
                Decision::Void { run_id } => {
                    self.voids.insert(run_id, Signed::of(event));
                }
                Decision::Moved { run_id, lot } => {
                    self.moves.insert(run_id, lot);
                }
                _ => {}
            }
        }
        overturned
    }

    fn add_run(&mut self, mut run: Run, moment: &Moment) {
        // Most panels have only one run, so a run's names are collected only when another follows it.
        if let Some(last) = self.runs.last().filter(|last| last.counts()) {
            let names = last.sound_measurements().map(|each| each.name().to_owned());
            self.taken.extend(names);
        }
        // A golden run checks the station, and says nothing of the panel.
        if run.header.golden {
            self.runs.push(run);
            return;
        }
        if let Some(lot) = self.moves.get(&run.header.id) {
            run.header.lot = lot.clone();
        }
        // A restore does not keep the station of a failure that it carries over.
        let mut decisions = self.decisions.iter();
        let has_lost_verdict =
            decisions.any(|(decision, _)| matches!(decision, Decision::CarriedOver { .. }));
        let names = run.measurements().map(Measurement::name);
        run.review = Review {
            earlier_verdicts: self.verdicts,
            is_retest: !self.judged_by_plans.is_empty(),
            is_retest_in_plan: self.judged_by_plans.contains(&run.header.plan),
            is_retest_at_station: has_lost_verdict
                || self.judged_at_stations.contains(&run.header.station),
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
            self.add_results(&run, moment);
            if run.judges_panel() {
                self.judged_by_plans.insert(run.header.plan.clone());
                self.judged_at_stations.insert(run.header.station.clone());
            }
        }
        self.runs.push(run);
    }

    fn add_results(&mut self, run: &Run, moment: &Moment) {
        // A run that a crash left open joins the chain late, and may stand there after a failure that it came before.
        if run.outcome.finished.is_some() {
            for retaken in run.sound_measurements() {
                self.standing.clear(moment, |failure| {
                    failure.is_cleared_by(retaken, &run.header.limits_sha256)
                });
            }
        }
        if run.outcome.verdict == Verdict::Pass {
            if run.measurement(Failure::SIGN_OF_LIFE).is_some() {
                self.standing
                    .clear(moment, |failure| failure.name() == Failure::DEAD);
            }
            self.standing.has_passed |= moment.known.includes_all(&self.setbacks);
        } else if run.counts_as_fail() {
            self.set_back(moment);
        }
        for measurement in run.failures() {
            self.record_failure(failure_in(run, measurement.clone()), moment);
        }
    }

    fn record_failure(&mut self, failure: Failure, moment: &Moment) {
        self.recorded_failures.insert(key_of(&failure));
        self.standing.add_failure(failure, moment);
    }

    fn set_back(&mut self, moment: &Moment) {
        self.standing.has_passed = false;
        self.setbacks.add(moment.stamp);
    }

    fn add_event(&mut self, event: AuditEvent, moment: &Moment) {
        let Some(decision) = Decision::of(&event) else {
            return;
        };
        let signed = Signed::of(&event);
        match decision.clone() {
            Decision::Note { run_id } => self.notes.push(Note { run_id, signed }),
            Decision::UseAsIs { failures } => self.standing.use_as_is(&failures, &signed),
            Decision::Dead { run_id } => {
                let mut runs = self.runs.iter();
                if let Some(run) = runs.find(|run| run.header.id == run_id && run.counts()) {
                    let why = format!("declared dead: {signed}");
                    let dead = Declared::flag(Failure::DEAD).violated(why);
                    let failure = failure_in(run, dead);
                    self.judged_by_plans.insert(run.header.plan.clone());
                    self.judged_at_stations.insert(run.header.station.clone());
                    self.record_failure(failure, moment);
                    self.set_back(moment);
                }
            }
            Decision::CarriedOver { mut failures } => {
                // The central database may still have the lost run, and what another station did about it afterwards.
                failures.retain(|failure| {
                    !self.voids.contains_key(&failure.run_id)
                        && !self.recorded_failures.contains(&key_of(failure))
                });
                for failure in failures {
                    self.judged_by_plans.insert(failure.plan.clone());
                    self.standing.add_failure(failure, moment);
                    self.set_back(moment);
                }
                let run_id = None;
                self.notes.push(Note { run_id, signed });
            }
            Decision::Packed(packing) => {
                self.packings.retain(|row| row.lot != packing.lot);
                self.packings.push(packing);
            }
            Decision::Unpacked { lot } => self.packings.retain(|row| row.lot != lot),
            Decision::Repaired => {
                self.runs_before_repair = self.runs.len();
                self.standing.end_use_as_is();
                self.set_back(moment);
            }
            Decision::Void { .. }
            | Decision::Moved { .. }
            | Decision::Scrapped
            | Decision::Overturned { .. } => {}
        }
        self.decisions.push((decision, event));
    }
}

fn key_of(failure: &Failure) -> (String, String) {
    (failure.run_id.clone(), failure.name().to_owned())
}

fn failure_in(run: &Run, measurement: Measurement) -> Failure {
    Failure {
        bin: Some(Bin::of(run, &measurement)),
        measurement,
        run_id: run.header.id.clone(),
        plan: run.header.plan.clone(),
        started: run.header.started,
        lost_limits: None,
        used_as_is: None,
        stamp: Default::default(),
    }
}
