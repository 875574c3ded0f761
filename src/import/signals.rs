//! Decides which channel of a capture is which signal.

use super::account::{Account, Basis, Topic};
use super::waveform::{Channel, EmptyColumn, Quantity, UnitDoubt, Waveform};
use crate::analysis::trace::{Capture, Signal, Trace};
use crate::base::error::excerpt;

#[derive(Debug, thiserror::Error)]
pub enum BadWiring {
    #[error("`{0}` cannot be two signals; correct --channel")]
    TwoSignals(String),
    #[error("several of its channels are called `{0}`; choose one by its place, as #1")]
    SeveralChannels(String),
    #[error("it has no channel `{0}`; it has {1}")]
    NoChannel(String, String),
    #[error("no column is called {0}; it has {1}. Say which it is, with --channel {0}=NAME")]
    Missing(Signal, String),
    #[error("`{name}` is in amps, so it cannot be {signal}; correct --channel")]
    InAmps { name: String, signal: Signal },
    #[error(
        "`{name}` is a logic input, so it cannot be {signal}; choose an analog one with --channel"
    )]
    LogicInput { name: String, signal: Signal },
    #[error("`{name}` {doubt}; give --scale {signal}=N, which turns the figures that `analyze waveform` lists into {}",
        if .signal.is_current() { "amps" } else { "volts" })]
    Unit {
        name: String,
        signal: Signal,
        doubt: UnitDoubt,
    },
    #[error(
        "its column {place} is headed {signal}, and holds no figures; export it again, or give --ignore {signal}"
    )]
    NoFigures { place: usize, signal: Signal },
    #[error(
        "`{name}` may hold higher peaks of {signal}; judge that with --channel {signal}=#{place}"
    )]
    PeaksElsewhere {
        name: String,
        signal: Signal,
        place: usize,
    },
}

pub struct Wiring {
    pub channels: Vec<(Signal, String)>,
    pub scales: Vec<(Signal, f64)>,
    pub ignored: Vec<Signal>,
}

#[derive(Default)]
pub struct Wired {
    pub capture: Capture,
    /// The signals of which only high and low are known.
    pub logic: Vec<Signal>,
    /// There is one warning for each guess.
    pub warnings: Vec<String>,
    pub account: Account,
}

/// Normalises a channel's name. Keysight calls its channels 1 and 2, where others write CH1 or C1.
fn plain(name: &str) -> String {
    let name = name.to_lowercase().replace([' ', '_'], "");
    let rest = name.trim_start_matches("channel").trim_start_matches("ch");
    rest.strip_prefix('c')
        .filter(|digits| digits.parse::<u8>().is_ok())
        .unwrap_or(rest)
        .to_owned()
}

/// Gives a name without such words as `min` and `max`, and says whether the column holds peaks.
fn stem_of(name: &str) -> (String, bool) {
    const PEAKS: [&str; 4] = ["max", "maximum", "peak", "pk"];
    const OTHERS: [&str; 6] = ["min", "minimum", "avg", "average", "mean", "detect"];
    let name = name.to_lowercase();
    let mut words: Vec<&str> = name.split([' ', '_', '-', '(', ')']).collect();
    let holds_peaks = words.iter().any(|word| PEAKS.contains(word));
    words.retain(|word| !PEAKS.contains(word) && !OTHERS.contains(word));
    (words.concat(), holds_peaks)
}

impl Wiring {
    /// Finds those of the `wanted` signals that the file holds, and fails if one that a figure `needs` is missing.
    /// The samples are moved and not copied, since there may be hundreds of megabytes.
    pub fn capture(
        &self,
        mut waveform: Waveform,
        needs: &[Signal],
        wanted: &[Signal],
    ) -> Result<Wired, BadWiring> {
        if let ([only_signal], [only_channel], []) =
            (needs, &mut waveform.channels[..], &self.channels[..])
            && Signal::named(&only_channel.name).is_none()
        {
            only_channel.aliases.push(only_signal.name().to_owned());
            only_channel.named = Basis::file("the only channel");
        }
        let mut wired = Wired {
            account: waveform.account,
            ..Wired::default()
        };
        // A channel that the user gave to one signal is not also the signal that its heading names.
        let mut signals = wanted.to_vec();
        signals.retain(|signal| !self.ignored.contains(signal));
        signals.sort_by_key(|&signal| self.given(signal).is_none());
        for signal in signals {
            let Some(index) = self.find(&waveform.channels, signal, &mut wired.warnings)? else {
                let has_name = |column: &&EmptyColumn| plain(&column.name) == plain(signal.name());
                match waveform.empty_columns.iter().find(has_name) {
                    Some(&EmptyColumn { place, .. }) => {
                        return Err(BadWiring::NoFigures { place, signal });
                    }
                    None => continue,
                }
            };
            self.check_peaks_are_read(&waveform.channels, index, signal)?;
            let channel = &mut waveform.channels[index];
            if !channel.trace.samples.is_empty() {
                self.connect(channel, signal, &mut wired)?;
            } else if self.given(signal).is_some() {
                return Err(BadWiring::TwoSignals(excerpt(&channel.name)));
            }
        }
        for channel in &waveform.channels {
            if channel.trace.samples.is_empty() {
                continue;
            }
            let has_name = |signal: &Signal| plain(signal.name()) == plain(&channel.name);
            let why = if self.ignored.iter().any(has_name) {
                "--ignore"
            } else {
                "no signal that is judged here; --channel would make it one"
            };
            wired.account.pass_over(column_of(channel), why);
        }
        let missing = if wired.capture.is_empty() {
            wanted.first()
        } else {
            needs
                .iter()
                .find(|signal| !wired.capture.contains_key(signal))
        };
        match missing {
            Some(&signal) => Err(BadWiring::Missing(signal, names(&waveform.channels))),
            None => Ok(wired),
        }
    }

    /// A current is judged by its peak, so a column of its maxima must not be ignored for one of its minima or means.
    fn check_peaks_are_read(
        &self,
        channels: &[Channel],
        index: usize,
        signal: Signal,
    ) -> Result<(), BadWiring> {
        let is_chosen_by_place = self.given(signal).is_some_and(|name| name.starts_with('#'));
        let (stem, holds_peaks) = stem_of(&channels[index].name);
        if !signal.is_current() || is_chosen_by_place || holds_peaks {
            return Ok(());
        }
        let mut numbered = (1..).zip(channels);
        match numbered.find(|(_, other)| stem_of(&other.name) == (stem.clone(), true)) {
            Some((place, other)) => Err(BadWiring::PeaksElsewhere {
                name: excerpt(&other.name),
                signal,
                place,
            }),
            None => Ok(()),
        }
    }

    fn given(&self, signal: Signal) -> Option<&str> {
        let given = self.channels.iter().rfind(|(other, _)| *other == signal);
        given.map(|(_, name)| name.as_str())
    }

    fn connect(
        &self,
        channel: &mut Channel,
        signal: Signal,
        wired: &mut Wired,
    ) -> Result<(), BadWiring> {
        if channel.is_logic_input && (signal.is_current() || signal == Signal::Light) {
            let name = excerpt(&channel.name);
            return Err(BadWiring::LogicInput { name, signal });
        }
        let basis = match self.given(signal) {
            Some(_) => Basis::Option("--channel"),
            None => channel.named.clone(),
        };
        let column = column_of(channel);
        wired
            .account
            .take(Topic::Signal, format!("{signal} from {column}"), basis);
        let mut state_unit = |text: &str, basis| {
            wired
                .account
                .take(Topic::Unit, format!("{signal} {text}"), basis)
        };
        let mut trace = Trace {
            samples: std::mem::take(&mut channel.trace.samples),
            ..channel.trace
        };
        let scale = self.scales.iter().rfind(|(other, _)| *other == signal);
        if channel.is_logic {
            wired.logic.push(signal);
            state_unit("as high or low", Basis::Assumed);
        } else if let Some((unit, basis)) = &channel.unit {
            state_unit(&format!("in {unit}"), basis.clone());
        } else if scale.is_none() && signal != Signal::Light {
            let unit = if signal.is_current() { "A" } else { "V" };
            state_unit(&format!("in {unit}"), Basis::Assumed);
        }
        match scale {
            Some((_, scale)) => {
                state_unit(&format!("times {scale}"), Basis::Option("--scale"));
                for sample in &mut trace.samples {
                    *sample = (f64::from(*sample) * scale).clamp(-1e30, 1e30) as f32;
                }
            }
            None => wired.warnings.extend(check_unit(channel, signal)?),
        }
        wired.capture.insert(signal, trace);
        Ok(())
    }

    fn find(
        &self,
        channels: &[Channel],
        signal: Signal,
        warnings: &mut Vec<String>,
    ) -> Result<Option<usize>, BadWiring> {
        let given = self.given(signal);
        let typed = given.unwrap_or(signal.name());
        let wanted = plain(typed);
        let is_wanted = |name: &String| plain(name) == wanted;
        let mut named: Vec<usize> = (0..channels.len()).collect();
        if channels.iter().any(|channel| is_wanted(&channel.name)) {
            named.retain(|&index| is_wanted(&channels[index].name));
        } else {
            named.retain(|&index| channels[index].aliases.iter().any(is_wanted));
        }
        if named.len() > 1 {
            return Err(BadWiring::SeveralChannels(excerpt(typed)));
        }
        if given.is_none() || !named.is_empty() {
            return Ok(named.pop());
        }
        let is_place = wanted.starts_with('#');
        // In a file of CH1 and CH3, CH2 is a typo.
        let has_numbers = channels
            .iter()
            .any(|channel| plain(&channel.name).parse::<u8>().is_ok());
        let may_be_place = is_place || !has_numbers || typed.trim() == wanted;
        let place = match wanted.trim_start_matches('#').parse() {
            Ok(place) if may_be_place && (1..=channels.len()).contains(&place) => place,
            _ => return Err(BadWiring::NoChannel(excerpt(typed), names(channels))),
        };
        if !is_place && has_numbers {
            warnings.push(format!(
                "{signal} is taken from `{}`, by its place",
                excerpt(&channels[place - 1].name)
            ));
        }
        Ok(Some(place - 1))
    }
}

fn column_of(channel: &Channel) -> String {
    format!("column {} `{}`", channel.place, excerpt(&channel.name))
}

/// Refuses a channel with no scale whose unit is in doubt, or gives a warning. The light is judged by its shape alone.
fn check_unit(channel: &Channel, signal: Signal) -> Result<Option<String>, BadWiring> {
    let name = excerpt(&channel.name);
    let fix = format!("give --scale {signal}=N");
    if signal == Signal::Light {
        return Ok(None);
    }
    let concerns_it = |doubt: &&UnitDoubt| match doubt {
        _ if channel.is_logic => false,
        UnitDoubt::Loose(_, unit) => signal.is_current() || unit.quantity == Quantity::Volts,
        UnitDoubt::Shunt(_) => signal.is_current(),
        UnitDoubt::Unknown(_) | UnitDoubt::Two(..) | UnitDoubt::NotKept => true,
    };
    if let Some(doubt) = channel.doubts.iter().find(concerns_it).cloned() {
        return Err(BadWiring::Unit {
            name,
            signal,
            doubt,
        });
    }
    Ok(match channel.quantity {
        Some(Quantity::Amps) if !signal.is_current() => {
            return Err(BadWiring::InAmps { name, signal });
        }
        Some(Quantity::Volts) if signal.is_current() => Some(format!(
            "{signal} is in volts, and is taken as 1 A per volt; for another shunt or probe, {fix}"
        )),
        None if signal.is_current() && Signal::named(&channel.name).is_none() => Some(format!(
            "`{name}` has no unit, and is taken as amps; for a shunt or a probe, {fix}"
        )),
        _ => None,
    })
}

/// Lists the channels' names, each with its place.
fn names(channels: &[Channel]) -> String {
    let named = (1..)
        .zip(channels)
        .map(|(place, channel)| format!("#{place} `{}`", excerpt(&channel.name)));
    named.collect::<Vec<_>>().join(", ")
}
