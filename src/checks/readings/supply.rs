//! A rail's current or power on any pattern.

use crate::bench::Bench;
use crate::checks::light_up;
use crate::checks::steady::running_draw;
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
