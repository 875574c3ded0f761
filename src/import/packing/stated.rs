//! What a list states beside its panels, and whether that agrees with the lot and with the list itself.

use super::Expected;
use super::codes::{pieces, unwrapped};
use super::headings::{Role, role_of};
use super::refusal::Refusal;
use super::rows::{Contents, Entry};
use crate::base::error::{InputError, excerpt};
use crate::base::names::{is_near, plain};
use crate::import::account::{Topic, quoted};
use crate::import::labels::{COLONS, is_among, marks_missing};
use crate::import::luminance::{Match, announced, named_in};
use crate::import::table::{Cell, ShortAccount};
use std::collections::{HashMap, HashSet};
use std::fmt;

/// Something that a file states, and that must agree with the lot.
#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Stated {
    Model,
    Supplier,
    Order,
    Quantity,
}

impl fmt::Display for Stated {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Model => "model",
            Self::Supplier => "supplier",
            Self::Order => "order",
            Self::Quantity => "quantity",
        })
    }
}

pub struct Statement<'t> {
    pub role: Role,
    pub cell: Cell<'t>,
}

pub struct Quantity<'t> {
    pub cell: Cell<'t>,
    /// A row of totals may count cartons and kilograms too, so one of these must be right.
    figures: Vec<usize>,
    /// How many panels were listed before it.
    before: usize,
    is_beside_panels: bool,
}

/// Finds the captions in a row, as in `Model: X`, each with the cells that follow it. There is at least one such cell.
pub fn captions<'t>(cells: &[Cell<'t>]) -> Vec<(Role, Vec<Cell<'t>>)> {
    let mut found: Vec<(Role, Vec<Cell>)> = Vec::new();
    let mut is_open = false;
    for cell in cells {
        let (caption, value) = match cell.text.split_once(COLONS) {
            Some(parts) => parts,
            None => {
                (cell.text).split_at(cell.text.find(char::is_numeric).unwrap_or(cell.text.len()))
            }
        };
        let has_colon = cell.text.contains(COLONS);
        // With no colon, `PO123` is a value, and `Total 50` has a caption.
        let role = match role_of(caption) {
            Some(Role::Total) => Some(Role::Total),
            role if has_colon || value.is_empty() => role,
            _ => None,
        };
        match (role, found.last_mut()) {
            (Some(role), _) => {
                let value = cell.at.cell(value.trim());
                found.push((role, vec![value]));
                is_open = true;
            }
            (None, Some((_, values))) if is_open && !has_colon => values.push(*cell),
            (None, _) => is_open = false,
        }
    }
    for (_, values) in &mut found {
        values.retain(|value| !value.text.is_empty());
    }
    found.retain(|(_, values)| !values.is_empty());
    found
}

/// Gives the whole numbers in a text that count pieces, or that have no unit.
fn counts_in(text: &str) -> Vec<usize> {
    const UNITS: &str = "pc pcs piece pieces ea panel panels unit units 片 个 個 台 件";
    let mut counts = Vec::new();
    // A sign or a mark belongs to an exponent or to a spreadsheet's error.
    if text.contains(['+', '#']) {
        return counts;
    }
    let mut rest = text;
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        let after =
            rest[start..].trim_start_matches(|c: char| c.is_ascii_digit() || ",.".contains(c));
        let figure = rest[start..rest.len() - after.len()].trim_end_matches([',', '.']);
        let unit = after
            .trim_start()
            .split(|c: char| !c.is_alphabetic())
            .next();
        let unit = unit.unwrap_or_default().to_lowercase();
        if unit.is_empty() || is_among(&unit, UNITS) {
            counts.extend(whole_number(figure));
        }
        rest = after;
    }
    counts
}

/// Reads `1200`, `1,200`, `1.200` or `1200.00`.
fn whole_number(figure: &str) -> Option<usize> {
    let mut groups = figure.split([',', '.']);
    let mut digits = groups.next()?.to_owned();
    for group in groups {
        if group.len() == 3 {
            digits.push_str(group);
        } else if group.contains(|digit| digit != '0') {
            return None;
        }
    }
    digits.parse().ok()
}

impl<'t> Quantity<'t> {
    pub fn beside_panels(cell: Cell<'t>, before: usize) -> Option<Self> {
        let mut quantity = Self::in_caption(&[cell], before)?;
        quantity.is_beside_panels = true;
        Some(quantity)
    }

    pub fn in_caption(cells: &[Cell<'t>], before: usize) -> Option<Self> {
        let counted = cells.iter().map(|cell| (counts_in(cell.text), cell));
        let (_, cell) = counted.max_by_key(|(counts, _)| counts.iter().copied().max())?;
        let figures: Vec<usize> = cells.iter().flat_map(|cell| counts_in(cell.text)).collect();
        if figures.is_empty() {
            return None;
        }
        Some(Self {
            cell: *cell,
            figures,
            before,
            is_beside_panels: false,
        })
    }
}

/// Gives the first quantity that counts nothing in the list: not the file, its worksheet, its carton, or its own rows.
pub fn wrong_quantity<'t>(contents: &Contents<'t>) -> Option<Cell<'t>> {
    let entries = &contents.entries;
    let carton_of = |entry: &Entry<'t>| entry.carton.map(|carton| carton.text);
    let mut in_carton = HashMap::<Option<&str>, usize>::new();
    let mut in_sheet = HashMap::<&str, usize>::new();
    for entry in entries {
        *in_carton.entry(carton_of(entry)).or_default() += 1;
        *in_sheet.entry(entry.cell.at.table.name()).or_default() += 1;
    }
    let (beside, captioned): (Vec<&Quantity>, Vec<&Quantity>) = contents
        .quantities
        .iter()
        .partition(|quantity| quantity.is_beside_panels);
    for kind in [beside, captioned] {
        for (index, quantity) in kind.iter().enumerate() {
            let before = quantity.before;
            let next = kind
                .get(index + 1)
                .map_or(entries.len(), |next| next.before);
            let in_carton_of = |index: usize| Some(in_carton[&carton_of(entries.get(index)?)]);
            let mut counts = vec![entries.len(), next - before];
            counts.extend(in_sheet.get(quantity.cell.at.table.name()));
            // A quantity above the whole list is that of a carton only if the file gives several.
            if quantity.is_beside_panels || kind.len() > 1 {
                counts.extend(in_carton_of(before));
            }
            if !quantity.is_beside_panels && index > 0 {
                counts.push(before - kind[index - 1].before);
                counts.extend(before.checked_sub(1).and_then(in_carton_of));
            } else if !quantity.is_beside_panels {
                counts.push(before);
            }
            if let [figure] = quantity.figures[..]
                && !quantity.is_beside_panels
                && figure == in_carton.keys().flatten().count()
            {
                continue;
            }
            if !quantity
                .figures
                .iter()
                .any(|figure| counts.contains(figure))
            {
                return Some(quantity.cell);
            }
        }
    }
    None
}

/// An order is often written with or without a prefix such as `PO`.
fn is_same_order(stated: &str, order: &str) -> bool {
    let number = |text: &str| {
        let is_prefix = |c: char| !c.is_numeric() || c == '0';
        plain(text).trim_start_matches(is_prefix).to_owned()
    };
    let is_same = |text: &str| !number(text).is_empty() && number(text) == number(order);
    plain(stated) == plain(order) || is_same(stated) || pieces(stated).any(is_same)
}

/// Refuses a list that contradicts its lot or itself, unless the user said to ignore that.
pub fn check(
    contents: &Contents,
    lot: &Expected,
    ignored: &[Stated],
    account: &mut ShortAccount,
) -> Result<(), InputError> {
    let mut contradictions = Vec::new();
    let of_lot = |value: &str| format!("that of lot {} is {}", excerpt(lot.name), quoted(value));
    let mut seen = HashSet::new();
    for &Statement { role, cell } in &contents.statements {
        let text = unwrapped(cell.text);
        if marks_missing(text) || !seen.insert((role, text)) {
            continue;
        }
        let (what, wanted, agrees) = match (role, lot.order) {
            (Role::Model | Role::Part | Role::Panel, _) => {
                let found = match role {
                    Role::Model => announced(text, lot.model),
                    _ => named_in(text, lot.model),
                };
                let Some(found) = found else {
                    account.pass_over_cell(cell, "it names no model that is known");
                    continue;
                };
                (Stated::Model, &*lot.model.name, found == Match::Wanted)
            }
            (Role::Supplier, _) => (Stated::Supplier, lot.supplier, is_near(text, lot.supplier)),
            (Role::Order, Some(order)) => (Stated::Order, order, is_same_order(text, order)),
            (Role::Lot, _) if plain(text) != plain(lot.name) => {
                let why = "is not this lot's name; check that this is the right list";
                account.warn(format!("the lot {}", quoted(text)), cell.at, why);
                continue;
            }
            (Role::Lot, _) => {
                account.take(
                    Topic::Delivery,
                    format!("lot {}", quoted(text)),
                    cell.at.basis(),
                );
                continue;
            }
            _ => {
                account.pass_over_cell(cell, "the lot has nothing to compare it with");
                continue;
            }
        };
        if agrees {
            let taken = format!("{what} {}", quoted(text));
            account.take(Topic::Delivery, taken, cell.at.basis());
        } else {
            contradictions.push((what, cell, of_lot(wanted)));
        }
    }
    for cell in &contents.remarks {
        if named_in(cell.text, lot.model) == Some(Match::Other) {
            contradictions.push((Stated::Model, *cell, of_lot(&lot.model.name)));
        }
    }
    if let Some(cell) = wrong_quantity(contents) {
        let listed = contents.entries.len();
        let expected = format!("it lists another number of panels there, and {listed} in all");
        contradictions.push((Stated::Quantity, cell, expected));
    } else if let Some(last) = contents.quantities.last() {
        account.take(Topic::Delivery, "quantities agree", last.cell.at.basis());
    }
    for (what, cell, expected) in contradictions {
        if !ignored.contains(&what) {
            let found = excerpt(cell.text);
            return Err(cell.at.error(Refusal::Contradicts {
                what,
                found,
                expected,
            }));
        }
        account.pass_over_cell(cell, format_args!("left out by --ignore {what}"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_numbers_of_pieces_are_counts() {
        assert_eq!(counts_in("48 cartons, 1,200 PCS, 510.5 kg"), [1200]);
        assert_eq!(counts_in("2箱 50片"), [50]);
        assert_eq!(counts_in("25.00"), [25]);
        assert!(counts_in("12.5").is_empty());
    }

    #[test]
    fn an_order_may_lack_its_prefix_but_no_digit() {
        assert!(is_same_order("4500123", "PO-4500123"));
        assert!(is_same_order("PO 4500122, PO 4500123", "PO-4500123"));
        assert!(!is_same_order("PO-45001234", "PO-4500123"));
    }
}
