//! What the background thread keeps for all requests, since it takes too long to find within one.

use super::problem::Problem;
use crate::store::StoreResult;
use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

/// A request waits this long for the first reading of what it needs.
const PATIENCE: Duration = Duration::from_secs(3);

/// A notice for every page. It is put into words for each reader.
#[derive(Debug, Clone, PartialEq)]
pub struct Notice {
    /// The key of its text, and the parts to fill in.
    pub key: &'static str,
    pub parts: Vec<String>,
}

/// A field is `None` until it has first been read. Each request gets a copy, so keep large things in an `Arc`.
#[derive(Clone, Default)]
pub struct Known {
    /// This counts the changes, so that open pages follow them.
    pub turn: u64,
    pub is_simulated: bool,
    /// The outcome of the last check that no record is missing.
    pub wholeness: Option<StoreResult<()>>,
    /// The names that the filter form suggests, by the filter's key.
    pub choices: Arc<BTreeMap<&'static str, Vec<String>>>,
    /// Each notice is under the name of the work that raised it.
    pub notices: BTreeMap<&'static str, Notice>,
}

#[derive(Default)]
pub struct Board {
    known: Mutex<Known>,
    changed: Condvar,
}

impl Board {
    pub fn read(&self) -> Known {
        self.known
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    /// Changes what is known. Requests wait meanwhile, so do the work first.
    pub fn write(&self, change: impl FnOnce(&mut Known)) {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let turn = known.turn + 1;
        change(&mut known);
        known.turn = turn;
        self.changed.notify_all();
    }

    /// Raises a notice on every page, or with `None` takes it down.
    pub fn notify(&self, name: &'static str, notice: Option<Notice>) {
        if self.read().notices.get(name) != notice.as_ref() {
            self.write(|known| match notice {
                Some(notice) => drop(known.notices.insert(name, notice)),
                None => drop(known.notices.remove(name)),
            });
        }
    }

    /// Gives a part of what is known, and waits briefly if that has not been read yet.
    pub fn wait_for<T>(&self, part: impl Fn(&Known) -> Option<T>) -> Result<T, Problem> {
        let known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let waited = self
            .changed
            .wait_timeout_while(known, PATIENCE, |known| part(known).is_none());
        part(&waited.unwrap_or_else(PoisonError::into_inner).0).ok_or(Problem::NotReady)
    }

    /// Fails unless the last check found that no record is missing. Nothing is certified without it.
    pub fn check_wholeness(&self) -> Result<(), Problem> {
        Ok(self.wait_for(|known| known.wholeness.clone())??)
    }
}
