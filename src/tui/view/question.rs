//! The screens that only ask for something, and the list of keys.

use super::{cue, history, padded, text};
use crate::station::plans;
use crate::tui::app::{App, Asking, ModelChoice};
use crate::tui::demo::{DEMO_BADGE, DEMO_PIN, DEMO_SPEED};
use ratatui::prelude::*;

pub fn choice_line(text: &str, is_chosen: bool) -> Line<'static> {
    if is_chosen {
        Line::from(format!("> {text} ")).reversed()
    } else {
        Line::from(format!("  {text}"))
    }
}

pub fn draw(app: &App, area: Rect, buffer: &mut Buffer) {
    let words = app.words;
    let rules = &app.settings().file.discipline;
    let title = |key: &str| vec![Line::from(words.say(key)).bold(), Line::default()];
    let (mut lines, hint) = match &app.entry.asking {
        Asking::Badge => (
            title(if rules.operators.is_empty() {
                "ask.name"
            } else {
                "ask.badge"
            }),
            words.with("demo.badge", &[&DEMO_BADGE]),
        ),
        Asking::Lot => (title("ask.lot"), String::new()),
        Asking::BringUpPin => (title("ask.bring-up"), words.with("demo.pin", &[&DEMO_PIN])),
        Asking::Model => {
            let mut lines = title("ask.model");
            for (row, choice) in app.model_choices().into_iter().enumerate() {
                let origin = choice.path.unwrap_or_else(|| words.say("built-in"));
                let model = match choice.name.as_str() {
                    ModelChoice::ANY => words.say("any-model"),
                    name => format!("{name:<14}{origin}"),
                };
                lines.push(choice_line(&model, row == app.view.row));
            }
            (lines, String::new())
        }
        Asking::Plan => {
            let mut lines = title("ask.plan");
            for (row, plan) in plans::names(&app.settings().file).iter().enumerate() {
                lines.push(choice_line(&words.term("plan", plan), row == app.view.row));
            }
            (lines, String::new())
        }
        Asking::Pin | Asking::Checking(_) | Asking::Reason { .. } => {
            let mut lines = title("ask.stopped");
            lines.extend(app.fixture.changes.request.gates.iter().map(|gate| {
                Line::from(format!("! {}", words.gate(gate)))
                    .yellow()
                    .bold()
            }));
            if let Some(job) = &app.fixture.changes.request.job {
                lines.push(Line::from(
                    words.with("ask.for-panel", &[&job.label.serial]),
                ));
                let past = &app.fixture.runs.past;
                for shown in &past[past.len().saturating_sub(4)..] {
                    lines.push(history::line(app, &shown.run));
                }
            }
            let next = if matches!(app.entry.asking, Asking::Reason { .. }) {
                "ask.reason"
            } else {
                "ask.pin"
            };
            lines.extend([
                Line::default(),
                Line::from(words.say(if rules.supervisors.is_empty() {
                    "ask.no-supervisor"
                } else {
                    next
                })),
            ]);
            (lines, words.with("demo.pin", &[&DEMO_PIN]))
        }
        Asking::Scan | Asking::Serial => (
            title("ask.scan"),
            words.with("demo.welcome", &[&DEMO_SPEED]),
        ),
    };
    if app.is_demo {
        lines.extend(
            hint.lines()
                .map(|line| Line::from(line.to_owned()).magenta()),
        );
    }
    text(lines, area.inner(Margin::new(4, area.height / 6)), buffer);
}

pub fn help(app: &App, area: Rect, buffer: &mut Buffer) {
    let keys = [
        ("Esc", "esc"),
        ("Enter", "enter"),
        ("← →", "pictures"),
        ("↑ ↓", "choose"),
        ("? F1", "help"),
        ("F2", "language"),
        ("F3", "shift"),
        ("F4", "history"),
        ("F5", "model"),
        ("F6", "lot"),
        ("F7", "sign-out"),
        ("F8", "plan"),
        ("F9", "bring-up"),
        ("F12", "notes"),
        ("F10 Ctrl-C", "quit"),
    ];
    let mut lines = vec![
        Line::from(app.words.say("help.scan")).bold(),
        Line::default(),
    ];
    for (key, does) in keys {
        let does = app.words.say(&format!("help.{does}"));
        lines.push(Line::from(vec![padded(key, 13).bold(), does.into()]));
    }
    text(lines, area.inner(Margin::new(4, 0)), buffer);
}

/// The reason stands under it, among the remarks.
pub fn refused_scan(app: &App, area: Rect, buffer: &mut Buffer) {
    if let Some((cue, _)) = cue::of_refused_scan(app) {
        cue.draw(area, buffer);
    }
}

pub fn notes(app: &App, area: Rect, buffer: &mut Buffer) {
    let mut lines = vec![Line::from(app.words.say("notes.title")).bold()];
    let notes = app.fixture.notes_for_engineer();
    lines.extend(
        notes
            .skip(app.view.row)
            .map(|note| Line::from(format!("- {note}"))),
    );
    text(lines, area, buffer);
}
