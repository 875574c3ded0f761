//! What the limits on contrast and response time say about a model's liquid crystal.

use crate::base::clock::seconds;
use crate::spec::Model;
use std::time::Duration;

/// The length of a frame at 60 Hz.
pub const FRAME_MS: f64 = 1e3 / 60.0;

pub fn contrast_limit(model: &Model) -> Option<f64> {
    model.limits.get("contrast.ratio")?.min
}

/// Allows a frame for the generator to begin, a frame for the panel to be written, and then the time in which the
/// slowest crystal allowed brings black to within 10 % of its level. What is left adds under 1 % to an exposure of
/// 0.1 s.
pub fn settles_ms(model: &Model) -> f64 {
    let response = model.limits.get("response.total");
    let response_ms = response.and_then(|row| row.max).unwrap_or(16.0);
    let contrast = contrast_limit(model).unwrap_or(500.0);
    (2.0 * FRAME_MS + response_ms / 9f64.ln() * (10.0 * contrast).ln()).ceil()
}

/// Allows two frames, and then the time in which a crystal that is three times as slow as its limit comes within 0.5 % of
/// a grey.
pub fn settles_on_grey(model: &Model) -> Duration {
    let response = model.limits.get("response.total");
    let response_ms = response.and_then(|row| row.max).unwrap_or(25.0);
    let slowest_ms = 3.0 * response_ms.clamp(0.0, 100.0);
    seconds((2.0 * FRAME_MS + slowest_ms / 9f64.ln() * 200f64.ln()) / 1e3)
}
