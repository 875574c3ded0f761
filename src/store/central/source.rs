//! Finds which of the server's sources a station's database is.
//!
//! A database keeps its ID through a restore or a copy of its folder, and its chain then diverges. The server
//! never moves a head back: such a database becomes a new source, named `ID/2` and so on.

use super::Fallible;
use super::session::Session;
use crate::store::Store;
use rusqlite::OptionalExtension;

/// This condition selects the sources of the database ID `$1`.
const OF_DATABASE: &str = "split_part(source, '/', 1) = $1";

pub(super) enum Place {
    /// The source's head is in the station's chain, at `copied`.
    Source { name: String, copied: i64 },
    /// The server has entries of this database, after `shared`, that the station lacks.
    Forked { shared: i64 },
}

pub(super) fn find(server: &mut Session, store: &Store) -> Fallible<Place> {
    let id = store.meta("id")?;
    let query = format!(
        "SELECT source, position, hash FROM panelcheck.sources WHERE {OF_DATABASE} ORDER BY position DESC"
    );
    let sources = server.query(&query, &[&id])?;
    if sources.is_empty() {
        return Ok(Place::Source {
            name: id,
            copied: 0,
        });
    }
    for source in &sources {
        let position: i64 = source.try_get(1)?;
        let query = "SELECT hash FROM chain WHERE position = ?";
        let local_hash = store.texts(query, [position])?.pop();
        if position == 0 || local_hash == Some(source.try_get(2)?) {
            return Ok(Place::Source {
                name: source.try_get(0)?,
                copied: position,
            });
        }
    }
    Ok(Place::Forked {
        shared: last_shared(server, store)?,
    })
}

/// Puts back the rows of this database that were deleted from `sources`, as far as its links show them. Without its row, a
/// restored database would be mistaken for the one that it came from. Says whether it put any back.
pub(super) fn put_back_deleted(server: &mut Session, store: &Store) -> Fallible<bool> {
    let insert = format!(
        "INSERT INTO panelcheck.sources SELECT DISTINCT ON (source) source, position, hash, \
         CASE WHEN source = $1 THEN 0 ELSE min(position) OVER (PARTITION BY source) - 1 END FROM panelcheck.chain \
         WHERE {OF_DATABASE} AND hash IS NOT NULL AND source NOT IN (SELECT source FROM panelcheck.sources) \
         ORDER BY source, position DESC ON CONFLICT DO NOTHING"
    );
    Ok(server.execute(&insert, &[&store.meta("id")?])? > 0)
}

/// Gives the position of the station's last entry that the server has.
fn last_shared(server: &mut Session, store: &Store) -> Fallible<i64> {
    let at_station = "SELECT position, coalesce(id, json ->> 'id', '') FROM chain LEFT JOIN runs USING (run) \
               LEFT JOIN events USING (event) WHERE position < ? ORDER BY position DESC LIMIT 1";
    let at_server = "SELECT FROM panelcheck.runs WHERE run_id = $1 UNION ALL SELECT FROM panelcheck.events WHERE event_id = $1";
    let mut position = i64::MAX;
    loop {
        let earlier = store.with(|connection| {
            connection
                .query_row(at_station, [position], |row| <(i64, String)>::try_from(row))
                .optional()
        })?;
        let Some((at, id)) = earlier else {
            return Ok(0);
        };
        if !server.query(at_server, &[&id])?.is_empty() {
            return Ok(at);
        }
        position = at;
    }
}

/// Creates a source for a database that has diverged, and gives the source's name.
pub(super) fn fork(server: &mut Session, store: &Store, shared: i64) -> Fallible<String> {
    let id = store.meta("id")?;
    let count = format!("SELECT count(*) FROM panelcheck.sources WHERE {OF_DATABASE}");
    let name = format!(
        "{id}/{}",
        server.query_one(&count, &[&id])?.try_get::<_, i64>(0)? + 1
    );
    server.execute(
        "INSERT INTO panelcheck.sources VALUES ($1, $2, '', $2)",
        &[&name, &shared],
    )?;
    Ok(name)
}

/// Orders a fork's first entry after all the earlier entries of its database, whatever its clock says.
pub(super) fn order_after_the_rest(
    server: &mut Session,
    source: &str,
    entry: &str,
) -> Fallible<()> {
    let update = format!(
        "UPDATE panelcheck.chain SET ordered_at = (SELECT max(ordered_at) + interval '1 microsecond' \
         FROM panelcheck.chain WHERE {OF_DATABASE}) WHERE entry_id = $2"
    );
    server.execute(&update, &[&source.split('/').next(), &entry])?;
    Ok(())
}

/// Gives the serial IDs and other subjects of the server's entries of this database after `shared`.
pub(super) fn subjects_after(
    server: &mut Session,
    store: &Store,
    shared: i64,
) -> Fallible<Vec<String>> {
    let query = format!(
        "SELECT DISTINCT subject FROM panelcheck.chain WHERE {OF_DATABASE} AND position > $2"
    );
    Ok(server.texts(&query, &[&store.meta("id")?, &shared])?)
}

pub(super) fn fork_warning(store: &Store, shared: i64) -> String {
    format!(
        "{}: the server has entries of this database after entry {shared} that it lacks here, so it was restored, \
         cloned or cut short; the server keeps them, and takes this folder as a source of its own",
        store.path.display()
    )
}
