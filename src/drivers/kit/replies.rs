//! Checks on what an instrument answers, which several drivers share.

use crate::base::clock::ms;
use crate::base::error::excerpt;
use crate::base::units::{Nits, Volts};
use crate::bench::roles::Light;
use crate::link::scpi::Scpi;
use crate::link::{BenchError, BenchResult, Pacer, garbled};
use crate::record::ErrorKind;
use std::borrow::Borrow;

/// Fails unless an identity names one of `models`, in any letter case.
pub fn expect_model(identity: &str, models: &[impl Borrow<str>]) -> BenchResult<()> {
    let capitals = identity.to_ascii_uppercase();
    let is_named = |model: &str| capitals.contains(&model.to_ascii_uppercase());
    if models.iter().any(|model| is_named(model.borrow())) {
        return Ok(());
    }
    let identity = excerpt(identity);
    Err(BenchError::new(
        ErrorKind::WrongInstrument,
        format!("calls itself `{identity}`, not {}", models.join(" or ")),
    ))
}

/// Fails unless an instrument still gives the identity that it gave when it was connected.
pub fn expect_identity(scpi: &mut Scpi, expected: &str) -> BenchResult<()> {
    match scpi.identity()? {
        identity if identity == expected => Ok(()),
        other => Err(garbled(other, "its identity")),
    }
}

/// Waits until a plain supply's output is within 1 % of its setting.
pub fn await_volts(
    pacer: &Pacer,
    wanted: Volts,
    awaited: &str,
    mut read: impl FnMut() -> BenchResult<Volts>,
) -> BenchResult<()> {
    pacer.poll(ms(5000), ms(50), awaited, || {
        Ok((read()?.0 / wanted.0 - 1.0).abs() < 0.01)
    })
}

pub fn no_capture() -> BenchError {
    BenchError::new(ErrorKind::Refused, "no capture was started")
}

pub fn wrong_field() -> BenchError {
    BenchError::new(
        ErrorKind::Refused,
        "its measuring field is not 2 degrees; turn the field selector",
    )
}

pub fn no_acknowledge() -> BenchError {
    BenchError::new(
        ErrorKind::NoContact,
        "nothing answers at the EDID's address",
    )
}

/// A data line that is held low looks like an acknowledgement followed by zeros, so the levels are checked first.
pub fn expect_idle_bus(clock_high: bool, data_high: bool) -> BenchResult<()> {
    let held = match (clock_high, data_high) {
        (true, true) => return Ok(()),
        (true, false) => "the DDC data line is",
        (false, true) => "the DDC clock line is",
        (false, false) => "both DDC lines are",
    };
    Err(BenchError::new(
        ErrorKind::StuckBus,
        format!("{held} held low"),
    ))
}

/// Returns a reading only if its luminance and chromaticity agree with its X, Y and Z. The meters send no checksum, so
/// this is what catches a wrong digit.
pub fn cross_checked(
    luminance: f64,
    (x, y): (f64, f64),
    [big_x, big_y, big_z]: [f64; 3],
) -> Option<Light> {
    /// These three allow for the rounding of printed figures.
    const CHROMATICITY_TOLERANCE: f64 = 0.002;
    const LUMINANCE_SHARE: f64 = 0.002;
    const LAST_DIGIT: f64 = 1e-3;
    let sum = big_x + big_y + big_z;
    // Near black, the last printed digit is a large part of each figure.
    let chromaticity_agrees = sum < 1.0
        || ((big_x / sum - x).abs() < CHROMATICITY_TOLERANCE
            && (big_y / sum - y).abs() < CHROMATICITY_TOLERANCE);
    let luminance_agrees = (luminance - big_y).abs() <= LUMINANCE_SHARE * big_y.abs() + LAST_DIGIT;
    if !(luminance_agrees && chromaticity_agrees) {
        return None;
    }
    Some(Light {
        luminance: Nits(luminance),
        color: Some((x, y)),
    })
}
