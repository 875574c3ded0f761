//! The panel starts at both ends of each rail's range.

use super::sequence::is_running;
use super::voltage::AtVoltage;
use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step};
use crate::analysis::estimate::Uncertainty;
use crate::bench::Bench;
use crate::link::BenchResult;
use crate::record::Declared;
use crate::spec::{Model, Rail, cited};

pub const STEP: Step = Step {
    name: "startup",
    first_in: StandardPlan::Qualification,
    judged: &[],
    recorded: &[
        "startup.vcc_min",
        "startup.vcc_max",
        "startup.vled_min",
        "startup.vled_max",
    ],
    needs: &[
        Need::Supply,
        Need::Switching,
        Need::Picture,
        Need::LightIfAny,
    ],
    uncertainty: |_, _| Uncertainty::NONE,
    fit: |model, _| Ok(Box::new(StartupCheck::new(model))),
    extras: Extras::NONE,
};

pub struct StartupCheck(Vec<AtVoltage>);

impl StartupCheck {
    pub fn new(model: &Model) -> Self {
        let ends = |rail: Rail| {
            let rating = model.rating(rail);
            [("min", rating.min), ("max", rating.max)].map(|(end, volts)| {
                let mut declared = Declared::flag(format!("startup.{}_{end}", rail.voltage()));
                declared.section = cited(&rating.section);
                declared.assumed = model.running.assumed.clone();
                AtVoltage {
                    declared,
                    rail,
                    volts,
                }
            })
        };
        Self(Rail::BOTH.into_iter().flat_map(ends).collect())
    }
}

impl Check for StartupCheck {
    fn declared(&self) -> Vec<Declared> {
        self.0.iter().map(|each| each.declared.clone()).collect()
    }

    fn obstacle(&self, name: &str, bench: &Bench) -> Option<String> {
        AtVoltage::obstacle(&self.0, name, bench)
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        AtVoltage::run_all(&self.0, model, bench, sheet, |declared, bench| {
            is_running(declared, model, bench)
        })
    }
}
