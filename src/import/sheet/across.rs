//! Gauge studies with several values in a row: the trials, the parts as on AIAG's form, or the operators.

use super::column::kind_under;
use super::roles::{Role, Station};
use super::values::Values;
use super::{Refusal, VALUE_HEADINGS};
use crate::base::error::{InputError, excerpt};
use crate::import::account::Topic;
use crate::import::fields::{self, has_figure};
use crate::import::labels::subject::{MOST_KIND_COLUMNS, Subject};
use crate::import::labels::words::{Word, has, sole_unit, words};
use crate::import::labels::{is_among, is_surely_summary, marks_missing, may_be_summary};
use crate::import::table::{Row, RowFilter, TITLE_ROWS, Table, plain};

/// This leaves room for 25 operators with 25 trials each.
const MOST_COLUMNS: usize = 700;

#[derive(Clone, Copy, PartialEq)]
enum Across {
    Trials,
    Parts,
    Operators,
}

struct ValueColumn<'a> {
    index: usize,
    heading: &'a str,
    /// The part or the operator to which the column belongs.
    name: &'a str,
}

struct Layout<'a> {
    row: Row<'a>,
    /// The index of the first row under the headings.
    end: usize,
    across: Across,
    operator: Option<usize>,
    part: Option<usize>,
    trial: Option<usize>,
    columns: Vec<ValueColumn<'a>>,
    others: Vec<(usize, &'a str)>,
}

pub fn fits(table: &Table) -> bool {
    (0..table.height().min(TITLE_ROWS)).any(|index| Layout::at(table, index).is_some())
}

/// Tells whether a heading is that of one trial, as `Trial 1`, `T2`, `3rd` or `4` is.
fn is_trial(heading: &str) -> bool {
    const FILLERS: &str = "t m r x no test reading measurement meas value st nd rd th";
    let words = words(heading);
    let is_known =
        |word: &Word| word.text().is_none() || word.is(FILLERS) || word.is(Role::Trial.words());
    words.iter().all(is_known) && words.iter().filter_map(Word::figure).count() == 1
}

/// Gives the name in `A-1` or `Ann trial 2`. The number in `Operator 1` is a part of the name.
fn without_trial(label: &str) -> &str {
    let is_gap = |c: char| !c.is_alphanumeric();
    let numbered = label
        .split_once(". ")
        .filter(|(line, _)| fields::number(line).is_some());
    let label = numbered
        .map_or(label, |(_, rest)| rest)
        .trim_end_matches(is_gap);
    let name = label
        .trim_end_matches(char::is_numeric)
        .trim_end_matches(is_gap);
    if Role::all_of(name) == [Role::Operator] {
        return label;
    }
    match name.rsplit_once(is_gap) {
        Some((start, last)) if Role::all_of(last) == [Role::Trial] => {
            start.trim_end_matches(is_gap)
        }
        _ if Role::all_of(name) == [Role::Trial] => "",
        _ => name,
    }
}

impl<'a> Layout<'a> {
    fn at(table: &'a Table, index: usize) -> Option<Self> {
        let row = table.row(index);
        let mut labels: Vec<(usize, Vec<Role>)> = row
            .filled()
            .filter(|(_, text)| !has_figure(text))
            .map(|(column, text)| (column, Role::all_of(text)))
            .filter(|(_, roles)| !roles.is_empty())
            .collect();
        let first_label = labels.first()?.0;
        if index + 1 == table.height() || row.width() > MOST_COLUMNS {
            return None;
        }
        let next = table.row(index + 1);
        let has_lower_row = next.filled().count() >= 2
            && next.filled().all(|(column, _)| column > first_label)
            && !next
                .filled()
                .all(|(_, text)| marks_missing(text) || sole_unit(text).is_some())
            && (labels.len() < row.filled().count()
                || labels
                    .last()
                    .is_some_and(|(column, _)| !next.text(*column).is_empty()))
            && next
                .filled()
                .all(|(_, text)| !text.contains(['.', ',']) || !has_figure(text));
        let (upper, names) = if has_lower_row {
            labels.retain(|(column, _)| next.text(*column).is_empty());
            (Some(row), next)
        } else {
            (index.checked_sub(1).map(|above| table.row(above)), row)
        };
        let [operator, part, trial] = [Role::Operator, Role::Part, Role::Trial].map(|role| {
            let (column, _) = labels.iter().find(|(_, roles)| roles.contains(&role))?;
            Some(*column)
        });
        let last_label = labels.last()?.0;
        let end = index + 1 + usize::from(has_lower_row);
        let is_value_heading = |(_, text): (usize, &str)| is_among(&plain(text), VALUE_HEADINGS);
        if names.filled().any(is_value_heading) {
            return None;
        }
        let group_over = |column: usize| {
            let before = upper?.filled().take_while(|(other, _)| *other <= column);
            let (start, name) = before.last()?;
            if start > last_label { Some(name) } else { None }
        };
        let has_figures = |column: usize| {
            (end..table.height())
                .take(5)
                .any(|index| has_figure(table.row(index).text(column)))
        };
        let is_candidate = |&(column, text): &(usize, &str)| {
            // The headings of trials are plain enough to be known in any order.
            let may_come_first =
                operator.is_some() && part.is_some() && operator != trial && is_trial(text);
            (column > last_label || may_come_first)
                && has_figures(column)
                && (text == "N" || !may_be_summary(text))
                && !group_over(column).is_some_and(is_surely_summary)
                && (Subject::of(text).is_none() || has(&words(text), Role::Operator.words()))
        };
        let candidates: Vec<(usize, &str)> = names.filled().filter(is_candidate).collect();
        let groups = candidates
            .iter()
            .filter_map(|(column, _)| group_over(*column));
        let first_group = groups.clone().next();
        let has_groups = groups.clone().any(|group| Some(group) != first_group);
        let across = match (operator, part) {
            (_, None) => Across::Parts,
            (None, Some(_)) if has_groups || !candidates.iter().any(|(_, text)| is_trial(text)) => {
                Across::Operators
            }
            (_, Some(_)) => Across::Trials,
        };
        let mut columns = Vec::new();
        for (index, heading) in candidates {
            let name = match across {
                Across::Trials if !is_trial(heading) => continue,
                Across::Parts
                    if !heading.contains(char::is_numeric)
                        && heading.len() > 1
                        && !has(&words(heading), Role::Part.words()) =>
                {
                    continue;
                }
                Across::Operators if has_groups => group_over(index)?,
                Across::Operators if trial.is_none() => without_trial(heading),
                _ => heading,
            };
            columns.push(ValueColumn {
                index,
                heading,
                name,
            });
        }
        let is_used = |column: usize| {
            columns.iter().any(|other| other.index == column)
                || [operator, part, trial].contains(&Some(column))
        };
        let mut others: Vec<(usize, &str)> = names.filled().collect();
        if has_lower_row {
            others.extend(
                row.filled()
                    .filter(|(column, _)| next.text(*column).is_empty()),
            );
        }
        others.retain(|(column, _)| !is_used(*column));
        // Under `Appraiser/Trial #` the trial stands next to the values, with the operator in its cell or the one before.
        let first_value = columns.first()?.index;
        let (operator, trial) = match operator {
            Some(column) if operator == trial => (
                Some(first_value.saturating_sub(2).max(column)),
                Some(first_value - 1),
            ),
            _ => (operator, trial),
        };
        if columns.len() < 2 {
            return None;
        }
        Some(Self {
            row,
            end,
            across,
            operator,
            part,
            trial,
            columns,
            others,
        })
    }

    fn labels(&self, row: Row<'a>) -> impl Iterator<Item = (usize, &'a str)> {
        let first_value = self.columns[0].index;
        let named = [self.operator, self.part, self.trial];
        row.filled()
            .filter(move |(column, _)| *column < first_value || named.contains(&Some(*column)))
    }

    fn operator_in(&self, row: Row<'a>) -> &'a str {
        match self.operator {
            Some(column) if self.operator == self.trial => without_trial(row.text(column)),
            Some(column) => row.text(column),
            None => "",
        }
    }

    /// Finds a summary's label. `R` and `X` are summaries where a trial's number should be, and may be names elsewhere.
    fn summary_in(&self, row: Row<'a>) -> Option<&'a str> {
        let number = self
            .trial
            .or(self.part)
            .map_or("", |column| row.text(column));
        let is_unnumbered = !number.contains(char::is_numeric);
        for (column, text) in self.labels(row) {
            let text = text.trim_start_matches(|c: char| c.is_numeric() || ". ".contains(c));
            let is_name = Some(column) == self.operator && self.operator != self.trial;
            let is_likely = if is_name {
                is_unnumbered && text.len() > 1
            } else {
                is_unnumbered || text.len() > 1
            };
            if is_surely_summary(text) || (may_be_summary(text) && is_likely) {
                return Some(text);
            }
        }
        None
    }

    fn station(&self) -> Station<'a> {
        Station::among(self.others.iter().copied())
    }

    fn record(&self, table: &Table, values: &mut Values<'a>) -> Result<(), InputError> {
        let at = table.at(self.row.line);
        let what = match self.across {
            Across::Trials => "trials",
            Across::Parts => "parts",
            Across::Operators => "operators",
        };
        let [first, last] =
            [0, self.columns.len() - 1].map(|position| excerpt(self.columns[position].heading));
        values.account.take(
            Topic::Layout,
            format!("{what} across, from `{first}` to `{last}`"),
            at.basis(),
        );
        for &(column, text) in &self.others {
            if kind_under(text).is_none() && self.station().column != Some(column) {
                values
                    .account
                    .pass_over_cell(at.cell(text), "another column");
            }
        }
        for column in &self.columns {
            if column.heading.ends_with([')', ']']) {
                values.heading(column.heading, self.row.line)?;
            }
        }
        Ok(())
    }
}

/// Gives the name in a title such as `Operator: Ann`, which stands over that person's rows.
fn operator_announced(row: Row<'_>) -> Option<&str> {
    let label = row.label();
    if !words(label).first()?.is(Role::Operator.words()) {
        return None;
    }
    match row.filled().collect::<Vec<_>>()[..] {
        [_] if Role::all_of(label).is_empty() => Some(label),
        [_, (_, name)] if Role::all_of(label) == [Role::Operator] => Some(name),
        _ => None,
    }
}

pub fn read<'a>(
    table: &'a Table,
    values: &mut Values<'a>,
    mut add: impl FnMut([&str; 3], Option<f64>) -> Result<(), InputError>,
) -> Result<(), InputError> {
    let mut current: Option<Layout> = None;
    // A merged cell is saved in its first row alone, so each name holds until the next.
    let (mut operator, mut part) = ("", "");
    let mut station = Station::default();
    let mut filtered = Vec::new();
    let mut index = 0;
    while index < table.height() {
        if let Some(layout) = Layout::at(table, index) {
            layout.record(table, values)?;
            station = layout.station();
            index = current.insert(layout).end;
            continue;
        }
        let row = table.row(index);
        let at = table.at(row.line);
        index += 1;
        let has_values = |layout: &&Layout| {
            layout
                .columns
                .iter()
                .any(|column| has_figure(row.text(column.index)))
        };
        if let Some(name) = operator_announced(row)
            && current
                .as_ref()
                .is_none_or(|layout| layout.operator.is_none() || !has_values(&layout))
        {
            operator = name;
            continue;
        }
        let Some(layout) = current.as_ref() else {
            values.note(row, "a title")?;
            continue;
        };
        if let Some(label) = layout.summary_in(row) {
            values.account.pass_over_cell(at.cell(label), "a summary");
            continue;
        }
        let is_numbered = layout
            .trial
            .is_none_or(|column| row.text(column).contains(char::is_numeric));
        let is_remark =
            row.label().contains([':', '：', '=']) || Subject::of(row.label()).is_some();
        if !has_values(&layout) && (is_remark || layout.operator_in(row).is_empty())
            || (is_remark && !is_numbered)
        {
            values.note(row, "a title or a remark")?;
            continue;
        }
        for (name, text) in [
            (&mut operator, layout.operator_in(row)),
            (&mut part, layout.part.map_or("", |column| row.text(column))),
        ] {
            if !text.is_empty() {
                *name = text;
            }
        }
        let station = station.in_row(row);
        if !has_values(&layout) {
            continue;
        }
        if !is_numbered {
            return Err(at.error(Refusal::NoTrial(excerpt(
                layout.labels(row).last().map_or("", |(_, text)| text),
            ))));
        }
        let filter = values
            .request
            .choice
            .filter(&layout.others)
            .map_err(|why| at.error(why))?;
        if !filter.admits(|column| row.text(column), &mut filtered) {
            values
                .account
                .pass_over_cell(at.cell(row.label()), RowFilter::WHY);
            continue;
        }
        let kinds = layout
            .others
            .iter()
            .filter_map(|(column, text)| Some((kind_under(text)?, *column)));
        for (subject, column) in kinds.take(MOST_KIND_COLUMNS) {
            values.beside(subject, column, row)?;
        }
        for column in &layout.columns {
            let names = match layout.across {
                Across::Trials => [operator, part],
                Across::Parts => [operator, column.name],
                Across::Operators => [column.name, part],
            };
            for (name, role) in names.iter().zip([Role::Operator, Role::Part]) {
                if name.is_empty() {
                    return Err(at.error(Refusal::NoName(role.name().to_owned())));
                }
            }
            let value = values.read(row, column.index, column.heading)?;
            add([station, names[0], names[1]], value)?;
        }
    }
    Ok(())
}
