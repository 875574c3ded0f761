//! The commands `label` and `edid`.

use super::options::{Common, model_to_judge_by};
use super::outcome::{DONE, Done};
use super::terminal::{say, tell, warn};
use crate::checks::edid::EdidCheck;
use crate::import;
use crate::record::{self, Verdict};
use crate::report::{json, text};
use crate::spec::label::TenYears;
use crate::station::StationFile;
use serde_json::json;
use std::num::NonZeroUsize;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct LabelArgs {
    /// The code, as scanned
    text: String,
    /// A built-in model, or a limits file
    #[arg(long)]
    model: String,
    /// The first of the ten years that a one-digit year is read in [default: the station's `label_first_year`, or else the model's]
    #[arg(long, value_name = "YEAR")]
    first_year: Option<TenYears>,
    /// The station file whose `label_first_year` applies [default: the one last used with the folder of the records]
    #[arg(long, value_name = "STATION_FILE", conflicts_with = "first_year")]
    station: Option<String>,
}

pub fn label(args: LabelArgs, common: &Common) -> Done {
    let model = model_to_judge_by(&args.model)?;
    let labels = match (args.first_year, &args.station) {
        (Some(years), _) => model.label.read_in(Some(years)),
        (None, Some(station)) => StationFile::find(station)?.labels(&model),
        (None, None) => {
            StationFile::labels_in(&common.data(false), &model).unwrap_or_else(|error| {
                warn(format!(
                    "warning: the year is read as the model's limits file says: {error}"
                ));
                model.label.clone()
            })
        }
    };
    if args.first_year.is_some() && labels.assumed_years().is_none() {
        warn(
            "warning: --first-year is not used, since this model's label has no year of one digit",
        );
    }
    let label = labels
        .decode(&args.text)
        .map_err(|bad| bad.explain(&args.text))?;
    let warning = label.warning_on(record::now().date_naive());
    if let Some(warning) = &warning {
        warn(format!("warning: {warning}"));
    }
    if common.json {
        let assumed = &model.label.assumed;
        let years = label.assumed_years.map(|years| years.to_string());
        say(
            json!({"serial": label.serial, "date": label.date, "model": model.name, "warning": warning, "assumed": assumed, "label_years": years}),
        );
    } else {
        let date = label
            .date
            .map_or("on an unknown date".to_owned(), |date| date.to_string());
        say(format!("{}  {}  made {date}", label.serial, model.name));
        if let Some(why) = &model.label.assumed {
            say(format!("† assumed: {why}"));
        }
        if let Some(years) = label.assumed_years {
            say(format!("† the year's digit is read as a year from {years}"));
        }
    }
    DONE
}

#[derive(clap::Args)]
pub struct EdidArgs {
    /// The EDID dump: a binary file, hex text, or the output of an EDID tool
    file: PathBuf,
    /// Judge the EDID against this model
    #[arg(long)]
    model: Option<String>,
    /// Which EDID to read if the file has several different ones, counted from 1
    #[arg(long, value_name = "N")]
    dump: Option<NonZeroUsize>,
}

pub fn edid(args: EdidArgs, common: &Common) -> Done {
    let model = args.model.as_deref().map(model_to_judge_by).transpose()?;
    let (edid, account) = import::edid::read_chosen(&args.file, args.dump)?;
    tell(&account);
    let judged = model.map(|model| {
        let rows = EdidCheck::new(&model).judge(&model, &edid);
        (Verdict::of_all(rows.iter().map(|row| row.verdict)), rows)
    });
    let problems: Vec<String> = [
        edid.header_problem(),
        edid.checksum_problem(),
        edid.extension_problem(),
        edid.extension_checksum_problem(),
    ]
    .into_iter()
    .flatten()
    .collect();
    if common.json {
        let timing = edid.any_timing();
        let decoded = json!({
            "hex": hex::encode(edid.bytes()),
            "manufacturer": edid.manufacturer(),
            "product_code": edid.product_code(),
            "width": timing.map(|timing| timing.width),
            "height": timing.map(|timing| timing.height),
            "pixel_clock_khz": timing.map(|timing| timing.pixel_clock_khz),
            "problems": problems,
            "read": account,
        });
        say(match &judged {
            Some((verdict, rows)) => json::judged(decoded, *verdict, rows),
            None => decoded,
        });
    } else {
        for (name, value) in edid.fields() {
            say(format!("{name:<22}{value}"));
        }
        if let Some(timing) = edid.displayid_timing() {
            say(format!("{:<22}{timing}", "DisplayID timing"));
        }
        for problem in &problems {
            say(format!("problem: {problem}"));
        }
        if let Some((verdict, rows)) = &judged {
            say(format!("\n{}\n{verdict}", text::measurements(rows)));
        }
    }
    judged.map_or(DONE, |(verdict, _)| Ok(verdict))
}
