//! `report`.

use super::files;
use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::output::Output;
use super::selection::{FilterArgs, Source, with_holds, with_progress};
use super::terminal::warn;
use crate::base::names::same_but_for_case;
use crate::factory::reporting::Format;
use crate::lot::Lot;
use crate::record::EventKind;
use crate::report::summary::Summary;
use crate::report::table::{Cell, Table};
use crate::report::{ReportError, daily, html};
use crate::rules::lookup::{panel_to_certify, run_to_certify};
use crate::rules::selection::{Altered, resolve};
use crate::store::central::Focus;
use crate::store::{Detail, Field, Filter, Records, StoreResult};

#[derive(clap::Subcommand)]
pub enum Report {
    /// One row per run, for scripts; `report workbook` makes an XLSX for people
    Runs(Selected),
    /// An XLSX to send on: readable headings with units and limits, real dates, and failures marked
    Workbook(super::workbook::Args),
    /// One row per measurement
    Measurements(Selected),
    /// Yields, failures and capability; the HTML version adds histograms and control charts
    Summary {
        #[command(flatten)]
        selected: Selected,
        /// Chart X-bar and R for subgroups of N consecutive panels
        #[arg(long, value_name = "N", default_value = "1", value_parser = super::stats::subgroup)]
        subgroup: usize,
    },
    /// One panel's measurements; the HTML version is its certificate
    Unit {
        serial: String,
        /// The run to certify, counted from 1 [default: the panel's last PASS or FAIL]
        #[arg(long, value_name = "N")]
        run: Option<usize>,
        #[command(flatten)]
        args: ReportArgs,
    },
    /// One lot's runs; the HTML version is its report
    Lot {
        lot: String,
        #[command(flatten)]
        args: ReportArgs,
    },
    /// One row per supplier and model: lots, defective panels, trend and top defects
    Suppliers(super::suppliers::Args),
    /// One ZIP file of failed panels and their evidence, to send to their supplier
    #[command(visible_alias = "scar")]
    Claim(super::claim::Args),
    /// One file per run, as `test --json` prints it
    Json(files::Args),
    /// One file per run, in WATS's Standard JSON Format
    Wsjf(files::Args),
    /// Overrides, changes of model, wrong PINs and uses of the engineer's mode
    Overrides(ReportArgs),
    /// QA's notes, decisions, holds and dispositions, and restores
    Decisions(ReportArgs),
    /// Rebuild the daily CSV files from the database
    Daily,
}

#[derive(clap::Args)]
pub struct ReportArgs {
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    source: Source,
}

#[derive(clap::Args)]
pub struct Selected {
    #[command(flatten)]
    args: ReportArgs,
    #[command(flatten)]
    filter: FilterArgs,
}

impl ReportArgs {
    fn make(&self, common: &Common, make: impl FnOnce(&dyn Records, &[String]) -> Done) -> Done {
        self.make_for(common, &Focus::default(), make)
    }

    fn make_for(
        &self,
        common: &Common,
        focus: &Focus,
        make: impl FnOnce(&dyn Records, &[String]) -> Done,
    ) -> Done {
        let records = self.source.open_for(common, focus)?;
        let heads = records.heads()?;
        let verdict = make(&*records, &heads)?;
        warn(format!("chain head: {}", heads.join(" ")));
        Ok(verdict)
    }

    /// Exports the runs. One that was altered is left out, and the others are still exported.
    fn export(
        &self,
        common: &Common,
        records: &dyn Records,
        table: Table,
        filter: &Filter,
    ) -> Done {
        let mut altered = Altered::default();
        self.output.table(common, &table.header(), |rows| {
            altered = with_holds(records, filter, |run| {
                table.each_row(&run, |row| Ok::<_, ReportError>(rows.row(row)?))
            })?;
            Ok(())
        })?;
        altered.refuse(records, "it was left out")?;
        DONE
    }

    fn summary(&self, common: &Common, filter: FilterArgs, subgroup: usize) -> Done {
        self.make(common, |records, heads| {
            let filter = filter.filter(records)?;
            let summary = super::stats::summarise(records, &filter, None)?;
            if self.output.is_html() {
                return self.output.page(html::summary(
                    &summary,
                    &filter.to_string(),
                    subgroup,
                    heads,
                ));
            }
            self.output
                .table(common, &Summary::HEADER, |rows| Ok(summary.write(rows)?))
        })
    }

    fn unit(&self, common: &Common, serial: String, number: Option<usize>) -> Done {
        self.make_for(common, &Focus::on_panel(&serial), |records, heads| {
            let panel = panel_to_certify(records, &serial)?;
            records.check_nothing_is_missing()?;
            let which = run_to_certify(&panel, number)?;
            if self.output.is_html() {
                let background = html::Background::load(records, &panel, which)?;
                return self
                    .output
                    .page(html::certificate(&panel, which, &background, heads));
            }
            self.output
                .table(common, &Table::Measurements.header(), |rows| {
                    for run in panel.runs.iter().filter(|run| !run.is_altered) {
                        Table::Measurements.each_row(run, |row| rows.row(row))?;
                    }
                    Ok(())
                })
        })
    }

    fn lot(&self, common: &Common, typed: String) -> Done {
        self.make_for(common, &Focus::on_lot(&typed), |records, heads| {
            // Runs may carry the name of a lot that was never opened.
            let is_tag = records
                .names(Field::Lot)?
                .iter()
                .any(|name| same_but_for_case(name, &typed));
            if is_tag && !self.output.is_html() {
                let filter = resolve(records, Filter::named(Field::Lot, &typed))?;
                return self.export(common, records, Table::of_runs(records)?, &filter);
            }
            let lot = Lot::find(records, &typed)?;
            let filter = lot.filter();
            if !self.output.is_html() {
                return self.export(common, records, Table::of_runs(records)?, &filter);
            }
            lot.check_records(records)?;
            let runs = lot.runs(records, Detail::Measurements)?;
            self.output.page(html::lot(records, &lot, &runs, heads)?)
        })
    }

    /// `columns` are keys in an event's details. They follow its time, kind, subject and signer.
    fn events(&self, common: &Common, kinds: &[EventKind], signer: &str, columns: &[&str]) -> Done {
        self.make(common, |records, _| {
            let mut events = Vec::new();
            for kind in kinds {
                events.extend(records.audit_events(kind.clone(), None)?);
            }
            events.sort_by_key(|event| event.at);
            let header = [&["at", "kind", "subject", signer], columns].concat();
            self.output.table(common, &header, |rows| {
                for event in &events {
                    let at = event.at.to_rfc3339();
                    let mut cells = vec![
                        Some(at),
                        Some(event.kind.to_string()),
                        Some(event.subject.clone()),
                        event.who.clone(),
                    ];
                    cells.extend(columns.iter().map(|&key| event.detail_text(key)));
                    let cell = |text: Option<String>| text.map_or(Cell::Empty, Cell::Text);
                    rows.row(&cells.into_iter().map(cell).collect::<Vec<_>>())?;
                }
                Ok(())
            })
        })
    }
}

pub fn run(report: Report, common: &Common) -> Done {
    let listed = |Selected { args, filter }, table: fn(&dyn Records) -> StoreResult<Table>| {
        args.make(common, |records, _| {
            args.export(common, records, table(records)?, &filter.filter(records)?)
        })
    };
    match report {
        Report::Runs(selected) => listed(selected, Table::of_runs),
        Report::Workbook(args) => super::workbook::run(args, common),
        Report::Measurements(selected) => listed(selected, |_| Ok(Table::Measurements)),
        Report::Summary {
            selected: Selected { args, filter },
            subgroup,
        } => args.summary(common, filter, subgroup),
        Report::Unit { serial, run, args } => args.unit(common, serial, run),
        Report::Lot { lot, args } => args.lot(common, lot),
        Report::Suppliers(args) => super::suppliers::run(args, common),
        Report::Claim(args) => super::claim::run(args, common),
        Report::Json(args) => files::run(args, Format::Json, common),
        Report::Wsjf(args) => files::run(args, Format::Wsjf, common),
        Report::Overrides(args) => {
            let kinds = [
                EventKind::OVERRIDE,
                EventKind::MODEL,
                EventKind::WRONG_PIN,
                EventKind::BRING_UP,
            ];
            args.events(common, &kinds, "supervisor", &["model", "gate", "reason"])
        }
        Report::Decisions(args) => {
            let kinds = [
                EventKind::NOTE,
                EventKind::VOID,
                EventKind::USE_AS_IS,
                EventKind::DEAD,
                EventKind::CARRIED_OVER,
                EventKind::LOT_NOTE,
                EventKind::RESTORED,
                EventKind::CONNECTOR_REPLACED,
                EventKind::MOVED,
                EventKind::REPAIRED,
                EventKind::SCRAPPED,
                EventKind::OVERTURNED,
                EventKind::HOLD,
                EventKind::HOLD_RELEASED,
                EventKind::LOT_CLOSED,
                EventKind::LOT_DISPOSED,
                EventKind::LOT_OVERTURNED,
            ];
            args.events(
                common,
                &kinds,
                "who",
                &["run_id", "reason", "disposition", "serials", "accepted"],
            )
        }
        Report::Daily => {
            let store = common.records_to_add_to()?;
            let days = daily::rebuild(&store).map_err(Failure::station)?;
            warn(format!(
                "daily files written in {}: {days}",
                store.folder().display()
            ));
            with_progress(&store, &Filter::default(), |_| StoreResult::Ok(()))?
                .refuse(&store, "its row shows an ERROR")?;
            DONE
        }
    }
}
