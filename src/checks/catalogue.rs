//! What follows from the list of checks: the steps and the measurements that files may name.

use super::uncertainty::{BenchClass, Warmth};
use super::{Check, Provision, STEPS, Step};
use crate::analysis::estimate::Uncertainty;
use crate::base::number::significant;
use crate::record::{Blame, DecisionRule, Declared};
use crate::spec::Model;
use crate::spec::catalogue::Catalogue;

pub(super) const CATALOGUE: Catalogue = Catalogue {
    row: |name| {
        STEPS
            .iter()
            .find_map(|step| Some((step.unit_of_row(name)?, (step.extras.keys_of_row)(name))))
    },
    is_recorded: |name| {
        // A model may have more points than the built-in ones.
        let stem = |name: &'_ str| {
            name.trim_end_matches(|c: char| c.is_ascii_digit())
                .to_owned()
        };
        let mut recorded = STEPS.iter().flat_map(|step| step.recorded);
        // Each grey level that is read has a measurement of its own.
        let is_of_level =
            stem(name) == "gamma.level_" || (name.starts_with("gtg.") && name.contains("_to_"));
        is_of_level || recorded.any(|known| stem(known) == stem(name))
    },
};

impl Step {
    pub fn named(name: &str) -> Option<Self> {
        let is_named = |step: &&Self| step.name.eq_ignore_ascii_case(name.trim());
        STEPS.iter().find(is_named).copied()
    }

    pub fn providing(provision: Provision) -> Option<Self> {
        STEPS.iter().find(|step| step.provides(provision)).copied()
    }

    fn unit_of_row(&self, name: &str) -> Option<&'static str> {
        match self.judged.iter().find(|(row, _)| *row == name) {
            Some(&(_, unit)) => Some(unit),
            None => (self.extras.unit_of_named_row)(name),
        }
    }
}

/// Lists everything that is measured on any built-in model.
pub fn measurement_names() -> impl Iterator<Item = &'static str> {
    let of_step = |step: &'static Step| {
        step.judged
            .iter()
            .map(|(name, _)| name)
            .chain(step.recorded)
            .copied()
    };
    STEPS.iter().flat_map(of_step)
}

/// A name that no check lists, such as a fourteenth point's, belongs to the step whose name it begins with.
pub fn uncertainty_of(name: &str, bench: BenchClass) -> Uncertainty {
    let lists_it = |step: &&Step| step.recorded.contains(&name) || step.unit_of_row(name).is_some();
    let begins_it = |step: &&Step| name.split('.').next() == Some(step.name);

    let step = STEPS
        .iter()
        .find(lists_it)
        .or_else(|| STEPS.iter().find(begins_it));
    step.map_or(Uncertainty::NONE, |step| (step.uncertainty)(name, bench))
}

pub fn uncertainty_of_row(model: &Model, name: &str, bench: BenchClass) -> Uncertainty {
    let by_keys = |step: &Step| (step.extras.uncertainty_of_row)(model, name, bench);
    STEPS
        .iter()
        .find_map(by_keys)
        .unwrap_or_else(|| uncertainty_of(name, bench))
}

pub fn state_uncertainty(
    check: &dyn Check,
    model: &Model,
    declared: &mut Declared,
    bench: BenchClass,
    rule: DecisionRule,
) {
    let uncertainty = uncertainty_of_row(model, &declared.name, bench);
    // A flag or a count is exact. A figure with a unit and no method of ours was typed in, from a gauge that is not known.
    if uncertainty != Uncertainty::NONE || declared.unit.is_empty() {
        declared.uncertainty = Some(uncertainty);
    }
    // A demand on the bench is not a limit of the panel, and some have less room than their uncertainty.
    if declared.blame == Blame::Panel {
        declared.rule = rule;
    }
    let may_fade = bench.warmth == Warmth::Unknown && check.is_higher_when_cold(&declared.name);
    if let Some(least) = declared.min
        && may_fade
        && rule == DecisionRule::Simple
    {
        let margin = significant(uncertainty.at(least), 6);
        declared.margin = Some(declared.margin.map_or(margin, |stated| stated.max(margin)));
    }
}
