//! Reading every station's records from the central database.

use super::Central;
use crate::record::{Deed, Run};
use crate::store::{Detail, Filter, Records, StoreResult};
use postgres::fallible_iterator::FallibleIterator;
use std::ops::ControlFlow;

impl Records for Central {
    /// In the order of the stations' clocks, since no other spans them.
    fn scan(&self, filter: &Filter, _: Detail, visit: &mut dyn FnMut(Run) -> ControlFlow<()>) -> StoreResult<()> {
        let condition = |((left, operator, value), number)| (format!(" AND {left}::text {operator} ${number}"), value);
        let (conditions, values): (String, Vec<String>) =
            filter.conditions().into_iter().zip(1..).map(condition).unzip();
        let query = format!(
            "SELECT record, (SELECT count(*) FROM panelcheck.runs AS earlier WHERE earlier.serial_key = runs.serial_key \
             AND (earlier.started, earlier.run_id) < (runs.started, runs.run_id) \
             AND earlier.verdict IN ('PASS', 'FAIL') AND NOT runs.golden) \
             FROM panelcheck.runs WHERE true {conditions} ORDER BY started, run_id"
        );
        self.with(|client| {
            let mut rows = client.query_raw(&query, values)?;
            while let Some(row) = rows.next()? {
                let run = Run {
                    earlier_verdicts: row.try_get::<_, i64>(1)? as u32,
                    ..serde_json::from_str(row.try_get(0)?)?
                };
                if visit(run).is_break() {
                    break;
                }
            }
            Ok(())
        })
    }

    fn deeds(&self, kind: &str, subject: Option<&str>) -> StoreResult<Vec<Deed>> {
        let query = "SELECT record FROM panelcheck.events WHERE kind = $1 AND subject = coalesce($2, subject) ORDER BY at, position";
        self.with(|client| {
            client
                .query(query, &[&kind, &subject])?
                .iter()
                .map(|row| Ok(serde_json::from_str(row.try_get(0)?)?))
                .collect()
        })
    }

    fn document(&self, sha256: &str) -> StoreResult<String> {
        self.with(|client| {
            Ok(client.query_one("SELECT text FROM panelcheck.documents WHERE sha256 = $1", &[&sha256])?.try_get(0)?)
        })
    }

    fn is_simulated(&self) -> StoreResult<bool> {
        self.with(|client| Ok(client.query_one("SELECT simulated FROM panelcheck.meta", &[])?.try_get(0)?))
    }

    fn heads(&self) -> StoreResult<Vec<String>> {
        let query = "SELECT position || ':' || hash FROM panelcheck.sources ORDER BY source";
        self.with(|client| client.query(query, &[])?.iter().map(|row| Ok(row.try_get(0)?)).collect())
    }
}
