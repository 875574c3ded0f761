//! Finds a lit panel in a frame: roughly as its largest bright region, and then by the half-height of each edge.

use super::edges::{CUTS_AN_EDGE, Crossing, crossings, fit, straightest, width_before_blending};
use super::geometry::{Lens, Perspective, Point};
use super::{BadFrame, Frame, Grid, SizeMm, median};
use rayon::prelude::*;

const ROUGH_CELLS: usize = 256;
/// This distance is in widths of the panel. From further off, the same keystone takes more tilt.
pub(super) const FURTHEST_CAMERA: f64 = 4.0;

#[derive(Debug, Clone)]
pub struct Outline {
    /// The corners as they are seen, clockwise from the top left.
    pub corners: [Point; 4],
    /// The counts of the frame's darkest parts.
    pub surroundings: f32,
    pub(super) lens: Lens,
    pub(super) perspective: Perspective,
    /// The width of the widest edge from 10 % to 90 %, in pixels.
    edge_width: f64,
    opposite_edge_width: f64,
}

impl Outline {
    /// How far the aspect of a whole panel may be off, seen square on: four columns of 1366.
    pub const WHOLE_WITHIN: f64 = 0.003;
    /// With an aspect so far off, the lit area may not be the panel's, and nothing in it is held against the panel.
    pub const MISSHAPEN_FROM: f64 = 0.01;

    /// Without `k1`, the lens's distortion is whatever makes the edges straightest.
    pub fn find(frame: &Frame, k1: Option<f64>) -> Result<Self, BadFrame> {
        let side = frame
            .width
            .max(frame.height)
            .div_ceil(ROUGH_CELLS)
            .min(frame.width.min(frame.height));
        let mut rough = frame.block_means(side, side.div_ceil(2));
        // By its root, a dark corner is nearer to the rest of the panel than to the room.
        for value in &mut rough.values {
            *value = value.sqrt();
        }
        let mut ranked: Vec<f32> = rough.values.iter().step_by(7).copied().collect();
        let mut level = |share: f32| {
            let rank = (share * ranked.len() as f32) as usize;
            *ranked.select_nth_unstable_by(rank, f32::total_cmp).1
        };
        let dark = level(0.01);
        let bright = level(0.95);
        for share in [0.5, 0.7, 0.3, 0.85] {
            let corners = rough_corners(&rough, dark + share * (bright - dark));
            if let Some(outline) = corners.and_then(|corners| {
                Self::refine(
                    frame,
                    corners.map(|corner| corner * side as f64),
                    k1,
                    dark * dark,
                )
            }) {
                return Ok(outline);
            }
        }
        // Where only part of a panel clips, that part's border hides its edges.
        if frame.is_largely_at_full_scale() {
            return Err(BadFrame::Clipped);
        }
        Err(BadFrame::NoPanel)
    }

    fn refine(
        frame: &Frame,
        rough: [Point; 4],
        k1: Option<f64>,
        surroundings: f32,
    ) -> Option<Self> {
        /// This is a share of the panel's width.
        const MOST_CROOKED: f64 = 0.002;
        let span = (rough[1] - rough[0])
            .length()
            .max((rough[3] - rough[0]).length());
        let edges: Vec<Vec<Crossing>> = (0..4)
            .into_par_iter()
            .map(|side| crossings(frame, rough[side], rough[(side + 1) % 4], span))
            .collect();
        if edges.iter().any(|edge| 3 * edge.len() < 2 * CUTS_AN_EDGE) {
            return None;
        }
        let centre = Point {
            x: frame.width as f64,
            y: frame.height as f64,
        } * 0.5;
        let lens = Lens {
            k1: k1.unwrap_or_else(|| straightest(&edges, centre)),
            centre,
        };
        let mut lines = Vec::new();
        for edge in &edges {
            let (line, crookedness) = fit(edge, lens);
            if crookedness > MOST_CROOKED * span + 0.5 {
                return None;
            }
            lines.push(line);
        }
        let ideal: [Point; 4] =
            std::array::from_fn(|corner| lines[(corner + 3) % 4].meets(lines[corner]));
        let corners = ideal.map(|corner| lens.distort(corner));
        let is_inside = |corner: &Point| {
            (0.0..2.0 * centre.x).contains(&corner.x) && (0.0..2.0 * centre.y).contains(&corner.y)
        };
        let is_near_rough = corners
            .iter()
            .zip(rough)
            .all(|(&corner, rough)| (corner - rough).length() < 0.2 * span);
        // A frame that is smeared one way has only two wide edges.
        let median_width = |edge: &Vec<Crossing>| {
            let mut widths: Vec<f32> = edge.iter().map(|crossing| crossing.width).collect();
            f64::from(median(&mut widths))
        };
        let widths: Vec<f64> = edges.iter().map(median_width).collect();
        let widest = (0..4).max_by(|&one, &other| widths[one].total_cmp(&widths[other]))?;
        if !corners.iter().all(is_inside) || !is_near_rough {
            return None;
        }
        Some(Self {
            corners,
            surroundings,
            lens,
            perspective: Perspective::onto(ideal),
            edge_width: widths[widest],
            opposite_edge_width: widths[(widest + 2) % 4],
        })
    }

    pub fn k1(&self) -> f64 {
        self.lens.k1
    }

    /// Gives where a place is seen, given as shares of the panel's width and height.
    pub(super) fn seen(&self, share: Point) -> Point {
        self.lens.distort(self.perspective.of(share))
    }

    /// Gives the panel's width and height in pixels, at the scale of its centre.
    pub fn extent(&self) -> Point {
        const STEP: f64 = 0.01;
        let length = |x: f64, y: f64| {
            (self.seen(Point {
                x: 0.5 + x,
                y: 0.5 + y,
            }) - self.seen(Point {
                x: 0.5 - x,
                y: 0.5 - y,
            }))
            .length()
        };
        Point {
            x: length(STEP, 0.0),
            y: length(0.0, STEP),
        } * (0.5 / STEP)
    }

    /// This includes the blur of blending between pixels, which the panel's own grid has too.
    pub fn edge_width_mm(&self, size: SizeMm) -> f64 {
        self.edge_width * size.width / self.extent().x
    }

    pub fn aspect(&self) -> f64 {
        let extent = self.extent();
        extent.x / extent.y
    }

    /// Gives the most that a view from the side can have changed the aspect by, as a share.
    pub fn foreshortening(&self) -> f64 {
        let [top_left, top_right, bottom_right, bottom_left] =
            self.corners.map(|corner| self.lens.undistort(corner));
        let top = top_right - top_left;
        let left = bottom_left - top_left;
        let keystone = (bottom_right - bottom_left - top).length() / left.length();
        let tilt = (FURTHEST_CAMERA * keystone).atan();
        1.0 - tilt.cos()
    }

    pub fn check_aspect(&self, size: SizeMm, within: f64) -> Result<(), BadFrame> {
        let found = self.aspect();
        let wanted = size.width / size.height;
        if (found / wanted - 1.0).abs() > within {
            return Err(BadFrame::Aspect { found, wanted });
        }
        Ok(())
    }

    /// Says whether the panel's rim is brighter than what lies just outside it, however faintly.
    pub fn is_lit_in(&self, frame: &Frame) -> bool {
        const CUTS: usize = 512;
        /// This is a share of the panel's height.
        const FROM_EDGE: f64 = 0.01;
        /// The share of samples that must be brighter. Chance alone gives half.
        const LEAST_BRIGHTER: f64 = 0.6;
        let mut brighter = 0;
        for cut in 0..CUTS {
            let x = (cut as f64 + 0.5) / CUTS as f64;
            let level = |y: f64| frame.at(self.seen(Point { x, y }));
            if level(FROM_EDGE) > level(-FROM_EDGE) {
                brighter += 1;
            }
        }
        f64::from(brighter) > LEAST_BRIGHTER * CUTS as f64
    }

    /// Refuses a panel that is turned, or whose shape no view from nearly square on can explain.
    pub fn check_pose(&self, size: SizeMm) -> Result<(), BadFrame> {
        const MOST_DEGREES: f64 = 10.0;
        const ASPECT_NEVER_BEYOND: f64 = 0.04;
        let top = self.corners[1] - self.corners[0];
        let degrees = top.y.atan2(top.x).to_degrees().abs();
        if degrees > MOST_DEGREES {
            return Err(BadFrame::Turned { degrees });
        }
        self.check_aspect(size, ASPECT_NEVER_BEYOND)
    }

    /// Says whether the lit area would have the panel's shape after a quarter turn.
    pub fn is_on_its_side(&self, size: SizeMm) -> bool {
        const WITHIN: f64 = 0.04;
        let is_near = |aspect: f64| (self.aspect() / aspect - 1.0).abs() < WITHIN;
        is_near(size.height / size.width) && !is_near(size.width / size.height)
    }

    pub fn check_focus(&self, size: SizeMm) -> Result<(), BadFrame> {
        const WIDEST_EDGE_MM: f64 = 1.0;
        /// No lens gives less, however coarse the pixels.
        const SHARP_PIXELS: f64 = 2.5;
        let width_mm = width_before_blending(self.edge_width) * size.width / self.extent().x;
        if width_mm > WIDEST_EDGE_MM && self.edge_width > SHARP_PIXELS {
            return Err(BadFrame::Blurred { width_mm });
        }
        Ok(())
    }

    /// Blur widens opposite edges alike. Dim rows or columns along an edge widen only that one.
    pub fn check_no_edge_is_dim(&self, size: SizeMm) -> Result<(), BadFrame> {
        const ALIKE_WITHIN: f64 = 1.5;
        let is_wide = self.check_focus(size).is_err();
        if is_wide && self.edge_width > ALIKE_WITHIN * self.opposite_edge_width {
            return Err(BadFrame::DimEdge);
        }
        Ok(())
    }

    /// Refuses a station's frame of a panel that has another shape, or is turned or blurred.
    pub fn check(&self, size: SizeMm) -> Result<(), BadFrame> {
        self.check_focus(size)?;
        self.check_pose(size)?;
        self.check_aspect(size, Self::MISSHAPEN_FROM + self.foreshortening())
    }
}

/// Gives the corners in cells, or `None` unless the largest bright region fills the four corners that it reaches.
fn rough_corners(rough: &Grid, threshold: f32) -> Option<[Point; 4]> {
    const LEAST_SHARE_OF_FRAME: f64 = 0.03;
    let region = rough
        .regions(|value| value > threshold)
        .into_iter()
        .max_by_key(Vec::len)?;
    // A corner is at an end of its row.
    let mut ends = vec![None; rough.height];
    for &index in &region {
        let x = index % rough.width;
        let (first, last) = ends[index / rough.width].get_or_insert((x, x));
        *first = x.min(*first);
        *last = x.max(*last);
    }
    let mut cells = Vec::new();
    for (y, ends) in ends.into_iter().enumerate() {
        if let Some((first, last)) = ends {
            cells.extend([first, last].map(|x| Point {
                x: x as f64 + 0.5,
                y: y as f64 + 0.5,
            }));
        }
    }
    let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(|(x, y): (f64, f64)| {
        let furthest = cells
            .iter()
            .max_by(|a, b| (a.x * x + a.y * y).total_cmp(&(b.x * x + b.y * y)));
        furthest.copied().unwrap_or_default() + Point { x, y } * 0.5
    });
    let area = (corners[2] - corners[0]).cross(corners[3] - corners[1]) / 2.0;
    let is_large = area > LEAST_SHARE_OF_FRAME * rough.values.len() as f64;
    if is_large && (0.8..1.15).contains(&(region.len() as f64 / area)) {
        Some(corners)
    } else {
        None
    }
}
