//! Making the central tables, and bringing older ones up to date.

use super::session::{Session, SessionError};
use super::{Central, CentralError, Fallible, index_upkeep, testers};
use crate::store::StoreResult;

const FORMAT: i32 = 2;
/// Stations may all start at once, so they take turns to make or migrate a table.
const LOCK_TABLES: &str = "SELECT pg_advisory_xact_lock(1349403499)";
const CHAIN_OF_FORMAT_1: &str = include_str!("chain-of-format-1.sql");

pub(super) struct Meta {
    pub format: i32,
    pub simulated: bool,
}

impl Central {
    /// Creates or migrates the tables before a copy.
    pub(super) fn prepare(&self, simulated: bool) -> StoreResult<()> {
        self.with(|transaction| {
            transaction.batch(LOCK_TABLES)?;
            let is_new = create_if_absent(transaction, simulated)?;
            let meta = self.meta(transaction)?;
            if meta.simulated != simulated {
                return Err(CentralError::HoldsOtherKind.at(&self.address).into());
            }
            if self.known_format(meta.format)? == 1 {
                transaction.batch(include_str!("format-2.sql"))?;
                transaction.batch(&format!("INSERT INTO panelcheck.chain {CHAIN_OF_FORMAT_1}"))?;
            }
            // Indexing records that are already there takes long, so that is left to `sync`.
            if is_new {
                index_upkeep::create(transaction)?;
            }
            Ok(testers::create_if_allowed(transaction)?)
        })?;
        self.format.set(Some(FORMAT));
        Ok(())
    }

    /// Gives the SQL that names the table `chain`. A reader never migrates the tables, since it may lack the privilege.
    pub(super) fn chain(&self) -> StoreResult<String> {
        Ok(match self.format()? {
            1 => format!("(\n{CHAIN_OF_FORMAT_1}) AS chain"),
            _ => "panelcheck.chain".to_owned(),
        })
    }

    /// Gives the SQL that names the table `sources`.
    pub(super) fn sources(&self) -> StoreResult<&'static str> {
        Ok(match self.format()? {
            1 => "(SELECT *, 0::bigint AS forked_after FROM panelcheck.sources) AS sources",
            _ => "panelcheck.sources",
        })
    }

    fn format(&self) -> StoreResult<i32> {
        if let Some(format) = self.format.get() {
            return Ok(format);
        }
        let format = self.with(|session| self.meta(session))?.format;
        self.format.set(Some(self.known_format(format)?));
        Ok(format)
    }

    pub(super) fn meta(&self, session: &mut Session) -> Fallible<Meta> {
        let rows = session.query("SELECT format, simulated FROM panelcheck.meta", &[])?;
        let [row] = &rows[..] else {
            return Err(CentralError::NoMeta.at(&self.address).into());
        };
        Ok(Meta {
            format: row.try_get(0)?,
            simulated: row.try_get(1)?,
        })
    }

    fn known_format(&self, format: i32) -> StoreResult<i32> {
        if format > FORMAT {
            return Err(CentralError::NewerFormat.at(&self.address));
        }
        Ok(format)
    }
}

/// Says whether it made the tables.
fn create_if_absent(transaction: &mut Session, simulated: bool) -> Result<bool, SessionError> {
    let mut lacks = |rows: &str| {
        let found = transaction.query(&format!("SELECT FROM {rows}"), &[]);
        found.map(|rows| rows.is_empty())
    };
    let lacks_schema = lacks("pg_namespace WHERE nspname = 'panelcheck'")?;
    let lacks_tables = lacks("pg_tables WHERE schemaname = 'panelcheck' AND tablename = 'meta'")?;
    // Even `IF NOT EXISTS` needs the privilege to create a schema, which the user of a ready-made schema may lack.
    if lacks_schema {
        transaction.batch("CREATE SCHEMA panelcheck")?;
    }
    if lacks_tables {
        transaction.batch(include_str!("format-1.sql"))?;
        transaction.execute("INSERT INTO panelcheck.meta VALUES (1, $1)", &[&simulated])?;
    }
    Ok(lacks_tables)
}
