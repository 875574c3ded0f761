//! The `events` table.

use super::read::from_json;
use super::write::to_json;
use super::{Store, StoreResult, chain};
use crate::record::Deed;

impl Store {
    pub fn add_deed(&self, deed: &Deed) -> StoreResult<()> {
        self.commit(|connection| {
            let mut insert = connection.prepare_cached("INSERT INTO events VALUES (NULL, ?, ?, ?)")?;
            let event = insert.insert((&deed.kind, &deed.subject, to_json(deed)?))?;
            chain::extend(connection, chain::Entry::Event(event)).map(drop)
        })
    }

    /// Those of one kind, in order: about one subject, or about any.
    pub fn deeds(&self, kind: &str, subject: Option<&str>) -> StoreResult<Vec<Deed>> {
        let query = match subject {
            Some(_) => "SELECT json FROM events WHERE +kind = ? AND subject = ? ORDER BY event",
            None => "SELECT json FROM events WHERE kind = ? AND ? IS NULL ORDER BY event",
        };
        self.with(|connection| connection.prepare_cached(query)?.query_map((kind, subject), from_json)?.collect())
    }
}
