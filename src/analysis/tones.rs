//! A panel's flicker: the slow tones in a photodiode's signal, and the figures that the JEITA, VESA and contrast methods make of them.

use super::clipping;
use super::estimate::Estimate;
use super::spectrum::{self, Spectrum, Tone};
use super::trace::{Trace, deviation, extremes, mean};
use crate::base::number::brief;
use std::f64::consts::{PI, SQRT_2};
use std::ops::RangeInclusive;

/// This takes in half the frame rate of panels up to 165 Hz, and leaves out lamps and PWM from 100 Hz.
const HIGHEST_HERTZ: f64 = 90.0;
const SECONDS: RangeInclusive<f64> = 0.2..=12.0;
const LEAST_SAMPLES_A_SECOND: f64 = 200.0;
/// Light with no tone at all counts as having this one, so that its decibels are finite.
const FAINTEST: f64 = 1e-6;
/// A change under this share of the light is far below any datasheet's limit.
const UNSEEN: f64 = 0.002;
/// The eye's sensitivity at some frequencies, as Klein's instruments have it. Between them it is linear.
const WEIGHTS: [(f64, f64); 6] = [
    (20.0, 1.0),
    (30.0, 0.708),
    (40.0, 0.501),
    (50.0, 0.251),
    (60.0, 0.010),
    (63.0, 0.0),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// The largest weighted tone's RMS over the mean, in decibels.
    Jeita,
    /// The largest weighted tone's amplitude over the mean, in decibels.
    Vesa,
    /// The unweighted light from crest to trough over its middle, in percent.
    Contrast,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum BadFlicker {
    #[error(
        "light is clipped, which hides flicker; keep it on the screen, and its amplifier in range"
    )]
    Clipped,
    #[error("the capture lasts {} s, and flicker needs {} to {} s; record about 1 s, and check the unit of the time",
        brief(*.0), SECONDS.start(), SECONDS.end())]
    Length(f64),
    #[error("the capture has {} samples a second, and flicker needs {LEAST_SAMPLES_A_SECOND} or more; sample faster", brief(*.0))]
    TooSlow(f64),
    #[error(
        "light never changes by even one step, as when an amplifier saturates; see that it does not, and use a finer range"
    )]
    Stuck,
    #[error(
        "light has no steady level beside its dark level; couple the input for DC, and see that the photodiode faces the lit panel"
    )]
    NoLevel,
    #[error(
        "light changes in a way that no steady tone explains; record 1 s or more, and see that nothing disturbs the panel or the photodiode"
    )]
    Unsteady,
}

/// Amplitudes are shares of the mean light.
#[derive(Debug, Clone)]
pub struct Flicker {
    /// The tones that stand out of the noise.
    tones: Vec<Tone>,
    /// How wrong noise and the converter's steps may make any amplitude. A fainter tone would not be seen.
    doubt: f64,
    /// The largest tone that a backlight's PWM could have made by aliasing.
    alias: f64,
    seconds: f64,
    /// The mean light, in the signal's own unit.
    level: f64,
}

fn weight(hertz: f64) -> f64 {
    match WEIGHTS.iter().position(|&(corner, _)| hertz <= corner) {
        Some(0) => 1.0,
        Some(index) => {
            let (from, to) = (WEIGHTS[index - 1], WEIGHTS[index]);
            from.1 + (to.1 - from.1) * (hertz - from.0) / (to.0 - from.0)
        }
        None => 0.0,
    }
}

impl Flicker {
    /// `dark` is what the photodiode gives with no light. Its signal may go either way from there.
    pub fn of(trace: &Trace, dark: f64) -> Result<Self, BadFlicker> {
        let seconds = trace.samples.len() as f64 * trace.interval;
        if !SECONDS.contains(&seconds) {
            return Err(BadFlicker::Length(seconds));
        }
        if trace.interval * LEAST_SAMPLES_A_SECOND > 1.001 {
            return Err(BadFlicker::TooSlow(trace.interval.recip()));
        }
        // A photodiode's amplifier may invert, so its light can be cut off either way.
        let inverted = Vec::from_iter(trace.samples.iter().map(|sample| -sample));
        let is_inverted = mean(&trace.samples).is_some_and(|level| level < dark);
        let light = if is_inverted {
            &inverted
        } else {
            &trace.samples
        };
        if trace.clipped || clipping::top_is_cut_off(light) || clipping::crests_are_cut_off(light) {
            return Err(BadFlicker::Clipped);
        }
        let (lowest, highest) = extremes(&trace.samples);
        if lowest == highest {
            return Err(BadFlicker::Stuck);
        }
        let spectrum = Spectrum::of(trace, HIGHEST_HERTZ);
        let level = spectrum.mean - dark;
        // Light cannot be negative, but noise on a dark spell of PWM can.
        let is_negative = |sample: &&f32| (f64::from(**sample) - dark) / level < -1.0;
        if level == 0.0
            || trace.samples.iter().filter(is_negative).count() > trace.samples.len() / 10
        {
            return Err(BadFlicker::NoLevel);
        }
        let as_share = |tone: &Tone| Tone {
            amplitude: tone.amplitude / level.abs(),
            ..*tone
        };
        let unexplained = spectrum.unexplained / level.abs();
        let flicker = Self {
            tones: spectrum.tones.iter().map(as_share).collect(),
            doubt: (spectrum.noise + lost_in_a_step(trace)) / level.abs() + unexplained,
            alias: most_aliased(trace, level.abs()),
            seconds,
            level: level.abs(),
        };
        let largest = flicker.tones.first().map_or(0.0, |tone| tone.amplitude);
        if unexplained > UNSEEN.max(largest / 2.0) {
            return Err(BadFlicker::Unsteady);
        }
        Ok(flicker)
    }

    /// Widens the doubt by any hum in a capture of the same input in the dark, since that is in the light's capture too.
    pub fn allow_for_hum(&mut self, dark: &Trace) {
        let hum = Spectrum::of(dark, HIGHEST_HERTZ).tones;
        let largest = hum.iter().map(|tone| tone.amplitude).fold(0.0, f64::max);
        self.doubt += largest / self.level;
    }

    /// Finds the tone that the eye sees best, or else the largest of those that it cannot see.
    fn worst(&self) -> Option<Tone> {
        let rank = |tone: &&Tone| tone.amplitude * weight(tone.hertz).max(FAINTEST);
        let tones = self.tones.iter();
        tones.max_by(|a, b| rank(a).total_cmp(&rank(b))).copied()
    }

    /// This is `None` if no tone stands out of the noise. The figures are then only upper bounds.
    pub fn hertz(&self) -> Option<f64> {
        self.worst().map(|tone| tone.hertz)
    }

    pub fn could_be_alias(&self) -> bool {
        self.worst()
            .is_some_and(|tone| tone.amplitude <= self.alias)
    }

    pub fn by(&self, method: Method) -> Estimate {
        let decibels = |amplitude: f64| 20.0 * amplitude.max(FAINTEST).log10();
        match method {
            Method::Jeita => self
                .weighted()
                .map(|peak| decibels(peak) - decibels(SQRT_2)),
            Method::Vesa => self.weighted().map(decibels),
            Method::Contrast => self.contrast().times(100.0),
        }
    }

    fn weighted(&self) -> Estimate {
        let Some(tone) = self.worst() else {
            return self.under_noise();
        };
        let mut weighted = self.around(tone.amplitude).times(weight(tone.hertz));
        // A slower tone, which weighs more, could lie hidden in the noise.
        weighted.most = weighted.most.max(self.doubt);
        weighted
    }

    fn contrast(&self) -> Estimate {
        if self.tones.is_empty() {
            return self.under_noise().times(2.0);
        }
        let (trough, crest) = extremes(&self.shape(self.seconds).samples);
        let amplitude = f64::from(crest - trough) / f64::from(crest + trough);
        self.around(amplitude).times(2.0)
    }

    fn around(&self, amplitude: f64) -> Estimate {
        Estimate {
            value: amplitude,
            least: (amplitude - self.doubt - self.alias).max(0.0),
            most: amplitude + self.doubt,
        }
    }

    fn under_noise(&self) -> Estimate {
        Estimate {
            least: 0.0,
            ..Estimate::exactly(self.doubt)
        }
    }

    /// Gives the light over its mean for so many seconds, with its tones and nothing else.
    pub fn shape(&self, seconds: f64) -> Trace {
        spectrum::synthesized(1.0, &self.tones, seconds)
    }
}

/// A converter misses a change within one of its steps, unless noise carries the signal across them.
fn lost_in_a_step(trace: &Trace) -> f64 {
    let step = f64::from(clipping::smallest_step(&trace.samples));
    if deviation(&trace.samples) < 0.35 * step {
        step / 2.0
    } else {
        0.0
    }
}

/// No filter can take out a harmonic of PWM that lies beside the sample rate. For a square wave, that harmonic is at most
/// the mean step between samples over pi.
fn most_aliased(trace: &Trace, level: f64) -> f64 {
    /// Light that varies by less than this share of itself has noise, and no PWM.
    const LEAST_PWM: f64 = 0.15;
    if deviation(&trace.samples) < LEAST_PWM * level {
        return 0.0;
    }
    let steps = trace
        .samples
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs());
    mean(&steps.collect::<Vec<_>>()).unwrap_or(0.0) / PI / level
}
