//! Finds the slow tones in a signal that may be sampled much faster.

use super::trace::Trace;
use std::f64::consts::TAU;
use std::ops::Range;

/// The window's main lobe reaches three bins each way, so a slower tone could not be told from the mean.
const LOWEST_BIN: f64 = 4.0;
const STEPS_A_BIN: f64 = 3.0;
/// Noise alone passes this many times its median in about one bin in 65,000.
const NOISE_OVER_MEDIAN: f64 = 4.0;
/// The window's side lobes are below this share of their tone.
const SIDE_LOBES: f64 = 0.002;
const MOST_TONES: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tone {
    pub hertz: f64,
    pub amplitude: f64,
    /// The phase of its cosine at the first sample, in radians.
    pub phase: f64,
}

pub struct Spectrum {
    pub mean: f64,
    /// The tones that stand out of the noise, the largest first.
    pub tones: Vec<Tone>,
    /// The largest amplitude that noise alone would show.
    pub noise: f64,
    /// The largest change that the tones do not explain: one that is too slow for this capture, or that comes and goes.
    pub unexplained: f64,
}

impl Spectrum {
    /// `highest_hertz` may be up to 100.
    pub fn of(trace: &Trace, highest_hertz: f64) -> Self {
        let thin = thinned(trace);
        let slow = Windowed::of(&thin);
        let bin = 1.0 / (slow.values.len() as f64 * slow.interval);
        let step = bin / STEPS_A_BIN;
        let first = (LOWEST_BIN * STEPS_A_BIN) as usize - 1;
        let last = (highest_hertz / step) as usize + 1;
        let scan: Vec<Tone> = (first..=last)
            .map(|index| slow.at(index as f64 * step))
            .collect();
        let mut amplitudes: Vec<f64> = scan.iter().map(|tone| tone.amplitude).collect();
        amplitudes.sort_by(f64::total_cmp);
        // A short capture's tones may fill half of its bins. The median of noise is 1.55 times its lower quartile.
        let median = 1.55 * amplitudes.get(amplitudes.len() / 4).unwrap_or(&0.0);
        let noise = NOISE_OVER_MEDIAN * median;
        let least = noise.max(SIDE_LOBES * amplitudes.last().unwrap_or(&0.0));
        let mut tones = Vec::new();
        for three in scan.windows(3) {
            let [before, peak, after] = [0, 1, 2].map(|index| three[index].amplitude);
            if peak > least && peak > before && peak >= after {
                let off_peak = (after - before) / (2.0 * (2.0 * peak - before - after));
                tones.push(slow.at(three[1].hertz + off_peak * step));
            }
        }
        tones.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
        tones.truncate(MOST_TONES);
        let rest = without(&tones, thin);
        Self {
            mean: slow.mean,
            unexplained: too_slow(&rest, noise).max(passing(&rest, noise)),
            tones,
            noise,
        }
    }
}

fn without(tones: &[Tone], mut trace: Trace) -> Trace {
    for (index, sample) in trace.samples.iter_mut().enumerate() {
        *sample -= sum_at(tones, index as f64 * trace.interval) as f32;
    }
    trace
}

fn sum_at(tones: &[Tone], time: f64) -> f64 {
    let of_tone = |tone: &Tone| tone.amplitude * (TAU * tone.hertz * time + tone.phase).cos();
    tones.iter().map(of_tone).sum()
}

/// Gives the largest amplitude from one frequency up to another, or 0 if noise could have made it.
fn largest_over(noise: f64, trace: &Trace, hertz: Range<f64>) -> f64 {
    let windowed = Windowed::of(trace);
    let step = 1.0 / (STEPS_A_BIN * trace.samples.len() as f64 * trace.interval);
    let scan = (0..).map(|index| hertz.start + f64::from(index) * step);
    let amplitudes = scan
        .take_while(|at| hertz.contains(at))
        .map(|at| windowed.at(at).amplitude);
    amplitudes
        .filter(|&amplitude| amplitude > noise)
        .fold(0.0, f64::max)
}

/// Looks below the lowest bin, where a tone shows only a part of its amplitude.
fn too_slow(rest: &Trace, noise: f64) -> f64 {
    const LOWEST_HERTZ: f64 = 4.0;
    const LEAST_PART: f64 = 0.3;
    let seconds = rest.samples.len() as f64 * rest.interval;
    largest_over(noise, rest, LOWEST_HERTZ..LOWEST_BIN / seconds) / LEAST_PART
}

/// Looks at one short stretch after another, since the window hides a burst and the length waters it down.
fn passing(rest: &Trace, noise: f64) -> f64 {
    const STRETCH: f64 = 0.2;
    const SEEN_HERTZ: Range<f64> = 5.0..55.0;
    /// There are many stretches, so noise has many chances.
    const MARGIN: f64 = 1.5;
    let length = (STRETCH / rest.interval) as usize;
    let noise = MARGIN * noise * (rest.samples.len() as f64 / length as f64).sqrt();
    let of_stretch = |samples: &[f32]| {
        let stretch = Trace {
            start: 0.0,
            interval: rest.interval,
            samples: samples.to_vec(),
            clipped: false,
        };
        largest_over(noise, &stretch, SEEN_HERTZ)
    };
    let stretches = rest.samples.windows(length.max(1)).step_by(length / 4 + 1);
    stretches.map(of_stretch).fold(0.0, f64::max)
}

/// Gives the sum of a steady level and some tones.
pub fn synthesized(level: f64, tones: &[Tone], seconds: f64) -> Trace {
    const INTERVAL: f64 = 1e-4;
    let sample = |index: usize| (level + sum_at(tones, index as f64 * INTERVAL)) as f32;
    Trace {
        start: 0.0,
        interval: INTERVAL,
        samples: (0..(seconds / INTERVAL) as usize).map(sample).collect(),
        clipped: false,
    }
}

fn blackman(length: usize) -> impl Iterator<Item = f64> {
    (0..length).map(move |index| {
        let angle = TAU * (index as f64 + 0.5) / length as f64;
        0.42 - 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos()
    })
}

/// Keeps one or two samples a millisecond. A windowed sinc first takes out whatever would fold down below 100 Hz.
fn thinned(trace: &Trace) -> Trace {
    const INTERVAL: f64 = 1e-3;
    const CUT_OFF_HERTZ: f64 = 450.0;
    const SPAN: f64 = 8e-3;
    let stride = (INTERVAL / trace.interval) as usize;
    if stride < 2 {
        return trace.clone();
    }
    let length = (SPAN / trace.interval) as usize & !1;
    let tap = |(index, window): (usize, f64)| {
        let from_middle = index as f64 + 0.5 - length as f64 / 2.0;
        let angle = TAU * CUT_OFF_HERTZ * from_middle * trace.interval;
        window * angle.sin() / angle
    };
    let taps: Vec<f64> = blackman(length).enumerate().map(tap).collect();
    let gain: f64 = taps.iter().sum();
    let filtered = |block: &[f32]| {
        let products = block.iter().zip(&taps).map(|(&x, tap)| f64::from(x) * tap);
        (products.sum::<f64>() / gain) as f32
    };
    let blocks = trace.samples.windows(length).step_by(stride);
    Trace {
        start: trace.start + SPAN / 2.0,
        interval: trace.interval * stride as f64,
        samples: blocks.map(filtered).collect(),
        clipped: trace.clipped,
    }
}

/// A signal without its mean and its drift, under a window that is scaled to give amplitudes.
struct Windowed {
    mean: f64,
    interval: f64,
    values: Vec<f64>,
}

impl Windowed {
    fn of(trace: &Trace) -> Self {
        let window: Vec<f64> = blackman(trace.samples.len()).collect();
        let middle = (window.len() as f64 - 1.0) / 2.0;
        let points = || {
            let pairs = window.iter().zip(&trace.samples).enumerate();
            pairs.map(|(index, (&weight, &y))| (weight, index as f64 - middle, f64::from(y)))
        };
        let total: f64 = window.iter().sum();
        let mean = points().map(|(weight, _, y)| weight * y).sum::<f64>() / total;
        let drift = points().map(|(weight, x, y)| weight * x * y).sum::<f64>()
            / points().map(|(weight, x, _)| weight * x * x).sum::<f64>();
        let value = |(weight, x, y): (f64, f64, f64)| 2.0 * weight / total * (y - mean - drift * x);
        Self {
            mean,
            interval: trace.interval,
            values: points().map(value).collect(),
        }
    }

    fn at(&self, hertz: f64) -> Tone {
        let (sine, cosine) = (-TAU * hertz * self.interval).sin_cos();
        let (mut real, mut imaginary) = (0.0, 0.0);
        for value in self.values.iter().rev() {
            (real, imaginary) = (
                real * cosine - imaginary * sine + value,
                real * sine + imaginary * cosine,
            );
        }
        Tone {
            hertz,
            amplitude: f64::hypot(real, imaginary),
            phase: f64::atan2(imaginary, real),
        }
    }
}
