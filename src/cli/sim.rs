//! `sim`, and `sim cycle`.

use super::options::Common;
use super::outcome::Done;
use super::serve;
use super::terminal::{self, say};
use crate::base::clock::Pace;
use crate::report::text;
use crate::sim::cycle::Chain;
use crate::spec::Model;
use crate::station::{Job, Setup, Station, StationFile};
use serde_json::json;

#[derive(clap::Subcommand)]
pub enum Sim {
    /// Serve the simulated instruments on pseudo-terminals and loopback TCP, until stopped
    Serve(serve::Args),
    /// Model the reference bench's cycle time, beside its baseline and its floor
    Cycle {
        #[arg(long, default_value = "BT140GW01-V9")]
        model: String,
        #[arg(long, default_value = "line", value_parser = ["line", "incoming"])]
        plan: String,
    },
}

pub fn run(sim: Sim, common: &Common) -> Done {
    let (model, plan) = match sim {
        Sim::Serve(args) => return serve::run(args, common),
        Sim::Cycle { model, plan } => (Model::find(&model)?, plan),
    };
    let (serial, face) = (model.label.sample(1), terminal::face(&model));
    let job = Job { label: model.label.decode(&serial).map_err(|bad| bad.explain(&serial))?, ..Job::default() };
    let setup = Setup {
        file: StationFile::find("demo")?,
        model,
        plan,
        data: common.data(true),
        pace: Pace::Instant,
        trace: common.trace()?,
    };
    let study = Station::open(setup, face)?.study_cycle(job)?;
    let (run, cycle_s) = (&study.run, study.run.outcome.cycle_s.unwrap_or_default());
    if common.json {
        let (baseline_s, floor_s) = (study.baseline.total(), study.floor.total());
        say(
            json!({"model": run.header.model, "plan": run.header.plan, "simulated": true, "cycle_s": cycle_s, "baseline_s": baseline_s, "floor_s": floor_s, "baseline": study.baseline, "floor": study.floor}),
        );
    } else {
        let line = |name: &str, chain: Chain| {
            let Chain { waits_s, readings_s, travel_s, operator_s } = chain;
            format!(
                "{name:<9}{:6.2} s: datasheet waits {waits_s:.2}, readings {readings_s:.2}, travel {travel_s:.2}, operator {operator_s:.2}",
                chain.total()
            )
        };
        say(format!("{}\n{}", line("baseline", study.baseline), line("floor", study.floor)));
        say(format!(
            "modelled {cycle_s:6.2} s: {:.1} % over the floor\n{}",
            100.0 * (cycle_s / study.floor.total() - 1.0),
            text::breakdown(&run.steps)
        ));
    }
    Ok(run.outcome.verdict)
}
