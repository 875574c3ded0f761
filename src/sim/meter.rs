//! A luminance meter's head: where it looks, how much of its spot is on the panel, and how long it takes.

use super::track::{Slope, Track};
use crate::base::units::Place;
use std::f64::consts::{PI, TAU};

/// How the head swings on its boom when a stage stops, as seen at the panel.
const RINGING_MM: f64 = 8.0;
const RINGING_HERTZ: f64 = 6.0;
const RINGING_DECAY: f64 = 0.1;
/// Below this a meter takes longer, by the root of how much darker it is.
const DIM_NITS: f64 = 10.0;

/// One model of meter. Times are in seconds.
#[derive(Debug, Clone, Copy)]
pub struct MeterKind {
    pub quickest: f64,
    pub slowest: f64,
    pub spot_radius_mm: f64,
}

impl MeterKind {
    /// The spot's radius with a field of 2 degrees, from 500 mm.
    const TWO_DEGREES: f64 = 8.7;
    pub const BM_7A: Self = Self {
        quickest: 0.5,
        slowest: 1.5,
        spot_radius_mm: Self::TWO_DEGREES,
    };
    pub const BM_5A: Self = Self {
        quickest: 2.0,
        slowest: 2.5,
        spot_radius_mm: Self::TWO_DEGREES,
    };
    pub const LS_100: Self = Self {
        quickest: 1.0,
        slowest: 2.0,
        spot_radius_mm: Self::TWO_DEGREES / 2.0,
    };
    pub const CA: Self = Self {
        quickest: 0.25,
        slowest: 10.0,
        spot_radius_mm: 5.0,
    };
    /// A consumer colorimeter, which lies on the panel. The figures are assumed.
    pub const COLORIMETER: Self = Self {
        quickest: 0.5,
        slowest: 6.0,
        spot_radius_mm: 10.0,
    };

    pub fn reading_time(&self, nits: f64) -> f64 {
        (self.quickest * (DIM_NITS / nits.max(1e-9)).sqrt()).clamp(self.quickest, self.slowest)
    }

    /// Returns the share of the spot that lies inside an edge, when its centre is `inside_mm` from that edge.
    pub fn share_inside(&self, inside_mm: f64) -> f64 {
        let depth = (inside_mm / self.spot_radius_mm).clamp(-1.0, 1.0);
        1.0 - (depth.acos() - depth * (1.0 - depth * depth).sqrt()) / PI
    }
}

/// Where one fixed probe really looks, and the gain error that is left after its correction.
#[derive(Clone, Copy)]
pub struct Aperture {
    pub place: Place,
    pub gain: f64,
}

/// The position of the meter's head over the panel.
pub struct Head {
    x_mm: Track<Slope>,
    y_mm: Track<Slope>,
    /// The direction in which each axis was going before each stop of the stage.
    stops: Track<(f64, f64)>,
}

impl Head {
    pub fn at(place: Place) -> Self {
        Self {
            x_mm: Track::at_rest(place.x_mm),
            y_mm: Track::at_rest(place.y_mm),
            stops: Track::new((0.0, 0.0)),
        }
    }

    /// Returns where the head is, or is going.
    pub fn goal(&self) -> Place {
        Place {
            x_mm: self.x_mm.latest().to,
            y_mm: self.y_mm.latest().to,
        }
    }

    /// Moves the head by hand, which leaves it still.
    pub fn put(&mut self, time: f64, to: Place) {
        self.x_mm.head_for(time, to.x_mm, 0.0, 0.0);
        self.y_mm.head_for(time, to.y_mm, 0.0, 0.0);
    }

    pub fn carry(&mut self, time: f64, to: Place, duration: f64) {
        let way = (
            to.x_mm - self.x_mm.latest().to,
            to.y_mm - self.y_mm.latest().to,
        );
        let longer = way.0.abs().max(way.1.abs()).max(RINGING_MM);
        self.x_mm.head_for(time, to.x_mm, duration, 0.0);
        self.y_mm.head_for(time, to.y_mm, duration, 0.0);
        self.stops
            .set(time + duration, (way.0 / longer, way.1 / longer));
    }

    pub fn place(&self, time: f64) -> Place {
        let (way, since) = self.stops.at(time);
        let since = since.min(100.0 * RINGING_DECAY);
        let swing =
            RINGING_MM * (-since / RINGING_DECAY).exp() * (TAU * RINGING_HERTZ * since).sin();
        Place {
            x_mm: self.x_mm.level(time).0 + way.0 * swing,
            y_mm: self.y_mm.level(time).0 + way.1 * swing,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spot_on_an_edge_is_half_dark() {
        let shares = [-9.0, 0.0, 9.0].map(|inside_mm| MeterKind::BM_7A.share_inside(inside_mm));
        assert_eq!(shares, [0.0, 0.5, 1.0]);
    }
}
