//! Clipping under the full scale, as when a camera has taken off its black level or keeps to a video range.
//!
//! Light has noise, and clipped counts have none.

use super::Frame;
use std::ops::Range;

/// The number of pixels of a row that are examined together.
const RUN: usize = 32;
/// An area is sampled by this many runs across, and this many down.
const RUNS: usize = 24;

#[derive(Clone, Copy, PartialEq)]
enum Texture {
    /// The run is almost wholly at one count.
    Flat,
    /// The run is too quiet to prove anything, as in a drawing or a JPEG.
    Smooth,
    /// The run is so noisy that it would never be flat by chance.
    Noisy,
}

/// Judges the part of a run that is free to vary, because it is held neither at the ceiling nor at 0.
fn texture(run: &[u16], ceiling: u16) -> Texture {
    const LEAST_FREE: usize = RUN / 4;
    let mut free = 0;
    let mut steps = 0;
    let mut turns = 0;
    let mut was_rising = None;
    for pair in run.windows(2) {
        if pair != [ceiling; 2] && pair != [0; 2] {
            free += 1;
        }
        if pair[0] != pair[1] {
            let is_rising = pair[1] > pair[0];
            steps += 1;
            if was_rising.replace(is_rising) == Some(!is_rising) {
                turns += 1;
            }
        }
    }
    if steps == 0 || free < LEAST_FREE {
        Texture::Flat
    } else if 5 * steps >= 3 * free && 4 * turns >= free {
        Texture::Noisy
    } else {
        Texture::Smooth
    }
}

fn runs(frame: &Frame, columns: Range<usize>, rows: Range<usize>) -> Vec<&[u16]> {
    let spread = |range: &Range<usize>, index: usize| {
        range.start + (2 * index + 1) * range.len() / (2 * RUNS)
    };
    let mut runs = Vec::new();
    for down in 0..RUNS {
        let row = frame.row(spread(&rows, down).min(frame.height - 1));
        for across in 0..RUNS {
            let first = spread(&columns, across)
                .saturating_sub(RUN / 2)
                .min(frame.width - RUN);
            runs.push(&row[first..first + RUN]);
        }
    }
    runs
}

/// Gives the highest count, if whole runs lie at it, or it is far commoner than those just under it.
fn ceiling(runs: &[&[u16]]) -> Option<u16> {
    /// This many hot pixels may lie above the ceiling.
    const STRAYS: usize = 10;
    const LEAST_RUNS: usize = 2;
    const LEVELS_UNDER: usize = 4;
    const TIMES_COMMONER: usize = 5;
    let mut counts = runs.concat();
    counts.sort_unstable();
    counts.truncate(counts.len() - STRAYS);
    let highest = *counts.last().filter(|&&count| count > 0)?;
    let flat_runs = runs.iter().filter(|&&run| run == [highest; RUN]).count();
    // The panel's own stripes can leave no run flat.
    let mut levels = counts.chunk_by(u16::eq).rev().map(<[u16]>::len);
    let pile = levels.next()?;
    let commonest_under = levels.take(LEVELS_UNDER).max().unwrap_or(0);
    let is_piled_up = pile >= LEAST_RUNS * RUN && pile > TIMES_COMMONER * commonest_under;
    if flat_runs >= LEAST_RUNS || is_piled_up {
        Some(highest)
    } else {
        None
    }
}

/// Says whether the brightest part of an area has no noise, in a frame that is noisy elsewhere.
pub fn is_reached(frame: &Frame, columns: Range<usize>, rows: Range<usize>) -> bool {
    let mut sampled = runs(frame, columns, rows);
    let Some(ceiling) = ceiling(&sampled) else {
        return false;
    };
    let count = |runs: &[&[u16]], wanted: Texture| {
        let is_wanted = |run: &&&[u16]| texture(run, ceiling) == wanted;
        runs.iter().filter(is_wanted).count()
    };
    // If nearly all of it is flat, only its surroundings can show the noise.
    if 10 * count(&sampled, Texture::Flat) > 9 * sampled.len() {
        sampled = runs(frame, 0..frame.width, 0..frame.height);
    }
    count(&sampled, Texture::Noisy) > count(&sampled, Texture::Smooth)
}
