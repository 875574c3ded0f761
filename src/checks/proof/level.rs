//! A reading as the proofs compare it.

use crate::analysis::photometry::Chromaticity;
use crate::base::units::{Nits, Place};
use crate::bench::Bench;
use crate::bench::roles::{Reading, Target};
use crate::link::BenchResult;
use crate::spec::pattern::Pattern;

/// Readings of one thing that are taken in a row may differ by this share.
pub const REPEATS_WITHIN: f64 = 0.03;
/// Readings that are taken apart may differ by more, since the backlight warms and the meter is placed anew.
pub const RETURNS_WITHIN: f64 = 0.06;
/// Two dark readings that differ by less than this agree.
const DARK_NOISE: Nits = Nits(0.05);

#[derive(Debug, Clone, Copy)]
pub struct Level {
    /// The bottom of the meter's range, if the light is under that.
    pub nits: f64,
    pub color: Option<Chromaticity>,
    /// How far off the meter's x and y may be.
    pub color_accuracy: f64,
    pub is_under_range: bool,
}

impl Level {
    pub fn of(reading: Reading, bench: &Bench) -> BenchResult<Self> {
        let floor = bench.traits.meter_floor;
        let light = match reading {
            Reading::UnderRange => None,
            other => Some(other.in_range()?).filter(|light| light.luminance >= floor),
        };
        Ok(Self {
            nits: light.map_or(floor.0, |light| light.luminance.0),
            color: light.and_then(|light| light.color),
            color_accuracy: bench.traits.color_accuracy,
            is_under_range: light.is_none(),
        })
    }

    pub fn read(pattern: Pattern, target: Target, bench: &mut Bench) -> BenchResult<Self> {
        let reading = bench.read_light(pattern, target)?;
        Self::of(reading, bench)
    }

    /// Says whether two readings have the same colour, if both have one.
    pub fn has_color_of(self, other: Self) -> Option<bool> {
        const SAME_COLOR: f64 = 0.05;
        let (color, other) = self.color.zip(other.color)?;
        Some((color.0 - other.0).hypot(color.1 - other.1) <= SAME_COLOR)
    }

    pub fn agrees_with(self, other: Self, share: f64) -> bool {
        (self.nits - other.nits).abs() <= share * self.nits.max(other.nits) + DARK_NOISE.0
    }
}

impl std::fmt::Display for Level {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let under = if self.is_under_range { "under " } else { "" };
        write!(f, "{under}{}", Nits(self.nits))
    }
}

/// Gives the darkest and the brightest of some levels, if they differ by more than `share`.
pub fn disagreement(levels: &[Level], share: f64) -> Option<(Level, Level)> {
    let by_light = |a: &&Level, b: &&Level| a.nits.total_cmp(&b.nits);
    let darkest = *levels.iter().min_by(by_light)?;
    let brightest = *levels.iter().max_by(by_light)?;
    if darkest.agrees_with(brightest, share) {
        return None;
    }
    Some((darkest, brightest))
}

pub fn at(Place { x_mm, y_mm }: Place) -> String {
    format!("at {x_mm:.0}, {y_mm:.0} mm")
}
