//! A plug-in as a supply and as control lines. Each request names its channel, so that a program which has just been
//! started again can still switch off.

use super::{Plugin, done};
use crate::base::clock::ms;
use crate::base::units::{Amps, Volts};
use crate::bench::roles::{Draw, Feed, Pins, RailSetting, RailState, Reach, Supply, Wire};
use crate::drivers::kit;
use crate::link::BenchResult;
use crate::link::rpc::Reply;
use crate::spec::Rail;
use serde::Deserialize;
use serde_json::{Value, json};
use std::time::Duration;

const FEED_WATCHDOG_EVERY: Duration = ms(1000);
/// More volts or amps than this are a mark for an overflow, or are in milliamps.
const LARGEST_FIGURE: f64 = 100.0;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Regulation {
    Regulating,
    Overloaded,
    Off,
}

#[derive(Deserialize)]
struct Status {
    state: Regulation,
}

#[derive(Deserialize)]
struct Figures {
    volts: f64,
    amps: f64,
}

fn draw(reply: &Reply) -> BenchResult<Draw> {
    let Figures { volts, amps } = reply.result()?;
    if volts.abs().max(amps.abs()) > LARGEST_FIGURE {
        return Err(reply.is_wrong("give volts and amps, as measured"));
    }
    Ok(Draw {
        volts: Volts(volts),
        amps: Amps(amps),
    })
}

impl Plugin {
    /// Adds the rail and its channel to `params`.
    fn of_rail(&self, rail: Rail, mut params: Value) -> Value {
        params["rail"] = json!(rail.voltage());
        params["channel"] = json!(self.wiring.outputs[rail as usize].channel);
        params
    }
}

impl Supply for Plugin {
    fn reach(&self, rail: Rail) -> Reach {
        Reach {
            volts: self.most_volts,
            peak: Some(self.wiring.outputs[rail as usize].current_limit),
            switched: false,
        }
    }

    fn prepare(&mut self, rail: Rail, RailSetting { volts, trip }: RailSetting) -> BenchResult<()> {
        let limit = self.wiring.outputs[rail as usize].current_limit;
        let params = self.of_rail(
            rail,
            json!({"volts": volts, "trip_volts": trip, "limit_amps": limit}),
        );
        self.fed_at = Some(self.rpc.pacer().now());
        done(&self.call(self.method("supply.prepare"), params)?)
    }

    fn switch(&mut self, rail: Rail, on: bool, volts: Volts, ramp: Duration) -> BenchResult<()> {
        let ramp_s = ramp.as_secs_f64() * self.wiring.outputs[rail as usize].ramp_trim;
        let params = self.of_rail(rail, json!({"on": on, "volts": volts, "ramp_s": ramp_s}));
        let method = self.switching("supply.switch");
        let reply = if on {
            self.call(method, params)?
        } else {
            self.call_to_make_safe(method, params)?
        };
        done(&reply)
    }

    fn state(&mut self, rail: Rail) -> BenchResult<RailState> {
        let params = self.of_rail(rail, json!({}));
        let Status { state } = self
            .call(self.switching("supply.state"), params)?
            .result()?;
        Ok(match state {
            Regulation::Regulating => RailState::Regulating,
            Regulation::Overloaded => RailState::Overloaded,
            Regulation::Off => RailState::Off("its plug-in reports that it is off".to_owned()),
        })
    }

    fn measure(&mut self, rail: Rail) -> BenchResult<Draw> {
        let params = self.of_rail(rail, json!({}));
        draw(&self.call(self.method("supply.measure"), params)?)
    }

    fn release(&mut self) -> BenchResult<()> {
        self.fed_at = None;
        let release = |rail| {
            let params = self.of_rail(rail, json!({}));
            done(&self.call_to_make_safe(self.switching("supply.release"), params)?)
        };
        // If one rail fails to release, the other is still released.
        [Rail::Led, Rail::Vcc].map(release).into_iter().collect()
    }

    fn residual(&mut self, rail: Rail) -> BenchResult<Volts> {
        let params = self.of_rail(rail, json!({}));
        Ok(draw(&self.call_to_make_safe(self.switching("supply.measure"), params)?)?.volts)
    }

    fn keep_alive(&mut self) -> BenchResult<()> {
        let now = self.rpc.pacer().now();
        let is_due = self
            .fed_at
            .is_some_and(|fed_at| now >= fed_at + FEED_WATCHDOG_EVERY);
        if self.rpc.is_busy() || !is_due {
            return Ok(());
        }
        self.fed_at = Some(now);
        self.call_optional(self.switching("supply.keep_alive"))
    }
}

impl Feed for Plugin {
    fn most_volts(&self, _: Rail) -> Volts {
        self.most_volts
    }

    fn set(&mut self, rail: Rail, setting: RailSetting) -> BenchResult<()> {
        let volts = setting.volts;
        self.prepare(rail, setting)?;
        self.switch(rail, true, volts, Duration::ZERO)?;
        let pacer = self.rpc.pacer().clone();
        kit::await_volts(&pacer, volts, &format!("{volts} on {rail}"), || {
            Ok(Supply::measure(self, rail)?.volts)
        })
    }

    fn state(&mut self, rail: Rail) -> BenchResult<RailState> {
        Supply::state(self, rail)
    }

    fn measure(&mut self, rail: Rail) -> BenchResult<Draw> {
        Supply::measure(self, rail)
    }

    fn release(&mut self) -> BenchResult<()> {
        Supply::release(self)
    }
}

impl Pins for Plugin {
    fn set(&mut self, pin: u8, high: bool) -> BenchResult<()> {
        let wire = self.wiring.pins.get(&pin);
        let line = match wire {
            Some(Wire::Line(line)) => line.word(),
            Some(Wire::Switch(rail)) => rail.voltage().name(),
            _ => "selector",
        };
        // A selector is set in order to read a rail as off.
        let may_power = high && !matches!(wire, Some(Wire::Selector(_)));
        let params = json!({"pin": pin, "line": line, "high": high});
        let method = self.switching("lines.set");
        let reply = if may_power {
            self.call(method, params)?
        } else {
            self.call_to_make_safe(method, params)?
        };
        done(&reply)
    }
}
