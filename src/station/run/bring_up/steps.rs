//! One step on its own, with no record. It is fitted and run by the same code as in a test.

use super::figures::Figure;
use crate::checks::{Need, Provision, STEPS, Step};
use crate::link::BenchError;
use crate::record::Verdict;
use crate::station::configure::file::{ListedStep, PlanEntry};
use crate::station::rig::Rig;
use crate::station::rig::plan::Plan;
use crate::station::run::unit::{Preamble, Progress};

/// A plan that has one step, and whatever that step needs before it.
pub struct OneStep {
    pub step: Step,
    plan: Plan,
}

pub struct Taken {
    pub figures: Vec<Figure>,
    /// Every figure was taken, and is within its limits.
    pub is_in_order: bool,
    pub error: Option<BenchError>,
}

impl OneStep {
    /// Fits each step that this bench can take on this model. The rows that `plan` leaves out stay out.
    pub fn all(plan: &str, rig: &Rig) -> Vec<Self> {
        let mut leave_out = match rig.file.plans.get(plan) {
            Some(entry) => entry.leave_out.clone(),
            None => Vec::new(),
        };
        leave_out.retain(|name| Step::named(&name.0).is_none());
        let mut all = Vec::new();
        for &step in STEPS {
            // An inspection is nothing but a verdict. And only a recorded run can tell the next one that a setting made
            // by hand was not put back.
            if step.provides(Provision::Inspection) || step.has_need(Need::HandSettings) {
                continue;
            }
            let entry = PlanEntry {
                steps: Some(vec![ListedStep::BuiltIn(step)]),
                leave_out: leave_out.clone(),
                ..PlanEntry::default()
            };
            if let Ok(plan) = Plan::of("one-step".to_owned(), entry, rig)
                && plan.steps.iter().any(|planned| planned.name == step.name)
            {
                all.push(Self { step, plan });
            }
        }
        all
    }

    /// Runs the step on a panel that is off, and powers it down again.
    pub fn take(&self, rig: &mut Rig) -> Taken {
        let preamble = Preamble {
            facts: Vec::new(),
            knobs_turned: false,
            meter_away: true,
        };
        // Only the records can fail, and there are none.
        let (steps, error) = Progress::new(&self.plan, rig, &|_| ())
            .run(preamble, None)
            .unwrap_or_default();
        let verdict = Verdict::of_all(steps.iter().map(|step| step.verdict));
        if matches!(verdict, Verdict::Error | Verdict::Aborted) {
            rig.bench.distrust();
        }
        // An earlier step is shown only if it explains why this one has no figures.
        let mut measurements = Vec::new();
        for mut step in steps {
            if step.name == self.step.name || step.verdict != Verdict::Pass {
                // The points come after the figures that are worked out from them.
                step.measurements
                    .sort_by_key(|each| each.declared.point_number().is_some());
                measurements.extend(step.measurements);
            }
        }
        Taken {
            figures: measurements.into_iter().map(Figure::of).collect(),
            is_in_order: verdict == Verdict::Pass,
            error,
        }
    }
}
