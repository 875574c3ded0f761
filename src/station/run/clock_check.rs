//! Notices a computer's clock that has been set back, which would defeat the gates that depend on the date.

use crate::record::{Timestamp, utc_text};
use crate::store::{Store, StoreResult};
use chrono::TimeDelta;

/// This file holds the latest time that a station has seen in the folder, even if a gate blocked the run.
const FILE_NAME: &str = "clock.txt";
/// Time synchronisation steps a clock back by less than this.
const TOLERANCE: TimeDelta = TimeDelta::minutes(5);

/// Gives the latest time seen, if `now` lies before it. Otherwise `now` becomes that time.
pub(super) fn set_back_from(store: &Store, now: Timestamp) -> StoreResult<Option<Timestamp>> {
    let noted =
        crate::base::text::read_bytes(&store.folder().join(FILE_NAME), 64).unwrap_or_default();
    let latest = match String::from_utf8_lossy(&noted).trim().parse::<Timestamp>() {
        Ok(noted) => Some(noted.with_timezone(now.offset())),
        Err(_) => store.last_run()?.map(|run| run.header.started),
    };
    match latest {
        Some(latest) if latest - now > TOLERANCE => return Ok(Some(latest)),
        Some(latest) if latest > now => {}
        _ => accept(store, now),
    }
    Ok(None)
}

/// Stores `now` as the latest time seen. If that fails, the latest run's time is used instead.
pub(super) fn accept(store: &Store, now: Timestamp) {
    std::fs::write(store.folder().join(FILE_NAME), utc_text(now)).ok();
}
