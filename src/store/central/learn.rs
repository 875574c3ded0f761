//! Brings a folder's shared copy up to date from the central database.
//!
//! The copy gets every lot, hold and decision. It also gets the whole history of each panel that has one of those, belongs to a
//! lot or a carton, or has a run that did not pass. Other panels are fetched when they are scanned.

use super::rows::storable;
use super::source::{self, Place};
use super::{Central, CentralError};
use crate::base::barcode::bare_code;
use crate::record::{self, Entry, EventKind, Origin};
use crate::store::shared::{Arrival, Shared};
use crate::store::{Records, Store, StoreResult};
use std::collections::BTreeSet;

/// This many positions of a chain are read at a time, so that a long first fetch keeps its progress.
const WINDOW: i64 = 500;

/// What must be fetched whole, whatever was fetched before.
#[derive(Debug, Clone, Default)]
pub struct Focus {
    pub serials: Vec<String>,
    pub lot: Option<String>,
}

impl Focus {
    pub fn on_panel(serial: &str) -> Self {
        Self {
            serials: vec![serial.to_owned()],
            lot: None,
        }
    }

    pub fn on_lot(name: &str) -> Self {
        Self {
            serials: Vec::new(),
            lot: Some(name.to_owned()),
        }
    }
}

impl Central {
    pub fn learn(&self, store: &Store, focus: &Focus) -> StoreResult<()> {
        let began = record::now();
        if self.is_simulated()? != store.is_simulated()? {
            return Err(CentralError::HoldsOtherKind.at(&self.address));
        }
        let shared = Shared::open(store.folder())?;
        let own = self.own_source(store)?;
        shared.note_own_source(&own)?;
        let mut subjects: Vec<String> = focus.serials.iter().map(|id| bare_code(id)).collect();
        if let Some(lot) = &focus.lot {
            let query = "SELECT DISTINCT serial_key FROM panelcheck.runs WHERE lot = $1";
            subjects.extend(self.texts(query, &[&storable(lot)])?);
            subjects.push(lot.clone());
        }
        self.fetch_subjects(&shared, &own, &subjects)?;
        for (source, head) in self.source_heads()? {
            let mut done = shared.cursor(&source)?;
            if done > head {
                done = 0;
            }
            while done < head {
                let end = head.min(done + WINDOW);
                let subjects = self.subjects_that_matter(&source, done, end)?;
                self.fetch_subjects(&shared, &own, &subjects)?;
                shared.advance(&source, end)?;
                done = end;
            }
        }
        // An altered entry may have been put right, or marked as lost, with no new position.
        let altered = shared.altered_ids()?;
        let still_there = self.fetch(&shared, &altered)?;
        for id in altered.iter().filter(|id| !still_there.contains(id)) {
            shared.forget_altered(id)?;
        }
        shared.note_heard(began)
    }

    /// Makes the next `learn` read every chain from its start, since a refill may have put old entries back.
    pub fn forget_progress(store: &Store) -> StoreResult<()> {
        Shared::open(store.folder())?.forget_cursors()
    }

    fn own_source(&self, store: &Store) -> StoreResult<Origin> {
        let (source, forked_after) = match self.with(|session| source::find(session, store))? {
            Place::Source { name, .. } => {
                let query = format!(
                    "SELECT coalesce(max(forked_after), 0) FROM {} WHERE source = $1",
                    self.sources()?
                );
                let row = self.with(|session| Ok(session.query_one(&query, &[&name])?))?;
                let forked_after = row.try_get(0).unwrap_or(0);
                (name, forked_after)
            }
            // The server names the new source when its first entry is copied.
            Place::Forked { shared } => (format!("{}/new", store.meta("id")?), shared),
        };
        Ok(Origin {
            source,
            position: 0,
            forked_after,
        })
    }

    fn source_heads(&self) -> StoreResult<Vec<(String, i64)>> {
        self.with(|session| {
            let rows = session.query("SELECT source, position FROM panelcheck.sources", &[])?;
            let head = |row: &tokio_postgres::Row| Ok((row.try_get(0)?, row.try_get(1)?));
            rows.iter().map(head).collect()
        })
    }

    fn subjects_that_matter(&self, source: &str, after: i64, end: i64) -> StoreResult<Vec<String>> {
        let query = format!(
            "SELECT recent.subject FROM (SELECT DISTINCT subject FROM {0} WHERE source = $1 AND position > $2 AND position <= $3) \
             AS recent WHERE EXISTS (SELECT FROM {0} LEFT JOIN panelcheck.runs ON run_id = entry_id \
             WHERE chain.subject = recent.subject AND (run_id IS NULL \
             OR (NOT golden AND (verdict <> 'PASS' OR lot IS NOT NULL OR carton IS NOT NULL))))",
            self.chain()?
        );
        self.texts(&query, &[&source, &after, &end])
    }

    fn fetch_subjects(
        &self,
        shared: &Shared,
        own: &Origin,
        subjects: &[String],
    ) -> StoreResult<()> {
        if subjects.is_empty() {
            return Ok(());
        }
        let query = format!(
            "SELECT entry_id FROM {} LEFT JOIN panelcheck.events ON event_id = entry_id \
             WHERE chain.subject = ANY($1) AND chain.subject <> '' AND chain.source <> $2 AND coalesce(kind, '') <> ALL($3) \
             UNION SELECT run_id FROM panelcheck.runs WHERE serial_key = ANY($1) AND source <> $2",
            self.chain()?
        );
        let subjects: Vec<String> = subjects.iter().map(|subject| storable(subject)).collect();
        let kinds = EventKind::OF_ONE_STATION;
        let unshared: Vec<&str> = kinds.iter().map(EventKind::word).collect();
        let mut lacking = Vec::new();
        for id in self.texts(&query, &[&&subjects[..], &own.source, &unshared])? {
            if !shared.has_sound_entry(&id)? {
                lacking.push(id);
            }
        }
        self.fetch(shared, &lacking).map(drop)
    }

    /// Copies these entries, and gives the IDs of those that the server has.
    fn fetch(&self, shared: &Shared, ids: &[String]) -> StoreResult<Vec<String>> {
        let mut arrivals = Vec::new();
        let mut hashes = BTreeSet::new();
        self.each_entry(ids, |checked| {
            if let Entry::Run(run) = &checked.entry {
                hashes.insert(run.header.limits_sha256.clone());
                hashes.insert(run.header.station_sha256.clone());
            }
            arrivals.push(Arrival {
                id: checked.id,
                subject: checked.subject,
                kind: checked.kind,
                entry: checked.entry,
            });
            true
        })?;
        let mut documents = Vec::new();
        for hash in hashes {
            if shared.document(&hash)?.is_none()
                && let Some(text) = self.find_document(&hash)?
            {
                documents.push((hash, text));
            }
        }
        let found: Vec<String> = arrivals.iter().map(|arrival| arrival.id.clone()).collect();
        // All the entries of a panel arrive in one transaction, so nobody sees a PASS without the FAIL that came with it.
        if !found.is_empty() {
            shared.add(arrivals, &documents)?;
        }
        Ok(found)
    }
}
