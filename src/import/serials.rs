//! Reads a list of serial IDs of any model: one to a line, or a column of a CSV or XLSX file.

use super::account::{Account, quoted};
use super::packing::codes::Labels;
use super::packing::layout::Given;
use super::packing::refusal::Refusal;
use super::packing::rows::Request;
use super::packing::stated::wrong_quantity;
use super::table::{self, Choice, ShortAccount};
use crate::base::error::InputError;
use std::collections::BTreeSet;
use std::path::Path;

#[derive(Default, clap::Args)]
#[group(id = "serial-list")]
pub struct Options {
    /// The heading of the serial IDs in the file
    #[arg(long, value_name = "HEADING", requires = "serials")]
    serial_column: Option<String>,
    /// Read only this worksheet of the file
    #[arg(long, alias = "sheet", value_name = "NAME", requires = "serials")]
    worksheet: Option<String>,
}

/// Gives the bare serial IDs, of which there is at least one.
pub fn read(path: &Path, options: &Options) -> Result<(BTreeSet<String>, Account), InputError> {
    let request = Request {
        path,
        labels: &Labels::any()?,
        given: Given {
            serial: options.serial_column.as_deref(),
            carton: None,
        },
        choice: &Choice {
            worksheet: options.worksheet.clone(),
            only: Vec::new(),
        },
        wanted: &[],
    };
    let mut account = ShortAccount::default();
    let tables = request.tables(&mut account)?;
    if table::has_hidden_rows(path) {
        return Err(InputError::in_file(path.display(), Refusal::HiddenRows));
    }
    let contents = request.read(&tables, &mut account)?;
    // A packing list may have been cut down to the panels that matter.
    if let Some(cell) = wrong_quantity(&contents) {
        let what = format!("the quantity {}", quoted(cell.text));
        account.warn(what, cell.at, "is not the number of serial IDs");
    }
    let mut serials = BTreeSet::new();
    for entry in contents.entries {
        if !serials.insert(entry.label.serial) {
            account.pass_over_cell(entry.cell, "listed before");
        }
    }
    Ok((serials, account.close()))
}
