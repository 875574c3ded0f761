//! Judges a capture of one rail's ramp and current.

use super::stimulus::{LEVEL_TOLERANCE, Lapse, Ramps, Stimulus};
use crate::analysis::edges::{Edges, MOST_PULSES, NoEdge};
use crate::analysis::estimate::Estimate;
use crate::analysis::estimate::Uncertainty;
use crate::analysis::peak::peak;
use crate::analysis::rush::{BadCurrent, Current, Rise};
use crate::analysis::trace::{Capture, Trace};
use crate::base::clock::seconds;
use crate::base::number::{brief, significant};
use crate::base::units::{Amps, Volts};
use crate::checks::sequence::too_fast_to_time;
use crate::checks::uncertainty;
use crate::record::{Blame, Bound, Declared, Measurement, Verdict};
use crate::spec::{Model, Rail};
use std::time::Duration;

pub const PEAK: Uncertainty = Uncertainty::percent(3.0);

/// In microseconds, for a limits file that states none: 470 and a tenth each way.
const USUAL_RISE: (f64, f64) = (423.0, 517.0);

/// What drove the rail.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Source {
    /// Somebody's host, whose ramp is under test too.
    Host,
    /// Our own bench. The shape of its ramp is known to differ from the datasheet's, and must not decide a verdict.
    Bench,
    /// The same, whose supply began to oscillate once the ramp was over.
    OscillatingBench,
}

/// With more samples than this, the rail and its current are worked on side by side.
const WORTH_A_THREAD: usize = 200_000;

/// The rush test of one rail.
pub struct Rush {
    pub rail: Rail,
    pub peak: Declared,
    pub rise: Declared,
    pub(super) stimulus: Stimulus,
}

pub struct Judged {
    pub peak: Measurement,
    pub rise: Measurement,
    /// What flows as the capture ends, if the channel shows a current at all.
    pub at_end: Option<Amps>,
}

/// Why there is no rise time.
enum NoRamp {
    TooCoarse { most: f64, why: String },
    Stepped(String),
    Other(String),
}

/// What the rail's voltage shows.
struct RailFindings {
    rise: Measurement,
    lapse: Option<Lapse>,
    /// The lowest swing that the rail held, if its ramps are in tolerance.
    weakest: Option<Volts>,
}

/// What the rail's current shows.
struct CurrentFindings {
    peak: Measurement,
    lapse: Option<Lapse>,
    at_end: Amps,
}

/// Fitting a ramp's shape is slow, and cannot bring a time this far inside its limits out of them.
fn is_far_inside(declared: &Declared, time: Estimate) -> bool {
    const RANGES: f64 = 3.0;
    let reach = RANGES * (time.most - time.least);
    declared.slack(time.value - reach) >= 0.0 && declared.slack(time.value + reach) >= 0.0
}

impl Rush {
    pub fn new(model: &Model, rail: Rail) -> Self {
        let peak = model.declare_or_record(&format!("{}.peak", rail.rush()));
        let name = format!("{}.rise", rail.rush());
        let usual = Declared {
            min: Some(USUAL_RISE.0),
            max: Some(USUAL_RISE.1),
            ..Declared::recorded(&name, "us")
        };
        let rise = model
            .declare(&name)
            .unwrap_or(usual)
            .blaming(Blame::Station);
        Self {
            rail,
            peak,
            rise,
            stimulus: Stimulus::new(model, rail),
        }
    }

    /// The middle of the rise time's window.
    pub fn ramp(&self) -> Duration {
        let (min, max) = self.rise.min.zip(self.rise.max).unwrap_or(USUAL_RISE);
        seconds(min.midpoint(max).clamp(10.0, 1e5) / 1e6)
    }

    /// A peak is judged only if the ramp could not have decided it: a fast ramp makes a good panel draw too much, and
    /// a slow one hides a bad panel.
    pub fn judge(&self, mut capture: Capture, source: Source) -> Judged {
        let current = capture.remove(&self.rail.current());
        let (Some(voltage), Some(current)) = (capture.get(&self.rail.voltage()), current) else {
            let why = format!(
                "the capture must hold {} and {}",
                self.rail.voltage(),
                self.rail.current()
            );
            return Judged {
                peak: self.peak.unmeasurable(&why),
                rise: self.rise.unmeasurable(&why),
                at_end: None,
            };
        };
        let ramps = self.ramps(voltage, source);
        let judge_rail = || self.judge_rail(&ramps, source);
        let judge_current =
            |own_ramps| self.judge_current(current, voltage, &ramps, own_ramps, source);
        let (rail, current) = if source != Source::Host {
            let rail = judge_rail();
            let own_ramps = ramps
                .as_ref()
                .ok()
                .filter(|_| rail.rise.verdict == Verdict::Pass);
            (rail, judge_current(own_ramps))
        } else if voltage.samples.len() > WORTH_A_THREAD {
            rayon::join(judge_rail, || judge_current(None))
        } else {
            (judge_rail(), judge_current(None))
        };
        let rise = rail.rise;
        let current = match current {
            Ok(current) => current,
            Err(why) => {
                let peak = self
                    .peak
                    .unmeasurable(format!("{} {why}", self.rail.current()));
                return Judged {
                    peak,
                    rise,
                    at_end: None,
                };
            }
        };
        let at_end = Some(current.at_end);
        let mut peak = current.peak;
        if let Some(lapse) = rail.lapse.or(current.lapse) {
            peak = match (peak.verdict, rise.verdict) {
                (Verdict::Pass, Verdict::Fail) => peak.withdrawn(Blame::Panel, lapse.to_string()),
                (Verdict::Pass, _) => peak.withdrawn(Blame::Station, lapse.to_string()),
                _ => peak,
            };
        }
        if let (Ok(ramps), Some(weakest), Source::Host) = (&ramps, rail.weakest, source) {
            peak = self.allow_for_level(peak, ramps, weakest);
        }
        if rise.verdict != Verdict::Error {
            return Judged { peak, rise, at_end };
        }
        if peak.verdict == Verdict::Fail && self.is_no_harsher_than_asked(&ramps, voltage) {
            let rise = rise.withdrawn(
                Blame::Panel,
                "not judged: the panel's own current held the rail back",
            );
            let peak = if peak.nature.bound.is_some() {
                peak
            } else {
                peak.bounded(
                    Bound::AtLeast,
                    "at least this much: the ramp was gentler than asked",
                )
            };
            return Judged { peak, rise, at_end };
        }
        Judged {
            peak: peak.withdrawn(
                Blame::Panel,
                "not judged: the ramp was not shown to be in tolerance",
            ),
            rise,
            at_end,
        }
    }

    fn judge_rail(&self, ramps: &Result<Ramps, NoRamp>, source: Source) -> RailFindings {
        let mut found = RailFindings {
            rise: self.judge_rise(ramps, source),
            lapse: None,
            weakest: None,
        };
        if let Ok(ramps) = ramps {
            found.lapse = self.stimulus.lapse_of_rail(ramps);
            if found.rise.verdict == Verdict::Pass {
                found.weakest = Some(self.stimulus.weakest(ramps));
            }
        }
        found
    }

    /// `own_ramps` are those of our own bench, if they are in tolerance.
    fn judge_current(
        &self,
        current: Trace,
        voltage: &Trace,
        ramps: &Result<Ramps, NoRamp>,
        own_ramps: Option<&Ramps>,
        source: Source,
    ) -> Result<CurrentFindings, BadCurrent> {
        let (off_below, rises) = match ramps {
            Ok(ramps) => (ramps.edges.level(0.1), ramps.rises.as_slice()),
            Err(_) => (0.1 * self.stimulus.volts.0, [].as_slice()),
        };
        let current = Current::read(current, voltage, off_below, rises, self.stimulus.running)?;
        // The station asks its supply's own meter about the load.
        let lapse = match (ramps, source) {
            (Ok(ramps), Source::Host) => self.stimulus.lapse_of_load(ramps, &current),
            _ => None,
        };
        Ok(CurrentFindings {
            lapse,
            at_end: current.at_end(),
            peak: self.judge_peak(current, own_ramps, source),
        })
    }

    fn ramps<'a>(&self, voltage: &'a Trace, source: Source) -> Result<Ramps<'a>, NoRamp> {
        let signal = self.rail.voltage();
        if voltage.clipped || crate::analysis::clipping::top_is_cut_off(&voltage.samples) {
            return Err(NoRamp::Other(format!(
                "{signal} is clipped, so its level is unknown"
            )));
        }
        let no_edge = |why: NoEdge| match why {
            NoEdge::TooFewSamples { most } => NoRamp::TooCoarse {
                most,
                why: format!("{signal} {why}"),
            },
            _ => NoRamp::Other(format!("no edge: {signal} {why}")),
        };
        let edges = Edges::find(voltage, self.rail.input().expect()).map_err(no_edge)?;
        if edges.pulses.len() > MOST_PULSES {
            return Err(NoRamp::Other(format!("{signal} toggles all the time")));
        }
        let rises = Rise::all(&edges).map_err(no_edge)?;
        if rises.is_empty() {
            return Err(NoRamp::Other(format!("no edge: {signal} never rises")));
        }
        if source == Source::Host && rises.iter().any(|rise| rise.has_a_step(&edges)) {
            return Err(NoRamp::Stepped(format!(
                "{signal} rises in a step, and the datasheet asks for a ramp; use a supply that ramps evenly"
            )));
        }
        let ramps = Ramps { edges, rises };
        match self.stimulus.check_swing(&ramps) {
            Ok(()) => Ok(ramps),
            Err(why) => Err(NoRamp::Other(format!("{signal} {why}"))),
        }
    }

    /// A capacitor's current goes with the rail's swing, so a rail that is a little off must not decide the verdict.
    /// The station's own supply is metered more finely than any oscilloscope reads it.
    fn allow_for_level(&self, peak: Measurement, ramps: &Ramps, weakest: Volts) -> Measurement {
        let Some(read) = peak.value else {
            return peak;
        };
        let wanted = self.stimulus.volts;
        let (level, is_in_limits) = match peak.verdict {
            Verdict::Pass => (weakest, true),
            Verdict::Fail => (Volts(ramps.edges.high - ramps.edges.at_rest), false),
            _ => return peak,
        };
        let scaled = read * wanted.0 / level.0;
        // What the rail reads is itself uncertain, so a difference under a hundredth decides nothing.
        if (self.peak.slack(scaled) >= 0.0) == is_in_limits || (scaled / read - 1.0).abs() < 0.01 {
            return peak;
        }
        let why = format!(
            "{} gave {level}, and at {wanted} the peak may be {}; set the supply, and let the rail empty first",
            self.rail.voltage(),
            Amps(scaled)
        );
        peak.withdrawn(Blame::Station, why)
    }

    /// The worst of the rises.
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
                let each = ramps.rises.iter().map(|rise| {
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
                let rank = |each: &Measurement| {
                    let slack = each.value.map_or(f64::MIN, |value| declared.slack(value));
                    (each.verdict == Verdict::Pass, slack)
                };
                let worst = each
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
            Err(NoRamp::TooCoarse { why, .. } | NoRamp::Stepped(why) | NoRamp::Other(why)) => {
                declared.unmeasurable(why)
            }
        }
    }

    fn judge_peak(
        &self,
        mut current: Current,
        own_ramps: Option<&Ramps>,
        source: Source,
    ) -> Measurement {
        let own_ramp = own_ramps.map(|ramps| (&ramps.edges, &ramps.rises[0]));
        let mut notes = Vec::new();
        if let Some((edges, rise)) = own_ramp {
            if source == Source::OscillatingBench {
                current.end_at(rise.ends);
                notes.extend(
                    current
                        .coulombs(edges, rise)
                        .map(|charge| oscillation(charge / self.stimulus.volts.0)),
                );
            }
            notes.extend(self.refer_to_straight_ramp(&mut current, edges, rise));
        }
        let Some(estimate) = current.peak() else {
            return self.peak.unmeasurable("the capture has too few samples");
        };
        let judged = self.peak.judge_estimate(
            estimate,
            PEAK,
            "sample faster, on a fine range that holds zero",
        );
        let judged = notes.into_iter().fold(judged, Measurement::noting);
        let unseen = match source {
            Source::OscillatingBench => "the supply switched off before the load had run",
            _ if current.trace.clipped => "the capture is clipped",
            _ if current.is_still_rising(estimate.value) => {
                "the current is still rising as the capture ends"
            }
            // A capacitor on a ramp looks the same, so this can only be warned of.
            Source::Host
                if judged.verdict == Verdict::Pass && current.is_flat_topped(estimate.value) =>
            {
                return judged.noting(
                    "its top is flat; see that the probe is connected, and does not saturate there",
                );
            }
            _ => return judged,
        };
        match judged.verdict {
            // What follows a ramp that was not timed may be the oscillation itself.
            Verdict::Fail if source != Source::OscillatingBench || own_ramp.is_some() => {
                judged.bounded(Bound::AtLeast, format!("at least this much: {unseen}"))
            }
            _ => judged.withdrawn(
                Blame::Station,
                format!("{unseen}, so the true peak is unknown"),
            ),
        }
    }

    /// Gives a note if that changes the peak.
    fn refer_to_straight_ramp(
        &self,
        current: &mut Current,
        edges: &Edges,
        rise: &Rise,
    ) -> Option<String> {
        let read = current.peak()?.value;
        current.refer_to_straight_ramp(edges, rise, self.ramp().as_secs_f64())?;
        let change = current.peak()?.value / read - 1.0;
        let straight = brief(self.ramp().as_secs_f64() * 1e6);
        (change.abs() > 0.005).then(|| {
            format!(
                "for a straight {straight} us ramp; {} on the bench's own",
                Amps(read)
            )
        })
    }

    /// Whether the rail was neither faster nor higher than the datasheet asks.
    fn is_no_harsher_than_asked(&self, ramps: &Result<Ramps, NoRamp>, voltage: &Trace) -> bool {
        let may_be_too_fast = match ramps {
            Ok(ramps) => ramps
                .rises
                .iter()
                .any(|rise| self.rise.min.is_some_and(|min| rise.time.least * 1e6 < min)),
            Err(NoRamp::TooCoarse { .. } | NoRamp::Stepped(_)) => true,
            Err(NoRamp::Other(_)) => false,
        };
        let highest = peak(&voltage.samples, voltage.noise()).filter(|_| !voltage.clipped);
        !may_be_too_fast
            && highest.is_some_and(|highest| {
                highest.value <= self.stimulus.volts.0 * (1.0 + LEVEL_TOLERANCE)
            })
    }
}

fn oscillation(farads: f64) -> String {
    format!(
        "the supply oscillated: it is stable with up to 150 uF, and this panel has about {} uF; test such a panel on a \
         switched supply",
        significant(farads * 1e6, 2)
    )
}
