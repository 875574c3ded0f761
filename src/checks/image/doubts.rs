//! Takes back a PASS that rests on something which the image does not tell.

use super::ImageCheck;
use crate::analysis::image::defects::Kind;
use crate::analysis::image::{Grid, Shadow};
use crate::import::image::{Certainty, Coding};
use crate::record::{Blame, Measurement, Verdict};
use crate::spec::pattern::Pattern;

const BLACK_LEVEL: &str = "it may fail once the camera's black level is taken off; give --dark an image with the lens capped, saved the same way";
const SAY_CODING: &str = "say how the image is coded with --coding linear, srgb or gamma:N";
const CAMERA_CURVE: &str = "a camera's tone curve is in no tag, and can make an uneven panel look even; make a linear TIFF from the raw file or, if the camera adds no curve, say so with --coding srgb or gamma:N";

/// A reason why one measurement cannot pass.
pub struct Doubt {
    name: String,
    why: String,
    /// Other doubts are dropped once something else keeps the image from passing.
    always_holds: bool,
}

impl Doubt {
    fn of(name: &str, why: impl Into<String>) -> Self {
        Self {
            name: name.to_owned(),
            why: why.into(),
            always_holds: false,
        }
    }

    fn lasting(name: &str, why: impl Into<String>) -> Self {
        Self {
            always_holds: true,
            ..Self::of(name, why)
        }
    }

    fn of_each_bad(measurements: &[Measurement], why: &str) -> Vec<Self> {
        let bad = measurements.iter().filter(|each| each.is_bad());
        bad.map(|each| Self::of(each.name(), why)).collect()
    }
}

/// Applies the doubts to the measurements. If there is a failure, a doubt does not make an ERROR.
pub fn apply(doubts: &[Doubt], measurements: Vec<Measurement>) -> Vec<Measurement> {
    let is_decided = measurements.iter().any(Measurement::is_bad);
    let has_failed = measurements.iter().any(|row| row.verdict == Verdict::Fail);
    let blame = if has_failed {
        Blame::Panel
    } else {
        Blame::Station
    };
    let doubted = |measurement: Measurement| {
        let applies = |doubt: &&Doubt| {
            doubt.name == measurement.name() && (doubt.always_holds || !is_decided)
        };
        match doubts.iter().find(applies) {
            Some(doubt) if measurement.verdict == Verdict::Fail => measurement.noting(&doubt.why),
            Some(doubt) => measurement.withdrawn(blame, &doubt.why),
            None => measurement,
        }
    };
    measurements.into_iter().map(doubted).collect()
}

impl ImageCheck<'_> {
    /// Gives the light that these counts stand for if the image is really sRGB.
    fn as_srgb(&self, counts: f32) -> f32 {
        let top = f32::from(self.frame.full_scale);
        let light = |counts: f32| top * Coding::Srgb.light(counts / top);
        light(counts + self.dark) - light(self.dark)
    }

    /// Both a black level and a gamma make a ratio look smaller than it is, so a failure stands.
    pub(super) fn doubts_of_uniformity(&self, counts: &[f64]) -> Vec<Doubt> {
        let mut doubts = Vec::new();
        if self.coding == Certainty::CameraCurve {
            for figure in self.uniformities(counts) {
                doubts.push(Doubt::lasting(figure.name(), CAMERA_CURVE));
            }
        }
        if self.coding == Certainty::Unknown {
            for if_srgb in self.uniformities(&changed(counts, &|count| self.as_srgb(count))) {
                let figure = if_srgb.value_text();
                let why = format!(
                    "this is if the image is linear, and it is {figure} if it is sRGB; {SAY_CODING}"
                );
                doubts.push(Doubt::lasting(if_srgb.name(), why));
            }
        }
        if let Some(black) = self.possible_black {
            let less_black = self.uniformities(&changed(counts, &|count| count - black));
            doubts.extend(Doubt::of_each_bad(&less_black, BLACK_LEVEL));
        }
        doubts
    }

    /// A black level and a gamma also make a defect look fainter than it is. `counts` are those at the model's points.
    pub(super) fn doubts_of_defects(&self, light: &Grid, counts: &[f64]) -> Vec<Doubt> {
        let mut doubts = Vec::new();
        if let Some(why) = self.why_uneven(light, counts) {
            doubts.push(Doubt::of(&mura_name(), why));
        }
        let mut try_with = |change: &dyn Fn(f32) -> f32, why: &str| {
            let mut light = light.clone();
            for value in &mut light.values {
                *value = change(*value);
            }
            let is_uneven = self.why_uneven(&light, &changed(counts, change)).is_some();
            let findings = self.search(light);
            if is_uneven || findings.is_too_uneven_for_mura {
                doubts.push(Doubt::of(&mura_name(), why));
            }
            doubts.extend(Doubt::of_each_bad(&self.as_found(&findings.found), why));
        };
        if let Some(black) = self.possible_black {
            try_with(&|counts| counts - black, BLACK_LEVEL);
        }
        if self.coding == Certainty::Unknown {
            let why = format!("it may fail if the image has a gamma; {SAY_CODING}");
            try_with(&|counts| self.as_srgb(counts), &why);
        }
        doubts
    }

    /// SEMU has no figure for what is as wide as the background, so only a person can judge that.
    fn why_uneven(&self, light: &Grid, counts: &[f64]) -> Option<String> {
        if self.pattern != Pattern::Grey {
            return None;
        }
        if let Some(Shadow { depth, place }) = Shadow::find(light, self.model.size()) {
            return Some(format!(
                "there is a wide shadow, at least {:.0} % deep, near {:.0}, {:.0} mm; have an inspector look at it",
                100.0 * depth,
                place.x_mm,
                place.y_mm
            ));
        }
        let figures = self.uniformities(counts);
        let failed = figures
            .iter()
            .find(|figure| figure.verdict == Verdict::Fail)?;
        Some(format!(
            "this grey is less even than white may be, with a {} of {}; have an inspector look at it",
            failed.name(),
            failed.value_text()
        ))
    }
}

fn changed(counts: &[f64], change: &dyn Fn(f32) -> f32) -> Vec<f64> {
    counts
        .iter()
        .map(|&count| change(count as f32).into())
        .collect()
}

fn mura_name() -> String {
    format!("visual.{}", Kind::Mura.word())
}
