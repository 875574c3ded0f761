//! The thread that keeps a folder's index, and goes through the records again and again to notice an altered one.

use super::known::{Board, Notice};
use super::problem::Problem;
use super::source::{Connection, Opened, Source};
use crate::rules::selection::Altered;
use crate::store::{Effort, Indexed, Records, Step, StoreResult};
use std::time::{Duration, Instant};

/// The index is looked at this often, and long work shows its progress this often.
const PAUSE: Duration = Duration::from_secs(2);

fn notice(key: &'static str, part: impl ToString) -> Option<Notice> {
    let parts = vec![part.to_string()];
    Some(Notice { key, parts })
}

fn update(store: &dyn Indexed, board: &Board) {
    let mut shown = Instant::now();
    let outcome = store.update_index(Effort::Whole, &mut |step| {
        if shown.elapsed() >= PAUSE {
            shown = Instant::now();
            let progress = match step {
                Step::Adding { left } => notice("banner.index.adding", left),
                Step::Checking { left } => notice("banner.index.checking", left),
            };
            board.notify("index", progress);
        }
    });
    board.notify(
        "index",
        outcome
            .err()
            .and_then(|error| notice("banner.index.unusable", error)),
    );
}

fn check_none_is_altered(records: &dyn Records) -> StoreResult<()> {
    let mut altered = Altered::default();
    for run in records.altered_in_index()?.unwrap_or_default() {
        altered.note(&run);
    }
    altered.refuse_if_any(records, "no figures are given")
}

pub fn keep(source: &Source, board: &Board) {
    let mut connection = Connection::to(source);
    loop {
        // Each request reports a lost database for itself.
        let _ = connection.with(|opened, _| {
            // The stations keep the central database's index, so that a view needs no right to write there.
            if let Opened::Folder(store) = opened {
                update(store, board);
            }
            match check_none_is_altered(opened.records()).map_err(Problem::from) {
                Ok(()) => board.notify("altered", None),
                Err(problem) if problem.is_of_altered_records() => {
                    let detail = problem.detail().unwrap_or_default();
                    board.notify("altered", notice("banner.altered", detail));
                }
                Err(problem) => return Err(problem),
            }
            Ok(())
        });
        std::thread::sleep(PAUSE);
    }
}
