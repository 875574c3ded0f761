//! How a camera did in a study: what it left to the meter, and what it showed the inspector.

use crate::record::{Fact, StepRecord};
use crate::sim::is_taken_for;
use crate::spec::visual::{Defect, VisualRules};
use crate::station::commission::dry_run::fact_of;

#[derive(Debug, Clone, Copy, Default, serde::Serialize)]
pub struct CameraTally {
    pub to_meter: u32,
    /// The units that came as far as the inspection.
    pub inspected: u32,
    pub dots: u32,
    pub dots_found: u32,
    pub false_alarms: u32,
}

impl CameraTally {
    /// Compares what the camera proposed to the inspector with the panel's real defects.
    pub(super) fn add_inspection(
        &mut self,
        steps: &[StepRecord],
        rules: &VisualRules,
        real: &[Defect],
    ) {
        let list = fact_of(steps, Fact::PROPOSED).unwrap_or_default();
        let (proposed, _): (Vec<Defect>, Vec<_>) = rules.parse_list(list).into_iter().unzip();
        self.inspected += 1;
        let is_dot = |kind| rules.defects.get(kind).is_some_and(|rule| rule.is_dot());
        for dot in real.iter().filter(|defect| is_dot(&defect.kind)) {
            self.dots += 1;
            self.dots_found +=
                u32::from(proposed.iter().any(|proposal| is_taken_for(proposal, dot)));
        }
        let is_false =
            |proposal: &&Defect| !real.iter().any(|defect| is_taken_for(proposal, defect));
        self.false_alarms += proposed.iter().filter(is_false).count() as u32;
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.to_meter += other.to_meter;
        self.inspected += other.inspected;
        self.dots += other.dots;
        self.dots_found += other.dots_found;
        self.false_alarms += other.false_alarms;
    }
}
