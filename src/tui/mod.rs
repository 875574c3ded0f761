//! The operator's console. It is a front end of `session`: it takes keys, keeps what it is told, and draws it.

mod app;
mod bring_up;
mod bring_up_input;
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
use app::App;

#[derive(Debug, thiserror::Error)]
pub enum ConsoleError {
    #[error(transparent)]
    Station(#[from] StationError),
    #[error("the terminal failed: {0}")]
    Terminal(#[from] std::io::Error),
}

/// Ends with ABORTED if leaving cut a run short. It also gives the last state of the power.
pub fn run(settings: Settings, is_demo: bool) -> Result<(Verdict, PowerState), ConsoleError> {
    // The loop is made first, so that it is dropped after the screen: dropping it waits for the power-down.
    let mut event_loop = EventLoop::new(Mode::Attended)?;
    session::listen_to_scanner(&settings.file, event_loop.sender.clone());
    let app = App::new(settings, is_demo);
    let mut screen = screen::Screen::enter(app, event_loop.sender.clone())?;
    let ending = event_loop.run(&mut screen)?;
    Ok((ending, screen.power()))
}

#[cfg(test)]
mod tests;
