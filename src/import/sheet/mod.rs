//! Sheets of values for statistics: one column of them, or a gauge study.

mod across;
mod column;
mod roles;
mod unlabelled;
mod values;

pub use super::table::Choice;

use super::account::{Account, Basis, Topic};
use super::table::{self, ShortAccount, Table, plain};
use crate::analysis::gauge::Trial;
use crate::base::error::{InputError, excerpt};
use column::Column;
use roles::{Role, Station};
use std::path::Path;
use values::Values;

const VALUE_HEADINGS: &str =
    "value values measurement measurements reading readings 测量值 量測值 測量值 数值 數值";
/// A study has 25 operators, parts and trials at the most.
const MOST_TRIALS: usize = 100_000;

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error(
        "no row of it has the heading `{0}`; add a row of headings, or name yours with --column"
    )]
    NoHeading(String),
    #[error("no column is headed `{0}`; add it, or correct its heading")]
    NoColumn(String),
    #[error("several columns are headed `{0}`; keep one")]
    SeveralColumns(String),
    #[error("the worksheets `{0}` and `{1}` both hold such values; choose one with --worksheet")]
    SeveralWorksheets(String, String),
    #[error("`{0}` is empty; fill it in")]
    NoName(String),
    #[error(
        "a missing value would shift every subgroup after it; fill it in, or remove its subgroup"
    )]
    GapInSubgroup,
    #[error(
        "`{0}` here and `{1}` above are different units, items, patterns or models; choose one with --only, or give --pool"
    )]
    Mixed(String, String),
    #[error("`{0}` is neither a trial nor a summary; number the trial, or remove the row")]
    NoTrial(String),
    #[error(
        "`{0}` has no name, unlike the values above it, and may be a summary; name its row, or remove it"
    )]
    Unlabelled(String),
    #[error(
        "it has a figure after its value, under no heading; if that is a decimal comma, write a point"
    )]
    ExtraCell,
    #[error("it has over {MOST_TRIALS} values, which no gauge study has; is it the right file?")]
    TooManyTrials,
}

pub struct Request<'a> {
    pub path: &'a Path,
    pub choice: &'a Choice,
    /// Values of different units, items, patterns or models may be taken together.
    pub may_pool: bool,
}

pub struct Read<T> {
    pub values: Vec<T>,
    /// Each warning names a figure that was counted, but may not be a real value.
    pub warnings: Vec<InputError>,
    pub account: Account,
}

/// Reads one column. If the values form subgroups, none may be missing.
pub fn series(request: &Request, name: &str, has_subgroups: bool) -> Result<Read<f64>, InputError> {
    let wanted = plain(name);
    let is_wanted = |cell: &str| plain(cell) == wanted;
    let mut account = ShortAccount::default();
    let tables = table::read(request.path, request.choice, is_wanted, &mut account)?;
    let find = |table: &Table| column::heading_row(table, is_wanted);
    let (table, row) = only_table(request, name, &tables, &mut account, find)?;
    let mut values = Values::new(table, request, account);
    let mut found = Vec::new();
    Column::new(table, row, name, is_wanted)?.read(&[], &mut values, |row, value| {
        if value.is_none() && has_subgroups {
            return Err(table.error(row.line, Refusal::GapInSubgroup));
        }
        found.extend(value);
        Ok(())
    })?;
    Ok(values.close(found))
}

enum GaugeLayout {
    Across,
    /// The sheet has a value a row, under the headings in the row that has this index.
    Down(usize),
}

pub fn trials(request: &Request, name: Option<&str>) -> Result<Read<Trial>, InputError> {
    let is_wanted = |cell: &str| match name {
        Some(name) => plain(cell) == plain(name),
        None => super::labels::is_among(&plain(cell), VALUE_HEADINGS),
    };
    let is_heading = |cell: &str| is_wanted(cell) || !Role::all_of(cell).is_empty();
    let mut account = ShortAccount::default();
    let tables = table::read(request.path, request.choice, is_heading, &mut account)?;
    let layout_of = |table: &Table| {
        if name.is_none() && across::fits(table) {
            return Some(GaugeLayout::Across);
        }
        column::heading_row(table, is_wanted).map(GaugeLayout::Down)
    };
    let name = name.unwrap_or("value");
    let (table, layout) = only_table(request, name, &tables, &mut account, layout_of)?;
    let mut values = Values::new(table, request, account);
    let mut trials = Vec::new();
    let mut add = |[station, operator, part]: [&str; 3], value: Option<f64>| {
        if trials.len() == MOST_TRIALS {
            return Err(InputError::in_file(&table.place, Refusal::TooManyTrials));
        }
        trials.extend(value.map(|value| Trial {
            station: excerpt(station).to_uppercase(),
            operator: excerpt(operator).to_uppercase(),
            part: excerpt(part).to_uppercase(),
            value,
        }));
        Ok(())
    };
    match layout {
        GaugeLayout::Across => across::read(table, &mut values, add)?,
        GaugeLayout::Down(row) => {
            let column = Column::new(table, row, name, is_wanted)?;
            let named = [column.of_role(Role::Operator)?, column.of_role(Role::Part)?];
            let [operator, part] = named.map(|index| excerpt(column.headings.text(index)));
            let text = format!("operators under `{operator}`, parts under `{part}`");
            values
                .account
                .take(Topic::Layout, text, table.at(column.headings.line).basis());
            let mut station = Station::among(column.headings.filled());
            let used = Vec::from_iter(named.into_iter().chain(station.column));
            let mut names = ["", ""];
            column.read(&used, &mut values, |row, value| {
                // A merged cell is saved in its first row alone.
                for (name, index) in names.iter_mut().zip(named) {
                    if !row.text(index).is_empty() {
                        *name = row.text(index);
                    } else if name.is_empty() {
                        return Err(table.error(
                            row.line,
                            Refusal::NoName(excerpt(column.headings.text(index))),
                        ));
                    }
                }
                add([station.in_row(row), names[0], names[1]], value)
            })?;
        }
    }
    Ok(values.close(trials))
}

/// Finds the one worksheet that holds the values.
fn only_table<'a, T>(
    request: &Request,
    heading: &str,
    tables: &'a [Table],
    account: &mut ShortAccount,
    find: impl Fn(&Table) -> Option<T>,
) -> Result<(&'a Table, T), InputError> {
    let name = |table: &Table| excerpt(table.name());
    let mut chosen: Option<(&Table, T)> = None;
    for table in tables.iter().filter(|table| table.height() > 0) {
        match (find(table), &chosen) {
            (Some(_), Some((first, _))) => {
                return Err(table
                    .at_name()
                    .error(Refusal::SeveralWorksheets(name(first), name(table))));
            }
            (Some(found), None) => chosen = Some((table, found)),
            (None, _) => account.pass_over(
                format!("worksheet `{}`", name(table)),
                "it has no such headings",
            ),
        }
    }
    let Some((table, found)) = chosen else {
        let why = Refusal::NoHeading(excerpt(heading));
        return Err(InputError::in_file(request.path.display(), why));
    };
    if tables.len() > 1 {
        account.take(Topic::Page, name(table), Basis::file("its headings"));
    }
    Ok((table, found))
}
