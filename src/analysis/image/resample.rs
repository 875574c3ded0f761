//! Takes a frame to the panel's own grid, each cell as the mean of the area that it covers. This is where the time goes.
//!
//! A row of cells is summed down the frame's columns first, and then across them, so that both are vector instructions.

use super::{Frame, Grid, Outline, Point, Sensor};
use rayon::prelude::*;
use wide::f32x4;

/// The lens, the perspective and the flat field are worked out at every so many cells each way, and blended between.
const CELLS_A_NODE: usize = 4;
/// A band lies between two rows of nodes, which a thread works out as it goes.
const BANDS_A_TASK: usize = 12;
const LANES: usize = 4;
/// For as long as a row of cells rises by less than this share of its height, it is taken as level.
const LEVEL_WITHIN: f32 = 0.2;

/// What one cell covers of the frame, in pixels.
#[derive(Clone, Copy)]
struct Footprint {
    width: f32,
    height: f32,
    /// The most runs of `LANES` columns that the cell can touch.
    runs_of_columns: usize,
}

/// The top left corner of a cell's footprint, and the factor that undoes the flat field there.
#[derive(Clone, Copy)]
struct Node {
    left: f32,
    top: f32,
    gain: f32,
}

impl Node {
    fn towards(self, other: Self, share: f32) -> Self {
        Self {
            left: self.left + (other.left - self.left) * share,
            top: self.top + (other.top - self.top) * share,
            gain: self.gain + (other.gain - self.gain) * share,
        }
    }
}

/// Converts by way of `i32`, which takes one instruction.
fn whole(pixels: f32) -> usize {
    pixels as i32 as usize
}

impl Footprint {
    fn of(outline: &Outline, columns: usize, rows: usize) -> Self {
        let extent = outline.extent();
        let widest = (Frame::LEAST_SIDE / 2) as f64;
        let width = (extent.x / columns as f64).clamp(1.0, widest) as f32;
        let height = (extent.y / rows as f64).clamp(1.0, widest) as f32;
        Self {
            width,
            height,
            runs_of_columns: (width.ceil() as usize + 1).div_ceil(LANES),
        }
    }

    /// Sums the counts within the row of cells, for each of the frame's columns that the row crosses.
    fn sum_down(self, frame: &Frame, nodes: &[Node], sums: &mut [f32]) {
        let mut column = whole(nodes[0].left);
        let mut rest = nodes;
        while let [first, _, further @ ..] = rest {
            let is_level = |node: &&Node| (node.top - first.top).abs() < LEVEL_WITHIN * self.height;
            rest = &rest[1 + further.iter().take_while(is_level).count()..];
            let last = rest[0];
            let beyond = if rest.len() == 1 {
                self.width + 1.0
            } else {
                0.0
            };
            let length = whole(last.left + beyond).saturating_sub(column);
            let end = frame.width.min(column + length.next_multiple_of(2 * LANES));
            let top = first.top.midpoint(last.top);
            self.sum_strip(frame, column, top, &mut sums[column..end]);
            column = end;
        }
    }

    /// Sums the columns from `column` on, all over the same rows.
    fn sum_strip(self, frame: &Frame, column: usize, top: f32, sums: &mut [f32]) {
        sums.fill(0.0);
        let mut row = whole(top);
        let mut covered = row as f32 + 1.0 - top;
        let mut left_to_cover = self.height;
        while left_to_cover > 0.0 && row < frame.height {
            for (sum, &count) in sums.iter_mut().zip(&frame.row(row)[column..]) {
                *sum += covered * f32::from(count);
            }
            left_to_cover -= covered;
            covered = left_to_cover.min(1.0);
            row += 1;
        }
    }

    /// Sums four cells at once, one in each lane.
    fn sum_across(self, sums: &[f32], lefts: f32x4) -> f32x4 {
        let firsts = lefts.fast_trunc_int();
        let mut before = lefts - firsts.round_float();
        let mut to_right = before + self.width;
        let firsts = firsts.to_array();
        let mut total = f32x4::ZERO;
        for run in 0..self.runs_of_columns {
            let of_cell = |cell: usize| {
                let columns = &sums[firsts[cell] as usize + LANES * run..][..LANES];
                f32x4::from([columns[0], columns[1], columns[2], columns[3]])
            };
            for column in f32x4::transpose([of_cell(0), of_cell(1), of_cell(2), of_cell(3)]) {
                let covered = to_right.fast_min(f32x4::ONE) - before.fast_max(f32x4::ZERO);
                total += column * covered.fast_max(f32x4::ZERO);
                before -= f32x4::ONE;
                to_right -= f32x4::ONE;
            }
        }
        total
    }

    fn fill_row(self, sums: &[f32], nodes: &[Node], dark: f32, values: &mut [f32]) {
        let shares = f32x4::from([0.0, 0.25, 0.5, 0.75]);
        let per_area = (self.width * self.height).recip();
        for (cells, pair) in values.chunks_mut(CELLS_A_NODE).zip(nodes.windows(2)) {
            let lefts = shares * (pair[1].left - pair[0].left) + pair[0].left;
            let gains = shares * (pair[1].gain - pair[0].gain) + pair[0].gain;
            let light = (self.sum_across(sums, lefts) * per_area - dark) * gains;
            match cells.first_chunk_mut() {
                Some(four) => *four = light.to_array(),
                None => cells.copy_from_slice(&light.as_array()[..cells.len()]),
            }
        }
    }
}

/// Gives each cell's light in counts above the dark, as if the cell were at the centre of the lens.
pub fn resample(
    frame: &Frame,
    sensor: &Sensor,
    outline: &Outline,
    columns: usize,
    rows: usize,
) -> Grid {
    let footprint = Footprint::of(outline, columns, rows);
    let Footprint { width, height, .. } = footprint;
    let cells_a_pixel = sensor.cells_a_pixel(frame);
    let node = |column: usize, row: usize| {
        let seen = outline.seen(Point {
            x: (column as f64 + 0.5) / columns as f64,
            y: (row as f64 + 0.5) / rows as f64,
        });
        let x = seen.x as f32;
        let y = seen.y as f32;
        Node {
            left: (x - width / 2.0).clamp(0.0, frame.width as f32 - width),
            top: (y - height / 2.0).clamp(0.0, frame.height as f32 - height),
            gain: sensor
                .response(x * cells_a_pixel, y * cells_a_pixel)
                .recip(),
        }
    };
    let row_of_nodes = |band: usize| -> Vec<Node> {
        (0..=columns.div_ceil(CELLS_A_NODE))
            .map(|index| node(index * CELLS_A_NODE, band * CELLS_A_NODE))
            .collect()
    };
    let fill_bands = |(task, bands): (usize, &mut [f32])| {
        let first = task * BANDS_A_TASK;
        let mut sums = vec![0.0; frame.width + LANES * footprint.runs_of_columns];
        let mut above = row_of_nodes(first);
        for (index, band) in bands.chunks_mut(CELLS_A_NODE * columns).enumerate() {
            let below = row_of_nodes(first + index + 1);
            for (row, values) in band.chunks_mut(columns).enumerate() {
                let share = row as f32 / CELLS_A_NODE as f32;
                let nodes: Vec<Node> = std::iter::zip(&above, &below)
                    .map(|(upper, &lower)| upper.towards(lower, share))
                    .collect();
                footprint.sum_down(frame, &nodes, &mut sums);
                footprint.fill_row(&sums, &nodes, sensor.dark, values);
            }
            above = below;
        }
    };
    let mut grid = Grid::new(columns, rows);
    grid.values
        .par_chunks_mut(BANDS_A_TASK * CELLS_A_NODE * columns)
        .enumerate()
        .for_each(fill_bands);
    grid
}
