//! `sim history`: the records of a simulated factory.

use super::options::Common;
use super::outcome::{DONE, Done};
use super::progress::ProgressLine;
use super::terminal::say;
use crate::station::past::{self, MOST_RUNS};
use crate::store::{Effort, Indexed, Store};
use serde_json::json;

#[derive(clap::Args)]
pub struct Args {
    /// How many runs to make
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_RUNS)))]
    runs: u32,
    /// The same seed gives the same figures
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

pub fn run(args: &Args, common: &Common) -> Done {
    let folder = common.data(true);
    let mut line = ProgressLine::new("Making runs");
    let made = past::make(&folder, args.runs, args.seed, |done| {
        line.show(done.into(), args.runs.into())
    })?;
    drop(line);
    let mut line = ProgressLine::new("Indexing");
    if let Some(store) = Store::read(&folder)? {
        store.update_index(Effort::Whole, &mut |step| line.say(step))?;
    }
    drop(line);
    if common.json {
        let mut object = json!(made);
        object["data"] = json!(folder.display().to_string());
        object["simulated"] = json!(true);
        say(object);
        return DONE;
    }
    say(format!(
        "SIMULATED records from {} to {} are in {}. Runs: {}. Lots: {}.",
        made.from.date_naive(),
        made.to.date_naive(),
        folder.display(),
        made.runs,
        made.lots
    ));
    say(format!(
        "For their yields: panelcheck report summary --data {}",
        folder.display()
    ));
    DONE
}
