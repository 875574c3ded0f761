//! A rail's current or power on any pattern. The steps `steady` and `total-power` are cases of it.

use crate::base::units::Amps;
use crate::bench::Bench;
use crate::bench::roles::Draw;
use crate::checks::{light_up, reach};
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::pattern::Pattern;
use crate::spec::reading::OfSupply;
use crate::spec::{Model, Rail};
use std::time::Duration;

/// What the panel draws on one pattern. Each rail is read once, when a figure first needs it.
pub struct Drawn {
    draws: [Option<Draw>; 2],
    /// The time from which the panel has been running on the pattern.
    steady: Duration,
}

impl Drawn {
    pub fn on(pattern: Pattern, bench: &mut Bench) -> BenchResult<Self> {
        bench.show(pattern)?;
        light_up(bench)?;
        bench.screen.await_settled()?;
        Ok(Self {
            draws: [None; 2],
            steady: bench.pacer.now(),
        })
    }

    /// Gives the figure in the quantity's own unit.
    pub fn figure(
        &mut self,
        quantity: OfSupply,
        model: &Model,
        bench: &mut Bench,
    ) -> BenchResult<f64> {
        let mut draw = |rail: Rail| -> BenchResult<Draw> {
            let known = &mut self.draws[rail as usize];
            match *known {
                Some(draw) => Ok(draw),
                None => {
                    let draw = bench.measure_since(rail, self.steady)?;
                    Ok(*known.insert(if_running(draw, model, rail)?))
                }
            }
        };
        Ok(match quantity {
            OfSupply::LogicCurrent => draw(Rail::Vcc)?.amps.milliamps(),
            OfSupply::LogicPower => draw(Rail::Vcc)?.watts(),
            OfSupply::BacklightCurrent => draw(Rail::Led)?.amps.milliamps(),
            OfSupply::BacklightPower => draw(Rail::Led)?.watts(),
            OfSupply::TotalPower => draw(Rail::Vcc)?.watts() + draw(Rail::Led)?.watts(),
        })
    }
}

/// Gives what a running panel draws. An open contact draws nothing, which would be under every maximum.
pub fn running_draw(model: &Model, bench: &mut Bench, rail: Rail) -> BenchResult<Draw> {
    if_running(bench.measure(rail)?, model, rail)
}

fn if_running(draw: Draw, model: &Model, rail: Rail) -> BenchResult<Draw> {
    if draw.amps.milliamps() < model.least_running_ma(rail) {
        let amps = draw.amps;
        let detail = format!("{rail} draws only {amps}, so the panel is not running");
        return Err(BenchError::new(ErrorKind::NoContact, detail));
    }
    Ok(draw)
}

/// Says why the supply could not give a figure as high as `most`.
pub fn above_supply(quantity: OfSupply, most: f64, model: &Model, bench: &Bench) -> Option<String> {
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
