//! The inner loop of reading a capture. It is right to a part in 10^15, and several times faster than `str::parse`.

/// The powers of ten from 1e-22 to 1e22.
const POWERS_OF_TEN: [f64; 45] = {
    let mut powers = [1.0; 45];
    let mut index = 23;
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10.0;
        powers[44 - index] = 1.0 / powers[index];
        index += 1;
    }
    powers
};

/// The bytes that are looked at. Their fixed number saves a check of the bounds at every byte.
type Window = [u8; 64];

/// Reads a plain number at the start of `bytes`, and gives its length too. `None` leaves anything unusual, and the
/// last bytes of a block, to a slower reader.
#[inline(always)]
pub fn number(bytes: &[u8], decimal_mark: u8) -> Option<(f64, usize)> {
    let window: &Window = bytes.first_chunk()?;
    let mut at = 0;
    while at < 16 && window[at] == b' ' {
        at += 1;
    }
    let is_negative = window[at] == b'-';
    at += usize::from(is_negative | (window[at] == b'+'));
    let mut mantissa = 0;
    let whole = digits(window, at, &mut mantissa);
    at += whole;
    let mut decimals = 0;
    if window[at] == decimal_mark {
        decimals = eight_digits(window, at + 1, &mut mantissa);
        if decimals == 8 {
            decimals += digits(window, at + 9, &mut mantissa);
        }
        at += 1 + decimals;
    }
    let mut exponent = 0;
    if window[at] | 0x20 == b'e' {
        let is_down = window[at + 1] == b'-';
        at += 1 + usize::from(is_down | (window[at + 1] == b'+'));
        let mut size = 0;
        let length = digits(window, at, &mut size);
        if !(1..=3).contains(&length) {
            return None;
        }
        at += length;
        exponent = if is_down { -(size as i32) } else { size as i32 };
    }
    if !(1..=18).contains(&(whole + decimals)) {
        return None;
    }
    let power = with_sign(power_of_ten(exponent - decimals as i32)?, is_negative);
    Some((mantissa as i64 as f64 * power, at))
}

#[inline(always)]
pub fn power_of_ten(exponent: i32) -> Option<f64> {
    POWERS_OF_TEN.get((22 + exponent) as usize).copied()
}

/// Noise changes a figure's sign at random, which a branch would mispredict.
#[inline(always)]
pub fn with_sign(size: f64, is_negative: bool) -> f64 {
    f64::from_bits(size.to_bits() | u64::from(is_negative) << 63)
}

/// Gives the number whose eight digits are the bytes of `digits`, with the first digit in the lowest byte.
#[inline(always)]
pub fn value_of_digits(digits: u64) -> u64 {
    let twos = (digits.wrapping_mul(1 + (10 << 8)) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (twos.wrapping_mul(1 + (100 << 16)) >> 16) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul(1 + (10_000 << 32)) >> 32
}

/// Adds up to ten digits to `value`, and gives their number.
#[inline(always)]
fn digits(window: &Window, at: usize, value: &mut u64) -> usize {
    const MOST: usize = 10;
    for count in 0..MOST {
        let digit = window[at + count].wrapping_sub(b'0');
        if digit > 9 {
            return count;
        }
        *value = value.wrapping_mul(10).wrapping_add(digit.into());
    }
    MOST
}

/// Adds up to eight digits to `value`, taken at once as one word, and gives their number.
#[inline(always)]
fn eight_digits(window: &Window, at: usize, value: &mut u64) -> usize {
    const EACH: u64 = u64::MAX / 255;
    const TENS: [u64; 9] = [
        1,
        10,
        100,
        1_000,
        10_000,
        100_000,
        1_000_000,
        10_000_000,
        100_000_000,
    ];
    let Some(word) = window[at..].first_chunk() else {
        return 0;
    };
    let word = u64::from_le_bytes(*word) ^ (EACH * u64::from(b'0'));
    let count = ((word.wrapping_add(EACH * 6) | word) & (EACH * 0xF0)).trailing_zeros() / 8;
    let all = value_of_digits(word.checked_shl(64 - 8 * count).unwrap_or(0));
    *value = value.wrapping_mul(TENS[count as usize]).wrapping_add(all);
    count as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scanned(text: &str) -> Option<f64> {
        let (value, length) = number(format!("{text:\n<80}").as_bytes(), b'.')?;
        (length == text.len()).then_some(value)
    }

    #[test]
    fn the_fast_reader_agrees_with_the_standard_one() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let value = (random.f64() - 0.5) * 10f64.powi(random.i32(-6..6));
            let digits = random.usize(..12);
            let text = if random.bool() {
                format!("{value:+.digits$E}")
            } else {
                format!("{value:.digits$}")
            };
            let expected: f64 = text.parse().unwrap();
            assert!(
                scanned(&text)
                    .is_some_and(|read| (read - expected).abs() <= 1e-15 * expected.abs()),
                "{text}"
            );
        }
        let longest = format!("{}-{1}.{1}{1}e-{1}", " ".repeat(16), "1".repeat(10));
        for odd in [
            "",
            "-",
            ".",
            "1e",
            "nan",
            "1e999",
            "123456789012345678901",
            &longest,
        ] {
            assert_eq!(scanned(odd), None, "{odd}");
        }
    }
}
