//! Reads the rows of a capture quickly.

use super::error::{BadCapture, BadLine, BadRow};
use super::form::Form;
use super::headings::cell;
use super::layout::{Clock, Layout, MOST_CHANNELS};
use super::times::Stretch;
use super::units::Unit;
use super::{HEAD_LINES, ReadError, fixed, scan};
use crate::base::error::excerpt;
use crate::base::number::is_overflow;
use crate::import::fields::{has_figure, may_separate_thousands, number, split};

/// This stands for a sample that the file gives as infinite.
const OVER_RANGE: f64 = 9.9e37;

/// A logic analyser writes `X` where it has no level for a channel.
pub fn is_no_sample(cell: &str) -> bool {
    ["", "X", "x"].contains(&cell)
}

#[derive(Default)]
pub struct Rows {
    pub count: usize,
    pub stretches: Vec<Stretch>,
    /// A buffer for one block, row after row.
    values: Vec<f64>,
    times: Vec<f64>,
    pub channels: Vec<Vec<f32>>,
    pub clipped: Vec<bool>,
    pub lines: usize,
    flaw: Option<Flaw>,
    /// The lines that could not be read, each with its index. They may be a footer, or rows that lack a sample.
    pub unread: Vec<(usize, String)>,
}

/// The first line that could not be read.
struct Flaw {
    /// The line's index, counted from 0.
    line: usize,
    why: BadRow,
    /// The number of rows before the line, if it may end a file, as a footer or a time with no values may.
    may_end_after: Option<usize>,
}

impl Rows {
    pub fn new(layout: &Layout, expected: usize) -> Self {
        let channels = layout.channels().len();
        Self {
            channels: (0..channels)
                .map(|_| Vec::with_capacity(expected.min(layout.most_rows)))
                .collect(),
            clipped: vec![false; channels],
            ..Self::default()
        }
    }

    /// Takes the rows of `later`, and leaves it empty for reuse.
    pub fn append(&mut self, later: &mut Self, layout: &Layout) -> Result<(), ReadError> {
        let count = self.count + later.count;
        if count > layout.most_rows {
            return Err(BadCapture::TooLong.into());
        }
        for samples in self
            .channels
            .iter_mut()
            .filter(|samples| samples.capacity() < count)
        {
            let room = (2 * count).min(layout.most_rows) - samples.len();
            samples
                .try_reserve_exact(room)
                .map_err(|_| BadCapture::NoMemory)?;
        }
        let unread = later.unread.drain(..);
        self.unread
            .extend(unread.map(|(line, text)| (self.lines + line, text)));
        let moved = |flaw: Flaw| Flaw {
            line: self.lines + flaw.line,
            may_end_after: flaw.may_end_after.map(|rows| self.count + rows),
            ..flaw
        };
        self.flaw = self.flaw.take().or(later.flaw.take().map(moved));
        self.lines += std::mem::take(&mut later.lines);
        self.count += std::mem::take(&mut later.count);
        self.stretches.append(&mut later.stretches);
        for (channel, samples) in self.channels.iter_mut().enumerate() {
            samples.append(&mut later.channels[channel]);
            self.clipped[channel] |= later.clipped[channel];
        }
        self.check_flaw(layout)
    }

    /// A few lines that cannot be read may end a file, and none may come before a row of data.
    pub fn check_flaw(&self, layout: &Layout) -> Result<(), ReadError> {
        let Some(flaw) = &self.flaw else {
            return Ok(());
        };
        if flaw.may_end_after == Some(self.count.max(1)) && self.unread.len() <= HEAD_LINES {
            return Ok(());
        }
        let why = match flaw.may_end_after {
            Some(_) => BadLine::MayEndBlock(flaw.why.clone()),
            None => BadLine::Invalid(flaw.why.clone()),
        };
        Err(ReadError::At(layout.skip + flaw.line, why))
    }

    #[cold]
    fn note_flaw(&mut self, line: &[u8], why: BadRow, may_end_after: Option<usize>) {
        const LONGEST: usize = 4096;
        self.flaw.get_or_insert(Flaw {
            line: self.lines,
            why,
            may_end_after,
        });
        if self.unread.len() <= HEAD_LINES {
            let text = String::from_utf8_lossy(&line[..line.len().min(LONGEST)]);
            self.unread.push((self.lines, text.into_owned()));
        }
    }

    /// Reads whole lines.
    pub fn read(&mut self, layout: &Layout, bytes: &[u8]) {
        // The loop touches only this thread's stack and one large buffer: small allocations may share a cache line
        // with another thread's, which halves the speed of both.
        let width = layout.columns.len();
        let form = layout.form;
        let mut values = std::mem::take(&mut self.values);
        let mut places = [0; 1 + MOST_CHANNELS];
        for (place, column) in places.iter_mut().zip(&layout.columns) {
            *place = column.index;
        }
        let is_plain = !layout.columns.iter().any(|column| column.has_unit_beside);
        let (mut start, mut filled) = (0, 0);
        let is_in_order = places[..width].iter().copied().eq(0..width);
        if is_plain && is_in_order && form.cells == width {
            let (rows, length) = fixed::read_rows(bytes, form, width, &mut values);
            (start, filled) = (length, rows * width);
            self.lines += rows;
        }
        while start < bytes.len() {
            if values.len() < filled + width {
                values.resize(filled + 1024 * width, 0.0);
            }
            let row = &mut values[filled..filled + width];
            let mut at = start;
            let quick = is_plain && scan_row(&places, form, bytes, &mut at, row).is_some();
            let end = match bytes.get(at) {
                Some(b'\n') => at,
                _ => memchr::memchr(b'\n', &bytes[at..]).map_or(bytes.len(), |length| at + length),
            };
            match if quick {
                Ok(true)
            } else {
                parse_row(layout, &String::from_utf8_lossy(&bytes[start..end]), row)
            } {
                Ok(true) => filled += width,
                Ok(false) => {}
                Err((why, may_end)) => {
                    let may_end_after = may_end.then_some(self.count + filled / width);
                    self.note_flaw(&bytes[start..end], why, may_end_after);
                }
            }
            start = end + 1;
            self.lines += 1;
        }
        self.add(layout, &values[..filled]);
        self.values = values;
    }

    fn add(&mut self, layout: &Layout, values: &[f64]) {
        let column = |index: usize| {
            values
                .chunks_exact(layout.columns.len())
                .map(move |row| row[index])
        };
        if layout.clock != Clock::Absent {
            self.times.clear();
            self.times.extend(column(0));
            self.stretches.extend(Stretch::of(&self.times));
        }
        self.count += column(0).len();
        for (index, (samples, clipped)) in
            (layout.first_channel()..).zip(self.channels.iter_mut().zip(&mut self.clipped))
        {
            let factor = layout.columns[index].factor;
            let mut held = samples.last().copied().unwrap_or(0.0);
            samples.extend(column(index).map(|value| {
                if !is_overflow(value) {
                    held = (value * factor) as f32
                } else {
                    *clipped = true
                }
                held
            }));
        }
    }
}

#[inline(always)]
fn scan_row(
    places: &[usize],
    form: Form,
    bytes: &[u8],
    at: &mut usize,
    row: &mut [f64],
) -> Option<()> {
    let Form {
        delimiter,
        decimal_mark,
        cells,
    } = form;
    let mut index = 0;
    for (value, &place) in row.iter_mut().zip(places) {
        while index != place {
            match *bytes.get(*at)? {
                b'\n' | b'"' => return None,
                byte => index += usize::from(byte == delimiter),
            }
            *at += 1;
        }
        let (number, length) = scan::number(&bytes[*at..], decimal_mark)?;
        *value = number;
        *at += length;
        let next = *bytes.get(*at)?;
        if next == delimiter {
            index += 1;
            *at += 1;
        } else if next != b'\n' && next != b'\r' {
            return None;
        }
    }
    let has_cell_too_many = index >= cells && bytes.get(*at).is_some_and(u8::is_ascii_digit);
    if has_cell_too_many { None } else { Some(()) }
}

/// Reads any row, and gives `false` if it is blank. An error says whether the row may end a file.
fn parse_row(layout: &Layout, line: &str, row: &mut [f64]) -> Result<bool, (BadRow, bool)> {
    let cells = split(line, layout.form.delimiter.into());
    let is_empty = |index: usize| cell(&cells, index).is_empty();
    let has_ended =
        layout.is_one_of_several && layout.columns.iter().all(|column| is_empty(column.index));
    if has_ended || (0..cells.len()).all(is_empty) {
        return Ok(false);
    }
    for (value, column) in row.iter_mut().zip(&layout.columns) {
        let text = cell(&cells, column.index);
        let place = column.index + 1;
        let other_mark = if layout.form.decimal_mark == b'.' {
            ','
        } else {
            '.'
        };
        if may_separate_thousands(text, other_mark) {
            return Err((BadRow::Thousands(text.to_owned(), place), false));
        }
        let is_infinite = || {
            ["∞", "inf", "infinity"]
                .contains(&text.trim_start_matches(['+', '-']).to_lowercase().as_str())
        };
        let is_time = column.index == layout.columns[0].index;
        let figure = if is_time {
            layout.figure(text)
        } else {
            number(text)
        };
        *value = match figure {
            Some(figure) if column.has_unit_beside => {
                let word = cell(&cells, place);
                match Unit::named(word) {
                    Some(unit) if Some(unit.quantity) == column.quantity() => figure * unit.factor,
                    _ => return Err((BadRow::NotAUnit(excerpt(word), place), false)),
                }
            }
            Some(figure) => figure,
            None if is_infinite() => OVER_RANGE,
            None if text.is_empty() => return Err((BadRow::Empty(place), true)),
            None if is_no_sample(text) => return Err((BadRow::NoSample(place), true)),
            None => {
                // A footer's label is a word. A corrupt time is not, and its row may hold the peak.
                let is_label = !text.starts_with("#N")
                    && !text
                        .split(' ')
                        .any(|word| word.contains('.') && word.contains(char::is_numeric));
                let is_footer = is_time && (is_label || cells.len() < layout.columns.len());
                return Err((BadRow::NotANumber(excerpt(text), place), is_footer));
            }
        };
    }
    if has_figure(cell(&cells, layout.form.cells)) {
        return Err((BadRow::ExtraCell, false));
    }
    Ok(true)
}
