//! Asks the central database on a thread of its own, at each scan and every few seconds.
//!
//! It has a connection of its own, so that a scan's question never waits behind a long copy.

use super::learn::Focus;
use super::testers::{self, Presence};
use super::{Central, CentralEntry};
use crate::store::background::POLL;
use crate::store::{Records, Store, StoreError, StoreResult};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

#[derive(Default)]
struct State {
    /// The panels that were scanned, and have not been fetched yet.
    serials: Vec<String>,
    presence: Presence,
    /// Requests are numbered. These are the last one made, the last one tried, and the last one that the server answered.
    asked: u64,
    tried: u64,
    answered: u64,
    round_began: Option<Instant>,
    /// Whether the server has been waited for in vain, and has not been heard from since.
    is_overdue: bool,
    error: Option<StoreError>,
    /// Why the station could not say that it is testing for a lot.
    presence_error: Option<StoreError>,
    is_closed: bool,
}

#[derive(Default)]
struct Exchange {
    state: Mutex<State>,
    changed: Condvar,
}

impl Exchange {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(
        &self,
        most: Duration,
        is_waiting: impl Fn(&State) -> bool,
    ) -> MutexGuard<'_, State> {
        let waited = self
            .changed
            .wait_timeout_while(self.state(), most, |state| is_waiting(state));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }
}

/// A question that has been asked.
#[derive(Debug, Clone, Copy)]
pub struct Ticket {
    number: u64,
    deadline: Instant,
}

pub struct Inquirer {
    exchange: Arc<Exchange>,
    patience: Duration,
    _open_mark: Option<File>,
}

impl Inquirer {
    pub fn start(entry: CentralEntry, folder: &Path, station: &str) -> Self {
        let exchange = Arc::new(Exchange::default());
        exchange.state().presence.station = station.to_owned();
        let patience = entry.patience();
        let _open_mark = testers::mark_open(folder);
        let mut asker = Asker {
            exchange: exchange.clone(),
            entry,
            folder: folder.to_owned(),
            connection: None,
            announced: None,
        };
        std::thread::spawn(move || asker.serve());
        Self {
            exchange,
            patience,
            _open_mark,
        }
    }

    /// Asks for everything new, and for the whole history of a panel.
    pub fn ask(&self, serial: Option<&str>) -> Ticket {
        self.request(|state| state.serials.extend(serial.map(str::to_owned)))
    }

    pub fn announce(&self, change: impl FnOnce(&mut Presence)) -> Ticket {
        self.request(|state| change(&mut state.presence))
    }

    pub fn presence(&self) -> Presence {
        self.exchange.state().presence.clone()
    }

    fn request(&self, change: impl FnOnce(&mut State)) -> Ticket {
        let mut state = self.exchange.state();
        change(&mut state);
        state.asked += 1;
        self.exchange.changed.notify_all();
        // A server that is known to be silent is not waited for again.
        let patience = if self.is_silent(&state) {
            Duration::ZERO
        } else {
            self.patience
        };
        Ticket {
            number: state.asked,
            deadline: Instant::now() + patience,
        }
    }

    fn is_silent(&self, state: &State) -> bool {
        let under_way = state.round_began.map(|began| began.elapsed());
        state.is_overdue || under_way.unwrap_or_default() >= self.patience
    }

    pub fn is_away(&self) -> bool {
        let state = self.exchange.state();
        state.error.is_some() || self.is_silent(&state)
    }

    /// Waits until the ticket's deadline at the latest, and says whether the server has answered.
    pub fn is_answered(&self, ticket: Ticket) -> bool {
        let left = ticket.deadline.saturating_duration_since(Instant::now());
        let mut state = self
            .exchange
            .wait_while(left, |state| state.tried < ticket.number);
        state.is_overdue |= state.tried < ticket.number;
        state.answered >= ticket.number
    }

    /// Gives the reason why the last round failed.
    pub fn error(&self) -> Option<StoreError> {
        self.exchange.state().error.clone()
    }

    pub fn take_presence_error(&self) -> Option<StoreError> {
        self.exchange.state().presence_error.take()
    }
}

impl Drop for Inquirer {
    fn drop(&mut self) {
        self.exchange.state().is_closed = true;
        self.exchange.changed.notify_all();
    }
}

struct Asker {
    exchange: Arc<Exchange>,
    entry: CentralEntry,
    folder: PathBuf,
    connection: Option<Central>,
    announced: Option<Presence>,
}

impl Asker {
    fn serve(&mut self) {
        /// During an outage, only this many of the latest scans are kept to be fetched later.
        const MOST_SERIALS: usize = 1000;
        let exchange = self.exchange.clone();
        let mut pause = Duration::ZERO;
        loop {
            let mut state = exchange.wait_while(pause, |state| {
                state.tried == state.asked && !state.is_closed
            });
            if state.is_closed {
                return;
            }
            let (number, presence) = (state.asked, state.presence.clone());
            let mut focus = Focus::default();
            focus.serials.append(&mut state.serials);
            let began = Instant::now();
            state.round_began = Some(began);
            drop(state);

            // An idle connection may have died, and only using it shows that.
            let was_idle = self.connection.is_some();
            let mut outcome = self.round(&focus, &presence);
            if outcome.is_err() && was_idle {
                outcome = self.round(&focus, &presence);
            }

            let mut state = exchange.state();
            state.round_began = None;
            state.tried = number;
            if outcome.is_ok() {
                state.answered = number;
                state.is_overdue = false;
            } else {
                state.is_overdue = began.elapsed() >= self.entry.patience();
                let dropped = focus.serials.len().saturating_sub(MOST_SERIALS);
                state.serials.splice(..0, focus.serials.drain(dropped..));
            }
            state.error = outcome.err();
            exchange.changed.notify_all();
            pause = POLL;
        }
    }

    fn round(&mut self, focus: &Focus, presence: &Presence) -> StoreResult<()> {
        let Some(store) = Store::read(&self.folder)? else {
            return Ok(());
        };
        let central = match self.connection.take() {
            Some(central) => central,
            None => {
                let central = self.entry.connect()?;
                central.prepare(store.is_simulated()?)?;
                central
            }
        };
        let is_on_a_lot = presence.is_open && presence.lot.is_some();
        let mut announced = Ok(());
        if is_on_a_lot || self.announced.as_ref() != Some(presence) {
            announced = central.announce(&store, presence);
        }
        central.learn(&store, focus)?;
        match announced {
            Ok(()) => self.announced = Some(presence.clone()),
            Err(error) if presence.lot.is_some() => {
                self.exchange.state().presence_error = Some(error)
            }
            Err(_) => {}
        }
        self.connection = Some(central);
        Ok(())
    }
}
