//! What the station file says is connected to one instrument.

use crate::analysis::trace::Signal;
use crate::base::units::Amps;
use crate::bench::roles::Wire;
use crate::spec::Rail;
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Clone, Default)]
pub struct Wiring {
    /// The outputs, in the order of `Rail`. Their channel is 0 unless this instrument is the supply.
    pub outputs: [Output; 2],
    /// The inputs. There are none unless this instrument is the digitizer.
    pub taps: BTreeMap<Signal, Tap>,
    /// What is on each of its pins.
    pub pins: BTreeMap<u8, Wire>,
}

impl Wiring {
    pub fn rail_on(&self, channel: u8) -> Option<Rail> {
        let is_on_channel = |rail: &Rail| self.outputs[*rail as usize].channel == channel;
        Rail::BOTH.into_iter().find(is_on_channel)
    }
}

#[derive(Debug, Clone, Default)]
pub struct Output {
    pub channel: u8,
    pub current_limit: Amps,
    /// Multiplies the time of a rush ramp, to make up for the control loop's lag.
    pub ramp_trim: f64,
    pub bandwidth: Bandwidth,
    pub remote_sense: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Bandwidth {
    #[default]
    Low,
    High1,
    High2,
    High3,
}

/// The input at which a digitizer sees a signal.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tap {
    pub channel: u8,
    #[serde(default)]
    pub auxiliary: bool,
    pub bank: Option<u8>,
    /// The signal's volts or amps for each volt at the input.
    #[serde(default = "unscaled")]
    pub scale: f64,
}

impl Tap {
    /// Taps a channel's own terminals.
    pub fn direct(channel: u8) -> Self {
        Self {
            channel,
            auxiliary: false,
            bank: None,
            scale: unscaled(),
        }
    }
}

/// Tells whether each signal has a tap, and no two share a channel.
pub fn have_separate_channels(taps: &BTreeMap<Signal, Tap>, signals: &[Signal]) -> bool {
    let channel = |signal| Some(taps.get(signal)?.channel);
    let channels: Option<BTreeSet<u8>> = signals.iter().map(channel).collect();
    channels.is_some_and(|channels| channels.len() == signals.len())
}

fn unscaled() -> f64 {
    1.0
}
