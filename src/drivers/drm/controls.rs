//! Whatever in the card stands between a pattern's levels and the panel's light.

use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::system::video::Control::{self, Backlight, PowerSavings, Property};
use crate::system::video::VideoOutput;
use std::io;

/// Each control that changes the light, and its neutral value. A table's 0 is no table.
const NEUTRAL: [(Control, &str); 11] = [
    (Property("Broadcast RGB"), "Full"),
    (Property("GAMMA_LUT"), "0"),
    (Property("DEGAMMA_LUT"), "0"),
    (Property("CTM"), "0"),
    (Property("Colorspace"), "Default"),
    (Property("HDR_OUTPUT_METADATA"), "0"),
    (Property("underscan"), "off"),
    (Property("VRR_ENABLED"), "0"),
    (Property("abm level"), "0"),
    (PowerSavings, "0"),
    (Backlight, "100"),
];

/// This is only recorded, since the right depth is the panel's own.
const DEPTH: Control = Property("max bpc");

fn name(control: Control) -> &'static str {
    match control {
        Property(name) => name,
        Backlight => "backlight percent",
        PowerSavings => "panel_power_savings",
    }
}

/// The controls that this card has, each at its neutral value.
pub struct Held(Vec<(Control, &'static str)>);

/// Says whether the card has the control. It is read back, since a driver may take a value and ignore it.
fn make(output: &mut dyn VideoOutput, control: Control, wanted: &str) -> io::Result<bool> {
    match output.get(control)? {
        None => return Ok(false),
        Some(found) if found == wanted => return Ok(true),
        Some(_) => output.set(control, wanted)?,
    }
    match output.get(control)? {
        Some(found) if found != wanted => Err(io::Error::other(format!("it stays at {found}"))),
        _ => Ok(true),
    }
}

/// Sets every control that the card has, and gives the words for the record. One that cannot be set is an error.
pub fn make_neutral(output: &mut dyn VideoOutput) -> (String, BenchResult<Held>) {
    let mut held = Vec::new();
    let mut report = Vec::new();
    let mut absent = Vec::new();
    let mut refusal = None;
    for (control, wanted) in NEUTRAL {
        let name = name(control);
        match make(output, control, wanted) {
            Ok(true) => {
                held.push((control, wanted));
                report.push(format!("{name}: {wanted}"));
            }
            Ok(false) => absent.push(name),
            Err(error) => {
                report.push(format!("{name}: could not be set"));
                let kind = match error.kind() {
                    io::ErrorKind::PermissionDenied => ErrorKind::NoPermission,
                    _ => ErrorKind::Refused,
                };
                let detail =
                    format!("cannot set {name} to {wanted} ({error}), so the light would be wrong");
                refusal.get_or_insert(BenchError::new(kind, detail));
            }
        }
    }
    if let Ok(Some(depth)) = output.get(DEPTH) {
        report.push(format!("{}: {depth}", name(DEPTH)));
    }
    if !absent.is_empty() {
        report.push(format!("not offered: {}", absent.join(", ")));
    }
    (report.join("; "), refusal.map_or(Ok(Held(held)), Err))
}

impl Held {
    /// A brightness key or a power saver may change a control in the middle of a run.
    pub fn confirm(&self, output: &mut dyn VideoOutput) -> BenchResult<()> {
        for &(control, wanted) in &self.0 {
            if output.get(control).ok().flatten().as_deref() != Some(wanted) {
                let detail = format!("something has changed {} from {wanted}", name(control));
                return Err(BenchError::new(ErrorKind::Busy, detail));
            }
        }
        Ok(())
    }
}
