//! The plans that a station file may name, and the names that they may leave out.

use super::file::{ListedStep, Name, PlanEntry, StationFile};
use crate::base::error::excerpt;
use crate::base::yaml::{Flaw, ensure, ensure_name};
use crate::checks::{self, Provision, STEPS, StandardPlan, Step};

pub const DEFAULT: &str = "line";
/// Under `leave_out`, this stands before a step of the limits file. A station may serve models that lack that step.
pub const MODEL_STEP_PREFIX: &str = "model.";

const STANDARD: [(&str, StandardPlan); 3] = [
    (DEFAULT, StandardPlan::Line),
    ("incoming", StandardPlan::Incoming),
    ("qualification", StandardPlan::Qualification),
];

pub fn names(file: &StationFile) -> Vec<String> {
    let mut names = Vec::from(STANDARD.map(|(name, _)| name.to_owned()));
    let of_site = |name: &&String| standard_steps(name).is_empty();
    names.extend(file.plans.keys().filter(of_site).cloned());
    names
}

/// Lists the steps of a standard plan. The list is empty for a plan of the station file's own.
pub fn standard_steps(name: &str) -> Vec<Step> {
    let Some((_, plan)) = STANDARD.iter().find(|(standard, _)| *standard == name) else {
        return Vec::new();
    };
    STEPS
        .iter()
        .copied()
        .filter(|step| step.first_in <= *plan)
        .collect()
}

impl PlanEntry {
    /// Gives the station's own steps among those that it lists.
    pub fn our_steps(&self, name: &str) -> Vec<Step> {
        match &self.steps {
            Some(listed) => listed
                .iter()
                .filter_map(|listed| match listed {
                    ListedStep::BuiltIn(step) => Some(*step),
                    ListedStep::Site(_) => None,
                })
                .collect(),
            None => standard_steps(name),
        }
    }

    /// Gives each of the site's steps, with the one of ours that it follows: the last to run of those listed before it.
    pub fn site_steps(&self) -> Vec<(&str, Option<Step>)> {
        let turn = |step: &Step| STEPS.iter().position(|listed| listed == step);
        let mut follows = None;
        let mut placed = Vec::new();
        for listed in self.steps.iter().flatten() {
            match listed {
                ListedStep::BuiltIn(step) => {
                    follows = follows.into_iter().chain([*step]).max_by_key(turn)
                }
                ListedStep::Site(name) => placed.push((name.as_str(), follows)),
            }
        }
        placed
    }
}

pub fn site_names(file: &StationFile) -> Vec<String> {
    let mut names: Vec<String> = file.steps.keys().cloned().collect();
    for (name, step) in &file.steps {
        names.extend(step.declared(name).into_iter().map(|row| row.name));
    }
    names
}

pub(super) fn check(file: &StationFile) -> Result<(), Flaw> {
    let mut measured = Vec::new();
    for (name, step) in &file.steps {
        step.check(name)
            .map_err(|flaw| flaw.under(&["steps", name]))?;
        for row in step.declared(name) {
            let message = format!(
                "another step measures `{}` already; give this one another name",
                row.name
            );
            ensure(!measured.contains(&row.name), &["steps", name], message)?;
            measured.push(row.name);
        }
    }
    for (name, plan) in &file.plans {
        check_plan(file, name, plan).map_err(|flaw| flaw.under(&["plans", name]))?;
    }
    Ok(())
}

fn check_plan(file: &StationFile, name: &str, plan: &PlanEntry) -> Result<(), Flaw> {
    ensure_name(name, &[])?;
    let ours = plan.our_steps(name);
    let of_site = plan.site_steps();
    ensure(
        !ours.is_empty() || !of_site.is_empty(),
        &["steps"],
        "list its steps",
    )?;
    let identity = Step::providing(Provision::Identity);
    let mut powers_panel = !ours.is_empty();
    for (index, &(step_name, follows)) in of_site.iter().enumerate() {
        let Some(step) = file.steps.get(step_name) else {
            let mut known: Vec<&str> = STEPS.iter().map(|step| step.name).collect();
            known.extend(file.steps.keys().map(String::as_str));
            let message = format!(
                "`{}` is not under `steps`, and not one of: {}",
                excerpt(step_name),
                known.join(", ")
            );
            return Err(Flaw::at(&["steps"], message));
        };
        let is_first = of_site[..index]
            .iter()
            .all(|(earlier, _)| *earlier != step_name);
        ensure(
            is_first,
            &["steps"],
            format!("`{step_name}` is listed twice; keep one, or define a second step"),
        )?;
        if let Some(identity) = identity
            && ours.contains(&identity)
        {
            ensure(
                !step.lit || follows.is_some(),
                &["steps"],
                format!(
                    "`{step_name}` would light the panel before `{identity}` has identified it; list it later"
                ),
            )?;
        }
        powers_panel |= step.lit;
    }
    if let Some(identity) = identity
        && powers_panel
        && file.supply.is_some()
    {
        let is_left_out = plan.leave_out.iter().any(|name| name.0 == identity.name);
        ensure(
            ours.contains(&identity) || is_left_out,
            &["steps"],
            format!(
                "list `{identity}` among its steps, or under `leave_out`: that one keeps a wrong panel from being powered"
            ),
        )?;
    }
    let own_names = site_names(file);
    for Name(left_out) in &plan.leave_out {
        let is_known = left_out.contains('.')
            || Step::named(left_out).is_some()
            || own_names.contains(left_out);
        let why = format!(
            "{}. A limits file's own step is written `{MODEL_STEP_PREFIX}NAME`",
            unknown_name(left_out, &own_names)
        );
        ensure(is_known, &["leave_out"], why)?;
    }
    Ok(())
}

pub fn usual_names() -> impl Iterator<Item = &'static str> {
    STEPS
        .iter()
        .map(|step| step.name)
        .chain(checks::measurement_names())
}

/// Says why a name cannot be left out. `measured` are the names that a limits file or a site's step adds.
pub fn unknown_name(name: &str, measured: &[String]) -> String {
    let mut known: Vec<&str> = measured.iter().map(String::as_str).collect();
    for usual in usual_names().filter(|usual| *usual != name) {
        known.push(usual);
    }
    let nearest = known
        .into_iter()
        .min_by_key(|known| strsim::damerau_levenshtein(known, name))
        .unwrap_or_default();
    format!(
        "`{}` is neither a step nor a measurement's name; the nearest is `{nearest}`",
        excerpt(name)
    )
}
