//! `report`.

use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::output::Output;
use super::selection::{FilterArgs, Source, with_progress};
use super::terminal::warn;
use crate::base::error::excerpt;
use crate::lot::Lot;
use crate::record::Deed;
use crate::report::summary::Summary;
use crate::report::table::{Cell, Table};
use crate::report::{daily, html};
use crate::store::{Detail, Filter, Records, StoreResult};

#[derive(clap::Subcommand)]
pub enum Report {
    /// A row a run
    Runs(Selected),
    /// A row a measurement
    Measurements(Selected),
    /// Yields, failures, capability; as HTML also histograms and control charts
    Summary {
        #[command(flatten)]
        selected: Selected,
        /// Chart X-bar and R, of so many panels in a row
        #[arg(long, value_name = "N", default_value = "1", value_parser = super::stats::subgroup)]
        subgroup: usize,
    },
    /// One panel's measurements; as HTML its certificate
    Unit {
        serial: String,
        /// Which of its runs to certify, from 1 [default: its last PASS or FAIL]
        #[arg(long, value_name = "N")]
        run: Option<usize>,
        #[command(flatten)]
        ends: Ends,
    },
    /// One lot's runs; as HTML its report
    Lot {
        lot: String,
        #[command(flatten)]
        ends: Ends,
    },
    /// Overrides, changes of model and wrong PINs
    Overrides(Ends),
    /// Write the daily CSV files anew from the database
    Daily,
}

#[derive(clap::Args)]
pub struct Ends {
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    source: Source,
}

#[derive(clap::Args)]
pub struct Selected {
    #[command(flatten)]
    ends: Ends,
    #[command(flatten)]
    filter: FilterArgs,
}

impl Ends {
    fn make(&self, common: &Common, make: impl FnOnce(&dyn Records, &[String]) -> Done) -> Done {
        let records = self.source.open(common)?;
        let heads = records.heads()?;
        make(&*records, &heads).inspect(|_| warn(format!("chain head: {}", heads.join(" "))))
    }

    fn export(&self, common: &Common, records: &dyn Records, table: Table, filter: &Filter) -> Done {
        self.output.table(common, &table.header(), |rows| {
            with_progress(records, filter, |run| Ok(table.each_row(&run, |row| rows.row(row))?))
        })
    }
}

pub fn run(report: Report, common: &Common) -> Done {
    let listed = |Selected { ends, filter }, table| {
        ends.make(common, |records, _| ends.export(common, records, table, &filter.filter()?))
    };
    match report {
        Report::Runs(selected) => listed(selected, Table::Runs),
        Report::Measurements(selected) => listed(selected, Table::Measurements),
        Report::Summary { selected: Selected { ends, filter }, subgroup } => ends.make(common, |records, heads| {
            let (filter, mut summary) = (filter.filter()?, Summary::default());
            with_progress(records, &filter, |run| {
                summary.add(&run);
                StoreResult::Ok(())
            })?;
            match ends.output.is_html() {
                true => ends.output.page(html::summary(&summary, &filter.to_string(), subgroup, heads)),
                false => ends.output.table(common, &Summary::HEADER, |rows| Ok(summary.write(rows)?)),
            }
        }),
        Report::Unit { serial, run, ends } => ends.make(common, |records, heads| {
            let runs = records.runs(&Filter::serial(&serial), Detail::Whole)?;
            let last =
                runs.iter().rposition(|run| run.outcome.verdict.is_on_panel()).unwrap_or(runs.len().wrapping_sub(1));
            let which = Some(run.map_or(last, |number| number.wrapping_sub(1))).filter(|&which| which < runs.len());
            let which = which.ok_or_else(|| {
                Failure::usage(format!(
                    "`{}` has {} runs here; `panelcheck history` lists them",
                    excerpt(&serial),
                    runs.len()
                ))
            })?;
            match ends.output.is_html() {
                true => ends.output.page(html::certificate(&runs, which, heads)),
                false => ends.export(common, records, Table::Measurements, &Filter::serial(&serial)),
            }
        }),
        Report::Lot { lot, ends } => ends.make(common, |records, heads| {
            let filter = Filter { lot: Some(lot.clone()), ..Filter::default() };
            match ends.output.is_html() {
                true => ends.output.page(html::lot(
                    &Lot::find(records, &lot)?,
                    &records.runs(&filter, Detail::Measurements)?,
                    heads,
                )),
                false => {
                    // Runs may carry the name of a lot that was never opened.
                    let mut runs = 0;
                    records.each_run(&filter, Detail::Measurements, |_| {
                        runs += 1;
                        StoreResult::Ok(())
                    })?;
                    (runs == 0).then(|| Lot::find(records, &lot)).transpose()?;
                    ends.export(common, records, Table::Runs, &filter)
                }
            }
        }),
        Report::Overrides(ends) => ends.make(common, |records, _| overrides(records, &ends.output, common)),
        Report::Daily => {
            let store = common.records_to_add_to()?;
            let days = daily::rebuild(&store).map_err(Failure::station)?;
            warn(format!("daily files written in {}: {days}", store.folder().display()));
            DONE
        }
    }
}

fn overrides(records: &dyn Records, output: &Output, common: &Common) -> Done {
    let kinds = [Deed::OVERRIDE, Deed::MODEL, Deed::WRONG_PIN].map(|kind| records.deeds(kind, None));
    let mut deeds = kinds.into_iter().collect::<StoreResult<Vec<_>>>()?.concat();
    deeds.sort_by_key(|deed| deed.at);
    let row = |deed: &Deed| {
        let (at, detail) = (deed.at.to_rfc3339(), |key: &str| deed.details[key].as_str());
        let cells = [
            Some(&*at),
            Some(&*deed.kind),
            Some(&*deed.subject),
            deed.who.as_deref(),
            detail("model"),
            detail("gate"),
            detail("reason"),
        ];
        cells.map(|text| text.map_or(Cell::Empty, |text| Cell::Text(text.to_owned())))
    };
    output.table(common, &["at", "kind", "subject", "supervisor", "model", "gate", "reason"], |rows| {
        Ok(deeds.iter().try_for_each(|deed| rows.row(&row(deed)))?)
    })
}
