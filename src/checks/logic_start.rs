//! A panel whose EDID runs on VCC says nothing if its logic is dead or shorted, and nor does an empty fixture. The supply
//! and the panel's own signals can tell them apart.

use crate::analysis::intervals::Input;
use crate::analysis::trace::{Signal, extremes};
use crate::base::clock::ms;
use crate::base::units::Amps;
use crate::bench::Bench;
use crate::bench::roles::RailState;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::{Model, Rail};

/// An empty fixture draws less than this.
const PRESENT: Amps = Amps(0.005);
/// No panel's logic draws this much for long, unless its limits file says so.
const MOST_RUNNING: Amps = Amps(1.0);
/// A signal that stays under this has not been raised.
const LOW_VOLTS: f32 = 0.8;

/// Says why the panel is to blame for `error`, if the bench can tell that it is. VCC is still on, unless the supply has
/// tripped.
pub fn fault_of_panel(
    error: &BenchError,
    model: &Model,
    bench: &mut Bench,
) -> BenchResult<Option<String>> {
    let too_much = Amps(
        MOST_RUNNING
            .0
            .max(2e-3 * stated_max(model, "logic.current")),
    );
    match error.kind {
        ErrorKind::Tripped => short_of(Rail::Vcc, too_much, bench),
        ErrorKind::NoContact => {
            let drawn = bench.power.measure(Rail::Vcc)?.amps;
            if drawn >= too_much {
                return Ok(Some(format!(
                    "VCC draws {drawn}, and the EDID does not answer"
                )));
            }
            if drawn < PRESENT {
                return Ok(None);
            }
            let silent = silent_signal(model, bench)?;
            Ok(silent.map(|signal| {
                format!("VCC draws {drawn}, so a panel is there; but it raises no {signal}, and its EDID does not answer")
            }))
        }
        _ => Ok(None),
    }
}

/// Says why the panel is to blame for `error`, if its backlight is shorted. A rush step would have found that already.
pub fn fault_of_backlight(
    error: &BenchError,
    model: &Model,
    bench: &mut Bench,
) -> BenchResult<Option<String>> {
    if error.kind != ErrorKind::Tripped {
        return Ok(None);
    }
    let most = |name| stated_max(model, name);
    let running = most("backlight.power") / model.rating(Rail::Led).test.0;
    let too_much = MOST_RUNNING.0.max(2.0 * running).max(most("rush.led.peak"));
    short_of(Rail::Led, Amps(too_much), bench)
}

/// A good panel reaches a current limit that is set under `too_much`.
fn short_of(rail: Rail, too_much: Amps, bench: &mut Bench) -> BenchResult<Option<String>> {
    let limit = bench.power.reach(rail).peak;
    let is_short = bench.power.rail_state(rail)? == RailState::Overloaded
        && limit.is_none_or(|limit| limit >= too_much);
    if !is_short {
        return Ok(None);
    }
    Ok(Some(format!(
        "{rail} is shorted: it reached the supply's current limit"
    )))
}

/// Gives a signal that the panel should have raised on VCC alone, and has not.
fn silent_signal(model: &Model, bench: &mut Bench) -> BenchResult<Option<Signal>> {
    for row in model.intervals() {
        let signal = row.to.signal;
        let follows_vcc = row.times_panel() && row.from.input() == Some(Input::Vcc);
        let is_overdue = row
            .limit
            .max
            .is_some_and(|max| max <= model.ready_within_ms());
        if !follows_vcc || !is_overdue || !bench.records_together(&[signal]) {
            continue;
        }
        let capture = bench.watch(signal, 0.0..model.ratings.signal_max_v.0, ms(5))?;
        if capture
            .get(&signal)
            .is_some_and(|trace| extremes(&trace.samples).1 < LOW_VOLTS)
        {
            return Ok(Some(signal));
        }
    }
    Ok(None)
}

fn stated_max(model: &Model, name: &str) -> f64 {
    let row = model.limits.get(name);
    row.and_then(|row| row.max).unwrap_or(0.0)
}
