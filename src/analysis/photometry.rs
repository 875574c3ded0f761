//! The datasheets' optical formulas.

pub use super::color::Chromaticity;
use super::gamut::{Diagram, Gamut, Kind, Standard};
use crate::base::units::Nits;
use serde::Deserialize;

/// The direction of the ratio in which a model's datasheet states uniformity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum Ratio {
    #[serde(rename = "min/max")]
    MinOverMax,
    #[serde(rename = "max/min")]
    MaxOverMin,
}

impl std::fmt::Display for Ratio {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if *self == Self::MinOverMax {
            "min/max"
        } else {
            "max/min"
        })
    }
}

pub fn average(readings: &[Nits]) -> Nits {
    Nits(readings.iter().map(|reading| reading.0).sum::<f64>() / readings.len() as f64)
}

/// The result is not finite when the divisor is dark.
pub fn uniformity(readings: &[Nits], ratio: Ratio) -> f64 {
    let least = readings
        .iter()
        .map(|reading| reading.0)
        .fold(f64::INFINITY, f64::min);
    let most = readings
        .iter()
        .map(|reading| reading.0)
        .fold(f64::NEG_INFINITY, f64::max);
    match ratio {
        Ratio::MinOverMax => least / most,
        Ratio::MaxOverMin => most / least,
    }
}

/// Gives the area of the triangle of red, green and blue, as a percentage of NTSC's.
pub fn gamut_percent(primaries: [Chromaticity; 3]) -> f64 {
    let gamut = Gamut {
        of: Standard::Ntsc,
        diagram: Diagram::Xy,
        kind: Kind::Area,
    };
    gamut.percent(primaries)
}

pub fn crosstalk_percent(plain: Nits, with_box: Nits) -> f64 {
    100.0 * (plain.0 - with_box.0).abs() / plain.0
}

/// Gives the angle at which contrast first falls below `level`, from pairs of angle and contrast in order. Contrast
/// falls about exponentially with angle, so its logarithm is interpolated.
pub fn angle_of_contrast(sweep: &[(f64, f64)], level: f64) -> Option<f64> {
    let below = sweep.iter().position(|&(_, contrast)| contrast < level)?;
    let from = sweep[below.saturating_sub(1)];
    let to = sweep[below];
    Some(if below == 0 {
        to.0
    } else {
        from.0 + (to.0 - from.0) * (from.1 / level).ln() / (from.1 / to.1).ln()
    })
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

    #[test]
    fn gamut_of_v2s_typical_primaries_is_64_1_percent() {
        assert!(
            (gamut_percent([(0.620, 0.340), (0.330, 0.605), (0.150, 0.070)]) - 64.1).abs() < 0.05
        );
    }

    #[test]
    fn a_viewing_angle_is_where_the_contrast_crosses() {
        // The contrast falls to a tenth in each 20 degrees.
        let sweep = [(0.0, 1000.0), (30.0, 10f64.powf(1.5)), (60.0, 1.0)];
        let angle = |level| angle_of_contrast(&sweep, level).map(f64::round);
        assert_eq!(
            [100.0, 10.0, 2000.0, 0.5].map(angle),
            [Some(20.0), Some(40.0), Some(0.0), None]
        );
    }

    #[test]
    fn crosstalk_counts_a_lighter_patch_as_much_as_a_darker_one() {
        assert_eq!(
            [49.0, 51.0].map(|with_box| crosstalk_percent(Nits(50.0), Nits(with_box))),
            [2.0, 2.0]
        );
    }
}
