//! The commands `analyze flicker` and `analyze gtg`, which read a photodiode's signal and need no model.

use super::capture::CaptureArgs;
use super::conclude;
use crate::analysis::estimate::Estimate;
use crate::analysis::response::BadLight;
use crate::analysis::tones::{Flicker, Method};
use crate::base::error::InputError;
use crate::base::number::{brief, significant};
use crate::checks::{flicker, gtg};
use crate::cli::options::{Common, model_to_judge_by};
use crate::cli::outcome::{Done, Failure};
use crate::import::account::{Account, Basis, Topic};
use crate::spec::Model;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct FlickerArgs {
    #[command(flatten)]
    capture: CaptureArgs,
    /// What the photodiode gives in the dark, in the figures that `analyze waveform` lists, times any --scale
    #[arg(long, value_name = "LEVEL", allow_negative_numbers = true)]
    dark: Option<f64>,
    /// A limits file whose `flicker.` rows to judge by
    #[arg(long)]
    model: Option<String>,
}

#[derive(clap::Args)]
pub struct GtgArgs {
    #[command(flatten)]
    capture: CaptureArgs,
    /// Further captures. Each goes from one grey to another and back
    more: Vec<PathBuf>,
    /// A limits file whose `gtg.` rows to judge by. It needs a capture of each pair of their levels
    #[arg(long)]
    model: Option<String>,
}

/// Gives the rows to judge by. A model that has none would pass any capture, so it is refused.
fn rows_to_judge_by<Row>(
    model: Option<&Model>,
    rows_of: fn(&Model) -> Vec<Row>,
    example: &str,
) -> Result<Vec<Row>, Failure> {
    let Some(model) = model else {
        return Ok(Vec::new());
    };
    let rows = rows_of(model);
    if rows.is_empty() {
        let name = &model.name;
        return Err(Failure::usage(format!(
            "the limits file of {name} has no row such as `{example}`; add one under `limits`, or leave --model out"
        )));
    }
    Ok(rows)
}

pub fn flicker(args: &FlickerArgs, common: &Common) -> Done {
    let model = args.model.as_deref().map(model_to_judge_by).transpose()?;
    let rows = rows_to_judge_by(model.as_ref(), flicker::rows, "flicker.jeita")?;
    let (light, mut account) = args.capture.light(&args.capture.file, model.as_ref())?;
    let (dark, basis) = match args.dark {
        Some(dark) if dark.is_finite() => (dark, Basis::Option("--dark")),
        Some(_) => return Err(Failure::usage("--dark must be a finite number")),
        None => (0.0, Basis::Assumed),
    };
    account.take(Topic::Coding, format!("darkness gives {dark}"), basis);
    let found = Flicker::of(&light, dark).map_err(|why| args.capture.refuse(why))?;
    if found.could_be_alias() {
        let warning = "the tone could be an alias of the backlight's PWM; use a duty of 100 %, or sample faster";
        account.warnings.push(warning.to_owned());
    }
    for row in &rows {
        account.take(Topic::Pattern, row.pattern, Basis::Assumed);
    }
    let [jeita, vesa, contrast] = [Method::Jeita, Method::Vesa, Method::Contrast]
        .map(|method| significant(found.by(method).value, 5));
    let tone = match found.hertz() {
        Some(hertz) => format!("flicker at {hertz:.1} Hz"),
        None => {
            "no tone from 4 to 90 Hz stands out of the noise, so the flicker is at most".to_owned()
        }
    };
    let words = format!(
        "{tone}: JEITA {jeita:.2} dB, VESA {vesa:.2} dB, contrast {} %",
        brief(contrast)
    );
    let hertz = found.hertz().map(|hertz| significant(hertz, 4));
    let figures =
        json!({"hz": hertz, "vesa_db": vesa, "jeita_db": jeita, "contrast_percent": contrast});
    let measurements: Vec<_> = rows.iter().map(|row| row.judge(&found)).collect();
    conclude(
        figures,
        &words,
        model.as_ref(),
        &measurements,
        &account,
        common,
    )
}

pub fn gtg(args: &GtgArgs, common: &Common) -> Done {
    let model = args.model.as_deref().map(model_to_judge_by).transpose()?;
    let rows = rows_to_judge_by(model.as_ref(), gtg::rows, "gtg.average")?;
    let mut account = Account::default();
    let mut times: Vec<Estimate> = Vec::new();
    let mut captures = Vec::new();
    let mut words = String::new();
    for file in [&args.capture.file].into_iter().chain(&args.more) {
        let refuse = |why: &dyn std::fmt::Display| InputError::in_file(file.display(), why);
        let (light, read) = args.capture.light(file, model.as_ref())?;
        account.add(read);
        let [rising, falling] = gtg::times_of(&light).map_err(|why| refuse(&why))?;
        if rising.most.is_infinite() || falling.most.is_infinite() {
            return Err(refuse(&BadLight::Unsettled).into());
        }
        for ms in [rising.value, falling.value] {
            if !gtg::POSSIBLE_MS.contains(&ms) {
                let why = format!(
                    "no panel takes {} ms; check the unit of the time, and --time-unit",
                    brief(ms)
                );
                return Err(refuse(&why).into());
            }
        }
        if times.chunks(2).any(|pair| pair == [rising, falling]) && model.is_some() {
            return Err(
                refuse(&"it repeats an earlier capture; give each pair of levels once").into(),
            );
        }
        times.extend([rising, falling]);
        let [rising, falling] = [rising, falling].map(|time| significant(time.value, 4));
        words += &format!(
            "{}: rising {rising} ms, falling {falling} ms\n",
            file.display()
        );
        captures.push(
            json!({"file": file.display().to_string(), "rising_ms": rising, "falling_ms": falling}),
        );
    }
    let [average, slowest] = [gtg::Figure::Average, gtg::Figure::Slowest]
        .map(|figure| significant(figure.of(&times).value, 4));
    words += &format!("average {average} ms, slowest {slowest} ms, from 10 % to 90 %");
    let judge = |row: &gtg::Row| {
        let pairs = row.changes().len() / 2;
        if captures.len() == pairs {
            return row.judge(&times);
        }
        let why = format!(
            "it needs a capture of each of its {pairs} pairs of levels, and has {}",
            captures.len()
        );
        row.declared.skipped(why)
    };
    let measurements: Vec<_> = rows.iter().map(judge).collect();
    let figures = json!({"average_ms": average, "slowest_ms": slowest, "captures": captures});
    conclude(
        figures,
        &words,
        model.as_ref(),
        &measurements,
        &account,
        common,
    )
}
