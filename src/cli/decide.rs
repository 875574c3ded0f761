//! What QA adds to one panel's record: notes, voids and other decisions.

use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::sharing::Editing;
use super::supervisor::Signer;
use super::terminal::{say, warn};
use crate::base::names;
use crate::hold;
use crate::lot::Lot;
use crate::record::EventKind;
use crate::report::{history, json};
use crate::rules::decisions::{self, Request};
use crate::rules::lookup::NamedRun;
use crate::rules::signing::Reason;
use crate::store::central::Focus;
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

#[derive(clap::Args)]
pub struct MarkArgs {
    #[command(flatten)]
    decision: Args,
    #[arg(ignore_case = true)]
    state: Mark,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Mark {
    /// The panel must be tested again, and its retests are counted afresh
    Repaired,
    /// The panel is held for good
    Scrapped,
}

#[derive(clap::Args)]
pub struct OverturnArgs {
    #[command(flatten)]
    decision: Args,
    /// The decision to take back
    #[arg(ignore_case = true)]
    kind: Reversible,
    /// The run that the decision was about, by its number in `history`
    #[arg(long, value_name = "N")]
    run: Option<usize>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Reversible {
    Void,
    UseAsIs,
    Dead,
    Repaired,
    Scrapped,
}

#[derive(clap::Args)]
pub struct MoveArgs {
    #[command(flatten)]
    decision: Args,
    /// The run, by its number in `history`
    #[arg(long, value_name = "N")]
    run: usize,
    /// The lot that the run belongs to
    #[arg(long, value_name = "LOT", required_unless_present = "no_lot")]
    to: Option<String>,
    /// The run belongs to no lot
    #[arg(long, conflicts_with = "to")]
    no_lot: bool,
}

pub fn mark(args: MarkArgs, common: &Common) -> Done {
    let request = match args.state {
        Mark::Repaired => Request::Repair,
        Mark::Scrapped => Request::Scrap,
    };
    run(request, args.decision, common)
}

pub fn overturn(args: OverturnArgs, common: &Common) -> Done {
    let kind = match args.kind {
        Reversible::Void => EventKind::VOID,
        Reversible::UseAsIs => EventKind::USE_AS_IS,
        Reversible::Dead => EventKind::DEAD,
        Reversible::Repaired => EventKind::REPAIRED,
        Reversible::Scrapped => EventKind::SCRAPPED,
    };
    run(Request::Overturn(kind, args.run), args.decision, common)
}

pub fn move_run(args: MoveArgs, common: &Common) -> Done {
    run(Request::Move(args.run, args.to), args.decision, common)
}

fn edit_panel(common: &Common, serial: &str, run: Option<usize>) -> Result<Editing, Failure> {
    let store = common.records_to_add_to()?;
    let named = run
        .map(|number| NamedRun::find(&store, serial, number))
        .transpose()?;
    let editing = Editing::of(store, &Focus::on_panel(serial));
    if let Some(named) = named {
        named.check_unchanged(&editing.store, serial)?;
    }
    Ok(editing)
}

pub fn note(args: NoteArgs, common: &Common) -> Done {
    let editing = edit_panel(common, &args.serial, args.run)?;
    let store = &editing.store;
    let name = args.signer.operator.as_deref();
    decisions::add_note(store, &args.serial, args.run, &args.text, name)?;
    editing.publish();
    show(store, &args.serial, common)
}

pub fn void(args: VoidArgs, common: &Common) -> Done {
    run(Request::Void(args.run), args.decision, common)
}

pub fn run(request: Request, args: Args, common: &Common) -> Done {
    let reason = Reason::new(&args.reason)?;
    let editing = edit_panel(common, &args.serial, request.run_number())?;
    let store = &editing.store;
    let allowed = decisions::allow(store, &args.serial, request)?;
    let credentials = args.signer.credentials(&allowed.authority)?;
    let (lot, accepts_unfinished) = (allowed.lot.clone(), allowed.accepts_unfinished);
    let holds_now =
        || hold::panel(store, &args.serial, Detail::Measurements).map(|panel| panel.holds);
    let mut ended = holds_now()?;
    if let Some(cause) = allowed.record(store, &credentials, &reason)? {
        warn(format!(
            "warning: the decision is recorded, but could not be noted beside the records ({cause}); make a backup"
        ));
    }
    editing.publish();
    let left = holds_now()?;
    ended.retain(|hold| left.iter().all(|other| other.name != hold.name));
    for hold in ended {
        warn(format!(
            "warning: the panel is no longer held by {}",
            names::shown(&hold.name)
        ));
    }
    if accepts_unfinished {
        warn(
            "warning: no run of this panel was completed, so it may have defects that nobody has looked for",
        );
    }
    if let Some(name) = lot
        && let Some(lot) = Lot::load(store, &name)?
    {
        let state = if lot.closing.is_some() {
            "is closed, and stays"
        } else {
            "now stands as"
        };
        let name = names::shown(&name);
        warn(format!("note: lot {name} {state} {}", lot.decision()));
        for change in lot.changes_since_closing() {
            warn(format!("note: {}", names::printable(&change)));
        }
    }
    show(store, &args.serial, common)
}

fn show(store: &Store, serial: &str, common: &Common) -> Done {
    let panel = hold::panel(store, serial, Detail::Measurements)?;
    if common.json {
        let serial = panel.serial().unwrap_or(serial);
        let failures = json::failures(&panel.standing);
        say(
            json!({"serial": serial, "standing": panel.standing.status(), "standing_failures": failures, "holds": panel.holds}),
        );
    } else {
        say(history::brief(&panel, serial));
    }
    DONE
}
