//! Dimming by a function generator that a person sets, which two checks need.

use super::reach::microseconds;
use crate::analysis::pwm::frequency_and_duty;
use crate::analysis::trace::Signal;
use crate::base::clock::seconds;
use crate::base::number::brief;
use crate::bench::Bench;
use crate::bench::operator::{Knob, Prompt};
use crate::bench::roles::{CaptureRequest, Target};
use crate::link::{BenchError, BenchResult};
use crate::record::ErrorKind;
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use std::time::Duration;

const USUAL_HERTZ: f64 = 1000.0;
/// The longest capture of the line, in seconds, and the fewest periods that it must hold.
const LONGEST_CAPTURE: f64 = 0.5;
const FEWEST_PERIODS: f64 = 3.0;
/// A pulse, or the gap between two, needs this many samples.
const FEWEST_ON_PULSE: f64 = 4.0;

/// How far the measured signal may be from what was asked: a share of the frequency, and points plus a share of the duty.
const HERTZ_TOLERANCE: f64 = 0.02;
const DUTY_TOLERANCE_POINTS: f64 = 0.3;
const DUTY_TOLERANCE_SHARE: f64 = 0.04;

/// Gives the frequency within the model's range that is nearest to the usual one.
pub(super) fn usual_hertz(model: &Model) -> f64 {
    let row = model.operating.get("pwm.frequency");
    let lowest = row.and_then(|row| row.min).unwrap_or(0.0);
    let highest = row.and_then(|row| row.max).unwrap_or(f64::INFINITY);
    USUAL_HERTZ.max(lowest).min(highest)
}

/// Gives the seconds of the pulse, or of the gap if that is shorter.
fn shortest_part(hertz: f64, percent: f64) -> f64 {
    percent.min(100.0 - percent) / 100.0 / hertz
}

fn capture_length(hertz: f64) -> Duration {
    seconds((8.0 / hertz).clamp(0.02, LONGEST_CAPTURE))
}

/// Says why the bench could not confirm that the line has this setting.
pub(super) fn beyond_reach(hertz: f64, percent: f64, bench: &Bench) -> Option<String> {
    let setting = format!("PWM at {hertz} Hz and {percent} %");
    let lowest = FEWEST_PERIODS / LONGEST_CAPTURE;
    if hertz < lowest {
        return Some(format!(
            "{setting} is slower than the {lowest} Hz that the station can follow"
        ));
    }
    let part = shortest_part(hertz, percent);
    if part <= 0.0 {
        return Some(format!("{setting} has no pulses to measure"));
    }
    let resolution = bench.time_resolution(&[Signal::Pwm], capture_length(hertz))?;
    let shortest = (FEWEST_ON_PULSE * resolution.interval).max(resolution.lag);
    if part >= shortest {
        return None;
    }
    Some(format!(
        "{setting} has pulses of {} us, and the digitizer's `pwm` input shows none under {} us",
        microseconds(part),
        microseconds(shortest)
    ))
}

/// Asks the operator to set the PWM, and gives the duty that is then measured on the line.
pub(super) fn dim(bench: &mut Bench, hertz: f64, percent: f64) -> BenchResult<f64> {
    bench.ask(Prompt::SetPwm { hertz, percent })?;
    let fine_enough = (shortest_part(hertz, percent) / 10.0).min(0.01 / hertz);
    bench.start_capture(CaptureRequest {
        signals: vec![(Signal::Pwm, 0.0..4.0)],
        length: capture_length(hertz),
        interval: fine_enough.min(1e-5),
    })?;
    let capture = bench.finish_capture()?;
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
