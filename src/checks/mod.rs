//! Each check has its own file. A check declares its measurements before the run, and knows instruments only by their roles.

mod catalogue;
pub mod color;
mod contrast;
mod crosstalk;
pub mod crystal;
mod dimmed_power;
mod dimming;
pub mod edid;
pub mod elsewhere;
mod enable;
pub mod flicker;
pub mod gamma;
pub mod gtg;
pub mod image;
mod load;
mod logic_start;
pub mod luminance;
mod mechanical;
mod photodiode;
pub mod picture;
pub mod proof;
mod pwm;
mod reach;
mod readings;
pub mod rejudge;
pub mod response;
mod ripple;
pub mod rush;
pub mod sequence;
mod sheet;
pub mod site;
mod startup;
mod steady;
mod step;
mod timing;
mod title;
mod total_power;
pub mod uncertainty;
mod viewing;
mod visual;
mod voltage;

#[cfg(test)]
pub use catalogue::uncertainty_of;
pub use catalogue::{measurement_names, state_uncertainty, uncertainty_of_row};
pub use sheet::Sheet;
pub use step::{Check, ExtraWork, Extras, Flow, Need, Provision, StandardPlan, Step};
pub(crate) use title::title_of;

use crate::analysis::intervals::Input;
use crate::analysis::trace::Signal;
use crate::bench::operator::Knob;
use crate::bench::roles::{Reading, Target};
use crate::bench::{Bench, Ramp};
use crate::link::BenchResult;
use crate::record::Declared;
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use std::time::Duration;

/// The checks, in the order in which they run: first what shows that the panel is safe to power, then the picture, which
/// proves the bench for the steps after it, and last what needs a person.
pub const STEPS: &[Step] = &[
    edid::STEP,
    rush::STEP,
    sequence::STEP,
    picture::STEP,
    steady::STEP,
    response::STEP,
    gtg::STEP,
    ripple::STEP,
    total_power::STEP,
    voltage::STEP,
    luminance::STEP,
    contrast::STEP,
    color::STEP,
    readings::STEP,
    crosstalk::STEP,
    gamma::STEP,
    dimmed_power::STEP,
    flicker::STEP,
    visual::STEP,
    pwm::STEP,
    enable::STEP,
    viewing::STEP,
    startup::STEP,
    timing::STEP,
    mechanical::STEP,
];

/// Switches the panel on if it is not, and waits until it has had its time to start.
fn light_up(bench: &mut Bench) -> BenchResult<()> {
    light_for(bench, Duration::ZERO)
}

/// Switches the panel on if it is not, and waits until its light counts as warm.
fn warm_up(bench: &mut Bench) -> BenchResult<()> {
    light_for(bench, bench.light.warm_up())
}

fn light_for(bench: &mut Bench, at_least: Duration) -> BenchResult<()> {
    bench.power.raise_to(Input::Enable, Ramp::Sequence)?;
    let lit_for = bench.power.on_for(Input::Enable).unwrap_or_default();
    bench.pacer.wait(at_least.saturating_sub(lit_for))?;
    bench.power.await_backlight()
}

/// Has the meter start on a panel that has just been lit, so that it reads while a capture is fetched.
fn read_while_fetching(model: &Model, bench: &mut Bench) {
    let centre = Target::centre(model);
    let place = bench.light.next_white().unwrap_or(centre).place;
    let is_all_set = bench.light.has_meter_at(place)
        && bench.screen.pattern() == Some(Pattern::White)
        && !bench.traits.readings_are_typed;
    let needs_nobody = bench.traits.hands_free || is_all_set;
    if needs_nobody && !bench.traits.dislikes_dark && bench.power.is_on(Input::Enable) {
        bench.start_on_white(centre);
    }
}

/// Takes a reading under the meter's range as zero, where too little light is the panel's failure and not the meter's.
fn nits_or_dark(reading: Reading) -> BenchResult<f64> {
    if reading == Reading::UnderRange {
        Ok(0.0)
    } else {
        Ok(reading.in_range()?.luminance.0)
    }
}

fn unwired(signal: Signal, bench: &Bench) -> Option<String> {
    if bench.records_together(&[signal]) {
        return None;
    }
    Some(format!("{signal} is not wired under `digitizer`"))
}

fn cannot_show_greys(levels: &[u8], bench: &Bench) -> Option<String> {
    let obstacle = |&level: &u8| bench.screen.obstacle(Pattern::grey(level));
    levels.iter().find_map(obstacle)
}

fn lacks(knob: Knob, bench: &Bench) -> Option<String> {
    if bench.traits.knobs.contains(&knob) {
        return None;
    }
    Some(format!("`{knob}` is not listed under `by_hand`"))
}

/// Declares a flag that must hold at a row of the operating range. It shares that row's section and assumptions.
fn flag_at(name: &str, row: &crate::spec::Limit) -> Declared {
    Declared {
        section: crate::spec::cited(&row.section),
        assumed: row.assumed.clone(),
        ..Declared::flag(name)
    }
}

#[cfg(test)]
mod tests;
