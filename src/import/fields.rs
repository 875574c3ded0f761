//! Cells and numbers, as instruments and spreadsheets write them.

/// Splits a line. With a space as the delimiter, any run of white space is one.
pub fn split(line: &str, delimiter: char) -> Vec<&str> {
    if delimiter == ' ' {
        return line.split_whitespace().collect();
    }
    let mut quoted = false;
    let ends_cell = move |c: char| {
        quoted ^= c == '"';
        c == delimiter && !quoted
    };
    line.split(ends_cell).map(|cell| cell.trim().trim_matches('"').trim()).collect()
}

/// A finite number with a decimal point or a decimal comma.
pub fn number(cell: &str) -> Option<f64> {
    let cell = cell.trim();
    let parsed = cell.parse().or_else(|_| cell.replacen(',', ".", 1).replace('−', "-").parse());
    parsed.ok().filter(|number: &f64| number.is_finite())
}

/// A heading's name and its unit, as in `Time (ms)`, `icc [mA]` or `(V)`.
pub fn name_and_unit(heading: &str) -> (&str, Option<&str>) {
    match heading.trim().trim_end_matches([')', ']', '）']).rsplit_once(['(', '[', '（']) {
        Some((name, unit)) => (name.trim(), Some(unit.trim())),
        None => (heading.trim(), None),
    }
}

const POWERS_OF_TEN: [f64; 23] = {
    let (mut powers, mut index) = ([1.0; 23], 1);
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10.0;
        index += 1;
    }
    powers
};

/// Reads a plain number from `at`, and moves `at` past it. `None` leaves anything unusual to `number`.
/// This is the inner loop of reading a capture: it is right to a part in 10^15, and several times faster.
#[inline(always)]
pub fn scan_number(bytes: &[u8], at: &mut usize, decimal_comma: bool) -> Option<f64> {
    let mut index = *at;
    let byte = |index: usize| bytes.get(index).copied().unwrap_or(0);
    let sign = |index: &mut usize| {
        let negative = byte(*index) == b'-';
        *index += usize::from(negative || byte(*index) == b'+');
        negative
    };
    let digits = |index: &mut usize, value: &mut u64| {
        let start = *index;
        while byte(*index).is_ascii_digit() {
            *value = value.wrapping_mul(10).wrapping_add(u64::from(byte(*index) - b'0'));
            *index += 1;
        }
        *index - start
    };
    while byte(index) == b' ' {
        index += 1;
    }
    let (negative, mut mantissa, mut decimals, mut exponent) = (sign(&mut index), 0, 0, 0);
    let whole = digits(&mut index, &mut mantissa);
    if byte(index) == b'.' || (decimal_comma && byte(index) == b',') {
        index += 1;
        decimals = digits(&mut index, &mut mantissa);
    }
    if byte(index) | 0x20 == b'e' {
        index += 1;
        let (down, mut size) = (sign(&mut index), 0);
        (1..=3).contains(&digits(&mut index, &mut size)).then_some(())?;
        exponent = if down { -(size as i32) } else { size as i32 };
    }
    (1..=19).contains(&(whole + decimals)).then_some(())?;
    let exponent = exponent - decimals as i32;
    let power = POWERS_OF_TEN.get(exponent.unsigned_abs() as usize)?;
    let size = if exponent < 0 { mantissa as f64 / power } else { mantissa as f64 * power };
    *at = index;
    Some(if negative { -size } else { size })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_reader_agrees_with_the_standard_one() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let (value, digits) = ((random.f64() - 0.5) * 10f64.powi(random.i32(-6..6)), random.usize(..12));
            let text = if random.bool() { format!("{value:+.digits$E}") } else { format!("{value:.digits$}") };
            let (mut at, expected) = (0, text.parse::<f64>().unwrap());
            let read = scan_number(text.as_bytes(), &mut at, false).unwrap_or_else(|| panic!("{text}"));
            assert!(at == text.len() && (read - expected).abs() <= 1e-15 * expected.abs(), "{text}");
        }
        for odd in ["", "-", ".", "1e", "nan", "1e999", "123456789012345678901"] {
            assert_eq!(scan_number(odd.as_bytes(), &mut 0, false), None, "{odd}");
        }
    }
}
