//! One unit, from its header on disk to its saved verdict.
//!
//! However a run ends, the order is the same: the step that was under way is closed, the panel is powered down, the
//! steps not reached are stored as SKIPPED, the outcome is stored, and only then is the verdict given out.

use super::sharing::Question;
use super::station::Station;
use super::{overlap, same_panel, second_opinion};
use crate::base::number::significant;
use crate::bench::operator::Prompt;
use crate::checks::{Check, Flow, Need, Provision, Sheet, Step, proof};
use crate::link::{BenchError, BenchResult};
use crate::record::{
    self, ErrorKind, Fact, Knowledge, Measurement, Outcome, Run, RunHeader, StepRecord, Verdict,
};
use crate::station::event::Event;
use crate::station::rig::Rig;
use crate::station::rig::plan::{Plan, PlanStep, Task};
use crate::store::central::Inquirer;
use crate::store::{Documents, RunNumber, Store, StoreResult};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Why the rest of a plan is not run.
#[derive(Clone)]
enum Ending {
    Halted(&'static str),
    Failed(BenchError),
}

fn verdict_of(error: &BenchError) -> Verdict {
    if matches!(error.kind, ErrorKind::Stopped | ErrorKind::Crashed) {
        Verdict::Aborted
    } else {
        Verdict::Error
    }
}

/// Turns a panic into an error, so that the panel is still powered down in order and the run is stored.
pub(super) fn contained<T>(work: impl FnOnce() -> BenchResult<T>) -> BenchResult<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let message = formatted.or(panic.downcast_ref::<&str>().copied());
        let detail = format!(
            "the program failed: {}",
            message.unwrap_or("no reason given")
        );
        Err(BenchError::new(ErrorKind::Crashed, detail))
    })
}

/// What a run must know before its first step.
pub struct Preamble {
    pub facts: Vec<Fact>,
    /// The last run may have ended before a manual setting was put back.
    pub knobs_turned: bool,
    /// The last run may have left the meter away from its home.
    pub meter_away: bool,
}

pub struct Progress<'a> {
    plan: &'a Plan,
    rig: &'a mut Rig,
    tell: &'a dyn Fn(Event),
    ending: Option<Ending>,
    steps: Vec<StepRecord>,
    saved: usize,
    /// Gives the facts that are known only at the end. It may wait, since the panel is off by then.
    last_facts: &'a dyn Fn() -> Vec<Fact>,
}

/// The store and the run's number in it. A dry run has neither.
type Record<'a> = Option<(&'a Store, RunNumber)>;

impl<'a> Progress<'a> {
    pub fn new(plan: &'a Plan, rig: &'a mut Rig, tell: &'a dyn Fn(Event)) -> Self {
        Self {
            plan,
            rig,
            tell,
            ending: None,
            steps: Vec::new(),
            saved: 0,
            last_facts: &Vec::new,
        }
    }

    /// Takes every step. Gives their records, and the error that ended the run if there was one.
    pub fn run(
        mut self,
        preamble: Preamble,
        record: Record,
    ) -> StoreResult<(Vec<StepRecord>, Option<BenchError>)> {
        let plan = self.plan;
        let mut steps = plan.steps.iter().peekable();
        while let Some(step) = steps.next() {
            match &step.task {
                Task::SetUp => {
                    self.take(step, |rig, sheet| set_up(plan, &preamble, rig, sheet));
                    if let Some((store, number)) = record {
                        store.add_instruments(number, &self.rig.identities())?;
                    }
                }
                Task::BuiltIn(_, check) | Task::Site(_, check) | Task::Calibration(check) => {
                    let next_needs = steps.peek().map_or(&[][..], |next| next.needs());
                    self.take_check(step, &**check, next_needs, record)?;
                }
                Task::PowerDown => {
                    if self.ending.is_none() {
                        self.save(record)?;
                    }
                    self.take(step, power_down);
                    if let Some(step) = self.steps.last_mut() {
                        step.facts.extend((self.last_facts)());
                    }
                    self.save(record)?;
                }
            }
        }
        match self.ending {
            Some(Ending::Failed(error)) => Ok((self.steps, Some(error))),
            _ => Ok((self.steps, None)),
        }
    }

    /// Runs a check, or skips it if the run has ended. It then decides whether the run goes on.
    fn take_check(
        &mut self,
        step: &PlanStep,
        check: &dyn Check,
        next_needs: &[Need],
        record: Record,
    ) -> StoreResult<()> {
        if let Some(why) = self.why_skipped() {
            self.steps.push(step.outline().skipped(why));
            return Ok(());
        }
        self.save(record)?;
        let verdict = self.take(step, |rig, sheet| {
            run_check(check, step.needs(), next_needs, rig, sheet)
        });
        self.stop_if_same_panel(record)?;
        let halt = match verdict {
            Verdict::Fail if self.plan.stop_on_fail => "the plan stops at the first FAIL",
            Verdict::Error if step.is_of_site() => "an earlier step gave no value",
            Verdict::Error => "the bench was out of limits",
            _ => return Ok(()),
        };
        self.ending.get_or_insert(Ending::Halted(halt));
        Ok(())
    }

    /// Nothing that the last step measured counts for this label, if the panel is another label's.
    fn stop_if_same_panel(&mut self, record: Record) -> StoreResult<()> {
        if let Some((store, _)) = record
            && let Some(step) = self.steps.last_mut()
            && let Some(error) = same_panel::find(step, self.rig, store)?
        {
            step.verdict = Verdict::Error;
            self.ending = Some(Ending::Failed(error));
        }
        Ok(())
    }

    fn save(&mut self, record: Record) -> StoreResult<()> {
        for (index, step) in self.steps.iter().enumerate().skip(self.saved) {
            if let Some((store, number)) = record {
                store.add_step(number, index, step)?;
            }
            (self.tell)(Event::StepEnded(index, step.verdict));
        }
        self.saved = self.steps.len();
        Ok(())
    }

    /// Does the work of one step, and adds its record.
    fn take(
        &mut self,
        planned: &PlanStep,
        work: impl FnOnce(&mut Rig, &mut Sheet) -> BenchResult<Flow>,
    ) -> Verdict {
        let index = self.steps.len();

        let began = self.rig.bench.pacer.now();
        (self.tell)(Event::StepBegan(index));
        let tell = self.tell;
        let watcher =
            |measurement: &Measurement| tell(Event::Measured(Box::new(measurement.clone())));
        let mut sheet = Sheet::new(planned.declared.clone(), &watcher);
        let mut verdict = None;
        match contained(|| work(self.rig, &mut sheet)) {
            Ok(Flow::Continue) => {}
            Ok(Flow::Halt(why)) => self.ending = Some(Ending::Halted(why)),
            Err(error) => {
                verdict = Some(verdict_of(&error));
                if verdict == Some(Verdict::Error) {
                    sheet.invalidate(Some(error.to_string()));
                } else if sheet.has_failure() && !self.bench_is_sound(&error) {
                    sheet.invalidate(None);
                }
                self.note(error);
            }
        }
        let duration_s = significant((self.rig.bench.pacer.now() - began).as_secs_f64(), 6);
        let step = sheet.close(
            &planned.name,
            duration_s,
            verdict,
            self.why_skipped().unwrap_or("it was not taken"),
        );
        self.steps.push(step);
        self.steps[index].verdict
    }

    /// A stop does not undo a FAIL, provided that the bench can still be confirmed.
    fn bench_is_sound(&mut self, stop: &BenchError) -> bool {
        let bench = &mut self.rig.bench;
        stop.kind == ErrorKind::Stopped
            && bench
                .pacer
                .clone()
                .shielded(|| contained(|| bench.confirm()))
                .is_ok()
    }

    /// The first error is the cause. A later one, in the power-down, is told as well.
    fn note(&mut self, error: BenchError) {
        match &mut self.ending {
            Some(Ending::Failed(first)) => {
                first.detail += &format!("; then, in powering down, {error}");
                first.stop = None;
            }
            other => *other = Some(Ending::Failed(error)),
        }
    }

    fn why_skipped(&self) -> Option<&'static str> {
        Some(match self.ending.as_ref()? {
            Ending::Halted(why) => why,
            Ending::Failed(error) if verdict_of(error) == Verdict::Aborted => "the run was stopped",
            Ending::Failed(error) if error.kind == ErrorKind::SamePanel => {
                "the panel has another label"
            }
            Ending::Failed(_) => "the bench failed first",
        })
    }
}

fn set_up(plan: &Plan, preamble: &Preamble, rig: &mut Rig, sheet: &mut Sheet) -> BenchResult<Flow> {
    for fact in &preamble.facts {
        sheet.state(fact.clone());
    }
    let mut ready = rig.ready();
    if ready.is_ok() && preamble.knobs_turned {
        ready = rig.bench.ask(Prompt::Restore).map(drop);
    }
    let light = &mut rig.bench.light;
    if !preamble.meter_away {
        light.assume_meter_at_home();
    }
    if ready.is_err() && preamble.knobs_turned {
        sheet.state(Fact::new(Fact::HAND_SETTINGS_UNKNOWN, true));
    }
    ready?;
    light.begin(&plan.route, plan.warm_up, |fact| sheet.state(fact))?;
    Ok(Flow::Continue)
}

fn power_down(rig: &mut Rig, sheet: &mut Sheet) -> BenchResult<Flow> {
    if rig.bench.light.is_meter_away() {
        sheet.state(Fact::new(Fact::METER_AWAY, true));
    }
    for fact in rig.bench.close_unit() {
        sheet.state(fact);
    }
    rig.bench.power.shut_down().map(|()| Flow::Continue)
}

/// Runs one of the plan's checks, and confirms the bench after it.
fn run_check(
    check: &dyn Check,
    needs: &[Need],
    next_needs: &[Need],
    rig: &mut Rig,
    sheet: &mut Sheet,
) -> BenchResult<Flow> {
    if needs.contains(&Need::Light) && rig.bench.traits.readings_are_typed {
        sheet.mark_all_typed_in();
    }
    let readings_before = rig.bench.light.readings_started();
    let flow = second_opinion::run(check, needs, rig, sheet)?;
    // A check that used only earlier checks' readings has touched nothing since the bench was confirmed.
    if !overlap::only_reads_light(needs) || rig.bench.light.readings_started() != readings_before {
        overlap::settle(needs, next_needs, flow, &mut rig.bench)?;
    }
    // The picture's step has made sure of its own failures. For the others, whatever was set by hand is back by now.
    if needs.contains(&Need::Light) && needs.contains(&Need::Picture) && sheet.has_failure() {
        proof::rule_out_bench(&rig.model, &mut rig.bench)?;
        rig.bench.confirm()?;
    }
    Ok(flow)
}

impl Station {
    /// Makes and saves a run. `earlier` is the panel's last run.
    pub(super) fn run(
        &mut self,
        header: RunHeader,
        facts: Vec<Fact>,
        earlier: Option<&Run>,
        question: Question,
    ) -> StoreResult<Run> {
        let began = self.rig.bench.pacer.now();
        let outline: Vec<_> = self.plan.steps.iter().map(PlanStep::outline).collect();
        let documents = Documents {
            limits: &self.rig.model.source,
            station: &self.rig.file.source,
            plan: &outline,
        };
        let last = self.store.recent(&self.rig.file.name, 1)?.pop();
        self.rig.bench.unit.is_bench_cleared = is_bench_cleared(&header, earlier, last.as_ref());
        let knobs_turned = last.as_ref().is_some_and(left_knobs_turned);
        let meter_away = self.may_have_moved_meter(last.as_ref())?
            || last.is_some_and(|run| {
                run.outcome.finished.is_none() || run.fact(Fact::METER_AWAY).is_some()
            });
        let number = self.store.begin(&header, &documents)?;
        (self.tell)(Event::Began(outline));
        // The central database may fall silent, or come back, at any step.
        let tell = |event: Event| {
            if let (Event::StepBegan(_), Some(inquirer)) = (&event, &self.inquirer) {
                (self.tell)(Event::Knowledge(present_knowledge(inquirer, &self.store)));
            }
            (self.tell)(event);
        };
        let progress = Progress {
            last_facts: &|| question.facts(self.inquirer.as_ref(), &self.store, &header.serial),
            ..Progress::new(&self.plan, &mut self.rig, &tell)
        };
        let preamble = Preamble {
            facts,
            knobs_turned,
            meter_away,
        };
        let outcome = progress.run(preamble, Some((&self.store, number)));
        // Without its record no test goes on, and the panel must still come off.
        let (steps, error) = outcome.inspect_err(|_| drop(self.rig.bench.power.shut_down()))?;
        let verdict = Verdict::of_all(steps.iter().map(|step| step.verdict));
        if matches!(verdict, Verdict::Error | Verdict::Aborted) {
            self.rig.bench.distrust();
        }
        (self.tell)(Event::Instruments(self.rig.health(error.as_ref())));
        let stop = error.as_ref().and_then(|error| error.stop);
        let (error_kind, reason) = match error {
            Some(error) => (Some(error.kind), Some(error.to_string())),
            None => cause(verdict, &self.plan, &steps),
        };
        let cycle = self.rig.bench.pacer.now() - began;
        let outcome = Outcome {
            verdict,
            finished: Some(record::now()),
            cycle_s: Some(significant(cycle.as_secs_f64(), 6)),
            error_kind,
            reason,
        };
        let seal = Some(self.store.finish(number, &outcome)?);
        Ok(Run {
            seal,
            stop,
            ..Run::new(header, self.rig.identities(), steps, outcome)
        })
    }
}

fn present_knowledge(inquirer: &Inquirer, store: &Store) -> Knowledge {
    if !inquirer.is_away() {
        return Knowledge::Current;
    }
    Knowledge::last_heard(store.heard_at().unwrap_or_default(), record::now())
}

/// Says whether the panel's last run could not tell it from the bench, and the run just before this one passed another panel.
fn is_bench_cleared(header: &RunHeader, earlier: Option<&Run>, last_here: Option<&Run>) -> bool {
    let was_undecided = earlier.is_some_and(|run| {
        run.outcome.error_kind == Some(ErrorKind::PanelOrBench)
            && run.header.station == header.station
    });
    let has_passed_picture = |run: &Run| {
        let mut steps = run.steps.iter().filter_map(|step| Step::named(&step.name));
        run.outcome.verdict == Verdict::Pass && steps.any(|step| step.provides(Provision::Picture))
    };
    was_undecided && last_here.is_some_and(has_passed_picture)
}

/// Says whether a run ended inside a step that has a person change the bench. A dimmer left at half would fail good panels.
fn left_knobs_turned(run: &Run) -> bool {
    let ended_in = run.steps.iter().find(|step| match step.verdict {
        Verdict::Skipped => run.outcome.finished.is_none(),
        verdict => matches!(verdict, Verdict::Error | Verdict::Aborted),
    });
    let turns_knobs = |step: &StepRecord| {
        Step::named(&step.name).is_some_and(|step| step.has_need(Need::HandSettings))
    };
    ended_in.is_some_and(turns_knobs) || run.fact(Fact::HAND_SETTINGS_UNKNOWN).is_some()
}

/// Gives the kind of error and the reason for a verdict that came from the measurements alone.
fn cause(
    verdict: Verdict,
    plan: &Plan,
    steps: &[StepRecord],
) -> (Option<ErrorKind>, Option<String>) {
    let first = |wanted| {
        plan.steps.iter().zip(steps).find_map(|(planned, step)| {
            let measurement = step
                .measurements
                .iter()
                .find(|each| each.verdict == wanted)?;
            Some((planned, measurement.summary()))
        })
    };
    match (verdict, first(verdict)) {
        (Verdict::Pass, _) => (None, None),
        (Verdict::Error, None) => (
            Some(ErrorKind::NoContact),
            first(Verdict::Skipped).map(|(_, reason)| reason),
        ),
        (Verdict::Error, Some((step, reason))) if step.is_of_site() => {
            (Some(ErrorKind::Program), Some(reason))
        }
        (Verdict::Error, Some((_, reason))) => (Some(ErrorKind::Stimulus), Some(reason)),
        (_, found) => (None, found.map(|(_, reason)| reason)),
    }
}
