//! The small errors of one bench, which its station file knows nothing of.

use super::optics::Tristimulus;
use crate::analysis::trace::Signal;

#[derive(Debug, Clone)]
pub struct Tolerances {
    /// The gains of an oscilloscope's probes, in the order of `Signal::ALL`.
    pub probe_gains: [f64; Signal::ALL.len()],
    pub current_probe_offset_amps: f64,
    /// The gain of a supply's own ammeter.
    pub supply_gain: f64,
    pub meter_gain: f64,
    /// How far the meter shifts x and y, in light that is all X, all Y or all Z.
    color_errors: Option<[(f64, f64); 3]>,
    /// How far off each fixed probe may be.
    pub probe_accuracy: f64,
    /// A camera has been calibrated against the bench's own meter, and so has that meter's error.
    pub camera_gain: f64,
    /// How far the panel lies from where the stage's `top_left` says.
    pub origin_mm: (f64, f64),
}

/// Draws a number uniformly within `reach` of 0.
pub fn within(random: &mut fastrand::Rng, reach: f64) -> f64 {
    reach * (2.0 * random.f64() - 1.0)
}

/// Draws a factor within `share` of 1, most likely near 1.
pub fn spread(random: &mut fastrand::Rng, share: f64) -> f64 {
    1.0 + share * (random.f64() - random.f64())
}

/// How far off the gains of a bench's instruments may be, as shares.
#[derive(Debug, Clone, Copy)]
pub struct Accuracy {
    pub meter: f64,
    /// This is no share, but an amount of x and of y.
    pub color: f64,
    pub scope: f64,
}

impl Accuracy {
    /// This is assumed for a bench that has been matched to a golden panel. An ordinary simulated run has such a bench.
    pub const MATCHED: Self = Self {
        meter: 0.005,
        color: 0.0,
        scope: 0.015,
    };
}

impl Tolerances {
    pub fn ordinary() -> Self {
        Self::draw(&mut fastrand::Rng::with_seed(0), Accuracy::MATCHED)
    }

    /// Draws another bench, whose camera has the calibration of the ordinary one.
    pub fn of_another_bench(random: &mut fastrand::Rng, accuracy: Accuracy) -> Self {
        let drawn = Self::draw(random, accuracy);
        let mut color_errors = None;
        if accuracy.color > 0.0 {
            let mut error = || within(random, accuracy.color);
            color_errors = Some([(); 3].map(|()| (error(), error())));
        }
        Self {
            camera_gain: drawn.meter_gain / Self::ordinary().meter_gain,
            color_errors,
            ..drawn
        }
    }

    /// Gives light as a meter with imperfect filters sees it. Each colour is shifted in its own way, and keeps its luminance.
    pub fn tinted(&self, light: Tristimulus) -> Tristimulus {
        const LEAST_Y: f64 = 0.005;
        let Some(errors) = self.color_errors else {
            return light;
        };
        let sum: f64 = light.iter().sum();
        let (mut x, mut y) = (light[0] / sum, light[1] / sum);
        for (part, (x_error, y_error)) in light.into_iter().zip(errors) {
            x += x_error * part / sum;
            y += y_error * part / sum;
        }
        let y = y.max(LEAST_Y);
        [x, y, 1.0 - x - y].map(|share| share * light[1] / y)
    }

    fn draw(random: &mut fastrand::Rng, accuracy: Accuracy) -> Self {
        Self {
            probe_gains: Signal::ALL.map(|_| 1.0 + within(random, accuracy.scope)),
            current_probe_offset_amps: within(random, 0.02),
            supply_gain: 1.0 + within(random, 0.002),
            meter_gain: 1.0 + within(random, accuracy.meter),
            color_errors: None,
            probe_accuracy: accuracy.meter,
            camera_gain: 1.0,
            origin_mm: (within(random, 0.5), within(random, 0.5)),
        }
    }
}
