//! A station's bench and plan in the simulator, with no gates and no records, for studies of the station itself.

use crate::base::clock::Pace;
use crate::base::error::InputError;
use crate::bench::camera::calibration::Calibration;
use crate::bench::light::warming::Warming;
use crate::record::{Fact, StepRecord, Verdict};
use crate::sim::Simulator;
use crate::station::configure::setup::Setup;
use crate::station::error::StationError;
use crate::station::event::{Frontend, Notice};
use crate::station::rig::plan::Plan;
use crate::station::rig::{Rig, cautions};
use crate::station::run::calibrate;
use crate::station::run::unit::{Preamble, Progress};

pub struct DryRun {
    pub(in crate::station) rig: Rig,
    pub(in crate::station) plan: Plan,
    pub(in crate::station) simulator: Simulator,
    /// The last run may have ended before a manual setting was put back.
    was_cut_short: bool,
    was_meter_away: bool,
}

/// What `calibrate` would have learnt on the simulated bench.
#[derive(Clone, Default)]
pub struct Calibrations {
    camera: Option<Calibration>,
    warming: Option<Warming>,
}

impl Calibrations {
    /// Calibrates the camera, if there is one, on panels that `seed` chooses.
    pub fn of_camera(setup: &Setup, seed: u32) -> Result<Self, InputError> {
        let mut calibrations = Self::default();
        if setup.file.camera.is_some() {
            calibrations.camera = Some(learn(setup, seed, calibrate::camera::learn)?);
        }
        Ok(calibrations)
    }

    pub fn with_warming(mut self, setup: &Setup, seed: u32) -> Result<Self, InputError> {
        self.warming = Some(learn(setup, seed, calibrate::warming::learn)?);
        Ok(self)
    }
}

fn learn<T>(
    setup: &Setup,
    seed: u32,
    how: fn(&mut Rig, &calibrate::Request) -> Result<T, StationError>,
) -> Result<T, InputError> {
    calibrate::simulated(&setup.file, &setup.model, seed, how).map_err(|error| {
        let why = format!("its simulated bench cannot be calibrated: {error}");
        InputError::in_file(&setup.file.path, why)
    })
}

impl DryRun {
    /// The bench is simulated whatever its file says, so no instrument is touched.
    pub fn open(setup: &Setup) -> Result<Self, InputError> {
        Self::calibrated(setup, Calibrations::default())
    }

    /// Opens a dry run with calibrations that have been made already. A camera that has none is given one.
    pub fn calibrated(setup: &Setup, calibrations: Calibrations) -> Result<Self, InputError> {
        let setup = Setup {
            pace: Pace::Instant,
            file: setup.file.wholly_simulated(),
            ..setup.clone()
        };
        let mut rig = Rig::new(&setup, &Frontend::unwatched())?;
        if rig.bench.light.has_camera() {
            rig.bench
                .light
                .set_camera_calibration(match calibrations.camera {
                    Some(made) => made,
                    None => learn(&setup, 0, calibrate::camera::learn)?,
                });
        }
        rig.bench.light.set_warming(calibrations.warming);
        let mut plan = Plan::new(&setup.plan, &rig)?;
        plan.drop_site_steps();
        let simulator = rig
            .simulator
            .clone()
            .ok_or_else(|| InputError::in_file(&setup.file.path, "cannot be simulated"))?;
        Ok(Self {
            rig,
            plan,
            simulator,
            was_cut_short: false,
            was_meter_away: false,
        })
    }

    pub fn cautions(&self) -> Vec<Notice> {
        let mut cautions = cautions::cautions(&self.rig, &self.plan);
        if !self.rig.file.steps.is_empty() || !self.rig.model.steps.is_empty() {
            cautions.push(Notice::Caution(
                "the site's own steps are left out of this study".to_owned(),
            ));
        }
        cautions
    }

    /// Tests the panel that is in the simulated fixture.
    pub(in crate::station) fn run(&mut self) -> Vec<StepRecord> {
        let preamble = Preamble {
            facts: Vec::new(),
            knobs_turned: self.was_cut_short,
            meter_away: self.was_meter_away,
        };
        let progress = Progress::new(&self.plan, &mut self.rig, &|_| ());
        // Only the records can fail, and there are none.
        let steps = progress
            .run(preamble, None)
            .map(|(steps, _)| steps)
            .unwrap_or_default();
        self.was_cut_short = matches!(verdict_of(&steps), Verdict::Error | Verdict::Aborted);
        self.was_meter_away = fact_of(&steps, Fact::METER_AWAY).is_some();
        if self.was_cut_short {
            self.rig.bench.distrust();
        }
        steps
    }
}

pub(in crate::station) fn verdict_of(steps: &[StepRecord]) -> Verdict {
    Verdict::of_all(steps.iter().map(|step| step.verdict))
}

pub(super) fn fact_of<'a>(steps: &'a [StepRecord], key: &str) -> Option<&'a str> {
    let fact = steps
        .iter()
        .flat_map(|step| &step.facts)
        .find(|fact| fact.key == key)?;
    Some(&fact.value)
}
