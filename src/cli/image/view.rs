//! Checks that a panel's image can be trusted, and judges it.

use super::inputs::StationCamera;
use crate::analysis::image::{BadFrame, Frame, Hue, Outline, Sensor, Shape, background};
use crate::bench::camera::view::Optics;
use crate::checks::image::{ImageCheck, Judged};
use crate::import::image::{Certainty, least_scale};
use crate::sim::MeterKind;
use crate::spec::Model;
use crate::spec::pattern::Pattern;

pub struct View<'a> {
    pub optics: Optics<'a>,
    pub outline: &'a Outline,
    pub model: &'a Model,
    pub camera: Option<&'a StationCamera>,
    pub hue: Option<Hue>,
    pub knows_black: bool,
    pub knows_flat: bool,
    pub coding: Certainty,
    /// This is `None` with a calibration, which knows how a whole panel looks.
    pub shape: Option<Shape>,
    pub is_lossy: bool,
}

impl View<'_> {
    pub fn judge(
        &self,
        frame: &mut Frame,
        white: Option<&Frame>,
        pattern: Pattern,
    ) -> Result<Judged, BadFrame> {
        let Self {
            optics,
            outline,
            model,
            camera,
            ..
        } = *self;
        if let Some(white) = white {
            optics.sensor.fix(frame)?;
            optics.check_counts(white, outline)?;
        }
        optics.check_counts(frame, outline)?;
        let flaw = self.flaw(frame)?;
        self.check_dark(white.unwrap_or(frame))?;
        let white_background = match (white, pattern) {
            (Some(white), Pattern::Black) => {
                Some(background(&optics.light(white, outline, model, 1)))
            }
            _ => None,
        };
        let check = ImageCheck {
            model,
            pattern,
            calibration: optics.calibration,
            spot_radius_mm: camera.map_or(MeterKind::BM_7A.spot_radius_mm, |camera| {
                camera.calibration.spot_radius_mm
            }),
            thresholds: camera
                .and_then(|camera| camera.file.camera.as_ref())
                .map(|settings| settings.thresholds)
                .unwrap_or_default(),
            frame,
            outline,
            hue: self.hue,
            possible_black: self.possible_black(frame),
            knows_flat: self.knows_flat,
            coding: self.coding,
            shape: self.shape,
            flaw,
            is_lossy: self.is_lossy,
            dark: optics.sensor.dark,
            white: white_background,
        };
        check.judge(optics.light(frame, outline, model, 1))
    }

    /// Returns a flaw that leaves the points' figures valid, and fails on any other flaw.
    fn flaw(&self, frame: &Frame) -> Result<Option<BadFrame>, BadFrame> {
        let outline = self.outline;
        let size = self.model.size();
        if outline.is_on_its_side(size) {
            return Err(BadFrame::OnItsSide);
        }
        outline.check_pose(size)?;
        let checked = match self.shape {
            Some(shape) => outline
                .check_no_edge_is_dim(size)
                .and(outline.check_focus(size))
                .and(shape.check(Outline::MISSHAPEN_FROM)),
            None => self.optics.check_view(frame, outline, size),
        };
        match checked {
            // The calibration's ratios are valid only where the panel lay during the calibration.
            Err(bad @ BadFrame::Misplaced { .. }) => Err(bad),
            other => Ok(other.err()),
        }
    }

    /// Checks the dark frame. Nothing in a frame is darker than its own black level.
    fn check_dark(&self, lit: &Frame) -> Result<(), BadFrame> {
        /// Temperature may move a black level by this share of it.
        const DRIFT: f32 = 0.25;
        /// This share of the full scale changes no figure.
        const NEGLIGIBLE: f32 = 0.005;
        let dark = self.optics.sensor.dark;
        let excess = dark - self.outline.surroundings;
        if excess > DRIFT * dark && excess > NEGLIGIBLE * f32::from(least_scale(lit)) {
            return Err(BadFrame::DarkTooBright);
        }
        Ok(())
    }

    /// Estimates an unknown black level from the surroundings, unless they are so bright that they must be lit.
    fn possible_black(&self, frame: &Frame) -> Option<f32> {
        let level = self.outline.surroundings;
        let dark = self.optics.sensor.dark;
        let may_be_on_another_scale = dark >= 1.0 && level > Sensor::ANOTHER_SCALE * dark;
        let is_unknown = !self.knows_black || may_be_on_another_scale;
        let most = Sensor::MOST_BLACK_LEVEL * f32::from(frame.full_scale);
        if is_unknown && (1.0..=most).contains(&level) {
            Some(level - dark)
        } else {
            None
        }
    }
}
