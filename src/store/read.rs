//! Reading a station's own records back. Each run and event is checked against its hash as it is read.

use super::chain::{self, Link};
use super::records::{Found, Records};
use super::sealed::checked_event;
use super::{Detail, Filter, RunNumber, Store, StoreResult, explain};
use crate::base::barcode::bare_code;
use crate::record::{Entry, ErrorKind, EventKind, Run, RunHeader};
use rusqlite::{Connection, Params, Result, Row};
use std::ops::ControlFlow;

pub(super) const RUNS: &str = "SELECT run, id, serial, verdict IS NOT NULL, position, hash, \
                    NOT EXISTS (SELECT 1 FROM runs AS other WHERE other.serial_key = runs.serial_key \
                    AND other.run <> runs.run) AND NOT EXISTS (SELECT 1 FROM events WHERE subject = serial_key) \
                    FROM runs LEFT JOIN outcomes USING (run) LEFT JOIN chain USING (run)";
const EVENTS: &str = "SELECT event, position, hash FROM events LEFT JOIN chain USING (event)";

/// Reads a link from a position in `column`, and the hash in the next column.
fn link(connection: &Connection, row: &Row, column: usize) -> Result<Option<Link>> {
    let Some(position) = row.get(column)? else {
        return Ok(None);
    };
    Link::at(connection, position, row.get(column + 1)?).map(Some)
}

/// A row of the query `RUNS`.
pub(super) struct Listed {
    pub number: RunNumber,
    pub link: Option<Link>,
    id: String,
    serial: String,
    has_outcome: bool,
    is_alone: bool,
}

impl Listed {
    pub fn of(connection: &Connection, row: &Row) -> Result<Self> {
        Ok(Self {
            number: RunNumber(row.get(0)?),
            id: row.get(1).unwrap_or_default(),
            serial: row.get(2).unwrap_or_default(),
            has_outcome: row.get(3)?,
            link: link(connection, row, 4)?,
            is_alone: row.get(6)?,
        })
    }
}

/// An entry and its position in the chain. An entry that has no position yet comes last.
struct Placed {
    position: i64,
    entry: Entry,
}

impl Store {
    /// Gives a station's most recent finished runs, the latest first.
    pub fn recent(&self, station: &str, most: usize) -> StoreResult<Vec<Run>> {
        // Only the last few hundred runs are searched, so that a new station's first run does not read the whole history.
        let clause = "WHERE run > (SELECT max(run) - 500 FROM runs) AND station = ? AND verdict IS NOT NULL \
                      ORDER BY run DESC LIMIT ?";
        self.collect(clause, (station, most as i64), Detail::Measurements)
    }

    /// Gives the latest run of any station.
    pub fn last_run(&self) -> StoreResult<Option<Run>> {
        let clause = "WHERE verdict IS NOT NULL ORDER BY run DESC LIMIT 1";
        Ok(self.collect(clause, [], Detail::Measurements)?.pop())
    }

    /// Gives a station's latest run of a known panel that either judged the panel or ended because the bench failed a proof.
    pub fn last_golden(&self, station: &str, serial: &str) -> StoreResult<Option<Run>> {
        let clause = "WHERE golden AND station = ? AND serial_key = ? \
                      AND (verdict IN ('PASS', 'FAIL') OR trouble IN ('readings', 'meter-place', 'panel-or-bench')) ORDER BY run DESC LIMIT 1";
        let values = (station, bare_code(serial));
        Ok(self.collect(clause, values, Detail::Measurements)?.pop())
    }

    /// Gives the first few serial IDs whose runs read this EDID and were not stopped because of it.
    pub fn labels_with_edid(&self, hex: &str) -> StoreResult<Vec<String>> {
        // The key is the serial number's bytes and the checksum. The index is not part of the record, and older releases can
        // still write to the table.
        const KEY: &str = "substr(value, 25, 8) || substr(value, 255, 2)";
        let index =
            format!("CREATE INDEX IF NOT EXISTS facts_by_edid ON facts ({KEY}) WHERE key = 'edid'");
        self.with(|connection| connection.execute_batch(&index))?;
        let query = format!(
            "SELECT DISTINCT serial FROM facts INDEXED BY facts_by_edid JOIN runs USING (run) JOIN outcomes USING (run) \
             WHERE key = 'edid' AND {KEY} = {} AND value = ?1 AND trouble IS NOT ?2 LIMIT 20",
            KEY.replace("value", "?1")
        );
        self.texts(&query, (hex, ErrorKind::SamePanel.word()))
    }

    fn collect(&self, clause: &str, values: impl Params, detail: Detail) -> StoreResult<Vec<Run>> {
        let mut runs = Vec::new();
        self.visit(clause, values, detail, &mut |found| {
            runs.push(found.run);
            ControlFlow::Continue(())
        })?;
        Ok(runs)
    }

    /// Visits the runs that `clause` selects, except those that are still in progress.
    pub(super) fn visit(
        &self,
        clause: &str,
        values: impl Params,
        detail: Detail,
        visit: &mut dyn FnMut(Found) -> ControlFlow<()>,
    ) -> StoreResult<()> {
        let explained = |error| explain(&self.path, &error);
        self.find_shared()?;
        let mut statement = self
            .connection
            .prepare_cached(&format!("{RUNS} {clause}"))
            .map_err(explained)?;
        let mut rows = statement.query(values).map_err(explained)?;
        while let Some(row) = rows.next().map_err(explained)? {
            let listed = Listed::of(&self.connection, row).map_err(explained)?;
            if let Some(found) = self.found(listed, None, detail)?
                && visit(found).is_break()
            {
                break;
            }
        }
        Ok(())
    }

    /// Reads a listed run, unless it was `read_ahead`. Gives `None` for a run that is still in progress.
    pub(super) fn found(
        &self,
        listed: Listed,
        read_ahead: Option<Run>,
        detail: Detail,
    ) -> StoreResult<Option<Found>> {
        let Listed { number, link, .. } = listed;
        let mut run = match read_ahead {
            Some(run) => run,
            None if listed.has_outcome || link.is_some() => {
                let rows =
                    self.with(|connection| chain::rows(connection, chain::Entry::Run(number.0)))?;
                let fallback = RunHeader::unreadable(listed.id, listed.serial);
                self.reader
                    .checked_run(&rows, link.as_ref(), detail, fallback)
            }
            None if self.is_orphan(number)? => self.with(|_| self.orphan(number, detail))?,
            None => return Ok(None),
        };
        run.origin.position = link.as_ref().map_or(i64::MAX, |link| link.position);
        Ok(Some(Found {
            is_alone: listed.is_alone && !self.is_known_elsewhere(&run.header.serial)?,
            is_confined: true,
            run,
        }))
    }

    fn events(&self, clause: &str, values: impl Params) -> StoreResult<Vec<Placed>> {
        self.with(|connection| {
            let placed = |row: &Row| {
                let link = link(connection, row, 1)?;
                let rows = chain::rows(connection, chain::Entry::Event(row.get(0)?))?;
                let mut entry = link.as_ref().and_then(|link| checked_event(&rows, link));
                let position = link.map_or(i64::MAX, |link| link.position);
                if let Some(event) = &mut entry {
                    event.origin.position = position;
                }
                Ok(Placed {
                    position,
                    entry: entry.map_or(Entry::AlteredEvent, Entry::Event),
                })
            };
            connection
                .prepare_cached(&format!("{EVENTS} {clause} ORDER BY event"))?
                .query_map(values, placed)?
                .collect()
        })
    }

    pub(super) fn texts(&self, query: &str, values: impl Params) -> StoreResult<Vec<String>> {
        self.with(|connection| {
            let mut statement = connection.prepare(query)?;
            statement.query_map(values, |row| row.get(0))?.collect()
        })
    }
}

impl Store {
    pub(super) fn scan_own(
        &self,
        filter: &Filter,
        detail: Detail,
        visit: &mut dyn FnMut(Found) -> ControlFlow<()>,
    ) -> StoreResult<()> {
        let (conditions, values) = filter.sql(super::filter::compare_texts, |_| "?".to_owned());
        let clause = format!("WHERE {conditions} ORDER BY run");
        let values = rusqlite::params_from_iter(values);
        self.visit_many(&clause, values, detail, &mut |_, found| visit(found))
    }

    /// Gives this folder's own runs and events of one panel, in order.
    pub(super) fn own_entries(&self, serial: &str, detail: Detail) -> StoreResult<Vec<Entry>> {
        let key = bare_code(serial);
        let mut placed = self.events("WHERE subject = ?", [&key])?;
        let mut furthest = 0;
        for run in self.collect("WHERE serial_key = ? ORDER BY run", [&key], detail)? {
            let sealed_at = run.origin.position;
            furthest = sealed_at.max(furthest);
            // A run that found the bench busy began after the run that was using it, but is sealed before that run.
            let found_bench_busy = run.outcome.error_kind == Some(ErrorKind::Busy)
                && run.measurements().all(|taken| taken.value.is_none());
            placed.push(Placed {
                position: if found_bench_busy {
                    furthest
                } else {
                    sealed_at
                },
                entry: Entry::Run(Box::new(run)),
            });
        }
        placed.sort_by_key(|placed| placed.position);
        Ok(placed.into_iter().map(|placed| placed.entry).collect())
    }

    pub(super) fn own_events(
        &self,
        kind: &EventKind,
        subject: Option<&str>,
    ) -> StoreResult<Vec<Entry>> {
        let events = match subject {
            Some(subject) => {
                self.events("WHERE +kind = ? AND subject = ?", [kind.word(), subject])?
            }
            None => self.events("WHERE kind = ?", [kind.word()])?,
        };
        Ok(events.into_iter().map(|placed| placed.entry).collect())
    }

    pub(super) fn check_own_are_whole(&self) -> StoreResult<()> {
        let query = "SELECT coalesce(max(position), 0) - (SELECT count(*) FROM chain JOIN runs USING (run)) \
                     - (SELECT count(*) FROM chain JOIN events USING (event)) FROM chain";
        let missing: i64 =
            self.with(|connection| connection.query_row(query, [], |row| row.get(0)))?;
        if missing != 0 {
            let problem = format!("runs or events have been removed from it ({missing})");
            return Err(self.refusal(&problem));
        }
        // A run whose key was changed is also missing from its panel's history.
        let query = "SELECT serial || char(10) || serial_key FROM runs WHERE serial_key <> upper(replace(serial, '-', ''))";
        for pair in self.texts(query, [])? {
            let (serial, key) = pair.split_once('\n').unwrap_or_default();
            if bare_code(serial) != key {
                let outcome = "no panel's history can be trusted";
                return Err(self.records().altered(&[serial.to_owned()], outcome));
            }
        }
        Ok(())
    }
}
