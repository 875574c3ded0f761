//! One file a simulated instrument. None shares protocol code with its driver, so that neither hides the other's
//! mistakes.

pub mod astro;
pub mod bm5a;
pub mod bm7a;
pub mod dp832;
pub mod ds1000z;
pub mod grbl;
pub mod host;
pub mod i2cdriver;
pub mod mcp2221;
pub mod minolta;
pub mod n6705;

use super::optics::Tristimulus;

/// CIE 1931 x and y.
fn chromaticity([x, y, z]: Tristimulus) -> (f64, f64) {
    (x / (x + y + z), y / (x + y + z))
}

/// As `2.000E+02`.
fn four_digits(value: f64) -> String {
    let plain = format!("{value:.3E}");
    let (digits, exponent) = plain.split_once('E').unwrap_or((&plain, "0"));
    format!("{digits}E{:+03}", exponent.parse::<i32>().unwrap_or(0))
}
