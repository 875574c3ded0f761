//! What one station, or one sheet, found on each panel.

use crate::base::barcode::bare_code;
use crate::record::{Decision, Declared, EventKind, Run, Verdict};
use crate::store::{Detail, Records, StoreResult};
use indexmap::IndexMap;
use serde::Serialize;
use std::collections::HashSet;
use std::rc::Rc;

pub(crate) struct Reading {
    /// The measurement's name, its unit, and the limits that judged it.
    pub declared: Rc<Declared>,
    pub value: Option<f64>,
    /// The value is only a bound, as in "at least 1000".
    pub is_bound: bool,
    /// This is `None` for a bound that does not show on which side of a limit the truth is.
    pub verdict: Option<Verdict>,
}

pub(crate) struct Tested {
    pub serial: String,
    /// A sheet's panels have no model.
    pub model: Option<String>,
    pub readings: Vec<Reading>,
    /// A verdict on the whole panel that was given apart from the readings.
    pub stated_verdict: Option<Verdict>,
}

impl Tested {
    pub fn reading(&self, name: &str) -> Option<&Reading> {
        self.readings.iter().find(|each| each.declared.name == name)
    }

    pub fn failed(&self) -> impl Iterator<Item = &str> {
        let all = self.readings.iter();
        all.filter(|each| each.verdict == Some(Verdict::Fail))
            .map(|each| &*each.declared.name)
    }

    pub fn verdict(&self) -> Option<Verdict> {
        let of_readings = || {
            let all = self.readings.iter();
            all.filter_map(|each| each.verdict).max()
        };
        self.stated_verdict.or_else(of_readings)
    }
}

/// How many of the chosen runs were not used, for each reason.
#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct RunsLeftOut {
    pub retests: usize,
    pub void: usize,
    pub golden: usize,
    pub no_verdict: usize,
    /// The panel had been repaired or stressed, so it was no longer the panel that the other side measured.
    pub changed: usize,
}

/// The runs that may have come after a repair.
#[derive(Default)]
pub(crate) struct Repairs(HashSet<String>);

impl Repairs {
    pub fn load(records: &dyn Records) -> StoreResult<Self> {
        let mut ids = HashSet::new();
        for event in records.audit_events(EventKind::REPAIRED, None)? {
            let panel = records.panel(&event.subject, Detail::Measurements)?;
            let decisions = panel.decisions.iter();
            let repairs = decisions.filter(|(decision, _)| *decision == Decision::Repaired);
            let as_delivered = match repairs.count() {
                0 => panel.runs.len(),
                1 => panel.runs_before_repair,
                // Only the place of the last repair is known.
                _ => 0,
            };
            let later = panel.runs.into_iter().skip(as_delivered);
            ids.extend(later.map(|run| run.header.id));
        }
        Ok(Self(ids))
    }
}

#[derive(Default)]
pub(crate) struct Side {
    pub name: String,
    /// The panels, by their bare serial IDs.
    pub panels: IndexMap<String, Tested>,
    pub left_out: RunsLeftOut,
    pub simulated: bool,
    /// Each measurement's declarations, which many readings share.
    declarations: IndexMap<String, Vec<Rc<Declared>>>,
}

impl Side {
    pub fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..Self::default()
        }
    }

    /// Gives one declaration of each measurement that this side took.
    pub fn measurements(&self) -> impl Iterator<Item = &Rc<Declared>> {
        self.declarations.values().filter_map(|all| all.first())
    }

    /// Adds a run. Only a measurement's first value on a panel is kept: people retest until a panel passes, so later values
    /// lean towards a pass.
    pub fn add(&mut self, run: &Run, repairs: &Repairs) {
        let header = &run.header;
        let stress = header.stress.as_deref().unwrap_or_default();
        if header.golden {
            self.left_out.golden += 1;
        } else if run.review.void.is_some() {
            self.left_out.void += 1;
        } else if !run.judges_panel() {
            self.left_out.no_verdict += 1;
        } else if stress.starts_with("after ") || repairs.0.contains(&header.id) {
            self.left_out.changed += 1;
        } else {
            self.simulated |= header.simulated;
            self.add_first_values(run);
        }
    }

    fn add_first_values(&mut self, run: &Run) {
        let header = &run.header;
        let panel = self.panels.entry(bare_code(&header.serial));
        let panel = panel.or_insert_with(|| Tested {
            serial: header.serial.clone(),
            model: Some(header.model.clone()),
            readings: Vec::new(),
            stated_verdict: None,
        });
        let known = panel.readings.len();
        for taken in run.sound_measurements() {
            if panel.reading(taken.name()).is_some() {
                continue;
            }
            let shared = self.declarations.entry(taken.name().to_owned());
            panel.readings.push(Reading {
                declared: share(shared.or_default(), &taken.declared),
                value: taken.value,
                is_bound: taken.nature.bound.is_some(),
                verdict: Some(taken.verdict),
            });
        }
        self.left_out.retests += usize::from(panel.readings.len() == known);
    }
}

fn share(known: &mut Vec<Rc<Declared>>, declared: &Declared) -> Rc<Declared> {
    let is_alike = |other: &&Rc<Declared>| {
        (&other.unit, other.min, other.max) == (&declared.unit, declared.min, declared.max)
    };
    if let Some(found) = known.iter().find(is_alike) {
        return Rc::clone(found);
    }
    let new = Rc::new(declared.clone());
    known.push(Rc::clone(&new));
    new
}
