//! The bright band that a camera's sharpening leaves inside every edge, which is not a line defect of the panel.

use super::found::DEVIATIONS;
use super::{Grid, median, robust_deviation};

/// A halo is looked for over so many of the panel's pixels. A wider one is part of the background.
const DEEPEST: usize = 32;
/// The light inside a halo is the median of so many pixels, which no line moves.
const INSIDE: usize = 7;

/// Gives the mean light at each depth from one edge. `at` takes a depth, and a place along the edge.
fn profile(length: usize, at: impl Fn(usize, usize) -> f32) -> [f32; DEEPEST] {
    let middle = (length / 8..length - length / 8).step_by(2);
    let count = middle.len() as f32;
    std::array::from_fn(|depth| middle.clone().map(|along| at(depth, along)).sum::<f32>() / count)
}

/// Gives the depth at which the light has come down from a peak just inside the edge, if it has one.
fn width_in(profile: &[f32; DEEPEST]) -> Option<usize> {
    const LEAST_OVERSHOOT: f32 = 1.01;
    /// Once the light falls by less than this over two pixels, it is level.
    const LEVEL_WITHIN: f32 = 1.003;
    /// A dead line's own halo is brighter, but lies deeper.
    const DEEPEST_PEAK: usize = 8;
    let peak = (0..DEEPEST_PEAK).find(|&depth| profile[depth] > profile[depth + 1])?;
    let is_level = |&depth: &usize| profile[depth] < LEVEL_WITHIN * profile[depth + 2];
    let foot = (peak + 1..DEEPEST - 2)
        .find(is_level)
        .unwrap_or(DEEPEST - 2);
    let steps = profile[DEEPEST / 2..]
        .windows(2)
        .map(|pair| pair[1] - pair[0]);
    let is_above_noise = profile[peak] - profile[foot] > DEVIATIONS * robust_deviation(steps);
    if is_above_noise && profile[peak] > LEAST_OVERSHOOT * profile[foot] {
        Some(foot + 1)
    } else {
        None
    }
}

/// Gives the halo's width in the panel's pixels, or 0. A bright line lies along one edge, and a halo along the opposite
/// one too.
pub fn halo_width(light: &Grid) -> usize {
    let Grid { width, height, .. } = *light;
    if width.min(height) < 4 * DEEPEST {
        return 0;
    }
    let left = profile(height, |depth, y| light.row(y)[depth]);
    let right = profile(height, |depth, y| light.row(y)[width - 1 - depth]);
    let top = profile(width, |depth, x| light.row(depth)[x]);
    let bottom = profile(width, |depth, x| light.row(height - 1 - depth)[x]);
    let of_pair = |one, other| match (width_in(one), width_in(other)) {
        (Some(one), Some(other)) => one.max(other),
        _ => 0,
    };
    of_pair(&left, &right).max(of_pair(&top, &bottom))
}

/// Gives each pixel in the halo the light just inside it, unless no halo explains how far it is from that.
pub(super) fn remove(light: &mut Grid, halo: usize) {
    let Grid { width, height, .. } = *light;
    if halo == 0 || 2 * (halo + INSIDE) > width.min(height) {
        return;
    }
    for y in 0..height {
        level(light, halo, |depth| y * width + depth);
        level(light, halo, |depth| y * width + width - 1 - depth);
    }
    for x in 0..width {
        level(light, halo, |depth| depth * width + x);
        level(light, halo, |depth| (height - 1 - depth) * width + x);
    }
}

/// `index` gives the pixel at each depth from the edge.
fn level(light: &mut Grid, halo: usize, index: impl Fn(usize) -> usize) {
    const EXPLAINED: std::ops::Range<f32> = 0.8..2.0;
    let mut inside: [f32; INSIDE] = std::array::from_fn(|step| light.values[index(halo + step)]);
    let inner = median(&mut inside);
    for depth in 0..halo {
        let value = &mut light.values[index(depth)];
        if EXPLAINED.contains(&(*value / inner)) {
            *value = inner;
        }
    }
}
