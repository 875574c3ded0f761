//! Keysight N6705B/C DC power analyser with N678xA source/measure modules, as supply and digitizer.
//! Commands are from Keysight's Programmer's Reference Guide N6705-90902.

mod digitizer;
mod simulated;

use super::kit::{
    self, Address, Bandwidth, Connection, DigitizerTraits, Driver, Link, Output, RampMaker,
    RoleKind, Roles, Settings, SupplyTraits, Tap, Twin, Wiring,
};
use crate::analysis::trace::Signal;
use crate::base::clock::{ms, seconds};
use crate::base::units::{Amps, Volts};
use crate::base::yaml::{Flaw, ensure};
use crate::bench::roles::{Draw, Instrument, RailSetting, RailState, Reach, Supply};
use crate::link::scpi::Scpi;
use crate::link::usbtmc::Clearing;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::Rail;
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

pub const DRIVER: Driver = Driver {
    name: "n6705",
    roles: &[RoleKind::Supply, RoleKind::Digitizer],
    link: Link::Scpi,
    settings: kit::read::<Keys>,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    watchdog_s: Option<u16>,
}

impl Settings for Keys {
    fn check(&self, _: &Address) -> Result<(), Flaw> {
        let is_in_range = self
            .watchdog_s
            .is_none_or(|seconds| (5..=3600).contains(&seconds));
        ensure(is_in_range, &["watchdog_s"], "must be from 5 to 3600")
    }

    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let Wiring { outputs, taps, .. } = connection.wiring.clone();
        let driver = N6705 {
            scpi: connection.scpi(Clearing::AfterFailure),
            outputs,
            taps,
            watchdog_s: self.watchdog_s.unwrap_or(5),
            identity: String::new(),
            fitted: 0,
            with_auxiliary: BTreeSet::new(),
            armed: false,
            capture: None,
        };
        roles.add(connection.name, driver).supply().digitizer();
    }

    fn twin(&self, wiring: &Wiring) -> Option<Twin> {
        Some(Twin::Scpi(Box::new(simulated::N6705::new(
            simulated::slots(wiring),
        ))))
    }

    fn supply(&self) -> SupplyTraits {
        SupplyTraits {
            most_amps: vec![8.0; 4],
            ramp: RampMaker::Supply,
        }
    }

    fn digitizer(&self) -> DigitizerTraits {
        DigitizerTraits {
            channels: 4,
            is_analyser: true,
        }
    }
}

const MOST_VOLTS: Volts = Volts(20.4);
const WITH_AUXILIARY: [&str; 2] = ["N6781A", "N6785A"];
const TICK: f64 = 20.48e-6;
/// This many points span three frames at 60 Hz.
const MEAN_POINTS: usize = 2441;
const BRIEF_POINTS: usize = 256;

const CONSTANT_VOLTAGE: u32 = 1;
const OUTPUT_OFF: u32 = 4;
const OVERLOADS: u32 = 2 | 128;
const OSCILLATION: u32 = 4096;
const TRIPS: [(u32, &str); 6] = [
    (1 | 64, "over-voltage protection tripped"),
    (4, "mains power failed"),
    (8 | 32, "power limit reached"),
    (16, "over-temperature protection tripped"),
    (512, "inhibited by the interlock pin"),
    (2048, "the watchdog ran out, or another output tripped"),
];

struct N6705 {
    scpi: Scpi,
    outputs: [Output; 2],
    taps: BTreeMap<Signal, Tap>,
    watchdog_s: u16,
    identity: String,
    fitted: u32,
    with_auxiliary: BTreeSet<u8>,
    armed: bool,
    capture: Option<Running>,
}

struct Running {
    signals: Vec<(Signal, Tap)>,
    interval: f64,
    points: usize,
    ends: Duration,
}

fn list(channels: impl IntoIterator<Item = u8>) -> String {
    let channels: BTreeSet<u8> = channels.into_iter().collect();
    let numbers: Vec<String> = channels.iter().map(u8::to_string).collect();
    format!("(@{})", numbers.join(","))
}

impl N6705 {
    fn output(&self, rail: Rail) -> &Output {
        &self.outputs[rail as usize]
    }

    fn rails(&self) -> String {
        list(self.outputs.iter().map(|output| output.channel))
    }

    /// Lists the channels whose terminals are an input, not a supply.
    fn voltmeters(&self) -> BTreeSet<u8> {
        let is_output = |channel| self.outputs.iter().any(|output| output.channel == channel);
        self.taps
            .values()
            .map(|tap| tap.channel)
            .filter(|&channel| !is_output(channel))
            .collect()
    }

    fn check_modules(&mut self) -> BenchResult<String> {
        self.fitted = self.scpi.integer("SYST:CHAN?")?;
        let used: BTreeSet<u8> = self
            .outputs
            .iter()
            .map(|output| output.channel)
            .chain(self.voltmeters())
            .collect();
        let mut modules = Vec::new();
        for channel in used {
            let wrong = |detail: String| {
                BenchError::new(
                    ErrorKind::WrongInstrument,
                    format!("channel {channel} {detail}"),
                )
            };
            if u32::from(channel) > self.fitted || self.fitted > 4 {
                return Err(wrong(format!(
                    "is not fitted; the mainframe has {}",
                    self.fitted
                )));
            }
            let module = self
                .scpi
                .query(&format!("SYST:CHAN:MOD? (@{channel})"), |text| {
                    Some(text.trim_matches('"').to_owned())
                })?;
            let needs_auxiliary = self
                .taps
                .values()
                .any(|tap| tap.channel == channel && tap.auxiliary);
            let fitting: &[&str] = if needs_auxiliary {
                &WITH_AUXILIARY
            } else {
                &["N6781A", "N6782A", "N6785A", "N6786A"]
            };
            kit::expect_model(&module, fitting).map_err(|error| wrong(error.detail))?;
            if kit::expect_model(&module, &WITH_AUXILIARY).is_ok() {
                self.with_auxiliary.insert(channel);
            }
            modules.push(format!("{channel}: {module}"));
        }
        Ok(modules.join(", "))
    }

    /// Enables just these traces, and sets their common time base.
    fn set_sweep(
        &mut self,
        signals: &[(Signal, Tap)],
        interval: f64,
        points: usize,
    ) -> BenchResult<()> {
        // The fastest rate and the longest record depend on how many traces are on, so both get safe values first.
        let all = format!("(@1:{})", self.fitted.max(1));
        self.scpi.write(&format!(
            "ABOR:ACQ {all};:SENS:SWE:POIN 1024,{all};:SENS:SWE:TINT {TICK:E},{all}"
        ))?;
        self.scpi.write(&format!(
            "SENS:FUNC:VOLT OFF,{all};:SENS:FUNC:CURR OFF,{all}"
        ))?;
        for &(signal, tap) in signals {
            let channel = tap.channel;
            let has_auxiliary = self.with_auxiliary.contains(&channel);
            let input = if tap.auxiliary { "AUX" } else { "MAIN" };
            self.scpi
                .write(&match (signal.is_current(), has_auxiliary) {
                    (true, _) => format!("SENS:FUNC:CURR ON,(@{channel})"),
                    (false, false) => format!("SENS:FUNC:VOLT ON,(@{channel})"),
                    (false, true) => format!(
                        "SENS:FUNC:VOLT:INP {input},(@{channel});:SENS:FUNC:VOLT ON,(@{channel})"
                    ),
                })?;
        }
        let used = list(signals.iter().map(|(_, tap)| tap.channel));
        self.scpi.command(&format!(
            "SENS:SWE:TINT {interval:.5E},{used};:SENS:SWE:POIN {points},{used}"
        ))
    }

    /// Measures a rail's voltage or current anew. After a measurement of voltage, the guide allows no fetch of current.
    fn mean(&mut self, rail: Rail, signal: Signal, points: usize) -> BenchResult<f64> {
        let tap = Tap::direct(self.output(rail).channel);
        self.set_sweep(&[(signal, tap)], TICK, points)?;
        self.scpi.number(&format!(
            "MEAS:{}? (@{})",
            if signal.is_current() { "CURR" } else { "VOLT" },
            tap.channel
        ))
    }
}

impl Instrument for N6705 {
    fn connect(&mut self) -> BenchResult<String> {
        self.capture = None;
        // The model's name can be changed by its owner, so the modules are what is checked.
        self.identity = self.scpi.connect()?;
        let modules = self.check_modules()?;
        Ok(format!("{} ({modules})", self.identity))
    }

    fn set_up(&mut self) -> BenchResult<()> {
        self.armed = false;
        self.scpi.write("*RST")?;
        self.scpi.await_complete(ms(5000))?;
        for output in self.outputs.clone() {
            let at = format!("(@{})", output.channel);
            let sense = if output.remote_sense { "EXT" } else { "INT" };
            let bandwidth = match output.bandwidth {
                Bandwidth::Low => "LOW",
                Bandwidth::High1 => "HIGH1",
                Bandwidth::High2 => "HIGH2",
                Bandwidth::High3 => "HIGH3",
            };
            // The guide gives two defaults for each of TMOD and OSC. HIGHZ would close the relay onto full voltage.
            self.scpi
                .command(&format!("OUTP:TMOD LOWZ,{at};:OUTP:PROT:OSC ON,{at}"))?;
            self.scpi.command(&format!(
                "VOLT:SENS:SOUR {sense},{at};:VOLT:BWID {bandwidth},{at}"
            ))?;
            self.scpi.command(&format!(
                "CURR:PROT:DEL 0.005,{at};:CURR:PROT:DEL:STAR CCTR,{at};:CURR:PROT:STAT ON,{at}"
            ))?;
            self.scpi
                .command(&format!("SENS:CURR:RANG {},{at}", output.current_limit.0))?;
        }
        for channel in self.voltmeters() {
            self.scpi.command(&format!("EMUL VMET,(@{channel})"))?;
        }
        self.scpi.command(&format!(
            "FORM REAL;:FORM:BORD SWAP;:OUTP:PROT:COUP ON;:OUTP:PROT:WDOG:DEL {}",
            self.watchdog_s
        ))
    }

    fn confirm(&mut self) -> BenchResult<()> {
        if self.scpi.identity()? == self.identity && self.scpi.integer("OUTP:PROT:COUP?")? == 1 {
            return Ok(());
        }
        Err(BenchError::new(
            ErrorKind::Restarted,
            "has lost its settings",
        ))
    }
}

impl Supply for N6705 {
    fn reach(&self, rail: Rail) -> Reach {
        Reach {
            volts: MOST_VOLTS,
            peak: Some(self.output(rail).current_limit),
            switched: false,
        }
    }

    fn prepare(&mut self, rail: Rail, setting: RailSetting) -> BenchResult<()> {
        let Output {
            channel,
            current_limit,
            ..
        } = *self.output(rail);
        let at = format!("(@{channel})");
        if !self.armed {
            // Clearing a trip restores the earlier state, so the outputs are told to stay off first.
            self.scpi.command(&format!(
                "OUTP OFF,{};:OUTP:PROT:CLE (@1:{})",
                self.rails(),
                self.fitted
            ))?;
            self.scpi.command("OUTP:PROT:WDOG ON")?;
            self.armed = true;
        }
        let range = if setting.volts.0 <= 6.0 { 6.0 } else { 20.0 };
        let trip = setting.trip.0.min(22.0);
        self.scpi.command(&format!(
            "VOLT 0,{at};:VOLT:RANG {range},{at};:CURR:LIM {},{at}",
            current_limit.0
        ))?;
        self.scpi
            .command(&format!("VOLT:PROT:REM {trip:.3},{at};:OUTP ON,{at}"))
    }

    fn await_prepared(&mut self) -> BenchResult<()> {
        self.scpi.await_complete(ms(2000))
    }

    fn switch(&mut self, rail: Rail, on: bool, volts: Volts, ramp: Duration) -> BenchResult<()> {
        let Output {
            channel, ramp_trim, ..
        } = *self.output(rail);
        // The loop's lag is a fixed time, which matters only to a ramp as short as the rush test's.
        let time = ramp.as_secs_f64() * if ramp < ms(1) { ramp_trim } else { 1.0 };
        let slew = 0.8 * volts.0 / time;
        let target = if on { volts.0 } else { 0.0 };
        self.scpi.command(&format!(
            "VOLT:SLEW {slew:.0},(@{channel});:VOLT {target},(@{channel})"
        ))
    }

    fn state(&mut self, rail: Rail) -> BenchResult<RailState> {
        let channel = self.output(rail).channel;
        let both = |text: &str| {
            text.split_once(';')
                .and_then(|(a, b)| a.parse::<u32>().ok().zip(b.parse::<u32>().ok()))
        };
        let (questionable, operation) = self.scpi.query(
            &format!("STAT:QUES:COND? (@{channel});:STAT:OPER:COND? (@{channel})"),
            both,
        )?;
        let trip = TRIPS.iter().find(|(bits, _)| questionable & bits != 0);
        Ok(if questionable & OSCILLATION != 0 {
            RailState::Oscillated
        } else if questionable & OVERLOADS != 0 {
            RailState::Overloaded
        } else if let Some((_, why)) = trip {
            RailState::Off((*why).to_owned())
        } else if operation & OUTPUT_OFF != 0 {
            RailState::Off("its output was switched off".to_owned())
        } else if operation & CONSTANT_VOLTAGE == 0 {
            RailState::Off("it does not hold its voltage".to_owned())
        } else {
            RailState::Regulating
        })
    }

    fn measure(&mut self, rail: Rail) -> BenchResult<Draw> {
        let amps = Amps(self.mean(rail, rail.current(), MEAN_POINTS)?);
        Ok(Draw {
            volts: Volts(self.mean(rail, rail.voltage(), BRIEF_POINTS)?),
            amps,
        })
    }

    fn release(&mut self) -> BenchResult<()> {
        // `*OPC?` would never complete with a capture still armed.
        self.scpi.command(&format!(
            "ABOR:ACQ (@1:{});:OUTP OFF,{}",
            self.fitted.max(1),
            self.rails()
        ))?;
        self.scpi.await_complete(ms(2000))?;
        self.armed = false;
        self.scpi.command("OUTP:PROT:WDOG OFF")
    }

    fn residual(&mut self, rail: Rail) -> BenchResult<Volts> {
        self.mean(rail, rail.voltage(), BRIEF_POINTS).map(Volts)
    }

    fn keep_alive(&mut self) -> BenchResult<()> {
        if self.armed && self.scpi.idle_for() > seconds(f64::from(self.watchdog_s) / 5.0) {
            self.scpi.integer("OUTP:PROT:WDOG?")?;
        }
        Ok(())
    }
}
