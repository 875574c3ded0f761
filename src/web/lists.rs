//! The lists of lots and holds, which the background thread reads.

use crate::hold::{self, Holds, LotHold, Placed};
use crate::lot::{CartonOwners, Disposal, Lot, LotDecision, Progress};
use crate::record::{self, Hold, Timestamp};
use crate::store::{Records, StoreResult};
use std::collections::HashMap;
use std::time::{Duration, Instant};

/// Finding a lot's hold reads all its runs. One turn does that for this long, so that other work is not kept waiting.
const TIME_FOR_HOLDS: Duration = Duration::from_secs(1);
const OLD: chrono::TimeDelta = chrono::TimeDelta::days(14);
const REST_OF_OLD: Duration = Duration::from_secs(3600);

/// The names that may be on no run yet.
pub struct Names {
    pub lots: Vec<String>,
    pub cartons: CartonOwners,
}

impl Names {
    pub fn read(records: &dyn Records) -> StoreResult<Self> {
        Ok(Self {
            lots: Vec::from_iter(Lot::names(records)?),
            cartons: CartonOwners::load(records)?,
        })
    }
}

pub struct HoldList {
    /// Every hold that was placed by name, with the number of known panels that it still holds.
    pub placed: Vec<(Placed, usize)>,
    pub scrapped: usize,
}

impl HoldList {
    pub fn read(records: &dyn Records) -> StoreResult<Self> {
        let mut placed = Vec::new();
        for hold in Placed::all(records)? {
            let count = hold.held(records)?.len();
            placed.push((hold, count));
        }
        Ok(Self {
            placed,
            scrapped: hold::scrapped(records)?.len(),
        })
    }
}

/// What decides whether a lot holds its panels, apart from its runs.
#[derive(Clone, Copy, PartialEq)]
pub struct Ruling {
    pub decision: LotDecision,
    pub closed: Option<Timestamp>,
    pub disposal: Option<Disposal>,
    overturns: usize,
}

#[derive(Clone)]
struct Checked {
    /// The lot's hold, and the number of known panels that it holds.
    hold: Option<(Hold, usize)>,
    heads: Vec<String>,
    at: Instant,
}

pub struct LotRow {
    pub name: String,
    pub opened: Timestamp,
    pub supplier: String,
    pub model: String,
    pub plan: String,
    pub size: u32,
    pub progress: [Progress; 2],
    pub ruling: Ruling,
    checked: Option<Checked>,
}

impl LotRow {
    fn of(lot: &Lot, last: Option<&Self>) -> Self {
        let ruling = Ruling {
            decision: lot.decision(),
            closed: lot.closing.as_ref().map(|closing| closing.at),
            disposal: lot.disposal(),
            overturns: lot.overturns.len(),
        };
        Self {
            name: lot.name.clone(),
            opened: lot.opened,
            supplier: lot.terms.supplier.clone(),
            model: lot.terms.model.clone(),
            plan: lot.terms.plan.clone(),
            size: lot.terms.size,
            progress: lot.progress(),
            checked: last
                .filter(|last| last.ruling == ruling)
                .and_then(|last| last.checked.clone()),
            ruling,
        }
    }

    pub fn hold(&self) -> Option<&(Hold, usize)> {
        self.checked.as_ref()?.hold.as_ref()
    }

    pub fn waits_for_disposition(&self) -> bool {
        self.ruling.decision == LotDecision::Reject && self.ruling.disposal.is_none()
    }

    pub fn is_checked(&self) -> bool {
        self.checked.is_some()
    }

    /// A lot that was closed long ago seldom changes, so it is not read again after every run.
    fn is_due(&self, heads: &[String]) -> bool {
        let Some(checked) = &self.checked else {
            return true;
        };
        let is_old = self
            .ruling
            .closed
            .is_some_and(|closed| record::now() - closed > OLD);
        checked.heads != heads && (!is_old || checked.at.elapsed() > REST_OF_OLD)
    }

    fn check(&mut self, records: &dyn Records, heads: &[String]) -> StoreResult<()> {
        let hold = match Holds::load(records)?
            .of_lot(&self.name)?
            .and_then(LotHold::hold)
        {
            Some(hold) => Some((hold, hold::held_by_lot(records, &self.name)?.len())),
            None => None,
        };
        self.checked = Some(Checked {
            hold,
            heads: heads.to_vec(),
            at: Instant::now(),
        });
        Ok(())
    }
}

pub struct LotList {
    /// The newest lot comes first.
    pub lots: Vec<LotRow>,
    /// Whether every lot's hold was found from the present records.
    pub is_up_to_date: bool,
}

impl LotList {
    pub fn read(records: &dyn Records, last: Option<&Self>) -> StoreResult<Self> {
        let heads = records.heads()?;
        let last = last.iter().flat_map(|list| &list.lots);
        let last: HashMap<&str, &LotRow> = last.map(|row| (row.name.as_str(), row)).collect();
        let mut lots = Vec::new();
        for lot in Lot::all(records)?.iter().rev() {
            lots.push(LotRow::of(lot, last.get(lot.name.as_str()).copied()));
        }
        let mut due: Vec<&mut LotRow> = lots.iter_mut().collect();
        due.retain(|row| row.is_due(&heads));
        // A lot with a new ruling comes first. An accepted lot seldom has a hold.
        due.sort_by_key(|row| {
            (
                row.checked.as_ref().map(|checked| checked.at),
                row.ruling.decision == LotDecision::Accept,
            )
        });
        let began = Instant::now();
        let mut is_up_to_date = true;
        for row in due {
            if began.elapsed() > TIME_FOR_HOLDS {
                is_up_to_date = false;
                break;
            }
            row.check(records, &heads)?;
        }
        Ok(Self {
            lots,
            is_up_to_date,
        })
    }

    pub fn unchecked(&self) -> usize {
        self.lots.iter().filter(|row| !row.is_checked()).count()
    }
}
