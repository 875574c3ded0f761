//! The simulated counterpart of each instrument, wired as the station file says.

use super::file::StationFile;
use super::instrument::Driver;
use crate::sim::instruments::{astro, bm7a, grbl, mcp2221, n6705};
use crate::sim::{Device, Picture, ScpiInstrument};
use crate::spec::Rail;
use crate::spec::pattern::Pattern;

pub enum Twin {
    Scpi(Box<dyn ScpiInstrument>),
    Hid(Box<dyn Device>),
    Serial(Box<dyn Device>),
}

pub fn twin(file: &StationFile, name: &str) -> Twin {
    let entry = &file.instruments[name];
    match entry.driver {
        Driver::N6705 => Twin::Scpi(Box::new(n6705::N6705::new(slots(file)))),
        Driver::Mcp2221 => Twin::Hid(Box::new(mcp2221::Mcp2221::new(file.lines_of(name)))),
        Driver::Bm7a => Twin::Serial(Box::new(bm7a::Bm7a::new(entry.zero == Some(false)))),
        Driver::Grbl => Twin::Serial(Box::new(grbl::Grbl::new(entry.top_left.unwrap_or_default(), entry.directions()))),
        Driver::AstroVg => {
            let patterns = entry.programs.iter().flatten().map(|(&pattern, &program)| (program, pattern));
            let programs = entry.timing_program.map(|program| (program, Pattern::Black)).into_iter().chain(patterns);
            let programs = programs.map(|(program, pattern)| (program, Picture::of(pattern))).collect();
            Twin::Serial(Box::new(astro::Astro::new(programs)))
        }
    }
}

fn slots(file: &StationFile) -> Vec<n6705::Slot> {
    let (supply, signals) = (&file.supply, &file.digitizer.signals);
    let last = signals.values().map(|tap| tap.channel).fold(supply.vcc.channel.max(supply.vled.channel), u8::max);
    let slot = |channel: u8| {
        let wired = |auxiliary: bool| {
            let tap = signals.iter().find(|(_, tap)| (tap.channel, tap.auxiliary) == (channel, auxiliary));
            tap.map(|(&signal, tap)| (signal, tap.scale))
        };
        let rail = Rail::BOTH.into_iter().find(|&rail| supply.rail(rail).channel == channel);
        n6705::Slot { rail, terminals: wired(false), auxiliary: wired(true) }
    };
    (1..=last).map(slot).collect()
}
