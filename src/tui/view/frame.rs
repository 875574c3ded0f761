//! What is always on the screen: who, what, the bench's state, and the line for typing.

use super::{marked, text};
use crate::bench::PowerState;
use crate::bench::operator::Prompt;
use crate::lot::{Lot, LotDecision, Progress};
use crate::record::{Knowledge, Verdict};
use crate::station::{Condition, Destination, Health, Notice};
use crate::store::background::Outstanding;
use crate::tui::app::{App, Asking, Page};
use crate::tui::bring_up::Menu;
use ratatui::prelude::*;
use ratatui::widgets::{Block, Borders};

fn power_state(app: &App) -> (&'static str, Color) {
    // From a scan on the panel may be powered at any moment. Only the last typed figures are taken with it unplugged.
    let waits_for_figure = app.fixture.live.as_ref().is_none_or(|live| {
        live.awaits_fixture() || matches!(live.prompt, Some((Prompt::Measure { .. }, _)))
    });
    let is_switching = app.fixture.bring_up.as_ref().is_some_and(|mode| {
        mode.pending.is_some() && !matches!(mode.asked(), Some(Prompt::Measure { .. }))
    });
    match app.fixture.status.power {
        PowerState::Safe | PowerState::OffByHand if is_switching => ("power.on", Color::Red),
        PowerState::Safe if waits_for_figure => ("power.safe", Color::Green),
        PowerState::OffByHand if waits_for_figure => ("power.by-hand", Color::Yellow),
        PowerState::Elsewhere => ("power.elsewhere", Color::Yellow),
        PowerState::Unknown
            if app.fixture.live.is_none()
                && (app.fixture.session.is_waking || app.settings().model.is_none()) =>
        {
            ("power.checking", Color::Yellow)
        }
        PowerState::Unknown if app.fixture.live.is_none() => ("power.unknown", Color::Yellow),
        _ => ("power.on", Color::Red),
    }
}

fn badge(app: &App, key: &str, color: Color) -> Line<'static> {
    Line::from(
        format!(" {} ", app.words.say(key))
            .fg(color)
            .reversed()
            .bold(),
    )
}

pub fn power(app: &App) -> Line<'static> {
    let (key, color) = power_state(app);
    badge(app, key, color)
}

pub fn power_in_brief(app: &App) -> Line<'static> {
    match power_state(app).1 {
        Color::Green => badge(app, "power.brief-safe", Color::Green),
        Color::Red => badge(app, "power.brief-on", Color::Red),
        color => badge(app, "power.brief-unknown", color),
    }
}

pub fn simulated(app: &App) -> Line<'static> {
    if !app.settings().file.is_simulated() {
        return Line::default();
    }
    Line::from(
        format!(" {} ", app.words.say("simulated"))
            .magenta()
            .reversed(),
    )
}

pub fn urgent(text: String) -> Line<'static> {
    Line::from(format!("! {text}")).yellow().reversed().bold()
}

/// The right side keeps its room, and the left is cut.
pub fn sides(left: Line, right: Line, area: Rect, buffer: &mut Buffer) {
    let [first, second] = Layout::horizontal([
        Constraint::Fill(1),
        Constraint::Length(right.width() as u16),
    ])
    .spacing(1)
    .areas(area);
    left.render(first, buffer);
    right.render(second, buffer);
}

pub fn top(app: &App, area: Rect, buffer: &mut Buffer) {
    let [first, second, rule] = Layout::vertical([Constraint::Length(1); 3]).areas(area);
    let settings = app.settings();
    let words = app.words;
    let parts = [
        Some(settings.file.name.clone()),
        app.model_and_plan(),
        app.operator(),
        settings.lot.as_ref().map(|lot| words.with("lot", &[lot])),
        settings.stress.clone(),
    ];
    sides(
        Line::from(parts.into_iter().flatten().collect::<Vec<_>>().join(" │ ")).bold(),
        simulated(app),
        first,
        buffer,
    );
    let state = |health: &Health| {
        let name = format!("{} ", health.instrument);
        match health.condition {
            Condition::Working => marked(Verdict::Pass, name),
            Condition::Failed => marked(Verdict::Fail, name).bold(),
            Condition::NotReached => marked(Verdict::Skipped, name),
        }
    };
    let instruments = if app.fixture.session.is_waking {
        Line::from(words.say("waking"))
    } else {
        app.fixture.status.instruments.iter().map(state).collect()
    };
    sides(instruments, power(app), second, buffer);
    let mut divider = Block::new()
        .borders(Borders::TOP)
        .border_style(Color::DarkGray);
    if let Some(model) = app.model_shown() {
        let file = model
            .path()
            .map_or_else(|| words.say("built-in"), str::to_owned);
        // The title is aligned to the right, so that a long path loses its start and not its end.
        divider = divider
            .title(Line::from(format!(" {} ", words.with("limits", &[&file]))).right_aligned());
    }
    divider.render(rule, buffer);
}

pub fn lot_line(app: &App, lot: &Lot) -> Line<'static> {
    let words = app.words;
    let class = |progress: Progress| {
        words.with(
            "lot.class",
            &[
                &words.term("class", progress.class),
                &progress.tested,
                &progress.plan.sample,
                &progress.defective,
            ],
        )
    };
    let pull = match lot.pull(lot.sample.next_turn(&app.fixture.status.under_way)) {
        Some(pull) if lot.wants_more_panels() => {
            words.with("lot.pull", &[&pull.carton, &pull.slot])
        }
        _ => String::new(),
    };
    let decision = if lot.is_contradicted() {
        LotDecision::Hold
    } else {
        lot.decision()
    };
    let next = match decision {
        LotDecision::Accept => marked(Verdict::Pass, words.say("lot.accept"))
            .reversed()
            .bold(),
        LotDecision::Reject => marked(Verdict::Fail, words.say("lot.reject"))
            .reversed()
            .bold(),
        LotDecision::Hold => marked(Verdict::Error, format!("{} {pull}", words.say("lot.hold")))
            .reversed()
            .bold(),
        LotDecision::Undecided | LotDecision::Abandoned => pull.bold(),
    };
    Line::from(vec![
        next,
        format!("  {}", lot.progress().map(class).join("  ")).into(),
    ])
}

fn backlog(app: &App) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    for (destination, &Outstanding { waiting, set_aside }) in &app.fixture.status.backlog {
        let key = match destination {
            Destination::Factory => "backlog.factory",
            Destination::Central => "backlog.central",
        };
        let line = Line::from(app.words.with(key, &[&waiting, &set_aside]));
        if set_aside > 0 {
            lines.push(line.yellow().bold());
        } else if waiting > 0 {
            lines.push(line);
        }
    }
    lines
}

/// Says how old the knowledge of the other stations is, during a run and with its verdict.
pub fn old_knowledge(app: &App) -> Option<Line<'static>> {
    let knowledge = match (&app.fixture.live, &app.fixture.runs.last) {
        (Some(live), _) => live.knowledge?,
        (None, last) => last.as_ref()?.run.knowledge()?,
    };
    if knowledge == Knowledge::Current {
        return None;
    }
    let text = app.words.notice(&Notice::OldKnowledge(knowledge));
    Some(Line::from(text).yellow().bold())
}

pub fn remarks(app: &App) -> Vec<Line<'static>> {
    let words = app.words;
    let asks_supervisor = matches!(
        app.entry.asking,
        Asking::Pin | Asking::Checking(_) | Asking::Reason { .. }
    );
    let remarks = app.fixture.remarks.iter().rev();
    let mut texts = Vec::from_iter(remarks.map(|remark| words.remark(remark)));
    if !asks_supervisor && app.fixture.live.is_none() && app.fixture.bring_up.is_none() {
        for gate in &app.fixture.status.locks {
            texts.push(words.with("locked", &[&words.gate(gate)]));
        }
    }
    let mut lines = Vec::from_iter(old_knowledge(app));
    lines.extend(texts.into_iter().map(urgent));
    if app.fixture.bring_up.is_some() {
        return lines;
    }
    lines.extend(app.fixture.status.lot.iter().map(|lot| lot_line(app, lot)));
    lines.extend(lasting(app));
    lines
}

/// Gives the backlog and the warnings that stay. Those for the engineer have a page of their own.
pub fn lasting(app: &App) -> Vec<Line<'static>> {
    let mut lines = backlog(app);
    let status = &app.fixture.status;
    let notices = status.worn_connector.iter().chain(&status.warnings);
    for notice in notices.filter(|notice| !notice.is_for_engineer()) {
        lines.push(Line::from(app.words.notice(notice)).yellow());
    }
    let notes = app.fixture.notes_for_engineer().count();
    if notes > 0 && app.fixture.live.is_none() && app.fixture.runs.last.is_none() {
        lines.push(Line::from(app.words.with("notes", &[&notes])).yellow());
    }
    lines
}

pub fn bottom(app: &App, area: Rect, buffer: &mut Buffer) {
    let [line, keys] = Layout::vertical([Constraint::Length(1); 2]).areas(area);
    let words = app.words;
    if let Some(mode) = &app.fixture.bring_up {
        if let Some(label) = mode.entry_label() {
            let typed = format!("{} > {}_", words.say(label), app.entry.typed);
            Line::from(typed).bold().render(line, buffer);
        }
        let hints = match mode.menu {
            _ if mode.is_busy() || mode.prompt.is_some() => "keys.testing",
            Menu::Main => "keys.bring-up",
            _ => "keys.list",
        };
        return text([Line::from(words.say(hints)).dim()], keys, buffer);
    }
    entry(app, &app.entry.typed, line, buffer);
    let hints = match (&app.fixture.live, app.view.page) {
        (Some(live), _) if live.inspection.draft.is_some() => "keys.drafting",
        (Some(live), _) if matches!(live.prompt, Some((Prompt::Inspect(_), _))) => {
            "keys.inspecting"
        }
        (Some(_), _) => "keys.testing",
        (None, Page::Picture(_)) => "keys.pictures",
        (None, Page::History) => "keys.history",
        (None, Page::Main) if app.entry.asking == Asking::Scan => "keys.main",
        (None, _) => "keys.back",
    };
    text([Line::from(words.say(hints)).dim()], keys, buffer);
}

pub fn entry(app: &App, typed: &str, area: Rect, buffer: &mut Buffer) {
    let words = app.words;
    let settings = app.settings();
    let mut typed = typed.to_owned();
    let label = match (&app.entry.asking, &app.fixture.live) {
        (_, Some(live)) if live.wants_figure() => Some("entry.figure"),
        (_, Some(live)) if live.wants_text() => Some("entry.text"),
        (_, Some(_)) => None,
        (Asking::Pin | Asking::BringUpPin | Asking::Checking(_), _)
            if !settings.file.discipline.supervisors.is_empty() =>
        {
            typed = "*".repeat(typed.chars().count());
            Some("entry.pin")
        }
        (Asking::Scan | Asking::Pin | Asking::BringUpPin | Asking::Checking(_), _) => {
            Some("entry.scan")
        }
        (Asking::Badge, _) => Some("entry.badge"),
        (Asking::Model, _) => Some("entry.model"),
        (Asking::Plan, _) => Some("entry.plan"),
        (Asking::Lot, _) => Some("entry.lot"),
        (Asking::Serial, _) => Some("entry.serial"),
        (Asking::Reason { .. }, _) => Some("entry.reason"),
    };
    let mut offer = String::new();
    if settings.file.has_simulator()
        && app.entry.asking == Asking::Scan
        && app.fixture.live.is_none()
        && app.view.page == Page::Main
        && typed.is_empty()
    {
        let key = if app.is_demo { "sample" } else { "sample.scan" };
        let fault = settings.specimen.fault;
        let sample = fault.map_or(words.say("good"), |fault| fault.to_string());
        offer = words.with(key, &[&sample]);
    }
    if let Some(label) = label {
        let line = Line::from(format!("{} > {typed}_", words.say(label))).bold();
        sides(line, Line::from(offer.magenta()), area, buffer);
    }
}
