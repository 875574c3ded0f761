//! Checking the records against their hash chain, and copying them.

use super::chain::{self, Entry, MOST_PROBLEMS};
use super::sweep::{Scope, Swept};
use super::{Cause, Store, StoreResult, explain};
use crate::base::hash::sha256;
use rusqlite::{Connection, OptionalExtension, Result};
use std::path::Path;

/// Each query finds rows that the chain should cover and does not, and gives a message for each. Each sees one
/// state of the records, so a run which is being added cannot look like tampering.
const UNCOVERED_ROWS: [&str; 6] = [
    "SELECT integrity_check FROM pragma_integrity_check WHERE integrity_check <> 'ok'",
    "SELECT 'run ' || run || ' (' || serial || ') is not in the chain: it was inserted' FROM runs \
     WHERE NOT EXISTS (SELECT 1 FROM chain WHERE chain.run = runs.run) \
     AND (run NOT IN unfinished OR run IN (SELECT run FROM outcomes))",
    "SELECT 'event ' || event || ' (' || subject || ') is not in the chain: it was inserted' FROM events \
     WHERE event NOT IN (SELECT event FROM chain WHERE event NOT NULL)",
    // A run has many measurements, so the query jumps from one run's to the next's.
    "WITH RECURSIVE measured(run) AS (SELECT min(run) FROM measurements UNION ALL \
     SELECT (SELECT min(run) FROM measurements WHERE run > measured.run) FROM measured WHERE run NOT NULL) \
     SELECT DISTINCT 'there are rows of run ' || run || ', and no such run' FROM (SELECT run FROM outcomes \
     UNION ALL SELECT DISTINCT run FROM steps UNION ALL SELECT run FROM measured WHERE run NOT NULL \
     UNION ALL SELECT DISTINCT run FROM facts UNION ALL SELECT DISTINCT run FROM waveforms \
     UNION ALL SELECT DISTINCT run FROM instruments) WHERE run NOT IN (SELECT run FROM runs) ORDER BY run",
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

/// Follows the whole chain, and checks each entry that the sweep has not found to be sound.
fn audit(connection: &Connection, mut earlier_heads: Vec<&str>, swept: &Swept) -> Result<Audit> {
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
            && !swept.is_sound(position)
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
    problems.extend(swept.messages.values().flatten().cloned());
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
        let swept = self.sweep(&UNCOVERED_ROWS, Scope::Records, &mut |_, _| ())?;
        self.audit(earlier_heads, &swept)
    }

    /// Checks the index as well, if there is one and the records are sound. `progress` is told how many runs are read, and of how many.
    pub fn verify_with_index(
        &self,
        earlier_heads: &[String],
        progress: &mut dyn FnMut(usize, usize),
    ) -> StoreResult<Audit> {
        let swept = self.sweep(&UNCOVERED_ROWS, Scope::RecordsAndIndex, progress)?;
        let mut audit = self.audit(earlier_heads, &swept)?;
        if audit.problems.is_empty() {
            let problems = match swept.error {
                Some(error) => Err(error),
                None => self.index_problems(swept.suspects),
            };
            match problems {
                Ok(problems) => audit.problems = problems,
                Err(error) => audit.warnings.push(error.to_string()),
            }
        }
        Ok(audit)
    }

    fn audit(&self, earlier_heads: &[String], swept: &Swept) -> StoreResult<Audit> {
        let heads = earlier_heads.iter().map(|head| head.trim()).collect();
        self.with(|connection| audit(&*connection.unchecked_transaction()?, heads, swept))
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
