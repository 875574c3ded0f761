//! A site's own steps, from a station file or a limits file: a question, typed figures, a text, a scan or a command. The station judges.

mod asked;
mod command;
mod entered;
pub mod of_model;

use super::{Check, Flow, Need, STEPS, Sheet, Step, light_up, measurement_names};
use crate::base::clock::seconds;
use crate::base::names::is_plain_name;
use crate::base::yaml::{Flaw, ensure, ensure_name};
use crate::bench::Bench;
use crate::bench::roles::RoleKind;
use crate::checks::readings::supply::running_draw;
use crate::link::{BenchResult, child};
use crate::record::{Declared, Fact};
use crate::spec::pattern::Pattern;
use crate::spec::site_step::{SiteStep, YesOrNo};
use crate::spec::{Limit, Model, Rail, check_bounds};
use std::path::Path;

const USUAL_TIMEOUT_S: f64 = 30.0;
/// The steps that every run has, and the columns that a measurement's would stand beside.
const RESERVED: &str = "setup power-down serial model verdict plan station operator lot carton reason class standing void";

fn check_name(name: &str) -> Result<(), Flaw> {
    ensure(
        is_plain_name(name),
        &[],
        "begin the name with a letter, and go on with letters, digits, `.`, `_` and `-`",
    )?;
    let family = |name: &str| name.split('.').next().unwrap_or_default().to_owned();
    let is_ours = RESERVED.split(' ').any(|reserved| reserved == name)
        || STEPS.iter().any(|step| step.name == family(name))
        || measurement_names().any(|built_in| family(built_in) == family(name));
    let is_free = Step::named(&family(name)).is_some_and(|step| step.extras.is_optional);
    ensure(
        !is_ours || is_free,
        &[],
        format!(
            "`{}` is a name of the station's own; choose another",
            family(name)
        ),
    )
}

impl SiteStep {
    /// Checks a step of a station file.
    pub fn check(&self, name: &str) -> Result<(), Flaw> {
        let why = "is for a limits file; here, list the step in a plan's `steps`";
        ensure(self.after.is_none(), &["after"], why)?;
        ensure(self.plans.is_none(), &["plans"], why)?;
        self.check_anywhere(name)
    }

    fn check_anywhere(&self, name: &str) -> Result<(), Flaw> {
        check_name(name)?;
        entered::check(self)?;
        ensure(
            self.ask.is_some() != self.command.is_some(),
            &[],
            "give either `ask` or `command`",
        )?;
        if let Some(question) = &self.ask {
            ensure_name(question, &["ask"])?;
        }
        if let Some(words) = &self.command {
            command::check(words)?;
            ensure(
                !self.measurements.is_empty(),
                &[],
                "list what it prints under `measurements`, each with its limits",
            )?;
        }
        let timeout = self.timeout_s.unwrap_or(USUAL_TIMEOUT_S);
        ensure(
            (0.1..=3600.0).contains(&timeout),
            &["timeout_s"],
            "must be from 0.1 to 3600",
        )?;
        let meaningless = "has no meaning in this step; remove it";
        let may_expect = self.measurements.is_empty();
        ensure(
            may_expect || self.expect.is_none(),
            &["expect"],
            meaningless,
        )?;
        let may_time_out = self.command.is_some();
        ensure(
            may_time_out || self.timeout_s.is_none(),
            &["timeout_s"],
            meaningless,
        )?;
        let unlit = "shows only on a lit panel; add `lit: true`";
        ensure(self.lit || self.pattern.is_none(), &["pattern"], unlit)?;
        for (name, row) in &self.measurements {
            check_row(name, row).map_err(|flaw| flaw.under(&["measurements", name]))?;
        }
        Ok(())
    }

    /// A question's answer is measured under the step's own name.
    pub fn declared(&self, name: &str) -> Vec<Declared> {
        let mut declared: Vec<Declared> = self
            .measurements
            .iter()
            .map(|(name, row)| row.declare(name, &row.unit))
            .collect();
        if declared.is_empty() {
            declared.push(Declared::flag(name));
        }
        for row in &mut declared {
            row.class = self.class;
        }
        declared
    }

    pub fn needs(&self) -> &'static [Need] {
        match (self.lit, self.ask.is_some()) {
            (true, true) => &[Need::Lit, Need::Person],
            (true, false) => &[Need::Lit],
            (false, true) => &[Need::Switching, Need::Person],
            (false, false) => &[Need::Switching],
        }
    }

    /// Gives the program as it will be run. `folder` is the station file's.
    pub fn program(&self, folder: &Path) -> Option<String> {
        child::beside(folder, self.command.as_ref()?)
            .into_iter()
            .next()
    }

    pub fn fit(&self, name: &str, folder: &Path) -> Box<dyn Check> {
        let mut step = self.clone();
        step.command = self
            .command
            .as_ref()
            .map(|words| child::beside(folder, words));
        Box::new(SiteCheck {
            name: name.to_owned(),
            step,
        })
    }
}

fn check_row(name: &str, row: &Limit) -> Result<(), Flaw> {
    check_name(name)?;
    check_bounds(row)?;
    if !row.unit.is_empty() {
        ensure_name(&row.unit, &["unit"])?;
    }
    ensure(
        row.further_keys().next().is_none(),
        &[],
        "takes only min, typ, max, unit, guard_band, margin, recorded, section and assumed",
    )
}

struct SiteCheck {
    name: String,
    step: SiteStep,
}

impl Check for SiteCheck {
    fn declared(&self) -> Vec<Declared> {
        self.step.declared(&self.name)
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        let step = &self.step;
        if step.lit {
            bench.show(step.pattern.unwrap_or(Pattern::White))?;
            light_up(bench)?;
            bench.screen.await_settled()?;
            // Nothing glows or leaks in an empty fixture.
            if bench.traits.has(RoleKind::Supply) {
                for rail in Rail::BOTH {
                    running_draw(model, bench, rail)?;
                }
            }
        } else {
            bench.power.shut_down()?;
        }
        let mut declared = self.declared();
        declared.retain(|row| sheet.wants(row));
        let question = step.ask.as_deref().unwrap_or_default();
        if let Some(words) = &step.command {
            let allowed = seconds(step.timeout_s.unwrap_or(USUAL_TIMEOUT_S));
            let values =
                command::run(words, allowed, model, bench).map_err(|error| error.of(&self.name))?;
            values.judge(&self.name, &declared, sheet);
            return Ok(Flow::Continue);
        }
        for measurement in &declared {
            sheet.attempt(measurement);
            if let Some(form) = step.form() {
                let entry = entered::take(step, form, bench)?;
                sheet.put(entered::judge(
                    &entry,
                    form,
                    &bench.unit.serial,
                    measurement,
                ));
                sheet.state(Fact::new(entered::fact_key(&self.name), entry));
                continue;
            }
            sheet.put(match step.measurements.get(&measurement.name) {
                Some(row) => asked::figure(question, measurement, row, bench)?,
                None => asked::answer(
                    question,
                    step.expect != Some(YesOrNo::No),
                    measurement,
                    bench,
                )?,
            });
        }
        Ok(Flow::Continue)
    }
}
