//! The ends of the bench's reach that several checks share. Each function says why a demand lies beyond it.

use crate::analysis::edges::FEWEST_ON_EDGE;
use crate::analysis::trace::Signal;
use crate::base::number::{brief, significant};
use crate::base::units::Amps;
use crate::bench::Bench;
use crate::spec::Rail;
use std::time::Duration;

/// A panel that draws more than the supply's limit looks like a short, although its row may allow it.
pub fn current(rail: Rail, most: Amps, bench: &Bench) -> Option<String> {
    let limit = bench.traits.current_limits?[rail as usize];
    if most < limit {
        return None;
    }
    Some(format!(
        "it allows {most} on {rail}, and the supply's `current_limit_a` is {limit}"
    ))
}

/// A ramp of `seconds`, from 10 % to 90 %, must have enough samples on it in a capture of these signals and this length.
pub fn ramp(seconds: f64, signals: &[Signal], length: Duration, bench: &Bench) -> Option<String> {
    let shortest = FEWEST_ON_EDGE * bench.time_resolution(signals, length)?.interval;
    if seconds >= shortest {
        return None;
    }
    Some(format!(
        "its ramp takes {} us, and in a capture of {} s the digitizer can time none under {} us",
        microseconds(seconds),
        significant(length.as_secs_f64(), 2),
        microseconds(shortest)
    ))
}

pub fn microseconds(seconds: f64) -> String {
    brief(significant(seconds * 1e6, 3))
}
