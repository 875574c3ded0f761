//! Where a lens and a perspective put each place of a panel.

use serde::{Deserialize, Serialize};
use std::ops::{Add, Mul, Sub};

/// A position in a frame's pixels, from the outer corner of the first pixel.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            x: self.x + other.x,
            y: self.y + other.y,
        }
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self {
            x: self.x * factor,
            y: self.y * factor,
        }
    }
}

impl Point {
    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub(super) fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    pub(super) fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }
}

/// Radial distortion: r' = r (1 + k1 r²), where r is 1 at a corner of the frame.
#[derive(Debug, Clone, Copy)]
pub struct Lens {
    pub k1: f64,
    pub centre: Point,
}

impl Lens {
    fn stretch(self, from_centre: Point) -> f64 {
        1.0 + self.k1 * from_centre.dot(from_centre) / self.centre.dot(self.centre)
    }

    pub fn distort(self, ideal: Point) -> Point {
        let from_centre = ideal - self.centre;
        self.centre + from_centre * self.stretch(from_centre)
    }

    pub fn undistort(self, seen: Point) -> Point {
        let mut from_centre = seen - self.centre;
        for _ in 0..8 {
            from_centre = (seen - self.centre) * self.stretch(from_centre).recip();
        }
        self.centre + from_centre
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Line {
    through: Point,
    /// The line's direction, with length 1.
    along: Point,
}

impl Line {
    /// Fits the line with the least squared distances.
    pub fn fit(points: &[Point]) -> Self {
        let through = points
            .iter()
            .fold(Point::default(), |sum, &point| sum + point)
            * (points.len() as f64).recip();
        let moment =
            |of: fn(Point) -> f64| points.iter().map(|&point| of(point - through)).sum::<f64>();
        let angle = f64::atan2(
            moment(|p| 2.0 * p.x * p.y),
            moment(|p| p.x * p.x - p.y * p.y),
        ) / 2.0;
        Self {
            through,
            along: Point {
                x: angle.cos(),
                y: angle.sin(),
            },
        }
    }

    pub fn distance(self, point: Point) -> f64 {
        self.along.cross(point - self.through).abs()
    }

    pub fn meets(self, other: Self) -> Point {
        self.through
            + self.along
                * ((other.through - self.through).cross(other.along)
                    / self.along.cross(other.along))
    }
}

/// One side of a panel, as a line in space.
#[derive(Debug, Clone, Copy)]
pub(super) struct Side {
    /// Its part that lies square to the camera's axis, in pixels at the distance of the panel's centre.
    pub flat: Point,
    /// Its part along the axis, as a share of that distance. The focal length in pixels brings it to the scale of `flat`.
    pub receding: f64,
}

/// Takes the unit square to four corners, clockwise from the top left.
#[derive(Debug, Clone, Copy)]
pub struct Perspective {
    origin: Point,
    across: Point,
    down: Point,
    foreshortening: Point,
}

impl Perspective {
    pub fn onto([top_left, top_right, bottom_right, bottom_left]: [Point; 4]) -> Self {
        let right_side = top_right - bottom_right;
        let bottom_side = bottom_left - bottom_right;
        let skew = top_left - top_right + bottom_right - bottom_left;
        let foreshortening = Point {
            x: skew.cross(bottom_side),
            y: right_side.cross(skew),
        } * right_side.cross(bottom_side).recip();
        Self {
            origin: top_left,
            across: top_right * (1.0 + foreshortening.x) - top_left,
            down: bottom_left * (1.0 + foreshortening.y) - top_left,
            foreshortening,
        }
    }

    /// Gives the panel's width and its height as lines in space, for a camera whose axis meets the frame at `axis`.
    pub(super) fn sides(&self, axis: Point) -> [Side; 2] {
        let at_centre = (1.0 + self.foreshortening.dot(Point { x: 0.5, y: 0.5 })).recip();
        let side = |direction: Point, receding: f64| Side {
            flat: (direction - axis * receding) * at_centre,
            receding: receding * at_centre,
        };
        [
            side(self.across, self.foreshortening.x),
            side(self.down, self.foreshortening.y),
        ]
    }

    pub fn of(&self, share: Point) -> Point {
        (self.origin + self.across * share.x + self.down * share.y)
            * (1.0 + self.foreshortening.dot(share)).recip()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panels_centre_is_seen_where_its_diagonals_cross() {
        let corners = [(10.0, 20.0), (400.0, 50.0), (380.0, 260.0), (30.0, 330.0)]
            .map(|(x, y)| Point { x, y });
        let perspective = Perspective::onto(corners);
        let crossing =
            Line::fit(&[corners[0], corners[2]]).meets(Line::fit(&[corners[1], corners[3]]));
        assert!((perspective.of(Point { x: 0.5, y: 0.5 }) - crossing).length() < 1e-9);
        assert!((perspective.of(Point { x: 1.0, y: 1.0 }) - corners[2]).length() < 1e-9);
    }
}
