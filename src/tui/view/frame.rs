//! What is always on the screen: who, what, the bench's state, and the line for typing.

use super::{marked, text};
use crate::bench::PowerState;
use crate::bench::operator::Prompt;
use crate::lot::{Lot, LotDecision, Progress};
use crate::record::Verdict;
use crate::station::{Condition, Destination, Health};
use crate::store::background::Outstanding;
use crate::tui::app::{App, Asking, Page, Remark};
use crate::tui::launch::samples;
use ratatui::prelude::*;
use ratatui::widgets::{Block, Borders};

pub fn power(app: &App) -> Line<'static> {
    // From a scan on the panel may be powered at any moment. Only the last typed figures are taken with it unplugged.
    let waits_for_figure = app.live.as_ref().is_none_or(|live| {
        live.awaits_fixture() || matches!(live.prompt, Some((Prompt::Measure { .. }, _)))
    });
    let (key, color) = match app.power {
        PowerState::Safe if waits_for_figure => ("power.safe", Color::Green),
        PowerState::OffByHand if waits_for_figure => ("power.by-hand", Color::Yellow),
        PowerState::Elsewhere => ("power.elsewhere", Color::Yellow),
        PowerState::Unknown if app.live.is_none() && (app.waking || app.launch.model.is_none()) => {
            ("power.checking", Color::Yellow)
        }
        PowerState::Unknown if app.live.is_none() => ("power.unknown", Color::Yellow),
        _ => ("power.on", Color::Red),
    };
    Line::from(
        format!(" {} ", app.words.say(key))
            .fg(color)
            .reversed()
            .bold(),
    )
}

/// The right side keeps its room, and the left is cut.
fn sides(left: Line, right: Line, area: Rect, buffer: &mut Buffer) {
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
    let launch = &app.launch;
    let words = app.words;
    let parts = [
        Some(launch.file.name.clone()),
        launch
            .model
            .as_ref()
            .map(|model| format!("{} {}", model.name, words.term("plan", &launch.plan))),
        app.operator(),
        launch.lot.as_ref().map(|lot| words.with("lot", &[lot])),
        launch.stress.clone(),
    ];
    let simulated = if launch.file.is_simulated() {
        format!(" {} ", words.say("simulated"))
    } else {
        String::new()
    };
    sides(
        Line::from(parts.into_iter().flatten().collect::<Vec<_>>().join(" │ ")).bold(),
        Line::from(simulated.magenta().reversed()),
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
    let instruments = if app.waking {
        Line::from(words.say("waking"))
    } else {
        app.instruments.iter().map(state).collect()
    };
    sides(instruments, power(app), second, buffer);
    let mut divider = Block::new()
        .borders(Borders::TOP)
        .border_style(Color::DarkGray);
    if let Some(model) = &launch.model {
        let file = model
            .path()
            .map_or_else(|| words.say("built-in"), str::to_owned);
        // Set to the right, where it is the start of a long path that is cut.
        divider = divider
            .title(Line::from(format!(" {} ", words.with("limits", &[&file]))).right_aligned());
    }
    divider.render(rule, buffer);
}

fn lot_line(app: &App, lot: &Lot) -> Line<'static> {
    let words = app.words;
    let class = |own: Progress| {
        words.with(
            "lot.class",
            &[
                &words.term("class", own.class),
                &own.tested,
                &own.plan.sample,
                &own.defective,
            ],
        )
    };
    let pull = lot
        .pull(lot.sample.units.len())
        .filter(|_| lot.wants_more_panels());
    let pull = pull
        .map(|pull| words.with("lot.pull", &[&pull.carton, &pull.slot]))
        .unwrap_or_default();
    let next = match lot.decision() {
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
    for (destination, &Outstanding { waiting, set_aside }) in &app.backlog {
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

pub fn remarks(app: &App) -> Vec<Line<'static>> {
    let words = app.words;
    let remark = |remark: &Remark| match remark {
        Remark::Said(key) => words.say(key),
        Remark::Ignored(scanned) => words.with("scan-ignored", &[scanned]),
        Remark::Several { count, some } => words.with("history.several", &[count, some]),
        Remark::Label(scanned, bad) => format!("{scanned}: {}", words.bad_label(bad)),
        Remark::Notice(notice) => words.notice(notice),
        Remark::Bench(error) => format!("{error}. {}", words.fix(error.kind)),
    };
    let asks_supervisor = matches!(
        app.asking,
        Asking::Pin | Asking::Checking(_) | Asking::Reason { .. }
    );
    let locks = app
        .locks
        .iter()
        .filter(|_| !asks_supervisor && app.live.is_none())
        .map(|gate| words.with("locked", &[&words.gate(gate)]));
    let urgent = app
        .remarks
        .iter()
        .rev()
        .map(remark)
        .chain(locks)
        .map(|text| Line::from(format!("! {text}")).yellow().reversed().bold());
    urgent
        .chain(app.lot.iter().map(|lot| lot_line(app, lot)))
        .chain(backlog(app))
        .chain(
            app.standing
                .iter()
                .map(|notice| Line::from(words.notice(notice)).yellow()),
        )
        .collect()
}

pub fn bottom(app: &App, area: Rect, buffer: &mut Buffer) {
    let [entry, keys] = Layout::vertical([Constraint::Length(1); 2]).areas(area);
    let words = app.words;
    let (label, typed) = match (&app.asking, &app.live) {
        (_, Some(live)) if live.wants_figure() => ("entry.figure", app.typed.clone()),
        (_, Some(_)) => ("", String::new()),
        (Asking::Pin | Asking::Checking(_), _)
            if !app.launch.file.discipline.supervisors.is_empty() =>
        {
            ("entry.pin", "*".repeat(app.typed.chars().count()))
        }
        (Asking::Scan | Asking::Pin | Asking::Checking(_), _) => ("entry.scan", app.typed.clone()),
        (Asking::Badge, _) => ("entry.badge", app.typed.clone()),
        (Asking::Model, _) => ("entry.model", app.typed.clone()),
        (Asking::Plan, _) => ("entry.plan", app.typed.clone()),
        (Asking::Lot, _) => ("entry.lot", app.typed.clone()),
        (Asking::Serial, _) => ("entry.serial", app.typed.clone()),
        (Asking::Reason { .. }, _) => ("entry.reason", app.typed.clone()),
    };
    let offers = app.launch.file.has_simulator()
        && app.asking == Asking::Scan
        && app.live.is_none()
        && app.page == Page::Main;
    let sample = samples()[app.sample].map_or(words.say("good"), |fault| fault.to_string());
    let offer = if offers && typed.is_empty() {
        words.with(
            if app.launch.demo {
                "sample"
            } else {
                "sample.scan"
            },
            &[&sample],
        )
    } else {
        String::new()
    };
    if !label.is_empty() {
        sides(
            Line::from(format!("{} > {typed}_", words.say(label))).bold(),
            Line::from(offer.magenta()),
            entry,
            buffer,
        );
    }
    let hints = match app.page {
        _ if app
            .live
            .as_ref()
            .is_some_and(|live| live.inspection.draft.is_some()) =>
        {
            "keys.drafting"
        }
        _ if app
            .live
            .as_ref()
            .is_some_and(|live| matches!(live.prompt, Some((Prompt::Inspect(_), _)))) =>
        {
            "keys.inspecting"
        }
        _ if app.live.is_some() => "keys.testing",
        Page::Picture(_) => "keys.pictures",
        Page::History => "keys.history",
        Page::Main if app.asking == Asking::Scan => "keys.main",
        _ => "keys.back",
    };
    text([Line::from(words.say(hints)).dim()], keys, buffer);
}
