//! The true value of each measurement, and how a simulated panel is brought to that measurement's limit.
//! To cover a new measurement, add one arm to `Truth::figure`.
//!
//! The values follow the datasheet's definitions, are worked out from the panel's build, and share no code with the
//! checks. Of the limits file, only the places and the test conditions are read.

mod draw;
mod formulas;
mod general;
mod greys;
mod stimulus;

pub use draw::{Aim, Draw};
pub use stimulus::of_stimulus;

use super::build::Build;
use crate::bench::operator::Side;
use crate::spec::{Model, Rail};

/// Anyone would call a black grey at this contrast or less.
const GREY_BLACK: f64 = 12.0;

/// A panel, and the model whose test conditions apply.
#[derive(Clone, Copy)]
pub struct Truth<'a> {
    pub build: &'a Build,
    pub model: &'a Model,
    /// What the EEPROM should hold.
    pub eeprom: &'a [u8],
}

/// How the escape study brings a figure to its limit. The variants after `Fault` draw random numbers, in `draw.rs`.
enum Control {
    None,
    /// The figure follows one parameter of the build.
    Lever(Lever),
    /// The figure is a flag or a count, and this change makes it fail.
    Fault(Box<dyn Fn(&mut Build)>),
    Rush(Rail),
    Shadow,
    Response,
    DeadThird,
}

/// A parameter of the build, and the range in which its setting is searched for.
struct Lever {
    parameter: Box<dyn Fn(&mut Build) -> &mut f64>,
    range: (f64, f64),
}

impl Lever {
    fn new(min: f64, max: f64, parameter: impl Fn(&mut Build) -> &mut f64 + 'static) -> Self {
        Self {
            parameter: Box::new(parameter),
            range: (min, max),
        }
    }
}

fn lever(min: f64, max: f64, parameter: impl Fn(&mut Build) -> &mut f64 + 'static) -> Control {
    Control::Lever(Lever::new(min, max, parameter))
}

fn fault(change: impl Fn(&mut Build) + 'static) -> Control {
    Control::Fault(Box::new(change))
}

fn flag(holds: bool) -> Option<f64> {
    Some(f64::from(u8::from(holds)))
}

impl Truth<'_> {
    /// Returns a figure in the measurement's own unit, or `None` if it is not a figure of the panel.
    pub fn of(self, name: &str) -> Option<f64> {
        self.figure(name).0
    }

    /// Gives a measurement's true value and its control. The name is matched by its parts between the dots.
    /// In a control, `b` is the build that is changed.
    fn figure(self, name: &str) -> (Option<f64>, Control) {
        if let Some(found) = self.general_row(name) {
            return found;
        }
        let build = self.build;
        let optics = &build.optics;
        let (_, row) = name.split_once('.').unwrap_or((name, ""));
        match name.split('.').collect::<Vec<_>>()[..] {
            ["contact", ..] => (Some(1.0), Control::None),
            ["edid", ..] => (self.edid(row), edid_fault(row)),
            ["rush", "vcc", "peak"] => (Some(self.rush(Rail::Vcc)), Control::Rush(Rail::Vcc)),
            ["rush", "led", "peak"] => (Some(self.rush(Rail::Led)), Control::Rush(Rail::Led)),
            ["sequence", "starts"] => (flag(!build.is_dead), fault(|b| b.is_dead = true)),
            ["sequence", "restarts"] => (flag(build.rest == 0.0), fault(|b| b.rest = 1.5)),
            ["sequence", ..] => match self.output_timed_by(name) {
                Some(index) => (
                    Some(1e3 * build.outputs[index].seconds),
                    lever(1e-3, 2.0, move |b| &mut b.outputs[index].seconds),
                ),
                None => (None, Control::None),
            },
            ["picture", "shown"] => (flag(build.takes_video), fault(|b| b.takes_video = false)),
            ["picture", "regions"] => (flag(optics.cell.zone.is_none()), Control::DeadThird),
            ["picture", "black"] => (
                self.flag_of_spot(optics.contrast > GREY_BLACK),
                fault(|b| b.optics.contrast = GREY_BLACK),
            ),
            ["picture", "colors"] => (
                self.own_colors(),
                fault(|b| b.optics.cell.sources.swap(0, 2)),
            ),
            ["logic", "starts"] => (
                flag(!build.is_dead && build.shorted.is_none()),
                fault(|b| b.is_dead = true),
            ),
            ["logic" | "backlight" | "total", ..] => (self.consumption(name), power_lever(name)),
            ["luminance", ..] => (
                self.white(name),
                lever(20.0, 2000.0, |b| &mut b.optics.centre_nits),
            ),
            ["uniformity", ..] => (self.white(name), Control::Shadow),
            ["contrast", "ratio"] => (
                Some(optics.contrast),
                lever(50.0, 5000.0, |b| &mut b.optics.contrast),
            ),
            ["contrast", "white"] => (self.mean_white("contrast.ratio"), Control::None),
            ["contrast", "black"] => {
                let white = self.mean_white("contrast.ratio");
                (white.map(|white| white / optics.contrast), Control::None)
            }
            ["color", "gamut"] => (
                self.color(row),
                lever(-0.05, 0.5, |b| &mut b.optics.paleness),
            ),
            ["color", color, axis] => (self.color(row), self.color_lever(color, axis == "x")),
            ["color", ..] => (self.color(row), Control::None),
            ["crosstalk", ..] => (
                Some(100.0 * optics.crosstalk),
                lever(0.0, 0.2, |b| &mut b.optics.crosstalk),
            ),
            ["response", "to_black"] => (Some(1e3 * build.to_black), Control::None),
            ["response", "to_white"] => (Some(1e3 * build.to_white), Control::None),
            ["response", "total"] => (
                Some(1e3 * (build.to_black + build.to_white)),
                Control::Response,
            ),
            ["gamma", ..] => (
                self.gamma(row),
                lever(0.5, 2.0, |b| &mut b.optics.cell.gamma_factor),
            ),
            ["flicker", method] => (
                self.flicker(method),
                lever(1e-5, 0.5, |b| &mut b.greys.flicker),
            ),
            ["gtg", ..] => (
                self.grey_to_grey(row),
                lever(0.2, 20.0, |b| &mut b.greys.slowdown),
            ),
            ["viewing", level, side] => match side.parse::<Side>() {
                Ok(side) => (
                    self.viewing(level, side),
                    lever(3.0, 85.0, move |b| {
                        &mut b.optics.cone_degrees[side as usize]
                    }),
                ),
                Err(_) => (None, Control::None),
            },
            // `draw.rs` adds the defects, by the model's rules.
            ["visual", ..] => (self.defects(row), Control::None),
            ["pwm", "linearity"] => (
                Some(self.linearity()),
                lever(1.0, 2.0, |b| &mut b.dimmer.exponent),
            ),
            ["pwm" | "enable" | "startup" | "timing", ..] => self
                .flag_at_condition(name)
                .unwrap_or((None, Control::None)),
            ["lvds", ..] => (
                build.by_hand(name),
                lever(1.0, 1e3, |b| &mut b.termination_ohms),
            ),
            ["mechanical", "weight"] => (Some(build.grams), lever(1.0, 1e4, |b| &mut b.grams)),
            ["mechanical", "width"] => self.outline(0),
            ["mechanical", "height"] => self.outline(1),
            ["mechanical", "depth"] => self.outline(2),
            _ => (None, Control::None),
        }
    }

    /// Covers the flags that are tried at one of the model's operating conditions. Each fault misses it by 4 %.
    fn flag_at_condition(self, name: &str) -> Option<(Option<f64>, Control)> {
        let condition = self.condition(name)?;
        let above = 1.04 * condition;
        let below = 0.96 * condition;
        let dimmer = &self.build.dimmer;
        let starts = |rail: usize| flag(self.build.loads[rail].starts_within.contains(&condition));
        let follows = flag(dimmer.share(condition, 0.5) > 0.0);
        let locks = flag(self.build.locks_megahertz.contains(&condition));
        Some(match name {
            "enable.on" => (
                flag(condition >= dimmer.enable_threshold_volts),
                fault(move |b| b.dimmer.enable_threshold_volts = above),
            ),
            "enable.off" => (
                flag(condition < dimmer.enable_threshold_volts),
                fault(move |b| b.dimmer.enable_threshold_volts = below),
            ),
            "startup.vcc_min" => (
                starts(0),
                fault(move |b| b.loads[0].starts_within.start = above),
            ),
            "startup.vcc_max" => (
                starts(0),
                fault(move |b| b.loads[0].starts_within.end = below),
            ),
            "startup.vled_min" => (
                starts(1),
                fault(move |b| b.loads[1].starts_within.start = above),
            ),
            "startup.vled_max" => (
                starts(1),
                fault(move |b| b.loads[1].starts_within.end = below),
            ),
            "pwm.frequency_min" => (
                follows,
                fault(move |b| b.dimmer.follows_hertz.start = above),
            ),
            "pwm.frequency_max" => (follows, fault(move |b| b.dimmer.follows_hertz.end = below)),
            "pwm.duty_min" => (
                self.lights_at_duty(condition),
                fault(move |b| b.dimmer.least_duty = above),
            ),
            "timing.fastest" => (locks, fault(move |b| b.locks_megahertz.end = below)),
            // Every other name that has a condition is a timing.
            _ => (locks, fault(move |b| b.locks_megahertz.start = above)),
        })
    }

    /// Returns the volts, hertz, duty or megahertz at which a flag is tried.
    fn condition(self, name: &str) -> Option<f64> {
        let row = |name: &str| self.model.operating.get(name);
        let ratings = &self.model.ratings;
        match name {
            "enable.on" => row("enable.high").and_then(|row| row.min.or(row.typ)),
            "enable.off" => row("enable.low")?.max,
            "startup.vcc_min" => Some(ratings.vcc.min.0),
            "startup.vcc_max" => Some(ratings.vcc.max.0),
            "startup.vled_min" => Some(ratings.vled.min.0),
            "startup.vled_max" => Some(ratings.vled.max.0),
            "pwm.frequency_min" => row("pwm.frequency")?.min,
            "pwm.frequency_max" => row("pwm.frequency")?.max,
            "pwm.duty_min" => Some(row("pwm.duty")?.min? / 100.0),
            "timing.slowest" => row("timing.pixel_clock")?.min,
            "timing.fastest" => row("timing.pixel_clock")?.max,
            table => row(&format!("{table}.pixel_clock"))?.typ,
        }
    }

    /// A spot on the border of a dead region reads a grey black, or a wrong colour, so such a panel has no true value.
    fn flag_of_spot(self, holds: bool) -> Option<f64> {
        match self.build.optics.cell.zone {
            Some(_) => None,
            None => flag(holds),
        }
    }

    /// A white that is outside its limits may or may not count as a wrong colour, so such a panel has no true value.
    fn own_colors(self) -> Option<f64> {
        let is_outside = |axis: &str| {
            let row = self.model.limits.get(&format!("color.white.{axis}"));
            let value = self.color(&format!("white.{axis}"));
            row.zip(value)
                .is_some_and(|(row, value)| !row.allows(value))
        };
        let has_own = self.build.optics.cell.has_own_colors();
        if has_own && (is_outside("x") || is_outside("y")) {
            return None;
        }
        self.flag_of_spot(has_own)
    }

    fn outline(self, axis: usize) -> (Option<f64>, Control) {
        let control = lever(0.1, 1e3, move |b| &mut b.outline_mm[axis]);
        (Some(self.build.outline_mm[axis]), control)
    }

    fn color_lever(self, color: &str, is_x: bool) -> Control {
        let optics = &self.build.optics;
        let primary = ["red", "green", "blue"].iter().position(|&c| c == color);
        let (x, y) = primary.map_or(optics.white, |index| optics.primaries[index]);
        let usual = if is_x { x } else { y };
        lever(usual - 0.05, usual + 0.05, move |b| {
            let (x, y) = match primary {
                Some(index) => &mut b.optics.primaries[index],
                None => &mut b.optics.white,
            };
            if is_x { x } else { y }
        })
    }
}

fn power_lever(name: &str) -> Control {
    match name {
        "logic.current" | "logic.power" => lever(0.1, 1.0, |b| &mut b.logic_amps),
        "backlight.power" | "backlight.current_typ" | "total.power" => {
            lever(1.0, 8.0, |b| &mut b.backlight_watts)
        }
        "backlight.current_min" => lever(-1.5, 3.0, |b| &mut b.losses.at_low_volts),
        "backlight.current_max" => lever(-1.5, 3.0, |b| &mut b.losses.at_high_volts),
        "backlight.power_100nit" => lever(-0.5, 2.0, |b| &mut b.losses.dimmed),
        _ => Control::None,
    }
}

fn edid_fault(row: &str) -> Control {
    // This changes one byte, and keeps the checksum right.
    let corrupt = |offset: usize| {
        fault(move |b| {
            b.eeprom[offset] = b.eeprom[offset].wrapping_add(0x40);
            b.eeprom[127] = b.eeprom[127].wrapping_sub(0x40);
        })
    };
    match row {
        "header" => corrupt(1),
        "timing" => corrupt(56),
        "mismatches" => corrupt(21),
        "checksum" => fault(|b| b.eeprom[127] ^= 1),
        "extensions" => fault(|b| {
            if let Some(checksum) = b.eeprom.get_mut(255) {
                *checksum ^= 1;
            }
        }),
        _ => Control::None,
    }
}
