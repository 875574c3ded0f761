//! How a simulated panel's pixels follow the picture that they are sent. In a good panel they follow it exactly.

use super::picture::Spot;
use std::ops::Range;

/// How far pixels are open, from 0 to 1.
#[derive(Debug, Clone, Copy)]
pub struct Opening {
    on_black: f64,
    on_white: f64,
}

impl Opening {
    const fn from(on_black: f64, on_white: f64) -> Self {
        Self { on_black, on_white }
    }
}

/// A rectangle whose pixels do not close or open as they should.
#[derive(Debug, Clone)]
pub struct Zone {
    /// These two ranges are fractions of the width and of the height.
    pub across: Range<f64>,
    pub down: Range<f64>,
    pub opening: Opening,
}

impl Zone {
    pub const WHITE: Opening = Opening::from(1.0, 1.0);
    pub const BLACK: Opening = Opening::from(0.0, 0.0);
    pub const INVERTED: Opening = Opening::from(1.0, 0.0);
    pub const PALE: Opening = Opening::from(0.08, 1.0);

    pub fn columns(across: Range<f64>, opening: Opening) -> Self {
        Self {
            across,
            down: 0.0..1.0,
            opening,
        }
    }

    pub fn rows(down: Range<f64>, opening: Opening) -> Self {
        Self {
            across: 0.0..1.0,
            down,
            opening,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Source {
    /// The picture's red, green or blue, by its number.
    Color(usize),
    Off,
    On,
}

#[derive(Debug, Clone)]
pub struct Cell {
    pub zone: Option<Zone>,
    /// What drives the panel's red, green and blue.
    pub sources: [Source; 3],
    /// The panel's gamma, as a multiple of the usual.
    pub gamma_factor: f64,
}

impl Default for Cell {
    fn default() -> Self {
        Self {
            zone: None,
            sources: [0, 1, 2].map(Source::Color),
            gamma_factor: 1.0,
        }
    }
}

impl Cell {
    pub fn has_own_colors(&self) -> bool {
        self.sources == Self::default().sources
    }

    /// Returns how far red, green and blue are really open at a spot, when they should be open by `wanted`.
    pub fn open(&self, wanted: [f64; 3], (x, y): Spot) -> [f64; 3] {
        let mut open = self.sources.map(|source| match source {
            Source::Color(color) => wanted[color],
            Source::Off => 0.0,
            Source::On => 1.0,
        });
        if self.gamma_factor != 1.0 {
            open = open.map(|level| level.max(0.0).powf(self.gamma_factor));
        }
        match &self.zone {
            Some(zone) if zone.across.contains(&x) && zone.down.contains(&y) => {
                let Opening { on_black, on_white } = zone.opening;
                open.map(|level| on_black + (on_white - on_black) * level)
            }
            _ => open,
        }
    }
}
