//! The checks of one plan, fitted to a model and a bench before any panel is touched.

use super::Rig;
use super::file::{PlanEntry, StationFile};
use crate::base::clock::seconds;
use crate::base::error::{InputError, excerpt};
use crate::bench::survey::{self, Stop};
use crate::checks::{Check, Method, Step};
use crate::record::PlannedStep;
use crate::spec::Rail;
use std::time::Duration;

pub const DEFAULT: &str = "line";
pub const SET_UP: &str = "setup";
pub const POWER_DOWN: &str = "power-down";

const STANDARD: [(&str, &[Step]); 3] = [
    (DEFAULT, &[Step::Edid, Step::Rush, Step::Sequence, Step::Steady, Step::Luminance]),
    ("incoming", Step::ALL.split_at(Step::Visual as usize + 1).0),
    ("qualification", Step::ALL),
];

pub fn names(file: &StationFile) -> Vec<String> {
    let own = file.plans.keys().map(String::as_str).filter(|name| standard_steps(name).is_empty());
    STANDARD.iter().map(|(name, _)| *name).chain(own).map(str::to_owned).collect()
}

pub fn standard_steps(name: &str) -> &'static [Step] {
    STANDARD.iter().find(|(own, _)| *own == name).map_or(&[], |&(_, steps)| steps)
}

pub struct Plan {
    pub name: String,
    /// The checks, between the bench's own first and last steps.
    pub steps: Vec<PlannedStep>,
    pub checks: Vec<(Step, Box<dyn Check>)>,
    /// Every light reading that the checks share, in the order of a short tour.
    pub route: Vec<Stop>,
    pub warm_up: Duration,
    pub stop_on_fail: bool,
    /// Steps and measurements, by name.
    pub not_tested: Vec<String>,
}

impl Plan {
    pub fn new(name: &str, Rig { file, model, bench, .. }: &Rig) -> Result<Self, InputError> {
        let (name, refused) = (name.to_lowercase(), |why: String| InputError::in_file(&file.path, why));
        if !names(file).contains(&name) {
            return Err(InputError::new(format!(
                "there is no plan `{}`; the plans are {}",
                excerpt(&name),
                names(file).join(", ")
            )));
        }
        for rail in Rail::BOTH {
            let (needed, most) = (model.rating(rail).test, bench.power.reach(rail).volts);
            if needed > most {
                return Err(refused(format!("{rail} at {needed} is beyond the supply's {most}")));
            }
        }
        let PlanEntry { steps: listed, stop_on_fail, leave_out } = file.plans.get(&name).cloned().unwrap_or_default();
        let (standard, left_out) = (standard_steps(&name), |name: &str| leave_out.iter().any(|each| each.0 == name));
        let listed = listed.unwrap_or_else(|| standard.to_vec());
        let planned = |name: &str, declared| PlannedStep { name: name.to_owned(), declared };
        let method = Method { warm_up: seconds(file.method.warm_up_s) };
        let (mut steps, mut checks, mut not_tested) = (vec![planned(SET_UP, Vec::new())], Vec::new(), Vec::new());
        for &step in Step::ALL.iter().filter(|step| listed.contains(step) || standard.contains(step)) {
            let check = step.plan(model, bench, &method);
            if check.as_ref().is_ok_and(|check| check.declared().is_empty()) {
                continue;
            }
            // A standard plan that lacks one of its steps must not pass for the whole.
            if left_out(step.word()) || !listed.contains(&step) {
                not_tested.push(step.word().to_owned());
                continue;
            }
            let cannot = |what: &str, why: String| {
                refused(format!(
                    "the {name} plan cannot take {what}: {why}. Mend that, or name it or `{step}` under `plans` > `{name}` > `leave_out`"
                ))
            };
            let check = check.map_err(|error| cannot(step.word(), error.0))?;
            let (dropped, kept): (Vec<_>, Vec<_>) = check.declared().into_iter().partition(|each| left_out(&each.name));
            not_tested.extend(dropped.into_iter().map(|each| each.name));
            kept.iter().try_for_each(|each| {
                check.obstacle(&each.name, bench).map_or(Ok(()), |why| Err(cannot(&each.name, why)))
            })?;
            if !kept.is_empty() {
                steps.push(planned(step.word(), kept));
                checks.push((step, check));
            }
        }
        if checks.is_empty() {
            return Err(refused(format!("the {name} plan measures nothing on a {}; give it steps", model.name)));
        }
        steps.push(planned(POWER_DOWN, Vec::new()));
        let route = survey::route(&checks.iter().flat_map(|(_, check)| check.readings(model)).collect::<Vec<_>>());
        Ok(Self { name, steps, checks, route, warm_up: method.warm_up, stop_on_fail, not_tested })
    }
}
