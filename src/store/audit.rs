//! Checking the records against their hash chain, and copying them.

use super::chain::{self, Entry};
use super::{Cause, Store, StoreResult, explain};
use crate::base::hash::sha256;
use rusqlite::{Connection, OptionalExtension, Result};
use std::path::Path;

pub(super) const MOST_PROBLEMS: usize = 100;

/// Each query finds rows that the chain should cover and does not, and gives a message for each.
const UNCOVERED_ROWS: [&str; 6] = [
    "SELECT integrity_check FROM pragma_integrity_check WHERE integrity_check <> 'ok'",
    "SELECT 'run ' || run || ' (' || serial || ') is not in the chain: it was inserted' FROM runs \
     WHERE run NOT IN (SELECT run FROM chain WHERE run NOT NULL) \
     AND (run NOT IN unfinished OR run IN (SELECT run FROM outcomes))",
    "SELECT 'event ' || event || ' (' || subject || ') is not in the chain: it was inserted' FROM events \
     WHERE event NOT IN (SELECT event FROM chain WHERE event NOT NULL)",
    "SELECT 'there are rows of run ' || run || ', and no such run' FROM (SELECT run FROM outcomes \
     UNION SELECT DISTINCT run FROM steps UNION SELECT DISTINCT run FROM measurements UNION SELECT DISTINCT run FROM facts \
     UNION SELECT DISTINCT run FROM waveforms UNION SELECT DISTINCT run FROM instruments) WHERE run NOT IN (SELECT run FROM runs)",
    "SELECT 'the file with the hash ' || sha256 || ' was removed' FROM (SELECT limits_sha256 AS sha256 FROM runs \
     UNION SELECT station_sha256 FROM runs UNION SELECT plan_sha256 FROM runs) WHERE sha256 NOT IN (SELECT sha256 FROM documents)",
    "SELECT 'chain entry ' || position || ' is of two things or of none' FROM chain WHERE (run IS NULL) = (event IS NULL)",
];

#[derive(Default)]
pub struct Audit {
    pub entries: i64,
    pub head: String,
    /// The first hundred problems that were found.
    pub problems: Vec<String>,
    /// The number of problems that are altered runs which QA has voided.
    pub voided: usize,
    pub warnings: Vec<String>,
}

fn is_voided(connection: &Connection, entry: Entry) -> Result<bool> {
    let Entry::Run(run) = entry else {
        return Ok(false);
    };
    let query = "SELECT EXISTS (SELECT 1 FROM runs JOIN events ON subject = serial_key \
                 WHERE run = ? AND +kind = 'void' AND instr(json, id))";
    connection.query_row(query, [run], |row| row.get(0))
}

fn describe(connection: &Connection, entry: Entry) -> Result<String> {
    let of_run = "SELECT serial || ', ' || started_utc FROM runs WHERE run = ?";
    let of_event = "SELECT kind || ', ' || subject FROM events WHERE event = ?";
    let (kind, number, query) = match entry {
        Entry::Run(run) => ("run", run, of_run),
        Entry::Event(event) => ("event", event, of_event),
    };
    let found = connection.query_row(query, [number], |row| row.get::<_, String>(0));
    Ok(match found.optional()? {
        Some(details) => format!("{kind} {number} ({details}) was altered"),
        None => format!("{kind} {number} was removed"),
    })
}

fn audit(connection: &Connection, mut earlier_heads: Vec<&str>) -> Result<Audit> {
    let mut problems = Vec::new();
    let mut entries = 0;
    let mut voided = 0;
    let mut before = chain::origin(connection)?;
    let mut statement =
        connection.prepare("SELECT position, run, event, hash FROM chain ORDER BY position")?;
    let mut rows = statement.query([])?;
    earlier_heads.retain(|head| *head != format!("0:{before}"));
    while let Some(row) = rows.next()? {
        let position: i64 = row.get(0)?;
        let stored: String = row.get(3)?;
        let entry = Entry::of_columns(row.get(1)?, row.get(2)?);
        if position != entries + 1 {
            problems.push(format!(
                "chain entries {} to {} were removed",
                entries + 1,
                position - 1
            ));
        } else if problems.len() < MOST_PROBLEMS
            && chain::hash(&before, &chain::rows(connection, entry)?) != stored
        {
            let mut problem = format!("chain entry {position}: {}", describe(connection, entry)?);
            if is_voided(connection, entry)? {
                problem += ", and is void";
                voided += 1;
            }
            problems.push(problem);
        }
        earlier_heads.retain(|head| *head != stored && *head != format!("{position}:{stored}"));
        entries = position;
        before = stored;
    }
    problems.extend(earlier_heads.iter().map(|head| {
        format!("{head} is not in the chain: its tail was cut off, or it was rewritten")
    }));
    for query in UNCOVERED_ROWS {
        let mut statement = connection.prepare(query)?;
        for problem in statement
            .query_map([], |row| row.get(0))?
            .take(MOST_PROBLEMS)
        {
            problems.push(problem?);
        }
    }
    let mut documents = connection.prepare("SELECT sha256, text FROM documents")?;
    for document in documents.query_map([], |row| <(String, String)>::try_from(row))? {
        let (hash, text) = document?;
        if sha256(&text) != hash {
            problems.push(format!("the file with the hash {hash} was altered"));
        }
    }
    problems.truncate(MOST_PROBLEMS);
    Ok(Audit {
        entries,
        head: format!("{entries}:{before}"),
        problems,
        voided,
        warnings: Vec::new(),
    })
}

impl Store {
    /// Checks every record. `earlier_heads` come from reports, and each must still be in the chain.
    pub fn verify(&self, earlier_heads: &[String]) -> StoreResult<Audit> {
        let heads = earlier_heads.iter().map(|head| head.trim()).collect();
        // This is one transaction, so that a run which is being added cannot look like tampering.
        self.with(|connection| audit(&*connection.unchecked_transaction()?, heads))
    }

    /// Copies the records as they are at one moment, without delaying any run.
    pub fn back_up(&self, to: &Path) -> StoreResult<()> {
        let copy = || {
            let mut target = Connection::open(to)?;
            let finished =
                rusqlite::backup::Backup::new(&self.connection, &mut target)?.step(-1)?;
            Ok(finished == rusqlite::backup::StepResult::Done)
        };
        if copy().map_err(|error| explain(to, &error))? {
            Ok(())
        } else {
            Err(Cause::LockedForBackup.at(&self.path))
        }
    }
}
