//! A Keysight N6705C with source/measure modules.

mod commands;

use crate::analysis::trace::Signal;
use crate::drivers::kit::Wiring;
use crate::sim::scpi::{Command, Outcome, Refusal, Response, ScpiInstrument, text};
use crate::sim::world::{Trip, World};
use crate::sim::{Fault, SERIAL_NUMBER};
use crate::spec::Rail;
use std::f64::consts::TAU;

const TICK: f64 = 20.48e-6;
const OUTPUT_ON_TIME: f64 = 0.045;
const OUTPUT_OFF_TIME: f64 = 0.025;
const RESET_TIME: f64 = 0.2;
/// The control loop's pole in each bandwidth mode, in hertz.
const POLES: [(&str, f64); 4] = [
    ("LOW", 1440.0),
    ("HIGH1", 33e3),
    ("HIGH2", 20.5e3),
    ("HIGH3", 8.3e3),
];
/// The auxiliary input's bandwidth, as one pole (User's Guide, p. 72).
const AUXILIARY_HERTZ: f64 = 2e3;
/// The most capacitance with which an output is stable (Programmer's Reference, p. 457). More always oscillates here.
const STABLE_FARADS: f64 = 150e-6;
/// How long it oscillates before its protection trips.
const OSCILLATION_TIME: f64 = 0.01;
const OPEN_AUXILIARY_VOLTS: f64 = 1.6;
const NO_CAPTURE: Refusal = Refusal(303, "There is not a valid acquisition to fetch from");

/// What is wired to a module. A signal comes with the factor by which its probe divides it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Slot {
    pub rail: Option<Rail>,
    pub terminals: Option<(Signal, f64)>,
    pub auxiliary: Option<(Signal, f64)>,
}

#[derive(Clone)]
enum Acquisition {
    None,
    Armed,
    Triggered {
        at: f64,
        fetched: [Option<Vec<f32>>; 2],
    },
}

#[derive(Clone)]
struct Channel {
    slot: Slot,
    on: bool,
    voltmeter: bool,
    volts: f64,
    volts_range: f64,
    slew: f64,
    pole: f64,
    current_limit: f64,
    over_voltage: f64,
    over_current_delay: f64,
    over_current_on: bool,
    /// Whether voltage and current are recorded.
    traces: [bool; 2],
    auxiliary: bool,
    interval: f64,
    points: usize,
    acquisition: Acquisition,
    /// After a `MEAS`, only the same quantity can be fetched.
    measured: Option<usize>,
}

impl Channel {
    fn new(slot: Slot) -> Self {
        Self {
            slot,
            on: false,
            voltmeter: false,
            volts: 0.02,
            volts_range: 20.4,
            slew: 9.9e37,
            pole: POLES[0].1,
            current_limit: 1.02,
            over_voltage: 22.0,
            over_current_delay: 0.02,
            over_current_on: false,
            traces: [true, false],
            auxiliary: false,
            interval: TICK,
            points: 4883,
            acquisition: Acquisition::None,
            measured: None,
        }
    }

    fn is_80_watt(&self) -> bool {
        self.slot.rail == Some(Rail::Led)
    }

    fn most_amps(&self) -> f64 {
        match (self.is_80_watt(), self.volts_range > 6.12) {
            (true, true) => 4.08,
            (true, false) => 8.16,
            (false, true) => 1.02,
            (false, false) => 3.06,
        }
    }

    fn capture_ends(&self) -> Option<f64> {
        let Acquisition::Triggered { at, .. } = self.acquisition else {
            return None;
        };
        Some(at + self.interval * self.points as f64)
    }

    fn operation(&self, world: &World, time: f64) -> u32 {
        let regulation = match self.slot.rail {
            _ if !self.on || world.tripped.is_some() => 4,
            Some(rail) if world.overloads(rail) => 2,
            _ => 1,
        };
        match self.acquisition {
            Acquisition::Armed => regulation | 8 | 32,
            _ if self.capture_ends().is_some_and(|ends| time < ends) => regulation | 32,
            _ => regulation,
        }
    }

    fn questionable(&self, world: &World) -> u32 {
        match (world.tripped, self.slot.rail) {
            (Some(Trip::OverVoltage(rail)), Some(wired)) if rail == wired => 1,
            (Some(Trip::OverCurrent(rail)), Some(wired)) if rail == wired => 2,
            (Some(Trip::Oscillation(rail)), Some(wired)) if rail == wired => 4096,
            (Some(Trip::Overheated), _) => 16,
            (Some(_), _) => 2048,
            (None, Some(wired)) if world.overloads(wired) => 128,
            _ => 0,
        }
    }

    /// Makes the rail follow the settings.
    fn apply(&self, world: &mut World, time: f64) {
        let (Some(rail), None) = (self.slot.rail, world.tripped) else {
            return;
        };
        world.current_limits[rail as usize] = self.current_limit;
        if !self.on || self.voltmeter {
            world.drop_rail(time, rail);
            world.cancel_trip(Trip::Oscillation(rail));
        } else if self.volts > self.over_voltage {
            world.trip(time, Trip::OverVoltage(rail));
        } else {
            let duration = (self.volts - world.rail_goal(rail)).abs() / self.slew;
            if self.volts != world.rail_goal(rail) {
                let is_unstable = self.volts > 1.0 && world.farads(rail) > STABLE_FARADS;
                world.set_unstable(time + duration, rail, is_unstable);
                world.cancel_trip(Trip::Oscillation(rail));
                if is_unstable {
                    world
                        .schedule_trip(time + duration + OSCILLATION_TIME, Trip::Oscillation(rail));
                }
            }
            world.drive_rail(time, rail, self.volts, duration, 1.0 / (TAU * self.pole));
        }
        world.cancel_trip(Trip::OverCurrent(rail));
        if self.over_current_on && world.overloads(rail) {
            world.schedule_trip(time + self.over_current_delay, Trip::OverCurrent(rail));
        }
    }

    /// Waits for the capture to end, and returns its voltage (trace 0) or its current (trace 1).
    fn samples(
        &mut self,
        world: &mut World,
        time: &mut f64,
        trace: usize,
    ) -> Result<&[f32], Refusal> {
        if !self.traces[trace] {
            return Err(NO_CAPTURE);
        }
        *time = time.max(self.capture_ends().ok_or(NO_CAPTURE)?);
        world.catch_up(*time);
        let (source, idle, noise) = match (trace, self.auxiliary, self.slot.rail) {
            (1, _, rail) => (rail.map(|rail| (rail.current(), 1.0)), 0.0, 1.5e-3),
            (_, true, _) => (self.slot.auxiliary, OPEN_AUXILIARY_VOLTS, 3e-3),
            (_, false, Some(rail)) => (Some((rail.voltage(), 1.0)), 0.0, 1.5e-3),
            (_, false, None) if self.voltmeter => (self.slot.terminals, 0.0, 1.5e-3),
            (_, false, None) => (None, 0.0, 1.5e-3),
        };
        let Acquisition::Triggered { at, fetched } = &mut self.acquisition else {
            return Err(NO_CAPTURE);
        };
        if fetched[trace].is_none() {
            if let (Some((signal, _)), None) = (source, self.measured) {
                world.note_recording(signal, *at..*at + self.interval * self.points as f64);
            }
            let gain = if trace == 1 {
                world.tolerances.supply_gain
            } else {
                1.0
            };
            let is_filtered = trace == 0 && self.auxiliary;
            let follows = if is_filtered {
                -(-TAU * AUXILIARY_HERTZ * self.interval).exp_m1()
            } else {
                1.0
            };
            let mut samples = Vec::with_capacity(self.points);
            let mut seen = None;
            for index in 0..self.points {
                let time = *at + index as f64 * self.interval;
                let level = source.map_or(idle, |(signal, divisor)| {
                    gain * world.signal(signal, time) / divisor
                });
                let seen = seen.get_or_insert(level);
                *seen += follows * (level - *seen);
                samples.push((*seen + world.noise(noise)) as f32);
            }
            fetched[trace] = Some(samples);
        }
        Ok(fetched[trace].as_deref().unwrap_or_default())
    }

    fn trigger(&mut self, time: f64) {
        self.measured = None;
        self.acquisition = Acquisition::Triggered {
            at: time,
            fetched: [None, None],
        };
    }
}

pub struct N6705 {
    channels: Vec<Channel>,
    binary: bool,
    little_endian: bool,
    coupled: bool,
    watchdog_on: bool,
    watchdog_delay: f64,
    /// The time at which the outputs have finished switching.
    settled: f64,
}

impl N6705 {
    pub fn new(slots: impl IntoIterator<Item = Slot>) -> Self {
        Self {
            channels: slots.into_iter().map(Channel::new).collect(),
            binary: false,
            little_endian: false,
            coupled: false,
            watchdog_on: false,
            watchdog_delay: 60.0,
            settled: 0.0,
        }
    }

    fn reset(&mut self, world: &mut World, time: f64) {
        *self = Self::new(self.channels.iter().map(|channel| channel.slot));
        for channel in &self.channels {
            channel.apply(world, time);
        }
    }
}

impl ScpiInstrument for N6705 {
    fn keywords(&self) -> &'static str {
        "SYSTem ERRor VOLTage CURRent OUTPut SENSe PROTection STATus [STATe] [LEVel] [IMMediate] [AMPLitude] [DC] \
         [SCALar] SOURce RANGe SLEW BWIDth REMote LIMit DELay STARt TMODe OSCillation CLEar COUPle WDOG EMULation \
         FUNCtion INPut SWEep POINts TINTerval TRIGger ACQuire INITiate ABORt CHANnel MODel OPERation QUEStionable \
         CONDition MEASure FETCh MAXimum MINimum ARRay FORMat BORDer [DATA] [COUNt]"
    }

    fn reply_delay(&self, world: &World) -> f64 {
        if world.has(Fault::SlowSupply) {
            25e-3
        } else {
            0.0
        }
    }

    fn execute(&mut self, world: &mut World, time: &mut f64, command: &Command) -> Outcome {
        let is_armed = |channel: &Channel| matches!(channel.acquisition, Acquisition::Armed);
        match command.header.as_str() {
            "*IDN?" => {
                return text(format!(
                    "Keysight Technologies,N6705C,{SERIAL_NUMBER},E.02.09.3271"
                ));
            }
            "*OPC?" if self.channels.iter().any(is_armed) => return Ok(Response::Never),
            "*OPC?" => {
                *time = self
                    .channels
                    .iter()
                    .filter_map(Channel::capture_ends)
                    .fold(time.max(self.settled), f64::max);
                return text(1);
            }
            "*RST" => {
                self.reset(world, *time);
                *time += RESET_TIME;
            }
            "*TRG" => {
                for channel in self.channels.iter_mut().filter(|channel| is_armed(channel)) {
                    channel.trigger(*time);
                }
            }
            "SYST:CHAN?" => return text(format!("{:+}", self.channels.len())),
            "FORM" => self.binary = command.choice(0, &["ASCii", "REAL"])? == 1,
            "FORM:BORD" => self.little_endian = command.choice(0, &["NORMal", "SWAPped"])? == 1,
            "OUTP:PROT:COUP" => self.coupled = command.switch(0)?,
            "OUTP:PROT:COUP?" => return text(u8::from(self.coupled)),
            "OUTP:PROT:WDOG" => self.watchdog_on = command.switch(0)?,
            "OUTP:PROT:WDOG?" => return text(u8::from(self.watchdog_on)),
            "OUTP:PROT:WDOG:DEL" => self.watchdog_delay = command.number(0, 1.0..=3600.0)?,
            // STATus and STATe share their short form, and only the second may be left out.
            "CURR:PROT:STAT" | "OUTP:STAT" => {
                let command = Command {
                    header: command.header.trim_end_matches(":STAT").to_owned(),
                    suffix: None,
                    ..command.clone()
                };
                return self.for_channels(world, time, &command);
            }
            _ => return self.for_channels(world, time, command),
        }
        Ok(Response::Silent)
    }

    fn hear_traffic(&mut self, world: &mut World, time: f64) {
        world.cancel_trip(Trip::Watchdog);
        if self.watchdog_on {
            world.schedule_trip(time + self.watchdog_delay, Trip::Watchdog);
        }
    }

    fn power_up(&mut self, world: &mut World, time: f64) {
        world.lose_power(time);
    }

    fn is_unplugged(&self, world: &World) -> bool {
        world.has(Fault::UsbUnplugged) && world.times_enabled >= 2
    }
}

/// Puts a module in every slot up to the last that is wired.
pub fn slots(wiring: &Wiring) -> Vec<Slot> {
    let tapped = wiring.taps.values().map(|tap| tap.channel);
    let last = wiring
        .outputs
        .iter()
        .map(|output| output.channel)
        .chain(tapped)
        .max()
        .unwrap_or(1);
    let wired = |channel: u8, auxiliary: bool| {
        let tap = wiring
            .taps
            .iter()
            .find(|(_, tap)| tap.channel == channel && tap.auxiliary == auxiliary);
        tap.map(|(&signal, tap)| (signal, tap.scale))
    };
    let slot = |channel| Slot {
        rail: wiring.rail_on(channel),
        terminals: wired(channel, false),
        auxiliary: wired(channel, true),
    };
    (1..=last).map(slot).collect()
}
