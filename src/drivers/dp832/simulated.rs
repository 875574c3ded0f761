//! A Rigol DP832, feeding the fixture's switches.

use crate::sim::SERIAL_NUMBER;
use crate::sim::scpi::{
    Command, ILLEGAL_VALUE, Outcome, Quirks, Response, ScpiInstrument, UNDEFINED_HEADER, text,
};
use crate::sim::supply::Output;
use crate::sim::world::{Trip, World};
use crate::spec::Rail;

/// The over-current protection that its last user left on.
const LEFTOVER_TRIP_AMPS: f64 = 0.1;
const COMMAND_TIME: f64 = 10e-3;
/// The display, and so the reply, lags the output.
const READING_AGE: f64 = 0.25;

pub struct Dp832 {
    channels: [Output; 3],
    selected: usize,
    has_leftovers: bool,
}

impl Dp832 {
    pub fn new(rails: [Option<Rail>; 3]) -> Self {
        Self {
            channels: rails.map(|rail| Output {
                rail,
                amps: 3.0,
                ..Output::default()
            }),
            selected: 0,
            has_leftovers: true,
        }
    }
}

fn reading(channel: &Output, world: &mut World, time: f64) -> (f64, f64) {
    if channel.rail.is_none() {
        return (if channel.on { channel.volts } else { 0.0 }, 0.0);
    }
    (
        channel.true_volts(world, time, READING_AGE) + world.noise(5e-4),
        channel.true_amps(world, time, READING_AGE) + world.noise(5e-4),
    )
}

impl ScpiInstrument for Dp832 {
    fn keywords(&self) -> &'static str {
        "SYSTem ERRor [SOURce] VOLTage CURRent OUTPut MEASure ALL MODE OVP VALue QUES CLEAR INSTrument NSELect [STATe] [DC]"
    }

    fn execute(&mut self, world: &mut World, time: &mut f64, command: &Command) -> Outcome {
        *time += COMMAND_TIME;
        if command.header == "*RST" {
            *self = Self {
                has_leftovers: false,
                ..Self::new(self.channels.map(|channel| channel.rail))
            };
            for channel in &self.channels {
                channel.apply(world, *time);
            }
            return Ok(Response::Silent);
        }
        if self.has_leftovers && world.fed_amps(Rail::Vcc, *time) > LEFTOVER_TRIP_AMPS {
            world.trip(*time, Trip::OverCurrent(Rail::Vcc));
        }
        let named = command.choice(0, &["CH1", "CH2", "CH3"]).ok();
        let index = named
            .or(command.suffix.map(|number| number.wrapping_sub(1)))
            .unwrap_or(self.selected);
        let channel = self.channels.get_mut(index).ok_or(ILLEGAL_VALUE)?;
        let value = usize::from(named.is_some());
        let most_volts = if index == 2 { 5.3 } else { 32.0 };
        let answer = |is_true: bool, words: [&str; 2]| text(words[usize::from(is_true)]);
        match command.header.as_str() {
            "*IDN?" => return text(format!("RIGOL TECHNOLOGIES,DP832,{SERIAL_NUMBER},00.01.14")),
            "*OPC?" => return text(1),
            "INST:NSEL" => self.selected = command.number(0, 1.0..=3.0)? as usize - 1,
            "VOLT" => channel.volts = command.number(0, 0.0..=most_volts)?,
            "CURR" => channel.amps = command.number(0, 0.0..=3.2)?,
            "OUTP" => channel.on = command.switch(value)?,
            "OUTP?" => return answer(channel.on && world.tripped.is_none(), ["OFF", "ON"]),
            "OUTP:MODE?" => {
                let is_overloaded = channel.rail.is_some_and(|rail| world.overloads(rail));
                return answer(is_overloaded, ["CV", "CC"]);
            }
            "OUTP:OVP" => channel.is_protected = command.switch(value)?,
            "OUTP:OVP:VAL" => {
                channel.trip_volts = command.number(value, 0.01..=most_volts * 1.03)?
            }
            "OUTP:OVP:QUES?" => {
                let has_tripped = channel
                    .rail
                    .is_some_and(|rail| world.tripped == Some(Trip::OverVoltage(rail)));
                return answer(has_tripped, ["NO", "YES"]);
            }
            "OUTP:OVP:CLEAR" => world.tripped = None,
            "MEAS:VOLT?" => return text(format!("{:.4}", reading(channel, world, *time).0)),
            "MEAS:CURR?" => return text(format!("{:.4}", reading(channel, world, *time).1)),
            "MEAS:ALL?" => {
                let (volts, amps) = reading(channel, world, *time);
                return text(format!("{volts:.4},{amps:.4},{:.3}", volts * amps));
            }
            _ => return Err(UNDEFINED_HEADER),
        }
        channel.apply(world, *time);
        Ok(Response::Silent)
    }

    fn power_up(&mut self, world: &mut World, time: f64) {
        world.lose_power(time);
    }

    fn quirks(&self) -> Quirks {
        Quirks {
            rigol: true,
            short_size_field: false,
        }
    }
}
