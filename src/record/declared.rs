//! A measurement as it is planned: its name, its limits and the rule that judges it.

use super::Verdict;
use super::nature::is_old_count;
use crate::analysis::estimate::Uncertainty;
use crate::base::number::significant;
use crate::base::units::Place;
use serde::{Deserialize, Serialize};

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
    /// The value must be within the limits by at least its uncertainty.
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
    /// The class of defect that a failure of this row is.
    #[serde(default)]
    pub class: DefectClass,
    /// This is `None` if it is not known, as for a figure that is typed in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub uncertainty: Option<Uncertainty>,
    #[serde(default, skip_serializing_if = "DecisionRule::is_simple")]
    pub rule: DecisionRule,
}

impl Declared {
    /// Declares a figure that is kept and has no limit.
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

    /// Declares something that must hold, whose value is 1 if it does and 0 if not.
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

    /// Gives the number of the point that was read. A point has a place, and its name ends in its number. Crosstalk has only the place.
    pub fn point_number(&self) -> Option<&str> {
        self.place?;
        let digits = self.name.rsplit(|c: char| !c.is_ascii_digit()).next();
        digits.filter(|digits| !digits.is_empty())
    }

    /// Says whether the figure is exact, as a count or a flag is, and so has no spread.
    pub fn is_exact(&self) -> bool {
        match self.uncertainty {
            Some(uncertainty) => uncertainty == Uncertainty::NONE,
            None => is_old_count(&self.name),
        }
    }

    /// Says whether it is a figure of the panel that has a limit and a spread.
    pub fn is_studied(&self) -> bool {
        self.min != self.max && self.blame == Blame::Panel && !self.is_exact()
    }

    /// Gives how far a limit is moved inward: by the row's own guard band, or by the uncertainty if the rule is guarded.
    pub fn guard_at(&self, limit: f64) -> Option<f64> {
        let by_rule = match (self.rule, self.uncertainty) {
            (DecisionRule::Guarded, Some(uncertainty)) => significant(uncertainty.at(limit), 6),
            _ => 0.0,
        };
        match self.guard_band {
            Some(band) => Some(band.max(by_rule)),
            None if by_rule > 0.0 => Some(by_rule),
            None => None,
        }
    }

    /// Says whether two rows would judge every value alike.
    pub fn has_limits_of(&self, other: &Self) -> bool {
        let limits = |row: &Self| {
            [row.min, row.max].map(|end| end.map(|limit| (limit, row.guard_at(limit))))
        };
        self.name == other.name && limits(self) == limits(other)
    }

    /// Gives how far a value lies inside the nearer limit, less its guard band. It is negative outside.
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

    /// Says whether the guard bands leave any value between the limits.
    pub fn can_pass(&self) -> bool {
        let (Some(min), Some(max)) = (self.min, self.max) else {
            return true;
        };
        let bands = [min, max].map(|limit| self.guard_at(limit).unwrap_or(0.0));
        min + bands[0] <= max - bands[1]
    }

    /// Gives the value itself if there is no limit.
    pub fn nearest_limit(&self, value: f64) -> f64 {
        let limits = [self.min, self.max].into_iter().flatten();
        limits
            .min_by(|a, b| (a - value).abs().total_cmp(&(b - value).abs()))
            .unwrap_or(value)
    }

    pub(super) fn out_of_limits(&self) -> Verdict {
        match self.blame {
            Blame::Panel => Verdict::Fail,
            Blame::Station => Verdict::Error,
        }
    }

    /// Writes the limits for people, with `†` if they are assumed.
    pub fn limits_text(&self) -> String {
        self.limits_in_words(" to ", "†")
    }

    /// Writes the limits with another language's words for a range and for an assumed limit.
    pub fn limits_in_words(&self, to: &str, assumed: &str) -> String {
        let limits = match (self.min, self.max) {
            (Some(min), Some(max)) if min == max => format!("= {min}"),
            (Some(min), Some(max)) => format!("{min}{to}{max}"),
            (Some(min), None) => format!("≥ {min}"),
            (None, Some(max)) => format!("≤ {max}"),
            (None, None) => "recorded".to_owned(),
        };
        if self.assumed.is_some() {
            format!("{limits} {assumed}")
        } else {
            limits
        }
    }
}
