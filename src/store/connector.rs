//! Counts the uses of a station's connector: every run since it was last replaced.

use super::{Store, StoreResult};
use crate::record::{AuditEvent, EventKind, Fact, Signed};
use rusqlite::OptionalExtension;
use serde::Deserialize;
use serde_json::json;

#[derive(Debug, Clone, Default)]
pub struct ConnectorUse {
    pub uses: u32,
    pub replaced: Option<Signed>,
}

/// A count that was true after the run with this number.
#[derive(Default, Deserialize)]
struct Count {
    after_run: i64,
    uses: u32,
}

impl Store {
    /// Each run records its own count, so this reads back only as far as the last run that has one.
    pub fn connector_use(&self, station: &str) -> StoreResult<ConnectorUse> {
        const LAST_COUNT: &str = "SELECT runs.run, CAST(value AS INTEGER) FROM runs CROSS JOIN facts USING (run) \
                                  WHERE runs.run > ? AND station = ? COLLATE NOCASE AND key = ? ORDER BY runs.run DESC LIMIT 1";
        const RUNS_SINCE: &str =
            "SELECT count(*) FROM runs WHERE run > ? AND station = ? COLLATE NOCASE";
        let kind = EventKind::CONNECTOR_REPLACED;
        let entries = self.own_events(&kind, None)?;
        let mut replacements = self.records().unaltered_events(kind, entries.into_iter())?;
        replacements.retain(|event| event.subject.eq_ignore_ascii_case(station));
        let replacement = replacements.pop();
        let fitted = replacement
            .as_ref()
            .and_then(|event| Count::deserialize(&event.details).ok())
            .unwrap_or_default();
        let uses = self.with(|connection| {
            let values = (fitted.after_run, station, Fact::CONNECTOR_USES);
            let recorded = connection.query_row(LAST_COUNT, values, |row| {
                Ok(Count {
                    after_run: row.get(0)?,
                    uses: row.get(1)?,
                })
            });
            let last = recorded.optional()?.unwrap_or(fitted);
            let since =
                connection.query_row(RUNS_SINCE, (last.after_run, station), |row| row.get(0))?;
            Ok(last.uses.saturating_add(since))
        })?;
        Ok(ConnectorUse {
            uses,
            replaced: replacement.as_ref().map(Signed::of),
        })
    }

    /// Records that a connector was fitted which has had `uses` already. Gives the uses of the one that was taken out.
    pub fn replace_connector(
        &self,
        station: &str,
        uses: u32,
        who: &str,
        reason: &str,
    ) -> StoreResult<u32> {
        let old_uses = self.connector_use(station)?.uses;
        let query = "SELECT coalesce(max(run), 0) FROM runs";
        let after_run: i64 =
            self.with(|connection| connection.query_row(query, [], |row| row.get(0)))?;
        let details =
            json!({"after_run": after_run, "uses": uses, "old_uses": old_uses, "reason": reason});
        let event = AuditEvent::new(EventKind::CONNECTOR_REPLACED, station, Some(who), details);
        self.add_audit_event(&event)?;
        Ok(old_uses)
    }
}
