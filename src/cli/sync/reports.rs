//! The part of `sync` that sends the reports.

use super::Args;
use crate::base::error::{InputError, excerpt};
use crate::cli::outcome::Failure;
use crate::cli::terminal::warn;
use crate::factory::reporting::{Reporter, Round};
use crate::station::StationFile;
use crate::store::background::News;
use crate::store::outbox::{Outbox, Report, State};
use crate::store::{Store, StoreResult};
use std::path::Path;
use std::sync::OnceLock;

/// Gives a reporter for each place that this `sync` sends to.
pub fn reporters(
    file: &StationFile,
    folder: &Path,
    is_simulated: bool,
    args: &Args,
) -> Result<Vec<Reporter>, InputError> {
    let listed = &file.factory_section.report;
    let places = file.factory_section.as_used_by(is_simulated).report;
    let mut reporters = places.reporters(folder, &file.name);
    if let Some(name) = &args.place {
        let place = file.report_to(name)?.place();
        reporters.retain(|reporter| reporter.entry.place() == place);
    }
    if places.is_empty() && !listed.is_empty() {
        warn(
            "warning: simulated runs are not reported, unless `factory` has `simulated_runs: true`",
        );
    }
    for warning in places.names().warnings(folder) {
        warn(format!("warning: {warning}"));
    }
    Ok(reporters)
}

/// Opens a place's outbox, with every run in it.
fn open(reporter: &Reporter, store: &Store) -> Result<Outbox, Failure> {
    let outbox = reporter.open_outbox().map_err(Failure::station)?;
    let news = News::default();
    reporter.take_in(&outbox, store, &news)?;
    for warning in news.warnings() {
        warn(format!("warning: {warning}"));
    }
    Ok(outbox)
}

fn undelivered(outbox: &Outbox, run_ids: &[String]) -> StoreResult<Vec<Report>> {
    let mut reports = outbox.reports(State::SetAside, None)?;
    reports.extend(outbox.reports(State::Due, None)?);
    reports.retain(|report| run_ids.contains(&report.run_id));
    Ok(reports)
}

/// Checks that each run to dismiss is undelivered at some place, so that all of them are given up, or none.
pub fn check_dismissed(reporters: &[Reporter], store: &Store, args: &Args) -> Result<(), Failure> {
    let mut unknown = args.dismiss.clone();
    for reporter in reporters {
        if unknown.is_empty() {
            break;
        }
        for report in undelivered(&open(reporter, store)?, &unknown)? {
            unknown.retain(|id| *id != report.run_id);
        }
    }
    match unknown.first() {
        Some(id) if !reporters.is_empty() => Err(Failure::usage(format!(
            "no report of run `{}` waits or is set aside; `panelcheck sync` lists those that do not go",
            excerpt(id)
        ))),
        _ => Ok(()),
    }
}

/// Sends what one place lacks. `has_learnt` is set once the central database has been read, or could not be.
pub fn send(
    reporter: &Reporter,
    args: &Args,
    has_learnt: &OnceLock<bool>,
) -> Result<Round, Failure> {
    let round = send_once(reporter, &args.dismiss, args.retry)?;
    // What was fetched from the other stations may have changed a panel that this one has reported.
    if round.failed.is_empty() && *has_learnt.wait() {
        return Ok(round.then(send_once(reporter, &[], false)?));
    }
    Ok(round)
}

fn send_once(reporter: &Reporter, dismissed: &[String], retries: bool) -> Result<Round, Failure> {
    let Some(store) = Store::read(&reporter.folder)? else {
        return Ok(Round::default());
    };
    let outbox = open(reporter, &store)?;
    if !dismissed.is_empty() {
        for report in undelivered(&outbox, dismissed)? {
            outbox.mark(&report, State::Dismissed, report.reason.as_deref())?;
        }
    }
    if retries {
        for report in outbox.reports(State::SetAside, None)? {
            outbox.send_again(&report)?;
        }
    }
    Ok(reporter.report(&outbox, &store, &News::default())?)
}
