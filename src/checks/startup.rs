//! The panel starts at both ends of each rail's range.

use super::sequence::is_running;
use super::voltage::{AtVoltage, VoltageCheck};
use super::{Extras, Need, StandardPlan, Step};
use crate::analysis::estimate::Uncertainty;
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
    titles: &[
        ("startup.vcc_min", "Starts at lowest VCC"),
        ("startup.vcc_max", "Starts at highest VCC"),
        ("startup.vled_min", "Starts at lowest V_LED"),
        ("startup.vled_max", "Starts at highest V_LED"),
    ],
    needs: &[
        Need::Supply,
        Need::Switching,
        Need::Picture,
        Need::LightIfAny,
    ],
    uncertainty: |_, _| Uncertainty::NONE,
    fit: |model, _| Ok(Box::new(fit(model))),
    extras: Extras::NONE,
};

fn fit(model: &Model) -> VoltageCheck {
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
    VoltageCheck {
        rows: Rail::BOTH.into_iter().flat_map(ends).collect(),
        measure: is_running,
    }
}
