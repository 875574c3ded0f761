//! How an edge slows as it arrives. Light that meets an amplifier's limit stops without having slowed enough.

use super::edges::{Direction, Edges};

/// The bands' bounds, as shares of the way from the level left to the level reached. The last band is the arrival.
const BOUNDS: [f64; 6] = [0.1, 0.3, 0.5, 0.7, 0.9, 0.97];

/// An edge's speed in each band, in swings a second.
pub struct Pace([f64; 5]);

impl Pace {
    pub fn of(edges: &Edges, transition: usize, direction: Direction) -> Option<Self> {
        let time_at = |share: f64| {
            let fraction = match direction {
                Direction::Rising => share,
                Direction::Falling => 1.0 - share,
            };
            edges
                .crossing(transition, direction, fraction)
                .ok()
                .map(|time| time.value)
        };
        let mut speeds = [0.0; 5];
        for (speed, band) in speeds.iter_mut().zip(BOUNDS.windows(2)) {
            *speed = (band[1] - band[0]) / (time_at(band[1])? - time_at(band[0])?);
        }
        if !speeds.iter().all(|speed| speed.is_normal() && *speed > 0.0) {
            return None;
        }
        Some(Self(speeds))
    }

    /// An exponential arrives at a third of its speed in the band before.
    pub fn stops_short(&self) -> bool {
        self.0[4] > 0.5 * self.0[3]
    }

    /// If the edge follows an exponential all the way, this gives the time from 10 % to 90 % of that whole exponential.
    pub fn time_if_uncut(&self) -> Option<f64> {
        let [first, second, third, fourth, arrival] = self.0;
        // An exponential's speed falls in a straight line with its level, by one over its time constant.
        let slowing = (3.0 * (first - fourth) + second - third) / 2.0;
        let expected = (first + second + third + fourth) / 4.0 - slowing * (0.935 - 0.5);
        let slows_throughout =
            first > second && second > third && third > fourth && fourth < 0.8 * first;
        if slows_throughout && arrival > 0.4 * fourth && arrival > 0.75 * expected {
            return Some(9f64.ln() / slowing);
        }
        None
    }
}
