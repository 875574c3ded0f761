//! Judges the rail's current in a rush capture: its peak.

use super::rise::NoRamp;
use super::stimulus::{Ramps, Shortfall};
use super::{PEAK, Rush, Source};
use crate::analysis::edges::Edges;
use crate::analysis::rush::{BadCurrent, Current, Rise};
use crate::analysis::trace::Trace;
use crate::base::number::{brief, significant};
use crate::base::units::{Amps, Volts};
use crate::record::{Blame, Bound, Measurement, Verdict};

pub struct CurrentFindings {
    pub peak: Measurement,
    pub shortfall: Option<Shortfall>,
    pub at_end: Amps,
}

impl Rush {
    /// Judges the current. `bench_ramps` are the ramps of our own bench, if they are in tolerance.
    pub(super) fn judge_current(
        &self,
        current: Trace,
        voltage: &Trace,
        ramps: &Result<Ramps, NoRamp>,
        bench_ramps: Option<&Ramps>,
        source: Source,
    ) -> Result<CurrentFindings, BadCurrent> {
        let (off_below, rises) = match ramps {
            Ok(ramps) => (ramps.edges.level(0.1), ramps.rises.as_slice()),
            Err(_) => (0.1 * self.stimulus.volts.0, [].as_slice()),
        };
        let current = Current::read(current, voltage, off_below, rises, self.stimulus.running)?;
        // The station asks its supply's own meter about the load.
        let shortfall = match (ramps, source) {
            (Ok(ramps), Source::Host) => self.stimulus.shortfall_of_load(ramps, &current),
            _ => None,
        };
        Ok(CurrentFindings {
            shortfall,
            at_end: current.at_end(),
            peak: self.judge_peak(current, bench_ramps, source),
        })
    }

    fn judge_peak(
        &self,
        mut current: Current,
        bench_ramps: Option<&Ramps>,
        source: Source,
    ) -> Measurement {
        let bench_ramp = bench_ramps.map(|ramps| (&ramps.edges, &ramps.rises[0]));
        let mut notes = Vec::new();
        if let Some((edges, rise)) = bench_ramp {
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
            Verdict::Fail if source != Source::OscillatingBench || bench_ramp.is_some() => {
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
        if change.abs() > 0.005 {
            Some(format!(
                "for a straight {straight} us ramp; {} on the bench's own",
                Amps(read)
            ))
        } else {
            None
        }
    }

    /// A capacitor's current goes with the rail's swing, so a rail that is a little off must not decide the verdict.
    /// The station's own supply is metered more finely than any oscilloscope reads it.
    pub(super) fn allow_for_level(
        &self,
        peak: Measurement,
        ramps: &Ramps,
        weakest: Volts,
    ) -> Measurement {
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
}

fn oscillation(farads: f64) -> String {
    format!(
        "the supply oscillated: it is stable with up to 150 uF, and this panel has about {} uF; test such a panel on a \
         switched supply",
        significant(farads * 1e6, 2)
    )
}
