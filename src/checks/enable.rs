//! The backlight is on at the lowest high level of its enable input, and off at the highest low level.

use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, light_up};
use crate::analysis::estimate::Uncertainty;
use crate::analysis::intervals::Input;
use crate::analysis::trace::{Signal, mean};
use crate::base::clock::ms;
use crate::base::units::Volts;
use crate::bench::Bench;
use crate::bench::operator::{Knob, Prompt};
use crate::link::{BenchError, BenchResult};
use crate::record::{Declared, ErrorKind};
use crate::spec::{Model, Rail};

pub const STEP: Step = Step {
    name: "enable",
    first_in: StandardPlan::Qualification,
    judged: &[],
    recorded: &["enable.on", "enable.off"],
    titles: &[("enable.*", "Enable turns backlight *")],
    needs: &[
        Need::Supply,
        Need::Captures,
        Need::Switching,
        Need::HandSettings,
    ],
    uncertainty: |_, _| Uncertainty::NONE,
    fit: |model, _| Ok(Box::new(EnableCheck::new(model))),
    extras: Extras::NONE,
};

const TOLERANCE_VOLTS: f64 = 0.06;

struct Level {
    declared: Declared,
    volts: Volts,
    /// The backlight must be on at this level.
    lights: bool,
}

pub struct EnableCheck(Vec<Level>);

impl EnableCheck {
    pub fn new(model: &Model) -> Self {
        let mut levels = Vec::new();
        if let Some(row) = model.operating.get("enable.high")
            && let Some(volts) = row.min.or(row.typ)
        {
            levels.push(Level {
                declared: super::flag_at("enable.on", row),
                volts: Volts(volts),
                lights: true,
            });
        }
        if let Some(row) = model.operating.get("enable.low")
            && let Some(volts) = row.max
        {
            levels.push(Level {
                declared: super::flag_at("enable.off", row),
                volts: Volts(volts),
                lights: false,
            });
        }
        Self(levels)
    }
}

impl Check for EnableCheck {
    fn declared(&self) -> Vec<Declared> {
        self.0.iter().map(|level| level.declared.clone()).collect()
    }

    fn obstacle(&self, _: &str, bench: &Bench) -> Option<String> {
        super::lacks(Knob::EnableLevel, bench).or_else(|| super::unwired(Signal::Enable, bench))
    }

    /// Approaches each level from the other state, so that hysteresis cannot help.
    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        bench.power.lower_through(Input::Enable)?;
        for row in &self.0 {
            let declared = &row.declared;
            if !sheet.wants(declared) {
                continue;
            }
            let wanted = row.volts;
            sheet.attempt(declared);
            bench.ask(Prompt::SetEnable(wanted))?;
            light_up(bench)?;
            let capture = bench.watch(Signal::Enable, 0.0..(1.1 * wanted.0).max(4.0), ms(10))?;
            let trace = capture.get(&Signal::Enable);
            let level = Volts(trace.and_then(|trace| mean(&trace.samples)).unwrap_or(0.0));
            if (level.0 - wanted.0).abs() > TOLERANCE_VOLTS {
                return Err(BenchError::new(
                    ErrorKind::Stimulus,
                    format!("enable is at {level}, and should be at {wanted}"),
                ));
            }
            let lit = bench.power.measure(Rail::Led)?.amps.milliamps()
                >= model.least_running_ma(Rail::Led);
            sheet.put(
                declared
                    .judge_flag(lit == row.lights)
                    .noting(format!("{} at {level}", if lit { "on" } else { "off" })),
            );
        }
        Ok(Flow::Continue)
    }
}
