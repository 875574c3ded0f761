//! What ties a camera to the spot meter, for one model on one station.

use crate::analysis::estimate::{mean_and_deviation, prediction_interval};
use crate::analysis::image::{Point, Sensor};
use crate::base::units::Place;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

pub const FEWEST_PANELS: usize = 3;
/// No point is trusted further, however alike the panels were.
pub const LEAST_UNCERTAINTY: f64 = 0.01;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Calibration {
    /// The ID of the event that holds this calibration.
    #[serde(skip)]
    pub id: String,
    pub model: String,
    /// The camera's identity, as it gives it.
    pub camera: String,
    pub exposure_ms: f64,
    pub spot_radius_mm: f64,
    /// The last day on which it may be used.
    pub expires: NaiveDate,
    pub serials: Vec<String>,
    pub k1: f64,
    /// The usual corners of a panel, in the sensor's pixels.
    pub corners: [Point; 4],
    /// The aspect ratio of the panel's lit area.
    pub aspect: f64,
    /// The luminance that one count stands for at the centre.
    pub nits_a_count: f64,
    pub points: Vec<PointRatio>,
    pub sensor: Sensor,
}

/// The meter's reading over the camera's, once the two agree at the centre.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct PointRatio {
    pub place: Place,
    pub ratio: f64,
    /// The standard deviation among the panels, as a share of the ratio.
    pub spread: f64,
}

impl PointRatio {
    pub fn of(place: Place, ratios: &[f64]) -> Self {
        let (ratio, deviation) = mean_and_deviation(ratios);
        Self {
            place,
            ratio,
            spread: deviation / ratio,
        }
    }
}

impl Calibration {
    /// Gives the share within which 99 further panels in 100 should lie, at the point that varies most.
    pub fn uncertainty(&self) -> f64 {
        let spread = self
            .points
            .iter()
            .map(|point| point.spread)
            .fold(0.0, f64::max);
        prediction_interval(spread, self.serials.len()).max(LEAST_UNCERTAINTY)
    }

    pub fn is_for(&self, places: &[Place]) -> bool {
        self.points.iter().map(|point| &point.place).eq(places)
    }
}
