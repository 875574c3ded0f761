//! The operator's console. One loop takes a message, updates the state and draws it; it sleeps in between.

mod app;
mod screen;
mod view;
mod worker;

use crate::record::Verdict;
use crate::sim::Specimen;
use crate::spec::Model;
use crate::station::{StationError, StationFile, signals};
use app::{App, Message};
use std::path::PathBuf;
use std::sync::mpsc;

/// What the command line has settled. The console asks for the rest.
#[derive(Clone)]
pub struct Launch {
    pub file: StationFile,
    pub model: Option<Model>,
    pub plan: String,
    pub operator: Option<String>,
    pub lot: Option<String>,
    pub stress: Option<String>,
    pub data: PathBuf,
    pub fast: bool,
    pub trace: Option<crate::link::trace::TraceLog>,
    pub specimen: Specimen,
}

#[derive(Debug, thiserror::Error)]
pub enum ConsoleError {
    #[error(transparent)]
    Station(#[from] StationError),
    #[error("the terminal failed: {0}")]
    Terminal(#[from] std::io::Error),
}

/// Ends with ABORTED if leaving cut a run short.
pub fn run(launch: Launch) -> Result<Verdict, ConsoleError> {
    let (sender, messages) = mpsc::channel();
    let signalled = sender.clone();
    signals::watch(move |signal| drop(signalled.send(Message::Signal(signal))))?;
    // Declared before the screen, so that it is dropped after it: dropping waits for the panel to be powered down.
    let worker = worker::Worker::start(sender.clone());
    let mut screen = screen::Screen::enter(sender)?;
    let mut app = App::new(launch);
    loop {
        app.orders.drain(..).for_each(|order| worker.order(order));
        if let Some(ending) = app.ending.take() {
            return Ok(ending?);
        }
        if screen.draw(&mut app).is_err() {
            app.update(Message::Signal("the loss of its terminal"));
        }
        if app.ending.is_none() && app.orders.is_empty() {
            messages.recv().into_iter().chain(messages.try_iter()).for_each(|message| app.update(message));
        }
    }
}
