//! Numbers: rounding for records and for people, and the ones that are not values.

pub fn significant(value: f64, digits: usize) -> f64 {
    // A reading usually has few enough digits already, and writing it out is slow.
    let is_short = |scale: f64| {
        let whole = (value * scale).round();
        whole / scale == value && whole.abs() < 10f64.powi(digits as i32)
    };
    if [1.0, 10.0, 100.0, 1000.0].into_iter().any(is_short) {
        return value + 0.0;
    }
    // This goes through decimal text, so that 0.313 + 0.02 comes out as the very float that "0.333" reads as. Adding
    // zero turns -0 into 0.
    format!("{:.*e}", digits.saturating_sub(1), value)
        .parse()
        .unwrap_or(value)
        + 0.0
}

/// Writes four significant digits, without an exponent.
pub fn brief(value: f64) -> String {
    significant(value, 4).to_string()
}

/// Says whether a figure is an instrument's mark for overflow, such as SCPI's 9.9E37. Nothing real comes near.
pub fn is_overflow(value: f64) -> bool {
    value.abs() >= 1e20
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_computed_end_point_equals_the_typed_one() {
        assert_ne!(0.1 + 0.2, 0.3);
        assert_eq!(significant(0.1 + 0.2, 7), 0.3);
        assert_eq!(brief(219.96), "220");
        assert_eq!(brief(-0.0), "0");
    }
}
