//! A plug-in as a digitizer. It deals in volts at its inputs; the probes' scales are applied here.

use super::{Plugin, done};
use crate::analysis::trace::{Capture, Signal, Trace};
use crate::base::number::is_overflow;
use crate::bench::roles::{CaptureRequest, Digitizer};
use crate::link::rpc::Method;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use serde::Deserialize;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

/// Four signals of a million samples each, with all their digits.
const LONGEST_CAPTURE: usize = 128 << 20;
/// A capture may fall short of its length by this share, for the rounding of an interval.
const SHORT_BY: f64 = 0.02;
/// Or be so many times as long, as a scope's time base has few steps. More is an interval in the wrong unit.
const MOST_LENGTHS: f64 = 50.0;

#[derive(Deserialize)]
struct Recorded {
    interval_s: f64,
    signals: BTreeMap<String, Samples>,
}

#[derive(Deserialize)]
struct Samples {
    samples: Vec<f64>,
    /// It has no default, since a clipped peak that went unmentioned would pass.
    clipped: bool,
}

impl Plugin {
    fn traces(&self, request: &CaptureRequest, mut recorded: Recorded) -> Result<Capture, String> {
        let interval = recorded.interval_s;
        let asked = request.length.as_secs_f64();
        let mut capture = Capture::new();
        for (signal, _) in &request.signals {
            let own = recorded.signals.remove(signal.name());
            let Samples { samples, clipped } = own.ok_or_else(|| format!("{signal} is missing"))?;
            let length = interval * samples.len() as f64;
            if !(asked * (1.0 - SHORT_BY)..asked * MOST_LENGTHS).contains(&length) {
                return Err(format!(
                    "{signal} lasts {length} s, and {asked} s were asked for"
                ));
            }
            if capture
                .values()
                .any(|other| other.samples.len() != samples.len())
            {
                return Err("its signals differ in length".to_owned());
            }
            if samples.iter().any(|&volts| is_overflow(volts)) {
                return Err(format!(
                    "{signal} holds a mark for an overflow; give the end of its range, and `clipped`"
                ));
            }
            let scale = self.wiring.taps.get(signal).map_or(1.0, |tap| tap.scale);
            let samples = samples
                .iter()
                .map(|volts| (volts * scale).clamp(-1e30, 1e30) as f32)
                .collect();
            capture.insert(
                *signal,
                Trace {
                    start: 0.0,
                    interval,
                    samples,
                    clipped,
                },
            );
        }
        Ok(capture)
    }
}

impl Digitizer for Plugin {
    fn records_together(&self, signals: &[Signal]) -> bool {
        let channel = |signal| Some(self.wiring.taps.get(signal)?.channel);
        let channels: Option<BTreeSet<u8>> = signals.iter().map(channel).collect();
        channels.is_some_and(|channels| channels.len() == signals.len())
    }

    fn start(&mut self, request: &CaptureRequest) -> BenchResult<()> {
        let mut signals: Vec<Value> = Vec::new();
        for (signal, range) in &request.signals {
            if let Some(tap) = self.wiring.taps.get(signal) {
                let [low, high] = [range.start, range.end].map(|end| end / tap.scale);
                signals.push(
                    json!({"signal": signal, "channel": tap.channel, "low": low, "high": high}),
                );
            }
        }
        let params = json!({"signals": signals, "length_s": request.length.as_secs_f64(), "interval_s": request.interval});
        self.capture = Some(request.clone());
        // A switched rail is read as off through a capture, which switches nothing on.
        done(&self.call_to_make_safe(self.method("digitizer.start"), params)?)
    }

    fn finish(&mut self) -> BenchResult<Capture> {
        let request = self
            .capture
            .take()
            .ok_or_else(|| BenchError::new(ErrorKind::Refused, "no capture was started"))?;
        let method = Method {
            allowed: self.timeout + request.length,
            longest: LONGEST_CAPTURE,
            ..self.method("digitizer.finish")
        };
        let reply = self.call_to_make_safe(method, json!({}))?;
        self.traces(&request, reply.result()?)
            .map_err(|why| reply.is_wrong(&why))
    }
}
