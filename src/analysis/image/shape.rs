//! A lit area's true shape, worked out from its perspective. A dead band along an edge shows only in this.
//!
//! Four corners give the shape once the focal length is known. If the panel is tilted both ways they give that too, since only
//! one focal length makes its corners square. If it is tilted one way they do not, so the shape is a range.

use super::geometry::Side;
use super::outline::FURTHEST_CAMERA;
use super::{BadFrame, Outline, SizeMm};

/// This distance is in widths of the panel. From nearer, a phone's main camera cannot take in all of it.
const NEAREST_CAMERA: f64 = 0.7;

/// What is known of how far off the camera was.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Distance {
    Unknown,
    /// The distance from the lens to the panel's centre.
    Mm(f64),
    /// The focal length as on 35 mm film, which gives the distance by the panel's size in the frame.
    FocalMm(f64),
}

impl Distance {
    /// Gives the shortest and the longest focal length that the camera may have had, in pixels.
    fn focal_range(self, width_pixels: f64, diagonal_pixels: f64, size: SizeMm) -> [f64; 2] {
        /// This allows for a guess by eye, and for what focusing does to a focal length.
        const GIVEN_WITHIN: f64 = 0.1;
        const FILM_DIAGONAL_MM: f64 = 43.27;
        let focal = match self {
            Self::Unknown => {
                return [NEAREST_CAMERA, FURTHEST_CAMERA].map(|far| far * width_pixels);
            }
            Self::Mm(distance) => distance / size.width * width_pixels,
            Self::FocalMm(focal) => focal / FILM_DIAGONAL_MM * diagonal_pixels,
        };
        [1.0 - GIVEN_WITHIN, 1.0 + GIVEN_WITHIN].map(|share| share * focal)
    }
}

/// The aspect, width over height, that a lit area has when it is seen square on.
#[derive(Debug, Clone, Copy)]
pub struct Shape {
    pub aspect: f64,
    /// How far the true aspect may lie to either side, as a share.
    pub uncertainty: f64,
    wanted: f64,
    distance: Distance,
}

impl Shape {
    pub fn of(outline: &Outline, size: SizeMm, distance: Distance) -> Self {
        /// A lens's axis misses the middle of the frame by up to this share of its diagonal.
        const AXIS_WITHIN: f64 = 0.01;
        const CORNER_WITHIN_PIXELS: f64 = 0.5;
        let diagonal = 2.0 * outline.lens.centre.length();
        let [across, down] = outline.perspective.sides(outline.lens.centre);
        let (width, height) = (across.flat.length(), down.flat.length());
        // Both the aspect and the corners' angle move by this much with the axis.
        let off_axis =
            AXIS_WITHIN * diagonal * f64::hypot(across.receding / width, down.receding / height);
        let skew = Skew {
            when_flat: across.flat.dot(down.flat) / (width * height),
            by_squared_focal: across.receding * down.receding / (width * height),
            within: off_axis + CORNER_WITHIN_PIXELS / height,
        };
        let possible = distance.focal_range(width, diagonal, size);
        let (focals, unexplained) = skew.narrow(possible);
        let length = |side: Side, focal: f64| side.flat.length().hypot(focal * side.receding);
        let [near, far] = focals.map(|focal| length(across, focal) / length(down, focal));
        let aspect = near.midpoint(far);
        Self {
            aspect,
            uncertainty: ((far - near).abs() / 2.0 / aspect).hypot(off_axis) + unexplained,
            wanted: size.width / size.height,
            distance,
        }
    }

    fn departure(self) -> f64 {
        (self.aspect / self.wanted - 1.0).abs()
    }

    /// Gives the widest dead band that the view leaves room for, as a share of the panel's width or height.
    pub fn widest_band(self) -> f64 {
        self.departure() + self.uncertainty
    }

    /// Refuses a shape that is further from the model's than `within`, a share, and than its own uncertainty explains.
    pub fn check(self, within: f64) -> Result<(), BadFrame> {
        if self.departure() > within.max(self.uncertainty) {
            return Err(BadFrame::Aspect {
                found: self.aspect,
                wanted: self.wanted,
            });
        }
        Ok(())
    }

    /// Refuses a panel that is not whole, and a view that cannot show that it is.
    pub fn check_is_whole(self) -> Result<(), BadFrame> {
        /// No panel passes whose view could hide a wider band: 20 columns of 1366.
        const WIDEST_HIDDEN: f64 = 0.015;
        self.check(Outline::WHOLE_WITHIN)?;
        let percent = 100.0 * self.widest_band();
        if self.widest_band() <= WIDEST_HIDDEN {
            Ok(())
        } else if self.distance == Distance::Unknown {
            Err(BadFrame::UnknownDistance { percent })
        } else {
            Err(BadFrame::Oblique { percent })
        }
    }
}

/// The cosine of the angle between a panel's sides in space, which is 0 for the right focal length.
struct Skew {
    when_flat: f64,
    by_squared_focal: f64,
    within: f64,
}

impl Skew {
    fn at(&self, focal: f64) -> f64 {
        self.when_flat + self.by_squared_focal * focal * focal
    }

    /// Keeps the focal lengths that make the corners square. If none does, as after cropping, it keeps all and gives the skew left.
    fn narrow(&self, focals: [f64; 2]) -> ([f64; 2], f64) {
        let [near, far] = focals.map(|focal| self.at(focal));
        if near.min(far) > self.within || near.max(far) < -self.within {
            return (focals, near.abs().min(far.abs()));
        }
        let nearest_square = |focal: f64| {
            let skew = self.at(focal);
            if skew.abs() <= self.within {
                return focal;
            }
            ((self.within.copysign(skew) - self.when_flat) / self.by_squared_focal).sqrt()
        };
        (focals.map(nearest_square), 0.0)
    }
}
