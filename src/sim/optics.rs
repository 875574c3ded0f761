//! The light that a simulated panel gives.

use super::Fault;
use super::recipe::Recipe;
use crate::base::units::Resolution;
use crate::bench::operator::Side;
use crate::spec::pattern::Pattern;

/// A place on the panel, as fractions of its width and height.
pub type Spot = (f64, f64);
pub const CENTRE: Spot = (0.5, 0.5);

/// CIE 1931 X, Y and Z; Y is the luminance.
pub type Tristimulus = [f64; 3];

/// Windows of one colour on black.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Picture {
    pub color: [u8; 3],
    /// The top left and the bottom right corner of each.
    pub windows: Vec<(Spot, Spot)>,
}

impl Picture {
    pub fn of(pattern: Pattern) -> Self {
        const GRID: u16 = 1200;
        let spot = |x: u32, y: u32| (f64::from(x) / f64::from(GRID), f64::from(y) / f64::from(GRID));
        let windows = pattern.windows(Resolution { width: GRID, height: GRID });
        let windows = windows.iter().map(|each| (spot(each.left, each.top), spot(each.right, each.bottom))).collect();
        Self { color: pattern.color(), windows }
    }

    /// How far red, green and blue are open at a spot. The panel takes the top six bits, with a gamma of 2.2.
    pub fn drive(&self, (x, y): Spot) -> [f64; 3] {
        let lit = self.windows.iter().any(|(from, to)| (from.0..to.0).contains(&x) && (from.1..to.1).contains(&y));
        self.color.map(|level| if lit { (f64::from(level >> 2) / 63.0).powf(2.2) } else { 0.0 })
    }

    /// 0 for black all over, 1 for white.
    pub fn lightness(&self) -> f64 {
        let area: f64 = self.windows.iter().map(|(from, to)| (to.0 - from.0) * (to.1 - from.1)).sum();
        area.min(1.0) * self.color.iter().map(|&level| f64::from(level)).sum::<f64>() / 765.0
    }
}

#[derive(Debug, Clone)]
pub struct Optics {
    centre_nits: f64,
    /// How much darker the middle of an edge is than the centre, across and down.
    droop: (f64, f64),
    /// How much brighter the bottom, where the LEDs are, is than the top.
    tilt: f64,
    dark_corner: bool,
    /// What each primary adds to a white of luminance 1.
    primaries: [Tristimulus; 3],
    contrast: f64,
    /// Scales the angles at which contrast is lost.
    cone: f64,
    /// The share by which a black box in the same row or column changes a grey.
    crosstalk: f64,
}

/// A factor within `share` of 1, likeliest near it.
pub fn spread(random: &mut fastrand::Rng, share: f64) -> f64 {
    1.0 + share * (random.f64() - random.f64())
}

impl Optics {
    pub fn new(recipe: &Recipe, fault: Option<Fault>, random: &mut fastrand::Rng) -> Self {
        let mut near = |(x, y): (f64, f64)| (x + spread(random, 0.006) - 1.0, y + spread(random, 0.006) - 1.0);
        let unless = |own: Fault, faulty: f64, good: f64| if fault == Some(own) { faulty } else { good };
        let (shift, pale) = (unless(Fault::ColorShift, 0.045, 0.0), unless(Fault::LowGamut, 0.2, 0.0));
        let primaries = recipe.primaries.map(|(x, y)| near((x + pale * (0.313 - x), y + pale * (0.329 - y))));
        let white = near((0.313 + shift, 0.329));
        Self {
            centre_nits: recipe.centre_nits * spread(random, 0.05) * if fault == Some(Fault::Dim) { 0.7 } else { 1.0 },
            droop: (0.08 * spread(random, 0.4), 0.06 * spread(random, 0.4)),
            tilt: 0.04 * spread(random, 1.0),
            dark_corner: fault == Some(Fault::DarkCorner),
            primaries: balanced(primaries, white),
            contrast: unless(Fault::LowContrast, 350.0, unless(Fault::DeepBlack, 1e5, 620.0)) * spread(random, 0.1),
            cone: unless(Fault::NarrowView, 0.6, 1.0) * spread(random, 0.05),
            crosstalk: unless(Fault::Crosstalk, 0.04, 0.006 * spread(random, 0.5)),
        }
    }

    /// With the backlight fully on.
    pub fn light(&self, picture: &Picture, spot: Spot, view: Option<(Side, f64)>) -> Tristimulus {
        // Twisted nematic: black leaks more and more off axis. These are the angles at which contrast is about 10.
        let off_axis =
            view.map_or(0.0, |(side, degrees)| degrees / self.cone / [20.0, 40.0, 48.0, 48.0][side as usize]);
        let leak = 62f64.powf(off_axis.powf(1.7)).min(self.contrast);
        let drive = picture.drive(spot);
        let in_line_with_box = drive != [0.0; 3] && picture.drive(CENTRE) == [0.0; 3];
        let backlight = self.backlight(spot) * if in_line_with_box { 1.0 - self.crosstalk } else { 1.0 };
        let open = drive.map(|drive| drive + (1.0 - drive) * leak / self.contrast);
        [0, 1, 2].map(|axis| backlight * (0..3).map(|color| open[color] * self.primaries[color][axis]).sum::<f64>())
    }

    fn backlight(&self, (x, y): Spot) -> f64 {
        if !(0.0..=1.0).contains(&x) || !(0.0..=1.0).contains(&y) {
            return 0.0;
        }
        let (across, down) = (2.0 * x - 1.0, 2.0 * y - 1.0);
        let shape = 1.0 - self.droop.0 * across * across - self.droop.1 * down * down + self.tilt * down / 2.0;
        let shadow = if self.dark_corner { 0.55 * (-(x * x + y * y) / 0.04).exp() } else { 0.0 };
        self.centre_nits * shape * (1.0 - shadow)
    }
}

/// The amounts of three primaries that add up to `white`, by Cramer's rule.
fn balanced(primaries: [(f64, f64); 3], white: (f64, f64)) -> [Tristimulus; 3] {
    let unit = |(x, y): (f64, f64)| [x / y, 1.0, (1.0 - x - y) / y];
    let determinant = |[a, b, c]: [Tristimulus; 3]| {
        (0..3).map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3])).sum::<f64>()
    };
    let columns = primaries.map(unit);
    [0, 1, 2].map(|color| {
        let mut replaced = columns;
        replaced[color] = unit(white);
        columns[color].map(|part| part * determinant(replaced) / determinant(columns))
    })
}
