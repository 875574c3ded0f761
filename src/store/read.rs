//! Reading a station's own records back. Each run and event is checked against its hash as it is read.

use super::chain::{self, Link};
use super::records::{Found, Records};
use super::sealed::{Parts, checked_event};
use super::{Cause, Detail, Field, Filter, RunNumber, Store, StoreError, StoreResult, explain};
use crate::base::barcode::bare_code;
use crate::record::{
    AuditEvent, Entry, ErrorKind, EventKind, Outcome, PlannedStep, Run, RunHeader, StepRecord,
    Verdict,
};
use rusqlite::types::Type;
use rusqlite::{Connection, Result, Row};
use std::ops::ControlFlow;

const RUNS: &str = "SELECT run, id, serial, verdict IS NOT NULL, position, hash, \
                    NOT EXISTS (SELECT 1 FROM runs AS other WHERE other.serial_key = runs.serial_key \
                    AND other.run <> runs.run) AND NOT EXISTS (SELECT 1 FROM events WHERE subject = serial_key) \
                    FROM runs LEFT JOIN outcomes USING (run) LEFT JOIN chain USING (run)";
const EVENTS: &str = "SELECT event, position, hash FROM events LEFT JOIN chain USING (event)";

fn damaged(what: impl std::fmt::Display) -> rusqlite::Error {
    rusqlite::Error::FromSqlConversionFailure(0, Type::Text, what.to_string().into())
}

/// The steps that a dead program did not finish, and its run's outcome.
pub(super) fn ending_of_orphan(
    connection: &Connection,
    run: RunNumber,
    done: usize,
) -> Result<(Vec<StepRecord>, Outcome)> {
    const WHY: &str = "the program ended before the run did";
    let query = "SELECT text FROM documents JOIN runs ON sha256 = plan_sha256 WHERE run = ?";
    let plan: String = connection.query_row(query, [run.0], |row| row.get(0))?;
    let plan: Vec<PlannedStep> = serde_json::from_str(&plan).map_err(damaged)?;
    let outcome = Outcome {
        verdict: Verdict::Aborted,
        finished: None,
        cycle_s: None,
        error_kind: Some(ErrorKind::Crashed),
        reason: Some(WHY.to_owned()),
    };
    Ok((
        plan.iter()
            .skip(done)
            .map(|step| step.skipped(WHY))
            .collect(),
        outcome,
    ))
}

/// From a position, and the hash in the column after it.
fn link(connection: &Connection, row: &Row, column: usize) -> Result<Option<Link>> {
    let Some(position) = row.get(column)? else {
        return Ok(None);
    };
    Link::at(connection, position, row.get(column + 1)?).map(Some)
}

/// An entry, and its place in the chain. One that has no place yet comes last.
struct Placed {
    position: i64,
    entry: Entry,
}

impl Store {
    /// A station's most recent runs that have ended, the latest first.
    pub fn recent(&self, station: &str, most: usize) -> StoreResult<Vec<Run>> {
        // Only the last few hundred are looked at, so that a new station's first run does not read the whole history.
        let clause = "WHERE run > (SELECT max(run) - 500 FROM runs) AND station = ? AND verdict IS NOT NULL \
                      ORDER BY run DESC LIMIT ?";
        self.collect(clause, (station, most as i64))
    }

    /// The latest run of any station.
    pub fn last_run(&self) -> StoreResult<Option<Run>> {
        Ok(self
            .collect("WHERE verdict IS NOT NULL ORDER BY run DESC LIMIT 1", [])?
            .pop())
    }

    /// The latest check of a station by a known panel that gave a verdict on it, or in which the bench failed a proof.
    pub fn last_golden(&self, station: &str, serial: &str) -> StoreResult<Option<Run>> {
        let clause = "WHERE golden AND station = ? AND serial_key = ? \
                      AND (verdict IN ('PASS', 'FAIL') OR trouble IN ('readings', 'meter-place', 'panel-or-bench')) ORDER BY run DESC LIMIT 1";
        Ok(self.collect(clause, (station, bare_code(serial)))?.pop())
    }

    /// The first few serial IDs whose runs read this EDID, and were not stopped for it.
    pub fn labels_with_edid(&self, hex: &str) -> StoreResult<Vec<String>> {
        // The serial number's bytes and the checksum. The index is no part of the record, and any release can write beside it.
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

    fn collect(&self, clause: &str, values: impl rusqlite::Params) -> StoreResult<Vec<Run>> {
        let mut runs = Vec::new();
        self.visit(clause, values, Detail::Measurements, &mut |found| {
            runs.push(found.run);
            ControlFlow::Continue(())
        })?;
        Ok(runs)
    }

    /// A run that is still under way is left out.
    pub(super) fn visit(
        &self,
        clause: &str,
        values: impl rusqlite::Params,
        detail: Detail,
        visit: &mut dyn FnMut(Found) -> ControlFlow<()>,
    ) -> StoreResult<()> {
        let explained = |error| explain(&self.path, &error);
        let mut statement = self
            .connection
            .prepare_cached(&format!("{RUNS} {clause}"))
            .map_err(explained)?;
        let mut rows = statement.query(values).map_err(explained)?;
        while let Some(row) = rows.next().map_err(explained)? {
            let number = RunNumber(row.get(0).map_err(explained)?);
            let run = match self.ended_run(row, detail).map_err(explained)? {
                Some(run) => run,
                None if self.is_orphan(number)? => {
                    self.orphan(number, detail).map_err(explained)?
                }
                None => continue,
            };
            if visit(Found {
                run,
                is_alone: row.get(6).map_err(explained)?,
            })
            .is_break()
            {
                break;
            }
        }
        Ok(())
    }

    fn ended_run(&self, row: &Row, detail: Detail) -> Result<Option<Run>> {
        let has_outcome: bool = row.get(3)?;
        let link = link(&self.connection, row, 4)?;
        if !has_outcome && link.is_none() {
            return Ok(None);
        }
        let rows = chain::rows(&self.connection, chain::Entry::Run(row.get(0)?))?;
        let fallback = RunHeader::unreadable(
            row.get(1).unwrap_or_default(),
            row.get(2).unwrap_or_default(),
        );
        Ok(Some(self.reader.checked_run(
            &rows,
            link.as_ref(),
            detail,
            fallback,
        )))
    }

    fn orphan(&self, number: RunNumber, detail: Detail) -> Result<Run> {
        let rows = chain::rows(&self.connection, chain::Entry::Run(number.0))?;
        let parts = self
            .reader
            .parts(&rows, detail)
            .ok_or_else(|| damaged(format!("run {}", number.0)))?;
        let Parts {
            header,
            instruments,
            mut steps,
            ..
        } = parts;
        let (rest, outcome) = ending_of_orphan(&self.connection, number, steps.len())?;
        steps.extend(rest);
        Ok(Run::new(header, instruments, steps, outcome))
    }

    fn events(&self, clause: &str, values: impl rusqlite::Params) -> StoreResult<Vec<Placed>> {
        self.with(|connection| {
            let placed = |row: &Row| {
                let link = link(connection, row, 1)?;
                let rows = chain::rows(connection, chain::Entry::Event(row.get(0)?))?;
                let entry = link.as_ref().and_then(|link| checked_event(&rows, link));
                let position = link.map_or(i64::MAX, |link| link.position);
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

    pub(super) fn texts(
        &self,
        query: &str,
        values: impl rusqlite::Params,
    ) -> StoreResult<Vec<String>> {
        self.with(|connection| {
            connection
                .prepare(query)?
                .query_map(values, |row| row.get(0))?
                .collect()
        })
    }
}

impl Records for Store {
    fn scan(
        &self,
        filter: &Filter,
        detail: Detail,
        visit: &mut dyn FnMut(Found) -> ControlFlow<()>,
    ) -> StoreResult<()> {
        let (conditions, values) = filter.sql(|left| left.to_owned(), |_| "?".to_owned());
        self.visit(
            &format!("WHERE {conditions} ORDER BY run"),
            rusqlite::params_from_iter(values),
            detail,
            visit,
        )
    }

    fn entries(&self, serial: &str, detail: Detail) -> StoreResult<Vec<Entry>> {
        let key = bare_code(serial);
        let mut placed = self.events("WHERE subject = ?", [&key])?;
        let mut furthest = 0;
        self.visit(
            "WHERE serial_key = ? ORDER BY run",
            [&key],
            detail,
            &mut |Found { run, .. }| {
                let position = run
                    .seal
                    .as_ref()
                    .and_then(|seal| seal.split(':').next()?.parse().ok());
                let sealed_at = position.unwrap_or(i64::MAX);
                furthest = sealed_at.max(furthest);
                // One that found the bench in use is sealed before the run that held it, and began after.
                let was_turned_away = run.outcome.error_kind == Some(ErrorKind::Busy)
                    && run.measurements().all(|each| each.value.is_none());
                placed.push(Placed {
                    position: if was_turned_away { furthest } else { sealed_at },
                    entry: Entry::Run(Box::new(run)),
                });
                ControlFlow::Continue(())
            },
        )?;
        placed.sort_by_key(|each| each.position);
        Ok(placed.into_iter().map(|each| each.entry).collect())
    }

    fn audit_events(&self, kind: EventKind, subject: Option<&str>) -> StoreResult<Vec<AuditEvent>> {
        let events = match subject {
            Some(subject) => {
                self.events("WHERE +kind = ? AND subject = ?", [kind.word(), subject])?
            }
            None => self.events("WHERE kind = ?", [kind.word()])?,
        };
        let checked = |placed: Placed| match placed.entry {
            Entry::Event(event) => Ok(event),
            _ => Err(self.refusal(&format!("a `{kind}` event does not match its hash"))),
        };
        events.into_iter().map(checked).collect()
    }

    fn stored_document(&self, sha256: &str) -> StoreResult<String> {
        self.with(|connection| {
            connection.query_row(
                "SELECT text FROM documents WHERE sha256 = ?",
                [sha256],
                |row| row.get(0),
            )
        })
    }

    fn names(&self, field: Field) -> StoreResult<Vec<String>> {
        self.texts(
            &format!("SELECT DISTINCT {field} FROM runs WHERE {field} IS NOT NULL ORDER BY 1"),
            [],
        )
    }

    /// In the order in which they first came, so that a new one moves no other.
    fn measurement_names(&self) -> StoreResult<Vec<String>> {
        let query = "SELECT json ->> 'name' AS name FROM declarations \
                     WHERE CASE WHEN json_valid(json) THEN json_type(json, '$.name') = 'text' END \
                     GROUP BY name ORDER BY min(number)";
        self.texts(query, [])
    }

    fn serials_containing(&self, part: &str) -> StoreResult<Vec<String>> {
        let query = "SELECT DISTINCT serial_key FROM runs WHERE instr(serial_key, ?1) UNION \
                     SELECT subject FROM events WHERE kind = 'carried-over' AND instr(subject, ?1) ORDER BY 1";
        self.texts(query, [bare_code(part)])
    }

    fn check_nothing_is_missing(&self) -> StoreResult<()> {
        let query = "SELECT coalesce(max(position), 0) - (SELECT count(*) FROM chain JOIN runs USING (run)) \
                     - (SELECT count(*) FROM chain JOIN events USING (event)) FROM chain";
        match self.with(|connection| connection.query_row(query, [], |row| row.get::<_, i64>(0)))? {
            0 => {}
            missing => {
                return Err(self.refusal(&format!(
                    "runs or events have been removed from it ({missing})"
                )));
            }
        }
        // Nor would a panel's history have a run whose key was changed.
        let query = "SELECT serial || char(10) || serial_key FROM runs WHERE serial_key <> upper(replace(serial, '-', ''))";
        for pair in self.texts(query, [])? {
            let (serial, key) = pair.split_once('\n').unwrap_or_default();
            if bare_code(serial) != key {
                return Err(self
                    .records()
                    .altered(&[serial.to_owned()], "no panel can be vouched for"));
            }
        }
        Ok(())
    }

    fn refusal(&self, problem: &str) -> StoreError {
        Cause::Altered(problem.to_owned()).at(&self.path)
    }

    fn is_simulated(&self) -> StoreResult<bool> {
        Ok(self.meta("simulated")? == "true")
    }

    fn heads(&self) -> StoreResult<Vec<String>> {
        self.with(chain::head)
            .map(|(position, hash)| vec![format!("{position}:{hash}")])
    }
}
