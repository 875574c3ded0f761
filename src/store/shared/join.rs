//! A data folder's records are its own entries together with those of its shared copy.

use super::Shared;
use crate::base::barcode::bare_code;
use crate::record::{Ancestors, AuditEvent, Entry, EventKind, Origin, Timestamp, merged};
use crate::store::central_error::CentralError;
use crate::store::records::{Found, lot_names_query};
use crate::store::{Cause, chain};
use crate::store::{Detail, Field, Filter, Records, Store, StoreError, StoreResult};
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::rc::Rc;

/// Gives origins to a folder's own entries, in the order of its chain.
struct OwnChain {
    source: String,
    ancestors: Ancestors,
}

impl OwnChain {
    /// The server files the early entries of a restored or cloned folder under the sources that it came from, so those are in
    /// the copy too. Such an entry is taken out of `others`, and keeps the origin that it has there.
    fn place(&mut self, id: &str, position: i64, others: &mut Vec<Entry>) -> Origin {
        let twin = others.extract_if(.., |other| other.id() == Some(id)).last();
        match twin.as_ref().and_then(Entry::origin) {
            Some(origin) if !origin.source.is_empty() => {
                self.ancestors.insert(origin.source.clone(), position);
                origin.clone()
            }
            _ => Origin {
                source: self.source.clone(),
                position,
                ancestors: self.ancestors.clone(),
            },
        }
    }
}

impl Store {
    /// Gives `None` if the folder has no shared copy yet. A backup file never has one.
    pub(super) fn shared(&self) -> StoreResult<Option<Rc<Shared>>> {
        let mut open = self.shared.borrow_mut();
        open.take_if(|shared| !shared.is_in_place());
        if open.is_none() && !self.is_backup() && Shared::exists_in(self.folder()) {
            *open = Some(Rc::new(Shared::open(self.folder())?));
        }
        Ok(open.clone())
    }

    /// Gives the time at which this folder last had everything from the central database.
    pub fn heard_at(&self) -> StoreResult<Option<Timestamp>> {
        self.shared()?.map_or(Ok(None), |shared| shared.heard_at())
    }

    /// Gives an origin that names this folder's database.
    pub fn own_origin(&self) -> StoreResult<Origin> {
        Ok(Origin {
            source: self.meta("id")?,
            ..Origin::default()
        })
    }

    fn own_chain(&self) -> StoreResult<OwnChain> {
        let noted = match self.shared()? {
            Some(shared) => shared.own_source()?,
            None => None,
        };
        Ok(OwnChain {
            source: noted.map_or_else(|| self.meta("id"), Ok)?,
            ancestors: Ancestors::new(),
        })
    }

    /// Adds the other stations' entries to this folder's own.
    fn join(
        &self,
        mut entries: Vec<Entry>,
        others: impl FnOnce(&Shared) -> StoreResult<Vec<Entry>>,
    ) -> StoreResult<Vec<Entry>> {
        let mut own = self.own_chain()?;
        let mut others = match self.shared()? {
            Some(shared) => others(&shared)?,
            None => Vec::new(),
        };
        for entry in &mut entries {
            if let Some((id, origin)) = entry.id().zip(entry.origin()) {
                entry.set_origin(own.place(id, origin.position, &mut others));
            }
        }
        entries.extend(others);
        Ok(entries)
    }

    /// Gives the IDs of the other stations' entries on a subject.
    pub fn foreign_ids(&self, subject: &str) -> StoreResult<Vec<String>> {
        self.foreign_texts("SELECT id FROM entries WHERE subject = ?", [subject])
    }

    fn foreign_texts(
        &self,
        query: &str,
        values: impl rusqlite::Params,
    ) -> StoreResult<Vec<String>> {
        match self.shared()? {
            Some(shared) => shared.texts(query, values),
            None => Ok(Vec::new()),
        }
    }

    /// Says whether the other stations have recorded anything on a panel.
    pub(in crate::store) fn is_known_elsewhere(&self, serial: &str) -> StoreResult<bool> {
        let query = "SELECT id FROM entries WHERE subject = ? LIMIT 1";
        match &*self.shared.borrow() {
            Some(shared) => Ok(!shared.texts(query, [bare_code(serial)])?.is_empty()),
            None => Ok(false),
        }
    }

    /// Says whether a scan with this filter may find runs of other stations.
    pub(in crate::store) fn adds_foreign_runs_to(&self, filter: &Filter) -> StoreResult<bool> {
        let is_shared = filter.names.contains_key(&Field::Lot)
            || filter.is_unpassed
            || filter.supplied.is_some();
        Ok(is_shared && self.shared()?.is_some())
    }

    /// Looks for the shared copy once, before many runs are read.
    pub(in crate::store) fn find_shared(&self) -> StoreResult<()> {
        self.shared().map(drop)
    }
}

fn sorted_once(mut names: Vec<String>, more: Vec<String>) -> Vec<String> {
    names.extend(more);
    names.sort();
    names.dedup();
    names
}

impl Records for Store {
    fn scan(
        &self,
        filter: &Filter,
        detail: Detail,
        visit: &mut dyn FnMut(Found) -> ControlFlow<()>,
    ) -> StoreResult<()> {
        let mut own = self.own_chain()?;
        let mut others = match self.shared()? {
            Some(shared) => shared.runs(filter)?,
            None => Vec::new(),
        };
        let is_confined = others.is_empty();
        let mut flow = ControlFlow::Continue(());
        self.scan_own(filter, detail, &mut |mut found| {
            let run = &mut found.run;
            run.origin = own.place(&run.header.id, run.origin.position, &mut others);
            flow = visit(Found {
                is_confined,
                ..found
            });
            flow
        })?;
        for entry in others {
            if let Entry::Run(run) = entry
                && flow.is_continue()
            {
                let (run, is_alone) = (*run, false);
                flow = visit(Found {
                    run,
                    is_alone,
                    is_confined,
                });
            }
        }
        Ok(())
    }

    fn entries(&self, serial: &str, detail: Detail) -> StoreResult<Vec<Entry>> {
        let own = self.own_entries(serial, detail)?;
        self.join(own, |shared| shared.of_subject(&bare_code(serial)))
    }

    fn audit_events(&self, kind: EventKind, subject: Option<&str>) -> StoreResult<Vec<AuditEvent>> {
        let own = self.own_events(&kind, subject)?;
        let entries = self.join(own, |shared| shared.events(&kind, subject))?;
        let events = self.records().unaltered_events(kind, entries.into_iter())?;
        Ok(merged(events, |event| (&event.origin, event.at)))
    }

    fn stored_document(&self, sha256: &str) -> StoreResult<String> {
        let query = "SELECT text FROM documents WHERE sha256 = ?";
        let mut found = self.texts(query, [sha256])?.pop();
        if found.is_none() {
            found = self.foreign_texts(query, [sha256])?.pop();
        }
        found.ok_or_else(|| self.refusal(&format!("the file with the hash {sha256} was removed")))
    }

    fn names(&self, field: Field) -> StoreResult<Vec<String>> {
        if field != Field::Lot {
            let query =
                format!("SELECT DISTINCT {field} FROM runs WHERE {field} IS NOT NULL ORDER BY 1");
            return self.texts(&query, []);
        }
        let others = self.foreign_texts(&lot_names_query("entries"), [])?;
        Ok(sorted_once(
            self.texts(&lot_names_query("runs"), [])?,
            others,
        ))
    }

    fn subjects(&self, kind: EventKind) -> StoreResult<BTreeSet<String>> {
        let own = self.texts("SELECT subject FROM events WHERE kind = ?", [kind.word()])?;
        let others =
            self.foreign_texts("SELECT subject FROM entries WHERE kind = ?", [kind.word()])?;
        Ok(own.into_iter().chain(others).collect())
    }

    /// The names are in the order of their first use, so that a new name moves no other.
    fn measurement_names(&self) -> StoreResult<Vec<String>> {
        let query = "SELECT json ->> 'name' AS name FROM declarations \
            WHERE CASE WHEN json_valid(json) THEN json_type(json, '$.name') = 'text' END \
            GROUP BY name ORDER BY min(number)";
        self.texts(query, [])
    }

    fn serials_containing(&self, part: &str) -> StoreResult<Vec<String>> {
        let part = bare_code(part);
        let own = "SELECT serial_key FROM runs WHERE instr(serial_key, ?1) UNION \
            SELECT subject FROM events WHERE kind IN ('carried-over', 'packed') AND instr(subject, ?1)";
        let others = "SELECT DISTINCT subject FROM entries \
            WHERE (kind IS NULL OR kind IN ('carried-over', 'packed')) AND instr(subject, ?)";
        Ok(sorted_once(
            self.texts(own, [&part])?,
            self.foreign_texts(others, [&part])?,
        ))
    }

    fn check_nothing_is_missing(&self) -> StoreResult<()> {
        self.check_own_are_whole()?;
        let Some(shared) = self.shared()? else {
            return Ok(());
        };
        if shared.has_lost_rows()? {
            return Err(shared.unusable("entries have been removed from it"));
        }
        match shared.gaps()?.first() {
            Some(gap) => {
                let problem = format!(
                    "entries of {} were removed from the central database",
                    gap.source
                );
                Err(Cause::Central(CentralError::Altered(problem)).at(self.folder()))
            }
            None => Ok(()),
        }
    }

    fn refusal(&self, problem: &str) -> StoreError {
        Cause::Altered(problem.to_owned()).at(&self.path)
    }

    fn is_simulated(&self) -> StoreResult<bool> {
        Ok(self.meta("simulated")? == "true")
    }

    fn heads(&self) -> StoreResult<Vec<String>> {
        self.with(chain::head)
            .map(|(position, hash)| vec![format!("{position}:{hash}")])
    }
}
