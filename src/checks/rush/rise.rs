//! Judges the rail's voltage in a rush capture: its ramps and their rise time.

use super::stimulus::{LEVEL_TOLERANCE, Ramps, Shortfall, WrongSwing};
use super::{Rush, Source};
use crate::analysis::clipping;
use crate::analysis::edges::{Edges, MOST_PULSES, NoEdge};
use crate::analysis::estimate::Estimate;
use crate::analysis::peak::peak;
use crate::analysis::rush::Rise;
use crate::analysis::trace::{Signal, Trace};
use crate::base::units::Volts;
use crate::checks::sequence::too_fast_to_time;
use crate::checks::uncertainty;
use crate::record::{Blame, Declared, Measurement, Verdict};

#[derive(Debug, thiserror::Error)]
pub enum NoRamp {
    #[error("{0} is clipped, so its level is unknown")]
    Clipped(Signal),
    #[error("no edge: {0} {1}")]
    NoEdge(Signal, NoEdge),
    /// The ramp took at most `most` seconds.
    #[error("{signal} {}", NoEdge::TooFewSamples { most: *.most })]
    TooCoarse { signal: Signal, most: f64 },
    #[error("{0} toggles all the time")]
    Toggles(Signal),
    #[error("no edge: {0} never rises")]
    NeverRises(Signal),
    #[error(
        "{0} rises in a step, and the datasheet asks for a ramp; use a supply that ramps evenly"
    )]
    Stepped(Signal),
    #[error("{0} {1}")]
    WrongSwing(Signal, WrongSwing),
}

pub struct RailFindings {
    pub rise: Measurement,
    pub shortfall: Option<Shortfall>,
    /// The lowest swing that a host's rail held, if its ramps are in tolerance.
    pub weakest: Option<Volts>,
}

/// Fitting a ramp's shape is slow, and cannot bring a time this far inside its limits out of them.
fn is_far_inside(declared: &Declared, time: Estimate) -> bool {
    const RANGES: f64 = 3.0;
    let reach = RANGES * (time.most - time.least);
    declared.slack(time.value - reach) >= 0.0 && declared.slack(time.value + reach) >= 0.0
}

impl Rush {
    pub(super) fn ramps<'a>(
        &self,
        voltage: &'a Trace,
        source: Source,
    ) -> Result<Ramps<'a>, NoRamp> {
        let signal = self.rail.voltage();
        if voltage.clipped || clipping::top_is_cut_off(&voltage.samples) {
            return Err(NoRamp::Clipped(signal));
        }
        let no_edge = |why: NoEdge| match why {
            NoEdge::TooFewSamples { most } => NoRamp::TooCoarse { signal, most },
            _ => NoRamp::NoEdge(signal, why),
        };
        let edges = Edges::find(voltage, self.rail.input().expect()).map_err(no_edge)?;
        if edges.pulses.len() > MOST_PULSES {
            return Err(NoRamp::Toggles(signal));
        }
        let rises = Rise::all(&edges).map_err(no_edge)?;
        if rises.is_empty() {
            return Err(NoRamp::NeverRises(signal));
        }
        if source == Source::Host && rises.iter().any(|rise| rise.has_a_step(&edges)) {
            return Err(NoRamp::Stepped(signal));
        }
        let ramps = Ramps { edges, rises };
        match self.stimulus.check_swing(&ramps) {
            Ok(()) => Ok(ramps),
            Err(why) => Err(NoRamp::WrongSwing(signal, why)),
        }
    }

    pub(super) fn judge_rail(&self, ramps: &Result<Ramps, NoRamp>, source: Source) -> RailFindings {
        let mut found = RailFindings {
            rise: self.judge_rise(ramps, source),
            shortfall: None,
            weakest: None,
        };
        if let Ok(ramps) = ramps {
            found.shortfall = self.stimulus.shortfall_of_rail(ramps);
            if source == Source::Host && found.rise.verdict == Verdict::Pass {
                found.weakest = Some(self.stimulus.weakest(ramps));
            }
        }
        found
    }

    /// Gives the worst of the rises.
    fn judge_rise(&self, ramps: &Result<Ramps, NoRamp>, source: Source) -> Measurement {
        let declared = self.rise.clone().blaming(if source == Source::Host {
            Blame::Panel
        } else {
            Blame::Station
        });
        match ramps {
            Ok(ramps) => {
                let judge = |time: Estimate| {
                    declared.judge_estimate(time.times(1e6), uncertainty::RAMP, "sample faster")
                };
                let rises = ramps.rises.iter().map(|rise| {
                    let by_crossings = judge(rise.time);
                    if by_crossings.verdict == Verdict::Pass
                        && is_far_inside(&declared, rise.time.times(1e6))
                    {
                        return by_crossings;
                    }
                    let Some(by_shape) = rise.time_by_shape(&ramps.edges) else {
                        return by_crossings;
                    };
                    // Noise can put a crossing further out than its own doubt says.
                    if by_crossings.verdict == Verdict::Pass
                        && declared.slack(by_shape.value * 1e6) >= 0.0
                    {
                        return by_crossings;
                    }
                    judge(by_shape)
                });
                let rank = |judged: &Measurement| {
                    let slack = judged.value.map_or(f64::MIN, |value| declared.slack(value));
                    (judged.verdict == Verdict::Pass, slack)
                };
                let worst = rises
                    .reduce(|a, b| if rank(&b) < rank(&a) { b } else { a })
                    .unwrap_or_else(|| declared.judge(f64::NAN));
                match self.stimulus.breach(&ramps.edges) {
                    Some(why) => worst.breaching(why),
                    None => worst,
                }
            }
            Err(NoRamp::TooCoarse { most, .. })
                if declared.min.is_some_and(|min| most * 1e6 < min) =>
            {
                declared.violated(too_fast_to_time(*most))
            }
            Err(why) => declared.unmeasurable(why.to_string()),
        }
    }

    /// Says whether the rail was neither faster nor higher than the datasheet asks.
    pub(super) fn is_no_harsher_than_asked(
        &self,
        ramps: &Result<Ramps, NoRamp>,
        voltage: &Trace,
    ) -> bool {
        let may_be_too_fast = match ramps {
            Ok(ramps) => ramps
                .rises
                .iter()
                .any(|rise| self.rise.min.is_some_and(|min| rise.time.least * 1e6 < min)),
            Err(NoRamp::TooCoarse { .. } | NoRamp::Stepped(_)) => true,
            Err(_) => false,
        };
        let highest = peak(&voltage.samples, voltage.noise());
        !may_be_too_fast
            && !voltage.clipped
            && highest.is_some_and(|highest| {
                highest.value <= self.stimulus.volts.0 * (1.0 + LEVEL_TOLERANCE)
            })
    }
}
