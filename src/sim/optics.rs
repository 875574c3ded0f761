//! The light that a simulated panel gives.

use super::cell::Cell;
use super::picture::{CENTRE, Picture, Spot};
use crate::bench::operator::Side;

/// CIE 1931 X, Y and Z; Y is the luminance.
pub type Tristimulus = [f64; 3];

/// A patch where the backlight is darker by `depth` of its level.
#[derive(Debug, Clone, Copy, Default)]
pub struct Shadow {
    pub spot: Spot,
    pub depth: f64,
}

/// Off axis, a twisted nematic's black leaks this many times more at the edge of the cone.
const LEAK_AT_CONE: f64 = 62.0;
/// The leak grows by this power of the angle.
const LEAK_POWER: f64 = 1.7;

/// Returns the cone of a panel whose black leaks `leak` times more at `degrees` than square on.
pub fn cone_for(degrees: f64, leak: f64) -> f64 {
    degrees / leak.max(2.0).log(LEAK_AT_CONE).powf(1.0 / LEAK_POWER)
}

#[derive(Debug, Clone)]
pub struct Optics {
    pub centre_nits: f64,
    /// How much darker the middle of an edge is than the centre, across and down.
    pub droop: (f64, f64),
    /// How much brighter the bottom, where the LEDs are, is than the top.
    pub tilt: f64,
    pub shadow: Shadow,
    /// The CIE 1931 x and y of red, green and blue.
    pub primaries: [(f64, f64); 3],
    pub white: (f64, f64),
    /// How far the primaries are drawn towards white.
    pub paleness: f64,
    /// The share by which the right edge has more Z, and so is bluer, than the middle.
    pub shading: f64,
    pub contrast: f64,
    /// The angles at which contrast is about 10, in the order of `Side`.
    pub cone_degrees: [f64; 4],
    /// The share by which a black box in the same row or column changes a grey.
    pub crosstalk: f64,
    pub cell: Cell,
}

impl Optics {
    /// Returns the light square on, with the backlight fully on and warm, once the crystal has turned.
    pub fn settled(&self, picture: &Picture, spot: Spot) -> Tristimulus {
        let drive = self.cell.open(picture.drive(spot), spot);
        self.light(picture, drive, spot, None)
    }

    /// `drive` is how far the crystal has opened red, green and blue there.
    pub fn light(
        &self,
        picture: &Picture,
        drive: [f64; 3],
        spot: Spot,
        view: Option<(Side, f64)>,
    ) -> Tristimulus {
        let off_axis = view.map_or(0.0, |(side, degrees)| {
            degrees / self.cone_degrees[side as usize]
        });
        let leak = LEAK_AT_CONE
            .powf(off_axis.powf(LEAK_POWER))
            .min(self.contrast);
        let in_line_with_box = picture.drive(spot)[1] > picture.drive(CENTRE)[1];
        let mut backlight = self.backlight(spot);
        if in_line_with_box {
            backlight *= 1.0 - self.crosstalk;
        }
        let open = drive.map(|drive| drive + (1.0 - drive) * leak / self.contrast);
        let primaries = self.balanced_primaries();
        let gains = [1.0, 1.0, 1.0 + self.shading * (2.0 * spot.0 - 1.0)];
        [0, 1, 2].map(|axis| {
            backlight
                * gains[axis]
                * (0..3)
                    .map(|color| open[color] * primaries[color][axis])
                    .sum::<f64>()
        })
    }

    /// Returns red, green and blue, scaled so that their luminances add up to 1.
    pub fn balanced_primaries(&self) -> [Tristimulus; 3] {
        let paled = |(x, y): (f64, f64)| {
            (
                x + self.paleness * (self.white.0 - x),
                y + self.paleness * (self.white.1 - y),
            )
        };
        balanced(self.primaries.map(paled), self.white)
    }

    pub fn angle_of_contrast(&self, side: Side, contrast: f64) -> f64 {
        let leak = (self.contrast / contrast).max(1.0);
        self.cone_degrees[side as usize] * leak.log(LEAK_AT_CONE).powf(1.0 / LEAK_POWER)
    }

    /// Returns the luminance of white.
    pub fn backlight(&self, (x, y): Spot) -> f64 {
        let across = 2.0 * x - 1.0;
        let down = 2.0 * y - 1.0;
        let shape = 1.0 - self.droop.0 * across * across - self.droop.1 * down * down
            + self.tilt * down / 2.0;
        let from_shadow = f64::hypot(x - self.shadow.spot.0, y - self.shadow.spot.1);
        self.centre_nits * shape * (1.0 - self.shadow.depth * (-(from_shadow / 0.2).powi(2)).exp())
    }
}

/// Finds the amounts of three primaries that add up to `white`, by Cramer's rule.
fn balanced(primaries: [(f64, f64); 3], white: (f64, f64)) -> [Tristimulus; 3] {
    let unit = |(x, y): (f64, f64)| [x / y, 1.0, (1.0 - x - y) / y];
    let determinant = |[a, b, c]: [Tristimulus; 3]| {
        (0..3)
            .map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]))
            .sum::<f64>()
    };
    let columns = primaries.map(unit);
    [0, 1, 2].map(|color| {
        let mut replaced = columns;
        replaced[color] = unit(white);
        columns[color].map(|part| part * determinant(replaced) / determinant(columns))
    })
}
