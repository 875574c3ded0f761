//! Brings a folder's shared copy up to date from the central database.
//!
//! The copy gets every lot, hold and decision. It also gets the whole history of each panel that has one of those, belongs to a
//! lot or a carton, or has a run that did not pass. Other panels are fetched when they are scanned.

use super::rows::storable;
use super::source::{self, Place};
use super::{Central, CentralError};
use crate::base::barcode::bare_code;
use crate::record::{self, Entry, EventKind};
use crate::store::shared::{Arrival, Shared, Stretch};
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
        if shared.has_lost_rows()? {
            shared.start_again()?;
        }
        let own = self.own_source(store)?;
        shared.note_own_source(&own)?;
        let mut subjects: Vec<String> = focus.serials.iter().map(|id| bare_code(id)).collect();
        if let Some(lot) = &focus.lot {
            let query = "SELECT DISTINCT serial_key FROM panelcheck.runs WHERE lot = $1";
            subjects.extend(self.texts(query, &[&storable(lot)])?);
            subjects.push(lot.clone());
        }
        self.fetch_subjects(&shared, &own, &subjects)?;
        for gap in shared.gaps()? {
            self.fetch_stretch(&shared, &own, &gap)?;
        }
        // The cursors are read before the heads, since another program may move them on.
        let cursors = shared.cursors()?;
        for (source, head) in self.source_heads()? {
            // The server was restored from a backup.
            if cursors.get(&source).is_some_and(|cursor| *cursor > head) {
                shared.forget_cursor(&source)?;
            }
            while let after = shared.cursors()?.remove(&source).unwrap_or(0)
                && after < head
            {
                let (source, last) = (source.clone(), head.min(after + WINDOW));
                self.fetch_stretch(
                    &shared,
                    &own,
                    &Stretch {
                        source,
                        after,
                        last,
                    },
                )?;
            }
        }
        // An altered entry may have been put right, or marked as lost, with no new position.
        let altered = shared.unsound_ids()?;
        let still_there = self.fetch(&shared, &altered)?;
        for id in altered.iter().filter(|id| !still_there.contains(id)) {
            shared.forget_altered(id)?;
        }
        shared.note_heard(began)
    }

    /// Makes the next `learn` read every chain from its start, and check every entry of the copy.
    pub fn forget_progress(store: &Store) -> StoreResult<()> {
        Shared::open(store.folder())?.forget_cursors()
    }

    fn own_source(&self, store: &Store) -> StoreResult<String> {
        match self.with(|session| source::find(session, store))? {
            Place::Source { name, .. } => Ok(name),
            // The server names the new source when its first entry is copied.
            Place::Forked { .. } => Ok(format!("{}/new", store.meta("id")?)),
        }
    }

    fn fetch_stretch(&self, shared: &Shared, own: &str, stretch: &Stretch) -> StoreResult<()> {
        // This is asked first, so that an entry which is put back meanwhile is not missed. A folder has its own entries.
        let is_whole = stretch.source == own || self.is_whole(stretch)?;
        self.fetch_subjects(shared, own, &self.subjects_that_matter(stretch)?)?;
        shared.note_read(stretch, is_whole)
    }

    fn is_whole(
        &self,
        Stretch {
            source,
            after,
            last,
        }: &Stretch,
    ) -> StoreResult<bool> {
        let query = format!(
            "SELECT source FROM {} WHERE source = $1 AND $3 - greatest($2, forked_after) > \
             (SELECT count(DISTINCT chain.position) FROM {} WHERE chain.source = $1 \
              AND chain.position > greatest($2, forked_after) AND chain.position <= $3)",
            self.sources()?,
            self.chain()?
        );
        Ok(self.texts(&query, &[source, after, last])?.is_empty())
    }

    fn source_heads(&self) -> StoreResult<Vec<(String, i64)>> {
        self.with(|session| {
            let rows = session.query("SELECT source, position FROM panelcheck.sources", &[])?;
            let head = |row: &tokio_postgres::Row| Ok((row.try_get(0)?, row.try_get(1)?));
            rows.iter().map(head).collect()
        })
    }

    fn subjects_that_matter(
        &self,
        Stretch {
            source,
            after,
            last,
        }: &Stretch,
    ) -> StoreResult<Vec<String>> {
        let query = format!(
            "SELECT recent.subject FROM (SELECT DISTINCT subject FROM {0} WHERE source = $1 AND position > $2 AND position <= $3) \
             AS recent WHERE EXISTS (SELECT FROM {0} LEFT JOIN panelcheck.runs ON run_id = entry_id \
             WHERE chain.subject = recent.subject AND (run_id IS NULL \
             OR (NOT golden AND (verdict <> 'PASS' OR lot IS NOT NULL OR carton IS NOT NULL))))",
            self.chain()?
        );
        self.texts(&query, &[source, after, last])
    }

    fn fetch_subjects(&self, shared: &Shared, own: &str, subjects: &[String]) -> StoreResult<()> {
        if subjects.is_empty() {
            return Ok(());
        }
        let query = format!(
            "SELECT entry_id FROM {} LEFT JOIN panelcheck.events ON event_id = entry_id \
             WHERE chain.subject = ANY($1) AND chain.subject <> '' AND chain.source <> $2 \
             AND NOT coalesce(kind = ANY($3) AND strpos(record, '\"kind\":\"' || kind || '\"') > 0, false) \
             UNION SELECT run_id FROM panelcheck.runs WHERE serial_key = ANY($1) AND source <> $2",
            self.chain()?
        );
        let subjects: Vec<String> = subjects.iter().map(|subject| storable(subject)).collect();
        let kinds = EventKind::OF_ONE_STATION;
        let unshared: Vec<&str> = kinds.iter().map(EventKind::word).collect();
        let mut lacking = Vec::new();
        for id in self.texts(&query, &[&&subjects[..], &own, &unshared])? {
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
                filing: checked.filing,
                entry: checked.entry,
            });
            true
        })?;
        let mut documents = Vec::new();
        for hash in hashes {
            if !shared.has_document(&hash)?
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
