//! What a plan cannot see. Certificates say so, and docs/evidence/faults.md has the same table.

use crate::record::{Run, Verdict};

/// Each kind of fault, with the prefix of the measurements that would show it. No plan can show a kind that has no prefix.
pub const BLIND_SPOTS: &[(&str, Option<&str>)] = &[
    ("a wrong EDID", Some("edid.checksum")),
    ("rush current", Some("rush.")),
    ("a failure to start", Some("sequence.starts")),
    ("dead regions of the picture", Some("picture.regions")),
    ("dead or swapped colours", Some("picture.colors")),
    ("too much current", Some("logic.current")),
    ("a dim or uneven backlight", Some("luminance.")),
    (
        "dots, lines, narrow bands, mura, flicker and damage",
        Some("visual."),
    ),
    ("a contrast that is only somewhat low", Some("contrast.")),
    ("colours that are only somewhat off", Some("color.")),
    ("crosstalk", Some("crosstalk.")),
    ("a slow response", Some("response.")),
    (
        "losses at other backlight voltages",
        Some("backlight.current_"),
    ),
    ("losses when dimmed", Some("backlight.power_100nit")),
    ("faults of dimming", Some("pwm.")),
    ("faults of the enable input", Some("enable.")),
    ("narrow viewing angles", Some("viewing.")),
    (
        "a weak start at the ends of the voltage ranges",
        Some("startup."),
    ),
    ("other video timings", Some("timing.")),
    ("weight, size and termination", Some("mechanical.")),
    ("wrong greys", Some("gamma.")),
    ("faults that come with heat or time", None),
];

/// Gives the kinds of fault that no measurement of this run could have shown.
pub fn of_run(run: &Run) -> Vec<&'static str> {
    let is_measured = |prefix: &str| {
        run.measurements()
            .any(|row| row.verdict != Verdict::Skipped && row.name().starts_with(prefix))
    };
    let unseen = BLIND_SPOTS
        .iter()
        .filter(|(_, by)| !by.is_some_and(is_measured));
    unseen.map(|&(kind, _)| kind).collect()
}
