//! Rigol DS1000Z oscilloscope. Commands are from Rigol's programming guide and four third-party drivers.

mod simulated;

use super::kit::{
    self, Address, Connection, Driver, Link, RoleKind, Roles, Settings, Tap, Twin, Wiring,
};
use crate::analysis::trace::{Capture, Signal, Trace};
use crate::base::clock::{ms, seconds};
use crate::bench::roles::{CaptureRequest, Digitizer, Instrument, TimeResolution};
use crate::link::scpi::{Scpi, parse_number};
use crate::link::usbtmc::Clearing;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::time::Duration;

pub const DRIVER: Driver = Driver {
    name: "ds1000z",
    roles: &[RoleKind::Digitizer],
    link: Link::Scpi,
    settings: kit::read::<Keys>,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {}

impl Settings for Keys {
    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let driver = Ds1000z {
            scpi: connection.scpi(Clearing::Never),
            probes: connection.wiring.taps.clone(),
            identity: String::new(),
            capture: None,
        };
        roles.add(connection.name, driver).digitizer();
    }

    fn twin(&self, wiring: &Wiring) -> Option<Twin> {
        let lead = |(&signal, tap): (&Signal, &Tap)| simulated::Lead {
            signal,
            channel: tap.channel,
            bank: tap.bank,
            divisor: tap.scale,
        };
        Some(Twin::Scpi(Box::new(simulated::Ds1000z::new(
            wiring.taps.iter().map(lead).collect(),
        ))))
    }

    fn advice_if_absent(&self, address: &Address) -> Option<&'static str> {
        match address {
            Address::Tcp(_) => Some("A DS1000Z's LAN is off while its USB cable is plugged in."),
            _ => None,
        }
    }
}

const DIVISIONS_ACROSS: f64 = 12.0;
/// The number of divisions that are recorded before the trigger.
const BEFORE_TRIGGER: f64 = 0.2;
/// The converter spans about ten divisions. A signal's range is fitted into this many, from four below the centre.
const DIVISIONS_USED: f64 = 8.5;
/// Under 0.5 V a division, the offset reaches only this many volts.
const FINE_OFFSET: f64 = 2.0;
/// The time that the capacitor of an AC input needs to charge. Its corner lies at 5 Hz at the most.
const AC_SETTLES: Duration = ms(500);
/// The deepest memory that is used. The channels share it.
const MOST_POINTS: usize = 1_200_000;
const MOST_PER_READ: usize = 250_000;

struct Ds1000z {
    scpi: Scpi,
    probes: BTreeMap<Signal, Tap>,
    identity: String,
    capture: Option<Running>,
}

struct Running {
    signals: Vec<(Signal, Tap)>,
    points: usize,
    length: f64,
    /// The first sample is from no earlier than this.
    begins: Duration,
    /// The end of the length that was asked for. The time base has coarse steps, so `ends` may be much later.
    asked_until: Duration,
    ends: Duration,
}

impl Running {
    /// Counts the samples that cover the length that was asked for, and all the time up to `until`.
    fn points_until(&self, until: Duration) -> usize {
        let wanted = until.max(self.asked_until).saturating_sub(self.begins);
        let share = wanted.as_secs_f64() / self.length;
        ((share * self.points as f64).ceil() as usize).min(self.points)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Preamble {
    interval: f64,
    volts_a_code: f64,
    zero_code: f64,
}

impl Preamble {
    /// Its count of points is not used: real scopes have given 1200 and 0 for a full memory.
    fn parse(text: &str) -> Option<Self> {
        let fields: Vec<f64> = text.split(',').map(parse_number).collect::<Option<_>>()?;
        if fields.len() != 10 || fields[..2] != [0.0, 2.0] {
            return None;
        }
        let [interval, volts_a_code, origin, reference] = [4, 7, 8, 9].map(|index| fields[index]);
        if interval <= 0.0 || volts_a_code <= 0.0 {
            return None;
        }
        Some(Self {
            interval,
            volts_a_code,
            zero_code: origin + reference,
        })
    }

    fn volts(&self, code: u8) -> f64 {
        (f64::from(code) - self.zero_code) * self.volts_a_code
    }
}

/// Rounds `least` up to 1, 2, 5 or 10 times a power of ten.
fn knob(least: f64) -> f64 {
    let decade = 10f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .find(|step| step * decade >= least * 0.999)
        .unwrap_or(10.0);
    crate::base::number::significant(step * decade, 3)
}

impl Ds1000z {
    /// Sends each command in a message of its own, as every driver that has run on a real scope does.
    fn commands(&mut self, commands: &str) -> BenchResult<()> {
        for command in commands.split(';') {
            self.scpi.write(command.trim())?;
        }
        self.scpi.check(commands)
    }

    fn await_status(&mut self, awaited: &str, allowed: Duration, wanted: &str) -> BenchResult<()> {
        let pacer = self.scpi.pacer.clone();
        pacer.poll(allowed, ms(5), awaited, || Ok(self.status()? == wanted))
    }

    fn status(&mut self) -> BenchResult<&'static str> {
        self.scpi.query(":TRIG:STAT?", |text| {
            ["RUN", "WAIT", "TD", "AUTO", "STOP"]
                .into_iter()
                .find(|status| *status == text)
        })
    }

    /// Forces the trigger until it takes. A force that comes too early is lost, and one too many does nothing.
    fn force_trigger(&mut self, allowed: Duration) -> BenchResult<()> {
        let pacer = self.scpi.pacer.clone();
        pacer.poll(allowed, ms(5), "trigger", || {
            self.scpi.write(":TFOR")?;
            Ok(self.status()? != "WAIT")
        })
    }

    fn fetch(
        &mut self,
        signal: Signal,
        probe: Tap,
        running: &Running,
        points: usize,
    ) -> BenchResult<Trace> {
        self.commands(&format!(
            ":WAV:SOUR CHAN{}; :WAV:MODE RAW; :WAV:FORM BYTE",
            probe.channel
        ))?;
        // A scope that has restarted holds some other stretch of time.
        let spans = |preamble: &Preamble| {
            (0.99..3.0).contains(&(preamble.interval * running.points as f64 / running.length))
        };
        let preamble = self
            .scpi
            .query(":WAV:PRE?", |text| Preamble::parse(text).filter(spans))?;
        let mut codes = Vec::new();
        while codes.len() < points {
            let first = codes.len() + 1;
            let last = points.min(codes.len() + MOST_PER_READ);
            // The start may never lie past the stop.
            self.commands(&format!(":WAV:STAR 1; :WAV:STOP {last}; :WAV:STAR {first}"))?;
            codes.extend(if signal.is_current() {
                self.scpi.verified_block(":WAV:DATA?")?
            } else {
                self.scpi.block(":WAV:DATA?")?
            });
            if codes.len() != last {
                return Err(BenchError::new(
                    ErrorKind::Garbled,
                    format!("sent {} of {last} samples of {signal}", codes.len()),
                ));
            }
        }
        let clipped = codes.iter().any(|&code| code <= 1 || code >= 254);
        let samples = codes
            .iter()
            .map(|&code| (preamble.volts(code) * probe.scale) as f32)
            .collect();
        Ok(Trace {
            start: 0.0,
            interval: preamble.interval,
            samples,
            clipped,
        })
    }
}

impl Instrument for Ds1000z {
    fn connect(&mut self) -> BenchResult<String> {
        self.capture = None;
        self.identity = self.scpi.connect()?;
        kit::expect_model(
            &self.identity,
            &["DS1054Z", "DS1074Z", "DS1104Z", "MSO1074Z", "MSO1104Z"],
        )?;
        Ok(self.identity.clone())
    }

    /// Clears what a person may have left on, such as averaging or an inverted channel.
    fn set_up(&mut self) -> BenchResult<()> {
        self.scpi.write("*RST")?;
        self.scpi.await_complete(ms(10_000))
    }

    fn confirm(&mut self) -> BenchResult<()> {
        kit::expect_identity(&mut self.scpi, &self.identity)
    }
}

impl Digitizer for Ds1000z {
    fn records_together(&self, signals: &[Signal]) -> bool {
        kit::have_separate_channels(&self.probes, signals)
    }

    fn time_resolution(&self, signals: &[Signal], length: Duration) -> Option<TimeResolution> {
        let division = knob(length.as_secs_f64() / (DIVISIONS_ACROSS - BEFORE_TRIGGER));
        let points = MOST_POINTS / signals.len().next_power_of_two();
        Some(TimeResolution {
            interval: division * DIVISIONS_ACROSS / points as f64,
            lag: 0.0,
        })
    }

    fn start(&mut self, request: &CaptureRequest) -> BenchResult<()> {
        let mut signals = Vec::new();
        let mut trigger = String::new();
        // The depth can be set only while the scope runs.
        self.commands(":RUN")?;
        let mut has_ac_input = false;
        for (signal, range) in &request.signals {
            let Some(&tap) = self.probes.get(signal) else {
                continue;
            };
            let Tap { channel, scale, .. } = tap;
            let volts = knob(((range.end - range.start) / scale / DIVISIONS_USED).max(2e-3));
            let at = format!(":CHAN{channel}");
            let centre = range.start / scale + 4.0 * volts;
            // Ripple on a level that the offset cannot reach, as through a 1:1 probe, is recorded without that level.
            let is_ac = volts < 0.5 && centre.abs() > FINE_OFFSET;
            let (coupling, centre) = if is_ac { ("AC", 0.0) } else { ("DC", centre) };
            has_ac_input |= is_ac;
            self.commands(&format!(
                "{at}:DISP ON; {at}:PROB 1; {at}:COUP {coupling}; {at}:BWL 20M; {at}:SCAL {volts}; {at}:OFFS {:.4}",
                -centre
            ))?;
            // The trigger is forced, so its level is put out of the signal's reach.
            trigger = format!(
                ":TRIG:MODE EDGE; :TRIG:EDGE:SOUR CHAN{channel}; :TRIG:EDGE:LEV {:.4}",
                centre + 4.8 * volts
            );
            signals.push((*signal, tap));
        }
        for unused in
            (1..=4).filter(|&channel| signals.iter().all(|(_, probe)| probe.channel != channel))
        {
            self.scpi.write(&format!(":CHAN{unused}:DISP OFF"))?;
        }
        let division = knob(request.length.as_secs_f64() / (DIVISIONS_ACROSS - BEFORE_TRIGGER));
        let length = division * DIVISIONS_ACROSS;
        let share = signals.len().next_power_of_two();
        let enough = |depth: &usize| length / *depth as f64 <= request.interval;
        let points = [12_000 / share, 120_000 / share]
            .into_iter()
            .find(enough)
            .unwrap_or(MOST_POINTS / share);
        let offset = division * (DIVISIONS_ACROSS / 2.0 - BEFORE_TRIGGER);
        self.commands(&format!(
            "{trigger}; :TIM:MAIN:SCAL {division}; :TIM:MAIN:OFFS {offset:.6}; :ACQ:MDEP {points}"
        ))?;
        self.scpi.query(":ACQ:MDEP?", |text| {
            text.parse().ok().filter(|&depth: &usize| depth == points)
        })?;
        if has_ac_input {
            self.scpi.pacer.wait(AC_SETTLES)?;
        }
        // The status from before `:SING` lingers, and a running scope's may be WAIT too.
        self.commands(":STOP")?;
        self.await_status("stop", ms(3000) + seconds(length), "STOP")?;
        self.commands(":SING")?;
        self.await_status("armed trigger", ms(3000) + seconds(length), "WAIT")?;
        let begins = self
            .scpi
            .pacer
            .now()
            .saturating_sub(seconds(BEFORE_TRIGGER * division));
        self.force_trigger(ms(1000) + seconds(length))?;
        let ends = self.scpi.pacer.now() + seconds(length - BEFORE_TRIGGER * division);
        self.capture = Some(Running {
            signals,
            points,
            length,
            begins,
            asked_until: self.scpi.pacer.now() + request.length,
            ends,
        });
        Ok(())
    }

    fn finish(&mut self) -> BenchResult<Capture> {
        self.finish_until(Duration::MAX)
    }

    fn finish_until(&mut self, until: Duration) -> BenchResult<Capture> {
        let running = self.capture.take().ok_or_else(kit::no_capture)?;
        self.scpi.pacer.wait_until(running.ends)?;
        let allowed = ms(3000) + seconds(running.length);
        self.await_status("end to the capture", allowed, "STOP")?;
        let points = running.points_until(until);
        running
            .signals
            .iter()
            .map(|&(signal, probe)| Ok((signal, self.fetch(signal, probe, &running, points)?)))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_fetch_covers_what_was_asked_for_and_a_late_edge() {
        let running = Running {
            signals: Vec::new(),
            points: 300_000,
            length: 1.0,
            begins: ms(5000),
            asked_until: ms(5500),
            ends: ms(6000),
        };
        let points =
            [ms(5250), ms(5750), ms(7000), Duration::MAX].map(|until| running.points_until(until));
        assert_eq!(points, [150_000, 225_000, 300_000, 300_000]);
    }

    #[test]
    fn a_real_preamble_scales_as_rigol_says() {
        let preamble =
            Preamble::parse("0,2,120000,1,1.000000e-09,-2.400000e-05,0,5.285156e-02,0,96").unwrap();
        assert_eq!(
            (preamble.interval, preamble.volts(96), preamble.volts(196)),
            (1e-9, 0.0, 100.0 * 5.285156e-2)
        );
        assert_eq!(
            Preamble::parse("0,2,120000,1,1.000000e-09,-2.400000e-05,0,5.28"),
            None
        );
    }
}
