//! Reads a supplier's packing list: which panels were sent, and in which cartons.
//!
//! `layout` finds the columns, and `rows` walks them. A plain list of serial IDs is read by the same two.

mod cartons;
pub(super) mod codes;
pub(super) mod headings;
pub(super) mod layout;
pub(super) mod refusal;
pub(super) mod rows;
pub(super) mod stated;
mod strays;

use super::account::Account;
use super::table::{self, Cell, Choice, ShortAccount};
use crate::base::error::InputError;
use crate::record;
use crate::spec::Model;
use crate::spec::label::Label;
use codes::Labels;
use headings::Role;
use indexmap::IndexMap;
use layout::Given;
use refusal::Refusal;
use rows::{Entry, Request};
use stated::Stated;
use std::path::Path;

#[derive(Default, clap::Args)]
#[group(id = "packing")]
pub struct Options {
    /// The heading of the serial IDs
    #[arg(long, value_name = "HEADING")]
    serial_column: Option<String>,
    /// The heading of the cartons' codes
    #[arg(long, value_name = "HEADING")]
    carton_column: Option<String>,
    /// Read only the serial IDs, since the list's cartons are not the codes on their labels
    #[arg(long, conflicts_with = "carton_column")]
    no_cartons: bool,
    #[command(flatten)]
    choice: Choice,
    /// Read the list although this, as the file states it, does not agree
    #[arg(long, value_name = "WHAT", value_delimiter = ',')]
    ignore: Vec<Stated>,
}

/// The lot that a list must agree with.
pub struct Expected<'a> {
    pub name: &'a str,
    pub model: &'a Model,
    pub supplier: &'a str,
    pub order: Option<&'a str>,
}

pub struct Packed {
    pub label: Label,
    /// The carton's bare code.
    pub carton: Option<String>,
}

/// Gives each panel once, in the order of the list.
pub fn read(
    path: &Path,
    lot: &Expected,
    options: &Options,
) -> Result<(Vec<Packed>, Account), InputError> {
    let mut wanted = vec![
        Role::Model,
        Role::Part,
        Role::Supplier,
        Role::Order,
        Role::Lot,
        Role::Quantity,
        Role::Total,
    ];
    if !options.no_cartons {
        wanted.push(Role::Carton);
    }
    let request = Request {
        path,
        labels: &Labels::Of(lot.model),
        given: Given {
            serial: options.serial_column.as_deref(),
            carton: options.carton_column.as_deref(),
        },
        choice: &options.choice,
        wanted: &wanted,
    };
    let mut account = ShortAccount::default();
    let tables = request.tables(&mut account)?;
    if table::has_hidden_rows(path) {
        let why = "are read like the others";
        account.warn("hidden rows".to_owned(), "in the workbook", why);
    }
    let contents = request.read(&tables, &mut account)?;
    stated::check(&contents, lot, &options.ignore, &mut account)?;
    let entries = contents.entries.iter();
    let chosen: Vec<&Entry> = entries.filter(|entry| entry.is_chosen).collect();
    let cartons = if options.no_cartons {
        vec![None; chosen.len()]
    } else {
        cartons::codes(&chosen, lot.model, &mut account)?
    };
    let panels = each_once(&chosen, cartons, &mut account)?;
    Ok((panels, account.close()))
}

fn each_once(
    entries: &[&Entry],
    cartons: Vec<Option<String>>,
    account: &mut ShortAccount,
) -> Result<Vec<Packed>, InputError> {
    let today = record::now().date_naive();
    let mut panels = IndexMap::<&str, (Packed, Cell)>::new();
    for (entry, carton) in entries.iter().zip(cartons) {
        let (serial, at) = (&entry.label.serial, entry.cell.at);
        let Some((earlier, first)) = panels.get_mut(serial.as_str()) else {
            if let Some(warning) = entry.label.warning_on(today) {
                account.warn(warning, at, "on a label");
            }
            let label = entry.label.clone();
            panels.insert(serial, (Packed { label, carton }, entry.cell));
            continue;
        };
        if earlier.carton.is_some() && carton.is_some() && earlier.carton != carton {
            return Err(at.error(Refusal::InTwoCartons {
                serial: serial.clone(),
                place: first.at.to_string(),
            }));
        }
        earlier.carton = earlier.carton.take().or(carton);
        let why = format!("is in {} too, and counts once", first.at);
        account.warn(serial.clone(), at, &why);
    }
    Ok(panels.into_values().map(|(packed, _)| packed).collect())
}
