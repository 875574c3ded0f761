//! Incoming inspection. A lot has no state of its own: it is worked out from its events and its runs.

mod actions;
mod closing;
mod decision;
mod disposition;
mod draw;
mod error;
mod events;
mod for_holds;
mod listing;
mod naming;
mod owners;
mod packing;
mod provenance;
mod sample;
mod since_closing;
mod strays;
pub mod switching;

pub use actions::{Delivery, add_cartons, add_note, open, resize};
pub use closing::{Closing, Ruling, closings, overturn};
pub use decision::{LotDecision, Progress};
pub use disposition::{Disposal, Disposition, dispose};
pub use draw::Pull;
pub use error::LotError;
pub use for_holds::{resolve_briefly, resolve_for_holds};
pub use listing::{ListChange, Listing, add_packing_list, preview_packing_list};
pub use naming::{Named, is_same_supplier, resolve};
pub use owners::{CartonOwners, Mismatch, mismatches};
pub use packing::{Listed, PackingList, packing_lists};
pub use provenance::{Provenance, Shipment};
pub use sample::Unit;

use crate::analysis::sampling::SamplingPlan;
use crate::record::{AuditEvent, EventKind, Run, RunHeader, Signed, Timestamp, merged};
use crate::store::{Detail, Records, StoreResult};
use events::LotEvents;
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
    /// The closing that is in force.
    pub closing: Option<AuditEvent>,
    /// The last of these is in force.
    pub dispositions: Vec<Disposition>,
    /// The entries that took back earlier closings.
    pub overturns: Vec<AuditEvent>,
    pub packing_list: PackingList,
    pub sample: Sample,
    /// The draw of the terms, followed by replacements for the panels that could not be inspected.
    pub draw: Vec<u32>,
    /// The lot's name, and each other use of upper and lower case that a run has for it.
    spellings: Vec<String>,
    /// The panels that failed under a name that may be a typo for this lot's, each with that name.
    failed_under_typo: IndexMap<String, String>,
    /// The panels of the lot's list or cartons that failed in a run outside the lot.
    strays: Vec<String>,
    /// Whether two stations opened different lots under this name, without hearing of each other.
    is_opened_twice: bool,
}

impl Lot {
    /// Gives `None` if no lot of this name was opened. A run may still carry the name as a tag.
    pub fn load(records: &dyn Records, name: &str) -> StoreResult<Option<Self>> {
        let Some(mut lot) = Self::without_runs(&LotEvents::for_one_lot(records), name)? else {
            return Ok(None);
        };
        lot.add_panels(records)?;
        lot.strays = lot.find_strays(records)?;
        lot.extend_draw();
        Ok(Some(lot))
    }

    fn add_panels(&mut self, records: &dyn Records) -> StoreResult<()> {
        self.find_tags(records)?;
        let mut lists = packing_lists(records, Some(&self.name))?;
        self.packing_list = lists.remove(&self.name).unwrap_or_default();
        for run in self.runs(records, Detail::Measurements)? {
            self.sample.add(&run, &self.terms, self.opened);
        }
        Ok(())
    }

    /// Gives the runs that carry the lot's name, in an order that is the same at every station.
    pub fn runs(&self, records: &dyn Records, detail: Detail) -> StoreResult<Vec<Run>> {
        let runs = records.runs(&self.filter(), detail)?;
        Ok(merged(runs, |run| (&run.origin, run.header.started)))
    }

    /// Gives the lots in the order in which they were opened. A closed lot is loaded with its decision, but without its units or its
    /// packing list.
    pub fn all(records: &dyn Records) -> StoreResult<Vec<Self>> {
        let events = LotEvents::for_all_lots(records);
        let mut lots = Vec::new();
        for name in Self::names(records)? {
            match Self::without_runs(&events, &name)? {
                Some(lot) if lot.closing.is_some() => lots.push(lot),
                _ => lots.extend(Self::load(records, &name)?),
            }
        }
        Ok(lots)
    }

    /// Gives the names of the lots, in the order in which they were opened.
    pub fn names(records: &dyn Records) -> StoreResult<IndexSet<String>> {
        let openings = records.audit_events(EventKind::LOT_OPENED, None)?;
        Ok(openings.into_iter().map(|event| event.subject).collect())
    }

    fn without_runs(source: &LotEvents, name: &str) -> StoreResult<Option<Self>> {
        let events = |kind: EventKind| source.take(kind, name);
        let openings = events(EventKind::LOT_OPENED)?;
        let Some(opening) = openings.first() else {
            return Ok(None);
        };
        let differs = |other: &AuditEvent| {
            let mut keys = ["supplier", "model", "size", "plan", "plans"].into_iter();
            keys.any(|key| other.details[key] != opening.details[key])
        };
        let resizes = events(EventKind::LOT_RESIZED)?;
        let resized = resizes.iter().max_by_key(|event| event.turn());
        let stated = &resized.unwrap_or(opening).details;
        let Ok(terms) = Terms::deserialize(stated) else {
            return Ok(None);
        };
        let mut cartons = IndexSet::new();
        for scanned in events(EventKind::LOT_CARTONS)? {
            cartons.extend(Vec::<String>::deserialize(scanned.details).unwrap_or_default());
        }
        let overturns = events(EventKind::LOT_OVERTURNED)?;
        let closing = closing::in_force(events(EventKind::LOT_CLOSED)?, &overturns).pop();
        let dispositions = match &closing {
            Some(closing) => disposition::following(closing, events(EventKind::LOT_DISPOSED)?),
            None => Vec::new(),
        };
        Ok(Some(Self {
            name: name.to_owned(),
            opened: opening.at,
            cartons: cartons.into_iter().collect(),
            notes: events(EventKind::LOT_NOTE)?
                .iter()
                .map(Signed::of)
                .collect(),
            closing,
            dispositions,
            overturns,
            packing_list: PackingList::new(),
            strays: Vec::new(),
            is_opened_twice: openings.iter().any(differs),
            sample: Sample::default(),
            draw: terms.draw.clone(),
            spellings: vec![name.to_owned()],
            failed_under_typo: IndexMap::new(),
            terms,
        }))
    }

    pub fn cartons_expected(&self) -> usize {
        match self.listed_cartons().len() {
            listed @ 1.. if self.is_listed_whole() => listed,
            _ => self.terms.size.div_ceil(self.terms.per_carton.max(1)) as usize,
        }
    }
}
