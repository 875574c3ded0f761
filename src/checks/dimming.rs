//! Dimming by a function generator that a person sets, which two checks need.

use crate::analysis::pwm::frequency_and_duty;
use crate::analysis::trace::Signal;
use crate::base::clock::seconds;
use crate::base::number::brief;
use crate::bench::Bench;
use crate::bench::operator::{Knob, Prompt};
use crate::bench::roles::Target;
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::Model;
use crate::spec::pattern::Pattern;

/// This frequency is within every model's range.
pub(super) const USUAL_HERTZ: f64 = 1000.0;

/// How far the measured signal may be from what was asked: a share of the frequency, and points plus a share of the duty.
const HERTZ_TOLERANCE: f64 = 0.02;
const DUTY_TOLERANCE_POINTS: f64 = 0.3;
const DUTY_TOLERANCE_SHARE: f64 = 0.04;

/// Asks the operator to set the PWM, and gives the duty that is then measured on the line.
pub(super) fn dim(bench: &mut Bench, hertz: f64, percent: f64) -> BenchResult<f64> {
    bench.ask(Prompt::SetPwm { hertz, percent })?;
    let capture = bench.watch(
        Signal::Pwm,
        0.0..4.0,
        seconds((8.0 / hertz).clamp(0.02, 0.5)),
    )?;
    match capture.get(&Signal::Pwm).and_then(frequency_and_duty) {
        Some((found, duty))
            if (found / hertz - 1.0).abs() <= HERTZ_TOLERANCE
                && (duty - percent).abs()
                    <= DUTY_TOLERANCE_POINTS + DUTY_TOLERANCE_SHARE * percent =>
        {
            Ok(duty)
        }
        found => {
            let seen = found.map_or("does not toggle".to_owned(), |(hertz, duty)| {
                format!("is at {} Hz and {} %", brief(hertz), brief(duty))
            });
            Err(BenchError::new(
                ErrorKind::Stimulus,
                format!("pwm {seen}, and should be at {hertz} Hz and {percent} %"),
            ))
        }
    }
}

pub(super) fn white(model: &Model, bench: &mut Bench) -> BenchResult<f64> {
    bench
        .read_light(Pattern::White, Target::centre(model))
        .and_then(super::nits_or_dark)
}

pub(super) fn obstacle(bench: &Bench) -> Option<String> {
    super::lacks(Knob::Pwm, bench).or_else(|| super::unwired(Signal::Pwm, bench))
}
