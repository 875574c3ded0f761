//! A bench built for one model, with the file that it was built from.

pub mod assemble;
pub mod cautions;
mod lock;
pub mod plan;

use crate::base::clock::{Pace, RealClock, VirtualClock};
use crate::base::error::InputError;
use crate::bench::Bench;
use crate::link::{BenchError, BenchResult, Pacer};
use crate::record::{ErrorKind, Identity};
use crate::sim::{self, SimulatedOperator, Simulator};
use crate::spec::Model;
use crate::station::configure::file::StationFile;
use crate::station::configure::setup::Setup;
use crate::station::event::{Condition, Event, Frontend, Health};
use crate::system;
use lock::BenchLock;
use std::rc::Rc;

pub struct Rig {
    pub file: Rc<StationFile>,
    pub model: Rc<Model>,
    pub bench: Bench,
    pub simulator: Option<Simulator>,
    pub pace: Pace,
    /// The lock comes after the bench, so that it is released only once the bench has powered down.
    pub lock: BenchLock,
}

/// Refuses drivers that this system lacks. Reading the file does not, since `sync` and the reports use it on any system.
fn refuse_linux_only(file: &StationFile) -> Result<(), InputError> {
    for (name, entry) in file.in_use() {
        if entry.driver.link.is_linux_only() && file.is_reached(entry) && !system::HAS_DEVICE_FILES
        {
            let why = format!(
                "the `{}` driver needs Linux; use another, or a plug-in",
                entry.driver.name
            );
            return Err(file.refuse(&["instruments", name, "driver"], why));
        }
    }
    Ok(())
}

impl Rig {
    /// Builds the rig without touching any instrument.
    pub fn new(setup: &Setup, frontend: &Frontend) -> Result<Self, InputError> {
        let file = Rc::new(setup.file.clone().fitted_to(&setup.model));
        refuse_linux_only(&file)?;
        if file.supply.is_some() {
            setup.model.ensure_ratings()?;
        }
        let mut model = setup.model.clone();
        model.label = file.labels(&model);
        let model = Rc::new(model);
        let mut simulator = None;
        if file.has_simulator() {
            simulator = Some(Simulator::new(VirtualClock::shared(setup.pace), &model)?);
        }
        let clock = simulator
            .as_ref()
            .map_or_else(RealClock::shared, |simulator| simulator.clock.clone());
        let operator = match simulator.clone() {
            Some(simulator) => {
                let watcher = if frontend.confirms_simulated_prompts {
                    Some(frontend.operator.clone())
                } else {
                    None
                };
                Rc::new(SimulatedOperator::new(simulator, watcher))
            }
            None => frontend.operator.clone(),
        };
        let pacer = Pacer::new(clock);
        let trace = setup.trace.clone();
        let tell = frontend.tell.clone();
        let links = assemble::Links {
            file: &file,
            simulator: simulator.as_ref(),
            pacer,
            trace,
        };
        let bench = assemble::bench(
            &links,
            &model,
            operator,
            Box::new(move |state| tell(Event::Power(state))),
        )?;
        Ok(Self {
            file,
            model,
            bench,
            simulator,
            pace: setup.pace,
            lock: BenchLock::default(),
        })
    }

    /// Takes the bench, makes it safe, and sets it up if it needs that.
    pub fn ready(&mut self) -> BenchResult<()> {
        if let Err(error) = self.lock.take(&self.file) {
            if error.kind == ErrorKind::Busy {
                self.bench.power.note_held_elsewhere();
            }
            return Err(error);
        }
        self.bench.ready()?;
        // Simulated instruments are kept out of real records.
        for found in self.bench.identities() {
            if !self.file.is_simulated() && found.identity.contains(sim::SERIAL_NUMBER) {
                let detail = "is simulated, and the station file does not say so";
                return Err(BenchError::new(ErrorKind::WrongInstrument, detail).of(&found.name));
            }
        }
        Ok(())
    }

    pub fn identities(&self) -> Vec<Identity> {
        let dated = |identity: &Identity| Identity {
            calibration_due: self.file.instruments[&identity.name].calibration_due,
            ..identity.clone()
        };
        self.bench.identities().iter().map(dated).collect()
    }

    pub fn health(&self, error: Option<&BenchError>) -> Vec<Health> {
        let culprit = error
            .filter(|error| error.kind != ErrorKind::NoContact)
            .and_then(|error| error.instrument.as_ref());
        let answered = self.bench.identities();
        let mut all = Vec::new();
        for instrument in &self.bench.instruments {
            let condition = if culprit == Some(&instrument.name) {
                Condition::Failed
            } else if answered.iter().any(|found| found.name == instrument.name) {
                Condition::Working
            } else {
                Condition::NotReached
            };
            all.push(Health {
                instrument: instrument.name.clone(),
                condition,
            });
        }
        all
    }
}
