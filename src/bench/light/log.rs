//! Every reading of one unit, in the order in which they were taken. The bench's proofs compare them with each other.

use crate::base::units::{Nits, Place};
use crate::bench::roles::Reading;
use crate::bench::route::{Stop, is_same};
use std::time::Duration;

#[derive(Debug, Clone, Copy)]
pub struct Logged {
    pub stop: Stop,
    pub reading: Reading,
    /// How long the backlight had been on.
    pub lit_for: Duration,
}

#[derive(Debug, Clone, Default)]
pub struct Log(Vec<Logged>);

impl Log {
    pub fn add(&mut self, logged: Logged) {
        self.0.push(logged);
    }

    pub fn all(&self) -> &[Logged] {
        &self.0
    }

    pub fn of(&self, stop: Stop) -> impl DoubleEndedIterator<Item = &Logged> {
        self.0.iter().filter(move |entry| is_same(entry.stop, stop))
    }

    pub fn latest(&self, stop: Stop) -> Option<Reading> {
        self.of(stop).next_back().map(|entry| entry.reading)
    }

    pub fn brightest(&self) -> Nits {
        let valid = self
            .0
            .iter()
            .filter_map(|entry| entry.reading.in_range().ok());
        Nits(valid.map(|light| light.luminance.0).fold(0.0, f64::max))
    }

    pub fn has_place(&self, place: Place) -> bool {
        self.0.iter().any(|entry| entry.stop.place() == place)
    }
}
