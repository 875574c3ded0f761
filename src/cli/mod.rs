//! The command line. Scripts rely on its commands, flags, exit codes and JSON keys: add to them, and change none.

mod analyze;
mod barcodes;
mod calibrate;
mod claim;
mod connector;
mod coverage;
mod decide;
mod decode;
mod demo;
mod doctor;
mod escapes;
mod files;
mod frame;
mod history;
mod hold;
mod image;
mod init;
mod limits;
mod lot;
mod options;
mod outcome;
mod output;
mod past;
mod progress;
mod rejudge;
mod report;
mod run;
mod selection;
mod serve;
mod service;
mod setup;
mod sharing;
mod sim;
mod stats;
mod supervisor;
mod suppliers;
mod sync;
mod terminal;
mod test;
mod trust;
mod web;
mod workbook;

use crate::rules::dates;
use crate::rules::decisions::Request;
use clap::{Parser, Subcommand};
use options::Common;
use outcome::{Done, Failure};
use std::process::ExitCode;

/// A production test station for laptop LCD modules.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 PASS or done, 1 FAIL, 2 bad usage or input, 3 ERROR, 4 ABORTED."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

#[derive(Subcommand)]
enum Command {
    /// Try the console on a simulated bench; without a terminal, test a tray of sample panels
    Demo(demo::Args),
    /// Make a desk bench of this computer: answer a few questions, and get a station file and a draft limits file
    Setup(setup::Args),
    /// Write editable limits files, station files, supply profiles and example plug-ins into a folder
    Init(init::Args),
    /// Open the operator's console; without a terminal, test each label from a PLC, a scanner or standard input
    Run(run::Args),
    /// Test one panel, without the console
    Test(test::Args),
    /// Find and check every instrument, and say how to fix what is wrong
    Doctor(doctor::Args),
    /// Learn from several good panels how a model's backlight warms up, and calibrate a camera against its spot meter
    Calibrate(calibrate::Args),
    /// Count the uses of the fixture's connector, and record its replacement
    #[command(subcommand)]
    Connector(connector::ConnectorCommand),
    /// Write a page to print, with the barcode of each fixture
    Barcodes(barcodes::Args),
    /// Check and show a model's limits, or list the models
    Limits(limits::Args),
    /// Decode a label
    Label(decode::LabelArgs),
    /// Decode an EDID file, and judge it if a model is given
    Edid(decode::EdidArgs),
    /// Judge captures, images and sheets that were made with other equipment
    #[command(subcommand)]
    Analyze(analyze::Analyze),
    /// Show one panel's standing (its current status) and its runs
    History(history::Args),
    /// List the panels whose serial ID contains the given text
    Find(history::FindArgs),
    /// Add a note to a panel, or to one of its runs
    Note(decide::NoteArgs),
    /// Void a run, so that it no longer counts. It stays in the records
    Void(decide::VoidArgs),
    /// Accept a panel's failures, as QA's signed decision
    UseAsIs(decide::Args),
    /// Fail a panel that gives the station nothing to measure, as QA's signed decision
    DeclareDead(decide::Args),
    /// Mark a panel as repaired or scrapped, as QA's signed decision
    Mark(decide::MarkArgs),
    /// Take back a wrong decision on a panel, by a new signed entry
    Overturn(decide::OverturnArgs),
    /// Keep panels from being used, at every station, and release them
    #[command(subcommand)]
    Hold(hold::HoldCommand),
    /// Export the records
    #[command(subcommand)]
    Report(report::Report),
    /// Show the records in a browser: yields, panels, lots, holds and suppliers. It only reads
    Serve(web::Args),
    /// Incoming inspection: look up sampling plans, and track lots from receipt to decision
    #[command(subcommand)]
    Lot(lot::LotCommand),
    /// Calculate capability, control limits and gauge studies, from the records or from a sheet
    Stats(Box<stats::Args>),
    /// Show which stored verdicts would change under another limits file
    Rejudge(rejudge::Args),
    /// Check the records against their hash chain: exit status 1 if they were altered
    Verify(trust::VerifyArgs),
    /// Back up the records; this is safe while the line runs
    Backup(trust::BackupArgs),
    /// Replace the records with a backup, and keep the failures that were recorded after it
    Restore(trust::RestoreArgs),
    /// Send the records that the central database and the factory's system do not have yet
    Sync(sync::Args),
    /// Hash a supervisor's PIN, read from standard input, for a station file
    Pin,
    /// Use the simulated bench: serve it to other programs, or run studies on it
    #[command(subcommand)]
    Sim(sim::Sim),
}

fn dispatch(Cli { command, common }: Cli) -> Done {
    match command {
        Command::Demo(args) => demo::run(args, &common),
        Command::Setup(args) => setup::run(args, &common),
        Command::Init(args) => init::run(args, &common),
        Command::Run(args) => run::run(args, &common),
        Command::Test(args) => test::run(args, &common),
        Command::Doctor(args) => doctor::run(args, &common),
        Command::Calibrate(args) => calibrate::run(args, &common),
        Command::Connector(command) => connector::run(command, &common),
        Command::Barcodes(args) => barcodes::run(args, &common),
        Command::Pin => supervisor::pin(&common),
        Command::Sim(sim) => sim::run(sim, &common),
        Command::Limits(args) => limits::run(args, &common),
        Command::Label(args) => decode::label(args, &common),
        Command::Edid(args) => decode::edid(args, &common),
        Command::Analyze(analyze) => analyze::run(analyze, &common),
        Command::History(args) => history::run(args, &common),
        Command::Find(args) => history::find(args, &common),
        Command::Note(args) => decide::note(args, &common),
        Command::Void(args) => decide::void(args, &common),
        Command::UseAsIs(args) => decide::run(Request::UseAsIs, args, &common),
        Command::DeclareDead(args) => decide::run(Request::DeclareDead, args, &common),
        Command::Mark(args) => decide::mark(args, &common),
        Command::Overturn(args) => decide::overturn(args, &common),
        Command::Hold(command) => hold::run(command, &common),
        Command::Report(report) => report::run(report, &common),
        Command::Serve(args) => web::run(args, &common),
        Command::Lot(command) => lot::run(command, &common),
        Command::Stats(args) => stats::run(*args, &common),
        Command::Rejudge(args) => rejudge::run(args, &common),
        Command::Verify(args) => trust::verify(args, &common),
        Command::Backup(args) => trust::backup(args, &common),
        Command::Restore(args) => trust::restore(args, &common),
        Command::Sync(args) => {
            outcome::end_with_children_on_signal()?;
            sync::run(args, &common)
        }
    }
}

/// Runs panelcheck with the arguments of this process.
pub fn main() -> ExitCode {
    let outcome = dispatch(Cli::parse());
    crate::link::child::end_all();
    match outcome {
        Ok(verdict) => ExitCode::from(outcome::status_of(verdict)),
        Err(Failure { status, message }) => {
            terminal::warn(format!("error: {message}"));
            ExitCode::from(status)
        }
    }
}
