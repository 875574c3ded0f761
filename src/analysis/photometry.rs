//! The datasheets' optical formulas.

use crate::base::units::Nits;
use serde::Deserialize;

/// Which way up a model's datasheet writes uniformity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum Ratio {
    #[serde(rename = "min/max")]
    MinOverMax,
    #[serde(rename = "max/min")]
    MaxOverMin,
}

impl std::fmt::Display for Ratio {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if *self == Self::MinOverMax { "min/max" } else { "max/min" })
    }
}

pub fn average(readings: &[Nits]) -> Nits {
    Nits(readings.iter().map(|reading| reading.0).sum::<f64>() / readings.len() as f64)
}

/// Not finite when the divisor is dark.
pub fn uniformity(readings: &[Nits], ratio: Ratio) -> f64 {
    let least = readings.iter().map(|reading| reading.0).fold(f64::INFINITY, f64::min);
    let most = readings.iter().map(|reading| reading.0).fold(f64::NEG_INFINITY, f64::max);
    match ratio {
        Ratio::MinOverMax => least / most,
        Ratio::MaxOverMin => most / least,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uniformity_goes_either_way_up() {
        let readings = [200.0, 250.0, 220.0, 210.0, 240.0].map(Nits);
        assert_eq!(average(&readings), Nits(224.0));
        assert_eq!(uniformity(&readings, Ratio::MinOverMax), 0.8);
        assert_eq!(uniformity(&readings, Ratio::MaxOverMin), 1.25);
    }
}
