//! The `sim frame` command, which writes a picture from the simulated camera.

use super::image::plain_pattern;
use super::outcome::{DONE, Done};
use super::terminal::warn;
use crate::analysis::image::Frame;
use crate::base::clock::{Pace, VirtualClock};
use crate::base::error::InputError;
use crate::import::image;
use crate::sim::{Fault, Simulator, Specimen, camera};
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The TIFF file to write
    out: PathBuf,
    /// A built-in model, or a limits file
    #[arg(long, default_value = "BT140GW01-V9")]
    model: String,
    /// The pattern that the panel shows
    #[arg(long, default_value = "white", value_parser = plain_pattern)]
    pattern: Pattern,
    /// The seed for the random panel
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Simulate a fault; `sim coverage` lists the faults
    #[arg(long, value_name = "NAME")]
    fault: Option<Fault>,
}

pub fn run(args: Args) -> Done {
    const EXPOSURE_S: f64 = 0.05;
    let model = Model::find(&args.model)?;
    let extension = args.out.extension().unwrap_or_default();
    if !extension.eq_ignore_ascii_case("tif") && !extension.eq_ignore_ascii_case("tiff") {
        return Err(InputError::in_file(args.out.display(), "end its name in .tiff").into());
    }
    let simulator = Simulator::new(VirtualClock::shared(Pace::Instant), &model)?;
    let specimen = Specimen {
        seed: Some(args.seed),
        fault: args.fault,
        ..Specimen::default()
    };
    simulator.fit(&specimen, "");
    let photograph = simulator.photograph(args.pattern, &model, EXPOSURE_S);
    let (pairs, _) = photograph.bytes.as_chunks();
    let frame = Frame {
        width: photograph.width,
        height: photograph.height,
        counts: pairs.iter().map(|&pair| u16::from_le_bytes(pair)).collect(),
        full_scale: camera::FULL_SCALE,
    };
    image::write(&args.out, &frame)?;
    warn(format!("wrote {}: SIMULATED", args.out.display()));
    DONE
}
