//! What the inspector measures by hand and types in, with the panel off.

use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step};
use crate::analysis::estimate::Uncertainty;
use crate::bench::Bench;
use crate::bench::operator::{Answer, Prompt};
use crate::link::BenchResult;
use crate::record::{Declared, Measurement, Verdict};
use crate::spec::Model;

const ROWS: [(&str, &str); 5] = [
    ("lvds.termination", "ohm"),
    ("mechanical.weight", "g"),
    ("mechanical.width", "mm"),
    ("mechanical.height", "mm"),
    ("mechanical.depth", "mm"),
];

pub const STEP: Step = Step {
    name: "mechanical",
    first_in: StandardPlan::Qualification,
    judged: &ROWS,
    recorded: &[],
    titles: &[
        ("lvds.termination", "LVDS termination"),
        ("mechanical.*", "Module *"),
    ],
    needs: &[Need::Switching, Need::Person],
    uncertainty: |_, _| Uncertainty::NONE,
    fit: |model, _| {
        let names = ROWS.map(|(name, _)| name);
        Ok(Box::new(MechanicalCheck(model.declare_any(names))))
    },
    extras: Extras::NONE,
};

pub struct MechanicalCheck(Vec<Declared>);

/// Asks for a figure. A typo must not scrap a panel, so a figure out of limits has to be typed twice. A typo must not pass
/// one either, so a figure under half its maximum is taken to be in the wrong unit.
fn typed(declared: &Declared, bench: &Bench) -> BenchResult<Measurement> {
    let mut before = None;
    for attempt in 0..4 {
        let prompt = Prompt::Measure {
            name: declared.name.clone(),
            unit: declared.unit.clone(),
            again: attempt > 0,
        };
        let Answer::Number(value) = bench.ask(prompt)? else {
            continue;
        };
        let measurement = declared.judge(value);
        let repeated = before.replace(value) == Some(value);
        match measurement.verdict {
            Verdict::Pass if declared.max.is_some_and(|max| value < max / 2.0) => {}
            verdict if verdict == Verdict::Pass || repeated => {
                return Ok(measurement.typed_in());
            }
            _ => {}
        }
    }
    Ok(declared.unmeasurable(format!(
        "no believable figure in {} was typed",
        declared.unit
    )))
}

impl Check for MechanicalCheck {
    fn declared(&self) -> Vec<Declared> {
        self.0.clone()
    }

    fn run(&self, _: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        bench.power.shut_down()?;
        for declared in &self.0 {
            if sheet.wants(declared) {
                sheet.put(typed(declared, bench)?);
            }
        }
        Ok(Flow::Continue)
    }
}
