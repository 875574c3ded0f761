//! A coarse look at a frame of any pattern. It goes by where a panel usually lies, so it needs no lit edge.

use super::calibration::Calibration;
use crate::analysis::image::{BadFrame, Frame, Perspective, Point};
use crate::base::units::Place;
use crate::spec::Model;

/// Both counts are odd, so that one cell is at the centre.
const COLUMNS: u8 = 7;
const ROWS: u8 = 5;
/// A square of twice this many of the frame's pixels is averaged for each cell.
const HALF_SIDE: usize = 8;

/// The counts above the dark level at the middle of each cell of a coarse grid.
#[derive(Debug, Clone)]
pub struct Glance(pub Vec<(Place, f64)>);

impl Glance {
    pub fn of(frame: &Frame, calibration: &Calibration, model: &Model) -> Result<Self, BadFrame> {
        let binning = calibration.sensor.binning_of(frame)? as f64;
        let corners = calibration.corners.map(|corner| corner * binning.recip());
        let perspective = Perspective::onto(corners);
        let mut cells = Vec::new();
        for row in 0..ROWS {
            for column in 0..COLUMNS {
                let x = (f64::from(column) + 0.5) / f64::from(COLUMNS);
                let y = (f64::from(row) + 0.5) / f64::from(ROWS);
                let place = Place {
                    x_mm: x * model.active_area.width_mm,
                    y_mm: y * model.active_area.height_mm,
                };
                let counts = mean_around(frame, perspective.of(Point { x, y }));
                cells.push((place, counts - f64::from(calibration.sensor.dark)));
            }
        }
        Ok(Self(cells))
    }

    /// Gives each cell as a share of the same cell on white.
    pub fn shares_of(&self, white: &Self) -> Vec<(Place, f64)> {
        let cells = self.0.iter().zip(&white.0);
        cells
            .map(|(&(place, level), (_, full))| (place, level / full.max(1.0)))
            .collect()
    }
}

fn mean_around(frame: &Frame, middle: Point) -> f64 {
    let span = |middle: f64, length: usize| {
        let middle = (middle as usize).clamp(HALF_SIDE, length - HALF_SIDE);
        middle - HALF_SIDE..middle + HALF_SIDE
    };
    let counts =
        span(middle.y, frame.height).flat_map(|y| &frame.row(y)[span(middle.x, frame.width)]);
    counts.map(|&count| f64::from(count)).sum::<f64>() / (4 * HALF_SIDE * HALF_SIDE) as f64
}
