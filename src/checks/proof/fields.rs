//! All five full-screen patterns at one place, which prove the meter and the generator together.
//!
//! However bad a panel is, each of its colours follows one colour of the picture. So red, green and blue add up to
//! white, once black is taken off each. A meter that lags, saturates or scatters breaks that rule, and so does a
//! generator that shows one pattern for another.

use super::gross::{self, PRIMARIES};
use super::impossible;
use super::level::{Level, REPEATS_WITHIN, RETURNS_WITHIN, at, disagreement};
use crate::base::number::{brief, significant};
use crate::bench::Bench;
use crate::bench::light::Log;
use crate::bench::roles::Target;
use crate::bench::route::Stop;
use crate::link::{BenchError, BenchResult};
use crate::spec::Model;
use crate::spec::pattern::Pattern;

/// A black may vary by a large share of itself, and still be black.
const NEGLIGIBLE: f64 = 0.002;
/// A spot may lie on the border of a dead region, where the smallest move changes it much.
const NEGLIGIBLE_NEAR_DEFECT: f64 = 0.25;

#[derive(Debug, Clone, Copy)]
pub struct Fields {
    pub target: Target,
    pub white: Level,
    pub black: Level,
    /// The colours, in the order of `PRIMARIES`.
    pub primaries: [Level; 3],
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    /// The place stays as it is, whatever it is sent.
    Dead,
    GreyBlack,
    WrongColor,
}

pub struct Defect {
    pub kind: Kind,
    pub description: String,
}

impl Fields {
    /// Fails unless the readings agree with each other.
    pub fn read(target: Target, model: &Model, bench: &mut Bench) -> BenchResult<Self> {
        let mut read = |pattern| Level::read(pattern, target, bench);
        let [first, second] = [read(Pattern::White)?, read(Pattern::White)?];
        let primaries = [
            read(Pattern::Red)?,
            read(Pattern::Green)?,
            read(Pattern::Blue)?,
        ];
        let black = read(Pattern::Black)?;
        let whites = [first, second, read(Pattern::White)?, read(Pattern::White)?];
        if let Some(readings) = disagreement(&whites, REPEATS_WITHIN) {
            return Err(unrepeatable(Stop::new(Pattern::White, target), readings));
        }
        let white = Level {
            nits: whites.iter().map(|white| white.nits).sum::<f64>() / whites.len() as f64,
            ..second
        };
        let fields = Self {
            target,
            white,
            black,
            primaries,
        };
        fields.check_sum(model, bench.traits.additivity)?;
        fields.check_no_color_is_grey(model)?;
        Ok(fields)
    }

    /// Reads the fields, which must also agree with the earlier readings at this place. The bench is set as it was then.
    pub fn read_again(target: Target, model: &Model, bench: &mut Bench) -> BenchResult<Self> {
        let earlier = bench.light.log().clone();
        let fields = Self::read(target, model, bench)?;
        let negligible = match fields.defect(model) {
            Some(_) => NEGLIGIBLE_NEAR_DEFECT,
            None => NEGLIGIBLE,
        };
        fields.check_against(&earlier, negligible, bench)?;
        Ok(fields)
    }

    /// Reads the fields again on a panel that has a defect elsewhere, to see whether this place still follows the picture.
    pub fn read_as_witness(target: Target, model: &Model, bench: &mut Bench) -> BenchResult<Self> {
        let earlier = bench.light.log().clone();
        let fields = Self::read(target, model, bench)?;
        fields.check_against(&earlier, NEGLIGIBLE_NEAR_DEFECT, bench)?;
        Ok(fields)
    }

    /// A difference of less than `negligible` of the brightest reading is not a disagreement.
    fn check_against(&self, earlier: &Log, negligible: f64, bench: &Bench) -> BenchResult<()> {
        let brightest = bench.light.log().brightest().0;
        for (pattern, level) in self.all() {
            let stop = Stop::new(pattern, self.target);
            if let Some(reading) = earlier.latest(stop) {
                let before = Level::of(reading, bench)?;
                let is_negligible = (before.nits - level.nits).abs() < negligible * brightest;
                if !is_negligible && !before.agrees_with(level, RETURNS_WITHIN) {
                    return Err(unrepeatable(stop, (before, level)));
                }
            }
        }
        Ok(())
    }

    fn all(&self) -> impl Iterator<Item = (Pattern, Level)> {
        let ends = [(Pattern::White, self.white), (Pattern::Black, self.black)];
        ends.into_iter()
            .chain(PRIMARIES.into_iter().zip(self.primaries))
    }

    /// Gives the most serious defect at this place.
    pub fn defect(&self, model: &Model) -> Option<Defect> {
        let Fields { white, black, .. } = *self;
        let place = self.target.place;
        let defect = |kind, what: String| {
            let description = format!("{} {what}", at(place));
            Some(Defect { kind, description })
        };
        if white.nits < model.running.white_cd_m2.0 || self.contrast() < gross::LEAST_CONTRAST {
            return defect(
                Kind::Dead,
                format!("it gives {black} on black and {white} on white"),
            );
        }
        if !black.is_under_range && self.contrast() < gross::least_contrast_at(place, model) {
            let contrast = significant(self.contrast(), 2);
            return defect(Kind::GreyBlack, format!("the contrast is {contrast}"));
        }
        let looks = |pattern: Pattern, level: Level| match level.color {
            Some((x, y)) => format!("{pattern} is {level}, with x {x:.3} and y {y:.3}"),
            None => format!("{pattern} is {level}"),
        };
        for (primary, level) in self.primaries.into_iter().enumerate() {
            if !gross::is_own_color(primary, level, white) {
                let what = format!("{}, and white is {white}", looks(PRIMARIES[primary], level));
                return defect(Kind::WrongColor, what);
            }
        }
        if gross::is_tinted(white, model) {
            return defect(Kind::WrongColor, looks(Pattern::White, white));
        }
        None
    }

    pub fn contrast(&self) -> f64 {
        self.white.nits / self.black.nits
    }

    /// Says whether the light changes with the pattern at all.
    fn varies(&self) -> bool {
        let levels: Vec<Level> = self.all().map(|(_, level)| level).collect();
        disagreement(&levels, 0.5).is_some()
    }

    /// Grey is about as bright as red or blue, so it can pass the sum. No panel with a true white shows one colour as grey.
    fn check_no_color_is_grey(&self, model: &Model) -> BenchResult<()> {
        let is_grey = |level: &Level| {
            level.nits > self.white.nits / gross::LEAST_CONTRAST
                && level.has_color_of(self.white) == Some(true)
        };
        let all = PRIMARIES.into_iter().zip(self.primaries);
        let grey: Vec<Pattern> = all
            .filter(|(_, level)| is_grey(level))
            .map(|(pattern, _)| pattern)
            .collect();
        match grey[..] {
            [pattern]
                if !gross::is_tinted(self.white, model)
                    && self.contrast() >= gross::LEAST_CONTRAST =>
            {
                Err(impossible(format!(
                    "{pattern} {} has the colour of white: the generator shows a wrong pattern",
                    at(self.target.place)
                )))
            }
            _ => Ok(()),
        }
    }

    fn check_sum(&self, model: &Model, tolerance: f64) -> BenchResult<()> {
        /// A panel with a white subpixel gives a white that is brighter than its colours together.
        const MOST_FROM_WHITE_SUBPIXEL: f64 = 0.5;
        let brightest = self.white.nits.max(self.black.nits);
        if brightest < model.running.white_cd_m2.0 && !self.varies() {
            return Ok(());
        }
        let colors: f64 = self.primaries.iter().map(|primary| primary.nits).sum();
        let sum = colors - 2.0 * self.black.nits;
        let excess = (sum - self.white.nits) / brightest;
        let leak = self.white.nits.min(self.black.nits) / brightest;
        let allowed = tolerance + leak.min(0.1);
        // A shortfall matters only if the panel would be blamed. No wrong pattern can explain a tinted white, though.
        let would_blame_panel =
            self.defect(model).is_some() && !gross::is_tinted(self.white, model);
        let shortfall_allowed = if would_blame_panel {
            allowed
        } else {
            MOST_FROM_WHITE_SUBPIXEL
        };
        if (-shortfall_allowed..=allowed).contains(&excess) {
            return Ok(());
        }
        let causes = if excess > 0.0 {
            "the meter saturates, or the generator shows a wrong pattern"
        } else {
            "the generator shows a wrong pattern"
        };
        Err(impossible(format!(
            "red, green and blue add up to {} cd/m2 {}, with white at {} and black at {}: {causes}",
            brief(sum),
            at(self.target.place),
            self.white,
            self.black
        )))
    }
}

pub fn unrepeatable(stop: Stop, (one, other): (Level, Level)) -> BenchError {
    impossible(format!(
        "{} {} reads both {one} and {other}: the meter lags or scatters, the pattern comes late, or the meter is not in its place",
        stop.pattern,
        at(stop.place())
    ))
}
