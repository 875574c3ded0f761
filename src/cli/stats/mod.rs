//! `stats`: capability and control limits, of the records or of a sheet.

mod compare;
mod gauge;

use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::selection::{FilterArgs, Source, for_outlines};
use super::terminal::{say, tell, warn};
use crate::analysis::capability::{self, LARGEST_SUBGROUP, Study};
use crate::base::number::significant;
use crate::import::sheet::{self, Choice};
use crate::record::Piece;
use crate::report::retests::Retests;
use crate::report::series::Collection;
use crate::report::summary::Summary;
use crate::store::{Filter, Grouping, Records, StoreResult};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    /// The lower limit [default: the one in the records]
    #[arg(long, allow_negative_numbers = true, value_parser = finite)]
    min: Option<f64>,
    /// The upper limit [default: the one in the records]
    #[arg(long, allow_negative_numbers = true, value_parser = finite)]
    max: Option<f64>,
    /// Chart X-bar and R for subgroups of N consecutive values; 1 means individuals
    #[arg(long, value_name = "N", default_value = "1", value_parser = subgroup)]
    subgroup: usize,
    #[command(flatten)]
    values: Values,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Run a gauge R&R study, on a sheet with operator, part and value, or on panels that each operator tested several times
    Gauge(Values),
    /// Compare two stations, or the records with a supplier's outgoing sheet, on the same panels
    Compare(compare::Args),
}

#[derive(clap::Args)]
struct Values {
    /// Read this sheet (CSV or XLSX) instead of the records
    #[arg(long)]
    file: Option<PathBuf>,
    /// The sheet's column, or a measurement's name [default: every measurement that has a limit]
    #[arg(long, alias = "measurement")]
    column: Option<String>,
    #[command(flatten)]
    sheet: SheetArgs,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    filter: FilterArgs,
}

#[derive(clap::Args)]
#[group(requires = "file", multiple = true, args = ["worksheet", "only", "pool"])]
struct SheetArgs {
    #[command(flatten)]
    choice: Choice,
    /// Pool a sheet's values, even if they have different units, items, patterns or models
    #[arg(long)]
    pool: bool,
}

impl SheetArgs {
    fn request<'a>(&'a self, path: &'a Path) -> sheet::Request<'a> {
        sheet::Request {
            path,
            choice: &self.choice,
            may_pool: self.pool,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum BadNumber {
    #[error("write a whole number from 1 to {LARGEST_SUBGROUP}")]
    Subgroup,
    #[error("write a number")]
    NotFinite,
}

pub fn subgroup(text: &str) -> Result<usize, BadNumber> {
    match text.parse() {
        Ok(size @ 1..=LARGEST_SUBGROUP) => Ok(size),
        _ => Err(BadNumber::Subgroup),
    }
}

fn finite(text: &str) -> Result<f64, BadNumber> {
    match text.parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        _ => Err(BadNumber::NotFinite),
    }
}

/// Says how a sheet was read, and gives that for its JSON.
fn account_of<T>(read: &sheet::Read<T>) -> Value {
    tell(&read.account);
    for warning in &read.warnings {
        warn(format!("warning: {warning}"));
    }
    json!(read.account)
}

/// Sums up the chosen runs. `only` names the one measurement to collect.
pub(super) fn summarise(
    records: &dyn Records,
    filter: &Filter,
    only: Option<String>,
) -> StoreResult<Summary> {
    let mut summary = Summary {
        series: Collection::of(only, filter),
        ..Summary::default()
    };
    let mut retests = Retests::new(records, filter);
    for_outlines(records, filter, Grouping::Allowed, |mut piece| {
        if let Piece::Run(run) = &mut piece {
            retests.review(run)?;
        }
        summary.add_piece(&piece);
        Ok(())
    })?;
    if filter.selects_by_result() {
        warn(format!("warning: {}", Summary::BIAS_WARNING));
        summary.is_chosen_by_result = true;
    }
    Ok(summary)
}

pub fn run(args: Args, common: &Common) -> Done {
    let (min, max, subgroup) = (args.min, args.max, args.subgroup);
    if args.command.is_some() && args.values.filter != FilterArgs::default() {
        return Err(Failure::usage(
            "write the filters after `gauge` or `compare`",
        ));
    }
    match args.command {
        Some(Command::Gauge(values)) => return gauge::run(values, common),
        Some(Command::Compare(args)) => return compare::run(args, common),
        None => {}
    }
    if min.zip(max).is_some_and(|(min, max)| min >= max) {
        return Err(Failure::usage("--min must lie below --max"));
    }
    let Values {
        file,
        column,
        sheet,
        source,
        filter,
    } = args.values;
    if column.is_none() && (file.is_some() || min.or(max).is_some()) {
        return Err(Failure::usage("say which values, with --column"));
    }
    let show = |mut about: Value, values: &[f64], limits: (Option<f64>, Option<f64>)| {
        let found = capability::study(values, subgroup, limits);
        let title = [&about["model"], &about["name"]]
            .into_iter()
            .filter_map(Value::as_str)
            .collect::<Vec<_>>()
            .join(" ");
        let title = match about["unit"].as_str() {
            None | Some("") => title,
            Some(unit) => format!("{title}, in {unit}"),
        };
        let title = if about["simulated"] == true {
            title + "  SIMULATED"
        } else {
            title
        };
        about["min"] = json!(limits.0);
        about["max"] = json!(limits.1);
        about["subgroup"] = json!(subgroup);
        for (key, value) in json!(found).as_object().into_iter().flatten() {
            about[key] = value.clone();
        }
        say(if common.json {
            about.to_string()
        } else {
            in_words(&title, &found)
        });
    };
    if let Some((path, name)) = file.as_ref().zip(column.as_ref()) {
        let read = sheet::series(&sheet.request(path), name, subgroup > 1)?;
        let about = json!({"name": name,  "read": account_of(&read)});
        show(about, &read.values, (min, max));
        return DONE;
    }
    let records = source.open(common)?;
    let summary = summarise(&*records, &filter.filter(&*records)?, column.clone())?;
    for series in &summary.series.all {
        let about = json!({"model": series.model, "name": series.quantity.name, "unit": series.quantity.unit, "simulated": summary.simulated});
        show(
            about,
            &series.values(),
            (min.or(series.quantity.min), max.or(series.quantity.max)),
        );
        for caution in series.cautions() {
            warn(format!("warning: {caution}"));
        }
    }
    if summary.series.retaken > 0 {
        warn(format!(
            "note: only a panel's first value counts; values left out as retests: {}",
            summary.series.retaken
        ));
    } else if summary.series.all.is_empty() {
        warn(
            "note: no run that was chosen has such a measurement; `panelcheck report measurements` lists their names",
        );
    }
    if summary.series.all.is_empty() {
        show(json!({"name": column}), &[], (min, max));
    }
    DONE
}

fn in_words(title: &str, found: &Study) -> String {
    let line = |figures: &[(&str, Option<f64>)], digits: usize| {
        let known: Vec<String> = figures
            .iter()
            .filter_map(|(name, value)| Some(format!("{name} {}", significant((*value)?, digits))))
            .collect();
        Some(known.join("   ")).filter(|line| !line.is_empty())
    };
    let lines = [
        line(
            &[
                ("n", Some(found.n as f64)),
                ("mean", found.mean),
                ("LCL", found.lcl),
                ("UCL", found.ucl),
            ],
            7,
        ),
        line(
            &[
                ("sigma within", found.sigma_within),
                ("overall", found.sigma_overall),
                ("mean range", found.range_mean),
                ("its UCL", found.range_ucl),
            ],
            4,
        ),
        line(
            &[("Cp", found.cp), ("Cpk", found.cpk), ("Ppk", found.ppk)],
            4,
        ),
        found.signals.last().map(|last| {
            format!(
                "out of control at {} points, last at point {}: {}",
                found.signal_count, last.point, last.rule
            )
        }),
        found.statement.clone(),
    ];
    lines
        .into_iter()
        .flatten()
        .fold(title.to_owned(), |text, line| format!("{text}\n  {line}"))
}
