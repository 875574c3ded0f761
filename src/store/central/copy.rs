//! Copying a station's records, each exactly once.
//!
//! The server keeps how far each chain has been copied, in the same transaction as the copies. So neither a crash nor
//! an outage can leave the two at odds, and the station itself need remember nothing.

use super::Central;
use crate::record::{Deed, Run};
use crate::spec::label::bare_code;
use crate::store::read::{collect, from_json};
use crate::store::{Detail, Records, Store, StoreError, StoreResult};
use postgres::Transaction;
use rusqlite::OptionalExtension;
use std::error::Error;

const FORMAT: i32 = 1;
const BATCH: i64 = 100;

impl Central {
    /// Copies all that the server lacks, and says how many runs and events that was.
    pub fn copy_from(&self, store: &Store) -> StoreResult<usize> {
        let (source, simulated, mut copied) = (store.meta("id")?, store.is_simulated()?, 0);
        self.prepare(simulated)?;
        while let Some(count) = self.with(|client| copy_batch(client.transaction()?, store, &source))? {
            copied += count;
        }
        Ok(copied)
    }

    fn prepare(&self, simulated: bool) -> StoreResult<()> {
        let (format, holds_simulated): (i32, bool) = self.with(|client| {
            let mut transaction = client.transaction()?;
            // Stations may all start at once.
            transaction.batch_execute("SELECT pg_advisory_xact_lock(1349403499)")?;
            let query = "SELECT count(*) = 0 FROM pg_tables WHERE schemaname = 'panelcheck' AND tablename = 'meta'";
            if transaction.query_one(query, &[])?.try_get(0)? {
                transaction.batch_execute(include_str!("schema.sql"))?;
                transaction.execute("INSERT INTO panelcheck.meta VALUES ($1, $2)", &[&FORMAT, &simulated])?;
            }
            let meta = transaction.query_one("SELECT format, simulated FROM panelcheck.meta", &[])?;
            transaction.commit()?;
            Ok((meta.try_get(0)?, meta.try_get(1)?))
        })?;
        let problem = match format {
            FORMAT if holds_simulated == simulated => return Ok(()),
            FORMAT => "real and simulated runs never share a database; name another",
            _ => "it is in a newer format; upgrade panelcheck",
        };
        Err(StoreError(format!("{}: {problem}", self.address)))
    }
}

/// `None` once there is nothing left.
fn copy_batch(mut transaction: Transaction, store: &Store, source: &str) -> Result<Option<usize>, Box<dyn Error>> {
    transaction.execute("INSERT INTO panelcheck.sources VALUES ($1, 0, '') ON CONFLICT DO NOTHING", &[&source])?;
    let known = transaction
        .query_one("SELECT position, hash FROM panelcheck.sources WHERE source = $1 FOR UPDATE", &[&source])?;
    let (position, hash): (i64, String) = (known.try_get(0)?, known.try_get(1)?);
    let first = |query: &str, values: &[&dyn rusqlite::ToSql]| {
        store.with(|connection| connection.query_row(query, values, |row| <(i64, String)>::try_from(row)).optional())
    };
    // After a restore from a backup the chain has gone another way. Then all is offered again, and only the new is kept.
    let done = first("SELECT position, hash FROM chain WHERE position = ? AND hash = ?", &[&position, &hash])?
        .map_or(0, |(own, _)| own);
    let query =
        "SELECT position, hash FROM chain WHERE position > ?1 AND position <= ?1 + ?2 ORDER BY position DESC LIMIT 1";
    let Some((last, hash)) = first(query, &[&done, &BATCH])? else { return Ok(None) };
    let mut copied = 0;
    for run in collect(|visit| store.visit("WHERE position > ? AND position <= ?", (done, last), Detail::Whole, visit))?
    {
        copied += copy_run(&mut transaction, store, source, &run)?;
    }
    let query = "SELECT json, position FROM events JOIN chain USING (event) WHERE position > ? AND position <= ?";
    let deeds: Vec<(Deed, i64)> = store.with(|connection| {
        connection.prepare(query)?.query_map((done, last), |row| Ok((from_json(row)?, row.get(1)?)))?.collect()
    })?;
    for (deed, position) in deeds {
        let insert = "INSERT INTO panelcheck.events VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING";
        let record = serde_json::to_string(&deed)?;
        copied += transaction.execute(
            insert,
            &[
                &deed.id,
                &source,
                &position,
                &deed.at,
                &deed.kind,
                &storable(&deed.subject),
                &deed.who.as_deref().map(storable),
                &record,
            ],
        )? as usize;
    }
    transaction.execute(
        "UPDATE panelcheck.sources SET position = $2, hash = $3 WHERE source = $1",
        &[&source, &last, &hash],
    )?;
    transaction.commit()?;
    Ok(Some(copied))
}

/// PostgreSQL refuses a NUL, and one such run would hold up all after it. The `record` column keeps it, escaped.
fn storable(text: &str) -> String {
    text.replace('\0', "?")
}

fn copy_run(transaction: &mut Transaction, store: &Store, source: &str, run: &Run) -> Result<usize, Box<dyn Error>> {
    let (header, outcome) = (&run.header, &run.outcome);
    let [operator, lot, carton, reason] =
        [&header.operator, &header.lot, &header.carton, &outcome.reason].map(|text| text.as_deref().map(storable));
    let [model, plan, station] = [&header.model, &header.plan, &header.station].map(|text| storable(text));
    let added = transaction.execute(
        "INSERT INTO panelcheck.runs VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19) \
         ON CONFLICT DO NOTHING",
        &[
            &header.id, &source, &run.seal, &header.serial, &bare_code(&header.serial), &header.manufactured, &model, &plan,
            &station, &operator, &lot, &carton, &header.golden, &header.started, &header.started.date_naive(),
            &outcome.verdict.word(), &outcome.cycle_s, &reason, &serde_json::to_string(run)?,
        ],
    )?;
    if added == 0 {
        return Ok(0);
    }
    let words = |word: fn(&crate::record::Measurement) -> &str| run.measurements().map(word).collect::<Vec<_>>();
    let numbers =
        |number: fn(&crate::record::Measurement) -> Option<f64>| run.measurements().map(number).collect::<Vec<_>>();
    transaction.execute(
        "INSERT INTO panelcheck.measurements \
         SELECT $1, * FROM unnest($2::text[], $3::float8[], $4::text[], $5::float8[], $6::float8[], $7::text[])",
        &[
            &header.id,
            &words(|each| each.name()),
            &numbers(|each| each.value),
            &words(|each| &each.declared.unit),
            &numbers(|each| each.declared.min),
            &numbers(|each| each.declared.max),
            &words(|each| each.verdict.word()),
        ],
    )?;
    for hash in [&header.limits_sha256, &header.station_sha256] {
        transaction.execute(
            "INSERT INTO panelcheck.documents VALUES ($1, $2) ON CONFLICT DO NOTHING",
            &[hash, &storable(&store.document(hash)?)],
        )?;
    }
    Ok(1)
}
