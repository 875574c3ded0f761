//! Judges every cycle in a capture of a power sequence: its intervals, and its rails between their edges.

use super::ratings::{AbsoluteRating, Dwell};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::rail::{self, Extreme, Levels};
use crate::analysis::timeline::{Occurrence, Timeline, Untimed, at_ms};
use crate::analysis::trace::Signal;
use crate::base::number::brief;
use crate::base::units::Volts;
use crate::checks::uncertainty;
use crate::record::{Blame, Bound, Declared, Measurement, Verdict};
use crate::spec::{Interval, Model, Rail, cited};

/// An interval's uncertainty has a fixed amount too, since a share means nothing at a limit of 0 ms.
pub const INTERVAL: Uncertainty = Uncertainty {
    amount: 0.1,
    ..Uncertainty::percent(2.0)
};
pub const RAIL_VOLTS: Uncertainty = Uncertainty::percent(2.0);

/// Gives the worst occurrence of an interval. It is SKIPPED if the capture lacks it, in any one cycle or altogether.
pub fn interval(row: &Interval, blame: Blame, timeline: &Timeline) -> Measurement {
    let declared = row.limit.declare(row.name, "ms").blaming(blame);
    let occurrences = match timeline.occurrences(row.from, row.to) {
        Ok(occurrences) => occurrences,
        Err(why) => return untimed(&declared, &why),
    };
    let rank = |measurement: &Measurement| {
        let gravity = [Verdict::Fail, Verdict::Error, Verdict::Skipped]
            .iter()
            .position(|&verdict| verdict == measurement.verdict);
        (
            gravity.unwrap_or(usize::MAX),
            measurement.value.map_or(0.0, |value| declared.slack(value)),
        )
    };
    let judged = occurrences
        .into_iter()
        .filter_map(|occurrence| judge_occurrence(row, &declared, occurrence));
    let worst = judged.min_by(|a, b| {
        let (a, b) = (rank(a), rank(b));
        a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))
    });
    let worst = worst.unwrap_or_else(|| {
        declared.skipped(format!(
            "the capture does not hold `{}` and then `{}`",
            row.from, row.to
        ))
    });
    match timeline.first_spike(row.to.signal) {
        Some(at) => worst.noting(format!(
            "{} also rose {}, and did not stay high",
            row.to.signal,
            at_ms(at)
        )),
        None => worst,
    }
}

fn untimed(declared: &Declared, why: &Untimed) -> Measurement {
    match why {
        Untimed::NotCaptured(_) | Untimed::NoEdge(..) => declared.skipped(why.to_string()),
        Untimed::Clipped(_) | Untimed::Toggles(_) | Untimed::TwoLevels(_) => {
            declared.unmeasurable(why.to_string())
        }
    }
}

/// Gives `None` for an occurrence that the end of the capture cut short while it was still within limits.
fn judge_occurrence(
    row: &Interval,
    declared: &Declared,
    occurrence: Occurrence,
) -> Option<Measurement> {
    let is_too_long = |seconds: f64| declared.max.is_some_and(|max| seconds * 1e3 > max);
    let is_too_short = |seconds: f64| declared.min.is_some_and(|min| seconds * 1e3 < min);
    let uncertainty = if row.is_ramp() {
        uncertainty::RAMP
    } else {
        INTERVAL
    };
    let is_of_pwm = row.signals().contains(&Signal::Pwm);
    let fix = if is_of_pwm {
        "sample faster, with the dimming at 100 % duty"
    } else {
        "sample faster"
    };
    Some(match occurrence {
        Occurrence::Timed(time) => declared.judge_estimate(time.times(1e3), uncertainty, fix),
        Occurrence::NeverOff(why) => declared.judge(0.0).breaching(why.to_string()),
        Occurrence::Unfinished { least, why } | Occurrence::CutOff { least, why }
            if is_too_long(least) =>
        {
            declared
                .judge(least * 1e3)
                .bounded(Bound::AtLeast, format!("at least this long: {why}"))
        }
        Occurrence::Unfinished { why, .. } => declared.skipped(why.to_string()),
        Occurrence::CutOff { .. } => return None,
        Occurrence::TooCoarse { most, .. } if is_too_short(most) => {
            declared.violated(too_fast_to_time(most))
        }
        Occurrence::TooCoarse { why, .. } => {
            declared.unmeasurable(format!("{} {why}", row.from.signal))
        }
    })
}

pub fn too_fast_to_time(most_seconds: f64) -> String {
    format!(
        "the edge has too few samples to time, and took under {} us",
        brief(most_seconds * 1e6)
    )
}

/// What is asked of a rail between its edges.
pub struct RailRules {
    pub rail: Rail,
    lowest: Declared,
    highest: Declared,
    monotonic: Declared,
    /// Beyond these, even a brief excursion is out of limits.
    deepest_dip: Volts,
    absolute: AbsoluteRating,
}

impl RailRules {
    pub fn new(model: &Model, rail: Rail, blame: Blame) -> Self {
        /// The deepest dip allowed, as a share of the minimum. The datasheets say nothing of dips.
        const DEEPEST_DIP: f64 = 0.9;
        let rating = model.rating(rail);
        let name = |suffix: &str| format!("sequence.{}.{suffix}", rail.voltage());
        let volts = |suffix: &str| Declared {
            section: cited(&rating.section),
            ..Declared::recorded(name(suffix), "V").blaming(blame)
        };
        Self {
            rail,
            lowest: Declared {
                min: Some(rating.min.0),
                ..volts("lowest")
            },
            highest: Declared {
                max: Some(rating.max.0),
                ..volts("highest")
            },
            monotonic: Declared::flag(name("monotonic")).blaming(blame),
            deepest_dip: Volts(DEEPEST_DIP * rating.min.0),
            absolute: AbsoluteRating::of_rail(model, rail),
        }
    }

    pub fn declared(&self) -> [Declared; 3] {
        [&self.lowest, &self.highest, &self.monotonic].map(Declared::clone)
    }

    pub fn judge(&self, timeline: &Timeline) -> [Measurement; 3] {
        let edges = match timeline.edges(self.rail.voltage()) {
            Ok(edges) => edges,
            Err(why) => {
                return self.declared().map(|declared| untimed(&declared, &why));
            }
        };
        let rail = rail::Rail::new(edges);
        let monotonic = match rail.false_start() {
            Some(crest) => self
                .monotonic
                .judge_flag(false)
                .noting(format!("a false start: {}", self.says("rose to", crest))),
            None => self.monotonic.judge_flag(true),
        };
        // V_LED has no limit on its fall, and hardly any load once the backlight is off.
        let enable = match self.rail {
            Rail::Led => timeline.edges(Signal::Enable).ok(),
            Rail::Vcc => None,
        };
        let (lowest, highest) = match rail.levels(enable) {
            Some(levels) => (
                self.judge_lowest(levels),
                self.judge_held(&self.highest, levels.highest),
            ),
            None => {
                let why = format!("{} is not on for long enough", self.rail.voltage());
                (self.lowest.skipped(&why), self.highest.skipped(&why))
            }
        };
        let held = [lowest, highest];
        let [lowest, highest] = self
            .absolute
            .add_to(held, edges.trace, Dwell::of_rail(edges));
        [lowest, highest, monotonic]
    }

    /// Gives the row for a rail that is in the capture, and never came on though it should have.
    pub fn dead(&self, why: String) -> Measurement {
        self.lowest.unmeasurable(why)
    }

    fn judge_lowest(&self, levels: Levels) -> Measurement {
        let held = self.judge_held(&self.lowest, levels.lowest);
        if levels.deepest_dip.volts.most < self.deepest_dip.0 && held.verdict != Verdict::Fail {
            return held.breaching(self.says("dips to", levels.deepest_dip));
        }
        held
    }

    fn judge_held(&self, declared: &Declared, extreme: Extreme) -> Measurement {
        let fix = "zero the probe, and see that the rail empties";
        let judged = declared.judge_estimate(extreme.volts, RAIL_VOLTS, fix);
        if judged.verdict == Verdict::Fail {
            judged.noting(at_ms(extreme.at))
        } else {
            judged
        }
    }

    fn says(&self, does: &str, extreme: Extreme) -> String {
        format!(
            "{} {does} {} {}",
            self.rail.voltage(),
            Volts(extreme.volts.value),
            at_ms(extreme.at)
        )
    }
}
