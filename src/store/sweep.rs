//! The long part of `verify`, shared among threads: the queries on whole tables, and one reading of every run.
//!
//! That reading only shows which runs are sound. The audit checks every other entry itself, and says what is wrong with it.

use super::chain::MOST_PROBLEMS;
use super::index::compare::Comparer;
use super::scan::CHUNK;
use super::{Detail, RunNumber, Store, StoreError, StoreResult};
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::{Mutex, mpsc};
use std::thread;

/// Each thread has its own caches, so this bounds the memory.
const MOST_THREADS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    Records,
    RecordsAndIndex,
}

enum Task<'a> {
    /// A query that gives messages, with its place among the queries.
    Query(usize, &'a str),
    Runs(&'a [RunNumber]),
}

enum Finding {
    Messages(usize, StoreResult<Vec<String>>),
    Sound { tried: usize, positions: Vec<i64> },
    Suspects(Vec<RunNumber>),
    Error(StoreError),
}

#[derive(Default)]
pub(super) struct Swept {
    /// The messages of each query, by its place.
    pub messages: BTreeMap<usize, Vec<String>>,
    /// The runs whose rows in the index differ.
    pub suspects: Vec<RunNumber>,
    /// This is set if some runs could not be read, or not be compared with the index.
    pub error: Option<StoreError>,
    /// The positions in the chain of the runs that match their hashes, in order.
    sound: Vec<i64>,
}

impl Swept {
    pub fn is_sound(&self, position: i64) -> bool {
        self.sound.binary_search(&position).is_ok()
    }
}

impl Store {
    pub(super) fn sweep(
        &self,
        queries: &[&str],
        scope: Scope,
        progress: &mut dyn FnMut(usize, usize),
    ) -> StoreResult<Swept> {
        let mut swept = Swept::default();
        let numbers = self.numbers_to_sweep(scope).unwrap_or_else(|error| {
            swept.error = Some(error);
            Vec::new()
        });
        let queries = (0..)
            .zip(queries)
            .map(|(place, query)| Task::Query(place, query));
        let tasks = Mutex::new(queries.chain(numbers.chunks(CHUNK).map(Task::Runs)));
        let next_task = || tasks.lock().ok()?.next();
        let mut done = 0;
        let mut failure = None;
        let mut note = |finding| match finding {
            Finding::Messages(place, Ok(messages)) => drop(swept.messages.insert(place, messages)),
            Finding::Messages(_, Err(error)) => failure = Some(error),
            Finding::Sound { tried, positions } => {
                swept.sound.extend(positions);
                done += tried;
                progress(done, numbers.len());
            }
            Finding::Suspects(suspects) => swept.suspects.extend(suspects),
            Finding::Error(error) => swept.error = Some(error),
        };
        let (path, next_task) = (&self.path, &next_task);
        let cores = thread::available_parallelism().map_or(1, usize::from);
        thread::scope(|threads| {
            let (sender, findings) = mpsc::channel();
            for sender in vec![sender; cores.min(MOST_THREADS)] {
                let work = move || {
                    if let Ok(Some(store)) = Self::read(path) {
                        store.work(next_task, scope, &mut |found| drop(sender.send(found)));
                    }
                };
                thread::Builder::new().spawn_scoped(threads, work).ok();
            }
            findings.into_iter().for_each(&mut note);
        });
        // Tasks are left only if no thread could open the records.
        self.work(next_task, scope, &mut note);
        swept.sound.sort_unstable();
        swept.suspects.sort_unstable();
        failure.map_or(Ok(swept), Err)
    }

    fn comparer(&self, scope: Scope) -> StoreResult<Option<Comparer>> {
        match scope {
            Scope::Records => Ok(None),
            Scope::RecordsAndIndex => Comparer::open(self),
        }
    }

    /// Gives the numbers that either the records or the index have, in order.
    fn numbers_to_sweep(&self, scope: Scope) -> StoreResult<Vec<RunNumber>> {
        let mut numbers = self.run_numbers("SELECT run FROM runs ORDER BY run", [])?;
        if let Some(comparer) = self.comparer(scope)? {
            numbers.extend(comparer.numbers()?);
            numbers.sort();
            numbers.dedup();
        }
        Ok(numbers)
    }

    fn work<'a>(
        &self,
        next_task: &dyn Fn() -> Option<Task<'a>>,
        scope: Scope,
        tell: &mut dyn FnMut(Finding),
    ) {
        let mut comparer = self.comparer(scope).unwrap_or_else(|error| {
            tell(Finding::Error(error));
            None
        });
        while let Some(task) = next_task() {
            match task {
                Task::Query(place, query) => tell(Finding::Messages(place, self.messages(query))),
                Task::Runs(numbers) => {
                    let read =
                        self.in_one_state(|| self.sweep_runs(numbers, comparer.as_mut(), tell));
                    read.unwrap_or_else(|error| tell(Finding::Error(error)));
                }
            }
        }
    }

    fn messages(&self, query: &str) -> StoreResult<Vec<String>> {
        self.with(|connection| {
            let mut statement = connection.prepare(query)?;
            let messages = statement.query_map([], |row| row.get(0))?;
            messages.take(MOST_PROBLEMS).collect()
        })
    }

    fn sweep_runs(
        &self,
        numbers: &[RunNumber],
        comparer: Option<&mut Comparer>,
        tell: &mut dyn FnMut(Finding),
    ) -> StoreResult<()> {
        let ends = [numbers.first(), numbers.last()].map(|end| end.map(|number| number.0));
        let mut runs = BTreeMap::new();
        let clause = "WHERE run BETWEEN ? AND ? ORDER BY run";
        self.visit_many(clause, ends, Detail::Measurements, &mut |number, found| {
            runs.insert(number, found);
            ControlFlow::Continue(())
        })?;
        let all = runs.values().map(|found| &found.run);
        let sound = all.filter(|run| run.seal.is_some() && !run.is_altered);
        tell(Finding::Sound {
            tried: numbers.len(),
            positions: sound.map(|run| run.origin.position).collect(),
        });
        if let Some(comparer) = comparer {
            tell(Finding::Suspects(comparer.suspects(self, numbers, runs)?));
        }
        Ok(())
    }
}
