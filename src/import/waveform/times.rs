//! Whether a capture's times rise evenly. They are judged a block at a time, so that they need not be kept.

use crate::base::number::brief;

/// What is left of one block's times.
pub struct Stretch {
    count: usize,
    first: f64,
    last: f64,
    /// The furthest that a time lies from the straight line between those two.
    stray: f64,
    repeats: bool,
    /// The least even step, where it could matter: the index of its end, and its two times.
    jump: Option<(usize, f64, f64)>,
}

/// The share of a step by which a time may always be off.
const SLACK: f64 = 0.3;

fn worst_jump(jumps: impl Iterator<Item = (usize, f64, f64)>, step: f64) -> Option<(usize, f64, f64)> {
    jumps.max_by(|a, b| (a.2 - a.1 - step).abs().total_cmp(&(b.2 - b.1 - step).abs()))
}

impl Stretch {
    pub fn of(times: &[f64]) -> Option<Self> {
        let (&first, &last) = times.first().zip(times.last())?;
        let (step, mut stray, mut repeats) = ((last - first) / (times.len() - 1).max(1) as f64, 0.0, false);
        let steps = || (1..).zip(times.windows(2)).map(|(index, pair): (u32, _)| (index, pair[0], pair[1]));
        for (index, before, time) in steps() {
            let off = (time - first - f64::from(index) * step).abs();
            (stray, repeats) = (if off > stray { off } else { stray }, repeats | (time == before));
        }
        let jumps = steps().map(|(index, from, to)| (index as usize, from, to));
        let jump = if stray >= SLACK * step { worst_jump(jumps, step) } else { None };
        Some(Self { count: times.len(), first, last, stray, repeats, jump })
    }
}

/// The first time, and the step.
pub fn even_step(stretches: &[Stretch]) -> Result<(f64, f64), String> {
    let count: usize = stretches.iter().map(|each| each.count).sum();
    let ends = stretches.first().zip(stretches.last()).filter(|_| count > 1);
    let (first, last) = ends.map(|(head, tail)| (head.first, tail.last)).ok_or("it holds fewer than two samples")?;
    let step = (last - first) / (count - 1) as f64;
    // Times may be printed with fewer digits than the interval needs, and then some repeat.
    let rounding = first.abs().max(last.abs()) * if stretches.iter().any(|each| each.repeats) { 5e-4 } else { 1e-6 };
    let (mut is_even, mut start, mut before, mut jumps) = (step > 0.0 && step.is_finite(), 0, None, Vec::new());
    for each in stretches {
        let off = |index: usize, time: f64| (time - first - index as f64 * step).abs();
        let stray = each.stray.max(off(start, each.first)).max(off(start + each.count - 1, each.last));
        is_even &= stray <= SLACK * step + rounding;
        jumps.extend(before.map(|before| (start, before, each.first)));
        jumps.extend(each.jump.map(|(index, from, to)| (start + index, from, to)));
        (start, before) = (start + each.count, Some(each.last));
    }
    if is_even {
        return Ok((first, step));
    }
    let (index, from, to) = worst_jump(jumps.into_iter(), step).unwrap_or((count - 1, first, last));
    Err(format!(
        "its first column does not rise evenly: at sample {} it goes from {} to {}; export every sample, in order",
        index + 1,
        brief(from),
        brief(to)
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_is_found_within_a_block_or_between_two() {
        let judged = |gap: i32| {
            let times: Vec<f64> = (0..=30).filter(|&time| time != gap).map(f64::from).collect();
            even_step(&times.chunks(10).filter_map(Stretch::of).collect::<Vec<_>>())
        };
        assert_eq!(judged(-1), Ok((0.0, 1.0)));
        assert!(judged(10).unwrap_err().contains("at sample 11 it goes from 9 to 11"));
        assert!(judged(24).unwrap_err().contains("at sample 25 it goes from 23 to 25"));
    }
}
