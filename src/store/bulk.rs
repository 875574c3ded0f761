//! Adding many finished runs and events in one transaction.

use super::{Documents, Store, StoreResult, chain, write};
use crate::record::{AuditEvent, Measurement, PlannedStep, Run};
use rusqlite::{Connection, Result};
use std::collections::HashMap;
use std::rc::Rc;

/// A run, with the limits file, the station file and the plan that it used.
pub struct FinishedRun {
    pub run: Run,
    pub limits: Rc<str>,
    pub station: Rc<str>,
    pub plan: Rc<[PlannedStep]>,
}

pub enum Addition {
    Run(Box<FinishedRun>),
    Event(Box<AuditEvent>),
}

/// What one transaction has stored already. Writing these out as JSON for each run would take longer than all the rest.
#[derive(Default)]
struct Known {
    /// The hash of each plan, by the hashes of the two files and the plan's name.
    plans: HashMap<[String; 3], String>,
    /// A measurement of each declaration with that declaration's number, by name.
    declarations: HashMap<String, Vec<(Measurement, i64)>>,
}

impl Known {
    fn number_of(&mut self, connection: &Connection, taken: &Measurement) -> Result<i64> {
        let mut of_name = self.declarations.get(taken.name()).into_iter().flatten();
        let is_alike =
            |other: &Measurement| other.declared == taken.declared && other.nature == taken.nature;
        if let Some((_, number)) = of_name.find(|(other, _)| is_alike(other)) {
            return Ok(*number);
        }
        let number = write::declaration_number(connection, taken)?;
        let of_name = self.declarations.entry(taken.name().to_owned());
        of_name.or_default().push((taken.clone(), number));
        Ok(number)
    }

    fn add_run(&mut self, connection: &Connection, finished: &FinishedRun) -> Result<()> {
        let run = &finished.run;
        let header = &run.header;
        let key = [&header.limits_sha256, &header.station_sha256, &header.plan].map(String::clone);
        if !self.plans.contains_key(&key) {
            let documents = Documents {
                limits: &finished.limits,
                station: &finished.station,
                plan: &finished.plan,
            };
            let hash = write::add_documents(connection, header, &documents)?;
            self.plans.insert(key.clone(), hash);
        }
        let number = write::add_header(connection, header, &self.plans[&key])?;
        write::add_instruments(connection, number, &run.instruments)?;
        for (index, step) in run.steps.iter().enumerate() {
            let number_of = |taken: &Measurement| self.number_of(connection, taken);
            write::add_numbered_step(connection, number, index, step, number_of)?;
        }
        write::add_outcome(connection, number, &run.outcome).map(drop)
    }
}

impl Store {
    pub fn is_empty(&self) -> StoreResult<bool> {
        let query = "SELECT NOT EXISTS (SELECT 1 FROM runs) AND NOT EXISTS (SELECT 1 FROM chain)";
        self.with(|connection| connection.query_row(query, [], |row| row.get(0)))
    }

    /// Adds and seals all of these in order, or none. The runs are not queued for the daily CSV files.
    pub fn add_many(&self, additions: &[Addition]) -> StoreResult<()> {
        self.commit(|connection| {
            let (last, _) = chain::head(connection)?;
            let mut known = Known::default();
            for addition in additions {
                match addition {
                    Addition::Run(finished) => known.add_run(connection, finished)?,
                    Addition::Event(event) => write::add_event(connection, event)?,
                }
            }
            connection
                .execute("DELETE FROM daily_queue WHERE position > ?", [last])
                .map(drop)
        })
    }
}
