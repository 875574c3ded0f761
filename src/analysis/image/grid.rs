//! Values laid evenly over a rectangle: a panel's active area, or a sensor.

use crate::base::units::Place;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SizeMm {
    pub width: f64,
    pub height: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    pub width: usize,
    pub height: usize,
    pub values: Vec<f32>,
}

/// Two neighbouring cells, and how far a position lies from the middle of the first to that of the second.
#[derive(Clone, Copy)]
pub(super) struct Between {
    pub first: usize,
    pub second: usize,
    pub share: f32,
}

impl Between {
    /// `position` is in cells. Beyond the outer middles, the slope goes on.
    pub fn of(position: f32, cells: usize) -> Self {
        // An `i32` goes to and from a float in one instruction.
        let first = ((position - 0.5) as i32).min(cells as i32 - 2).max(0);
        Self {
            first: first as usize,
            second: (first as usize + 1).min(cells - 1),
            share: position - 0.5 - first as f32,
        }
    }

    /// Beyond the outer middles, their values go on.
    pub fn within(position: f32, cells: usize) -> Self {
        let between = Self::of(position, cells);
        Self {
            share: between.share.clamp(0.0, 1.0),
            ..between
        }
    }

    pub fn blend(self, values: &[f32]) -> f32 {
        values[self.first] + (values[self.second] - values[self.first]) * self.share
    }
}

impl Grid {
    pub fn new(width: usize, height: usize) -> Self {
        Self {
            width,
            height,
            values: vec![0.0; width * height],
        }
    }

    pub fn row(&self, y: usize) -> &[f32] {
        &self.values[y * self.width..][..self.width]
    }

    #[inline]
    pub(super) fn at(&self, x: f32, y: f32) -> f32 {
        let across = Between::of(x, self.width);
        let down = Between::of(y, self.height);
        let upper = across.blend(self.row(down.first));
        upper + (across.blend(self.row(down.second)) - upper) * down.share
    }

    pub(super) fn place_of(&self, x: f32, y: f32, size: SizeMm) -> Place {
        Place {
            x_mm: f64::from(x) / self.width as f64 * size.width,
            y_mm: f64::from(y) / self.height as f64 * size.height,
        }
    }

    /// Gives what a spot meter would take in. Any of the spot beyond the edge is left out.
    pub fn spot_mean(&self, place: Place, radius_mm: f64, size: SizeMm) -> f64 {
        let cell_width = size.width / self.width as f64;
        let cell_height = size.height / self.height as f64;
        let radius = radius_mm.max(cell_width).max(cell_height);
        let cells = |from: f64, to: f64, cell: f64, count: usize| {
            ((from / cell).round() as usize).min(count)..((to / cell).round() as usize).min(count)
        };
        let mut sum = 0.0;
        let mut count = 0;
        for y in cells(
            place.y_mm - radius,
            place.y_mm + radius,
            cell_height,
            self.height,
        ) {
            let down = (y as f64 + 0.5) * cell_height - place.y_mm;
            let half = (radius * radius - down * down).max(0.0).sqrt();
            let chord =
                &self.row(y)[cells(place.x_mm - half, place.x_mm + half, cell_width, self.width)];
            sum += chord.iter().map(|&value| f64::from(value)).sum::<f64>();
            count += chord.len();
        }
        sum / count as f64
    }

    pub fn median(&self) -> f32 {
        super::median(&mut self.values.iter().step_by(7).copied().collect::<Vec<_>>())
    }

    /// Gives the means of fewer, larger cells.
    pub fn shrunk(&self, width: usize, height: usize) -> Self {
        let span = |index: usize, count: usize, cells: usize| {
            let first = index * cells / count;
            first..((index + 1) * cells / count).max(first + 1)
        };
        let mut values = Vec::new();
        for y in 0..height {
            for x in 0..width {
                let rows = span(y, height, self.height);
                let columns = span(x, width, self.width);
                let count = rows.len() * columns.len();
                let sum: f32 = rows
                    .map(|row| self.row(row)[columns.clone()].iter().sum::<f32>())
                    .sum();
                values.push(sum / count as f32);
            }
        }
        Self {
            width,
            height,
            values,
        }
    }

    /// Gives a square about a cell, moved inwards where it would stick out.
    pub(super) fn around(&self, x: usize, y: usize, reach: usize) -> Self {
        let width = self.width.min(2 * reach + 1);
        let height = self.height.min(2 * reach + 1);
        let left = x.saturating_sub(reach).min(self.width - width);
        let top = y.saturating_sub(reach).min(self.height - height);
        let values = (top..top + height)
            .flat_map(|row| &self.row(row)[left..left + width])
            .copied()
            .collect();
        Self {
            width,
            height,
            values,
        }
    }

    /// Gives each set of cells that hang together and are `chosen`, by their indices.
    pub(super) fn regions(&self, chosen: impl Fn(f32) -> bool) -> Vec<Vec<usize>> {
        let mut is_left: Vec<bool> = self.values.iter().map(|&value| chosen(value)).collect();
        let mut regions = Vec::new();
        for seed in 0..is_left.len() {
            if !std::mem::take(&mut is_left[seed]) {
                continue;
            }
            let mut region = vec![seed];
            let mut done = 0;
            while let Some(&index) = region.get(done) {
                done += 1;
                let x = index % self.width;
                let below = index + self.width;
                let neighbours = [
                    (x > 0, index.wrapping_sub(1)),
                    (x + 1 < self.width, index + 1),
                    (index >= self.width, index.wrapping_sub(self.width)),
                    (below < is_left.len(), below),
                ];
                for (exists, next) in neighbours {
                    if exists && std::mem::take(&mut is_left[next]) {
                        region.push(next);
                    }
                }
            }
            regions.push(region);
        }
        regions
    }
}
