//! Reading the other stations' entries from the shared copy.

use super::Shared;
use crate::record::{Entry, EventKind, Origin, Run};
use crate::store::{Field, Filter, StoreResult};
use rusqlite::types::Type;
use rusqlite::{Params, Row};

fn parsed<T: serde::de::DeserializeOwned>(json: &str) -> rusqlite::Result<T> {
    serde_json::from_str(json)
        .map_err(|error| rusqlite::Error::FromSqlConversionFailure(0, Type::Text, error.into()))
}

fn entry(row: &Row) -> rusqlite::Result<Entry> {
    let json: String = row.get("json")?;
    let is_run = row.get::<_, Option<String>>("kind")?.is_none();
    let is_altered = row.get("is_altered")?;
    let mut entry = match (is_run, is_altered) {
        (true, _) => Entry::Run(Box::new(Run {
            is_altered,
            ..parsed(&json)?
        })),
        (false, false) => Entry::Event(parsed(&json)?),
        (false, true) => Entry::AlteredEvent,
    };
    entry.set_origin(Origin {
        source: row.get("source")?,
        position: row.get("position")?,
        forked_after: row.get("forked_after")?,
    });
    Ok(entry)
}

impl Shared {
    fn entries(&self, condition: &str, values: impl Params) -> StoreResult<Vec<Entry>> {
        let query = format!("SELECT * FROM entries WHERE {condition} ORDER BY source, position");
        self.with(|connection| {
            let mut statement = connection.prepare_cached(&query)?;
            statement.query_map(values, entry)?.collect()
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
        match subject {
            Some(subject) => self.entries("+kind = ? AND subject = ?", [kind.word(), subject]),
            None => self.entries("kind = ?", [kind.word()]),
        }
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
        entries.retain(|entry| matches!(entry, Entry::Run(run) if filter.chooses(run)));
        Ok(entries)
    }

    pub(in crate::store) fn document(&self, sha256: &str) -> StoreResult<Option<String>> {
        let query = "SELECT text FROM documents WHERE sha256 = ?";
        Ok(self.texts(query, [sha256])?.pop())
    }
}
