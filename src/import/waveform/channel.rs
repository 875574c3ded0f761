//! A capture's channels, once they have been read.

use super::error::UnitDoubt;
use super::remarks::Remark;
use super::units::{Quantity, Unit};
use crate::analysis::trace::Trace;
use crate::import::account::{Account, Basis};

/// A column that has a heading, and no figures under it.
pub struct EmptyColumn {
    /// The column's place, counted from 1.
    pub place: usize,
    pub name: String,
}

pub struct Channel {
    /// The column's place in the file, counted from 1.
    pub place: usize,
    pub name: String,
    pub named: Basis,
    pub aliases: Vec<String>,
    pub quantity: Option<Quantity>,
    /// What the file's figures were in. The trace is in volts or amps.
    pub unit: Option<(Unit, Basis)>,
    pub doubts: Vec<UnitDoubt>,
    /// The channel shows only when the signal was high, and nothing of its volts or its ramps.
    pub is_logic: bool,
    /// The file itself says that the channel is a logic input. Otherwise `is_logic` goes by the samples.
    pub is_logic_input: bool,
    pub trace: Trace,
}

#[derive(Default)]
pub struct Waveform {
    /// Once the file is read, there is at least one channel.
    pub channels: Vec<Channel>,
    pub empty_columns: Vec<EmptyColumn>,
    pub remarks: Vec<Remark>,
    pub is_time_unit_assumed: bool,
    pub warnings: Vec<String>,
    /// This covers the time, and the lines and columns that hold no channel.
    pub account: Account,
}
