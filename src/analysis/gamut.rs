//! How a panel's triangle of red, green and blue compares with a standard one.

use super::color::{Chromaticity, uv_of};
use crate::base::stored_words;
use serde::{Deserialize, Serialize};

type Point = (f64, f64);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standard {
    Srgb,
    /// The primaries are those of 1953.
    Ntsc,
    DciP3,
}

stored_words!(Standard { Srgb = "srgb", Ntsc = "ntsc", DciP3 = "dci-p3" });

impl Standard {
    pub fn primaries(self) -> [Chromaticity; 3] {
        match self {
            Self::Srgb => [(0.64, 0.33), (0.30, 0.60), (0.15, 0.06)],
            Self::Ntsc => [(0.67, 0.33), (0.21, 0.71), (0.14, 0.08)],
            Self::DciP3 => [(0.680, 0.320), (0.265, 0.690), (0.150, 0.060)],
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Diagram {
    /// CIE 1931.
    Xy,
    /// CIE 1976.
    Uv,
}

stored_words!(Diagram { Xy = "xy", Uv = "uv" });

impl Diagram {
    pub fn place(self, color: Chromaticity) -> Point {
        match self {
            Self::Xy => color,
            Self::Uv => uv_of(color),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The panel's area over the standard's. It may be over 100 %.
    Area,
    /// The share of the standard's triangle that lies within the panel's.
    Coverage,
}

stored_words!(Kind { Area = "area", Coverage = "coverage" });

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Gamut {
    pub of: Standard,
    pub diagram: Diagram,
    pub kind: Kind,
}

impl Gamut {
    pub fn all() -> Vec<Self> {
        let mut all = Vec::new();
        for &of in Standard::ALL {
            for &diagram in Diagram::ALL {
                all.extend(Kind::ALL.iter().map(|&kind| Self { of, diagram, kind }));
            }
        }
        all
    }

    pub fn percent(self, primaries: [Chromaticity; 3]) -> f64 {
        let [panel, standard] = [primaries, self.of.primaries()]
            .map(|colors| colors.map(|color| self.diagram.place(color)));
        let counted = match self.kind {
            Kind::Area => panel.to_vec(),
            Kind::Coverage => within(standard, panel.to_vec()),
        };
        100.0 * area(&counted) / area(&standard)
    }

    /// Gives the most by which the percentage of a panel near the standard changes, if each x and y is off by `error`.
    pub fn change_by(self, error: f64) -> f64 {
        let by_area = Self {
            kind: Kind::Area,
            ..self
        };
        let mut change = 0.0;
        for (primary, (across, up)) in
            (0..3).flat_map(|primary| [(primary, (error, 0.0)), (primary, (0.0, error))])
        {
            let mut moved = self.of.primaries();
            moved[primary] = (moved[primary].0 + across, moved[primary].1 + up);
            change += (by_area.percent(moved) - 100.0).abs();
        }
        change
    }
}

impl std::fmt::Display for Gamut {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} of {} in {}", self.kind, self.of, self.diagram)
    }
}

fn sides(corners: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    let next = corners.iter().copied().cycle().skip(1);
    corners.iter().copied().zip(next)
}

fn area(corners: &[Point]) -> f64 {
    let twice: f64 = sides(corners)
        .map(|(from, to)| from.0 * to.1 - to.0 * from.1)
        .sum();
    twice.abs() / 2.0
}

/// Cuts away what lies outside each side of a triangle whose corners run anticlockwise, as red, green and blue do.
fn within(triangle: [Point; 3], mut corners: Vec<Point>) -> Vec<Point> {
    for (start, end) in sides(&triangle) {
        let inside = |point: Point| {
            (end.0 - start.0) * (point.1 - start.1) - (end.1 - start.1) * (point.0 - start.0)
        };
        let mut kept = Vec::new();
        for (from, to) in sides(&corners) {
            if inside(from) >= 0.0 {
                kept.push(from);
            }
            if (inside(from) >= 0.0) != (inside(to) >= 0.0) {
                let share = inside(from) / (inside(from) - inside(to));
                kept.push((
                    from.0 + share * (to.0 - from.0),
                    from.1 + share * (to.1 - from.1),
                ));
            }
        }
        corners = kept;
    }
    corners
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values are from colour-science and shapely.
    #[test]
    fn area_and_coverage_differ_and_so_do_the_diagrams() {
        let wide = [(0.655, 0.335), (0.33, 0.62), (0.15, 0.04)];
        for (primaries, of, expected) in [
            (
                Standard::Srgb.primaries(),
                Standard::Ntsc,
                [70.83, 68.46, 87.19, 78.44],
            ),
            (
                Standard::Srgb.primaries(),
                Standard::DciP3,
                [73.72, 73.72, 79.64, 79.64],
            ),
            (Standard::Srgb.primaries(), Standard::Srgb, [100.0; 4]),
            (wide, Standard::Srgb, [107.01, 92.94, 112.37, 94.17]),
            ([(0.3, 0.3); 3], Standard::Srgb, [0.0; 4]),
        ] {
            let methods = Gamut::all().into_iter().filter(|gamut| gamut.of == of);
            for (gamut, expected) in methods.zip(expected) {
                assert!(
                    (gamut.percent(primaries) - expected).abs() < 0.006,
                    "{gamut}"
                );
            }
        }
    }
}
