//! Turns a camera's counts into the light on a panel. docs/reference/camera.md has the method.

mod background;
mod ceiling;
mod counts;
pub mod defects;
mod dots;
mod edges;
mod found;
mod frame;
mod geometry;
mod grid;
mod halo;
mod hot_pixel;
mod hue;
mod lines;
mod mura;
mod outline;
mod resample;
mod sensor;
mod shadow;
mod shape;

pub use background::background;
pub use frame::Frame;
pub use geometry::{Perspective, Point};
pub use grid::{Grid, SizeMm};
pub use halo::halo_width;
pub use hot_pixel::is_hot_pixel;
pub use hue::{Colours, Hue};
pub use outline::Outline;
pub use resample::resample;
pub use sensor::Sensor;
pub use shadow::Shadow;
pub use shape::{Distance, Shape};

#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum BadFrame {
    #[error(
        "no lit panel with four straight edges is wholly in the frame; see that it lies in place, with a dark border, and that nothing is in the way"
    )]
    NoPanel,
    #[error("the frame is clipped; close the aperture, or shorten the exposure")]
    Clipped,
    #[error("the frame is too dark to measure; open the aperture, or lengthen the exposure")]
    TooDark,
    #[error("part of the frame is missing; check the camera's cable")]
    Incomplete,
    #[error(
        "the frame is blurred, with edges {width_mm:.1} mm wide; focus the camera, and have the panel fill more of the frame"
    )]
    Blurred { width_mm: f64 },
    #[error(
        "one edge fades more slowly than the opposite one; look for dim rows or columns along it"
    )]
    DimEdge,
    #[error("there is a shadow {percent:.0} % deep; have an inspector look at it")]
    DeepShadow { percent: f32 },
    #[error(
        "red, green or blue is missing from it; check the pattern and the cable, and look for a dead colour"
    )]
    LacksColour,
    #[error(
        "the lit area is {found:.3} times as wide as it is high, and should be {wanted:.3}; look for a dead band on the panel, and see that all of it shows, square on"
    )]
    Aspect { found: f64, wanted: f64 },
    #[error(
        "the lit area is {found:.3} times as wide as it is high, and was {usual:.3} in the calibration; look for a dead band or something in the way, or else calibrate again"
    )]
    CutShort { found: f64, usual: f64 },
    #[error(
        "from this angle and an unknown distance, a dead band of {percent:.1} % of the panel would not show; give the camera's distance with --distance-mm, or take the image square on"
    )]
    UnknownDistance { percent: f64 },
    #[error(
        "from this angle, a dead band of {percent:.1} % of the panel would not show; take the image square on, and do not crop it"
    )]
    Oblique { percent: f64 },
    #[error(
        "the panel lies on its side in the image; turn it with --orientation 6 (clockwise) or 8 (anticlockwise)"
    )]
    OnItsSide,
    #[error("the panel is turned by {degrees:.0} degrees; lay it straight")]
    Turned { degrees: f64 },
    #[error(
        "the panel lies {by_mm:.0} mm from where it did in the calibration; seat it, or calibrate again if the camera has moved"
    )]
    Misplaced { by_mm: f64 },
    #[error(
        "the frame has another size than its dark and flat frames; take them all with one camera"
    )]
    OtherSize,
    #[error("the dark frame is not dark; cap the lens")]
    NotDark,
    #[error(
        "the dark frame is brighter than this one's border; take both with the same settings, and save them the same way"
    )]
    DarkTooBright,
    #[error(
        "the white image's border is brighter than this one's panel, and a defect shows without it; take both with the same settings, and save them the same way"
    )]
    WhiteTooBright,
    #[error("the flat frame is not evenly lit; fill the whole view with a uniform source")]
    NotFlat,
    #[error("the flat frame is too dark; use a brighter source")]
    DimFlat,
    #[error(
        "the panel is not black in it; give the pattern that it shows, keep stray light off it, and take white at the same exposure"
    )]
    NotBlack,
    #[error("the panel is red, green or blue in it; say which with --pattern")]
    NotNeutral,
    #[error(
        "the panel is not of this colour in it, and any other hides a dead subpixel; give the pattern that it shows with --pattern"
    )]
    NotPrimary,
}

/// Gives the median, or 0 if there are no values. It reorders them.
fn median(values: &mut [f32]) -> f32 {
    if values.is_empty() {
        return 0.0;
    }
    *values
        .select_nth_unstable_by(values.len() / 2, f32::total_cmp)
        .1
}

/// Gives the standard deviation about 0, were it not for the outliers.
fn robust_deviation(values: impl Iterator<Item = f32>) -> f32 {
    1.4826 * median(&mut values.map(f32::abs).collect::<Vec<_>>())
}
