//! The decision on a lot, and the holds that leave the decision to QA.

use super::Lot;
use crate::analysis::sampling::SamplingPlan;
use crate::base::error::excerpt;
use crate::base::hash::sha256;
use crate::base::names::same_but_for_case;
use crate::base::stored_words;
use crate::record::DefectClass;
use crate::spec::Model;
use crate::spec::visual;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LotDecision {
    Undecided,
    /// QA must decide, since the sampling plan alone must not accept the lot.
    Hold,
    Accept,
    Reject,
    Abandoned,
}

stored_words!(LotDecision {
    Undecided = "UNDECIDED",
    Hold = "HOLD",
    Accept = "ACCEPT",
    Reject = "REJECT",
    Abandoned = "ABANDONED",
});

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Progress {
    pub class: DefectClass,
    #[serde(flatten)]
    pub plan: SamplingPlan,
    pub tested: u32,
    pub defective: u32,
    pub accepted: Option<bool>,
}

impl Progress {
    pub fn new(class: DefectClass, plan: SamplingPlan, tested: u32, defective: u32) -> Self {
        Self {
            class,
            plan,
            tested,
            defective,
            accepted: plan.decide(tested, defective),
        }
    }
}

impl Lot {
    /// Reads a value from the closing event. A closed lot keeps the figures and the decision that it was closed with.
    pub(super) fn stored<T: serde::de::DeserializeOwned>(&self, key: &str) -> Option<T> {
        T::deserialize(&self.closing.as_ref()?.details[key]).ok()
    }

    pub fn progress(&self) -> [Progress; 2] {
        self.stored("classes")
            .unwrap_or_else(|| self.present_progress())
    }

    /// Counts the sample by today's records, even if the lot is closed.
    pub fn present_progress(&self) -> [Progress; 2] {
        let of_class = |class: DefectClass| {
            let plan = self.terms.plans[class as usize];
            let tested = self.sample.of(class).count() as u32;
            let sampled = self.sample.of(class);
            let defective = sampled.filter(|unit| unit.has_defect(class)).count() as u32;
            Progress::new(class, plan, tested, defective)
        };
        [DefectClass::Major, DefectClass::Minor].map(of_class)
    }

    /// Gives the decision of the sampling plan, ignoring any holds.
    pub(super) fn accepted_by_sample(&self) -> Option<bool> {
        match self.progress().map(|class| class.accepted) {
            [Some(false), _] | [_, Some(false)] => Some(false),
            [major, minor] => major.and(minor),
        }
    }

    fn has_panels_left(&self) -> bool {
        self.sample.units.len() < self.terms.size as usize
    }

    pub(super) fn has_untried_panels(&self) -> bool {
        self.sample.units.len() + self.sample.unjudged.len() < self.terms.size as usize
    }

    /// A panel with no verdict may be dead, so no other panel may replace it. The run of a wrong scan must be voided.
    fn is_held_by_unjudged(&self) -> bool {
        !self.sample.unjudged.is_empty()
            && (self.accepted_by_sample().is_some() || !self.has_untried_panels())
    }

    pub fn wants_more_panels(&self) -> bool {
        self.closing.is_none() && self.accepted_by_sample().is_none() && self.has_panels_left()
    }

    pub fn decision(&self) -> LotDecision {
        let accepted = if self.closing.is_some() {
            self.stored("accepted")
        } else {
            self.accepted_by_sample()
        };
        match accepted {
            Some(false) => LotDecision::Reject,
            None if self.closing.is_some() => LotDecision::Abandoned,
            _ if self.closing.is_none() && !self.holds().is_empty() => LotDecision::Hold,
            Some(true) => LotDecision::Accept,
            None => LotDecision::Undecided,
        }
    }

    pub(super) fn majors_beyond_sample(&self) -> usize {
        let is_beyond = |unit: &&super::Unit| {
            unit.has_defect(DefectClass::Major) && !unit.is_sampled_for(DefectClass::Major)
        };
        self.sample.units.iter().filter(is_beyond).count()
    }

    /// Gives a message for each reason why QA must decide. The closing event stores these messages.
    pub fn holds(&self) -> Vec<String> {
        if self.closing.is_some() {
            return self.stored("holds").unwrap_or_default();
        }
        let mut holds = Vec::new();
        if self.accepted_by_sample() == Some(false) {
            return holds;
        }
        if let count @ 1.. = self.majors_beyond_sample() {
            holds.push(format!(
                "panels with a major defect beyond the major sample: {count}"
            ));
        }
        if self.accepted_by_sample().is_none() && !self.has_panels_left() {
            holds.push("too few of its panels could be inspected to fill the sample".to_owned());
        }
        if self.is_held_by_unjudged() {
            holds.push(format!(
                "panels that were pulled, and left without a verdict: {}; test each again, declare it dead, or void its runs",
                self.sample.unjudged.len()
            ));
        }
        for (serial, tag) in &self.failed_under_typo {
            if !self.sample.has_unit(serial) {
                holds.push(format!(
                    "{serial} failed under the name `{}`, which may be a slip for this lot",
                    excerpt(tag)
                ));
            }
        }
        for serial in &self.strays {
            holds.push(format!(
                "{serial} belongs to this lot, and failed in a run outside it; test it in the lot, or move that run here"
            ));
        }
        if self.is_opened_twice {
            holds.push("two stations opened different lots under this name".to_owned());
        }
        let lacks_visual = |unit: &super::Unit| {
            let mut left_out = unit.not_tested.iter().chain(&unit.without_rules);
            left_out.any(|name| name == visual::STEP_NAME)
        };
        if self.sample.of(DefectClass::Minor).any(lacks_visual) {
            holds.push("the station left the visual inspection out".to_owned());
        }
        if self.sample.limits_files.len() > 1 || self.is_judged_by_unapproved_limits() {
            holds.push("its panels were not all judged by one approved limits file".to_owned());
        }
        if !self.sample.altered.is_empty() {
            holds.push("a record of one of its panels was altered".to_owned());
        }
        holds
    }

    /// A lot that an earlier release opened has no pinned limits, so only the built-in file counts as approved.
    fn is_judged_by_unapproved_limits(&self) -> bool {
        let mut hashes = self.sample.limits_files.iter();
        self.terms.limits_sha256.is_none() && hashes.any(|hash| self.differs_from_built_in(hash))
    }

    fn differs_from_built_in(&self, hash: &str) -> bool {
        Model::find(&self.terms.model)
            .is_ok_and(|model| hash != sha256(&model.source) && !model.supersedes(hash))
    }

    /// Gives the warnings that a reader of the decision needs, and that do not put the lot on hold.
    pub fn cautions(&self) -> Vec<String> {
        let mut cautions = Vec::new();
        if self.sample.is_blind_to[DefectClass::Minor as usize] {
            cautions.push(format!(
                "nothing that the {} plan tested could show a minor defect",
                self.terms.plan
            ));
        }
        if !self.sample.unjudged.is_empty() {
            let serials: Vec<&str> = self.sample.unjudged.keys().map(String::as_str).collect();
            cautions.push(format!(
                "tried, and left without a verdict: {}",
                serials.join(", ")
            ));
        }
        if !self.packing_list.is_empty() && !self.is_listed_whole() {
            cautions.push(format!(
                "its packing list has only {} of its {} panels",
                self.packing_list.len(),
                self.terms.size
            ));
        }
        if self.closing.is_some() && !self.strays.is_empty() {
            cautions.push(format!(
                "failed outside the lot while it was open: {}; if such a run belongs to its inspection, move it here",
                self.strays.join(", ")
            ));
        }
        let unlisted = self.tested_but_unlisted();
        if !unlisted.is_empty() {
            cautions.push(format!(
                "tested in it, and not on its packing list: {}",
                unlisted.join(", ")
            ));
        }
        for other in &self.sample.earlier_lots {
            if !self.terms.resubmitted && !same_but_for_case(other, &self.name) {
                cautions.push(format!(
                    "some of its panels were tested before in lot {}",
                    excerpt(other)
                ));
            }
        }
        if let Some(pinned) = &self.terms.limits_sha256
            && self.differs_from_built_in(pinned)
        {
            cautions.push(format!(
                "its limits are not the built-in ones of {}",
                self.terms.model
            ));
        }
        cautions
    }

    /// Gives the stations whose missing runs QA accepted the lot without, and the reason.
    pub fn waiver(&self) -> Option<(Vec<String>, String)> {
        self.stored("without").zip(self.stored("without_reason"))
    }

    /// Gives the reason why the lot was abandoned, or the reason for QA's decision.
    pub fn closing_reason(&self) -> Option<String> {
        self.stored("reason")
    }
}
