//! `run`: opens the operator's console, or the service if there is no terminal.

use super::options::{Common, Shift, Simulated, settings};
use super::outcome::{Done, Failure};
use super::service;
use super::terminal::{self, warn};
use super::test::{powered_warning, warn_if_powered};
use crate::record::Verdict;
use crate::session::Settings;
use crate::spec::Model;
use crate::station::{StationFile, cell, operator_name};
use crate::tui;
use std::io::IsTerminal;

#[derive(clap::Args)]
pub struct Args {
    /// A station file, or `demo` for the simulated bench. Give one for each fixture, up to eight
    #[arg(long, required = true)]
    station: Vec<String>,
    /// A built-in model, or a limits file [default: chosen among the station file's `models`, or else asked for]
    #[arg(long)]
    model: Option<String>,
    /// Do not open the console, even in a terminal
    #[arg(long)]
    service: bool,
    #[command(flatten)]
    shift: Shift,
    #[command(flatten)]
    simulated: Simulated,
}

pub fn run(args: Args, common: &Common) -> Done {
    let files: Result<Vec<_>, _> = args
        .station
        .iter()
        .map(|name| StationFile::find(name))
        .collect();
    let files = files?;
    let model = args.model.as_deref().map(Model::find).transpose()?;
    let fixtures = fixtures(files, model, &args.shift, &args.simulated, common)?;
    if !args.service && terminal::is_interactive() {
        return console(fixtures, false, common);
    }
    if fixtures.iter().any(|settings| settings.model.is_none()) {
        return Err(Failure::usage(service::NO_TERMINAL));
    }
    service::run(fixtures, common.json)
}

pub fn fixtures(
    files: Vec<StationFile>,
    model: Option<Model>,
    shift: &Shift,
    simulated: &Simulated,
    common: &Common,
) -> Result<Vec<Settings>, Failure> {
    cell::check(&files)?;
    let is_cell = files.len() > 1;
    let mut fixtures = Vec::new();
    for file in files {
        let mut settings = settings(file, model.clone(), shift.clone(), simulated, common)?;
        if is_cell {
            settings.trace = settings
                .trace
                .map(|trace| trace.of_station(&settings.file.name));
        }
        fixtures.push(settings);
    }
    Ok(fixtures)
}

pub fn console(fixtures: Vec<Settings>, is_demo: bool, common: &Common) -> Done {
    if common.trace && common.trace_file.is_none() && std::io::stderr().is_terminal() {
        return Err(Failure::usage(
            "a trace would write over the console; use --trace-file",
        ));
    }
    for settings in &fixtures {
        if settings.file.discipline.operators.is_empty() {
            operator_name(settings.badge.as_deref(), settings.model.as_ref())?;
        }
    }
    let is_cell = fixtures.len() > 1;
    let (ending, powers) = tui::run(fixtures, is_demo)
        .map_err(|error| Failure::station(format!("the terminal failed: {error}")))?;
    // The screen that said so has gone.
    for (name, power) in powers {
        if is_cell && power.needs_switching_off() {
            warn(format!("{name}: {}", powered_warning()));
        } else if matches!(ending, Ok(Verdict::Aborted)) {
            warn_if_powered(power);
        }
    }
    Ok(ending?)
}
