//! What each pixel of the simulated camera looks at, and how much of that reaches it.

use super::{HEIGHT, WIDTH};
use crate::sim::Fault;
use crate::sim::tolerances::within;
use crate::sim::world::World;

/// The panel's width, as a share of the frame's.
const FILLS: f64 = 0.91;
/// This puts the camera 700 mm from a 14-inch panel.
const DISTANCE_IN_WIDTHS: f64 = 2.26;
/// The barrel distortion: a ray at the frame's corner is this share further out than with an ideal lens.
const BARREL: f64 = 0.025;
const TILT_RADIANS: f64 = 0.02;
/// The light that is lost at the frame's corner, beyond the fourth power of the cosine.
const VIGNETTING: f64 = 0.12;
/// The blur, in the panel's pixels. It is a little too sharp, so that some moire is left.
const BLUR: f64 = 0.36;
const SEATING_MM: f64 = 1.0;
const SEATING_DEGREES: f64 = 0.4;
/// Specks on the sensor's window: where each one's shadow is, its radius and its depth.
const DUST: [(f32, f32, f32, f32); 4] = [
    (900.0, 1100.0, 40.0, 0.05),
    (2500.0, 1900.0, 30.0, 0.08),
    (3300.0, 800.0, 55.0, 0.04),
    (2060.0, 1450.0, 35.0, 0.05),
];

pub struct Lens {
    pub binning: usize,
    /// The standard deviation of its blur together with a pixel's own width, on the panel.
    pub blur_mm: f64,
    pub mm_a_pixel: f64,
    size: (f64, f64),
    distance_mm: f64,
    shift_mm: (f64, f64),
    turn: f64,
}

/// One pixel's line of sight.
pub struct Ray {
    /// The place that it meets, from the active area's top left corner.
    pub x_mm: f64,
    pub y_mm: f64,
    /// The angles to the camera from that place: to the right, and downwards.
    pub degrees: (f64, f64),
    pub transmission: f64,
}

impl Lens {
    pub fn new(world: &World, binning: usize) -> Self {
        let (width, height) = world.size;
        let mm_a_pixel = f64::max(width / WIDTH as f64, height / HEIGHT as f64) / FILLS;
        let mut seating = fastrand::Rng::with_seed(world.panel_seed());
        let misplaced_mm = if world.has(Fault::Misplaced) {
            9.0
        } else {
            0.0
        };
        let defocus = if world.has(Fault::OutOfFocus) {
            10.0
        } else {
            1.0
        };
        let blur = BLUR * defocus;
        Self {
            binning,
            blur_mm: f64::hypot(
                blur * width / f64::from(world.resolution.width),
                binning as f64 * mm_a_pixel / 12f64.sqrt(),
            ),
            mm_a_pixel,
            size: world.size,
            distance_mm: DISTANCE_IN_WIDTHS * width,
            shift_mm: (
                within(&mut seating, SEATING_MM),
                misplaced_mm + within(&mut seating, SEATING_MM),
            ),
            turn: within(&mut seating, SEATING_DEGREES).to_radians(),
        }
    }

    /// Traces the ray of a position, which is given in the frame's own pixels.
    pub fn ray(&self, x: f64, y: f64) -> Ray {
        let right = x * self.binning as f64 - WIDTH as f64 / 2.0;
        let down = y * self.binning as f64 - HEIGHT as f64 / 2.0;
        let radius_squared =
            4.0 * (right * right + down * down) / (WIDTH * WIDTH + HEIGHT * HEIGHT) as f64;
        let slope = |pixels: f64| {
            pixels * (1.0 + BARREL * radius_squared) * self.mm_a_pixel / self.distance_mm
        };
        let reach = self.distance_mm / (1.0 - TILT_RADIANS * slope(down));
        let on_table = (
            slope(right) * reach - self.shift_mm.0,
            slope(down) * reach - self.shift_mm.1,
        );
        let (sine, cosine) = self.turn.sin_cos();
        Ray {
            x_mm: self.size.0 / 2.0 + cosine * on_table.0 + sine * on_table.1,
            y_mm: self.size.1 / 2.0 - sine * on_table.0 + cosine * on_table.1,
            degrees: (
                -slope(right).atan().to_degrees(),
                -(slope(down).atan() + TILT_RADIANS).to_degrees(),
            ),
            transmission: (1.0 - VIGNETTING * radius_squared * radius_squared)
                / (1.0 + slope(right).powi(2) + slope(down).powi(2)).powi(2),
        }
    }

    pub fn shade_with_dust(&self, y: usize, light: &mut [f32]) {
        let binning = self.binning as f32;
        for (centre_x, centre_y, radius, depth) in DUST {
            let down = ((y as f32 + 0.5) * binning - centre_y) / radius;
            if down.abs() > 3.0 {
                continue;
            }
            let first = ((centre_x - 3.0 * radius) / binning) as usize;
            for (x, light) in light
                .iter_mut()
                .enumerate()
                .skip(first)
                .take((6.0 * radius / binning) as usize)
            {
                let across = ((x as f32 + 0.5) * binning - centre_x) / radius;
                *light *= 1.0 - depth * (-across * across - down * down).exp();
            }
        }
    }
}
