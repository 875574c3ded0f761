//! Response time: 10 % to 90 % of the photodiode's signal, to black and back to white.

use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, light_up};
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

const UNCERTAINTY: Uncertainty = Uncertainty::percent(5.0);
/// What the photodiode's amplifier may give on white.
const MOST_VOLTS: f64 = 4.0;
const AT_LEAST: &str = "no less than this: the light had not settled";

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
            (Ok(falling), Ok(rising)) => self.judge_total(falling.plus(*rising).times(1e3)),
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

    /// Light that had not settled can show a failure, and never a pass.
    fn judge_total(&self, total: Estimate) -> Measurement {
        if total.most.is_finite() {
            return self.total.judge_estimate(
                total,
                UNCERTAINTY,
                "sample faster, with less noise and ripple, and see that nothing saturates",
            );
        }
        if self.total.max.is_some_and(|max| total.least > max) {
            return self
                .total
                .judge(total.value)
                .bounded(Bound::AtLeast, AT_LEAST);
        }
        self.total.unmeasurable(BadLight::Unsettled.to_string())
    }
}

impl Check for ResponseCheck {
    fn declared(&self) -> Vec<Declared> {
        [&self.to_black, &self.to_white, &self.total]
            .map(Declared::clone)
            .into()
    }

    fn obstacle(&self, _: &str, bench: &Bench) -> Option<String> {
        if bench.traits.patterns_by_hand {
            return Some("a person cannot change patterns within a capture".to_owned());
        }
        super::unwired(Signal::Light, bench)
    }

    fn run(&self, _: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        // Each pattern is held long enough for a panel that is well out of limits to settle.
        let hold = seconds(6.0 * self.total.max.unwrap_or(16.0).min(100.0) / 1e3);
        sheet.attempt(&self.total);
        light_up(bench)?;
        bench.show(Pattern::Black)?;
        let began = bench.pacer.now();
        bench.show(Pattern::White)?;
        let change = (bench.pacer.now() - began).mul_f64(1.5) + ms(10);
        bench.screen.await_settled()?;
        let signals = vec![(Signal::Light, 0.0..MOST_VOLTS)];
        let length = 2 * (change + hold);
        bench.start_capture(CaptureRequest {
            signals,
            length,
            interval: 5e-5,
        })?;
        bench.show(Pattern::Black)?;
        bench.pacer.wait(hold)?;
        bench.show(Pattern::White)?;
        let capture = bench.finish_capture()?;
        sheet.attach("response", &capture);
        sheet.put_all(self.judge(&capture));
        Ok(Flow::Continue)
    }
}
