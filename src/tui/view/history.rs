//! The runs of one panel.

use super::{held, padded, text};
use crate::base::error::excerpt;
use crate::record::{Failure, HELD, Run, Standing, Status};
use crate::tui::app::App;
use ratatui::prelude::*;

pub fn line(app: &App, run: &Run) -> Line<'static> {
    let header = &run.header;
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
    let result = held::result(app.words, run, |word| padded(word, 9));
    Line::from(vec![result, rest.into()])
}

fn standing(app: &App) -> Option<Line<'static>> {
    let words = app.words;
    let is_held = !app.fixture.runs.holds.is_empty();
    let mut runs = app.fixture.runs.past.iter().map(|shown| &shown.run);
    let standing = match runs.rfind(|run| !run.header.golden) {
        Some(run) => &run.review.latest,
        None if is_held => &Standing::default(),
        None => return None,
    };
    let said = |word| words.term("verdict", word);
    let status = match standing.status() {
        status if !is_held => said(status.word()),
        status @ (Status::Fail | Status::Altered) => {
            format!("{}, {}", said(status.word()), said(HELD))
        }
        _ => said(HELD),
    };
    let heading = words.with("history.standing", &[&status]);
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
    let holds = &app.fixture.runs.holds;
    let mut about_holds = held::reasons(app.words, holds);
    if !holds.is_empty() {
        about_holds.push(Line::from(app.words.say("history.held")));
    }
    // Wrapping between words leaves the end of a row empty.
    let rows_of = |line: &Line| line.width().div_ceil(usize::from(area.width) - 8) as u16;
    let rows = [
        Constraint::Length(2),
        Constraint::Length(about_holds.iter().map(rows_of).sum()),
        Constraint::Fill(1),
    ];
    let [top, middle, list] = Layout::vertical(rows).areas(area);
    Text::from(vec![title, standing(app).unwrap_or_default()]).render(top, buffer);
    text(about_holds, middle, buffer);
    let mut lines = Vec::new();
    let first = (app.view.row + 1).saturating_sub(list.height.into());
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
    Text::from(lines).render(list, buffer);
}
