//! Turns a pattern's figures into those of another panel on another bench, and judges them again.

use super::benches::Bias;
use crate::analysis::photometry::gamut_percent;
use crate::base::number::significant;
use crate::base::units::Nits;
use crate::checks::luminance::LuminanceCheck;
use crate::record::{Measurement, StepRecord, Verdict};
use crate::spec::Rail;
use fastrand::Rng;

/// The share by which two readings of one panel differ, as a standard deviation.
const REPEATABILITY: f64 = 0.001;

pub struct Variation {
    /// This gives the same numbers in each test of one panel.
    panel: Rng,
    noise: Rng,
    light: f64,
    logic: f64,
    backlight: f64,
    contrast: f64,
    response: f64,
}

/// Gives a factor near 1 whose standard deviation is `spread`. The sum of three even draws has no far tail.
fn factor(random: &mut Rng, spread: f64) -> f64 {
    1.0 + spread * 2.0 * (random.f64() + random.f64() + random.f64() - 1.5)
}

fn value_of(step: &StepRecord, name: &str) -> Option<f64> {
    let mut all = step.measurements.iter();
    all.find(|taken| taken.name() == name)?.value
}

/// A count, a bound and a figure without a verdict stay as the pattern has them.
fn can_vary(taken: &Measurement) -> bool {
    taken.verdict.is_on_panel() && !taken.declared.is_exact() && taken.nature.bound.is_none()
}

/// Judges a new value. The pattern's note is dropped, since it may quote the old one.
fn set(taken: &mut Measurement, value: f64) {
    if can_vary(taken) {
        *taken = taken.declared.judge(value);
    }
}

fn set_named(step: &mut StepRecord, name: &str, value: Option<f64>) {
    let mut all = step.measurements.iter_mut();
    if let Some((taken, value)) = all.find(|taken| taken.name() == name).zip(value) {
        set(taken, value);
    }
}

impl Variation {
    pub fn new(mut panel: Rng, mut noise: Rng, bias: Bias) -> Self {
        let mut gain = |spread| factor(&mut panel, spread) * factor(&mut noise, REPEATABILITY);
        Self {
            light: gain(0.025) * bias.light,
            logic: gain(0.015) * bias.current,
            backlight: gain(0.018) * bias.current,
            contrast: gain(0.04),
            response: gain(0.05),
            panel,
            noise,
        }
    }

    /// Figures that follow from each other share one gain, so that they still agree.
    fn gain(&mut self, name: &str) -> f64 {
        let spread = match name.split_once('.').unwrap_or_default() {
            ("logic", "current" | "power") => return self.logic,
            ("backlight", _) => return self.backlight,
            ("total", _) => return self.logic.midpoint(self.backlight),
            ("response", _) => return self.response,
            ("contrast", "white") => return self.light,
            ("contrast", "black") => return self.light / self.contrast,
            ("contrast", _) => return self.contrast,
            ("luminance", _) => return self.light * self.own_gain(name, 0.008),
            ("rush", "vcc.peak" | "led.peak") | ("crosstalk", _) => 0.06,
            ("color", _) => 0.004,
            _ => 0.0,
        };
        self.own_gain(name, spread)
    }

    /// The name seeds the gain, so that it is the same in every plan.
    fn own_gain(&mut self, name: &str, spread: f64) -> f64 {
        let mix = |seed: u64, byte: u8| seed.wrapping_mul(131).wrapping_add(byte.into());
        let mut own = Rng::with_seed(name.bytes().fold(self.panel.get_seed(), mix));
        factor(&mut own, spread) * factor(&mut self.noise, REPEATABILITY)
    }

    pub fn apply(&mut self, step: &mut StepRecord, luminance: &LuminanceCheck) {
        if step.measurements.is_empty() || !step.verdict.is_on_panel() {
            return;
        }
        for taken in &mut step.measurements {
            if can_vary(taken)
                && let Some(value) = taken.value
            {
                let value = value * self.gain(taken.name());
                // The meter shows four digits.
                let is_point = taken.declared.place.is_some();
                set(
                    taken,
                    if is_point {
                        significant(value, 4)
                    } else {
                        value
                    },
                );
            }
        }
        rework_luminance(step, luminance);
        set_named(step, "color.gamut", gamut(step));
        self.fit_waveforms(step);
        step.verdict = Verdict::of_all(step.measurements.iter().map(|taken| taken.verdict));
    }

    fn fit_waveforms(&self, step: &mut StepRecord) {
        if value_of(step, "response.total").is_some() {
            for waveform in &mut step.waveforms {
                waveform.interval_s *= self.response;
            }
        }
        for (rail, name) in [(Rail::Vcc, "rush.vcc.peak"), (Rail::Led, "rush.led.peak")] {
            let mut all = step.measurements.iter();
            let varied = all.find(|taken| taken.name() == name && can_vary(taken));
            let Some(peak) = varied.and_then(|taken| taken.value) else {
                continue;
            };
            for waveform in &mut step.waveforms {
                if waveform.capture == rail.rush() && waveform.signal == rail.current() {
                    scale_to_peak(&mut waveform.points, peak as f32);
                }
            }
        }
    }
}

fn scale_to_peak(points: &mut [(u32, f32)], peak: f32) {
    let highest = points.iter().map(|point| point.1).fold(f32::MIN, f32::max);
    for point in points {
        point.1 *= peak / highest;
    }
}

/// Works out the mean and the uniformities from the step's points, if it has them.
fn rework_luminance(step: &mut StepRecord, luminance: &LuminanceCheck) {
    let points = luminance.points.iter();
    let readings: Option<Vec<Nits>> = points
        .map(|point| value_of(step, &point.name).map(Nits))
        .collect();
    if let Some(readings) = readings {
        for figure in luminance.judge(&readings) {
            set_named(step, figure.name(), figure.value);
        }
    }
}

fn gamut(step: &StepRecord) -> Option<f64> {
    let primary = |x, y| value_of(step, x).zip(value_of(step, y));
    Some(gamut_percent([
        primary("color.red.x", "color.red.y")?,
        primary("color.green.x", "color.green.y")?,
        primary("color.blue.x", "color.blue.y")?,
    ]))
}
