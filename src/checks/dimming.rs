//! Dimming by PWM: its range, its linearity, and the backlight's power at 100 cd/m2.

use super::{Check, Flow, Sheet, light_up};
use crate::analysis::pwm::frequency_and_duty;
use crate::analysis::trace::Signal;
use crate::base::clock::seconds;
use crate::base::number::{brief, significant};
use crate::bench::Bench;
use crate::bench::operator::{Knob, Prompt};
use crate::bench::roles::Target;
use crate::link::BenchError;
use crate::link::BenchResult;
use crate::record::Declared;
use crate::record::Trouble;
use crate::spec::Model;
use crate::spec::Rail;
use crate::spec::pattern::Pattern;
use std::time::Duration;

/// Within every model's range.
const USUAL_HERTZ: f64 = 1000.0;

/// Has the PWM set, and gives the duty that is then measured on the line.
fn dim(bench: &mut Bench, hertz: f64, percent: f64) -> BenchResult<f64> {
    bench.ask(Prompt::SetPwm { hertz, percent })?;
    let capture = bench.watch(Signal::Pwm, 0.0..4.0, seconds((8.0 / hertz).clamp(0.02, 0.5)))?;
    match capture.get(&Signal::Pwm).and_then(frequency_and_duty) {
        Some((found, duty))
            if (found / hertz - 1.0).abs() <= 0.02 && (duty - percent).abs() <= 0.3 + 0.04 * percent =>
        {
            Ok(duty)
        }
        found => {
            let seen = found.map_or("does not toggle".to_owned(), |(hertz, duty)| {
                format!("is at {} Hz and {} %", brief(hertz), brief(duty))
            });
            Err(BenchError::new(Trouble::Stimulus, format!("pwm {seen}, and should be at {hertz} Hz and {percent} %")))
        }
    }
}

fn white(model: &Model, bench: &mut Bench) -> BenchResult<f64> {
    bench.read_light(Pattern::White, Target::centre(model)).and_then(super::nits_or_dark)
}

fn obstacle(bench: &Bench) -> Option<String> {
    super::lacks(Knob::Pwm, bench).or_else(|| super::unwired(Signal::Pwm, bench))
}

pub struct DimmedPowerCheck(pub Vec<Declared>);

impl Check for DimmedPowerCheck {
    fn declared(&self) -> Vec<Declared> {
        self.0.clone()
    }

    fn obstacle(&self, _: &str, bench: &Bench) -> Option<String> {
        obstacle(bench)
    }

    /// Dims to within 3 % of 100 cd/m2 at the centre, and scales the power by what is left.
    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        const NITS: f64 = 100.0;
        let is_near = |nits: f64| (nits / NITS - 1.0).abs() <= 0.03;
        for declared in &self.0 {
            light_up(bench, Duration::ZERO)?;
            let mut nits = super::nits_or_dark(bench.surveyed(Pattern::White, Target::centre(model))?)?;
            let mut duty = 100.0;
            // The next setting is scaled from the last one, so that the digitizer's error cannot hold it off target.
            let mut setting = 100.0;
            // The meter goes back to the centre while the operator sets the dimmer.
            bench.aim(Target::centre(model))?;
            for _ in 0..4 {
                if !is_near(nits) && setting * NITS / nits < 99.0 {
                    setting = significant((setting * NITS / nits).max(5.0), 3);
                    duty = dim(bench, USUAL_HERTZ, setting)?;
                    nits = white(model, bench)?;
                }
            }
            let (watts, found) =
                (bench.power.measure(Rail::Led)?.watts(), format!("{} cd/m2 at {} % duty", brief(nits), brief(duty)));
            sheet.put(match is_near(nits) {
                true => declared.judge(watts * NITS / nits).noting(format!("from {found}")),
                false => declared.violated(format!("it cannot be set to 100 cd/m2: it gives {found}")),
            });
        }
        Ok(Flow::Continue)
    }
}

pub struct PwmCheck {
    /// Each with its frequency and duty.
    corners: Vec<(Declared, f64, f64)>,
    linearity: Declared,
    linear_from: f64,
}

impl PwmCheck {
    pub fn new(model: &Model) -> Self {
        let mut corners = Vec::new();
        if let Some(row) = model.operating.get("pwm.frequency") {
            let ends = [("pwm.frequency_min", row.min), ("pwm.frequency_max", row.max)];
            corners
                .extend(ends.into_iter().filter_map(|(name, hertz)| Some((super::flag_at(name, row), hertz?, 50.0))));
            // At the lowest frequency, where the digitizer can resolve so short a pulse.
            let lowest = model
                .operating
                .get("pwm.duty")
                .and_then(|duty| Some((super::flag_at("pwm.duty_min", duty), row.min?, duty.min?)));
            corners.extend(lowest);
        }
        let linear_from = model.operating.get("pwm.linear_duty").and_then(|row| row.min).unwrap_or(20.0);
        Self { corners, linearity: model.declare_or_record("pwm.linearity"), linear_from }
    }
}

impl Check for PwmCheck {
    fn declared(&self) -> Vec<Declared> {
        self.corners.iter().map(|(declared, ..)| declared).chain([&self.linearity]).cloned().collect()
    }

    fn obstacle(&self, _: &str, bench: &Bench) -> Option<String> {
        obstacle(bench)
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        light_up(bench, Duration::ZERO)?;
        let full = white(model, bench)?;
        let mut dimmed =
            |hertz, percent| BenchResult::Ok((dim(bench, hertz, percent)?, 100.0 * white(model, bench)? / full));
        for (declared, hertz, percent) in &self.corners {
            sheet.attempt(declared);
            let (duty, share) = dimmed(*hertz, *percent)?;
            // Only that it still dims is asked here: within a factor of two, or of five below the linear range.
            let factor = if *percent < self.linear_from { 5.0 } else { 1.9 };
            let note = format!("{} % of full luminance at {hertz} Hz and {} %", brief(share), brief(duty));
            sheet.put(declared.judge_flag((duty / factor..duty * factor).contains(&share)).noting(note));
        }
        sheet.attempt(&self.linearity);
        let mut worst = 0.0f64;
        for percent in [self.linear_from, 50.0, 80.0] {
            let (duty, share) = dimmed(USUAL_HERTZ, percent)?;
            worst = if share.is_finite() { worst.max((share - duty).abs()) } else { f64::INFINITY };
        }
        sheet.put(self.linearity.judge(worst));
        Ok(Flow::Continue)
    }
}
