//! Builds a bench from a station file.

use super::file::{Bandwidth, Name, PinEntry, StationFile};
use super::instrument::Driver;
use super::links::Links;
use crate::base::clock::{ms, seconds};
use crate::base::error::InputError;
use crate::bench::operator::{ByHand, Operator};
use crate::bench::roles::{Ddc, Digitizer, Instrument, Meter, PatternSource, Pin, Pins, Positioner, Role, Supply};
use crate::bench::{Bench, BenchState, PowerGuard, PowerState};
use crate::drivers::{astro, bm7a, grbl, mcp2221, n6705};
use crate::link::usb::Class;
use crate::spec::{Model, Rail};
use std::cell::RefCell;
use std::rc::Rc;

/// Every driver that has been built, under each role that it can fill.
#[derive(Default)]
struct Cast {
    instruments: Vec<Role<dyn Instrument>>,
    supplies: Vec<Role<dyn Supply>>,
    digitizers: Vec<Role<dyn Digitizer>>,
    pins: Vec<Role<dyn Pins>>,
    ddcs: Vec<Role<dyn Ddc>>,
    meters: Vec<Role<dyn Meter>>,
    positioners: Vec<Role<dyn Positioner>>,
    patterns: Vec<Role<dyn PatternSource>>,
}

macro_rules! cast {
    ($cast:expr, $name:expr, $driver:expr => $($role:ident),+) => {{
        let driver = Rc::new(RefCell::new($driver));
        $($cast.$role.push(Role { name: $name.to_owned(), driver: driver.clone() });)+
    }};
}

fn find<T: ?Sized>(roles: &[Role<T>], name: &Name) -> Result<Role<T>, InputError> {
    let found = roles.iter().find(|role| role.name == name.0).cloned();
    found.ok_or_else(|| InputError::new(format!("`{}` cannot fill the role that the station file gives it", name.0)))
}

impl Cast {
    fn add(&mut self, links: &Links, model: &Model, name: &str) {
        let (file, entry) = (links.file, &links.file.instruments[name]);
        let timeout = seconds(entry.timeout_s.unwrap_or(30.0));
        match entry.driver {
            Driver::N6705 => {
                let tap = |tap: &super::file::TapEntry| n6705::Tap {
                    channel: tap.channel,
                    auxiliary: tap.auxiliary,
                    scale: tap.scale,
                };
                let taps = file.digitizer.signals.iter().map(|(&signal, entry)| (signal, tap(entry))).collect();
                let outputs = Rail::BOTH.map(|rail| output(file, rail));
                let driver = n6705::N6705::new(links.scpi(name), outputs, taps, entry.watchdog_s.unwrap_or(5));
                cast!(self, name, driver => instruments, supplies, digitizers);
            }
            Driver::Mcp2221 => {
                let wired = file.lines_of(name).map(|line| line.is_some());
                let driver = mcp2221::Mcp2221::new(links.usb(name, Class::Hid), links.pacer.clone(), wired);
                cast!(self, name, driver => instruments, pins, ddcs);
            }
            Driver::Bm7a => {
                cast!(self, name, bm7a::Bm7a::new(links.port(name), timeout, entry.zero != Some(false)) => instruments, meters);
            }
            Driver::Grbl => {
                let mounting =
                    grbl::Mounting { top_left: entry.top_left.unwrap_or_default(), directions: entry.directions() };
                cast!(self, name, grbl::Grbl::new(links.port(name), mounting, timeout) => instruments, positioners);
            }
            Driver::AstroVg => {
                let programs = entry.programs.clone().unwrap_or_default();
                let driver = astro::Astro::new(links.port(name), model.resolution, entry.timing_program, programs);
                cast!(self, name, driver => instruments, patterns);
            }
        }
    }

    fn pin(&self, entry: &PinEntry) -> Result<Pin, InputError> {
        Ok(Pin { pins: find(&self.pins, &entry.instrument)?, number: entry.pin })
    }
}

fn output(file: &StationFile, rail: Rail) -> n6705::Output {
    let entry = file.supply.rail(rail);
    let bandwidth = match entry.bandwidth {
        Bandwidth::Low => "LOW",
        Bandwidth::High1 => "HIGH1",
        Bandwidth::High2 => "HIGH2",
        Bandwidth::High3 => "HIGH3",
    };
    let (channel, current_limit, ramp_trim) = (entry.channel, entry.current_limit_a, entry.ramp_trim);
    n6705::Output { channel, current_limit, ramp_trim, bandwidth, remote_sense: entry.remote_sense }
}

pub fn bench(
    links: &Links,
    model: &Rc<Model>,
    operator: Rc<dyn Operator>,
    report_power: Box<dyn Fn(PowerState)>,
) -> Result<Bench, InputError> {
    let (file, pacer, mut cast) = (links.file, links.pacer.clone(), Cast::default());
    // An instrument that is listed and given no role is left alone.
    let switching: Vec<&Name> =
        file.lines.values().map(|entry| &entry.instrument).chain([&file.supply.instrument]).collect();
    let others = [&file.digitizer.instrument, &file.ddc, &file.meter, &file.positioner, &file.patterns];
    let mut add = |names: &[&Name]| {
        for name in names {
            if !name.is_operator() && find(&cast.instruments, name).is_err() {
                cast.add(links, model, &name.0);
            }
        }
        cast.instruments.len()
    };
    let switching_instruments = add(&switching);
    add(&others);
    cast!(cast, Name::OPERATOR, ByHand::new(operator, pacer.clone()) => positioners, patterns);
    let lines = file.lines.iter().map(|(&line, entry)| Ok((line, cast.pin(entry)?))).collect::<Result<_, _>>()?;
    let (supply, latency) = (find(&cast.supplies, &file.supply.instrument)?, ms(file.method.switching_ms.into()));
    Ok(Bench {
        power: PowerGuard::new(supply, lines, pacer.clone(), model.clone(), latency, report_power),
        digitizer: find(&cast.digitizers, &file.digitizer.instrument)?,
        ddc: find(&cast.ddcs, &file.ddc)?,
        meter: find(&cast.meters, &file.meter)?,
        positioner: find(&cast.positioners, &file.positioner)?,
        patterns: find(&cast.patterns, &file.patterns)?,
        pattern_settle: ms(file.method.pattern_settle_ms.into()),
        instruments: cast.instruments,
        switching_instruments,
        pacer,
        state: BenchState::default(),
    })
}
