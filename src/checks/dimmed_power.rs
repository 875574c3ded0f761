//! What the backlight draws when it is dimmed to 100 cd/m2.

use super::dimming::{beyond_reach, dim, obstacle, usual_hertz, white};
use super::{Check, ExtraWork, Extras, Flow, Need, Sheet, StandardPlan, Step, light_up};
use crate::base::number::{brief, significant};
use crate::bench::Bench;
use crate::bench::roles::Target;
use crate::link::BenchResult;
use crate::record::Declared;
use crate::spec::pattern::Pattern;
use crate::spec::{Model, Rail};

pub const STEP: Step = Step {
    name: "dimmed-power",
    first_in: StandardPlan::Incoming,
    judged: &[("backlight.power_100nit", "W")],
    recorded: &[],
    titles: &[("backlight.power_100nit", "Backlight power at 100 cd/m²")],
    needs: &[
        Need::Supply,
        Need::Captures,
        Need::Picture,
        Need::Light,
        Need::HandSettings,
    ],
    uncertainty: |_, bench| {
        bench
            .absolute_luminance()
            .plus(bench.backlight_current().share)
    },
    fit: |model, _| {
        Ok(Box::new(DimmedPowerCheck(
            model.declare_any(["backlight.power_100nit"]),
        )))
    },
    extras: Extras::NONE,
};

const NITS: f64 = 100.0;
const NEAR: f64 = 0.03;
const LEAST_PERCENT: f64 = 5.0;

pub struct DimmedPowerCheck(pub Vec<Declared>);

impl Check for DimmedPowerCheck {
    fn declared(&self) -> Vec<Declared> {
        self.0.clone()
    }

    fn obstacle(&self, _: &str, bench: &Bench) -> Option<String> {
        obstacle(bench)
    }

    fn beyond_reach(&self, _: &Declared, model: &Model, bench: &Bench) -> Option<String> {
        let white = model.usual_white().map_or(2.0 * NITS, |white| white.0);
        let percent = significant(100.0 * NITS / white, 3);
        if percent * (1.0 + NEAR) < LEAST_PERCENT {
            return Some(format!(
                "a panel of {white} cd/m2 needs a duty of {percent} %, and the station sets none under {LEAST_PERCENT} %"
            ));
        }
        beyond_reach(usual_hertz(model), percent.min(50.0), bench)
    }

    /// The operator sets the dimmer, white is read, and the operator puts the dimmer back.
    fn extra_work(&self, _: &Model, _: &Bench) -> ExtraWork {
        ExtraWork {
            readings: vec![Pattern::White],
            prompts: 2,
        }
    }

    /// Dims to within 3 % of 100 cd/m2 at the centre, and scales the power by what is left.
    fn run(&self, model: &Model, bench: &mut Bench, sheet: &mut Sheet) -> BenchResult<Flow> {
        let is_near = |nits: f64| (nits / NITS - 1.0).abs() <= NEAR;
        for declared in &self.0 {
            light_up(bench)?;
            let mut nits =
                super::nits_or_dark(bench.shared_light(Pattern::White, Target::centre(model))?)?;
            let mut duty = 100.0;
            // The next setting is scaled from the last one, so that the digitizer's error cannot hold it off target.
            let mut setting = 100.0;
            // The meter goes back to the centre while the operator sets the dimmer.
            bench.light.aim(Target::centre(model))?;
            for _ in 0..4 {
                if !is_near(nits) && setting * NITS / nits < 99.0 {
                    setting = significant((setting * NITS / nits).max(LEAST_PERCENT), 3);
                    duty = dim(bench, usual_hertz(model), setting)?;
                    nits = white(model, bench)?;
                }
            }
            let watts = bench.power.measure(Rail::Led)?.watts();
            let found = format!("{} cd/m2 at {} % duty", brief(nits), brief(duty));
            sheet.put(if is_near(nits) {
                declared
                    .judge(watts * NITS / nits)
                    .noting(format!("from {found}"))
            } else {
                declared.violated(format!("it cannot be set to 100 cd/m2: it gives {found}"))
            });
        }
        Ok(Flow::Continue)
    }
}
