//! A plug-in as a digitizer. It deals in volts at its inputs; the probes' scales are applied here.

use super::{Plugin, done};
use crate::analysis::trace::{Capture, Signal, Trace};
use crate::base::number::is_overflow;
use crate::bench::roles::{CaptureRequest, Digitizer};
use crate::drivers::kit;
use crate::link::BenchResult;
use crate::link::rpc::{Method, Reply};
use serde::Deserialize;
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// This many bytes hold four signals of a million samples each, with all their digits.
const LONGEST_CAPTURE: usize = 128 << 20;
/// A capture may fall short of its length by this share, for the rounding of an interval.
const SHORT_BY: f64 = 0.02;
/// A capture may be this many times too long, as a scope's time base has few steps. More means a wrong unit.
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
    fn traces(&self, request: &CaptureRequest, reply: &Reply) -> BenchResult<Capture> {
        let mut recorded: Recorded = reply.result()?;
        let interval = recorded.interval_s;
        let asked = request.length.as_secs_f64();
        let mut capture = Capture::new();
        for (signal, _) in &request.signals {
            let Some(Samples { samples, clipped }) = recorded.signals.remove(signal.name()) else {
                return Err(reply.is_wrong(&format!("{signal} is missing")));
            };
            let length = interval * samples.len() as f64;
            if !(asked * (1.0 - SHORT_BY)..asked * MOST_LENGTHS).contains(&length) {
                return Err(reply.is_wrong(&format!(
                    "{signal} lasts {length} s, and {asked} s were asked for"
                )));
            }
            if capture
                .values()
                .any(|other| other.samples.len() != samples.len())
            {
                return Err(reply.is_wrong("its signals differ in length"));
            }
            if samples.iter().any(|&volts| is_overflow(volts)) {
                return Err(reply.is_wrong(&format!(
                    "{signal} holds a mark for an overflow; give the end of its range, and `clipped`"
                )));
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
        kit::have_separate_channels(&self.wiring.taps, signals)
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
        let request = self.capture.take().ok_or_else(kit::no_capture)?;
        let method = Method {
            allowed: self.timeout + request.length,
            longest: LONGEST_CAPTURE,
            ..self.method("digitizer.finish")
        };
        let reply = self.call_to_make_safe(method, json!({}))?;
        self.traces(&request, &reply)
    }
}
