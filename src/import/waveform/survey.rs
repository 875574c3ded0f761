//! Works out, from the first lines of a capture, where its numbers are, and accounts for every other line and column.

use super::channel::{EmptyColumn, Waveform};
use super::clock::is_near;
use super::columns::{Group, Table};
use super::error::BadCapture;
use super::form::Form;
use super::headings::{Head, cell, is_time};
use super::layout::{Layout, MOST_CHANNELS, Source};
use super::options::Options;
use super::remarks::Remark;
use super::stamps::stamp;
use super::units::Heading;
use crate::base::error::excerpt;
use crate::import::account::{Account, Basis, Topic};
use crate::import::fields::{has_figure, number, split};
use std::collections::BTreeSet;

/// Gives a layout for each column of time, and a waveform that has no channels yet.
pub fn survey(lines: &[&str], options: &Options) -> Result<(Vec<Layout>, Waveform), BadCapture> {
    let (delimiter, numeric) = delimiter_and_columns(lines)?;
    let rows: Vec<Vec<&str>> = lines.iter().map(|line| cells_of(line, delimiter)).collect();
    let numeric = with_short_columns(&rows, numeric);
    let table = Table {
        rows: &rows,
        numeric: &numeric,
    };
    let columns = table.sort(options.time_column.map(|place| place - 1))?;
    let groups = &columns.groups;
    let values: Vec<usize> = groups
        .iter()
        .flat_map(|group| group.values.clone())
        .collect();
    if values.len() > MOST_CHANNELS {
        return Err(BadCapture::TooManyChannels(MOST_CHANNELS));
    }
    let skip = first_row_of_data(&rows, groups[0].time, &values).ok_or(BadCapture::NoWholeRow)?;
    if has_data(&rows[..skip], numeric.len()) {
        return Err(BadCapture::SecondBlock(options.line(skip)));
    }
    let mut form = Form::of(&rows[skip..], delimiter);
    form.cells = form.cells.max(numeric[numeric.len() - 1] + 1);
    let source = Source {
        head: Head {
            rows: &rows[..skip],
            time: groups[0].time,
            values: &values,
            cells: if delimiter == ' ' {
                Some(form.cells)
            } else {
                None
            },
            options,
        },
        rows: &rows,
        form,
    };
    let mut waveform = Waveform::default();
    let account = &mut waveform.account;
    if let Some(lines) = &options.lines {
        let text = format!("only from line {}", lines.start());
        let text = match lines.end() {
            &usize::MAX => text,
            last => format!("{text} to line {last}"),
        };
        account.take(Topic::Layout, text, Basis::Option("--lines"));
    }
    let mut layouts = Vec::new();
    for group in groups {
        layouts.push(source.layout(group)?);
        check_spare_times(&source, group, account)?;
    }
    for index in &columns.labels {
        let what = format!("column {}", index + 1);
        account.pass_over(what, "it only numbers or dates the rows");
    }
    let used: BTreeSet<usize> = layouts
        .iter()
        .flat_map(|layout| layout.rows_used.clone())
        .collect();
    for (index, line) in lines[..skip].iter().enumerate() {
        if !used.contains(&index) && line.contains(char::is_alphanumeric) {
            account.pass_over(options.line(index), "above the data, and no heading of it");
            waveform.remarks.push(Remark {
                line: options.line(index),
                text: (*line).to_owned(),
            });
        }
    }
    let all = layouts.iter().flat_map(|layout| &layout.columns);
    let beside = all
        .filter(|column| column.has_unit_beside)
        .map(|column| column.index + 1);
    let read: BTreeSet<usize> = numeric.iter().copied().chain(beside).collect();
    account_for_columns(&source, &read, &used, &mut waveform);
    Ok((layouts, waveform))
}

/// Names the columns that are not `read`. What they hold is a remark, unless it is on a row of settings that is `used`.
fn account_for_columns(
    source: &Source,
    read: &BTreeSet<usize>,
    used: &BTreeSet<usize>,
    waveform: &mut Waveform,
) {
    let skip = source.head.rows.len();
    let mut filled = BTreeSet::new();
    for (row, cells) in source.rows.iter().enumerate() {
        let others = cells.iter().enumerate().take(MOST_COLUMNS);
        let others: Vec<_> = others
            .filter(|(index, text)| !read.contains(index) && !text.is_empty())
            .collect();
        if row >= skip {
            filled.extend(others.iter().map(|(index, _)| *index));
        }
        if !others.is_empty() && (row >= skip || used.contains(&row)) {
            let texts: Vec<&str> = others.into_iter().map(|(_, text)| *text).collect();
            waveform.remarks.push(Remark {
                line: source.head.options.line(row),
                text: texts.join(", "),
            });
        }
    }
    let names = source.head.names();
    for (index, heading) in names.iter().enumerate().take(MOST_COLUMNS) {
        if !read.contains(&index) && !heading.is_empty() {
            waveform.empty_columns.push(EmptyColumn {
                place: index + 1,
                name: Heading::of(heading).name,
            });
        }
    }
    for index in filled {
        let what = match cell(names, index) {
            "" => format!("column {}", index + 1),
            name => format!("column {} `{}`", index + 1, excerpt(name)),
        };
        waveform.account.pass_over(what, "it holds no samples");
    }
}

/// A column of time that times no channel must agree with the one that does.
fn check_spare_times(
    source: &Source,
    group: &Group,
    account: &mut Account,
) -> Result<(), BadCapture> {
    let data = &source.rows[source.head.rows.len()..];
    for &spare in &group.spare_times {
        let time = group.time.unwrap_or(spare);
        let pair = |row: &Vec<&str>| number(cell(row, time)).zip(number(cell(row, spare)));
        let ends = data
            .iter()
            .find_map(pair)
            .zip(data.iter().rev().find_map(pair));
        if let Some((first, last)) = ends
            && source.head.options.time_column.is_none()
        {
            let ratio = (last.0 - first.0) / (last.1 - first.1);
            let unit = |index| Some(source.head.time_column(index).unit?.0.factor);
            let agrees = match (unit(time), unit(spare)) {
                (Some(main), Some(other)) => is_near(ratio, other / main),
                (Some(_), None) => (-3..=3).any(|power| is_near(ratio, 1e3f64.powi(power))),
                (None, other) => is_near(ratio, other.unwrap_or(1.0)),
            };
            if !agrees {
                return Err(BadCapture::TwoTimes(time + 1, spare + 1));
            }
        }
        account.pass_over(
            format!("column {}", spare + 1),
            "another column gives the time",
        );
    }
    Ok(())
}

/// Tells whether three consecutive rows hold nothing but figures, as no heading does.
fn has_data(rows: &[Vec<&str>], columns: usize) -> bool {
    let is_data = |row: &Vec<&str>| {
        let filled = || row.iter().filter(|text| !text.is_empty());
        filled().count() >= columns.min(2) && filled().all(|text| number(text).is_some())
    };
    rows.windows(3).any(|three| three.iter().all(is_data))
}

/// Columns beyond this number are ignored.
const MOST_COLUMNS: usize = 1000;

/// Finds the columns that hold figures in most of the last lines. One that then cannot be read is an error.
fn numeric_columns(lines: &[&str], delimiter: char) -> Vec<usize> {
    const LAST_LINES: usize = 15;
    let mut last: Vec<Vec<&str>> = lines
        .iter()
        .rev()
        .map(|line| split(line, delimiter))
        .collect();
    last.retain(|row| row.iter().any(|cell| has_figure(cell)));
    last.truncate(LAST_LINES);
    let count_figures = |index: usize| {
        last.iter()
            .filter(|row| has_figure(cell(row, index)))
            .count()
    };
    (0..width_of(&last))
        .filter(|&index| 2 * count_figures(index) > last.len())
        .collect()
}

fn width_of(rows: &[Vec<&str>]) -> usize {
    let widest = rows.iter().map(Vec::len).max().unwrap_or(0);
    widest.min(MOST_COLUMNS)
}

/// Adds the columns whose figures end before the last lines. Settings beside the data never have so many in a run.
fn with_short_columns(rows: &[Vec<&str>], numeric: Vec<usize>) -> Vec<usize> {
    const RUN: usize = 15;
    let has_run = |index: usize| {
        let is_data = |row: &Vec<&str>| {
            number(cell(row, index)).is_some() && number(cell(row, numeric[0])).is_some()
        };
        rows.split(|row| !is_data(row)).any(|run| run.len() >= RUN)
    };
    (0..width_of(rows))
        .filter(|&index| numeric.contains(&index) || has_run(index))
        .collect()
}

fn delimiter_and_columns(lines: &[&str]) -> Result<(char, Vec<usize>), BadCapture> {
    let candidates =
        ['\t', ';', ',', ' '].map(|delimiter| (delimiter, numeric_columns(lines, delimiter)));
    if let Some(several) = candidates.iter().find(|(_, numeric)| numeric.len() >= 2) {
        return Ok(several.clone());
    }
    // A single column of figures is tried with commas, then semicolons, then tabs.
    for (delimiter, numeric) in candidates.into_iter().take(3).rev() {
        let mut rows = lines.iter().rev().map(|line| split(line, delimiter));
        let last = rows.find(|row| row.iter().any(|cell| has_figure(cell)));
        let is_used = |line: &&str| line.contains(delimiter) && !line.contains(',');
        if let (Some(row), Some(&index)) = (last, numeric.first())
            && number(cell(&row, index)).is_some()
            && (delimiter == ',' || lines.iter().any(is_used))
        {
            return Ok((delimiter, numeric));
        }
    }
    Err(BadCapture::NoColumns)
}

/// ngspice separates its headings with spaces, and its data with tabs.
fn cells_of(line: &str, delimiter: char) -> Vec<&str> {
    let is_spaced = delimiter == '\t' && !line.contains('\t') && line.starts_with("Index ");
    split(line, if is_spaced { ' ' } else { delimiter })
}

fn first_row_of_data(rows: &[Vec<&str>], time: Option<usize>, values: &[usize]) -> Option<usize> {
    let Some(time) = time else {
        // A row of settings may have figures in the same columns, and then has its key beside them.
        let is_data = |row: &Vec<&str>| {
            let is_as_expected = |(index, cell): (usize, &&str)| {
                if values.contains(&index) {
                    has_figure(cell)
                } else {
                    !cell.contains(char::is_alphabetic)
                }
            };
            row.len() > values[values.len() - 1] && row.iter().enumerate().all(is_as_expected)
        };
        return rows.iter().position(is_data);
    };
    let has_time = |row: &Vec<&str>| {
        (number(cell(row, time)).is_some() || stamp(cell(row, time)).is_some())
            && values.iter().any(|&index| !cell(row, index).is_empty())
    };
    // Under the heading, a row of figures is data, even if its time is corrupt.
    let is_figure = |text: &str| number(text).is_some();
    let mut first = rows.iter().position(has_time)?;
    while first > 1
        && !is_time(cell(&rows[first - 1], time))
        && values
            .iter()
            .all(|&index| is_figure(cell(&rows[first - 1], index)))
        && rows[..first - 1].iter().any(|row| is_time(cell(row, time)))
    {
        first -= 1;
    }
    Some(first)
}
