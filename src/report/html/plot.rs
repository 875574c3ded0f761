//! A small plot, as SVG.

use super::{Html, tag};
use crate::base::number::significant;

pub const INK: &str = "#1558a6";
pub const LIMIT: &str = "#b00020";
pub const FAINT: &str = "#777";

const WIDTH: f64 = 340.0;
const LEFT: f64 = 44.0;
const BELOW: f64 = 16.0;

pub struct Plot {
    x: (f64, f64),
    y: (f64, f64),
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
            height,
            svg: String::new(),
        }
    }

    pub fn new(x: (f64, f64), y: (f64, f64), height: f64) -> Self {
        let mut plot = Self::bare(x, y, height).with_x_axis();
        for tick in ticks(y) {
            plot.line([(x.0, tick), (x.1, tick)], "#e4e4e4");
            plot.label((x.0, tick), "end", &format!("{tick}\u{a0}"));
        }
        plot
    }

    pub fn with_x_axis(mut self) -> Self {
        self.line([(self.x.0, self.y.0), (self.x.1, self.y.0)], FAINT);
        for tick in ticks(self.x) {
            let (x, y) = self.at((tick, self.y.0));
            self.svg += &format!(
                "<path d=\"M{x:.1} {y:.1}v3\" stroke=\"{FAINT}\"/><text x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"middle\">{tick}</text>",
                y + 13.0
            );
        }
        self
    }

    fn at(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let share =
            |value: f64, (from, to): (f64, f64)| ((value - from) / (to - from)).clamp(0.0, 1.0);
        (
            LEFT + share(x, self.x) * (WIDTH - LEFT - 14.0),
            6.0 + (1.0 - share(y, self.y)) * (self.height - BELOW - 6.0),
        )
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = (f64, f64)>, color: &str) {
        let points: String = points
            .into_iter()
            .map(|point| self.at(point))
            .map(|(x, y)| format!("{x:.1},{y:.1} "))
            .collect();
        let dashes = if color == LIMIT {
            " stroke-dasharray=\"5 3\""
        } else {
            ""
        };
        self.svg +=
            &format!("<polyline points=\"{points}\" fill=\"none\" stroke=\"{color}\"{dashes}/>");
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
            "<svg viewBox=\"0 0 {WIDTH} {}\" role=\"img\" aria-label=\"{label}\">{}</svg>",
            self.height, self.svg
        ));
        Html::from_iter([svg, tag("figcaption", caption)]).within("figure")
    }
}
