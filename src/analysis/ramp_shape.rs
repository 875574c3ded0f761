//! Times a noisy edge by all its samples, where those near 10 % and 90 % are too few to decide.
//!
//! Each usual shape of ramp is fitted. The time may be that of any shape which the samples do not rule out.

use super::edges::{Direction, Edges};
use super::estimate::Estimate;
use super::excursion::means;
use std::f64::consts::PI;

/// The range of the time reaches so many standard deviations each way.
const SIGMAS: f64 = 3.0;
/// How far the level just after a ramp may lie from the settled one, as a share of the swing. A load pulls it down.
const LEVEL_DOUBT: f64 = 0.007;
/// What a converter's steps leave in the quietest signal, as a share of the swing.
const LEAST_NOISE: f64 = 0.002;

#[derive(Debug, Clone, Copy)]
enum Shape {
    /// A straight ramp through a lag, whose time constant is this many times the ramp's length.
    Lagged(f64),
    Cosine,
    TwoLags,
    Logistic,
}

/// The first is as good as straight, and the last `Lagged` is as good as exponential.
const SHAPES: [Shape; 10] = [
    Shape::Lagged(0.001),
    Shape::Lagged(0.05),
    Shape::Lagged(0.1),
    Shape::Lagged(0.2),
    Shape::Lagged(0.4),
    Shape::Lagged(1.0),
    Shape::Lagged(100.0),
    Shape::Cosine,
    Shape::TwoLags,
    Shape::Logistic,
];

impl Shape {
    /// The shape goes from 0 to 1, on a time scale of its own.
    fn at(self, time: f64) -> f64 {
        let since = time.max(0.0);
        match self {
            Self::Lagged(lag) => {
                let endless = |since: f64| since + lag * (-since / lag).exp_m1();
                endless(since) - endless((since - 1.0).max(0.0))
            }
            Self::Cosine => (1.0 - (PI * since.min(1.0)).cos()) / 2.0,
            Self::TwoLags => 1.0 - (1.0 + since) * (-since).exp(),
            Self::Logistic => (1.0 + time.tanh()) / 2.0,
        }
    }

    fn time_of(self, level: f64) -> f64 {
        let (mut early, mut late) = (-10.0, 1e3f64);
        for _ in 0..40 {
            let middle = late.midpoint(early);
            if self.at(middle) < level {
                early = middle;
            } else {
                late = middle;
            }
        }
        early
    }
}

/// A sample of an edge. The edge is roughly at 10 % at time 0, and at 90 % at time 1.
struct Point {
    time: f64,
    level: f64,
}

struct Fit {
    start: f64,
    /// The time from 10 % to 90 %, on the points' scale.
    length: f64,
    /// The standard deviation of the length.
    doubt: f64,
    residuals: Vec<f64>,
    /// The sum of the squares of the residuals, in standard deviations.
    misfit: f64,
}

/// Gives the seconds from 10 % to 90 % of a rise, which are about `rough`, or `None` if no usual shape fits.
pub fn duration(edges: &Edges, transition: usize, rough: f64) -> Option<Estimate> {
    let points = points(edges, transition, rough)?;
    let fit_all = |noise: f64| -> Vec<Fit> {
        let fits = SHAPES
            .iter()
            .filter_map(|&shape| fit(shape, &points, noise));
        let mut fits: Vec<Fit> = fits.collect();
        fits.sort_by(|a, b| a.misfit.total_cmp(&b.misfit));
        fits
    };
    let of_one_sample = (edges.noise / (edges.high - edges.low)).max(LEAST_NOISE);
    let residuals = fit_all(of_one_sample).into_iter().next()?.residuals;
    if covariance(&residuals, 0).sqrt() > 2.5 * of_one_sample {
        return None;
    }
    // Residuals that are alike from one point to the next, by noise or by a poor fit, count as fewer points.
    let variance = covariance(&residuals, 0);
    let alike: f64 = (1..=3).map(|lag| covariance(&residuals, lag)).sum();
    let by_chance = 2.0 * variance * (3.0 / residuals.len() as f64).sqrt();
    let noise = if alike > by_chance {
        (variance + 2.0 * alike).sqrt()
    } else {
        variance.sqrt()
    };
    let fits = fit_all(noise.max(LEAST_NOISE));
    let best = fits.first()?;
    let mut time = Estimate::exactly(best.length);
    for fit in &fits {
        let to_spare = SIGMAS.powi(2) - (fit.misfit - best.misfit);
        if to_spare > 0.0 {
            time.least = time.least.min(fit.length - to_spare.sqrt() * fit.doubt);
            time.most = time.most.max(fit.length + to_spare.sqrt() * fit.doubt);
        }
    }
    // The time is defined at 10 % and 90 %, so a shape must fit there above all.
    for progress in [0.0, 1.0] {
        let is_near =
            |point: &Point| ((point.time - best.start) / best.length - progress).abs() < 0.2;
        let near = points
            .iter()
            .zip(&best.residuals)
            .filter(|(point, _)| is_near(point));
        let (count, sum) = near.fold((0.0f64, 0.0f64), |(count, sum), (_, residual)| {
            (count + 1.0, sum + residual)
        });
        if sum.abs() > SIGMAS * noise.max(LEAST_NOISE) * count.sqrt() {
            return None;
        }
    }
    Some(time.times(rough))
}

fn points(edges: &Edges, transition: usize, length: f64) -> Option<Vec<Point>> {
    const COUNT: std::ops::Range<usize> = 20..300;
    let trace = edges.trace;
    let begins = edges
        .crossing(transition, Direction::Rising, 0.1)
        .ok()?
        .value;
    let skipped = trace.between(trace.start, begins - length).len();
    let samples = trace.between(begins - length, begins + 5.0 * length);
    if samples.len() < COUNT.start {
        return None;
    }
    let width = samples.len().div_ceil(COUNT.end);
    let mut points = Vec::new();
    for (block, volts) in means(samples, width).into_iter().enumerate() {
        let middle = (skipped + block * width) as f64 + (width - 1) as f64 / 2.0;
        points.push(Point {
            time: (trace.time_at(middle) - begins) / length,
            level: (f64::from(volts) - edges.low) / (edges.high - edges.low),
        });
    }
    Some(points)
}

/// Finds a shape's start, length and height by Gauss and Newton's method.
fn fit(shape: Shape, points: &[Point], noise: f64) -> Option<Fit> {
    const ROUNDS: usize = 8;
    const NUDGE: f64 = 0.02;
    let (at_10, at_90) = (shape.time_of(0.1), shape.time_of(0.9));
    let curve = |progress: f64| shape.at(at_10 + progress * (at_90 - at_10));
    let (mut start, mut length, mut height) = (0.0, 1.0, 1.0);
    let mut found = None;
    for _ in 0..ROUNDS {
        // The settled level counts as one more point.
        let weight = (noise / LEVEL_DOUBT).powi(2);
        let mut normal = [[0.0; 3], [0.0; 3], [0.0, 0.0, weight]];
        let mut pull = [0.0, 0.0, weight * (1.0 - height)];
        let mut squares = weight * (1.0f64 - height).powi(2);
        let mut residuals = Vec::new();
        for point in points {
            let progress = (point.time - start) / length;
            let slope = (curve(progress + NUDGE) - curve(progress - NUDGE)) / (2.0 * NUDGE);
            let by_start = -height * slope / length;
            let changes = [by_start, by_start * progress, curve(progress)];
            let residual = point.level - height * changes[2];
            for (row, change) in changes.iter().enumerate() {
                pull[row] += change * residual;
                for (cell, other) in normal[row].iter_mut().zip(changes) {
                    *cell += change * other;
                }
            }
            squares += residual * residual;
            residuals.push(residual);
        }
        found = Some(Fit {
            start,
            length,
            doubt: noise * solve(normal, [0.0, 1.0, 0.0])[1].sqrt(),
            residuals,
            misfit: squares / noise.powi(2),
        });
        let step = solve(normal, pull);
        start += step[0];
        length += step[1];
        height += step[2];
    }
    found.filter(|fit| fit.length > 0.0 && fit.doubt.is_finite() && fit.misfit.is_finite())
}

/// Solves three symmetric equations by Cramer's rule.
fn solve(matrix: [[f64; 3]; 3], right: [f64; 3]) -> [f64; 3] {
    let determinant = |[a, b, c]: [[f64; 3]; 3]| {
        a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0])
            + a[2] * (b[0] * c[1] - b[1] * c[0])
    };
    [0, 1, 2].map(|row| {
        let mut replaced = matrix;
        replaced[row] = right;
        determinant(replaced) / determinant(matrix)
    })
}

fn covariance(residuals: &[f64], lag: usize) -> f64 {
    let products = residuals.iter().zip(&residuals[lag..]).map(|(a, b)| a * b);
    products.sum::<f64>() / residuals.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::edges::Expect;
    use crate::analysis::synthetic::{ramp, sample, with_noise};

    #[test]
    fn the_range_is_narrower_and_still_holds_the_truth() {
        const RISE: f64 = 470e-6;
        let since = |time: f64| (time - 2e-3).max(0.0) / RISE;
        // The last is none of the shapes that are fitted: 3 x^2 - 2 x^3 spends 60.8 % of its length on the edge.
        let shapes: [&dyn Fn(f64) -> f64; 3] = [
            &|time| ramp(time, 2e-3, RISE / 0.8),
            &|time| 1.0 - (-9f64.ln() * since(time)).exp(),
            &|time| {
                let progress = (0.6084 * since(time)).min(1.0);
                progress * progress * (3.0 - 2.0 * progress)
            },
        ];
        for shape in shapes {
            for seed in 0..10 {
                let trace = with_noise(sample(10e-3, 1e-5, |time| 3.3 * shape(time)), 8.0, seed);
                let edges = Edges::find(&trace, Expect::default()).unwrap();
                let rise = edges.transitions(Direction::Rising).next().unwrap();
                let rough = edges.duration(rise, Direction::Rising).unwrap();
                let time = duration(&edges, rise, rough.value).unwrap();
                assert!((time.least..time.most).contains(&RISE), "{time:?}");
                assert!(time.most - time.least < rough.most - rough.least);
            }
        }
    }
}
