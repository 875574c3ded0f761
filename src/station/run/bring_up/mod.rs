//! The engineer's mode, for bring-up and repair. It gives no verdict, and adds no run.
//!
//! The whole mode is one call, which borrows the station. So no test can begin meanwhile, and there is one way out,
//! which powers the panel down.

mod controls;
mod figures;
mod message;
mod steps;

pub use figures::{Figure, Value};
pub use message::{Choices, Command, Exit, IDLE_LIMIT, Purpose, Request, Status, Update};

use super::job::Job;
use super::station::Station;
use crate::factory::Readiness;
use crate::factory::fixture::Lamp;
use crate::record::{AuditEvent, EventKind};
use crate::sim::Simulator;
use crate::station::error::{Gate, StationError};
use controls::Controls;
use serde_json::json;

const REASON: &str = "the engineer's mode";

impl Station {
    /// Carries out the engineer's commands until the mode ends. The panel has been powered down by then.
    pub fn bring_up(
        &mut self,
        request: Request,
        update: &dyn Fn(Update),
    ) -> Result<Exit, StationError> {
        if let Some(plc) = &self.line.plc {
            plc.set(Readiness::Unsafe);
        }
        let who = self.admit(&request)?;
        let details = json!({"model": self.rig.model.name, "reason": REASON});
        let station = &self.rig.file.name;
        let event = AuditEvent::new(EventKind::BRING_UP, station, who.as_deref(), details);
        self.store.add_audit_event(&event)?;
        self.light_lamp(Some(Lamp::Testing));
        if let Some(simulator) = &self.rig.simulator {
            simulator.fit(&request.specimen, "");
        }
        let exit = Controls::new(&mut self.rig, &self.plan, update, &*self.tell).serve(&request);
        for harm in self.rig.simulator.iter().flat_map(Simulator::harms) {
            self.warn(format!("the simulated panel noticed that {harm}"));
        }
        if self.is_unpowered() {
            self.light_lamp(None);
        }
        self.line.last_wake = None;
        Ok(exit)
    }

    /// Checks that this person may enter, and gives the name for the record.
    fn admit(&self, request: &Request) -> Result<Option<String>, StationError> {
        if !self.rig.file.discipline.supervisors.is_empty() {
            let pin = request.pin.as_deref().ok_or(StationError::WrongPin)?;
            return Ok(Some(self.supervisor(pin, REASON)?.name().to_owned()));
        }
        let job = Job {
            badge: request.badge.clone(),
            ..Job::default()
        };
        if self.lacks_badge(&job) {
            return Err(StationError::Gated(vec![Gate::SignIn]));
        }
        Ok(self.operator(&job)?)
    }

    fn light_lamp(&self, lamp: Option<Lamp>) {
        if let Some(fixture) = &self.line.fixture {
            fixture.light(lamp);
        }
    }
}
