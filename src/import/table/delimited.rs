//! Reads CSV files, with commas, semicolons or tabs.

use super::{BadTable, LARGEST_FILE, Room, TITLE_ROWS, Table};
use crate::base::text;
use crate::import::fields;
use std::io::Read;

const LONGEST_ROW: u64 = 1 << 20;

pub(super) fn read(
    bytes: Vec<u8>,
    file: &str,
    is_heading: impl Fn(&str) -> bool,
) -> Result<Table, BadTable> {
    let text = text::decode_within(&bytes, LARGEST_FILE).ok_or(BadTable::TooMuchText)?;
    drop(bytes);
    let delimiter = delimiter_of(&text, is_heading);
    let mut table = split(&text, delimiter, usize::MAX)?;
    for row in table.rows() {
        if row.filled().any(|(_, cell)| holds_rows(cell, delimiter)) {
            return Err(BadTable::OpenQuote { line: row.line });
        }
    }
    table.place = file.to_owned();
    table.decimal_commas = delimiter == b';' || table.shows_decimal_commas();
    Ok(table)
}

/// Finds the delimiter that splits the headings most. With no heading, it is the first that the text has.
fn delimiter_of(text: &str, is_heading: impl Fn(&str) -> bool) -> u8 {
    let width = |delimiter: &u8| {
        let Ok(head) = split(text, *delimiter, TITLE_ROWS) else {
            return (Some(usize::MAX), false);
        };
        let headings = head
            .rows()
            .filter(|row| row.filled().any(|(_, cell)| is_heading(cell)));
        let widest = headings.map(|row| row.width()).max();
        let is_present = *delimiter != b',' && text.as_bytes().contains(delimiter);
        (widest, widest.is_none() && is_present)
    };
    [b'\t', b';', b',']
        .into_iter()
        .max_by_key(width)
        .unwrap_or(b',')
}

fn holds_rows(cell: &str, delimiter: u8) -> bool {
    let is_row = |line: &&str| {
        line.split(char::from(delimiter))
            .any(|part| fields::number(part).is_some())
    };
    let rows = || cell.lines().skip(1).filter(is_row);
    cell.contains('\n')
        && (rows().any(|line| line.contains(char::from(delimiter))) || rows().count() > 1)
}

fn split(text: &str, delimiter: u8, most_rows: usize) -> Result<Table, BadTable> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes().take(LONGEST_ROW));
    let mut table = Table::new(String::new());
    let mut room = Room::new(LARGEST_FILE);
    let mut record = csv::StringRecord::new();
    while table.height() < most_rows {
        let before = reader.position().clone();
        let rest = &text.as_bytes()[before.byte() as usize..];
        let empty_lines = rest.iter().take_while(|&&byte| byte == b'\n').count();
        let line = before.line() as usize + empty_lines;
        // One endless row would fill the memory, so each has an allowance of its own.
        reader.get_mut().set_limit(LONGEST_ROW + empty_lines as u64);
        let found = reader.read_record(&mut record);
        if reader.get_ref().limit() == 0 {
            let mut allowed = rest[empty_lines..].iter().take(LONGEST_ROW as usize);
            if allowed.any(|&byte| byte == b'\n') {
                return Err(BadTable::OpenQuote { line });
            }
            return Err(BadTable::TooWide { line });
        }
        if !matches!(found, Ok(true)) {
            break;
        }
        for (column, cell) in record.iter().enumerate() {
            table.push(line, column, cell, &mut room)?;
        }
    }
    Ok(table)
}
