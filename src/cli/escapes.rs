//! The `sim escapes` command, which counts the false verdicts of a simulated station.

use super::options::Common;
use super::outcome::Done;
use super::terminal::{say, warn};
use crate::base::number::significant;
use crate::record::Verdict;
use crate::sim::Accuracy;
use crate::spec::BUILT_IN;
use crate::station::Setup;
use crate::station::dry_run::DryRun;
use crate::station::escapes::{self, Escapes, Row, WarmUp};
use serde_json::{Value, json};

#[derive(clap::Args)]
pub struct Args {
    /// The number of panels to simulate, for all models together
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    units: u32,
    /// The seed for the random panels; the same seed gives the same panels
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// A built-in model, or a limits file [default: every built-in model]
    #[arg(long)]
    model: Option<String>,
    /// Run `calibrate` on simulated panels first, so that the cold backlight is corrected for
    #[arg(long)]
    calibrated: bool,
    /// Assume that every meter is matched to a golden panel, instead of using its maker's tolerance
    #[arg(long)]
    matched: bool,
}

impl Args {
    pub fn models(&self) -> Vec<&str> {
        match &self.model {
            Some(model) => vec![model],
            None => BUILT_IN.map(|(name, _)| name).into(),
        }
    }
}

/// Runs the study. `setups` has one setup for each model.
pub fn run(args: &Args, mut setups: Vec<Setup>, common: &Common) -> Done {
    let mut cautions = Vec::new();
    for setup in &mut setups {
        if args.matched {
            for entry in setup.file.instruments.values_mut() {
                entry.accuracy_percent = Some(100.0 * Accuracy::MATCHED.meter);
            }
        }
        for caution in DryRun::open(setup)?.cautions() {
            if !cautions.contains(&caution) {
                warn(format!("warning: {caution}"));
                cautions.push(caution);
            }
        }
    }
    let warm_up = if args.calibrated {
        WarmUp::Calibrated
    } else {
        WarmUp::Unknown
    };
    let escapes = escapes::study(&setups, args.units, args.seed, warm_up)?;
    if escapes.harmed_units > 0 {
        let count = escapes.harmed_units;
        warn(format!(
            "warning: {count} simulated panels were powered wrongly; `test` on this bench says how"
        ));
    }
    if common.json {
        for (name, row) in &escapes.rows {
            say(as_json(name, row, &escapes));
        }
    } else {
        say(as_text(&escapes));
    }
    Ok(if escapes.false_verdicts() == 0 {
        Verdict::Pass
    } else {
        Verdict::Fail
    })
}

fn error_unit(row: &Row) -> &str {
    if row.is_relative() {
        "% of value"
    } else {
        &row.unit
    }
}

fn as_json(name: &str, row: &Row, escapes: &Escapes) -> Value {
    let rounded = |figure: f64| significant(figure, 4);
    json!({
        "name": name,
        "units": row.units,
        "truly_bad": row.truly_bad,
        "passed_bad": row.passed_bad,
        "failed_good": row.failed_good,
        "false_pass": row.false_pass,
        "false_fail": row.false_fail,
        "errors": row.errors,
        "bias": row.bias().map(rounded),
        "worst": row.worst().map(rounded),
        "uncertainty": rounded(row.stated_uncertainty()),
        "error_unit": error_unit(row),
        "compared": row.compared,
        "errors_on_good": row.errors_on_good,
        "good_units": escapes.good_units,
        "passed_bad_ppm": row.risk.per_million().map(|[bad, _]| rounded(bad)),
        "failed_good_ppm": row.risk.per_million().map(|[_, good]| rounded(good)),
        "panels": {
            "units": escapes.units,
            "passed_bad": escapes.passed_bad,
            "failed_good": escapes.failed_good,
            "passed_bad_ppm": rounded(escapes.per_million()[0]),
            "failed_good_ppm": rounded(escapes.per_million()[1]),
        },
        "camera": escapes.camera,
        "simulated": true,
    })
}

fn as_text(escapes: &Escapes) -> String {
    let [bad_ppm, good_ppm] = escapes.per_million().map(|ppm| significant(ppm, 2));
    let sum = |count: fn(&Row) -> u32| escapes.rows.values().map(count).sum::<u32>();
    let mut lines = vec![
        format!(
            "SIMULATED  {} of {} values that were out of limits passed, and {} that were within limits failed.",
            sum(|row| row.passed_bad),
            sum(|row| row.truly_bad),
            sum(|row| row.failed_good)
        ),
        format!(
            "As whole panels, {} of {} bad ones passed, and {} of {} good ones failed. Each was drawn near several limits.",
            escapes.passed_bad,
            escapes.units - escapes.good_units,
            escapes.failed_good,
            escapes.good_units
        ),
        format!(
            "In a million panels of a process with a Cpk of 1 at every limit, {bad_ppm} bad ones would pass and {good_ppm} good ones fail.\n"
        ),
        format!(
            "{:24} units   bad passed bad failed good f.PASS f.FAIL ERROR     bias   worst  uncertainty",
            ""
        ),
    ];
    for (name, row) in &escapes.rows {
        let stated = row.stated_uncertainty();
        let decimals = if stated > 0.0 && stated < 0.1 { 4 } else { 2 };
        let figure = |figure: Option<f64>| {
            figure.map_or("-".to_owned(), |figure| format!("{figure:.decimals$}"))
        };
        let Row {
            units,
            truly_bad,
            passed_bad,
            failed_good,
            false_pass,
            false_fail,
            errors,
            ..
        } = row;
        let counts = format!(
            "{units:>6}{truly_bad:>6}{passed_bad:>11}{failed_good:>12}{false_pass:>7}{false_fail:>7}{errors:>6}"
        );
        let uncertainty = format!("{} {}", significant(stated, 4), error_unit(row));
        lines.push(format!(
            "{name:<24}{counts}{:>9}{:>8}  {}",
            figure(row.bias()),
            figure(row.worst()),
            uncertainty.trim_end()
        ));
    }
    let share = 100.0 * f64::from(escapes.errors_on_good()) / f64::from(escapes.good_units.max(1));
    lines.push(format!(
        "\nSIMULATED  {} false verdicts in {} units, by more than the uncertainty. ERROR on {} of the {} good ones ({share:.2} %).",
        escapes.false_verdicts(),
        escapes.units,
        escapes.errors_on_good(),
        escapes.good_units
    ));
    if let Some(camera) = escapes.camera {
        lines.push(format!(
            "The camera left {} of these units, all near a limit, to the meter.",
            camera.to_meter
        ));
        if camera.inspected > 0 {
            let alarms = f64::from(camera.false_alarms) / f64::from(camera.inspected);
            lines.push(format!(
                "It found {} of {} dots, with {alarms:.2} false alarms a panel.",
                camera.dots_found, camera.dots
            ));
        }
    }
    for row in escapes.rows.values() {
        if let Some(example) = &row.first_false {
            lines.push(format!(
                "  {} false, such as {example}",
                row.false_pass + row.false_fail
            ));
        }
        if let Some(example) = &row.first_error {
            lines.push(format!("  {} ERROR, such as {example}", row.errors_on_good));
        }
    }
    lines.join("\n")
}
