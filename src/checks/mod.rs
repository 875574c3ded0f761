//! One file a check. A check declares its measurements before the run, and knows instruments only by their roles.

pub mod edid;
pub mod luminance;
pub mod rush;
pub mod sequence;
mod sheet;
mod steady;

pub use sheet::Sheet;

use crate::analysis::intervals::Input;
use crate::base::clock::ms;
use crate::base::error::InputError;
use crate::bench::{Bench, Ramp};
use crate::link::BenchResult;
use crate::record::{Declared, stored_words};
use crate::spec::Model;
use std::time::Duration;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    Edid,
    Rush,
    Sequence,
    Steady,
    Luminance,
}

stored_words!(Step { Edid = "edid", Rush = "rush", Sequence = "sequence", Steady = "steady", Luminance = "luminance" });

/// Whether the panel may be tested further.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flow {
    Continue,
    Halt(&'static str),
}

pub trait Check {
    fn declared(&self) -> Vec<Declared>;
    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow>;
}

/// What the station file says about method.
#[derive(Debug, Clone, Default)]
pub struct Method {
    pub warm_up: Duration,
}

impl Step {
    /// Fits the check to the model and the bench, or says why it cannot be done. Touches no instrument.
    pub fn plan(self, model: &Model, bench: &Bench, method: &Method) -> Result<Box<dyn Check>, InputError> {
        Ok(match self {
            Self::Edid => Box::new(edid::EdidCheck::new(model)),
            Self::Rush => Box::new(rush::RushCheck::plan(model, bench)?),
            Self::Sequence => Box::new(sequence::SequenceCheck::plan(model, bench)?),
            Self::Steady => Box::new(steady::SteadyCheck::new(model)?),
            Self::Luminance => Box::new(luminance::LuminanceCheck::new(model, method.warm_up)?),
        })
    }
}

/// Switches the panel on if it is not, and waits until it has had its time to start, or `at_least`.
fn light_up(model: &Model, bench: &mut Bench, at_least: Duration) -> BenchResult<()> {
    bench.power.raise_to(Input::Enable, Ramp::Sequence)?;
    let needed = ms(model.running.within_ms.into()).max(at_least);
    bench.pacer.wait(needed.saturating_sub(bench.power.on_for(Input::Enable).unwrap_or_default()))
}
