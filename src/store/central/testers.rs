//! Which stations are testing for a lot. A lot is not accepted while one of them may have runs that have not arrived.
//!
//! The table is no part of the records, and earlier releases ignore it. So it needs no new format.

use super::rows::storable;
use super::session::{Session, SessionError};
use super::{Central, CentralError};
use crate::store::{Store, StoreResult, lock_file};
use std::fs::File;
use std::path::Path;

/// Each open station holds a shared lock on this file in its folder.
const LOCK_NAME: &str = "testing.lock";

/// An open station reports every few seconds. After this long, by the server's clock, it counts as out of touch.
const OUT_OF_TOUCH: &str = "30 seconds";

/// What a station says about its work on a lot.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Presence {
    pub station: String,
    pub lot: Option<String>,
    /// The ID of the last run that the station began for the lot.
    pub last_run: Option<String>,
    /// Whether the station may begin another run without being started again.
    pub is_open: bool,
}

fn has_table(session: &mut Session) -> Result<bool, SessionError> {
    let query = "SELECT FROM pg_tables WHERE schemaname = 'panelcheck' AND tablename = 'testers'";
    Ok(!session.query(query, &[])?.is_empty())
}

pub(super) fn create_if_allowed(session: &mut Session) -> Result<(), SessionError> {
    let may_create = "SELECT WHERE has_schema_privilege('panelcheck', 'CREATE')";
    if !has_table(session)? && !session.query(may_create, &[])?.is_empty() {
        session.batch(include_str!("testers.sql"))?;
    }
    Ok(())
}

/// Shows that a station is open on a folder, until the file is dropped.
pub(super) fn mark_open(folder: &Path) -> Option<File> {
    let file = lock_file(&folder.join(LOCK_NAME)).ok()?;
    file.lock_shared().ok()?;
    Some(file)
}

fn has_open_station(folder: &Path) -> bool {
    File::open(folder.join(LOCK_NAME)).is_ok_and(|file| file.try_lock().is_err())
}

impl Central {
    pub(super) fn announce(&self, store: &Store, presence: &Presence) -> StoreResult<()> {
        let (database, station) = (store.meta("id")?, storable(&presence.station));
        let lot = presence.lot.as_deref().map(storable);
        self.with(|session| {
            if !has_table(session)? {
                if lot.is_none() {
                    return Ok(());
                }
                return Err(CentralError::NoTesters.at(&self.address).into());
            }
            let leave = "UPDATE panelcheck.testers SET is_open = false \
                WHERE database = $1 AND station = $2 AND is_open AND lot IS DISTINCT FROM $3";
            session.execute(leave, &[&database, &station, &lot])?;
            if lot.is_some() {
                let stay = "INSERT INTO panelcheck.testers VALUES ($1, $2, $3, $4, $5, now()) \
                    ON CONFLICT (database, station, lot) \
                    DO UPDATE SET last_run = coalesce($4, testers.last_run), is_open = $5, seen = now()";
                let Presence {
                    last_run, is_open, ..
                } = presence;
                session.execute(stay, &[&database, &station, &lot, last_run, is_open])?;
            }
            Ok(())
        })
    }

    /// Says that a station which has been closed, or has crashed, will test no more. A run that it began is still waited for,
    /// unless its folder has no record of that run.
    pub fn sign_off(&self, store: &Store, station: &str) -> StoreResult<()> {
        if has_open_station(store.folder()) {
            return Ok(());
        }
        let (database, station) = (store.meta("id")?, storable(station));
        self.with(|session| {
            if !has_table(session)? {
                return Ok(());
            }
            let pending = "SELECT coalesce(last_run, '') FROM panelcheck.testers WHERE database = $1 AND station = $2 \
                AND (is_open OR (last_run IS NOT NULL AND NOT EXISTS (SELECT FROM panelcheck.chain WHERE entry_id = last_run)))";
            for run in session.texts(pending, &[&database, &station])? {
                let is_recorded = !store.texts("SELECT id FROM runs WHERE id = ?", [&run])?.is_empty();
                let update = "UPDATE panelcheck.testers SET is_open = false, last_run = CASE WHEN $4 THEN last_run END \
                    WHERE database = $1 AND station = $2 AND coalesce(last_run, '') = $3";
                session.execute(update, &[&database, &station, &run, &is_recorded])?;
            }
            Ok(())
        })
    }

    /// Names the stations that are testing a panel for this lot, or went out of touch while they were on it.
    pub fn unseen_testers(&self, lot: &str) -> StoreResult<Vec<String>> {
        let query = format!(
            "SELECT DISTINCT station FROM panelcheck.testers WHERE lot = $1 \
             AND ((is_open AND seen < now() - interval '{OUT_OF_TOUCH}') OR (last_run IS NOT NULL \
             AND NOT EXISTS (SELECT FROM panelcheck.chain WHERE entry_id = last_run))) ORDER BY 1"
        );
        self.with(|session| {
            if !has_table(session)? {
                return Err(CentralError::NoTesters.at(&self.address).into());
            }
            Ok(session.texts(&query, &[&storable(lot)])?)
        })
    }
}
