//! The modelled cycle time of the reference bench, beside its baseline and its floor.

use super::{Job, Station, StationError};
use crate::checks::Step;
use crate::link::StopSignal;
use crate::record::Run;
use crate::sim::cycle::{Chain, Demands};

pub struct CycleStudy {
    /// The slower of the tour's two directions, on a bench that is set up.
    pub run: Run,
    pub baseline: Chain,
    pub floor: Chain,
}

impl Station {
    pub fn study_cycle(&mut self, job: Job) -> Result<CycleStudy, StationError> {
        let mut runs = Vec::new();
        for _ in 0..3 {
            runs.push(self.test(job.clone(), StopSignal::default())?);
        }
        let slower = if runs[1].outcome.cycle_s > runs[2].outcome.cycle_s { 1 } else { 2 };
        let (model, has) =
            (&self.rig.model, |wanted: Step| usize::from(self.plan.checks.iter().any(|(step, _)| *step == wanted)));
        let demands = Demands {
            declared: self
                .plan
                .checks
                .iter()
                .flat_map(|(_, check)| check.readings(model))
                .map(|(_, target)| target.place)
                .collect(),
            shared: self.plan.route.iter().map(|(_, target)| target.place).collect(),
            // Dimming takes a prompt, a reading and a prompt to put it back; inspection a prompt a pattern.
            further: has(Step::DimmedPower),
            prompts: 2 * has(Step::DimmedPower) + 6 * has(Step::Visual),
        };
        Ok(CycleStudy { run: runs.swap_remove(slower), baseline: demands.baseline(model), floor: demands.floor(model) })
    }
}
