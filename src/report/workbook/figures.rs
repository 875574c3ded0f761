//! The columns of measurements. A measurement has one for each unit and set of limits, so that each heading is true of
//! every figure under it.

use super::cell::{Cell, Mark, Value};
use crate::record::{Bound, DecisionRule, Declared, Measurement, Run, Verdict};
use indexmap::IndexMap;
use std::collections::BTreeMap;

pub(super) struct Figure {
    pub declared: Declared,
    /// The models under this heading, each with the reason why its limit is assumed.
    pub models: BTreeMap<String, Option<String>>,
    /// Whether any run that counts has failed it.
    pub has_failure: bool,
}

#[derive(Default)]
pub(super) struct Figures {
    pub all: Vec<Figure>,
    /// The places in `all` of each measurement's columns.
    by_name: IndexMap<String, Vec<usize>>,
}

impl Figures {
    /// Gives the place of the measurement's column, which is added if it is new.
    pub fn add(&mut self, run: &Run, taken: &Measurement) -> usize {
        let places = self.by_name.entry(taken.name().to_owned()).or_default();
        let fits = |&place: &usize| has_same_heading(&self.all[place].declared, &taken.declared);
        let place = places.iter().copied().find(fits).unwrap_or(self.all.len());
        if place == self.all.len() {
            places.push(place);
            self.all.push(Figure {
                declared: Declared::clone(&taken.declared),
                models: BTreeMap::new(),
                has_failure: false,
            });
        }
        let figure = &mut self.all[place];
        let model = figure.models.entry(run.header.model.clone());
        model.or_insert_with(|| taken.declared.assumed.clone());
        figure.has_failure |= run.counts() && taken.verdict == Verdict::Fail;
        place
    }

    /// Gives the places in the order of testing, with each family together.
    pub fn in_order(&self) -> Vec<usize> {
        let mut families = IndexMap::<_, Vec<usize>>::new();
        for (name, places) in &self.by_name {
            let family = families.entry(name.split('.').next()).or_default();
            family.extend(places);
        }
        families.into_values().flatten().collect()
    }

    /// Gives the lines of a heading under its title.
    pub fn terms(&self, place: usize) -> Vec<String> {
        let Figure {
            declared, models, ..
        } = &self.all[place];
        let mut lines = Vec::new();
        if !declared.unit.is_empty() {
            lines.push(format!("({})", unit_text(&declared.unit)));
        }
        if declared.min.is_none() && declared.max.is_none() {
            lines.push("no limit".to_owned());
        } else if is_flag(declared) {
            let assumed = if declared.assumed.is_some() {
                " †"
            } else {
                ""
            };
            lines.push(format!("pass or fail{assumed}"));
        } else {
            lines.push(declared.limits_text());
            lines.extend(declared.guard_band.map(|band| format!("guard band {band}")));
            if declared.rule == DecisionRule::Guarded && !declared.is_exact() {
                lines.push("guarded".to_owned());
            }
        }
        if self.by_name[&declared.name].len() > 1 {
            lines.extend(models.keys().cloned());
        }
        lines
    }
}

fn has_same_heading(one: &Declared, other: &Declared) -> bool {
    let terms = |row: &Declared| {
        let is_guarded = row.rule == DecisionRule::Guarded && !row.is_exact();
        let has_limit = row.min.or(row.max).is_some();
        let marks = (has_limit && is_guarded, has_limit && row.assumed.is_some());
        (row.min, row.max, row.guard_band, marks)
    };
    one.unit == other.unit && terms(one) == terms(other)
}

fn is_flag(declared: &Declared) -> bool {
    declared.unit.is_empty() && declared.min == Some(1.0) && declared.max == Some(1.0)
}

fn unit_text(unit: &str) -> &str {
    match unit {
        "cd/m2" => "cd/m²",
        "us" => "µs",
        "deg" => "degrees",
        other => other,
    }
}

pub(super) fn cell(taken: &Measurement) -> Cell {
    let mark = match taken.verdict {
        Verdict::Pass if taken.is_marginal() => Mark::Marginal,
        Verdict::Pass => Mark::Plain,
        Verdict::Fail => Mark::Failed,
        Verdict::Error => Mark::Error,
        Verdict::Aborted | Verdict::Skipped => Mark::NotJudged,
    };
    let value = match taken.value {
        Some(value) if !(is_flag(&taken.declared) && [0.0, 1.0].contains(&value)) => value,
        _ if mark == Mark::NotJudged => return Cell::word("skipped", mark),
        _ => return Cell::word(taken.verdict.word(), mark),
    };
    // A bound is text, so that no formula takes it for the true value. Rounding could make it untrue.
    let sign = match taken.nature.bound {
        Some(Bound::AtLeast) => "≥",
        Some(Bound::AtMost) => "≤",
        None => return Cell(Value::Number(value, decimals(taken, value)), mark),
    };
    Cell::word(&format!("{sign} {value}{}", mark.suffix()), mark)
}

/// Shows four digits, or more if the figure would otherwise seem to lie on the other side of a limit.
fn decimals(taken: &Measurement, value: f64) -> usize {
    const MOST: usize = 12;
    if value == 0.0 || (value.fract() == 0.0 && taken.declared.is_exact()) {
        return 0;
    }
    let declared = &taken.declared;
    let usual = (3.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    let is_fair = |&decimals: &usize| {
        let scale = 10f64.powi(decimals as i32);
        let shown = (value * scale).round() / scale;
        (declared.slack(shown) >= 0.0) == (declared.slack(value) >= 0.0)
    };
    (usual..MOST).find(is_fair).unwrap_or(MOST)
}
