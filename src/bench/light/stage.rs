//! Where the meter is, whether a stage or a person moves it.

use crate::base::units::Place;
use crate::bench::roles::{Positioner, Role, Target};
use crate::link::{BenchResult, Pacer};
use std::time::Duration;

pub struct Stage {
    positioner: Role<dyn Positioner>,
    /// How long it gets to stop ringing.
    settle: Duration,
    pacer: Pacer,
    motion: Motion,
    /// The place where the meter was last sent.
    goal: Option<Place>,
    /// A person may have moved it since.
    is_goal_stale: bool,
}

#[derive(Clone, Copy)]
enum Motion {
    Unmoved,
    Moving,
    /// A stage does not say when it stopped, so this is when it was found to have.
    Stopped {
        at: Duration,
    },
}

impl Stage {
    pub fn new(positioner: Role<dyn Positioner>, settle: Duration, pacer: Pacer) -> Self {
        Self {
            positioner,
            settle,
            pacer,
            motion: Motion::Unmoved,
            goal: None,
            is_goal_stale: false,
        }
    }

    pub fn is_aimed_at(&self, place: Place) -> bool {
        self.goal == Some(place) && !self.is_goal_stale
    }

    /// A person moves the meter only when asked, which is just before a reading.
    pub fn has_arrived_at(&self, place: Place) -> bool {
        self.is_aimed_at(place) && !matches!(self.motion, Motion::Moving)
    }

    /// Gives the place where the meter was last sent. A person may have moved it since.
    pub fn last_place(&self) -> Option<Place> {
        self.goal
    }

    /// Fails if any place is out of reach. Nothing moves.
    pub fn check_reach(&self, places: impl IntoIterator<Item = Place>) -> BenchResult<()> {
        for place in places {
            self.positioner
                .with(|positioner| positioner.check_reach(place))?;
        }
        Ok(())
    }

    /// Sends the meter on its way and does not wait for it.
    pub fn aim(&mut self, target: Target) -> BenchResult<()> {
        if self.is_aimed_at(target.place) {
            return Ok(());
        }
        self.await_arrival()?;
        self.positioner
            .with(|positioner| positioner.start_move(target))?;
        self.goal = Some(target.place);
        self.is_goal_stale = false;
        self.motion = Motion::Moving;
        Ok(())
    }

    pub fn await_arrival(&mut self) -> BenchResult<()> {
        if matches!(self.motion, Motion::Moving) {
            self.motion = Motion::Unmoved;
            self.positioner
                .with(|positioner| positioner.finish_move())?;
            self.motion = Motion::Stopped {
                at: self.pacer.now(),
            };
        }
        Ok(())
    }

    pub fn await_stillness(&mut self) -> BenchResult<()> {
        self.await_arrival()?;
        match self.motion {
            Motion::Stopped { at } => self.pacer.wait_until(at + self.settle),
            _ => Ok(()),
        }
    }

    /// Fails unless the last move ended where it should.
    pub fn confirm_place(&self) -> BenchResult<()> {
        self.positioner
            .with(|positioner| positioner.confirm_place())
    }

    /// Notes that the meter stands there already, so that nobody is asked to put it there.
    pub fn assume_at(&mut self, place: Place) {
        self.goal = Some(place);
        self.is_goal_stale = false;
        self.motion = Motion::Unmoved;
    }

    pub fn doubt_place(&mut self) {
        self.is_goal_stale = true;
    }

    /// Forgets the meter's place, before the stage is homed.
    pub fn forget(&mut self) {
        self.goal = None;
        self.motion = Motion::Unmoved;
    }
}
