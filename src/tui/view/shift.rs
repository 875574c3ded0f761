//! How the shift is going.

use super::{held, marked, padded};
use crate::record::{HELD, Status, Verdict};
use crate::tui::app::App;
use ratatui::prelude::*;

pub fn draw(app: &App, area: Rect, buffer: &mut Buffer) {
    let words = app.words;
    let shift = &app.fixture.runs.shift;
    let tally = &shift.tally;
    let [left, right] = Layout::horizontal([Constraint::Length(36), Constraint::Fill(1)])
        .spacing(1)
        .areas(area);
    let figure = |key: &str, value: Option<String>| {
        Line::from(vec![
            padded(&words.say(key), 22).into(),
            value.unwrap_or("-".to_owned()).bold(),
        ])
    };
    let mut lines = vec![
        Line::from(words.with("shift.since", &[&shift.since.format("%H:%M")])).bold(),
        figure("shift.units", Some(tally.overall.units().to_string())),
        figure(
            "shift.yield",
            tally
                .overall
                .first_pass_percent()
                .map(|percent| format!("{percent:.1} %")),
        ),
        figure(
            "shift.rate",
            shift.units_an_hour().map(|rate| format!("{rate:.0}")),
        ),
    ];
    let count = |verdict, name: String, count: usize| {
        Line::from(vec![
            marked(verdict, padded(&name, 20)),
            count.to_string().into(),
        ])
    };
    // A panel counts once, as it stands now, however many runs it has had.
    let good = tally.overall.units_with(Status::Pass);
    let runs = |verdict| tally.count(verdict) as usize;
    lines.extend([
        count(Verdict::Pass, words.say("shift.good"), good),
        count(
            Verdict::Fail,
            words.say("shift.bad"),
            tally.overall.units() - good,
        ),
        Line::default(),
        Line::from(words.say("shift.unjudged")).bold(),
        count(
            Verdict::Error,
            words.term("verdict", Verdict::Error),
            runs(Verdict::Error),
        ),
        count(
            Verdict::Aborted,
            words.term("verdict", Verdict::Aborted),
            runs(Verdict::Aborted),
        ),
    ]);
    lines.extend([
        Line::default(),
        Line::from(words.say("shift.failures")).bold(),
    ]);
    let pareto = tally.pareto();
    let bar = |&(name, count): &(&str, u32)| {
        Line::from(vec![
            format!("{name:<24}{count:>3} ").into(),
            "█".repeat((8 * count).div_ceil(pareto[0].1) as usize).red(),
        ])
    };
    lines.extend(pareto.iter().map(bar));
    Text::from(lines).render(left, buffer);
    let unit = |unit: &crate::station::shift::Unit| {
        let rest = format!(" {}", unit.culprit.as_deref().unwrap_or_default());
        let serial = match unit.verdict {
            Verdict::Pass if unit.is_held => held::marked_held(&unit.serial),
            verdict => marked(verdict, &unit.serial),
        };
        let mut hold = String::new();
        if unit.is_held {
            hold = format!(" {}", words.term("verdict", HELD));
        }
        Line::from(vec![
            format!("{} ", unit.started.format("%H:%M")).dim(),
            serial,
            hold.fg(held::MARK.1),
            rest.into(),
        ])
    };
    Text::from_iter(
        [Line::from(words.say("shift.last")).bold()]
            .into_iter()
            .chain(shift.last.iter().map(unit)),
    )
    .render(right, buffer);
}
