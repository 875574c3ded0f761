//! The names that a limits file may use, with the unit of each.

pub const SEQUENCE_PREFIX: &str = "sequence.";

const JUDGED: &[(&str, &str)] = &[
    ("rush.vcc.peak", "A"),
    ("rush.vcc.rise", "us"),
    ("rush.led.peak", "A"),
    ("rush.led.rise", "us"),
    ("logic.current", "mA"),
    ("logic.power", "W"),
    ("logic.ripple", "V"),
    ("backlight.power", "W"),
    ("backlight.current_min", "mA"),
    ("backlight.current_typ", "mA"),
    ("backlight.current_max", "mA"),
    ("backlight.power_100nit", "W"),
    ("total.power", "W"),
    ("pwm.linearity", "%"),
    ("luminance.average", "cd/m2"),
    ("uniformity.5", ""),
    ("uniformity.13", ""),
    ("contrast.ratio", ""),
    ("color.white.x", ""),
    ("color.white.y", ""),
    ("color.red.x", ""),
    ("color.red.y", ""),
    ("color.green.x", ""),
    ("color.green.y", ""),
    ("color.blue.x", ""),
    ("color.blue.y", ""),
    ("color.gamut", "%"),
    ("crosstalk.a", "%"),
    ("crosstalk.b", "%"),
    ("response.total", "ms"),
    ("viewing.cr10.top", "deg"),
    ("viewing.cr10.bottom", "deg"),
    ("viewing.cr10.left", "deg"),
    ("viewing.cr10.right", "deg"),
    ("viewing.cr100.top", "deg"),
    ("viewing.cr100.bottom", "deg"),
    ("viewing.cr100.left", "deg"),
    ("viewing.cr100.right", "deg"),
    ("lvds.termination", "ohm"),
    ("mechanical.weight", "g"),
    ("mechanical.width", "mm"),
    ("mechanical.height", "mm"),
    ("mechanical.depth", "mm"),
];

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
pub const TIMING_ROWS: [(&str, &str); 4] =
    [("pixel_clock", "MHz"), ("line_total", "clocks"), ("frame_total", "lines"), ("frame_rate", "Hz")];

fn unit_in(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    table.iter().find(|(known, _)| *known == name).map(|&(_, unit)| unit)
}

pub fn judged_unit(name: &str) -> Option<&'static str> {
    let is_interval = |own: &str| {
        !own.is_empty() && own.bytes().all(|byte| byte.is_ascii_alphanumeric()) && !matches!(own, "starts" | "restarts")
    };
    if name.strip_prefix(SEQUENCE_PREFIX).is_some_and(is_interval) { Some("ms") } else { unit_in(JUDGED, name) }
}

pub fn operating_unit(name: &str) -> Option<&'static str> {
    match name.strip_prefix("timing.") {
        Some(row) => unit_in(&TIMING_ROWS, row.rsplit('.').next()?),
        None => unit_in(OPERATING, name),
    }
}

/// Whether a unit as typed is the expected one. Letter case is ignored, as no two of these units differ by it alone.
pub fn same_unit(typed: &str, expected: &str) -> bool {
    let plain = typed.trim().replace(['µ', 'μ'], "u").replace('²', "2").replace('Ω', "ohm").replace('°', "deg");
    plain.eq_ignore_ascii_case(expected)
}
