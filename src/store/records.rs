//! Records to read: a station's own, or the central database's.

use super::{Field, Filter, Indexed, StoreError, StoreResult};
use crate::base::error::excerpt;
use crate::base::hash::sha256;
use crate::record::{AuditEvent, Decision, Entry, EventKind, Panel, Review, Run};
use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::ControlFlow;

/// How much of each run to load.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Detail {
    /// Everything is loaded except the waveforms.
    Measurements,
    Whole,
}

/// A run that has not been reviewed yet.
pub struct Found {
    pub run: Run,
    /// Whether this run is the only record of its panel.
    pub is_alone: bool,
    /// Whether the run comes from a scan that leaves out the other stations' runs.
    pub is_confined: bool,
}

pub trait Records: Indexed {
    /// Visits the runs that the database finds for a filter, in order, until `visit` breaks off.
    fn scan(
        &self,
        filter: &Filter,
        detail: Detail,
        visit: &mut dyn FnMut(Found) -> ControlFlow<()>,
    ) -> StoreResult<()>;
    /// Gives all the runs and events of one panel, in order.
    fn entries(&self, serial: &str, detail: Detail) -> StoreResult<Vec<Entry>>;
    /// Gives the events of one kind in order, for one subject or for all.
    fn audit_events(&self, kind: EventKind, subject: Option<&str>) -> StoreResult<Vec<AuditEvent>>;
    fn stored_document(&self, sha256: &str) -> StoreResult<String>;
    /// Gives each value that a field has in any run, in order.
    fn names(&self, field: Field) -> StoreResult<Vec<String>>;
    /// Gives the subjects of the events of one kind. It is quick, since it does not check those events.
    fn subjects(&self, kind: EventKind) -> StoreResult<BTreeSet<String>>;
    /// Gives the name of every measurement in any run.
    fn measurement_names(&self) -> StoreResult<Vec<String>>;
    /// Gives the matching serial IDs as bare codes.
    fn serials_containing(&self, part: &str) -> StoreResult<Vec<String>>;
    /// Fails if any record has been removed, since it may have been any panel's FAIL.
    fn check_nothing_is_missing(&self) -> StoreResult<()>;
    /// Makes the error for records that were altered, with the fix.
    fn refusal(&self, problem: &str) -> StoreError;
    fn is_simulated(&self) -> StoreResult<bool>;
    /// Gives the head of each hash chain, as `position:hash`.
    fn heads(&self) -> StoreResult<Vec<String>>;
}

/// Every loading of a lot needs the lots' names, so this query jumps through the table's index from one name to the next.
pub(super) fn lot_names_query(table: &str) -> String {
    format!(
        "WITH RECURSIVE names(name) AS (SELECT min(lot) FROM {table} WHERE lot IS NOT NULL UNION ALL \
         SELECT (SELECT min(lot) FROM {table} WHERE lot > name) FROM names WHERE name IS NOT NULL) \
         SELECT name FROM names WHERE name IS NOT NULL"
    )
}

/// This adds to a panel's review what the records alone do not say. It is given the serial ID too.
pub type Marker<'a> = &'a mut dyn FnMut(&str, &mut Panel) -> StoreResult<()>;

/// Reviews runs as they are read. A panel's history is read once, however many of its runs follow.
pub(super) struct Reviewer<'a> {
    records: &'a dyn Records,
    /// The review and the right lot of each run whose panel has been read, by the run's ID.
    ahead: HashMap<String, (Review, Option<String>)>,
}

impl<'a> Reviewer<'a> {
    pub fn new(records: &'a dyn Records) -> Self {
        Self {
            records,
            ahead: HashMap::new(),
        }
    }

    pub fn review(&mut self, found: Found) -> StoreResult<Run> {
        self.review_and_mark(found, &mut |_, _| Ok(()))
    }

    fn review_and_mark(&mut self, found: Found, mark: Marker) -> StoreResult<Run> {
        let mut run = found.run;
        if run.header.golden {
            return Ok(Panel::review_alone(run));
        }
        if found.is_alone {
            return review_alone(run, mark);
        }
        if !self.ahead.contains_key(&run.header.id) {
            let mut panel = self
                .records
                .panel(&run.header.serial, Detail::Measurements)?;
            mark(&run.header.serial, &mut panel)?;
            if found.is_confined {
                panel.confine_to_folder_of(&run.header.id);
            }
            for run in panel.runs {
                self.ahead
                    .insert(run.header.id, (run.review, run.header.lot));
            }
        }
        let Some((review, lot)) = self.ahead.remove(&run.header.id) else {
            return review_alone(run, mark);
        };
        run.review = review;
        run.header.lot = lot;
        Ok(run)
    }

    /// Reviews and visits each run that `scan` finds, and stops at the first error.
    pub fn review_all<E: From<StoreError>>(
        mut self,
        mark: Marker,
        scan: impl FnOnce(&mut dyn FnMut(Found) -> ControlFlow<()>) -> StoreResult<()>,
        mut visit: impl FnMut(Run) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut outcome = Ok(());
        scan(&mut |found| {
            outcome = self
                .review_and_mark(found, mark)
                .map_err(E::from)
                .and_then(&mut visit);
            match outcome {
                Ok(()) => ControlFlow::Continue(()),
                Err(_) => ControlFlow::Break(()),
            }
        })?;
        outcome
    }
}

fn review_alone(run: Run, mark: Marker) -> StoreResult<Run> {
    let serial = run.header.serial.clone();
    let mut panel = Panel::of_run(run);
    mark(&serial, &mut panel)?;
    Ok(panel.into_lone_run())
}

impl dyn Records + '_ {
    pub fn each_run<E: From<StoreError>>(
        &self,
        filter: &Filter,
        detail: Detail,
        visit: impl FnMut(Run) -> Result<(), E>,
    ) -> Result<(), E> {
        self.each_marked_run(filter, detail, &mut |_, _| Ok(()), visit)
    }

    /// Lets `mark` see each run's panel first, so that no panel must be read twice.
    pub fn each_marked_run<E: From<StoreError>>(
        &self,
        filter: &Filter,
        detail: Detail,
        mark: Marker,
        mut visit: impl FnMut(Run) -> Result<(), E>,
    ) -> Result<(), E> {
        let lots = filter.names.get(&Field::Lot);
        let mut moved_in = self.runs_moved_into(lots.map_or(&[], Vec::as_slice), detail, mark)?;
        let visit_if_admitted = |run: Run| {
            moved_in.retain(|moved| moved.header.id != run.header.id);
            // A run that was moved out of a lot is still stored under that lot's name.
            let is_moved_out = lots.is_some() && !run.is_altered && !filter.chooses(&run);
            if filter.admits(&run) && !is_moved_out {
                visit(run)
            } else {
                Ok(())
            }
        };
        Reviewer::new(self).review_all(
            mark,
            |visitor| self.scan(filter, detail, visitor),
            visit_if_admitted,
        )?;
        moved_in.retain(|run| filter.selects(run));
        moved_in.into_iter().try_for_each(visit)
    }

    fn runs_moved_into(
        &self,
        lots: &[String],
        detail: Detail,
        mark: Marker,
    ) -> StoreResult<Vec<Run>> {
        if lots.is_empty() {
            return Ok(Vec::new());
        }
        let mut serials = BTreeSet::new();
        let mut ids = HashSet::new();
        for event in self.audit_events(EventKind::MOVED, None)? {
            if let Some(Decision::Moved { run_id, lot }) = Decision::of(&event)
                && lot.is_some_and(|lot| lots.contains(&lot))
            {
                serials.insert(event.subject);
                ids.insert(run_id);
            }
        }
        let mut runs = Vec::new();
        for serial in serials {
            let mut panel = self.panel(&serial, detail)?;
            mark(&serial, &mut panel)?;
            runs.extend(panel.runs);
        }
        runs.retain(|run| ids.contains(&run.header.id));
        Ok(runs)
    }

    pub fn runs(&self, filter: &Filter, detail: Detail) -> StoreResult<Vec<Run>> {
        let mut runs = Vec::new();
        self.each_run(filter, detail, |run| {
            runs.push(run);
            StoreResult::Ok(())
        })?;
        Ok(runs)
    }

    pub fn panel(&self, serial: &str, detail: Detail) -> StoreResult<Panel> {
        self.entries(serial, detail).map(Panel::of)
    }

    /// Gives the limits file or station file that has this hash.
    pub fn document(&self, hash: &str) -> StoreResult<String> {
        let text = self.stored_document(hash)?;
        if sha256(&text) != hash {
            return Err(self.refusal(&format!("the file with the hash {hash} was altered")));
        }
        Ok(text)
    }

    /// Gives the events among `entries`, or an error if any was altered.
    pub(super) fn unaltered_events(
        &self,
        kind: EventKind,
        entries: impl Iterator<Item = Entry>,
    ) -> StoreResult<Vec<AuditEvent>> {
        let unaltered = |entry| match entry {
            Entry::Event(event) => Ok(event),
            _ => Err(self.refusal(&format!("a `{kind}` event does not match its hash"))),
        };
        entries.map(unaltered).collect()
    }

    /// Makes the error for panels whose records do not match their hashes. `outcome` says what became of the command.
    pub fn altered(&self, serials: &[String], outcome: &str) -> StoreError {
        const MOST: usize = 5;
        let mut named: Vec<_> = serials.iter().take(MOST).map(|id| excerpt(id)).collect();
        if serials.len() > MOST {
            named.push(format!("{} more", serials.len() - MOST));
        }
        self.refusal(&format!(
            "a record of {} was altered, and does not match its hash, so {outcome}",
            named.join(", ")
        ))
    }
}
