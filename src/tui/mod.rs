//! The operator's console. It is a front end of `session`: it takes keys, keeps what it is told, and draws it.

mod app;
mod bring_up;
mod bring_up_input;
mod cell;
mod cell_input;
mod demo;
mod fixture;
mod input;
mod inspection;
mod keys;
mod live;
mod picture;
mod screen;
mod submit;
mod update;
mod view;
mod words;

pub use demo::{DEMO_BADGE, DEMO_PIN, DEMO_SPEED};

use crate::bench::PowerState;
use crate::record::Verdict;
use crate::session::{self, EventLoop, Mode, Settings};
use crate::station::StationError;
use cell::Cell;

/// This is ABORTED if leaving cut a run short.
type Ending = Result<Verdict, StationError>;

/// Gives the console's ending, and each station's name with the last state of its power.
pub fn run(
    fixtures: Vec<Settings>,
    is_demo: bool,
) -> std::io::Result<(Ending, Vec<(String, PowerState)>)> {
    // The loop is made first, so that it is dropped after the screen: dropping it waits for the power-down.
    let mut event_loop = EventLoop::new(Mode::Attended, fixtures.len())?;
    for (index, settings) in fixtures.iter().enumerate() {
        session::listen_to_scanner(index, &settings.file, event_loop.sender.clone());
    }
    let cell = Cell::new(fixtures, is_demo);
    let mut screen = screen::Screen::enter(cell, event_loop.sender.clone())?;
    let ending = event_loop.run(&mut screen);
    Ok((ending, screen.powers()))
}

#[cfg(test)]
mod tests;
