//! Loads only as much of a lot as its hold depends on, since a report on every run asks that of every lot.

use super::{Lot, LotDecision, LotEvents, Named, resolve};
use crate::store::{Detail, Filter, Records, StoreResult};

/// Finds a lot as `resolve` does, but leaves out a closed lot's panels. They cannot change its decision.
pub fn resolve_briefly(records: &dyn Records, name: &str) -> StoreResult<Named> {
    match Lot::without_runs(&LotEvents::for_one_lot(records), name)? {
        Some(lot) if lot.closing.is_some() => Ok(Named::Lot(Box::new(lot))),
        _ => resolve(records, name),
    }
}

/// A closed lot's panels matter to its hold only if it was accepted, and something has become known since.
pub fn resolve_for_holds(records: &dyn Records, name: &str) -> StoreResult<Named> {
    let named = resolve_briefly(records, name)?;
    if let Named::Lot(lot) = &named
        && lot.closing.is_some()
        && lot.decision() == LotDecision::Accept
        && with_failures_only(records, lot)?.has_late_news()
    {
        return resolve(records, name);
    }
    Ok(named)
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
