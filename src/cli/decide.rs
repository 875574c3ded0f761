//! `note`, `void`, `use-as-is` and `declare-dead`: what QA adds to a panel's record.

use super::options::Common;
use super::outcome::{DONE, Done};
use super::supervisor::Signer;
use super::terminal::{say, warn};
use crate::base::names;
use crate::lot::Lot;
use crate::report::{history, json};
use crate::rules::decisions::{self, Request};
use crate::rules::signing::Reason;
use crate::store::{Detail, Store};
use serde_json::json;

#[derive(clap::Args)]
pub struct NoteArgs {
    /// The serial ID, as scanned
    serial: String,
    text: String,
    /// The run that the note is about, by its number in `history` [default: the whole panel]
    #[arg(long, value_name = "N")]
    run: Option<usize>,
    #[command(flatten)]
    signer: Signer,
}

#[derive(clap::Args)]
pub struct Args {
    /// The serial ID, as scanned
    serial: String,
    #[arg(long)]
    reason: String,
    #[command(flatten)]
    signer: Signer,
}

#[derive(clap::Args)]
pub struct VoidArgs {
    /// The run, by its number in `history`
    #[arg(long, value_name = "N")]
    run: usize,
    #[command(flatten)]
    decision: Args,
}

pub fn note(args: NoteArgs, common: &Common) -> Done {
    let store = common.records_to_add_to()?;
    let name = args.signer.operator.as_deref();
    decisions::add_note(&store, &args.serial, args.run, &args.text, name)?;
    show(&store, &args.serial, common)
}

pub fn void(args: VoidArgs, common: &Common) -> Done {
    run(Request::Void(args.run), args.decision, common)
}

pub fn run(request: Request, args: Args, common: &Common) -> Done {
    let reason = Reason::new(&args.reason)?;
    let store = common.records_to_add_to()?;
    let allowed = decisions::allow(&store, &args.serial, request)?;
    let credentials = args.signer.credentials(&allowed.authority)?;
    let (lot, accepts_unfinished) = (allowed.lot.clone(), allowed.accepts_unfinished);
    if let Some(cause) = allowed.record(&store, &credentials, &reason)? {
        warn(format!(
            "warning: the decision is recorded, but could not be noted beside the records ({cause}); make a backup"
        ));
    }
    if accepts_unfinished {
        warn(
            "warning: no run of this panel was completed, so it may have defects that nobody has looked for",
        );
    }
    if let Some(name) = lot
        && let Some(lot) = Lot::load(&store, &name)?
    {
        let state = if lot.closing.is_some() {
            "is closed, and stays"
        } else {
            "now stands as"
        };
        let name = names::shown(&name);
        warn(format!("note: lot {name} {state} {}", lot.decision()));
    }
    show(&store, &args.serial, common)
}

fn show(store: &Store, serial: &str, common: &Common) -> Done {
    let panel = store.records().panel(serial, Detail::Measurements)?;
    if common.json {
        let serial = panel.runs.last().map_or(serial, |run| &run.header.serial);
        let failures = json::failures(&panel.standing);
        say(
            json!({"serial": serial, "standing": panel.standing.status(), "standing_failures": failures}),
        );
    } else {
        say(history::brief(&panel, serial));
    }
    DONE
}
