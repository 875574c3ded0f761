//! The hash chain over everything that is recorded.

use foldhash::fast::RandomState;
use rusqlite::types::ValueRef;
use rusqlite::{CachedStatement, Connection, OptionalExtension};
use sha2::{Digest, Sha256};
use std::collections::{HashMap, hash_map};

/// A check of the chain lists at most this many problems.
pub(super) const MOST_PROBLEMS: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Entry {
    Run(i64),
    Event(i64),
}

impl Entry {
    pub fn of_columns(run: Option<i64>, event: Option<i64>) -> Self {
        run.map_or(Self::Event(event.unwrap_or(0)), Self::Run)
    }
}

/// These queries give the rows of a run, in the order that `sealed` expects. The stored values are hashed, so no later change
/// to the program can alter a hash.
/// These lists are part of format 1: a later format hashes its new columns by a query of its own.
const RUN_ROWS: [&str; 7] = [
    "SELECT run, id, serial, serial_key, manufactured, model, plan, station, operator, lot, carton, golden, stress, \
     simulated, started_utc, started_offset_s, local_date, software, limits_sha256, station_sha256, plan_sha256 \
     FROM runs WHERE run = ?",
    "SELECT position, name, identity, calibration_due FROM instruments WHERE run = ? ORDER BY position",
    "SELECT step, name, verdict, duration_s FROM steps WHERE run = ? ORDER BY step",
    "SELECT step, position, json, value, verdict, note FROM measurements \
     LEFT JOIN declarations ON number = declaration WHERE run = ? ORDER BY step, position",
    "SELECT step, position, key, value FROM facts WHERE run = ? ORDER BY step, position",
    "SELECT step, position, capture, signal, start_s, interval_s, points FROM waveforms WHERE run = ? \
     ORDER BY step, position",
    "SELECT verdict, finished_utc, finished_offset_s, cycle_s, trouble, reason FROM outcomes WHERE run = ?",
];

const MEASUREMENTS: usize = 3;
const DECLARATION_COLUMN: usize = 2;
/// This gives the rows of `RUN_ROWS[MEASUREMENTS]`, with each declaration's number in place of its text.
const UNJOINED_MEASUREMENTS: &str = "SELECT step, position, declaration, value, verdict, note FROM measurements \
                                     WHERE run = ? ORDER BY step, position";

/// Hashes an entry's `rows` together with the hash of the entry before it.
pub(super) fn hash(before: &str, rows: &[u8]) -> String {
    let hasher = Sha256::new().chain_update(before).chain_update(rows);
    hex::encode(hasher.finalize())
}

/// Gives an entry's present rows, in the form that is hashed. `sealed` reads that form back.
pub(super) fn rows(connection: &Connection, entry: Entry) -> rusqlite::Result<Vec<u8>> {
    let (number, queries) = match entry {
        Entry::Run(number) => (number, &RUN_ROWS[..]),
        Entry::Event(number) => (
            number,
            &["SELECT event, kind, subject, json FROM events WHERE event = ?"][..],
        ),
    };
    let mut bytes = Vec::new();
    for query in queries {
        let mut statement = connection.prepare_cached(query)?;
        push_rows(&mut bytes, &mut statement, number)?;
    }
    Ok(bytes)
}

fn push_rows(
    bytes: &mut Vec<u8>,
    query: &mut CachedStatement,
    number: i64,
) -> rusqlite::Result<()> {
    let columns = query.column_count();
    let mut rows = query.query([number])?;
    while let Some(row) = rows.next()? {
        for column in 0..columns {
            push_cell(bytes, row.get_ref(column)?);
        }
    }
    bytes.push(b';');
    Ok(())
}

fn push_cell(bytes: &mut Vec<u8>, cell: ValueRef) {
    let (tag, word, content): (u8, u64, &[u8]) = match cell {
        ValueRef::Null => (b'n', 0, &[]),
        ValueRef::Integer(value) => (b'i', value as u64, &[]),
        ValueRef::Real(value) => (b'r', value.to_bits(), &[]),
        ValueRef::Text(text) => (b't', text.len() as u64, text),
        ValueRef::Blob(blob) => (b'b', blob.len() as u64, blob),
    };
    bytes.push(tag);
    bytes.extend_from_slice(&word.to_le_bytes());
    bytes.extend_from_slice(content);
}

/// Gives the same bytes as `rows` for one run after another, but reads each declaration only once. Keep it for no longer than
/// one transaction, or an edit of a declaration would go unnoticed.
pub(super) struct ManyRuns<'a> {
    queries: Vec<CachedStatement<'a>>,
    declaration: CachedStatement<'a>,
    /// The cell of each declaration, by its number.
    declarations: HashMap<i64, Vec<u8>, RandomState>,
    bytes: Vec<u8>,
}

impl<'a> ManyRuns<'a> {
    pub fn new(connection: &'a Connection) -> rusqlite::Result<Self> {
        let mut queries = RUN_ROWS;
        queries[MEASUREMENTS] = UNJOINED_MEASUREMENTS;
        let prepared = queries
            .into_iter()
            .map(|query| connection.prepare_cached(query));
        Ok(Self {
            queries: prepared.collect::<Result<_, _>>()?,
            declaration: connection
                .prepare_cached("SELECT json FROM declarations WHERE number = ?")?,
            declarations: HashMap::default(),
            bytes: Vec::new(),
        })
    }

    /// Fails if a measurement names no declaration.
    pub fn rows(&mut self, run: i64) -> rusqlite::Result<&[u8]> {
        self.bytes.clear();
        for table in 0..RUN_ROWS.len() {
            if table == MEASUREMENTS {
                self.push_measurements(run)?;
            } else {
                push_rows(&mut self.bytes, &mut self.queries[table], run)?;
            }
        }
        Ok(&self.bytes)
    }

    fn push_measurements(&mut self, run: i64) -> rusqlite::Result<()> {
        let query = &mut self.queries[MEASUREMENTS];
        let columns = query.column_count();
        let mut rows = query.query([run])?;
        while let Some(row) = rows.next()? {
            for column in 0..columns {
                if column != DECLARATION_COLUMN {
                    push_cell(&mut self.bytes, row.get_ref(column)?);
                    continue;
                }
                let cell = match self.declarations.entry(row.get(column)?) {
                    hash_map::Entry::Occupied(known) => known.into_mut(),
                    hash_map::Entry::Vacant(new) => {
                        let mut cell = Vec::new();
                        self.declaration.query_row([new.key()], |found| {
                            found.get_ref(0).map(|json| push_cell(&mut cell, json))
                        })?;
                        new.insert(cell)
                    }
                };
                self.bytes.extend_from_slice(cell);
            }
        }
        self.bytes.push(b';');
        Ok(())
    }
}

/// An entry's place in the chain.
#[derive(Debug, Clone)]
pub(super) struct Link {
    pub position: i64,
    pub before: String,
    pub hash: String,
}

impl Link {
    pub fn at(connection: &Connection, position: i64, hash: String) -> rusqlite::Result<Self> {
        let mut earlier = connection.prepare_cached("SELECT hash FROM chain WHERE position = ?")?;
        let found = earlier.query_row([position - 1], |row| row.get(0));
        let before = match found.optional()? {
            Some(before) => before,
            None => origin(connection)?,
        };
        Ok(Self {
            position,
            before,
            hash,
        })
    }

    pub fn seals(&self, rows: &[u8]) -> bool {
        hash(&self.before, rows) == self.hash
    }

    /// Gives the seal, written as `position:hash`.
    pub fn seal(&self) -> String {
        format!("{}:{}", self.position, self.hash)
    }
}

/// Gives the last position and its hash. An empty chain starts from the database's identity.
pub(super) fn head(connection: &Connection) -> rusqlite::Result<(i64, String)> {
    let query = "SELECT position, hash FROM chain ORDER BY position DESC LIMIT 1";
    let mut last = connection.prepare_cached(query)?;
    match last.query_row([], |row| row.try_into()).optional()? {
        Some(head) => Ok(head),
        None => Ok((0, origin(connection)?)),
    }
}

pub(super) fn origin(connection: &Connection) -> rusqlite::Result<String> {
    let query = "SELECT (SELECT value FROM meta WHERE key = 'id') || (SELECT value FROM meta WHERE key = 'simulated')";
    connection.query_row(query, [], |row| row.get(0))
}

/// Adds an entry to the chain, and gives its position and hash.
pub(super) fn extend(connection: &Connection, entry: Entry) -> rusqlite::Result<(i64, String)> {
    let (last, before) = head(connection)?;
    let (run, event) = match entry {
        Entry::Run(run) => (Some(run), None),
        Entry::Event(event) => (None, Some(event)),
    };
    let hash = hash(&before, &rows(connection, entry)?);
    connection
        .prepare_cached("INSERT INTO chain VALUES (?, ?, ?, ?)")?
        .insert((last + 1, run, event, &hash))
        .map(|position| (position, hash))
}
