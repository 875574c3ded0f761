//! Ripple on VCC, peak to peak. Like the sequence, it is a demand on whatever drives the panel.

use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, light_up};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::trace::{Signal, extremes};
use crate::base::clock::ms;
use crate::bench::Bench;
use crate::link::BenchResult;
use crate::record::{Blame, Declared};
use crate::spec::{Model, Rail};

pub const STEP: Step = Step {
    name: "ripple",
    first_in: StandardPlan::Incoming,
    judged: &[("logic.ripple", "V")],
    recorded: &[],
    titles: &[("logic.ripple", "VCC ripple")],
    needs: &[Need::Supply, Need::Captures],
    uncertainty: |_, _| Uncertainty::amount(NOISE_VOLTS),
    fit: |model, _| {
        let ripple = model.declare_or_record("logic.ripple");
        Ok(Box::new(RippleCheck(ripple.blaming(Blame::Station))))
    },
    extras: Extras::NONE,
};

/// What the digitizer's own noise may add, peak to peak.
const NOISE_VOLTS: f64 = 0.04;
/// This is two steps of an 8-bit converter on the range that is used.
const FINEST_VOLTS: f64 = 0.006;

pub struct RippleCheck(Declared);

impl Check for RippleCheck {
    fn declared(&self) -> Vec<Declared> {
        vec![self.0.clone()]
    }

    fn obstacle(&self, _: &str, bench: &Bench) -> Option<String> {
        super::unwired(Signal::Vcc, bench)
    }

    fn beyond_reach(&self, row: &Declared, _: &Model, _: &Bench) -> Option<String> {
        let max = row.max.filter(|&max| max < FINEST_VOLTS)?;
        Some(format!(
            "it allows {max} V, and the digitizer's own noise is at least {FINEST_VOLTS} V"
        ))
    }

    fn partly_in_reach(&self, row: &Declared, _: &Model, _: &Bench) -> Option<String> {
        let max = row.max.filter(|&max| max <= NOISE_VOLTS)?;
        Some(format!(
            "it allows {max} V, and the digitizer's own noise may be {NOISE_VOLTS} V"
        ))
    }

    fn run(&self, _: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        light_up(bench)?;
        let volts = bench.power.level(Rail::Vcc).0;
        // The capture spans two frames, and two periods of the mains.
        let capture = bench.watch(Signal::Vcc, volts - 0.4..volts + 0.4, ms(40))?;
        sheet.attach("ripple", &capture);
        // The extremes are taken as they are: fast ripple cannot be told from noise, so nothing is smoothed.
        sheet.put(match capture.get(&Signal::Vcc) {
            Some(trace) if !trace.clipped => {
                let (low, high) = extremes(&trace.samples);
                self.0.judge((high - low).into())
            }
            _ => self.0.unmeasurable("vcc is clipped"),
        });
        Ok(Flow::Continue)
    }
}
