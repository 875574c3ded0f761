//! Puts a plan together from its request, step by step.

use super::request::Request;
use super::{Plan, PlanStep, Task};
use crate::base::clock::seconds;
use crate::base::error::{InputError, excerpt};
use crate::bench::route;
use crate::checks::uncertainty::BenchClass;
use crate::checks::{self, Provision, STEPS, StandardPlan, Step};
use crate::record::{DecisionRule, Declared};
use crate::spec::{Model, built_in_name};
use crate::station::configure::file::PlanEntry;
use crate::station::configure::plans::{self, standard_steps};
use crate::station::rig::Rig;

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Test,
    Upkeep,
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
        let entry = rig.file.plans.get(&name).cloned().unwrap_or_default();
        Self::build(name, entry, rig, Purpose::Test)
    }

    /// Builds a plan that need not be in the station file. It has none of the limits file's own steps.
    pub fn of(name: String, entry: PlanEntry, rig: &Rig) -> Result<Self, InputError> {
        Self::build(name, entry, rig, Purpose::Upkeep)
    }

    fn build(
        name: String,
        entry: PlanEntry,
        rig: &Rig,
        purpose: Purpose,
    ) -> Result<Self, InputError> {
        let request = Request::new(&name, &entry, rig)?;

        let mut plan = Self {
            name: name.clone(),
            steps: vec![PlanStep::new("setup", Vec::new(), Task::SetUp)],

            stop_on_fail: entry.stop_on_fail,
            ..Self::default()
        };
        plan.add_site_steps(&entry, None, &request);
        for &step in STEPS {
            // A station that lacks an instrument must not pass for one that has it.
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
            if purpose == Purpose::Test {
                plan.add_model_steps(Some(step), &request)?;
            }
        }
        if purpose == Purpose::Test {
            plan.add_model_steps(None, &request)?;
        }
        if built_in_name(&rig.model.name).is_none() {
            plan.list_rows_not_tested(&request);
        } else {
            plan.list_added_rows(&rig.model);
        }
        if plan.checks().next().is_none() {
            return Err(request.refuse(format!(
                "the {name} plan measures nothing on a {}; give it steps",
                rig.model.name
            )));
        }
        plan.steps
            .push(PlanStep::new("power-down", Vec::new(), Task::PowerDown));
        let mut readings = Vec::new();
        let mut needs_warmth = false;
        for step in &plan.steps {
            if let Some(check) = step.check() {
                let stops = check.readings(&rig.model);
                // The picture alone needs no warm backlight.
                needs_warmth |= !stops.is_empty() && !step.provides(Provision::Picture);
                readings.extend(stops);
            }
        }
        readings.retain(|stop| rig.bench.light.can_read_at(stop.place()));
        plan.route = route::shortest(&readings);
        if needs_warmth {
            plan.warm_up = seconds(rig.file.method.warm_up_s);
        }
        plan.state_uncertainties(rig);
        plan.check_room_to_pass(rig)?;
        plan.check_reach(&request)?;
        plan.by_hand = plan.roles_of_operator(rig);
        Ok(plan)
    }

    /// Gives each of our own measurements its uncertainty on this bench, and the station's decision rule.
    fn state_uncertainties(&mut self, rig: &Rig) {
        let class = BenchClass::of(&rig.bench, self.warm_up);
        for step in &mut self.steps {
            if let Task::BuiltIn(_, check) = &step.task {
                for declared in &mut step.declared {
                    checks::state_uncertainty(
                        &**check,
                        &rig.model,
                        declared,
                        class,
                        rig.file.method.decision,
                    );
                }
            }
        }
    }

    /// Guard bands that meet would fail every panel.
    fn check_room_to_pass(&self, rig: &Rig) -> Result<(), InputError> {
        let has_no_room = |row: &&Declared| row.rule == DecisionRule::Guarded && !row.can_pass();
        let Some(declared) = self.declared().find(has_no_room) else {
            return Ok(());
        };
        let why = format!(
            "no panel could pass {}: its uncertainty on this bench leaves nothing of its limits; leave it out of the {} plan, or use `decision: simple`",
            declared.name, self.name
        );
        Err(rig.file.refuse(&["method", "decision"], why))
    }

    /// A limit that the bench cannot decide would end every run in an ERROR that blames the wiring.
    fn check_reach(&self, request: &Request) -> Result<(), InputError> {
        let Rig { model, bench, .. } = request.rig;
        for planned in &self.steps {
            let Task::BuiltIn(step, check) = &planned.task else {
                continue;
            };
            for row in &planned.declared {
                if let Some(why) = check.beyond_reach(row, model, bench) {
                    return Err(request.cannot_take(*step, &row.name, &why));
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, step: Step, request: &Request) -> Result<(), InputError> {
        let Rig { model, bench, .. } = request.rig;
        let check = request.fit(step, model);
        let step_rows = check
            .as_ref()
            .map(|check| check.declared())
            .unwrap_or_default();
        let deleted = request.deleted(step, &step_rows);
        let lacks_rules = check.as_ref().is_ok_and(|check| check.lacks_rules());
        let has_own_names = !step.judged.is_empty() || !step.recorded.is_empty();
        let is_basic = step.first_in == StandardPlan::Line && has_own_names;
        if check.is_ok() && step_rows.is_empty() && deleted.is_empty() && !lacks_rules && !is_basic
        {
            self.not_tested
                .extend(check.iter().flat_map(|check| check.unjudged()));
            return Ok(());
        }
        let is_judged = |row: &Declared| {
            row.min.is_some() || row.max.is_some() || model.limits.contains_key(&row.name)
        };
        let lacks_rows =
            check.is_ok() && model.original().is_none() && !step_rows.iter().any(is_judged);
        // A standard plan that lacks one of its steps must not pass for the whole.
        if !request.wants(step) || lacks_rules || lacks_rows {
            self.not_tested.push(step.name.to_owned());
            return Ok(());
        }
        let mut check =
            check.map_err(|error| request.cannot_take(step, step.name, &error.to_string()))?;
        let mut kept = Vec::new();
        for declared in step_rows {
            let is_in_reach = check
                .places(&declared.name, model)
                .into_iter()
                .all(|place| bench.light.can_read_at(place));
            if !is_in_reach {
                self.out_of_reach.push(declared.name.clone());
            }
            if !is_in_reach
                || request.leaves_out(&declared.name)
                || lacks_row(model, &declared.name)
            {
                self.not_tested.push(declared.name);
            } else if let Some(why) = check.obstacle(&declared.name, bench).or_else(|| {
                bench
                    .screen
                    .obstacle(model.limits.get(&declared.name)?.shown()?)
            }) {
                return Err(request.cannot_take(step, &declared.name, &why));
            } else {
                kept.push(declared);
            }
        }
        self.not_tested.extend(deleted);
        self.not_tested.extend(check.unjudged());
        if !kept.is_empty() {
            check.keep_only(&kept);
            self.steps
                .push(PlanStep::new(step.name, kept, Task::BuiltIn(step, check)));
        }
        Ok(())
    }
}

fn lacks_row(model: &Model, name: &str) -> bool {
    model.catalogue.unit_of(name).is_some() && !model.limits.contains_key(name)
}
