//! Drafts a limits file for a panel that has its own power. It can be used at once, and invents no figure: what nobody has
//! given a limit is only recorded.

use super::draft::{fill, may_differ, places, reference};
use super::edid::Edid;
use crate::base::units::{Nits, Resolution};

const TEMPLATE: &str = include_str!("desk_draft.yaml");

pub struct DeskDraft<'a> {
    pub name: &'a str,
    pub resolution: Resolution,
    pub size_mm: [f64; 2],
    /// The panel's own EDID, which must be sound.
    pub edid: Option<&'a Edid>,
    /// The datasheet's minimum, as the user gave it.
    pub least_luminance: Option<Nits>,
}

/// Gives the size of a panel with square pixels, to a tenth of a millimetre.
pub fn size_of_diagonal(inches: f64, resolution: Resolution) -> [f64; 2] {
    const MM_AN_INCH: f64 = 25.4;
    let [width, height] = [resolution.width, resolution.height].map(f64::from);
    let pitch_mm = inches * MM_AN_INCH / width.hypot(height);
    [width, height].map(|pixels| (10.0 * pixels * pitch_mm).round() / 10.0)
}

impl DeskDraft<'_> {
    pub fn text(&self) -> String {
        let [width, height] = self.size_mm;
        let values = [
            ("name", serde_json::Value::from(self.name).to_string()),
            ("columns", self.resolution.width.to_string()),
            ("rows", self.resolution.height.to_string()),
            ("width", width.to_string()),
            ("height", height.to_string()),
            ("limits", self.rows()),
            ("places", places(Some(self.size_mm))),
            ("edid", self.edid.map(edid_section).unwrap_or_default()),
        ];
        fill(TEMPLATE, &values)
    }

    /// A bench with no meter gets these too, so that its verdicts list them as not tested.
    fn rows(&self) -> String {
        let centre = match self.least_luminance {
            Some(least) => format!("min: {}", least.0),
            None => "recorded: true".to_owned(),
        };
        let mut rows = vec![
            format!("luminance.centre: {{{centre}, unit: cd/m2}}"),
            "uniformity.9: {recorded: true, ratio: min/max}  # a ratio: 80 % is 0.8".to_owned(),
            "contrast.ratio: {recorded: true, over: centre}".to_owned(),
        ];
        for colour in ["white", "red", "green", "blue"] {
            rows.extend(
                ['x', 'y'].map(|axis| format!("color.{colour}.{axis}: {{recorded: true}}")),
            );
        }
        rows.iter().flat_map(|row| ["\n  ", row]).collect()
    }
}

fn edid_section(edid: &Edid) -> String {
    format!(
        "
edid:
  assumed: copied from the panel that was connected during setup, and not from a datasheet
  may_differ: {}  # the serial number, the date and the checksum
  reference: |
{}
",
        may_differ(edid),
        reference(edid)
    )
}
