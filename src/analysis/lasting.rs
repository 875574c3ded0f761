//! Drops the spikes from a signal that the panel drives. Some panels glitch hot-plug detect as their power comes.

use super::edges::{Edges, Pulse};

/// A pulse shorter than this, in seconds, is a spike.
pub const SPIKE: f64 = 10e-3;
/// A low spell up to this long, in seconds, does not end a pulse. An eDP panel asks for attention with one.
const INTERRUPT: f64 = 2e-3;

/// Keeps the pulses that last, and gives the time of the first that does not. `powered` has VCC's pulses.
pub fn drop_spikes(edges: &mut Edges, powered: &[Pulse]) -> Option<f64> {
    let trace = edges.trace;
    let seconds = |samples: usize| samples as f64 * trace.interval;
    let mut dropped = Vec::new();
    let mut joined: Vec<Pulse> = Vec::new();
    for &pulse in &edges.pulses {
        let indices = pulse.indices();
        match joined.last_mut() {
            Some(last) if seconds(indices.start - last.indices().end) <= INTERRUPT => {
                last.fall = pulse.fall;
            }
            _ if pulse.rise.is_some() && seconds(indices.len()) < SPIKE => {
                dropped.push(indices.start)
            }
            _ => joined.push(pulse),
        }
    }
    edges.pulses.clear();
    for (index, pulse) in joined.iter().enumerate() {
        let supply = powered.iter().find(|supply| supply.overlaps(pulse));
        if let (Some(rise), Some(fall), Some(supply)) = (pulse.rise, pulse.fall, supply) {
            let comes_again = joined[index + 1..]
                .iter()
                .any(|later| later.overlaps(supply));
            let powered_after = supply
                .fall
                .unwrap_or(trace.samples.len())
                .saturating_sub(fall);
            if comes_again || powered_after > fall - rise {
                dropped.push(rise);
                continue;
            }
        }
        edges.pulses.push(*pulse);
    }
    let first = dropped.into_iter().min()?;
    Some(trace.time_at(first as f64))
}
