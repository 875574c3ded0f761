//! The plots that the certificate has too, above their rows.

use super::figure::row;
use super::waves::{axis, line};
use crate::record::Run;
use crate::report::curves::{Axis, Kind};
use ratatui::prelude::*;
use ratatui::widgets::{Chart, Dataset, GraphType};

pub fn draw(kind: Kind, run: &Run, area: Rect, buffer: &mut Buffer) {
    let rows = Text::from_iter(kind.judged(run).map(row));
    let height = Constraint::Length(rows.height() as u16);
    let [plot, figures] = Layout::vertical([Constraint::Fill(1), height]).areas(area);
    rows.render(figures, buffer);
    let Some(curves) = kind.of(run) else {
        return;
    };
    let limits = curves.limits.iter().map(|limit| line(limit, Color::Red));
    let lines = curves.lines.iter().map(|points| line(points, Color::Cyan));
    let dots = Dataset::default()
        .marker(symbols::Marker::Dot)
        .graph_type(GraphType::Scatter)
        .data(&curves.dots)
        .white();
    let labelled = |Axis { span, unit }: &Axis| axis(span.0, span.1, unit);
    Chart::new(limits.chain(lines).chain([dots]).collect())
        .x_axis(labelled(&curves.x))
        .y_axis(labelled(&curves.y))
        .render(plot, buffer);
}
