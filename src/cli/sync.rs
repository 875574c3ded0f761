//! `sync`: delivers what the central database and the factory's system lack.

use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::progress::ProgressLine;
use super::terminal::{say, warn};
use crate::base::error::{InputError, excerpt};
use crate::base::names::printable;
use crate::factory::reporting::{Reporter, Round, in_words};
use crate::station::StationFile;
use crate::store::background::News;
use crate::store::central::{Central, CentralEntry, Copied, Extent, Focus};
use crate::store::outbox::{Outbox, State};
use crate::store::{Effort, Indexed, Records, Store, StoreResult};
use serde_json::{Value, json};
use std::path::Path;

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
}

/// What each destination adds to the output.
struct Summary {
    keys: Value,
    lines: Vec<String>,
    problems: Vec<String>,
}

pub fn run(args: Args, common: &Common) -> Done {
    let file = StationFile::find(&args.station)?;
    if file.central.is_none() && file.factory_section.report.is_none() {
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
    let reporter = file.factory_section.as_used_by(is_simulated).report;
    let reporter = reporter.map(|entry| Reporter {
        entry,
        folder: folder.clone(),
        station: file.name.clone(),
    });
    if reporter.is_none() && file.factory_section.report.is_some() {
        warn(
            "warning: simulated runs are not reported, unless `factory` has `simulated_runs: true`",
        );
    }
    // The two deliveries run in parallel, so that neither server delays the other.
    let (copied, round) = std::thread::scope(|scope| {
        let central = file.central.as_ref();
        let copying = central
            .map(|entry| scope.spawn(|| copy(entry, &file.name, &folder, is_simulated, &args)));
        let round = reporter
            .as_ref()
            .map(|reporter| report(reporter, &store, &args));
        let copied = copying.map(|thread| {
            thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        (copied, round)
    });
    let has_learnt = matches!(copied, Some(Ok(_)));
    match copied {
        Some(Ok(copied)) => summary.add_copied(&copied),
        Some(Err(error)) => summary.problems.push(error.to_string()),
        None => {}
    }
    if let Some((reporter, round)) = reporter.zip(round) {
        let mut round = round?;
        // What was fetched from the other stations may have changed a panel that this one has reported.
        if has_learnt && round.failed.is_empty() {
            let (outbox, news) = (Outbox::open(&folder)?, News::default());
            reporter.take_in(&outbox, &store, &news)?;
            round = round.then(reporter.report(&outbox, &store, &news)?);
        }
        summary.add_round(&round);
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

fn report(reporter: &Reporter, store: &Store, args: &Args) -> Result<Round, Failure> {
    let outbox = Outbox::open(store.folder())?;
    let news = News::default();
    reporter.take_in(&outbox, store, &news)?;
    for warning in news.warnings() {
        warn(format!("warning: {warning}"));
    }
    dismiss(&outbox, &args.dismiss)?;
    if args.retry {
        for report in outbox.reports(State::SetAside, None)? {
            outbox.send_again(&report)?;
        }
    }
    Ok(reporter.report(&outbox, store, &news)?)
}

/// Gives up all of these runs' reports, or none.
fn dismiss(outbox: &Outbox, run_ids: &[String]) -> Result<(), Failure> {
    if run_ids.is_empty() {
        return Ok(());
    }
    let mut named = outbox.reports(State::SetAside, None)?;
    named.extend(outbox.reports(State::Due, None)?);
    named.retain(|report| run_ids.contains(&report.run_id));
    let is_unknown = |id: &&String| named.iter().all(|report| report.run_id != **id);
    if let Some(unknown) = run_ids.iter().find(is_unknown) {
        return Err(Failure::usage(format!(
            "no report of run `{}` waits or is set aside; `panelcheck sync` lists those that do not go",
            excerpt(unknown)
        )));
    }
    for report in &named {
        outbox.mark(report, State::Dismissed, report.reason.as_deref())?;
    }
    Ok(())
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

    fn add_round(&mut self, round: &Round) {
        let Round {
            taken,
            updates_taken,
            waiting,
            failed,
            set_aside,
        } = round;
        self.keys["reported"] = json!(taken);
        self.keys["updated"] = json!(updates_taken);
        self.keys["waiting"] = json!(waiting);
        self.keys["refused"] = json!(set_aside);
        self.keys["failed"] = json!(failed);
        self.lines.push(format!(
            "reported {taken} runs; waiting: {waiting}, set aside: {}",
            set_aside.len()
        ));
        if *updates_taken > 0 {
            self.lines.push(format!(
                "reported a new standing or hold of {updates_taken} panels"
            ));
        }
        self.list(
            failed.iter().map(|report| in_words(report, "waits")),
            "A report that waits is tried again each time, and `--dismiss RUN_ID` gives one up.",
        );
        self.list(
            set_aside
                .iter()
                .map(|report| in_words(report, "is set aside")),
            "`panelcheck sync --retry` sends those again, and `--dismiss RUN_ID` gives one up.",
        );
    }
}
