//! One exposure, as the sensor counted it.

use super::grid::Between;
use super::{Grid, Point};
use rayon::prelude::*;

/// Counts are linear, row by row from the top left.
#[derive(Debug, Clone, PartialEq)]
pub struct Frame {
    pub width: usize,
    pub height: usize,
    pub counts: Vec<u16>,
    pub full_scale: u16,
}

impl Frame {
    /// Neither side of a frame is shorter than this.
    pub const LEAST_SIDE: usize = 64;
    pub const MOST_PIXELS: usize = 64 << 20;

    pub fn has_usable_size(width: usize, height: usize) -> bool {
        width.min(height) >= Self::LEAST_SIDE && width.saturating_mul(height) <= Self::MOST_PIXELS
    }

    pub fn row(&self, y: usize) -> &[u16] {
        &self.counts[y * self.width..][..self.width]
    }

    /// Interpolates between pixels. Beyond the frame, its border goes on.
    #[inline]
    pub(super) fn at(&self, point: Point) -> f32 {
        let across = Between::within(point.x as f32, self.width);
        let down = Between::within(point.y as f32, self.height);
        let along = |row: &[u16]| {
            let left = f32::from(row[across.first]);
            left + (f32::from(row[across.second]) - left) * across.share
        };
        let upper = along(self.row(down.first));
        upper + (along(self.row(down.second)) - upper) * down.share
    }

    /// Gives the mean of each square of `side` pixels, taken over every `step`th row.
    pub(super) fn block_means(&self, side: usize, step: usize) -> Grid {
        let mut grid = Grid::new(self.width / side, self.height / side);
        grid.values
            .par_chunks_mut(self.width / side)
            .enumerate()
            .for_each(|(index, means)| {
                let rows = (index * side + step / 2..(index + 1) * side).step_by(step);
                let count = (rows.len() * side) as f32;
                for y in rows {
                    for (mean, block) in means.iter_mut().zip(self.row(y).chunks_exact(side)) {
                        *mean +=
                            block.iter().map(|&each| u32::from(each)).sum::<u32>() as f32 / count;
                    }
                }
            });
        grid
    }
}
