//! `sync`: delivers what the central database and the factory's system lack.

mod reports;

use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::progress::ProgressLine;
use super::terminal::{say, warn};
use crate::base::error::InputError;
use crate::base::names::printable;
use crate::factory::reporting::{ReportEntry, Round, in_words};
use crate::station::StationFile;
use crate::store::central::{Central, CentralEntry, Copied, Extent, Focus};
use crate::store::outbox::Report;
use crate::store::{Effort, Indexed, Records, Store, StoreResult};
use serde_json::{Value, json};
use std::path::Path;
use std::sync::OnceLock;
use std::thread::ScopedJoinHandle;

const MOST_LISTED: usize = 10;

#[derive(clap::Args)]
pub struct Args {
    /// The station file that names the central database or the factory's system
    #[arg(long)]
    station: String,
    /// Offer every run and event to the central database again, and put back the rows that were deleted there
    #[arg(long)]
    refill: bool,
    /// Send the reports that were set aside once more
    #[arg(long)]
    retry: bool,
    /// Stop sending a report that is waiting or was set aside
    #[arg(long, value_name = "RUN_ID")]
    dismiss: Vec<String>,
    /// Send, retry and dismiss reports only at the place of this name under `report` [default: every place]
    #[arg(long, value_name = "NAME")]
    place: Option<String>,
}

/// What each destination adds to the output.
struct Summary {
    keys: Value,
    lines: Vec<String>,
    problems: Vec<String>,
}

pub fn run(args: Args, common: &Common) -> Done {
    let file = StationFile::find(&args.station)?;
    if file.central.is_none() && file.factory_section.report.is_empty() {
        let why =
            "it names no central database and no `report`; add a `central` or a `factory` section";
        return Err(InputError::in_file(&file.path, why).into());
    }
    let folder = common.data(file.is_simulated());
    let nothing = || {
        Failure::usage(format!(
            "{}: there are no records here; name their folder with --data",
            folder.display()
        ))
    };
    let is_simulated = Store::read(&folder)?.ok_or_else(nothing)?.is_simulated()?;
    file.remember_in(&folder);
    // The records are opened for writing, so that a run which a crash left open is closed, and delivered too.
    let store = Store::open(&folder, is_simulated)?;
    let mut summary = Summary {
        keys: json!({}),
        lines: Vec::new(),
        problems: Vec::new(),
    };
    let reporters = reports::reporters(&file, &folder, is_simulated, &args)?;
    reports::check_dismissed(&reporters, &store, &args)?;
    // Each delivery has a thread, so that no server delays another.
    let has_learnt = OnceLock::new();
    let (copied, rounds) = std::thread::scope(|scope| {
        let central = file.central.as_ref();
        let copying = central
            .map(|entry| scope.spawn(|| copy(entry, &file.name, &folder, is_simulated, &args)));
        let sending: Vec<_> = reporters
            .iter()
            .map(|reporter| scope.spawn(|| reports::send(reporter, &args, &has_learnt)))
            .collect();
        let copied = copying.map(ScopedJoinHandle::join);
        has_learnt.get_or_init(|| matches!(copied, Some(Ok(Ok(_)))));
        let rounds: Vec<_> = sending
            .into_iter()
            .map(|thread| finished(thread.join()))
            .collect();
        (copied.map(finished), rounds)
    });
    match copied {
        Some(Ok(copied)) => summary.add_copied(&copied),
        Some(Err(error)) => summary.problems.push(error.to_string()),
        None => {}
    }
    let mut ended = Vec::new();
    for (reporter, round) in reporters.iter().zip(rounds) {
        match round {
            Ok(round) => ended.push((&reporter.entry, round)),
            Err(failure) => summary.problems.push(failure.message),
        }
    }
    if !ended.is_empty() {
        summary.add_rounds(&ended);
    }
    if !summary.lines.is_empty() {
        say(if common.json {
            summary.keys.to_string()
        } else {
            summary.lines.join("\n")
        });
    }
    if summary.problems.is_empty() {
        return DONE;
    }
    Err(Failure::station(summary.problems.join("\n")))
}

fn finished<T>(joined: std::thread::Result<T>) -> T {
    joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn copy(
    entry: &CentralEntry,
    station: &str,
    folder: &Path,
    is_simulated: bool,
    args: &Args,
) -> StoreResult<Copied> {
    let extent = if args.refill {
        Extent::Refill
    } else {
        Extent::New
    };
    let (central, store) = (entry.connect()?, Store::open(folder, is_simulated)?);
    let mut progress = ProgressLine::new("Central database");
    let mut show = |count| progress.say(format_args!("copied {count} runs and events"));
    let mut copied = central.copy_with_progress(&store, extent, &mut show)?;
    if args.refill {
        Central::forget_progress(&store)?;
    }
    central.learn(&store, &Focus::default())?;
    let indexed = central
        .make_index(args.refill)
        .and_then(|()| central.update_index(Effort::Whole, &mut |step| progress.say(step)));
    copied
        .warnings
        .extend(indexed.err().map(|error| error.to_string()));
    if let Err(error) = central.sign_off(&store, station) {
        copied.warnings.push(error.to_string());
    }
    Ok(copied)
}

impl Summary {
    /// Lists the first few problems, if there are any, and then what to do.
    fn list(&mut self, problems: impl ExactSizeIterator<Item = String>, fix: &str) {
        if problems.len() > 0 {
            self.problems.extend(
                problems
                    .take(MOST_LISTED)
                    .map(|problem| printable(&problem)),
            );
            self.problems.push(fix.to_owned());
        }
    }

    fn add_copied(&mut self, copied: &Copied) {
        for warning in &copied.warnings {
            warn(format!("warning: {warning}"));
        }
        self.keys["copied"] = json!(copied.count);
        self.keys["set_aside"] = json!(copied.set_aside);
        self.lines
            .push(format!("copied {} runs and events", copied.count));
        self.list(
            copied.set_aside.iter().cloned(),
            "Once that is fixed, as by a restore, run `panelcheck sync --refill`.",
        );
    }

    fn add_rounds(&mut self, rounds: &[(&ReportEntry, Round)]) {
        let sum = |count: fn(&Round) -> usize| -> usize {
            rounds.iter().map(|(_, round)| count(round)).sum()
        };
        self.keys["reported"] = json!(sum(|round| round.taken));
        self.keys["updated"] = json!(sum(|round| round.updates_taken));
        self.keys["waiting"] = json!(sum(|round| round.waiting));
        let (mut refused, mut failed, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for (entry, round) in rounds {
            let with_place = |report: &Report| {
                let mut object = json!(report);
                object["place"] = json!(entry.place());
                object
            };
            refused.extend(round.set_aside.iter().map(with_place));
            failed.extend(round.failed.iter().map(with_place));
            places.push(json!({
                "name": entry.place(),
                "reported": round.taken,
                "updated": round.updates_taken,
                "waiting": round.waiting,
                "set_aside": round.set_aside.len(),
            }));
            self.describe_round(entry, round);
        }
        self.keys["refused"] = refused.into();
        self.keys["failed"] = failed.into();
        self.keys["places"] = places.into();
    }

    fn describe_round(&mut self, entry: &ReportEntry, round: &Round) {
        let Round {
            taken,
            updates_taken,
            waiting,
            failed,
            set_aside,
        } = round;
        self.lines.push(entry.about(format!(
            "reported {taken} runs; waiting: {waiting}, set aside: {}",
            set_aside.len()
        )));
        if *updates_taken > 0 {
            self.lines.push(entry.about(format!(
                "reported a new standing or hold of {updates_taken} panels"
            )));
        }
        self.list(
            failed
                .iter()
                .map(|report| entry.about(in_words(report, "waits"))),
            "A report that waits is tried again each time, and `--dismiss RUN_ID` gives one up.",
        );
        self.list(
            set_aside
                .iter()
                .map(|report| entry.about(in_words(report, "is set aside"))),
            "`panelcheck sync --retry` sends those again, and `--dismiss RUN_ID` gives one up.",
        );
    }
}
