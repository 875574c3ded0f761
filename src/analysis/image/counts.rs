//! Refuses a frame that is clipped or incomplete.

use super::{BadFrame, Frame, Point, ceiling};
use rayon::prelude::*;
use std::ops::Range;

/// Hot pixels and bright dots clip in any frame.
const CLIPPED_SHARE: f64 = 1e-3;

impl Frame {
    fn clipped_from(&self) -> u16 {
        const OF_FULL_SCALE: f64 = 0.995;
        (OF_FULL_SCALE * f64::from(self.full_scale)).ceil() as u16
    }

    pub(super) fn is_largely_at_full_scale(&self) -> bool {
        let highest = self.clipped_from();
        let clipped = self
            .counts
            .iter()
            .filter(|&&count| count >= highest)
            .count();
        clipped as f64 > CLIPPED_SHARE * self.counts.len() as f64
    }

    /// Refuses a frame that is clipped within `corners`. With a black level, counts of 0 there are lost packets.
    pub fn check_counts(
        &self,
        corners: &[Point; 4],
        has_black_level: bool,
    ) -> Result<(), BadFrame> {
        /// A lost packet holds more pixels than this.
        const MOST_ZEROS: usize = 200;
        let [top_left, top_right, bottom_right, bottom_left] = corners;
        let right = (top_right.x.max(bottom_right.x) as usize).min(self.width);
        let left = (top_left.x.min(bottom_left.x) as usize).min(right);
        let bottom = (bottom_left.y.max(bottom_right.y) as usize).min(self.height);
        let top = (top_left.y.min(top_right.y) as usize).min(bottom);
        let highest = self.clipped_from();
        let count_in_row = |y: usize| {
            let mut found = [0; 2];
            // Short sums of 16 bits become vector instructions.
            for part in self.row(y)[left..right].chunks(u16::MAX.into()) {
                found[0] += usize::from(part.iter().fold(0u16, |sum, &count| {
                    sum.wrapping_add((count >= highest).into())
                }));
                found[1] += usize::from(
                    part.iter()
                        .fold(0u16, |sum, &count| sum.wrapping_add((count == 0).into())),
                );
            }
            found
        };
        let [clipped, zeros] = (top..bottom)
            .into_par_iter()
            .map(count_in_row)
            .reduce(|| [0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        let is_at_full_scale =
            clipped as f64 > CLIPPED_SHARE * ((right - left) * (bottom - top)) as f64;
        if is_at_full_scale || ceiling::is_reached(self, left..right, top..bottom) {
            return Err(BadFrame::Clipped);
        }
        if (has_black_level && zeros > MOST_ZEROS) || self.is_torn(top..bottom) {
            return Err(BadFrame::Incomplete);
        }
        Ok(())
    }

    /// A dead line ends at the panel's edges. A lost row goes on through its surroundings, which shows unless they are 0 too.
    fn is_torn(&self, rows: Range<usize>) -> bool {
        /// If the last rows were lost, the panel seems to end where they begin.
        const BEYOND: usize = 3;
        let rows = rows.start.saturating_sub(BEYOND)..self.height.min(rows.end + BEYOND);
        let with_lit_margin = rows.clone().filter(|&y| self.row(y)[0] > 0).count();
        2 * with_lit_margin > rows.len()
            && rows
                .into_iter()
                .any(|y| self.row(y).iter().all(|&count| count == 0))
    }
}
