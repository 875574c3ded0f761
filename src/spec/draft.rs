//! Drafts a limits file from an EDID. Whatever keeps a panel safe is left for its user to fill in.

use super::edid::{BLOCK, Edid, NAME_TAG, SERIAL_TAG, TEXT_TAG, Timing};
use crate::base::yaml::PLACEHOLDER;

const TEMPLATE: &str = include_str!("draft.yaml");

#[derive(Debug, thiserror::Error)]
pub enum Undraftable {
    #[error("{0}; dump it again, from a good panel")]
    Corrupt(String),
    #[error(
        "neither its first descriptor nor a DisplayID block is a timing; dump all its blocks, or copy limits/example-edp.yaml, from `panelcheck init`, instead"
    )]
    NoTiming,
}

pub fn draft(edid: &Edid, name: Option<&str>) -> Result<String, Undraftable> {
    if let Some(problem) = edid.corruptions().next() {
        return Err(Undraftable::Corrupt(problem));
    }
    let timing = edid.native_timing().ok_or(Undraftable::NoTiming)?;
    let name = name.map_or_else(|| name_in(edid), str::to_owned);
    let [width, height] = size(edid, timing).map_or([PLACEHOLDER; 2].map(str::to_owned), |size| {
        size.map(|mm| mm.to_string())
    });
    let unless_display_port = if edid.is_display_port() { "" } else { "# " };
    let values = [
        ("name", serde_json::Value::from(name).to_string()),
        ("columns", timing.width.to_string()),
        ("rows", timing.height.to_string()),
        ("width", width),
        ("height", height),
        ("size_step", stated_size(edid).1.to_owned()),
        (
            "megahertz",
            (f64::from(timing.pixel_clock_khz) / 1e3).to_string(),
        ),
        ("colours", colours(edid)),
        ("places", places(size(edid, timing))),
        ("unless_display_port", unless_display_port.to_owned()),
        ("may_differ", may_differ(edid)),
        ("reference", reference(edid)),
    ];
    Ok(fill(TEMPLATE, &values))
}

/// The first value is filled in last, so it may hold anything, as a name does.
pub(super) fn fill(template: &str, values: &[(&str, String)]) -> String {
    let mut text = template.to_owned();
    for (key, value) in values.iter().rev() {
        text = text.replace(&format!("${key}$"), value);
    }
    text
}

/// Laptop panels give their part number as their last text.
pub fn name_in(edid: &Edid) -> String {
    let text = edid.texts(NAME_TAG).next().or(edid.texts(TEXT_TAG).last());
    let is_plain = |text: &String| {
        text.len() > 3
            && text
                .chars()
                .all(|character| character.is_ascii_alphanumeric() || " .-_".contains(character))
    };
    let by_code = || format!("{}-{:04X}", edid.manufacturer(), edid.product_code());
    text.map(|(_, text)| text)
        .filter(is_plain)
        .unwrap_or_else(by_code)
}

/// Gives `None` unless the pixels come out nearly square, since some EDIDs give an aspect ratio, or nothing.
pub fn size(edid: &Edid, timing: Timing) -> Option<[f64; 2]> {
    const LEAST_WIDTH_MM: f64 = 50.0;
    let ((width, height), _) = stated_size(edid);
    let squareness = width / f64::from(timing.width) / (height / f64::from(timing.height));
    if width >= LEAST_WIDTH_MM && (0.95..1.05).contains(&squareness) {
        Some([width, height])
    } else {
        None
    }
}

/// Gives the size in mm, and words for how finely the EDID states it.
fn stated_size(edid: &Edid) -> ((f64, f64), &'static str) {
    match (edid.timing(), edid.displayid_size_mm()) {
        (Some(_), _) => (edid.size_mm(), "whole millimetres"),
        (None, Some(size)) => (size, "a rounded size"),
        (None, None) => (edid.rough_size_mm(), "only whole centimetres here"),
    }
}

fn colours(edid: &Edid) -> String {
    let mut rows = Vec::new();
    for (colour, (x, y)) in ["red", "green", "blue", "white"]
        .iter()
        .zip(edid.chromaticities())
    {
        for (axis, typ) in [('x', x), ('y', y)] {
            rows.push(format!("  # color.{colour}.{axis}: {{min: {PLACEHOLDER}, typ: {typ:.3}, max: {PLACEHOLDER}}}"));
        }
    }
    rows.join("\n")
}

pub(super) fn places(size: Option<[f64; 2]>) -> String {
    let mut rows = Vec::new();
    for down in [1.0, 3.0, 5.0] {
        for across in [1.0, 3.0, 5.0] {
            let [x, y] = match size {
                Some([width, height]) => {
                    [width * across, height * down].map(|mm| format!("{:.1}", mm / 6.0))
                }
                None => [PLACEHOLDER; 2].map(str::to_owned),
            };
            rows.push(format!(
                "    - {{x_mm: {x}, y_mm: {y}}}  # {}",
                rows.len() + 1
            ));
        }
    }
    rows.join("\n")
}

pub(super) fn may_differ(edid: &Edid) -> String {
    let serials = edid
        .texts(SERIAL_TAG)
        .map(|(start, _)| format!("{:02X}-{:02X}, ", start + 5, start + 17));
    let in_extension = edid
        .displayid_offsets_of_one_panel()
        .into_iter()
        .map(|offsets| format!(", {:02X}-{:02X}", offsets.start(), offsets.end()));
    format!(
        "0C-11, {}7F{}",
        serials.collect::<String>(),
        in_extension.collect::<String>()
    )
}

pub(super) fn reference(edid: &Edid) -> String {
    let length = (1 + edid.extensions().count()) * BLOCK;
    let row = |bytes: &[u8]| {
        let digits: Vec<String> = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        format!("    {}", digits.join(" "))
    };
    edid.bytes()[..length]
        .chunks(16)
        .map(row)
        .collect::<Vec<_>>()
        .join("\n")
}
