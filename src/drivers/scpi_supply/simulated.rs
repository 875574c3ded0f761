//! A Keysight E36312A and a Siglent SPD3303X, which know nothing of their profiles. Any other supply is simulated from
//! its profile, which tests the station file but not the commands.

use super::profile::Profile;
use crate::drivers::kit::Wiring;
use crate::sim::SERIAL_NUMBER;
use crate::sim::scpi::{
    Command, ILLEGAL_VALUE, MISSING_PARAMETER, Outcome, Response, ScpiInstrument, UNDEFINED_HEADER,
    real, text,
};
use crate::sim::supply::Output;
use crate::sim::world::World;

const COMMAND_TIME: f64 = 10e-3;
const READING_AGE: f64 = 0.15;
/// What the Siglent's last user stored in its timers.
const TIMER_VOLTS: f64 = 5.0;

pub fn of(profile: &Profile, wiring: &Wiring) -> Box<dyn ScpiInstrument> {
    let outputs = (1..=profile.channels.len().max(3)).map(|channel| Output {
        rail: u8::try_from(channel)
            .ok()
            .and_then(|channel| wiring.rail_on(channel)),
        ..Output::default()
    });
    let outputs = outputs.collect();
    let is_for = |model: &str| {
        profile
            .models
            .iter()
            .any(|listed| listed.eq_ignore_ascii_case(model))
    };
    if is_for("E36312A") {
        Box::new(E36312a(outputs))
    } else if is_for("SPD3303X") {
        Box::new(Spd3303x {
            outputs,
            has_error: false,
            is_tracking: true,
            timers_on: [true; 2],
            deaf_until: 0.0,
        })
    } else {
        Box::new(FromProfile {
            outputs,
            profile: profile.clone(),
            selected: 0,
        })
    }
}

fn measured_volts(output: &Output, world: &mut World, time: f64) -> f64 {
    output.true_volts(world, time, READING_AGE) + world.noise(5e-4)
}

fn measured_amps(output: &Output, world: &mut World, time: f64) -> f64 {
    output.true_amps(world, time, READING_AGE) + world.noise(3e-4)
}

struct E36312a(Vec<Output>);

impl ScpiInstrument for E36312a {
    fn keywords(&self) -> &'static str {
        "SYSTem ERRor [SOURce] VOLTage CURRent OUTPut MEASure PROTection CLEar [STATe] [LEVel] [DC]"
    }

    fn execute(&mut self, world: &mut World, time: &mut f64, command: &Command) -> Outcome {
        *time += COMMAND_TIME;
        match command.header.as_str() {
            "*IDN?" => {
                return text(format!(
                    "Keysight Technologies,E36312A,{SERIAL_NUMBER},2.1.0-1.0.4-1.12"
                ));
            }
            "*OPC?" => return text(1),
            "*RST" => {
                for output in &mut self.0 {
                    *output = Output {
                        rail: output.rail,
                        ..Output::default()
                    };
                    output.apply(world, *time);
                }
                return Ok(Response::Silent);
            }
            _ => {}
        }
        let channel = *command.channels.first().ok_or(MISSING_PARAMETER)?;
        let output = self.0[..3]
            .get_mut(channel.wrapping_sub(1))
            .ok_or(ILLEGAL_VALUE)?;
        let (most_volts, most_amps, trip_range) = if channel == 1 {
            (6.18, 5.15, 0.5..=6.6)
        } else {
            (25.75, 1.03, 1.5..=27.5)
        };
        match command.header.as_str() {
            "VOLT" => output.volts = command.number(0, 0.0..=most_volts)?,
            "CURR" => output.amps = command.number(0, 0.001..=most_amps)?,
            "VOLT:PROT" => {
                output.trip_volts = command.number(0, trip_range)?;
                output.is_protected = true;
            }
            "VOLT:PROT:CLE" => world.tripped = None,
            "OUTP" => output.on = command.switch(0)?,
            "MEAS:VOLT?" => return text(real(measured_volts(output, world, *time))),
            "MEAS:CURR?" => return text(real(measured_amps(output, world, *time))),
            _ => return Err(UNDEFINED_HEADER),
        }
        output.apply(world, *time);
        Ok(Response::Silent)
    }

    fn power_up(&mut self, world: &mut World, time: f64) {
        world.lose_power(time);
    }
}

/// It follows little of SCPI: it has no `*RST`, `*CLS` or `*OPC?`, and its errors have their own form. Two things are
/// assumed: that it drops a command that comes too soon, and the code of its error.
struct Spd3303x {
    outputs: Vec<Output>,
    has_error: bool,
    /// Its last user left tracking on, so that channel 2 follows channel 1.
    is_tracking: bool,
    /// The timers were left running too. A channel then gives its timer's voltage, whatever it is set to.
    timers_on: [bool; 2],
    deaf_until: f64,
}

impl Spd3303x {
    fn obey(&mut self, world: &mut World, time: f64, header: &str, rest: &str) -> Option<Response> {
        let index_of = |name: &str| ["CH1", "CH2"].iter().position(|&word| word == name);
        let number = |most: f64| {
            rest.parse()
                .ok()
                .filter(|number| (0.0..=most).contains(number))
        };
        let (channel, switch) = rest.split_once(',').unwrap_or((rest, ""));
        let is_on = || Some(["OFF", "ON"].iter().position(|&word| word == switch)? == 1);
        let said = |words: String| Some(Response::Text(words));
        match header.split_once(':').unwrap_or((header, "")) {
            ("*IDN?", "") => {
                return said(format!(
                    "Siglent Technologies,SPD3303X,{SERIAL_NUMBER},1.01.01.02.07,V3.0"
                ));
            }
            ("SYST", "ERR?") if std::mem::take(&mut self.has_error) => {
                return said("-113 Undefined header".to_owned());
            }
            ("SYST", "ERR?") => return said("0  No Error".to_owned()),
            ("MEAS", "VOLT?") => {
                return said(format!(
                    "{:.3}",
                    measured_volts(&self.outputs[index_of(rest)?], world, time)
                ));
            }
            ("MEAS", "CURR?") => {
                return said(format!(
                    "{:.3}",
                    measured_amps(&self.outputs[index_of(rest)?], world, time)
                ));
            }
            ("OUTP", "TRACK") => self.is_tracking = number(2.0)? > 0.0,
            ("OUTP", "") => self.outputs[index_of(channel)?].on = is_on()?,
            ("TIME" | "TIMER", "") => self.timers_on[index_of(channel)?] = is_on()?,
            (name, "VOLT") => self.outputs[index_of(name)?].volts = number(32.0)?,
            (name, "CURR") => self.outputs[index_of(name)?].amps = number(3.2)?,
            _ => return None,
        }
        if self.is_tracking {
            self.outputs[1].volts = self.outputs[0].volts;
        }
        for (output, timer_on) in self.outputs.iter_mut().zip(self.timers_on) {
            if timer_on {
                output.volts = TIMER_VOLTS;
            }
        }
        // It has no protection that could latch.
        world.tripped = None;
        for output in &self.outputs {
            output.apply(world, time);
        }
        Some(Response::Silent)
    }
}

impl ScpiInstrument for Spd3303x {
    fn keywords(&self) -> &'static str {
        ""
    }

    fn execute(&mut self, _: &mut World, _: &mut f64, _: &Command) -> Outcome {
        Err(UNDEFINED_HEADER)
    }

    fn take_whole(&mut self, world: &mut World, time: &mut f64, message: &str) -> Option<Response> {
        const BUSY_TIME: f64 = 0.05;
        if *time < self.deaf_until {
            return Some(Response::Never);
        }
        self.deaf_until = *time + BUSY_TIME;
        let (header, rest) = message.split_once(' ').unwrap_or((message, ""));
        let response = self.obey(world, *time, header, rest.trim());
        self.has_error |= response.is_none();
        *time += COMMAND_TIME;
        response.or(Some(Response::Silent))
    }

    fn power_up(&mut self, world: &mut World, time: f64) {
        world.lose_power(time);
    }
}

struct FromProfile {
    outputs: Vec<Output>,
    profile: Profile,
    selected: usize,
}

/// Returns the figure in each of a template's fields, if `message` is that template filled in.
fn fields<'a>(template: &'a str, mut message: &str) -> Option<Vec<(&'a str, f64)>> {
    let mut found = Vec::new();
    for (index, part) in template.trim().split(['{', '}']).enumerate() {
        if index % 2 == 0 {
            message = message.strip_prefix(&part.to_ascii_uppercase())?;
            continue;
        }
        let length = message
            .find(|c: char| !c.is_ascii_digit() && c != '.')
            .unwrap_or(message.len());
        found.push((part, message[..length].parse().ok()?));
        message = &message[length..];
    }
    if message.is_empty() {
        Some(found)
    } else {
        None
    }
}

impl ScpiInstrument for FromProfile {
    fn keywords(&self) -> &'static str {
        ""
    }

    fn execute(&mut self, _: &mut World, _: &mut f64, _: &Command) -> Outcome {
        Err(UNDEFINED_HEADER)
    }

    fn take_whole(&mut self, world: &mut World, time: &mut f64, message: &str) -> Option<Response> {
        *time += COMMAND_TIME;
        let commands = &self.profile.commands;
        if message == "*IDN?" {
            return Some(Response::Text(format!(
                "Any maker,{},{SERIAL_NUMBER},1",
                self.profile.models[0]
            )));
        }
        let known = [
            &commands.output_on,
            &commands.output_off,
            &commands.volts,
            &commands.amps,
        ];
        let mut known = known.into_iter().chain(&commands.set);
        let Some((template, fields)) =
            known.find_map(|template| Some((template, fields(template, message)?)))
        else {
            return Some(if message.ends_with('?') {
                Response::Text("0".to_owned())
            } else {
                Response::Silent
            });
        };
        let field = |name: &str| {
            fields
                .iter()
                .find(|(key, _)| *key == name)
                .map(|&(_, figure)| figure)
        };
        // A command that names no channel is for the one that was named last.
        if let Some(channel) = field("channel") {
            self.selected = (channel as usize).wrapping_sub(1);
        }
        let output = self.outputs.get_mut(self.selected)?;
        if *template == commands.volts {
            return Some(Response::Text(real(measured_volts(output, world, *time))));
        }
        if *template == commands.amps {
            return Some(Response::Text(real(measured_amps(output, world, *time))));
        }
        output.on =
            (output.on || *template == commands.output_on) && *template != commands.output_off;
        output.volts = field("volts").unwrap_or(output.volts);
        output.amps = field("amps").unwrap_or(output.amps);
        world.tripped = None;
        output.apply(world, *time);
        Some(Response::Silent)
    }
}
