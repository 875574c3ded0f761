//! The mosaic proves itself, and quickly shows where the meter is: a spot on the border of two squares reads half.
//!
//! No datasheet gives its pitch, and a generator may draw a different one from ours. So a reading that does not fit blames nothing,
//! and only calls for the slower proofs.

use super::impossible;
use super::level::{Level, RETURNS_WITHIN};
use super::places::at_shares;
use crate::base::units::Place;
use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::bench::route::Stop;
use crate::link::BenchResult;
use crate::spec::Model;
use crate::spec::pattern::Pattern;

const SQUARES: f64 = 4.0;
/// A place this near to a border is on it, since a datasheet rounds its places.
const ON_BORDER_MM: f64 = 1.0;
/// A meter's spot is clear of a border that is this far from its middle.
const CLEAR_MM: f64 = 12.0;
/// A share of white under this is black, and one as near to white is white.
const SOLID_WITHIN: f64 = 0.15;
/// Grey and red give about a quarter of white, and must not pass for a mosaic.
const ABOUT_HALF: std::ops::Range<f64> = 0.35..0.65;

/// What a place of our own mosaic can show.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Landmark {
    /// A border that runs down, which shows where the meter is across the panel.
    Upright,
    /// A border that runs across.
    Flat,
    /// A place where four squares meet.
    Crossing,
    WhiteSquare,
    BlackSquare,
}

impl Landmark {
    pub fn at(place: Place, model: &Model) -> Option<Self> {
        let size = model.size();
        let from_border = |mm: f64, length: f64| {
            let pitch = length / SQUARES;
            let nearest = (mm / pitch).round().clamp(1.0, SQUARES - 1.0);
            (mm - nearest * pitch).abs()
        };
        let square = |mm: f64, length: f64| (SQUARES * mm / length) as u8;
        let across = from_border(place.x_mm, size.width);
        let down = from_border(place.y_mm, size.height);
        let is_white =
            (square(place.x_mm, size.width) + square(place.y_mm, size.height)).is_multiple_of(2);
        match (across, down) {
            (..ON_BORDER_MM, ..ON_BORDER_MM) => Some(Self::Crossing),
            (..ON_BORDER_MM, CLEAR_MM..) => Some(Self::Upright),
            (CLEAR_MM.., ..ON_BORDER_MM) => Some(Self::Flat),
            (CLEAR_MM.., CLEAR_MM..) if is_white => Some(Self::WhiteSquare),
            (CLEAR_MM.., CLEAR_MM..) => Some(Self::BlackSquare),
            _ => None,
        }
    }

    /// Gives one such place, as fractions of the width and the height, for a route that has none.
    pub fn example(self) -> (f64, f64) {
        match self {
            Self::Upright => (0.5, 0.125),
            Self::Flat => (0.125, 0.5),
            Self::Crossing => (0.25, 0.25),
            Self::WhiteSquare => (0.125, 0.125),
            Self::BlackSquare => (0.375, 0.125),
        }
    }

    /// A generator may begin with a black square, and `is_inverted` says so.
    fn fits(self, share: f64, is_inverted: bool) -> bool {
        let share = if is_inverted { 1.0 - share } else { share };
        match self {
            Self::Upright | Self::Flat | Self::Crossing => {
                (SOLID_WITHIN..1.0 - SOLID_WITHIN).contains(&share)
            }
            Self::WhiteSquare => (share - 1.0).abs() < RETURNS_WITHIN,
            Self::BlackSquare => share.abs() < SOLID_WITHIN,
        }
    }
}

/// Gives the mosaic's share of white at each place where both have been read. A reading in another colour is not a mosaic.
fn shares(bench: &Bench) -> BenchResult<Vec<(Place, f64)>> {
    let log = bench.light.log();
    let mut all = Vec::new();
    for entry in log.all() {
        let white = log.latest(Stop::new(Pattern::White, entry.stop.target));
        let (Pattern::Mosaic, Some(white)) = (entry.stop.pattern, white) else {
            continue;
        };
        let mosaic = Level::of(entry.reading, bench)?;
        let white = Level::of(white, bench)?;
        let share = mosaic.nits / white.nits;
        if share < SOLID_WITHIN || mosaic.has_color_of(white) != Some(false) {
            all.push((entry.stop.place(), share));
        }
    }
    Ok(all)
}

/// Says whether every landmark read as it should, which proves both the mosaic and the meter's place.
pub fn landmarks_fit(landmarks: &[(Target, Landmark)], bench: &Bench) -> BenchResult<bool> {
    let shares = shares(bench)?;
    let all_fit = |is_inverted| {
        landmarks.iter().all(|(target, landmark)| {
            let mut at_target = shares.iter().filter(|(place, _)| *place == target.place);
            at_target.clone().next().is_some()
                && at_target.all(|&(_, share)| landmark.fits(share, is_inverted))
        })
    };
    Ok(all_fit(false) || all_fit(true))
}

/// Says whether these shares of white are those of a mosaic of any pitch.
pub fn is_mosaic(shares: &[(Place, f64)]) -> bool {
    let any = |fits: fn(f64) -> bool| shares.iter().any(|&(_, share)| fits(share));
    let has_both = any(|share| share < SOLID_WITHIN) && any(|share| share > 1.0 - SOLID_WITHIN);
    has_both || any(|share| ABOUT_HALF.contains(&share))
}

/// Reads the mosaic at one place after another, until it is seen to be up.
pub fn is_seen(model: &Model, bench: &mut Bench) -> BenchResult<bool> {
    /// A datasheet's points may all lie in squares of one colour, and these lie on no usual grid.
    const OFF_GRID: [(f64, f64); 4] = [(0.31, 0.5), (0.5, 0.37), (0.39, 0.5), (0.57, 0.5)];
    let mut targets = vec![Target::centre(model)];
    let whites = bench.light.route().stops();
    let whites = whites.filter(|stop| stop.pattern == Pattern::White);
    targets.extend(whites.map(|stop| stop.target));
    targets.extend(OFF_GRID.map(|shares| at_shares(shares, model)));
    targets.retain(|target| bench.light.can_read_at(target.place));
    for target in targets {
        if is_mosaic(&shares(bench)?) {
            break;
        }
        if !bench.light.log().has_place(target.place) {
            bench.read_light(Pattern::White, target)?;
        }
        bench.read_light(Pattern::Mosaic, target)?;
    }
    Ok(is_mosaic(&shares(bench)?))
}

pub fn missing() -> crate::link::BenchError {
    impossible(
        "the mosaic has no black and white squares: the generator shows a wrong pattern".to_owned(),
    )
}
