//! What the user says of a capture, where the file leaves it open.

use super::units::Unit;
use std::ops::RangeInclusive;

#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The seconds between samples.
    pub interval: Option<f64>,
    pub time_unit: Option<Unit>,
    /// The column that times every channel, counted from 1.
    pub time_column: Option<usize>,
    /// The only lines to read, counted from 1.
    pub lines: Option<RangeInclusive<usize>>,
}

impl Options {
    /// Gives the number in the file of a line that was read, whose index counts from 0.
    pub fn line(&self, index: usize) -> LineNumber {
        let first = self.lines.as_ref().map_or(1, |lines| *lines.start());
        LineNumber(first.saturating_add(index))
    }
}

/// A line's number in its file, counted from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LineNumber(pub usize);

impl std::fmt::Display for LineNumber {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "line {}", self.0)
    }
}
