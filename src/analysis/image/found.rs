//! A defect that was found in an image, and what the searches for dots, lines and mura share.

use super::Grid;
use crate::base::units::Place;

/// How far a pixel's light spreads in a sharp frame.
pub(super) const BLURRED_INTO: usize = 2;

/// A defect's picture reaches so many pixels to each side.
pub(super) const CLOSE_UP: usize = 8;

/// A defect must stand this many standard deviations above the noise. At 5, a million pixels of noise alone give a
/// false dot in every third frame.
pub(super) const DEVIATIONS: f32 = 6.0;

/// This margin is against a defect's own surroundings, which have too few samples to ask for more. Moire's crests reach
/// half of it.
pub(super) const LOCAL_DEVIATIONS: f32 = 4.5;

/// A frame with more defects of one kind has something else wrong with it.
pub(super) const MOST_OF_A_KIND: usize = 50;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    BrightDot,
    DarkDot,
    Line,
    Mura,
}

impl Kind {
    pub fn word(self) -> &'static str {
        match self {
            Self::BrightDot => "bright_dot",
            Self::DarkDot => "dark_dot",
            Self::Line => "line",
            Self::Mura => "mura",
        }
    }

    pub fn is_dot(self) -> bool {
        matches!(self, Self::BrightDot | Self::DarkDot)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Found {
    pub kind: Kind,
    pub place: Place,
    /// For a dot, this is how many are known to lie side by side. For a mura it is the SEMU, and for a line the contrast.
    pub strength: f32,
    /// Its surroundings, as departures from the background.
    pub picture: Grid,
}

#[derive(Clone, Copy)]
pub enum Field<'a> {
    /// Black comes with white's `background` at the same exposure, if there is one.
    Black(Option<&'a Grid>),
    Primary,
    WhiteOrGrey,
}
