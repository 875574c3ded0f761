//! Who may change a station's plan.

use crate::station::discipline::Discipline;

pub enum PlanChange {
    /// The station has no plan of that name.
    Unknown,
    Unchanged,
    Allowed {
        to: String,
    },
    NeedsSupervisor {
        from: String,
        to: String,
    },
}

/// A change of plan needs a supervisor wherever a change of model does.
pub fn change(discipline: &Discipline, known: &[String], from: &str, to: &str) -> PlanChange {
    let (from, to) = (from.to_lowercase(), to.to_lowercase());
    if !known.contains(&to) {
        PlanChange::Unknown
    } else if to == from {
        PlanChange::Unchanged
    } else if discipline.supervisors.is_empty() {
        PlanChange::Allowed { to }
    } else {
        PlanChange::NeedsSupervisor { from, to }
    }
}
