//! A measurement as it was taken and stored.

use super::{Blame, Bound, Declared, FigureSource, Nature, Verdict};
use crate::base::number::{brief, significant};
use serde::{Deserialize, Serialize, Serializer};
use std::sync::Arc;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredMeasurement")]
pub struct Measurement {
    /// The runs that are read together share this, since copying it would take longer than reading them.
    #[serde(flatten, serialize_with = "serialize_shared")]
    pub declared: Arc<Declared>,
    pub value: Option<f64>,
    pub verdict: Verdict,
    /// This is for people. No logic may depend on its words.
    pub note: Option<String>,
    #[serde(flatten)]
    pub nature: Nature,
}

fn serialize_shared<S: Serializer>(declared: &Arc<Declared>, to: S) -> Result<S::Ok, S::Error> {
    Declared::serialize(declared, to)
}

/// A measurement's limits and the nature of its figure, which the records keep together, once for many runs.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Declaration {
    #[serde(flatten)]
    pub declared: Declared,
    #[serde(flatten)]
    pub nature: Nature,
}

/// A measurement as any release stored it.
#[derive(Deserialize)]
struct StoredMeasurement {
    #[serde(flatten)]
    declaration: Declaration,
    value: Option<f64>,
    verdict: Verdict,
    note: Option<String>,
}

impl From<StoredMeasurement> for Measurement {
    fn from(stored: StoredMeasurement) -> Self {
        let Declaration { declared, nature } = stored.declaration;
        Self {
            declared: declared.into(),
            value: stored.value,
            verdict: stored.verdict,
            nature: nature.or_from_old_note(stored.note.as_deref()),
            note: stored.note,
        }
    }
}

impl Measurement {
    pub fn name(&self) -> &str {
        &self.declared.name
    }

    pub fn is_typed_in(&self) -> bool {
        self.nature.source == FigureSource::TypedIn
    }

    pub fn typed_in(mut self) -> Self {
        self.nature.source = FigureSource::TypedIn;
        self.noting("typed in")
    }

    /// Marks the figure as only a bound on the true value, with a note that says why.
    pub fn bounded(mut self, bound: Bound, note: impl Into<String>) -> Self {
        self.nature.bound = Some(bound);
        self.noting(note)
    }

    pub fn noting(mut self, note: impl Into<String>) -> Self {
        let note = note.into();
        self.note = Some(match self.note {
            Some(earlier) => format!("{earlier}; {note}"),
            None => note,
        });
        self
    }

    /// Keeps the figure and takes back the judgement, which can never make it a PASS or a FAIL.
    pub fn withdrawn(self, blame: Blame, why: impl Into<String>) -> Self {
        let verdict = if blame == Blame::Station {
            Verdict::Error
        } else {
            Verdict::Skipped
        };
        Self {
            verdict,
            ..self.noting(why)
        }
    }

    /// Marks the measurement as out of limits for a reason besides its value.
    pub fn breaching(self, why: impl Into<String>) -> Self {
        Self {
            verdict: self.declared.out_of_limits(),
            ..self.noting(why)
        }
    }

    pub fn less_certain_by(mut self, share: f64) -> Self {
        let declared = Arc::make_mut(&mut self.declared);
        declared.uncertainty = declared.uncertainty.map(|old| old.plus(share));
        self
    }

    pub fn uncertainty(&self) -> Option<f64> {
        Some(significant(self.declared.uncertainty?.at(self.value?), 4))
    }

    /// Gives how far the nearer limit is moved inward.
    pub fn guard_band(&self) -> Option<f64> {
        let declared = &self.declared;
        let limit = declared.nearest_limit(self.value.unwrap_or_default());
        declared.min.or(declared.max).and(declared.guard_at(limit))
    }

    /// Says whether the uncertainty reaches across the limit that the value is judged by.
    pub fn is_near_limit(&self) -> bool {
        let figures = self.value.zip(self.uncertainty());
        self.verdict.is_on_panel()
            && figures
                .is_some_and(|(value, uncertainty)| self.declared.slack(value).abs() < uncertainty)
    }

    pub fn is_marginal(&self) -> bool {
        let is_near = self
            .value
            .zip(self.declared.margin)
            .is_some_and(|(value, margin)| self.declared.slack(value) < margin);
        is_near && self.verdict == Verdict::Pass
    }

    pub fn is_bad(&self) -> bool {
        matches!(self.verdict, Verdict::Fail | Verdict::Error)
    }

    /// Gives the value and its unit for people, with enough digits to show on which side of a limit it lies.
    pub fn value_text(&self) -> String {
        let Some(value) = self.value else {
            return "-".to_owned();
        };
        let misleads = (self.declared.slack(significant(value, 4)) >= 0.0)
            != (self.declared.slack(value) >= 0.0);
        let number = if misleads {
            value.to_string()
        } else {
            brief(value)
        };
        format!("{number} {}", self.declared.unit)
            .trim_end()
            .to_owned()
    }

    /// Gives one line that says what was found against what was wanted.
    pub fn summary(&self) -> String {
        let found = match self.value {
            Some(_) => format!(
                "{} is {}, limit {}",
                self.name(),
                self.value_text(),
                self.declared.limits_text()
            ),
            None => self.name().to_owned(),
        };
        match &self.note {
            Some(note) => format!("{found}: {note}"),
            None => found,
        }
    }
}
