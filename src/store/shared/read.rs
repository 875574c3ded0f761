//! Reading the other stations' entries from the shared copy.

use super::Shared;
use crate::base::hash::sha256;
use crate::record::{Entry, EventKind, Origin, Run, RunHeader};
use crate::store::{Field, Filter, StoreResult};
use rusqlite::{Connection, Params, Row};

/// Says whether a row matches its checksum, and was not altered on the server either.
fn is_sound(row: &Row) -> bool {
    let text = |column| row.get::<_, String>(column).ok();
    let checksum = text("content").map(|content| sha256(&content));
    checksum.is_some() && checksum == text("checksum") && row.get("is_altered") == Ok(false)
}

pub(super) fn has_sound_entry(connection: &Connection, id: &str) -> rusqlite::Result<bool> {
    let mut query = connection.prepare_cached("SELECT * FROM contents WHERE id = ?")?;
    let mut rows = query.query([id])?;
    Ok(rows.next()?.is_some_and(is_sound))
}

fn entry(row: &Row) -> rusqlite::Result<Entry> {
    let json: String = row.get("json").unwrap_or_default();
    let mut entry = if row.get::<_, Option<String>>("kind")?.is_none() {
        Entry::Run(Box::new(match serde_json::from_str::<Run>(&json) {
            Ok(run) if is_sound(row) => run,
            Ok(run) => Run::altered(run.header, run.seal),
            Err(_) => Run::altered(
                RunHeader::unreadable(row.get("id")?, row.get("subject")?),
                None,
            ),
        }))
    } else {
        match serde_json::from_str(&json) {
            Ok(event) if is_sound(row) => Entry::Event(event),
            _ => Entry::AlteredEvent,
        }
    };
    entry.set_origin(Origin {
        source: row.get("source")?,
        position: row.get("position")?,
        ancestors: serde_json::from_str(&row.get::<_, String>("ancestors")?).unwrap_or_default(),
    });
    Ok(entry)
}

impl Shared {
    fn entries(&self, condition: &str, values: impl Params) -> StoreResult<Vec<Entry>> {
        let query = format!("SELECT * FROM contents WHERE {condition} ORDER BY source, position");
        self.with(|connection| {
            let mut statement = connection.prepare_cached(&query)?;
            statement.query_map(values, entry)?.collect()
        })
    }

    pub(in crate::store) fn has_sound_entry(&self, id: &str) -> StoreResult<bool> {
        self.with(|connection| has_sound_entry(connection, id))
    }

    /// Gives the entries that came altered, and the events that were damaged here. Runs and the rows of packing lists are too
    /// many to check each time, and are checked with their panels.
    pub(in crate::store) fn unsound_ids(&self) -> StoreResult<Vec<String>> {
        let query = "SELECT * FROM contents WHERE turn IN (SELECT turn FROM entries WHERE is_altered \
            UNION SELECT turn FROM entries WHERE kind < ?1 UNION SELECT turn FROM entries WHERE kind > ?1)";
        self.with(|connection| {
            let mut statement = connection.prepare_cached(query)?;
            let mut rows = statement.query([EventKind::PACKED.word()])?;
            let mut ids = Vec::new();
            while let Some(row) = rows.next()? {
                if !is_sound(row) {
                    ids.push(row.get("id")?);
                }
            }
            Ok(ids)
        })
    }

    pub(in crate::store) fn texts(
        &self,
        query: &str,
        values: impl Params,
    ) -> StoreResult<Vec<String>> {
        self.with(|connection| {
            let mut statement = connection.prepare_cached(query)?;
            statement.query_map(values, |row| row.get(0))?.collect()
        })
    }

    pub(super) fn of_subject(&self, subject: &str) -> StoreResult<Vec<Entry>> {
        self.entries("subject = ?", [subject])
    }

    pub(super) fn events(
        &self,
        kind: &EventKind,
        subject: Option<&str>,
    ) -> StoreResult<Vec<Entry>> {
        let entries = match subject {
            Some(subject) => self.entries("+kind = ? AND subject = ?", [kind.word(), subject])?,
            None => self.entries("kind = ?", [kind.word()])?,
        };
        if entries
            .iter()
            .any(|entry| matches!(entry, Entry::AlteredEvent))
        {
            return Err(self.unusable(format!(
                "another station's `{kind}` event was altered, here or on the server; `panelcheck verify --central` checks the server"
            )));
        }
        Ok(entries)
    }

    /// The copy has every run of a lot or a supplier, and every run that did not pass. Any other filter would find only a part of the other
    /// stations' runs, and so finds none.
    pub(super) fn runs(&self, filter: &Filter) -> StoreResult<Vec<Entry>> {
        let mut entries = if let Some(lots) = filter.names.get(&Field::Lot) {
            let lots = serde_json::json!(lots).to_string();
            self.entries("lot IN (SELECT value FROM json_each(?))", [lots])?
        } else if filter.is_unpassed {
            let from = filter.from.map(|day| day.to_string()).unwrap_or_default();
            self.entries(
                "kind IS NULL AND local_date >= ? AND NOT has_passed",
                [from],
            )?
        } else if filter.supplied.is_some() {
            let from = filter.from.map(|day| day.to_string()).unwrap_or_default();
            self.entries("kind IS NULL AND local_date >= ?", [from])?
        } else {
            Vec::new()
        };
        entries.retain(
            |entry| matches!(entry, Entry::Run(run) if run.is_altered || filter.chooses(&**run)),
        );
        Ok(entries)
    }

    pub(in crate::store) fn has_document(&self, hash: &str) -> StoreResult<bool> {
        let texts = self.texts("SELECT sha256 FROM documents WHERE sha256 = ?", [hash])?;
        Ok(!texts.is_empty())
    }
}
