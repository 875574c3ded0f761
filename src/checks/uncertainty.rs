//! The uncertainties that several checks share. docs/reference/uncertainty.md gives the reasons, and `sim escapes` tests the figures.
//!
//! Each is a bound, so the parts are added: the method's own, and what the instrument's maker allows.

use crate::analysis::estimate::Uncertainty;
use crate::base::number::significant;
use crate::bench::Bench;
use crate::record::Measurement;
use crate::spec::Rail;
use std::time::Duration;

pub const RAMP: Uncertainty = Uncertainty::percent(2.0);
pub const CURRENT: Uncertainty = Uncertainty::percent(1.0);
/// The meter's noise and its placing.
const READING: Uncertainty = Uncertainty::percent(1.0);
/// The ratio of two readings of one meter, in which its gain cancels.
const RATIO_BY_ONE_METER: Uncertainty = Uncertainty::percent(1.5);
/// The DC gain of a Rigol DS1000Z. Any other oscilloscope is taken to be no better.
pub const SCOPE_GAIN: f64 = 0.03;

/// A backlight is warm after so long. Until then it is brighter, by up to this share. Both are assumed.
pub const WARM_AFTER: Duration = Duration::from_secs(900);
const MOST_COLD_EXCESS: f64 = 0.025;

/// Says how many of a camera's points a figure has the errors of. A ratio has those of two.
pub fn camera_points(measurement: &Measurement) -> f64 {
    if measurement.declared.unit == "cd/m2" {
        1.0
    } else {
        2.0
    }
}

/// Says whether a figure that comes of a camera's points, each good to `share`, could lie on either side of a limit.
pub fn is_too_close_for_camera(measurement: &Measurement, share: f64) -> bool {
    match measurement.value {
        Some(value) => {
            let slack = measurement.declared.slack(value);
            slack.abs() <= camera_points(measurement) * share * value.abs()
        }
        None => measurement.is_bad(),
    }
}

/// How warm the backlight is when it is read.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Warmth {
    Warm,
    /// Readings are corrected by a learnt ratio, from which a panel may differ by this share.
    Corrected(f64),
    /// It is cold, and nobody has measured how much brighter that makes it.
    Unknown,
}

/// What about a bench changes an uncertainty.
#[derive(Debug, Clone, Copy)]
pub struct BenchClass {
    /// A plain supply behind switches, whose ammeter also counts the fixture's bleeders.
    pub is_switched: bool,
    /// V_LED is run lower than the top of its range.
    pub falls_short_of_vled: bool,
    pub warmth: Warmth,
    has_scope: bool,
    has_probes: bool,
    meter_accuracy: f64,
    color_accuracy: f64,
}

impl BenchClass {
    pub fn of(bench: &Bench, warm_up: Duration) -> Self {
        let warmth = match bench.light.warming() {
            Some(warming) => Warmth::Corrected(warming.uncertainty_at(warm_up)),
            None if warm_up >= WARM_AFTER => Warmth::Warm,
            None => Warmth::Unknown,
        };
        Self {
            is_switched: bench.power.reach(Rail::Vcc).switched,
            falls_short_of_vled: bench.traits.highest_vled.is_some(),
            warmth,
            has_scope: bench.traits.current_probes,
            has_probes: bench.light.has_probes(),
            meter_accuracy: bench.traits.meter_accuracy,
            color_accuracy: bench.traits.color_accuracy,
        }
    }

    pub fn backlight_current(self) -> Uncertainty {
        if self.is_switched {
            Uncertainty::percent(1.5)
        } else {
            CURRENT
        }
    }

    /// Gives the uncertainty of a level that is read off a capture.
    pub fn captured(self, method: Uncertainty) -> Uncertainty {
        method.plus(if self.has_scope { SCOPE_GAIN } else { 0.0 })
    }

    pub fn absolute_luminance(self) -> Uncertainty {
        let cold = match self.warmth {
            Warmth::Warm => 0.0,
            Warmth::Corrected(share) => share,
            Warmth::Unknown => MOST_COLD_EXCESS,
        };
        READING.plus(self.meter_accuracy + cold)
    }

    /// Gives the uncertainty of x or of y.
    pub fn chromaticity(self) -> Uncertainty {
        const METHOD: f64 = 0.002;
        Uncertainty::amount(significant(METHOD + self.color_accuracy, 3))
    }

    /// Gives the uncertainty of a gamut's area, in percentage points of NTSC's.
    pub fn gamut_area(self) -> Uncertainty {
        const METHOD: f64 = 0.5;
        /// If each corner moves by d in x and in y, a triangle's area changes by up to d times its width plus its height.
        /// These are NTSC's, which few panels exceed.
        const POINTS_A_UNIT: f64 = 100.0 * (0.53 + 0.63) / 0.1582;
        Uncertainty::amount(significant(METHOD + POINTS_A_UNIT * self.color_accuracy, 3))
    }

    pub fn luminance_ratio(self) -> Uncertainty {
        if self.has_probes {
            READING.plus(2.0 * self.meter_accuracy)
        } else {
            RATIO_BY_ONE_METER
        }
    }
}
