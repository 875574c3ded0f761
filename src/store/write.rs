//! Adding a run: its header first, each step as it ends, and last its outcome.

use super::{Store, StoreResult, chain};
use crate::base::barcode::bare_code;
use crate::base::hash::sha256;
use crate::record::{
    AuditEvent, Decision, Declaration, Identity, Measurement, Outcome, PlannedStep, RunHeader,
    StepRecord, utc_text,
};
use rusqlite::{Connection, OptionalExtension, params};

/// A run's place in one database.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct RunNumber(pub(super) i64);

/// The files and the plan that a run used. The hashes of the two files are in the run's header.
pub struct Documents<'a> {
    pub limits: &'a str,
    pub station: &'a str,
    pub plan: &'a [PlannedStep],
}

fn to_json(value: &impl serde::Serialize) -> rusqlite::Result<String> {
    serde_json::to_string(value)
        .map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))
}

impl Store {
    pub fn begin(&self, header: &RunHeader, documents: &Documents) -> StoreResult<RunNumber> {
        self.commit(|connection| {
            let plan_sha256 = add_documents(connection, header, documents)?;
            add_header(connection, header, &plan_sha256)
        })
    }

    pub fn add_instruments(&self, run: RunNumber, instruments: &[Identity]) -> StoreResult<()> {
        self.commit(|connection| add_instruments(connection, run, instruments))
    }

    pub fn add_step(&self, run: RunNumber, index: usize, step: &StepRecord) -> StoreResult<()> {
        self.commit(|connection| add_step(connection, run, index, step))
    }

    pub fn add_audit_event(&self, event: &AuditEvent) -> StoreResult<()> {
        self.add_audit_events(vec![event.clone()])
    }

    /// Adds all the events or none. A decision on a panel also notes which of the other stations' entries it follows.
    pub fn add_audit_events(&self, mut events: Vec<AuditEvent>) -> StoreResult<()> {
        for event in events
            .iter_mut()
            .filter(|event| Decision::of(event).is_some())
        {
            let seen = self.foreign_ids(&event.subject)?;
            if !seen.is_empty() {
                event.details["saw"] = seen.into();
            }
        }
        self.commit(|connection| {
            let mut events = events.iter();
            events.try_for_each(|event| add_event(connection, event))
        })
    }

    /// Stores a run's outcome, and gives the run's seal.
    pub fn finish(&self, run: RunNumber, outcome: &Outcome) -> StoreResult<String> {
        self.commit(|connection| add_outcome(connection, run, outcome))
    }
}

pub(super) fn add_event(connection: &Connection, event: &AuditEvent) -> rusqlite::Result<()> {
    let row = connection
        .prepare_cached("INSERT INTO events VALUES (NULL, ?, ?, ?)")?
        .insert((event.kind.word(), &event.subject, to_json(event)?))?;
    chain::extend(connection, chain::Entry::Event(row)).map(drop)
}

pub(super) fn add_instruments(
    connection: &Connection,
    run: RunNumber,
    instruments: &[Identity],
) -> rusqlite::Result<()> {
    let mut insert = connection.prepare_cached("INSERT INTO instruments VALUES (?, ?, ?, ?, ?)")?;
    for (position, used) in (0..).zip(instruments) {
        let due = used.calibration_due.map(|due| due.to_string());
        insert.execute(params![run.0, position, used.name, used.identity, due])?;
    }
    Ok(())
}

/// Stores the documents that are new, and gives the hash of the plan.
pub(super) fn add_documents(
    connection: &Connection,
    header: &RunHeader,
    documents: &Documents,
) -> rusqlite::Result<String> {
    let plan = to_json(&documents.plan)?;
    let plan_sha256 = sha256(&plan);
    for document in [
        (&header.limits_sha256, documents.limits),
        (&header.station_sha256, documents.station),
        (&plan_sha256, &plan),
    ] {
        connection
            .prepare_cached("INSERT OR IGNORE INTO documents VALUES (?, ?)")?
            .execute(document)?;
    }
    Ok(plan_sha256)
}

pub(super) fn add_header(
    connection: &Connection,
    header: &RunHeader,
    plan_sha256: &str,
) -> rusqlite::Result<RunNumber> {
    let insert = "INSERT INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
    let run = connection.prepare_cached(insert)?.insert(params![
        header.id,
        header.serial,
        bare_code(&header.serial),
        header.manufactured.map(|date| date.to_string()),
        header.model,
        header.plan,
        header.station,
        header.operator,
        header.lot,
        header.carton,
        header.golden,
        header.stress,
        header.simulated,
        utc_text(header.started),
        header.started.offset().local_minus_utc(),
        header.started.date_naive().to_string(),
        header.software,
        header.limits_sha256,
        header.station_sha256,
        plan_sha256,
    ])?;
    connection
        .prepare_cached("INSERT INTO unfinished VALUES (?)")?
        .execute([run])?;
    Ok(RunNumber(run))
}

pub(super) fn declaration_number(
    connection: &Connection,
    of: &Measurement,
) -> rusqlite::Result<i64> {
    let json = to_json(&Declaration {
        declared: (*of.declared).clone(),
        nature: of.nature,
    })?;
    let mut find = connection.prepare_cached("SELECT number FROM declarations WHERE json = ?")?;
    match find.query_row([&json], |row| row.get(0)).optional()? {
        Some(number) => Ok(number),
        None => connection
            .prepare_cached("INSERT INTO declarations VALUES (NULL, ?)")?
            .insert([&json]),
    }
}

pub(super) fn add_step(
    connection: &Connection,
    run: RunNumber,
    index: usize,
    step: &StepRecord,
) -> rusqlite::Result<()> {
    let number_of = |taken: &Measurement| declaration_number(connection, taken);
    add_numbered_step(connection, run, index, step, number_of)
}

/// Adds a step. `number_of` gives the number of a measurement's declaration.
pub(super) fn add_numbered_step(
    connection: &Connection,
    RunNumber(run): RunNumber,
    index: usize,
    step: &StepRecord,
    mut number_of: impl FnMut(&Measurement) -> rusqlite::Result<i64>,
) -> rusqlite::Result<()> {
    let index = index as i64;
    let insert = |sql: &str, values: &[&dyn rusqlite::ToSql]| {
        connection.prepare_cached(sql)?.execute(values)
    };
    insert(
        "INSERT INTO steps VALUES (?, ?, ?, ?, ?)",
        params![run, index, step.name, step.verdict.word(), step.duration_s],
    )?;
    let mut insert_measurement =
        connection.prepare_cached("INSERT INTO measurements VALUES (?, ?, ?, ?, ?, ?, ?)")?;
    for (position, taken) in (0..).zip(&step.measurements) {
        let declaration = number_of(taken)?;
        let Measurement { value, note, .. } = taken;
        let verdict = taken.verdict.word();
        insert_measurement.execute((run, index, position, declaration, value, verdict, note))?;
    }
    for (position, fact) in (0..).zip(&step.facts) {
        insert(
            "INSERT INTO facts VALUES (?, ?, ?, ?, ?)",
            params![run, index, position, fact.key, fact.value],
        )?;
    }
    for (position, waveform) in (0..).zip(&step.waveforms) {
        let points: Vec<u8> = waveform
            .points
            .iter()
            .flat_map(|(at, value)| [at.to_le_bytes(), value.to_le_bytes()])
            .flatten()
            .collect();
        insert(
            "INSERT INTO waveforms VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            params![
                run,
                index,
                position,
                waveform.capture,
                waveform.signal.name(),
                waveform.start_s,
                waveform.interval_s,
                points
            ],
        )?;
    }
    Ok(())
}

pub(super) fn add_outcome(
    connection: &Connection,
    run: RunNumber,
    outcome: &Outcome,
) -> rusqlite::Result<String> {
    connection
        .prepare_cached("INSERT INTO outcomes VALUES (?, ?, ?, ?, ?, ?, ?)")?
        .execute(params![
            run.0,
            outcome.verdict.word(),
            outcome.finished.map(utc_text),
            outcome
                .finished
                .map(|finished| finished.offset().local_minus_utc()),
            outcome.cycle_s,
            outcome.error_kind.map(|kind| kind.word()),
            outcome.reason,
        ])?;
    connection
        .prepare_cached("DELETE FROM unfinished WHERE run = ?")?
        .execute([run.0])?;
    let (position, hash) = chain::extend(connection, chain::Entry::Run(run.0))?;
    let enqueue = "INSERT INTO daily_queue SELECT ?, local_date FROM runs WHERE run = ?";
    connection
        .prepare_cached(enqueue)?
        .execute([position, run.0])
        .map(|_| format!("{position}:{hash}"))
}
