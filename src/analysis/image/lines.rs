//! Rows and columns that depart from the light around them.

use super::found::{
    BLURRED_INTO, CLOSE_UP, DEVIATIONS, Found, Kind, LOCAL_DEVIATIONS, MOST_OF_A_KIND,
};
use super::{Grid, SizeMm, robust_deviation};
use wide::f32x8;

/// Lines are looked for over so many pixels at a time, since some do not cross the whole panel.
const SEGMENT: usize = 64;

/// Gives each row's mean over each segment of the columns, and each column's over each of the rows. Values are capped,
/// so that no dot makes a line.
fn segment_means(departures: &Grid, cap: f32) -> [Grid; 2] {
    let Grid { width, height, .. } = *departures;
    let capped = |values: f32x8| {
        values
            .fast_max(f32x8::splat(-cap))
            .fast_min(f32x8::splat(cap))
            * (SEGMENT as f32).recip()
    };
    let of_rows = || {
        let mut means = Grid::new(height, width.div_ceil(SEGMENT));
        for y in 0..height {
            for (segment, part) in departures.row(y).chunks(SEGMENT).enumerate() {
                let mut sums = f32x8::ZERO;
                for &eight in part.as_chunks::<8>().0 {
                    sums += capped(eight.into());
                }
                means.values[segment * height + y] = sums.reduce_add();
            }
        }
        means
    };
    let of_columns = || {
        let mut means = Grid::new(width, height.div_ceil(SEGMENT));
        for y in 0..height {
            let sums = &mut means.values[y / SEGMENT * width..][..width];
            for (sum, value) in sums.iter_mut().zip(departures.row(y)) {
                *sum += value.max(-cap).min(cap) * (SEGMENT as f32).recip();
            }
        }
        means
    };
    rayon::join(of_rows, of_columns).into()
}

/// The segments' means in one direction.
struct Profile {
    means: Grid,
    /// What noise alone may reach.
    noise_floor: f32,
}

impl Profile {
    fn of(mut means: Grid) -> Self {
        // Blur shares a line among its neighbours.
        for row in means.values.chunks_mut(means.width) {
            let unsummed = row.to_vec();
            for (index, three) in unsummed.windows(3).enumerate() {
                row[index + 1] = three.iter().sum();
            }
        }
        let deviation = robust_deviation(means.values.iter().step_by(3).copied());
        Self {
            means,
            noise_floor: DEVIATIONS * deviation,
        }
    }
}

/// Moire can lie in one part of the frame, where the lens is sharpest.
fn stands_out(means: &Grid, index: usize) -> bool {
    const REACH: usize = 64;
    let row = means.row(index / means.width);
    let x = index % means.width;
    let beside = &row[x.saturating_sub(REACH)..row.len().min(x + REACH)];
    row[x].abs() > LOCAL_DEVIATIONS * robust_deviation(beside.iter().copied())
}

fn noise_floor([rows, columns]: &[Profile; 2]) -> f32 {
    rows.noise_floor.max(columns.noise_floor)
}

/// Gives the profiles of the rows and of the columns, under a cap that leaves a line room to stand above the noise.
fn profiles(departures: &Grid, least: f32) -> [Profile; 2] {
    let mut cap = 3.0 * least;
    loop {
        let both = segment_means(departures, cap).map(Profile::of);
        let floor = noise_floor(&both);
        if 2.0 * floor > cap {
            cap = 3.0 * floor;
        } else {
            return both;
        }
    }
}

pub struct Lines {
    pub found: Vec<Found>,
    /// No line that is fainter than this can be found.
    pub noise_floor: f32,
    /// These lines lie in surroundings that are just as uneven.
    pub in_moire: Vec<Found>,
}

/// Finds the lines, and wipes each clear one from `departures`, or it would be a row of dots too.
pub fn take(departures: &mut Grid, least: f32, size: SizeMm) -> Lines {
    let both = profiles(departures, least);
    let noise_floor = noise_floor(&both);
    let mut found = Vec::new();
    let mut in_moire = Vec::new();
    let mut to_wipe = Vec::new();
    for (profile, is_row) in both.into_iter().zip([true, false]) {
        let least = least.max(profile.noise_floor);
        let means = profile.means;
        let is_clear = |region: &[usize]| region.iter().any(|&index| stands_out(&means, index));
        let mut regions = means.regions(|mean| mean.abs() > least);
        // Clear lines come first, so that moire crowds none of them out.
        regions.sort_by_cached_key(|region| !is_clear(region));
        for region in regions.into_iter().take(MOST_OF_A_KIND) {
            let across = region.iter().map(|index| index % means.width);
            let along = region.iter().map(|index| index / means.width);
            let across = across.clone().min().unwrap_or(0)..across.max().unwrap_or(0) + 1;
            let along = SEGMENT * along.clone().min().unwrap_or(0)
                ..SEGMENT * (along.max().unwrap_or(0) + 1);
            // Its ends may reach into the next segments.
            let wide = across.start.saturating_sub(BLURRED_INTO)..across.end + BLURRED_INTO;
            let long = along.start.saturating_sub(SEGMENT)..along.end + SEGMENT;
            let (columns, rows) = if is_row {
                (along, across)
            } else {
                (across, along)
            };
            let x = (columns.start + columns.end.min(departures.width)) as f32 / 2.0;
            let y = (rows.start + rows.end.min(departures.height)) as f32 / 2.0;
            let line = Found {
                kind: Kind::Line,
                place: departures.place_of(x, y, size),
                strength: region
                    .iter()
                    .map(|&index| means.values[index].abs())
                    .fold(0.0, f32::max),
                picture: departures.around(x as usize, y as usize, CLOSE_UP),
            };
            if is_clear(&region) {
                found.push(line);
                to_wipe.push(if is_row { (long, wide) } else { (wide, long) });
            } else {
                in_moire.push(line);
            }
        }
    }
    for (columns, rows) in to_wipe {
        for row in departures
            .values
            .chunks_mut(departures.width)
            .take(rows.end)
            .skip(rows.start)
        {
            let end = columns.end.min(row.len());
            row[columns.start..end].fill(0.0);
        }
    }
    Lines {
        found,
        noise_floor,
        in_moire,
    }
}
