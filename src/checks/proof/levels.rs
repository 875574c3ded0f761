//! Video levels of 16 to 235 take a sixth off white and lift black, so a good panel looks dim and washed out.
//!
//! One run cannot prove that, since a panel may be just so. It can see that the figures fit, and then blames nobody.

use super::fields::Fields;
use super::level::Level;
use super::panel_or_bench;
use crate::base::number::significant;
use crate::bench::Bench;
use crate::link::BenchResult;
use crate::spec::Model;
use crate::spec::pattern::Pattern;

const BLACK_OVER_WHITE: f64 = 16.0 / 235.0;
const WHITE_OVER_FULL: f64 = 235.0 / 255.0;
/// Grey is level 128, which becomes 126.
const GREY_OVER_WHITE: [f64; 2] = [128.0 / 255.0, 126.0 / 235.0];
const USUAL_GAMMA: f64 = 2.2;
const LOWEST_GAMMA: f64 = 2.0;
/// A good panel's contrast is taken to be from its limit up to this many times that.
const BEST_OVER_LIMIT: f64 = 3.0;
/// This is used for a model that has no limit on contrast.
const USUAL_LEAST_CONTRAST: f64 = 500.0;

/// Says whether a good panel would give this contrast on such levels.
fn could_explain(contrast: f64, model: &Model) -> bool {
    let limit = model.limits.get("contrast.ratio").and_then(|row| row.min);
    let limit = limit.unwrap_or(USUAL_LEAST_CONTRAST);
    let seen =
        |true_contrast: f64, gamma: f64| 1.0 / (1.0 / true_contrast + BLACK_OVER_WHITE.powf(gamma));
    (seen(limit, LOWEST_GAMMA)..=seen(BEST_OVER_LIMIT * limit, USUAL_GAMMA)).contains(&contrast)
}

/// Fails if the contrast fits such levels, and the white or the grey does too.
pub fn check(fields: &Fields, model: &Model, bench: &mut Bench) -> BenchResult<()> {
    if !could_explain(fields.contrast(), model) {
        return Ok(());
    }
    let Fields { white, black, .. } = *fields;
    // Each figure is held against the middle between what full levels and limited ones give.
    let typical = model
        .limits
        .iter()
        .find(|(name, row)| name.starts_with("luminance.") && !row.is_reading());
    let typical = typical.and_then(|(_, row)| row.typ.or(row.min));
    let is_white_low =
        typical.is_some_and(|nits| white.nits < nits * WHITE_OVER_FULL.powf(USUAL_GAMMA / 2.0));
    let grey = Level::read(Pattern::Grey, fields.target, bench)?;
    let [on_full, on_limited] = GREY_OVER_WHITE.map(|level| level.powf(USUAL_GAMMA));
    let is_grey_high =
        (grey.nits - black.nits) / (white.nits - black.nits) > on_full.midpoint(on_limited);
    if !is_white_low && !is_grey_high {
        return Ok(());
    }
    let contrast = significant(fields.contrast(), 2);
    panel_or_bench(
        bench,
        format!(
            "white is {white} and the contrast is {contrast}, as a good panel gives on video levels of 16 to 235; see that the generator sends 0 to 255"
        ),
    )
}
