//! The background thread that keeps `Known` up to date as the records change.

use super::known::{Board, Kept, Known, Notice, Reading};
use super::lists;
use super::problem::Problem;
use super::source::{Connection, Opened, Source, Stamp};
use crate::lot::Provenance;
use crate::record;
use crate::store::{Field, Records, StoreResult};
use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(500);
const REST_AFTER_FAILURE: Duration = Duration::from_secs(2);
/// A record can be removed without a change to any head, so all work is done this often in any case.
const LONGEST_REST: Duration = Duration::from_secs(600);
/// Work rests this many times as long as it took, so that the thread is mostly idle however many runs there are.
const REST_FACTOR: u32 = 5;

type Work = fn(Opened, &Board) -> Result<(), Problem>;

/// Each piece of work, in order, with the least time between two of its turns. Work that fails is tried again.
const CHORES: &[(Work, Duration)] = &[
    (read_names, Duration::ZERO),
    (check_wholeness, Duration::from_secs(60)),
    (read_lots, Duration::ZERO),
    (read_holds, Duration::ZERO),
    (read_choices, Duration::from_secs(60)),
];

/// Reads something and keeps it. An error is kept too, so that no page shows the old value as if nothing were wrong.
fn keep<T>(
    opened: Opened,
    board: &Board,
    place: fn(&mut Known) -> &mut Kept<T>,
    read: impl FnOnce(&dyn Records) -> StoreResult<T>,
) -> Result<(), Problem> {
    let (began, at, heads) = (Instant::now(), record::now(), opened.records().heads()?);
    let value = read(opened.records()).map_err(Problem::from);
    let outcome = value.as_ref().map(drop).map_err(Problem::clone);
    let reading = Reading {
        value,
        heads,
        at,
        began,
        took: began.elapsed(),
    };
    board.write(|known| *place(known) = Some(Arc::new(reading)));
    outcome
}

fn read_names(opened: Opened, board: &Board) -> Result<(), Problem> {
    keep(opened, board, |known| &mut known.names, lists::Names::read)
}

fn read_holds(opened: Opened, board: &Board) -> Result<(), Problem> {
    keep(
        opened,
        board,
        |known| &mut known.holds,
        lists::HoldList::read,
    )
}

fn read_lots(opened: Opened, board: &Board) -> Result<(), Problem> {
    let last = board.read().lots;
    let last = last
        .as_ref()
        .and_then(|reading| reading.value.as_ref().ok());
    let mut is_finished = false;
    keep(
        opened,
        board,
        |known| &mut known.lots,
        |records| {
            lists::LotList::read(records, last).inspect(|list| is_finished = list.is_up_to_date)
        },
    )?;
    if is_finished {
        Ok(())
    } else {
        Err(Problem::NotReady)
    }
}

fn check_wholeness(opened: Opened, board: &Board) -> Result<(), Problem> {
    let records = opened.records();
    let wholeness = records.check_nothing_is_missing();
    // If this fails too, the database was lost, and the check says nothing of its records.
    records.heads()?;
    if board.read().wholeness.as_ref() != Some(&wholeness) {
        board.write(|known| known.wholeness = Some(wholeness));
    }
    if let Opened::Central(central) = opened {
        let warning = central.unchecked_warning()?;
        board.notify(
            "unchecked",
            warning.map(|text| Notice {
                key: "banner.unchecked",
                parts: vec![text],
            }),
        );
    }
    Ok(())
}

fn read_choices(opened: Opened, board: &Board) -> Result<(), Problem> {
    let records = opened.records();
    let mut choices = BTreeMap::new();
    for field in [Field::Model, Field::Plan, Field::Station] {
        choices.insert(field.word(), records.names(field)?);
    }
    let provenance = Provenance::load(records)?;
    let suppliers: BTreeSet<String> = provenance.lots().map(|lot| lot.supplier.clone()).collect();
    choices.insert("supplier", Vec::from_iter(suppliers));
    if *board.read().choices != choices {
        board.write(|known| known.choices = Arc::new(choices));
    }
    Ok(())
}

/// The last turn of a piece of work.
#[derive(Clone)]
struct Turn {
    /// This is `None` if the work failed.
    done_for: Option<Stamp>,
    ended: Instant,
    rest: Duration,
}

impl Turn {
    fn is_due(&self, stamp: &Stamp) -> bool {
        let rested = self.ended.elapsed();
        rested >= self.rest && (self.done_for.as_ref() != Some(stamp) || rested >= LONGEST_REST)
    }
}

pub fn watch(source: &Source, board: &Board) {
    let mut connection = Connection::to(source);
    let mut turns: Vec<Option<Turn>> = vec![None; CHORES.len()];
    let mut file = None;
    loop {
        let outcome = connection.with(|opened, stamp| {
            let is_simulated = opened.records().is_simulated()?;
            if file.replace(stamp.file) != Some(stamp.file) {
                turns.fill(None);
                board.write(|known| {
                    *known = Known {
                        is_simulated,
                        ..Known::default()
                    }
                });
            }
            for (&(work, least_rest), turn) in CHORES.iter().zip(&mut turns) {
                if turn.as_ref().is_some_and(|turn| !turn.is_due(stamp)) {
                    continue;
                }
                let began = Instant::now();
                let outcome = catch_unwind(AssertUnwindSafe(|| work(opened, board)));
                let is_done = matches!(outcome, Ok(Ok(())));
                let rest = began.elapsed() * REST_FACTOR;
                let rest = match outcome {
                    Ok(Ok(())) => rest.max(least_rest),
                    // Work that is only partly done goes on as soon as the rest has had its turn.
                    Ok(Err(Problem::NotReady)) => Duration::ZERO,
                    _ => rest.max(REST_AFTER_FAILURE),
                };
                *turn = Some(Turn {
                    done_for: is_done.then(|| stamp.clone()),
                    ended: Instant::now(),
                    rest,
                });
            }
            Ok(())
        });
        // Each request reports a lost database for itself.
        let is_lost = matches!(outcome, Err(Problem::Store(_)));
        std::thread::sleep(if is_lost { REST_AFTER_FAILURE } else { TICK });
    }
}
