//! How much brighter one model's backlight is while it is cold, as `calibrate` learnt it on a site's own panels.

use crate::analysis::estimate::prediction_interval;
use serde::{Deserialize, Serialize};
use std::time::Duration;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Warming {
    /// The id of the event that stores this calibration.
    #[serde(skip)]
    pub id: String,
    pub model: String,
    pub serials: Vec<String>,
    /// The ratios in the order of time. The last one is 1.
    pub curve: Vec<ColdRatio>,
}

/// The luminance at one moment, over that of the same panel when it is warm.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct ColdRatio {
    pub lit_s: f64,
    /// The mean of the calibration panels' ratios.
    pub ratio: f64,
    /// The standard deviation among the panels, as a share of the ratio.
    pub spread: f64,
}

impl Warming {
    pub fn ratio_at(&self, lit_for: Duration) -> f64 {
        self.at(lit_for, |point| point.ratio).unwrap_or(1.0)
    }

    /// Says how far another panel's ratio may be from the mean, as a share.
    pub fn uncertainty_at(&self, lit_for: Duration) -> f64 {
        let spread = self.at(lit_for, |point| point.spread).unwrap_or(0.0);
        prediction_interval(spread, self.serials.len())
    }

    fn at(&self, lit_for: Duration, figure: fn(&ColdRatio) -> f64) -> Option<f64> {
        let lit_s = lit_for.as_secs_f64();
        let later = self.curve.partition_point(|point| point.lit_s <= lit_s);
        let before = self.curve.get(later.saturating_sub(1))?;
        match self.curve.get(later) {
            Some(after) if later > 0 => {
                let share = (lit_s - before.lit_s) / (after.lit_s - before.lit_s);
                Some(figure(before) + share * (figure(after) - figure(before)))
            }
            _ => Some(figure(before)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ratio_is_interpolated_and_holds_beyond_both_ends() {
        let at = |lit_s, ratio| ColdRatio {
            lit_s,
            ratio,
            spread: 0.0,
        };
        let warming = Warming {
            id: String::new(),
            model: String::new(),
            serials: Vec::new(),
            curve: vec![at(2.0, 1.5), at(10.0, 1.0)],
        };
        let ratios = [0, 2, 6, 10, 99].map(|lit_s| warming.ratio_at(Duration::from_secs(lit_s)));
        assert_eq!(ratios, [1.5, 1.5, 1.25, 1.0, 1.0]);
    }
}
