//! Patches that stand out from a smooth surface fitted to the whole panel.

use super::found::{Found, Kind};
use super::{Grid, SizeMm, robust_deviation};

/// The surface's terms across and down. They are enough for a backlight's fall towards its edges.
const TERMS: (usize, usize) = (9, 7);
/// A patch is where the contrast is at least this.
const OUTLINE_CONTRAST: f32 = 0.01;
const LEAST_CELLS: usize = 4;

/// Gives a patch's contrast in units of what is just noticeable at its area, as in SEMI D31-1102.
fn semu(contrast: f32, area_mm2: f32) -> f32 {
    100.0 * contrast.abs() / (1.97 / area_mm2.powf(0.33) + 0.72)
}

/// Gives polynomials that are orthonormal over `count` evenly spaced points.
fn polynomials(count: usize, terms: usize) -> Vec<Vec<f32>> {
    let mut all: Vec<Vec<f32>> = Vec::new();
    for _ in 0..terms.min(count) {
        let position = |index: usize| 2.0 * (index as f32 + 0.5) / count as f32 - 1.0;
        let mut next: Vec<f32> = (0..count)
            .map(|index| all.last().map_or(1.0, |last| last[index] * position(index)))
            .collect();
        for earlier in &all {
            let share = dot(&next, earlier);
            add(&mut next, earlier, -share);
        }
        let length = dot(&next, &next).sqrt();
        all.push(next.into_iter().map(|value| value / length).collect());
    }
    all
}

fn dot(one: &[f32], other: &[f32]) -> f32 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

fn add(sum: &mut [f32], part: &[f32], factor: f32) {
    for (sum, part) in sum.iter_mut().zip(part) {
        *sum += factor * part;
    }
}

fn surface(light: &Grid, across: &[Vec<f32>], down: &[Vec<f32>]) -> Grid {
    let mut fitted = Grid::new(light.width, light.height);
    for weights in down {
        let mut profile = vec![0.0; light.width];
        for (y, &weight) in weights.iter().enumerate() {
            add(&mut profile, light.row(y), weight);
        }
        let mut smooth = vec![0.0; light.width];
        for term in across {
            add(&mut smooth, term, dot(&profile, term));
        }
        for (row, &weight) in fitted.values.chunks_mut(light.width).zip(weights) {
            add(row, &smooth, weight);
        }
    }
    fitted
}

/// Gives the contrast from which a cell stands out of the noise, or of the steps of an image of 8 bits.
fn least_contrast(contrasts: &Grid) -> f32 {
    OUTLINE_CONTRAST.max(3.0 * robust_deviation(contrasts.values.iter().step_by(7).copied()))
}

/// The fit is repeated without what stands out, or it would follow a patch part of the way.
/// What noise explains must stay in, or the surface drifts away from a corner and makes a patch there.
fn contrasts(light: &Grid) -> Grid {
    const FITS: usize = 5;
    let across = polynomials(light.width, TERMS.0);
    let down = polynomials(light.height, TERMS.1);
    let mut kept = light.clone();
    let mut contrasts = light.clone();
    for _ in 0..FITS {
        let fitted = surface(&kept, &across, &down);
        for (index, &level) in fitted.values.iter().enumerate() {
            contrasts.values[index] = light.values[index] / level.max(1.0) - 1.0;
        }
        let least = least_contrast(&contrasts);
        kept.values.copy_from_slice(&light.values);
        for sign in [-1.0, 1.0] {
            let stands_out = |&index: &usize| sign * contrasts.values[index] > least;
            for region in contrasts.regions(|contrast| sign * contrast > OUTLINE_CONTRAST) {
                if region.iter().any(stands_out) {
                    for index in region {
                        kept.values[index] = fitted.values[index];
                    }
                }
            }
        }
    }
    contrasts
}

#[derive(Default)]
pub struct Patches {
    pub found: Vec<Found>,
    /// Patches that cover the whole panel are taken for its noise, and then none of them stands out.
    pub is_too_uneven: bool,
}

/// `light` is coarse, with no dots or lines left in it.
pub fn find(light: &Grid, size: SizeMm, least_semu: f32) -> Patches {
    const MOST: usize = 5;
    /// A patch of this contrast must not be lost in noise. The steps of an 8-bit grey hide about half as much.
    const PLAIN_CONTRAST: f32 = 0.04;
    let contrasts = contrasts(light);
    let least = least_contrast(&contrasts);
    let cell_mm2 = (size.width * size.height) as f32 / light.values.len() as f32;
    let mut found = Vec::new();
    for sign in [-1.0, 1.0] {
        for region in contrasts.regions(|contrast| sign * contrast > least) {
            let mean = |of: &dyn Fn(usize) -> f32| {
                region.iter().map(|&index| of(index)).sum::<f32>() / region.len() as f32
            };
            let strength = semu(
                mean(&|index| contrasts.values[index]),
                cell_mm2 * region.len() as f32,
            );
            if strength < least_semu || region.len() < LEAST_CELLS {
                continue;
            }
            let x = mean(&|index| (index % light.width) as f32 + 0.5);
            let y = mean(&|index| (index / light.width) as f32 + 0.5);
            let picture = contrasts.around(x as usize, y as usize, 16).shrunk(17, 17);
            found.push(Found {
                kind: Kind::Mura,
                place: light.place_of(x, y, size),
                strength,
                picture,
            });
        }
    }
    found.sort_by(|a, b| b.strength.total_cmp(&a.strength));
    found.truncate(MOST);
    Patches {
        found,
        is_too_uneven: least > PLAIN_CONTRAST,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn three_percent_over_25_square_millimetres_is_2_1_semu() {
        assert!((super::semu(0.03, 25.0) - 2.1).abs() < 0.05);
    }
}
