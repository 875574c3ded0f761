//! Checks an EDID's first timing against a model's resolution and ranges.

use super::Model;
use super::catalogue::TIMING_ROWS;
use super::edid::Edid;
use crate::base::number::brief;

pub fn timing_problem(model: &Model, edid: &Edid) -> Option<String> {
    let Some(timing) = edid.native_timing() else {
        return Some("the first descriptor is not a timing".to_owned());
    };
    if timing.is_interlaced {
        return Some("its timing is interlaced".to_owned());
    }
    let screen = model.resolution;
    if (timing.width, timing.height) != (screen.width.into(), screen.height.into()) {
        return Some(format!(
            "it is for {}x{}, not {}x{}",
            timing.width, timing.height, screen.width, screen.height
        ));
    }
    let values = [
        f64::from(timing.pixel_clock_khz) / 1e3,
        timing.line_total.into(),
        timing.frame_total.into(),
        timing.frame_rate_hz(),
    ];
    for ((row, unit), value) in TIMING_ROWS.into_iter().zip(values) {
        if let Some(limit) = model.operating.get(&format!("timing.{row}"))
            && !limit.allows(value)
        {
            let limits = limit.declare(row, unit).limits_text();
            return Some(format!("{row} is {} {unit}, limit {limits}", brief(value)));
        }
    }
    None
}
