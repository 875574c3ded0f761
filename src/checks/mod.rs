//! One file a check. A check declares its measurements before the run, and knows instruments only by their roles.

mod color;
mod contrast;
mod crosstalk;
mod dimming;
pub mod edid;
pub mod elsewhere;
mod enable;
pub mod luminance;
mod mechanical;
mod picture;
pub mod rejudge;
pub mod response;
mod ripple;
pub mod rush;
pub mod sequence;
mod sheet;
mod startup;
mod steady;
mod timing;
pub mod uncertainty;
mod viewing;
mod visual;
mod voltage;

pub use sheet::Sheet;

use crate::analysis::intervals::Input;
use crate::analysis::trace::Signal;
use crate::base::error::InputError;
use crate::bench::operator::Knob;
use crate::bench::roles::{Reading, Target};
use crate::bench::survey::Stop;
use crate::bench::{Bench, Ramp};
use crate::link::BenchResult;
use crate::record::{Declared, stored_words};
use crate::spec::Model;
use std::time::Duration;

/// In the order in which they run: first what shows that the panel is safe to power, then what can be done while the
/// stage moves, then the rest of the light readings, and last what needs a person.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    Edid,
    Rush,
    Sequence,
    Picture,
    Steady,
    Response,
    Ripple,
    TotalPower,
    BacklightRange,
    Luminance,
    Contrast,
    Color,
    Crosstalk,
    DimmedPower,
    Visual,
    Pwm,
    Enable,
    Viewing,
    Startup,
    Timing,
    Mechanical,
}

stored_words!(Step {
    Edid = "edid",
    Rush = "rush",
    Sequence = "sequence",
    Picture = "picture",
    Steady = "steady",
    Response = "response",
    Ripple = "ripple",
    TotalPower = "total-power",
    BacklightRange = "backlight-range",
    Luminance = "luminance",
    Contrast = "contrast",
    Color = "color",
    Crosstalk = "crosstalk",
    DimmedPower = "dimmed-power",
    Visual = "visual",
    Pwm = "pwm",
    Enable = "enable",
    Viewing = "viewing",
    Startup = "startup",
    Timing = "timing",
    Mechanical = "mechanical",
});

/// Whether the panel may be tested further.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flow {
    Continue,
    Halt(&'static str),
}

pub trait Check {
    /// Nothing, if the model's datasheet has no such row.
    fn declared(&self) -> Vec<Declared>;

    /// The readings that it takes from the plan's one tour.
    fn readings(&self, _model: &Model) -> Vec<Stop> {
        Vec::new()
    }

    /// Why the bench cannot take one of its measurements.
    fn obstacle(&self, _name: &str, _bench: &Bench) -> Option<String> {
        None
    }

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
            Self::Picture => Box::new(picture::PictureCheck::new()),
            Self::Steady => Box::new(steady::SteadyCheck::new(model)),
            Self::Luminance => Box::new(luminance::LuminanceCheck::new(model, method.warm_up)),
            Self::Contrast => Box::new(contrast::ContrastCheck::new(model, method.warm_up)),
            Self::Color => Box::new(color::ColorCheck::new(model, method.warm_up)),
            Self::Crosstalk => Box::new(crosstalk::CrosstalkCheck::new(model)),
            Self::Response => Box::new(response::ResponseCheck::new(model)),
            Self::Ripple => Box::new(ripple::RippleCheck::new(model)),
            Self::TotalPower => Box::new(steady::TotalPowerCheck(model.declare_any(["total.power"]))),
            Self::DimmedPower => Box::new(dimming::DimmedPowerCheck(model.declare_any(["backlight.power_100nit"]))),
            Self::BacklightRange => Box::new(voltage::BacklightRangeCheck::new(model)),
            Self::Visual => Box::new(visual::VisualCheck::new(model)),
            Self::Pwm => Box::new(dimming::PwmCheck::new(model)),
            Self::Enable => Box::new(enable::EnableCheck::new(model)),
            Self::Viewing => Box::new(viewing::ViewingCheck::new(model)),
            Self::Startup => Box::new(startup::StartupCheck::new(model)),
            Self::Timing => Box::new(timing::TimingCheck::new(model)),
            Self::Mechanical => Box::new(mechanical::MechanicalCheck::new(model)),
        })
    }

    /// Whether a panel that stays white, whatever it is sent, could mislead it.
    pub fn reads_light(self) -> bool {
        use Step::*;
        matches!(
            self,
            Sequence
                | Response
                | Luminance
                | Contrast
                | Color
                | Crosstalk
                | DimmedPower
                | Pwm
                | Viewing
                | Startup
                | Timing
        )
    }

    /// Whether it needs no light reading and fits into one move of the stage.
    pub fn fits_in_a_move(self) -> bool {
        matches!(self, Self::Steady | Self::Response | Self::Ripple | Self::TotalPower | Self::BacklightRange)
    }

    /// Whether it asks nothing of the bench but readings that the tour may already have taken.
    pub fn only_reads_light(self) -> bool {
        matches!(self, Self::Contrast | Self::Color | Self::Crosstalk)
    }

    /// Whether it has a person change the bench, and so must end by having that put back.
    pub fn turns_knobs(self) -> bool {
        matches!(self, Self::DimmedPower | Self::Pwm | Self::Enable | Self::Viewing | Self::Timing)
    }
}

/// Switches the panel on if it is not, and waits until it has had its time to start, or `at_least`.
fn light_up(bench: &mut Bench, at_least: Duration) -> BenchResult<()> {
    bench.power.raise_to(Input::Enable, Ramp::Sequence)?;
    bench.pacer.wait(at_least.saturating_sub(bench.power.on_for(Input::Enable).unwrap_or_default()))?;
    bench.power.await_backlight()
}

/// Has the meter start on a panel that has just been lit, so that it reads while a capture is fetched.
fn read_while_fetching(model: &Model, bench: &mut Bench) {
    let is_safe = bench.traits.hands_free && !bench.traits.dislikes_dark && bench.power.is_on(Input::Enable);
    if is_safe {
        bench.start_on_white(Target::centre(model));
    }
}

/// For where too little light is the panel's failure, and not the meter's.
fn nits_or_dark(reading: Reading) -> BenchResult<f64> {
    if reading == Reading::UnderRange { Ok(0.0) } else { Ok(reading.in_range()?.luminance.0) }
}

fn unwired(signal: Signal, bench: &Bench) -> Option<String> {
    (!bench.records_together(&[signal])).then(|| format!("{signal} is not wired under `digitizer`"))
}

fn lacks(knob: Knob, bench: &Bench) -> Option<String> {
    (!bench.traits.knobs.contains(&knob)).then(|| format!("`{knob}` is not listed under `by_hand`"))
}

/// Something that must hold at a row of the operating range, whose section and doubts it shares.
fn flag_at(name: &str, row: &crate::spec::Limit) -> Declared {
    Declared { section: Some(row.section.clone()), assumed: row.assumed.clone(), ..Declared::flag(name) }
}

#[cfg(test)]
mod tests;
