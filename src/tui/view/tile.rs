//! One fixture of a cell: its name, one large word, and what to do next.

use super::cue::{self, Cue};
use super::{frame, text, verdict};
use crate::tui::app::{App, Asking};
use crate::tui::live::Live;
use ratatui::prelude::*;
use ratatui::widgets::Block;

fn of_run_under_way(app: &App, live: &Live) -> (Cue, Vec<String>) {
    let words = app.words;
    if live.stop.raised_by().is_some() {
        return (
            Cue::plain("WAIT"),
            vec![words.with("stopping", &[&live.job.label.serial])],
        );
    }
    if let Some(prompt) = app.prompt() {
        return (Cue::of_prompt(prompt), vec![words.instruction(prompt)]);
    }
    let Some((step, _)) = live.steps.get(live.current) else {
        return match live.awaited {
            Some(awaited) => (Cue::of_awaited(awaited), vec![words.awaited(awaited)]),
            None => (Cue::plain("WAIT"), vec![words.say("waking")]),
        };
    };
    let (share, left) = live.progress(app.fixture.runs.last_pass.as_ref());
    let percent = (100.0 * share).floor().clamp(0.0, 99.0);
    let doing = words.with(
        "cell.step",
        &[&words.term("step", &step.name), &left.round()],
    );
    (Cue::plain(format!("{percent}%")), vec![doing])
}

/// Gives the large word, and the lines under it with the most important first.
fn content(app: &App, is_chosen: bool) -> (Cue, Vec<String>) {
    let words = app.words;
    let fixture = &app.fixture;
    if let Some(ending) = &app.ending {
        let mut lines = vec![words.say("cell.out-of-use")];
        lines.extend(ending.as_ref().err().map(ToString::to_string));
        return (Cue::warning("DOWN"), lines);
    }
    if fixture.bring_up.is_some() {
        return (Cue::plain("REPAIR"), vec![words.say("bring-up.title")]);
    }
    if let Some(live) = &fixture.live {
        return of_run_under_way(app, live);
    }
    let is_checked = !fixture.session.is_waking && app.settings().model.is_some();
    if is_checked && fixture.status.power.needs_switching_off() {
        let mut lines = vec![words.say("power.unknown")];
        lines.extend(
            fixture
                .runs
                .last
                .iter()
                .flat_map(|shown| verdict::advice(app, &shown.run)),
        );
        return (Cue::warning("POWER"), lines);
    }
    if let (Asking::Pin | Asking::Checking(_) | Asking::Reason { .. }, gates @ [_, ..]) =
        (&app.entry.asking, &fixture.changes.request.gates[..])
    {
        return (
            Cue::warning("CALL"),
            gates.iter().map(|gate| words.gate(gate)).collect(),
        );
    }
    if let Some((cue, remark)) = cue::of_refused_scan(app) {
        return (cue, vec![words.remark(remark)]);
    }
    let locks = fixture
        .status
        .locks
        .iter()
        .map(|gate| words.with("locked", &[&words.gate(gate)]));
    if let Some(shown) = &fixture.runs.last {
        let advice = verdict::advice(app, &shown.run);
        return (Cue::of_run(&shown.run), locks.chain(advice).collect());
    }
    match app.entry.asking {
        Asking::Badge => (Cue::plain("BADGE"), Vec::new()),
        Asking::Model => (Cue::asking("MODEL"), vec![words.say("cell.model")]),
        _ if fixture.session.is_waking => (Cue::plain("WAIT"), vec![words.say("waking")]),
        _ if !fixture.status.locks.is_empty() => (Cue::warning("LOCK"), locks.collect()),
        _ if !fixture.remarks.is_empty() => (Cue::warning("CHECK"), Vec::new()),
        _ if is_chosen || app.settings().file.factory_section.scanner.is_some() => {
            (Cue::asking("SCAN"), vec![words.say("ask.scan")])
        }
        _ => (Cue::plain("LOAD"), vec![words.say("cell.load")]),
    }
}

fn heading(app: &App, number: usize, is_chosen: bool, area: Rect, buffer: &mut Buffer) {
    let serial = match (&app.fixture.live, &app.fixture.runs.last) {
        (Some(live), _) => &live.job.label.serial,
        (None, Some(shown)) => &shown.run.header.serial,
        (None, None) => "",
    };
    let (mark, style) = if is_chosen {
        ('▶', Style::new().reversed().bold())
    } else {
        (' ', Style::new().bold())
    };
    Block::new().style(style).render(area, buffer);
    let name = Line::from(format!(
        "{mark}{number} {}  {serial}",
        app.settings().file.name
    ));
    frame::sides(name, frame::power_in_brief(app), area, buffer);
}

pub fn draw(app: &App, number: usize, is_chosen: bool, area: Rect, buffer: &mut Buffer) {
    // The word needs 3 or 5 rows, and is easier to read with 7.
    let rows_of_text = match area.height {
        ..=4 => 0,
        5 | 7 => 1,
        6 | 8 | 10 => 2,
        _ => 3,
    };
    let rows = [
        Constraint::Length(1),
        Constraint::Fill(1),
        Constraint::Length(rows_of_text),
    ];
    let [top, word, rest] = Layout::vertical(rows).areas(area);
    heading(app, number, is_chosen, top, buffer);
    let (cue, lines) = content(app, is_chosen);
    cue.draw(word, buffer);
    text(lines.into_iter().map(Line::from), rest, buffer);
}
