//! The waits that a panel needs, even where its limits file does not ask for them.

use super::{Interval, Model};
use crate::analysis::edges::Direction::{self, Falling, Rising};
use crate::analysis::intervals::{Input, Moment, PowerOrder};
use crate::base::yaml::{Flaw, ensure};

/// No interval of a power sequence is longer, in milliseconds; a longer one is in the wrong unit.
pub(super) const LONGEST_WAIT: f64 = 60_000.0;

pub type Switching = (Input, Direction);

#[derive(Debug, Clone, Copy)]
pub struct Wait {
    pub earlier: Switching,
    pub later: Switching,
    pub least_ms: f64,
}

/// The waits of a model that is not built in: video before the backlight, the backlight off before video, and the off
/// time. Each is assumed, at two and a half times the longest that a built-in model needs.
const UNKNOWN_MODEL: [Wait; 3] = [
    Wait {
        earlier: (Input::Video, Rising),
        later: (Input::Enable, Rising),
        least_ms: 500.0,
    },
    Wait {
        earlier: (Input::Enable, Falling),
        later: (Input::Video, Falling),
        least_ms: 500.0,
    },
    Wait {
        earlier: (Input::Vcc, Falling),
        later: (Input::Vcc, Rising),
        least_ms: 1000.0,
    },
];

/// The most that eDP allows from VCC to hot-plug detect.
const USUAL_READY_MS: f64 = 200.0;

fn switching(moment: Moment) -> Option<Switching> {
    Some((moment.input()?, moment.direction))
}

impl Interval<'_> {
    /// Gives the switchings that begin and end the interval, or `None` if either end is only observed.
    pub fn ends(&self) -> Option<(Switching, Switching)> {
        switching(self.from).zip(switching(self.to))
    }

    /// Gives the time by which the interval should have ended. A `typ` is not checked as a limit is, so it is bounded here.
    pub fn due_ms(&self) -> f64 {
        let due = self.limit.max.or(self.limit.typ).or(self.limit.min);
        due.unwrap_or(0.0).min(LONGEST_WAIT)
    }

    /// Gives `None` if the row sets no least time.
    pub fn wait(&self) -> Option<Wait> {
        if self.is_ramp() {
            return None;
        }
        let least_ms = self.limit.drive.or(self.limit.min)?;
        let (earlier, later) = self.ends()?;
        Some(Wait {
            earlier,
            later,
            least_ms,
        })
    }
}

impl Model {
    /// Gives the order that the first row between PWM and enable states. A built-in model's own order cannot be changed.
    pub fn power_order(&self) -> PowerOrder {
        let of_ancestor = self.ancestor.as_deref().and_then(Model::stated_order);
        match (of_ancestor, self.original()) {
            (Some(order), _) => order,
            (None, Some(_)) => PowerOrder::PwmFirst,
            (None, None) => self.stated_order().unwrap_or(PowerOrder::PwmFirst),
        }
    }

    fn stated_order(&self) -> Option<PowerOrder> {
        use Input::{Enable, Pwm};
        self.intervals().find_map(|row| match row.ends()? {
            ((Pwm, Rising), (Enable, Rising)) | ((Enable, Falling), (Pwm, Falling)) => {
                Some(PowerOrder::PwmFirst)
            }
            ((Enable, Rising), (Pwm, Rising)) | ((Pwm, Falling), (Enable, Falling)) => {
                Some(PowerOrder::EnableFirst)
            }
            _ => None,
        })
    }

    /// The station cannot see an observed signal as it switches, so it waits as long as that may take to come.
    /// Gives `None` unless `row` runs from such a signal to an input, and another row says how late the signal may be.
    pub fn wait_for_observed(&self, row: &Interval) -> Option<Wait> {
        let is_the_edge = |other: &Interval| {
            (other.to.signal, other.to.direction) == (row.from.signal, row.from.direction)
        };
        let (earlier, latest_ms) = self
            .intervals()
            .filter(|other| other.times_panel() && is_the_edge(other))
            .find_map(|other| switching(other.from).zip(other.limit.max))?;
        Some(Wait {
            earlier,
            later: switching(row.to)?,
            least_ms: latest_ms + row.limit.drive.or(row.limit.min).unwrap_or(0.0),
        })
    }

    pub fn waits_for_observed(&self) -> impl Iterator<Item = Wait> {
        self.intervals()
            .filter_map(|row| self.wait_for_observed(&row))
    }

    /// Gives how long after VCC the panel's logic may take to answer.
    pub fn ready_within_ms(&self) -> f64 {
        let from_vcc = self
            .intervals()
            .filter(|row| row.times_panel() && switching(row.from) == Some((Input::Vcc, Rising)));
        let latest = |row: Interval| row.limit.max.unwrap_or(USUAL_READY_MS.max(row.due_ms()));
        from_vcc
            .map(latest)
            .reduce(f64::max)
            .unwrap_or(USUAL_READY_MS)
    }

    /// Says whether the sequence limits how long VCC may be on without video.
    pub fn video_has_deadline(&self) -> bool {
        self.intervals()
            .any(|row| switching(row.to) == Some((Input::Video, Rising)) && row.limit.max.is_some())
    }

    /// Gives the waits that the station keeps although this file has dropped or shortened them.
    pub fn unstated_waits(&self) -> Vec<Wait> {
        if self.own_power {
            return Vec::new();
        }
        let stated = |needed: &Wait| {
            let waits = self.intervals().filter_map(|row| row.wait());
            let same =
                waits.filter(|wait| (wait.earlier, wait.later) == (needed.earlier, needed.later));
            same.map(|wait| wait.least_ms).reduce(f64::max)
        };
        match &self.ancestor {
            Some(ancestor) => {
                let needed = ancestor.intervals().filter_map(|row| row.wait());
                needed
                    .filter(|needed| stated(needed).unwrap_or(0.0) < needed.least_ms)
                    .collect()
            }
            None => UNKNOWN_MODEL
                .into_iter()
                .filter(|needed| stated(needed).is_none())
                .collect(),
        }
    }
}

/// A row whose maximum is under a wait that the station keeps would make every run an ERROR.
pub(super) fn check_room_for_waits(model: &Model) -> Result<(), Flaw> {
    for wait in model
        .unstated_waits()
        .into_iter()
        .chain(model.waits_for_observed())
    {
        for row in model.intervals() {
            let has_room = row.ends() != Some((wait.earlier, wait.later))
                || row.limit.max.is_none_or(|max| max > wait.least_ms);
            ensure(
                has_room,
                &[row.name, "max"],
                format!("the panel needs {wait}; raise it, or remove it"),
            )?;
        }
    }
    Ok(())
}

impl std::fmt::Display for Wait {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let words = |(input, direction): Switching| match direction {
            Rising => format!("{} on", input.signal()),
            Falling => format!("{} off", input.signal()),
        };
        write!(
            f,
            "{} ms from {} to {}",
            self.least_ms,
            words(self.earlier),
            words(self.later)
        )
    }
}
