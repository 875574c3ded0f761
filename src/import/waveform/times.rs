//! A capture's times. They are judged a block at a time, and kept only where they are uneven.

use super::error::{BadCapture, Jump};

/// What is left of one block's times.
pub struct Stretch {
    count: usize,
    first: f64,
    last: f64,
    /// The furthest that a time lies from the straight line between `first` and `last`.
    deviation: f64,
    repeats: bool,
    /// The times are kept only if that line does not give them.
    times: Vec<f64>,
}

/// Times that go up by the same step throughout.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Even {
    pub first: f64,
    pub step: f64,
}

/// The share of a step by which a time may always be off.
const SLACK: f64 = 0.3;

impl Stretch {
    pub fn of(times: &[f64]) -> Option<Self> {
        /// A list of changes may be as short, and its times are exact.
        const FEW: usize = 1000;
        let first = *times.first()?;
        let last = *times.last()?;
        let count = times.len();
        let step = (last - first) / (count - 1).max(1) as f64;
        let mut deviation = 0.0;
        let mut repeats = false;
        for (index, pair) in (1u32..).zip(times.windows(2)) {
            let off = (pair[1] - first - f64::from(index) * step).abs();
            deviation = if off > deviation { off } else { deviation };
            repeats |= pair[1] == pair[0];
        }
        let times = if deviation < 0.01 * step && count > FEW {
            Vec::new()
        } else {
            times.to_vec()
        };
        Some(Self {
            count,
            first,
            last,
            deviation,
            repeats,
            times,
        })
    }

    fn time(&self, index: usize) -> f64 {
        let on_line =
            self.first + (self.last - self.first) * index as f64 / (self.count - 1).max(1) as f64;
        self.times.get(index).copied().unwrap_or(on_line)
    }
}

/// Finds the first time and the step, or gives `None` if the times are uneven.
pub fn even(stretches: &[Stretch]) -> Result<Option<Even>, BadCapture> {
    let count: usize = stretches.iter().map(|stretch| stretch.count).sum();
    if count < 2 {
        return Err(BadCapture::TooFewSamples);
    }
    let (first, last) = (stretches[0].first, stretches[stretches.len() - 1].last);
    let step = (last - first) / (count - 1) as f64;
    // Times may be printed with fewer digits than the interval needs, and then some repeat.
    let digits = if stretches.iter().any(|stretch| stretch.repeats) {
        5e-4
    } else {
        1e-6
    };
    // Seconds since 1970 are large, but that does not mean that they were rounded.
    let size = first.abs().max(last.abs()).min(10.0 * (last - first));
    let allowed = SLACK * step + digits * size;
    let off = |index: usize, time: f64| (time - first - index as f64 * step).abs();
    let mut is_even = step > 0.0 && step.is_finite();
    let mut start = 0;
    for stretch in stretches {
        let end = start + stretch.count - 1;
        let at_ends = off(start, stretch.first).max(off(end, stretch.last));
        is_even &= stretch.deviation.max(at_ends) <= allowed;
        start += stretch.count;
    }
    if !is_even {
        return Ok(None);
    }
    Ok(Some(Even { first, step }))
}

/// Gives all the times. There must be two or more, and they must rise.
pub fn all(stretches: Vec<Stretch>) -> Result<Vec<f64>, BadCapture> {
    let count: usize = stretches.iter().map(|stretch| stretch.count).sum();
    let mut times = Vec::new();
    times.try_reserve(count).map_err(|_| BadCapture::NoMemory)?;
    times.extend(
        stretches
            .into_iter()
            .flat_map(|stretch| (0..stretch.count).map(move |index| stretch.time(index))),
    );
    let index = match times.windows(2).position(|pair| pair[1] < pair[0]) {
        Some(index) => index,
        None if times[count - 1] <= times[0] => 0,
        None => return Ok(times),
    };
    Err(BadCapture::TimeFalls(Jump {
        sample: index + 2,
        from: times[index],
        to: times[index + 1],
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_is_found_within_a_block_or_between_two() {
        for gap in [-1, 10, 24] {
            let times: Vec<f64> = (0..=30)
                .filter(|&time| time != gap)
                .map(f64::from)
                .collect();
            let stretches: Vec<Stretch> = times.chunks(10).filter_map(Stretch::of).collect();
            let whole = Even {
                first: 0.0,
                step: 1.0,
            };
            assert_eq!(even(&stretches).unwrap(), (gap == -1).then_some(whole));
            assert_eq!(all(stretches).unwrap(), times);
        }
    }
}
