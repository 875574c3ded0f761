//! Reading runs back, one at a time, in the order in which they began.

use super::{RunNumber, Store, StoreError, StoreResult, explain};
use crate::analysis::trace::Signal;
use crate::record::{
    Declared, Fact, Identity, Measurement, Outcome, PlannedStep, Run, RunHeader, StepRecord, Timestamp, Trouble,
    Verdict, Waveform,
};
use crate::spec::label::bare_code;
use chrono::FixedOffset;
use rusqlite::types::Type;
use rusqlite::{Connection, Result, Row};

/// How much of each run to load.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Detail {
    /// All but the waveforms.
    Measurements,
    Whole,
}

const RUNS: &str = "SELECT run, id, serial, manufactured, model, plan, station, operator, lot, carton, golden, stress, \
                    simulated, started_utc, started_offset_s, software, limits_sha256, station_sha256, \
                    verdict, finished_utc, finished_offset_s, cycle_s, trouble, reason, \
                    (SELECT count(*) FROM runs AS earlier JOIN outcomes AS its USING (run) \
                     WHERE earlier.serial_key = runs.serial_key AND earlier.run < runs.run \
                     AND its.verdict IN ('PASS', 'FAIL') AND NOT runs.golden), position || ':' || hash \
                    FROM runs LEFT JOIN outcomes USING (run) LEFT JOIN chain USING (run)";

fn damaged(column: usize, what: impl std::fmt::Display) -> rusqlite::Error {
    rusqlite::Error::FromSqlConversionFailure(column, Type::Text, what.to_string().into())
}

fn parsed<T: std::str::FromStr<Err: std::fmt::Display>>(row: &Row, column: usize) -> Result<Option<T>> {
    let text = row.get_ref(column)?.as_str_or_null()?;
    text.map(|text| text.parse().map_err(|error| damaged(column, error))).transpose()
}

fn verdict(row: &Row, column: usize) -> Result<Verdict> {
    parsed(row, column)?.ok_or_else(|| damaged(column, "no verdict"))
}

pub(super) fn from_json<T: serde::de::DeserializeOwned>(row: &Row) -> Result<T> {
    serde_json::from_str(row.get_ref(0)?.as_str()?).map_err(|error| damaged(0, error))
}

/// A UTC time, and in the next column its offset.
fn timestamp(row: &Row, column: usize) -> Result<Option<Timestamp>> {
    let Some(utc) = parsed::<Timestamp>(row, column)? else { return Ok(None) };
    let offset = FixedOffset::east_opt(row.get(column + 1)?).ok_or_else(|| damaged(column + 1, "no such offset"))?;
    Ok(Some(utc.with_timezone(&offset)))
}

fn header(row: &Row) -> Result<RunHeader> {
    Ok(RunHeader {
        id: row.get(1)?,
        serial: row.get(2)?,
        manufactured: parsed(row, 3)?,
        model: row.get(4)?,
        plan: row.get(5)?,
        station: row.get(6)?,
        operator: row.get(7)?,
        lot: row.get(8)?,
        carton: row.get(9)?,
        golden: row.get(10)?,
        stress: row.get(11)?,
        simulated: row.get(12)?,
        started: timestamp(row, 13)?.ok_or_else(|| damaged(13, "no start"))?,
        software: row.get(15)?,
        limits_sha256: row.get(16)?,
        station_sha256: row.get(17)?,
    })
}

fn outcome(row: &Row) -> Result<Option<Outcome>> {
    let Some(verdict) = parsed(row, 18)? else { return Ok(None) };
    let (finished, cycle_s) = (timestamp(row, 19)?, row.get(21)?);
    Ok(Some(Outcome { verdict, finished, cycle_s, trouble: parsed(row, 22)?, reason: row.get(23)? }))
}

/// The steps that a dead program did not finish, and its run's outcome.
pub(super) fn ending_of_orphan(
    connection: &Connection,
    run: RunNumber,
    done: usize,
) -> Result<(Vec<StepRecord>, Outcome)> {
    const WHY: &str = "the program ended before the run did";
    let query = "SELECT text FROM documents JOIN runs ON sha256 = plan_sha256 WHERE run = ?";
    let plan: Vec<PlannedStep> = connection.query_row(query, [run.0], from_json)?;
    let (trouble, reason) = (Some(Trouble::Crashed), Some(WHY.to_owned()));
    let outcome = Outcome { verdict: Verdict::Aborted, finished: None, cycle_s: None, trouble, reason };
    Ok((plan.iter().skip(done).map(|step| step.skipped(WHY)).collect(), outcome))
}

pub(super) fn collect(
    each: impl FnOnce(&mut dyn FnMut(Run) -> StoreResult<()>) -> StoreResult<()>,
) -> StoreResult<Vec<Run>> {
    let mut runs = Vec::new();
    each(&mut |run| {
        runs.push(run);
        Ok(())
    })?;
    Ok(runs)
}

impl Store {
    /// A station's most recent runs that have ended, the latest first.
    pub fn recent(&self, station: &str, most: usize) -> StoreResult<Vec<Run>> {
        // Only the last few hundred are looked at, so that a new station's first run does not read the whole history.
        let clause = "WHERE run > (SELECT max(run) - 500 FROM runs) AND station = ? AND verdict IS NOT NULL ORDER BY run DESC LIMIT ?";
        collect(|visit| self.visit(clause, (station, most as i64), Detail::Measurements, visit))
    }

    /// The latest check of a station by a golden panel that gave a verdict on it.
    pub fn last_golden(&self, station: &str, serial: &str) -> StoreResult<Option<Run>> {
        let clause =
            "WHERE golden AND station = ? AND serial_key = ? AND verdict IN ('PASS', 'FAIL') ORDER BY run DESC LIMIT 1";
        Ok(collect(|visit| self.visit(clause, (station, bare_code(serial)), Detail::Measurements, visit))?.pop())
    }

    pub fn verdicts_so_far(&self, serial: &str) -> StoreResult<u32> {
        let query =
            "SELECT count(*) FROM runs JOIN outcomes USING (run) WHERE serial_key = ? AND verdict IN ('PASS', 'FAIL')";
        self.with(|connection| connection.prepare_cached(query)?.query_row([bare_code(serial)], |row| row.get(0)))
    }

    pub(super) fn visit<E: From<StoreError>>(
        &self,
        clause: &str,
        values: impl rusqlite::Params,
        detail: Detail,
        mut visit: impl FnMut(Run) -> Result<(), E>,
    ) -> Result<(), E> {
        let explained = |error| explain(&self.path, &error);
        let mut statement = self.connection.prepare_cached(&format!("{RUNS} {clause}")).map_err(explained)?;
        let mut rows = statement.query(values).map_err(explained)?;
        while let Some(row) = rows.next().map_err(explained)? {
            let number = RunNumber(row.get(0).map_err(explained)?);
            let has_ended = outcome(row).map_err(explained)?.is_some();
            if has_ended || self.is_orphan(number)? {
                visit(self.load(row, detail).map_err(explained)?)?;
            }
        }
        Ok(())
    }

    fn load(&self, row: &Row, detail: Detail) -> Result<Run> {
        let run = RunNumber(row.get(0)?);
        let mut steps = self.steps(run, detail)?;
        let outcome = match outcome(row)? {
            Some(outcome) => outcome,
            None => {
                let (rest, outcome) = ending_of_orphan(&self.connection, run, steps.len())?;
                steps.extend(rest);
                outcome
            }
        };
        let mut instruments = Vec::new();
        self.rows(
            "SELECT name, identity, calibration_due FROM instruments WHERE run = ? ORDER BY position",
            run,
            |row| {
                instruments.push(Identity {
                    name: row.get(0)?,
                    identity: row.get(1)?,
                    calibration_due: parsed(row, 2)?,
                });
                Ok(())
            },
        )?;
        Ok(Run {
            header: header(row)?,
            instruments,
            steps,
            outcome,
            earlier_verdicts: row.get(24)?,
            seal: row.get(25)?,
        })
    }

    fn rows(&self, query: &str, run: RunNumber, take: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        self.connection.prepare_cached(query)?.query_map([run.0], take)?.collect()
    }

    fn steps(&self, run: RunNumber, detail: Detail) -> Result<Vec<StepRecord>> {
        fn owner<'a>(steps: &'a mut [StepRecord], row: &Row) -> Result<&'a mut StepRecord> {
            steps.get_mut(row.get::<_, u32>(0)? as usize).ok_or_else(|| damaged(0, "no such step"))
        }
        let mut steps = Vec::new();
        self.rows("SELECT name, verdict, duration_s FROM steps WHERE run = ? ORDER BY step", run, |row| {
            let empty = PlannedStep { name: row.get(0)?, declared: Vec::new() }.skipped("");
            steps.push(StepRecord { verdict: verdict(row, 1)?, duration_s: row.get(2)?, ..empty });
            Ok(())
        })?;
        let query =
            "SELECT step, declaration, value, verdict, note FROM measurements WHERE run = ? ORDER BY step, position";
        self.rows(query, run, |row| {
            let (declared, value) = (self.declared(row.get(1)?)?, row.get(2)?);
            let measurement = Measurement { declared, value, verdict: verdict(row, 3)?, note: row.get(4)? };
            owner(&mut steps, row).map(|step| step.measurements.push(measurement))
        })?;
        self.rows("SELECT step, key, value FROM facts WHERE run = ? ORDER BY step, position", run, |row| {
            let fact = Fact { key: row.get(1)?, value: row.get(2)? };
            owner(&mut steps, row).map(|step| step.facts.push(fact))
        })?;
        if detail == Detail::Whole {
            let query = "SELECT step, capture, signal, start_s, interval_s, points FROM waveforms WHERE run = ? ORDER BY step, position";
            self.rows(query, run, |row| {
                let waveform = waveform(row)?;
                owner(&mut steps, row).map(|step| step.waveforms.push(waveform))
            })?;
        }
        Ok(steps)
    }

    fn declared(&self, number: i64) -> Result<Declared> {
        if let Some(known) = self.declarations.borrow().get(&number) {
            return Ok(known.clone());
        }
        let declared: Declared =
            self.connection.query_row("SELECT json FROM declarations WHERE number = ?", [number], from_json)?;
        self.declarations.borrow_mut().insert(number, declared.clone());
        Ok(declared)
    }
}

fn waveform(row: &Row) -> Result<Waveform> {
    let point =
        |&[a, b, c, d, e, f, g, h]: &[u8; 8]| (u32::from_le_bytes([a, b, c, d]), f32::from_le_bytes([e, f, g, h]));
    Ok(Waveform {
        capture: row.get(1)?,
        signal: Signal::named(row.get_ref(2)?.as_str()?).ok_or_else(|| damaged(2, "no such signal"))?,
        start_s: row.get(3)?,
        interval_s: row.get(4)?,
        points: row.get_ref(5)?.as_blob()?.as_chunks().0.iter().map(point).collect(),
    })
}
