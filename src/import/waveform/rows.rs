//! The rows of a capture, read quickly.

use super::layout::Layout;
use crate::base::error::excerpt;
use crate::import::fields::{number, scan_number, split};

/// What instruments write for a sample beyond their range.
const OVER_RANGE: f64 = 9e37;

#[derive(Default)]
pub struct Rows {
    pub times: Vec<f64>,
    pub channels: Vec<Vec<f32>>,
    pub clipped: Vec<bool>,
    pub lines: usize,
    pub flaw: Option<Flaw>,
}

/// The first line that could not be read.
pub struct Flaw {
    /// Counted from 0.
    pub line: usize,
    pub why: String,
    /// For a line that may end a file: how many rows came before it. That is a footer, or a time with no values.
    pub may_end_after: Option<usize>,
}

impl Rows {
    pub fn new(layout: &Layout, expected: usize) -> Self {
        let channels = layout.columns.len() - 1;
        let (times, clipped) = (Vec::with_capacity(expected), vec![false; channels]);
        Self {
            times,
            channels: (0..channels).map(|_| Vec::with_capacity(expected)).collect(),
            clipped,
            lines: 0,
            flaw: None,
        }
    }

    /// Takes the rows of `later`, and leaves it empty for reuse.
    pub fn append(&mut self, later: &mut Self) {
        let moved = |flaw: Flaw| Flaw {
            line: self.lines + flaw.line,
            may_end_after: flaw.may_end_after.map(|rows| self.times.len() + rows),
            ..flaw
        };
        self.flaw = self.flaw.take().or(later.flaw.take().map(moved));
        self.lines += std::mem::take(&mut later.lines);
        self.times.append(&mut later.times);
        for (channel, samples) in self.channels.iter_mut().enumerate() {
            samples.append(&mut later.channels[channel]);
            self.clipped[channel] |= later.clipped[channel];
        }
    }

    /// Reads whole lines.
    pub fn read(&mut self, layout: &Layout, bytes: &[u8]) {
        let (mut at, mut row) = (0, vec![0.0; layout.columns.len()]);
        while at < bytes.len() {
            let start = at;
            let quick = scan_row(layout, bytes, &mut at, &mut row).is_some();
            let end = if bytes.get(at) == Some(&b'\n') {
                at
            } else {
                memchr::memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |length| at + length)
            };
            match if quick {
                Ok(true)
            } else {
                parse_row(layout, &String::from_utf8_lossy(&bytes[start..end]), &mut row)
            } {
                Ok(true) => self.push(layout, &row),
                Ok(false) => {}
                Err((why, may_end)) => {
                    self.flaw.get_or_insert(Flaw {
                        line: self.lines,
                        why,
                        may_end_after: may_end.then_some(self.times.len()),
                    });
                }
            }
            (at, self.lines) = (end + 1, self.lines + 1);
        }
    }

    fn push(&mut self, layout: &Layout, row: &[f64]) {
        self.times.push(row[0]);
        for (((samples, clipped), value), column) in
            self.channels.iter_mut().zip(&mut self.clipped).zip(&row[1..]).zip(&layout.columns[1..])
        {
            *clipped |= value.abs() >= OVER_RANGE;
            samples.push(if value.abs() >= OVER_RANGE {
                samples.last().copied().unwrap_or(0.0)
            } else {
                (value * column.factor) as f32
            });
        }
    }
}

#[inline(always)]
fn scan_row(layout: &Layout, bytes: &[u8], at: &mut usize, row: &mut [f64]) -> Option<()> {
    let (delimiter, mut index) = (layout.delimiter as u8, 0);
    for (value, column) in row.iter_mut().zip(&layout.columns) {
        while index != column.index {
            match *bytes.get(*at)? {
                b'\n' | b'"' => return None,
                byte => index += usize::from(byte == delimiter),
            }
            *at += 1;
        }
        *value = scan_number(bytes, at, delimiter != b',')?;
        bytes.get(*at).is_none_or(|&next| next == delimiter || next == b'\n' || next == b'\r').then_some(())?;
    }
    Some(())
}

/// False for a row that is blank. An error says whether the row may end a file.
fn parse_row(layout: &Layout, line: &str, row: &mut [f64]) -> Result<bool, (String, bool)> {
    let cells = split(line, layout.delimiter);
    if cells.iter().all(|cell| cell.is_empty()) {
        return Ok(false);
    }
    for (value, column) in row.iter_mut().zip(&layout.columns) {
        let cell = cells.get(column.index).copied().unwrap_or_default();
        let is_infinite =
            ["∞", "inf", "infinity"].contains(&cell.trim_start_matches(['+', '-']).to_lowercase().as_str());
        *value = number(cell).or(is_infinite.then_some(OVER_RANGE)).ok_or_else(|| match cell {
            "" => (format!("column {} is empty", column.index + 1), true),
            _ => (
                format!("`{}` in column {} is not a number", excerpt(cell), column.index + 1),
                column.index == layout.columns[0].index,
            ),
        })?;
    }
    Ok(true)
}
