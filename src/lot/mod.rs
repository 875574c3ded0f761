//! Incoming inspection. A lot has no state of its own: it is worked out from its events and its runs.

mod actions;
mod decision;
mod draw;
mod error;
mod naming;
mod sample;
mod switching;

pub use actions::{Closing, Delivery, Ruling, add_cartons, add_note, close, open, resize};
pub use decision::{LotDecision, Progress};
pub use draw::Pull;
pub use error::LotError;
pub use naming::{Named, resolve};
pub use sample::Unit;

use crate::analysis::sampling::SamplingPlan;
use crate::record::{AuditEvent, EventKind, RunHeader, Signed, Timestamp};
use crate::store::{Detail, Records, StoreResult};
use indexmap::{IndexMap, IndexSet};
use sample::Sample;
use serde::{Deserialize, Serialize};

/// The terms of an inspection, which are set before the lot's first test.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Terms {
    pub supplier: String,
    pub order: Option<String>,
    pub model: String,
    /// The hash of the limits file that must judge the lot. Earlier releases stored none.
    #[serde(default)]
    pub limits_sha256: Option<String>,
    pub size: u32,
    pub plan: String,
    pub level: String,
    pub resubmitted: bool,
    pub per_carton: u32,
    /// The sampling plans for major and for minor defects.
    pub plans: [SamplingPlan; 2],
    /// The panels to test, in order, counted from 0 through the cartons. Each class's sample is the start of this list.
    pub draw: Vec<u32>,
}

impl Terms {
    fn apply_to(&self, run: &RunHeader) -> bool {
        run.model == self.model && run.plan == self.plan
    }
}

#[derive(Debug, Clone)]
pub struct Lot {
    pub name: String,
    pub opened: Timestamp,
    pub terms: Terms,
    pub cartons: Vec<String>,
    pub notes: Vec<Signed>,
    pub closing: Option<AuditEvent>,
    pub sample: Sample,
    /// The draw of the terms, followed by replacements for the panels that could not be inspected.
    pub draw: Vec<u32>,
    /// The lot's name, and each other use of upper and lower case that a run has for it.
    spellings: Vec<String>,
    /// The panels that failed under a name that may be a typo for this lot's, each with that name.
    failed_under_typo: IndexMap<String, String>,
}

impl Lot {
    /// Gives `None` if no lot of this name was opened. A run may still carry the name as a tag.
    pub fn load(records: &dyn Records, name: &str) -> StoreResult<Option<Self>> {
        let Some(mut lot) = Self::without_runs(records, name)? else {
            return Ok(None);
        };
        lot.find_tags(records)?;
        records.each_run(&lot.filter(), Detail::Measurements, |run| {
            lot.sample.add(&run, &lot.terms, lot.opened);
            StoreResult::Ok(())
        })?;
        lot.extend_draw();
        Ok(Some(lot))
    }

    /// Gives the lots in the order in which they were opened. A closed lot is loaded with its decision, but without its units.
    pub fn all(records: &dyn Records) -> StoreResult<Vec<Self>> {
        let mut lots = Vec::new();
        for name in Self::names(records)? {
            match Self::without_runs(records, &name)? {
                Some(lot) if lot.closing.is_some() => lots.push(lot),
                _ => lots.extend(Self::load(records, &name)?),
            }
        }
        Ok(lots)
    }

    fn names(records: &dyn Records) -> StoreResult<IndexSet<String>> {
        let openings = records.audit_events(EventKind::LOT_OPENED, None)?;
        Ok(openings.into_iter().map(|event| event.subject).collect())
    }

    fn without_runs(records: &dyn Records, name: &str) -> StoreResult<Option<Self>> {
        let events = |kind: EventKind| records.audit_events(kind, Some(name));
        let Some(opening) = events(EventKind::LOT_OPENED)?.into_iter().next() else {
            return Ok(None);
        };
        let stated = events(EventKind::LOT_RESIZED)?
            .pop()
            .map_or(opening.details, |event| event.details);
        let Ok(terms) = Terms::deserialize(stated) else {
            return Ok(None);
        };
        let mut cartons = Vec::new();
        for scanned in events(EventKind::LOT_CARTONS)? {
            cartons.extend(Vec::<String>::deserialize(scanned.details).unwrap_or_default());
        }
        Ok(Some(Self {
            name: name.to_owned(),
            opened: opening.at,
            cartons,
            notes: events(EventKind::LOT_NOTE)?
                .iter()
                .map(Signed::of)
                .collect(),
            closing: events(EventKind::LOT_CLOSED)?.into_iter().next(),
            sample: Sample::default(),
            draw: terms.draw.clone(),
            spellings: vec![name.to_owned()],
            failed_under_typo: IndexMap::new(),
            terms,
        }))
    }

    pub fn cartons_expected(&self) -> usize {
        self.terms.size.div_ceil(self.terms.per_carton.max(1)) as usize
    }
}
