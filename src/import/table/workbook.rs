//! Reads XLSX files. Their parts are measured first, since a small file can unpack to any size.

use super::{BadTable, MOST_COLUMNS, Room, ShortAccount, Table};
use crate::base::error::excerpt;
use crate::base::names::same_but_for_case;
use crate::import::account::quoted;
use crate::import::labels::words::sole_unit;
use calamine::{DataRef, Reader, Style, Xlsx};
use std::collections::{HashMap, HashSet};
use std::io::{self, Cursor, Read, Write};

const LARGEST_UNPACKED: u64 = 256 << 20;
const LARGEST_TEXT: usize = 32 << 20;
const MOST_PARTS: usize = 10_000;
/// A cell holds 32,767 characters at the most.
const LONGEST_STRETCH: usize = 1 << 20;
/// The shared strings and the workbook's own parts are held whole, and each tag takes some memory.
const MOST_TAGS_OF_STRINGS: usize = 3_000_000;
const MOST_TAGS_OF_SETTINGS: usize = 250_000;

fn broken(error: impl std::error::Error) -> BadTable {
    BadTable::NoWorkbook(excerpt(&error.to_string()))
}

pub(super) fn read(
    bytes: &[u8],
    file: &str,
    wanted: Option<&str>,
    account: &mut ShortAccount,
) -> Result<Vec<Table>, BadTable> {
    let has_formulas = check_parts(bytes, account)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
    let names = book.sheet_names();
    let mut tables = Vec::new();
    let mut room = Room::new(LARGEST_TEXT);
    for name in &names {
        if wanted.is_some_and(|wanted| !same_but_for_case(wanted, name)) {
            let what = format!("worksheet `{}`", excerpt(name));
            account.pass_over(what, "left out by --worksheet");
            continue;
        }
        let mut table = Table::new(file.to_owned());
        table.worksheet = Some(name.clone());
        if names.len() > 1 {
            table.place = format!("{file}[{}]", excerpt(name));
            table.is_one_of_several = true;
        }
        let mut reader = match book.worksheet_cells_reader(name) {
            Ok(reader) => reader,
            Err(calamine::XlsxError::NotAWorksheet(_)) => {
                account.pass_over(quoted(name), "not a worksheet");
                continue;
            }
            Err(error) => return Err(broken(error)),
        };
        let mut units = HashMap::new();
        while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(broken)? {
            let (row, column) = cell.get_position();
            let value = cell.get_value();
            let mut text = calamine::Data::from(value.clone()).to_string();
            if matches!(value, DataRef::Float(_) | DataRef::Int(_))
                && let Some(format) = reader.styles().get(style)
                && let Some(unit) = units.entry(style).or_insert_with(|| unit_shown(format))
            {
                text = format!("{text} {unit}");
            }
            table.push(row as usize + 1, column as usize, &text, &mut room)?;
        }
        drop(reader);
        if has_formulas {
            find_column_formulas(&mut book, name, &mut table, account)?;
        }
        table.decimal_commas = table.shows_decimal_commas();
        tables.push(table);
    }
    match wanted {
        Some(name) if tables.is_empty() => Err(BadTable::NoWorksheet(excerpt(name))),
        _ => Ok(tables),
    }
}

/// The XLSX reader gives a cell with its style or with its formula, so formulas take a pass of their own.
fn find_column_formulas(
    book: &mut Xlsx<Cursor<&[u8]>>,
    name: &str,
    table: &mut Table,
    account: &mut ShortAccount,
) -> Result<(), BadTable> {
    /// The reader keeps shared formulas, and each takes about this much memory beside its text.
    const OVERHEAD: usize = 100;
    let mut room = LARGEST_TEXT / 2;
    let mut reader = book.worksheet_cells_reader(name).map_err(broken)?;
    while let Some(cell) = reader.next_formula().map_err(broken)? {
        let (formula, (row, column)) = (cell.get_value(), cell.get_position());
        let (line, column) = (row as usize + 1, column as usize);
        if formula.is_empty() || column >= MOST_COLUMNS {
            continue;
        }
        let Some(left) = room.checked_sub(formula.len() + OVERHEAD) else {
            let what = format!("the formulas from {}", table.at(line));
            account.pass_over(what, "too many, so only their values are read");
            break;
        };
        room = left;
        if is_over_column(formula, column as u16) {
            table.column_formulas.insert((line, column));
        }
    }
    Ok(())
}

fn is_over_column(formula: &str, column: u16) -> bool {
    let letters = rust_xlsxwriter::utility::column_number_to_name(column);
    let formula = formula.replace('$', "");
    // A cell of another worksheet keeps its `!`, and so is not taken for one of this column.
    let references = formula.split(|c: char| !c.is_alphanumeric() && !"!:".contains(c));
    let in_column = references
        .filter(|reference| !reference.contains('!'))
        .flat_map(|range| range.split(':'))
        .filter(|cell| cell.trim_end_matches(|c: char| c.is_ascii_digit()) == letters);
    // The total row of an Excel table names its column by the heading.
    in_column.collect::<HashSet<_>>().len() > 1 || formula.starts_with("SUBTOTAL(")
}

/// A number format such as `0.0 "fL"` shows a unit that the cell's value lacks.
fn unit_shown(style: &Style) -> Option<String> {
    let code = style
        .number_format
        .as_ref()?
        .format_code
        .split(';')
        .next()?;
    let suffix = &code[code.find(['"', '\\'])?..];
    let unit = suffix.replace(['"', '\\'], "");
    sole_unit(&unit).map(|_| unit.trim().to_owned())
}

/// Checks the size of each part, and tells whether the workbook has formulas.
fn check_parts(bytes: &[u8], account: &mut ShortAccount) -> Result<bool, BadTable> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    if archive.len() > MOST_PARTS {
        return Err(BadTable::TooElaborate);
    }
    let mut room = LARGEST_UNPACKED;
    let mut has_formulas = false;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(broken)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        // The sizes that an archive states may be false.
        let mut extent = Extent::default();
        let size = io::copy(&mut part.take(room + 1), &mut extent).map_err(broken)?;
        room = room.checked_sub(size).ok_or(BadTable::TooLarge)?;
        if !name.ends_with(".xml") && !name.ends_with(".rels") {
            continue;
        }
        has_formulas |= name.contains("worksheets/") && extent.has_formula;
        let is_large = size > LARGEST_TEXT as u64;
        if extent.longest_stretch > LONGEST_STRETCH
            || (name.contains("sharedstrings") && (is_large || extent.tags > MOST_TAGS_OF_STRINGS))
        {
            return Err(BadTable::TooMuchText);
        }
        let is_settings = name.contains("styles") || name.contains("workbook");
        if is_settings && (is_large || extent.tags > MOST_TAGS_OF_SETTINGS) {
            return Err(BadTable::TooElaborate);
        }
        if name.contains("comments") || name.contains("drawings/") {
            account.pass_over("comments and drawings", "only cells are read");
        }
        if name.contains("comments") {
            let why = "are not read; check that they state no other test condition";
            account.warn("the comments".to_owned(), "on the workbook's cells", why);
        }
    }
    Ok(has_formulas)
}

/// Counts the tags of the XML that is written to it.
#[derive(Default)]
struct Extent {
    tags: usize,
    /// The bytes since the last tag began.
    stretch: usize,
    longest_stretch: usize,
    /// A tag ends in `f>`, as that of a formula does.
    has_formula: bool,
    last_byte: Option<u8>,
}

impl Write for Extent {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.tags += memchr::memchr_iter(b'<', bytes).count();
        self.stretch = match memchr::memrchr(b'<', bytes) {
            Some(last) => bytes.len() - last,
            None => self.stretch + bytes.len(),
        };
        self.longest_stretch = self.longest_stretch.max(self.stretch);
        self.has_formula |= memchr::memmem::find(bytes, b"f>").is_some()
            || (self.last_byte == Some(b'f') && bytes.starts_with(b">"));
        self.last_byte = bytes.last().copied();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
