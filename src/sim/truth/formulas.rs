//! The true values that take more than a line to work out.

use super::{Truth, flag};
use crate::analysis::edges::Direction;
use crate::analysis::photometry::Ratio;
use crate::bench::operator::Side;
use crate::sim::build::STANDBY_AMPS;
use crate::sim::figures::chromaticity;
use crate::sim::picture::{CENTRE, Picture, Spot};
use crate::spec::Rail;
use crate::spec::pattern::Pattern;

/// The seconds from 10 % to 90 % of a straight ramp, unless the model asks for another time.
const RUSH_RISE: f64 = 470e-6;

fn sums_to_zero(block: &[u8]) -> bool {
    block.iter().map(|&byte| u32::from(byte)).sum::<u32>() % 256 == 0
}

impl Truth<'_> {
    /// Finds which of the panel's outputs a row times, from the input that it follows.
    pub fn output_timed_by(self, name: &str) -> Option<usize> {
        let row = self
            .model
            .intervals()
            .find(|row| row.name == name && row.to.direction == Direction::Rising)?;
        let mut outputs = self.build.outputs.iter();
        outputs.position(|output| {
            output.signal == row.to.signal && Some(output.after) == row.from.input()
        })
    }

    pub fn edid(self, row: &str) -> Option<f64> {
        const FIRST_TIMING: std::ops::Range<usize> = 54..62;
        let bytes = self.build.eeprom.get(..128)?;
        match row {
            "header" => flag(bytes[..8] == [0, 255, 255, 255, 255, 255, 255, 0]),
            "checksum" => flag(sums_to_zero(bytes)),
            "extensions" => flag(self.build.eeprom[128..].chunks(128).all(sums_to_zero)),
            "timing" => flag(bytes[FIRST_TIMING] == *self.eeprom.get(FIRST_TIMING)?),
            _ => {
                let pairs = bytes[..127].iter().zip(self.eeprom);
                Some(pairs.filter(|(byte, wanted)| byte != wanted).count() as f64)
            }
        }
    }

    fn volts(self, rail: Rail) -> f64 {
        self.model.rating(rail).test.0
    }

    /// Returns the higher of the currents of the capacitors' charging and of the converter's start.
    pub fn rush(self, rail: Rail) -> f64 {
        let load = &self.build.loads[rail as usize];
        let window = self
            .model
            .limits
            .get(&format!("{}.rise", rail.rush()))
            .and_then(|row| row.min.zip(row.max));
        let rise = window.map_or(RUSH_RISE, |(min, max)| (min + max) / 2e6);
        let charging = load.farads * 0.8 * self.volts(rail) / rise + STANDBY_AMPS[rail as usize];
        let running = match rail {
            Rail::Vcc if self.build.takes_video => self.build.logic_amps_on(0.0),
            Rail::Vcc => self.build.logic_amps_on(1.0),
            Rail::Led => self.build.backlight_amps(self.volts(rail), 1.0),
        };
        charging.max(running + load.surge_amps + load.ripple_amps)
    }

    pub fn consumption(self, name: &str) -> Option<f64> {
        let row = |name: &str| {
            self.model
                .limits
                .get(name)
                .or_else(|| self.model.original()?.limits.get(name))
        };
        let logic_amps = |name: &str| {
            let pattern = row(name)
                .and_then(|row| row.pattern)
                .unwrap_or(Pattern::Black);
            self.build.logic_amps_on(Picture::of(pattern).lightness())
        };
        let led_volts = self.volts(Rail::Led);
        let backlight_watts = |share: f64| led_volts * self.build.backlight_amps(led_volts, share);
        Some(match name {
            "logic.current" => 1e3 * logic_amps(name),
            "logic.power" => self.volts(Rail::Vcc) * logic_amps("logic.current"),
            "logic.ripple" => 0.0,
            "total.power" => self.volts(Rail::Vcc) * logic_amps(name) + backlight_watts(1.0),
            "backlight.power" => backlight_watts(1.0),
            "backlight.power_100nit" => backlight_watts(100.0 / self.nits(CENTRE)),
            "backlight.current" => 1e3 * self.build.backlight_amps(led_volts, 1.0),
            _ => {
                let volts = row(name)?.at_v?.0;
                let runs = self.build.loads[Rail::Led as usize]
                    .starts_within
                    .contains(&volts);
                1e3 * self
                    .build
                    .backlight_amps(volts, if runs { 1.0 } else { 0.0 })
            }
        })
    }

    /// Finds a point's place by its number.
    pub fn spot(self, number: usize) -> Option<Spot> {
        let place = self.model.points.places.get(number.checked_sub(1)?)?;
        Some((
            place.x_mm / self.model.active_area.width_mm,
            place.y_mm / self.model.active_area.height_mm,
        ))
    }

    /// Returns the luminance of white, once the panel is warm.
    fn nits(self, spot: Spot) -> f64 {
        self.build.optics.backlight(spot)
    }

    fn whites(self, row: &str) -> Vec<f64> {
        let spots = self
            .model
            .points_of(row)
            .into_iter()
            .filter_map(|number| self.spot(number));
        spots.map(|spot| self.nits(spot)).collect()
    }

    pub fn mean_white(self, row: &str) -> Option<f64> {
        let points = self.whites(row);
        if points.is_empty() {
            return None;
        }
        Some(points.iter().sum::<f64>() / points.len() as f64)
    }

    pub fn white(self, name: &str) -> Option<f64> {
        if let Some(number) = name.strip_prefix("luminance.p") {
            return Some(self.nits(self.spot(number.parse().ok()?)?));
        }
        let mut points = self.whites(name);
        points.sort_by(f64::total_cmp);
        let darkest_over_brightest = points.first()? / points.last()?;
        match self.model.limits.get(name).and_then(|row| row.ratio) {
            None => self.mean_white(name),
            Some(Ratio::MinOverMax) => Some(darkest_over_brightest),
            Some(Ratio::MaxOverMin) => Some(1.0 / darkest_over_brightest),
        }
    }

    pub fn color(self, row: &str) -> Option<f64> {
        /// The area of the NTSC triangle in CIE 1931 x and y.
        const NTSC_AREA: f64 = 0.1582;
        let of = |pattern| chromaticity(self.build.optics.settled(&Picture::of(pattern), CENTRE));
        if let Some((pattern, axis)) = row.split_once('.') {
            let (x, y) = of(pattern.parse().ok()?);
            return Some(if axis == "x" { x } else { y });
        }
        let [red, green, blue] = [Pattern::Red, Pattern::Green, Pattern::Blue].map(of);
        let twice_the_area =
            red.0 * (green.1 - blue.1) + green.0 * (blue.1 - red.1) + blue.0 * (red.1 - green.1);
        Some(50.0 * twice_the_area.abs() / NTSC_AREA)
    }

    pub fn viewing(self, level: &str, side: Side) -> Option<f64> {
        let contrast = level.strip_prefix("cr")?.parse().ok()?;
        Some(self.build.optics.angle_of_contrast(side, contrast))
    }

    pub fn defects(self, kind: &str) -> Option<f64> {
        let rules = &self.model.visual.as_ref()?.defects;
        let is_wanted = |found: &str| {
            found == kind || (kind == "dots" && rules.get(found).is_some_and(|rule| rule.is_dot()))
        };
        let defects = self.build.each_defect();
        Some(
            defects
                .iter()
                .filter(|defect| is_wanted(&defect.kind))
                .count() as f64,
        )
    }

    pub fn lights_at_duty(self, duty: f64) -> Option<f64> {
        let hertz = self.condition("pwm.frequency_min")?;
        let share = self.build.dimmer.share(hertz, duty);
        // No datasheet says how dim a backlight may be and still count as following.
        if share > 0.0 && share < duty / 2.0 {
            return None;
        }
        flag(share > 0.0)
    }

    pub fn linearity(self) -> f64 {
        let row = self.model.operating.get("pwm.linear_duty");
        let lowest = row.and_then(|row| row.min).unwrap_or(20.0);
        let duties = (lowest as u32..=100).map(|percent| f64::from(percent) / 100.0);
        duties
            .map(|duty| 100.0 * (self.build.dimmer.share(1e3, duty) - duty).abs())
            .fold(0.0, f64::max)
    }
}
