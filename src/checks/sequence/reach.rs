//! Whether the station can switch as fast as an interval's maximum asks.

use crate::base::clock::ms;
use crate::base::number::{brief, significant};
use crate::bench::Bench;
use crate::spec::Interval;
use std::time::Duration;

/// No switching command takes less than a frame of USB.
const QUICKEST_COMMAND: Duration = ms(1);

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

/// Gives the row's maximum, and the least and the most that the station makes of it. All are in milliseconds.
fn made(row: &Interval, bench: &Bench) -> Option<[f64; 3]> {
    let (earlier, later) = row.ends()?;
    let (least, most) = bench.power.time_between(earlier, later)?;
    let [least, most] = [least + QUICKEST_COMMAND, most].map(milliseconds);
    Some([row.limit.max?, least, most])
}

pub fn why_too_short(row: &Interval, bench: &Bench) -> Option<String> {
    let [max, least, _] = made(row, bench)?;
    if least <= max {
        return None;
    }
    Some(format!(
        "{} allows {max} ms, and with its other waits the station needs at least {} ms from {} to {}",
        row.name,
        brief(significant(least, 3)),
        row.from,
        row.to
    ))
}

pub fn caution(row: &Interval, bench: &Bench) -> Option<String> {
    let [max, _, most] = made(row, bench)?;
    if most <= max {
        return None;
    }
    Some(format!(
        "{} allows {max} ms, and the station may take {} ms if its commands are as slow as `switching_ms`; a run is then an ERROR",
        row.name,
        brief(significant(most, 3))
    ))
}
