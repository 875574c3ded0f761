//! Each colour point against its box.

use super::{mark, marked};
use crate::record::{Measurement, Run, Verdict};
use ratatui::prelude::*;
use ratatui::widgets::canvas::{Canvas, Rectangle};

pub fn draw(run: &Run, area: Rect, buffer: &mut Buffer) {
    let [boxes, gamut] = Layout::vertical([Constraint::Fill(1), Constraint::Length(1)]).areas(area);
    run.measurement("color.gamut")
        .map(super::figure::row)
        .unwrap_or_default()
        .render(gamut, buffer);
    let colors = [
        ("white", Color::White),
        ("red", Color::Red),
        ("green", Color::Green),
        ("blue", Color::LightBlue),
    ];
    for ((name, color), area) in colors.into_iter().zip(
        Layout::horizontal([Constraint::Fill(1); 4])
            .spacing(1)
            .areas::<4>(boxes),
    ) {
        let [Some(x), Some(y)] =
            ["x", "y"].map(|axis| run.measurement(&format!("color.{name}.{axis}")))
        else {
            continue;
        };
        let [plot, figures] =
            Layout::vertical([Constraint::Max(boxes.width / 8 + 1), Constraint::Length(5)])
                .areas(area);
        let verdict = Verdict::of_all([x.verdict, y.verdict]);
        let axis = |label: &str, measurement: &Measurement| {
            [
                Line::from(marked(
                    measurement.verdict,
                    format!("{label} {}", measurement.value_text()),
                )),
                Line::from(format!("  {}", measurement.declared.limits_text())).dim(),
            ]
        };
        Text::from_iter(
            [Line::from(name).fg(color).bold()]
                .into_iter()
                .chain(axis("x", x))
                .chain(axis("y", y)),
        )
        .render(figures, buffer);
        // The box runs from -1 to 1, and a point beyond the plot is drawn at its edge.
        let scaled = |measurement: &Measurement| {
            let (min, max) = measurement.declared.min.zip(measurement.declared.max)?;
            Some(((2.0 * measurement.value? - min - max) / (max - min)).clamp(-1.9, 1.9))
        };
        let canvas = Canvas::default()
            .x_bounds([-2.0, 2.0])
            .y_bounds([-2.0, 2.0])
            .paint(|context| {
                context.draw(&Rectangle::new(-1.0, -1.0, 2.0, 2.0, color));
                if let Some((x, y)) = scaled(x).zip(scaled(y)) {
                    let (sign, color) = mark(verdict);
                    context.print(x, y, sign.to_string().fg(color).bold());
                }
            });
        canvas.render(plot, buffer);
    }
}
