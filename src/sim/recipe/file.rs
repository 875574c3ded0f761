//! `NAME.recipe.yaml`, beside the limits file `NAME.yaml`: what its simulated panel is made of.

use super::Recipe;
use crate::analysis::intervals::PowerOrder;
use crate::analysis::trace::Signal;
use crate::base::error::InputError;
use crate::base::yaml::{Flaw, YamlFile};
use crate::spec::Model;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
struct Positive(f64);

#[derive(Debug, thiserror::Error)]
enum FigureError {
    #[error("must be above 0, and under a million")]
    OutOfRange,
}

impl TryFrom<f64> for Positive {
    type Error = FigureError;

    fn try_from(figure: f64) -> Result<Self, Self::Error> {
        if (1e-3..1e6).contains(&figure) {
            Ok(Self(figure))
        } else {
            Err(FigureError::OutOfRange)
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    logic_ma: Option<Positive>,
    backlight_w: Option<Positive>,
    vcc_uf: Option<Positive>,
    vled_uf: Option<Positive>,
    centre_cd_m2: Option<Positive>,
    unevenness: Option<Positive>,
    warming_percent: Option<Positive>,
    contrast: Option<Positive>,
    response_ms: Option<Positive>,
    grams: Option<Positive>,
    video_before_backlight_ms: Option<Positive>,
    video_after_backlight_ms: Option<Positive>,
    off_ms: Option<Positive>,
    order: Option<PowerOrder>,
    red: Option<[Positive; 2]>,
    green: Option<[Positive; 2]>,
    blue: Option<[Positive; 2]>,
    white: Option<[Positive; 2]>,
    #[serde(default)]
    observed_ms: BTreeMap<Signal, Positive>,
}

/// Returns `None` if the model has no recipe file.
pub fn path(model: &Model) -> Option<PathBuf> {
    Some(Path::new(model.path()?).with_extension("recipe.yaml")).filter(|path| path.is_file())
}

pub fn apply(model: &Model, recipe: &mut Recipe) -> Result<(), InputError> {
    let Some(path) = path(model) else {
        return Ok(());
    };
    let file = YamlFile::read(&path)?;
    let keys: Keys = file.parse(1)?;
    recipe.needs.order = keys.order.unwrap_or(recipe.needs.order);
    let [vcc, vled] = &mut recipe.inputs;
    for (given, factor, figure) in [
        (keys.logic_ma, 1e-3, &mut recipe.logic_amps),
        (keys.backlight_w, 1.0, &mut recipe.backlight_watts),
        (keys.vcc_uf, 1e-6, &mut vcc.farads),
        (keys.vled_uf, 1e-6, &mut vled.farads),
        (keys.centre_cd_m2, 1.0, &mut recipe.centre_nits),
        (keys.unevenness, 1.0, &mut recipe.unevenness),
        (keys.warming_percent, 1e-2, &mut recipe.warming_loss),
        (keys.contrast, 1.0, &mut recipe.contrast),
        (keys.response_ms, 1e-3, &mut recipe.response),
        (keys.grams, 1.0, &mut recipe.grams),
        (
            keys.video_before_backlight_ms,
            1e-3,
            &mut recipe.needs.video_before_backlight,
        ),
        (
            keys.video_after_backlight_ms,
            1e-3,
            &mut recipe.needs.video_after_backlight,
        ),
        (keys.off_ms, 1e-3, &mut recipe.needs.off),
    ] {
        if let Some(Positive(given)) = given {
            *figure = given * factor;
        }
    }
    let points = recipe.primaries.iter_mut().chain([&mut recipe.white]);
    for (given, point) in [keys.red, keys.green, keys.blue, keys.white]
        .into_iter()
        .zip(points)
    {
        if let Some([Positive(x), Positive(y)]) = given {
            *point = (x, y);
        }
    }
    for (signal, Positive(ms)) in keys.observed_ms {
        let Some(output) = recipe
            .outputs
            .iter_mut()
            .find(|output| output.signal == signal)
        else {
            let why = "is not under `observed` in the limits file; add it there, or remove it here";
            return Err(file.explain(Flaw::at(&["observed_ms", signal.name()], why)));
        };
        output.seconds = ms / 1e3;
    }
    Ok(())
}
