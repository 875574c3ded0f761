//! The inputs of a panel, and the moments between which a power sequence is timed.

use super::edges::{Direction, Expect};
use super::trace::Signal;
use serde::Deserialize;
use std::fmt;

/// What the station switches. A model's `PowerOrder` says which of the last two comes on first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Input {
    Vcc,
    Video,
    Vled,
    Pwm,
    Enable,
}

impl Input {
    pub const ORDER: [Input; 5] = [Self::Vcc, Self::Video, Self::Vled, Self::Pwm, Self::Enable];

    pub fn of(signal: Signal) -> Option<Self> {
        Self::ORDER
            .into_iter()
            .find(|input| input.signal() == signal)
    }

    pub fn signal(self) -> Signal {
        match self {
            Self::Vcc => Signal::Vcc,
            Self::Video => Signal::Video,
            Self::Vled => Signal::Vled,
            Self::Pwm => Signal::Pwm,
            Self::Enable => Signal::Enable,
        }
    }

    pub fn is_rail(self) -> bool {
        matches!(self, Self::Vcc | Self::Vled)
    }

    pub fn expect(self) -> Expect {
        // The slowest dimming signal that any model allows has a period of 10 ms.
        let bridge = if self == Self::Pwm { 12e-3 } else { 0.0 };
        let glitch = if self == Self::Pwm { 0.0 } else { 100e-6 };
        Expect {
            least_swing: 0.8,
            glitch,
            bridge,
            grounded: self.is_rail(),
            is_logic: !self.is_rail(),
        }
    }
}

/// The order in which a model's inputs come on. They go off in reverse.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PowerOrder {
    PwmFirst,
    EnableFirst,
}

impl PowerOrder {
    pub fn inputs(self) -> [Input; 5] {
        use Input::{Enable, Pwm, Vcc, Video, Vled};
        match self {
            Self::PwmFirst => [Vcc, Video, Vled, Pwm, Enable],
            Self::EnableFirst => [Vcc, Video, Vled, Enable, Pwm],
        }
    }

    /// Gives how many inputs come on before this one.
    pub fn turn(self, input: Input) -> usize {
        let earlier = self
            .inputs()
            .into_iter()
            .take_while(|&other| other != input);
        earlier.count()
    }

    /// Gives the input that lights the backlight.
    pub fn last(self) -> Input {
        let [.., last] = self.inputs();
        last
    }
}

impl fmt::Display for PowerOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let signals = self.inputs().map(|input| input.signal().to_string());
        f.write_str(&signals.join(", "))
    }
}

/// One end of an interval, written as `vcc rising 90%` or `video falling`.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct Moment {
    pub signal: Signal,
    pub direction: Direction,
    pub percent: u8,
}

impl Moment {
    /// Gives `None` for a signal that is only observed.
    pub fn input(self) -> Option<Input> {
        Input::of(self.signal)
    }

    pub fn is_on_rail(self) -> bool {
        self.input().is_some_and(Input::is_rail)
    }

    pub fn fraction(self) -> f64 {
        f64::from(self.percent) / 100.0
    }
}

#[derive(Debug, thiserror::Error)]
#[error(
    "write a signal (vcc, video, vled, pwm, enable, or one under `observed`), `rising` or \
                    `falling`, and for a rail a level from 5% to 95%, as in `vcc rising 90%`"
)]
pub struct BadMoment;

impl TryFrom<String> for Moment {
    type Error = BadMoment;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let text = text.to_lowercase().replace('%', "");
        let mut words = text.split_whitespace();
        let name = words.next().ok_or(BadMoment)?;
        let signal = Signal::named_or_observed(name).map_err(|_| BadMoment)?;
        let input = Input::of(signal);
        if input.is_none() && !signal.is_observed() {
            return Err(BadMoment);
        }
        let direction = match words.next() {
            Some("rising") => Direction::Rising,
            Some("falling") => Direction::Falling,
            _ => return Err(BadMoment),
        };
        let percent = match words.next() {
            Some(number) => number
                .parse()
                .ok()
                .filter(|percent| (5..=95).contains(percent))
                .ok_or(BadMoment)?,
            None if input.is_some_and(Input::is_rail) => return Err(BadMoment),
            None => 50,
        };
        if words.next().is_some() {
            return Err(BadMoment);
        }
        Ok(Self {
            signal,
            direction,
            percent,
        })
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let direction = match self.direction {
            Direction::Rising => "rising",
            Direction::Falling => "falling",
        };
        write!(f, "{} {direction}", self.signal)?;
        if self.is_on_rail() {
            write!(f, " {}%", self.percent)?;
        }
        Ok(())
    }
}
