//! `history` and `report`.

use super::options::Common;
use super::outcome::{DONE, Done, Failure};
use super::terminal::{say, warn};
use crate::base::error::{InputError, excerpt};
use crate::record::Verdict;
use crate::report::csv::{BYTE_ORDER_MARK, CsvWriter};
use crate::report::table::Table;
use crate::report::{ReportError, daily, drift, json, text};
use crate::spec::Model;
use crate::store::{Detail, Filter, Store};
use chrono::NaiveDate;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct HistoryArgs {
    /// The serial ID, as scanned
    serial: String,
    /// Print the limits file that judged its last run, and nothing else
    #[arg(long)]
    limits_file: bool,
}

pub fn history(HistoryArgs { serial, limits_file }: HistoryArgs, common: &Common) -> Done {
    let store = common.records()?;
    let runs = store.runs(&Filter::serial(&serial), Detail::Measurements)?;
    if runs.is_empty() {
        warn(format!("`{}` has not been tested here", excerpt(serial.trim())));
    }
    if let Some(last) = runs.last().filter(|_| limits_file) {
        say(store.document(&last.header.limits_sha256)?);
        return DONE;
    }
    for (index, run) in runs.iter().enumerate() {
        let before = drift::before(&runs[..=index]);
        if common.json {
            let mut object = json::run(run);
            before.inspect(|before| object["drift"] = serde_json::json!(drift::between(before, run)));
            say(object);
        } else {
            say(format!(
                "\n{}\n{}{}",
                text::circumstances(run),
                text::brief(run),
                text::measurements(run.measurements())
            ));
            before.inspect(|before| say(format!("\n{}", drift::text(before, run))));
        }
    }
    DONE
}

#[derive(clap::Subcommand)]
pub enum Report {
    /// A row a run
    Runs(Export),
    /// A row a measurement
    Measurements(Export),
    /// Write the daily CSV files anew from the database
    Daily,
}

#[derive(clap::Args)]
pub struct Export {
    /// The file to write, in the format of its extension [default: CSV on standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    filter: FilterArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Filters")]
pub struct FilterArgs {
    /// Tested on or after this day, as 2026-03-01
    #[arg(long, value_name = "DATE", alias = "since")]
    from: Option<NaiveDate>,
    /// Tested on or before this day
    #[arg(long, value_name = "DATE", alias = "until")]
    to: Option<NaiveDate>,
    /// Tested on this day
    #[arg(long, conflicts_with_all = ["from", "to"])]
    date: Option<NaiveDate>,
    /// Of this model
    #[arg(long)]
    model: Option<String>,
    /// PASS, FAIL, ERROR or ABORTED
    #[arg(long)]
    verdict: Option<Verdict>,
}

impl FilterArgs {
    pub fn filter(self) -> Result<Filter, Failure> {
        let (from, to) = (self.from.or(self.date), self.to.or(self.date));
        if from.zip(to).is_some_and(|(from, to)| from > to) {
            return Err(Failure::usage("--from is after --to; swap them"));
        }
        let model = self.model.as_deref().map(|model| Model::canonical_name(model).to_owned());
        Ok(Filter { serial: None, from, to, model, verdict: self.verdict, station: None })
    }
}

pub fn report(report: Report, common: &Common) -> Done {
    let store = common.records()?;
    let (table, Export { out, filter }) = match report {
        Report::Runs(export) => (Table::Runs, export),
        Report::Measurements(export) => (Table::Measurements, export),
        Report::Daily => {
            let days =
                daily::rebuild(&Store::open(store.folder(), store.is_simulated()?)?).map_err(Failure::station)?;
            warn(format!("wrote {days} daily files in {}", store.folder().display()));
            return DONE;
        }
    };
    let filter = filter.filter()?;
    let write = |out: &mut dyn Write| {
        let mut writer = CsvWriter::new(out);
        writer.header(&table.header())?;
        store.each_run(&filter, Detail::Measurements, |run| Ok::<_, ReportError>(writer.run(table, &run)?))?;
        Ok(writer.finish().map(drop)?)
    };
    let written = match &out {
        Some(path) if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv")) => {
            replace_file(path, |file| file.write_all(BYTE_ORDER_MARK).map_err(Into::into).and_then(|()| write(file)))
        }
        Some(path) => return Err(InputError::in_file(path.display(), "end its name in .csv").into()),
        None => write(&mut io::stdout().lock()),
    };
    match written {
        Err(ReportError::Store(error)) => Err(error.into()),
        Err(ReportError::Write(error)) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(InputError::unwritable(out.as_deref().unwrap_or(Path::new("standard output")), error).into())
        }
        _ => DONE,
    }
}

/// Leaves an earlier file as it is unless the new one is whole.
fn replace_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<(), ReportError>) -> Result<(), ReportError> {
    let draft = path.with_extension(format!("{}.draft", std::process::id()));
    let written = write(&mut std::fs::File::create(&draft)?).and_then(|()| Ok(std::fs::rename(&draft, path)?));
    written.inspect_err(|_| drop(std::fs::remove_file(&draft)))
}
