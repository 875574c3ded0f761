//! A simulated person at the bench.

use super::optics::Picture;
use super::panel::Knobs;
use super::world::World;
use super::{Fault, Simulator};
use crate::base::units::Place;
use crate::bench::operator::{Answer, Operator, Prompt};
use crate::link::{BenchResult, Pacer};
use crate::spec::pattern::Pattern;
use crate::spec::visual::{Defect, Look};
use std::rc::Rc;
use std::time::Duration;

pub const PROMPT_TIME: Duration = Duration::from_millis(1500);

/// Does what each prompt asks, in the simulated world.
pub struct Hands {
    pub simulator: Simulator,
    /// The real person who sees the prompt and confirms it, if there is one. What that person logs or types counts.
    pub watcher: Option<Rc<dyn Operator>>,
}

fn defects_on(world: &World, look: Look) -> Vec<Defect> {
    let defect = |kind: &str, size, x_mm| Defect { size, ..Defect::new(kind, Place { x_mm, y_mm: 60.0 }) };
    match (world.fault, look) {
        (Some(Fault::BrightDots), Look::Lit(Pattern::Black)) => {
            [40.0, 150.0, 260.0].map(|x| defect("bright_dot", Some(1.0), x)).into()
        }
        (Some(Fault::LineDefect), Look::Lit(Pattern::Grey)) => vec![defect("line", None, 100.0)],
        _ => Vec::new(),
    }
}

impl Operator for Hands {
    fn ask(&self, prompt: &Prompt, pacer: &Pacer) -> BenchResult<Answer> {
        let given = match &self.watcher {
            Some(watcher) => watcher.ask(prompt, pacer)?,
            None => pacer.wait(PROMPT_TIME).map(|()| Answer::Done)?,
        };
        let (mut world, now) = self.simulator.world();
        let knobs = world.knobs();
        match (prompt, given) {
            (Prompt::PlaceMeter(target), _) => world.move_meter(now, target.place, 0.0),
            (Prompt::ShowPattern(pattern), _) => world.show(now, Picture::of(*pattern)),
            (&Prompt::TiltMeter(side, degrees), _) => world.turn(now, Knobs { view: Some((side, degrees)), ..knobs }),
            (&Prompt::SetPwm { hertz, percent }, _) => {
                world.turn(now, Knobs { pwm: Some((hertz, percent / 100.0)), ..knobs })
            }
            (Prompt::SetEnable(volts), _) => world.turn(now, Knobs { enable_volts: Some(volts.0), ..knobs }),
            (&Prompt::SetTiming { megahertz, .. }, _) => world.turn(now, Knobs { megahertz: Some(megahertz), ..knobs }),
            (Prompt::Restore, _) => world.turn(now, Knobs::default()),
            (Prompt::Inspect(pattern), Answer::Defects(logged)) => {
                return Ok(Answer::Defects([logged, defects_on(&world, *pattern)].concat()));
            }
            (Prompt::Inspect(pattern), _) => return Ok(Answer::Defects(defects_on(&world, *pattern))),
            (Prompt::Measure { .. }, typed @ Answer::Number(_)) => return Ok(typed),
            (Prompt::Measure { name, .. }, _) => {
                let recipe = &self.simulator.recipe;
                return Ok(Answer::Number(match name.as_str() {
                    "lvds.termination" => {
                        if world.has(Fault::Termination) {
                            150.0
                        } else {
                            101.0
                        }
                    }
                    "mechanical.weight" => recipe.grams * if world.has(Fault::Heavy) { 1.2 } else { 1.0 },
                    "mechanical.width" => recipe.outline_mm[0],
                    "mechanical.height" => recipe.outline_mm[1],
                    _ => recipe.outline_mm[2],
                }));
            }
        }
        Ok(Answer::Done)
    }
}
