//! Checking the whole central database against the stations' hash chains.

use super::Central;
use super::checked::Checked;
use super::rows::WITHHELD;
use super::set_aside::LOST;
use super::source::{self, Place};
use crate::base::error::excerpt;
use crate::base::hash::sha256;
use crate::record::{Entry, EventKind, Run};
use crate::store::chain::MOST_PROBLEMS;
use crate::store::{Audit, Records, Store, StoreResult};
use std::collections::BTreeSet;

impl Central {
    /// Checks every record. Each of `earlier_heads` must be in some station's chain. `local` is this station's records, if it has
    /// any.
    pub fn verify(&self, earlier_heads: &[String], local: Option<&Store>) -> StoreResult<Audit> {
        // A station that is copying must not look like tampering.
        self.snapshot(|| {
            let problems = self.damaged_tables()?;
            if problems.is_empty() {
                return self.audit(earlier_heads, local);
            }
            Ok(Audit {
                problems,
                ..Audit::default()
            })
        })
    }

    fn audit(&self, earlier_heads: &[String], local: Option<&Store>) -> StoreResult<Audit> {
        let chain = self.chain()?;
        let ids = format!(
            "SELECT entry_id FROM {chain} UNION SELECT run_id FROM panelcheck.runs UNION SELECT event_id FROM panelcheck.events"
        );
        let ids = self.texts(&ids, &[])?;
        let mut problems = self.missing()?;
        problems.extend(self.altered_entries(&ids)?);
        problems.extend(self.broken_links(&chain)?);
        problems.extend(self.inconsistent_rows()?);
        for head in earlier_heads.iter().map(|head| head.trim()) {
            let query = format!(
                "SELECT hash FROM {chain} WHERE $1 IN (hash, position || ':' || hash) UNION \
                 SELECT hash FROM panelcheck.sources WHERE $1 IN (hash, position || ':' || hash)"
            );
            if self.texts(&query, &[&head])?.is_empty() {
                problems
                    .push(format!("{head} is in no chain here: it has not been copied, or was removed or rewritten"));
            }
        }
        if let Some(store) = local {
            problems.extend(self.unexplained_fork(store)?);
        }
        if problems.is_empty() {
            problems = self.wrong_outlines(&ids)?;
        }
        problems.truncate(MOST_PROBLEMS);
        let warnings = self.audit_warnings(&chain)?;
        Ok(Audit {
            entries: ids.len() as i64,
            head: self.heads()?.join(" "),
            problems,
            voided: 0,
            warnings,
        })
    }

    fn altered_entries(&self, ids: &[String]) -> StoreResult<Vec<String>> {
        let mut problems = Vec::new();
        let mut limits_files = BTreeSet::new();
        let mut station_files = BTreeSet::new();
        let mut outcome = Ok(());
        let is_simulated = self.is_simulated()?;
        let mut has_other_kind = false;
        self.each_entry(ids, |checked| {
            if let Entry::Run(run) = &checked.entry
                && !run.is_altered
                && checked.set_aside.is_none()
            {
                has_other_kind |= run.header.simulated != is_simulated;
                limits_files.insert(run.header.limits_sha256.clone());
                station_files.insert(run.header.station_sha256.clone());
            }
            outcome = self
                .problem_of(&checked)
                .map(|problem| problems.extend(problem));
            outcome.is_ok() && problems.len() < MOST_PROBLEMS
        })?;
        outcome?;
        // An altered run no longer says which files are its own.
        if problems.is_empty() {
            for hash in self.texts("SELECT sha256 FROM panelcheck.documents", &[])? {
                if !limits_files.contains(&hash) && !station_files.contains(&hash) {
                    problems.push(format!(
                        "the file with the hash {} was inserted, or its runs were removed",
                        excerpt(&hash)
                    ));
                }
            }
        }
        if has_other_kind {
            problems.push(
                "the table `meta` was altered: it is wrong about whether the runs are simulated"
                    .to_owned(),
            );
        }
        for hash in limits_files.union(&station_files) {
            match self.find_document(hash)? {
                None => problems.push(format!("the file with the hash {hash} was removed")),
                // A station file whose PIN hashes were withheld cannot be checked.
                Some(text) if text.contains(WITHHELD) && !limits_files.contains(hash) => {}
                Some(text) if sha256(&text) != *hash => {
                    problems.push(format!("the file with the hash {hash} was altered"))
                }
                Some(_) => {}
            }
        }
        Ok(problems)
    }

    fn problem_of(&self, checked: &Checked) -> StoreResult<Option<String>> {
        let what = match &checked.entry {
            Entry::Run(run) => format!("run {} ({})", checked.id, excerpt(&run.header.serial)),
            _ => format!("event {}", checked.id),
        };
        Ok(match (&checked.set_aside, &checked.entry) {
            (Some(why), _) => Some(format!("{what} was not copied: {why}")),
            _ if checked.is_altered() => Some(format!("{what} was altered, inserted or removed")),
            (_, Entry::Run(run)) if !self.measurements_agree(run)? => Some(format!(
                "the measurements of {what} were altered or removed"
            )),
            _ => None,
        })
    }

    fn measurements_agree(&self, run: &Run) -> StoreResult<bool> {
        let query = "SELECT name, value, unit, min, max, verdict FROM panelcheck.measurements WHERE run_id = $1";
        self.with(|client| {
            let rows = client.query(query, &[&run.header.id])?;
            let mut agree = rows.len() == run.measurements().count();
            for row in rows {
                let Some(sealed) = run.measurement(row.try_get(0)?) else {
                    return Ok(false);
                };
                agree &= row.try_get::<_, Option<f64>>(1)? == sealed.value
                    && row.try_get::<_, &str>(2)? == sealed.declared.unit
                    && row.try_get::<_, Option<f64>>(3)? == sealed.declared.min
                    && row.try_get::<_, Option<f64>>(4)? == sealed.declared.max
                    && row.try_get::<_, &str>(5)? == sealed.verdict.word();
            }
            Ok(agree)
        })
    }

    /// Finds rewritten entries. Such an entry's new hash no longer leads to the next entry, or to its source's head.
    fn broken_links(&self, chain: &str) -> StoreResult<Vec<String>> {
        let query = format!(
            "WITH links AS (SELECT source, position, before, hash FROM {chain}), \
             known AS (SELECT split_part(source, '/', 1) AS id, position, hash FROM links), \
             claims AS (SELECT source, position - 1 AS position, before AS hash FROM links \
                        WHERE position > 1 AND before IS NOT NULL \
                        UNION ALL SELECT source, position, hash FROM panelcheck.sources WHERE position > 0) \
             SELECT 'entry ' || position || ' of ' || source || ' was rewritten or removed' FROM claims \
             WHERE NOT EXISTS (SELECT FROM known WHERE id = split_part(claims.source, '/', 1) \
             AND known.position = claims.position AND coalesce(known.hash, claims.hash) = claims.hash) \
             ORDER BY source, position LIMIT 100"
        );
        self.texts(&query, &[])
    }

    /// Gives a problem if the server has entries of this database that the station lacks, and the station has recorded no
    /// restore.
    fn unexplained_fork(&self, store: &Store) -> StoreResult<Option<String>> {
        let shared = match self.with(|client| source::find(client, store))? {
            Place::Forked { shared } => shared,
            Place::Source { name, .. } if name.contains('/') => {
                let query = "SELECT forked_after FROM panelcheck.sources WHERE source = $1";
                self.with(|client| Ok(client.query_one(query, &[&name])?.try_get(0)?))?
            }
            Place::Source { .. } => return Ok(None),
        };
        let query =
            "SELECT kind FROM events JOIN chain USING (event) WHERE kind = ? AND position > ?";
        let restores = store.texts(query, (EventKind::RESTORED.word(), shared))?;
        if !restores.is_empty() {
            return Ok(None);
        }
        Ok(Some(format!(
            "{} lacks entries after entry {shared} that the server has from it: its tail was cut off, or it was cloned \
             or restored by hand; if that was meant, record it by restoring a new backup of it",
            store.path.display()
        )))
    }

    fn audit_warnings(&self, chain: &str) -> StoreResult<Vec<String>> {
        let query = format!(
            "SELECT source || ' is a restored or cloned database, which went its own way after entry ' \
             || forked_after FROM {} WHERE strpos(source, '/') > 0 \
             UNION ALL SELECT 'entry ' || position || ' of ' || source || ' (' || subject || '): ' || set_aside \
             FROM {chain} WHERE set_aside = $1",
            self.sources()?
        );
        let mut warnings = self.texts(&query, &[&LOST])?;
        warnings.extend(self.unchecked_warning()?);
        Ok(warnings)
    }

    pub fn unchecked_warning(&self) -> StoreResult<Option<String>> {
        let query = format!(
            "SELECT count(*) || ' entries were copied by an earlier release, and cannot be checked against their hashes \
             until their stations run `panelcheck sync --refill`' FROM {} WHERE sealed IS NULL HAVING count(*) > 0",
            self.chain()?
        );
        Ok(self.texts(&query, &[])?.pop())
    }
}
