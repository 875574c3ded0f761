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

/// A longer period, in seconds, is of a panel that is switched on and off.
const LONGEST_PERIOD: f64 = 0.4;

/// What a line shows while it dims.
#[derive(Default)]
pub struct Dimming {
    /// The frequency in hertz of each stretch in which it dims steadily.
    pub frequencies: Vec<Estimate>,
    /// Stretches with a pulse or a gap of under three samples were left out, since the sampling misses some of those.
    pub has_short_pulses: bool,
}

/// Gives `None` for a line that is only switched on and off.
pub fn dimming(trace: &Trace) -> Option<Dimming> {
    const PERIODS: usize = 4;
    let edges = edges(&trace.samples)?;
    let longest = LONGEST_PERIOD / trace.interval;
    let are_two_periods = |five: &[Edge]| lengths(five, 2).all(|period| period < longest);
    if !edges.windows(5).any(are_two_periods) {
        return None;
    }
    let mut found = Dimming::default();
    for stretch in edges.windows(2 * PERIODS + 1).step_by(2) {
        let period = lengths(stretch, 2).sum::<f64>() / PERIODS as f64;
        let is_usual = |length: f64| (length - period).abs() < 1.0 + 0.05 * period;
        if lengths(stretch, 1).any(|length| length < 3.0) {
            found.has_short_pulses = true;
        } else if period < longest && lengths(stretch, 2).all(is_usual) {
            let hertz = |samples: f64| 1.0 / (samples * trace.interval);
            let doubt = 2.0 / PERIODS as f64;
            found.frequencies.push(Estimate {
                value: hertz(period),
                least: hertz(period + doubt),
                most: hertz(period - doubt),
            });
        }
    }
    Some(found)
}

/// Gives the samples from the first edge to the one that is `apart` later, from there to the next such one, and so on.
fn lengths(edges: &[Edge], apart: usize) -> impl Iterator<Item = f64> {
    let spans = edges.windows(apart + 1).step_by(apart);
    spans.map(move |span| span[apart].begins - span[0].begins)
}

/// Each edge is timed where it begins. A slow input, such as an N6705's auxiliary one, rounds the rest of it off, and a
/// short pulse never reaches its level.
fn edges(samples: &[f32]) -> Option<Vec<Edge>> {
    let (low, high) = extremes(samples);
    // A logic analyser's swing is 1, and noise alone has less.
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
