//! Response time: 10 % to 90 % of the photodiode's signal, to black and back to white.

use super::photodiode::FULL_RANGE;
use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, light_up};
use crate::analysis::edges::FEWEST_ON_EDGE;
use crate::analysis::estimate::{Estimate, Uncertainty};
use crate::analysis::response::{BadLight, Response};
use crate::analysis::trace::{Capture, Signal};
use crate::base::clock::{ms, seconds};
use crate::base::number::significant;
use crate::bench::Bench;
use crate::bench::roles::CaptureRequest;
use crate::link::BenchResult;
use crate::record::{Blame, Bound, Declared, Measurement, Verdict};
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use std::ops::Range;
use std::time::Duration;

pub const STEP: Step = Step {
    name: "response",
    first_in: StandardPlan::Incoming,
    judged: &[("response.total", "ms")],
    recorded: &["response.to_black", "response.to_white"],
    titles: &[("response.*", "Response time, *")],
    needs: &[Need::Captures, Need::Picture],
    uncertainty: |_, _| UNCERTAINTY,
    fit: |model, _| Ok(Box::new(ResponseCheck::new(model))),
    extras: Extras::NONE,
};

pub(super) const UNCERTAINTY: Uncertainty = Uncertainty::percent(5.0);
pub(super) const AT_LEAST: &str = "no less than this: the light had not settled";
/// The seconds between samples.
const INTERVAL: f64 = 5e-5;
/// Each pattern is held for this many times the limit, so that a panel that is well out of limits settles.
const HOLD_FACTOR: f64 = 6.0;
/// However quick the crystal is, the pattern must be held for a few frames.
const SHORTEST_HOLD_MS: f64 = 48.0;
const LONGEST_HOLD_MS: f64 = 600.0;

pub struct ResponseCheck {
    to_black: Declared,
    to_white: Declared,
    total: Declared,
}

impl ResponseCheck {
    pub fn new(model: &Model) -> Self {
        Self {
            to_black: Declared::recorded("response.to_black", "ms"),
            to_white: Declared::recorded("response.to_white", "ms"),
            total: model.declare_or_record("response.total"),
        }
    }

    fn hold(&self) -> Duration {
        let wanted_ms = HOLD_FACTOR * self.total.max.unwrap_or(16.0);
        seconds(wanted_ms.clamp(SHORTEST_HOLD_MS, LONGEST_HOLD_MS) / 1e3)
    }

    /// Judges a capture. If it has several changes each way, the slowest counts.
    pub fn judge(&self, capture: &Capture) -> [Measurement; 3] {
        let response = capture
            .get(&Signal::Light)
            .ok_or(BadLight::NoChange)
            .and_then(Response::of);
        let (falling, rising) = match &response {
            Ok(response) => (response.falling.clone(), response.rising.clone()),
            Err(why) => (Err(why.clone()), Err(why.clone())),
        };
        let mut total = match (&falling, &rising) {
            (Ok(falling), Ok(rising)) => judge_time(&self.total, falling.plus(*rising).times(1e3)),
            _ => self.total.skipped("it needs a time each way"),
        };
        if let Ok(response) = &response {
            total = self.with_doubts(total, response);
        }
        let part = |declared: &Declared, time: Result<Estimate, BadLight>| match time {
            Ok(time) if time.most.is_finite() => declared.judge(time.value * 1e3),
            Ok(time) if total.verdict == Verdict::Fail => declared
                .judge(time.value * 1e3)
                .bounded(Bound::AtLeast, AT_LEAST),
            Ok(_) => declared.unmeasurable(BadLight::Unsettled.to_string()),
            Err(why) => declared.unmeasurable(why.to_string()),
        };
        [
            part(&self.to_black, falling),
            part(&self.to_white, rising),
            total,
        ]
    }

    /// Adds the signs that the light's changes are not the crystal's alone.
    fn with_doubts(&self, mut total: Measurement, response: &Response) -> Measurement {
        // Hum and a dimmed backlight have edges too, and a panel at its limit could not follow them.
        if let (Verdict::Pass, Some(hold), Some(most_ms)) =
            (total.verdict, response.shortest_hold, self.total.max)
            && hold * 1e3 < most_ms
        {
            let why = format!(
                "the light changes again after {} ms, as hum or PWM does; hold each pattern for over {most_ms} ms",
                significant(hold * 1e3, 2)
            );
            total = total.withdrawn(Blame::Station, why);
        }
        // A computed waveform with straight edges looks the same, so this can only be warned of.
        if total.verdict == Verdict::Pass && response.is_like_clipped_sine {
            total = total.noting(
                "the light changes equally fast each way and stops without slowing, as a clipped sine does; see that \
                 this is the photodiode's signal, and that nothing saturates",
            );
        }
        if let Some(flicker) = response.flicker {
            total = total.noting(format!(
                "backlight ripple at {} Hz was taken out",
                significant(flicker.hertz, 3)
            ));
        }
        total
    }
}

/// Light that had not settled can show a failure, and never a pass.
pub(super) fn judge_time(row: &Declared, time: Estimate) -> Measurement {
    if time.most.is_finite() {
        return row.judge_estimate(
            time,
            UNCERTAINTY,
            "sample faster, with less noise and ripple, and see that nothing saturates",
        );
    }
    if row.max.is_some_and(|max| time.least > max) {
        return row.judge(time.value).bounded(Bound::AtLeast, AT_LEAST);
    }
    row.unmeasurable(BadLight::Unsettled.to_string())
}

pub(super) fn obstacle(bench: &Bench) -> Option<String> {
    if bench.traits.patterns_by_hand {
        return Some("a person cannot change patterns within a capture".to_owned());
    }
    super::unwired(Signal::Light, bench)
}

/// A change from one pattern to another, and back.
pub(super) struct Changes {
    pub from: Pattern,
    pub to: Pattern,
    /// The least time that the first pattern is up before the capture.
    pub rest: Duration,
    /// How long it stays up within the capture.
    pub lead: Duration,
    pub hold: Duration,
    /// The volts that must not clip.
    pub range: Range<f64>,
}

impl Changes {
    pub fn record(self, bench: &mut Bench) -> BenchResult<Capture> {
        bench.show(self.to)?;
        let began = bench.pacer.now();
        bench.show(self.from)?;
        let change = (bench.pacer.now() - began).mul_f64(1.5) + ms(10);
        bench.pacer.wait(self.rest)?;
        bench.screen.await_settled()?;
        bench.start_capture(CaptureRequest {
            signals: vec![(Signal::Light, self.range)],
            length: self.lead + 2 * (change + self.hold),
            interval: INTERVAL,
        })?;
        bench.pacer.wait(self.lead)?;
        bench.show(self.to)?;
        bench.pacer.wait(self.hold)?;
        bench.show(self.from)?;
        bench.finish_capture()
    }
}

impl Check for ResponseCheck {
    fn declared(&self) -> Vec<Declared> {
        [&self.to_black, &self.to_white, &self.total]
            .map(Declared::clone)
            .into()
    }

    fn obstacle(&self, _: &str, bench: &Bench) -> Option<String> {
        obstacle(bench)
    }

    fn partly_in_reach(&self, row: &Declared, _: &Model, _: &Bench) -> Option<String> {
        let max = row.max.filter(|&max| 2.0 * max > LONGEST_HOLD_MS)?;
        Some(format!(
            "it allows {max} ms, and such a panel would not settle in the {LONGEST_HOLD_MS} ms that each pattern is held"
        ))
    }

    fn beyond_reach(&self, row: &Declared, _: &Model, bench: &Bench) -> Option<String> {
        /// An edge of this many time constants of the input is stretched by under 5 %.
        const FEWEST_LAGS: f64 = 7.0;
        let max = row.max?;
        if max > LONGEST_HOLD_MS {
            return Some(format!(
                "it allows {max} ms, and each pattern is held for {LONGEST_HOLD_MS} ms"
            ));
        }
        let resolution = bench.time_resolution(&[Signal::Light], 2 * self.hold());
        let lag = resolution.map_or(0.0, |resolution| resolution.lag);
        let least = significant(2e3 * (FEWEST_ON_EDGE * INTERVAL).max(FEWEST_LAGS * lag), 2);
        if max >= least {
            return None;
        }
        Some(format!(
            "it allows {max} ms, and the digitizer's `light` input can time nothing under {least} ms"
        ))
    }

    fn run(&self, _: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        let hold = self.hold();
        sheet.attempt(&self.total);
        light_up(bench)?;
        let changes = Changes {
            from: Pattern::White,
            to: Pattern::Black,
            rest: Duration::ZERO,
            lead: Duration::ZERO,
            hold,
            range: FULL_RANGE,
        };
        let capture = changes.record(bench)?;
        sheet.attach("response", &capture);
        sheet.put_all(self.judge(&capture));
        Ok(Flow::Continue)
    }
}
