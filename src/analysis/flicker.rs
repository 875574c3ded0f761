//! Takes a backlight's ripple or PWM out of a photodiode's signal.
//!
//! The light is the crystal's transmission times the backlight. The backlight's waveform is learnt where the panel is
//! steadily white, and divided out everywhere.

use super::trace::{Trace, extremes, longest_run, mean};
use std::f64::consts::TAU;
use std::ops::Range;

/// No crystal needs a shorter sample interval than this, in seconds.
const FINEST: f64 = 20e-6;
/// This is longer than the period of any model's dimming.
const LONGEST_PERIOD: f64 = 12.5e-3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Flicker {
    pub hertz: f64,
    /// The longest stretch, in seconds, in which the flicker hid the crystal.
    pub gap: f64,
}

/// Gives the signal as a steady backlight would have given it, and the flicker that was taken out.
pub fn steadied(raw: &Trace) -> (Trace, Option<Flicker>) {
    /// A shorter period has too few samples to learn its shape from, and is averaged away instead.
    const FEWEST_SAMPLES: f64 = 12.0;
    let width = ((FINEST / raw.interval) as usize).clamp(1, (raw.samples.len() / 100).max(1));
    let mut trace = raw.averaged(width);
    let Some(white) = White::find(&trace) else {
        return (trace, None);
    };
    let Some(rough) = rough_period(&trace, &white) else {
        return (trace, None);
    };
    let period = exact_period(&trace.samples, &white, rough);
    let gap = if period < FEWEST_SAMPLES {
        trace.samples = moving_mean(&trace.samples, period);
        period
    } else {
        divide_out(&mut trace.samples, &white, period) as f64
    };
    let flicker = Flicker {
        hertz: 1.0 / (period * trace.interval),
        gap: gap * trace.interval,
    };
    (trace, Some(flicker))
}

/// The later part of the longest spell of white.
struct White {
    indices: Range<usize>,
    level: f64,
    swing: f64,
}

impl White {
    fn find(trace: &Trace) -> Option<Self> {
        const ENOUGH: f64 = 0.1;
        let width = (LONGEST_PERIOD / trace.interval)
            .min(trace.samples.len() as f64 / 16.0)
            .max(1.0);
        let smooth = moving_mean(&moving_mean(&trace.samples, width), width);
        let (darkest, brightest) = extremes(&smooth);
        let longest = longest_run(&smooth, |light| light >= darkest.midpoint(brightest));
        let end = longest.end - (longest.len() / 5).min(width as usize);
        let length = (longest.len() / 2).min((ENOUGH / trace.interval) as usize);
        let indices = end - length..end;
        let level = mean(&trace.samples[indices.clone()])?;
        Some(Self {
            indices,
            level,
            swing: level - f64::from(darkest),
        })
    }
}

/// Finds the period in samples, by autocorrelation. It gives `None` if white has hardly any ripple.
fn rough_period(trace: &Trace, white: &White) -> Option<f64> {
    const NEGLIGIBLE: f64 = 0.002;
    const LEAST_LIKENESS: f64 = 0.25;
    const FEWEST_SAMPLES: usize = 40;
    let ripple = detrended(&trace.samples[white.indices.clone()]);
    let covariance = |lag: usize| {
        ripple
            .iter()
            .zip(&ripple[lag..])
            .map(|(a, b)| a * b)
            .sum::<f64>()
            / (ripple.len() - lag) as f64
    };
    if ripple.len() < FEWEST_SAMPLES
        || covariance(0) - trace.noise().powi(2) < (NEGLIGIBLE * white.swing).powi(2)
    {
        return None;
    }
    let longest = (ripple.len() / 2).min((2.0 * LONGEST_PERIOD / trace.interval) as usize);
    let variance = covariance(0);
    let likeness: Vec<f64> = (0..longest).map(|lag| covariance(lag) / variance).collect();
    let past_first_lobe = likeness.iter().position(|&each| each < 0.0)?;
    let best = likeness[past_first_lobe..]
        .iter()
        .copied()
        .fold(0.0, f64::max);
    if best < LEAST_LIKENESS.max(5.0 / (ripple.len() as f64).sqrt()) {
        return None;
    }
    let is_high = |lag: &usize| likeness[*lag] >= 0.6 * best;
    let second_lobe = (past_first_lobe..longest)
        .skip_while(|lag| !is_high(lag))
        .take_while(|lag| likeness[*lag] > 0.0);
    second_lobe
        .max_by(|a, b| likeness[*a].total_cmp(&likeness[*b]))
        .map(|lag| lag as f64)
}

/// Tunes the period over ever more of the capture, until its phase holds from end to end.
fn exact_period(samples: &[f32], white: &White, rough: f64) -> f64 {
    let ripple: Vec<f64> = Shares::of(samples, white, rough, 0.8)
        .values
        .iter()
        .map(|share| share.map_or(0.0, |share| share - 1.0))
        .collect();
    let strongest = |indices: &Range<usize>, near: f64, reach: f64, steps: i32| {
        let candidates =
            (-steps..=steps).map(|step| near + reach * f64::from(step) / f64::from(steps));
        let strengths =
            candidates.map(|frequency| (frequency, strength(&ripple[indices.clone()], frequency)));
        strengths
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(near, |(frequency, _)| frequency)
    };
    let mut indices = white.indices.clone();
    let reach = (0.05 + 0.6 / rough) / rough;
    let steps = (4.0 * reach * indices.len() as f64).ceil().max(4.0) as i32;
    let mut frequency = strongest(&indices, 1.0 / rough, reach, steps);
    frequency = strongest(&indices, frequency, reach / f64::from(steps), 16);
    while indices.len() < samples.len() {
        let half = indices.len().div_ceil(2);
        indices = indices.start.saturating_sub(half)..(indices.end + half).min(samples.len());
        frequency = strongest(
            &indices,
            frequency,
            (0.25 / indices.len() as f64).min(reach),
            16,
        );
    }
    1.0 / strongest(
        &indices,
        frequency,
        (0.02 / indices.len() as f64).min(reach),
        16,
    )
}

/// Gives the amplitude at `frequency`, in cycles a sample.
fn strength(values: &[f64], frequency: f64) -> f64 {
    let (sine, cosine) = (TAU * frequency).sin_cos();
    let mut sum = (0.0, 0.0);
    for value in values {
        sum = (
            sum.0 * cosine - sum.1 * sine + value,
            sum.0 * sine + sum.1 * cosine,
        );
    }
    f64::hypot(sum.0, sum.1)
}

/// Each sample as a multiple of the mean of its period, where the panel is white.
struct Shares {
    black: f64,
    values: Vec<Option<f64>>,
}

impl Shares {
    /// The panel counts as white from `whiteness` of the way up.
    fn of(samples: &[f32], white: &White, period: f64, whiteness: f64) -> Self {
        let smooth = moving_mean(samples, period);
        let black = f64::from(extremes(&smooth).0);
        let level = mean(&smooth[white.indices.clone()]).unwrap_or(white.level) - black;
        let share = |(&sample, &smooth): (&f32, &f32)| {
            let steady = f64::from(smooth) - black;
            if steady > whiteness * level {
                Some((f64::from(sample) - black) / steady)
            } else {
                None
            }
        };
        Self {
            black,
            values: samples.iter().zip(&smooth).map(share).collect(),
        }
    }
}

/// Where the backlight is dark or switching, the signal is bridged. Gives the longest bridge, in samples.
fn divide_out(samples: &mut [f32], white: &White, period: f64) -> usize {
    const MOST_PHASES: usize = 128;
    const TOO_DARK: f64 = 0.5;
    const TOO_STEEP: f64 = 0.15;
    let phases = (period as usize).min(MOST_PHASES);
    let phase_of =
        |index: usize| ((index as f64 / period).fract() * phases as f64) as usize % phases;
    let shares = Shares::of(samples, white, period, 0.98);
    let mut sums = vec![(0.0, 0.0); phases];
    for (index, share) in shares.values.iter().enumerate() {
        if let Some(share) = share {
            sums[phase_of(index)].0 += share;
            sums[phase_of(index)].1 += 1.0;
        }
    }
    let backlight: Vec<f64> = sums
        .iter()
        .map(|(sum, count): &(f64, f64)| sum / count.max(1.0))
        .collect();
    let brightest = backlight.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let is_usable = |phase: usize| {
        let is_like = |other: usize| {
            (backlight[other % phases] - backlight[phase]).abs() <= TOO_STEEP * brightest
        };
        backlight[phase] >= TOO_DARK * brightest
            && is_like(phase + 1)
            && is_like(phase + phases - 1)
    };
    let usable: Vec<usize> = (0..samples.len())
        .filter(|&index| is_usable(phase_of(index)))
        .collect();
    for &index in &usable {
        samples[index] = (shares.black
            + (f64::from(samples[index]) - shares.black) / backlight[phase_of(index)])
            as f32;
    }
    bridge(samples, &usable)
}

fn bridge(samples: &mut [f32], known: &[usize]) -> usize {
    let (Some(&first), Some(&last)) = (known.first(), known.last()) else {
        return samples.len();
    };
    let at_first = samples[first];
    let at_last = samples[last];
    samples[..first].fill(at_first);
    samples[last..].fill(at_last);
    let mut longest = 1;
    for pair in known.windows(2) {
        let length = pair[1] - pair[0];
        let slope = (samples[pair[1]] - samples[pair[0]]) / length as f32;
        for step in 1..length {
            samples[pair[0] + step] = samples[pair[0]] + slope * step as f32;
        }
        longest = longest.max(length);
    }
    longest
}

/// Gives a centred mean over `width` samples, which need not be a whole number. At each end the window stops moving.
fn moving_mean(samples: &[f32], width: f64) -> Vec<f32> {
    let mut sums = vec![0.0];
    for &sample in samples {
        sums.push(sums[sums.len() - 1] + f64::from(sample));
    }
    let length = samples.len() as f64;
    let width = width.min(length);
    let sum_to = |place: f64| {
        let index = (place as usize).min(samples.len() - 1);
        sums[index] + (place - index as f64) * f64::from(samples[index])
    };
    let mean_at = |index: usize| {
        let from = (index as f64 + 0.5 - width / 2.0)
            .min(length - width)
            .max(0.0);
        ((sum_to(from + width) - sum_to(from)) / width) as f32
    };
    (0..samples.len()).map(mean_at).collect()
}

/// Gives the samples less their least-squares straight line.
fn detrended(samples: &[f32]) -> Vec<f64> {
    let level = mean(samples).unwrap_or(0.0);
    let middle = (samples.len() as f64 - 1.0) / 2.0;
    let points = || {
        samples
            .iter()
            .enumerate()
            .map(|(index, &sample)| (index as f64 - middle, f64::from(sample) - level))
    };
    let slope = points().map(|(x, y)| x * y).sum::<f64>()
        / points().map(|(x, _)| x * x).sum::<f64>().max(1.0);
    points().map(|(x, y)| y - slope * x).collect()
}
