//! A station's part in a line: the route check before a run, and what the PLC and the lamps are told after it.

use super::choice::{Basis, Choice};
use super::job::Job;
use super::station::{FactoryLine, Station, UnderLid};
use crate::base::barcode::bare_code;
use crate::base::error::InputError;
use crate::bench::PowerState;
use crate::factory::endpoint::Subject;
use crate::factory::fixture::{Fixture, Lamp};
use crate::factory::plc::{Call, LastRun, Plc};
use crate::factory::route::{IfNoAnswer, Routing};
use crate::factory::{Code, Cycle, Readiness};
use crate::hold;
use crate::link::{Pacer, StopSignal};
use crate::record::{Fact, Run};
use crate::station::configure::setup::Setup;
use crate::station::error::{Gate, StationError};
use crate::store::background::Outstanding;
use crate::store::{Detail, StoreResult};
use std::time::{Duration, Instant};

/// The time between two attempts to set up a bench that has failed.
const WAKE_EVERY: Duration = Duration::from_secs(5);

impl FactoryLine {
    pub(super) fn new(setup: &Setup) -> Self {
        let factory = setup.file.factory();
        Self {
            route: factory.route,
            trace: setup.trace.clone(),
            fixture: None,
            plc: None,
            last_wake: None,
            under_lid: None,
        }
    }
}

fn code_of(outcome: &Result<Run, StationError>) -> Code {
    match outcome {
        Ok(run) => Code::of(run),
        Err(StationError::Gated(gates)) => match gates[..] {
            [Gate::Route { .. }] => Code::RefusedByRoute,
            [Gate::NoRoute { .. } | Gate::CentralAway] => Code::Error,
            _ => Code::Refused,
        },
        Err(StationError::Refused(_)) => Code::Refused,
        Err(StationError::NotStarted(_)) => Code::Aborted,
        Err(_) => Code::Error,
    }
}

impl Station {
    /// Asks the route check about a unit, and gives the outcome in the words of the record.
    pub(super) fn check_route(
        &self,
        job: &Job,
        choice: &mut Choice,
        stop: &StopSignal,
    ) -> Result<Option<&'static str>, StationError> {
        let Some(route) = &self.line.route else {
            return Ok(None);
        };
        let serial = job.label.serial.clone();
        if choice.basis() == Some(Basis::KnownPanel) {
            return Ok(Some("not asked about a golden panel"));
        }
        let opens_route =
            |gate: &Gate| matches!(gate, Gate::Route { .. }) && gate.serial() == Some(&serial);
        if self
            .granted
            .iter()
            .any(|granted| opens_route(&granted.gate))
        {
            return Ok(Some("refused, and overridden"));
        }
        let terms = self.terms(job, choice)?;
        let (model, plan) = terms
            .map(|terms| (terms.model, terms.plan))
            .unwrap_or_default();
        let subject = Subject {
            serial: serial.clone(),
            model,
            station: self.rig.file.name.clone(),
            operator: self.operator(job)?,
            plan,
        };
        let pacer = Pacer::standalone();
        pacer.obey(stop.clone());
        let routing = route.ask(&subject, &pacer, self.line.trace.as_ref());
        pacer.tick()?;
        let gate = match routing {
            Routing::Allowed(wishes) => {
                self.follow_route(wishes, job, choice)?;
                return Ok(Some("allowed"));
            }
            Routing::Refused { reason } => Gate::Route { serial, reason },
            // The cause is kept out of the record, since a command may print anything.
            Routing::NoAnswer { why } => {
                self.warn(format!("route check: {why}"));
                let gate = Gate::NoRoute { serial };
                if route.if_no_answer == IfNoAnswer::Test || self.is_granted(&gate) {
                    return Ok(Some("no answer, and tested all the same"));
                }
                gate
            }
        };
        Err(StationError::Gated(vec![gate]))
    }

    /// Starts the fixture on first use. Its lamps are touched only after this program has locked the bench.
    pub(super) fn fixture(&mut self) -> Result<Option<&Fixture>, StationError> {
        if self.line.fixture.is_none()
            && let Some(entry) = self.rig.file.factory().fixture
        {
            self.rig.lock.take(&self.rig.file)?;
            self.line.fixture = Some(Fixture::start(entry));
        }
        Ok(self.line.fixture.as_ref())
    }

    /// Refuses a new label while the panel of the last one must still be in the fixture.
    pub(super) fn check_lid_opened(&mut self, serial: &str) -> Result<(), StationError> {
        let Some(openings) = self.line.fixture.as_ref().and_then(Fixture::lid_openings) else {
            return Ok(());
        };
        if let Some(last) = &self.line.under_lid
            && last.openings == openings
            && bare_code(&last.serial) != bare_code(serial)
        {
            let gate = Gate::LidNotOpened {
                serial: serial.to_owned(),
                first: last.serial.clone(),
            };
            if !self.is_granted(&gate) {
                return Err(StationError::Gated(vec![gate]));
            }
        }
        self.line.under_lid = Some(UnderLid {
            serial: serial.to_owned(),
            openings,
        });
        Ok(())
    }

    pub(super) fn tell_line(&mut self, cycle: Option<Cycle>, outcome: &Result<Run, StationError>) {
        let code = code_of(outcome);
        if let Some(fixture) = &self.line.fixture {
            fixture.light(Some(match code {
                _ if outcome.is_ok() && !self.is_unpowered() => Lamp::Testing,
                Code::Pass => Lamp::Pass,
                _ => Lamp::Fail,
            }));
        }
        if cycle.is_some()
            && let Some(plc) = &self.line.plc
        {
            plc.finish(code, outcome.as_ref().ok().and_then(Run::bin));
        }
        self.line.last_wake = None;
    }

    pub(super) fn is_unpowered(&self) -> bool {
        matches!(self.power(), PowerState::Safe | PowerState::OffByHand)
    }

    /// Lets the PLC, if there is one, ask for tests. `tend` must then be called after each, and every so often.
    pub fn join_line(
        &mut self,
        job: &Job,
        call: impl Fn(Call) + Send + 'static,
    ) -> Result<(), StationError> {
        let factory = self.rig.file.factory();
        if let Some(mut entry) = factory.plc {
            let file = &self.setup.file;
            entry.has_recipes = file.models.iter().any(|listed| listed.recipe.is_some());
            self.rig.lock.take_address(&entry.registers())?;
            self.line.plc = Some(Plc::start(
                entry,
                file.labels_taken(&self.setup.model, job.chooses_model),
                self.last_run()?,
                call,
            ));
        }
        if let Some(fixture) = self.fixture()? {
            fixture.end_without_pass();
        }
        self.announce_open(true);
        Ok(())
    }

    fn last_run(&self) -> StoreResult<Option<LastRun>> {
        let Some(last) = self.store.recent(&self.rig.file.name, 1)?.pop() else {
            return Ok(None);
        };
        let panel = hold::panel(&self.store, &last.header.serial, Detail::Measurements)?;
        let reviewed = panel
            .runs
            .iter()
            .find(|run| run.header.id == last.header.id && run.review.void.is_none());
        let cycle = last
            .fact(Fact::PLC_CYCLE)
            .and_then(|number| number.parse().ok());
        Ok(reviewed.zip(cycle).map(|(run, cycle)| LastRun {
            cycle: Cycle(cycle),
            serial: run.header.serial.clone(),
            code: Code::of(run),
            bin: run.bin(),
        }))
    }

    /// Lights the fail lamp after an invalid scan, or the last verdict's lamp would seem to be this panel's.
    pub fn refuse_label(&self) {
        if let Some(fixture) = &self.line.fixture {
            fixture.light(Some(Lamp::Fail));
        }
    }

    /// Refuses the test that the PLC has asked for.
    pub fn refuse_call(&self) {
        if let Some(plc) = &self.line.plc {
            plc.finish(Code::Refused, None);
        }
    }

    /// Keeps a label for the PLC's next request.
    pub fn offer_label(&self, label: String) {
        if let Some(plc) = &self.line.plc {
            plc.scanned(label);
        }
    }

    pub fn needs_tending(&self) -> bool {
        self.line.plc.is_some() || !self.deliveries.is_empty()
    }

    /// Reports the backlog and tells the PLC whether the station is ready. Call it between runs. With a PLC nobody is
    /// there to scan again, so a bench that has failed is set up again.
    pub fn tend(&mut self, stop: &StopSignal) {
        self.deliveries.tell_backlog(&*self.tell);
        if self.line.plc.is_none() {
            return;
        }
        self.tell_readiness();
        let is_due = self
            .line
            .last_wake
            .is_none_or(|last| last.elapsed() >= WAKE_EVERY);
        let is_healthy = self.rig.bench.is_trusted() && self.is_unpowered();
        if is_healthy || !is_due || stop.raised_by().is_some() {
            return;
        }
        self.rig.bench.distrust();
        if let Err(error) = self.wake(stop.clone())
            && self.line.last_wake.is_none()
        {
            self.warn(format!(
                "the station is not ready: {error}. {}",
                error.kind.fix()
            ));
        }
        self.line.last_wake = Some(Instant::now());
        self.tell_readiness();
    }

    fn tell_readiness(&self) {
        // The golden panel has to come in on the conveyor too.
        let is_unblocked = self
            .gates(None)
            .is_ok_and(|gates| gates.iter().all(Gate::wants_known_panel));

        let readiness = if !self.is_unpowered() {
            Readiness::Unsafe
        } else if is_unblocked && self.is_signed_in && self.rig.bench.is_trusted() {
            Readiness::Ready
        } else {
            Readiness::Locked
        };
        if let Some(plc) = &self.line.plc {
            plc.set(readiness);
        }
    }

    /// Refuses a plan that would prompt somebody, for a station that has nobody.
    pub fn check_unattended(&self) -> Result<(), StationError> {
        let file = &self.rig.file;
        let listed = self.fit_each_listed()?;
        for plan in [&self.plan]
            .into_iter()
            .chain(listed.iter().map(|(_, plan)| plan))
        {
            let wanted = plan.wants_person_for(file);
            if !wanted.is_empty() && !file.has_simulator() {
                let why = format!(
                    "the {} plan needs a person for {}, and without the console there is nobody to ask; run it in a terminal",
                    plan.name,
                    wanted.join(", ")
                );
                return Err(InputError::in_file(&file.path, why).into());
            }
        }
        Ok(())
    }

    /// Gives the last reports a moment before the program ends, and counts those that are still not delivered.
    pub fn linger(&self) -> Outstanding {
        if let Some((inquirer, entry)) = self.inquirer.as_ref().zip(self.rig.file.central.as_ref())
            && !inquirer.is_away()
            && self.deliveries.linger_for_copy(entry.patience())
        {
            self.announce_open(false);
        }
        self.deliveries.linger()
    }
}
