//! Flags that choose which records to read.

use super::dates::{date, hours};
use super::options::Common;
use super::outcome::Failure;
use super::terminal::warn;
use crate::base::barcode::bare_code;
use crate::base::error::{InputError, excerpt};
use crate::base::names::{nearest_in_words, same_but_for_case};
use crate::checks::measurement_names;
use crate::record::{Run, Verdict};
use crate::spec::Model;
use crate::station::StationFile;
use crate::store::central::CentralEntry;
use crate::store::{Detail, Field, Filter, Records, StoreError, StoreResult, is_of_family};
use chrono::{NaiveDate, NaiveTime};
use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub struct Source {
    /// Read the central database that this station file names, and so every station's records
    #[arg(long, value_name = "STATION_FILE")]
    pub central: Option<String>,
}

pub fn central_of(file: &StationFile) -> Result<&CentralEntry, InputError> {
    file.central.as_ref().ok_or_else(|| {
        InputError::in_file(
            &file.path,
            "it names no central database; add a `central` section",
        )
    })
}

impl Source {
    pub fn open(&self, common: &Common) -> Result<Box<dyn Records>, Failure> {
        Ok(match &self.central {
            Some(station) => {
                let central = central_of(&StationFile::find(station)?)?.connect()?;
                if let Some(warning) = central.unchecked_warning()? {
                    warn(format!("warning: {warning}"));
                }
                Box::new(central)
            }
            None => Box::new(common.records()?),
        })
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Filters")]
pub struct FilterArgs {
    /// Tested on or after this day: 2026-03-01, 2026/03/01, 20260301, today or yesterday
    #[arg(long, value_name = "DATE", alias = "since", value_parser = date)]
    from: Option<NaiveDate>,
    /// Tested on or before this day
    #[arg(long, value_name = "DATE", alias = "until", value_parser = date)]
    to: Option<NaiveDate>,
    /// Tested on this day
    #[arg(long, conflicts_with_all = ["from", "to"], value_parser = date)]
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
    #[arg(long, value_name = "DATE", value_parser = date)]
    made_from: Option<NaiveDate>,
    /// Manufactured on or before this day
    #[arg(long, value_name = "DATE", value_parser = date)]
    made_to: Option<NaiveDate>,
    /// PASS, FAIL, ERROR or ABORTED
    #[arg(long)]
    verdict: Option<Verdict>,
    /// Failed on this measurement, or on any of a family such as `visual`
    #[arg(long, value_name = "NAME")]
    failed: Option<String>,
}

impl FilterArgs {
    /// Each name stands for every spelling of it that the records have.
    pub fn filter(self, records: &dyn Records) -> Result<Filter, Failure> {
        let Self {
            shift,
            made_from,
            made_to,
            verdict,
            ..
        } = self;
        let from = self.from.or(self.date);
        let to = self.to.or(self.date);
        if [from.zip(to), made_from.zip(made_to)]
            .into_iter()
            .flatten()
            .any(|(from, to)| from > to)
        {
            return Err(Failure::usage(
                "a range of dates ends before it begins; swap them",
            ));
        }
        let failed = self.failed.map(|name| name.trim().to_lowercase());
        let mut filter = Filter {
            from,
            to,
            shift,
            made_from,
            made_to,
            verdict,
            failed,
            ..Filter::default()
        };
        for (field, typed) in [
            (
                Field::Model,
                self.model
                    .map(|model| Model::find(&model).map_or(model, |found| found.name)),
            ),
            (Field::Plan, self.plan),
            (Field::Lot, self.lot),
            (Field::Carton, self.carton.as_deref().map(bare_code)),
            (Field::Station, self.station),
            (Field::Operator, self.operator),
        ] {
            if let Some(typed) = typed {
                filter
                    .names
                    .insert(field, spellings(records, field, typed)?);
            }
        }
        Ok(filter)
    }
}

/// What was typed, if the records have nothing like it.
pub fn spellings(records: &dyn Records, field: Field, typed: String) -> StoreResult<Vec<String>> {
    let mut known = records.names(field)?;
    known.retain(|name| same_but_for_case(name, &typed));
    Ok(if known.is_empty() { vec![typed] } else { known })
}

/// Why a filter may have matched no run, and what is near.
fn near_misses(records: &dyn Records, filter: &Filter) -> StoreResult<Vec<String>> {
    let mut hints = Vec::new();
    for (&field, spellings) in &filter.names {
        let known = records.names(field)?;
        for typed in spellings.iter().filter(|typed| !known.contains(typed)) {
            let nearest = nearest_in_words(typed, known.iter().map(String::as_str));
            hints.push(format!(
                "no run has the {field} `{}` ({nearest})",
                excerpt(typed)
            ));
        }
    }
    for (field, from, to, what) in [
        (Field::Date, filter.from, filter.to, "tested"),
        (
            Field::Manufactured,
            filter.made_from,
            filter.made_to,
            "made",
        ),
    ] {
        let Some(bound) = from.or(to).map(|day| day.to_string()) else {
            continue;
        };
        let days = records.names(field)?;
        let after = days.partition_point(|day| *day < bound);
        let nearest = &days[after.saturating_sub(1)..days.len().min(after + 1)];
        if !nearest.is_empty() {
            hints.push(format!(
                "the nearest days on which panels were {what}: {}",
                nearest.join(", ")
            ));
        }
    }
    if let Some(failed) = &filter.failed {
        let mut known = records.measurement_names()?;
        known.retain(|name| measurement_names().all(|own| own != name));
        known.extend(measurement_names().map(str::to_owned));
        if !known.iter().any(|name| is_of_family(name, failed)) {
            let nearest = nearest_in_words(failed, known.iter().map(String::as_str));
            hints.push(format!(
                "no measurement is named `{}` ({nearest})",
                excerpt(failed)
            ));
        }
    }
    Ok(hints)
}

/// The panels whose records were passed over, since they do not match their hashes.
#[must_use]
#[derive(Default)]
pub struct Altered(Vec<String>);

impl Altered {
    /// `outcome` says what that did to the command.
    pub fn refuse(self, records: &dyn Records, outcome: &str) -> StoreResult<()> {
        if self.0.is_empty() {
            records.check_nothing_is_missing()
        } else {
            Err(records.altered(&self.0, outcome))
        }
    }
}

/// Visits the runs that match their hashes, and counts them on a terminal once that takes a while.
pub fn with_progress<E: From<StoreError>>(
    records: &dyn Records,
    filter: &Filter,
    mut visit: impl FnMut(Run) -> Result<(), E>,
) -> Result<Altered, E> {
    let began = Instant::now();
    let is_watched = std::io::stderr().is_terminal();
    let mut count = 0u64;
    let mut is_shown = false;
    let mut altered = Altered::default();
    let outcome = records.each_run(filter, Detail::Measurements, |run| {
        count += 1;
        if is_watched && count.is_multiple_of(1000) && began.elapsed() > Duration::from_millis(500)
        {
            let day = run.header.started.date_naive();
            is_shown = write!(std::io::stderr(), "\r{count} runs read, up to {day}").is_ok();
        }
        if !run.is_altered {
            return visit(run);
        }
        if run.review.void.is_none() {
            altered.0.push(run.header.serial);
        }
        Ok(())
    });
    if is_shown {
        write!(std::io::stderr(), "\r\x1b[K").ok();
    }
    outcome?;
    if count == 0 {
        let hints = near_misses(records, filter)?;
        warn(
            ["note: no run matches".to_owned()]
                .into_iter()
                .chain(hints)
                .collect::<Vec<_>>()
                .join("; "),
        );
    }
    Ok(altered)
}

/// A figure worked out from part of the runs would mislead, so there is none if any was altered.
pub fn for_figures(
    records: &dyn Records,
    filter: &Filter,
    mut visit: impl FnMut(Run),
) -> StoreResult<()> {
    let altered = with_progress(records, filter, |run| {
        visit(run);
        StoreResult::Ok(())
    })?;
    altered.refuse(records, "no figures are given")
}
