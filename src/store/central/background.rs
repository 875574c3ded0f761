//! Copying on a thread of its own, so that the line never waits for the network.

use super::{Central, CentralEntry};
use crate::store::{Store, StoreResult};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex};
use std::time::Duration;

const RETRY: Duration = Duration::from_secs(15);

/// Nothing waits for it, even at the program's end: a copy that is cut off is made again by the next.
pub struct Courier {
    nudges: SyncSender<()>,
    trouble: Arc<Mutex<Option<String>>>,
}

impl Courier {
    pub fn start(entry: CentralEntry, folder: PathBuf) -> Self {
        let ((nudges, nudged), trouble) = (mpsc::sync_channel(1), Arc::new(Mutex::new(None)));
        let told = Arc::clone(&trouble);
        std::thread::spawn(move || {
            let mut connection: Option<Central> = None;
            let mut copy = || {
                let central = connection.take().map_or_else(|| entry.connect(), Ok)?;
                Store::read(&folder)?.map(|store| central.copy_from(&store)).transpose()?;
                connection = Some(central);
                StoreResult::Ok(())
            };
            loop {
                // A connection that has lain idle may have died, and only using it shows that.
                let failure = copy().or_else(|_| copy()).err().map(|error| error.0);
                let wait = if failure.is_some() { RETRY } else { Duration::MAX };
                told.lock().map(|mut told| *told = failure).ok();
                if nudged.recv_timeout(wait) == Err(RecvTimeoutError::Disconnected) {
                    return;
                }
            }
        });
        Self { nudges, trouble }
    }

    /// Says that there is more to copy. Gives why the last try failed, if it did.
    pub fn nudge(&self) -> Option<String> {
        self.nudges.try_send(()).ok();
        self.trouble.lock().ok()?.clone()
    }
}
