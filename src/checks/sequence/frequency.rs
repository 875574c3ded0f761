//! Holds a dimming signal to its range of frequencies, or says why a capture cannot.

use crate::analysis::estimate::Estimate;
use crate::analysis::pwm;
use crate::analysis::trace::{Signal, Trace};
use crate::base::number::significant;
use crate::record::{Declared, Measurement};
use crate::spec::Model;

/// We assume that no host dims faster than this, in hertz.
const FASTEST: f64 = 25e3;

/// Why a line that dims may be out of its range unseen. A rate is in samples a second.
#[derive(Debug, thiserror::Error)]
pub enum Unjudged {
    #[error(
        "the PWM's frequency was not judged, since the sampling is too slow; take {rate} samples a second or more"
    )]
    SlowSampling { rate: f64 },
    #[error(
        "the PWM's frequency was not judged, since its pulses or gaps are too short; take {rate} samples a second or \
         more, at a duty nearer 50 %"
    )]
    ShortPulses { rate: f64 },
    #[error(
        "the PWM's frequency was not judged, since it is never steady for four periods; record it for longer"
    )]
    Unsteady,
}

pub struct FrequencyRule {
    declared: Declared,
    /// The shortest pulse that the model allows, as a share of the period.
    least_duty: f64,
}

impl FrequencyRule {
    /// Gives `None` if the model has no range for this signal.
    pub fn new(model: &Model, signal: Signal) -> Option<Self> {
        let row = model.operating.get(&format!("{signal}.frequency"))?;
        let duty = model.operating.get(&format!("{signal}.duty"));
        let percent = duty.and_then(|duty| duty.min).unwrap_or(0.0);
        Some(Self {
            declared: row.declare(&format!("sequence.{signal}.frequency"), "Hz"),
            least_duty: percent.max(1.0) / 100.0,
        })
    }

    /// Gives a row only if the frequency is certainly out of its range.
    pub fn judge(&self, trace: &Trace) -> Result<Option<Measurement>, Unjudged> {
        const SAMPLES_ON_PULSE: f64 = 4.0;
        let Some(dimming) = pwm::dimming(trace) else {
            return Ok(None);
        };
        let Declared { min, max, .. } = self.declared;
        let highest = max.unwrap_or(FASTEST);
        // With fewer than two samples a period, a frequency looks like a lower one.
        let shows = |hertz: f64| 2.0 * hertz * trace.interval <= 1.0 + 1e-6;
        let is_outside = |hertz: &&Estimate| {
            min.is_some_and(|min| hertz.most < min) || max.is_some_and(|max| hertz.least > max)
        };
        if shows(highest)
            && let Some(hertz) = dimming.frequencies.iter().find(is_outside)
        {
            return Ok(Some(self.declared.judge(hertz.value)));
        }
        let rate = (SAMPLES_ON_PULSE * highest / self.least_duty).max(2.0 * FASTEST);
        if !shows(highest.max(FASTEST)) {
            Err(Unjudged::SlowSampling {
                rate: significant(rate, 3),
            })
        } else if dimming.has_short_pulses {
            Err(Unjudged::ShortPulses {
                rate: significant(rate.max(SAMPLES_ON_PULSE / trace.interval), 3),
            })
        } else if dimming.frequencies.is_empty() {
            Err(Unjudged::Unsteady)
        } else {
            Ok(None)
        }
    }
}
