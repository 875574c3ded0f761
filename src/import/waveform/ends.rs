//! The end of a capture, where some channels may have stopped before the others.

use super::channel::Channel;
use super::error::BadCapture;
use super::headings::cell;
use super::layout::{Layout, most_rows};
use super::options::Options;
use super::remarks::Remark;
use super::rows::{Rows, is_no_sample};
use super::uneven::{Between, Grid};
use crate::analysis::excursion::scatter;
use crate::analysis::trace::extremes;
use crate::base::error::excerpt;
use crate::base::number::brief;
use crate::import::account::{Account, Basis, Topic};
use crate::import::fields::{number, split};

/// What follows the last whole row.
#[derive(Default)]
pub struct Tail {
    pub footer: Vec<Remark>,
    /// The time of the first row that lacks a sample, in the column's own unit.
    pub ends_at: Option<f64>,
}

/// Rows that lack a sample are left out, if the samples that they do have show nothing new.
pub fn read_tail(
    rows: &Rows,
    layout: &Layout,
    options: &Options,
    account: &mut Account,
) -> Result<Tail, BadCapture> {
    let mut tail = Tail::default();
    let mut steady = Vec::new();
    for (index, text) in &rows.unread {
        let line = options.line(layout.skip + index);
        let cells = split(text, layout.form.delimiter.into());
        let first = cell(&cells, layout.columns[0].index);
        let has_label = [cell(&cells, 0), first]
            .iter()
            .any(|text| !is_no_sample(text) && layout.figure(text).is_none());
        if has_label && layout.figure(first).is_none() {
            tail.footer.push(Remark {
                line,
                text: text.clone(),
            });
            continue;
        }
        if !tail.footer.is_empty() {
            return Err(BadCapture::SecondBlock(line));
        }
        if steady.is_empty() {
            tail.ends_at = layout.figure(first);
            steady.extend(rows.channels.iter().map(|samples| Steady::at_end(samples)));
        }
        for (column, steady) in layout.channels().iter().zip(&steady) {
            let text = cell(&cells, column.index);
            let is_steady = |figure: f64| steady.holds((figure * column.factor) as f32);
            if !is_no_sample(text) && !number(text).is_some_and(is_steady) {
                return Err(BadCapture::ChangesAtTheEnd {
                    line,
                    name: excerpt(&column.name),
                });
            }
        }
        account.pass_over(line, "a sample is missing, and the others do not change");
    }
    Ok(tail)
}

/// The values that a channel may go on to take without anything having happened.
struct Steady {
    level: f32,
    reach: f32,
}

impl Steady {
    fn at_end(samples: &[f32]) -> Self {
        Self::around(samples.last().copied().unwrap_or(0.0), samples)
    }

    fn around(level: f32, samples: &[f32]) -> Self {
        let (lowest, highest) = extremes(samples);
        let size = highest - lowest;
        Self {
            level,
            reach: 0.1 * size + 8.0 * scatter(samples, size.into()) as f32,
        }
    }

    fn holds(&self, sample: f32) -> bool {
        (sample - self.level).abs() <= self.reach
    }
}

/// Puts channels that have times of their own on one time base: the coarsest, over the time that they share.
pub fn align(channels: &mut [Channel], account: &mut Account) -> Result<(), BadCapture> {
    let base = |channel: &Channel| {
        (
            channel.trace.start,
            channel.trace.interval,
            channel.trace.samples.len(),
        )
    };
    if channels
        .iter()
        .all(|channel| base(channel) == base(&channels[0]))
    {
        return Ok(());
    }
    let traces = || channels.iter().map(|channel| &channel.trace);
    let start = traces().map(|trace| trace.start).fold(f64::MIN, f64::max);
    let end = traces().map(|trace| trace.end()).fold(f64::MAX, f64::min);
    let interval = traces().map(|trace| trace.interval).fold(0.0, f64::max);
    if end - start < interval {
        return Err(BadCapture::NoSharedTime);
    }
    if traces().any(|trace| trace.samples.len() > most_rows(channels.len()) / 2) {
        return Err(BadCapture::TooLong);
    }
    for channel in channels {
        let trace = &channel.trace;
        let slack = trace.interval / 2.0;
        let before = trace.between(trace.start, start - slack);
        let after = trace.between(end + slack, f64::INFINITY);
        let kept = before.len()..trace.samples.len() - after.len();
        for (part, nearest, side) in [
            (before, kept.start, "before"),
            (after, kept.end - 1, "after"),
        ] {
            let steady = Steady::around(trace.samples[nearest], &trace.samples);
            let name = excerpt(&channel.name);
            if !part.iter().all(|&sample| steady.holds(sample)) {
                return Err(BadCapture::ChangesAlone { name, start, end });
            }
            if !part.is_empty() {
                let border = brief(trace.time_at(nearest as f64));
                let why = "another channel has no samples then, and this one does not change";
                account.pass_over(format!("`{name}` {side} {border} s"), why);
            }
        }
        let times: Vec<f64> = kept
            .clone()
            .map(|index| trace.time_at(index as f64))
            .collect();
        let between = if channel.is_logic {
            Between::Held
        } else {
            Between::Unseen
        };
        let samples =
            Grid::new(start..end, interval, between).resample(&times, &trace.samples[kept]);
        channel.trace.samples = samples;
        channel.trace.start = start;
        channel.trace.interval = interval;
    }
    let text = format!("every channel {} s apart", brief(interval));
    account.take(Topic::Time, text, Basis::file("the coarsest of them"));
    Ok(())
}
