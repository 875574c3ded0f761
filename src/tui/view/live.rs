//! A run that is under way: its steps, its progress, and whatever the operator must do.

use super::cue::Cue;
use super::{heat, held, inspect, marked, proposal, text};
use crate::bench::operator::Prompt;
use crate::record::HELD;
use crate::tui::app::App;
use crate::tui::live::Live;
use ratatui::prelude::*;
use ratatui::widgets::LineGauge;

pub fn draw(app: &App, live: &Live, area: Rect, buffer: &mut Buffer) {
    let words = app.words;
    let prompt = live.prompt.as_ref().map(|(prompt, _)| prompt);
    // An inspector is at the keyboard, and needs the room for the keys and the map.
    let rows_of_cue = match prompt {
        None | Some(Prompt::Inspect(_) | Prompt::Confirm(_)) => 0,
        Some(Prompt::PlaceMeter(_)) if area.height < 24 => 3,
        Some(_) => area.height / 3,
    };
    let rows = [1, 1, rows_of_cue, 2 * u16::from(prompt.is_some())].map(Constraint::Length);
    let [title, gauge, middle, large, asked] =
        Layout::vertical([rows[0], rows[1], Constraint::Fill(1), rows[2], rows[3]]).areas(area);
    let is_stopping = live.stop.raised_by().is_some();
    let key = if is_stopping { "stopping" } else { "testing" };
    let mut heading = Line::from(words.with(key, &[&live.job.label.serial]).bold());
    if !app.fixture.runs.holds.is_empty() {
        heading.push_span("  ");
        heading.push_span(
            held::marked_held(words.term("verdict", HELD))
                .reversed()
                .bold(),
        );
    }
    let past = &app.fixture.runs.past;
    if !past.is_empty() {
        heading.push_span(format!("   {} ", words.say("before")));
    }
    for shown in past.iter().rev().take(3) {
        let day = shown.run.header.started.format("%m-%d");
        heading.push_span(held::result(words, &shown.run, |word| {
            format!("{word} {day} ")
        }));
    }
    heading.render(title, buffer);
    if live.steps.is_empty() {
        let Some(awaited) = live.awaited else {
            return text([Line::from(words.say("waking"))], middle, buffer);
        };
        let [word, line] =
            Layout::vertical([Constraint::Fill(1), Constraint::Length(1)]).areas(middle);
        Cue::of_awaited(awaited).draw(word, buffer);
        return text(
            [Line::from(words.awaited(awaited)).bold().centered()],
            line,
            buffer,
        );
    }
    let (share, left) = live.progress(app.fixture.runs.last_pass.as_ref());
    let label = words.with(
        "left",
        &[&format!("{:3.0}", 100.0 * share), &format!("{left:3.0}")],
    );
    let bar = LineGauge::default()
        .ratio(share.clamp(0.0, 1.0))
        .label(label)
        .filled_symbol("█")
        .unfilled_symbol("·");
    bar.filled_style(Color::Cyan).render(gauge, buffer);
    if let Some(prompt) = prompt {
        Cue::of_prompt(prompt).draw(large, buffer);
        let line = Line::from(words.instruction(prompt))
            .cyan()
            .reversed()
            .bold();
        text([line], asked, buffer);
    }
    if let (Some(Prompt::Inspect(_)), Some(model)) = (prompt, &app.settings().model) {
        return inspect::draw(app, &live.inspection, model, middle, buffer);
    }
    if let (Some(Prompt::Confirm(proposal)), Some(model)) = (prompt, &app.settings().model) {
        return proposal::draw(proposal, model, middle, buffer);
    }
    let [list, detail] =
        Layout::horizontal([Constraint::Length(26), Constraint::Fill(1)]).areas(middle);
    let step = |(index, (step, verdict)): (usize, &(crate::record::PlannedStep, Option<_>))| {
        let name = words.term("step", &step.name);
        Line::from(match verdict {
            Some(verdict) => marked(*verdict, name),
            None if index == live.current => format!("▶ {name}").cyan().bold(),
            None => format!("  {name}").dim(),
        })
    };
    let first = (live.current + 3)
        .min(live.steps.len())
        .saturating_sub(list.height.into());
    text(
        live.steps.iter().enumerate().skip(first).map(step),
        list,
        buffer,
    );
    let guide = if let Some(Prompt::PlaceMeter(target)) = prompt {
        Some(target.place)
    } else {
        None
    };
    let mut being_taken = live.being_taken();
    if being_taken.any(|measurement| measurement.place.is_some()) || guide.is_some() {
        let points = live.steps.iter().flat_map(|(step, _)| &step.declared);
        let value = |name| live.taken(name).and_then(|row| row.value);
        let points = points.map(|declared| (declared, value(&declared.name)));
        return heat::draw(points, guide, None, detail, buffer);
    }
    let latest = &live.measurements[live.measurements.len().saturating_sub(detail.height.into())..];
    Text::from_iter(latest.iter().map(super::figure::row)).render(detail, buffer);
}
