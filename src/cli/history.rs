//! `history` and `find`.

use super::options::Common;
use super::outcome::{DONE, Done};
use super::selection::Source;
use super::terminal::{say, warn};
use crate::base::names::printable;
use crate::hold::{self, Holds};
use crate::record::Panel;
use crate::report::{drift, history, json};
use crate::rules::lookup::{is_unknown, not_tested};
use crate::store::Detail;
use crate::store::central::Focus;
use serde_json::json;

#[derive(clap::Args)]
pub struct Args {
    /// The serial ID, as scanned
    serial: String,
    /// Show every run, with all its measurements
    #[arg(long, alias = "all")]
    full: bool,
    /// Print only the limits file that judged the panel's last run
    #[arg(long)]
    limits_file: bool,
    #[command(flatten)]
    source: Source,
}

#[derive(clap::Args)]
pub struct FindArgs {
    /// Any part of a serial ID
    part: String,
    #[command(flatten)]
    source: Source,
}

pub fn run(args: Args, common: &Common) -> Done {
    let (serial, source) = (args.serial, args.source);
    let records = source.open_for(common, &Focus::on_panel(&serial))?;
    let panel = hold::panel(&*records, &serial, Detail::Measurements)?;
    if is_unknown(&panel) && !panel.standing.is_altered {
        warn(not_tested(&*records, &serial)?);
        return DONE;
    }
    if args.limits_file
        && let Some(last) = panel.runs.last()
    {
        say(records.document(&last.header.limits_sha256)?);
    } else if common.json && panel.runs.is_empty() {
        // Each object on standard output is a run, and this panel has none.
        warn(history::brief(&panel, &serial));
    } else if common.json {
        say_as_json(&panel);
    } else if args.full {
        say(history::full(&panel, &serial));
    } else {
        say(history::brief(&panel, &serial));
    }
    if panel.standing.is_altered {
        return Err(records
            .altered(&[serial], "the panel cannot be vouched for")
            .into());
    }
    DONE
}

fn say_as_json(panel: &Panel) {
    for (index, run) in panel.runs.iter().enumerate() {
        let mut object = json::run(run);
        if let Some(before) = drift::before(&panel.runs[..=index]) {
            object["drift"] = json!(drift::between(before, run));
        }
        let applies = |id: &Option<String>| id.as_ref().is_none_or(|id| *id == run.header.id);
        let notes: Vec<_> = panel
            .notes
            .iter()
            .filter(|note| applies(&note.run_id))
            .map(|note| &note.signed)
            .collect();
        if !notes.is_empty() {
            object["notes"] = json!(notes);
        }
        say(object);
    }
}

pub fn find(FindArgs { part, source }: FindArgs, common: &Common) -> Done {
    let records = source.open_for(common, &Focus::on_panel(&part))?;
    let mut holds = Holds::load(&*records)?;
    let codes = records.serials_containing(&part)?;
    if codes.is_empty() {
        warn(not_tested(&*records, &part)?);
    }
    for code in codes {
        let mut panel = records.panel(&code, Detail::Measurements)?;
        holds.mark_panel(&code, &mut panel)?;
        let last = panel.runs.last().map(|run| &run.header);
        let serial = panel.serial().unwrap_or(&code);
        let status = panel.standing.status();
        let listed = panel.packings.last().map(|row| row.model.as_str());
        let model = last.map(|header| header.model.as_str()).or(listed);
        let tested = last.map(|header| header.started.date_naive().to_string());
        if common.json {
            say(
                json!({"serial": serial, "standing": status, "model": model, "runs": panel.runs.len(), "last_tested": tested,
 "holds": panel.holds}),
            );
        } else {
            say(printable(&format!(
                "{:<11}{serial}  {}  {}",
                history::status_text(&panel),
                model.unwrap_or_default(),
                tested.unwrap_or_default()
            )));
        }
    }
    records.check_nothing_is_missing()?;
    DONE
}
