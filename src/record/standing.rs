//! A panel's standing after all its runs. A failure stands until that measurement is retaken and passes.

use super::moment::{Moment, Stamp};
use super::{Bin, Hold, Measurement, Signed, Timestamp, Verdict};
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// It has had no verdict, or none since its failures were cleared.
    NoVerdict,
    Pass,
    Fail,
    /// It has failed, and QA has accepted each failure.
    UseAsIs,
    /// One of its records does not match its hash, so nothing can be said.
    Altered,
}

crate::base::stored_words!(Status {
    NoVerdict = "NO VERDICT",
    Pass = "PASS",
    Fail = "FAIL",
    UseAsIs = "USE AS IS",
    Altered = "ALTERED",
});

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    pub measurement: Measurement,
    pub run_id: String,
    pub plan: String,
    pub started: Timestamp,
    /// If the failure's limits were lost with its run, this is the hash of the only limits file that can clear it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lost_limits: Option<String>,
    /// This is worked out from the run that failed, so it is `None` if that run was lost.
    #[serde(skip)]
    pub bin: Option<Bin>,
    #[serde(skip)]
    pub used_as_is: Option<Signed>,
    /// The entry that recorded the failure. Only a run that is known to follow it can clear the failure.
    #[serde(skip)]
    pub stamp: Stamp,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Standing {
    pub failures: Vec<Failure>,
    pub cleared: Vec<Failure>,
    /// Whether the latest run that said anything of the panel was a PASS.
    pub(super) has_passed: bool,
    pub is_altered: bool,
}

impl Failure {
    /// The name of the failure that stands against a panel which QA has declared dead. No run measures it.
    pub const DEAD: &str = "panel.dead";
    /// A run that passes with this measurement clears `DEAD`. An EDID can answer on a dead panel, so only light counts.
    pub(super) const SIGN_OF_LIFE: &str = "picture.shown";

    pub fn name(&self) -> &str {
        self.measurement.name()
    }

    pub fn is(&self, other: &Self) -> bool {
        self.run_id == other.run_id && self.name() == other.name()
    }

    /// A pass under looser limits clears nothing: the new value must also meet those that were failed.
    pub(super) fn is_cleared_by(&self, retaken: &Measurement, limits_sha256: &str) -> bool {
        let is_by_same_file = self
            .lost_limits
            .as_ref()
            .is_none_or(|lost| lost == limits_sha256);
        let meets_limits = retaken
            .value
            .is_some_and(|value| self.measurement.declared.slack(value) >= 0.0);
        retaken.name() == self.name()
            && retaken.verdict == Verdict::Pass
            && meets_limits
            && is_by_same_file
    }

    fn has_limits_of(&self, other: &Self) -> bool {
        self.measurement
            .declared
            .has_limits_of(&other.measurement.declared)
            && self.lost_limits == other.lost_limits
    }

    pub fn summary(&self) -> String {
        format!(
            "{} ({} plan, {})",
            self.measurement.summary(),
            self.plan,
            self.started.format("%Y-%m-%d %H:%M")
        )
    }
}

impl Standing {
    pub fn status(&self) -> Status {
        if self.is_altered {
            Status::Altered
        } else if self.open_failures().next().is_some() {
            Status::Fail
        } else if !self.failures.is_empty() {
            Status::UseAsIs
        } else if self.has_passed {
            Status::Pass
        } else {
            Status::NoVerdict
        }
    }

    pub fn open_failures(&self) -> impl Iterator<Item = &Failure> {
        self.failures
            .iter()
            .filter(|failure| failure.used_as_is.is_none())
    }

    /// Adds a failure in place of any that it repeats. One that it is not known to follow must be cleared by itself.
    pub(super) fn add_failure(&mut self, failure: Failure, moment: &Moment) {
        self.failures.retain(|earlier| {
            !(earlier.has_limits_of(&failure) && moment.known.includes(earlier.stamp))
        });
        self.failures.push(Failure {
            stamp: moment.stamp,
            ..failure
        });
    }

    /// Clears the failures that match, among those that `moment` is known to follow.
    pub(super) fn clear(&mut self, moment: &Moment, matches: impl Fn(&Failure) -> bool) {
        let is_cleared =
            |failure: &mut Failure| moment.known.includes(failure.stamp) && matches(failure);
        self.cleared
            .extend(self.failures.extract_if(.., is_cleared));
    }

    pub(super) fn end_use_as_is(&mut self) {
        for failure in &mut self.failures {
            failure.used_as_is = None;
        }
    }

    pub(super) fn use_as_is(&mut self, accepted: &[Failure], signed: &Signed) {
        for failure in &mut self.failures {
            if accepted.iter().any(|acceptance| acceptance.is(failure)) {
                failure.used_as_is = Some(signed.clone());
            }
        }
    }
}

/// What is worked out for a run from its panel's history. None of it is stored.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Review {
    /// How many runs had passed or failed the panel before, voided ones included.
    pub earlier_verdicts: u32,
    /// Whether a run that is not void had judged the panel before: under any plan, and under this one.
    pub is_retest: bool,
    pub is_retest_in_plan: bool,
    pub is_retest_at_station: bool,
    pub retaken: HashSet<String>,
    /// The lot that an earlier run last named.
    pub earlier_lot: Option<String>,
    /// The panel's standing after this run, and after what QA decided before the next.
    pub standing: Standing,
    /// The panel's standing after its whole history.
    pub latest: Standing,
    pub void: Option<Signed>,
    /// The lots whose packing lists have the panel.
    pub packed_in: Vec<String>,
    /// Whether the run is known to be the only record of its panel.
    pub is_alone: bool,
    /// Whether the panel has no other run. It may have events.
    pub is_only_run: bool,
    /// The holds on the panel now. These are filled in by `hold::Holds`.
    pub holds: Vec<Hold>,
}
