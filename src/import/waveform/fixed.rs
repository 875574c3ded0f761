//! Rows whose figures all keep one form, as in `0.000125,3.28125`. Most instruments write these, and they are read
//! about twice as fast as other rows, since no cell has to be searched for its end.

use super::form::Form;
use super::scan::{power_of_ten, value_of_digits, with_sign};

/// The most bytes that a cell may have after its sign, with the delimiter or the line's end.
const LONGEST: usize = 16;

/// The form of a cell: an optional minus, digits, the decimal mark, digits, and what ends the cell.
/// Each mask has one byte for each of the cell's.
struct CellForm {
    /// The cell as it would be if every digit were 0.
    zeros: u128,
    /// Adding this to a byte's difference from `zeros` carries into its upper half, unless the byte is as expected.
    headroom: u128,
    upper_halves: u128,
    /// The digits before the decimal mark.
    whole_digits: u64,
    figure_length: usize,
    length: usize,
    power: f64,
    /// The weight of the first eight bytes, if more digits follow them.
    first_weight: u64,
}

impl CellForm {
    fn of(cell: &[u8], decimal_mark: u8) -> Option<Self> {
        let cell = cell.strip_prefix(b"-").unwrap_or(cell);
        let count_digits = |bytes: &[u8]| bytes.iter().take_while(|b| b.is_ascii_digit()).count();
        let whole = count_digits(cell);
        if cell.len() > LONGEST || !(1..8).contains(&whole) || *cell.get(whole)? != decimal_mark {
            return None;
        }
        let decimals = count_digits(&cell[whole + 1..]);
        let figure_length = whole + 1 + decimals;
        if !matches!(cell[figure_length..], [_] | [b'\r', b'\n']) {
            return None;
        }
        let mask = |of_digit: u8, of_other: fn(u8) -> u8| {
            let mut bytes = [0; LONGEST];
            for (slot, &byte) in bytes.iter_mut().zip(cell) {
                *slot = if byte.is_ascii_digit() {
                    of_digit
                } else {
                    of_other(byte)
                };
            }
            u128::from_le_bytes(bytes)
        };
        Some(Self {
            zeros: mask(b'0', |byte| byte),
            headroom: mask(6, |_| 15),
            upper_halves: mask(0xF0, |_| 0xF0),
            whole_digits: (1 << (8 * whole)) - 1,
            figure_length,
            length: cell.len(),
            power: power_of_ten(-(decimals as i32))?,
            first_weight: 10u64.pow(figure_length.saturating_sub(8) as u32),
        })
    }

    /// Gives the figure at the start of `bytes` and the length of its cell, if it has this form.
    #[inline(always)]
    fn read(&self, bytes: &[u8]) -> Option<(f64, usize)> {
        let window: &[u8; LONGEST + 1] = bytes.first_chunk()?;
        let is_negative = window[0] == b'-';
        let sign_length = usize::from(is_negative);
        let digits = u128::from_le_bytes(*window[sign_length..].first_chunk()?) ^ self.zeros;
        if (digits.wrapping_add(self.headroom) | digits) & self.upper_halves != 0 {
            return None;
        }
        let (first, rest) = (digits as u64, (digits >> 64) as u64);
        // The whole digits move up by one byte, into the place of the decimal mark.
        let first = first.wrapping_add((first & self.whole_digits).wrapping_mul(255));
        let mantissa = if self.figure_length <= 8 {
            value_of_digits(first << (64 - 8 * self.figure_length))
        } else {
            value_of_digits(first) * self.first_weight
                + value_of_digits(rest << (128 - 8 * self.figure_length))
        };
        let figure = mantissa as i64 as f64 * with_sign(self.power, is_negative);
        Some((figure, sign_length + self.length))
    }
}

/// Reads rows for as long as they have the form of the first, which must be `width` figures and nothing else.
/// Gives how many rows were put at the start of `values`, and how many bytes they had.
pub fn read_rows(bytes: &[u8], form: Form, width: usize, values: &mut Vec<f64>) -> (usize, usize) {
    let first_line = memchr::memchr(b'\n', bytes).map_or(&[][..], |end| &bytes[..=end]);
    let cells: Option<Vec<CellForm>> = first_line
        .split_inclusive(|&byte| byte == form.delimiter)
        .map(|cell| CellForm::of(cell, form.decimal_mark))
        .collect();
    let Some(cells) = cells.filter(|cells| cells.len() == width) else {
        return (0, 0);
    };
    let shortest_row: usize = cells.iter().map(|cell| cell.length).sum();
    let most_values = bytes.len() / shortest_row * width;
    if values.len() < most_values {
        values.resize(most_values, 0.0);
    }
    let (mut rows, mut unread) = (0, bytes);
    'rows: for row in values.chunks_exact_mut(width) {
        let mut rest = unread;
        for (value, cell) in row.iter_mut().zip(&cells) {
            let Some((figure, length)) = cell.read(rest) else {
                break 'rows;
            };
            *value = figure;
            rest = &rest[length..];
        }
        rows += 1;
        unread = rest;
    }
    (rows, bytes.len() - unread.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    const FORM: Form = Form {
        delimiter: b',',
        decimal_mark: b'.',
        cells: 2,
    };

    fn read(text: &str) -> Vec<f64> {
        let mut values = Vec::new();
        let padded = format!("{text}{}", " ".repeat(LONGEST));
        let (rows, _) = read_rows(padded.as_bytes(), FORM, 2, &mut values);
        values[..2 * rows].to_vec()
    }

    #[test]
    fn figures_are_those_of_the_standard_reader() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let (whole, decimals) = (random.i32(0..5), random.usize(1..9));
            let figures = [(); 4].map(|()| {
                let sign = if random.bool() { 1.0 } else { -1.0 };
                let value = sign * (1.0 + 8.0 * random.f64()) * 10f64.powi(whole);
                format!("{value:.decimals$}")
            });
            let [a, b, c, d] = &figures;
            let end = if random.bool() { "\n" } else { "\r\n" };
            let values = read(&format!("{a},{b}{end}{c},{d}{end}"));
            assert_eq!(values.len(), 4, "{figures:?}");
            for (value, text) in values.iter().zip(&figures) {
                let expected: f64 = text.parse().unwrap();
                assert!((value / expected - 1.0).abs() < 1e-15, "{text}");
            }
        }
    }

    #[test]
    fn a_row_that_differs_in_any_byte_is_left_to_another_reader() {
        let row = "1.25,0.500000000\n";
        for (place, original) in row.bytes().enumerate() {
            for byte in (0..128u8).filter(|byte| *byte != original) {
                if original.is_ascii_digit() && byte.is_ascii_digit() {
                    continue;
                }
                let mut other = row.to_owned();
                other.replace_range(place..=place, &char::from(byte).to_string());
                assert_eq!(read(&format!("{row}{other}")), [1.25, 0.5], "{other:?}");
            }
        }
    }
}
