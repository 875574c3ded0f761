//! Loads only as much of a lot as its hold depends on, since a report on every run asks that of every lot.

use super::{Lot, LotDecision, LotEvents, Named, resolve};
use crate::store::{Detail, Filter, Records, StoreResult};

/// Finds a lot as `resolve` does, but may leave out a closed lot's panels. They matter only if the lot was accepted, and
/// something has become known since.
pub fn resolve_for_holds(records: &dyn Records, name: &str) -> StoreResult<Named> {
    let mut lot = match Lot::without_runs(&LotEvents::for_one_lot(records), name)? {
        Some(lot) if lot.closing.is_some() => lot,
        _ => return resolve(records, name),
    };
    if lot.decision() == LotDecision::Accept && with_failures_only(records, &lot)?.has_late_news() {
        lot.add_panels(records)?;
    }
    Ok(Named::Lot(Box::new(lot)))
}

fn with_failures_only(records: &dyn Records, lot: &Lot) -> StoreResult<Lot> {
    let mut lot = lot.clone();
    lot.find_tags(records)?;
    let unpassed = Filter {
        is_unpassed: true,
        ..lot.filter()
    };
    for run in records.runs(&unpassed, Detail::Measurements)? {
        lot.sample.add(&run, &lot.terms, lot.opened);
    }
    Ok(lot)
}
