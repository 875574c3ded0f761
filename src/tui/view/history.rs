//! A serial's runs.

use super::{marked, padded};
use crate::record::Run;
use crate::tui::app::App;
use ratatui::prelude::*;

pub fn line(app: &App, run: &Run) -> Line<'static> {
    let (header, verdict) = (&run.header, run.outcome.verdict);
    let culprit = run.culprits().next().map_or("", |each| each.name());
    let rest = format!(
        "{}  {}  {}  {culprit}",
        header.serial,
        header.started.format("%Y-%m-%d %H:%M"),
        header.operator.as_deref().unwrap_or("-")
    );
    Line::from(vec![marked(verdict, padded(&app.words.term("verdict", verdict), 9)), rest.into()])
}

pub fn draw(app: &App, area: Rect, buffer: &mut Buffer) {
    let title = Line::from(app.words.say(if app.past.is_empty() { "history.none" } else { "history.title" })).bold();
    let first = (app.row + 3).saturating_sub(area.height.into());
    let row = |(index, shown): (usize, &crate::tui::app::Shown)| {
        let mut line = line(app, &shown.run);
        line.spans.insert(0, if index == app.row { "> ".bold() } else { "  ".into() });
        line
    };
    Text::from_iter([title, Line::default()].into_iter().chain(app.past.iter().enumerate().skip(first).map(row)))
        .render(area, buffer);
}
