//! Judges a capture of one rail, by weighing what its voltage and its current show.

use super::{Judged, Rush, Source};
use crate::analysis::trace::Capture;
use crate::record::{Blame, Bound, Verdict};

/// With more samples than this, the rail and its current are worked on side by side.
const WORTH_A_THREAD: usize = 200_000;

impl Rush {
    /// A peak is judged only if the ramp could not have decided it: a fast ramp makes a good panel draw too much, and
    /// a slow one hides a bad panel.
    pub fn judge(&self, mut capture: Capture, source: Source) -> Judged {
        let current = capture.remove(&self.rail.current());
        let (Some(voltage), Some(current)) = (capture.get(&self.rail.voltage()), current) else {
            let (voltage, current) = (self.rail.voltage(), self.rail.current());
            let why = format!("the capture must hold {voltage} and {current}");
            return Judged {
                peak: self.peak.unmeasurable(&why),
                rise: self.rise.unmeasurable(&why),
                at_end: None,
            };
        };
        let ramps = self.ramps(voltage, source);
        let judge_rail = || self.judge_rail(&ramps, source);
        let judge_current =
            |bench_ramps| self.judge_current(current, voltage, &ramps, bench_ramps, source);
        let (rail, current) = if source != Source::Host {
            let rail = judge_rail();
            let bench_ramps = match &ramps {
                Ok(ramps) if rail.rise.verdict == Verdict::Pass => Some(ramps),
                _ => None,
            };
            (rail, judge_current(bench_ramps))
        } else if voltage.samples.len() > WORTH_A_THREAD {
            rayon::join(judge_rail, || judge_current(None))
        } else {
            (judge_rail(), judge_current(None))
        };
        let mut rise = rail.rise;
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
        if let Some(shortfall) = rail.shortfall.or(current.shortfall) {
            peak = match (peak.verdict, rise.verdict) {
                (Verdict::Pass, Verdict::Fail) => {
                    peak.withdrawn(Blame::Panel, shortfall.to_string())
                }
                (Verdict::Pass, _) => peak.withdrawn(Blame::Station, shortfall.to_string()),
                _ => peak,
            };
        }
        if let (Ok(ramps), Some(weakest)) = (&ramps, rail.weakest) {
            peak = self.allow_for_level(peak, ramps, weakest);
        }
        if rise.verdict == Verdict::Error {
            if peak.verdict == Verdict::Fail && self.is_no_harsher_than_asked(&ramps, voltage) {
                let why = "not judged: the panel's own current held the rail back";
                rise = rise.withdrawn(Blame::Panel, why);
                if peak.nature.bound.is_none() {
                    let why = "at least this much: the ramp was gentler than asked";
                    peak = peak.bounded(Bound::AtLeast, why);
                }
            } else {
                let why = "not judged: the ramp was not shown to be in tolerance";
                peak = peak.withdrawn(Blame::Panel, why);
            }
        }
        Judged { peak, rise, at_end }
    }
}
