//! The `sim` command and its subcommand `cycle`.

use super::options::Common;
use super::outcome::{Done, Failure};
use super::terminal::{say, warn};
use super::{coverage, escapes, frame, past, serve};
use crate::base::clock::Pace;
use crate::base::number::significant;
use crate::report::text;
use crate::sim::cycle::Chain;
use crate::sim::throughput::{ASSUMED_HANDLING_S, WorkCell};
use crate::spec::Model;
use crate::station::dry_run::DryRun;
use crate::station::{Setup, StationFile};
use serde_json::json;

#[derive(clap::Subcommand)]
pub enum Sim {
    /// Serve the simulated instruments on pseudo-terminals and loopback TCP, until stopped
    Serve(serve::Args),
    /// Estimate a bench's cycle time, and compare it with a baseline and with the shortest possible time (the floor); give
    /// the panels an hour for one operator
    Cycle {
        /// A built-in model, or a limits file
        #[arg(long, default_value = "BT140GW01-V9")]
        model: String,
        #[command(flatten)]
        bench: StudiedBench,
        #[command(flatten)]
        cell: StudiedCell,
    },
    /// Try every simulated fault of a panel and of a bench, and show what a plan catches, misses or blames wrongly
    Coverage {
        /// A built-in model, or a limits file
        #[arg(long, default_value = "BT140GW01-V9")]
        model: String,
        #[command(flatten)]
        bench: StudiedBench,
    },
    /// Make the records of a simulated factory, with lots, suppliers, a drift and a bad batch
    History(past::Args),
    /// Write a picture of a panel from the simulated camera, for `analyze image`
    Frame(frame::Args),
    /// Test simulated panels near every limit, and compare each result with the true value; exit with status 1 if any verdict
    /// is false
    Escapes {
        #[command(flatten)]
        args: escapes::Args,
        #[command(flatten)]
        bench: StudiedBench,
    },
}

#[derive(clap::Args)]
pub struct StudiedBench {
    /// A station file, or `demo` for the reference bench. The bench is always simulated, even if the file names real
    /// instruments
    #[arg(long, default_value = "demo")]
    station: String,
    /// The test plan: line, incoming, qualification, or a plan from the station file
    #[arg(long, default_value = "line")]
    plan: String,
}

#[derive(clap::Args)]
pub struct StudiedCell {
    /// The number of such benches that one operator serves, from 1 to 8
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=8))]
    fixtures: u8,
    /// The operator's time to take one panel out, fit the next and scan it [default: 8, which is assumed]
    #[arg(long, value_name = "SECONDS", value_parser = handling_time, allow_negative_numbers = true)]
    handling: Option<f64>,
}

fn handling_time(text: &str) -> Result<f64, &'static str> {
    match text.parse() {
        Ok(seconds) if (0.0..=3600.0).contains(&seconds) => Ok(seconds),
        _ => Err("give a number of seconds from 0 to 3600"),
    }
}

impl StudiedBench {
    fn setup(&self, model: &str, common: &Common) -> Result<Setup, Failure> {
        Ok(Setup {
            file: StationFile::find(&self.station)?,
            model: Model::find(model)?,
            plan: self.plan.clone(),
            data: common.data(true),
            pace: Pace::Instant,
            trace: common.trace()?,
        })
    }
}

pub fn run(sim: Sim, common: &Common) -> Done {
    match sim {
        Sim::Serve(args) => serve::run(args, common),
        Sim::History(args) => past::run(&args, common),
        Sim::Frame(args) => frame::run(args),
        Sim::Cycle { model, bench, cell } => cycle(&bench.setup(&model, common)?, &cell, common),
        Sim::Coverage { model, bench } => coverage::run(&bench.setup(&model, common)?, common),
        Sim::Escapes { args, bench } => {
            let mut setups = Vec::new();
            for model in args.models() {
                setups.push(bench.setup(model, common)?);
            }
            escapes::run(&args, setups, common)
        }
    }
}

fn cycle(setup: &Setup, asked: &StudiedCell, common: &Common) -> Done {
    let mut dry_run = DryRun::open(setup)?;
    for caution in dry_run.cautions() {
        warn(format!("warning: {caution}"));
    }
    let study = dry_run.study_cycle();
    let camera = dry_run.study_camera();
    let is_assumed = asked.handling.is_none();
    let cell = WorkCell {
        fixtures: asked.fixtures,
        handling_s: asked.handling.unwrap_or(ASSUMED_HANDLING_S),
        cycle_s: study.cycle_s,
        prompts_s: study.prompts_s,
    };
    if common.json {
        say(json!({
            "model": setup.model.name,
            "plan": setup.plan.to_lowercase(),
            "station": setup.file.name,
            "simulated": true,
            "cycle_s": study.cycle_s,
            "baseline_s": study.baseline.total(),
            "floor_s": study.floor.total(),
            "baseline": study.baseline,
            "floor": study.floor,
            "camera": camera,
            "fixtures": cell.fixtures,
            "handling_s": cell.handling_s,
            "handling_assumed": is_assumed,
            "prompts_s": cell.prompts_s,
            "panels_per_hour": significant(cell.panels_an_hour(), 6),
            "bound_by": if cell.is_bound_by_operator() { "operator" } else { "fixtures" },
        }));
    } else {
        let over = 100.0 * (study.cycle_s / study.floor.total() - 1.0);
        say(format!(
            "{}\n{}",
            chain_text("baseline", study.baseline),
            chain_text("floor", study.floor)
        ));
        say(format!(
            "modelled {:6.2} s: {over:.1} % over the floor\n{}",
            study.cycle_s,
            text::breakdown(&study.steps)
        ));
        if let Some(camera) = camera {
            say(format!(
                "The camera leaves {} of {} ordinary panels to the meter, which makes the mean {:.2} s.",
                camera.to_meter, camera.units, camera.mean_cycle_s
            ));
        }
        say(cell_text(cell, is_assumed));
    }
    let measurements = study.steps.iter().flat_map(|step| &step.measurements);
    for culprit in measurements.filter(|measurement| measurement.is_bad()) {
        warn(format!(
            "warning: the simulated panel did not pass, so the cycle is incomplete: {}",
            culprit.summary()
        ));
    }
    Ok(study.verdict)
}

fn cell_text(cell: WorkCell, is_assumed: bool) -> String {
    let fixtures = match cell.fixtures {
        1 => "1 fixture".to_owned(),
        count => format!("{count} fixtures"),
    };
    let source = if is_assumed {
        "assumed; set it with --handling"
    } else {
        "given"
    };
    let bound = if cell.is_bound_by_operator() {
        format!(
            "The operator sets the rate; {fixtures} could do {:.0}.",
            cell.fixtures_allow()
        )
    } else {
        let busy = 100.0 * cell.panels_an_hour() / cell.operator_allows();
        format!("The operator is busy for {busy:.0} % of the time.")
    };
    format!(
        "At most {:.0} panels an hour with one operator and {fixtures}. {bound}\n  \
         seconds a panel: handling {} ({source}), prompts {:.1}",
        cell.panels_an_hour(),
        cell.handling_s,
        cell.prompts_s
    )
}

fn chain_text(name: &str, chain: Chain) -> String {
    let Chain {
        waits_s,
        readings_s,
        travel_s,
        operator_s,
        settling_s,
    } = chain;
    format!(
        "{name:<9}{:6.2} s: datasheet waits {waits_s:.2}, readings {readings_s:.2}, travel {travel_s:.2}, \
         settling {settling_s:.2}, operator {operator_s:.2}",
        chain.total()
    )
}
