//! `report suppliers`.

use super::options::Common;
use super::outcome::{DONE, Done};
use super::output::Output;
use super::selection::{FilterArgs, Source, for_outlines};
use super::terminal::{say, warn};
use crate::base::names::printable;
use crate::record::Piece;
use crate::report::html;
use crate::report::suppliers::{Inspection, Period, Scorecard, Survey, table};
use crate::store::{Grouping, Records, StoreResult};

#[derive(clap::Args)]
pub struct Args {
    /// Give a row for each `lot` or each `month`; the HTML version always has both
    #[arg(long, value_name = "PERIOD")]
    by: Option<Period>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    filter: FilterArgs,
}

/// Reads the runs of a survey, and warns of each lot whose decision no longer fits its records.
pub fn inspect(records: &dyn Records, mut survey: Survey) -> StoreResult<Vec<Inspection>> {
    for_outlines(records, &survey.filter(), Grouping::Never, |piece| {
        if let Piece::Run(run) = piece {
            survey.add(&run);
        }
        Ok(())
    })?;
    let inspections = survey.finish(records)?;
    for Inspection { lot, .. } in &inspections {
        for change in lot.changes_since_closing() {
            warn(printable(&format!("warning: lot {}: {change}", lot.name)));
        }
    }
    Ok(inspections)
}

pub fn run(args: Args, common: &Common) -> Done {
    let records = args.source.open(common)?;
    let heads = records.heads()?;
    let filter = args.filter.filter(&*records)?;
    let inspections = inspect(&*records, Survey::new(&*records, &filter)?)?;
    let scorecard = Scorecard::of(inspections, &filter, records.is_simulated()?);
    if scorecard.cards.is_empty() {
        warn("note: no lot matches; only a lot from `panelcheck lot open` has a supplier");
    } else if scorecard.is_biased {
        warn(format!("warning: {}", table::BIAS_WARNING));
    }
    let rows = table::rows(&scorecard, args.by);
    if args.output.is_html() {
        args.output
            .page(html::scorecard(&scorecard, &filter.to_string(), &heads))?;
    } else if common.json && !args.output.is_file() {
        for row in &rows {
            say(printable(&row.json().to_string()));
        }
    } else {
        args.output.table(common, &table::header(), |out| {
            Ok(rows.iter().try_for_each(|row| out.row(&row.cells()))?)
        })?;
    }
    warn(format!("chain head: {}", heads.join(" ")));
    DONE
}
