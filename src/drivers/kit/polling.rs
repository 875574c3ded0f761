//! Waits for an instrument, by asking it again and again.

use crate::base::clock::ms;
use crate::base::units::Volts;
use crate::link::{BenchResult, Pacer};
use std::time::Duration;

pub fn poll_until(
    pacer: &Pacer,
    allowed: Duration,
    period: Duration,
    awaited: &str,
    mut is_done: impl FnMut() -> BenchResult<bool>,
) -> BenchResult<()> {
    pacer.poll(allowed, period, awaited, || {
        Ok(if is_done()? { Some(()) } else { None })
    })
}

/// Waits until a plain supply's output is within 1 % of its setting.
pub fn await_volts(
    pacer: &Pacer,
    wanted: Volts,
    awaited: &str,
    mut read: impl FnMut() -> BenchResult<Volts>,
) -> BenchResult<()> {
    poll_until(pacer, ms(5000), ms(50), awaited, || {
        Ok((read()?.0 / wanted.0 - 1.0).abs() < 0.01)
    })
}
