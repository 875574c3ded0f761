//! A station: a bench, a model and a plan, taking one unit after another from scan to saved record.

mod assemble;
pub mod file;
mod instrument;
mod links;
pub mod plan;
pub mod signals;
mod twin;
mod unit;
mod validate;

pub use file::StationFile;

use crate::base::clock::{RealClock, VirtualClock};
use crate::base::error::InputError;
use crate::base::hash::{sha256, unique_id};
use crate::bench::operator::Operator;
use crate::bench::{Bench, PowerState};
use crate::link::{BenchError, BenchResult, Pacer, StopSignal};
use crate::record::{self, Fact, Identity, Measurement, PlannedStep, Run, RunHeader, StepRecord, Trouble};
use crate::report::daily;
use crate::sim::{self, Hands, Simulator, Specimen};
use crate::spec::Model;
use crate::spec::label::Label;
use crate::store::{Store, StoreError};
use plan::Plan;
use std::path::PathBuf;
use std::rc::Rc;

/// What a face may show while a unit is tested. The verdict is not among these: it comes once it is saved.
#[derive(Debug, Clone)]
pub enum Event {
    Began(Box<RunHeader>, Vec<PlannedStep>),
    StepBegan(usize),
    Measured(Box<Measurement>),
    StepEnded(usize, StepRecord),
    Power(PowerState),
    /// Something to mend that stops no test.
    Warning(String),
}

#[derive(Debug, Clone, thiserror::Error)]
pub enum StationError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Store(#[from] StoreError),
}

#[derive(Debug, Clone)]
pub struct Setup {
    pub file: StationFile,
    pub model: Model,
    pub plan: String,
    pub data: PathBuf,
    /// Whether a simulation in this process runs in virtual time.
    pub fast: bool,
}

/// The unit to test, and who tests it.
#[derive(Debug, Clone)]
pub struct Job {
    pub label: Label,
    pub operator: Option<String>,
    pub lot: Option<String>,
    /// On a simulated bench, the panel that carries the label.
    pub specimen: Specimen,
}

/// How a station reaches the person in front of it.
pub struct Face {
    pub tell: Rc<dyn Fn(Event)>,
    pub operator: Rc<dyn Operator>,
    /// Whether that person also confirms the prompts of a simulated bench.
    pub confirms_simulated_prompts: bool,
}

pub struct Station {
    file: StationFile,
    model: Rc<Model>,
    plan: Plan,
    bench: Bench,
    simulator: Option<Simulator>,
    store: Store,
    tell: Rc<dyn Fn(Event)>,
}

impl Station {
    /// Touches no instrument.
    pub fn open(setup: Setup, face: Face) -> Result<Self, StationError> {
        let Setup { file, model, plan, data, fast } = setup;
        let (bench, model, simulator) = build_bench(&file, model, fast, &face)?;
        let plan = Plan::new(&plan, &file, &model, &bench)?;
        let store = Store::open(&data, file.is_simulated())?;
        let station = Self { file, model, plan, bench, simulator, store, tell: face.tell };
        station.update_daily_csv();
        Ok(station)
    }

    /// The run, once it is on disk.
    pub fn test(&mut self, job: Job, stop: StopSignal) -> Result<Run, StationError> {
        self.simulator.iter().for_each(|simulator| simulator.fit(&job.specimen, &job.label.serial));
        self.bench.pacer.obey(stop);
        let header = RunHeader {
            id: unique_id(),
            serial: job.label.serial,
            manufactured: job.label.date,
            model: self.model.name.clone(),
            plan: self.plan.name.clone(),
            station: self.file.name.clone(),
            operator: job.operator,
            lot: job.lot,
            carton: None,
            golden: false,
            stress: None,
            simulated: self.file.is_simulated(),
            started: record::now(),
            software: concat!("panelcheck ", env!("CARGO_PKG_VERSION")).to_owned(),
            limits_sha256: sha256(&self.model.source),
            station_sha256: sha256(&self.file.source),
        };
        let facts = job.label.warning.iter().map(|warning| Fact::new(Fact::LABEL_WARNING, warning)).collect();
        job.label.warning.into_iter().for_each(|warning| (self.tell)(Event::Warning(warning)));
        let run = self.run(header, facts)?;
        for harm in self.simulator.iter().flat_map(Simulator::harms) {
            (self.tell)(Event::Warning(format!("the simulated panel noticed that {harm}")));
        }
        self.update_daily_csv();
        Ok(run)
    }

    pub fn power(&self) -> PowerState {
        self.bench.power.state()
    }

    fn identities(&self) -> Vec<Identity> {
        identities(&self.bench, &self.file)
    }

    fn update_daily_csv(&self) {
        daily::catch_up(&self.store).unwrap_or_else(|warning| (self.tell)(Event::Warning(warning)));
    }
}

fn build_bench(
    file: &StationFile,
    model: Model,
    fast: bool,
    face: &Face,
) -> Result<(Bench, Rc<Model>, Option<Simulator>), InputError> {
    let virtual_clock = || if fast { VirtualClock::fast() } else { VirtualClock::paced() };
    let simulator = file.has_simulator().then(|| Simulator::new(virtual_clock(), &model));
    let clock = simulator.as_ref().map_or_else(RealClock::shared, |simulator| simulator.clock.clone());
    let operator = match simulator.clone() {
        Some(simulator) => {
            Rc::new(Hands { simulator, watcher: face.confirms_simulated_prompts.then(|| face.operator.clone()) })
        }
        None => face.operator.clone(),
    };
    let (model, tell) = (Rc::new(model), face.tell.clone());
    let links = links::Links { file, simulator: simulator.as_ref(), pacer: Pacer::new(clock) };
    let bench = assemble::bench(&links, &model, operator, Box::new(move |state| tell(Event::Power(state))))?;
    Ok((bench, model, simulator))
}

fn identities(bench: &Bench, _file: &StationFile) -> Vec<Identity> {
    bench.identities().to_vec()
}

/// Keeps simulated instruments out of real records.
fn refuse_impostors(bench: &Bench, simulated: bool) -> BenchResult<()> {
    match bench.identities().iter().find(|each| !simulated && each.identity.contains(sim::SERIAL_NUMBER)) {
        Some(each) => {
            Err(BenchError::new(Trouble::WrongInstrument, "is simulated, and the station file does not say so")
                .of(&each.name))
        }
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests;
