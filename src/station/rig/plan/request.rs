//! What the station file asks of one plan, and why this bench or this model may refuse it.

use crate::analysis::route::distance;
use crate::base::error::InputError;
use crate::bench::light::serves;
use crate::bench::roles::RoleKind;
use crate::checks::{Check, Need, Provision, STEPS, Step};
use crate::record::Declared;
use crate::spec::{Model, Rail};
use crate::station::configure::file::{Name, PlanEntry};
use crate::station::configure::plans::{self, MODEL_STEP_PREFIX, unknown_name, usual_names};
use crate::station::rig::Rig;

pub struct Request<'a> {
    name: &'a str,
    pub listed: Vec<Step>,
    leave_out: &'a [Name],

    pub rig: &'a Rig,
}

impl<'a> Request<'a> {
    pub fn new(name: &'a str, entry: &'a PlanEntry, rig: &'a Rig) -> Result<Self, InputError> {
        let mut request = Self {
            name,
            listed: entry.our_steps(name),
            leave_out: &entry.leave_out,

            rig,
        };
        request
            .listed
            .retain(|&step| !step.extras.is_optional || has_rows(step, rig));
        request.check_own_names()?;
        request.check_reach()?;
        request.check_left_out_names()?;
        request.check_roles()?;
        request.check_centre()?;
        request.check_probes()?;
        request.add_picture()?;
        Ok(request)
    }

    pub fn leaves_out(&self, name: &str) -> bool {
        self.leave_out.iter().any(|left_out| left_out.0 == name)
    }

    pub fn fit(&self, step: Step, model: &Model) -> Result<Box<dyn Check>, InputError> {
        (step.fit)(model, &self.rig.bench)
    }

    pub fn wants(&self, step: Step) -> bool {
        self.listed.contains(&step) && !self.leaves_out(step.name)
    }

    /// Gives the names of what a step would measure on a model.
    pub fn measured(&self, step: Step, model: &Model) -> Vec<String> {
        match self.fit(step, model) {
            Ok(check) => check.declared().into_iter().map(|row| row.name).collect(),
            Err(_) => {
                let is_of_step = |name: &&String| name.starts_with(step.name);
                model.limits.keys().filter(is_of_step).cloned().collect()
            }
        }
    }

    /// Gives what the step measures on the built-in model, and not on this copy of it.
    pub fn deleted(&self, step: Step, step_rows: &[Declared]) -> Vec<String> {
        let Some(original) = self.rig.model.original() else {
            return Vec::new();
        };
        let mut names = self.measured(step, original);
        names.retain(|name| step_rows.iter().all(|declared| declared.name != *name));
        names
    }

    /// One name must not stand for two measurements in the records.
    fn check_own_names(&self) -> Result<(), InputError> {
        let Rig { file, model, .. } = self.rig;
        let mut own = plans::site_names(file);
        for (name, step) in &model.steps {
            own.push(name.clone());
            own.extend(step.declared(name).into_iter().map(|row| row.name));
        }
        for &step in STEPS.iter().filter(|step| step.extras.is_optional) {
            let is_of_step = |name: &&String| name.split('.').next() == Some(step.name);
            if let Some(name) = own.iter().find(is_of_step)
                && has_rows(step, self.rig)
            {
                return Err(self.refuse(format!(
                    "`{name}` is under `steps`, and {} has rows for the built-in step `{step}`; rename the one under `steps`",
                    model.name
                )));
            }
        }
        if let Some(name) = own.iter().find(|name| model.limits.contains_key(*name)) {
            return Err(self.refuse(format!(
                "`{name}` is under `steps`, and is a row of {} too; rename one of them",
                model.name
            )));
        }
        Ok(())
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
        if self.rig.bench.light.can_read_at(centre) {
            return Ok(());
        }
        let why = format!(
            "many checks read the centre, which is at {}, {} mm on this model; fix a probe there, or add a `meter`",
            centre.x_mm, centre.y_mm
        );
        Err(self.rig.file.refuse(&["probes"], why))
    }

    /// Refuses a probe that is at no point while a point has none. That mistake would take a uniformity out of the test.
    fn check_probes(&self) -> Result<(), InputError> {
        let Rig { file, model, .. } = self.rig;
        let points = &model.points.places;
        let light = &self.rig.bench.light;
        let unread = points.iter().filter(|&&point| !light.can_read_at(point));
        for (name, &place) in &file.probes {
            let is_served = |&point: &_| serves(place, point);
            let is_used = points.iter().any(is_served) || is_served(&model.centre());
            let nearest = unread
                .clone()
                .min_by(|&&a, &&b| distance(a, place).total_cmp(&distance(b, place)));
            if !is_used && let Some(point) = nearest {
                let why = format!(
                    "it is at none of this model's points, while the one at {}, {} mm has no probe; correct its place, or remove it",
                    point.x_mm, point.y_mm
                );
                return Err(file.refuse(&["probes", &name.0], why));
            }
        }
        Ok(())
    }

    fn needs(&self, step: Step) -> &'static [Need] {
        let check = self.fit(step, &self.rig.model).ok();
        check.and_then(|check| check.needs()).unwrap_or(step.needs)
    }

    pub fn unfilled_role(&self, step: Step) -> Option<RoleKind> {
        let mut roles = self.needs(step).iter().filter_map(|need| need.role());
        roles.find(|&role| !self.rig.bench.traits.has(role))
    }

    /// Names all that the station cannot take, so that one edit fixes it.
    fn check_roles(&self) -> Result<(), InputError> {
        let mut steps: Vec<&str> = self
            .leave_out
            .iter()
            .map(|left_out| left_out.0.as_str())
            .collect();
        let mut lacking: Vec<String> = Vec::new();
        let mut beyond = Vec::new();
        for &step in STEPS.iter().filter(|&&step| self.wants(step)) {
            let has_rows = self
                .fit(step, &self.rig.model)
                .map_or(true, |check| !check.declared().is_empty());
            if has_rows && let Some(role) = self.unfilled_role(step) {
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
        if let Some(other) = self.rig.file.plans.keys().find(|other| *other != name) {
            why += &format!(", or choose another plan, as with `--plan {other}`");
        }
        Err(self.refuse(why))
    }

    /// One station file serves several models, so a name may be any built-in model's, or this one's.
    fn check_left_out_names(&self) -> Result<(), InputError> {
        if self.leave_out.is_empty() {
            return Ok(());
        }
        let measured: Vec<String> = STEPS
            .iter()
            .flat_map(|&step| self.measured(step, &self.rig.model))
            .chain(plans::site_names(&self.rig.file))
            .collect();
        for Name(name) in self.leave_out {
            let is_of_model = name.starts_with(MODEL_STEP_PREFIX);
            if !is_of_model && !measured.contains(name) && usual_names().all(|usual| usual != name)
            {
                return Err(self.refuse_left_out(unknown_name(name, &measured)));
            }
        }
        Ok(())
    }

    /// No reading of light means anything unless the panel shows a picture, so no station file need ask for that.
    fn add_picture(&mut self) -> Result<(), InputError> {
        let Some(picture) = Step::providing(Provision::Picture) else {
            return Ok(());
        };
        let needs_one =
            |&step: &Step| self.wants(step) && self.needs(step).contains(&Need::Picture);
        if !STEPS.iter().any(needs_one) || self.unfilled_role(picture).is_some() {
            return Ok(());
        }
        let names_picture =
            |Name(name): &Name| name == picture.name || picture.recorded.contains(&name.as_str());
        if self.leave_out.iter().any(names_picture) {
            return Err(self.refuse_left_out(format!(
                "a plan that reads light must see a picture; remove `{picture}`"
            )));
        }
        self.listed.push(picture);
        Ok(())
    }

    pub fn refuse(&self, why: String) -> InputError {
        InputError::in_file(&self.rig.file.path, why)
    }

    fn refuse_left_out(&self, why: String) -> InputError {
        self.rig
            .file
            .refuse(&["plans", self.name, "leave_out"], why)
    }

    pub fn cannot_take(&self, step: Step, what: &str, why: &str) -> InputError {
        let name = self.name;
        self.refuse(format!(
            "the {name} plan cannot take {what}: {why}. Fix that, or name it or `{step}` under `plans` > `{name}` > `leave_out`"
        ))
    }
}

/// A step that names no row of its own takes the general rows.
fn has_rows(step: Step, rig: &Rig) -> bool {
    if step.judged.is_empty() {
        return rig.model.readings().next().is_some();
    }
    let mut rows = step.judged.iter();
    rows.any(|(name, _)| rig.model.limits.contains_key(*name))
}
