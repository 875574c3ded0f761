//! Times between the edges of a power sequence.

use super::edges::{Direction, Edges, Expect, NoEdge, Pulse};
use super::trace::{Capture, Signal};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fmt;

/// What the station switches, in the order in which it comes on. It goes off in reverse.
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
        Expect { least_swing: 0.8, glitch, bridge, grounded: self.is_rail() }
    }
}

/// One end of an interval, written as `vcc rising 90%` or `video falling`.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct Moment {
    pub input: Input,
    pub direction: Direction,
    pub percent: u8,
}

impl TryFrom<String> for Moment {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        const FORM: &str = "write a signal (vcc, video, vled, pwm, enable), `rising` or `falling`, and for a rail \
                            a level from 5% to 95%, as in `vcc rising 90%`";
        let text = text.to_lowercase().replace('%', "");
        let mut words = text.split_whitespace();
        let name = words.next().ok_or(FORM)?;
        let input = Input::ORDER.into_iter().find(|input| input.signal().name() == name).ok_or(FORM)?;
        let direction = match words.next() {
            Some("rising") => Direction::Rising,
            Some("falling") => Direction::Falling,
            _ => return Err(FORM),
        };
        let percent = match words.next() {
            Some(number) => number.parse().ok().filter(|percent| (5..=95).contains(percent)).ok_or(FORM)?,
            None if input.is_rail() => return Err(FORM),
            None => 50,
        };
        words.next().map_or(Ok(Self { input, direction, percent }), |_| Err(FORM))
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let direction = if self.direction == Direction::Rising { "rising" } else { "falling" };
        write!(f, "{} {direction}", self.input.signal())?;
        if self.input.is_rail() { write!(f, " {}%", self.percent) } else { Ok(()) }
    }
}

/// When an interval began and ended, in seconds. It ends first if the edges came in the wrong order.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    pub from: f64,
    pub to: f64,
}

impl Span {
    pub fn length(self) -> f64 {
        self.to - self.from
    }
}

/// The edges of every input in one capture.
pub struct Timeline<'a>(BTreeMap<Input, Result<Edges<'a>, NoEdge>>);

impl<'a> Timeline<'a> {
    pub fn of(capture: &'a Capture) -> Self {
        let found = |input: Input| Some((input, Edges::find(capture.get(&input.signal())?, input.expect())));
        Self(Input::ORDER.into_iter().filter_map(found).collect())
    }

    /// Every occurrence of an interval: at least one, or the reason why there is none.
    pub fn spans(&self, from: Moment, to: Moment) -> Result<Vec<Span>, String> {
        let (first, second) = (self.edges(from.input)?, self.edges(to.input)?);
        let pairs: Vec<(Option<usize>, Option<usize>)> = if from.input != to.input {
            match from.direction {
                Direction::Rising => nested(first, second, Direction::Rising),
                Direction::Falling => {
                    nested(second, first, Direction::Falling).into_iter().map(|(a, b)| (b, a)).collect()
                }
            }
        } else if from.direction == to.direction {
            first.transitions(from.direction).map(|index| (Some(index), Some(index))).collect()
        } else {
            let next = |index: usize| second.transitions(to.direction).find(|&later| later > index);
            first.transitions(from.direction).filter_map(|index| Some((Some(index), Some(next(index)?)))).collect()
        };
        let mut reason = format!("the capture does not hold `{from}` and then `{to}`");
        let mut spans = Vec::new();
        for (start, end) in pairs {
            match time_of(first, start, from).and_then(|from| Ok(Span { from, to: time_of(second, end, to)? })) {
                Ok(span) => spans.push(span),
                Err(why) => reason = why,
            }
        }
        if spans.is_empty() { Err(reason) } else { Ok(spans) }
    }

    fn edges(&self, input: Input) -> Result<&Edges<'a>, String> {
        /// More than any power sequence has. Pairing them would take time that grows with their square.
        const MOST_PULSES: usize = 500;
        let signal = input.signal();
        match self.0.get(&input) {
            None => Err(format!("{signal} is not in the capture")),
            Some(Err(why)) => Err(format!("no edge: {signal} {why}")),
            Some(Ok(edges)) if edges.trace.clipped => Err(format!("{signal} is clipped, so its levels are unknown")),
            Some(Ok(edges)) if edges.pulses.len() > MOST_PULSES => {
                Err(format!("{signal} toggles all the time; record a line that is high while it is on"))
            }
            Some(Ok(edges)) => Ok(edges),
        }
    }
}

/// An edge outside the capture counts as at its border, which understates how wrong the order was.
fn time_of(edges: &Edges, transition: Option<usize>, moment: Moment) -> Result<f64, String> {
    match (transition, moment.direction) {
        (Some(index), direction) => edges
            .crossing(index, direction, f64::from(moment.percent) / 100.0)
            .map_err(|why| format!("{} {why}", moment.input.signal())),
        (None, Direction::Rising) => Ok(edges.trace.start),
        (None, Direction::Falling) => Ok(edges.trace.end()),
    }
}

/// Pairs the edges of two signals, of which `inner` should be on only while `outer` is, as (outer, inner).
fn nested(outer: &Edges, inner: &Edges, direction: Direction) -> Vec<(Option<usize>, Option<usize>)> {
    let bounds = |pulse: &Pulse| (pulse.rise.unwrap_or(0), pulse.fall.unwrap_or(usize::MAX));
    let overlap = |a: &Pulse, b: &Pulse| bounds(a).0 < bounds(b).1 && bounds(b).0 < bounds(a).1;
    let mut pairs = Vec::new();
    for around in &outer.pulses {
        let mut within = inner.pulses.iter().filter(|pulse| overlap(around, pulse));
        pairs.extend(match direction {
            Direction::Rising => around.rise.zip(within.next()).map(|(rise, first)| (Some(rise), first.rise)),
            Direction::Falling => around.fall.zip(within.next_back()).map(|(fall, last)| (Some(fall), last.fall)),
        });
    }
    // A pulse wholly outside is the worst disorder of all, and must not go unpaired.
    for stray in inner.pulses.iter().filter(|pulse| !outer.pulses.iter().any(|around| overlap(around, pulse))) {
        let (start, end) = bounds(stray);
        pairs.extend(match direction {
            Direction::Rising => {
                outer.transitions(direction).find(|&rise| rise >= end).map(|rise| (Some(rise), stray.rise))
            }
            Direction::Falling => {
                outer.transitions(direction).filter(|&fall| fall <= start).last().map(|fall| (Some(fall), stray.fall))
            }
        });
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::synthetic::{ramp, sample, spoil};
    use crate::analysis::trace::Trace;

    /// High during each (on, off), in milliseconds.
    fn line(spells: &[(f64, f64)]) -> Trace {
        let high = |time: f64| spells.iter().any(|&(on, off)| (on..off).contains(&(time * 1e3)));
        spoil(sample(1.5, 20e-6, |time| if high(time) { 3.3 } else { 0.0 }), 3.3, 1)
    }

    fn milliseconds(capture: &Capture, from: &str, to: &str) -> Result<Vec<f64>, String> {
        let moment = |text: &str| Moment::try_from(text.to_owned()).unwrap();
        let spans = Timeline::of(capture).spans(moment(from), moment(to))?;
        Ok(spans.iter().map(|span| (span.length() * 1e4).round() / 10.0).collect())
    }

    #[test]
    fn measures_each_cycle() {
        let vcc = |time| 3.3 * (ramp(time, 0.010, 0.005) - ramp(time, 0.600, 0.005) + ramp(time, 1.100, 0.005));
        let capture = Capture::from([
            (Signal::Vcc, spoil(sample(1.5, 20e-6, vcc), 3.3, 2)),
            (Signal::Video, line(&[(34.5, 580.5), (1114.5, 9e9)])),
        ]);
        assert_eq!(milliseconds(&capture, "vcc rising 10%", "vcc rising 90%").unwrap(), [4.0, 4.0]);
        assert_eq!(milliseconds(&capture, "vcc rising 90%", "video rising").unwrap(), [20.0, 10.0]);
        assert_eq!(milliseconds(&capture, "video falling", "vcc falling 90%").unwrap(), [20.0]);
        assert_eq!(milliseconds(&capture, "vcc falling 10%", "vcc rising 10%").unwrap(), [496.0]);
        assert!(milliseconds(&capture, "video rising", "enable rising").unwrap_err().contains("enable is not in"));
    }

    #[test]
    fn the_wrong_order_is_negative() {
        let t3 = |enable: &[(f64, f64)]| {
            let capture = Capture::from([(Signal::Video, line(&[(300.0, 1200.0)])), (Signal::Enable, line(enable))]);
            milliseconds(&capture, "video rising", "enable rising").unwrap()
        };
        assert_eq!(t3(&[(250.0, 900.0)]), [-50.0]);
        assert_eq!(t3(&[(0.0, 900.0)]), [-300.0]);
        assert_eq!(t3(&[(100.0, 120.0), (550.0, 900.0)]), [250.0, -200.0]);
    }

    #[test]
    fn a_dimming_signal_is_on_while_it_toggles() {
        let pulses: Vec<(f64, f64)> =
            (0..100).map(|n| (100.0 + 5.0 * f64::from(n), 101.0 + 5.0 * f64::from(n))).collect();
        let capture = Capture::from([(Signal::Pwm, line(&pulses)), (Signal::Enable, line(&[(152.0, 502.0)]))]);
        assert_eq!(milliseconds(&capture, "pwm rising", "enable rising").unwrap(), [52.0]);
        assert_eq!(milliseconds(&capture, "enable falling", "pwm falling").unwrap(), [94.0]);
    }

    #[test]
    fn a_backlight_lit_wholly_after_video_has_gone_gives_a_negative_time() {
        let capture =
            Capture::from([(Signal::Video, line(&[(100.0, 500.0)])), (Signal::Enable, line(&[(700.0, 900.0)]))]);
        assert_eq!(milliseconds(&capture, "enable falling", "video falling"), Ok(vec![-400.0]));
    }

    #[test]
    fn a_pulse_of_80_microseconds_on_a_signal_is_a_glitch() {
        let capture = Capture::from([(Signal::Video, line(&[(100.0, 500.0), (700.01, 700.09)]))]);
        assert_eq!(milliseconds(&capture, "video rising", "video falling"), Ok(vec![400.0]));
    }
}
