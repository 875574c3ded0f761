//! What a station learns from several good panels: how their backlights warm, and how its camera sees them.

pub mod camera;
pub mod warming;

use super::unit::{Preamble, Progress};
use crate::base::clock::Pace;
use crate::base::error::InputError;
use crate::bench::camera::calibration::Calibration;
use crate::bench::light::warming::Warming;
use crate::bench::operator::{CalibrationStep, Prompt};
use crate::bench::roles::RoleKind;
use crate::checks::{Provision, Step};
use crate::link::StopSignal;
use crate::record::{self, AuditEvent, EventKind};
use crate::sim::Specimen;
use crate::spec::Model;
use crate::station::configure::file::{ListedStep, PlanEntry, StationFile};
use crate::station::configure::setup::Setup;
use crate::station::error::StationError;
use crate::station::event::Frontend;
use crate::station::rig::Rig;
use crate::station::rig::plan::Plan;
use crate::store::Store;
use std::time::Duration;

const SIMULATED_PANELS: u32 = 5;

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Subject {
    WarmUp,
    Camera,
}

pub struct Request<'a> {
    pub serials: &'a [String],
    pub specimen: &'a Specimen,
    pub who: Option<&'a str>,
    pub only: Option<Subject>,
    /// How long each panel is left to warm.
    pub warm_for: Duration,
}

#[derive(Default)]
pub struct Learnt {
    pub warming: Option<Warming>,
    pub camera: Option<Calibration>,
}

/// Gives a rig the calibrations that are on record.
pub fn load(rig: &mut Rig, store: Option<&Store>) -> Result<(), StationError> {
    if let Some(store) = store {
        rig.bench
            .light
            .set_warming(warming::stored(store, &rig.model)?);
    }
    camera::load(rig, store)
}

/// Leads the engineer through a calibration, and adds each part to the records as soon as it is done.
pub fn calibrate(
    setup: &Setup,
    frontend: &Frontend,
    request: &Request,
    stop: StopSignal,
) -> Result<Learnt, StationError> {
    super::gates::check_pinned_limits(&setup.file, &setup.model)?;
    let today = record::now().date_naive();
    if let Some((instrument, due)) = setup.file.calibrations().find(|(_, due)| *due < today) {
        let why = format!("`{instrument}` was due for calibration on {due}; see to that first");
        return Err(InputError::in_file(&setup.file.path, why).into());
    }
    let store = Store::open(&setup.data, setup.file.is_simulated())?;
    let mut rig = Rig::new(setup, frontend)?;
    rig.bench.pacer.obey(stop);
    let has_camera = setup.file.camera.is_some();
    // A camera is calibrated every month, and a model's warm-up takes too long to repeat so often.
    let (learns_warming, learns_camera) = match request.only {
        Some(only) => (only == Subject::WarmUp, only == Subject::Camera),
        None if has_camera => (warming::stored(&store, &setup.model)?.is_none(), true),
        None => (true, false),
    };
    let add = |kind, subject: &str, details| {
        let event = AuditEvent::new(kind, subject, request.who, details);
        store.add_audit_event(&event).map(|()| event.id)
    };
    let mut learnt = Learnt::default();
    // The warm-up comes first, while the panels are cold.
    if learns_warming {
        let mut found = warming::learn(&mut rig, request)?;
        let details = serde_json::json!(found);
        found.id = add(EventKind::WARM_UP_CALIBRATION, &setup.model.name, details)?;
        learnt.warming = Some(found);
    }
    if learns_camera {
        let mut found = camera::learn(&mut rig, request)?;
        let details = serde_json::json!(found);
        found.id = add(EventKind::CAMERA_CALIBRATION, &setup.file.name, details)?;
        learnt.camera = Some(found);
    }
    Ok(learnt)
}

/// Learns on a simulated bench of its own, with panels that `seed` chooses.
pub fn simulated<T>(
    file: &StationFile,
    model: &Model,
    seed: u32,
    learn: fn(&mut Rig, &Request) -> Result<T, StationError>,
) -> Result<T, StationError> {
    let setup = Setup {
        file: file.wholly_simulated(),
        model: model.clone(),
        plan: String::new(),
        data: Default::default(),
        pace: Pace::Instant,
        trace: None,
    };
    let serials: Vec<String> = (0..SIMULATED_PANELS)
        .map(|index| format!("SIMULATED-{seed}-{index}"))
        .collect();
    let request = Request {
        serials: &serials,
        specimen: &Specimen::default(),
        who: None,
        only: None,
        warm_for: warming::USUAL_DURATION,
    };
    learn(&mut Rig::new(&setup, &Frontend::unwatched())?, &request)
}

/// Builds the plan for a calibration. It identifies the panel before it powers it, and reads every point.
fn plan(rig: &Rig) -> Result<Plan, InputError> {
    let mut wanted = vec![Provision::EveryPoint];
    if rig.bench.traits.has(RoleKind::Ddc) {
        wanted.push(Provision::Identity);
    }
    let steps = wanted.into_iter().filter_map(Step::providing);
    let entry = PlanEntry {
        steps: Some(steps.map(ListedStep::BuiltIn).collect()),
        ..PlanEntry::default()
    };
    Plan::of("calibration".to_owned(), entry, rig)
}

/// Has a panel fitted, and runs the plan on it. One that does not pass is refused.
fn run_good_panel(
    rig: &mut Rig,
    plan: &Plan,
    step: CalibrationStep,
    serial: &str,
    specimen: &Specimen,
) -> Result<(), StationError> {
    rig.bench.ask(Prompt::Calibration(step))?;
    if let Some(simulator) = &rig.simulator {
        simulator.fit(specimen, serial);
    }
    let preamble = Preamble {
        facts: Vec::new(),
        knobs_turned: false,
        meter_away: true,
    };
    let (steps, error) = Progress::new(plan, rig, &|_| ()).run(preamble, None)?;
    if let Some(error) = error {
        return Err(error.into());
    }
    let mut measurements = steps.iter().flat_map(|step| &step.measurements);
    match measurements.find(|each| each.is_bad()) {
        Some(bad) => Err(InputError::new(format!(
            "{serial} is not a good panel ({}); calibrate with another",
            bad.summary()
        ))
        .into()),
        None => Ok(()),
    }
}
