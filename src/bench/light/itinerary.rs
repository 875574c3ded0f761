//! Which readings are on a unit's route, and which are left to the camera.

use super::{Handling, LightReader, by_hand};
use crate::base::units::{Nits, Place};
use crate::bench::roles::Target;
use crate::bench::route::{self, Progress, Route, Stop};
use crate::spec::pattern::Pattern;

impl LightReader {
    /// Says where a camera's spot meter stands between units.
    pub(super) fn home(&self) -> Option<Target> {
        self.imager
            .as_ref()
            .map(|imager| Target::centre(&imager.model))
    }

    /// Says whether a person has moved the meter from its home, and must be asked to put it back for the next unit.
    pub fn is_meter_away(&self) -> bool {
        self.handling == Handling::MeterByHand
            && self
                .home()
                .is_some_and(|home| !self.stage.has_arrived_at(home.place))
    }

    /// Notes that the last run left the meter at its home, so that nobody is asked to put it there.
    pub fn assume_meter_at_home(&mut self) {
        if let Some(home) = self.home()
            && self.handling == Handling::MeterByHand
        {
            self.stage.assume_at(home.place);
        }
    }

    /// Says whether the meter must be moved for this reading while the camera works.
    pub fn must_move_for(&self, stop: Stop) -> bool {
        let is_by_camera = self
            .home()
            .is_some_and(|home| stop.pattern == Pattern::White || stop.place() == home.place);
        !is_by_camera && !self.meters.has_probe_at(stop.place())
    }

    /// Gives the white that the checks are given at a point, if it has been read.
    pub fn known_white(&self, target: Target) -> Option<Nits> {
        let stop = Stop::new(Pattern::White, target);
        match self.route.progress(stop) {
            Some(Progress::Read { reading, .. }) => Some(reading.in_range().ok()?.luminance),
            Some(_) => None,
            None => self.imager.as_ref()?.known_white(target.place)?.ok(),
        }
    }

    /// Says where to read white next. A meter that is moved by hand stays where it is, or the operator would be called
    /// back for the other patterns of that place.
    pub fn next_white(&self) -> Option<Target> {
        let is_here =
            |stop: &Stop| stop.pattern == Pattern::White && self.stage.has_arrived_at(stop.place());
        if self.handling == Handling::MeterByHand
            && let Some(here) = self.route.stops().find(is_here)
        {
            return Some(here.target);
        }
        self.route
            .wanted()
            .find(|stop| stop.pattern == Pattern::White)
            .map(|stop| stop.target)
    }

    /// Says whether a probe or the meter is at a place already.
    pub fn has_meter_at(&self, place: Place) -> bool {
        self.has_probe_at(place) || self.stage.has_arrived_at(place)
    }

    /// Adds readings for this unit. Those at a place that is on the route already follow the others there.
    pub fn extend_route(&mut self, stops: &[Stop]) {
        let is_on_route = |stop: &Stop| {
            self.route
                .stops()
                .any(|planned| planned.place() == stop.place())
        };
        let has_new_place = !stops.iter().all(is_on_route);
        for &stop in stops {
            if !self
                .planned
                .iter()
                .any(|&planned| route::is_same(planned, stop))
            {
                let last_there = self
                    .planned
                    .iter()
                    .rposition(|planned| planned.place() == stop.place());
                let index = last_there.map_or(self.planned.len(), |index| index + 1);
                self.planned.insert(index, stop);
            }
        }
        if has_new_place {
            self.planned = route::shortest(&self.planned);
            let kept = std::mem::take(&mut self.route);
            self.route = self.own_route();
            self.route.keep_readings_of(&kept);
        }
        for &stop in stops {
            self.route.insert(stop);
        }
    }

    /// Orders the rest of the route for a person who sets the patterns, if that person moves the only meter too.
    pub fn spare_pattern_changes(&mut self, shown: Pattern) {
        if self.handling == Handling::MeterByHand && !self.has_probes() {
            let wanted: Vec<Stop> = self.route.wanted().collect();
            let ordered = by_hand::with_few_changes(&wanted, shown, self.stage.last_place());
            self.route.take_last(&ordered);
        }
    }

    /// Has the meter read what the camera has read, for the rest of this unit.
    pub fn leave_to_meter(&mut self) {
        let mut route = self.route_through(self.planned.clone());
        route.keep_readings_of(&self.route);
        self.route = route;
        self.is_left_to_meter = true;
    }

    /// Gives the planned readings, less those that the camera takes. Where the meter has to go anyway, it reads white too.
    pub(super) fn own_route(&self) -> Route {
        let is_visited = |place: Place| {
            let mut stops = self.planned.iter();
            stops.any(|other| other.place() == place && other.pattern != Pattern::White)
        };
        let mut stops = self.planned.clone();
        stops.retain(|stop| is_visited(stop.place()) || !self.camera_covers(*stop));
        self.route_through(stops)
    }

    /// A stage starts from the nearer end of the route, and a person always from the same.
    fn route_through(&self, mut stops: Vec<Stop>) -> Route {
        let home = if self.planned.is_empty() {
            None
        } else {
            self.home()
        };
        let needs_no_move = |stop: &mut Stop| {
            self.meters.has_probe_at(stop.place())
                || home.is_some_and(|home| home.place == stop.place())
        };
        let mut unmoved: Vec<Stop> = stops.extract_if(.., needs_no_move).collect();
        if let Some(reference) = home.map(|home| Stop::new(Pattern::White, home)) {
            unmoved.retain(|&stop| !route::is_same(stop, reference));
            unmoved.insert(0, reference);
        }
        unmoved.sort_by_key(|stop| (stop.pattern != Pattern::White, stop.pattern));
        let from = match self.handling {
            Handling::MeterByHand => None,
            _ => self.stage.last_place(),
        };
        Route::new(unmoved, &stops, from)
    }

    pub(super) fn camera_covers(&self, stop: Stop) -> bool {
        stop.pattern == Pattern::White
            && self
                .imager
                .as_ref()
                .is_some_and(|imager| imager.covers(stop.place()))
    }
}
