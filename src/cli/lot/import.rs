//! `lot import`: a supplier's packing list.

use super::Named;
use crate::base::error::excerpt;
use crate::base::names::printable;
use crate::cli::options::Common;
use crate::cli::outcome::{DONE, Done, Failure};
use crate::cli::terminal::{say, tell, warn};
use crate::import::packing::{self, Expected, Packed};
use crate::lot::{self, ListChange, Listed, Listing, Lot};
use crate::rules::holds;
use crate::spec::Model;
use crate::station::StationFile;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct ImportArgs {
    #[command(flatten)]
    named: Named,
    /// The packing list: CSV or XLSX
    file: PathBuf,
    /// Replace the lot's list with this one [default: add to it]
    #[arg(long)]
    replace: bool,
    /// Read and check the list, and record nothing
    #[arg(long)]
    dry_run: bool,
    /// The lot's limits file, if its model is not a built-in one
    #[arg(long)]
    model: Option<String>,
    #[command(flatten)]
    options: packing::Options,
}

pub fn run(args: ImportArgs, common: &Common) -> Done {
    let editing = args.named.edit(common)?;
    let store = &editing.store;
    let who = args.named.signer.name_if_given()?;
    let lot = Lot::find(store, &args.named.lot)?;
    let mut model = model_of(&lot, args.model.as_deref())?;
    model.label = StationFile::labels_in(store.folder(), &model)?;
    let expected = Expected {
        name: &lot.name,
        model: &model,
        supplier: &lot.terms.supplier,
        order: lot.terms.order.as_deref(),
    };
    let (panels, account) = packing::read(&args.file, &expected, &args.options)?;
    tell(&account);
    let listed = |Packed { label, carton }| Listed {
        serial: label.serial,
        carton,
        manufactured: label.date,
    };
    let rows: Vec<Listed> = panels.into_iter().map(listed).collect();
    let listing = if args.replace {
        Listing::Replace
    } else {
        Listing::Add
    };
    let mut change = lot::preview_packing_list(store, &lot.name, rows.clone(), listing)?;
    holds::check_none_ends(store, &change)?;
    if !args.dry_run {
        change = lot::add_packing_list(store, &lot.name, rows.clone(), listing, who.as_deref())?;
        editing.publish();
    }
    let warnings = warnings(&change.lot);
    for warning in &warnings {
        warn(printable(&format!("warning: {warning}")));
    }
    let ListChange { lot, new, dropped } = &change;
    let (listed, cartons) = (lot.packing_list.len(), lot.listed_cartons().len());
    if common.json {
        say(
            json!({"lot": lot.name, "recorded": !args.dry_run, "size": lot.terms.size, "listed": listed,
            "cartons": cartons, "new": new.len(), "removed": dropped, "panels": rows, "warnings": warnings,
            "read": account}),
        );
        return DONE;
    }
    let state = if args.dry_run { "WOULD LIST" } else { "LISTED" };
    say(printable(&format!(
        "{state}  lot {}: {listed} of its {} panels; cartons: {cartons}; new or changed: {}; removed: {}",
        lot.name,
        lot.terms.size,
        new.len(),
        dropped.len()
    )));
    DONE
}

fn model_of(lot: &Lot, given: Option<&str>) -> Result<Model, Failure> {
    let wanted = &lot.terms.model;
    let model = match given {
        Some(given) => Some(Model::find(given)?),
        None => Model::find(wanted).ok(),
    };
    match model {
        Some(model) if model.name == *wanted => Ok(model),
        _ => Err(Failure::usage(format!(
            "lot {} is of {}; name that model's limits file with --model",
            excerpt(&lot.name),
            excerpt(wanted)
        ))),
    }
}

fn warnings(lot: &Lot) -> Vec<String> {
    let mut warnings = Vec::new();
    let missing = (lot.terms.size as usize).saturating_sub(lot.packing_list.len());
    if missing > 0 {
        warnings.push(format!(
            "the list lacks {missing} of the lot's {} panels, and a hold on the lot cannot find those; import the rest, or \
             check the lot's size",
            lot.terms.size
        ));
    }
    if !lot.strays().is_empty() {
        warnings.push(format!(
            "listed panels have failed outside the lot: {}; `panelcheck lot status` says what to do",
            lot.strays().join(", ")
        ));
    }
    let mut name = |what: &str, codes: Vec<&str>| {
        const MOST_NAMED: usize = 5;
        let more = if codes.len() > MOST_NAMED {
            ", ..."
        } else {
            ""
        };
        if !codes.is_empty() {
            let named = codes[..codes.len().min(MOST_NAMED)].join(", ");
            warnings.push(format!("{what} ({}): {named}{more}", codes.len()));
        }
    };
    name(
        "panels that were tested in this lot are not on its list",
        lot.tested_but_unlisted(),
    );
    name(
        "cartons that were scanned for this lot are not on its list",
        lot.scanned_but_unlisted(),
    );
    warnings
}
