//! `lot`: incoming inspection.

mod decide;
mod import;

use super::options::{Common, model_to_judge_by};
use super::outcome::{DONE, Done, Failure};
use super::selection::Source;
use super::sharing::Editing;
use super::supervisor::Signer;
use super::terminal::{read_line, say, warn};
use crate::analysis::sampling::{self, AQLS, LEVELS, Severity};
use crate::base::names::printable;
use crate::hold;
use crate::lot::{self, Delivery, Disposal, Lot};
use crate::report::lot as shown;
use crate::rules::holds;
use crate::station::{StationFile, plans};
use crate::store::central::Focus;
use crate::store::{Records, Store};
use serde_json::json;

#[derive(clap::Subcommand)]
pub enum LotCommand {
    /// Look up a sampling plan
    Plan {
        #[command(flatten)]
        sampling: Sampling,
        #[arg(long, value_parser = aql)]
        aql: usize,
        /// The inspection severity: normal, tightened or reduced
        #[arg(long, default_value = "normal", value_parser = severity)]
        severity: Severity,
    },
    /// Open a lot, and draw its sample
    Open(Opening),
    /// Record a lot's cartons, given here or scanned one per line. Number them in that order
    Cartons {
        #[command(flatten)]
        named: Named,
        codes: Vec<String>,
    },
    /// Import a supplier's packing list, so that untested panels belong to their lot and carton
    #[command(aliases = ["packing-list", "pack"])]
    Import(import::ImportArgs),
    /// Show a lot's progress, and which panels to pull
    Status {
        lot: String,
        #[command(flatten)]
        source: Source,
    },
    /// Record a lot's decision: exit status 0 if it is accepted, 1 if rejected
    Close(decide::CloseArgs),
    /// Record what is done with a rejected lot, as QA's signed decision
    Dispose {
        #[command(flatten)]
        decided: decide::Decided,
        /// One of return, scrap, sort (each panel that passes is released) or concession (the lot is used as it is)
        disposition: Disposal,
    },
    /// Take back a lot's decision by a new signed entry, and open the lot again
    #[command(alias = "reopen")]
    Overturn(decide::Decided),
    /// Move a run that was recorded under the wrong lot, as QA's signed decision
    Move(super::decide::MoveArgs),
    /// List the lots
    List {
        /// List only the lots that are not closed
        #[arg(long)]
        open: bool,
        #[command(flatten)]
        source: Source,
    },
    /// Correct a lot's size before its first test, and draw a new sample
    Resize {
        #[command(flatten)]
        named: Named,
        #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
        size: u32,
    },
    /// Add a note to a lot
    Note {
        #[command(flatten)]
        named: Named,
        text: String,
    },
}

#[derive(clap::Args)]
pub struct Sampling {
    /// How many panels the lot has
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    size: u32,
    /// The inspection level: S-1 to S-4, I, II or III
    #[arg(long, default_value = "II", value_parser = level)]
    level: usize,
}

#[derive(clap::Args)]
pub struct Named {
    /// The lot's name
    lot: String,
    #[command(flatten)]
    signer: Signer,
}

#[derive(clap::Args)]
pub struct Opening {
    #[command(flatten)]
    named: Named,
    #[arg(long)]
    supplier: String,
    /// Confirm that this is a new supplier, although a known one has a similar name
    #[arg(long)]
    new_supplier: bool,
    #[arg(long)]
    order: Option<String>,
    /// A built-in model, or a limits file. Every panel of the lot must be judged by it
    #[arg(long)]
    model: String,
    #[command(flatten)]
    sampling: Sampling,
    /// The AQL for major defects. No datasheet gives one; the default is the usual value in the trade
    #[arg(long, value_name = "AQL", default_value = "0.65", value_parser = aql)]
    major: usize,
    /// The AQL for minor defects
    #[arg(long, value_name = "AQL", default_value = "1.5", value_parser = aql)]
    minor: usize,
    /// The test plan for the lot's panels
    #[arg(long, default_value = "incoming")]
    plan: String,
    /// The station that will test the lot; this decides whether the records are simulated, and names the central database
    #[arg(long)]
    station: Option<String>,
    /// The lot was rejected before, so it does not count for the switching rules
    #[arg(long)]
    resubmitted: bool,
    /// Allow reduced inspection, if the supplier qualifies for it
    #[arg(long)]
    reduced: bool,
    /// Resume inspection after it has stopped
    #[arg(long, value_name = "REASON")]
    resume: Option<String>,
}

#[derive(Debug, thiserror::Error)]
enum NotInTables {
    #[error("the tables have only {AQLS:?}")]
    Aql,
    #[error("write one of {}", LEVELS.join(", "))]
    Level,
    #[error("write normal, tightened or reduced")]
    Severity,
}

fn aql(text: &str) -> Result<usize, NotInTables> {
    let index = AQLS.iter().position(|&aql| text.parse() == Ok(aql));
    index.ok_or(NotInTables::Aql)
}

fn level(text: &str) -> Result<usize, NotInTables> {
    let plain = |name: &str| name.replace('-', "").to_uppercase();
    let index = LEVELS.iter().position(|level| plain(level) == plain(text));
    index.ok_or(NotInTables::Level)
}

fn severity(text: &str) -> Result<Severity, NotInTables> {
    Severity::ALL
        .into_iter()
        .find(|severity| severity.word().eq_ignore_ascii_case(text))
        .ok_or(NotInTables::Severity)
}

pub fn run(command: LotCommand, common: &Common) -> Done {
    match command {
        LotCommand::Plan {
            sampling: Sampling { size, level },
            aql,
            severity,
        } => {
            let plan = sampling::plan(size, level, aql, severity);
            let whole = if plan.sample == size {
                ": test the whole lot"
            } else {
                ""
            };
            say(if common.json {
                json!(plan).to_string()
            } else {
                shown::plan_text(&plan) + whole
            });
            DONE
        }
        LotCommand::Open(opening) => open(opening, common),
        LotCommand::Cartons { named, codes } => cartons(&named, &codes, common),
        LotCommand::Import(args) => import::run(args, common),
        LotCommand::Status { lot, source } => {
            let records = source.open_for(common, &Focus::on_lot(&lot))?;
            let lot = Lot::find(&*records, &lot)?;
            show(&lot, &*records, common)?;
            warn_of_holds(&lot, &*records)?;
            lot.check_records(&*records)?;
            DONE
        }
        LotCommand::Close(args) => decide::close(args, common),
        LotCommand::Dispose {
            decided,
            disposition,
        } => decide::dispose(decided, disposition, common),
        LotCommand::Overturn(args) => decide::overturn(args, common),
        LotCommand::Move(args) => super::decide::move_run(args, common),
        LotCommand::List { open, source } => list(&*source.open(common)?, open, common),
        LotCommand::Resize { named, size } => {
            let editing = named.edit(common)?;
            let who = named.signer.name_if_given()?;
            let lot = lot::resize(&editing.store, &named.lot, size, who.as_deref())?;
            editing.publish();
            show(&lot, &editing.store, common)
        }
        LotCommand::Note { named, text } => {
            let editing = named.edit(common)?;
            let lot = lot::add_note(&editing.store, &named.lot, &text, &named.signer.name()?)?;
            editing.publish();
            show(&lot, &editing.store, common)
        }
    }
}

impl Named {
    fn edit(&self, common: &Common) -> Result<Editing, Failure> {
        Editing::open(common, &Focus::on_lot(&self.lot))
    }
}

fn open(opening: Opening, common: &Common) -> Done {
    let model = model_to_judge_by(&opening.model)?;
    let station = opening
        .station
        .as_deref()
        .map(StationFile::find)
        .transpose()?;
    let plan = opening.plan.to_lowercase();
    let known = match &station {
        Some(file) => plans::names(file),
        None => plans::names(&StationFile::find("demo")?),
    };
    if !known.contains(&plan) {
        let fix = format!(
            "write one of {}, or name the station file that has it with --station",
            known.join(", ")
        );
        return Err(Failure::usage(format!("there is no plan `{plan}`; {fix}")));
    }
    let who = opening.named.signer.name_if_given()?;
    let focus = Focus::on_lot(&opening.named.lot);
    let editing = match &station {
        Some(file) => Editing::at_station(common, file, &focus)?,
        None if Store::read(&common.data(false))?.is_some() => Editing::open(common, &focus)?,
        None => Editing::of(Store::open(&common.data(false), false)?, &focus),
    };
    let store = &editing.store;
    let delivery = Delivery {
        supplier: opening.supplier,
        order: opening.order,
        size: opening.sampling.size,
        plan,
        level: opening.sampling.level,
        aqls: [opening.major, opening.minor],
        resubmitted: opening.resubmitted,
        may_reduce: opening.reduced,
        resume: opening.resume,
        is_new_supplier: opening.new_supplier,
    };
    let (lot, could_reduce) =
        lot::open(store, &opening.named.lot, &model, delivery, who.as_deref())?;
    editing.publish();
    for (hold, named) in holds::on_similar_lots(store, &lot.name)? {
        warn(printable(&format!(
            "warning: the hold `{hold}` is on a lot `{named}` that was never opened; if it means this lot, place it again with this name"
        )));
    }
    if could_reduce {
        warn(
            "note: ten lots in a row were accepted; with --reduced, the next can have reduced inspection",
        );
    }
    show(&lot, store, common)
}

fn cartons(named: &Named, codes: &[String], common: &Common) -> Done {
    let editing = named.edit(common)?;
    let store = &editing.store;
    let who = named.signer.name_if_given()?;
    let add = |codes: &[String]| lot::add_cartons(store, &named.lot, codes, who.as_deref());
    let mut lot = add(codes)?;
    // Each scan is kept at once, so that a wrong one loses none before it.
    while codes.is_empty() && lot.cartons.len() < lot.cartons_expected() {
        warn(format!(
            "Scan carton {} of {}, or press Enter to stop.",
            lot.cartons.len() + 1,
            lot.cartons_expected()
        ));
        let line = read_line()
            .map_err(|error| Failure::usage(format!("no carton's code was given ({error})")))?;
        let Some(code) = line.filter(|code| !code.trim().is_empty()) else {
            break;
        };
        match add(&[code]) {
            Ok(updated) => lot = updated,
            Err(error) => warn(error),
        }
    }
    editing.publish();
    show(&lot, store, common)
}

fn list(records: &dyn Records, only_open: bool, common: &Common) -> Done {
    let simulated = records.is_simulated()?;
    let mut lots = Lot::all(records)?;
    lots.retain(|lot| !only_open || lot.closing.is_none());
    if lots.is_empty() {
        warn("note: there are no such lots here");
    } else if simulated && !common.json {
        say("SIMULATED");
    }
    for lot in lots {
        say(if common.json {
            shown::outline_json(&lot, simulated).to_string()
        } else {
            shown::line(&lot)
        });
    }
    DONE
}

/// A lot's decision alone does not say whether its panels may be used.
fn warn_of_holds(lot: &Lot, records: &dyn Records) -> Result<(), Failure> {
    for (name, count) in hold::counts_in_lot(records, lot)? {
        warn(printable(&format!(
            "note: panels of this lot that are held by `{name}`: {count}"
        )));
    }
    Ok(())
}

fn show(lot: &Lot, records: &dyn Records, common: &Common) -> Done {
    let simulated = records.is_simulated()?;
    say(if common.json {
        shown::as_json(lot, simulated).to_string()
    } else {
        shown::as_text(lot, simulated)
    });
    DONE
}
