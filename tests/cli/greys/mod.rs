//! Gamma, flicker and grey-to-grey response, from files and on the simulated bench.

mod captures;
mod sheets;
mod station;

use crate::support::*;
use serde_json::Value;

/// Writes `own.yaml`: a V.9 under another name, with further rows.
fn with_rows(sandbox: &Sandbox, rows: &[&str]) {
    let rows = format!("\nlimits:\n  {}\n", rows.join("\n  "));
    let changes = [
        ("model: BT140GW01-V9", "model: OWN"),
        ("\nlimits:\n", &rows),
    ];
    sandbox.edit("limits/BT140GW01-V9.yaml", "own.yaml", &changes);
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, within: f64) {
    let is_near = found
        .as_f64()
        .is_some_and(|found| (found - expected).abs() <= within);
    assert!(is_near, "{found} is not {expected} within {within}");
}
