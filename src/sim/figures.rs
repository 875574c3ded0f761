//! Figures as simulated meters write them.

use super::optics::Tristimulus;

pub const FOOT_LAMBERTS_A_NIT: f64 = 0.291_863_5;

/// Returns CIE 1931 x and y.
pub fn chromaticity([x, y, z]: Tristimulus) -> (f64, f64) {
    (x / (x + y + z), y / (x + y + z))
}

/// Writes a number as `2.000E+02`.
pub fn four_digits(value: f64) -> String {
    pad_exponent(&format!("{value:.3E}"))
}

/// Gives the exponent of a number a sign and two digits.
pub fn pad_exponent(number: &str) -> String {
    let (digits, exponent) = number.split_once('E').unwrap_or((number, "0"));
    format!("{digits}E{:+03}", exponent.parse::<i32>().unwrap_or(0))
}
