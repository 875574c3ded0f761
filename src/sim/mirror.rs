//! A real pattern source or stage among simulated instruments. What it is asked is done in the simulated world too.

use super::Simulator;
use super::picture::Picture;
use crate::base::units::Place;
use crate::bench::roles::{PatternSource, Positioner, Role, Target};
use crate::link::BenchResult;
use crate::spec::pattern::Pattern;
use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

pub struct Mirrored<T: ?Sized> {
    real: Role<T>,
    simulator: Simulator,
    goal: Option<Place>,
}

impl<T: ?Sized> Mirrored<T> {
    pub fn shared(real: Role<T>, simulator: &Simulator) -> Rc<RefCell<Self>> {
        Rc::new(RefCell::new(Self {
            real,
            simulator: simulator.clone(),
            goal: None,
        }))
    }
}

impl PatternSource for Mirrored<dyn PatternSource> {
    fn can_show(&self, pattern: Pattern) -> Result<(), String> {
        self.real.ask(|real| real.can_show(pattern))
    }

    fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
        self.real.with(|real| real.show(pattern))?;
        let (mut world, now) = self.simulator.world();
        world.show(now, Picture::of(pattern));
        Ok(())
    }

    fn confirm_link(&mut self, powered_for: Duration) -> BenchResult<()> {
        self.real.with(|real| real.confirm_link(powered_for))
    }
}

impl Positioner for Mirrored<dyn Positioner> {
    fn check_reach(&self, place: Place) -> BenchResult<()> {
        self.real.ask(|real| real.check_reach(place))
    }

    fn start_move(&mut self, target: Target) -> BenchResult<()> {
        self.goal = Some(target.place);
        self.real.with(|real| real.start_move(target))
    }

    fn finish_move(&mut self) -> BenchResult<()> {
        self.real.with(|real| real.finish_move())?;
        if let Some(place) = self.goal.take() {
            let (mut world, now) = self.simulator.world();
            world.head.put(now, place);
        }
        Ok(())
    }

    fn confirm_place(&mut self) -> BenchResult<()> {
        self.real.with(|real| real.confirm_place())
    }
}
