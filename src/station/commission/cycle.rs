//! The modelled cycle time of a bench, beside its baseline and its floor.

use super::dry_run::{DryRun, verdict_of};
use crate::base::number::significant;
use crate::bench::roles::{RoleKind, Target};
use crate::bench::route::{self, Stop};
use crate::checks::{Need, Provision};
use crate::record::{StepRecord, Verdict};
use crate::sim::cycle::{Chain, Delays, Demands};
use crate::sim::{Specimen, camera};

pub struct CycleStudy {
    /// The steps of the slower of the route's two directions, on a bench that is set up.
    pub steps: Vec<StepRecord>,
    pub verdict: Verdict,
    pub cycle_s: f64,
    /// The part of the cycle that the operator spends on its prompts.
    pub prompts_s: f64,
    pub baseline: Chain,
    pub floor: Chain,
}

/// How many of a series of ordinary panels the camera left to the meter.
#[derive(Clone, Copy, serde::Serialize)]
pub struct CameraShare {
    pub units: u32,
    pub to_meter: u32,
    pub mean_cycle_s: f64,
}

fn seconds_of(steps: &[StepRecord]) -> f64 {
    significant(steps.iter().map(|step| step.duration_s).sum(), 6)
}

impl DryRun {
    pub fn study_cycle(&mut self) -> CycleStudy {
        let serial = self.rig.model.label.sample(1);
        let [_setting_up, forth, back] = [(); 3].map(|()| {
            self.simulator.fit(&Specimen::default(), &serial);
            let before = self.simulator.time_on_prompts();
            let steps = self.run();
            (steps, self.simulator.time_on_prompts() - before)
        });
        let (steps, prompted) = if seconds_of(&forth.0) > seconds_of(&back.0) {
            forth
        } else {
            back
        };
        let demands = self.demands();
        CycleStudy {
            verdict: verdict_of(&steps),
            cycle_s: seconds_of(&steps),
            prompts_s: prompted.as_secs_f64(),
            steps,
            baseline: demands.baseline(&self.rig.model),
            floor: demands.floor(&self.rig.model),
        }
    }

    pub fn study_camera(&mut self) -> Option<CameraShare> {
        self.rig.file.camera.as_ref()?;
        // An inspection takes six whole frames.
        let units = if self.plan.provides(Provision::Inspection) {
            10
        } else {
            200
        };
        let mut to_meter = 0;
        let mut seconds = 0.0;
        for seed in 0..units {
            let specimen = Specimen {
                seed: Some(seed.into()),
                ..Specimen::default()
            };
            self.simulator.fit(&specimen, "");
            let steps = self.run();
            to_meter += u32::from(self.rig.bench.light.was_left_to_meter());
            seconds += seconds_of(&steps);
        }
        Some(CameraShare {
            units,
            to_meter,
            mean_cycle_s: significant(seconds / f64::from(units), 6),
        })
    }

    /// Lists the readings that the cycle must wait for. Probes that read together count as one, and so do a camera and its
    /// meter.
    fn readings_in_turn(&self) -> Vec<Stop> {
        let centre = Target::centre(&self.rig.model);
        let mut moved = self.plan.route.clone();
        let is_unmoved = |stop: &mut Stop| !self.rig.bench.light.must_move_for(*stop);
        let unmoved = moved.extract_if(.., is_unmoved);
        let at_centre: Vec<Stop> = unmoved
            .map(|stop| Stop::new(stop.pattern, centre))
            .collect();
        [route::shortest(&at_centre), moved].concat()
    }

    fn demands(&self) -> Demands {
        let file = &self.rig.file;
        let model = &self.rig.model;
        let mut declared = Vec::new();
        let mut further = Vec::new();
        let mut prompts = 0;
        let mut lone_frames = 0;
        for check in self.plan.checks() {
            declared.extend(check.readings(model));
            let work = check.extra_work(model, &self.rig.bench);
            further.extend(work.readings);
            prompts += work.prompts;
            lone_frames += check.lone_frames(&self.rig.bench);
        }
        let light = &self.rig.bench.light;
        let has_meter = self.rig.bench.traits.has(RoleKind::Meter);
        let mut steps = self.plan.steps.iter();
        let shows_start = steps.any(|step| step.needs().contains(&Need::FirstLight));
        let must_move = self
            .plan
            .route
            .iter()
            .any(|&stop| light.must_move_for(stop));
        let exposure_ms = file
            .camera
            .as_ref()
            .map_or(0.0, |camera| camera.exposure_ms);
        let delays = Delays {
            meter: file.meter_traits().kind,
            move_settle: if file.positioner.is_operator() {
                None
            } else {
                Some(f64::from(file.method.move_settle_ms) / 1e3)
            },
            pattern_settle: f64::from(file.method.pattern_settle_ms) / 1e3,
            patterns_by_hand: file.patterns.is_operator(),
            warm_up: self.plan.warm_up.as_secs_f64(),
            frame: camera::frame_time(exposure_ms / 1e3),
        };

        Demands {
            declared,
            shared: self.readings_in_turn(),
            further,
            starts: if shows_start && has_meter { 2 } else { 0 },
            lone_frames,
            prompts,
            is_placed_first: must_move
                && !light.has_stage()
                && !light.has_camera()
                && !light.has_probes(),
            delays,
        }
    }
}
