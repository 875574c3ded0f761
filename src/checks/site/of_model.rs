//! The steps that a limits file brings.

use super::entered;
use crate::base::error::excerpt;
use crate::base::yaml::{Flaw, Flaws, ensure};
use crate::checks::{STEPS, Step};
use crate::record::{Declared, Measurement, Run};
use crate::spec::Model;
use crate::spec::site_step::SiteStep;

pub fn check(model: &Model, flaws: &mut Flaws) {
    let mut measured: Vec<String> = model.limits.keys().cloned().collect();
    for (name, step) in &model.steps {
        flaws.add(&["steps", name], [check_step(name, step, &measured)]);
        measured.extend(step.declared(name).into_iter().map(|row| row.name));
    }
}

fn check_step(name: &str, step: &SiteStep, measured: &[String]) -> Result<(), Flaw> {
    // A limits file often comes from a supplier, and opening it must never run their program.
    let why = "a limits file cannot run a program; put this step in the station file";
    ensure(step.command.is_none(), &["command"], why)?;
    ensure(step.ask.is_some(), &[], "`ask` is missing; add it")?;
    step.check_anywhere(name)?;
    if let Some(after) = &step.after {
        let known: Vec<&str> = STEPS.iter().map(|step| step.name).collect();
        let why = format!("`{}` is not one of: {}", excerpt(after), known.join(", "));
        ensure(Step::named(after).is_some(), &["after"], why)?;
    }
    let has_plans = step.plans.as_ref().is_none_or(|plans| !plans.is_empty());
    ensure(has_plans, &["plans"], "list a plan, or remove this key")?;
    for row in step.declared(name) {
        let why = format!("`{}` is measured already; choose another name", row.name);
        ensure(!measured.contains(&row.name), &[], why)?;
    }
    Ok(())
}

/// Gives the row of a figure that is typed in one of the steps.
pub fn figure(model: &Model, name: &str) -> Option<Declared> {
    let has_it = |(_, step): &(&String, &SiteStep)| step.measurements.contains_key(name);
    let (step_name, step) = model.steps.iter().find(has_it)?;
    let mut rows = step.declared(step_name).into_iter();
    rows.find(|row| row.name == name)
}

/// Judges the texts and scans that a run has kept, by this model's forms.
pub fn rework(run: &Run, model: &Model) -> Vec<Measurement> {
    let mut judged = Vec::new();
    for (name, step) in &model.steps {
        if let Some((form, entry)) = step.form().zip(run.fact(&entered::fact_key(name))) {
            let judge = |row| entered::judge(entry, form, &run.header.serial, &row);
            judged.extend(step.declared(name).into_iter().map(judge));
        }
    }
    judged
}
