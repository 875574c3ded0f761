//! A simulated factory's past. A few real simulated runs are the patterns, and every recorded run is a variation of one.

mod benches;
mod calendar;
mod factory;
mod lots;
mod panels;
mod patterns;
mod stock;
mod variation;

use super::error::StationError;
use crate::base::error::InputError;
use crate::record::{self, Timestamp};
use crate::store::Store;
use calendar::Calendar;
use factory::Factory;
use serde::Serialize;
use std::path::Path;

/// A longer past would not fit into the ten years that a label's date can tell apart.
pub const MOST_RUNS: u32 = 5_000_000;
const RUNS_PER_TRANSACTION: u32 = 500;

/// What was made.
#[derive(Serialize)]
pub struct Made {
    pub runs: u32,
    pub seed: u64,
    pub from: Timestamp,
    pub to: Timestamp,
    pub lots: u32,
    /// The lot of the bad batch, which is on hold. A very short past has none.
    pub held_lot: Option<String>,
    pub drifting_station: &'static str,
    pub quiet_station: &'static str,
}

/// Makes a past of `runs` runs that ends now, in a folder that has no records. `progress` is told how many are stored.
pub fn make(
    folder: &Path,
    runs: u32,
    seed: u64,
    mut progress: impl FnMut(u32),
) -> Result<Made, StationError> {
    if let Some(store) = Store::read(folder)?
        && !store.is_empty()?
    {
        let why = "there are records here already; name a new folder with --data";
        return Err(InputError::in_file(folder.display(), why).into());
    }
    let store = Store::open(folder, true)?;
    let calendar = Calendar::new(runs, record::now());
    let mut factory = Factory::new(calendar, seed)?;
    for done in 1..=runs {
        factory.make_run(calendar.turn(done - 1))?;
        if done % RUNS_PER_TRANSACTION == 0 || done == runs {
            store.add_many(&factory.take_additions())?;
            progress(done);
        }
    }
    Ok(Made {
        runs,
        seed,
        from: calendar.turn(0).at,
        to: calendar.turn(runs.saturating_sub(1)).at,
        lots: factory.lots(),
        held_lot: factory.held_lot(),
        drifting_station: benches::BENCHES[benches::DRIFTING].name,
        quiet_station: benches::BENCHES[benches::QUIET].name,
    })
}
