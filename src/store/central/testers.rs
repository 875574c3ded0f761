//! Which stations are testing for a lot. A lot is not accepted while one of them may have runs that have not arrived.
//!
//! The table is no part of the records, and earlier releases ignore it. So it needs no new format.

use super::Central;
use super::format::LOCK_TABLES;
use super::rows::storable;
use super::session::Session;
use super::session::SessionError;
use crate::store::{Store, StoreResult};

const CREATE: &str = "CREATE TABLE panelcheck.testers (database text, station text, lot text, last_run text, \
    is_open boolean NOT NULL, seen timestamptz NOT NULL, PRIMARY KEY (database, station, lot))";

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

impl Central {
    pub(super) fn announce(&self, store: &Store, presence: &Presence) -> StoreResult<()> {
        let (database, station) = (store.meta("id")?, storable(&presence.station));
        let lot = presence.lot.as_deref().map(storable);
        self.with(|session| {
            if !has_table(session)? {
                if lot.is_none() {
                    return Ok(());
                }
                session.batch(LOCK_TABLES)?;
                if !has_table(session)? {
                    session.batch(CREATE)?;
                }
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

    /// Says that this folder has nothing more to copy. A station that is still open on it soon announces itself again.
    pub fn sign_off(&self, store: &Store) -> StoreResult<()> {
        let database = store.meta("id")?;
        let in_progress = store.texts("SELECT id FROM unfinished JOIN runs USING (run)", [])?;
        self.with(|session| {
            let mine = "SELECT FROM panelcheck.testers WHERE database = $1";
            if has_table(session)? && !session.query(mine, &[&database])?.is_empty() {
                let update = "UPDATE panelcheck.testers SET is_open = false, last_run = NULL \
                    WHERE database = $1 AND coalesce(last_run, '') <> ALL($2)";
                session.execute(update, &[&database, &&in_progress[..]])?;
            }
            Ok(())
        })
    }

    /// Names the other folders' stations that are testing a panel for this lot, or went out of touch while they were on it.
    pub fn unseen_testers(&self, store: &Store, lot: &str) -> StoreResult<Vec<String>> {
        let database = store.meta("id")?;
        let query = format!(
            "SELECT DISTINCT station FROM panelcheck.testers WHERE lot = $1 AND database <> $2 \
             AND ((is_open AND seen < now() - interval '{OUT_OF_TOUCH}') OR (last_run IS NOT NULL \
             AND NOT EXISTS (SELECT FROM panelcheck.chain WHERE entry_id = last_run))) ORDER BY 1"
        );
        self.with(|session| {
            if !has_table(session)? {
                return Ok(Vec::new());
            }
            Ok(session.texts(&query, &[&storable(lot), &database])?)
        })
    }
}
