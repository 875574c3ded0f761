//! Incoming inspection. A lot has no state of its own: it is worked out from its events and its runs.

mod actions;
mod switching;

pub use actions::{Delivery, LotError, add_cartons, close, open};

use crate::analysis::sampling::SamplingPlan;
use crate::record::{Deed, DefectClass, Run, Timestamp, Verdict};
use crate::store::{Detail, Filter, Records, StoreResult};
use serde::{Deserialize, Serialize};

const OPENED: &str = "lot-opened";
const CARTONS: &str = "lot-cartons";
const CLOSED: &str = "lot-closed";

/// What is fixed when a lot is opened.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Terms {
    pub supplier: String,
    pub order: Option<String>,
    pub model: String,
    pub size: u32,
    pub plan: String,
    pub level: String,
    pub resubmitted: bool,
    pub per_carton: u32,
    /// For major and for minor defects.
    pub plans: [SamplingPlan; 2],
    /// Which panels to test, in order, counted from 0 through the cartons. A class looks at the first of them.
    pub draw: Vec<u32>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Pull {
    /// Counted from 1, in the order in which the cartons were scanned.
    pub carton: u32,
    pub code: Option<String>,
    pub slot: u32,
}

#[derive(Debug, Clone, Serialize)]
pub struct Unit {
    pub serial: String,
    pub verdict: Verdict,
    pub failed: Vec<String>,
    pub not_tested: Vec<String>,
    #[serde(skip)]
    classes: [bool; 2],
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Progress {
    pub class: DefectClass,
    #[serde(flatten)]
    pub plan: SamplingPlan,
    pub tested: u32,
    pub defective: u32,
    pub accepted: Option<bool>,
}

#[derive(Debug, Clone)]
pub struct Lot {
    pub name: String,
    pub opened: Timestamp,
    pub terms: Terms,
    pub cartons: Vec<String>,
    pub units: Vec<Unit>,
    pub closing: Option<Deed>,
}

impl Lot {
    /// `None` if no lot of this name was opened. A run may still carry the name, as a mere tag.
    pub fn load(records: &dyn Records, name: &str) -> StoreResult<Option<Self>> {
        let opening = records.deeds(OPENED, Some(name))?.into_iter().next();
        let Some((opened, Ok(terms))) = opening.map(|deed| (deed.at, serde_json::from_value(deed.details))) else {
            return Ok(None);
        };
        let scanned = records.deeds(CARTONS, Some(name))?.into_iter();
        let cartons =
            scanned.flat_map(|deed| serde_json::from_value::<Vec<String>>(deed.details).unwrap_or_default()).collect();
        let closing = records.deeds(CLOSED, Some(name))?.into_iter().next();
        let mut lot = Self { name: name.to_owned(), opened, terms, cartons, units: Vec::new(), closing };
        records.each_run(&Filter { lot: Some(name.to_owned()), ..Filter::default() }, Detail::Measurements, |run| {
            lot.count(&run);
            StoreResult::Ok(())
        })?;
        Ok(Some(lot))
    }

    /// A panel counts once, by its first verdict, and only while the sample is not full.
    pub fn count(&mut self, run: &Run) {
        let header = &run.header;
        let belongs = header.model == self.terms.model && header.plan == self.terms.plan && !header.golden;
        if belongs
            && (run.outcome.verdict == Verdict::Pass || run.counts_as_fail())
            && self.turn_of(&header.serial) == self.units.len()
            && self.units.len() < self.terms.draw.len()
        {
            self.units.push(Unit {
                serial: header.serial.clone(),
                verdict: if run.counts_as_fail() { Verdict::Fail } else { Verdict::Pass },
                failed: run.culprits().map(|each| each.name().to_owned()).collect(),
                not_tested: run.not_tested().into_iter().map(str::to_owned).collect(),
                classes: [DefectClass::Major, DefectClass::Minor].map(|class| run.has_defect(class)),
            });
        }
    }

    /// A panel's place in the draw: its own, or the next.
    pub fn turn_of(&self, serial: &str) -> usize {
        self.units.iter().position(|unit| unit.serial == serial).unwrap_or(self.units.len())
    }

    pub fn pull(&self, turn: usize) -> Option<Pull> {
        let (place, per_carton) = (self.terms.draw.get(turn)?, self.terms.per_carton.max(1));
        Some(Pull {
            carton: place / per_carton + 1,
            code: self.cartons.get((place / per_carton) as usize).cloned(),
            slot: place % per_carton + 1,
        })
    }

    pub fn cartons_expected(&self) -> usize {
        self.terms.size.div_ceil(self.terms.per_carton.max(1)) as usize
    }

    pub fn progress(&self) -> [Progress; 2] {
        [DefectClass::Major, DefectClass::Minor].map(|class| {
            let plan = self.terms.plans[class as usize];
            let sample = &self.units[..self.units.len().min(plan.sample as usize)];
            let (tested, defective) =
                (sample.len() as u32, sample.iter().filter(|unit| unit.classes[class as usize]).count() as u32);
            Progress { class, plan, tested, defective, accepted: plan.decide(tested, defective) }
        })
    }

    pub fn accepted(&self) -> Option<bool> {
        match self.progress().map(|class| class.accepted) {
            [Some(false), _] | [_, Some(false)] => Some(false),
            [major, minor] => major.and(minor),
        }
    }

    pub fn decision(&self) -> &'static str {
        match self.accepted() {
            Some(true) => "ACCEPT",
            Some(false) => "REJECT",
            None if self.closing.is_some() => "ABANDONED",
            None => "UNDECIDED",
        }
    }
}
