//! The light readings that a plan's checks share, in the order in which they are taken.

use super::roles::{Reading, Target};
use crate::analysis::route::{self, distance};
use crate::base::units::Place;
use crate::spec::pattern::Pattern;
use std::time::Duration;

/// A reading to take: of this pattern, at this place.
#[derive(Debug, Clone, Copy)]
pub struct Stop {
    pub pattern: Pattern,
    pub target: Target,
}

impl Stop {
    pub fn new(pattern: Pattern, target: Target) -> Self {
        Self { pattern, target }
    }

    pub fn place(self) -> Place {
        self.target.place
    }
}

pub fn is_same(a: Stop, b: Stop) -> bool {
    a.pattern == b.pattern && a.place() == b.place()
}

/// Gives each reading once, those at one place together and white first, by the shortest way.
pub fn shortest(wanted: &[Stop]) -> Vec<Stop> {
    let mut places: Vec<Place> = Vec::new();
    for Stop { target, .. } in wanted {
        if !places.contains(&target.place) {
            places.push(target.place);
        }
    }
    let order = route::shortest(&places);
    let mut stops = wanted.to_vec();
    stops.sort_by_key(|Stop { pattern, target }| {
        let turn = order
            .iter()
            .position(|&index| places[index] == target.place);
        (turn, *pattern != Pattern::White, *pattern)
    });
    stops.dedup_by(|a, b| is_same(*a, *b));
    stops
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Progress {
    Wanted,
    /// The meter has taken its light, and its figures are still on the wire.
    Exposed,
    /// The reading is complete. `lit_for` is how long the backlight had been on.
    Read {
        reading: Reading,
        lit_for: Duration,
    },
}

/// One unit's way along the route.
#[derive(Default)]
pub struct Route(Vec<(Stop, Progress)>);

impl Route {
    /// Makes a route that takes `unmoved` first, and then begins at whichever end of `stops` is nearer to `from`.
    pub fn new(unmoved: Vec<Stop>, stops: &[Stop], from: Option<Place>) -> Self {
        let distance_to = |stop: Option<&Stop>| Some(distance(from?, stop?.place()));
        let mut by_place: Vec<&[Stop]> = stops.chunk_by(|a, b| a.place() == b.place()).collect();
        if distance_to(stops.last()) < distance_to(stops.first()) {
            by_place.reverse();
        }
        Self(
            unmoved
                .into_iter()
                .chain(by_place.concat())
                .map(|stop| (stop, Progress::Wanted))
                .collect(),
        )
    }

    /// Adds a reading after the others at its place, unless the route has it.
    pub fn insert(&mut self, stop: Stop) {
        if self.progress(stop).is_some() {
            return;
        }
        let last_there = self
            .0
            .iter()
            .rposition(|(listed, _)| listed.place() == stop.place());
        let index = last_there.map_or(self.0.len(), |index| index + 1);
        self.0.insert(index, (stop, Progress::Wanted));
    }

    /// Puts these readings at the end, in this order.
    pub fn take_last(&mut self, stops: &[Stop]) {
        let turn = |listed: Stop| stops.iter().position(|&stop| is_same(stop, listed));
        self.0.sort_by_key(|&(listed, _)| turn(listed));
    }

    /// Takes over what was read on another route.
    pub fn keep_readings_of(&mut self, other: &Self) {
        for &(stop, progress) in &other.0 {
            self.note(stop, progress);
        }
    }

    pub fn stops(&self) -> impl Iterator<Item = Stop> {
        self.0.iter().map(|(stop, _)| *stop)
    }

    pub fn wanted(&self) -> impl Iterator<Item = Stop> {
        self.0
            .iter()
            .filter(|(_, progress)| *progress == Progress::Wanted)
            .map(|(stop, _)| *stop)
    }

    /// Gives `None` for a reading that is not on the route.
    pub fn progress(&self, stop: Stop) -> Option<Progress> {
        self.0
            .iter()
            .find(|(listed, _)| is_same(*listed, stop))
            .map(|(_, progress)| *progress)
    }

    pub fn note(&mut self, stop: Stop, progress: Progress) {
        if let Some((_, noted)) = self.0.iter_mut().find(|(listed, _)| is_same(*listed, stop)) {
            *noted = progress;
        }
    }

    /// Gives the shortest time that the backlight had been on, for any reading so far.
    pub fn least_lit(&self) -> Option<Duration> {
        let lit_for = |(_, progress): &(Stop, Progress)| match progress {
            Progress::Read { lit_for, .. } => Some(*lit_for),
            _ => None,
        };
        self.0.iter().filter_map(lit_for).min()
    }

    pub fn forget_readings(&mut self) {
        for (_, progress) in &mut self.0 {
            *progress = Progress::Wanted;
        }
    }
}
