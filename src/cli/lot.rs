//! `lot`: incoming inspection.

use super::options::{Common, model_to_judge_by};
use super::outcome::{DONE, Done, Failure};
use super::selection::Source;
use super::terminal::{say, warn};
use crate::analysis::sampling::{self, AQLS, LEVELS, SamplingPlan, Severity};
use crate::lot::{self, Delivery, Lot};
use crate::record::Verdict;
use crate::station::{StationFile, plan};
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
        /// normal, tightened or reduced
        #[arg(long, default_value = "normal", value_parser = severity)]
        severity: Severity,
    },
    /// Open a lot, and draw its sample
    Open(Opening),
    /// Record a lot's cartons, given here or scanned one a line. Number them in that order
    Cartons {
        #[command(flatten)]
        named: Named,
        codes: Vec<String>,
    },
    /// Show a lot's progress, and which panels to pull
    Status {
        lot: String,
        #[command(flatten)]
        source: Source,
    },
    /// Record a lot's decision: exit status 0 if it is accepted, 1 if rejected
    Close {
        #[command(flatten)]
        named: Named,
        /// Close it though it is undecided
        #[arg(long, value_name = "REASON")]
        abandon: Option<String>,
    },
}

#[derive(clap::Args)]
pub struct Sampling {
    /// How many panels the lot has
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    size: u32,
    /// S-1 to S-4, I, II or III
    #[arg(long, default_value = "II", value_parser = level)]
    level: usize,
}

#[derive(clap::Args)]
pub struct Named {
    /// The lot's name
    lot: String,
    /// Who does this
    #[arg(long)]
    operator: Option<String>,
}

#[derive(clap::Args)]
pub struct Opening {
    #[command(flatten)]
    named: Named,
    #[arg(long)]
    supplier: String,
    #[arg(long)]
    order: Option<String>,
    /// A built-in model, or a limits file
    #[arg(long)]
    model: String,
    #[command(flatten)]
    sampling: Sampling,
    /// The AQL for major defects. No datasheet gives one; this is the trade's usual
    #[arg(long, value_name = "AQL", default_value = "0.65", value_parser = aql)]
    major: usize,
    /// The AQL for minor defects
    #[arg(long, value_name = "AQL", default_value = "1.5", value_parser = aql)]
    minor: usize,
    /// The plan that its panels are tested by
    #[arg(long, default_value = "incoming")]
    plan: String,
    /// The station that will test it, which says whether the records are simulated
    #[arg(long)]
    station: Option<String>,
    /// It was rejected before, so it counts towards no switch
    #[arg(long)]
    resubmitted: bool,
    /// Consent to reduced inspection, where the supplier has earned it
    #[arg(long)]
    reduced: bool,
    /// Resume inspection after it has stopped
    #[arg(long, value_name = "REASON")]
    resume: Option<String>,
}

fn aql(text: &str) -> Result<usize, String> {
    AQLS.iter().position(|&each| text.parse() == Ok(each)).ok_or_else(|| format!("the tables have only {AQLS:?}"))
}

fn level(text: &str) -> Result<usize, String> {
    let plain = |name: &str| name.replace('-', "").to_uppercase();
    LEVELS
        .iter()
        .position(|each| plain(each) == plain(text))
        .ok_or_else(|| format!("write one of {}", LEVELS.join(", ")))
}

fn severity(text: &str) -> Result<Severity, &'static str> {
    Severity::ALL
        .into_iter()
        .find(|each| each.word().eq_ignore_ascii_case(text))
        .ok_or("write normal, tightened or reduced")
}

fn plan_text(plan: &SamplingPlan) -> String {
    let SamplingPlan { letter, aql, severity, sample, accept, reject } = plan;
    format!("sample {sample}, accept {accept}, reject {reject} (letter {letter}, AQL {aql}, {})", severity.word())
}

pub fn run(command: LotCommand, common: &Common) -> Done {
    let existing = || common.records_to_add_to();
    match command {
        LotCommand::Plan { sampling: Sampling { size, level }, aql, severity } => {
            let plan = sampling::plan(size, level, aql, severity);
            say(if common.json {
                json!(plan).to_string()
            } else {
                plan_text(&plan) + if plan.sample == size { ": test the whole lot" } else { "" }
            });
        }
        LotCommand::Open(Opening {
            named,
            supplier,
            order,
            model,
            sampling,
            major,
            minor,
            plan,
            station,
            resubmitted,
            reduced,
            resume,
        }) => {
            let (model, station) = (model_to_judge_by(&model)?, station.as_deref().map(StationFile::find).transpose()?);
            let plan = plan.to_lowercase();
            let known = plan::names(&station.clone().map_or_else(|| StationFile::find("demo"), Ok)?);
            if !known.contains(&plan) {
                let mend =
                    format!("write one of {}, or name the station file that has it with --station", known.join(", "));
                return Err(Failure::usage(format!("there is no plan `{plan}`; {mend}")));
            }
            let store = match station.map(|file| file.is_simulated()) {
                Some(simulated) => Store::open(&common.data(simulated), simulated)?,
                None => existing().or_else(|_| Store::open(&common.data(false), false).map_err(Failure::from))?,
            };
            let Sampling { size, level } = sampling;
            let delivery = Delivery {
                supplier,
                order,
                size,
                plan,
                level,
                aqls: [major, minor],
                resubmitted,
                may_reduce: reduced,
                resume,
            };
            let (lot, could_reduce) = lot::open(&store, &named.lot, &model, delivery, named.operator.as_deref())?;
            show(&lot, store.is_simulated()?, common);
            could_reduce.then(|| {
                warn("note: ten lots in a row were accepted; with --reduced, the next can have reduced inspection")
            });
        }
        LotCommand::Cartons { named, codes } => {
            let store = existing()?;
            let add = |codes: &[String]| lot::add_cartons(&store, &named.lot, codes, named.operator.as_deref());
            let mut lot = add(&codes)?;
            // Each scan is kept at once, so that a wrong one loses none before it.
            while codes.is_empty() && lot.cartons.len() < lot.cartons_expected() {
                warn(format!(
                    "Scan carton {} of {}, or press Enter to stop.",
                    lot.cartons.len() + 1,
                    lot.cartons_expected()
                ));
                let Some(code) =
                    std::io::stdin().lines().next().and_then(Result::ok).filter(|code| !code.trim().is_empty())
                else {
                    break;
                };
                lot = add(&[code]).map_err(warn).unwrap_or(lot);
            }
            show(&lot, store.is_simulated()?, common);
        }
        LotCommand::Status { lot, source } => {
            let records = source.open(common)?;
            show(&Lot::find(&*records, &lot)?, records.is_simulated()?, common);
        }
        LotCommand::Close { named, abandon } => {
            let store = existing()?;
            let lot = lot::close(&store, &named.lot, abandon.as_deref(), named.operator.as_deref())?;
            show(&lot, store.is_simulated()?, common);
            return Ok(lot
                .accepted()
                .map_or(Verdict::Aborted, |accepted| if accepted { Verdict::Pass } else { Verdict::Fail }));
        }
    }
    DONE
}

fn show(lot: &Lot, simulated: bool, common: &Common) {
    let (terms, closed) = (&lot.terms, lot.closing.is_some());
    let turns = lot.units.len()..if closed || lot.accepted().is_some() { 0 } else { terms.draw.len() };
    let pulls: Vec<_> = turns.clone().filter_map(|turn| lot.pull(turn)).collect();
    if common.json {
        return say(json!({
            "lot": lot.name, "decision": lot.decision(), "closed": closed, "simulated": simulated, "supplier": terms.supplier,
            "order": terms.order, "model": terms.model, "size": terms.size, "level": terms.level, "plan": terms.plan,
            "classes": lot.progress(), "cartons": lot.cartons, "units": lot.units, "pulls": pulls,
        }));
    }
    let (state, mark) = (if closed { "closed" } else { "open" }, if simulated { "  SIMULATED" } else { "" });
    say(format!(
        "{}  lot {} ({state}): {} of {} from {}, {} plan{mark}",
        lot.decision(),
        lot.name,
        terms.size,
        terms.model,
        terms.supplier,
        terms.plan
    ));
    lot.progress().iter().for_each(|own| {
        say(format!("  {}: {}; {} tested, {} defective", own.class, plan_text(&own.plan), own.tested, own.defective))
    });
    say(format!("  cartons scanned: {} of {}", lot.cartons.len(), lot.cartons_expected()));
    for (turn, pull) in turns.zip(pulls) {
        say(format!(
            "  panel {:>4}: carton {:>3}, slot {:>2}  {}",
            turn + 1,
            pull.carton,
            pull.slot,
            pull.code.unwrap_or_default()
        ));
    }
}
