//! What a run may ask about the camera.

use super::LightReader;
use super::reading::Scene;
use crate::bench::camera::Imager;
use crate::bench::camera::calibration::Calibration;
use crate::bench::camera::glance::Glance;
use crate::bench::camera::proposals::Proposal;
use crate::bench::roles::Target;
use crate::bench::route::Stop;
use crate::link::{BenchError, BenchResult};
use crate::record::{ErrorKind, Fact, Identity};
use crate::spec::pattern::Pattern;
use std::rc::Rc;

impl LightReader {
    pub fn has_camera(&self) -> bool {
        self.imager.is_some()
    }

    pub fn camera_is_measuring(&self) -> bool {
        let imager = self.imager.as_ref();
        imager.is_some_and(|imager| imager.measuring().is_some())
    }

    /// Says how far a point of the camera's may be from the meter's, as a share.
    pub fn camera_uncertainty(&self) -> f64 {
        let calibration = self.imager.as_ref().and_then(|imager| imager.measuring());
        calibration.map_or(0.0, |calibration| calibration.uncertainty())
    }

    /// Gives the luminance map and its calibration, if the camera has answered a check since this was last called.
    pub fn take_camera_map(&mut self) -> Option<(Fact, Rc<Calibration>)> {
        let imager = self.imager.as_mut()?;
        let map = imager.take_answered()?.fact();
        Some((map, imager.measuring()?.clone()))
    }

    /// Gives the coarse look at the white frame, which the route has taken.
    pub fn white_glance(&self) -> BenchResult<Glance> {
        self.imager()?.white_glance()
    }

    pub(in crate::bench) fn glance(
        &mut self,
        scene: &mut Scene,
        pattern: Pattern,
        meter_at: Option<Target>,
    ) -> BenchResult<Glance> {
        self.finish(scene)?;
        scene.screen.show(pattern)?;
        if let Some(target) = meter_at {
            self.stage.aim(target)?;
            self.stage.await_stillness()?;
        }
        scene.screen.await_settled()?;
        self.imager()?.start_frame()?;
        if let Some(target) = meter_at {
            self.fresh(scene, Stop::new(pattern, target))?;
        }
        self.imager()?.finish_glance()
    }

    pub(in crate::bench) fn propose_defects(
        &mut self,
        scene: &mut Scene,
    ) -> BenchResult<Vec<Proposal>> {
        match &self.imager {
            Some(imager) => imager.propose(scene.screen),
            None => Ok(Vec::new()),
        }
    }

    pub(in crate::bench) fn note_identities(&mut self, connected: &[Identity]) {
        if let Some(imager) = &mut self.imager {
            imager.find_identity(connected);
        }
    }

    pub(super) fn imager(&self) -> BenchResult<&Imager> {
        let missing = || BenchError::new(ErrorKind::NotFound, "the station has no camera");
        self.imager.as_ref().ok_or_else(missing)
    }
}
