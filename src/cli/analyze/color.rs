//! The command `analyze color`.

use super::conclude;
use crate::analysis::color::{spread, temperature};
use crate::analysis::gamut::Gamut;
use crate::base::error::InputError;
use crate::base::names::printable;
use crate::base::number::significant;
use crate::checks::color::judge_gamuts;
use crate::cli::options::{Common, model_to_judge_by};
use crate::cli::outcome::Done;
use crate::import::colors::{self, Choice};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A sheet (CSV or XLSX) with a name, x and y in each row: red, green and blue, white, or numbered points
    file: PathBuf,
    /// A limits file whose `gamut.` rows are judged
    #[arg(long)]
    model: Option<String>,
    #[command(flatten)]
    choice: Choice,
}

pub fn run(args: &Args, common: &Common) -> Done {
    let model = args.model.as_deref().map(model_to_judge_by).transpose()?;
    let (colors, mut account) = colors::read(&args.file, &args.choice)?;
    let (mut lines, mut gamuts, mut whites) = (Vec::new(), Vec::new(), Vec::new());
    if let Some(primaries) = colors.primaries {
        for gamut in Gamut::all() {
            let percent = gamut.percent(primaries);
            lines.push(format!("{percent:6.1} %  {gamut}"));
            gamuts.push(json!({"of": gamut.of, "diagram": gamut.diagram, "kind": gamut.kind, "percent": significant(percent, 6)}));
        }
    }
    for (name, &color) in &colors.whites {
        let found = temperature(color);
        lines.push(match found {
            Some(found) => format!(
                "{}: {:.0} K, Duv {:+.4}",
                printable(name),
                found.kelvin,
                found.duv
            ),
            None => format!(
                "{}: too far from white to have a temperature",
                printable(name)
            ),
        });
        let (kelvin, duv) = found
            .map(|found| (found.kelvin.round(), significant(found.duv, 4)))
            .unzip();
        whites.push(json!({"name": name, "cct": kelvin, "duv": duv}));
    }
    let mut figures = json!({"gamuts": gamuts, "whites": whites, "spread": null});
    if colors.whites.len() > 1 {
        let largest = spread(&Vec::from_iter(colors.whites.values().copied()));
        lines.push(format!(
            "the colours are up to {largest:.4} apart in u' and v'"
        ));
        figures["spread"] = json!(significant(largest, 6));
    }
    let mut measurements = Vec::new();
    if let Some(model) = &model {
        measurements.extend(
            colors
                .primaries
                .into_iter()
                .flat_map(|primaries| judge_gamuts(model, primaries)),
        );
        if measurements.is_empty() {
            let why = "only gamuts are judged, so it needs red, green and blue, and the limits file a `gamut.` row; add them, or leave out --model";
            return Err(InputError::in_file(args.file.display(), why).into());
        }
        if model.limits.keys().any(|name| name.starts_with("color.")) {
            let warning = "only the `gamut.` rows are judged, and the `color.` rows are not";
            account.warnings.push(warning.to_owned());
        }
    }
    conclude(
        figures,
        &lines.join("\n"),
        model.as_ref(),
        &measurements,
        &account,
        common,
    )
}
