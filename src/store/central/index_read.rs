//! Answers from the central database's index. A reader writes nothing: it outlines the few stale panels for itself.

use super::Central;
use super::index_upkeep::Outlines;
use super::rows::storable;
use super::session::Value;
use crate::record::{Group, Likeness, Outline, Piece, Timestamp};
use crate::store::filter::compare_texts;
use crate::store::index::MOST_BEHIND;
use crate::store::index::encoding::{Decoder, decode_values};
use crate::store::index::names::search;
use crate::store::indexed::VisitPiece;
use crate::store::{Effort, Filter, Grouping, Indexed, Name, Names, Search, Step, StoreResult};
use std::collections::HashMap;
use tokio_postgres::Row;

/// This many outlines are fetched at a time.
const BATCH: usize = 5000;
/// The subjects in `$1` and the runs in `$2` are stale.
const IS_CURRENT: &str = "subject <> ALL($1) AND run_id <> ALL($2)";

/// A run's ID, its likeness, and its outline or its values. A stale run has only its ID.
type Fetched = (String, Option<i64>, Option<Vec<u8>>);

/// One reading of the index, within one snapshot.
struct Reading<'a> {
    central: &'a Central,
    decoder: Decoder,
    stale: Vec<String>,
    /// The IDs of the stale subjects' runs.
    fresh_ids: Vec<String>,
    /// The outlines of those runs, which the reader has made for itself.
    fresh: Outlines,
}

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

    /// Gives `None` if the index cannot be used.
    fn read_index<T>(
        &self,
        read: impl FnOnce(Reading) -> StoreResult<T>,
    ) -> StoreResult<Option<T>> {
        self.snapshot(|| {
            let Some(stale) = self.stale_subjects()? else {
                return Ok(None);
            };
            self.with(|session| {
                Ok(session.batch("SET LOCAL work_mem = '64MB'; SET LOCAL jit = off")?)
            })?;
            let fresh_ids = self.runs_of(&stale)?;
            let reading = Reading {
                central: self,
                decoder: self.decoder()?,
                fresh: self.outlines_of(&fresh_ids)?,
                stale,
                fresh_ids,
            };
            read(reading).map(Some)
        })
    }
}

impl Reading<'_> {
    /// The query's parameters are the stale subjects, the stale runs, and then `more`.
    fn query<T>(
        &self,
        query: &str,
        more: &[&dyn Value],
        of_row: impl Fn(&Row) -> Result<T, tokio_postgres::Error>,
    ) -> StoreResult<Vec<T>> {
        let (stale, fresh_ids) = (&self.stale[..], &self.fresh_ids[..]);
        let values = [&[&stale as &dyn Value, &fresh_ids], more].concat();
        self.central.with(|session| {
            let rows = session.query(query, &values)?;
            Ok(rows.iter().map(of_row).collect::<Result<_, _>>()?)
        })
    }

    /// Reads the run itself if its outline is damaged.
    fn outline(&self, id: String, bytes: &[u8]) -> StoreResult<Option<Outline>> {
        match self.decoder.decode(bytes) {
            Some(run) => Ok(Some(run)),
            None => Ok(self.central.outlines_of(&[id])?.into_values().next()),
        }
    }

    fn altered(self) -> StoreResult<Vec<Outline>> {
        let query = format!(
            "SELECT run_id, outline FROM panelcheck.outlines WHERE is_altered AND {IS_CURRENT} ORDER BY ordered_at"
        );
        let mut altered = Vec::new();
        for (id, bytes) in self.query(&query, &[], |row| {
            Ok((row.try_get(0)?, row.try_get::<_, Vec<u8>>(1)?))
        })? {
            altered.extend(self.outline(id, &bytes)?);
        }
        altered.extend(self.fresh.into_values().filter(|run| run.is_altered));
        Ok(altered)
    }

    /// Lets the server count the runs of each likeness. A group whose sample is unsound is left out, and its runs are read singly.
    fn groups(
        &self,
        condition: &str,
        values: &[&dyn Value],
    ) -> StoreResult<HashMap<Likeness, Group>> {
        let query = format!(
            "SELECT counted.likeness, count, latest, outline FROM \
             (SELECT likeness, count(*), max(ordered_at) AS latest, min(run_id COLLATE \"C\") AS sample FROM panelcheck.outlines \
              WHERE {condition} AND likeness IS NOT NULL GROUP BY likeness HAVING count(*) > 1) AS counted \
             JOIN panelcheck.outlines ON run_id = sample COLLATE \"default\""
        );
        let group = |row: &Row| {
            let (likeness, count) = (Likeness(row.try_get(0)?), row.try_get::<_, i64>(1)?);
            let sample = self.decoder.decode(row.try_get(3)?);
            let (Some(sample), Some(latest)) = (sample, row.try_get::<_, Option<Timestamp>>(2)?)
            else {
                return Ok(None);
            };
            if sample.likeness() != Some(likeness) {
                return Ok(None);
            }
            let group = Group {
                count: count as usize,
                latest: latest.with_timezone(sample.header.started.offset()),
                sample,
            };
            Ok(Some((likeness, group)))
        };
        Ok(self
            .query(&query, values, group)?
            .into_iter()
            .flatten()
            .collect())
    }

    /// Visits the runs in order, and then the groups. Of a run in a group, only the values are fetched.
    fn visit(mut self, filter: &Filter, grouping: Grouping, visit: VisitPiece) -> StoreResult<()> {
        let (chosen, texts) = filter.sql(compare_texts, |number| format!("${}", number + 2));
        let condition = format!("{chosen} AND NOT is_altered AND {IS_CURRENT}");
        let mut values = Vec::from_iter(texts.iter().map(|text| text as &dyn Value));
        let mut groups = match grouping {
            Grouping::Allowed => self.groups(&condition, &values)?,
            Grouping::Never => HashMap::new(),
        };
        let grouped = Vec::from_iter(groups.keys().map(|likeness| likeness.0));
        values.push(&grouped);
        let declare = format!(
            "DECLARE outlines NO SCROLL CURSOR FOR SELECT run_id, likeness, bytes FROM \
             (SELECT run_id, likeness, CASE WHEN likeness = ANY(${}) THEN coalesce(values_only, '') ELSE outline END AS bytes, \
              ordered_at, position, source FROM panelcheck.outlines WHERE {condition} \
              UNION ALL SELECT id, NULL, NULL, ordered_at, position, source FROM unnest($2) AS id \
              LEFT JOIN panelcheck.chain ON entry_id = id) AS found ORDER BY ordered_at, position, source",
            values.len() + 2
        );
        self.query(&declare, &values, |_| Ok(()))?;
        self.fresh
            .retain(|_, run| !run.is_altered && filter.chooses(run));
        loop {
            let rows = self.next_rows()?;
            let is_last = rows.len() < BATCH;
            for (id, likeness, bytes) in rows {
                if let Some(likeness) = likeness.map(Likeness)
                    && let Some(group) = groups.get_mut(&likeness)
                {
                    let values = bytes.as_deref().unwrap_or_default();
                    if decode_values(values, likeness, &mut group.sample).is_some() {
                        if visit(Piece::Values(&group.sample)).is_break() {
                            return Ok(());
                        }
                        continue;
                    }
                    // The row is damaged, so its run is read and counted by itself.
                    group.count -= 1;
                }
                let run = match bytes {
                    Some(bytes) => self.outline(id, &bytes)?,
                    None => self.fresh.swap_remove(&id),
                };
                if run.is_some_and(|run| visit(Piece::Run(Box::new(run))).is_break()) {
                    return Ok(());
                }
            }
            if is_last {
                let _ = groups
                    .values()
                    .try_for_each(|group| visit(Piece::Group(group)));
                return Ok(());
            }
        }
    }

    fn next_rows(&self) -> StoreResult<Vec<Fetched>> {
        self.central.with(|session| {
            let rows = session.query(&format!("FETCH {BATCH} FROM outlines"), &[])?;
            rows.iter()
                .map(|row| Ok((row.try_get(0)?, row.try_get(1)?, row.try_get(2)?)))
                .collect()
        })
    }
}

impl Indexed for Central {
    fn update_index(&self, effort: Effort, progress: &mut dyn FnMut(Step)) -> StoreResult<()> {
        self.outline_stale(effort, progress)
    }

    fn scan_index(
        &self,
        filter: &Filter,
        grouping: Grouping,
        visit: VisitPiece,
    ) -> StoreResult<bool> {
        let visited = self.read_index(|reading| reading.visit(filter, grouping, visit))?;
        Ok(visited.is_some())
    }

    fn altered_in_index(&self) -> StoreResult<Option<Vec<Outline>>> {
        self.read_index(|reading| reading.altered())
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
