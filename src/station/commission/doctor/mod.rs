//! Commissioning: tries each part of a bench in turn, and says how to fix what is wrong. It records nothing.

mod factory;
mod light;
mod powered;
mod unpowered;
mod upkeep;
mod video;

use crate::base::error::InputError;
use crate::base::stored_words;
use crate::bench::roles::RoleKind;
use crate::link::{BenchError, BenchResult, StopSignal, child, serial, usb};
use crate::record::ErrorKind;
use crate::sim::Specimen;
use crate::spec::{BUILT_IN, Model};
use crate::station::configure::plans;
use crate::station::configure::setup::Setup;
use crate::station::event::Frontend;
use crate::station::rig::plan::Plan;
use crate::station::rig::{Rig, cautions};
use crate::station::run::calibrate;
use crate::store::Store;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Grade {
    Good,
    /// Something was not checked, or is worth improving.
    Note,
    Problem,
}

stored_words!(Grade { Good = "ok", Note = "note", Problem = "problem" });

#[derive(Debug, Clone, serde::Serialize)]
pub struct Finding {
    pub status: Grade,
    pub subject: String,
    pub detail: String,
    #[serde(rename = "mend")]
    pub fix: Option<String>,
}

struct Visit<'a> {
    rig: Rig,
    tell: &'a mut dyn FnMut(Finding),
    /// An instrument answers, but its state could harm a panel or the stage.
    has_found_hazard: bool,
    problems: u32,
}

/// Tries each part of the bench. With `identify`, a fitted panel of any built-in model will do.
pub fn examine(
    mut setup: Setup,
    identify: bool,
    frontend: &Frontend,
    specimen: &Specimen,
    stop: &StopSignal,
    tell: &mut dyn FnMut(Finding),
) -> Result<(), InputError> {
    let rig_for = |setup: &Setup| {
        let mut rig = Rig::new(setup, frontend)?;
        let store = Store::read(&setup.data).ok().flatten();
        calibrate::load(&mut rig, store.as_ref())
            .map_err(|error| InputError::new(error.to_string()))?;
        if let Some(simulator) = &rig.simulator {
            simulator.fit(specimen, "");
        }
        rig.bench.pacer.obey(stop.clone());
        Ok::<_, InputError>(rig)
    };
    let mut visit = Visit {
        rig: rig_for(&setup)?,
        tell,
        has_found_hazard: false,
        problems: 0,
    };
    visit.plans();
    visit.site_commands();
    visit.factory(&setup.data);
    visit.upkeep(&setup.data);
    if !visit.instruments() {
        return Ok(());
    }
    let mut is_fit = visit.attempt("DDC pull-ups", Visit::pull_ups);
    is_fit &= visit.attempt("supply's link", Visit::supply_link);
    is_fit &= !visit.has_found_hazard;
    is_fit = is_fit && visit.attempt("stage travel", Visit::travel);
    visit.attempt("video output", Visit::video_output);
    visit.attempt("dark room", Visit::darkness);
    visit.attempt("camera", Visit::camera);
    if !is_fit {
        return Ok(());
    }
    if setup.file.ddc.is_none() {
        visit.note_unpowered("`ddc`");
        return Ok(());
    }
    let mut models = vec![setup.model.clone()];
    if identify {
        let built_in = BUILT_IN.iter();
        models.extend(built_in.filter_map(|(name, _)| Model::find(name).ok()));
    }
    let Some(model) = visit.panel(models) else {
        return Ok(());
    };
    if model.name != setup.model.name {
        setup.model = model;
        visit.rig = rig_for(&setup)?;
    }
    let problems_before = visit.problems;
    if setup.file.supply.is_none() || setup.file.digitizer.is_none() {
        visit.note_unpowered("`digitizer`");
    } else {
        visit.attempt("ramps and wiring", Visit::stimulus);
    }
    // Nobody is asked to switch a panel on for this, and no panel is lit on wiring that is in doubt.
    if setup.file.supply.is_some() && visit.problems == problems_before {
        visit.attempt("light", Visit::light);
    }
    visit.attempt("power-down", |visit| visit.rig.bench.power.shut_down());
    Ok(())
}

impl Visit<'_> {
    fn report(&mut self, status: Grade, subject: &str, detail: String, fix: Option<String>) {
        self.problems += u32::from(status == Grade::Problem);
        (self.tell)(Finding {
            status,
            subject: subject.to_owned(),
            detail,
            fix,
        });
    }

    fn good(&mut self, subject: &str, detail: impl ToString) {
        self.report(Grade::Good, subject, detail.to_string(), None);
    }

    fn note(&mut self, subject: &str, detail: impl ToString, fix: impl ToString) {
        self.report(
            Grade::Note,
            subject,
            detail.to_string(),
            Some(fix.to_string()),
        );
    }

    fn problem(&mut self, subject: &str, detail: impl ToString, fix: impl ToString) {
        let fix = Some(fix.to_string());
        self.report(Grade::Problem, subject, detail.to_string(), fix);
    }

    /// Notes that the ramps were not checked, on a station that powers a panel and lacks the means to check them.
    fn note_unpowered(&mut self, lacking: &str) {
        if self.rig.file.supply.is_some() {
            let fix = "Check the ramps and the order with an oscilloscope on the connector.";
            let detail = format!("not checked: the station has no {lacking}");
            self.note("ramps and wiring", detail, fix);
        }
    }

    fn hazard(&mut self, subject: &str, detail: &str, fix: &str) {
        self.has_found_hazard = true;
        self.problem(subject, detail, fix);
    }

    fn error(&mut self, subject: &str, error: &BenchError) {
        let entry = self.rig.file.instruments.get(subject);
        let advice = entry.and_then(|entry| entry.settings.advice_if_absent(&entry.address));
        let hint = match error.kind {
            ErrorKind::NotFound | ErrorKind::Silent if advice.is_some() => {
                format!(" {}", advice.unwrap_or_default())
            }
            ErrorKind::NotFound if !self.rig.file.is_simulated() => format!(" {}", connected()),
            _ => String::new(),
        };
        let subject = error.instrument.as_deref().unwrap_or(subject);
        self.problem(subject, &error.detail, error.kind.fix().to_owned() + &hint);
    }

    fn attempt(&mut self, subject: &str, work: impl FnOnce(&mut Self) -> BenchResult<()>) -> bool {
        let outcome = work(self);
        if let Err(error) = &outcome {
            self.error(subject, error);
        }
        outcome.is_ok()
    }

    /// Looks for each of the site's programs. None is run, since it may put a kilovolt on whatever is in the fixture.
    fn site_commands(&mut self) {
        let file = self.rig.file.clone();
        for (name, step) in &file.steps {
            match step.program(&file.folder) {
                Some(program) if child::is_runnable(&program) => {
                    self.good(name, format!("{program} is there; it was not run"))
                }
                Some(program) => {
                    let fix = "Put it beside the station file or on PATH, and make it executable.";
                    self.problem(name, format!("{program} cannot be run"), fix);
                }
                None => {}
            }
        }
    }

    fn plans(&mut self) {
        let names = plans::names(&self.rig.file);
        let can_run_some = names.iter().any(|name| Plan::new(name, &self.rig).is_ok());
        // A station that lacks a role may be meant for plans of its own alone.
        let roles = [
            RoleKind::Supply,
            RoleKind::Digitizer,
            RoleKind::Ddc,
            RoleKind::Meter,
        ];
        let is_whole = roles
            .into_iter()
            .all(|role| self.rig.bench.traits.has(role));
        let must_run_default =
            is_whole || !can_run_some || self.rig.file.plans.contains_key(plans::DEFAULT);
        for name in names {
            let subject = format!("{name} plan");
            match Plan::new(&name, &self.rig) {
                Ok(plan) => {
                    self.good(
                        &subject,
                        format!("the bench can run it on a {}", self.rig.model.name),
                    );
                    if name == plans::DEFAULT {
                        for caution in cautions::cautions(&self.rig, &plan) {
                            self.report(Grade::Note, &subject, caution.to_string(), None);
                        }
                    }
                }
                Err(error) if name == plans::DEFAULT && must_run_default => {
                    self.problem(&subject, "cannot be run", error)
                }
                Err(error) => self.note(&subject, "cannot be run", error),
            }
        }
    }
}

/// Gives what is plugged into this computer, for a person to pick an address from.
fn connected() -> String {
    let ports = serial::usb_ports()
        .into_iter()
        .map(|(path, id)| format!("{id} ({path})"));
    let mut all: Vec<String> = usb::devices().iter().map(ToString::to_string).collect();
    all.extend(ports);
    if all.is_empty() {
        return "No USB device is to be seen.".to_owned();
    }
    format!("On USB there are: {}.", all.join(", "))
}
