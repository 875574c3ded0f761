//! Figures that follow from chromaticities: u' and v', the colour temperature, and the spread among points.

/// CIE 1931 x and y.
pub type Chromaticity = (f64, f64);

/// Gives CIE 1976 u' and v'.
pub fn uv_of((x, y): Chromaticity) -> (f64, f64) {
    let divisor = -2.0 * x + 12.0 * y + 3.0;
    (4.0 * x / divisor, 9.0 * y / divisor)
}

/// Gives the largest distance in u' and v' between any two colours.
pub fn spread(colors: &[Chromaticity]) -> f64 {
    let points = Vec::from_iter(colors.iter().copied().map(uv_of));
    let farthest = |from: &(f64, f64)| {
        let distances = points.iter().map(|to| (to.0 - from.0).hypot(to.1 - from.1));
        distances.fold(0.0, f64::max)
    };
    points.iter().map(farthest).fold(0.0, f64::max)
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Temperature {
    pub kelvin: f64,
    /// The distance from a black body's colour in CIE 1960. It is positive on the green side.
    pub duv: f64,
}

/// Gives a black body's CIE 1960 u and v by Krystek's formulas of 1985, which hold from 1,000 to 15,000 K.
fn black_body(kelvin: f64) -> (f64, f64) {
    let series =
        |[constant, linear, square]: [f64; 3]| constant + (linear + square * kelvin) * kelvin;
    (
        series([0.860117757, 1.54118254e-4, 1.28641212e-7])
            / series([1.0, 8.42420235e-4, 7.08145163e-7]),
        series([0.317398726, 4.22806245e-5, 4.20481691e-8])
            / series([1.0, -2.89741816e-5, 1.61456053e-7]),
    )
}

/// Gives `None` for a colour that is too far from any black body of 1,000 to 15,000 K to have a temperature.
pub fn temperature(color: Chromaticity) -> Option<Temperature> {
    const KELVINS: (f64, f64) = (1000.0, 15_000.0);
    /// CIE 15 gives a colour no temperature beyond this distance.
    const FARTHEST: f64 = 0.05;
    let (u, v_1976) = uv_of(color);
    let v = v_1976 * 2.0 / 3.0;
    let distance = |kelvin| {
        let body = black_body(kelvin);
        (u - body.0).hypot(v - body.1)
    };
    let (mut low, mut high) = KELVINS;
    while high - low > 0.01 {
        let third = (high - low) / 3.0;
        if distance(low + third) < distance(high - third) {
            high -= third;
        } else {
            low += third;
        }
    }
    let is_within = low > KELVINS.0 && high < KELVINS.1 && distance(low) <= FARTHEST;
    if !is_within {
        return None;
    }
    Some(Temperature {
        kelvin: low,
        duv: distance(low).copysign(v - black_body(low).1),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values are from colour-science 0.4.7, by Ohno's method.
    #[test]
    fn temperatures_are_those_of_the_planckian_locus() {
        for (color, kelvin, duv) in [
            ((0.313, 0.329), 6488.1, 0.00306),
            ((0.283, 0.299), 9227.9, 0.00416),
            ((0.343, 0.299), 4850.3, -0.02839),
        ] {
            let found = temperature(color).unwrap();
            assert!((found.kelvin / kelvin - 1.0).abs() < 0.005, "{found:?}");
            // The formulas only approximate the locus. This bound is a tenth of a laboratory meter's uncertainty.
            assert!((found.duv - duv).abs() < 2e-4, "{found:?}");
        }
        for color in [(0.30, 0.60), (0.15, 0.06), (0.24, 0.24), (f64::NAN, 0.3)] {
            assert_eq!(temperature(color), None, "{color:?}");
        }
    }

    #[test]
    fn the_spread_is_that_of_the_farthest_pair() {
        let colors = [
            (0.315, 0.327),
            (0.313, 0.329),
            (0.313 + 0.005, 0.329 - 0.005),
        ];
        assert!((spread(&colors) - 0.00576).abs() < 5e-6);
    }
}
