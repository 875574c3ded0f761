//! The base block's fields by name, so that a difference can be told in words.

use super::{BLOCK, DESCRIPTORS, Edid, NAME_TAG, SERIAL_TAG, TEXT_TAG, Timing};
use std::ops::Range;

type Describe = fn(&[u8]) -> String;

const FIELDS: [(&str, Range<usize>, Describe); 19] = [
    ("header", 0..8, bytes),
    ("manufacturer", 8..10, manufacturer),
    ("product code", 10..12, |b| {
        format!("{0} (0x{0:04X})", u16::from_le_bytes([b[0], b[1]]))
    }),
    ("serial number", 12..16, |b| {
        u32::from_le_bytes([b[0], b[1], b[2], b[3]]).to_string()
    }),
    ("date", 16..18, |b| {
        format!("week {} of {}", b[0], 1990 + u32::from(b[1]))
    }),
    ("version", 18..20, |b| format!("{}.{}", b[0], b[1])),
    ("video input", 20..21, |b| {
        format!(
            "{} (0x{:02X})",
            if b[0] > 127 { "digital" } else { "analogue" },
            b[0]
        )
    }),
    ("screen size", 21..23, |b| format!("{} x {} cm", b[0], b[1])),
    ("gamma", 23..24, |b| {
        format!("{:.2}", f64::from(b[0]) / 100.0 + 1.0)
    }),
    ("features", 24..25, bytes),
    ("chromaticity", 25..35, chromaticity),
    ("established timings", 35..38, bytes),
    ("standard timings", 38..54, bytes),
    ("descriptor 1", DESCRIPTORS[0]..DESCRIPTORS[1], descriptor),
    ("descriptor 2", DESCRIPTORS[1]..DESCRIPTORS[2], descriptor),
    ("descriptor 3", DESCRIPTORS[2]..DESCRIPTORS[3], descriptor),
    ("descriptor 4", DESCRIPTORS[3]..126, descriptor),
    ("extension count", 126..127, |b| b[0].to_string()),
    ("checksum", 127..128, bytes),
];

fn bytes(field: &[u8]) -> String {
    format!("0x{}", hex::encode_upper(field))
}

pub(super) fn manufacturer(field: &[u8]) -> String {
    let packed = u16::from_be_bytes([field[0], field[1]]);
    [10, 5, 0]
        .into_iter()
        .map(|shift| char::from(b'@' + (packed >> shift & 31) as u8))
        .collect()
}

pub(super) fn coordinates(field: &[u8]) -> [(f64, f64); 4] {
    let low_bits = u16::from_be_bytes([field[0], field[1]]);
    let value =
        |n: usize| f64::from(u16::from(field[2 + n]) << 2 | low_bits >> (14 - 2 * n) & 3) / 1024.0;
    [0, 1, 2, 3].map(|n| (value(2 * n), value(2 * n + 1)))
}

fn chromaticity(field: &[u8]) -> String {
    let pair = |(name, (x, y)): (char, (f64, f64))| format!("{name} {x:.3},{y:.3}");
    let pairs: Vec<String> = "RGBW".chars().zip(coordinates(field)).map(pair).collect();
    pairs.join(" ")
}

pub(super) fn text(descriptor: &[u8]) -> String {
    let line = descriptor[5..].split(|&byte| byte == b'\n').next();
    line.unwrap_or_default()
        .trim_ascii()
        .escape_ascii()
        .to_string()
}

fn descriptor(field: &[u8]) -> String {
    let text = || text(field);
    match (Timing::of(field), field[3]) {
        (Some(timing), _) => timing.to_string(),
        (None, NAME_TAG) => format!("name \"{}\"", text()),
        (None, TEXT_TAG) => format!("text \"{}\"", text()),
        (None, SERIAL_TAG) => format!("serial \"{}\"", text()),
        (None, tag) => format!("tag {tag:02X}, \"{}\"", text()),
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Difference {
    pub field: String,
    pub offsets: Vec<usize>,
    pub found: String,
    pub expected: String,
}

impl std::fmt::Display for Difference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{} is {}, expected {}",
            self.field, self.found, self.expected
        )
    }
}

impl Edid {
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, String)> {
        FIELDS
            .into_iter()
            .map(|(name, range, describe)| (name, describe(&self.0[range])))
    }

    /// Gives the fields that differ from `reference` at an offset that `counts`.
    pub fn differences(&self, reference: &Edid, counts: impl Fn(usize) -> bool) -> Vec<Difference> {
        let differing = |range: Range<usize>| -> Vec<usize> {
            range
                .filter(|&at| counts(at) && self.0[at] != reference.0[at])
                .collect()
        };
        let mut differences = Vec::new();
        for (field, range, mut describe) in FIELDS {
            let offsets = differing(range.clone());
            if offsets.is_empty() {
                continue;
            }
            let found = &self.0[range.clone()];
            let expected = &reference.0[range];
            // Bytes such as the sync widths have no words here, so they are shown as they are.
            if describe(found) == describe(expected) {
                describe = bytes;
            }
            differences.push(Difference {
                field: field.to_owned(),
                offsets,
                found: describe(found),
                expected: describe(expected),
            });
        }
        for number in 1..=self.extensions().zip(reference.extensions()).count() {
            // Its last byte is its checksum, which is judged by itself.
            let offsets = differing(number * BLOCK..(number + 1) * BLOCK - 1);
            if let Some(&first) = offsets.first() {
                differences.push(Difference {
                    field: format!("extension block {number}, from offset {first:02X},"),
                    found: bytes(&self.0[first..=first]),
                    expected: bytes(&reference.0[first..=first]),
                    offsets,
                });
            }
        }
        differences
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::Model;

    #[test]
    fn the_fields_cover_every_byte_once() {
        assert!(
            FIELDS
                .into_iter()
                .flat_map(|(_, range, _)| range)
                .eq(0..128)
        );
    }

    #[test]
    fn a_difference_names_the_field_and_both_values() {
        let [v2, v9] = ["BT140GW01-V2", "BT140GW01-V9"]
            .map(|name| Model::find(name).unwrap().edid.unwrap().reference);
        let differences: Vec<String> = v2
            .differences(&v9, |_| true)
            .iter()
            .map(Difference::to_string)
            .collect();
        assert_eq!(differences[0], "manufacturer is INL, expected CMI");
        assert!(differences.iter().any(|text| {
            text.ends_with("expected R 0.580,0.340 G 0.310,0.550 B 0.155,0.155 W 0.313,0.329")
        }));
    }
}
