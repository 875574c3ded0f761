//! A measurement as planned, and as taken. `Declared::judge` is the only way to a PASS.

use super::{Bound, FigureSource, Nature, Verdict};
use crate::analysis::estimate::{Estimate, Uncertainty};
use crate::base::number::{brief, is_overflow, significant};
use crate::base::units::Place;
use serde::{Deserialize, Serialize};

/// Finer than any instrument, and coarse enough that a value on a limit is not pushed off it by rounding.
const RECORDED_DIGITS: usize = 7;

/// Whose fault it is when a value is out of limits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Blame {
    Panel,
    Station,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum DefectClass {
    #[default]
    Major,
    Minor,
}

crate::base::stored_words!(DefectClass { Major = "major", Minor = "minor" });

/// How a value near a limit is judged.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum DecisionRule {
    /// The value itself must be within the limits.
    #[default]
    Simple,
    /// It must be within them by its uncertainty.
    Guarded,
}

crate::base::stored_words!(DecisionRule { Simple = "simple", Guarded = "guarded" });

impl DecisionRule {
    fn is_simple(&self) -> bool {
        *self == Self::Simple
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Declared {
    pub name: String,
    pub unit: String,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub blame: Blame,
    /// The datasheet section that the limit comes from.
    pub section: Option<String>,
    /// Why the limit or its method is assumed, where the datasheet is wrong or silent.
    pub assumed: Option<String>,
    pub place: Option<Place>,
    /// How far inside its limits a value must lie to pass.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub guard_band: Option<f64>,
    /// A PASS with less than this to spare is marginal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub margin: Option<f64>,
    /// Of a failure.
    #[serde(default)]
    pub class: DefectClass,
    /// `None` if it is not known, as for a figure that is typed in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub uncertainty: Option<Uncertainty>,
    #[serde(default, skip_serializing_if = "DecisionRule::is_simple")]
    pub rule: DecisionRule,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredMeasurement")]
pub struct Measurement {
    #[serde(flatten)]
    pub declared: Declared,
    pub value: Option<f64>,
    pub verdict: Verdict,
    /// This is for people. No logic may depend on its words.
    pub note: Option<String>,
    #[serde(flatten)]
    pub nature: Nature,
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
pub struct StoredMeasurement {
    #[serde(flatten)]
    pub declaration: Declaration,
    pub value: Option<f64>,
    pub verdict: Verdict,
    pub note: Option<String>,
}

impl From<StoredMeasurement> for Measurement {
    fn from(stored: StoredMeasurement) -> Self {
        let Declaration { declared, nature } = stored.declaration;
        Self {
            declared,
            value: stored.value,
            verdict: stored.verdict,
            nature: nature.or_from_old_note(stored.note.as_deref()),
            note: stored.note,
        }
    }
}

impl Declared {
    /// A figure that is kept and has no limit.
    pub fn recorded(name: impl Into<String>, unit: &str) -> Self {
        let name = name.into();
        let unit = unit.to_owned();
        Self {
            name,
            unit,
            min: None,
            max: None,
            blame: Blame::Panel,
            section: None,
            assumed: None,
            place: None,
            guard_band: None,
            margin: None,
            class: DefectClass::Major,
            uncertainty: None,
            rule: DecisionRule::Simple,
        }
    }

    /// Something that must hold: 1 if it does, 0 if not.
    pub fn flag(name: impl Into<String>) -> Self {
        Self {
            min: Some(1.0),
            max: Some(1.0),
            ..Self::recorded(name, "")
        }
    }

    pub fn blaming(self, blame: Blame) -> Self {
        Self { blame, ..self }
    }

    /// How far a limit is moved inward: by the row's own guard band, or by the uncertainty if the rule is guarded.
    pub fn guard_at(&self, limit: f64) -> Option<f64> {
        let by_rule = match (self.rule, self.uncertainty) {
            (DecisionRule::Guarded, Some(uncertainty)) => significant(uncertainty.at(limit), 6),
            _ => 0.0,
        };
        match self.guard_band {
            Some(own) => Some(own.max(by_rule)),
            None => (by_rule > 0.0).then_some(by_rule),
        }
    }

    /// Whether two rows would judge every value alike.
    pub fn has_limits_of(&self, other: &Self) -> bool {
        let limits = |own: &Self| {
            [own.min, own.max].map(|end| end.map(|limit| (limit, own.guard_at(limit))))
        };
        self.name == other.name && limits(self) == limits(other)
    }

    /// How far inside the nearer limit, less its guard band, a value lies; negative outside.
    pub fn slack(&self, value: f64) -> f64 {
        let inward = |limit: f64, sign: f64| {
            self.guard_at(limit)
                .map_or(limit, |band| significant(limit + sign * band, 12))
        };
        let above_min = self
            .min
            .map_or(f64::INFINITY, |min| value - inward(min, 1.0));
        above_min.min(
            self.max
                .map_or(f64::INFINITY, |max| inward(max, -1.0) - value),
        )
    }

    /// Whether the guard bands leave any value between the limits.
    pub fn can_pass(&self) -> bool {
        let (Some(min), Some(max)) = (self.min, self.max) else {
            return true;
        };
        let bands = [min, max].map(|limit| self.guard_at(limit).unwrap_or(0.0));
        min + bands[0] <= max - bands[1]
    }

    pub fn judge(&self, value: f64) -> Measurement {
        if !value.is_finite() {
            return self.without_value(Verdict::Error, "the result is not a finite number");
        }
        if is_overflow(value) {
            return self.without_value(
                Verdict::Error,
                format!("{value:E} marks an overflow, and is no value"),
            );
        }
        let value = significant(value, RECORDED_DIGITS);
        let verdict = if self.slack(value) >= 0.0 {
            Verdict::Pass
        } else {
            self.out_of_limits()
        };
        let in_band = self
            .guard_at(self.nearest_limit(value))
            .filter(|band| (-band..0.0).contains(&self.slack(value)));
        let note = in_band.map(|band| format!("within the guard band of {band}"));
        Measurement {
            declared: self.clone(),
            value: Some(value),
            verdict,
            note,
            nature: Nature::default(),
        }
    }

    /// Gives no verdict if the truth could lie on the other side of a limit by more than the method's `uncertainty`.
    /// `fix` says how to get better evidence.
    pub fn judge_estimate(
        &self,
        estimate: Estimate,
        uncertainty: Uncertainty,
        fix: &str,
    ) -> Measurement {
        let measurement = self.judge(estimate.value);
        let middle = self
            .min
            .zip(self.max)
            .map_or(estimate.value, |(min, max)| min.midpoint(max));
        let candidates = [
            estimate.least,
            estimate.most,
            middle.max(estimate.least).min(estimate.most),
        ];
        let is_in_limits = measurement.verdict == Verdict::Pass;
        let contradicts = |truth: f64| {
            let beyond = if is_in_limits {
                -self.slack(truth)
            } else {
                self.slack(truth)
            };
            beyond > uncertainty.at(self.nearest_limit(truth))
        };
        if measurement.value.is_none() || !candidates.into_iter().any(contradicts) {
            return measurement;
        }
        let why = format!(
            "it may be anything from {} to {}; {fix}",
            brief(estimate.least),
            brief(estimate.most)
        );
        measurement.withdrawn(Blame::Station, why)
    }

    /// The value itself if there is no limit.
    pub fn nearest_limit(&self, value: f64) -> f64 {
        let limits = [self.min, self.max].into_iter().flatten();
        limits
            .min_by(|a, b| (a - value).abs().total_cmp(&(b - value).abs()))
            .unwrap_or(value)
    }

    /// Judges a figure that the true value is known only to reach. That can show a pass, and never a failure.
    pub fn judge_at_least(&self, least: f64, why: &str) -> Measurement {
        let measurement = self
            .judge(least)
            .bounded(Bound::AtLeast, format!("at least {}: {why}", brief(least)));
        match measurement.verdict {
            Verdict::Pass if self.max.is_none() => measurement,
            _ => measurement.withdrawn(Blame::Station, "that is too little to judge by"),
        }
    }

    pub fn judge_flag(&self, holds: bool) -> Measurement {
        self.judge(f64::from(u8::from(holds)))
    }

    pub fn skipped(&self, why: impl Into<String>) -> Measurement {
        self.without_value(Verdict::Skipped, why)
    }

    /// The station tried to take it and could not.
    pub fn unmeasurable(&self, why: impl Into<String>) -> Measurement {
        self.without_value(Verdict::Error, why)
    }

    /// There is no figure, and that alone puts it out of limits.
    pub fn violated(&self, why: impl Into<String>) -> Measurement {
        self.without_value(self.out_of_limits(), why)
    }

    fn out_of_limits(&self) -> Verdict {
        match self.blame {
            Blame::Panel => Verdict::Fail,
            Blame::Station => Verdict::Error,
        }
    }

    fn without_value(&self, verdict: Verdict, why: impl Into<String>) -> Measurement {
        Measurement {
            declared: self.clone(),
            value: None,
            verdict,
            note: Some(why.into()),
            nature: Nature::default(),
        }
    }

    /// The limits for people, with `†` if they are assumed.
    pub fn limits_text(&self) -> String {
        let limits = match (self.min, self.max) {
            (Some(min), Some(max)) if min == max => format!("= {min}"),
            (Some(min), Some(max)) => format!("{min} to {max}"),
            (Some(min), None) => format!("≥ {min}"),
            (None, Some(max)) => format!("≤ {max}"),
            (None, None) => "recorded".to_owned(),
        };
        if self.assumed.is_some() {
            format!("{limits} †")
        } else {
            limits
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

    /// Marks the figure as one that a person typed.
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
        self.note = Some(
            self.note
                .map_or(note.clone(), |earlier| format!("{earlier}; {note}")),
        );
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

    /// Out of limits for a reason besides its value.
    pub fn breaching(self, why: impl Into<String>) -> Self {
        Self {
            verdict: self.declared.out_of_limits(),
            ..self.noting(why)
        }
    }

    /// Judges it by the uncertainty and the rule that a plan has for it. A guard band can only take a PASS away.
    pub fn under(self, planned: &Declared) -> Self {
        let declared = Declared {
            uncertainty: planned.uncertainty,
            rule: planned.rule,
            margin: planned.margin,
            ..self.declared
        };
        match self.value {
            Some(value) if self.verdict == Verdict::Pass && declared.slack(value) < 0.0 => Self {
                nature: self.nature,
                ..self
                    .note
                    .into_iter()
                    .fold(declared.judge(value), Self::noting)
            },
            _ => Self { declared, ..self },
        }
    }

    /// Adds a share of its value to its uncertainty.
    pub fn less_certain_by(mut self, share: f64) -> Self {
        self.declared.uncertainty = self.declared.uncertainty.map(|own| own.plus(share));
        self
    }

    /// In its own unit.
    pub fn uncertainty(&self) -> Option<f64> {
        Some(significant(self.declared.uncertainty?.at(self.value?), 4))
    }

    /// How far the nearer limit is moved inward.
    pub fn guard_band(&self) -> Option<f64> {
        let declared = &self.declared;
        let limit = declared.nearest_limit(self.value.unwrap_or_default());
        declared.min.or(declared.max).and(declared.guard_at(limit))
    }

    /// Whether its uncertainty reaches across the limit that it is judged by.
    pub fn is_near_limit(&self) -> bool {
        let figures = self.value.zip(self.uncertainty());
        self.verdict.is_on_panel()
            && figures.is_some_and(|(value, doubt)| self.declared.slack(value).abs() < doubt)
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

    /// The value and its unit for people, with enough digits to show on which side of a limit it lies.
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

    /// One line that says what was found against what was wanted.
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
        self.note
            .as_ref()
            .map_or(found.clone(), |note| format!("{found}: {note}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn window() -> Declared {
        Declared {
            min: Some(0.283),
            max: Some(0.343),
            ..Declared::recorded("x", "")
        }
    }

    #[test]
    fn limits_include_their_end_points() {
        let verdicts = [0.28299, 0.313 - 0.03, 0.313 + 0.03, 0.34301]
            .map(|value| window().judge(value).verdict);
        assert_eq!(
            verdicts,
            [Verdict::Fail, Verdict::Pass, Verdict::Pass, Verdict::Fail]
        );
        assert_eq!(
            window().blaming(Blame::Station).judge(1.0).verdict,
            Verdict::Error
        );
    }

    #[test]
    fn what_is_not_a_number_never_passes() {
        for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 9.9e37, -9.91e37] {
            let measurement = Declared::recorded("x", "").judge(value);
            assert_eq!(
                (measurement.verdict, measurement.value),
                (Verdict::Error, None)
            );
        }
    }

    #[test]
    fn a_figure_that_could_lie_well_on_either_side_of_a_limit_gets_no_verdict() {
        let declared = Declared {
            max: Some(100.0),
            ..Declared::recorded("x", "")
        };
        for (value, doubt, verdict) in [
            (90.0, 12.0, Verdict::Pass),
            (90.0, 14.0, Verdict::Error),
            (110.0, 12.0, Verdict::Fail),
            (110.0, 14.0, Verdict::Error),
        ] {
            let judged = declared.judge_estimate(
                Estimate::within(value, doubt),
                Uncertainty::percent(3.0),
                "",
            );
            assert_eq!(judged.verdict, verdict, "{value} within {doubt}");
        }
    }

    #[test]
    fn a_narrow_miss_is_not_shown_as_the_limit() {
        assert_eq!(
            window().judge(0.34301).summary(),
            "x is 0.34301, limit 0.283 to 0.343"
        );
        assert_eq!(window().judge(0.31234).value_text(), "0.3123");
    }
}
