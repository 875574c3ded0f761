//! Whether the backlight follows its dimming signal, over the whole of its range.

use super::dimming::{beyond_reach, dim, obstacle, usual_hertz, white};
use super::uncertainty::BenchClass;
use super::{Check, Extras, Flow, Need, Sheet, StandardPlan, Step, light_up};
use crate::analysis::estimate::Uncertainty;
use crate::base::number::brief;
use crate::bench::Bench;
use crate::link::BenchResult;
use crate::record::Declared;
use crate::spec::Model;

pub const STEP: Step = Step {
    name: "pwm",
    first_in: StandardPlan::Qualification,
    judged: &[("pwm.linearity", "%")],
    recorded: &["pwm.frequency_min", "pwm.frequency_max", "pwm.duty_min"],
    titles: &[
        ("pwm.linearity", "Dimming linearity error"),
        ("pwm.frequency_min", "Dims at lowest PWM frequency"),
        ("pwm.frequency_max", "Dims at highest PWM frequency"),
        ("pwm.duty_min", "Dims at lowest duty"),
    ],
    needs: &[
        Need::Captures,
        Need::Picture,
        Need::Light,
        Need::HandSettings,
    ],
    uncertainty,
    fit: |model, _| Ok(Box::new(PwmCheck::new(model))),
    extras: Extras::NONE,
};

fn uncertainty(name: &str, _: BenchClass) -> Uncertainty {
    if name == "pwm.linearity" {
        Uncertainty::amount(1.5)
    } else {
        Uncertainty::NONE
    }
}

/// At a corner, the light must follow the duty to within these factors: in the linear range, and below it.
const FOLLOWS_WITHIN: f64 = 1.9;
const FOLLOWS_LOOSELY_WITHIN: f64 = 5.0;

struct Corner {
    declared: Declared,
    hertz: f64,
    percent: f64,
}

pub struct PwmCheck {
    corners: Vec<Corner>,
    linearity: Declared,
    linear_from: f64,
}

impl PwmCheck {
    pub fn new(model: &Model) -> Self {
        let mut corners = Vec::new();
        if let Some(row) = model.operating.get("pwm.frequency") {
            let ends = [
                ("pwm.frequency_min", row.min),
                ("pwm.frequency_max", row.max),
            ];
            for (name, hertz) in ends {
                if let Some(hertz) = hertz {
                    corners.push(Corner {
                        declared: super::flag_at(name, row),
                        hertz,
                        percent: 50.0,
                    });
                }
            }
            // The lowest duty is tried at the lowest frequency, where the digitizer can resolve so short a pulse.
            if let Some(duty) = model.operating.get("pwm.duty")
                && let Some((hertz, percent)) = row.min.zip(duty.min)
            {
                corners.push(Corner {
                    declared: super::flag_at("pwm.duty_min", duty),
                    hertz,
                    percent,
                });
            }
        }
        let linear_from = model
            .operating
            .get("pwm.linear_duty")
            .and_then(|row| row.min)
            .unwrap_or(20.0);
        Self {
            corners,
            linearity: model.declare_or_record("pwm.linearity"),
            linear_from,
        }
    }

    fn linear_duties(&self) -> [f64; 3] {
        [self.linear_from, 50.0, 80.0]
    }
}

impl Check for PwmCheck {
    fn declared(&self) -> Vec<Declared> {
        self.corners
            .iter()
            .map(|corner| &corner.declared)
            .chain([&self.linearity])
            .cloned()
            .collect()
    }

    fn obstacle(&self, _: &str, bench: &Bench) -> Option<String> {
        obstacle(bench)
    }

    fn beyond_reach(&self, row: &Declared, model: &Model, bench: &Bench) -> Option<String> {
        let mut corners = self.corners.iter();
        match corners.find(|corner| corner.declared.name == row.name) {
            Some(corner) => beyond_reach(corner.hertz, corner.percent, bench),
            None => {
                let mut duties = self.linear_duties().into_iter();
                duties.find_map(|percent| beyond_reach(usual_hertz(model), percent, bench))
            }
        }
    }

    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        light_up(bench)?;
        let full = white(model, bench)?;
        let mut dimmed = |hertz, percent| {
            let duty = dim(bench, hertz, percent)?;
            BenchResult::Ok((duty, 100.0 * white(model, bench)? / full))
        };
        for corner in &self.corners {
            let Corner { hertz, percent, .. } = *corner;
            let declared = &corner.declared;
            if !sheet.wants(declared) {
                continue;
            }
            sheet.attempt(declared);
            let (duty, share) = dimmed(hertz, percent)?;
            let factor = if percent < self.linear_from {
                FOLLOWS_LOOSELY_WITHIN
            } else {
                FOLLOWS_WITHIN
            };
            let note = format!(
                "{} % of full luminance at {hertz} Hz and {} %",
                brief(share),
                brief(duty)
            );
            sheet.put(
                declared
                    .judge_flag((duty / factor..duty * factor).contains(&share))
                    .noting(note),
            );
        }
        if !sheet.wants(&self.linearity) {
            return Ok(Flow::Continue);
        }
        sheet.attempt(&self.linearity);
        let mut worst = 0.0f64;
        for percent in self.linear_duties() {
            let (duty, share) = dimmed(usual_hertz(model), percent)?;
            worst = if share.is_finite() {
                worst.max((share - duty).abs())
            } else {
                f64::INFINITY
            };
        }
        sheet.put(self.linearity.judge(worst));
        Ok(Flow::Continue)
    }
}
