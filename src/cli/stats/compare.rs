//! `stats compare`.

use crate::base::error::excerpt;
use crate::base::names::{nearest_in_words, same_but_for_case};
use crate::cli::options::Common;
use crate::cli::outcome::{DONE, Done, Failure};
use crate::cli::selection::{FilterArgs, Source, for_figures};
use crate::cli::terminal::{say, tell, warn};
use crate::import::account::Account;
use crate::import::outgoing::{self, Known, Mapping, Request};
use crate::import::sheet::Choice;
use crate::report::agreement::{self, Agreement, Repairs, Scope, Side, is_chosen_by};
use crate::store::{Field, Filter, Records};
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[group(id = "CompareArgs")]
#[command(group = clap::ArgGroup::new("other").required(true).args(["stations", "file"]))]
pub struct Args {
    /// Compare these two stations, by their names in the records; the bias is B minus A
    #[arg(long, num_args = 2, value_names = ["A", "B"], action = clap::ArgAction::Set,
          conflicts_with_all = ["station", "worksheet", "only"])]
    stations: Vec<String>,
    /// Compare the records with this outgoing sheet (CSV or XLSX); the bias is the sheet minus ours
    #[arg(long)]
    file: Option<PathBuf>,
    /// Compare only this measurement, or a family such as `color` [default: each that has a limit, or that the sheet has]
    #[arg(long, value_name = "NAME")]
    measurement: Vec<String>,
    /// Say what a sheet's column holds: a measurement, `serial`, `verdict`, or nothing to leave it out. NAME alone works as --measurement
    #[arg(long, value_name = "HEADING=NAME")]
    column: Vec<String>,
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    filter: FilterArgs,
}

pub fn run(args: Args, common: &Common) -> Done {
    let mut names = args.measurement;
    let mut mappings = Vec::new();
    for typed in args.column {
        match typed.rsplit_once('=') {
            Some((heading, target)) => mappings.push(Mapping {
                heading: heading.trim().to_owned(),
                target: target.to_owned(),
            }),
            None => names.push(typed),
        }
    }
    if args.file.is_none() && !mappings.is_empty() {
        return Err(Failure::usage(
            "--column HEADING=NAME needs a sheet; give one with --file",
        ));
    }
    let records = args.source.open(common)?;
    let filter = args.filter.filter(&*records)?;
    if filter.verdict.is_some() || filter.failed.is_some() {
        warn(
            "warning: choosing runs by their result hides verdicts that disagree, and can itself cause a bias",
        );
    }
    let (sides, account) = match &args.file {
        Some(path) => {
            let ours = our_side(&*records, &filter)?;
            let (sheet, account) = sheet_side(path, &args.choice, &mappings, &ours)?;
            ([ours, sheet], Some(account))
        }
        None => (station_sides(&*records, filter, &args.stations)?, None),
    };
    check_names(&names, &sides[0])?;
    let scope = match account {
        _ if !names.is_empty() => Scope::Named(names),
        Some(_) => Scope::All,
        None => Scope::Limited,
    };
    let found = Agreement::between(&sides[0], &sides[1], &scope);
    let mut object = json!(found);
    if let Some(account) = &account {
        tell(account);
        object["read"] = json!(account);
        for compared in found
            .measurements
            .iter()
            .filter(|each| each.is_implausible())
        {
            warn(format!(
                "warning: the sheet's {} is far from ours; check that it has the same unit and definition",
                compared.name
            ));
        }
    }
    if common.json {
        say(object);
    } else {
        say(agreement::text::of(&found));
    }
    DONE
}

/// Refuses a name that would choose nothing.
fn check_names(names: &[String], side: &Side) -> Result<(), Failure> {
    for name in names {
        if !side.panels.is_empty() && !side.measurements().any(|each| is_chosen_by(each, name)) {
            let nearest = nearest_in_words(name, side.measurements().map(|each| &*each.name));
            return Err(Failure::usage(format!(
                "no chosen run has the measurement `{}` ({nearest})",
                excerpt(name)
            )));
        }
    }
    Ok(())
}

fn station_sides(
    records: &dyn Records,
    mut filter: Filter,
    typed: &[String],
) -> Result<[Side; 2], Failure> {
    let known = records.names(Field::Station)?;
    let side = |typed: &str| match known.iter().find(|name| same_but_for_case(name, typed)) {
        Some(name) => Ok(Side::named(name)),
        None => Err(Failure::usage(format!(
            "no run has the station `{}` ({}); to read other stations' runs, give --central",
            excerpt(typed),
            nearest_in_words(typed, known.iter().map(String::as_str))
        ))),
    };
    let mut sides = [side(&typed[0])?, side(&typed[1])?];
    if sides[0].name == sides[1].name {
        return Err(Failure::usage(
            "give two different stations; `stats gauge` shows how well one station repeats",
        ));
    }
    let mut spellings = known.clone();
    spellings.retain(|name| typed.iter().any(|typed| same_but_for_case(name, typed)));
    filter.names.insert(Field::Station, spellings);
    let repairs = Repairs::load(records)?;
    for_figures(records, &filter, |run| {
        let is_second = same_but_for_case(&run.header.station, &typed[1]);
        sides[usize::from(is_second)].add(&run, &repairs);
    })?;
    Ok(sides)
}

fn our_side(records: &dyn Records, filter: &Filter) -> Result<Side, Failure> {
    let repairs = Repairs::load(records)?;
    let mut ours = Side::named("ours");
    for_figures(records, filter, |run| ours.add(&run, &repairs))?;
    if ours.panels.is_empty() {
        return Err(Failure::usage(
            "no chosen run passed or failed a panel, so there is nothing to compare the sheet with",
        ));
    }
    Ok(ours)
}

fn sheet_side(
    path: &Path,
    choice: &Choice,
    mappings: &[Mapping],
    ours: &Side,
) -> Result<(Side, Account), Failure> {
    let mut known = Vec::new();
    for declared in ours.measurements() {
        known.push(Known {
            name: declared.name.clone(),
            unit: declared.unit.clone(),
        });
    }
    let sheet = outgoing::read(&Request {
        path,
        choice,
        mappings,
        known: &known,
    })?;
    Ok((Side::of_sheet(&sheet, ours), sheet.account))
}
