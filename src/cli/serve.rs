//! The `sim serve` command, which offers the simulated instruments to other programs.

use super::options::{Common, Simulated};
use super::outcome::{DONE, Done};
use super::terminal::say;
use crate::base::clock::{RealClock, ms};
use crate::base::error::InputError;
use crate::sim::Simulator;
use crate::spec::Model;
use crate::station::file::Simulation;
use crate::station::{StationFile, serve};
use serde_json::{Map, json};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The bench to simulate: a station file, or `demo`
    #[arg(long, default_value = "demo")]
    station: String,
    /// The model of the simulated panel
    #[arg(long, default_value = "BT140GW01-V9")]
    model: String,
    /// Where to write a station file with the instruments' addresses [default: served.yaml in the data folder]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Serve SCPI instruments as USB transfers on a socket, instead of as raw SCPI
    #[arg(long)]
    usb: bool,
    #[command(flatten)]
    simulated: Simulated,
}

pub fn run(args: Args, common: &Common) -> Done {
    let file = StationFile {
        simulation: Some(Simulation::BuiltIn),
        ..StationFile::find(&args.station)?
    };
    let simulator = Simulator::new(RealClock::shared(), &Model::find(&args.model)?)?;
    let stop = super::test::stop_on_signals()?;
    let specimen = args.simulated.specimen(&file)?;
    if args.simulated.fast || specimen.link_fault.is_some() {
        let why = "--fast and --link-fault need the simulator in the same process; leave them out";
        return Err(InputError::new(why).into());
    }
    simulator.fit(&specimen, "");
    let served = serve::start(&file, &simulator, args.usb)?;
    let out = args
        .out
        .unwrap_or_else(|| common.data(true).join("served.yaml"));
    let written = std::fs::create_dir_all(out.parent().unwrap_or(&out))
        .and_then(|()| std::fs::write(&out, served.station_file));
    written.map_err(|cause| InputError::unwritable(&out, cause))?;
    if common.json {
        let instruments: Map<_, _> = served
            .addresses
            .into_iter()
            .map(|(name, key, address)| (name, json!({key: address})))
            .collect();
        say(json!({"station": out.display().to_string(), "instruments": instruments}));
    } else {
        for (name, key, address) in &served.addresses {
            say(format!("{name:<12}{key:<8}{address}"));
        }
        say(format!(
            "Reach them with `--station {}`. Ctrl-C ends this.",
            out.display()
        ));
    }
    let mut shown = (false, Vec::new());
    while stop.raised_by().is_none() {
        std::thread::sleep(ms(50));
        let powered = simulator.has_rail_on();
        let harms: Vec<String> = simulator.harms().iter().map(ToString::to_string).collect();
        if (powered, &harms) == (shown.0, &shown.1) {
            continue;
        }
        if common.json {
            say(json!({"powered": powered, "harms": harms}));
        } else {
            let mut text = format!("the panel is {}", if powered { "powered" } else { "off" });
            text.extend(harms.iter().map(|harm| format!("; it noticed that {harm}")));
            say(text);
        }
        shown = (powered, harms);
    }
    DONE
}
