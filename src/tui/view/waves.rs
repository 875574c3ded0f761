//! The rush currents against their limits, and the power sequence as a timing diagram.

use super::marked;
use crate::base::number::brief;
use crate::record::{Measurement, Run, Waveform};
use crate::spec::Rail;
use crate::tui::picture::waveforms;
use ratatui::prelude::*;
use ratatui::widgets::{Axis, Chart, Dataset, GraphType};

pub fn line(points: &[(f64, f64)], color: Color) -> Dataset<'_> {
    Dataset::default()
        .marker(symbols::Marker::Braille)
        .graph_type(GraphType::Line)
        .data(points)
        .fg(color)
}

pub fn axis(from: f64, to: f64, unit: &str) -> Axis<'static> {
    Axis::default()
        .bounds([from, to])
        .labels([brief(from), format!("{} {unit}", brief(to))])
}

pub fn rush(run: &Run, area: Rect, buffer: &mut Buffer) {
    for (rail, area) in Rail::BOTH.into_iter().zip(
        Layout::horizontal([Constraint::Fill(1); 2])
            .spacing(2)
            .areas::<2>(area),
    ) {
        let [plot, figures] =
            Layout::vertical([Constraint::Fill(1), Constraint::Length(2)]).areas(area);
        let rows = || {
            run.measurements()
                .filter(|measurement| measurement.name().starts_with(rail.rush()))
        };
        let figure = |measurement: &Measurement| {
            Line::from(marked(
                measurement.verdict,
                format!(
                    "{} {}  {}",
                    measurement.name(),
                    measurement.value_text(),
                    measurement.declared.limits_text()
                ),
            ))
        };
        Text::from_iter(rows().map(figure)).render(figures, buffer);
        let Some(current) = waveforms(run, rail.rush()).find(|wave| wave.signal == rail.current())
        else {
            continue;
        };
        let points = current.around_peak();
        let peak = rows().find(|row| row.declared.unit == "A");
        let limit = peak.and_then(|peak| peak.declared.max).unwrap_or(0.0);
        let from = points[0].0;
        let to = points[points.len() - 1].0;
        let top = points.iter().map(|point| point.1).fold(limit, f64::max);
        let ceiling = [(from, limit), (to, limit)];
        let limit_line = Dataset::default()
            .marker(symbols::Marker::Dot)
            .graph_type(GraphType::Line)
            .data(&ceiling)
            .red();
        let chart = Chart::new(vec![limit_line, line(&points, Color::Cyan)]);
        chart
            .x_axis(axis(from, to, "ms"))
            .y_axis(axis(0.0, (top * 2.2).ceil() / 2.0, "A"))
            .render(plot, buffer);
    }
}

pub fn sequence(run: &Run, area: Rect, buffer: &mut Buffer) {
    let [plots, figures] = Layout::horizontal([Constraint::Fill(1), Constraint::Length(32)])
        .spacing(1)
        .areas(area);
    let figure = |measurement: &Measurement| {
        let name = measurement.name().trim_start_matches("sequence.");
        let figures = if measurement.declared.unit.is_empty() {
            String::new()
        } else {
            format!(
                " {:>8}  {}",
                measurement.value_text(),
                measurement.declared.limits_text()
            )
        };
        Line::from(marked(measurement.verdict, format!("{name:<3}{figures}")))
    };
    // There is room for the rails' own figures only when they matter.
    let is_shown = |measurement: &&Measurement| {
        measurement
            .name()
            .strip_prefix("sequence.")
            .is_some_and(|rest| !rest.contains('.') || measurement.is_bad())
    };
    Text::from_iter(run.measurements().filter(is_shown).map(figure)).render(figures, buffer);
    let waveforms: Vec<&Waveform> = waveforms(run, "sequence").collect();
    let captures = || waveforms.chunk_by(|a, b| a.capture == b.capture);
    // Each signal gets a lane, and each capture a line for its own time base.
    let lane =
        usize::from(plots.height).saturating_sub(captures().count()) / waveforms.len().max(1);
    let mut top = plots.y;
    for capture in captures() {
        let end = capture[0].in_ms().last().map_or(1.0, |point| point.0);
        for (index, waveform) in capture.iter().enumerate() {
            let area = Rect {
                y: top + (index * lane) as u16,
                height: lane as u16,
                ..plots
            };
            let [name, plot] =
                Layout::horizontal([Constraint::Length(7), Constraint::Fill(1)]).areas(area);
            Line::from(waveform.signal.name()).render(name, buffer);
            let points: Vec<(f64, f64)> = waveform
                .in_ms()
                .map(|(time, volts)| (time, volts.max(0.0)))
                .collect();
            let high = points.iter().map(|point| point.1).fold(1.0, f64::max);
            let chart = Chart::new(vec![line(&points, Color::Cyan)])
                .x_axis(Axis::default().bounds([0.0, end]));
            chart
                .y_axis(Axis::default().bounds([0.0, 1.3 * high]))
                .render(plot, buffer);
        }
        let scale = Rect {
            y: top + (capture.len() * lane) as u16,
            height: 1,
            x: plots.x + 7,
            width: plots.width - 7,
        }
        .intersection(plots);
        Line::from(format!(
            "0{:─>1$}",
            format!(" {end:.0} ms"),
            usize::from(scale.width).saturating_sub(1)
        ))
        .dim()
        .render(scale, buffer);
        top += (capture.len() * lane + 1) as u16;
    }
}
