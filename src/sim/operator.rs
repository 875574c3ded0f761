//! A simulated person at the bench.

use super::Simulator;
use super::optics::Picture;
use crate::base::clock::ms;
use crate::bench::operator::{Operator, Prompt};
use crate::link::{BenchResult, Pacer};
use std::rc::Rc;

/// Does what each prompt asks, in the simulated world.
pub struct Hands {
    pub simulator: Simulator,
    /// The real person who sees the prompt and confirms it, if there is one.
    pub watcher: Option<Rc<dyn Operator>>,
}

impl Operator for Hands {
    fn ask(&self, prompt: &Prompt, pacer: &Pacer) -> BenchResult<()> {
        match &self.watcher {
            Some(watcher) => watcher.ask(prompt, pacer)?,
            None => pacer.wait(ms(1500))?,
        }
        let (mut world, now) = self.simulator.world();
        match prompt {
            Prompt::PlaceMeter(target) => world.move_meter(now, target.place, 0.0),
            Prompt::ShowPattern(pattern) => world.show(now, Picture::of(*pattern)),
        }
        Ok(())
    }
}
