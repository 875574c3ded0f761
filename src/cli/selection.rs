//! Flags that choose which records to read.

use super::options::Common;
use super::outcome::Failure;
use crate::base::error::InputError;
use crate::record::{Run, Verdict};
use crate::spec::Model;
use crate::station::StationFile;
use crate::store::central::CentralEntry;
use crate::store::{Detail, Filter, Records, StoreError};
use chrono::{NaiveDate, NaiveTime};
use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub struct Source {
    /// Read the central database that this station file names, and so every station's records
    #[arg(long, value_name = "STATION_FILE")]
    central: Option<String>,
}

pub fn central_of(file: &StationFile) -> Result<&CentralEntry, InputError> {
    file.central
        .as_ref()
        .ok_or_else(|| InputError::in_file(&file.path, "it names no central database; add a `central` section"))
}

impl Source {
    pub fn open(&self, common: &Common) -> Result<Box<dyn Records>, Failure> {
        Ok(match &self.central {
            Some(station) => Box::new(central_of(&StationFile::find(station)?)?.connect()?),
            None => Box::new(common.records()?),
        })
    }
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
    /// Tested within these hours, as 20:00-08:00; a night shift belongs to the day on which it began
    #[arg(long, value_name = "HOURS", value_parser = hours)]
    shift: Option<(NaiveTime, NaiveTime)>,
    #[arg(long)]
    pub model: Option<String>,
    #[arg(long)]
    plan: Option<String>,
    #[arg(long)]
    lot: Option<String>,
    #[arg(long)]
    carton: Option<String>,
    /// A station's name
    #[arg(long)]
    station: Option<String>,
    #[arg(long)]
    operator: Option<String>,
    /// Manufactured on or after this day
    #[arg(long, value_name = "DATE")]
    made_from: Option<NaiveDate>,
    /// Manufactured on or before this day
    #[arg(long, value_name = "DATE")]
    made_to: Option<NaiveDate>,
    /// PASS, FAIL, ERROR or ABORTED
    #[arg(long)]
    verdict: Option<Verdict>,
}

fn hours(text: &str) -> Result<(NaiveTime, NaiveTime), &'static str> {
    text.split_once('-')
        .and_then(|(from, to)| from.parse().ok().zip(to.parse().ok()))
        .ok_or("write two times of day, as in 08:00-20:00")
}

impl FilterArgs {
    pub fn filter(self) -> Result<Filter, Failure> {
        let Self { shift, plan, lot, carton, station, operator, made_from, made_to, verdict, .. } = self;
        let (from, to) = (self.from.or(self.date), self.to.or(self.date));
        if [from.zip(to), made_from.zip(made_to)].into_iter().flatten().any(|(from, to)| from > to) {
            return Err(Failure::usage("a range of dates ends before it begins; swap them"));
        }
        let model = self.model.as_deref().map(|model| Model::find(model).map_or(model.to_owned(), |found| found.name));
        Ok(Filter {
            serial: None,
            from,
            to,
            shift,
            model,
            plan,
            lot,
            carton,
            station,
            operator,
            made_from,
            made_to,
            verdict,
        })
    }
}

/// Visits runs, and counts them on a terminal once that takes a while.
pub fn with_progress<E: From<StoreError>>(
    records: &dyn Records,
    filter: &Filter,
    mut visit: impl FnMut(Run) -> Result<(), E>,
) -> Result<(), E> {
    let (began, mut count, mut shown, watched) = (Instant::now(), 0u64, false, std::io::stderr().is_terminal());
    let outcome = records.each_run(filter, Detail::Measurements, |run| {
        count += 1;
        if watched && count.is_multiple_of(1000) && began.elapsed() > Duration::from_millis(500) {
            shown = write!(std::io::stderr(), "\r{count} runs read, up to {}", run.header.started.date_naive()).is_ok();
        }
        visit(run)
    });
    if shown {
        write!(std::io::stderr(), "\r\x1b[K").ok();
    }
    outcome
}
