//! `history`.

use super::options::Common;
use super::outcome::{DONE, Done};
use super::selection::Source;
use super::terminal::{say, warn};
use crate::base::error::excerpt;
use crate::report::{drift, json, text};
use crate::store::{Detail, Filter};

#[derive(clap::Args)]
pub struct Args {
    /// The serial ID, as scanned
    serial: String,
    /// Print the limits file that judged its last run, and nothing else
    #[arg(long)]
    limits_file: bool,
    #[command(flatten)]
    source: Source,
}

pub fn run(Args { serial, limits_file, source }: Args, common: &Common) -> Done {
    let records = source.open(common)?;
    let runs = records.runs(&Filter::serial(&serial), Detail::Measurements)?;
    if runs.is_empty() {
        warn(format!("`{}` has not been tested here", excerpt(serial.trim())));
    }
    if let Some(last) = runs.last().filter(|_| limits_file) {
        say(records.document(&last.header.limits_sha256)?);
        return DONE;
    }
    for (index, run) in runs.iter().enumerate() {
        let before = drift::before(&runs[..=index]);
        if common.json {
            let mut object = json::run(run);
            before.inspect(|before| object["drift"] = serde_json::json!(drift::between(before, run)));
            say(object);
        } else {
            say(format!(
                "\n{}\n{}{}",
                text::circumstances(run),
                text::brief(run),
                text::measurements(run.measurements())
            ));
            before.inspect(|before| say(format!("\n{}", drift::text(before, run))));
        }
    }
    DONE
}
