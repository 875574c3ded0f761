//! The cells of a CSV or XLSX file, held in little more memory than their text takes.

mod choice;
mod delimited;
mod hidden;
mod short_account;
mod workbook;

pub use choice::{Choice, RowFilter};
pub use hidden::has_hidden_rows;
pub use short_account::ShortAccount;

use super::account::{Basis, Topic};
use super::fields;
use crate::base::error::{InputError, excerpt};
use crate::base::names::narrow;
use crate::base::text;
use std::collections::HashSet;
use std::fmt::{self, Display};
use std::path::Path;

const LARGEST_FILE: usize = 64 << 20;
pub const MOST_CELLS: usize = 5_000_000;
/// A worksheet can have no more rows and columns than these.
const MOST_ROWS: usize = 1 << 20;
pub const MOST_COLUMNS: usize = 1 << 14;
/// The headings must lie within this many rows that are not blank.
pub const TITLE_ROWS: usize = 50;

#[derive(Debug, thiserror::Error)]
enum BadTable {
    #[error("cannot be read as XLSX ({0}); save it again, or as CSV")]
    NoWorkbook(String),
    #[error(
        "cannot be read as XLSX (the cells of row {line} are out of order); save it again, or as CSV"
    )]
    OutOfOrder { line: usize },
    #[error("is an old or locked Excel file; save it as XLSX or CSV")]
    OldExcel,
    #[error("it has over {MOST_CELLS} cells; split it")]
    TooManyCells,
    #[error("it has over {MOST_ROWS} rows; split it")]
    TooManyRows,
    #[error("line {line} has over {MOST_COLUMNS} cells or 1 MiB; is it the right file?")]
    TooWide { line: usize },
    #[error("it holds too much text for a sheet of readings; keep only the readings")]
    TooMuchText,
    #[error("it unpacks to over 256 MiB; split it")]
    TooLarge,
    #[error("it holds too many styles, names or worksheets; save the readings as CSV")]
    TooElaborate,
    #[error("a quote in line {line} is not closed, and includes the rows after it; remove it")]
    OpenQuote { line: usize },
    #[error("it has no worksheet `{0}`; correct --worksheet")]
    NoWorksheet(String),
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub line: usize,
    text: &'a str,
    /// Where each cell begins in the text, and where the last one ends.
    bounds: &'a [u32],
}

impl<'a> Row<'a> {
    pub fn width(self) -> usize {
        self.bounds.len() - 1
    }

    pub fn text(self, column: usize) -> &'a str {
        match self.bounds.get(column..column + 2) {
            Some(&[start, end]) => &self.text[start as usize..end as usize],
            _ => "",
        }
    }

    /// Gives the cells that are not empty, each with its column.
    pub fn filled(self) -> impl Iterator<Item = (usize, &'a str)> {
        (0..self.width())
            .map(move |column| (column, self.text(column)))
            .filter(|(_, text)| !text.is_empty())
    }

    /// Gives the first text in the row. No row of a table is blank.
    pub fn label(self) -> &'a str {
        self.filled().next().map_or("", |(_, text)| text)
    }
}

struct RowStart {
    line: u32,
    first_cell: u32,
}

/// A worksheet, or a whole CSV file, without its blank rows.
pub struct Table {
    /// The file, and in a workbook of several the worksheet too.
    pub place: String,
    pub worksheet: Option<String>,
    is_one_of_several: bool,
    /// The text of all the cells, one after another.
    text: String,
    bounds: Vec<u32>,
    rows: Vec<RowStart>,
    /// This is set if a comma in a number can only be a decimal comma.
    decimal_commas: bool,
    /// The line and the column of each formula over its own column.
    column_formulas: HashSet<(usize, usize)>,
}

/// How much more the tables of one file may hold.
struct Room {
    cells: usize,
    rows: usize,
    text_bytes: usize,
}

impl Room {
    fn new(text_bytes: usize) -> Self {
        Self {
            cells: MOST_CELLS,
            rows: MOST_ROWS,
            text_bytes,
        }
    }
}

/// A place in a file, to which an account or a refusal can point.
#[derive(Clone, Copy)]
pub struct At<'a> {
    pub table: &'a Table,
    /// The line of the table, or `None` for the worksheet's name.
    pub line: Option<usize>,
}

/// A cell's text, and its place.
#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub text: &'a str,
    pub at: At<'a>,
}

impl<'a> At<'a> {
    pub fn cell(self, text: &'a str) -> Cell<'a> {
        Cell { text, at: self }
    }

    pub fn error(self, why: impl Display) -> InputError {
        match self.line {
            Some(line) => InputError::at_line(&self.table.place, line, why),
            None => InputError::in_file(&self.table.place, why),
        }
    }

    pub fn basis(self) -> Basis {
        Basis::file(self)
    }
}

impl Display for At<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = excerpt(self.table.name());
        match self.line {
            Some(line) if self.table.is_one_of_several => write!(f, "row {line} of `{name}`"),
            Some(line) => write!(f, "row {line}"),
            None => write!(f, "the worksheet's name, `{name}`"),
        }
    }
}

/// Gives a heading without its case, spacing and unit.
pub fn plain(heading: &str) -> String {
    let name = fields::name_and_unit(heading).0.chars().map(narrow);
    name.filter(|c| !c.is_whitespace() && !"_-".contains(*c))
        .flat_map(char::to_lowercase)
        .collect()
}

/// Reads a file's tables. `is_heading` is given cells as they are written, and shows which delimiter a CSV file has.
pub fn read(
    path: &Path,
    choice: &Choice,
    is_heading: impl Fn(&str) -> bool,
    account: &mut ShortAccount,
) -> Result<Vec<Table>, InputError> {
    let bytes = text::read_bytes(path, LARGEST_FILE as u64)?;
    let file = path.display().to_string();
    let wanted = choice.worksheet.as_deref();
    let tables = match (bytes.get(..4), wanted) {
        (Some(b"PK\x03\x04"), _) => workbook::read(&bytes, &file, wanted, account),
        (Some([0xD0, 0xCF, 0x11, 0xE0]), _) => Err(BadTable::OldExcel),
        (_, Some(name)) => Err(BadTable::NoWorksheet(excerpt(name))),
        (_, None) => delimited::read(bytes, &file, is_heading).map(|table| vec![table]),
    };
    if let Some(name) = wanted {
        account.take(Topic::Page, excerpt(name), Basis::Option("--worksheet"));
    }
    tables.map_err(|why| InputError::in_file(&file, why))
}

impl Table {
    fn new(place: String) -> Self {
        Self {
            place,
            worksheet: None,
            is_one_of_several: false,
            text: String::new(),
            bounds: vec![0],
            rows: Vec::new(),
            decimal_commas: false,
            column_formulas: HashSet::new(),
        }
    }

    /// Adds a cell after those that it has. A number in full-width digits is kept in plain ones.
    fn push(
        &mut self,
        line: usize,
        column: usize,
        cell: &str,
        room: &mut Room,
    ) -> Result<(), BadTable> {
        let mut cell = cell.trim();
        if cell.is_empty() {
            return Ok(());
        }
        let narrowed: String;
        if !cell.is_ascii() {
            narrowed = cell.replace('。', ".").chars().map(narrow).collect();
            if fields::number(&narrowed).is_some() {
                cell = &narrowed;
            }
        }
        if column >= MOST_COLUMNS {
            return Err(BadTable::TooWide { line });
        }
        let cells = self.bounds.len() - 1;
        let first_cell = match self.rows.last() {
            Some(row) if row.line as usize == line => row.first_cell as usize,
            _ => {
                room.rows = room.rows.checked_sub(1).ok_or(BadTable::TooManyRows)?;
                self.rows.push(RowStart {
                    line: line as u32,
                    first_cell: cells as u32,
                });
                cells
            }
        };
        let Some(empty) = (first_cell + column).checked_sub(cells) else {
            return Err(BadTable::OutOfOrder { line });
        };
        room.cells = (room.cells.checked_sub(empty + 1)).ok_or(BadTable::TooManyCells)?;
        room.text_bytes = (room.text_bytes.checked_sub(cell.len())).ok_or(BadTable::TooMuchText)?;
        self.bounds
            .resize(self.bounds.len() + empty, self.text.len() as u32);
        text::make_room(&mut self.text, cell.len());
        self.text.push_str(cell);
        self.bounds.push(self.text.len() as u32);
        Ok(())
    }

    /// Gives the worksheet's name, which is empty for a CSV file.
    pub fn name(&self) -> &str {
        self.worksheet.as_deref().unwrap_or_default()
    }

    /// Gives the cells of a row that are not empty.
    pub fn cells<'a>(&'a self, row: Row<'a>) -> Vec<Cell<'a>> {
        let at = self.at(row.line);
        row.filled().map(|(_, text)| at.cell(text)).collect()
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    /// Gives a row. The index counts the rows that are not blank, and must be less than the height.
    pub fn row(&self, index: usize) -> Row<'_> {
        let start = &self.rows[index];
        let end = match self.rows.get(index + 1) {
            Some(next) => next.first_cell as usize,
            None => self.bounds.len() - 1,
        };
        Row {
            line: start.line as usize,
            text: &self.text,
            bounds: &self.bounds[start.first_cell as usize..=end],
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.height()).map(|index| self.row(index))
    }

    pub fn at(&self, line: usize) -> At<'_> {
        At {
            table: self,
            line: Some(line),
        }
    }

    /// Tells whether a cell is computed from several others in its column, as `=AVERAGE(B2:B9)` is.
    pub fn sums_up_column(&self, line: usize, column: usize) -> bool {
        self.column_formulas.contains(&(line, column))
    }

    pub fn at_name(&self) -> At<'_> {
        At {
            table: self,
            line: None,
        }
    }

    pub fn number(&self, cell: &str) -> Result<f64, NoNumber> {
        let number = fields::number(cell).ok_or(NoNumber::Text)?;
        if !self.decimal_commas && fields::may_separate_thousands(cell, ',') {
            return Err(NoNumber::Comma);
        }
        Ok(number)
    }

    /// Looks for numbers whose comma cannot be a thousands separator. One alone could be a list in a remark.
    fn shows_decimal_commas(&self) -> bool {
        const ENOUGH: usize = 3;
        let with_comma = || {
            let cells = self.rows().flat_map(Row::filled);
            cells.filter(|(_, cell)| cell.contains(',') && fields::number(cell).is_some())
        };
        let sure: Vec<usize> = with_comma()
            .filter(|(_, cell)| !fields::may_separate_thousands(cell, ','))
            .map(|(column, _)| column)
            .take(ENOUGH)
            .collect();
        sure.len() == ENOUGH
            || with_comma().any(|(column, cell)| {
                sure.contains(&column) && fields::may_separate_thousands(cell, ',')
            })
    }

    pub fn error(&self, line: usize, why: impl Display) -> InputError {
        self.at(line).error(why)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum NoNumber {
    #[error("is not a number; write digits and a decimal mark only")]
    Text,
    #[error(
        "could have a decimal comma or a thousands separator; write it with a point, or with neither"
    )]
    Comma,
}
