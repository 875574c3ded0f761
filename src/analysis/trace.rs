//! Sampled signals.

use super::search;
use crate::base::error::excerpt;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Mutex, PoisonError};

/// Something at the panel that a digitizer can record.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Signal {
    Vcc,
    Icc,
    Vled,
    Iled,
    Video,
    Pwm,
    Enable,
    Light,
    /// A logic signal that a limits file names, and that the station does not drive, such as an eDP panel's HPD.
    Observed(&'static str),
}

#[derive(Debug, thiserror::Error)]
#[error("`{}` is not a signal; write one of {}, or a short word unlike those for an observed one", excerpt(.name), Signal::ALL.map(Signal::name).join(", "))]
pub struct BadSignal {
    name: String,
}

/// Keeps each name once, and never frees it, so that a signal stays cheap to copy.
fn interned(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = names.get(name) {
        return known;
    }
    let kept = String::leak(name.to_owned());
    names.insert(kept);
    kept
}

impl Signal {
    /// All the signals but the observed ones.
    pub const ALL: [Signal; 8] = [
        Self::Vcc,
        Self::Icc,
        Self::Vled,
        Self::Iled,
        Self::Video,
        Self::Pwm,
        Self::Enable,
        Self::Light,
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|signal| signal.name().eq_ignore_ascii_case(name))
    }

    /// Any other name is an observed signal's, unless it looks like a typo for a known one.
    pub fn named_or_observed(name: &str) -> Result<Self, BadSignal> {
        const LONGEST: usize = 16;
        if let Some(known) = Self::named(name) {
            return Ok(known);
        }
        let name = name.to_lowercase();
        let is_plain = name.starts_with(|first: char| first.is_ascii_lowercase())
            && name.len() <= LONGEST
            && name
                .chars()
                .all(|character| character.is_ascii_alphanumeric() || character == '_');
        let is_typo = |known: &Self| strsim::damerau_levenshtein(known.name(), &name) == 1;
        if !is_plain || Self::ALL.iter().any(is_typo) {
            return Err(BadSignal { name });
        }
        Ok(Self::Observed(interned(&name)))
    }

    pub fn is_observed(self) -> bool {
        matches!(self, Self::Observed(_))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Observed(name) => name,
            Self::Vcc => "vcc",
            Self::Icc => "icc",
            Self::Vled => "vled",
            Self::Iled => "iled",
            Self::Video => "video",
            Self::Pwm => "pwm",
            Self::Enable => "enable",
            Self::Light => "light",
        }
    }

    pub fn is_current(self) -> bool {
        matches!(self, Self::Icc | Self::Iled)
    }
}

impl Serialize for Signal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Signal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        Self::named_or_observed(&name).map_err(serde::de::Error::custom)
    }
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Evenly spaced, finite samples in volts or amps. Times are in seconds.
#[derive(Debug, Clone, PartialEq)]
pub struct Trace {
    pub start: f64,
    pub interval: f64,
    pub samples: Vec<f32>,
    /// The signal went past the end of the instrument's range, so its true extreme is unknown.
    pub clipped: bool,
}

impl Trace {
    pub fn time_at(&self, index: f64) -> f64 {
        self.start + index * self.interval
    }

    pub fn end(&self) -> f64 {
        self.time_at(self.samples.len().saturating_sub(1) as f64)
    }

    pub fn between(&self, from: f64, to: f64) -> &[f32] {
        let index = |time: f64| {
            (((time - self.start) / self.interval).ceil().max(0.0) as usize).min(self.samples.len())
        };
        &self.samples[index(from)..index(to).max(index(from))]
    }

    /// Gives one sample for every `width`, each timed at the middle of its block.
    pub fn in_blocks(&self, width: usize, reduce: impl Fn(&[f32]) -> f32) -> Self {
        let width = width.min(self.samples.len()).max(1);
        Self {
            start: self.time_at((width - 1) as f64 / 2.0),
            interval: self.interval * width as f64,
            samples: self.samples.chunks_exact(width).map(reduce).collect(),
            clipped: self.clipped,
        }
    }

    pub(super) fn averaged(&self, width: usize) -> Self {
        self.in_blocks(width, |block| mean(block).unwrap_or(0.0) as f32)
    }

    pub fn noise(&self) -> f64 {
        roughness(&self.samples)
    }
}

/// Gives the standard deviation of noise and fast ripple, from the steps between neighbours. The largest twentieth are
/// left out, since those are the signal's own edges.
pub fn roughness(samples: &[f32]) -> f64 {
    let stride = samples.len() / 2048 + 1;
    let pairs = samples.windows(2).step_by(stride);
    spread_of_steps(pairs.map(|pair| f64::from(pair[1]) - f64::from(pair[0])))
}

/// Gives the standard deviation of samples that differ by these steps, without the largest twentieth.
pub fn spread_of_steps(steps: impl IntoIterator<Item = impl Into<f64>>) -> f64 {
    /// The root mean square of a normal variable within its 95 % bounds.
    const KEPT_SPREAD: f64 = 0.871;
    let mut steps: Vec<f64> = steps.into_iter().map(Into::into).collect();
    steps.sort_unstable_by(|a, b| a.abs().total_cmp(&b.abs()));
    steps.truncate(steps.len() * 19 / 20);
    let square = steps.iter().map(|step| step * step).sum::<f64>() / steps.len().max(1) as f64;
    (square / 2.0).sqrt() / KEPT_SPREAD
}

pub fn mean(samples: &[f32]) -> Option<f64> {
    if samples.is_empty() {
        return None;
    }
    Some(search::sum(samples, |sample| sample) / samples.len() as f64)
}

pub fn deviation(samples: &[f32]) -> f64 {
    let middle = mean(samples).unwrap_or(0.0);
    let squares = search::sum(samples, |sample| (sample - middle).powi(2));
    (squares / samples.len().saturating_sub(1).max(1) as f64).sqrt()
}

/// There must be at least one sample.
pub fn median(samples: &[f32]) -> f32 {
    *samples
        .to_vec()
        .select_nth_unstable_by(samples.len() / 2, f32::total_cmp)
        .1
}

pub fn longest_run(samples: &[f32], holds: impl Fn(f32) -> bool) -> std::ops::Range<usize> {
    let mut longest = 0..0;
    for run in search::runs(samples, holds) {
        if run.len() > longest.len() {
            longest = run;
        }
    }
    longest
}

pub fn extremes(samples: &[f32]) -> (f32, f32) {
    // This takes sixteen at a time, by plain comparison, which the compiler can do in one instruction.
    let mut lows = [f32::INFINITY; 16];
    let mut highs = [f32::NEG_INFINITY; 16];
    let (chunks, rest) = samples.as_chunks::<16>();
    for chunk in chunks {
        for lane in 0..16 {
            lows[lane] = if chunk[lane] < lows[lane] {
                chunk[lane]
            } else {
                lows[lane]
            };
            highs[lane] = if chunk[lane] > highs[lane] {
                chunk[lane]
            } else {
                highs[lane]
            };
        }
    }
    let lanes = if chunks.is_empty() { 0 } else { 16 };
    let low = rest
        .iter()
        .chain(&lows[..lanes])
        .copied()
        .fold(f32::INFINITY, f32::min);
    (
        low,
        rest.iter()
            .chain(&highs[..lanes])
            .copied()
            .fold(f32::NEG_INFINITY, f32::max),
    )
}

/// Traces that share one time base.
pub type Capture = std::collections::BTreeMap<Signal, Trace>;
