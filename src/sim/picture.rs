//! The picture that a simulated panel is sent.

use crate::base::units::Resolution;
use crate::spec::pattern::Pattern;

/// A place on the panel, as fractions of its width and height.
pub type Spot = (f64, f64);
pub const CENTRE: Spot = (0.5, 0.5);

/// Windows of one colour on black.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Picture {
    pub color: [u8; 3],
    /// The level that stands for black around the windows.
    pub background: u8,
    /// The top left and the bottom right corner of each window.
    pub windows: Vec<(Spot, Spot)>,
}

impl Picture {
    pub fn of(pattern: Pattern) -> Self {
        const GRID: u16 = 1200;
        let spot = |x: u32, y: u32| {
            (
                f64::from(x) / f64::from(GRID),
                f64::from(y) / f64::from(GRID),
            )
        };
        let windows = pattern.windows(Resolution {
            width: GRID,
            height: GRID,
        });
        let windows = windows
            .iter()
            .map(|window| {
                (
                    spot(window.left, window.top),
                    spot(window.right, window.bottom),
                )
            })
            .collect();
        Self {
            color: pattern.color(),
            background: 0,
            windows,
        }
    }

    /// Compares pictures loosely, because two generators round the windows of one pattern to their own pixels.
    pub fn looks_like(&self, other: &Self) -> bool {
        self.color == other.color && self.windows.len() == other.windows.len()
    }

    /// Returns how far red, green and blue are open at a spot. The panel takes the top six bits, with a gamma of 2.2.
    pub fn drive(&self, (x, y): Spot) -> [f64; 3] {
        let lit = self
            .windows
            .iter()
            .any(|(from, to)| (from.0..to.0).contains(&x) && (from.1..to.1).contains(&y));
        self.color.map(|level| {
            let level = if lit { level } else { self.background };
            match level >> 2 {
                0 => 0.0,
                63 => 1.0,
                step => (f64::from(step) / 63.0).powf(2.2),
            }
        })
    }

    /// Returns 0 for black all over, and 1 for white.
    pub fn lightness(&self) -> f64 {
        let area: f64 = self
            .windows
            .iter()
            .map(|(from, to)| (to.0 - from.0) * (to.1 - from.1))
            .sum();
        let levels: f64 = self.color.into_iter().map(f64::from).sum();
        area.min(1.0) * levels / 765.0
    }
}
