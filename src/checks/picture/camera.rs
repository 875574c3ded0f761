//! The quick look at a panel by a camera, while its meter reads the colours at the centre.
//!
//! The camera only names suspects. It sees the edges at an angle, where black and the colours change, so its bounds are wide.

use crate::analysis::route::distance;
use crate::base::units::Place;
use crate::bench::Bench;
use crate::bench::camera::glance::Glance;
use crate::bench::roles::Target;
use crate::checks::proof::{gross, mosaic};
use crate::link::BenchResult;
use crate::spec::Model;
use crate::spec::pattern::Pattern;

/// A cell with less than this share of the brightest one's white is dark.
const LEAST_WHITE: f64 = 0.1;
const MOST_BLACK: f64 = 0.04;
/// A colour's share of white may differ by this factor from the usual cell's.
const COLORS_WITHIN: f64 = 1.3;

pub struct Glances {
    black: Glance,
    colors: Vec<Glance>,
}

impl Glances {
    /// Looks at black, red and blue. They need no warm backlight, so they fill the time until white is read.
    pub fn take(model: &Model, bench: &mut Bench) -> BenchResult<Self> {
        let black = bench.glance(Pattern::Black, None)?;
        let mut colors = Vec::new();
        for pattern in [Pattern::Red, Pattern::Blue] {
            colors.push(bench.glance(pattern, Some(Target::centre(model)))?);
        }
        Ok(Self { black, colors })
    }

    /// Gives one cell that looks wrong, for the meter to read in full.
    pub fn suspect(&self, model: &Model, bench: &Bench) -> BenchResult<Option<Target>> {
        let white = bench.light.white_glance()?;
        let centre = model.centre();
        let brightest = white
            .0
            .iter()
            .map(|&(_, counts)| counts)
            .fold(0.0, f64::max);
        let mut wrong = cells_where(&white.0, |_, counts| counts < LEAST_WHITE * brightest);
        wrong.extend(cells_where(
            &self.black.shares_of(&white),
            |place, share| {
                let is_centre = distance(place, centre) < 1.0;
                share > MOST_BLACK || (is_centre && share * gross::least_contrast(model) > 1.0)
            },
        ));
        for color in &self.colors {
            let shares = color.shares_of(&white);
            let mut sorted: Vec<f64> = shares.iter().map(|&(_, share)| share).collect();
            sorted.sort_by(f64::total_cmp);
            let usual = sorted[sorted.len() / 2];
            let likely = usual / COLORS_WITHIN..=usual * COLORS_WITHIN;
            wrong.extend(cells_where(&shares, |_, share| !likely.contains(&share)));
        }
        // A cell next to a good one may lie on the border of the defect, so the one amid the most wrong cells is taken.
        let distance_to_others =
            |place: &Place| -> f64 { wrong.iter().map(|other| distance(*place, *other)).sum() };
        let amid = wrong
            .iter()
            .min_by(|a, b| distance_to_others(a).total_cmp(&distance_to_others(b)));
        Ok(amid.map(|&place| match distance(place, centre) {
            ..1.0 => Target::centre(model),
            _ => Target { place, point: None },
        }))
    }
}

fn cells_where(cells: &[(Place, f64)], is_wrong: impl Fn(Place, f64) -> bool) -> Vec<Place> {
    let wrong = cells
        .iter()
        .filter(|&&(place, value)| is_wrong(place, value));
    wrong.map(|&(place, _)| place).collect()
}

pub fn sees_mosaic(bench: &mut Bench) -> BenchResult<bool> {
    let glance = bench.glance(Pattern::Mosaic, None)?;
    Ok(mosaic::is_mosaic(
        &glance.shares_of(&bench.light.white_glance()?),
    ))
}
