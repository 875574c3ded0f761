//! Checks of the tables and columns that no hash covers.

use super::Central;
use super::set_aside::LOST;
use crate::record::EventKind;
use crate::store::StoreResult;

const TABLES_OF_EVERY_FORMAT: [&str; 6] = [
    "meta",
    "sources",
    "documents",
    "runs",
    "measurements",
    "events",
];

impl Central {
    /// Finds damage that prevents every other check. A database with none of our tables is not damaged: it is the wrong
    /// database.
    pub(super) fn damaged_tables(&self) -> StoreResult<Vec<String>> {
        let query = "SELECT tablename::text FROM pg_tables WHERE schemaname = 'panelcheck'";
        let tables = self.texts(query, &[])?;
        let has = |name: &str| tables.iter().any(|table| table == name);
        let removed = |name: &str| format!("the table `{name}` was removed");
        let lacking: Vec<String> = TABLES_OF_EVERY_FORMAT
            .into_iter()
            .filter(|name| !has(name))
            .map(removed)
            .collect();
        if lacking.len() == TABLES_OF_EVERY_FORMAT.len() {
            return Ok(Vec::new());
        }
        if !lacking.is_empty() {
            return Ok(lacking);
        }
        let formats: Vec<i32> = self.with(|session| {
            let rows = session.query("SELECT format FROM panelcheck.meta", &[])?;
            rows.iter().map(|row| Ok(row.try_get(0)?)).collect()
        })?;
        Ok(match (&formats[..], has("chain")) {
            ([1], false) | ([(2..)], true) => Vec::new(),
            ([2], false) => vec![removed("chain")],
            // A reader of format 1 would not look at the sealed rows.
            _ => vec!["the table `meta` was emptied or altered".to_owned()],
        })
    }

    /// Finds rows that no copy would have written. A refill may file an entry under another source of the same database.
    pub(super) fn inconsistent_rows(&self) -> StoreResult<Vec<String>> {
        let query = format!(
            "WITH links AS (SELECT entry_id, source, split_part(source, '/', 1) AS id, position, ordered_at, before, \
                            set_aside FROM {chain}), \
             entries AS (SELECT run_id AS entry_id, source, NULL::bigint AS position, started AS at FROM panelcheck.runs \
                         UNION ALL SELECT event_id, source, position, at FROM panelcheck.events), \
             heads AS (SELECT source, position, forked_after FROM {sources}), \
             latest AS (SELECT id, position + 1 AS position, max(ordered_at) AS time_before FROM links GROUP BY 1, 2) \
             SELECT 'the row of ' || source || ' in the table `sources` was altered or inserted' FROM heads \
             WHERE forked_after NOT BETWEEN 0 AND greatest(position - 1, 0) OR (forked_after > 0 AND strpos(source, '/') = 0) \
             UNION ALL SELECT 'the source or position of ' || entry_id || ' was altered' \
             FROM entries JOIN links USING (entry_id) WHERE split_part(entries.source, '/', 1) <> id \
             OR entries.position <> links.position \
             OR (entries.source <> links.source AND entries.source NOT IN (SELECT source FROM heads)) \
             UNION ALL SELECT source || ' was renamed' FROM links \
             WHERE position = 1 AND before NOT IN (id || 'true', id || 'false') \
             UNION ALL SELECT 'entry ' || links.position || ' of ' || links.source || ' was moved' \
             FROM links JOIN entries USING (entry_id) JOIN heads ON heads.source = links.source \
             LEFT JOIN latest ON latest.id = links.id AND latest.position = links.position \
             WHERE ordered_at > greatest(at, time_before) \
             AND NOT (strpos(links.source, '/') > 0 AND links.position = forked_after + 1) \
             UNION ALL SELECT 'entry ' || position || ' of ' || source || ' is marked as lost, and no restore explains that' \
             FROM links WHERE set_aside = $1 \
             AND id NOT IN (SELECT split_part(source, '/', 1) FROM panelcheck.events WHERE kind = $2) \
             UNION ALL SELECT DISTINCT 'measurements of the unknown run ' || run_id || ' were inserted' \
             FROM panelcheck.measurements WHERE NOT EXISTS (SELECT FROM panelcheck.runs WHERE runs.run_id = measurements.run_id) \
             LIMIT 100",
            chain = self.chain()?,
            sources = self.sources()?,
        );
        self.texts(&query, &[&LOST, &EventKind::RESTORED.word()])
    }
}
