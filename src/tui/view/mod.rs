//! Drawing. Nothing here changes the state.

mod banner;

use super::app::{App, Live};
use crate::bench::PowerState;
use crate::record::{Run, Verdict};
use crate::report::text;
use ratatui::prelude::*;
use ratatui::widgets::{Block, Paragraph, Wrap};

pub fn draw(frame: &mut Frame, app: &App) {
    let [top, body, bottom] =
        Layout::vertical([Constraint::Length(2), Constraint::Fill(1), Constraint::Length(3)]).areas(frame.area());
    let launch = &app.launch;
    let model = launch.model.as_ref().map_or("choose a model", |model| &model.name);
    let simulated = if launch.file.is_simulated() { "  SIMULATED" } else { "" };
    let power = match app.power {
        PowerState::Powered => "POWERED: do not unplug",
        PowerState::Safe => "Safe to unplug",
        PowerState::Unknown => "Power state unknown",
    };
    frame.render_widget(Paragraph::new(format!("{}  {model}{simulated}\n{power}", launch.file.name)).bold(), top);
    match (&app.live, &app.last) {
        (Some(live), _) => draw_live(frame, live, body),
        (None, Some(run)) => draw_verdict(frame, run, body),
        (None, None) => frame.render_widget(Paragraph::new("Scan a panel's label.").centered(), body),
    }
    let choice =
        app.choices().get(app.choice).map(|choice| format!("Up, Down and Enter: {choice}.  ")).unwrap_or_default();
    let lines =
        format!("{}\n> {}\n{choice}Esc stops a run.  Ctrl-C quits.", app.notice.as_deref().unwrap_or(""), app.typed);
    frame.render_widget(Paragraph::new(lines), bottom);
}

fn draw_live(frame: &mut Frame, live: &Live, area: Rect) {
    let mut lines = vec![format!("Testing {}", live.serial)];
    lines.extend(live.steps.iter().enumerate().map(|(index, (name, verdict))| {
        format!("  {name:<12}{}", verdict.map_or(if index == live.current { "..." } else { "" }, Verdict::word))
    }));
    lines.extend(live.measurements.last().map(|measurement| measurement.summary()));
    lines.extend(live.prompt.as_ref().map(|(prompt, _)| format!("{prompt}, then press Enter.")));
    frame.render_widget(Paragraph::new(lines.join("\n")), area);
}

fn draw_verdict(frame: &mut Frame, run: &Run, area: Rect) {
    let (shape, color) = match run.outcome.verdict {
        Verdict::Pass => ('✓', Color::Green),
        Verdict::Fail => ('✗', Color::Red),
        Verdict::Error => ('!', Color::Yellow),
        _ => ('■', Color::Blue),
    };
    let [word, causes] = Layout::vertical([Constraint::Fill(1), Constraint::Length(6)]).areas(area);
    frame.render_widget(Block::new().bg(color).fg(Color::Black), word);
    banner::draw(&format!("{shape}{}", run.outcome.verdict), word, frame.buffer_mut());
    frame.render_widget(Paragraph::new(text::brief(run)).wrap(Wrap { trim: true }), causes);
}
