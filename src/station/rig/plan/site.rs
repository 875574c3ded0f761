//! Places a site's own steps in a plan: those of the station file, and those that the limits file brings.

use super::request::Request;
use super::{Plan, PlanStep, Task};
use crate::base::error::InputError;
use crate::checks::{Provision, Step};
use crate::record::Declared;
use crate::spec::site_step::SiteStep;
use crate::station::configure::file::PlanEntry;
use crate::station::configure::plans::{MODEL_STEP_PREFIX, site_names};

impl Plan {
    /// Adds the station's steps that follow the built-in step `after`, or those that come first if that is `None`.
    pub(super) fn add_site_steps(
        &mut self,
        entry: &PlanEntry,
        after: Option<Step>,
        request: &Request,
    ) {
        let steps = &request.rig.file.steps;
        for (name, follows) in entry.site_steps() {
            if follows != after {
                continue;
            }
            if request.leaves_out(name) {
                self.not_tested.push(name.to_owned());
            } else {
                self.add_site_step(name, &steps[name], |row| request.leaves_out(row), request);
            }
        }
    }

    /// Adds the limits file's steps that follow the built-in step `after`, or those that come last if that is `None`.
    pub(super) fn add_model_steps(
        &mut self,
        after: Option<Step>,
        request: &Request,
    ) -> Result<(), InputError> {
        let leaves_out = |name: &str| request.leaves_out(&format!("{MODEL_STEP_PREFIX}{name}"));
        for (name, step) in &request.rig.model.steps {
            if step.after.as_deref().and_then(Step::named) != after {
                continue;
            }
            let is_wanted = step.is_in_plan(&self.name) && !leaves_out(name);
            if is_wanted {
                self.check_model_step(name, step, request)?;
            }
            self.add_site_step(name, step, |row| !is_wanted || leaves_out(row), request);
        }
        Ok(())
    }

    fn check_model_step(
        &self,
        name: &str,
        step: &SiteStep,
        request: &Request,
    ) -> Result<(), InputError> {
        let file = &request.rig.file;
        let refuse = |why: String| {
            let plan = &self.name;
            Err(request.refuse(format!(
                "the {plan} plan cannot take the step `{name}` of {}: {why}, or name `{MODEL_STEP_PREFIX}{name}` under `plans` > `{plan}` > `leave_out`",
                request.rig.model.origin_text()
            )))
        };
        let rows = step.declared(name).into_iter().map(|row| row.name);
        let of_station = site_names(file);
        let mut names = rows.chain([name.to_owned()]);
        if let Some(shared) = names.find(|own| of_station.contains(own)) {
            return refuse(format!(
                "this file's `steps` have the name `{shared}` too. Rename one"
            ));
        }
        if let Some(identity) = Step::providing(Provision::Identity)
            && step.lit
            && file.supply.is_some()
            && !request.listed.contains(&identity)
            && !request.leaves_out(identity.name)
        {
            return refuse(format!(
                "it would light a panel that is not identified. List `{identity}` in the plan"
            ));
        }
        Ok(())
    }

    fn add_site_step(
        &mut self,
        name: &str,
        step: &SiteStep,
        is_left_out: impl Fn(&str) -> bool,
        request: &Request,
    ) {
        let (left_out, declared): (Vec<Declared>, Vec<Declared>) = step
            .declared(name)
            .into_iter()
            .partition(|row| is_left_out(&row.name));
        self.not_tested
            .extend(left_out.into_iter().map(|row| row.name));
        if !declared.is_empty() {
            let task = Task::Site(step.needs(), step.fit(name, &request.rig.file.folder));
            self.steps.push(PlanStep::new(name, declared, task));
        }
    }
}
