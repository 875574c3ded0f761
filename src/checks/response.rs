//! Response time: 10 % to 90 % of the photodiode's signal, to black and back to white.

use super::{Check, Flow, Sheet, light_up};
use crate::analysis::edges::{Direction, Edges, Expect};
use crate::analysis::trace::{Capture, Signal};
use crate::base::clock::{ms, seconds};
use crate::base::error::InputError;
use crate::bench::Bench;
use crate::bench::roles::CaptureRequest;
use crate::link::BenchResult;
use crate::record::Declared;
use crate::record::Measurement;
use crate::spec::Model;
use crate::spec::pattern::Pattern;
use std::time::Duration;

/// What the photodiode's amplifier may give on white.
const MOST_VOLTS: f64 = 4.0;

pub struct ResponseCheck {
    parts: [(Declared, Direction); 2],
    total: Declared,
}

impl ResponseCheck {
    pub fn new(model: &Model) -> Result<Self, InputError> {
        let parts = [("response.to_black", Direction::Falling), ("response.to_white", Direction::Rising)];
        Ok(Self {
            parts: parts.map(|(name, way)| (Declared::recorded(name, "ms"), way)),
            total: model.declare("response.total")?,
        })
    }

    /// Of several changes each way, the slowest counts.
    pub fn judge(&self, capture: &Capture) -> [Measurement; 3] {
        let edges = match capture.get(&Signal::Light) {
            None => Err("light is not in the capture".to_owned()),
            Some(trace) if trace.clipped => Err("light is clipped, so its levels are unknown".to_owned()),
            Some(trace) => Edges::find(trace, Expect { glitch: 2e-4, ..Expect::default() })
                .map_err(|why| format!("no edge: light {why}")),
        };
        let [first, second] = self.parts.each_ref().map(|(declared, direction)| {
            let slowest = edges.as_ref().map_err(String::clone).and_then(|edges| {
                let times =
                    edges.transitions(*direction).take(1000).filter_map(|at| edges.duration(at, *direction).ok());
                times.reduce(f64::max).ok_or_else(|| "no edge: the capture holds no whole change that way".to_owned())
            });
            slowest.map_or_else(|why| declared.unmeasurable(why), |time| declared.judge(time * 1e3))
        });
        let total = first.value.zip(second.value).map(|(first, second)| self.total.judge(first + second));
        [first, second, total.unwrap_or_else(|| self.total.skipped("it needs a change each way"))]
    }
}

impl Check for ResponseCheck {
    fn declared(&self) -> Vec<Declared> {
        [&self.parts[0].0, &self.parts[1].0, &self.total].map(Declared::clone).into()
    }

    fn obstacle(&self, _: &str, bench: &Bench) -> Option<String> {
        let by_hand =
            bench.traits.patterns_by_hand.then(|| "a person cannot change patterns within a capture".to_owned());
        by_hand.or_else(|| super::unwired(Signal::Light, bench))
    }

    fn run(&self, _: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        // Long enough for a panel that is well out of limits to settle.
        let hold = seconds(6.0 * self.total.max.unwrap_or(16.0).min(100.0) / 1e3);
        sheet.attempt(&self.total);
        light_up(bench, Duration::ZERO)?;
        bench.show(Pattern::Black)?;
        let began = bench.pacer.now();
        bench.show(Pattern::White)?;
        let change = (bench.pacer.now() - began).mul_f64(1.5) + ms(10);
        bench.await_pattern()?;
        let (signals, length) = (vec![(Signal::Light, 0.0..MOST_VOLTS)], 2 * (change + hold));
        bench.start_capture(CaptureRequest { signals, length, interval: 5e-5 })?;
        bench.show(Pattern::Black)?;
        bench.pacer.wait(hold)?;
        bench.show(Pattern::White)?;
        let capture = bench.finish_capture()?;
        sheet.attach("response", &capture);
        sheet.put_all(self.judge(&capture));
        Ok(Flow::Continue)
    }
}
