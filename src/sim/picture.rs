//! The picture that a simulated panel is sent.

use crate::base::units::Resolution;
use crate::spec::pattern::{Pattern, Rgb};
use std::sync::Arc;

/// A place on the panel, as fractions of its width and height.
pub type Spot = (f64, f64);
pub const CENTRE: Spot = (0.5, 0.5);

/// A picture with detail is known by this many cells, both across and down. Thirds and quarters fall on their borders.
pub const CELLS: usize = 12;

/// What lies within a picture's windows.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Texture {
    #[default]
    Solid,
    /// Stripes or squares, which are taken to be far finer than a meter's spot.
    HalfLit,
    /// How far red, green and blue are open in each cell, on average.
    Cells(Arc<Vec<[f64; 3]>>),
}

/// The panel takes the top six bits, with a gamma of 2.2.
fn opening(level: u8) -> f64 {
    match level >> 2 {
        0 => 0.0,
        63 => 1.0,
        step => (f64::from(step) / 63.0).powf(2.2),
    }
}

/// Windows of one colour on black.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Picture {
    pub color: [u8; 3],
    /// The level that stands for black around the windows.
    pub background: u8,
    /// The top left and the bottom right corner of each window.
    pub windows: Vec<(Spot, Spot)>,
    pub texture: Texture,
}

impl Picture {
    pub fn of(pattern: Pattern) -> Self {
        const GRID: u16 = 1200;
        if let Pattern::Image(path) = pattern {
            return path.image().map_or(Self::default(), |image| {
                Self::of_detail(image.width, image.height, |x, y| {
                    image.pixels[y * image.width + x]
                })
            });
        }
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
        let Some(windows) = windows else {
            return Self {
                texture: Texture::HalfLit,
                ..Self::of(Pattern::rgb(pattern.color()))
            };
        };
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
            windows,
            ..Self::default()
        }
    }

    /// Makes the picture that a computer's output shows.
    pub fn of_pixels(width: usize, height: usize, pixel: impl Fn(usize, usize) -> Rgb) -> Self {
        /// A cell is plain if it is the same at these hundredths of its side, and at the pixels beside those.
        const PLACES: [usize; 3] = [50, 13, 81];
        let mut picture = Self::default();
        for (column, row) in (0..CELLS * CELLS).map(|cell| (cell % CELLS, cell / CELLS)) {
            let at = |place: usize, step: usize| {
                let x = (100 * column + place) * width / (100 * CELLS) + step % 2;
                let y = (100 * row + place) * height / (100 * CELLS) + step / 2;
                pixel(x.min(width - 1), y.min(height - 1))
            };
            let color = at(PLACES[0], 0);
            let is_plain = PLACES
                .iter()
                .all(|&place| (0..3).all(|step| at(place, step) == color));
            let is_second_color =
                color != [0; 3] && color != picture.color && !picture.windows.is_empty();
            if !is_plain || is_second_color {
                return Self::of_detail(width, height, pixel);
            }
            if color != [0; 3] {
                let corner = |step: usize| {
                    [column, row]
                        .map(|cell| (cell + step) as f64 / CELLS as f64)
                        .into()
                };
                picture.color = color;
                picture.windows.push((corner(0), corner(1)));
            }
        }
        picture
    }

    fn of_detail(width: usize, height: usize, pixel: impl Fn(usize, usize) -> Rgb) -> Self {
        /// Only every so many pixels are looked at. The number is odd, so that they fall on both of two stripes.
        const STEP: usize = 3;
        let openings = Vec::from_iter((0..=255).map(opening));
        let mut cells = vec![([0.0; 3], 0.0f64); CELLS * CELLS];
        for y in (0..height).step_by(STEP) {
            for x in (0..width).step_by(STEP) {
                let (sums, count) = &mut cells[y * CELLS / height * CELLS + x * CELLS / width];
                for (sum, level) in sums.iter_mut().zip(pixel(x, y)) {
                    *sum += openings[usize::from(level)];
                }
                *count += 1.0;
            }
        }
        let means = cells
            .into_iter()
            .map(|(sums, count)| sums.map(|sum| sum / count.max(1.0)));
        Self {
            texture: Texture::Cells(Arc::new(means.collect())),
            ..Self::of(Pattern::White)
        }
    }

    /// Compares pictures loosely, because two generators round the windows of one pattern to their own pixels.
    pub fn looks_like(&self, other: &Self) -> bool {
        self.color == other.color
            && self.texture == other.texture
            && self.windows.len() == other.windows.len()
    }

    /// Returns how far red, green and blue are open at a spot.
    pub fn drive(&self, (x, y): Spot) -> [f64; 3] {
        let lit = self
            .windows
            .iter()
            .any(|(from, to)| (from.0..to.0).contains(&x) && (from.1..to.1).contains(&y));
        let dark = opening(self.background);
        match &self.texture {
            _ if !lit => [dark; 3],
            Texture::Solid => self.color.map(opening),
            Texture::HalfLit => self.color.map(|level| opening(level).midpoint(dark)),
            Texture::Cells(cells) => {
                let [column, row] =
                    [x, y].map(|share| ((share * CELLS as f64) as usize).min(CELLS - 1));
                cells[row * CELLS + column]
            }
        }
    }

    /// Returns 0 for black all over, and 1 for white.
    pub fn lightness(&self) -> f64 {
        let area: f64 = self
            .windows
            .iter()
            .map(|(from, to)| (to.0 - from.0) * (to.1 - from.1))
            .sum();
        let levels: f64 = self.color.into_iter().map(f64::from).sum();
        let lit_share = match &self.texture {
            Texture::Solid => 1.0,
            Texture::HalfLit => 0.5,
            Texture::Cells(cells) => cells.iter().flatten().sum::<f64>() / (3 * cells.len()) as f64,
        };
        area.min(1.0) * lit_share * levels / 765.0
    }
}
