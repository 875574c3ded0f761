//! What the background thread keeps for all requests, since it takes too long to find within one.

use super::lists::{HoldList, LotList, Names};
use super::problem::Problem;
use crate::record::Timestamp;
use crate::store::StoreResult;
use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A request waits this long for the first reading of what it needs.
const PATIENCE: Duration = Duration::from_secs(5);
/// A request waits this long for a newer reading, but only if the last one was quick.
const PATIENCE_FOR_NEWER: Duration = Duration::from_secs(1);
const QUICK: Duration = Duration::from_millis(250);

/// A notice for every page. It is put into words for each reader.
#[derive(Debug, Clone, PartialEq)]
pub struct Notice {
    /// The key of its text, and the parts to fill in.
    pub key: &'static str,
    pub parts: Vec<String>,
}

/// Something that was read from the records, and when.
pub struct Reading<T> {
    pub value: Result<T, Problem>,
    /// The heads of the chains before the reading.
    pub heads: Vec<String>,
    pub at: Timestamp,
    pub began: Instant,
    pub took: Duration,
}

pub type Kept<T> = Option<Arc<Reading<T>>>;

impl<T> Reading<T> {
    pub fn value(&self) -> Result<&T, Problem> {
        self.value.as_ref().map_err(Problem::clone)
    }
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
    pub names: Kept<Names>,
    pub lots: Kept<LotList>,
    pub holds: Kept<HoldList>,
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
        self.wait(PATIENCE, part)
    }

    fn wait<T>(
        &self,
        patience: Duration,
        part: impl Fn(&Known) -> Option<T>,
    ) -> Result<T, Problem> {
        let known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let waited = self
            .changed
            .wait_timeout_while(known, patience, |known| part(known).is_none());
        part(&waited.unwrap_or_else(PoisonError::into_inner).0).ok_or(Problem::NotReady)
    }

    /// Gives the last reading. If the records have changed since, and reading them is quick, it waits for the next.
    pub fn latest<T>(
        &self,
        heads: &[String],
        part: fn(&Known) -> &Kept<T>,
    ) -> Result<Arc<Reading<T>>, Problem> {
        let asked = Instant::now();
        let is_best = |reading: &Arc<Reading<T>>| {
            reading.heads == heads || reading.began >= asked || reading.took >= QUICK
        };
        let best = self.wait(PATIENCE_FOR_NEWER, |known| {
            part(known).clone().filter(is_best)
        });
        best.or_else(|_| self.wait_for(|known| part(known).clone()))
    }

    /// Fails unless the last check found that no record is missing. Nothing is certified without it.
    pub fn check_wholeness(&self) -> Result<(), Problem> {
        Ok(self.wait_for(|known| known.wholeness.clone())??)
    }
}
