//! A Rigol DS1054Z: eight bits, 25 codes a division, and slow to arm.

use crate::analysis::trace::Signal;
use crate::sim::SERIAL_NUMBER;
use crate::sim::scpi::{
    Command, ILLEGAL_VALUE, OUT_OF_RANGE, Outcome, Quirks, Response, SETTINGS_CONFLICT,
    ScpiInstrument, UNDEFINED_HEADER, block, text,
};
use crate::sim::world::World;

const COMMAND_TIME: f64 = 2e-3;
/// For this long after `:SING`, the scope still reports its earlier status.
const STALE_STATUS: f64 = 0.06;
/// A trigger that is forced this soon after the status has turned to WAIT is lost.
const DEAF_TIME: f64 = 4e-3;
const RESET_TIME: f64 = 2.0;
const CODES_A_DIVISION: f64 = 25.0;
const CENTRE_CODE: f64 = 127.0;
const CHANNELS: [&str; 8] = [
    "CHAN1", "CHAN2", "CHAN3", "CHAN4", "CHANNEL1", "CHANNEL2", "CHANNEL3", "CHANNEL4",
];

/// A signal on an input, through a probe that divides it by `divisor`.
#[derive(Debug, Clone, Copy)]
pub struct Lead {
    pub signal: Signal,
    pub channel: u8,
    pub bank: Option<u8>,
    pub divisor: f64,
}

#[derive(Clone)]
struct Channel {
    shown: bool,
    probe: f64,
    volts: f64,
    offset: f64,
    is_ac: bool,
    is_inverted: bool,
    memory: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Running,
    Stopped,
    Armed { since: f64, before: &'static str },
    Triggered { at: f64, bank: u8 },
}

pub struct Ds1000z {
    leads: Vec<Lead>,
    channels: [Channel; 4],
    state: State,
    division: f64,
    delay: f64,
    /// The memory depth with one channel on. More channels share it.
    depth: Option<usize>,
    source: usize,
    raw: bool,
    window: (usize, usize),
    /// After one single shot, `:RUN` waits for a trigger.
    has_shot: bool,
    busy_until: f64,
}

impl Ds1000z {
    pub fn new(leads: Vec<Lead>) -> Self {
        let channels = [0, 1, 2, 3].map(|index| Channel {
            shown: index == 0,
            probe: 10.0,
            volts: 1.0,
            offset: 0.0,
            is_ac: false,
            is_inverted: false,
            memory: Vec::new(),
        });
        Self {
            leads,
            channels,
            state: State::Running,
            division: 1e-6,
            delay: 0.0,
            depth: None,
            source: 0,
            raw: false,
            window: (1, 1200),
            has_shot: false,
            busy_until: 0.0,
        }
    }

    fn share(&self) -> usize {
        self.channels
            .iter()
            .filter(|channel| channel.shown)
            .count()
            .next_power_of_two()
    }

    fn points(&self) -> usize {
        self.depth.unwrap_or(12_000) / self.share()
    }

    /// Returns the time of the first sample, counted from the trigger.
    fn origin(&self) -> f64 {
        self.delay - 6.0 * self.division
    }

    fn status(&self, time: f64) -> &'static str {
        match self.state {
            State::Running if self.has_shot => "WAIT",
            State::Running => "AUTO",
            State::Stopped => "STOP",
            State::Armed { since, before } if time < since + STALE_STATUS => before,
            State::Armed { since, .. } if time < since + STALE_STATUS - self.origin() => "RUN",
            State::Armed { .. } => "WAIT",
            State::Triggered { at, .. } if time < at + self.delay + 6.0 * self.division => "TD",
            State::Triggered { .. } => "STOP",
        }
    }

    fn takes_force(&self, time: f64) -> bool {
        matches!(self.state, State::Armed { since, .. } if time >= since + STALE_STATUS - self.origin() + DEAF_TIME)
    }

    fn data(&mut self, world: &mut World, time: f64) -> Outcome {
        let points = self.points();
        let (first, last) = self.window;
        let origin = self.origin();
        let readable = self.status(time) == "STOP"
            && self.raw
            && first <= last
            && last <= points
            && last - first < 250_000;
        let channel = &mut self.channels[self.source];
        let (State::Triggered { at, bank }, true) = (self.state, readable && channel.shown) else {
            return Ok(Response::Bytes(block(&[], 9)));
        };
        if channel.memory.len() != points {
            let lead = self.leads.iter().find(|lead| {
                usize::from(lead.channel) == self.source + 1
                    && lead.bank.is_none_or(|lead_bank| lead_bank == bank)
            });
            let (gain, offset) = lead.map_or((0.0, 0.0), |lead| world.probe(lead.signal));
            if let Some(lead) = lead {
                world.note_recording(lead.signal, at + origin..at + origin + 12.0 * self.division);
            }
            let at_socket = |index: usize| {
                let time = at + origin + 12.0 * self.division * index as f64 / points as f64;
                lead.map_or(0.0, |lead| {
                    (gain * world.signal(lead.signal, time) + offset) / lead.divisor
                })
            };
            let readings: Vec<f64> = (0..points).map(at_socket).collect();
            let blocked = if channel.is_ac {
                readings.iter().sum::<f64>() / points as f64
            } else {
                0.0
            };
            let sign = if channel.is_inverted { -1.0 } else { 1.0 };
            let code = |reading: f64| {
                let volts = sign * (reading - blocked) * channel.probe;
                ((volts + channel.offset) / channel.volts * CODES_A_DIVISION
                    + CENTRE_CODE
                    + world.noise(0.7)
                    + 0.5) as u8
            };
            channel.memory = readings.into_iter().map(code).collect();
        }
        Ok(Response::Bytes(block(&channel.memory[first - 1..last], 9)))
    }

    fn set_channel(&mut self, command: &Command) -> Outcome {
        let channel = self
            .channels
            .get_mut(command.suffix.unwrap_or(1).wrapping_sub(1))
            .ok_or(UNDEFINED_HEADER)?;
        let is_fine = channel.volts < 0.5 * channel.probe;
        let reach = channel.probe * if is_fine { 2.0 } else { 100.0 };
        match command.header.as_str() {
            "CHAN:DISP" => channel.shown = command.switch(0)?,
            "CHAN:INV" => channel.is_inverted = command.switch(0)?,
            "CHAN:PROB" => channel.probe = command.number(0, 0.01..=1000.0)?,
            "CHAN:SCAL" => {
                channel.volts = command.number(0, 1e-3 * channel.probe..=10.0 * channel.probe)?
            }
            "CHAN:OFFS" => channel.offset = command.number(0, -reach..=reach)?,
            "CHAN:COUP" => channel.is_ac = command.choice(0, &["DC", "AC"])? == 1,
            "CHAN:BWL" => drop(command.choice(0, &["20M", "OFF"])?),
            _ => return Err(UNDEFINED_HEADER),
        }
        Ok(Response::Silent)
    }
}

impl ScpiInstrument for Ds1000z {
    fn keywords(&self) -> &'static str {
        "SYSTem ERRor CHANnel DISPlay PROBe SCALe OFFSet COUPling BWLimit TIMebase [MAIN] TRIGger MODE EDGE SOURce \
         INVert LEVel SLOPe STATus ACQuire MDEPth RUN STOP SINGle TFORce WAVeform FORMat PREamble STARt DATA"
    }

    fn execute(&mut self, world: &mut World, time: &mut f64, command: &Command) -> Outcome {
        *time += COMMAND_TIME;
        match command.header.as_str() {
            "*IDN?" => {
                return text(format!(
                    "RIGOL TECHNOLOGIES,DS1054Z,{SERIAL_NUMBER},00.04.02.SP4"
                ));
            }
            "*OPC?" => return text(u8::from(*time >= self.busy_until)),
            "*RST" => {
                *self = Self {
                    busy_until: *time + RESET_TIME,
                    ..Self::new(std::mem::take(&mut self.leads))
                }
            }
            "RUN" => self.state = State::Running,
            "SING" => {
                self.state = State::Armed {
                    since: *time,
                    before: self.status(*time),
                };
                self.has_shot = true;
            }
            "STOP" if self.state == State::Running => self.state = State::Stopped,
            "TFOR" if !self.takes_force(*time) => {}
            "TFOR" | "STOP" => {
                self.state = State::Triggered {
                    at: *time,
                    bank: world.bank,
                };
                for channel in &mut self.channels {
                    channel.memory.clear();
                }
            }
            "TRIG:STAT?" => return text(self.status(*time)),
            "TRIG:MODE" => drop(command.choice(0, &["EDGE"])?),
            "TRIG:EDGE:SOUR" => drop(command.choice(0, &CHANNELS)?),
            "TRIG:EDGE:LEV" => drop(command.number(0, -1e3..=1e3)?),
            "TIM:SCAL" => self.division = command.number(0, 5e-9..=50.0)?,
            "TIM:OFFS" => self.delay = command.number(0, -6.0 * self.division..=500.0)?,
            "ACQ:MDEP" if self.state != State::Running => return Err(SETTINGS_CONFLICT),
            "ACQ:MDEP" => {
                let depth = command.number(0, 1.0..=12e6)? as usize * self.share();
                if ![12_000, 120_000, 1_200_000, 12_000_000].contains(&depth) {
                    return Err(ILLEGAL_VALUE);
                }
                self.depth = Some(depth);
            }
            "ACQ:MDEP?" if self.depth.is_none() => return text("AUTO"),
            "ACQ:MDEP?" => return text(self.points()),
            "WAV:SOUR" => self.source = command.choice(0, &CHANNELS)? % 4,
            "WAV:MODE" => self.raw = command.choice(0, &["NORMal", "RAW"])? == 1,
            "WAV:FORM" => drop(command.choice(0, &["BYTE"])?),
            "WAV:STAR" => self.window.0 = command.number(0, 1.0..=12e6)? as usize,
            "WAV:STOP" => {
                let last = command.number(0, 1.0..=12e6)? as usize;
                if last < self.window.0 {
                    return Err(OUT_OF_RANGE);
                }
                self.window.1 = last;
            }
            "WAV:PRE?" => {
                let channel = &self.channels[self.source];
                let interval = 12.0 * self.division / self.points() as f64;
                let step = channel.volts / CODES_A_DIVISION;
                let mode = 2 * u8::from(self.raw);
                // As on real ones, the count of points is the screen's and not the memory's.
                return text(format!(
                    "0,{mode},1200,1,{interval:e},{:e},0,{step:e},{:.0},{CENTRE_CODE}",
                    self.origin(),
                    channel.offset / step
                ));
            }
            "WAV:DATA?" => return self.data(world, *time),
            _ => return self.set_channel(command),
        }
        Ok(Response::Silent)
    }

    fn quirks(&self) -> Quirks {
        Quirks {
            rigol: true,
            short_size_field: true,
        }
    }
}
