//! Carries out the engineer's commands, and reads the lit panel between them.

use super::figures::{self, Figure};
use super::message::{Choices, Command, Exit, Purpose, Request, Status, Update};
use super::steps::OneStep;
use crate::analysis::intervals::Input;
use crate::bench::roles::{RoleKind, Target};
use crate::bench::{PowerState, Ramp, Unit};
use crate::checks::Provision;
use crate::link::{BenchError, BenchResult, Pacer};
use crate::record::{ErrorKind, StopCause};
use crate::spec::Rail;
use crate::spec::pattern::Pattern;
use crate::station::event::Event;
use crate::station::rig::Rig;
use crate::station::rig::plan::Plan;
use crate::station::run::unit::contained;
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

/// The pause between two sets of live readings.
const READ_EVERY: Duration = Duration::from_millis(500);

pub struct Controls<'a> {
    rig: &'a mut Rig,
    steps: Vec<OneStep>,
    /// The station's plan checks the panel's identity before it powers it, so this mode does too.
    checks_identity: bool,
    status: Status,
    read_at: Instant,
    update: &'a dyn Fn(Update),
    tell: &'a dyn Fn(Event),
}

impl<'a> Controls<'a> {
    pub fn new(
        rig: &'a mut Rig,
        plan: &Plan,
        update: &'a dyn Fn(Update),
        tell: &'a dyn Fn(Event),
    ) -> Self {
        rig.bench.unit = Unit::default();
        Self {
            steps: OneStep::all(&plan.name, rig),
            checks_identity: plan.provides(Provision::Identity),
            status: Status {
                is_lit: false,
                pattern: Pattern::White,
                target: targets(rig).first().copied(),
                held_back: None,
            },
            rig,
            read_at: Instant::now(),
            update,
            tell,
        }
    }

    pub fn serve(mut self, request: &Request) -> Exit {
        self.rig.bench.pacer.obey(request.stop.clone());
        (self.update)(Update::Entered(Choices {
            targets: targets(self.rig),
            steps: self.steps.iter().map(|one| one.step.name).collect(),
        }));
        (self.update)(Update::Status(self.status));
        let exit = self.take_commands(request);
        self.power_down_after(None);
        exit
    }

    fn take_commands(&mut self, request: &Request) -> Exit {
        let mut commanded_at = Instant::now();
        loop {
            if let Some(cause) = request.stop.raised_by() {
                return Exit::Stopped(cause);
            }
            let command = match request.commands.recv_timeout(Pacer::SLICE) {
                Ok(Command::Leave) | Err(RecvTimeoutError::Disconnected) => return Exit::Left,
                Ok(command) => Some(command),
                Err(_) if commanded_at.elapsed() >= request.idle_limit => return Exit::Idle,
                Err(_) => None,
            };
            let outcome = contained(|| match command {
                Some(command) => self.carry_out(command),
                None => self.watch(),
            });
            if let Err(error) = &outcome {
                self.rig.bench.distrust();
                match error.stop {
                    Some(StopCause::NoAnswer) => return Exit::Idle,
                    Some(cause) => return Exit::Stopped(cause),
                    None => self.power_down_after(Some(error.clone())),
                }
            }
            if command.is_some() || outcome.is_err() {
                (self.update)(Update::Status(self.status));
            }
            if command.is_some() {
                commanded_at = Instant::now();
                (self.update)(Update::Done);
            }
        }
    }

    /// Powers down first, and only then reports what went wrong.
    fn power_down_after(&mut self, cause: Option<BenchError>) {
        let later = contained(|| self.power_down()).err();
        if later.is_some() {
            self.rig.bench.distrust();
        }
        let mut errors: Vec<BenchError> = cause.into_iter().chain(later).collect();
        errors.retain(|error| error.stop.is_none());
        if let Some(first) = errors.first() {
            (self.tell)(Event::Instruments(self.rig.health(Some(first))));
        }
        for error in errors {
            (self.update)(Update::Failed(error));
        }
    }

    fn power_down(&mut self) -> BenchResult<()> {
        self.status.is_lit = false;
        self.rig.bench.power.shut_down()
    }

    fn carry_out(&mut self, command: Command) -> BenchResult<()> {
        let held_back = self.status.held_back.take();
        // The figures on the screen belong to the time before this command.
        (self.update)(Update::Readings(Vec::new()));
        match command {
            Command::Power(Purpose::Watch) if self.status.is_lit => self.read(),
            Command::Power(purpose) => {
                self.start_afresh()?;
                if self.is_identified(purpose)? {
                    self.power_for(purpose)?;
                }
                Ok(())
            }
            Command::SkipIdentity => match held_back {
                Some(purpose) => {
                    self.start_afresh()?;
                    self.power_for(purpose)
                }
                None => Ok(()),
            },
            // If an earlier power-down failed, this connects again and makes the bench safe.
            Command::PowerDown if self.rig.bench.power.state() == PowerState::Unknown => {
                self.start_afresh()
            }
            Command::PowerDown | Command::Leave => self.power_down(),
            Command::Show(pattern) => self.show(pattern),
            Command::Aim(target) => self.aim(target),
        }
    }

    /// Leaves the panel off, and the bench as a test would find it.
    fn start_afresh(&mut self) -> BenchResult<()> {
        self.power_down()?;
        self.rig.ready()?;
        (self.tell)(Event::Instruments(self.rig.health(None)));
        Ok(())
    }

    /// Another model may have other voltages. The panel may have been changed whenever it was off, so this is never remembered.
    fn is_identified(&mut self, purpose: Purpose) -> BenchResult<bool> {
        let mut steps = self.steps.iter();
        let Some(identity) = steps.find(|one| one.step.provides(Provision::Identity)) else {
            return Ok(true);
        };
        if !self.checks_identity || purpose == Purpose::Step(identity.step.name) {
            return Ok(true);
        }
        let taken = identity.take(self.rig);
        if taken.is_in_order {
            return Ok(true);
        }
        self.status.held_back = Some(purpose);
        (self.update)(Update::Results(identity.step.name, taken.figures));
        taken.error.map_or(Ok(false), Err)
    }

    fn power_for(&mut self, purpose: Purpose) -> BenchResult<()> {
        let Purpose::Step(name) = purpose else {
            return self.light_up();
        };
        let Some(one) = self.steps.iter().find(|one| one.step.name == name) else {
            let detail = format!("this station cannot take the step {name}");
            return Err(BenchError::new(ErrorKind::Refused, detail));
        };
        let taken = one.take(self.rig);
        (self.update)(Update::Results(name, taken.figures));
        taken.error.map_or(Ok(()), Err)
    }

    fn light_up(&mut self) -> BenchResult<()> {
        let bench = &mut self.rig.bench;
        bench.power.raise_to(Input::Enable, Ramp::Sequence)?;
        self.status.is_lit = true;
        bench.power.await_backlight()?;
        self.read()
    }

    fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
        let unreadable = pattern.pixels(self.rig.model.resolution).err();
        let obstacle = self.rig.bench.screen.obstacle(pattern);
        match unreadable.map(|error| error.to_string()).or(obstacle) {
            // Nothing was sent, so the panel can stay as it is.
            Some(why) => (self.update)(Update::Failed(BenchError::new(ErrorKind::Refused, why))),
            None => self.status.pattern = pattern,
        }
        self.read()
    }

    fn aim(&mut self, target: Option<Target>) -> BenchResult<()> {
        if let Some(target) = target {
            if !self.status.is_lit {
                self.start_afresh()?;
            }
            self.rig.bench.light.settle_at(target)?;
        }
        self.status.target = target;
        self.read()
    }

    /// Feeds the supply's watchdog, and takes the live readings when they are due.
    fn watch(&mut self) -> BenchResult<()> {
        if !self.status.is_lit {
            return Ok(());
        }
        self.rig.bench.pacer.tick()?;
        if self.read_at.elapsed() < READ_EVERY {
            return Ok(());
        }
        self.read()
    }

    /// Shows the chosen pattern and reads the panel, if it is lit.
    fn read(&mut self) -> BenchResult<()> {
        if !self.status.is_lit {
            return Ok(());
        }
        let light = self.read_light()?;
        let pattern = self.status.pattern;
        let Rig { model, bench, .. } = &mut *self.rig;
        bench.show(pattern)?;
        bench.screen.await_settled()?;
        let mut all = Vec::new();
        if bench.traits.has(RoleKind::Supply) {
            for rail in Rail::BOTH {
                let draw = bench.measure(rail)?;
                all.extend(figures::of_rail(model, rail, pattern, draw));
            }
        }
        all.extend(light);
        bench.confirm()?;
        (self.update)(Update::Readings(all));
        self.read_at = Instant::now();
        Ok(())
    }

    fn read_light(&mut self) -> BenchResult<Vec<Figure>> {
        let Rig { model, bench, .. } = &mut *self.rig;
        // Whoever would type a meter's reading can see it on the meter.
        let (Some(target), false) = (self.status.target, bench.traits.readings_are_typed) else {
            return Ok(Vec::new());
        };
        let pattern = self.status.pattern;
        if bench.traits.dislikes_dark && bench.light.readings_started() == 0 {
            bench.read_light(Pattern::White, target)?;
        }
        let reading = bench.read_light(pattern, target)?;
        // The log would otherwise grow for as long as the panel is lit.
        bench.light.forget_readings();
        Ok(figures::of_light(model, pattern, target, reading))
    }
}

fn targets(rig: &Rig) -> Vec<Target> {
    if !rig.bench.traits.has(RoleKind::Meter) {
        return Vec::new();
    }
    let centre = Target::centre(&rig.model);
    let mut targets = vec![centre];
    targets.extend(Target::all_points(&rig.model).filter(|&target| target != centre));
    targets.retain(|target| rig.bench.light.can_read_at(target.place));
    targets
}
