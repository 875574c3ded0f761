//! A run's outline: the part of a reviewed run that yields and statistics need.

use super::{Declared, Fact, Identity, Measurement, Run, RunHeader, Status, Verdict};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::rc::Rc;

/// A measurement's name and limits.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Quantity {
    pub name: String,
    pub unit: String,
    pub min: Option<f64>,
    pub max: Option<f64>,
    is_assumed: bool,
    /// Whether it gets capability figures without being asked for by name.
    pub is_studied: bool,
}

impl Quantity {
    fn of(declared: &Declared) -> Self {
        Self {
            name: declared.name.clone(),
            unit: declared.unit.clone(),
            min: declared.min,
            max: declared.max,
            is_assumed: declared.assumed.is_some(),
            is_studied: declared.is_studied(),
        }
    }

    fn is_of(&self, declared: &Declared) -> bool {
        (&self.name, &self.unit) == (&declared.name, &declared.unit)
            && (self.min, self.max) == (declared.min, declared.max)
            && self.is_assumed == declared.assumed.is_some()
            && self.is_studied == declared.is_studied()
    }

    /// Says whether the values of two quantities may be studied together.
    pub fn is_series_of(&self, other: &Self) -> bool {
        self.name == other.name && (self.min, self.max) == (other.min, other.max)
    }

    pub fn limits_text(&self) -> String {
        let declared = Declared {
            min: self.min,
            max: self.max,
            assumed: self.is_assumed.then(String::new),
            ..Declared::recorded(&self.name, &self.unit)
        };
        declared.limits_text()
    }
}

/// A layout's ID comes from its contents, so every station gives the same layout the same ID.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct LayoutId(pub i64);

/// What thousands of runs have in common: their model, their instruments, and which values they took.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    #[serde(skip)]
    pub id: LayoutId,
    pub model: String,
    pub instruments: Vec<Identity>,
    pub quantities: Vec<Quantity>,
}

impl Layout {
    pub fn json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    pub fn of_json(json: &str) -> Option<Self> {
        serde_json::from_str(json).ok().map(Self::identified)
    }

    fn identified(mut self) -> Self {
        let hash = Sha256::digest(self.json());
        let start = hash.first_chunk().copied().unwrap_or_default();
        self.id = LayoutId(i64::from_le_bytes(start));
        self
    }

    fn fits(&self, run: &Run) -> bool {
        let mut taken = valued(run);
        let is_next = |quantity: &Quantity| {
            let next = taken.next();
            next.is_some_and(|taken| quantity.is_of(&taken.declared))
        };
        self.model == run.header.model
            && self.instruments == run.instruments
            && self.quantities.iter().all(is_next)
            && taken.next().is_none()
    }
}

fn valued(run: &Run) -> impl Iterator<Item = &Measurement> {
    run.sound_measurements()
        .filter(|taken| taken.value.is_some())
}

/// A soundly measured value. Single precision halves the memory, and is finer than any instrument.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Value {
    pub value: f32,
    /// Whether an earlier run took this measurement on the panel.
    pub is_retaken: bool,
    pub is_typed_in: bool,
    pub is_bound: bool,
}

/// The fields that `Review` has too mean the same here.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    /// The software's name and the hashes of the files are left empty.
    pub header: RunHeader,
    pub verdict: Verdict,
    pub is_altered: bool,
    pub is_void: bool,
    /// Whether the run passed or failed its panel, or the panel was declared dead after it.
    pub is_judged: bool,
    pub is_sorting: bool,
    pub is_known_bad: bool,
    pub is_only_run: bool,
    pub earlier_verdicts: u32,
    pub is_retest: bool,
    pub is_retest_in_plan: bool,
    pub is_retest_at_station: bool,
    pub standing: Status,
    pub latest: Status,
    /// Whether a failure from the run's own plan stands against the panel after it.
    pub has_failure_in_plan: bool,
    /// The names of the measurements that the run failed.
    pub defects: Vec<String>,
    pub packed_in: Vec<String>,
    pub earlier_lot: Option<String>,
    #[serde(skip)]
    pub layout: Rc<Layout>,
    /// There is one value for each of the layout's quantities.
    pub values: Vec<Value>,
}

impl Outline {
    /// To outline many runs, use an `Outliner`.
    pub fn of(run: &Run) -> Self {
        Outliner::default().outline(run)
    }

    /// Says whether yields, statistics and lots include the run.
    pub fn counts(&self) -> bool {
        !self.header.golden && !self.is_void
    }

    pub fn values(&self) -> impl Iterator<Item = (&Quantity, Value)> {
        let values = self.values.iter().copied();
        self.layout.quantities.iter().zip(values)
    }
}

/// Makes outlines, and lets those with the same layout share it.
#[derive(Default)]
pub struct Outliner {
    recent: Vec<Rc<Layout>>,
}

impl Outliner {
    /// The run must have been reviewed.
    pub fn outline(&mut self, run: &Run) -> Outline {
        let review = &run.review;
        let value = |taken: &Measurement| Value {
            value: taken.value.unwrap_or_default() as f32,
            is_retaken: review.retaken.contains(taken.name()),
            is_typed_in: taken.is_typed_in(),
            is_bound: taken.nature.bound.is_some(),
        };
        let mut failures = review.standing.failures.iter();
        Outline {
            header: RunHeader {
                software: String::new(),
                limits_sha256: String::new(),
                station_sha256: String::new(),
                ..run.header.clone()
            },
            verdict: run.outcome.verdict,
            is_altered: run.is_altered,
            is_void: review.void.is_some(),
            is_judged: run.judges_panel() || run.declared_death().is_some(),
            is_sorting: run.fact(Fact::SORTING).is_some(),
            is_known_bad: run.fact(Fact::KNOWN_BAD).is_some(),
            is_only_run: review.is_only_run,
            earlier_verdicts: review.earlier_verdicts,
            is_retest: review.is_retest,
            is_retest_in_plan: review.is_retest_in_plan,
            is_retest_at_station: review.is_retest_at_station,
            standing: review.standing.status(),
            latest: review.latest.status(),
            has_failure_in_plan: failures.any(|failure| failure.plan == run.header.plan),
            defects: run.defects().map(|each| each.name().to_owned()).collect(),
            packed_in: review.packed_in.clone(),
            earlier_lot: review.earlier_lot.clone(),
            layout: self.layout_of(run),
            values: valued(run).map(value).collect(),
        }
    }

    fn layout_of(&mut self, run: &Run) -> Rc<Layout> {
        const MOST_RECENT: usize = 32;
        let layout = match self.recent.iter().position(|layout| layout.fits(run)) {
            Some(index) => self.recent.remove(index),
            None => {
                let quantities = valued(run).map(|taken| Quantity::of(&taken.declared));
                let layout = Layout {
                    id: LayoutId::default(),
                    model: run.header.model.clone(),
                    instruments: run.instruments.clone(),
                    quantities: quantities.collect(),
                };
                Rc::new(layout.identified())
            }
        };
        self.recent.truncate(MOST_RECENT);
        self.recent.insert(0, Rc::clone(&layout));
        layout
    }
}
