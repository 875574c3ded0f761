//! The true gamma, flicker and grey-to-grey times.

use super::Truth;
use crate::analysis::gamma::Fit;
use crate::sim::greys::flicker_figure;
use crate::sim::picture::{CENTRE, Picture};
use crate::spec::pattern::Pattern;

impl Truth<'_> {
    fn nits_of_grey(self, level: u8) -> f64 {
        let picture = Picture::of(Pattern::grey(level));
        self.build.optics.settled(&picture, CENTRE)[1]
    }

    /// `row` is the last part of the measurement's name.
    pub fn gamma(self, row: &str) -> Option<f64> {
        if let Some(level) = row.strip_prefix("level_") {
            return Some(self.nits_of_grey(level.parse().ok()?));
        }
        let limit = self.model.limits.get("gamma.exponent")?;
        let usual = Vec::from_iter((32..=224).step_by(32));
        let levels = limit.levels.as_ref().unwrap_or(&usual);
        let black = match limit.fit {
            Some(Fit::BlackLeftIn) => 0.0,
            _ => self.nits_of_grey(0),
        };
        let (mut count, mut sum_x, mut sum_y, mut sum_xx, mut sum_xy) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for &level in levels.iter().filter(|&&level| level != 0 && level != 255) {
            let x = (f64::from(level) / 255.0).ln();
            let y = ((self.nits_of_grey(level) - black) / (self.nits_of_grey(255) - black)).ln();
            count += 1.0;
            sum_x += x;
            sum_y += y;
            sum_xx += x * x;
            sum_xy += x * y;
        }
        let slope = match limit.fit {
            Some(Fit::ThroughWhite) => sum_xy / sum_xx,
            _ => (count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x * sum_x),
        };
        Some(slope).filter(|slope| slope.is_finite())
    }

    pub fn flicker(self, method: &str) -> Option<f64> {
        let pattern = self
            .model
            .limits
            .get(&format!("flicker.{method}"))?
            .pattern?;
        let amplitude = self.build.greys.flicker_on(&Picture::of(pattern));
        Some(flicker_figure(method, amplitude))
    }

    fn change_ms(self, from: u8, to: u8) -> f64 {
        let build = self.build;
        let seconds = if to < from {
            build.to_black
        } else {
            build.to_white
        };
        1e3 * seconds * build.greys.slowdown_to(&Picture::of(Pattern::grey(to)))
    }

    pub fn grey_to_grey(self, row: &str) -> Option<f64> {
        if let Some((from, to)) = row.split_once("_to_") {
            return Some(self.change_ms(from.parse().ok()?, to.parse().ok()?));
        }
        let limit = self.model.limits.get(&format!("gtg.{row}"))?;
        let levels = limit.levels.as_deref().unwrap_or(&[0, 63, 127, 191, 255]);
        let mut times = Vec::new();
        for &from in levels {
            let others = levels.iter().filter(|&&to| to != from);
            times.extend(others.map(|&to| self.change_ms(from, to)));
        }
        match row {
            "average" => Some(times.iter().sum::<f64>() / times.len() as f64),
            _ => times.into_iter().reduce(f64::max),
        }
    }
}
