//! The checks that compare a list's cells with each other, for serial IDs that were damaged or left unread.

use super::codes::{is_digits, pieces, unwrapped};
use super::refusal::Refusal;
use super::rows::Entry;
use crate::base::barcode::bare_code;
use crate::base::error::{InputError, excerpt};
use crate::import::account::quoted;
use crate::import::labels::COLONS;
use crate::import::table::{Cell, ShortAccount};
use std::collections::HashSet;

/// A spreadsheet keeps no more digits of a number than these.
const KEPT_DIGITS: usize = 15;

pub enum Unread<'t> {
    Cell(Cell<'t>),
    /// A comment may name a panel on purpose. But with an open quote, it takes in the lines after it.
    Comment(Cell<'t>),
}

/// Refuses serial IDs of digits alone that a spreadsheet seems to have taken for numbers.
pub fn check_digits(entries: &[Entry]) -> Result<(), InputError> {
    let cells = entries.iter().map(|entry| entry.cell);
    let numbers: Vec<Cell> = cells.filter(|cell| is_digits(cell.text)).collect();
    let longest = numbers.iter().map(|cell| cell.text.len()).max();
    for cell in &numbers {
        if Some(cell.text.len()) < longest && !cell.text.starts_with('0') {
            return Err(cell.at.error(Refusal::LostZeros(excerpt(cell.text))));
        }
    }
    let is_rounded = |cell: &Cell| cell.text.len() > KEPT_DIGITS && cell.text.ends_with('0');
    match numbers.first() {
        Some(cell) if numbers.iter().all(is_rounded) => {
            Err(cell.at.error(Refusal::Rounded(excerpt(cell.text))))
        }
        _ => Ok(()),
    }
}

fn shape(code: &str) -> (usize, Option<char>, bool) {
    (code.len(), code.chars().next(), is_digits(code))
}

/// Refuses a code outside the serial IDs' columns that is like them, and is not among them. If the user named the column, or
/// the code is part of a remark, this only warns.
pub fn check_unread(
    entries: &[Entry],
    unread: &[Unread],
    is_told: bool,
    account: &mut ShortAccount,
) -> Result<(), InputError> {
    let serials = entries.iter().map(|entry| bare_code(&entry.label.serial));
    let known: HashSet<String> = serials.collect();
    let shapes: HashSet<_> = known.iter().map(|code| shape(code)).collect();
    let shortest = known.iter().map(String::len).min().unwrap_or(0);
    let is_stray = |text: &&str| {
        if text.len() < shortest || !text.contains(char::is_numeric) {
            return false;
        }
        let code = bare_code(unwrapped(text));
        shapes.contains(&shape(&code)) && !known.contains(&code)
    };
    for unread in unread {
        let (cell, text) = match unread {
            Unread::Cell(cell) => (cell, cell.text),
            Unread::Comment(cell) => (cell, cell.text.split_once('\n').unwrap_or_default().1),
        };
        let Some(stray) = text.split(COLONS).flat_map(pieces).find(is_stray) else {
            continue;
        };
        let is_remark = stray != cell.text && !cell.text.contains('\n');
        if !is_told && !is_remark {
            return Err(cell.at.error(Refusal::Stray(excerpt(stray))));
        }
        let why = "looks like a serial ID, and is not read";
        account.warn(quoted(stray), cell.at, why);
    }
    Ok(())
}
