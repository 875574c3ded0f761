//! The N6705 as a digitizer.

use super::{N6705, Running, TICK, list};
use crate::analysis::trace::{Capture, Signal, Trace, extremes};
use crate::base::clock::{ms, seconds};
use crate::bench::roles::{CaptureRequest, Digitizer, Supply, TimeResolution};
use crate::drivers::kit::{self, Tap};
use crate::link::scpi::parse_number;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use std::collections::BTreeSet;
use std::f64::consts::TAU;
use std::time::Duration;

const AWAITING_TRIGGER: u32 = 8;
const ACQUIRING: u32 = 32;
/// A current this near its limit was held there.
const LIMITED: f32 = 0.98;
/// This allows for the rounding of a printed extreme.
const EXTREME_TOLERANCE_AMPS: f64 = 2e-3;
/// The bandwidth of an auxiliary input (User's Guide, p. 72).
const AUXILIARY_HERTZ: f64 = 2e3;

/// Gives the shortest interval and the most points in a capture of so many signals.
fn sweep_limits(signals: usize) -> (f64, f64) {
    match signals {
        0..=2 => (TICK / 2.0, 262_144.0),
        3 => (TICK, 131_072.0),
        _ => (TICK, 65_536.0),
    }
}

impl N6705 {
    /// Gives the interval as the instrument has rounded it, of which every time in the record is a multiple, and the
    /// number of points.
    fn sweep_for(
        &mut self,
        signals: &[(Signal, Tap)],
        length: f64,
        interval: f64,
    ) -> BenchResult<(f64, usize)> {
        let points = (length / interval).ceil() as usize;
        self.set_sweep(signals, interval, points)?;
        let is_near = |told: f64| {
            (told / interval - 1.0).abs() < 0.6 || (told / interval.max(TICK) - 1.0).abs() < 0.01
        };
        let agrees = |text: &str| {
            let intervals: Vec<f64> = text.split(',').map(parse_number).collect::<Option<_>>()?;
            let first = intervals[0];
            if is_near(first) && intervals.iter().all(|&other| other == first) {
                Some(first)
            } else {
                None
            }
        };
        let channels = list(signals.iter().map(|(_, tap)| tap.channel));
        Ok((
            self.scpi
                .query(&format!("SENS:SWE:TINT? {channels}"), agrees)?,
            points,
        ))
    }

    /// Polls until every channel's operation status has `bit` set, or clear.
    fn await_status(
        &mut self,
        channels: &str,
        bit: u32,
        set: bool,
        awaited: &str,
    ) -> BenchResult<()> {
        let query = format!("STAT:OPER:COND? {channels}");
        let all = |text: &str| {
            text.split(',').try_fold(true, |all, status| {
                Some(all & ((status.parse::<u32>().ok()? & bit != 0) == set))
            })
        };
        let pacer = self.scpi.pacer.clone();
        pacer.poll(ms(2000), ms(2), awaited, || self.scpi.query(&query, all))
    }

    fn fetch(&mut self, signal: Signal, tap: Tap, running: &Running) -> BenchResult<Trace> {
        let bytes = self.scpi.block(&format!(
            "FETC:ARR:{}? (@{})",
            if signal.is_current() { "CURR" } else { "VOLT" },
            tap.channel
        ))?;
        let (words, rest) = bytes.as_chunks::<4>();
        if words.len() != running.points || !rest.is_empty() {
            let detail = format!(
                "sent {} bytes for {} samples of {signal}",
                bytes.len(),
                running.points
            );
            return Err(BenchError::new(ErrorKind::Garbled, detail));
        }
        let raw = words.iter().map(|&word| f32::from_le_bytes(word));
        // No module reads past 22 V or 9 A, so anything beyond stands for over range.
        let valid = |sample: f32| sample.abs() < 100.0;
        let limit = self
            .outputs
            .iter()
            .find(|output| output.channel == tap.channel);
        let ceiling = match limit {
            Some(output) if signal.is_current() => LIMITED * output.current_limit.0 as f32,
            _ => f32::INFINITY,
        };
        let clipped = raw
            .clone()
            .any(|sample| !valid(sample) || sample >= ceiling);
        let samples = raw
            .clone()
            .map(|sample| {
                if valid(sample) {
                    sample * tap.scale as f32
                } else {
                    0.0
                }
            })
            .collect();
        let trace = Trace {
            start: 0.0,
            interval: running.interval,
            samples,
            clipped,
        };
        if signal.is_current() && raw.clone().all(valid) {
            self.cross_check(tap.channel, &trace.samples)?;
        }
        Ok(trace)
    }

    /// One corrupt sample in a current would be taken for its peak, so the instrument is asked for its own figures.
    fn cross_check(&mut self, channel: u8, samples: &[f32]) -> BenchResult<()> {
        for (query, extreme) in [
            ("FETC:CURR:MAX?", extremes(samples).1),
            ("FETC:CURR:MIN?", extremes(samples).0),
        ] {
            if (self.scpi.number(&format!("{query} (@{channel})"))? - f64::from(extreme)).abs()
                > EXTREME_TOLERANCE_AMPS
            {
                return Err(BenchError::new(
                    ErrorKind::Garbled,
                    "sent a capture that does not match its own extremes",
                ));
            }
        }
        Ok(())
    }
}

impl Digitizer for N6705 {
    /// A channel records its current, and either its terminals or its auxiliary input.
    fn records_together(&self, signals: &[Signal]) -> bool {
        let trace = |signal: &Signal| Some((self.taps.get(signal)?.channel, signal.is_current()));
        let traces: Option<BTreeSet<_>> = signals.iter().map(trace).collect();
        signals.len() <= 4 && traces.is_some_and(|traces| traces.len() == signals.len())
    }

    /// Half a tick is not counted on, since the instrument may round it to a whole one.
    fn time_resolution(&self, signals: &[Signal], length: Duration) -> Option<TimeResolution> {
        let (_, most_points) = sweep_limits(signals.len());
        let ticks = (length.as_secs_f64() / most_points / TICK).ceil().max(1.0);
        let mut taps = signals.iter().filter_map(|signal| self.taps.get(signal));
        let lag = if taps.any(|tap| tap.auxiliary) {
            1.0 / (TAU * AUXILIARY_HERTZ)
        } else {
            0.0
        };
        Some(TimeResolution {
            interval: ticks * TICK,
            lag,
        })
    }

    fn start(&mut self, request: &CaptureRequest) -> BenchResult<()> {
        let signals: Vec<(Signal, Tap)> = request
            .signals
            .iter()
            .filter_map(|(signal, _)| Some((*signal, *self.taps.get(signal)?)))
            .collect();
        let (fastest, most_points) = sweep_limits(signals.len());
        let length = request.length.as_secs_f64();
        let wanted = ((request.interval / TICK).floor() * TICK).max(fastest);
        let interval = if length / wanted < most_points {
            wanted
        } else {
            (length / most_points / TICK).ceil() * TICK
        };
        let channels = list(signals.iter().map(|(_, tap)| tap.channel));
        let (mut interval, mut points) = self.sweep_for(&signals, length, interval)?;
        // The guide says that the query rounds to a whole tick, and does not say whether the sampling does. At a whole
        // tick the two agree.
        if wanted < TICK && interval > 0.9 * TICK {
            (interval, points) = self.sweep_for(&signals, length, interval)?;
        }
        self.scpi.command(&format!(
            "TRIG:ACQ:SOUR BUS,{channels};:INIT:ACQ {channels}"
        ))?;
        self.await_status(&channels, AWAITING_TRIGGER, true, "armed digitizer")?;
        self.scpi.command("*TRG")?;
        let ends = self.scpi.pacer.now() + seconds(interval * points as f64);
        self.capture = Some(Running {
            signals,
            interval,
            points,
            ends,
        });
        Ok(())
    }

    fn finish(&mut self) -> BenchResult<Capture> {
        let running = self.capture.take().ok_or_else(kit::no_capture)?;
        while self.scpi.pacer.now() < running.ends {
            // The pacer cannot feed the watchdog while this driver is the one that waits.
            self.keep_alive()?;
            self.scpi
                .pacer
                .wait_until(running.ends.min(self.scpi.pacer.now() + ms(100)))?;
        }
        self.await_status(
            &list(running.signals.iter().map(|(_, tap)| tap.channel)),
            ACQUIRING,
            false,
            "end to the capture",
        )?;
        running
            .signals
            .iter()
            .map(|&(signal, tap)| Ok((signal, self.fetch(signal, tap, &running)?)))
            .collect()
    }
}
