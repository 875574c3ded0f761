//! The command `analyze gamma`.

use super::conclude;
use crate::analysis::gamma::{Fit, Grey, USUAL};
use crate::base::error::InputError;
use crate::base::number::significant;
use crate::checks::gamma::{self, GammaCheck, VIDEO_LEVELS};
use crate::cli::options::{Common, model_to_judge_by};
use crate::cli::outcome::Done;
use crate::import::grey_scale::{self, Request};
use crate::record::Blame;
use serde_json::json;
use std::fmt::Display;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A sheet (CSV or XLSX) with a grey level and its luminance in each row, from black to white
    file: PathBuf,
    /// A limits file to judge by. Its row `gamma.exponent` gives the fit, and may give the levels
    #[arg(long)]
    model: Option<String>,
    /// How the line is fitted: black-subtracted (the default), through-white or black-left-in
    #[arg(long, conflicts_with = "model")]
    fit: Option<Fit>,
    #[command(flatten)]
    request: Request,
}

pub fn run(args: &Args, common: &Common) -> Done {
    let refuse = |why: &dyn Display| InputError::in_file(args.file.display(), why);
    let model = args.model.as_deref().map(model_to_judge_by).transpose()?;
    let row = model.as_ref().map(|model| model.limit(gamma::EXPONENT));
    let row = row.transpose()?;
    let (mut scale, mut account) = grey_scale::read(&args.file, &args.request)?;
    let white = scale.white.level;
    let is = |grey: &Grey, level: u8| (255.0 * grey.level / white).round() == f64::from(level);
    let is_read = |level: &&u8| scale.greys.iter().any(|grey| is(grey, **level));
    // A sheet that has the station's own levels must give the station's figure.
    let has_usual = gamma::USUAL_LEVELS.iter().all(|level| is_read(&level));
    let levels = match row.map(|row| row.levels.as_deref()) {
        Some(None) if has_usual => Some(&gamma::USUAL_LEVELS[..]),
        named => named.flatten(),
    };
    if let Some(levels) = levels {
        if let Some(level) = gamma::greys_among(levels)
            .iter()
            .find(|level| !is_read(level))
        {
            let why = format!(
                "it lacks level {level} of 255, which the limits file names; add that reading"
            );
            return Err(refuse(&why).into());
        }
        let is_named = |grey: &Grey| levels.iter().any(|&level| is(grey, level));
        for grey in scale.greys.extract_if(.., |grey| !is_named(grey)) {
            account.pass_over(
                format!("level {}", grey.level),
                "the row is not judged at that level",
            );
        }
    }
    let fit = row.and_then(|row| row.fit).or(args.fit).unwrap_or_default();
    let exponent = scale
        .exponent(fit)
        .map_err(|why| refuse(&format!("{why}; correct the readings")))?;
    let mut measurements = Vec::new();
    if let Some(check) = model.as_ref().and_then(GammaCheck::new) {
        let mut judged = check.judge(&scale, scale.black..=scale.black);
        if check.may_blame_source(&judged, &scale) {
            judged = judged.withdrawn(Blame::Station, VIDEO_LEVELS);
        }
        measurements.push(judged);
    } else if exponent < *USUAL.start() && scale.fits_video_levels(&USUAL) {
        account.warnings.push(VIDEO_LEVELS.to_owned());
    }
    let levels: Vec<f64> = scale.greys.iter().map(|grey| grey.level).collect();
    let words = format!("gamma {exponent:.3}, {fit}, over {} greys", levels.len());
    let figures = json!({"exponent": significant(exponent, 6), "fit": fit, "levels": levels, "white_level": scale.white.level});
    conclude(
        figures,
        &words,
        model.as_ref(),
        &measurements,
        &account,
        common,
    )
}
