//! Judges a value against its limits. `Declared::judge` is the only way to a PASS.

use super::{Blame, Bound, Declared, Measurement, Nature, Verdict};
use crate::analysis::estimate::{Estimate, Uncertainty};
use crate::base::number::{brief, is_overflow, significant};

/// This is finer than any instrument, and coarse enough that a value on a limit is not pushed off it by rounding.
const RECORDED_DIGITS: usize = 7;

impl Declared {
    pub fn judge(&self, value: f64) -> Measurement {
        if !value.is_finite() {
            return self.without_value(Verdict::Error, "the result is not a finite number");
        }
        if is_overflow(value) {
            return self.without_value(
                Verdict::Error,
                format!("{value:E} marks an overflow, and is not a value"),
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
            declared: self.clone().into(),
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

    /// Judges a lower bound on the true value. That can show a pass, and never a failure.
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

    /// Records that the station tried to take the measurement and could not.
    pub fn unmeasurable(&self, why: impl Into<String>) -> Measurement {
        self.without_value(Verdict::Error, why)
    }

    /// Records that there is no figure, and that this alone puts the row out of limits.
    pub fn violated(&self, why: impl Into<String>) -> Measurement {
        self.without_value(self.out_of_limits(), why)
    }

    fn without_value(&self, verdict: Verdict, why: impl Into<String>) -> Measurement {
        Measurement {
            declared: self.clone().into(),
            value: None,
            verdict,
            note: Some(why.into()),
            nature: Nature::default(),
        }
    }
}

impl Measurement {
    /// Judges the measurement by the uncertainty and the rule that a plan has for it. A guard band can only take a PASS away.
    pub fn under(self, planned: &Declared) -> Self {
        let declared = Declared {
            uncertainty: planned.uncertainty,
            rule: planned.rule,
            margin: planned.margin,
            ..Declared::clone(&self.declared)
        };
        match self.value {
            Some(value) if self.verdict == Verdict::Pass && declared.slack(value) < 0.0 => Self {
                nature: self.nature,
                ..self
                    .note
                    .into_iter()
                    .fold(declared.judge(value), Self::noting)
            },
            _ => Self {
                declared: declared.into(),
                ..self
            },
        }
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
