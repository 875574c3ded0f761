//! Finds a panel's edge by where cuts across it fall to half their height.

use super::Frame;
use super::geometry::{Lens, Line, Point};
use rayon::prelude::*;

pub const CUTS_AN_EDGE: usize = 32;

#[derive(Clone, Copy)]
pub struct Crossing {
    point: Point,
    /// The edge's width from 10 % to 90 %, in pixels.
    pub width: f32,
}

/// Finds the crossings along an edge that runs clockwise.
pub fn crossings(frame: &Frame, from: Point, to: Point, span: f64) -> Vec<Crossing> {
    let along = (to - from) * (to - from).length().recip();
    let outward = Point {
        x: along.y,
        y: -along.x,
    };
    // This is enough for the rough corners' error, and for the bow that a lens gives.
    let reach = (0.03 * span) as usize + 8;
    let crossing = |cut: usize| {
        let share = 0.06 + 0.88 * (cut as f64 + 0.5) / CUTS_AN_EDGE as f64;
        let start = from + (to - from) * share - outward * reach as f64;
        let mut profile = vec![0.0; 2 * reach];
        for aside in [-1.5, 0.0, 1.5] {
            let mut point = start + along * aside;
            for level in &mut profile {
                *level += frame.at(point);
                point = point + outward;
            }
        }
        let (position, width) = half_height(&profile)?;
        Some(Crossing {
            point: start + outward * position.into(),
            width,
        })
    };
    (0..CUTS_AN_EDGE)
        .into_par_iter()
        .filter_map(crossing)
        .collect()
}

/// Gives where a profile's greatest fall is half done, and that fall's width. It gives `None` if there is no fall.
fn half_height(profile: &[f32]) -> Option<(f32, f32)> {
    const LEAST_FALL: f32 = 0.15;
    /// This part of the profile is wider than one pixel of the panel, and than any blur that would be accepted.
    const STRIDE: usize = 32;
    const PLATEAU: usize = 8;
    let stride = (profile.len() / STRIDE).max(2);
    let mean = |part: &[f32]| part.iter().sum::<f32>() / part.len() as f32;
    let fall = |at: usize| mean(&profile[at - stride..at]) - mean(&profile[at..at + stride]);
    let (steepest, _) = (stride..profile.len() - stride)
        .map(|at| (at, fall(at)))
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    let reach = (profile.len() / PLATEAU).max(5);
    let first = steepest.saturating_sub(reach);
    let last = profile.len().min(steepest + reach);
    let inside = mean(&profile[first..first.midpoint(steepest).max(first + 1)]);
    let outside = profile[steepest..last]
        .iter()
        .copied()
        .fold(f32::INFINITY, f32::min);
    let height = inside - outside;
    if height <= LEAST_FALL * inside {
        return None;
    }
    // This finds the last time that it is above a level, since the panel's own pixels make it dip before.
    let crosses = |share: f32| {
        let level = outside + share * height;
        let end = (steepest..last).find(|&at| profile[at] <= outside + 0.1 * height)?;
        let before = (first..end).rfind(|&at| profile[at] > level)?;
        let step = profile[before] - profile[before + 1];
        Some(before as f32 + ((profile[before] - level) / step).clamp(0.0, 1.0))
    };
    // A Gaussian edge takes 1.52 times as long from 10 % to 90 % as from 20 % to 80 %, which noise disturbs less.
    Some((crosses(0.5)?, 1.52 * (crosses(0.2)? - crosses(0.8)?)))
}

/// Gives an edge's width in the frame itself, from that of its cuts. Both are in pixels.
///
/// A cut is blended between pixels, and its crossings between samples. Each blend adds a variance of a sixth of a pixel squared.
pub fn width_before_blending(width: f64) -> f64 {
    const ADDED_VARIANCE: f64 = 2.0 / 6.0;
    /// A Gaussian edge takes so many deviations from 10 % to 90 %.
    const DEVIATIONS: f64 = 2.563;
    let squared = width.powi(2) - ADDED_VARIANCE * DEVIATIONS.powi(2);
    squared.max(0.0).sqrt()
}

/// Gives the line that most of an edge's points lie on, and their root mean square distance from it.
pub fn fit(edge: &[Crossing], lens: Lens) -> (Line, f64) {
    let mut points: Vec<Point> = edge
        .iter()
        .map(|crossing| lens.undistort(crossing.point))
        .collect();
    let mut line = Line::fit(&points);
    for _ in 0..3 {
        points.sort_by(|a, b| line.distance(*a).total_cmp(&line.distance(*b)));
        points.truncate(points.len() - edge.len() / 12);
        line = Line::fit(&points);
    }
    let squares: f64 = points
        .iter()
        .map(|&point| line.distance(point).powi(2))
        .sum();
    (line, (squares / points.len() as f64).sqrt())
}

/// Finds the `k1` that makes the edges straightest, by ternary search.
pub fn straightest(edges: &[Vec<Crossing>], centre: Point) -> f64 {
    const MOST_K1: f64 = 0.15;
    let crookedness = |k1: f64| {
        edges
            .iter()
            .map(|edge| fit(edge, Lens { k1, centre }).1.powi(2))
            .sum::<f64>()
    };
    let mut low = -MOST_K1;
    let mut high = MOST_K1;
    for _ in 0..20 {
        let third = (high - low) / 3.0;
        if crookedness(low + third) < crookedness(high - third) {
            high -= third;
        } else {
            low += third;
        }
    }
    low.midpoint(high)
}
