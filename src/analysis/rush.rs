//! A rail's ramp, and the current that it draws.

use super::clipping;
use super::edges::{Direction, Edges, NoEdge};
use super::estimate::Estimate;
use super::excursion::means;
use super::peak::peak;
use super::trace::{Trace, deviation, extremes, longest_run, mean, roughness};
use super::{ramp_shape, search};
use crate::base::units::Amps;

/// One rise of a rail. Times are in seconds.
#[derive(Debug, Clone, Copy)]
pub struct Rise {
    transition: usize,
    /// The time from 10 % to 90 %.
    pub time: Estimate,
    /// The times just before the rail moves, and when it has settled.
    pub begins: f64,
    pub ends: f64,
    /// From here on, even an exponential ramp is within 6 % of its level.
    pub is_up: f64,
    /// The time at which the rail begins to fall again, if the capture holds that.
    pub goes_off: Option<f64>,
}

impl Rise {
    pub fn all(edges: &Edges) -> Result<Vec<Self>, NoEdge> {
        let mut rises = Vec::new();
        for transition in edges.transitions(Direction::Rising) {
            let time = edges.duration(transition, Direction::Rising)?;
            let at_10_percent = edges.crossing(transition, Direction::Rising, 0.1)?.value;
            let begins = at_10_percent - time.value / 4.0;
            let ends = at_10_percent + 2.0 * time.value;
            rises.push(Self {
                transition,
                time,
                begins,
                ends,
                is_up: at_10_percent + 1.3 * time.value,
                goes_off: edges
                    .flip_after(transition)
                    .map(|fall| start_of_fall(edges, fall)),
            });
        }
        Ok(rises)
    }

    /// Gives the rise time by the shape of the whole ramp, if noise leaves the crossings in doubt.
    pub fn time_by_shape(&self, edges: &Edges) -> Option<Estimate> {
        const QUIET: f64 = 0.003;
        if edges.noise < QUIET * (edges.high - edges.low) {
            return None;
        }
        ramp_shape::duration(edges, self.transition, self.time.value)
    }

    /// Says whether some part of the rise is over twice as steep as the start of an exponential ramp, the steepest usual one.
    pub fn has_a_step(&self, edges: &Edges) -> bool {
        let interval = edges.trace.interval;
        let width = ((self.time.value / 40.0 / interval) as usize).max(1);
        let levels = means(edges.trace.between(self.begins, self.is_up), width);
        let share_of_time = 2.0 * width as f64 * interval / self.time.value;
        let exponential_gain = (1.0 - 9f64.powf(-share_of_time)) * (edges.high - edges.low);
        let noise = 6.0 * edges.noise * (2.0 / width as f64).sqrt();
        let most_gain = (2.0 * exponential_gain + noise) as f32;
        let mut gains = levels.windows(3).map(|three| three[2] - three[0]);
        gains.any(|gain| gain > most_gain)
    }

    /// Gives what the rail reads just before it rises. That is its usual level at rest, unless it clearly differs.
    pub fn starts_from(&self, edges: &Edges) -> f64 {
        let before = edges
            .trace
            .between(self.begins - 2.0 * self.time.value, self.begins);
        let doubt = 5.0 * deviation(before) / (before.len() as f64).sqrt();
        match mean(before) {
            Some(level) if (level - edges.at_rest).abs() > doubt => level,
            _ => edges.at_rest,
        }
    }
}

fn start_of_fall(edges: &Edges, fall: usize) -> f64 {
    let time_at = |fraction| match edges.crossing(fall, Direction::Falling, fraction) {
        Ok(time) => time.value,
        Err(_) => edges.trace.time_at(fall as f64),
    };
    let upper = time_at(0.9);
    upper - (time_at(0.5) - upper) - edges.trace.interval
}

#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum BadCurrent {
    #[error("has no zero, since the rail is not off for long enough; record more before the ramp")]
    NoZero,
    #[error("flows backwards, so its probe is reversed; turn the probe round")]
    Reversed,
    #[error(
        "shows no current, so its probe is off or open, its scale is wrong, or no panel is connected"
    )]
    Open,
}

/// A rail's current, less its probe's offset.
pub struct Current {
    pub trace: Trace,
    noise: f64,
    /// How much higher the peak may be, by an offset that was current or by a top that was cut off.
    unseen: f64,
}

impl Current {
    /// The rail is off while `voltage` is under `off_below`. A panel draws at least `least`.
    pub fn read(
        mut trace: Trace,
        voltage: &Trace,
        off_below: f64,
        rises: &[Rise],
        least: Amps,
    ) -> Result<Self, BadCurrent> {
        let at_rest = while_off(&trace, voltage, off_below, rises).ok_or(BadCurrent::NoZero)?;
        let offset = mean(at_rest).ok_or(BadCurrent::NoZero)? as f32;
        let noise = deviation(at_rest);
        // Hum goes on wandering, much further than a short baseline shows.
        let wander = (noise.powi(2) - 2.0 * roughness(at_rest).powi(2))
            .max(0.0)
            .sqrt();
        let is_doubtful = offset > 0.0 && clipping::zero_is_cut_off(&trace.samples, at_rest);
        let mut unseen = if is_doubtful { offset.into() } else { 0.0 };
        if clipping::peak_is_cut_off(&trace.samples, at_rest) {
            match clipping::most_lost_in_a_tie(&trace.samples) {
                Some(lost) => unseen += lost,
                None => trace.clipped = true,
            }
        }
        for sample in &mut trace.samples {
            *sample -= offset;
        }
        let current = Self {
            trace,
            noise,
            unseen,
        };
        current.check_flow(rises, Amps(least.0.max(8.0 * wander)))?;
        Ok(current)
    }

    pub fn peak(&self) -> Option<Estimate> {
        peak(&self.trace.samples, self.noise).map(|peak| Estimate {
            most: peak.most + self.unseen,
            ..peak
        })
    }

    /// Gives the mean over the capture's last 10 ms, or its last tenth if that is less.
    pub fn at_end(&self) -> Amps {
        self.mean_before(self.trace.end(), self.trace.start)
    }

    /// Gives the same mean for the time that the rail stays on after a rise. What charges the capacitors does not count.
    pub fn at_end_of(&self, rise: &Rise) -> Amps {
        self.mean_before(rise.goes_off.unwrap_or(self.trace.end()), rise.ends)
    }

    fn mean_before(&self, end: f64, earliest: f64) -> Amps {
        let length = f64::min(0.01, (self.trace.end() - self.trace.start) / 10.0);
        Amps(mean(self.trace.between(earliest.max(end - length), end)).unwrap_or(0.0))
    }

    /// Says whether the capture ends on the way up to a peak that may be higher than any that it holds.
    pub fn is_still_rising(&self, peak: f64) -> bool {
        const STRETCH: f64 = 50e-6;
        /// A running load's own ripple comes round again within so many stretches.
        const RECENT: usize = 40;
        let width = ((STRETCH / self.trace.interval) as usize).max(2);
        let from_the_end = self.trace.samples.rchunks(width).filter_map(mean);
        let recent: Vec<f64> = from_the_end.take(RECENT).collect();
        let [last, _, _, earlier, ..] = recent[..] else {
            return false;
        };
        let noise = 5.0 * self.noise / (width as f64).sqrt();
        let nears_the_peak = last > 0.8 * peak && last - earlier > noise + 0.01 * peak;
        let highest_before = recent[3..].iter().copied().fold(earlier, f64::max);
        nears_the_peak || last - highest_before > noise + 0.1 * last.max(peak / 2.0)
    }

    /// Says whether the current dwells at its peak. A rounded one is within 5 % for half as long as it is within 20 %.
    pub fn is_flat_topped(&self, peak: f64) -> bool {
        let count_above =
            |share: f64| search::count(&self.trace.samples, |amps| amps > (share * peak) as f32);
        let on_top = count_above(0.95);
        on_top >= 10 && 4 * on_top > 3 * count_above(0.8)
    }

    pub fn end_at(&mut self, time: f64) {
        self.trace
            .samples
            .truncate(self.trace.between(self.trace.start, time).len());
    }

    /// Gives the charge that the panel's capacitors take over the whole swing. It is measured early in the rise, before
    /// any converter runs.
    pub fn coulombs(&self, edges: &Edges, rise: &Rise) -> Option<f64> {
        let from = edges
            .crossing(rise.transition, Direction::Rising, 0.1)
            .ok()?
            .value;
        let to = edges
            .crossing(rise.transition, Direction::Rising, 0.6)
            .ok()?
            .value;
        Some(mean(self.trace.between(from, to))? * (to - from) / 0.5)
    }

    /// Rescales the capacitors' share of the current to a straight ramp that takes `wanted` from 10 % to 90 %, and
    /// leaves the rest as it is.
    pub fn refer_to_straight_ramp(
        &mut self,
        edges: &Edges,
        rise: &Rise,
        wanted: f64,
    ) -> Option<()> {
        let steepest = steepest_rate(edges, rise)?;
        let steepness = steepest * wanted / 0.8;
        let excess = self.coulombs(edges, rise)? * (1.0 - 1.0 / steepness);
        let reach = ((rise.time.value / 20.0 / self.trace.interval) as usize).max(1);
        let volts = &edges.trace.samples;
        // This gives the rate in swings a second, over the two stretches that meet at `middle`.
        let rate_around = |middle: usize| {
            let step = mean(volts.get(middle..middle + reach)?)?
                - mean(volts.get(middle.checked_sub(reach)?..middle)?)?;
            Some(step / (edges.high - edges.low) / (reach as f64 * self.trace.interval))
        };
        let first = self.trace.between(self.trace.start, rise.begins).len();
        let last = self.trace.between(self.trace.start, rise.ends).len();
        let mut rates = Vec::new();
        for index in first..last {
            // The steeper side is taken, since a slope across a ramp's corner is half of what flows there.
            let before = rate_around((index + 1).saturating_sub(reach)).unwrap_or(0.0);
            let after = rate_around(index + reach).unwrap_or(0.0);
            // Anything steeper than the ramp's steepest band is the voltage's noise.
            rates.push(before.max(after).min(steepest));
        }
        for (amps, rate) in self.trace.samples[first..last].iter_mut().zip(rates) {
            *amps -= (excess * rate) as f32;
        }
        Some(())
    }

    fn check_flow(&self, rises: &[Rise], least: Amps) -> Result<(), BadCurrent> {
        /// An open probe picks up spikes, and none lasts this long.
        const SUSTAINED: f64 = 100e-6;
        let width = ((SUSTAINED / self.trace.interval) as usize).max(1);
        let (lowest, highest) = extremes(&means(&self.trace.samples, width));
        let enough = least.0.max(3.0 * self.noise);
        let flows_in = f64::from(highest) >= enough;
        let flows_out = f64::from(-lowest) >= enough;
        // Current does flow out of a panel whose rail is falling, but never out of one whose rail is rising.
        let drains = |rise: &Rise| {
            mean(self.trace.between(rise.begins, rise.ends))
                .is_some_and(|amps| amps < -enough / 4.0)
        };
        if rises.iter().any(drains) || (flows_out && !flows_in) {
            return Err(BadCurrent::Reversed);
        }
        if flows_in {
            Ok(())
        } else {
            Err(BadCurrent::Open)
        }
    }
}

/// Gives the current's samples over the longest spell for which the rail is off.
fn while_off<'a>(
    current: &'a Trace,
    voltage: &Trace,
    off_below: f64,
    rises: &[Rise],
) -> Option<&'a [f32]> {
    const FEWEST: usize = 5;
    let longest = longest_run(&voltage.samples, |volts| volts < off_below as f32);
    // After a fall, the panel is still discharging at first.
    let from = if longest.start == 0 {
        0
    } else {
        longest.start + longest.len() / 2
    };
    let from = voltage.time_at(from as f64);
    let next_rise = rises
        .iter()
        .find(|rise| rise.ends > from)
        .map_or(f64::INFINITY, |rise| rise.begins);
    let to = voltage.time_at(longest.end as f64).min(next_rise);
    let samples = current.between(from, to);
    if samples.len() < FEWEST {
        return None;
    }
    // Current may begin at the very foot of a ramp.
    Some(&samples[..(samples.len() * 3 / 4).max(FEWEST)])
}

/// Gives the rate in swings a second. It is taken over wide bands, since the slope between two samples is mostly noise.
fn steepest_rate(edges: &Edges, rise: &Rise) -> Option<f64> {
    const BANDS: [(f64, f64); 3] = [(0.1, 0.4), (0.3, 0.6), (0.55, 0.8)];
    /// What an 8-bit scope's noise makes of one band's rate.
    const STRAIGHT_WITHIN: f64 = 1.025;
    let time_at = |fraction| {
        edges
            .crossing(rise.transition, Direction::Rising, fraction)
            .ok()
            .map(|time| time.value)
    };
    let mut steepest = 0.0f64;
    for (from, to) in BANDS {
        steepest = steepest.max((to - from) / (time_at(to)? - time_at(from)?));
    }
    // On a straight ramp, the steepest of three bands is only the noisiest, and would understate the peak.
    let overall = 0.7 / (time_at(0.8)? - time_at(0.1)?);
    let is_straight = steepest < STRAIGHT_WITHIN * overall;
    let rate = if is_straight { overall } else { steepest };
    Some(rate).filter(|rate| rate.is_normal())
}
