//! What counts as a gross defect of the picture. These bounds lie well outside a datasheet's, so that they hold at any
//! place and on a cold panel. The datasheet's own limits are for the steps that measure by its method.

use super::level::Level;
use crate::analysis::photometry::Chromaticity;
use crate::base::units::Place;
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use std::ops::Range;

pub const PRIMARIES: [Pattern; 3] = [Pattern::Red, Pattern::Green, Pattern::Blue];

/// With less contrast than this, a place does not follow the picture at all.
pub const LEAST_CONTRAST: f64 = 10.0;
/// This is used for a model that has no limit on contrast.
const USUAL_LEAST_CONTRAST: f64 = 50.0;
/// Light leaks in at a panel's edges, so within this share of an edge black may be this many times brighter.
const EDGE_SHARE: f64 = 0.2;
const LEAK_AT_EDGE: f64 = 5.0;
/// How far white's x or y may lie outside the model's limits, besides the meter's own error.
pub const TINT: f64 = 0.02;
/// This is used for a model that has no limits on white. It is D65, give or take 0.05.
const USUAL_WHITE: [Range<f64>; 2] = [0.263..0.363, 0.279..0.379];
/// The approximate places of red, green, blue and white on any laptop's panel.
const USUAL_COLORS: [Chromaticity; 4] = [(0.6, 0.34), (0.31, 0.57), (0.155, 0.11), (0.313, 0.329)];
/// The shares of white that red, green and blue can give.
const SHARES: [Range<f64>; 3] = [0.08..0.48, 0.3..0.88, 0.02..0.46];

/// Gives half the model's limit on contrast.
pub fn least_contrast(model: &Model) -> f64 {
    let limit = model.limits.get("contrast.ratio").and_then(|row| row.min);
    limit.map_or(USUAL_LEAST_CONTRAST, |limit| {
        (limit / 2.0).max(LEAST_CONTRAST)
    })
}

pub fn least_contrast_at(place: Place, model: &Model) -> f64 {
    let size = model.size();
    let inside = EDGE_SHARE..=1.0 - EDGE_SHARE;
    if inside.contains(&(place.x_mm / size.width)) && inside.contains(&(place.y_mm / size.height)) {
        least_contrast(model)
    } else {
        (least_contrast(model) / LEAK_AT_EDGE).max(LEAST_CONTRAST)
    }
}

pub fn is_tinted(white: Level, model: &Model) -> bool {
    let Some((x, y)) = white.color else {
        return false;
    };
    let allowed = TINT + white.color_accuracy;
    let is_outside = |name: &str, usual: &Range<f64>, value: f64| {
        let row = model.limits.get(name);
        let least = row.and_then(|row| row.min).unwrap_or(usual.start);
        let most = row.and_then(|row| row.max).unwrap_or(usual.end);
        !(least - allowed..=most + allowed).contains(&value)
    };
    white.nits >= model.running.white_cd_m2.0
        && (is_outside("color.white.x", &USUAL_WHITE[0], x)
            || is_outside("color.white.y", &USUAL_WHITE[1], y))
}

/// Says whether the reading of a primary, by its number in `PRIMARIES`, is as bright as that colour and looks like it.
pub fn is_own_color(primary: usize, level: Level, white: Level) -> bool {
    let is_nearest = |(x, y): Chromaticity| {
        let distance = |usual: &Chromaticity| (x - usual.0).hypot(y - usual.1);
        let to_primary = distance(&USUAL_COLORS[primary]);
        USUAL_COLORS
            .iter()
            .all(|usual| to_primary <= distance(usual))
    };
    SHARES[primary].contains(&(level.nits / white.nits)) && level.color.is_none_or(is_nearest)
}
