//! The photodiode's signal on patterns that may fill only a little of the digitizer's range.

use super::crystal;
use crate::analysis::response::BadLight;
use crate::analysis::trace::{Signal, Trace, extremes, mean};
use crate::base::clock::ms;
use crate::bench::Bench;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use std::ops::Range;
use std::time::Duration;

/// This takes in what the photodiode's amplifier may give on white.
pub const FULL_RANGE: Range<f64> = 0.0..4.0;

/// A brief look at a pattern, in volts.
#[derive(Debug, Clone, Copy)]
pub struct Glimpse {
    pub mean: f64,
    highest: f64,
}

impl Glimpse {
    pub fn of(pattern: Pattern, model: &Model, bench: &mut Bench) -> BenchResult<Self> {
        /// This spans two frames.
        const LENGTH: Duration = ms(34);
        bench.show(pattern)?;
        bench.pacer.wait(crystal::settles_on_grey(model))?;
        bench.screen.await_settled()?;
        let trace = watch(FULL_RANGE, LENGTH, bench)?;
        if trace.clipped {
            return Err(BenchError::new(
                ErrorKind::Readings,
                BadLight::Clipped.to_string(),
            ));
        }
        Ok(Self {
            mean: mean(&trace.samples).unwrap_or(0.0),
            highest: extremes(&trace.samples).1.into(),
        })
    }

    /// Gives a range that this light and any darker one fill well, with room for an overshoot.
    pub fn range(self) -> Range<f64> {
        /// No oscilloscope has a much finer range.
        const LEAST_VOLTS: f64 = 0.02;
        let top = 1.25 * self.highest.max(LEAST_VOLTS);
        -0.1 * top..top
    }
}

pub fn watch(range: Range<f64>, length: Duration, bench: &mut Bench) -> BenchResult<Trace> {
    let mut capture = bench.watch(Signal::Light, range, length)?;
    let missing = || BenchError::new(ErrorKind::Garbled, "the digitizer sent no samples of light");
    capture.remove(&Signal::Light).ok_or_else(missing)
}
