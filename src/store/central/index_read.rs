//! Answers from the central database's index. A reader writes nothing: it outlines the few stale panels for itself.

use super::Central;
use super::rows::storable;
use super::session::Value;
use crate::store::filter::compare_texts;
use crate::store::index::encoding::Decoder;
use crate::store::index::{MOST_BEHIND, VisitOutline, search};
use crate::store::{Effort, Filter, Indexed, Name, Names, Search, Step, StoreResult};

/// This many outlines are fetched at a time.
const BATCH: usize = 5000;

impl Central {
    pub(super) fn decoder(&self) -> StoreResult<Decoder> {
        let layouts = self.texts("SELECT json FROM panelcheck.layouts", &[])?;
        Ok(Decoder::of_layouts(&layouts))
    }

    /// Gives the subjects whose outlines are out of date, or `None` if the index cannot be used.
    fn stale_subjects(&self) -> StoreResult<Option<Vec<String>>> {
        if !self.may_use_index("SELECT")? {
            return Ok(None);
        }
        let query = format!("SELECT subject FROM panelcheck.stale LIMIT {MOST_BEHIND}");
        let stale = self.texts(&query, &[])?;
        Ok(Some(stale).filter(|stale| (stale.len() as i64) < MOST_BEHIND))
    }

    fn visit_outlines(
        &self,
        filter: &Filter,
        stale: &[String],
        visit: VisitOutline,
    ) -> StoreResult<()> {
        let fresh_ids = self.runs_of(stale)?;
        let mut fresh = self.outlines_of(&fresh_ids)?;
        fresh.retain(|_, run| run.is_altered || filter.chooses(run));
        let (condition, texts) = filter.sql(compare_texts, |number| format!("${}", number + 2));
        let (stale, fresh_ids) = (&stale, &&fresh_ids[..]);
        let mut values: Vec<&dyn Value> = vec![stale, fresh_ids];
        values.extend(texts.iter().map(|text| text as &dyn Value));
        let declare = format!(
            "DECLARE outlines NO SCROLL CURSOR FOR SELECT run_id, outline FROM \
             (SELECT run_id, outline, ordered_at, position, source FROM panelcheck.outlines \
              WHERE (is_altered OR {condition}) AND subject <> ALL($1) AND run_id <> ALL($2) \
              UNION ALL SELECT id, NULL, ordered_at, position, source FROM unnest($2) AS id \
              LEFT JOIN panelcheck.chain ON entry_id = id) AS found ORDER BY ordered_at, position, source"
        );
        self.with(|session| {
            session.batch("SET LOCAL work_mem = '64MB'; SET LOCAL jit = off")?;
            Ok(session.execute(&declare, &values)?)
        })?;
        let decoder = self.decoder()?;
        loop {
            let rows: Vec<(String, Option<Vec<u8>>)> = self.with(|session| {
                let rows = session.query(&format!("FETCH {BATCH} FROM outlines"), &[])?;
                rows.iter()
                    .map(|row| Ok((row.try_get(0)?, row.try_get(1)?)))
                    .collect()
            })?;
            let is_last = rows.len() < BATCH;
            for (id, bytes) in rows {
                let run = match bytes.map(|bytes| decoder.decode(&bytes)) {
                    None => fresh.swap_remove(&id),
                    Some(None) => self.outlines_of(&[id])?.into_values().next(),
                    Some(decoded) => decoded,
                };
                if run.is_some_and(|run| visit(run).is_break()) {
                    return Ok(());
                }
            }
            if is_last {
                return Ok(());
            }
        }
    }
}

impl Indexed for Central {
    fn update_index(&self, effort: Effort, progress: &mut dyn FnMut(Step)) -> StoreResult<()> {
        self.outline_stale(effort, progress)
    }

    fn scan_index(&self, filter: &Filter, visit: VisitOutline) -> StoreResult<bool> {
        self.snapshot(|| match self.stale_subjects()? {
            Some(stale) => self.visit_outlines(filter, &stale, visit).map(|()| true),
            None => Ok(false),
        })
    }

    fn search_index(&self, wanted: &Search) -> StoreResult<Option<Names>> {
        let Some(mut stale) = self.stale_subjects()? else {
            return Ok(None);
        };
        let query = |query: &str, [code, end]: [&str; 2]| {
            self.texts(query, &[&storable(code), &storable(end)])
        };
        let mut names = search("panelcheck.names", wanted, query)?;
        stale.retain(|subject| subject.contains(wanted.code));
        let tested = "SELECT DISTINCT serial_key FROM panelcheck.runs WHERE serial_key = ANY($1)";
        for code in self.texts(tested, &[&&stale[..]])? {
            let name = Name::serial(&code);
            if !names.found.contains(&name) {
                names.found.push(name);
            }
        }
        Ok(Some(names))
    }
}
