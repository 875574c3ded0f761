//! Waveforms with known answers, for tests.

use super::trace::Trace;

pub fn sample(length: f64, interval: f64, signal: impl Fn(f64) -> f64) -> Trace {
    let samples = (0..(length / interval) as usize)
        .map(|index| signal(index as f64 * interval) as f32)
        .collect();
    Trace {
        start: 0.0,
        interval,
        samples,
        clipped: false,
    }
}

/// Gives 0 before `start`, 1 after `start + length`, and a straight line between.
pub fn ramp(time: f64, start: f64, length: f64) -> f64 {
    ((time - start) / length).clamp(0.0, 1.0)
}

/// Adds noise of 1 % of `swing`, then rounds to the steps of an 8-bit scope whose screen the swing fills by 70 %.
pub fn with_noise(mut trace: Trace, swing: f64, seed: u64) -> Trace {
    let mut random = fastrand::Rng::with_seed(seed);
    let step = swing / 0.7 / 256.0;
    for sample in &mut trace.samples {
        let normal = (0..12).map(|_| random.f64()).sum::<f64>() - 6.0;
        *sample = (((f64::from(*sample) + 0.01 * swing * normal) / step).round() * step) as f32;
    }
    trace
}
