//! A panel as one frame shows it. The station and `analyze image` both go through this.

use super::calibration::Calibration;
use crate::analysis::image::defects::Field;
use crate::analysis::image::{BadFrame, Frame, Grid, Outline, Sensor, SizeMm, resample};
use crate::base::units::Place;
use crate::spec::Model;
use crate::spec::pattern::Pattern;

#[derive(Clone, Copy)]
pub struct Optics<'a> {
    pub sensor: &'a Sensor,
    /// Without a calibration, the lens is judged by the panel's edges, and the panel may lie anywhere.
    pub calibration: Option<&'a Calibration>,
}

impl<'a> Optics<'a> {
    pub fn of(calibration: &'a Calibration) -> Self {
        Self {
            sensor: &calibration.sensor,
            calibration: Some(calibration),
        }
    }

    /// Fixes the frame's hot pixels, and then finds the panel.
    pub fn find(self, frame: &mut Frame) -> Result<Outline, BadFrame> {
        self.sensor.fix(frame)?;
        Outline::find(frame, self.calibration.map(|calibration| calibration.k1))
    }

    /// Finds the panel, in a frame that must be fit to measure.
    pub fn register(self, frame: &mut Frame, size: SizeMm) -> Result<Outline, BadFrame> {
        let outline = self.find(frame)?;
        self.check_counts(frame, &outline)?;
        self.check_view(frame, &outline, size)?;
        Ok(outline)
    }

    /// Refuses a frame whose counts cannot be believed.
    pub fn check_counts(self, frame: &Frame, outline: &Outline) -> Result<(), BadFrame> {
        /// Below this, noise alone gives counts of 0.
        const LEAST_BLACK_LEVEL: f32 = 0.005;
        frame.check_counts(
            &outline.corners,
            self.sensor.dark >= LEAST_BLACK_LEVEL * f32::from(frame.full_scale),
        )
    }

    /// Refuses a panel that does not lie and look as it did in the calibration.
    pub fn check_view(
        self,
        frame: &Frame,
        outline: &Outline,
        size: SizeMm,
    ) -> Result<(), BadFrame> {
        const MOST_SHIFT_MM: f64 = 5.0;
        /// This is three columns or two rows of 1366 x 768.
        const ASPECT_WITHIN: f64 = 0.002;
        outline.check(size)?;
        let Some(calibration) = self.calibration else {
            return Ok(());
        };
        let binning = (self.sensor.width / frame.width) as f64;
        let shifts = outline
            .corners
            .iter()
            .zip(calibration.corners)
            .map(|(&seen, usual)| (seen - usual * binning.recip()).length());
        let by_mm = shifts.fold(0.0, f64::max) * size.width / outline.extent().x;
        if by_mm > MOST_SHIFT_MM {
            return Err(BadFrame::Misplaced { by_mm });
        }
        let found = outline.aspect();
        let usual = calibration.aspect;
        if (found / usual - 1.0).abs() > ASPECT_WITHIN {
            return Err(BadFrame::CutShort { found, usual });
        }
        Ok(())
    }

    /// Resamples the frame to the panel's own pixels, or to squares of `coarseness` of them.
    pub fn light(self, frame: &Frame, outline: &Outline, model: &Model, coarseness: usize) -> Grid {
        let cells = |pixels: u16| usize::from(pixels).div_ceil(coarseness).max(1);
        resample(
            frame,
            self.sensor,
            outline,
            cells(model.resolution.width),
            cells(model.resolution.height),
        )
    }
}

/// Says how a pattern is searched for defects. `white` is the background of white, at the same exposure.
pub fn field_of(pattern: Pattern, white: Option<&Grid>) -> Field<'_> {
    match pattern {
        Pattern::Black => Field::Black(white),
        Pattern::Red | Pattern::Green | Pattern::Blue => Field::Primary,
        _ => Field::WhiteOrGrey,
    }
}

/// The counts within a spot meter's field, at a model's centre and at each of its points.
pub struct Spots {
    pub centre: f64,
    pub points: Vec<f64>,
}

impl Spots {
    pub fn of(light: &Grid, model: &Model, radius_mm: f64) -> Result<Self, BadFrame> {
        /// In fewer steps than this, rounding alone is a percent.
        const LEAST_COUNTS: f64 = 40.0;
        let mean = |place: Place| light.spot_mean(place, radius_mm, model.size());
        let centre = mean(model.centre());
        let points: Vec<f64> = model.points.places.iter().copied().map(mean).collect();
        if points.iter().fold(centre, |most, &counts| most.max(counts)) < LEAST_COUNTS {
            return Err(BadFrame::TooDark);
        }
        Ok(Self { centre, points })
    }

    /// Gives the points' counts as a meter would read them square on.
    pub fn corrected(&self, calibration: &Calibration) -> Vec<f64> {
        self.points
            .iter()
            .zip(&calibration.points)
            .map(|(counts, point)| counts * point.ratio)
            .collect()
    }
}
