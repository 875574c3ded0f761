//! What a station holds while it is open.

use super::deliveries::Deliveries;
use crate::bench::PowerState;
use crate::factory::{fixture::Fixture, plc::Plc, route::RouteEntry};
use crate::link::trace::TraceLog;
use crate::report::daily;
use crate::station::configure::setup::Setup;
use crate::station::error::Gate;
use crate::station::event::{Event, Frontend, Notice};
use crate::station::rig::Rig;
use crate::station::rig::plan::Plan;
use crate::store::central::Inquirer;
use crate::store::{Effort, Indexed, Store};
use std::rc::Rc;
use std::time::Instant;

pub struct Station {
    /// What the station was opened with. The rig and the plan may since have been fitted to another model.
    pub(in crate::station) setup: Setup,
    pub(in crate::station) frontend: Frontend,
    pub(in crate::station) rig: Rig,
    pub(in crate::station) plan: Plan,
    pub(in crate::station) store: Store,
    pub(in crate::station) tell: Rc<dyn Fn(Event)>,
    pub(in crate::station) granted: Vec<Granted>,
    pub(in crate::station) is_signed_in: bool,
    pub(in crate::station) deliveries: Deliveries,
    pub(in crate::station) inquirer: Option<Inquirer>,
    /// Whether the last run was made without the central database.
    pub(in crate::station) is_in_outage: bool,
    pub(in crate::station) line: FactoryLine,
}

pub struct FactoryLine {
    pub route: Option<RouteEntry>,
    pub trace: Option<TraceLog>,
    pub fixture: Option<Fixture>,
    pub plc: Option<Plc>,
    /// The time at which a faulty bench was last tried, since the last run.
    pub last_wake: Option<Instant>,
    pub under_lid: Option<UnderLid>,
}

/// The label of the last run, and how often the lid had opened before it.
pub struct UnderLid {
    pub serial: String,
    pub openings: u64,
}

/// A gate that a supervisor has overridden.
pub struct Granted {
    pub gate: Gate,
    pub supervisor: String,
    pub reason: String,
}

impl Station {
    pub fn power(&self) -> PowerState {
        self.rig.bench.power.state()
    }

    /// Brings the daily CSV and the index up to date with the records.
    pub(super) fn update_copies(&self) {
        if let Err(error) = daily::catch_up(&self.store) {
            self.warn(error.to_string());
        }
        // Whoever reads the index next adds what it lacks, so the operator need not hear of an error.
        self.store.update_index(Effort::Slight, &mut |_| {}).ok();
    }

    pub(super) fn is_granted(&self, gate: &Gate) -> bool {
        self.granted.iter().any(|granted| granted.gate == *gate)
    }

    pub(super) fn warn(&self, warning: String) {
        (self.tell)(Event::Notice(Notice::Other(warning)));
    }

    pub fn store(&self) -> &Store {
        &self.store
    }
}
