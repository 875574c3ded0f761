//! Judges one image of a panel, taken elsewhere.

mod counts;
mod doubts;

use super::luminance::LuminanceCheck;
use super::proof::gross::PRIMARIES;
use super::uncertainty::is_too_close_for_camera;
use crate::analysis::image::defects::{DotDoubt, Field, Findings, Found, Kind, Search, Thresholds};
use crate::analysis::image::{
    BadFrame, Frame, Grid, Hue, Outline, Point, Sensor, Shadow, Shape, halo_width, is_hot_pixel,
};
use crate::base::units::Nits;
use crate::bench::camera::calibration::{Calibration, LEAST_UNCERTAINTY};
use crate::bench::camera::view::{Spots, field_of};
use crate::import::image::Certainty;
use crate::record::{Blame, Measurement, Verdict};
use crate::spec::Model;
use crate::spec::catalogue::UNIFORMITY_PREFIX;
use crate::spec::pattern::Pattern;

pub struct ImageCheck<'a> {
    pub model: &'a Model,
    pub pattern: Pattern,
    pub calibration: Option<&'a Calibration>,
    pub spot_radius_mm: f64,
    pub thresholds: Thresholds,
    pub frame: &'a Frame,
    pub outline: &'a Outline,
    /// The hue of the panel, if the image has colour.
    pub hue: Option<Hue>,
    /// The most that can be left of the camera's black level, in counts.
    pub possible_black: Option<f32>,
    /// Without a flat field, the shadow of dust on the sensor looks like mura.
    pub knows_flat: bool,
    pub coding: Certainty,
    /// With no calibration to compare the lit area with, only this shows a dead band.
    pub shape: Option<Shape>,
    /// A flaw of the view that allows no verdict, but leaves the points' figures sound.
    pub flaw: Option<BadFrame>,
    /// Compression makes dots, lines and patches of its own.
    pub is_lossy: bool,
    /// The counts that have been taken off as the camera's black level.
    pub dark: f32,
    /// The background of white, for a black image.
    pub white: Option<Grid>,
}

#[derive(Default)]
pub struct Judged {
    pub measurements: Vec<Measurement>,
    /// The points on white, each as a share of the centre.
    pub points: Vec<f64>,
    pub defects: Vec<Found>,
    pub doubt: Option<DotDoubt>,
    /// Why the image gets no verdict, whatever its figures are.
    pub flaw: Option<BadFrame>,
}

impl ImageCheck<'_> {
    /// Judges the image. `light` is on the panel's own pixels.
    pub fn judge(&self, light: Grid) -> Result<Judged, BadFrame> {
        self.check_hue()?;
        let mut judged = Judged {
            flaw: self.flaw,
            ..Judged::default()
        };
        let mut doubts = Vec::new();
        let mut shows_without_white = false;
        if self.pattern == Pattern::Black {
            self.check_is_black(&light)?;
            shows_without_white = self.shows_without_doubtful_white(&light);
        } else {
            let spots = Spots::of(&light, self.model, self.spot_radius_mm)?;
            let counts = match self.calibration {
                Some(calibration) => spots.corrected(calibration),
                None => spots.points,
            };
            if self.pattern == Pattern::White {
                judged.measurements = self.uniformities(&counts);
                judged.points = counts.iter().map(|counts| counts / spots.centre).collect();
                doubts = self.doubts_of_uniformity(&counts);
            } else {
                doubts = self.doubts_of_defects(&light, &counts);
            }
        }
        let shadow = self.deep_shadow(&light);
        if !matches!(self.flaw, Some(BadFrame::Blurred { .. })) {
            self.add_defects(light, &mut judged);
        }
        if judged.flaw.is_none() && !judged.measurements.iter().any(Measurement::is_bad) {
            judged.flaw = self
                .shape
                .and_then(|shape| shape.check_is_whole().err())
                .or(shadow);
            if shows_without_white {
                judged.flaw.get_or_insert(BadFrame::WhiteTooBright);
            }
        }
        judged.measurements = doubts::apply(&doubts, judged.measurements);
        Ok(judged)
    }

    fn add_defects(&self, light: Grid, judged: &mut Judged) {
        let findings = self.search(light);
        let is_uneven = judged
            .measurements
            .iter()
            .any(|row| row.verdict == Verdict::Fail);
        judged
            .measurements
            .extend(self.counted(&findings, is_uneven));
        judged.defects = findings.found;
        judged.doubt = findings.doubt;
    }

    fn check_hue(&self) -> Result<(), BadFrame> {
        let Some(hue) = self.hue else {
            return Ok(());
        };
        match PRIMARIES.iter().position(|&each| each == self.pattern) {
            Some(channel) if !hue.is_of(channel) => Err(BadFrame::NotPrimary),
            // If there is a white image to compare with, the level shows a wrong pattern.
            None if hue.is_primary() && self.white.is_none() => Err(BadFrame::NotNeutral),
            None if hue.lacks_a_colour() && self.pattern != Pattern::Black => {
                Err(BadFrame::LacksColour)
            }
            _ => Ok(()),
        }
    }

    /// Faint shadows are judged on grey alone, but a gross one is a defect on any lit pattern.
    fn deep_shadow(&self, light: &Grid) -> Option<BadFrame> {
        const GROSS: f32 = 0.2;
        if matches!(self.pattern, Pattern::Black | Pattern::Grey) {
            return None;
        }
        let shadow =
            Shadow::find(light, self.model.size()).filter(|shadow| shadow.depth >= GROSS)?;
        Some(BadFrame::DeepShadow {
            percent: 100.0 * shadow.depth,
        })
    }

    fn check_is_black(&self, light: &Grid) -> Result<(), BadFrame> {
        /// The most that black may give, as a share of white. Blue, the darkest of the other patterns, gives 0.07.
        const MOST_SHARE: f32 = 0.04;
        let Some(white) = &self.white else {
            return Ok(());
        };
        let black_level = self.possible_black.unwrap_or(0.0);
        if light.median() - black_level > MOST_SHARE * (white.median() - black_level) {
            return Err(BadFrame::NotBlack);
        }
        Ok(())
    }

    /// A white whose border outshines the black panel has glare, or a larger scale under which no dot would count.
    fn shows_without_doubtful_white(&self, light: &Grid) -> bool {
        let black = light.median() + self.dark;
        if self.white.is_none() || self.outline.surroundings <= Sensor::ANOTHER_SCALE * black {
            return false;
        }
        let findings = self.search_on(Field::Black(None), light.clone());
        !findings.found.is_empty()
    }

    fn search_on(&self, field: Field, light: Grid) -> Findings {
        /// A JPEG rings throughout each square of so many pixels that an edge crosses.
        const JPEG_BLOCK: f64 = 8.0;
        let size = self.model.size();
        let mut search = Search {
            field,
            size,
            thresholds: self.thresholds,
            edge_width_mm: self.outline.edge_width_mm(size),
            halo_width: halo_width(&light),
        };
        if self.is_lossy {
            let block = JPEG_BLOCK * light.width as f64 / self.outline.extent().x;
            search.halo_width = search.halo_width.max(block.ceil() as usize);
        }
        search.run(light)
    }

    fn search(&self, light: Grid) -> Findings {
        let field = field_of(self.pattern, self.white.as_ref());
        let mut findings = self.search_on(field, light);
        // It was found by its white, so nothing else has shown that it is there.
        let is_unproved = self.white.is_some() && findings.found.is_empty();
        if is_unproved && !self.outline.is_lit_in(self.frame) {
            findings.doubt = Some(DotDoubt::NoLight);
        }
        if findings.found.iter().any(|found| self.is_hot_pixel(found)) {
            findings.doubt = Some(DotDoubt::HotPixels);
        }
        findings
    }

    fn is_hot_pixel(&self, found: &Found) -> bool {
        if found.kind != Kind::BrightDot {
            return false;
        }
        let size = self.model.size();
        let place = Point {
            x: found.place.x_mm / size.width,
            y: found.place.y_mm / size.height,
        };
        is_hot_pixel(
            self.frame,
            self.outline,
            place,
            self.model.resolution.height,
        )
    }

    fn uniformities(&self, counts: &[f64]) -> Vec<Measurement> {
        let share = self
            .calibration
            .map_or(LEAST_UNCERTAINTY, Calibration::uncertainty);
        let readings: Vec<Nits> = counts.iter().copied().map(Nits).collect();
        let mut figures = LuminanceCheck::new(self.model).judge(&readings);
        figures.retain(|figure| figure.name().starts_with(UNIFORMITY_PREFIX));
        let only_if_clear = |figure: Measurement| {
            if figure.value.is_some() && is_too_close_for_camera(&figure, share) {
                return figure.withdrawn(
                    Blame::Station,
                    "too near its limit for a camera; settle it with a spot meter",
                );
            }
            figure
        };
        figures.into_iter().map(only_if_clear).collect()
    }
}
