//! The checks of one plan, fitted to a model and a bench before any panel is touched.

use super::Rig;
use super::file::StationFile;
use crate::base::clock::seconds;
use crate::base::error::{InputError, excerpt};
use crate::checks::{Check, Method, Step};
use crate::record::PlannedStep;
use crate::spec::Rail;

pub const DEFAULT: &str = "line";
pub const SET_UP: &str = "setup";
pub const POWER_DOWN: &str = "power-down";

pub fn names(_file: &StationFile) -> Vec<String> {
    vec![DEFAULT.to_owned()]
}

pub struct Plan {
    pub name: String,
    /// The checks, between the bench's own first and last steps.
    pub steps: Vec<PlannedStep>,
    pub checks: Vec<Box<dyn Check>>,
}

impl Plan {
    pub fn new(name: &str, Rig { file, model, bench, .. }: &Rig) -> Result<Self, InputError> {
        let name = name.to_lowercase();
        if name != DEFAULT {
            return Err(InputError::new(format!("there is no plan `{}`; the plans are {DEFAULT}", excerpt(&name))));
        }
        for rail in Rail::BOTH {
            let (needed, most) = (model.rating(rail).test, bench.power.reach(rail).volts);
            if needed > most {
                return Err(InputError::in_file(
                    &file.path,
                    format!("{rail} at {needed} is beyond the supply's {most}"),
                ));
            }
        }
        let method = Method { warm_up: seconds(file.method.warm_up_s) };
        let fitted =
            |step: &Step| step.plan(model, bench, &method).map_err(|error| InputError::in_file(&file.path, error));
        let checks: Vec<Box<dyn Check>> = Step::ALL.iter().map(fitted).collect::<Result<_, _>>()?;
        let planned = |name: &str, declared| PlannedStep { name: name.to_owned(), declared };
        let mut steps = vec![planned(SET_UP, Vec::new())];
        steps.extend(Step::ALL.iter().zip(&checks).map(|(step, check)| planned(step.word(), check.declared())));
        steps.push(planned(POWER_DOWN, Vec::new()));
        Ok(Self { name, steps, checks })
    }
}
