//! A small plot, as SVG.

use super::{Html, tag};
use crate::base::number::significant;

pub const INK: &str = "#1558a6";
pub const LIMIT: &str = "#b00020";
pub const FAINT: &str = "#777";

const WIDTH: f64 = 340.0;
const LEFT: f64 = 44.0;
const RIGHT: f64 = 14.0;
const BELOW: f64 = 16.0;
const CHARACTER_WIDTH: f64 = 6.0;

pub struct Plot {
    x: (f64, f64),
    y: (f64, f64),
    width: f64,
    height: f64,
    svg: String,
}

/// Gives round numbers within a span, for the ticks of an axis.
fn ticks((from, to): (f64, f64)) -> impl Iterator<Item = f64> {
    let decade = 10f64.powf(((to - from) / 5.0).log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|factor| factor * decade)
        .into_iter()
        .find(|step| (to - from) / step <= 5.5)
        .unwrap_or(1.0);
    (0..7)
        .map(move |index| significant(((from / step).ceil() + f64::from(index)) * step, 9))
        .filter(move |tick| *tick <= to)
}

/// Estimates the width of a label, with a gap beside it.
fn width_of(text: &str) -> f64 {
    CHARACTER_WIDTH * (text.len() + 1) as f64
}

/// Gives the range of some values, with a margin at both ends.
pub fn span(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let (low, high) =
        crate::analysis::capability::extremes(&values.into_iter().collect::<Vec<_>>());
    let room = (0.06 * (high - low)).max(1e-6 * high.abs()).max(1e-9);
    (low - room, high + room)
}

impl Plot {
    pub fn bare(x: (f64, f64), y: (f64, f64), height: f64) -> Self {
        Self {
            x,
            y,
            width: WIDTH,
            height,
            svg: String::new(),
        }
    }

    pub fn new(x: (f64, f64), y: (f64, f64), height: f64) -> Self {
        Self::bare(x, y, height).with_x_axis().with_y_axis()
    }

    /// Gives a plot that is still empty another width.
    pub fn widened(self, width: f64) -> Self {
        Self { width, ..self }
    }

    pub fn with_y_axis(mut self) -> Self {
        let x = self.x;
        for tick in ticks(self.y) {
            self.line([(x.0, tick), (x.1, tick)], "#e4e4e4");
            self.label((x.0, tick), "end", &format!("{tick}\u{a0}"));
        }
        self
    }

    pub fn with_x_axis(self) -> Self {
        let numbers = ticks(self.x).map(|tick| (tick, tick.to_string()));
        self.with_x_labels(numbers)
    }

    /// Draws the axis. A label is left out if it would touch the one before it, or the plot's edge.
    pub fn with_x_labels(mut self, labels: impl IntoIterator<Item = (f64, String)>) -> Self {
        self.line([(self.x.0, self.y.0), (self.x.1, self.y.0)], FAINT);
        let mut taken_to = f64::MIN;
        for (tick, text) in labels {
            let (x, y) = self.at((tick, self.y.0));
            let half = width_of(&text) / 2.0;
            if x - half < taken_to || x + half > self.width + CHARACTER_WIDTH {
                continue;
            }
            taken_to = x + half;
            self.svg += &format!(
                "<path d=\"M{x:.1} {y:.1}v3\" stroke=\"{FAINT}\"/><text x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"middle\">{}</text>",
                y + 13.0,
                Html::text(text).0
            );
        }
        self
    }

    /// Gives how much of the x axis a label needs.
    pub fn room_for(&self, text: &str) -> f64 {
        width_of(text) / (self.width - LEFT - RIGHT) * (self.x.1 - self.x.0)
    }

    /// Gives what `draw` draws a tooltip, and a link if there is one. The keyboard skips such links, so a table must have them too.
    pub fn explained(&mut self, title: &str, href: Option<String>, draw: impl FnOnce(&mut Self)) {
        let before = std::mem::take(&mut self.svg);
        draw(self);
        let drawn = Html::from_iter([tag("title", title), Html(std::mem::take(&mut self.svg))]);
        let group = match href {
            Some(href) => drawn.within_with("a", &[("href", &href), ("tabindex", "-1")]),
            None => drawn.within("g"),
        };
        self.svg = before + &group.0;
    }

    fn at(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let share =
            |value: f64, (from, to): (f64, f64)| ((value - from) / (to - from)).clamp(0.0, 1.0);
        (
            LEFT + share(x, self.x) * (self.width - LEFT - RIGHT),
            6.0 + (1.0 - share(y, self.y)) * (self.height - BELOW - 6.0),
        )
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = (f64, f64)>, color: &str) {
        let dashes = if color == LIMIT { "5 3" } else { "none" };
        self.stroke(points, color, dashes, 1.0);
    }

    pub fn stroke(
        &mut self,
        points: impl IntoIterator<Item = (f64, f64)>,
        color: &str,
        dashes: &str,
        width: f64,
    ) {
        let points: String = points
            .into_iter()
            .map(|point| self.at(point))
            .map(|(x, y)| format!("{x:.1},{y:.1} "))
            .collect();
        self.svg += &format!("<polyline points=\"{points}\" fill=\"none\" stroke=\"{color}\"");
        if dashes != "none" {
            self.svg += &format!(" stroke-dasharray=\"{dashes}\"");
        }
        if width != 1.0 {
            self.svg += &format!(" stroke-width=\"{width}\"");
        }
        self.svg += "/>";
    }

    pub fn level(&mut self, y: f64, color: &str) {
        self.line([(self.x.0, y), (self.x.1, y)], color);
    }

    pub fn rectangle(&mut self, from: (f64, f64), to: (f64, f64), fill: &str, stroke: &str) {
        let (left, bottom) = self.at(from);
        let (right, top) = self.at(to);
        self.svg += &format!(
            "<path d=\"M{left:.1} {bottom:.1}V{top:.1}H{right:.1}V{bottom:.1}z\" fill=\"{fill}\" stroke=\"{stroke}\"/>"
        );
    }

    pub fn dot(&mut self, point: (f64, f64), color: &str) {
        let (x, y) = self.at(point);
        self.svg += &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"2.2\" fill=\"{color}\"/>");
    }

    /// Writes a label. `anchor` is `start`, `middle` or `end`.
    pub fn label(&mut self, point: (f64, f64), anchor: &str, text: &str) {
        let (x, y) = self.at(point);
        self.svg += &format!(
            "<text x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"{anchor}\">{}</text>",
            y + 3.5,
            Html::text(text).0
        );
    }

    pub fn figure(self, caption: &str) -> Html {
        let label = Html::text(caption).0;
        let svg = Html(format!(
            "<svg viewBox=\"0 0 {} {}\" role=\"img\" aria-label=\"{label}\">{}</svg>",
            self.width, self.height, self.svg
        ));
        Html::from_iter([svg, tag("figcaption", caption)]).within("figure")
    }
}
