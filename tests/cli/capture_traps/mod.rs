//! Captures that were once misread or misjudged, and others of their kinds.

mod reading;
mod stimulus;

use crate::support::*;
use serde_json::Value;

const RUSH: &str = "rush --rail vcc";

/// Gives 0 before `start`, 1 after `start + length`, and straight between.
fn ramp(time: f64, start: f64, length: f64) -> f64 {
    ((time - start) / length).clamp(0.0, 1.0)
}

fn during(time: f64, start: f64, end: f64) -> f64 {
    f64::from((start..end).contains(&time))
}

/// Judges a capture as a V.9's.
fn analyze(command: &str, capture: impl AsRef<[u8]>) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.write("capture.csv", capture);
    sandbox.run(&format!(
        "analyze {command} capture.csv --model {V9} --json"
    ))
}

#[track_caller]
fn assert_row(judged: &Value, name: &str, verdict: &str, expected: f64) {
    let row = measurement(judged, name);
    let value = row["value"].as_f64().unwrap_or(f64::NAN);
    assert!(
        row["verdict"] == verdict && (value / expected - 1.0).abs() < 0.015,
        "not {verdict} at {expected}: {row}"
    );
}
