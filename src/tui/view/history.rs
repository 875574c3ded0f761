//! The runs of one panel.

use super::{marked, padded};
use crate::base::error::excerpt;
use crate::record::{Failure, Run, Verdict};
use crate::report::history;
use crate::tui::app::App;
use ratatui::prelude::*;

pub fn line(app: &App, run: &Run) -> Line<'static> {
    let header = &run.header;
    let verdict = run.outcome.verdict;
    let culprit = run
        .culprits()
        .next()
        .map_or("", |measurement| measurement.name());
    let rest = format!(
        "{}  {}  {}  {culprit}",
        header.serial,
        header.started.format("%Y-%m-%d %H:%M"),
        excerpt(header.operator.as_deref().unwrap_or("-"))
    );
    let mark = if run.review.void.is_some() {
        Verdict::Skipped
    } else {
        verdict
    };
    Line::from(vec![
        marked(
            mark,
            padded(&app.words.term("verdict", history::result(run)), 9),
        ),
        rest.into(),
    ])
}

fn standing(app: &App) -> Option<Line<'static>> {
    let mut runs = app.fixture.runs.past.iter().map(|shown| &shown.run);
    let standing = &runs.rfind(|run| !run.header.golden)?.review.latest;
    let status = app.words.term("verdict", standing.status());
    let heading = app.words.with("history.standing", &[&status]);
    let failed: Vec<&str> = standing.failures.iter().map(Failure::name).collect();
    Some(Line::from(format!("{heading}  {}", failed.join(", "))).bold())
}

pub fn draw(app: &App, area: Rect, buffer: &mut Buffer) {
    let past = &app.fixture.runs.past;
    let key = if past.is_empty() {
        "history.none"
    } else {
        "history.title"
    };
    let title = Line::from(app.words.say(key)).bold();
    let mut lines = vec![title, standing(app).unwrap_or_default()];
    let first = (app.view.row + 3).saturating_sub(area.height.into());
    for (index, shown) in past.iter().enumerate().skip(first) {
        let cursor = if index == app.view.row {
            "> ".bold()
        } else {
            "  ".into()
        };
        let mut row = line(app, &shown.run);
        row.spans.insert(0, cursor);
        lines.push(row);
    }
    Text::from(lines).render(area, buffer);
}
