//! A model's power sequence, turned into the waits and ramps that our own bench makes.

use crate::analysis::edges::Direction;
use crate::analysis::intervals::Input;
use crate::base::clock::{ms, seconds};
use crate::spec::waits::Switching;
use crate::spec::{Interval, Model};
use std::time::Duration;

/// The time between one input and the next. It lets a rail settle, and is well inside the 50 ms that models allow.
const GAP: Duration = ms(8);
/// This is added to each datasheet minimum, for the difference between a command's acknowledgement and its edge.
const MARGIN: Duration = ms(8);
/// The least that an input stays off, so that a capture shows it settled, and a dimming signal as ended.
const REST: Duration = ms(20);
const RAMP_MS: f64 = 2.0;

#[derive(Debug, Clone, Copy)]
struct Gap {
    earlier: Switching,
    later: Switching,
    least: Duration,
}

#[derive(Debug, Clone)]
pub struct Schedule {
    waits: Vec<Gap>,
    ramps: Vec<(Switching, Duration)>,
}

impl Schedule {
    pub fn of(model: &Model) -> Self {
        let (ramps, rows): (Vec<Interval>, Vec<Interval>) =
            model.intervals().partition(Interval::is_ramp);
        let mut waits = Vec::new();
        let mut add = |(earlier, later), least| {
            waits.push(Gap {
                earlier,
                later,
                least,
            });
        };
        for row in &rows {
            let least = seconds(row.limit.drive.or(row.limit.min).unwrap_or(0.0) / 1e3);
            // In a narrow window, the margin gives way to the maximum.
            let room = row
                .limit
                .max
                .map_or(MARGIN, |max| seconds(max / 1e3).saturating_sub(least) / 4);
            if let Some(ends) = row.ends() {
                add(ends, least + MARGIN.min(room));
            }
        }
        let unstated = model.unstated_waits().into_iter();
        for wait in unstated.chain(model.waits_for_observed()) {
            let least = seconds(wait.least_ms / 1e3);
            add((wait.earlier, wait.later), least + MARGIN);
        }
        for pair in model.power_order().inputs().windows(2) {
            let on = ((pair[0], Direction::Rising), (pair[1], Direction::Rising));
            let off = ((pair[1], Direction::Falling), (pair[0], Direction::Falling));
            for ends in [on, off] {
                if !rows.iter().any(|row| row.ends() == Some(ends)) {
                    add(ends, GAP);
                }
            }
        }
        for input in Input::ORDER {
            let ends = ((input, Direction::Falling), (input, Direction::Rising));
            add(ends, REST);
        }
        let ramp = |row: &Interval| {
            let min = row.limit.min.unwrap_or(0.0);
            let max = row.limit.max.unwrap_or(f64::INFINITY);
            let usual = RAMP_MS.max(2.0 * min).min((min + max) / 2.0);
            Some((
                row.ends()?.0,
                seconds(row.limit.drive.unwrap_or(usual).max(0.05) / 1e3),
            ))
        };
        Self {
            waits,
            ramps: ramps.iter().filter_map(ramp).collect(),
        }
    }

    /// Gives what must have happened before `switching`, and how long before.
    pub fn waits_before(
        &self,
        switching: Switching,
    ) -> impl Iterator<Item = (Switching, Duration)> {
        self.waits
            .iter()
            .filter(move |gap| gap.later == switching)
            .map(|gap| (gap.earlier, gap.least))
    }

    /// Gives a rail's time from 10 % to 90 %, and zero for a logic line.
    pub fn ramp(&self, switching: Switching) -> Duration {
        let stated = self
            .ramps
            .iter()
            .find(|(listed, _)| *listed == switching)
            .map(|&(_, ramp)| ramp);
        stated.unwrap_or(if switching.0.is_rail() {
            seconds(RAMP_MS / 1e3)
        } else {
            Duration::ZERO
        })
    }

    /// Gives the most that `steps` take from the first to the last, if each command takes up to `latency`.
    pub fn duration(&self, steps: &[Switching], latency: Duration) -> Duration {
        let mut done: Vec<(Switching, Duration)> = Vec::new();
        let mut now = Duration::ZERO;
        for &step in steps {
            let at = |earlier| {
                done.iter()
                    .rfind(|(listed, _)| *listed == earlier)
                    .map(|&(_, at)| at)
            };
            let due = self
                .waits_before(step)
                .filter_map(|(earlier, wait)| Some(at(earlier)? + wait))
                .max();
            now = now.max(due.unwrap_or_default()) + latency + self.ramp(step).mul_f64(1.25);
            done.push((step, now));
        }
        now
    }

    /// Gives the time from the end of `earlier` to the start of `later`, or `None` unless `steps` has them in that order.
    pub fn between(
        &self,
        steps: &[Switching],
        earlier: Switching,
        later: Switching,
        latency: Duration,
    ) -> Option<Duration> {
        let position = |wanted| steps.iter().position(|&step| step == wanted);
        let (first, last) = (position(earlier)?, position(later)?);
        if first >= last {
            return None;
        }
        let ended = |index: usize| self.duration(&steps[..=index], latency);
        Some(ended(last).saturating_sub(ended(first) + self.ramp(later).mul_f64(1.25)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wait(model: &str, earlier: Switching, later: Switching) -> Duration {
        let schedule = Schedule::of(&Model::find(model).unwrap());
        schedule
            .waits_before(later)
            .find(|(listed, _)| *listed == earlier)
            .unwrap()
            .1
    }

    #[test]
    fn waits_follow_each_models_table() {
        use {Direction::*, Input::*};
        assert!((ms(400)..ms(420)).contains(&wait("BT140GW03", (Vcc, Falling), (Vcc, Rising))));
        assert!((ms(150)..ms(170)).contains(&wait("BT140GW04", (Vcc, Falling), (Vcc, Rising))));
        assert!(wait("BT140GW03", (Enable, Falling), (Video, Falling)) > ms(200));
        assert!((ms(21)..ms(50)).contains(&wait("BT140GW04", (Enable, Falling), (Video, Falling))));
        assert!(wait("BT140GW03", (Vcc, Rising), (Video, Rising)) < ms(25));
    }
}
