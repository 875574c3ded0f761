//! `report workbook`.

use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::output::Output;
use super::selection::{FilterArgs, Source, with_holds};
use super::terminal::{say, warn};
use crate::base::error::InputError;
use crate::base::names::{optional_name, printable};
use crate::checks::{measurement_names, title_of};
use crate::lot::{Provenance, is_same_supplier};
use crate::record::{self, Hold};
use crate::report::ReportError;
use crate::report::workbook::{Choice, Cover, Draft, UnknownColumn, choices};
use crate::store::{Filter, Records};
use serde_json::json;
use std::collections::HashSet;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The .xlsx file to write
    #[arg(long, value_name = "FILE", required_unless_present = "list_columns")]
    out: Option<PathBuf>,
    /// The site's name, for the title [default: the site in the runs' records]
    #[arg(long, value_name = "NAME")]
    site: Option<String>,
    /// The columns after the serial ID, the results and the time: names or families, as in lot,luminance,contrast.ratio [default: details,measurements]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Vec<String>,
    /// List the names that --columns takes, and write no file
    #[arg(long, conflicts_with_all = ["out", "columns", "site"])]
    list_columns: bool,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    filter: FilterArgs,
}

impl From<UnknownColumn> for Failure {
    fn from(error: UnknownColumn) -> Self {
        Self::usage(format!("--columns: {error}; --list-columns lists them all"))
    }
}

pub fn run(args: Args, common: &Common) -> Done {
    let site = optional_name("the site", args.site.as_deref())?;
    let records = args.source.open(common)?;
    let mut measurements: Vec<String> = measurement_names().map(str::to_owned).collect();
    measurements.extend(records.measurement_names()?);
    let known = choices(&measurements, title_of);
    let Some(path) = &args.out else {
        for (name, title) in &known {
            if common.json {
                say(json!({"name": name, "title": title}));
            } else {
                say(printable(&format!("{name:<26}{title}")));
            }
        }
        return DONE;
    };
    let extension = path.extension().unwrap_or_default();
    if !extension.eq_ignore_ascii_case("xlsx") {
        let fix = "end its name in .xlsx; `report runs` writes CSV";
        return Err(InputError::in_file(path.display(), fix).into());
    }
    let names: Vec<&str> = known.keys().map(String::as_str).collect();
    let choice = Choice::new(&args.columns, &names)?;
    let filter = args.filter.filter(&*records)?;
    let heads = records.heads()?;
    let draft = read(&*records, &filter).map_err(|error| match error {
        ReportError::Store(error) => Failure::from(error),
        ReportError::Write(error) => InputError::unwritable(&std::env::temp_dir(), error).into(),
    })?;
    for name in draft.absent(&choice) {
        warn(printable(&format!(
            "note: no selected run has `{name}`, so it gets no column"
        )));
    }
    let cover = Cover {
        site: site.or_else(|| recorded_site(&draft)),
        selection: filter.to_string(),
        made: record::now(),
        heads: &heads,
    };
    Output::to_file(path, |file| Ok(draft.write(&choice, &cover, file)?))?;
    warn(format!("chain head: {}", heads.join(" ")));
    DONE
}

/// Fails if a run was altered, since whoever gets the file would not know that it lacks one.
fn read(records: &dyn Records, filter: &Filter) -> Result<Draft, ReportError> {
    let mut draft = Draft::new(title_of)?;
    let mut foreign_lots = HashSet::new();
    if let Some(supplier) = filter.supplier() {
        for shipment in Provenance::load(records)?.lots() {
            if !is_same_supplier(&shipment.supplier, supplier) {
                foreign_lots.insert(shipment.lot.clone());
            }
        }
    }
    let altered = with_holds(records, filter, |mut run| {
        // One supplier's workbook must not name another supplier's lot.
        for hold in &mut run.review.holds {
            if Hold::lot_named_by(&hold.name).is_some_and(|lot| foreign_lots.contains(lot)) {
                *hold = Hold::new("another lot", "the panel belongs to it too");
            }
        }
        Ok::<_, ReportError>(draft.add(&run)?)
    })?;
    altered.refuse(records, "no workbook is written")?;
    Ok(draft)
}

fn recorded_site(draft: &Draft) -> Option<String> {
    let sites = draft.sites();
    if sites.is_empty() {
        warn("note: the title names no site; give --site NAME, or set `site` in the station file");
        return None;
    }
    Some(sites.join(", "))
}
