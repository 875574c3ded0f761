//! The simulated counterpart of each instrument, wired as the station file says.

use super::file::StationFile;
use super::instrument::Driver;
use crate::sim::instruments::{astro, bm5a, bm7a, dp832, ds1000z, grbl, i2cdriver, mcp2221, minolta, n6705};
use crate::sim::{Device, MeterKind, Picture, ScpiInstrument, ScpiSocket, TmcFunction};
use crate::spec::Rail;
use crate::spec::pattern::Pattern;

pub enum Twin {
    Scpi(Box<dyn ScpiInstrument>),
    Hid(Box<dyn Device>),
    Serial(Box<dyn Device>),
}

impl Twin {
    pub fn device(self, on_socket: bool) -> Box<dyn Device> {
        match self {
            Self::Scpi(instrument) if on_socket => Box::new(ScpiSocket::new(instrument)),
            Self::Scpi(instrument) => Box::new(TmcFunction::new(instrument)),
            Self::Hid(device) | Self::Serial(device) => device,
        }
    }
}

/// `None` for what is part of the computer, and has no wire.
pub fn twin(file: &StationFile, name: &str) -> Option<Twin> {
    let entry = &file.instruments[name];
    let zeroed = entry.zero == Some(false);
    Some(match entry.driver {
        Driver::N6705 => Twin::Scpi(Box::new(n6705::N6705::new(slots(file, name)))),
        Driver::Dp832 => Twin::Scpi(Box::new(dp832::Dp832::new([1, 2, 3].map(|channel| rail_on(file, name, channel))))),
        Driver::Ds1000z => {
            let lead = |(&signal, tap): (_, &super::file::TapEntry)| ds1000z::Lead {
                signal,
                channel: tap.channel,
                bank: tap.bank,
                divisor: tap.scale,
            };
            Twin::Scpi(Box::new(ds1000z::Ds1000z::new(file.digitizer.signals.iter().map(lead).collect())))
        }
        Driver::Mcp2221 => Twin::Hid(Box::new(mcp2221::Mcp2221::new(file.wires_of(name)))),
        Driver::Excamera => Twin::Serial(Box::<i2cdriver::I2cDriver>::default()),
        Driver::Bm7a => Twin::Serial(Box::new(bm7a::Bm7a::new(zeroed))),
        Driver::Bm5a => Twin::Serial(Box::<bm5a::Bm5a>::default()),
        Driver::Ca410 | Driver::Ca210 => {
            Twin::Serial(Box::new(minolta::ColorAnalyser::new(entry.driver == Driver::Ca410, zeroed)))
        }
        Driver::Ls100 => Twin::Serial(Box::<minolta::Ls100>::default()),
        Driver::Grbl => Twin::Serial(Box::new(grbl::Grbl::new(entry.top_left.unwrap_or_default(), entry.directions()))),
        Driver::AstroVg => {
            let patterns = entry.programs.iter().flatten().map(|(&pattern, &program)| (program, pattern));
            let programs = entry.timing_program.map(|program| (program, Pattern::Black)).into_iter().chain(patterns);
            let programs = programs.map(|(program, pattern)| (program, Picture::of(pattern))).collect();
            Twin::Serial(Box::new(astro::Astro::new(programs)))
        }
        Driver::I2cDev | Driver::Framebuffer | Driver::Program => return None,
    })
}

pub fn meter_kind(file: &StationFile) -> MeterKind {
    match file.instruments[&file.meter.0].driver {
        Driver::Bm5a => MeterKind::BM_5A,
        Driver::Ca410 | Driver::Ca210 => MeterKind::CA,
        Driver::Ls100 => MeterKind::LS_100,
        _ => MeterKind::BM_7A,
    }
}

fn rail_on(file: &StationFile, name: &str, channel: u8) -> Option<Rail> {
    Rail::BOTH.into_iter().find(|&rail| file.supply.instrument.0 == name && file.supply.rail(rail).channel == channel)
}

fn slots(file: &StationFile, name: &str) -> Vec<n6705::Slot> {
    let (supply, signals) = (&file.supply, file.taps_of(name));
    let last = signals.values().map(|tap| tap.channel).fold(supply.vcc.channel.max(supply.vled.channel), u8::max);
    let slot = |channel: u8| {
        let wired = |auxiliary: bool| {
            let tap = signals.iter().find(|(_, tap)| (tap.channel, tap.auxiliary) == (channel, auxiliary));
            tap.map(|(&signal, tap)| (signal, tap.scale))
        };
        n6705::Slot { rail: rail_on(file, name, channel), terminals: wired(false), auxiliary: wired(true) }
    };
    (1..=last).map(slot).collect()
}
