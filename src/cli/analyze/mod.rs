//! The `analyze` commands judge files from benches that panelcheck does not control.

mod capture;
mod color;
mod gamma;
mod light;
mod sheet;

use super::options::Common;
use super::outcome::{DONE, Done};
use super::terminal::{say, tell};
use crate::import::account::Account;
use crate::record::{Measurement, Verdict};
use crate::report::{json, text};
use crate::spec::Model;
use serde_json::{Value, json};

#[derive(clap::Subcommand)]
pub enum Analyze {
    /// List a capture's channels
    Waveform(capture::CaptureArgs),
    /// Judge a capture of one rail's rush current and ramp
    Rush(capture::RushArgs),
    /// Judge a capture of a power sequence
    Sequence(capture::SequenceArgs),
    /// Judge a capture of a photodiode's signal
    Response(capture::JudgeArgs),
    /// Give the grey-to-grey times in captures of a photodiode's signal, and judge them if a model is given
    #[command(aliases = ["grey-to-grey", "gray-to-gray"])]
    Gtg(light::GtgArgs),
    /// Give the flicker in a capture of a photodiode's signal, and judge it if a model is given
    Flicker(light::FlickerArgs),
    /// Give the gamma of a sheet (CSV or XLSX) of grey levels, and judge it if a model is given
    Gamma(gamma::Args),
    /// Give the gamuts, colour temperatures and colour uniformity of a sheet (CSV or XLSX) of x and y
    #[command(aliases = ["colour", "gamut"])]
    Color(color::Args),
    /// Find the panel in an image, and judge it if a model is given
    Image(Box<super::image::Args>),
    /// Judge a sheet (CSV or XLSX) of luminance readings at each panel's points
    Luminance(sheet::Args),
}

pub fn run(analyze: Analyze, common: &Common) -> Done {
    match analyze {
        Analyze::Waveform(args) => capture::list(&args, common),
        Analyze::Rush(args) => capture::rush(&args, common),
        Analyze::Sequence(args) => capture::sequence(&args, common),
        Analyze::Response(args) => capture::response(&args, common),
        Analyze::Gtg(args) => light::gtg(&args, common),
        Analyze::Flicker(args) => light::flicker(&args, common),
        Analyze::Gamma(args) => gamma::run(&args, common),
        Analyze::Color(args) => color::run(&args, common),
        Analyze::Image(args) => super::image::run(&args, common),
        Analyze::Luminance(args) => sheet::run(args, common),
    }
}

/// Prints the figures of a command that needs no model, and the verdict if it was given one.
fn conclude(
    mut figures: Value,
    words: &str,
    model: Option<&Model>,
    measurements: &[Measurement],
    account: &Account,
    common: &Common,
) -> Done {
    figures["read"] = json!(account);
    if !common.json {
        tell(account);
        say(words);
    }
    let Some(model) = model else {
        if common.json {
            say(figures);
        }
        return DONE;
    };
    let verdict = Verdict::of_all(measurements.iter().map(|row| row.verdict));
    if common.json {
        figures["model"] = json!(model.name);
        say(json::judged(figures, verdict, measurements));
    } else {
        let rows = text::measurements(measurements);
        say(format!("{rows}\n{verdict}  as a {}", model.name));
    }
    Ok(verdict)
}
