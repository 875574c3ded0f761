//! Finds the rows of headings in a table, and the columns of serial IDs and of cartons under each.

use super::codes::{Labels, is_code, is_comment, is_damaged, is_digits, unwrapped};
use super::headings::{Role, role_of, stem};
use super::refusal::Refusal;
use crate::base::error::InputError;
use crate::base::names::plain;
use crate::import::account::quoted;
use crate::import::table::{Row, Table};
use std::ops::Range;

/// The headings that the user gave.
#[derive(Clone, Copy, Default)]
pub struct Given<'a> {
    pub serial: Option<&'a str>,
    pub carton: Option<&'a str>,
}

/// A row of headings with the rows under it, or the rows above the first heading.
pub struct Block<'t> {
    pub table: &'t Table,
    /// These are indexes of the table's rows. Headings may take several rows, or none.
    pub heading_rows: Range<usize>,
    pub body: Range<usize>,
    pub headings: Vec<&'t str>,
    pub roles: Vec<Option<Role>>,
    pub serials: Vec<usize>,
    pub cartons: Vec<usize>,
}

pub struct Finder<'a> {
    pub labels: &'a Labels<'a>,
    pub given: Given<'a>,
    /// No row's number can be higher than the count of the file's cells.
    pub cell_count: usize,
    pub is_only_table: bool,
}

pub fn is_given(heading: &str, given: &str) -> bool {
    let (name, wanted) = (plain(heading), plain(given));
    !wanted.is_empty() && (name == wanted || stem(heading) == wanted)
}

/// Tells whether cells count from 1, as the places in a carton do.
fn counts_places<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let cells: Vec<&str> = cells.collect();
    let mut numbered = cells.iter().zip(1..);
    cells.len() > 1 && numbered.all(|(cell, place)| cell.parse() == Ok(place))
}

impl Finder<'_> {
    pub fn role(&self, heading: &str) -> Option<Role> {
        let Given { serial, carton } = self.given;
        if serial.is_some_and(|given| is_given(heading, given)) {
            return Some(Role::Serial);
        }
        if carton.is_some_and(|given| is_given(heading, given)) {
            return Some(Role::Carton);
        }
        match role_of(heading) {
            Some(Role::Serial | Role::Panel) if serial.is_some() => None,
            Some(Role::Carton) if carton.is_some() => None,
            role => role,
        }
    }

    /// Tells whether a row heads the serial IDs by this role, or the cartons. `Carton: 7` is a caption, and heads nothing.
    fn is_heading(&self, row: Row, of_serials: Role) -> bool {
        let texts = || row.filled().map(|(_, text)| text);
        if texts().any(|text| is_code(text) || is_damaged(text)) || is_digits(row.label()) {
            return false;
        }
        let heads = |(place, text): (usize, &str)| match self.role(text) {
            Some(Role::Carton) => {
                let has_figure = |text: &str| text.contains(char::is_numeric);
                let is_caption = has_figure(text) || texts().nth(place + 1).is_some_and(has_figure);
                (!is_caption && texts().count() > 1) || counts_places(texts().skip(place + 1))
            }
            role => role == Some(of_serials),
        };
        texts().enumerate().any(heads) && !texts().any(|text| self.labels.is_sure(text))
    }

    pub fn blocks<'t>(&self, table: &'t Table) -> Result<Vec<Block<'t>>, InputError> {
        let all = 0..table.height();
        let heads = |index: &usize, role| self.is_heading(table.row(*index), role);
        let mut starts: Vec<usize> = all.clone().filter(|at| heads(at, Role::Serial)).collect();
        if starts.is_empty() {
            starts.extend(all.clone().find(|at| heads(at, Role::Panel)));
        }
        let mut heading_rows: Vec<Range<usize>> = Vec::new();
        for index in all {
            let starts_here = starts.binary_search(&index).is_ok();
            let texts = table.row(index).filled().map(|(_, text)| text);
            match heading_rows.last_mut() {
                Some(rows) if rows.end == index && (starts_here || counts_places(texts)) => {
                    rows.end += 1;
                }
                _ if starts_here => heading_rows.push(index..index + 1),
                _ => {}
            }
        }
        let has_headings = !heading_rows.is_empty();
        heading_rows.insert(0, 0..0);
        let mut blocks = Vec::new();
        for (number, rows) in heading_rows.iter().enumerate() {
            let next = heading_rows.get(number + 1);
            let body = rows.end..next.map_or(table.height(), |next| next.start);
            let mut block = self.headed(table, rows.clone(), body);
            if number > 0 || !has_headings {
                let line = block.heading_line().unwrap_or(1);
                self.choose_columns(&mut block)
                    .map_err(|why| table.error(line, why))?;
            }
            blocks.push(block);
        }
        Ok(blocks)
    }

    fn headed<'t>(&self, table: &'t Table, rows: Range<usize>, body: Range<usize>) -> Block<'t> {
        let widths = (rows.start..body.end).map(|index| table.row(index).width());
        let mut headings = vec![""; widths.max().unwrap_or(0)];
        let mut roles = vec![None; headings.len()];
        for index in rows.clone() {
            for (column, text) in table.row(index).filled() {
                let role = self.role(text);
                if role.is_some() || roles[column].is_none() {
                    headings[column] = text;
                    roles[column] = role;
                }
            }
        }
        Block {
            table,
            heading_rows: rows,
            body,
            headings,
            roles,
            serials: Vec::new(),
            cartons: Vec::new(),
        }
    }

    fn choose_columns(&self, block: &mut Block) -> Result<(), Refusal> {
        block.serials = self.serial_columns(block);
        if let Some((one, other)) = block.two_unlike(&block.serials) {
            return Err(Refusal::TwoSerialColumns(one, other));
        }
        let has_codes =
            |column: &usize| block.cells(*column).any(|cell| self.labels.is_carton(cell));
        let mut cartons = block.with_role(Some(Role::Carton));
        if cartons.is_empty() && block.heading_rows.is_empty() {
            cartons = block.with_role(None);
            cartons.retain(|column| !block.serials.contains(column) && has_codes(column));
        }
        prefer(&mut cartons, has_codes);
        prefer(&mut cartons, |column| block.cells(*column).any(is_code));
        block.cartons = cartons;
        Ok(())
    }

    fn serial_columns(&self, block: &Block) -> Vec<usize> {
        let is_sure = |column: &usize| block.cells(*column).any(|cell| self.labels.is_sure(cell));
        let mut columns = block.with_role(Some(Role::Serial));
        let others = block.with_role(None);
        if self.given.serial.is_none() {
            columns.retain(|column| !self.numbers_rows(block, *column));
            let mut loose = block.with_role(Some(Role::Panel));
            loose.retain(|column| block.cells(*column).any(|c| is_code(c) || is_damaged(c)));
            if !columns.iter().any(is_sure) {
                columns.extend(loose);
            }
            // `SN1` and `SN2` go together, even if every cell of one is damaged.
            let sure = columns.iter().filter(|column| is_sure(column));
            let stems: Vec<String> = sure.map(|&column| stem(block.headings[column])).collect();
            prefer(&mut columns, |&column| {
                stems.contains(&stem(block.headings[column]))
            });
            if columns.is_empty() {
                columns = others.iter().copied().filter(is_sure).collect();
            }
            if columns.is_empty() && block.heading_rows.is_empty() && self.is_only_table {
                columns = others.clone();
                columns.retain(|column| block.cells(*column).next().is_some());
                if columns.len() > 1 {
                    columns.clear();
                }
            }
        }
        // A heading that is merged over several columns is saved in the first of them.
        for column in others {
            let follows = column > 0 && columns.contains(&(column - 1));
            let has_codes = || {
                let is_place = is_digits(block.headings[column]);
                let is_serial = |cell| {
                    is_damaged(cell) || self.labels.is_sure(cell) || (is_place && is_code(cell))
                };
                block.cells(column).any(is_serial)
            };
            if follows && stem(block.headings[column]).is_empty() && has_codes() {
                columns.push(column);
            }
        }
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// `S/N` and `序号` often head the rows' own numbers.
    fn numbers_rows(&self, block: &Block, column: usize) -> bool {
        let is_small = |cell: &str| {
            let number = cell.parse::<usize>();
            cell.len() <= 5 && number.is_ok_and(|number| number <= self.cell_count)
        };
        let cells = || block.cells(column).map(unwrapped);
        let small = cells().filter(|cell| is_small(cell)).count();
        small * 2 > cells().count() || (small > 0 && !cells().any(is_code))
    }
}

/// Keeps only the columns that pass a test, if any does.
fn prefer(columns: &mut Vec<usize>, is_better: impl Fn(&usize) -> bool) {
    if columns.iter().any(&is_better) {
        columns.retain(is_better);
    }
}

impl<'t> Block<'t> {
    pub fn rows(&self) -> impl Iterator<Item = Row<'t>> {
        self.body.clone().map(|index| self.table.row(index))
    }

    /// Gives the filled cells of a column, but for those of comments.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &'t str> {
        let rows = self.rows().filter(|row| !is_comment(row.label()));
        let cells = rows.map(move |row| row.text(column));
        cells.filter(|cell| !cell.is_empty())
    }

    pub fn heading_line(&self) -> Option<usize> {
        let first = self.heading_rows.clone().next();
        first.map(|index| self.table.row(index).line)
    }

    pub fn with_role(&self, role: Option<Role>) -> Vec<usize> {
        let columns = 0..self.roles.len();
        columns.filter(|&at| self.roles[at] == role).collect()
    }

    pub fn column_name(&self, column: usize) -> String {
        let letters = rust_xlsxwriter::utility::column_number_to_name(column as u16);
        match self.headings[column] {
            "" => format!("column {letters}"),
            heading => format!("column {letters} {}", quoted(&heading.replace('\n', " "))),
        }
    }

    /// Names two of these columns whose headings differ by more than a number.
    pub fn two_unlike(&self, columns: &[usize]) -> Option<(String, String)> {
        let stems = columns.iter().map(|&at| (at, stem(self.headings[at])));
        let mut named = stems.filter(|(_, stem)| !stem.is_empty());
        let (first, wanted) = named.next()?;
        let (other, _) = named.find(|(_, stem)| *stem != wanted)?;
        Some((self.column_name(first), self.column_name(other)))
    }

    /// Gives the column with the carton of a column of serial IDs. Pairs of them may stand side by side, in either order.
    pub fn carton_column(&self, serial: usize) -> Option<usize> {
        let before = self.cartons.iter().rfind(|&&column| column < serial);
        let after = self.cartons.iter().find(|&&column| column > serial);
        if self.cartons.first() < self.serials.first() {
            before.copied()
        } else {
            after.or(before).copied()
        }
    }
}
