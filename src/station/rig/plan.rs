//! The checks of one plan, fitted to a model and a bench before any panel is touched.

use super::Rig;
use crate::analysis::route::distance;
use crate::base::clock::seconds;
use crate::base::error::{InputError, excerpt};
use crate::bench::meters::serves;
use crate::bench::roles::{ControlLine, RoleKind, Target};
use crate::bench::route::{self, Stop};
use crate::checks::uncertainty::BenchClass;
use crate::checks::{self, Check, Fitting, Need, STEPS, StandardPlan, Step, picture, rush, visual};
use crate::record::{DecisionRule, Declared, PlannedStep};
use crate::spec::pattern::Pattern;
use crate::spec::{Model, Rail};
use crate::station::configure::file::{Name, PlanEntry, StationFile};
use crate::station::configure::plans::{self, standard_steps, unknown_name, usual_names};
use std::time::Duration;

pub const SET_UP: &str = "setup";
pub const POWER_DOWN: &str = "power-down";

pub struct Plan {
    pub name: String,
    /// The checks, between the bench's own first and last steps.
    pub steps: Vec<PlannedStep>,
    pub checks: Vec<PlannedCheck>,
    /// Every light reading that the checks share, in the order of the shortest way.
    pub route: Vec<Stop>,
    pub warm_up: Duration,
    pub stop_on_fail: bool,
    /// Steps and measurements, by name.
    pub not_tested: Vec<String>,
    /// Those of them at whose places there is no probe.
    pub out_of_reach: Vec<String>,
    /// The roles that the operator fills in it.
    pub by_hand: Vec<&'static str>,
}

pub struct PlannedCheck {
    pub name: String,
    pub needs: &'static [Need],
    pub check: Box<dyn Check>,
}

/// What the station file asks of one plan.
struct Request<'a> {
    name: &'a str,
    listed: Vec<Step>,
    leave_out: Vec<Name>,
    warm_up: Duration,
    rig: &'a Rig,
}

impl Plan {
    pub fn new(name: &str, rig: &Rig) -> Result<Self, InputError> {
        let name = name.to_lowercase();
        let known = plans::names(&rig.file);
        if !known.contains(&name) {
            return Err(InputError::new(format!(
                "there is no plan `{}`; the plans are {}",
                excerpt(&name),
                known.join(", ")
            )));
        }
        Self::of(
            name.clone(),
            rig.file.plans.get(&name).cloned().unwrap_or_default(),
            rig,
        )
    }

    /// One that need not be in the station file.
    pub fn of(name: String, entry: PlanEntry, rig: &Rig) -> Result<Self, InputError> {
        let warm_up = seconds(rig.file.method.warm_up_s);
        let mut request = Request {
            name: &name,
            listed: entry.our_steps(&name),
            leave_out: entry.leave_out.clone(),
            warm_up,
            rig,
        };
        request.check_reach()?;
        request.check_switched_ramps()?;
        request.check_left_out_names()?;
        request.check_roles()?;
        request.check_centre()?;
        request.check_probes()?;
        request.add_picture()?;

        let mut plan = Self {
            name: name.clone(),
            steps: vec![PlannedStep {
                name: SET_UP.to_owned(),
                declared: Vec::new(),
            }],
            checks: Vec::new(),
            route: Vec::new(),
            warm_up,
            stop_on_fail: entry.stop_on_fail,
            not_tested: Vec::new(),
            out_of_reach: Vec::new(),
            by_hand: Vec::new(),
        };
        plan.add_site_steps(&entry, None, &request);
        for &step in STEPS {
            // Nor must a station that lacks an instrument pass for one that has it.
            let is_beyond_station =
                step.first_in == StandardPlan::Line && request.unfilled_role(step).is_some();
            if request.listed.contains(&step)
                || standard_steps(&name).contains(&step)
                || is_beyond_station
                || request.leaves_out(step.name)
            {
                plan.add(step, &request)?;
            }
            plan.add_site_steps(&entry, Some(step), &request);
        }
        if plan.checks.is_empty() {
            return Err(request.refuse(format!(
                "the {name} plan measures nothing on a {}; give it steps",
                rig.model.name
            )));
        }
        plan.steps.push(PlannedStep {
            name: POWER_DOWN.to_owned(),
            declared: Vec::new(),
        });
        let readings: Vec<Stop> = plan
            .checks
            .iter()
            .flat_map(|planned| planned.check.readings(&rig.model))
            .filter(|stop| rig.bench.light.meters.reach(stop.place()))
            .collect();
        plan.route = route::shortest(&readings);
        let mut others = plan
            .checks
            .iter()
            .filter(|each| each.name != picture::STEP.name);
        if others.all(|each| each.check.readings(&rig.model).is_empty()) {
            // The picture alone needs no warm backlight.
            plan.warm_up = Duration::ZERO;
        }
        plan.state_uncertainties(rig);
        plan.check_room_to_pass(rig)?;
        plan.by_hand = plan.roles_of_operator(rig);
        Ok(plan)
    }

    /// Gives each of our own measurements its uncertainty on this bench, and the station's decision rule.
    fn state_uncertainties(&mut self, rig: &Rig) {
        let class = BenchClass::of(&rig.bench, self.warm_up);
        for step in &mut self.steps {
            if !rig.file.steps.contains_key(&step.name) {
                for declared in &mut step.declared {
                    checks::state_uncertainty(declared, class, rig.file.method.decision);
                }
            }
        }
    }

    /// Guard bands that meet would fail every panel.
    fn check_room_to_pass(&self, rig: &Rig) -> Result<(), InputError> {
        let mut all = self.steps.iter().flat_map(|step| &step.declared);
        let Some(declared) =
            all.find(|each| each.rule == DecisionRule::Guarded && !each.can_pass())
        else {
            return Ok(());
        };
        let why = format!(
            "no panel could pass {}: its uncertainty on this bench leaves nothing of its limits; leave it out of the {} plan, or use `decision: simple`",
            declared.name, self.name
        );
        Err(rig.file.refuse(&["method", "decision"], why))
    }

    pub fn has(&self, step: Step) -> bool {
        self.checks.iter().any(|planned| planned.name == step.name)
    }

    /// The roles and the steps that prompt the operator.
    pub fn wants_person_for(&self, file: &StationFile) -> Vec<&str> {
        let prompts = |planned: &&PlannedCheck| {
            planned
                .needs
                .iter()
                .any(|need| matches!(need, Need::Person | Need::HandSettings))
                || file
                    .steps
                    .get(&planned.name)
                    .is_some_and(|step| step.asks_person())
        };
        let steps = self
            .checks
            .iter()
            .filter(prompts)
            .map(|planned| planned.name.as_str());
        let settles =
            file.camera.is_some() && file.positioner.is_operator() && !self.route.is_empty();
        let settling = settles.then_some("moving the meter where the camera is in doubt");
        self.by_hand
            .iter()
            .copied()
            .chain(steps)
            .chain(settling)
            .collect()
    }

    pub fn lights_panel(&self) -> bool {
        let mut needs = self.checks.iter().flat_map(|planned| planned.needs);
        needs.any(|need| {
            matches!(
                need,
                Need::Light | Need::Supply | Need::Captures | Need::Lit
            )
        })
    }

    fn roles_of_operator(&self, rig: &Rig) -> Vec<&'static str> {
        let file = &rig.file;
        let centre = Stop::new(Pattern::Black, Target::centre(&rig.model));
        let moves_meter = self
            .route
            .iter()
            .chain([&centre])
            .any(|&stop| rig.bench.light.must_move_for(stop));
        let all_needs = || self.checks.iter().flat_map(|planned| planned.needs);
        let reads_light = file.meter.is_some()
            && all_needs().any(|need| matches!(need, Need::Light | Need::LightIfAny));
        let lights_panel = self.lights_panel();
        let reads_edid = all_needs().any(|&need| need == Need::Ddc);
        let needs_vcc = reads_edid && rig.model.edid_runs_on_vcc();
        let roles = [
            (
                RoleKind::Supply.word(),
                (lights_panel || needs_vcc) && file.supply.is_none(),
            ),
            (
                ControlLine::EdidSupply.word(),
                reads_edid && !needs_vcc && !file.lines.contains_key(&ControlLine::EdidSupply),
            ),
            (
                RoleKind::Meter.word(),
                reads_light && file.readings_are_typed(),
            ),
            (
                RoleKind::Positioner.word(),
                reads_light && moves_meter && file.positioner.is_operator(),
            ),
            (
                RoleKind::Patterns.word(),
                lights_panel && file.patterns.is_operator(),
            ),
        ];
        roles
            .into_iter()
            .filter(|&(_, is_by_hand)| is_by_hand)
            .map(|(role, _)| role)
            .collect()
    }

    /// Those that follow one of our steps, or that come before them all.
    fn add_site_steps(&mut self, entry: &PlanEntry, after: Option<Step>, request: &Request) {
        let file = &request.rig.file;
        for (name, _) in entry
            .site_steps()
            .into_iter()
            .filter(|&(_, follows)| follows == after)
        {
            if request.leaves_out(name) {
                self.not_tested.push(name.to_owned());
                continue;
            }
            let step = &file.steps[name];
            let (left_out, declared): (Vec<Declared>, Vec<Declared>) = step
                .declared(name)
                .into_iter()
                .partition(|each| request.leaves_out(&each.name));
            self.not_tested
                .extend(left_out.into_iter().map(|each| each.name));
            if !declared.is_empty() {
                let name = name.to_owned();
                let check = step.fit(&name, &file.folder);
                self.steps.push(PlannedStep {
                    name: name.clone(),
                    declared,
                });
                self.checks.push(PlannedCheck {
                    name,
                    needs: step.needs(),
                    check,
                });
            }
        }
    }

    /// For a study, in which no command of the site's may run.
    pub fn drop_site_steps(&mut self, file: &StationFile) {
        self.steps
            .retain(|step| !file.steps.contains_key(&step.name));
        self.checks
            .retain(|planned| !file.steps.contains_key(&planned.name));
    }

    fn add(&mut self, step: Step, request: &Request) -> Result<(), InputError> {
        let Rig { model, bench, .. } = request.rig;
        let check = request.fit(step, model);
        let own = check
            .as_ref()
            .map(|check| check.declared())
            .unwrap_or_default();
        let deleted = request.deleted(step, &own);
        let lacks_rules = step == visual::STEP && model.visual.is_none();
        let is_basic = step.first_in == StandardPlan::Line;
        if check.is_ok() && own.is_empty() && deleted.is_empty() && !lacks_rules && !is_basic {
            return Ok(());
        }
        let is_judged = |each: &Declared| {
            each.min.is_some() || each.max.is_some() || model.limits.contains_key(&each.name)
        };
        let lacks_rows = check.is_ok() && model.original().is_none() && !own.iter().any(is_judged);
        // A standard plan that lacks one of its steps must not pass for the whole.
        if !request.wants(step) || lacks_rules || lacks_rows {
            self.not_tested.push(step.name.to_owned());
            return Ok(());
        }
        let check =
            check.map_err(|error| request.cannot_take(step, step.name, &error.to_string()))?;
        let mut kept = Vec::new();
        for declared in own {
            let is_in_reach = check
                .places(&declared.name, model)
                .into_iter()
                .all(|place| bench.light.meters.reach(place));
            if !is_in_reach {
                self.out_of_reach.push(declared.name.clone());
            }
            if !is_in_reach
                || request.leaves_out(&declared.name)
                || lacks_row(model, &declared.name)
            {
                self.not_tested.push(declared.name);
            } else if let Some(why) = check.obstacle(&declared.name, bench) {
                return Err(request.cannot_take(step, &declared.name, &why));
            } else {
                kept.push(declared);
            }
        }
        self.not_tested.extend(deleted);
        self.not_tested.extend(check.unjudged());
        if !kept.is_empty() {
            self.steps.push(PlannedStep {
                name: step.name.to_owned(),
                declared: kept,
            });
            self.checks.push(PlannedCheck {
                name: step.name.to_owned(),
                needs: step.needs,
                check,
            });
        }
        Ok(())
    }
}

fn lacks_row(model: &Model, name: &str) -> bool {
    model.catalogue.unit_of(name).is_some() && !model.limits.contains_key(name)
}

impl Request<'_> {
    fn leaves_out(&self, name: &str) -> bool {
        self.leave_out.iter().any(|each| each.0 == name)
    }

    fn fit(&self, step: Step, model: &Model) -> Result<Box<dyn Check>, InputError> {
        (step.fit)(&Fitting {
            model,
            bench: &self.rig.bench,
            warm_up: self.warm_up,
        })
    }

    fn wants(&self, step: Step) -> bool {
        self.listed.contains(&step) && !self.leaves_out(step.name)
    }

    /// The names of what a step would measure on a model.
    fn measured(&self, step: Step, model: &Model) -> Vec<String> {
        match self.fit(step, model) {
            Ok(check) => check
                .declared()
                .into_iter()
                .map(|declared| declared.name)
                .collect(),
            Err(_) => model
                .limits
                .keys()
                .filter(|name| name.starts_with(step.name))
                .cloned()
                .collect(),
        }
    }

    /// What the step measures on the built-in model, and not on this copy of it.
    fn deleted(&self, step: Step, own: &[Declared]) -> Vec<String> {
        let Some(original) = self.rig.model.original() else {
            return Vec::new();
        };
        let mut names = self.measured(step, original);
        names.retain(|name| own.iter().all(|declared| declared.name != *name));
        names
    }

    fn check_reach(&self) -> Result<(), InputError> {
        for rail in Rail::BOTH {
            let needed = self.rig.model.rating(rail).test;
            let most = self.rig.bench.power.reach(rail).volts;
            if needed > most {
                return Err(
                    self.refuse(format!("{rail} at {needed} is beyond the supply's {most}"))
                );
            }
        }
        Ok(())
    }

    fn check_centre(&self) -> Result<(), InputError> {
        let centre = self.rig.model.centre();
        if self.rig.bench.light.meters.reach(centre) {
            return Ok(());
        }
        let why = format!(
            "many checks read the centre, which is at {}, {} mm on this model; fix a probe there, or add a `meter`",
            centre.x_mm, centre.y_mm
        );
        Err(self.rig.file.refuse(&["probes"], why))
    }

    /// A probe at no point, while a point has none, is a slip. It would take a uniformity out of the test.
    fn check_probes(&self) -> Result<(), InputError> {
        let Rig {
            file, model, bench, ..
        } = self.rig;
        let points = &model.points.places;
        let unread = points
            .iter()
            .filter(|&&point| !bench.light.meters.reach(point));
        for (name, &place) in &file.probes {
            let is_used = points
                .iter()
                .chain([&model.centre()])
                .any(|&point| serves(place, point));
            let nearest = unread
                .clone()
                .min_by(|&&a, &&b| distance(a, place).total_cmp(&distance(b, place)));
            if let Some(point) = nearest.filter(|_| !is_used) {
                let why = format!(
                    "it is at none of this model's points, while the one at {}, {} mm has no probe; correct its place, or remove it",
                    point.x_mm, point.y_mm
                );
                return Err(file.refuse(&["probes", &name.0], why));
            }
        }
        Ok(())
    }

    /// A rail's switch has one ramp, for the rush test and the power sequence alike.
    fn check_switched_ramps(&self) -> Result<(), InputError> {
        let Rig { model, bench, .. } = self.rig;
        for rail in Rail::BOTH {
            let rise = model.limits.get(&format!("{}.rise", rail.rush()));
            let shortest = model.shortest_ramp_us(rail);
            if let Some(longest) = rise.and_then(|row| row.max)
                && longest < shortest
                && bench.power.reach(rail).switched
                && self.wants(rush::STEP)
            {
                let why = format!(
                    "{rail}'s switch has one ramp, which cannot be under {longest} us for it and over {shortest} us for the power sequence"
                );
                return Err(self.cannot_take(rush::STEP, rush::STEP.name, &why));
            }
        }
        Ok(())
    }

    fn unfilled_role(&self, step: Step) -> Option<RoleKind> {
        let mut roles = step.needs.iter().filter_map(|need| need.role());
        roles.find(|&role| !self.rig.bench.traits.has(role))
    }

    /// Names all that the station cannot take, so that one edit fixes it.
    fn check_roles(&self) -> Result<(), InputError> {
        let mut steps: Vec<&str> = self.leave_out.iter().map(|each| each.0.as_str()).collect();
        let mut lacking: Vec<String> = Vec::new();
        let mut beyond = Vec::new();
        for &step in STEPS.iter().filter(|&&step| self.wants(step)) {
            let has_rows = self
                .fit(step, &self.rig.model)
                .map_or(true, |check| !check.declared().is_empty());
            if let Some(role) = self.unfilled_role(step).filter(|_| has_rows) {
                beyond.push(step.name);
                let role = format!("`{role}`");
                if !lacking.contains(&role) {
                    lacking.push(role);
                }
            }
        }
        if beyond.is_empty() {
            return Ok(());
        }
        steps.extend(&beyond);
        let name = self.name;
        let mut why = format!(
            "the {name} plan cannot take {}, since no instrument is named under {}. Add that, or under `plans` write `{name}: {{leave_out: [{}]}}`",
            beyond.join(", "),
            lacking.join(" or "),
            steps.join(", ")
        );
        if let Some(own) = self.rig.file.plans.keys().find(|own| *own != name) {
            why += &format!(", or choose another plan, as with `--plan {own}`");
        }
        Err(self.refuse(why))
    }

    /// One station file serves several models, so a name may be any built-in model's, or this one's.
    fn check_left_out_names(&self) -> Result<(), InputError> {
        if self.leave_out.is_empty() {
            return Ok(());
        }
        let own: Vec<String> = STEPS
            .iter()
            .flat_map(|&step| self.measured(step, &self.rig.model))
            .chain(plans::site_names(&self.rig.file))
            .collect();
        for Name(name) in &self.leave_out {
            if !own.contains(name) && usual_names().all(|usual| usual != name) {
                return Err(self.refuse_left_out(unknown_name(name, &own)));
            }
        }
        Ok(())
    }

    /// No reading of light means anything unless the panel shows a picture, so no station file need ask for that.
    fn add_picture(&mut self) -> Result<(), InputError> {
        let needs_one = |&step: &Step| step.has_need(Need::Picture) && self.wants(step);
        if !STEPS.iter().any(needs_one) || self.unfilled_role(picture::STEP).is_some() {
            return Ok(());
        }
        if self
            .leave_out
            .iter()
            .any(|each| each.0.starts_with(picture::STEP.name))
        {
            return Err(self.refuse_left_out(
                "a plan that reads light must see a picture; remove `picture`".to_owned(),
            ));
        }
        self.listed.push(picture::STEP);
        Ok(())
    }

    fn refuse(&self, why: String) -> InputError {
        InputError::in_file(&self.rig.file.path, why)
    }

    fn refuse_left_out(&self, why: String) -> InputError {
        self.rig
            .file
            .refuse(&["plans", self.name, "leave_out"], why)
    }

    fn cannot_take(&self, step: Step, what: &str, why: &str) -> InputError {
        let name = self.name;
        self.refuse(format!(
            "the {name} plan cannot take {what}: {why}. Fix that, or name it or `{step}` under `plans` > `{name}` > `leave_out`"
        ))
    }
}
