//! Gamma: the slope of the light against the grey level, with both on logarithmic scales.

use super::estimate::Estimate;
use crate::base::number::brief;
use std::ops::RangeInclusive;

pub const FEWEST_GREYS: usize = 3;
/// Most datasheets that give a gamma give this.
pub const USUAL: RangeInclusive<f64> = 2.0..=2.4;
/// Where white lies on the logarithmic scales.
const WHITE: (f64, f64) = (0.0, 0.0);

/// Makers fit the line in several ways, which differ by up to 0.15 on one panel.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Fit {
    #[default]
    BlackSubtracted,
    /// Black is subtracted, and the line is forced through white.
    ThroughWhite,
    BlackLeftIn,
}

crate::base::stored_words!(Fit {
    BlackSubtracted = "black-subtracted",
    ThroughWhite = "through-white",
    BlackLeftIn = "black-left-in",
});

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grey {
    pub level: f64,
    pub light: f64,
}

/// The light of black, of some greys and of white, in any one unit.
#[derive(Debug, Clone, PartialEq)]
pub struct GreyScale {
    pub black: f64,
    /// The levels between black and white, in rising order.
    pub greys: Vec<Grey>,
    pub white: Grey,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum BadScale {
    #[error(
        "a gamma needs {FEWEST_GREYS} or more greys between black and white, and there are {0}"
    )]
    TooFew(usize),
    #[error("level {} gives {}, which is no more than the {} of level {}",
        .upper.level, brief(.upper.light), brief(.lower.light), .lower.level)]
    NotRising { lower: Grey, upper: Grey },
}

impl GreyScale {
    /// Fails unless there are enough greys, and each is brighter than the one before.
    pub fn exponent(&self, fit: Fit) -> Result<f64, BadScale> {
        if self.greys.len() < FEWEST_GREYS {
            return Err(BadScale::TooFew(self.greys.len()));
        }
        let mut lower = Grey {
            level: 0.0,
            light: self.black,
        };
        for &upper in self.greys.iter().chain([&self.white]) {
            if upper.light <= lower.light {
                return Err(BadScale::NotRising { lower, upper });
            }
            lower = upper;
        }
        Ok(self.slope(fit, self.black))
    }

    /// Gives the exponent, and how far it moves if black is anywhere in `blacks`.
    pub fn estimate(&self, fit: Fit, blacks: RangeInclusive<f64>) -> Result<Estimate, BadScale> {
        let value = self.exponent(fit)?;
        let most = if *blacks.end() < self.greys[0].light {
            self.slope(fit, *blacks.end())
        } else {
            f64::INFINITY
        };
        Ok(Estimate {
            value,
            least: self.slope(fit, *blacks.start()),
            most,
        })
    }

    fn slope(&self, fit: Fit, black: f64) -> f64 {
        let black = if fit == Fit::BlackLeftIn { 0.0 } else { black };
        let points = self.logarithms(black, |share| share);
        match fit {
            Fit::ThroughWhite => slope_through(WHITE, &points),
            _ => slope_through(middle_of(&points), &points),
        }
    }

    /// `sent` gives the share of white's level that the panel gets for a share that was asked for.
    fn logarithms(&self, black: f64, sent: fn(f64) -> f64) -> Vec<(f64, f64)> {
        let point = |grey: &Grey| {
            let light = (grey.light - black) / (self.white.light - black);
            (sent(grey.level / self.white.level).ln(), light.ln())
        };
        self.greys.iter().map(point).collect()
    }

    /// Says whether a panel with a gamma in `allowed` would give these readings on video levels of 16 to 235. Those flatten
    /// the curve, and lift black by as much as the curve foretells. A panel whose gamma is only too low has a straight line.
    pub fn fits_video_levels(&self, allowed: &RangeInclusive<f64>) -> bool {
        /// A good panel's own black is at most this share of its white.
        const MOST_OWN_BLACK: f64 = 1.0 / 300.0;
        /// These two allow for a panel of six bits, which rounds the levels.
        const LEAST_SHARE_OF_LIFT: f64 = 0.7;
        const ROUNDING: f64 = 0.1;
        /// A line that fits so many times better than such levels do rules them out.
        const STRAIGHTER: f64 = 3.0;
        let sent = |share: f64| (16.0 + 219.0 * share) / 235.0;
        let mut exponent = 0.0;
        let mut lift = 0.0;
        let mut own_black = 0.0;
        // The exponent and the panel's own black depend on each other, and settle in a few rounds.
        for _ in 0..6 {
            exponent = slope_through(WHITE, &self.logarithms(own_black, sent));
            lift = sent(0.0).powf(exponent) * self.white.light;
            own_black = (self.black - lift).max(0.0);
        }
        let as_asked = self.logarithms(self.black, |share| share);
        let is_plain_power = STRAIGHTER * misfit(middle_of(&as_asked), &as_asked)
            < misfit(WHITE, &self.logarithms(own_black, sent));
        !is_plain_power
            && (allowed.start() - ROUNDING..=allowed.end() + ROUNDING).contains(&exponent)
            && self.black >= LEAST_SHARE_OF_LIFT * lift
            && own_black <= MOST_OWN_BLACK * self.white.light
    }
}

/// Gives the least-squares slope of a line that must pass through `pivot`.
fn slope_through(pivot: (f64, f64), points: &[(f64, f64)]) -> f64 {
    let moved = || points.iter().map(|(x, y)| (x - pivot.0, y - pivot.1));
    moved().map(|(x, y)| x * y).sum::<f64>() / moved().map(|(x, _)| x * x).sum::<f64>()
}

fn middle_of(points: &[(f64, f64)]) -> (f64, f64) {
    let count = points.len() as f64;
    let x: f64 = points.iter().map(|point| point.0).sum();
    let y: f64 = points.iter().map(|point| point.1).sum();
    (x / count, y / count)
}

/// Gives how far the points lie from their best line through `pivot`, as a root of the sum of squares.
fn misfit(pivot: (f64, f64), points: &[(f64, f64)]) -> f64 {
    let slope = slope_through(pivot, points);
    let square = |(x, y): &(f64, f64)| (y - pivot.1 - slope * (x - pivot.0)).powi(2);
    points.iter().map(square).sum::<f64>().sqrt()
}
