//! Loads only as much of a lot as its hold depends on, since a report on every run asks that of every lot.

use super::{Lot, Named, resolve};
use crate::store::{Records, StoreResult};

/// Finds a lot as `resolve` does, but leaves out a closed lot's strays. They cannot change its decision, and the search for
/// them reads days of other runs.
pub fn resolve_for_holds(records: &dyn Records, name: &str) -> StoreResult<Named> {
    let mut lot = match Lot::without_runs(records, name)? {
        Some(lot) if lot.closing.is_some() => lot,
        _ => return resolve(records, name),
    };
    lot.add_panels(records)?;
    Ok(Named::Lot(Box::new(lot)))
}
