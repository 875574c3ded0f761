//! The figures of a supplier's scorecard. They count panels, and never runs.

use super::{Finding, Inspection};
use crate::analysis::proportion::{Proportion, Trend, trend};
use crate::base::barcode::bare_code;
use crate::base::names::plain;
use crate::lot::LotDecision;
use crate::store::Filter;
use indexmap::IndexMap;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Panels by their bare serial IDs, each with the names of the measurements that it failed.
#[derive(Debug, Clone, Default)]
struct Panels(HashMap<String, BTreeSet<String>>);

impl Panels {
    fn add(&mut self, findings: &[Finding]) {
        for finding in findings {
            let failed = self.0.entry(bare_code(&finding.serial)).or_default();
            failed.extend(finding.failures.iter().cloned());
        }
    }

    fn defective(&self) -> Proportion {
        Proportion {
            part: self.0.values().filter(|failed| !failed.is_empty()).count(),
            whole: self.0.len(),
        }
    }
}

/// The counts over some lots. A resubmitted lot is kept apart, as it is by the switching rules.
#[derive(Debug, Clone, Default)]
pub struct Score {
    pub lots_accepted: usize,
    pub lots_rejected: usize,
    pub lots_undecided: usize,
    pub lots_abandoned: usize,
    pub lots_resubmitted: usize,
    pub lots_rejected_again: usize,
    /// The sum of the lots' sizes, without those that were abandoned.
    pub received: u64,
    sample: Panels,
    others: Panels,
}

impl Score {
    pub fn of<'a>(inspections: impl IntoIterator<Item = &'a Inspection>) -> Self {
        let mut score = Self::default();
        for inspection in inspections {
            score.others.add(&inspection.others);
            if inspection.is_selected {
                score.add_lot(inspection);
            }
        }
        score
            .others
            .0
            .retain(|code, _| !score.sample.0.contains_key(code));
        score
    }

    fn add_lot(&mut self, inspection: &Inspection) {
        let (terms, decision) = (&inspection.lot.terms, inspection.decision());
        if terms.resubmitted {
            self.lots_resubmitted += 1;
            self.lots_rejected_again += usize::from(decision == LotDecision::Reject);
            self.others.add(&inspection.sample);
            return;
        }
        match decision {
            LotDecision::Accept => self.lots_accepted += 1,
            LotDecision::Reject => self.lots_rejected += 1,
            LotDecision::Undecided | LotDecision::Hold => self.lots_undecided += 1,
            LotDecision::Abandoned => self.lots_abandoned += 1,
        }
        if decision != LotDecision::Abandoned {
            self.received += u64::from(terms.size);
        }
        self.sample.add(&inspection.sample);
    }

    pub fn lots(&self) -> usize {
        self.lots_accepted + self.lots_rejected + self.lots_undecided + self.lots_abandoned
    }

    /// Gives the accepted lots among those that were accepted or rejected.
    pub fn acceptance(&self) -> Proportion {
        Proportion {
            part: self.lots_accepted,
            whole: self.lots_accepted + self.lots_rejected,
        }
    }

    /// Gives the defective panels among those that the lots' inspections judged.
    pub fn defective(&self) -> Proportion {
        self.sample.defective()
    }

    /// Gives the same for the other panels. They were not drawn at random from a new lot, so they estimate nothing.
    pub fn other_defective(&self) -> Proportion {
        self.others.defective()
    }

    /// Gives each measurement with the number of inspected panels that failed it, the most common first.
    pub fn defects(&self) -> Vec<(&str, usize)> {
        let mut counts = BTreeMap::<&str, usize>::new();
        for name in self.sample.0.values().flatten() {
            *counts.entry(name).or_default() += 1;
        }
        let mut defects = Vec::from_iter(counts);
        defects.sort_by_key(|&(_, panels)| Reverse(panels));
        defects
    }
}

/// What a supplier's figures are divided by.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Period {
    Lot,
    /// The month in which a lot was opened.
    Month,
}

crate::base::stored_words!(Period { Lot = "lot", Month = "month" });

/// One supplier's lots of one model.
pub struct Card {
    pub supplier: String,
    pub model: String,
    pub inspections: Vec<Inspection>,
}

impl Card {
    pub fn score(&self) -> Score {
        Score::of(&self.inspections)
    }

    /// Gives each period's name and score, the earliest first.
    pub fn by(&self, period: Period) -> Vec<(String, Score)> {
        let mut groups = IndexMap::<String, Vec<&Inspection>>::new();
        for inspection in &self.inspections {
            let name = match period {
                Period::Lot => inspection.lot.name.clone(),
                Period::Month => inspection.lot.opened.format("%Y-%m").to_string(),
            };
            groups.entry(name).or_default().push(inspection);
        }
        let scored = |(name, group)| (name, Score::of(group));
        groups.into_iter().map(scored).collect()
    }

    /// Gives the defective share of each lot that was accepted or rejected at its first inspection.
    pub fn shares_of_lots(&self) -> Vec<Proportion> {
        let scores = self.by(Period::Lot).into_iter().map(|(_, score)| score);
        let decided = scores.filter(|score| score.acceptance().whole > 0);
        let shares = decided.map(|score| score.defective());
        shares.filter(|share| share.whole > 0).collect()
    }

    /// Each lot is one observation, since defects come in batches and one bad lot is no trend.
    pub fn trend(&self) -> Trend {
        let shares = self.shares_of_lots().into_iter();
        trend(&shares.filter_map(Proportion::share).collect::<Vec<_>>())
    }
}

pub struct Scorecard {
    /// These are in the order of their suppliers' names, and then of their models.
    pub cards: Vec<Card>,
    pub simulated: bool,
    /// Whether the filter chose the panels by their results, so that the shares say nothing of the supplier.
    pub is_biased: bool,
}

impl Scorecard {
    pub fn of(inspections: Vec<Inspection>, filter: &Filter, simulated: bool) -> Self {
        let mut cards = BTreeMap::<_, Card>::new();
        for inspection in inspections {
            let shipment = &inspection.shipment;
            let key = (plain(&shipment.supplier), shipment.model.clone());
            let card = cards.entry(key).or_insert_with(|| Card {
                supplier: shipment.supplier.clone(),
                model: shipment.model.clone(),
                inspections: Vec::new(),
            });
            card.inspections.push(inspection);
        }
        Self {
            cards: cards.into_values().collect(),
            simulated,
            is_biased: filter.selects_by_result(),
        }
    }
}
