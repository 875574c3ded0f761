//! Loads only as much of a lot as its hold depends on, since a report on every run asks that of every lot.

use super::{Lot, Named, packing_lists, resolve};
use crate::store::{Detail, Records, StoreResult};

/// Finds a lot as `resolve` does, but leaves out a closed lot's strays. They cannot change its decision, and the search for
/// them reads days of other runs.
pub fn resolve_for_holds(records: &dyn Records, name: &str) -> StoreResult<Named> {
    let mut lot = match Lot::without_runs(records, name)? {
        Some(lot) if lot.closing.is_some() => lot,
        _ => return resolve(records, name),
    };
    lot.find_tags(records)?;
    let mut lists = packing_lists(records, Some(name))?;
    lot.packing_list = lists.remove(name).unwrap_or_default();
    for run in lot.runs(records, Detail::Measurements)? {
        lot.sample.add(&run, &lot.terms, lot.opened);
    }
    Ok(Named::Lot(Box::new(lot)))
}
