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

/// From 1e-22 to 1e22.
const POWERS_OF_TEN: [f64; 45] = {
    let (mut powers, mut index) = ([1.0; 45], 23);
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10.0;
        powers[44 - index] = 1.0 / powers[index];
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
        decimals = eight_digits(bytes, &mut index, &mut mantissa);
        decimals += digits(&mut index, &mut mantissa);
    }
    if byte(index) | 0x20 == b'e' {
        index += 1;
        let (down, mut size) = (sign(&mut index), 0);
        (1..=3).contains(&digits(&mut index, &mut size)).then_some(())?;
        exponent = if down { -(size as i32) } else { size as i32 };
    }
    (1..=18).contains(&(whole + decimals)).then_some(())?;
    let size = mantissa as i64 as f64 * POWERS_OF_TEN.get((22 + exponent - decimals as i32) as usize)?;
    *at = index;
    // Noise changes the sign at random, which a branch would mispredict.
    Some(f64::from_bits(size.to_bits() | u64::from(negative) << 63))
}

/// Takes up to eight digits at once, as one word.
#[inline(always)]
fn eight_digits(bytes: &[u8], index: &mut usize, value: &mut u64) -> usize {
    const EACH: u64 = u64::MAX / 255;
    const TENS: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let Some(word) = bytes.get(*index..).and_then(<[u8]>::first_chunk) else { return 0 };
    let word = u64::from_le_bytes(*word) ^ (EACH * u64::from(b'0'));
    let count = ((word.wrapping_add(EACH * 6) | word) & (EACH * 0xF0)).trailing_zeros() / 8;
    let ones = word.checked_shl(64 - 8 * count).unwrap_or(0);
    let twos = (ones.wrapping_mul(10) + (ones >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (twos.wrapping_mul(100) + (twos >> 16)) & 0x0000_FFFF_0000_FFFF;
    let all = (fours.wrapping_mul(10_000) + (fours >> 32)) & 0xFFFF_FFFF;
    *value = value.wrapping_mul(TENS[count as usize]).wrapping_add(all);
    *index += count as usize;
    count as usize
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
