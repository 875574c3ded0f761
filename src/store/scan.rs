//! Reads many runs, a chunk at a time. Other threads read the next chunks while the caller works on the present one.

use super::chain::{Link, ManyRuns};
use super::read::{Listed, RUNS};
use super::records::Found;
use super::{Detail, RunNumber, Store, StoreResult};
use crate::record::Run;
use rusqlite::{Params, Rows};
use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, Scope};

/// A scan of no more runs than this needs no second thread.
pub(super) const CHUNK: usize = 250;
/// Reading and checking a run takes about twice as long as its use, so more threads would only wait.
const READERS: usize = 2;

type Links = Vec<(RunNumber, Option<Link>)>;

fn links_of(chunk: &[Listed]) -> Links {
    let link_of = |listed: &Listed| (listed.number, listed.link.clone());
    chunk.iter().map(link_of).collect()
}

/// A thread with a connection of its own. That may see a later state of the records, which does no harm, since it gives
/// only runs that match the hashes that it was asked for.
struct ReadAhead {
    questions: Sender<Links>,
    answers: Receiver<Vec<Option<Run>>>,
}

impl ReadAhead {
    fn start<'scope>(scope: &'scope Scope<'scope, '_>, path: PathBuf, detail: Detail) -> Self {
        let (questions, asked) = mpsc::channel();
        let (answer, answers) = mpsc::channel();
        let work = move || {
            if let Ok(Some(store)) = Store::read(&path) {
                for links in asked {
                    answer.send(store.sound_runs(links, detail)).ok();
                }
            }
        };
        // Without the thread there are no answers, and the caller reads the runs itself.
        thread::Builder::new().spawn_scoped(scope, work).ok();
        Self { questions, answers }
    }
}

impl Store {
    /// Visits the same runs as `visit`, each with its number.
    pub(super) fn visit_many(
        &self,
        clause: &str,
        values: impl Params,
        detail: Detail,
        visit: &mut dyn FnMut(RunNumber, Found) -> ControlFlow<()>,
    ) -> StoreResult<()> {
        self.find_shared()?;
        self.in_one_state(|| {
            let query = format!("{RUNS} {clause}");
            let mut statement = self.with(|_| self.connection.prepare_cached(&query))?;
            let mut rows = self.with(|_| statement.query(values))?;
            thread::scope(|scope| self.visit_chunks(scope, &mut rows, detail, visit))
        })
    }

    fn visit_chunks<'scope>(
        &self,
        scope: &'scope Scope<'scope, '_>,
        rows: &mut Rows,
        detail: Detail,
        visit: &mut dyn FnMut(RunNumber, Found) -> ControlFlow<()>,
    ) -> StoreResult<()> {
        let mut readers = Vec::new();
        // Each chunk waits here with the index of its reader. The first has none.
        let mut waiting = VecDeque::from([(self.next_chunk(rows)?, None::<usize>)]);
        let mut asked = 0;
        while let Some((chunk, reader)) = waiting.pop_front() {
            while waiting.len() < READERS {
                let next = self.next_chunk(rows)?;
                if next.is_empty() {
                    break;
                }
                if readers.len() < READERS {
                    readers.push(ReadAhead::start(scope, self.path.clone(), detail));
                }
                let turn = asked % READERS;
                readers[turn].questions.send(links_of(&next)).ok();
                waiting.push_back((next, Some(turn)));
                asked += 1;
            }
            let answer = reader.and_then(|turn| readers[turn].answers.recv().ok());
            let runs = answer.unwrap_or_else(|| self.sound_runs(links_of(&chunk), detail));
            for (listed, run) in chunk.into_iter().zip(runs) {
                let number = listed.number;
                if let Some(found) = self.found(listed, run, detail)?
                    && visit(number, found).is_break()
                {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn next_chunk(&self, rows: &mut Rows) -> StoreResult<Vec<Listed>> {
        self.with(|connection| {
            let listed = std::iter::from_fn(|| {
                let row = rows.next().transpose()?;
                Some(row.and_then(|row| Listed::of(connection, row)))
            });
            listed.take(CHUNK).collect()
        })
    }

    /// Gives each run that matches its link. For any other it gives `None`, and `found` then finds out what is wrong.
    fn sound_runs(&self, links: Links, detail: Detail) -> Vec<Option<Run>> {
        let read = self.in_one_state(|| {
            let mut many = self.with(|_| ManyRuns::new(&self.connection))?;
            let run = |(number, link): &(RunNumber, Option<Link>)| {
                let link = link.as_ref()?;
                self.reader
                    .sealed_run(many.rows(number.0).ok()?, link, detail)
            };
            Ok(links.iter().map(run).collect())
        });
        read.unwrap_or_else(|_| vec![None; links.len()])
    }

    /// Lets `work` see one state of the records. An unfinished query keeps that state, and unlike a transaction it can be nested.
    pub(super) fn in_one_state<T>(&self, work: impl FnOnce() -> StoreResult<T>) -> StoreResult<T> {
        let query = "SELECT 1 FROM sqlite_schema";
        let mut statement = self.with(|_| self.connection.prepare_cached(query))?;
        let mut unfinished = self.with(|_| statement.query([]))?;
        self.with(|_| unfinished.next().map(drop))?;
        work()
    }
}
