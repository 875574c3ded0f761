//! Waveforms as the record keeps them.

use crate::analysis::outline::outline;
use crate::analysis::trace::{Capture, Signal};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Waveform {
    /// Waveforms of one capture share its name and its time base.
    pub capture: String,
    pub signal: Signal,
    pub start_s: f64,
    pub interval_s: f64,
    /// Sample index and value. Only the samples that show the shape are kept.
    pub points: Vec<(u32, f32)>,
}

impl Waveform {
    pub fn of_capture(name: &str, capture: &Capture) -> Vec<Self> {
        let waveform = |(&signal, trace): (_, &crate::analysis::trace::Trace)| Self {
            capture: name.to_owned(),
            signal,
            start_s: trace.start,
            interval_s: trace.interval,
            points: outline(trace),
        };
        capture.iter().map(waveform).collect()
    }
}
