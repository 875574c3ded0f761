//! A plausible panel of a model that the simulator does not know. Of the limits file it reads the typical values, the
//! test conditions, the ratings and the EDID, and never a minimum or a maximum of a row.

use super::{Needs, Output, Recipe, SAVED_ON_WHITE, v9};
use crate::analysis::edges::Direction;
use crate::analysis::photometry::Ratio;
use crate::analysis::trace::Signal;
use crate::bench::operator::Side;
use crate::sim::optics::cone_for;
use crate::sim::picture::Picture;
use crate::spec::catalogue::CENTRE_LUMINANCE;
use crate::spec::{BUILT_IN, Model, Rail};

/// How much darker than the centre the usual panel is: over its points on average, and at its darkest.
const MEAN_DROOP: f64 = 0.04;
const DEEPEST_DROOP: f64 = 0.16;
/// The delay of an observed signal whose row has no typical value.
const USUAL_DELAY_MS: f64 = 20.0;

/// Lists the rows that the simulator reads, and that have no typical value.
pub fn untypical_rows(model: &Model) -> Vec<&str> {
    if Recipe::built_in(&model.name).is_some()
        || super::file::path(model).is_some()
        || twin(model).is_some()
    {
        return Vec::new();
    }
    let is_read = |name: &str| {
        name.starts_with("luminance.")
            || matches!(
                name,
                "logic.current" | "backlight.power" | "contrast.ratio" | "response.total"
            )
    };
    let rows = model
        .limits
        .iter()
        .filter(|(name, row)| is_read(name) && row.typ.is_none());
    rows.map(|(name, _)| name.as_str()).collect()
}

/// Finds the built-in model that has the same EDID, of which this one is a renamed copy.
fn twin(model: &Model) -> Option<(Model, Recipe)> {
    let reference = &model.edid.as_ref()?.reference;
    BUILT_IN.iter().find_map(|(name, _)| {
        let recipe =
            Recipe::built_in(name).filter(|recipe| recipe.eeprom() == reference.bytes())?;
        Some((Model::find(name).ok()?, recipe))
    })
}

struct Typical<'a> {
    model: &'a Model,
    /// The built-in model of which this one is a copy. Its recipe already stands for the typical values that they share.
    twin: Option<Model>,
}

impl Typical<'_> {
    fn of(&self, row: &str) -> Option<f64> {
        let in_file = |model: &Model| model.limits.get(row)?.typ;
        in_file(self.model)
            .filter(|&typ| typ > 0.0 && self.twin.as_ref().and_then(in_file) != Some(typ))
    }

    fn put(&self, row: &str, figure: &mut f64) {
        *figure = self.of(row).unwrap_or(*figure);
    }
}

pub fn recipe(model: &Model) -> Recipe {
    let (twin, mut recipe) = match twin(model) {
        Some((twin, recipe)) => (Some(twin), recipe),
        None => (None, generic(model)),
    };
    let typical = Typical { model, twin };
    recipe.needs.order = model.power_order();
    for rail in Rail::BOTH {
        let rating = model.rating(rail);
        recipe.needs.most_volts[rail as usize] = rating.max.0;
        let input = &mut recipe.inputs[rail as usize];
        input.lockout_volts = input.lockout_volts.min(0.9 * rating.min.0);
    }
    read_currents(&typical, &mut recipe);
    read_light(&typical, &mut recipe);
    typical.put("mechanical.weight", &mut recipe.grams);
    for (side, mm) in ["width", "height", "depth"]
        .iter()
        .zip(&mut recipe.outline_mm)
    {
        typical.put(&format!("mechanical.{side}"), mm);
    }
    recipe
}

/// Makes a V.9 with the model's EDID and size, which needs only that its inputs come in order.
fn generic(model: &Model) -> Recipe {
    const BEZEL_MM: f64 = 14.0;
    let mut recipe = v9();
    recipe.needs = Needs {
        video_before_backlight: 0.0,
        video_after_backlight: 0.0,
        off: 0.0,
        power_before_video: f64::INFINITY,
        power_after_video: f64::INFINITY,
        ..recipe.needs
    };
    recipe.outline_mm[0] = model.active_area.width_mm + BEZEL_MM;
    recipe.outline_mm[1] = model.active_area.height_mm + BEZEL_MM;
    let Some(rules) = &model.edid else {
        recipe.edid = hex::encode(resized(recipe.eeprom(), model)).into();
        return recipe;
    };
    let mut bytes = rules.reference.bytes().to_vec();
    // An empty block sums to 0, and stands for one that the file does not hold.
    bytes.resize(128 * (1 + rules.reference.declared_extensions()), 0);
    recipe.edid = hex::encode(bytes).into();
    let [red, green, blue, white] = rules.reference.chromaticities();
    if [red, green, blue, white]
        .iter()
        .all(|&(x, y)| x > 0.0 && y > 0.0)
    {
        recipe.primaries = [red, green, blue];
        recipe.white = white;
    }
    recipe
}

/// Gives an EDID's first timing the model's resolution, and its typical clock and totals.
fn resized(mut eeprom: Vec<u8>, model: &Model) -> Vec<u8> {
    let typ = |row: &str| model.operating.get(&format!("timing.{row}"))?.typ;
    let width = f64::from(model.resolution.width);
    let height = f64::from(model.resolution.height);
    let line_total = typ("line_total").unwrap_or(width + 160.0);
    let frame_total = typ("frame_total").unwrap_or(height + 30.0);
    let megahertz = typ("pixel_clock").unwrap_or(line_total * frame_total * 60.0 / 1e6);
    eeprom[54..56].copy_from_slice(&((megahertz * 100.0).round() as u16).to_le_bytes());
    for (at, active, total) in [(56, width, line_total), (59, height, frame_total)] {
        let [active, blanking] = [active, total - active].map(|count| (count as u16).to_le_bytes());
        eeprom[at..at + 3].copy_from_slice(&[
            active[0],
            blanking[0],
            active[1] << 4 | blanking[1] & 15,
        ]);
    }
    eeprom[127] = eeprom[..127]
        .iter()
        .fold(0u8, |sum, &byte| sum.wrapping_sub(byte));
    eeprom
}

fn read_currents(typical: &Typical, recipe: &mut Recipe) {
    let model = typical.model;
    let [vcc, vled] = Rail::BOTH.map(|rail| model.rating(rail).test.0);
    let by_power = typical.of("logic.power").map(|watts| watts / vcc);
    if let Some(amps) = typical.of("logic.current").map(|ma| ma / 1e3).or(by_power) {
        let pattern = model
            .limits
            .get("logic.current")
            .and_then(|row| row.pattern);
        let lightness = pattern.map_or(0.0, |pattern| Picture::of(pattern).lightness());
        recipe.logic_amps = amps / (1.0 - SAVED_ON_WHITE * lightness);
    }
    let at_volts = model
        .limits
        .get("backlight.current_typ")
        .and_then(|row| row.at_v);
    match typical.of("backlight.current_typ").zip(at_volts) {
        Some((ma, volts)) => recipe.backlight_watts = ma / 1e3 * volts.0,
        None => typical.put("backlight.power", &mut recipe.backlight_watts),
    }
    let running = [recipe.logic_amps, recipe.backlight_watts / vled];
    for (rail, volts) in [(Rail::Vcc, vcc), (Rail::Led, vled)] {
        let Some(peak) = typical.of(&format!("{}.peak", rail.rush())) else {
            continue;
        };
        // The capacitors reach it on a ramp of 470 us, and the converter's start stays under it.
        let input = &mut recipe.inputs[rail as usize];
        input.farads = input.farads.min(peak * 470e-6 / (0.8 * volts));
        input.surge_amps = (0.8 * peak - running[rail as usize]).max(0.0);
    }
}

fn read_light(typical: &Typical, recipe: &mut Recipe) {
    for (name, row) in &typical.model.limits {
        let least_over_most = match (row.ratio, typical.of(name)) {
            (Some(Ratio::MinOverMax), Some(typ)) => typ,
            (Some(Ratio::MaxOverMin), Some(typ)) => typ.recip(),
            _ => continue,
        };
        recipe.unevenness = ((1.0 - least_over_most) / DEEPEST_DROOP).clamp(0.0, recipe.unevenness);
    }
    if let Some(mean) = typical.of("luminance.average") {
        recipe.centre_nits = mean / (1.0 - MEAN_DROOP * recipe.unevenness);
    }
    for name in CENTRE_LUMINANCE {
        typical.put(name, &mut recipe.centre_nits);
    }
    typical.put("contrast.ratio", &mut recipe.contrast);
    let points = recipe.primaries.iter_mut().chain([&mut recipe.white]);
    for (color, (x, y)) in ["red", "green", "blue", "white"].iter().zip(points) {
        typical.put(&format!("color.{color}.x"), x);
        typical.put(&format!("color.{color}.y"), y);
    }
    if let Some(ms) = typical.of("response.total") {
        recipe.response = ms / 1e3;
    }
    for &side in Side::ALL {
        if let Some(degrees) = typical.of(&format!("viewing.cr10.{side}")) {
            recipe.cone_degrees[side as usize] = cone_for(degrees, recipe.contrast / 10.0);
        }
    }
}

/// Each observed signal follows the input that a row times it from, or else VCC.
pub fn outputs(model: &Model) -> Vec<Output> {
    let mut outputs: Vec<Output> = Vec::new();
    for &signal in &model.observed {
        let row = model
            .intervals()
            .find(|row| row.to.signal == signal && row.to.direction == Direction::Rising);
        let from = row.map_or(Signal::Vcc, |row| row.from.signal);
        let earlier = outputs.iter().find(|output| output.signal == from);
        let input = row
            .and_then(|row| row.from.input())
            .or(earlier.map(|output| output.after));
        let typ_ms = row.and_then(|row| row.limit.typ).unwrap_or(USUAL_DELAY_MS);
        outputs.push(Output {
            signal,
            after: input.unwrap_or(Rail::Vcc.input()),
            seconds: typ_ms / 1e3 + earlier.map_or(0.0, |output| output.seconds),
        });
    }
    outputs
}
