//! Gamma: how the light at the centre grows with the grey level.

use super::proof::fields::unrepeatable;
use super::proof::level::{Level, RETURNS_WITHIN};
use super::proof::panel_or_bench;
use super::uncertainty::{BenchClass, DARK_NOISE};
use super::{Check, ExtraWork, Extras, Flow, Need, Sheet, StandardPlan, Step, crystal, warm_up};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::gamma::{BadScale, Fit, Grey, GreyScale};
use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::bench::route::Stop;
use crate::link::BenchResult;
use crate::record::{Bound, Declared, Fact, Measurement, Run, Verdict};
use crate::spec::Model;
use crate::spec::catalogue::RowKeys;
use crate::spec::pattern::Pattern;
use std::ops::RangeInclusive;

pub const EXPONENT: &str = "gamma.exponent";

pub const STEP: Step = Step {
    name: "gamma",
    first_in: StandardPlan::Incoming,
    judged: &[(EXPONENT, "")],
    recorded: &[],
    titles: &[
        (EXPONENT, "Gamma"),
        ("gamma.level_#", "Luminance of grey level #"),
    ],
    needs: &[Need::Picture, Need::Light],
    uncertainty,
    fit: |model, _| Ok(Box::new(Planned(GammaCheck::new(model)))),
    extras: Extras {
        is_optional: true,
        keys_of_row: |_| RowKeys::Curve,
        rework,
        ..Extras::NONE
    },
};

/// These are multiples of four, so a panel of six bits shows them in the same proportions as one of eight.
pub const USUAL_LEVELS: [u8; 7] = [32, 64, 96, 128, 160, 192, 224];
const UNCERTAINTY: Uncertainty = Uncertainty::amount(0.03);
pub const VIDEO_LEVELS: &str = "the greys and the lifted black are as a good panel gives on video levels of 16 to 235; see that the source sends 0 to 255";

fn uncertainty(name: &str, bench: BenchClass) -> Uncertainty {
    match name {
        EXPONENT => UNCERTAINTY,
        _ => bench.absolute_luminance().plus(DARK_NOISE),
    }
}

/// Leaves black and white out of a row's levels. They are always read, and are not points of the line.
pub fn greys_among(levels: &[u8]) -> Vec<u8> {
    let mut greys = levels.to_vec();
    greys.retain(|level| (1..u8::MAX).contains(level));
    greys
}

pub struct GammaCheck {
    exponent: Declared,
    fit: Fit,
    /// Black, the greys and white.
    levels: Vec<u8>,
}

impl GammaCheck {
    /// Gives `None` for a model that has no such row.
    pub fn new(model: &Model) -> Option<Self> {
        let row = model.limits.get(EXPONENT)?;
        let greys = greys_among(row.levels.as_deref().unwrap_or(&USUAL_LEVELS));
        Some(Self {
            exponent: model.declare_or_record(EXPONENT),
            fit: row.fit.unwrap_or_default(),
            levels: [&[0], &greys[..], &[u8::MAX]].concat(),
        })
    }

    fn rows_of_levels(&self) -> impl Iterator<Item = Declared> {
        let row = |level| Declared::recorded(format!("gamma.level_{level}"), "cd/m2");
        self.levels.iter().map(row)
    }

    /// `blacks` is the range in which the true black lies.
    pub fn judge(&self, scale: &GreyScale, blacks: RangeInclusive<f64>) -> Measurement {
        /// A good panel of six bits shows levels that are nearer than this almost alike.
        const SURELY_DIFFERENT: f64 = 8.0;
        let fix = "the darkest grey is too near black for this meter, so name brighter `levels`";
        let judged = match scale.estimate(self.fit, blacks) {
            Ok(estimate) => self.exponent.judge_estimate(estimate, UNCERTAINTY, fix),
            Err(why @ BadScale::NotRising { lower, upper })
                if upper.level - lower.level >= SURELY_DIFFERENT =>
            {
                self.exponent.violated(why.to_string())
            }
            Err(why) => self
                .exponent
                .unmeasurable(format!("{why}; name `levels` that lie further apart")),
        };
        judged.noting(self.method(scale))
    }

    fn method(&self, scale: &GreyScale) -> String {
        let levels: Vec<String> = scale
            .greys
            .iter()
            .map(|grey| grey.level.to_string())
            .collect();
        format!("{}, over levels {}", self.fit, levels.join(" "))
    }

    /// Says whether a failure is just what a good panel gives on a source that sends 16 to 235.
    pub fn may_blame_source(&self, judged: &Measurement, scale: &GreyScale) -> bool {
        let Declared { min, max, .. } = self.exponent;
        let is_too_low = judged
            .value
            .zip(min)
            .is_some_and(|(value, min)| value < min);
        is_too_low && scale.fits_video_levels(&(min.unwrap_or(0.0)..=max.unwrap_or(f64::INFINITY)))
    }

    /// There is a reading for each of its levels.
    fn scale_of(&self, readings: &[Level]) -> GreyScale {
        let grey = |index: usize| Grey {
            level: self.levels[index].into(),
            light: readings[index].nits,
        };
        let last = self.levels.len() - 1;
        GreyScale {
            black: readings[0].nits,
            greys: (1..last).map(grey).collect(),
            white: grey(last),
        }
    }

    fn judge_readings(&self, readings: &[Level]) -> Measurement {
        let black = readings[0];
        let scale = self.scale_of(readings);
        let darkest = readings[1];
        let is_lost_in_black = darkest.is_under_range || darkest.agrees_with(black, DARK_NOISE);
        // Only a panel that shows no greys at all is as dark as black half way up.
        if is_lost_in_black && self.levels[1] < 128 {
            return self.exponent.unmeasurable(format!(
                "this meter cannot tell level {} from black; name brighter `levels`",
                self.levels[1]
            ));
        }
        let least = if black.is_under_range {
            0.0
        } else {
            1.0 - DARK_NOISE
        };
        self.judge(&scale, least * black.nits..=(1.0 + DARK_NOISE) * black.nits)
    }

    /// A crystal is slowest between greys, so each level is held for longer than the station's patterns are.
    fn read(&self, model: &Model, bench: &mut Bench) -> BenchResult<Vec<Level>> {
        let centre = Target::centre(model);
        let mut readings = Vec::new();
        for &level in &self.levels {
            bench.show(Pattern::grey(level))?;
            bench.pacer.wait(crystal::settles_on_grey(model))?;
            readings.push(Level::read(Pattern::grey(level), centre, bench)?);
        }
        Ok(readings)
    }

    /// Reads each level again, and gives the means. A reading that does not repeat must not scrap a panel.
    fn read_again(
        &self,
        first: &[Level],
        model: &Model,
        bench: &mut Bench,
    ) -> BenchResult<Vec<Level>> {
        let mut means = self.read(model, bench)?;
        for ((again, &first), &level) in means.iter_mut().zip(first).zip(&self.levels) {
            if !again.agrees_with(first, RETURNS_WITHIN) {
                let stop = Stop::new(Pattern::grey(level), Target::centre(model));
                return Err(unrepeatable(stop, (first, *again)));
            }
            again.nits = again.nits.midpoint(first.nits);
            again.is_under_range |= first.is_under_range;
        }
        Ok(means)
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<()> {
        sheet.attempt(&self.exponent);
        warm_up(bench)?;
        let centre = Target::centre(model);
        let white = Level::of(bench.shared_light(Pattern::White, centre)?, bench)?;
        let mut readings = self.read(model, bench)?;
        let last = readings[readings.len() - 1];
        if !last.agrees_with(white, RETURNS_WITHIN) {
            return Err(unrepeatable(
                Stop::new(Pattern::White, centre),
                (white, last),
            ));
        }
        let mut judged = self
            .judge_readings(&readings)
            .under(&sheet.planned(&self.exponent));
        if judged.verdict == Verdict::Fail || judged.is_near_limit() {
            readings = self.read_again(&readings, model, bench)?;
            judged = self.judge_readings(&readings).noting("read twice");
        }
        for (row, reading) in self.rows_of_levels().zip(&readings) {
            let taken = row.judge(reading.nits);
            if reading.is_under_range {
                sheet.put(taken.bounded(Bound::AtMost, "at most this"));
            } else {
                sheet.put(taken);
            }
        }
        let scale = self.scale_of(&readings);
        if let (Verdict::Fail, Err(why)) = (judged.verdict, scale.exponent(self.fit)) {
            panel_or_bench(
                bench,
                format!("{why}; see that the generator shows each grey"),
            )?;
        } else if self.may_blame_source(&judged, &scale) {
            panel_or_bench(bench, VIDEO_LEVELS.to_owned())?;
        }
        sheet.state(Fact::new(format!("{EXPONENT}.method"), self.method(&scale)));
        sheet.put(judged);
        Ok(())
    }
}

/// Other limits may name another fit, or other levels.
fn rework(run: &Run, model: &Model) -> Vec<Measurement> {
    let Some(check) = GammaCheck::new(model) else {
        return Vec::new();
    };
    let reading = |row: Declared| {
        let taken = run.measurement(&row.name)?;
        Some(Level {
            color_accuracy: 0.0,
            nits: taken.value?,
            color: None,
            is_under_range: taken.nature.bound.is_some(),
        })
    };
    let readings: Option<Vec<Level>> = check.rows_of_levels().map(reading).collect();
    vec![match readings {
        Some(readings) => check.judge_readings(&readings),
        None => check.exponent.unmeasurable("the run read other levels"),
    }]
}

/// The check as a plan has it, which is empty for a model that has no gamma.
struct Planned(Option<GammaCheck>);

impl Check for Planned {
    fn declared(&self) -> Vec<Declared> {
        let Some(check) = &self.0 else {
            return Vec::new();
        };
        let exponent = [check.exponent.clone()];
        exponent.into_iter().chain(check.rows_of_levels()).collect()
    }

    fn readings(&self, model: &Model) -> Vec<Stop> {
        vec![Stop::new(Pattern::White, Target::centre(model))]
    }

    fn obstacle(&self, _: &str, bench: &Bench) -> Option<String> {
        super::cannot_show_greys(&self.0.as_ref()?.levels, bench)
    }

    fn extra_work(&self, _: &Model, _: &Bench) -> ExtraWork {
        let levels = self.0.iter().flat_map(|check| &check.levels);
        ExtraWork {
            readings: levels.map(|&level| Pattern::grey(level)).collect(),
            prompts: 0,
        }
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        if let Some(check) = &self.0 {
            check.run(model, bench, sheet)?;
        }
        Ok(Flow::Continue)
    }
}
