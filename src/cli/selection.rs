//! Flags that choose which records to read.

use super::dates::{date, hours};
use super::options::Common;
use super::outcome::Failure;
use super::progress::ProgressLine;
use super::sharing::warn_if_stale;
use super::terminal::warn;
use crate::base::error::InputError;
use crate::checks::measurement_names;
use crate::hold::Holds;
use crate::lot::Provenance;
use crate::record::{Panel, Piece, Run, Verdict};
use crate::rules::selection::{Altered, near_misses, resolve};
use crate::rules::sharing::Sharing;
use crate::station::StationFile;
use crate::store::central::{CentralEntry, Focus};
use crate::store::{
    Detail, Effort, Field, Filter, Grouping, Marker, Records, Store, StoreError, StoreResult,
};
use chrono::{NaiveDate, NaiveTime};

#[derive(clap::Args)]
pub struct Source {
    /// Read every station's records from the central database that this station file names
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
        self.open_for(common, &Focus::default())
    }

    /// Opens the records. A folder that shares its records first fetches what is new, and all that there is on `focus`.
    pub fn open_for(&self, common: &Common, focus: &Focus) -> Result<Box<dyn Records>, Failure> {
        match &self.central {
            Some(station) => open_central(station),
            None => Ok(Box::new(open_folder(common, focus)?.0)),
        }
    }

    /// Opens every station's records if they can be reached, and otherwise the folder's.
    pub fn open_widest(&self, common: &Common) -> Result<Box<dyn Records>, Failure> {
        if let Some(station) = &self.central {
            return open_central(station);
        }
        let (store, sharing) = open_folder(common, &Focus::default())?;
        Ok(match sharing.into_complete_central(&store) {
            Some(central) => Box::new(central),
            None => Box::new(store),
        })
    }
}

fn open_central(station: &str) -> Result<Box<dyn Records>, Failure> {
    let central = central_of(&StationFile::find(station)?)?.connect()?;
    if let Some(warning) = central.unchecked_warning()? {
        warn(format!("warning: {warning}"));
    }
    Ok(Box::new(central))
}

fn open_folder(common: &Common, focus: &Focus) -> Result<(Store, Sharing), Failure> {
    let store = common.records()?;
    let sharing = Sharing::to_read(&store, focus);
    warn_if_stale(&store, &sharing);
    Ok((store, sharing))
}

#[derive(Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Filters")]
pub struct FilterArgs {
    /// Only runs on or after this day: 2026-03-01, 2026/03/01, 20260301, today or yesterday
    #[arg(long, value_name = "DATE", alias = "since", value_parser = date)]
    from: Option<NaiveDate>,
    /// Only runs on or before this day
    #[arg(long, value_name = "DATE", alias = "until", value_parser = date)]
    to: Option<NaiveDate>,
    /// Only runs on this day
    #[arg(long, conflicts_with_all = ["from", "to"], value_parser = date)]
    date: Option<NaiveDate>,
    /// Only runs within these hours, as in 20:00-08:00; a night shift belongs to the day on which it began
    #[arg(long, value_name = "HOURS", value_parser = hours)]
    shift: Option<(NaiveTime, NaiveTime)>,
    #[arg(long)]
    pub model: Option<String>,
    #[arg(long)]
    plan: Option<String>,
    #[arg(long)]
    pub lot: Option<String>,
    /// Only panels that came in this supplier's lots
    #[arg(long, value_name = "NAME")]
    pub supplier: Option<String>,
    #[arg(long)]
    carton: Option<String>,
    /// Only runs at the station with this name
    #[arg(long)]
    station: Option<String>,
    #[arg(long)]
    operator: Option<String>,
    /// Only runs that used an instrument whose identity contains this text, such as its serial number
    #[arg(long, value_name = "TEXT")]
    instrument: Option<String>,
    /// Only panels that were manufactured on or after this day
    #[arg(long, value_name = "DATE", value_parser = date)]
    made_from: Option<NaiveDate>,
    /// Only panels that were manufactured on or before this day
    #[arg(long, value_name = "DATE", value_parser = date)]
    made_to: Option<NaiveDate>,
    /// Only runs with this verdict: PASS, FAIL, ERROR or ABORTED
    #[arg(long)]
    verdict: Option<Verdict>,
    /// Only runs that failed this measurement, or any measurement of a family such as `visual`
    #[arg(long, value_name = "NAME")]
    failed: Option<String>,
}

impl FilterArgs {
    pub fn filter(self, records: &dyn Records) -> Result<Filter, Failure> {
        let mut filter = Filter {
            from: self.from.or(self.date),
            to: self.to.or(self.date),
            shift: self.shift,
            made_from: self.made_from,
            made_to: self.made_to,
            verdict: self.verdict,
            failed: self.failed,
            instrument: self.instrument,
            ..Filter::default()
        };
        if let Some(typed) = &self.supplier {
            filter.supplied = Some(Provenance::load(records)?.of_supplier(typed));
        }
        for (field, typed) in [
            (Field::Model, self.model),
            (Field::Plan, self.plan),
            (Field::Lot, self.lot),
            (Field::Carton, self.carton),
            (Field::Station, self.station),
            (Field::Operator, self.operator),
        ] {
            if let Some(typed) = typed {
                filter.names.insert(field, vec![typed]);
            }
        }
        Ok(resolve(records, filter)?)
    }
}

/// Visits the runs that match their hashes, and counts them on a terminal once that takes a while.
pub fn with_progress<E: From<StoreError>>(
    records: &dyn Records,
    filter: &Filter,
    visit: impl FnMut(Run) -> Result<(), E>,
) -> Result<Altered, E> {
    marked_with_progress(records, filter, &mut |_, _| Ok(()), visit)
}

fn marked_with_progress<E: From<StoreError>>(
    records: &dyn Records,
    filter: &Filter,
    mark: Marker,
    mut visit: impl FnMut(Run) -> Result<(), E>,
) -> Result<Altered, E> {
    let mut progress = ProgressLine::new("Reading the records");
    let mut count = 0u64;
    let mut altered = Altered::default();
    records.each_marked_run(filter, Detail::Measurements, mark, |run| {
        count += 1;
        if count.is_multiple_of(1000) {
            let day = run.header.started.date_naive();
            progress.say(format_args!("{count} runs, up to {day}"));
        }
        altered.admit(run).map_or(Ok(()), &mut visit)
    })?;
    drop(progress);
    if count == 0 {
        explain_no_match(records, filter)?;
    }
    Ok(altered)
}

/// Visits the runs as `with_progress` does, each with the holds on its panel.
pub fn with_holds<E: From<StoreError>>(
    records: &dyn Records,
    filter: &Filter,
    visit: impl FnMut(Run) -> Result<(), E>,
) -> Result<Altered, E> {
    let mut holds = Holds::load(records)?;
    let mut mark = |serial: &str, panel: &mut Panel| holds.mark_panel(serial, panel);
    marked_with_progress(records, filter, &mut mark, visit)
}

/// Visits the runs, and fails if any was altered, since a figure from only some of the runs would mislead.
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

/// Does the same with the runs' outlines, which the index gives far more quickly.
pub fn for_outlines(
    records: &dyn Records,
    filter: &Filter,
    grouping: Grouping,
    mut visit: impl FnMut(Piece) -> StoreResult<()>,
) -> StoreResult<()> {
    let mut progress = ProgressLine::new("Reading the records");
    let updated = records.update_index(Effort::Whole, &mut |step| progress.say(step));
    let mut count = 0u64;
    let (mut altered, mut outside) = (Altered::default(), Altered::default());
    let count_and_visit = |piece: Piece| {
        match &piece {
            Piece::Run(run) if run.is_altered && !filter.selects(&**run) => {
                outside.note(&**run);
                return Ok(());
            }
            Piece::Group(_) => return visit(piece),
            Piece::Run(_) | Piece::Values(_) => count += 1,
        }
        if count.is_multiple_of(1000) {
            progress.say(format_args!("{count} runs"));
        }
        match &piece {
            Piece::Run(run) if run.is_altered => altered.note(&**run),
            _ => visit(piece)?,
        }
        Ok(())
    };
    match updated {
        Ok(()) => records.each_piece(filter, grouping, count_and_visit)?,
        // An index that cannot be checked, as on a read-only disk, is not believed.
        Err(_) => records.outline_each_run(filter, count_and_visit)?,
    }
    drop(progress);
    if count == 0 {
        explain_no_match(records, filter)?;
    }
    altered.refuse(records, "no figures are given")?;
    // The edit may be what took the run out of the filter.
    if let Err(error) = outside.refuse_if_any(records, "it may belong in these figures") {
        warn(format!("warning: {error}"));
    }
    Ok(())
}

fn explain_no_match(records: &dyn Records, filter: &Filter) -> StoreResult<()> {
    let built_in: Vec<&str> = measurement_names().collect();
    let mut parts = vec!["note: no run matches".to_owned()];
    parts.extend(near_misses(records, filter, &built_in)?);
    warn(parts.join("; "));
    Ok(())
}
