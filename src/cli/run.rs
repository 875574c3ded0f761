//! `run`: opens the operator's console, or the service if there is no terminal.

use super::options::{Common, Shift, Simulated, settings};
use super::outcome::{Done, Failure};
use super::test::warn_if_powered;
use super::{service, terminal};
use crate::base::clock::Pace;
use crate::record::Verdict;
use crate::spec::Model;
use crate::station::{StationFile, operator_name};
use crate::tui;
use std::io::IsTerminal;

#[derive(clap::Args)]
pub struct Args {
    /// A station file, or `demo` for the simulated bench
    #[arg(long)]
    station: String,
    /// A built-in model, or a limits file [default: ask]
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
    let file = StationFile::find(&args.station)?;
    let model = args.model.as_deref().map(Model::find).transpose()?;
    if !args.service && terminal::is_interactive() {
        return console(file, model, args.shift, &args.simulated, false, common);
    }
    if model.is_none() {
        return Err(Failure::usage(service::NO_TERMINAL));
    }
    let settings = settings(file, model, args.shift, &args.simulated, common)?;
    service::run(settings, common.json)
}

pub fn console(
    file: StationFile,
    model: Option<Model>,
    shift: Shift,
    simulated: &Simulated,
    is_demo: bool,
    common: &Common,
) -> Done {
    if common.trace && common.trace_file.is_none() && std::io::stderr().is_terminal() {
        return Err(Failure::usage(
            "a trace would write over the console; use --trace-file",
        ));
    }
    let mut settings = settings(file, model, shift, simulated, common)?;
    if settings.file.discipline.operators.is_empty() {
        operator_name(settings.badge.as_deref(), settings.model.as_ref())?;
    }
    if is_demo && !simulated.fast {
        settings.pace = Pace::Times(tui::DEMO_SPEED);
    }
    let (ending, power) = tui::run(settings, is_demo).map_err(|error| match error {
        tui::ConsoleError::Station(error) => error.into(),
        other => Failure::station(other),
    })?;
    // The screen that said so has gone.
    if ending == Verdict::Aborted {
        warn_if_powered(power);
    }
    Ok(ending)
}
