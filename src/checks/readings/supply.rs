//! A rail's current or power on any pattern.

use crate::base::units::Amps;
use crate::bench::Bench;
use crate::checks::steady::running_draw;
use crate::checks::{light_up, reach};
use crate::link::BenchResult;
use crate::spec::pattern::Pattern;
use crate::spec::reading::OfSupply;
use crate::spec::{Model, Rail};

/// Gives the figure in the quantity's own unit.
pub fn drawn(
    quantity: OfSupply,
    pattern: Pattern,
    model: &Model,
    bench: &mut Bench,
) -> BenchResult<f64> {
    bench.show(pattern)?;
    light_up(bench)?;
    bench.screen.await_settled()?;
    let mut draw = |rail| running_draw(model, bench, rail);
    Ok(match quantity {
        OfSupply::LogicCurrent => draw(Rail::Vcc)?.amps.milliamps(),
        OfSupply::LogicPower => draw(Rail::Vcc)?.watts(),
        OfSupply::BacklightCurrent => draw(Rail::Led)?.amps.milliamps(),
        OfSupply::BacklightPower => draw(Rail::Led)?.watts(),
        OfSupply::TotalPower => draw(Rail::Vcc)?.watts() + draw(Rail::Led)?.watts(),
    })
}

/// Says why the supply could not give a figure as high as `most`.
pub fn beyond_reach(quantity: OfSupply, most: f64, model: &Model, bench: &Bench) -> Option<String> {
    let of_watts = |rail| (rail, most / model.rating(rail).test.0);
    let (rail, amps) = match quantity {
        OfSupply::LogicCurrent => (Rail::Vcc, most / 1e3),
        OfSupply::BacklightCurrent => (Rail::Led, most / 1e3),
        OfSupply::LogicPower => of_watts(Rail::Vcc),
        OfSupply::BacklightPower => of_watts(Rail::Led),
        // The limit does not say how the two rails share it.
        OfSupply::TotalPower => return None,
    };
    reach::current(rail, Amps(amps), bench)
}
