//! One output of a simulated plain supply, which feeds a switch of the fixture.

use super::world::{Trip, World};
use crate::base::units::Volts;
use crate::spec::{Model, Rail};

#[derive(Clone, Copy, Default)]
pub struct Output {
    pub rail: Option<Rail>,
    pub on: bool,
    pub volts: f64,
    pub amps: f64,
    pub trip_volts: f64,
    pub is_protected: bool,
}

impl Output {
    /// Makes the rail's feed follow the settings.
    pub fn apply(&self, world: &mut World, time: f64) {
        let Some(rail) = self.rail else { return };
        world.current_limits[rail as usize] = self.amps;
        // The protection sees the terminals, where a reservoir may still hold an earlier, higher setting.
        let at_terminals = self.volts.max(world.feed(rail, time));
        if self.on && self.is_protected && at_terminals > self.trip_volts {
            world.trip(time, Trip::OverVoltage(rail));
        }
        let is_live = self.on && world.tripped.is_none();
        world.set_feed(time, rail, if is_live { self.volts } else { 0.0 });
    }

    /// Returns the voltage, without noise, on a display that lags by `age` seconds.
    pub fn true_volts(&self, world: &World, time: f64, age: f64) -> f64 {
        match self.rail {
            Some(rail) if world.overloads(rail) => world.signal(rail.voltage(), time),
            Some(rail) => world.feed(rail, time - age),
            None => 0.0,
        }
    }

    pub fn true_amps(&self, world: &World, time: f64, age: f64) -> f64 {
        self.rail
            .map_or(0.0, |rail| world.fed_amps(rail, time - age))
    }
}

/// What the board of a panel with its own power gives VCC and V_LED.
pub const BOARD_VOLTS: [f64; 2] = [3.3, 12.0];

/// Gives the model as the simulator builds it. A panel with its own power is rated for what its board gives.
pub fn as_powered(model: &Model) -> Model {
    let mut model = model.clone();
    if model.own_power {
        let ratings = [&mut model.ratings.vcc, &mut model.ratings.vled];
        for (rating, volts) in ratings.into_iter().zip(BOARD_VOLTS) {
            rating.min = Volts(0.9 * volts);
            rating.test = Volts(volts);
            rating.max = Volts(1.1 * volts);
        }
    }
    model
}
