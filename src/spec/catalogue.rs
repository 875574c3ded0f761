//! The names that a limits file may use, with the unit of each.

pub const SEQUENCE_PREFIX: &str = "sequence.";
pub const UNIFORMITY_PREFIX: &str = "uniformity.";
/// The centre's row may have either spelling.
pub const CENTRE_LUMINANCE: [&str; 2] = ["luminance.centre", "luminance.center"];

pub fn is_word(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

pub(super) fn why_unknown(name: &str) -> &'static str {
    if name.starts_with(SEQUENCE_PREFIX) {
        "unknown name; name an interval with letters, digits and `_`, but not `starts` or `restarts`"
    } else if name.starts_with(UNIFORMITY_PREFIX) {
        "unknown name; name a set of points with letters and digits only"
    } else {
        "unknown name; `panelcheck limits BT140GW01-V9` shows the names in use, and a row of your own needs `show` and `read`, even if it replaces one of an extended file"
    }
}

/// The keys that a row under `limits` has, besides those that every row may have.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum RowKeys {
    None,
    /// It must have `from` and `to`, and may have `drive`.
    Interval,
    /// It is a mean over a set of points, which `over` may name.
    Mean,
    /// It compares the points of the set that ends its name, and must have `ratio`.
    Ratio,
    /// It must have `pattern`.
    Pattern,
    /// It may have `fit` and `levels`.
    Curve,
    /// It may have `levels`.
    Levels,
    /// It must have `at_v`.
    Voltage,
    Gamut,
}

impl RowKeys {
    /// Gives the keys that such a row must have, and those that it may have.
    pub fn required_and_optional(self) -> [&'static [&'static str]; 2] {
        match self {
            Self::None => [&[], &[]],
            Self::Interval => [&["from", "to"], &["drive"]],
            Self::Mean => [&[], &["over"]],
            Self::Ratio => [&["ratio"], &[]],
            Self::Pattern => [&["pattern"], &[]],
            Self::Voltage => [&["at_v"], &[]],
            Self::Curve => [&[], &["fit", "levels"]],
            Self::Levels => [&[], &["levels"]],
            Self::Gamut => [&["of", "diagram", "kind"], &[]],
        }
    }
}

/// What the checks know of names.
#[derive(Debug, Clone, Copy)]
pub struct Catalogue {
    /// This gives the unit and the keys of a row under `limits`, if any check judges by it.
    pub row: fn(&str) -> Option<(&'static str, RowKeys)>,
    /// This says whether a check records a measurement of this name, without any row.
    pub is_recorded: fn(&str) -> bool,
}

impl Default for Catalogue {
    fn default() -> Self {
        Self {
            row: |_| None,
            is_recorded: |_| false,
        }
    }
}

impl Catalogue {
    pub fn unit_of(self, name: &str) -> Option<&'static str> {
        (self.row)(name).map(|(unit, _)| unit)
    }

    pub fn keys_of(self, name: &str) -> Option<RowKeys> {
        (self.row)(name).map(|(_, keys)| keys)
    }

    pub fn is_measured(self, name: &str) -> bool {
        (self.row)(name).is_some() || (self.is_recorded)(name)
    }
}

const OPERATING: &[(&str, &str)] = &[
    ("pwm.frequency", "Hz"),
    ("pwm.duty", "%"),
    ("pwm.linear_duty", "%"),
    ("pwm.high", "V"),
    ("pwm.low", "V"),
    ("enable.high", "V"),
    ("enable.low", "V"),
];

/// The rows of one timing table, which follow `timing.` or, for a further table, `timing.NAME.`.
pub const TIMING_ROWS: [(&str, &str); 4] = [
    ("pixel_clock", "MHz"),
    ("line_total", "clocks"),
    ("frame_total", "lines"),
    ("frame_rate", "Hz"),
];

fn unit_in(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    table
        .iter()
        .find(|(known, _)| *known == name)
        .map(|&(_, unit)| unit)
}

pub fn operating_unit(name: &str) -> Option<&'static str> {
    match name.strip_prefix("timing.") {
        Some(row) => unit_in(&TIMING_ROWS, row.rsplit('.').next()?),
        None => unit_in(OPERATING, name),
    }
}

/// Says whether a unit as typed is the expected one. Letter case is ignored, as no two of these units differ by it alone.
pub fn same_unit(typed: &str, expected: &str) -> bool {
    let plain = typed
        .trim()
        .replace(['µ', 'μ'], "u")
        .replace('²', "2")
        .replace('Ω', "ohm")
        .replace('°', "deg");
    plain.eq_ignore_ascii_case(expected)
}
