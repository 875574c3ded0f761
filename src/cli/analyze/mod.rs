//! The `analyze` commands judge files from benches that panelcheck does not control.

mod capture;
mod sheet;

use super::options::Common;
use super::outcome::Done;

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
        Analyze::Image(args) => super::image::run(&args, common),
        Analyze::Luminance(args) => sheet::run(args, common),
    }
}
