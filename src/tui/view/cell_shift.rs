//! How the shift is going on each fixture of a cell.

use super::padded;
use crate::analysis::proportion::Proportion;
use crate::record::Verdict;
use crate::tui::app::App;
use crate::tui::cell::Cell;
use ratatui::prelude::*;

const NAME_WIDTH: usize = 16;
const FIGURE_WIDTH: usize = 15;

fn row(name: &str, figures: [String; 4]) -> Line<'static> {
    let figures = figures.map(|figure| padded(&figure, FIGURE_WIDTH));
    Line::from(padded(name, NAME_WIDTH) + &figures.concat())
}

/// Only first tests are counted, so a panel that was tested again on the same fixture counts once.
fn figures(apps: &[App]) -> [String; 4] {
    let tallies = || apps.iter().map(|app| &app.fixture.runs.shift.tally);
    let failed: Proportion = tallies().map(|tally| tally.overall.first_failures()).sum();
    let unjudged: u32 = tallies()
        .map(|tally| tally.count(Verdict::Error) + tally.count(Verdict::Aborted))
        .sum();
    let first_pass = failed
        .share()
        .map(|share| format!("{:.1} %", 100.0 * (1.0 - share)));
    [
        failed.whole.to_string(),
        failed.part.to_string(),
        first_pass.unwrap_or("-".to_owned()),
        unjudged.to_string(),
    ]
}

pub fn draw(cell: &Cell, area: Rect, buffer: &mut Buffer) {
    let words = cell.words();
    let since = cell.apps[0].fixture.runs.shift.since.format("%H:%M");
    let headings = [
        "shift.units",
        "cell.failed",
        "cell.yield",
        "cell.no-verdict",
    ]
    .map(|key| words.say(key));
    let mut lines = vec![
        Line::from(words.with("shift.since", &[&since])).bold(),
        Line::default(),
        row("", headings).bold(),
    ];
    for (number, app) in (1..).zip(&cell.apps) {
        let name: String = app
            .settings()
            .file
            .name
            .chars()
            .take(NAME_WIDTH - 3)
            .collect();
        lines.push(row(
            &format!("{number} {name}"),
            figures(std::slice::from_ref(app)),
        ));
    }
    lines.push(row(&words.say("cell.all"), figures(&cell.apps)).bold());
    lines.extend([
        Line::default(),
        Line::from(words.say("cell.shift-more")).dim(),
    ]);
    Text::from(lines).render(area.inner(Margin::new(1, 1)), buffer);
}
