//! The one owner of the meters, the stage and the camera. A check asks for the light at a place, and does not know how
//! it is read.
//!
//! This file has what a check may ask. The readings themselves are taken through `Bench`, which also holds the screen and
//! the power. `upkeep` has what only calibration and the doctor need.

mod by_hand;
mod camera;
mod itinerary;
mod log;
mod meters;
mod reading;
mod stage;
mod upkeep;
pub mod warming;

pub use log::Log;
pub use meters::{Meters, SAME_PLACE_MM, SpotMeter, serves};
pub(super) use reading::Scene;
pub use stage::Stage;

use super::camera::Imager;
use super::roles::Target;
use super::route::{Route, Stop};
use crate::base::units::Place;
use crate::link::BenchResult;
use crate::record::Fact;
use reading::MeterState;
use std::time::Duration;
use warming::Warming;

/// Who moves the meter and changes the patterns.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Handling {
    /// Nothing waits for a person, so readings can be added anywhere.
    HandsFree,
    /// A stage moves the meter, and a person changes the patterns or reads it.
    Attended,
    MeterByHand,
}

pub struct LightReader {
    meters: Meters,
    stage: Stage,
    imager: Option<Imager>,
    /// The warm-up calibration, which corrects every reading to what the warm backlight would give.
    warming: Option<Warming>,
    handling: Handling,
    log: Log,
    state: MeterState,
    /// The readings that the checks share, in the order of the shortest route.
    planned: Vec<Stop>,
    route: Route,
    warm_up: Duration,
    readings_started: usize,
    /// The camera was in doubt about this unit, so the meter reads every point.
    is_left_to_meter: bool,
}

impl LightReader {
    pub fn new(meters: Meters, stage: Stage, imager: Option<Imager>, handling: Handling) -> Self {
        Self {
            meters,
            stage,
            imager,
            warming: None,
            log: Log::default(),
            planned: Vec::new(),
            handling,
            state: MeterState::Idle,
            route: Route::default(),
            warm_up: Duration::ZERO,
            readings_started: 0,
            is_left_to_meter: false,
        }
    }

    /// Forgets the last unit.
    pub fn clear(&mut self) {
        self.state = MeterState::Idle;
        self.route = Route::default();
        self.log = Log::default();
        self.readings_started = 0;
        self.is_left_to_meter = false;
    }

    /// Prepares to take `stops` on a new unit, and sends the meter to the first. `record` is given any fact for the run's record.
    pub fn begin(
        &mut self,
        stops: &[Stop],
        warm_up: Duration,
        mut record: impl FnMut(Fact),
    ) -> BenchResult<()> {
        if let Some(imager) = &mut self.imager {
            imager.begin()?;
            if let Some(why) = imager.why_idle() {
                record(Fact::new(Fact::CAMERA, format!("not used: {why}")));
            }
        }
        self.clear();
        let places = stops.iter().map(|stop| stop.place());
        self.stage
            .check_reach(places.filter(|&place| !self.has_probe_at(place)))?;
        self.planned = stops.to_vec();
        self.route = self.own_route();
        self.warm_up = warm_up;
        self.move_on()
    }

    /// Says whether a fixed probe or the moving meter can read this place.
    pub fn can_read_at(&self, place: Place) -> bool {
        self.meters.can_read_at(place)
    }

    pub fn has_probe_at(&self, place: Place) -> bool {
        self.meters.has_probe_at(place)
    }

    pub fn has_probes(&self) -> bool {
        !self.meters.probes.is_empty()
    }

    /// Says whether a machine moves the meter, and not a person.
    pub fn has_stage(&self) -> bool {
        self.meters.has_moving && self.handling != Handling::MeterByHand
    }

    pub fn is_aimed_at(&self, place: Place) -> bool {
        self.stage.is_aimed_at(place)
    }

    /// Sends the meter to a place, and does not wait for it.
    pub fn aim(&mut self, target: Target) -> BenchResult<()> {
        self.stage.aim(target)
    }

    /// Sends the meter to a place, and waits until it has arrived. It may still be ringing.
    pub fn move_to(&mut self, target: Target) -> BenchResult<()> {
        self.stage.aim(target)?;
        self.stage.await_arrival()
    }

    /// Gives the shortest time that the backlight had been on for any shared reading.
    pub fn least_lit(&self) -> Duration {
        self.route.least_lit().unwrap_or(self.warm_up)
    }

    pub fn route(&self) -> &Route {
        &self.route
    }

    pub fn warming(&self) -> Option<&Warming> {
        self.warming.as_ref()
    }

    pub fn warm_up(&self) -> Duration {
        self.warm_up
    }

    pub fn log(&self) -> &Log {
        &self.log
    }

    /// Discards the readings, when the panel turns out not to have been running.
    pub fn forget_readings(&mut self) {
        self.route.forget_readings();
        self.log = Log::default();
        if let Some(imager) = &mut self.imager {
            imager.forget();
        }
    }

    pub(super) fn is_reading(&self) -> bool {
        !matches!(self.state, MeterState::Idle)
    }

    pub fn readings_started(&self) -> usize {
        self.readings_started
    }

    pub(super) fn is_probe(&self, instrument: &str) -> bool {
        let mut probes = self.meters.probes.iter();
        probes.any(|(_, probe)| probe.role.name == instrument)
    }

    /// Notes that a person may have moved the meter between units.
    pub(super) fn doubt_place(&mut self) {
        self.stage.doubt_place();
    }

    /// Notes that the stage is about to be homed.
    pub(super) fn forget_place(&mut self) {
        self.stage.forget();
    }
}
