//! The histogram and the control chart of one series, for reports and for the web view.

use super::plot::{FAINT, INK, LIMIT, Plot, span};
use crate::analysis::capability::{Signal, extremes};
use crate::base::number::{brief, significant};
use crate::report::series::Series;
use chrono::NaiveDate;

const BINS: usize = 40;
const PALE: &str = "#b9d0ec";

/// What a part of a chart stands for.
pub enum Part<'a> {
    /// The values from the first, up to but without the second.
    Values(f64, f64),
    Days(NaiveDate, NaiveDate),
    Lot(&'a str),
}

#[derive(Clone, Copy)]
pub struct Canvas<'a> {
    pub width: f64,
    pub height: f64,
    pub link: &'a dyn Fn(Part) -> Option<String>,
}

pub struct Bin {
    pub from: f64,
    pub to: f64,
    pub count: usize,
}

/// Sorts values into bins that cover the limits too. The edges are rounded first, so that an address can name a bin exactly.
pub fn bins(series: &Series, values: &[f64]) -> Vec<Bin> {
    let (low, high) = extremes(values);
    let limits = [series.quantity.min, series.quantity.max];
    let (from, to) = span([low, high].into_iter().chain(limits.into_iter().flatten()));
    let edge = |index: usize| significant(from + (to - from) * index as f64 / BINS as f64, 9);
    let empty = |index| Bin {
        from: edge(index),
        to: edge(index + 1),
        count: 0,
    };
    let mut bins: Vec<Bin> = (0..BINS).map(empty).collect();
    for value in values {
        let index = bins.partition_point(|bin| bin.to <= *value);
        bins[index.min(BINS - 1)].count += 1;
    }
    bins
}

pub fn histogram(series: &Series, bins: &[Bin], canvas: Canvas) -> Plot {
    let top = bins.iter().map(|bin| bin.count).fold(5, usize::max) as f64;
    let ends = (bins[0].from, bins[bins.len() - 1].to);
    let plot = Plot::bare(ends, (0.0, top), canvas.height).widened(canvas.width);
    let mut plot = plot.with_x_axis().with_y_axis();
    for Bin { from, to, count } in bins.iter().filter(|bin| bin.count > 0) {
        let title = format!("{} – {}: {count}", brief(*from), brief(*to));
        // A single panel among thousands must still be seen.
        let height = (*count as f64).max(top / 100.0);
        plot.explained(&title, (canvas.link)(Part::Values(*from, *to)), |plot| {
            plot.rectangle((*from, 0.0), (*to, height), INK, "#fff");
        });
    }
    for limit in [series.quantity.min, series.quantity.max]
        .into_iter()
        .flatten()
    {
        plot.line([(limit, 0.0), (limit, top)], LIMIT);
    }
    plot
}

pub struct ControlChart<'a> {
    pub series: &'a Series,
    /// Each point stands for this many of the series' values.
    pub subgroup: usize,
    pub points: &'a [f64],
    /// The lower control limit, the centre line and the upper limit.
    pub levels: [f64; 3],
    pub signals: &'a [Signal],
}

impl ControlChart<'_> {
    /// Gives how many points share one column. A chart has no room for more than a column in two pixels.
    pub fn points_per_column(&self, canvas: Canvas) -> usize {
        self.points.len().div_ceil(canvas.width as usize / 2).max(1)
    }

    /// Draws every point, with the days under them and the lots over them. Points that share a column are drawn as their
    /// range and their mean.
    pub fn plot(&self, canvas: Canvas) -> Plot {
        let [low, centre, high] = self.levels;
        let (least, most) = extremes(self.points);
        let (bottom, top) = span([low, high, least, most]);
        let strip = if self.series.lots.is_empty() {
            0.0
        } else {
            0.18 * (top - bottom)
        };
        let x = (-0.5, self.points.len() as f64 - 0.5);
        let days = self.series.days.iter();
        let days = days.map(|(first, day)| (self.place_of(*first), day.to_string()));
        let plot = Plot::bare(x, (bottom, top + strip), canvas.height).widened(canvas.width);
        let mut plot = plot.with_x_labels(days).with_y_axis();
        self.draw_points(&mut plot, canvas);
        for (level, color) in [(low, LIMIT), (centre, FAINT), (high, LIMIT)] {
            plot.level(level, color);
        }
        for Signal { point, .. } in self.signals {
            plot.dot(((point - 1) as f64, self.points[point - 1]), LIMIT);
        }
        self.draw_lots(&mut plot, canvas, (top, strip));
        plot
    }

    fn place_of(&self, value: usize) -> f64 {
        (value / self.subgroup) as f64
    }

    fn draw_points(&self, plot: &mut Plot, canvas: Canvas) {
        let size = self.points_per_column(canvas);
        let mut means = Vec::new();
        for (first, column) in (0..).step_by(size).zip(self.points.chunks(size)) {
            let last = first + column.len() - 1;
            let mean = column.iter().sum::<f64>() / column.len() as f64;
            let centre = ((first + last) as f64 / 2.0, mean);
            means.push(centre);
            let (least, most) = extremes(column);
            let day = |point| {
                self.series
                    .day_of(point * self.subgroup)
                    .unwrap_or_default()
            };
            let title = format!("{}: {}", day(first), brief(mean));
            plot.explained(
                &title,
                (canvas.link)(Part::Days(day(first), day(last))),
                |plot| {
                    if size == 1 {
                        plot.dot(centre, PALE);
                    } else {
                        plot.rectangle(
                            (first as f64 - 0.5, least),
                            (last as f64 + 0.5, most),
                            PALE,
                            "none",
                        );
                    }
                },
            );
        }
        plot.line(means, INK);
    }

    /// Draws a bar over each lot's values, with its name where there is room.
    fn draw_lots(&self, plot: &mut Plot, canvas: Canvas, (floor, height): (f64, f64)) {
        let end = self.points.len() as f64;
        let mut named_to = f64::MIN;
        for (name, values) in &self.series.lots {
            let [first, last] = [values.start(), values.end()].map(|value| self.place_of(*value));
            let name_end = first + plot.room_for(name);
            let has_room = first >= named_to && name_end <= end;
            if has_room {
                named_to = name_end;
            }
            plot.explained(name, (canvas.link)(Part::Lot(name)), |plot| {
                let corner = (last + 0.5, floor + 0.3 * height);
                plot.rectangle((first - 0.5, floor + 0.05 * height), corner, "#ddd", FAINT);
                if has_room {
                    plot.label((first - 0.5, floor + 0.7 * height), "start", name);
                }
            });
        }
    }
}
