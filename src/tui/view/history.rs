//! The runs of one panel.

use super::{marked, padded};
use crate::base::error::excerpt;
use crate::record::{Run, Verdict};
use crate::report::history;
use crate::session::Shown;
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
    let standing = &app
        .fixture
        .runs
        .past
        .iter()
        .rfind(|shown| !shown.run.header.golden)?
        .run
        .review
        .latest;
    let status = app.words.term("verdict", standing.status());
    let failed: Vec<&str> = standing
        .failures
        .iter()
        .map(|failure| failure.name())
        .collect();
    Some(
        Line::from(format!(
            "{}  {}",
            app.words.with("history.standing", &[&status]),
            failed.join(", ")
        ))
        .bold(),
    )
}

pub fn draw(app: &App, area: Rect, buffer: &mut Buffer) {
    let title = Line::from(app.words.say(if app.fixture.runs.past.is_empty() {
        "history.none"
    } else {
        "history.title"
    }))
    .bold();
    let first = (app.view.row + 3).saturating_sub(area.height.into());
    let row = |(index, shown): (usize, &Shown)| {
        let mut line = line(app, &shown.run);
        line.spans.insert(
            0,
            if index == app.view.row {
                "> ".bold()
            } else {
                "  ".into()
            },
        );
        line
    };
    Text::from_iter(
        [title, standing(app).unwrap_or_default()]
            .into_iter()
            .chain(
                app.fixture
                    .runs
                    .past
                    .iter()
                    .enumerate()
                    .skip(first)
                    .map(row),
            ),
    )
    .render(area, buffer);
}
