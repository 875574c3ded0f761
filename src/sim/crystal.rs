//! The liquid crystal, which takes time to follow the picture that it is sent.

use super::picture::{Picture, Spot};
use std::collections::VecDeque;

/// The rows are written from the top down, once in this many seconds.
pub const FRAME_TIME: f64 = 1.0 / 60.0;
/// Twisted nematic is slowest on its way to a grey.
const GREY_SLOWDOWN: f64 = 3.0;
/// A pixel's capacitance changes as it turns, so the last of a change comes only as later frames top its charge up.
const TAIL: f64 = 0.01;
/// The number of pictures that are kept. Older ones have faded.
const KEPT: usize = 6;

pub struct Crystal {
    /// The two time constants, in seconds.
    darkening: f64,
    lightening: f64,
    /// The latest pictures, each with the time at which its frame began.
    pictures: VecDeque<(f64, Picture)>,
}

impl Crystal {
    /// Makes the crystal from its response times between 10 % and 90 %.
    pub fn new(to_black: f64, to_white: f64, at_rest: Picture) -> Self {
        let pictures = VecDeque::from([(f64::MIN, at_rest)]);
        Self {
            darkening: to_black / 9f64.ln(),
            lightening: to_white / 9f64.ln(),
            pictures,
        }
    }

    pub fn latest(&self) -> &Picture {
        &self.pictures[self.pictures.len() - 1].1
    }

    pub fn send(&mut self, time: f64, picture: Picture) {
        let time = time.max(self.pictures[self.pictures.len() - 1].0);
        self.pictures.push_back((time, picture));
        if self.pictures.len() > KEPT {
            self.pictures.pop_front();
        }
    }

    pub fn time_constant(&self, from: f64, to: f64) -> f64 {
        if to < from {
            self.darkening
        } else {
            self.lightening
        }
    }

    /// Returns how far red, green and blue are open.
    pub fn drive(&self, time: f64, spot: Spot) -> [f64; 3] {
        let turned = self.follow(time, spot, |from, to| {
            let slowdown = if to > 0.0 && to < 1.0 {
                GREY_SLOWDOWN
            } else {
                1.0
            };
            slowdown * self.time_constant(from, to)
        });
        let topped_up = self.follow(time, spot, |_, _| FRAME_TIME);
        std::array::from_fn(|color| turned[color] + TAIL * (topped_up[color] - turned[color]))
    }

    /// `lag` gives the time constant from one level to another.
    fn follow(&self, time: f64, spot: Spot, lag: impl Fn(f64, f64) -> f64) -> [f64; 3] {
        let reaches_spot = |index: usize| {
            self.pictures
                .get(index)
                .map_or(time, |(sent, _)| time.min(sent + spot.1 * FRAME_TIME))
        };
        let mut drive = self.pictures[0].1.drive(spot);
        for index in 1..self.pictures.len() {
            let held = reaches_spot(index + 1) - reaches_spot(index);
            for (level, goal) in drive.iter_mut().zip(self.pictures[index].1.drive(spot)) {
                *level = goal + (*level - goal) * (-held / lag(*level, goal)).exp();
            }
        }
        drive
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::pattern::Pattern;

    #[test]
    fn the_bottom_row_follows_a_frame_after_the_top_one() {
        let mut crystal = Crystal::new(2e-3, 6e-3, Picture::of(Pattern::White));
        crystal.send(1.0, Picture::of(Pattern::Black));
        // An exponential falls to a ninth in its time from 90 % to 10 %.
        assert!((crystal.drive(1.002, (0.5, 0.0))[1] - 1.0 / 9.0).abs() < TAIL);
        assert_eq!(crystal.drive(1.015, (0.5, 0.99))[1], 1.0);
    }
}
