//! Reading every station's records from the central database.

use super::Central;
use super::checked::IN_ORDER;
use super::rows::storable;
use super::session::Value;
use super::set_aside::REMOVED;
use crate::base::barcode::bare_code;
use crate::record::{AuditEvent, Entry, EventKind, merged};
use crate::store::records::{Found, lot_names_query};
use crate::store::{Detail, Field, Filter, Records, StoreError, StoreResult};
use std::collections::BTreeSet;
use std::ops::ControlFlow;

impl Central {
    pub fn records(&self) -> &dyn Records {
        self
    }

    fn entries_of(&self, ids: &[String]) -> StoreResult<Vec<Entry>> {
        let mut entries = Vec::new();
        self.each_entry(ids, |checked| {
            entries.push(checked.entry);
            true
        })?;
        Ok(entries)
    }

    pub(super) fn find_document(&self, sha256: &str) -> StoreResult<Option<String>> {
        let query = "SELECT text FROM panelcheck.documents WHERE sha256 = $1";
        Ok(self.texts(query, &[&sha256])?.pop())
    }

    /// Finds entries that a source's head says were copied, and that are missing or moved. A missing head is also reported.
    pub(super) fn missing(&self) -> StoreResult<Vec<String>> {
        let chain = self.chain()?;
        let query = format!(
            "SELECT 'entry ' || position || ' of ' || source || ' (' || subject || ') was removed' FROM {chain} \
             WHERE set_aside IS NULL AND NOT EXISTS (SELECT FROM panelcheck.runs WHERE run_id = entry_id) \
             AND NOT EXISTS (SELECT FROM panelcheck.events WHERE event_id = entry_id) \
             UNION ALL SELECT 'entry ' || position || ' of ' || source || ' was removed at its station' FROM {chain} \
             WHERE set_aside = $1 \
             UNION ALL SELECT 'entry ' || position || ' of ' || source || ' was moved' FROM (SELECT source, position, \
             ordered_at < lag(ordered_at) OVER (PARTITION BY source ORDER BY position, ordered_at) AS is_early \
             FROM {chain}) AS ordered WHERE is_early \
             UNION ALL SELECT 'the head of ' || source || ' was removed or moved back' FROM \
             (SELECT source, max(position) FILTER (WHERE sealed IS NOT NULL) AS last FROM {chain} GROUP BY source) AS links \
             LEFT JOIN panelcheck.sources USING (source) WHERE position IS NULL OR position < last \
             UNION ALL SELECT lacking || ' of the entries of ' || source || ' were removed' FROM \
             (SELECT source, position - forked_after - (SELECT count(DISTINCT chain.position) FROM {chain} \
              WHERE chain.source = sources.source AND chain.position > forked_after \
              AND chain.position <= sources.position) AS lacking FROM {}) AS counted WHERE lacking > 0 LIMIT 100",
            self.sources()?
        );
        self.texts(&query, &[&REMOVED])
    }
}

impl Records for Central {
    fn scan(
        &self,
        filter: &Filter,
        _: Detail,
        visit: &mut dyn FnMut(Found) -> ControlFlow<()>,
    ) -> StoreResult<()> {
        let (conditions, values) = filter.sql(
            |column, operator, day| format!("{column} {operator} {day}::date"),
            |number| format!("${number}"),
        );
        let values: Vec<&dyn Value> = values.iter().map(|value| value as _).collect();
        let query = format!(
            "SELECT id FROM (SELECT run_id AS id FROM panelcheck.runs WHERE {conditions} \
             UNION SELECT entry_id FROM {0} WHERE is_run AND set_aside IS NOT NULL) AS found \
             LEFT JOIN {0} ON entry_id = id {IN_ORDER}",
            self.chain()?
        );
        self.each_entry(&self.texts(&query, &values)?, |checked| {
            let is_alone = checked.is_alone;
            match checked.entry {
                // A run that was set aside has no columns, so the query could not filter it.
                Entry::Run(run) if checked.set_aside.is_some() && !filter.chooses(&*run) => true,
                Entry::Run(run) => visit(Found {
                    run: *run,
                    is_alone,
                    is_confined: false,
                })
                .is_continue(),
                _ => true,
            }
        })
    }

    /// Searches all three tables, so that an edit of one table hides nothing.
    fn entries(&self, serial: &str, _: Detail) -> StoreResult<Vec<Entry>> {
        let query = format!(
            "SELECT id FROM (SELECT entry_id AS id FROM {0} WHERE subject = $1 \
             UNION SELECT run_id FROM panelcheck.runs WHERE serial_key = $1 \
             UNION SELECT event_id FROM panelcheck.events WHERE subject = $1) AS found \
             LEFT JOIN {0} ON entry_id = id {IN_ORDER}",
            self.chain()?
        );
        self.entries_of(&self.texts(&query, &[&storable(&bare_code(serial))])?)
    }

    fn audit_events(&self, kind: EventKind, subject: Option<&str>) -> StoreResult<Vec<AuditEvent>> {
        let query = format!(
            "SELECT event_id FROM panelcheck.events LEFT JOIN {} ON entry_id = event_id \
             WHERE kind = $1 AND events.subject = coalesce($2, events.subject) {IN_ORDER}",
            self.chain()?
        );
        let ids = self.texts(&query, &[&kind.word(), &subject.map(storable)])?;
        let entries = self.entries_of(&ids)?.into_iter();
        let events = self.records().unaltered_events(kind, entries)?;
        Ok(merged(events, |event| (&event.origin, event.at)))
    }

    fn stored_document(&self, sha256: &str) -> StoreResult<String> {
        let found = self.find_document(sha256)?;
        found.ok_or_else(|| self.refusal(&format!("the file with the hash {sha256} was removed")))
    }

    fn names(&self, field: Field) -> StoreResult<Vec<String>> {
        if field == Field::Lot {
            return self.texts(&lot_names_query("panelcheck.runs"), &[]);
        }
        self.texts(
            &format!("SELECT DISTINCT {field}::text FROM panelcheck.runs WHERE {field} IS NOT NULL ORDER BY 1"),
            &[],
        )
    }

    fn subjects(&self, kind: EventKind) -> StoreResult<BTreeSet<String>> {
        let query = "SELECT subject FROM panelcheck.events WHERE kind = $1";
        Ok(BTreeSet::from_iter(self.texts(query, &[&kind.word()])?))
    }

    fn measurement_names(&self) -> StoreResult<Vec<String>> {
        let query = "SELECT DISTINCT name FROM panelcheck.measurements ORDER BY 1";
        self.texts(query, &[])
    }

    fn serials_containing(&self, part: &str) -> StoreResult<Vec<String>> {
        let query = format!(
            "SELECT subject FROM {} WHERE is_run AND strpos(subject, $1) > 0 UNION \
             SELECT subject FROM panelcheck.events WHERE kind IN ('carried-over', 'packed') AND strpos(subject, $1) > 0 ORDER BY 1",
            self.chain()?
        );
        self.texts(&query, &[&storable(&bare_code(part))])
    }

    fn check_nothing_is_missing(&self) -> StoreResult<()> {
        match self.missing()?.first() {
            Some(missing) => Err(self.refusal(missing)),
            None => Ok(()),
        }
    }

    fn refusal(&self, problem: &str) -> StoreError {
        super::CentralError::Altered(problem.to_owned()).at(&self.address)
    }

    fn is_simulated(&self) -> StoreResult<bool> {
        Ok(self.with(|session| self.meta(session))?.simulated)
    }

    fn heads(&self) -> StoreResult<Vec<String>> {
        let query = "SELECT position || ':' || hash FROM panelcheck.sources ORDER BY source";
        self.texts(query, &[])
    }
}
