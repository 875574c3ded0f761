//! An orphan is a run whose program ended before the run did. It counts as ABORTED.

use super::write::{RunNumber, add_outcome, add_step};
use super::{Detail, Store, StoreResult, chain};
use crate::record::{ErrorKind, Outcome, PlannedStep, Run, StepRecord, Verdict};
use rusqlite::types::Type;
use rusqlite::{Connection, Result};

fn damaged(what: impl std::fmt::Display) -> rusqlite::Error {
    rusqlite::Error::FromSqlConversionFailure(0, Type::Text, what.to_string().into())
}

/// Gives the steps that an orphan did not finish, and its outcome.
fn ending_of_orphan(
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
    let skipped = plan.iter().skip(done).map(|step| step.skipped(WHY));
    Ok((skipped.collect(), outcome))
}

impl Store {
    pub(super) fn orphan(&self, number: RunNumber, detail: Detail) -> Result<Run> {
        let rows = chain::rows(&self.connection, chain::Entry::Run(number.0))?;
        let mut parts = self
            .reader
            .parts(&rows, detail)
            .ok_or_else(|| damaged(format!("run {}", number.0)))?;
        let (rest, outcome) = ending_of_orphan(&self.connection, number, parts.steps.len())?;
        parts.steps.extend(rest);
        Ok(Run::new(
            parts.header,
            parts.instruments,
            parts.steps,
            outcome,
        ))
    }

    pub(super) fn close_orphans(&self) -> StoreResult<()> {
        let query = "SELECT run FROM unfinished ORDER BY run";
        let orphans: Vec<i64> = self.with(|connection| {
            let mut statement = connection.prepare(query)?;
            statement.query_map([], |row| row.get(0))?.collect()
        })?;
        for run in orphans.into_iter().map(RunNumber) {
            self.commit(|connection| {
                let query = "SELECT count(*) FROM steps WHERE run = ?";
                let done: u32 = connection.query_row(query, [run.0], |row| row.get(0))?;
                let (rest, outcome) = ending_of_orphan(connection, run, done as usize)?;
                for (index, step) in rest.iter().enumerate() {
                    add_step(connection, run, done as usize + index, step)?;
                }
                add_outcome(connection, run, &outcome)
            })?;
        }
        Ok(())
    }
}
