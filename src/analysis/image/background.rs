//! The light that a panel would have without its dots and lines.

use super::Grid;
use super::grid::Between;
use rayon::prelude::*;
use wide::f32x8;

/// The background has one value for each square of so many pixels.
const BLOCK: usize = 8;

/// Gives the median in each lane, by a sorting network. Written out, it stays in registers.
#[inline]
fn medians(mut values: [f32x8; BLOCK]) -> f32x8 {
    let mut order = |first: usize, second: usize| {
        let lower = values[first].fast_min(values[second]);
        values[second] = values[first].fast_max(values[second]);
        values[first] = lower;
    };
    for first in [0, 1, 4, 5] {
        order(first, first + 2);
    }
    for first in 0..4 {
        order(first, first + 4);
    }
    for first in [0, 2, 4, 6] {
        order(first, first + 1);
    }
    order(2, 4);
    order(3, 5);
    order(1, 4);
    order(3, 6);
    (values[3] + values[4]) * 0.5
}

/// Gives eight values from `first` on. Beyond the end, the last goes on.
fn eight(values: &[f32], first: usize) -> f32x8 {
    match values.get(first..).and_then(<[f32]>::first_chunk) {
        Some(&whole) => f32x8::from(whole),
        None => f32x8::from(std::array::from_fn(|lane| {
            values[(first + lane).min(values.len() - 1)]
        })),
    }
}

/// Each block's value is the median of its columns' medians, which no dot or line moves.
pub fn background(light: &Grid) -> Grid {
    let mut blocks = Grid::new((light.width / BLOCK).max(1), (light.height / BLOCK).max(1));
    blocks
        .values
        .par_chunks_mut(blocks.width)
        .enumerate()
        .for_each(|(y, levels)| {
            let rows: [&[f32]; BLOCK] =
                std::array::from_fn(|row| light.row((y * BLOCK + row).min(light.height - 1)));
            for (run, levels) in levels.chunks_mut(BLOCK).enumerate() {
                let mut of_blocks = [f32x8::ZERO; BLOCK];
                for (block, columns) in of_blocks.iter_mut().enumerate() {
                    let mut pixels = [f32x8::ZERO; BLOCK];
                    for (pixel, row) in pixels.iter_mut().zip(rows) {
                        *pixel = eight(row, (run * BLOCK + block) * BLOCK);
                    }
                    *columns = medians(pixels);
                }
                let found = medians(f32x8::transpose(of_blocks));
                levels.copy_from_slice(&found.as_array()[..levels.len()]);
            }
        });
    blocks
}

/// Gives each row of blocks, blended to `width` pixels.
fn widened(blocks: &Grid, width: usize) -> Grid {
    let columns: Vec<Between> = (0..width)
        .map(|x| Between::of((x as f32 + 0.5) / BLOCK as f32, blocks.width))
        .collect();
    let mut wide = Grid::new(width, blocks.height);
    wide.values
        .par_chunks_mut(width)
        .enumerate()
        .for_each(|(y, row)| {
            let levels = blocks.row(y);
            for (value, column) in row.iter_mut().zip(&columns) {
                *value = column.blend(levels);
            }
        });
    wide
}

/// Turns each pixel into its departure from `blocks`, as a share of `scale`, or else of `blocks` too.
pub fn subtract(light: &mut Grid, blocks: &Grid, scale: Option<&Grid>) {
    let blocks = widened(blocks, light.width);
    let scale = scale.map(|scale| widened(scale, light.width));
    let scale = scale.as_ref().unwrap_or(&blocks);
    light
        .values
        .par_chunks_mut(light.width)
        .enumerate()
        .for_each(|(y, row)| {
            let down = Between::of((y as f32 + 0.5) / BLOCK as f32, blocks.height);
            let blend = |(upper, lower): (&f32, &f32)| upper + (lower - upper) * down.share;
            let levels = blocks.row(down.first).iter().zip(blocks.row(down.second));
            let scales = scale.row(down.first).iter().zip(scale.row(down.second));
            for ((value, level), scale) in row.iter_mut().zip(levels).zip(scales) {
                *value = (*value - blend(level)) / blend(scale).max(1.0);
            }
        });
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A network that is right for every row of zeros and ones is right for all numbers.
    #[test]
    fn the_network_finds_the_median_of_any_eight() {
        for bits in 0..=u8::MAX {
            let values = std::array::from_fn(|index| f32x8::splat((bits >> index & 1).into()));
            let expected = match bits.count_ones() {
                ..4 => 0.0,
                4 => 0.5,
                _ => 1.0,
            };
            assert_eq!(medians(values).to_array()[0], expected, "{bits:08b}");
        }
    }
}
