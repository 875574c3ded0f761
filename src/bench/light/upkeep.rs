//! What only calibration, the doctor and the studies need. No check uses any of this.

use super::LightReader;
use super::warming::Warming;
use crate::analysis::image::Frame;
use crate::base::units::Place;
use crate::bench::camera::NoCalibration;
use crate::bench::camera::calibration::Calibration;
use crate::bench::roles::{Reading, Target};
use crate::link::BenchResult;
use std::rc::Rc;

impl LightReader {
    pub fn set_warming(&mut self, warming: Option<Warming>) {
        self.warming = warming;
    }

    pub fn set_camera_calibration(&mut self, calibration: Calibration) {
        if let Some(imager) = &mut self.imager {
            imager.calibrate(calibration);
        }
    }

    pub fn camera_calibration(&self) -> Result<Rc<Calibration>, NoCalibration> {
        self.imager
            .as_ref()
            .ok_or(NoCalibration::Missing)?
            .calibration()
    }

    pub fn camera_identity(&self) -> Option<String> {
        self.imager.as_ref()?.state.identity.clone()
    }

    /// Takes one frame at the camera's full resolution.
    pub fn grab_frame(&self) -> BenchResult<Frame> {
        self.imager()?.grab(1)
    }

    /// From now on the camera only keeps each unit's white frame, and the meter reads every point.
    pub fn keep_white_frames(&mut self) {
        if let Some(imager) = &mut self.imager {
            imager.learn();
        }
    }

    pub fn take_white_frame(&mut self) -> Option<Frame> {
        self.imager.as_mut()?.take_learnt()
    }

    /// Says whether the camera left the last unit to the meter.
    pub fn was_left_to_meter(&self) -> bool {
        self.is_left_to_meter
    }

    /// Puts the meter in its place, unless a probe is there, and waits until it is still.
    pub fn settle_at(&mut self, target: Target) -> BenchResult<()> {
        if self.has_probe_at(target.place) {
            return Ok(());
        }
        self.stage.aim(target)?;
        self.stage.await_stillness()
    }

    /// Drives the stage to each place in turn, and confirms that it got there.
    pub fn try_travel(&mut self, places: &[Place]) -> BenchResult<()> {
        self.stage.check_reach(places.iter().copied())?;
        for &place in places {
            self.move_to(Target { place, point: None })?;
            self.stage.confirm_place()?;
        }
        Ok(())
    }

    /// Starts every meter where it stands. Each uncorrected reading is fetched when the iterator reaches it.
    pub fn read_every_meter(
        &self,
    ) -> BenchResult<impl Iterator<Item = BenchResult<Reading>> + use<>> {
        let probes = self.meters.probes.iter();
        let mut meters: Vec<_> = probes.map(|(_, probe)| probe.clone()).collect();
        if self.meters.has_moving {
            meters.push(self.meters.moving.clone());
        }
        for meter in &meters {
            meter.start()?;
        }
        let roles = meters.into_iter().map(|meter| meter.role);
        Ok(roles.map(|role| role.with(|meter| meter.await_taken().and_then(|()| meter.finish()))))
    }
}
