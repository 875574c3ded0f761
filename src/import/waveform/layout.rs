//! Works out, from the first lines of a capture, where its numbers are and what they mean.

use crate::import::fields::{name_and_unit, number, split};

pub const MOST_CHANNELS: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Quantity {
    Time,
    Volts,
    Amps,
}

#[derive(Debug, Clone)]
pub struct Column {
    pub index: usize,
    pub name: String,
    pub quantity: Option<Quantity>,
    /// To seconds, volts or amps.
    pub factor: f64,
}

#[derive(Debug, Clone)]
pub struct Layout {
    pub delimiter: char,
    /// Lines before the data.
    pub skip: usize,
    /// Time, or a count of samples, comes first.
    pub columns: Vec<Column>,
    /// Where the first column counts samples: the time of sample 0, and the interval if the file states it.
    pub counted: Option<(f64, Option<f64>)>,
}

fn unit(word: &str) -> Option<(Quantity, f64)> {
    let word = word.trim().trim_matches(['(', ')', '[', ']']).to_lowercase().replace(['µ', 'μ'], "u");
    let bases = [
        (Quantity::Time, &["s", "sec", "second", "seconds", "秒"][..]),
        (Quantity::Volts, &["v", "volt", "volts"]),
        (Quantity::Amps, &["a", "amp", "amps", "ampere", "amperes"]),
    ];
    let prefixes = [
        ("", 1.0),
        ("m", 1e-3),
        ("milli", 1e-3),
        ("毫", 1e-3),
        ("u", 1e-6),
        ("micro", 1e-6),
        ("微", 1e-6),
        ("n", 1e-9),
        ("p", 1e-12),
    ];
    prefixes.into_iter().find_map(|(prefix, factor)| {
        let base = word.strip_prefix(prefix)?;
        bases.iter().find(|(_, words)| words.contains(&base)).map(|(quantity, _)| (*quantity, factor))
    })
}

/// A heading's name, and its unit in brackets or after `_` or `/`. Anything else in brackets is part of the name.
fn heading(cell: &str) -> (String, Option<(Quantity, f64)>) {
    let (name, bracketed) = name_and_unit(cell);
    let parts = bracketed
        .map(|unit| (name, unit))
        .or_else(|| cell.rsplit_once(['_', '/']).filter(|(name, _)| !name.eq_ignore_ascii_case("channel")));
    match parts.and_then(|(name, word)| Some((name.trim(), unit(word)?))) {
        Some((name, unit)) => (name.to_owned(), Some(unit)),
        None => (cell.to_owned(), None),
    }
}

/// Whether a cell is meant as a number, though it may be spoilt.
fn has_figure(cell: &str) -> bool {
    cell.trim_start_matches(['+', '-', '−', '.']).starts_with(char::is_numeric)
}

/// The columns that hold figures in most of the last lines. One that then cannot be read is an error, not left out.
fn numeric_columns(lines: &[&str], delimiter: char) -> Vec<usize> {
    let last: Vec<Vec<&str>> = lines
        .iter()
        .rev()
        .filter(|line| line.contains(|c: char| c.is_ascii_digit()))
        .take(15)
        .map(|line| split(line, delimiter))
        .collect();
    let cells = |index: usize| last.iter().map(move |row| row.get(index).filter(|cell| has_figure(cell)));
    let width = last.iter().map(Vec::len).max().unwrap_or(0).min(1000);
    let numeric: Vec<usize> = (0..width).filter(|&index| 2 * cells(index).flatten().count() > last.len()).collect();
    // A Tektronix repeats the time before each channel, six columns on.
    let repeats_time = |index: usize| {
        index > numeric[0] && (index - numeric[0]).is_multiple_of(6) && cells(index).eq(cells(numeric[0]))
    };
    numeric.iter().copied().filter(|&index| !repeats_time(index)).collect()
}

/// The value that follows `key` among an instrument's settings, in the same cell or the next.
fn setting<'a>(rows: &[Vec<&'a str>], key: &str, from_column: usize) -> Option<&'a str> {
    rows.iter().find_map(|row| {
        let (cell, next) = (row.get(from_column)?, row.get(from_column + 1));
        let rest = cell.split_at_checked(key.len()).filter(|(start, _)| start.eq_ignore_ascii_case(key))?.1;
        Some(rest.trim_start_matches([':', ' '])).filter(|rest| !rest.is_empty()).or(next.copied())
    })
}

pub fn detect(lines: &[&str]) -> Result<Layout, String> {
    let candidates = ['\t', ';', ',', ' '].map(|delimiter| (delimiter, numeric_columns(lines, delimiter)));
    let (delimiter, mut numeric) = candidates
        .into_iter()
        .find(|(_, numeric)| numeric.len() >= 2)
        .ok_or("it holds no columns of time and values; export the capture as CSV, with its time column")?;
    if numeric.len() > MOST_CHANNELS + 1 {
        return Err(format!("it has over {MOST_CHANNELS} channels; export only those that are needed"));
    }
    let rows: Vec<Vec<&str>> = lines.iter().map(|line| split(line, delimiter)).collect();
    let cell = |row: &[&'_ str], index: usize| row.get(index).copied().unwrap_or_default().to_owned();
    // Where a heading names the time, it need not come first.
    let is_time = |cell: &str| ["time", "t", "x", "x-axis"].contains(&heading(cell).0.to_lowercase().as_str());
    if let Some(time) = rows.iter().find_map(|row| numeric.iter().position(|&index| is_time(&cell(row, index)))) {
        numeric[..=time].rotate_right(1);
    }
    let values = || numeric[1..].iter().copied();
    // Keysight's channels are called 1 to 4. Any other figure is data, however spoilt the rest of its row.
    let is_figure = |cell: String| number(&cell).is_some() && !["1", "2", "3", "4"].contains(&cell.as_str());
    let has_time =
        |row: &[&str]| number(&cell(row, numeric[0])).is_some() && values().any(|index| !cell(row, index).is_empty());
    let mut skip = rows.iter().position(|row| has_time(row)).ok_or("no row of it is whole")?;
    while skip > 1
        && values().all(|index| is_figure(cell(&rows[skip - 1], index)))
        && rows[..skip - 1].iter().any(|row| is_time(&cell(row, numeric[0])))
    {
        skip -= 1;
    }
    let has_words = |row: &&Vec<&str>| {
        values().all(|index| !cell(row, index).is_empty()) && row.concat().contains(char::is_alphanumeric)
    };
    let mut above = rows[..skip].iter().rev().filter(has_words).peekable();
    let is_unit = |cell: String| {
        unit(&cell).is_some() || cell.eq_ignore_ascii_case("value") || (cell.starts_with('(') && cell.ends_with(')'))
    };
    // A row of `time,A` names a channel, where `s,A` gives its unit.
    let units =
        above.next_if(|row| !is_time(&cell(row, numeric[0])) && numeric.iter().any(|&index| is_unit(cell(row, index))));
    let names = above.next();
    let column = |(position, &index): (usize, &usize)| {
        // A Tektronix TBS keeps its settings to the left of the data.
        let beside = |key| setting(&rows, key, index.checked_sub(4).filter(|_| position > 0 && skip == 0)?);
        let written = names.map(|row| cell(row, index)).or(beside("Source").map(str::to_owned));
        let (name, own_unit) = heading(&written.unwrap_or_else(|| format!("CH{position}")));
        let stated = units.map(|row| cell(row, index)).or(beside("Vertical Units").map(str::to_owned));
        let (quantity, factor) = stated
            .as_deref()
            .and_then(unit)
            .or(own_unit)
            .map_or((None, 1.0), |(quantity, factor)| (Some(quantity), factor));
        let bracketed = stated.filter(|stated| stated.starts_with('(')).or(name_and_unit(&name).1.map(str::to_owned));
        match bracketed.filter(|_| position == 0 && quantity != Some(Quantity::Time)) {
            Some(word) => {
                Err(format!("its time is in `{}`; export it in s, ms, us or ns", crate::base::error::excerpt(&word)))
            }
            None => Ok(Column { index, name, quantity, factor }),
        }
    };
    let columns: Vec<Column> = numeric.iter().enumerate().map(column).collect::<Result<_, _>>()?;
    // Rigol puts these two under their names, in the row of units.
    let under = |name: &str| number(&cell(units?, names?.iter().position(|cell| cell.eq_ignore_ascii_case(name))?));
    let interval = under("Increment").or_else(|| number(setting(&rows[..skip], "Sample interval", 0)?));
    let counts = under("Increment").is_some()
        || ["sample", "index", "sequence"].contains(&columns[0].name.to_lowercase().as_str());
    Ok(Layout { delimiter, skip, counted: counts.then(|| (under("Start").unwrap_or(0.0), interval)), columns })
}
