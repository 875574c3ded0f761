//! A bench's luminance meters: any that are fixed at their places, and one that is moved to the rest.

use crate::analysis::route::distance;
use crate::base::units::Place;
use crate::bench::roles::{Correction, Meter, Reading, Role};
use crate::link::BenchResult;

/// A probe serves any point that is this near.
pub const SAME_PLACE_MM: f64 = 1.0;

pub fn serves(probe: Place, point: Place) -> bool {
    distance(probe, point) <= SAME_PLACE_MM
}

#[derive(Clone)]
pub struct SpotMeter {
    pub role: Role<dyn Meter>,
    pub correction: Correction,
}

impl SpotMeter {
    pub fn start(&self) -> BenchResult<()> {
        self.role.with(|meter| meter.start())
    }

    pub fn finish(&self) -> BenchResult<Reading> {
        Ok(self
            .correction
            .apply(self.role.with(|meter| meter.finish())?))
    }
}

pub struct Meters {
    pub probes: Vec<(Place, SpotMeter)>,
    /// On a station with no moving meter, this one refuses to read.
    pub moving: SpotMeter,
    pub has_moving: bool,
}

impl Meters {
    fn probe_at(&self, place: Place) -> Option<&SpotMeter> {
        let is_there = |(aimed_at, _): &&(Place, _)| serves(*aimed_at, place);
        self.probes.iter().find(is_there).map(|(_, probe)| probe)
    }

    pub fn has_probe_at(&self, place: Place) -> bool {
        self.probe_at(place).is_some()
    }

    pub fn can_read_at(&self, place: Place) -> bool {
        self.has_moving || self.probes.is_empty() || self.has_probe_at(place)
    }

    pub fn at(&self, place: Place) -> &SpotMeter {
        self.probe_at(place).unwrap_or(&self.moving)
    }
}
