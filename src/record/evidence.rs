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
    /// Each point is a sample's index and its value. Only the samples that show the shape are kept.
    pub points: Vec<(u32, f32)>,
}

impl Waveform {
    /// Gives each point's time in milliseconds, and its value.
    pub fn in_ms(&self) -> impl Iterator<Item = (f64, f64)> {
        self.points.iter().map(|&(index, value)| {
            (
                1e3 * (self.start_s + f64::from(index) * self.interval_s),
                value.into(),
            )
        })
    }

    /// The two milliseconds around the highest point, timed from it, with a point at each end.
    pub fn around_peak(&self) -> Vec<(f64, f64)> {
        let peak = self
            .in_ms()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0.0, |point| point.0);
        let points: Vec<(f64, f64)> = self
            .in_ms()
            .map(|(time, value)| (time - peak, value.max(0.0)))
            .collect();
        let held_at = |time: f64| {
            let before = points.iter().rfind(|point| point.0 <= time);
            (time, before.or(points.first()).map_or(0.0, |point| point.1))
        };
        let mut around = vec![held_at(-1.0)];
        around.extend(points.iter().filter(|point| point.0.abs() < 1.0));
        around.push(held_at(1.0));
        around
    }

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
