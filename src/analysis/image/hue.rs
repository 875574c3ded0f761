//! What a colour image tells of the pattern in it.

use super::{Outline, Point};

const CELLS: usize = 16;
/// This many rows are sampled. With several to a cell, no dead row decides it.
const ROWS: usize = 4 * CELLS;

/// The light in the red, green and blue channels. The camera's white balance is unknown.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hue([f32; 3]);

impl Hue {
    /// Says whether the hue is a primary colour beyond doubt.
    pub fn is_primary(self) -> bool {
        const PRIMARY_FROM: f32 = 3.0;
        (0..3).any(|channel| self.leads_by(channel, PRIMARY_FROM))
    }

    /// No white balance makes one channel of white or grey as weak as this.
    pub fn lacks_a_colour(self) -> bool {
        const WEAKER_BY: f32 = 8.0;
        let mut channels = self.0;
        channels.sort_by(f32::total_cmp);
        WEAKER_BY * channels[0] < channels[1]
    }

    /// Says whether it can be the primary of this channel, and neither white nor another primary.
    pub fn is_of(self, channel: usize) -> bool {
        /// Straight from a colour sensor, even white is strongest in green.
        const LEAST_LEAD: [f32; 3] = [1.5, 2.0, 1.5];
        self.leads_by(channel, LEAST_LEAD[channel])
    }

    fn leads_by(self, channel: usize, factor: f32) -> bool {
        let mut others = (0..3).filter(|&other| other != channel);
        others.all(|other| self.0[channel] > factor * self.0[other])
    }
}

/// The linear red, green and blue of an image, on a coarse grid.
pub struct Colours {
    width: usize,
    height: usize,
    sums: Vec<[f32; 3]>,
}

impl Colours {
    pub fn new(width: usize, height: usize) -> Self {
        Self {
            width,
            height,
            sums: vec![[0.0; 3]; CELLS * CELLS],
        }
    }

    /// Takes the light of the pixels of row `y`, from column `left` on.
    pub fn add_row(&mut self, left: usize, y: usize, pixels: impl Iterator<Item = [f32; 3]>) {
        if !y.is_multiple_of((self.height / ROWS).max(1)) {
            return;
        }
        let cells = &mut self.sums[y * CELLS / self.height * CELLS..];
        for (x, pixel) in (left..self.width).zip(pixels) {
            for (sum, light) in cells[x * CELLS / self.width].iter_mut().zip(pixel) {
                *sum += light;
            }
        }
    }

    /// Follows the image as it is turned to a new size. `turn` gets the cells, and how many make a row.
    pub fn rearrange(
        &mut self,
        width: usize,
        height: usize,
        turn: impl FnOnce(Vec<[f32; 3]>, usize) -> Vec<[f32; 3]>,
    ) {
        let sums = turn(std::mem::take(&mut self.sums), CELLS);
        *self = Self {
            width,
            height,
            sums,
        };
    }

    /// Gives the hue at the panel's centre. It gives `None` for a monochrome camera's image, even one that was saved in
    /// colour.
    pub fn hue(&self, outline: &Outline) -> Option<Hue> {
        let centre = outline.seen(Point { x: 0.5, y: 0.5 });
        let cell = |place: f64, length: usize| (place as usize * CELLS / length).min(CELLS - 1);
        let [red, green, blue] =
            self.sums[cell(centre.y, self.height) * CELLS + cell(centre.x, self.width)];
        if red != green || green != blue {
            Some(Hue([red, green, blue]))
        } else {
            None
        }
    }
}
