//! `history` and `find`.

use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::selection::Source;
use super::terminal::{say, warn};
use crate::base::barcode::bare_code;
use crate::base::error::excerpt;
use crate::base::names::{is_slip, nearest_in_words, printable};
use crate::record::Panel;
use crate::report::{drift, history, json};
use crate::store::{Detail, Records, StoreResult};
use serde_json::json;

#[derive(clap::Args)]
pub struct Args {
    /// The serial ID, as scanned
    serial: String,
    /// Show every run, with all its measurements
    #[arg(long, alias = "all")]
    full: bool,
    /// Print the limits file that judged its last run, and nothing else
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

fn is_unknown(panel: &Panel) -> bool {
    panel.runs.is_empty() && panel.notes.is_empty()
}

/// Says that a serial ID is unknown, and what is near it.
fn not_tested(records: &dyn Records, serial: &str) -> StoreResult<String> {
    let unknown = format!("`{}` has not been tested here", excerpt(serial.trim()));
    let code = bare_code(serial);
    let holding = records.serials_containing(&code)?;
    if !holding.is_empty() {
        let some = holding[..holding.len().min(5)].join(", ");
        return Ok(format!(
            "{unknown}; it is part of {some} ({} in all, which `panelcheck find` lists)",
            holding.len()
        ));
    }
    // A slip spoils one half at the most.
    let (start, end) = code
        .split_at_checked(code.len() / 2)
        .unwrap_or((&code, &code));
    let mut near = [
        records.serials_containing(start)?,
        records.serials_containing(end)?,
    ]
    .concat();
    near.retain(|known| is_slip(known, &code));
    near.sort();
    near.dedup();
    if near.is_empty() {
        return Ok(unknown);
    }
    Ok(format!(
        "{unknown}; {}",
        nearest_in_words(&code, near.iter().map(String::as_str))
    ))
}

pub fn find_panel(records: &dyn Records, serial: &str, detail: Detail) -> Result<Panel, Failure> {
    let panel = records.panel(serial, detail)?;
    if is_unknown(&panel) {
        return Err(Failure::usage(not_tested(records, serial)?));
    }
    Ok(panel)
}

/// The index of a run that a person has named by its number.
pub fn numbered(panel: &Panel, number: usize) -> Result<usize, Failure> {
    if !(1..=panel.runs.len()).contains(&number) {
        return Err(Failure::usage(format!(
            "that panel has {} runs here; `panelcheck history` lists them",
            panel.runs.len()
        )));
    }
    Ok(number - 1)
}

pub fn run(
    Args {
        serial,
        full,
        limits_file,
        source,
    }: Args,
    common: &Common,
) -> Done {
    let records = source.open(common)?;
    let panel = records.panel(&serial, Detail::Measurements)?;
    if is_unknown(&panel) && !panel.standing.is_altered {
        warn(not_tested(&*records, &serial)?);
        return DONE;
    }
    if let Some(last) = panel.runs.last().filter(|_| limits_file) {
        say(records.document(&last.header.limits_sha256)?);
    } else if common.json {
        say_as_json(&panel);
    } else {
        say(if full {
            history::full(&panel, &serial)
        } else {
            history::brief(&panel, &serial)
        });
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
    let records = source.open(common)?;
    let codes = records.serials_containing(&part)?;
    if codes.is_empty() {
        warn(not_tested(&*records, &part)?);
    }
    for code in codes {
        let panel = records.panel(&code, Detail::Measurements)?;
        let last = panel.runs.last().map(|run| &run.header);
        let serial = last.map_or(&code, |header| &header.serial);
        let status = panel.standing.status();
        let model = last.map(|header| header.model.as_str());
        let tested = last.map(|header| header.started.date_naive().to_string());
        if common.json {
            say(
                json!({"serial": serial, "standing": status, "model": model, "runs": panel.runs.len(), "last_tested": tested}),
            );
        } else {
            say(printable(&format!(
                "{status:<11}{serial}  {}  {}",
                model.unwrap_or_default(),
                tested.unwrap_or_default()
            )));
        }
    }
    records.check_nothing_is_missing()?;
    DONE
}
