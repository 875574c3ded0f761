//! Flicker: how much alternate frames differ, on the pattern that shows it.

use super::photodiode::{self, Glimpse};
use super::proof::generator;
use super::{Check, ExtraWork, Extras, Flow, Need, Sheet, StandardPlan, Step, light_up};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::intervals::Input;
use crate::analysis::tones::{BadFlicker, Flicker, Method};
use crate::analysis::trace::{Capture, Signal, mean};
use crate::base::clock::ms;
use crate::bench::Bench;
use crate::link::BenchResult;
use crate::record::{Blame, Bound, Declared, Fact, Measurement, Run, Verdict};
use crate::spec::Model;
use crate::spec::catalogue::RowKeys;
use crate::spec::pattern::{Pattern, Shape};
use std::time::Duration;

pub const STEP: Step = Step {
    name: "flicker",
    first_in: StandardPlan::Incoming,
    judged: &[(JEITA, "dB"), (VESA, "dB"), (CONTRAST, "%")],
    recorded: &[],
    titles: &[
        (JEITA, "Flicker, JEITA"),
        (VESA, "Flicker, VESA"),
        (CONTRAST, "Flicker, contrast method"),
    ],
    needs: &[
        Need::Captures,
        Need::Picture,
        Need::Switching,
        Need::LightIfAny,
    ],
    uncertainty: |name, _| uncertainty(name),
    fit: |model, _| Ok(Box::new(FlickerCheck(rows(model)))),
    extras: Extras {
        is_optional: true,
        keys_of_row: |_| RowKeys::Pattern,
        rework,
        ..Extras::NONE
    },
};

const JEITA: &str = "flicker.jeita";
const VESA: &str = "flicker.vesa";
const CONTRAST: &str = "flicker.contrast";
const LENGTH: Duration = ms(1000);
const LENGTH_IN_DARK: Duration = ms(400);
/// The time that the backlight gets to go out.
const FADE: Duration = ms(100);
/// The record keeps so many seconds of the light's shape.
const SECONDS_KEPT: f64 = 0.1;

/// A gain cancels in a ratio, which leaves the dark level and the amplifier's linearity.
fn uncertainty(name: &str) -> Uncertainty {
    match name {
        CONTRAST => Uncertainty::percent(6.0),
        _ => Uncertainty::amount(0.5),
    }
}

pub struct Row {
    declared: Declared,
    method: Method,
    pub pattern: Pattern,
}

pub fn rows(model: &Model) -> Vec<Row> {
    let methods = [
        (JEITA, Method::Jeita),
        (VESA, Method::Vesa),
        (CONTRAST, Method::Contrast),
    ];
    let row = |(name, method): (&str, Method)| {
        Some(Row {
            declared: model.declare(name).ok()?,
            method,
            pattern: model.limits.get(name)?.pattern?,
        })
    };
    methods.into_iter().filter_map(row).collect()
}

impl Row {
    pub fn judge(&self, flicker: &Flicker) -> Measurement {
        let fix = "lessen the noise and the hum, and hold the backlight at a duty of 100 %";
        let uncertainty = uncertainty(&self.declared.name);
        let judged = self
            .declared
            .judge_estimate(flicker.by(self.method), uncertainty, fix);
        let formula = match self.method {
            Method::Jeita => "weighted RMS over the mean",
            Method::Vesa => "weighted amplitude over the mean",
            Method::Contrast => "crest to trough over the middle",
        };
        let judged = judged.noting(format!("{formula}, on {}", self.pattern));
        if let Some(hertz) = flicker.hertz() {
            return judged.noting(format!("at {hertz:.1} Hz"));
        }
        let bound = judged.bounded(
            Bound::AtMost,
            "at most this: no tone stands out of the noise",
        );
        match bound.verdict {
            Verdict::Fail => bound.withdrawn(Blame::Station, fix),
            _ => bound,
        }
    }

    /// Gives the key of the fact that keeps this row's pattern.
    fn key_of_pattern(&self) -> String {
        format!("{}.method", self.declared.name)
    }
}

/// A figure says nothing of a limit on another pattern.
fn rework(run: &Run, model: &Model) -> Vec<Measurement> {
    let mut rows = rows(model);
    rows.retain(|row| run.fact(&row.key_of_pattern()) != Some(&row.pattern.to_string()));
    let unknown = |row: &Row| row.declared.unmeasurable("the run showed another pattern");
    rows.iter().map(unknown).collect()
}

#[derive(Debug, thiserror::Error)]
enum Unmeasured {
    #[error(transparent)]
    Signal(#[from] BadFlicker),
    #[error(
        "the pattern is as bright as white: the photodiode's amplifier saturates, or the generator does not show it"
    )]
    AsWhite,
    #[error(
        "the pattern is as dark as black: the photodiode sees no light, or the generator does not show it"
    )]
    AsBlack,
}

/// Steady light would pass, so the pattern must be seen to lie between black and white.
fn measure(
    pattern: Pattern,
    model: &Model,
    bench: &mut Bench,
) -> BenchResult<Result<Flicker, Unmeasured>> {
    const LEAST_SHARE_OF_WHITE: f64 = 0.01;
    const MOST_SHARE_OF_WHITE: f64 = 0.95;
    let white = Glimpse::of(Pattern::White, model, bench)?;
    let shown = Glimpse::of(pattern, model, bench)?;
    let light = photodiode::watch(shown.range(), LENGTH, bench)?;
    // An input's offset changes with its range, so darkness is read on the same one.
    bench.power.lower_through(Input::Enable)?;
    bench.pacer.wait(FADE)?;
    let darkness = photodiode::watch(shown.range(), LENGTH_IN_DARK, bench)?;
    light_up(bench)?;

    let dark = mean(&darkness.samples).unwrap_or(0.0);
    let level = mean(&light.samples).unwrap_or(0.0) - dark;
    if darkness.clipped {
        return Ok(Err(BadFlicker::Clipped.into()));
    }
    if level <= LEAST_SHARE_OF_WHITE * (white.mean - dark).abs() {
        return Ok(Err(Unmeasured::AsBlack));
    }
    if pattern != Pattern::White && shown.mean - dark > MOST_SHARE_OF_WHITE * (white.mean - dark) {
        return Ok(Err(Unmeasured::AsWhite));
    }
    Ok(match Flicker::of(&light, dark) {
        Ok(mut flicker) => {
            flicker.allow_for_hum(&darkness);
            Ok(flicker)
        }
        Err(why) => Err(why.into()),
    })
}

struct FlickerCheck(Vec<Row>);

impl Check for FlickerCheck {
    fn declared(&self) -> Vec<Declared> {
        self.0.iter().map(|row| row.declared.clone()).collect()
    }

    fn obstacle(&self, name: &str, bench: &Bench) -> Option<String> {
        let row = self.0.iter().find(|row| row.declared.name == name)?;
        super::unwired(Signal::Light, bench).or_else(|| bench.screen.obstacle(row.pattern))
    }

    fn caution(&self, _: &Model) -> Option<String> {
        let is_fine = |row: &&Row| match row.pattern {
            Pattern::Drawn { shape, .. } => shape != Shape::Window,
            other => matches!(other, Pattern::Image(_)),
        };
        let row = self
            .0
            .iter()
            .find(|row| !is_fine(row) && row.declared.assumed.is_none())?;
        Some(format!(
            "{} is read on {}, where most panels hide their flicker; name the stripes or the chequer that fits this panel's inversion, or say why under `assumed`",
            row.declared.name, row.pattern
        ))
    }

    fn extra_work(&self, _: &Model, bench: &Bench) -> ExtraWork {
        generator::extra_work(self.0.iter().map(|row| row.pattern), bench)
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        let mut rows: Vec<&Row> = self
            .0
            .iter()
            .filter(|row| sheet.wants(&row.declared))
            .collect();
        rows.sort_by_key(|row| row.pattern);
        for alike in rows.chunk_by(|a, b| a.pattern == b.pattern) {
            sheet.attempt(&alike[0].declared);
            light_up(bench)?;
            let found = measure(alike[0].pattern, model, bench)?;
            // A wrong pattern of middling brightness would hide the flicker.
            generator::prove(alike[0].pattern, None, model, bench)?;
            for row in alike {
                sheet.state(Fact::new(row.key_of_pattern(), row.pattern));
                sheet.put(match &found {
                    Ok(flicker) => row.judge(flicker),
                    Err(why) => row.declared.unmeasurable(why.to_string()),
                });
            }
            if let Ok(flicker) = found {
                let shape = Capture::from([(Signal::Light, flicker.shape(SECONDS_KEPT))]);
                sheet.attach(&alike[0].declared.name, &shape);
            }
        }
        Ok(Flow::Continue)
    }
}
