//! The checks of one plan, fitted to a model and a bench before any panel is touched.

mod build;
mod not_tested;
mod request;
mod site;

use crate::bench::roles::{ControlLine, RoleKind, Target};
use crate::bench::route::Stop;
use crate::checks::{Check, Need, Provision, Step};
use crate::record::{Declared, PlannedStep};
use crate::spec::pattern::Pattern;
use crate::station::configure::file::StationFile;
use crate::station::rig::Rig;
use std::time::Duration;

#[derive(Default)]
pub struct Plan {
    pub name: String,
    /// The steps in the order in which they run, from set-up to power-down.
    pub steps: Vec<PlanStep>,
    /// Every light reading that the checks share, in the order of the shortest way.
    pub route: Vec<Stop>,
    pub warm_up: Duration,
    pub stop_on_fail: bool,
    /// The names of the steps and the measurements that are not tested.
    pub not_tested: Vec<String>,
    /// The steps that the limits file has no rules for, unless they are listed as not tested.
    pub without_rules: Vec<String>,
    /// The measurements that are not tested because there is no probe at their places.
    pub out_of_reach: Vec<String>,
    /// The roles that the operator fills in it.
    pub by_hand: Vec<&'static str>,
}

pub struct PlanStep {
    pub name: String,
    /// The measurements that the plan wants of it.
    pub declared: Vec<Declared>,
    pub task: Task,
}

pub enum Task {
    SetUp,
    BuiltIn(Step, Box<dyn Check>),
    Site(&'static [Need], Box<dyn Check>),
    /// Light readings that only a calibration takes.
    Calibration(Box<dyn Check>),
    PowerDown,
}

impl PlanStep {
    pub fn new(name: &str, declared: Vec<Declared>, task: Task) -> Self {
        Self {
            name: name.to_owned(),
            declared,
            task,
        }
    }

    /// Gives the step as records and screens know it.
    pub fn outline(&self) -> PlannedStep {
        PlannedStep {
            name: self.name.clone(),
            declared: self.declared.clone(),
        }
    }

    pub fn needs(&self) -> &'static [Need] {
        match &self.task {
            Task::BuiltIn(step, check) => check.needs().unwrap_or(step.needs),
            Task::Site(needs, _) => needs,
            Task::Calibration(_) => &[Need::Light],
            Task::SetUp | Task::PowerDown => &[],
        }
    }

    pub fn is_of_site(&self) -> bool {
        matches!(self.task, Task::Site(..))
    }

    pub fn check(&self) -> Option<&dyn Check> {
        match &self.task {
            Task::BuiltIn(_, check) | Task::Site(_, check) | Task::Calibration(check) => {
                Some(&**check)
            }
            Task::SetUp | Task::PowerDown => None,
        }
    }

    fn provides(&self, provision: Provision) -> bool {
        matches!(self.task, Task::BuiltIn(step, _) if step.provides(provision))
    }
}

impl Plan {
    pub fn checks(&self) -> impl Iterator<Item = &dyn Check> {
        self.steps.iter().filter_map(PlanStep::check)
    }

    pub fn declared(&self) -> impl Iterator<Item = &Declared> {
        self.steps.iter().flat_map(|step| &step.declared)
    }

    pub fn position_of(&self, provision: Provision) -> Option<usize> {
        self.steps.iter().position(|step| step.provides(provision))
    }

    pub fn provides(&self, provision: Provision) -> bool {
        self.position_of(provision).is_some()
    }

    fn needs_any(&self, wanted: &[Need]) -> bool {
        let mut needs = self.steps.iter().flat_map(PlanStep::needs);
        needs.any(|need| wanted.contains(need))
    }

    /// Lists the roles and the steps that prompt the operator.
    pub fn wants_person_for(&self, file: &StationFile) -> Vec<&str> {
        let mut wanted = self.by_hand.clone();
        for step in &self.steps {
            if step.needs().contains(&Need::Person) || step.needs().contains(&Need::HandSettings) {
                wanted.push(&step.name);
            }
        }
        if file.camera.is_some() && file.positioner.is_operator() && !self.route.is_empty() {
            wanted.push("moving the meter where the camera is in doubt");
        }
        wanted
    }

    pub fn lights_panel(&self) -> bool {
        self.needs_any(&[Need::Light, Need::Supply, Need::Captures, Need::Lit])
    }

    fn roles_of_operator(&self, rig: &Rig) -> Vec<&'static str> {
        let file = &rig.file;
        let centre = Stop::new(Pattern::Black, Target::centre(&rig.model));
        let must_move = |&stop: &Stop| rig.bench.light.must_move_for(stop);
        let moves_meter = self.route.iter().any(must_move) || must_move(&centre);
        let reads_light = file.meter.is_some() && self.needs_any(&[Need::Light, Need::LightIfAny]);
        let lights_panel = self.lights_panel();
        let reads_edid = self.needs_any(&[Need::Ddc]);
        let needs_vcc = reads_edid && (rig.model.edid_runs_on_vcc() || rig.bench.reads_edid_lit());
        let mut roles = Vec::new();
        if (lights_panel || needs_vcc) && file.supply.is_none() {
            roles.push(RoleKind::Supply.word());
        }
        if reads_edid && !needs_vcc && !file.lines.contains_key(&ControlLine::EdidSupply) {
            roles.push(ControlLine::EdidSupply.word());
        }
        if reads_light && file.readings_are_typed() {
            roles.push(RoleKind::Meter.word());
        }
        if reads_light && moves_meter && file.positioner.is_operator() {
            roles.push(RoleKind::Positioner.word());
        }
        if lights_panel && file.patterns.is_operator() {
            roles.push(RoleKind::Patterns.word());
        }
        roles
    }

    /// Leaves the site's steps out, since a study may run no command of the site's.
    pub fn drop_site_steps(&mut self) {
        self.steps.retain(|step| !step.is_of_site());
    }
}
