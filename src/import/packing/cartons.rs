//! Decides whether a list's cartons are codes, which name the same carton in every delivery.

use super::codes::{Labels, is_damaged, is_digits, unwrapped};
use super::refusal::Refusal;
use super::rows::Entry;
use crate::base::barcode::bare_code;
use crate::base::error::{InputError, excerpt};
use crate::import::account::quoted;
use crate::import::table::{Cell, ShortAccount};
use crate::spec::Model;
use indexmap::IndexMap;

/// Tells whether a text only counts the cartons, as `7`, `#7`, `C07`, `7/40` and `7 of 40` do.
fn is_count(text: &str) -> bool {
    const LONGEST: usize = 4;
    let is_short = |part: &str| is_digits(part.trim()) && part.trim().len() <= LONGEST;
    let text = text.to_lowercase().replace("of", "/");
    bare_code(&text).chars().count() <= LONGEST || text.split('/').all(is_short)
}

/// Gives the bare code of each entry's carton.
pub fn codes(
    entries: &[&Entry],
    model: &Model,
    account: &mut ShortAccount,
) -> Result<Vec<Option<String>>, InputError> {
    let cartons: Vec<Cell> = entries.iter().filter_map(|entry| entry.carton).collect();
    if let Some(cell) = cartons.iter().find(|cell| is_damaged(unwrapped(cell.text))) {
        return Err(cell.at.error(Refusal::Damaged(excerpt(cell.text))));
    }
    let labels = Labels::Of(model);
    let has_labels = cartons.iter().any(|cell| labels.is_carton(cell.text));
    let Some(first) = cartons.iter().find(|cell| !is_count(unwrapped(cell.text))) else {
        if let Some(cell) = cartons.first() {
            let why = "is a count, and not the code on a label, so no carton is recorded";
            account.warn(format!("the carton {}", quoted(cell.text)), cell.at, why);
        }
        return Ok(vec![None; entries.len()]);
    };
    if !has_labels && model.label.carton.is_some() {
        let why = "is not of the form on this model's cartons; if the labels have other codes, add --no-cartons";
        account.warn(format!("the carton {}", quoted(first.text)), first.at, why);
    }
    let mut codes = Vec::new();
    let mut sizes = IndexMap::<String, (Cell, u32)>::new();
    for (index, entry) in entries.iter().enumerate() {
        let Some(cell) = entry.carton else {
            let same_sheet =
                |other: &&&Entry| std::ptr::eq(other.cell.at.table, entry.cell.at.table);
            let mut later = entries[index..].iter().take_while(same_sheet);
            let is_first = index == 0 || !same_sheet(&&entries[index - 1]);
            if is_first && later.any(|other| other.carton.is_some()) {
                let why = Refusal::NoCarton(entry.label.serial.clone());
                return Err(entry.cell.at.error(why));
            }
            codes.push(None);
            continue;
        };
        let text = unwrapped(cell.text);
        let is_odd =
            is_count(text) || !text.contains(char::is_numeric) || !bare_code(text).is_ascii();
        if is_odd || (has_labels && !labels.is_carton(text)) {
            return Err(cell.at.error(Refusal::OddCarton(excerpt(text))));
        }
        sizes.entry(bare_code(text)).or_insert((cell, 0)).1 += 1;
        codes.push(Some(bare_code(text)));
    }
    for (cell, size) in sizes.into_values() {
        if let Some(most) = model.label.panels_per_carton
            && size > most
        {
            let why = format!(
                "has {size} panels, and one holds {most}; check that no carton is left out"
            );
            account.warn(format!("the carton {}", quoted(cell.text)), cell.at, &why);
        }
    }
    Ok(codes)
}
