//! The frequency and the duty of a logic line.

use super::estimate::Estimate;
use super::trace::{Trace, extremes};

struct Edge {
    /// The position at which the edge begins, in samples.
    begins: f64,
    rises: bool,
}

/// Gives the frequency in hertz and the duty in percent, over the whole periods in a trace.
pub fn frequency_and_duty(trace: &Trace) -> Option<(f64, f64)> {
    let edges = edges(&trace.samples)?;
    let first = edges.iter().position(|edge| edge.rises)?;
    let last = edges
        .iter()
        .rposition(|edge| edge.rises)
        .filter(|&last| last > first)?;
    let (pulses, _) = edges[first..last].as_chunks::<2>();
    let high_for: f64 = pulses
        .iter()
        .map(|[rise, fall]| fall.begins - rise.begins)
        .sum();
    let whole = edges[last].begins - edges[first].begins;
    Some((
        pulses.len() as f64 / (whole * trace.interval),
        100.0 * high_for / whole,
    ))
}

/// Gives a frequency in hertz for each stretch of a trace in which the line dims steadily. Pulses of under three
/// samples are left out, since the sampling misses some of those.
pub fn frequencies(trace: &Trace) -> Vec<Estimate> {
    const PERIODS: usize = 4;
    /// A longer period, in seconds, is of a panel that is switched on and off.
    const LONGEST: f64 = 0.4;
    let edges = edges(&trace.samples).unwrap_or_default();
    let mut found = Vec::new();
    for stretch in edges.windows(2 * PERIODS + 1).step_by(2) {
        let lengths = |apart: usize| {
            let ends = stretch.windows(apart + 1).step_by(apart);
            ends.map(move |pair| pair[apart].begins - pair[0].begins)
        };
        let period = lengths(2).sum::<f64>() / PERIODS as f64;
        let is_steady = lengths(2).all(|length| (length - period).abs() < 1.0 + 0.05 * period);
        if is_steady && lengths(1).all(|length| length >= 3.0) && period * trace.interval < LONGEST
        {
            let hertz = |samples: f64| 1.0 / (samples * trace.interval);
            let doubt = 2.0 / PERIODS as f64;
            found.push(Estimate {
                value: hertz(period),
                least: hertz(period + doubt),
                most: hertz(period - doubt),
            });
        }
    }
    found
}

/// Each edge is timed where it begins. A slow input, such as an N6705's auxiliary one, rounds the rest of it off, and a
/// short pulse never reaches its level.
fn edges(samples: &[f32]) -> Option<Vec<Edge>> {
    let (low, high) = extremes(samples);
    if high - low < 1.0 {
        return None;
    }
    let level = |index: usize| (samples[index] - low) / (high - low);
    let mut edges = Vec::new();
    let mut is_high = level(0) > 0.5;
    let mut last_edge = 0;
    for index in 1..samples.len() {
        // This is how far a sample is along the next edge.
        let progress = |index: usize| {
            if is_high {
                1.0 - level(index)
            } else {
                level(index)
            }
        };
        if progress(index) <= 0.6 {
            continue;
        }
        let step = |from: usize| progress(from + 1) - progress(from);
        let steepest = (last_edge..index).max_by(|&a, &b| step(a).total_cmp(&step(b)))?;
        // The step before the steepest is part edge, and part whatever went before. An edge that the start of the
        // trace has cut has no such step.
        if let Some(earlier) = steepest.checked_sub(2).map(step) {
            let part =
                (step(steepest - 1) - earlier) / (step(steepest) - earlier).max(f32::EPSILON);
            edges.push(Edge {
                begins: steepest as f64 - f64::from(part.clamp(0.0, 1.0)),
                rises: !is_high,
            });
        }
        is_high = !is_high;
        last_edge = index;
    }
    Some(edges)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::synthetic::sample;

    /// Gives the steady state of a pulse train behind one pole at 2 kHz.
    fn filtered(time: f64, hertz: f64, duty: f64) -> f64 {
        let decay = |seconds: f64| (-seconds * std::f64::consts::TAU * 2e3).exp();
        let on = duty / hertz;
        let crest = (1.0 - decay(on)) / (1.0 - decay(1.0 / hertz));
        let trough = crest * decay(1.0 / hertz - on);
        let since = (time * hertz).fract() / hertz;
        if since < on {
            1.0 - (1.0 - trough) * decay(since)
        } else {
            crest * decay(since - on)
        }
    }

    #[test]
    fn a_slow_input_does_not_change_the_duty() {
        for (hertz, percent) in [(1000.0, 10.0), (1000.0, 80.0), (190.0, 5.0), (2000.0, 50.0)] {
            for start in 0..20 {
                let volts = |time: f64| {
                    3.3 * filtered(time + f64::from(start) * 37e-6, hertz, percent / 100.0)
                };
                let (found, duty) = frequency_and_duty(&sample(0.05, 20.48e-6, volts)).unwrap();
                assert!(
                    (found / hertz - 1.0).abs() < 0.002 && (duty - percent).abs() < 0.3,
                    "{found} Hz, {duty} %"
                );
            }
        }
    }
}
