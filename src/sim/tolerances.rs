//! The small errors of one bench, which its station file knows nothing of.

use crate::analysis::trace::Signal;

#[derive(Debug, Clone)]
pub struct Tolerances {
    /// The gains of an oscilloscope's probes, in the order of `Signal::ALL`.
    pub probe_gains: [f64; Signal::ALL.len()],
    pub current_probe_offset_amps: f64,
    /// The gain of a supply's own ammeter.
    pub supply_gain: f64,
    pub meter_gain: f64,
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
    pub scope: f64,
}

impl Accuracy {
    /// This is assumed for a bench that has been matched to a golden panel. An ordinary simulated run has such a bench.
    pub const MATCHED: Self = Self {
        meter: 0.005,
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
        Self {
            camera_gain: drawn.meter_gain / Self::ordinary().meter_gain,
            ..drawn
        }
    }

    fn draw(random: &mut fastrand::Rng, accuracy: Accuracy) -> Self {
        Self {
            probe_gains: Signal::ALL.map(|_| 1.0 + within(random, accuracy.scope)),
            current_probe_offset_amps: within(random, 0.02),
            supply_gain: 1.0 + within(random, 0.002),
            meter_gain: 1.0 + within(random, accuracy.meter),
            probe_accuracy: accuracy.meter,
            camera_gain: 1.0,
            origin_mm: (within(random, 0.5), within(random, 0.5)),
        }
    }
}
