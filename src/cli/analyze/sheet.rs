//! The command `analyze luminance`.

use crate::base::names::printable;
use crate::checks::elsewhere;
use crate::cli::options::{Common, model_to_judge_by};
use crate::cli::outcome::Done;
use crate::cli::terminal::{say, tell};
use crate::import::luminance::{self, Choice, Columns, Ignore, LuminanceUnit, Request};
use crate::record::{Measurement, Verdict};
use crate::report::json;
use serde_json::json;
use std::path::PathBuf;

/// Lines are printed in batches, since each write is a call to the system.
const BATCH_BYTES: usize = 64 << 10;

#[derive(clap::Args)]
pub struct Args {
    file: PathBuf,
    /// A built-in model, or a limits file
    #[arg(long)]
    model: String,
    #[command(flatten)]
    choice: Choice,
    /// The unit of every reading, such as cd/m2 or fL, overriding the sheet
    #[arg(long, value_parser = luminance::unit)]
    unit: Option<LuminanceUnit>,
    /// Ignore information in the sheet that you know is wrong; separate several values with commas
    #[arg(long, value_name = "WHAT", value_delimiter = ',')]
    ignore: Vec<Ignore>,
    #[command(flatten, next_help_heading = "Where no guess fits")]
    columns: Columns,
}

pub fn run(args: Args, common: &Common) -> Done {
    let model = model_to_judge_by(&args.model)?;
    let judge = elsewhere::luminance(&model)?;
    let request = Request {
        model: &model,
        columns: args.columns,
        choice: args.choice,
        unit: args.unit,
        ignored: args.ignore,
    };
    let mut verdicts = Vec::new();
    let mut batch = String::new();
    luminance::read(&args.file, &request, |panel, account| {
        if verdicts.is_empty() {
            tell(account);
        }
        let measurements = judge.judge(&panel.points);
        let verdict = Verdict::of_all(measurements.iter().map(|row| row.verdict));
        let line = if common.json {
            let about = json!({"serial": panel.serial, "model": model.name, "row": panel.line, "worksheet": panel.worksheet});
            let mut object = json::judged(about, verdict, &measurements);
            object["read"] = json!(account);
            object.to_string()
        } else {
            in_words(panel.serial, verdict, &measurements)
        };
        if batch.len() > BATCH_BYTES {
            say(std::mem::take(&mut batch));
        }
        batch += line.trim_end();
        batch.push('\n');
        verdicts.push(verdict);
    })?;
    say(batch);
    Ok(Verdict::of_all(verdicts))
}

fn in_words(serial: &str, verdict: Verdict, measurements: &[Measurement]) -> String {
    let shown = measurements
        .iter()
        .filter(|row| row.is_bad() || (row.declared.place.is_none() && verdict == Verdict::Pass));
    let summaries: Vec<String> = shown.map(Measurement::summary).collect();
    format!(
        "{verdict:<8}{}  {}",
        printable(serial),
        summaries.join("; ")
    )
}
