//! How well two sides agree on the same panels. A side is a station, several stations together, or a supplier's sheet.
//!
//! Every array of two holds the first side's value and then the second's.

mod sheet;
mod side;
#[cfg(test)]
mod tests;
pub(crate) mod text;

pub(crate) use side::{Repairs, Side};

use crate::analysis::bias::Bias;
use crate::record::{Declared, Verdict};
use crate::store::is_of_family;
use indexmap::IndexMap;
use serde::Serialize;
use side::{Reading, RunsLeftOut, Tested};

/// The measurements to compare.
pub(crate) enum Scope {
    /// Each measurement of the panel that has a limit and a spread.
    Limited,
    All,
    /// The measurements that have these names, or belong to these families.
    Named(Vec<String>),
}

impl Scope {
    fn includes(&self, declared: &Declared) -> bool {
        match self {
            Self::Limited => declared.is_studied(),
            Self::All => true,
            Self::Named(names) => names.iter().any(|name| is_chosen_by(declared, name)),
        }
    }
}

pub(crate) fn is_chosen_by(declared: &Declared, typed: &str) -> bool {
    is_of_family(&declared.name.to_lowercase(), &typed.trim().to_lowercase())
}

#[derive(Debug, Serialize)]
pub(crate) struct Agreement {
    pub sides: [String; 2],
    pub simulated: bool,
    /// How many panels both sides have.
    pub paired: usize,
    /// How many of those have a verdict on both sides.
    pub verdicts_compared: usize,
    pub disagreeing: Vec<PanelDispute>,
    pub measurements: Vec<Compared>,
    /// The panels that only one side has.
    pub unpaired: [Vec<String>; 2],
    /// The panels that the two sides tested as different models.
    pub other_model: Vec<String>,
    pub runs_left_out: [RunsLeftOut; 2],
}

#[derive(Debug, Serialize)]
pub(crate) struct PanelDispute {
    pub serial: String,
    pub verdicts: [Verdict; 2],
    /// The measurements that failed, on the side that failed the panel.
    pub failed: Vec<String>,
    /// The failed measurements that the side which passed the panel does not have.
    pub not_measured: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct ReadingDispute {
    pub serial: String,
    pub verdicts: [Verdict; 2],
    pub values: [Option<f64>; 2],
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(crate) struct Limits {
    pub min: Option<f64>,
    pub max: Option<f64>,
}

/// One measurement of one model.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Compared {
    pub model: String,
    pub name: String,
    pub unit: String,
    #[serde(flatten)]
    pub figures: Bias,
    /// The bias as a share of the first side's mean.
    pub bias_percent: Option<f64>,
    pub disagreeing: Vec<ReadingDispute>,
    /// The panels that are not in the figures, because a side has only a bound.
    pub bounded: Vec<String>,
    /// The panels that are not in the figures, because a side has no value in this unit.
    pub missing: Vec<String>,
    /// The first case in which the sides judged a panel by different limits.
    pub different_limits: Option<[Limits; 2]>,
    #[serde(skip)]
    pairs: Vec<[f64; 2]>,
    #[serde(skip)]
    has_no_true_zero: bool,
}

impl Agreement {
    pub fn between(first: &Side, second: &Side, scope: &Scope) -> Self {
        let only_in = |one: &Side, other: &Side| {
            let all = one.panels.iter();
            all.filter(|(code, _)| !other.panels.contains_key(*code))
                .map(|(_, panel)| panel.serial.clone())
                .collect()
        };
        let mut found = Self {
            sides: [first.name.clone(), second.name.clone()],
            simulated: first.simulated || second.simulated,
            paired: 0,
            verdicts_compared: 0,
            disagreeing: Vec::new(),
            measurements: Vec::new(),
            unpaired: [only_in(first, second), only_in(second, first)],
            other_model: Vec::new(),
            runs_left_out: [first.left_out.clone(), second.left_out.clone()],
        };
        let mut pairs = Vec::new();
        for (code, one) in &first.panels {
            let Some(other) = second.panels.get(code) else {
                continue;
            };
            if other.model.is_some() && other.model != one.model {
                found.other_model.push(one.serial.clone());
            } else {
                found.add_verdicts([one, other]);
                pairs.push([one, other]);
            }
        }
        found.paired = pairs.len();
        found.measurements = compare_measurements(&pairs, scope);
        found
    }

    fn add_verdicts(&mut self, [one, other]: [&Tested; 2]) {
        let (Some(first), Some(second)) = (one.verdict(), other.verdict()) else {
            return;
        };
        self.verdicts_compared += 1;
        let (failing, passing) = match first {
            _ if first == second => return,
            Verdict::Fail => (one, other),
            _ => (other, one),
        };
        let failed: Vec<String> = failing.failed().map(str::to_owned).collect();
        let mut not_measured = failed.clone();
        not_measured.retain(|name| passing.reading(name).is_none());
        self.disagreeing.push(PanelDispute {
            serial: one.serial.clone(),
            verdicts: [first, second],
            failed,
            not_measured,
        });
    }
}

fn model_of(panel: &Tested) -> &str {
    panel.model.as_deref().unwrap_or_default()
}

/// Compares each measurement in the scope that both sides took on some panel.
fn compare_measurements(pairs: &[[&Tested; 2]], scope: &Scope) -> Vec<Compared> {
    let mut shared = IndexMap::new();
    for [one, other] in pairs {
        for Reading { declared, .. } in &one.readings {
            let key = (model_of(one), &declared.name, &declared.unit);
            if scope.includes(declared) && other.reading(&declared.name).is_some() {
                shared.entry(key).or_insert(declared);
            }
        }
    }
    let mut all = Vec::new();
    for ((model, ..), declared) in shared {
        let mut compared = Compared::new(model, declared);
        for &pair in pairs.iter().filter(|[one, _]| model_of(one) == model) {
            compared.add(pair);
        }
        all.push(compared.close());
    }
    all
}

impl Compared {
    fn new(model: &str, declared: &Declared) -> Self {
        // A method whose uncertainty is a fixed amount, as a colour coordinate's is, does not err in proportion.
        let errs_by_amount = declared.uncertainty.is_some_and(|each| each.share == 0.0);
        Self {
            model: model.to_owned(),
            name: declared.name.clone(),
            unit: declared.unit.clone(),
            has_no_true_zero: errs_by_amount || ["%", "dB", "C"].contains(&&*declared.unit),
            ..Self::default()
        }
    }

    fn add(&mut self, pair: [&Tested; 2]) {
        let serial = pair[0].serial.clone();
        let readings = pair.map(|panel| panel.reading(&self.name));
        let is_in_unit = |reading: &Reading| reading.declared.unit == self.unit;
        let (one, other) = match readings {
            [None, None] => return,
            [Some(one), Some(other)] if is_in_unit(one) && is_in_unit(other) => (one, other),
            _ => return self.missing.push(serial),
        };
        let limits = [one, other].map(|reading| Limits {
            min: reading.declared.min,
            max: reading.declared.max,
        });
        if limits[0] != limits[1] {
            self.different_limits.get_or_insert(limits);
        }
        if let (Some(first), Some(second)) = (one.verdict, other.verdict)
            && first != second
        {
            self.disagreeing.push(ReadingDispute {
                serial: serial.clone(),
                verdicts: [first, second],
                values: [one.value, other.value],
            });
        }
        match (one.value, other.value) {
            _ if one.is_bound || other.is_bound => self.bounded.push(serial),
            (Some(first), Some(second)) => self.pairs.push([first, second]),
            _ => self.missing.push(serial),
        }
    }

    fn close(mut self) -> Self {
        self.figures = Bias::of(&self.pairs);
        let is_positive = self.pairs.iter().all(|pair| pair[0] > 0.0);
        if let (Some(bias), Some(mean)) = (self.figures.bias, self.figures.mean_first)
            && is_positive
            && !self.has_no_true_zero
        {
            self.bias_percent = Some(100.0 * bias / mean);
        }
        self
    }

    /// Says whether the sides are so far apart that they probably mean different things by the figure.
    pub fn is_implausible(&self) -> bool {
        const MOST_RATIO: f64 = 1.25;
        let (Some(first), Some(second)) = (self.figures.mean_first, self.figures.mean_second)
        else {
            return false;
        };
        self.figures.significant != Some(false)
            && first != second
            && !(1.0 / MOST_RATIO..=MOST_RATIO).contains(&(second / first))
    }
}
