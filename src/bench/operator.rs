//! The person at the bench, standing in for a stage or a pattern generator.

use super::roles::{PatternSource, Positioner, Target};
use crate::link::{BenchError, BenchResult, Pacer};
use crate::record::Trouble;
use crate::spec::pattern::Pattern;
use std::fmt;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

#[derive(Debug, Clone, PartialEq)]
pub enum Prompt {
    PlaceMeter(Target),
    ShowPattern(Pattern),
}

impl fmt::Display for Prompt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PlaceMeter(Target { place, point }) => {
                let number = point.map(|number| format!("on point {number}, ")).unwrap_or_default();
                write!(
                    f,
                    "Put the meter {number}{:.0} mm from the left and {:.0} mm from the top",
                    place.x_mm, place.y_mm
                )
            }
            Self::ShowPattern(pattern) => write!(f, "Set the generator to the {pattern} pattern"),
        }
    }
}

pub trait Operator {
    /// Returns once the operator has done it.
    fn ask(&self, prompt: &Prompt, pacer: &Pacer) -> BenchResult<()>;
}

/// Waits for a person. The panel is powered meanwhile, so the watchdog is fed and a walk-away ends the run.
pub fn await_answer<T>(answers: &Receiver<T>, pacer: &Pacer) -> BenchResult<T> {
    const PATIENCE: Duration = Duration::from_secs(600);
    let asked = Instant::now();
    loop {
        pacer.tick()?;
        match answers.recv_timeout(Pacer::SLICE) {
            Ok(answer) => return Ok(answer),
            Err(RecvTimeoutError::Timeout) if asked.elapsed() < PATIENCE => {}
            Err(_) => return Err(BenchError::new(Trouble::Stopped, "stopped, since nobody answered a prompt")),
        }
    }
}

pub struct ByHand {
    operator: Rc<dyn Operator>,
    pacer: Pacer,
    target: Option<Target>,
}

impl ByHand {
    pub fn new(operator: Rc<dyn Operator>, pacer: Pacer) -> Self {
        Self { operator, pacer, target: None }
    }
}

impl Positioner for ByHand {
    /// Only notes the target: a prompt now could land in the middle of a timed sequence.
    fn start_move(&mut self, target: Target) -> BenchResult<()> {
        self.target = Some(target);
        Ok(())
    }

    fn finish_move(&mut self) -> BenchResult<()> {
        self.target.take().map_or(Ok(()), |target| self.operator.ask(&Prompt::PlaceMeter(target), &self.pacer))
    }
}

impl PatternSource for ByHand {
    fn show(&mut self, pattern: Pattern) -> BenchResult<()> {
        self.operator.ask(&Prompt::ShowPattern(pattern), &self.pacer)
    }
}
