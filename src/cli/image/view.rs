//! A panel that has been found in an image, and what may be believed of it.

use super::inputs::Known;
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
    pub known: Option<&'a Known>,
    pub hue: Option<Hue>,
    pub knows_black: bool,
    pub knows_flat: bool,
    pub coding: Certainty,
    /// There is none with a calibration, which knows how a whole panel looks.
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
            known,
            ..
        } = *self;
        if let Some(white) = white {
            optics.sensor.fix(frame)?;
            optics.check_counts(white, outline)?;
        }
        optics.check_counts(frame, outline)?;
        let flaw = self.flaw(frame)?;
        self.check_dark(white.unwrap_or(frame))?;
        let check = ImageCheck {
            model,
            pattern,
            calibration: optics.calibration,
            spot_radius_mm: known.map_or(MeterKind::BM_7A.spot_radius_mm, |known| {
                known.calibration.spot_radius_mm
            }),
            thresholds: known
                .and_then(|known| known.file.camera.as_ref())
                .map(|camera| camera.thresholds)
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
            white: white
                .filter(|_| pattern == Pattern::Black)
                .map(|white| background(&optics.light(white, outline, model, 1))),
        };
        check.judge(optics.light(frame, outline, model, 1))
    }

    /// Gives a flaw that leaves the points' figures sound, and fails on one that does not.
    fn flaw(&self, frame: &Frame) -> Result<Option<BadFrame>, BadFrame> {
        let Self { outline, .. } = *self;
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
            // The calibration's ratios hold only where the panel lay then.
            Err(bad @ BadFrame::Misplaced { .. }) => Err(bad),
            other => Ok(other.err()),
        }
    }

    /// Nothing in a frame is darker than its own black level.
    fn check_dark(&self, lit: &Frame) -> Result<(), BadFrame> {
        /// What warmth may move a black level by, as a share of it.
        const DRIFT: f32 = 0.25;
        /// A share of the full scale that changes no figure.
        const NEGLIGIBLE: f32 = 0.005;
        let dark = self.optics.sensor.dark;
        let excess = dark - self.outline.surroundings;
        if excess > DRIFT * dark && excess > NEGLIGIBLE * f32::from(least_scale(lit)) {
            return Err(BadFrame::DarkTooBright);
        }
        Ok(())
    }

    /// Brighter surroundings than a black level can be are lit, and say nothing of it.
    fn possible_black(&self, frame: &Frame) -> Option<f32> {
        let level = self.outline.surroundings;
        let dark = self.optics.sensor.dark;
        let may_be_on_another_scale = dark >= 1.0 && level > Sensor::ANOTHER_SCALE * dark;
        let is_unknown = !self.knows_black || may_be_on_another_scale;
        let most = Sensor::MOST_BLACK_LEVEL * f32::from(frame.full_scale);
        (is_unknown && (1.0..=most).contains(&level)).then_some(level - dark)
    }
}
