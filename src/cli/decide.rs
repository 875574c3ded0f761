//! `note`, `void`, `use-as-is` and `declare-dead`: what QA adds to a panel's record.

use super::history::{find_panel, numbered};
use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::supervisor::Signer;
use super::terminal::{say, warn};
use crate::base::names;
use crate::lot::Lot;
use crate::record::{self, AuditEvent, Decision, ErrorKind, Run, Status, Verdict};
use crate::report::{history, json, salvage};
use crate::store::{Detail, Store};
use serde_json::json;

#[derive(clap::Args)]
pub struct NoteArgs {
    /// The serial ID, as scanned
    serial: String,
    text: String,
    /// The run that it is about, by its number in `history` [default: the panel]
    #[arg(long, value_name = "N")]
    run: Option<usize>,
    #[command(flatten)]
    signer: Signer,
}

#[derive(clap::Args)]
pub struct Reasoned {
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
    reasoned: Reasoned,
}

pub fn note(
    NoteArgs {
        serial,
        text,
        run,
        signer,
    }: NoteArgs,
    common: &Common,
) -> Done {
    let store = common.records_to_add_to()?;
    let panel = find_panel(&store, &serial, Detail::Measurements)?;
    let run_id = match run {
        Some(number) => Some(panel.runs[numbered(&panel, number)?].header.id.clone()),
        None => None,
    };
    let text = names::remark("the note", &text)?;
    store.add_audit_event(&Decision::Note { run_id }.on(&serial, Some(&signer.name()?), &text))?;
    show(&store, &serial, common)
}

pub fn void(VoidArgs { run, reasoned }: VoidArgs, common: &Common) -> Done {
    let Reasoned {
        serial,
        reason,
        signer,
    } = reasoned;
    let reason = names::remark("the reason", &reason)?;
    let store = common.records_to_add_to()?;
    let panel = find_panel(&store, &serial, Detail::Measurements)?;
    let run = &panel.runs[numbered(&panel, run)?];
    if let Some(signed) = &run.review.void {
        return Err(Failure::usage(format!(
            "that run is void already: {signed}"
        )));
    }
    if run.header.golden {
        return Err(Failure::usage(
            "a golden panel's run counts towards nothing as it is; test that panel again",
        ));
    }
    let who = signer.authority(&store, &panel.runs, &reason)?;
    let void = Decision::Void {
        run_id: run.header.id.clone(),
    }
    .on(&serial, Some(&who), &reason);
    add_and_tell_lot(&store, &void, run)?;
    show(&store, &serial, common)
}

pub fn declare_dead(
    Reasoned {
        serial,
        reason,
        signer,
    }: Reasoned,
    common: &Common,
) -> Done {
    let reason = names::remark("the reason", &reason)?;
    let store = common.records_to_add_to()?;
    let panel = find_panel(&store, &serial, Detail::Measurements)?;
    if panel
        .standing
        .failures
        .iter()
        .any(|each| each.name() == record::Failure::DEAD)
    {
        return Err(Failure::usage("the panel has been declared dead already"));
    }
    let last = panel.runs.iter().rfind(|run| run.counts());
    let Some(run) = last.filter(|run| run.outcome.verdict == Verdict::Error && !run.judges_panel())
    else {
        return Err(Failure::usage(
            "only a panel whose last run was an ERROR with no failure can be declared dead; test it first",
        ));
    };
    // A short pulls a rail down, which is told as a stimulus out of tolerance.
    if let Some(trouble) = run
        .outcome
        .error_kind
        .filter(|&own| !own.may_be_panel() && own != ErrorKind::Stimulus)
    {
        return Err(Failure::usage(format!(
            "its last run ended in trouble of the station ({trouble}), which says nothing of the panel; fix that, and test it again"
        )));
    }
    let who = signer.authority(&store, &panel.runs, &reason)?;
    let dead = Decision::Dead {
        run_id: run.header.id.clone(),
    };
    add_and_tell_lot(&store, &dead.on(&serial, Some(&who), &reason), run)?;
    show(&store, &serial, common)
}

/// For a decision on a run that can make a failure stand.
fn add_and_tell_lot(store: &Store, decision: &AuditEvent, run: &Run) -> Result<(), Failure> {
    store.add_audit_event(decision)?;
    let standing = store
        .records()
        .panel(&decision.subject, Detail::Measurements)?
        .standing;
    if let Err(cause) = salvage::note_decision(store.folder(), decision, &standing) {
        warn(format!(
            "warning: the decision is recorded, but could not be noted beside the records ({cause}); make a backup"
        ));
    }
    if let Some(name) = &run.header.lot
        && let Some(lot) = Lot::load(store, name)?
    {
        let state = if lot.closing.is_some() {
            "is closed, and stays"
        } else {
            "now stands as"
        };
        warn(format!(
            "note: lot {} {state} {}",
            names::shown(name),
            lot.decision()
        ));
    }
    Ok(())
}

pub fn use_as_is(
    Reasoned {
        serial,
        reason,
        signer,
    }: Reasoned,
    common: &Common,
) -> Done {
    let reason = names::remark("the reason", &reason)?;
    let store = common.records_to_add_to()?;
    let panel = find_panel(&store, &serial, Detail::Measurements)?;
    let status = panel.standing.status();
    if status != Status::Fail {
        return Err(Failure::usage(format!(
            "the panel stands as {status}, so there is no failure to accept"
        )));
    }
    let who = signer.authority(&store, &panel.runs, &reason)?;
    let failures = panel.standing.open_failures().cloned().collect();
    store.add_audit_event(&Decision::UseAsIs { failures }.on(&serial, Some(&who), &reason))?;
    let mut judged = panel
        .runs
        .iter()
        .filter(|run| run.counts() && run.judges_panel());
    if judged.all(|run| run.measurements().any(|each| !each.verdict.is_on_panel())) {
        warn(
            "warning: no run of this panel was completed, so it may have defects that nobody has looked for",
        );
    }
    show(&store, &serial, common)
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
