//! Takes the readings. The instruments are slow, so their work overlaps: waveforms are fetched while the meter reads, and
//! the stage is sent on, or the next probe started, while figures are still on the wire.

use super::log::Logged;
use super::{Handling, LightReader};
use crate::analysis::intervals::Input;
use crate::bench::guard::PowerGuard;
use crate::bench::roles::{Light, Reading, Target};
use crate::bench::route::{self, Progress, Stop};
use crate::bench::screen::Screen;
use crate::link::{BenchError, BenchResult};
use crate::spec::pattern::Pattern;
use std::time::Duration;

/// What a reading depends on, besides the meter and its place.
pub struct Scene<'a> {
    pub screen: &'a mut Screen,
    pub power: &'a PowerGuard,
}

#[derive(Default)]
pub(super) enum MeterState {
    #[default]
    Idle,
    Reading(Begun),
    /// A reading that was begun ahead of its check did not start. That check is the one to be told.
    Failed(BenchError),
}

/// Readings that were started together.
pub(super) struct Begun {
    /// The one that was asked for, and then those of any other probes.
    stops: Vec<Stop>,
    /// How long the backlight had been on. It is `None` if it was off.
    lit_for: Option<Duration>,
    /// The readings are on the route, so the checks may share them.
    is_shared: bool,
    has_frame: bool,
}

/// What to do once the meter has taken its light, while its figures come down the wire.
#[derive(Clone, Copy)]
enum NextAction {
    MoveOn,
    MoveOnOrChangePattern,
    /// Start this reading of a probe, which is not shared.
    Read(Stop),
}

impl LightReader {
    /// Gives a reading from the route, which is followed as far as it must be. The panel is lit, and warm.
    pub(in crate::bench) fn shared(
        &mut self,
        scene: &mut Scene,
        stop: Stop,
    ) -> BenchResult<Reading> {
        if let Some(home) = self.home()
            && self.route.progress(stop).is_none()
            && self.route.stops().next().is_some()
            && self.camera_covers(stop)
        {
            self.shared(scene, Stop::new(Pattern::White, home))?;
            if let Some(luminance) = self
                .imager
                .as_mut()
                .and_then(|imager| imager.white_at(stop.place()))
            {
                return Ok(Reading::Valid(Light {
                    luminance: luminance?,
                    color: None,
                }));
            }
        }
        loop {
            // Finishing one reading may start the next, and the caller must not be left with one under way.
            while self.is_reading() {
                self.finish_with(scene, NextAction::MoveOnOrChangePattern)?;
            }
            match (self.route.progress(stop), self.next()) {
                (Some(Progress::Read { reading, .. }), _) => return Ok(reading),
                (Some(_), Some(next)) if self.is_fit_for_route(scene) => {
                    self.state = MeterState::Reading(self.start(scene, next, true)?);
                }
                _ => return self.fresh(scene, stop),
            }
        }
    }

    /// Takes a new reading, which is not shared: the bench may be set otherwise than for the route.
    pub(in crate::bench) fn fresh(
        &mut self,
        scene: &mut Scene,
        stop: Stop,
    ) -> BenchResult<Reading> {
        self.finish(scene)?;
        let begun = self.start(scene, stop, false)?;
        self.collect(scene, begun, NextAction::MoveOn)
    }

    /// Takes new readings of several probes at once, and then the one of `then`, for the log.
    pub(in crate::bench) fn fresh_together(
        &mut self,
        scene: &mut Scene,
        pattern: Pattern,
        targets: &[Target],
        then: Stop,
    ) -> BenchResult<()> {
        let mut stops = targets.iter().map(|&target| Stop::new(pattern, target));
        let Some(first) = stops.next() else {
            return self.fresh(scene, then).map(drop);
        };
        self.finish(scene)?;
        self.state = MeterState::Reading(self.start(scene, first, false)?);
        if let MeterState::Reading(begun) = &mut self.state {
            for stop in stops {
                self.meters.at(stop.place()).start()?;
                begun.stops.push(stop);
            }
        }
        self.finish_with(scene, NextAction::Read(then))?;
        self.finish(scene).map(drop)
    }

    /// Gives the checks a better reading in place of the route's, or of the camera's.
    pub(in crate::bench) fn replace(&mut self, scene: &Scene, stop: Stop, reading: Reading) {
        let lit_for = scene.power.on_for(Input::Enable).unwrap_or_default();
        self.route.insert(stop);
        self.route.note(stop, Progress::Read { reading, lit_for });
    }

    /// Has the meter start on white, unless it has: at the route's next white, or else at `otherwise`. Any error comes out
    /// when the reading is finished.
    pub(in crate::bench) fn start_on_white(&mut self, scene: &mut Scene, otherwise: Target) {
        if self.is_reading() {
            return;
        }
        let next = self.next_white();
        let stop = Stop::new(Pattern::White, next.unwrap_or(otherwise));
        let is_wanted = next.is_some() && self.route.progress(stop) == Some(Progress::Wanted);
        self.state = match self.start(scene, stop, is_wanted) {
            Ok(begun) => MeterState::Reading(begun),
            Err(error) => MeterState::Failed(error),
        };
    }

    /// Finishes the reading that is under way, if there is one.
    pub(in crate::bench) fn finish(&mut self, scene: &mut Scene) -> BenchResult<Option<Reading>> {
        self.finish_with(scene, NextAction::MoveOn)
    }

    fn finish_with(
        &mut self,
        scene: &mut Scene,
        next_action: NextAction,
    ) -> BenchResult<Option<Reading>> {
        match std::mem::take(&mut self.state) {
            MeterState::Idle => Ok(None),
            MeterState::Failed(error) => Err(error),
            MeterState::Reading(begun) => self.collect(scene, begun, next_action).map(Some),
        }
    }

    /// Finishes the readings that were started together, and gives the one that was asked for.
    fn collect(
        &mut self,
        scene: &mut Scene,
        begun: Begun,
        next_action: NextAction,
    ) -> BenchResult<Reading> {
        self.await_taken(&begun)?;
        if let NextAction::Read(next) = next_action {
            return self.fetch_while_reading(scene, &begun, next, false);
        }
        if begun.is_shared {
            let may_change_pattern = self.handling == Handling::HandsFree
                && matches!(next_action, NextAction::MoveOnOrChangePattern);
            match self.next() {
                Some(next) if may_change_pattern && self.meters.has_probe_at(next.place()) => {
                    return self.fetch_while_reading(scene, &begun, next, true);
                }
                Some(next) if may_change_pattern && self.stage.is_aimed_at(next.place()) => {
                    scene.screen.show(next.pattern)?;
                }
                _ => self.move_on()?,
            }
        }
        let asked_for = self.fetch(&begun, begun.stops[0])?;
        for &stop in &begun.stops[1..] {
            self.fetch(&begun, stop)?;
        }
        Ok(asked_for)
    }

    /// Waits until every meter has taken its light. The pattern may change after that.
    fn await_taken(&mut self, begun: &Begun) -> BenchResult<()> {
        if begun.has_frame
            && let Some(imager) = &mut self.imager
        {
            imager.finish_white()?;
        }
        for &stop in &begun.stops {
            let meter = &self.meters.at(stop.place()).role;
            meter.with(|meter| meter.await_taken())?;
        }
        if begun.is_shared {
            for &stop in &begun.stops {
                self.route.note(stop, Progress::Exposed);
            }
        }
        Ok(())
    }

    /// Starts `next` as soon as the probes that it needs have given their figures, and fetches the others' meanwhile.
    fn fetch_while_reading(
        &mut self,
        scene: &mut Scene,
        taken: &Begun,
        next: Stop,
        is_on_route: bool,
    ) -> BenchResult<Reading> {
        scene.screen.show(next.pattern)?;
        let mut coming = vec![next];
        if is_on_route {
            let wanted = self.route.wanted();
            coming.extend(wanted.filter(|stop| stop.pattern == next.pattern));
        }
        let is_needed = |stop: &&Stop| {
            coming
                .iter()
                .any(|&other| self.share_a_meter(**stop, other))
        };
        let (needed, others): (Vec<Stop>, Vec<Stop>) = taken.stops[1..].iter().partition(is_needed);
        let asked_for = self.fetch(taken, taken.stops[0])?;
        for stop in needed {
            self.fetch(taken, stop)?;
        }
        self.state = MeterState::Reading(self.start(scene, next, is_on_route)?);
        for stop in others {
            self.fetch(taken, stop)?;
        }
        Ok(asked_for)
    }

    /// Gets the figures of one of the readings that were taken together, and keeps them.
    fn fetch(&mut self, taken: &Begun, stop: Stop) -> BenchResult<Reading> {
        let cold_ratio = match (&self.warming, taken.lit_for) {
            (Some(warming), Some(lit_for)) => warming.ratio_at(lit_for),
            _ => 1.0,
        };
        let as_read = self.meters.at(stop.place()).finish()?;
        if let Some(imager) = &mut self.imager
            && taken.has_frame
            && route::is_same(stop, taken.stops[0])
        {
            imager.refer_to(as_read, cold_ratio);
        }
        let reading = as_read.times(cold_ratio.recip());
        if let Some(lit_for) = taken.lit_for {
            self.log.add(Logged {
                stop,
                reading,
                lit_for,
            });
            if taken.is_shared {
                self.route.note(stop, Progress::Read { reading, lit_for });
            }
        }
        Ok(reading)
    }

    fn share_a_meter(&self, one: Stop, other: Stop) -> bool {
        self.meters.at(one.place()).role.name == self.meters.at(other.place()).role.name
    }

    fn start(&mut self, scene: &mut Scene, stop: Stop, is_on_route: bool) -> BenchResult<Begun> {
        let Stop { pattern, target } = stop;
        let has_probe = self.meters.has_probe_at(target.place);
        if !has_probe {
            self.stage.aim(target)?;
        }
        scene.screen.show(pattern)?;
        if !has_probe {
            self.stage.await_stillness()?;
        }
        scene.screen.await_settled()?;
        scene.power.await_backlight()?;
        self.readings_started += 1;
        self.meters.at(target.place).start()?;
        let mut begun = Begun {
            stops: vec![stop],
            lit_for: scene.power.on_for(Input::Enable),
            is_shared: is_on_route && self.is_fit_for_route(scene),
            has_frame: false,
        };
        if begun.is_shared {
            self.start_the_rest(&mut begun)?;
        }
        if !has_probe && let Err(error) = self.stage.confirm_place() {
            // The meter is reading all the same, and its reply must not be taken for the next one.
            self.state = MeterState::Reading(begun);
            return Err(error);
        }
        Ok(begun)
    }

    /// Starts every other probe that the route wants on the same pattern, or the camera with the meter at its home.
    fn start_the_rest(&mut self, begun: &mut Begun) -> BenchResult<()> {
        let first = begun.stops[0];
        for stop in self.route.wanted() {
            let meter = self.meters.at(stop.place());
            let is_started = begun
                .stops
                .iter()
                .any(|planned| self.share_a_meter(*planned, stop));
            if stop.pattern == first.pattern
                && self.meters.has_probe_at(stop.place())
                && !is_started
            {
                meter.start()?;
                begun.stops.push(stop);
            }
        }
        let is_reference = self
            .home()
            .is_some_and(|home| route::is_same(first, Stop::new(Pattern::White, home)));
        if is_reference
            && let Some(imager) = &self.imager
            && imager.why_idle().is_none()
        {
            imager.start_frame()?;
            begun.has_frame = true;
        }
        Ok(())
    }

    /// Says whether the panel is lit, warm and at its test voltages.
    fn is_fit_for_route(&self, scene: &Scene) -> bool {
        let lit_for = scene.power.on_for(Input::Enable);
        lit_for.is_some_and(|lit_for| lit_for >= self.warm_up) && scene.power.is_at_test_voltages()
    }

    fn next(&self) -> Option<Stop> {
        self.route.wanted().next()
    }

    pub(super) fn move_on(&mut self) -> BenchResult<()> {
        let to_move_to = self
            .route
            .wanted()
            .find(|stop| !self.meters.has_probe_at(stop.place()));
        match to_move_to {
            Some(stop) if self.handling == Handling::HandsFree => self.stage.aim(stop.target),
            _ => Ok(()),
        }
    }
}
