//! What a cell holds, and how it looks.

use crate::base::names::printable;
use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use rust_xlsxwriter::{ExcelDateTime, Format, FormatAlign, Worksheet, XlsxError};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// Excel's limit is 32,767 units of UTF-16, and a character may take two.
const LONGEST_TEXT: usize = 16_000;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) enum Value {
    Empty,
    Text(String),
    /// A word or a figure in a narrow column.
    Short(String),
    /// A number, and how many decimals of it are shown.
    Number(f64, usize),
    Day(NaiveDate),
    Moment(NaiveDateTime),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) enum Mark {
    Plain,
    Good,
    Marginal,
    Failed,
    Error,
    /// The panel is held, or is used in spite of a failure.
    Caution,
    NotJudged,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Cell(pub Value, pub Mark);

impl Mark {
    /// Gives the word that follows a figure, for a reader who cannot see the colour.
    pub fn suffix(self) -> &'static str {
        match self {
            Self::Plain | Self::Good | Self::Caution => "",
            Self::Marginal => " near",
            Self::Failed => " FAIL",
            Self::Error => " ERROR",
            Self::NotJudged => " ?",
        }
    }

    pub fn format(self) -> Format {
        let plain = Format::new().set_align(FormatAlign::Top);
        let (fill, ink) = match self {
            Self::Plain => return plain,
            Self::Good => (0xC6EFCE, 0x005000),
            Self::Marginal => (0xFFF8DC, 0x000000),
            Self::Failed => (0xFFC7CE, 0x9C0006),
            Self::Error => (0xE4DFEC, 0x403151),
            Self::Caution => (0xFFD966, 0x000000),
            Self::NotJudged => (0xEDEDED, 0x505050),
        };
        let coloured = plain.set_background_color(fill).set_font_color(ink);
        match self {
            Self::Failed | Self::Error | Self::Caution => coloured.set_bold(),
            _ => coloured,
        }
    }
}

impl Cell {
    pub const EMPTY: Self = Self(Value::Empty, Mark::Plain);

    pub fn text(text: &str) -> Self {
        Self::lines([text])
    }

    pub fn lines(lines: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let lines = lines.into_iter().map(|line| printable(line.as_ref()));
        let text = lines.collect::<Vec<_>>().join("\n");
        if text.is_empty() {
            return Self::EMPTY;
        }
        Self(Value::Text(fitted(&text)), Mark::Plain)
    }

    pub fn word(word: &str, mark: Mark) -> Self {
        Self(Value::Short(word.to_owned()), mark)
    }
}

pub(super) fn fitted(text: &str) -> String {
    shortened(text, LONGEST_TEXT)
}

pub(super) fn shortened(text: &str, longest: usize) -> String {
    match text.char_indices().nth(longest) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Gives the width of the longest line in digits. A Chinese character takes two.
pub(super) fn width_of(text: &str) -> usize {
    let of_character = |character: char| if character > '\u{2e80}' { 2 } else { 1 };
    let of_line = |line: &str| line.chars().map(of_character).sum();
    text.lines().map(of_line).max().unwrap_or(0)
}

/// Estimates the number of lines that a text takes once it is wrapped.
pub(super) fn lines_in(text: &str, width: usize) -> usize {
    let width = width.max(1);
    let mut count = 0;
    for line in text.lines() {
        let mut used = width;
        for word in line.split(' ').map(width_of) {
            if used + 1 + word <= width {
                used += 1 + word;
            } else {
                count += word.div_ceil(width).max(1);
                used = word.saturating_sub(1) % width + 1;
            }
        }
    }
    count
}

/// Gives a row's height in points. LibreOffice does not always fit a row to its wrapped text.
pub(super) fn height_of(lines: usize) -> f64 {
    const LINE: f64 = 15.0;
    const TALLEST: f64 = 400.0;
    TALLEST.min(LINE * lines as f64)
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shape {
    Text,
    Short,
    Number(usize),
    Day,
    Moment,
}

/// Writes cells, and makes each format only once.
#[derive(Default)]
pub(super) struct Pen(HashMap<(Shape, Mark, bool), Format>);

impl Pen {
    pub fn write(
        &mut self,
        sheet: &mut Worksheet,
        (row, column): (u32, u16),
        Cell(value, mark): &Cell,
        is_struck: bool,
    ) -> Result<(), XlsxError> {
        let shape = match value {
            Value::Empty => return Ok(()),
            Value::Text(_) => Shape::Text,
            Value::Short(_) => Shape::Short,
            Value::Number(_, decimals) => Shape::Number(*decimals),
            Value::Day(_) => Shape::Day,
            Value::Moment(_) => Shape::Moment,
        };
        let format = self.0.entry((shape, *mark, is_struck));
        let format = format.or_insert_with(|| format_of(shape, *mark, is_struck));
        let moment = match value {
            Value::Empty => return Ok(()),
            Value::Text(text) | Value::Short(text) => {
                return sheet
                    .write_string_with_format(row, column, text, format)
                    .map(drop);
            }
            Value::Number(number, _) => {
                return sheet
                    .write_number_with_format(row, column, *number, format)
                    .map(drop);
            }
            Value::Day(day) => day.and_time(NaiveTime::MIN),
            Value::Moment(moment) => *moment,
        };
        // Excel has no date before 1900, which a station with a wrong clock may have recorded.
        match ExcelDateTime::from_timestamp(moment.and_utc().timestamp()) {
            Ok(date) => sheet.write_datetime_with_format(row, column, date, format)?,
            Err(_) => sheet.write_string_with_format(row, column, moment.to_string(), format)?,
        };
        Ok(())
    }
}

fn format_of(shape: Shape, mark: Mark, is_struck: bool) -> Format {
    let mut format = mark.format();
    if is_struck {
        format = Mark::NotJudged.format().set_font_strikethrough();
    }
    let code = match shape {
        // The prefix keeps a text that begins with `=` from becoming a formula when someone edits its cell.
        Shape::Text => return format.set_text_wrap().set_quote_prefix(),
        Shape::Short => "General".to_owned(),
        Shape::Day => "yyyy-mm-dd".to_owned(),
        Shape::Moment => "yyyy-mm-dd hh:mm:ss".to_owned(),
        Shape::Number(decimals) => {
            let digits = format!("{:.decimals$}", 0.0);
            match mark.suffix() {
                "" => digits,
                suffix => format!("{digits}\"{suffix}\""),
            }
        }
    };
    // A number that is too wide for its column would otherwise be shown as ###.
    format
        .set_num_format(code)
        .set_align(FormatAlign::Center)
        .set_shrink()
}
