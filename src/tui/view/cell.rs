//! A cell's screen: a tile for each fixture, between the lines that they share.

use super::cue::Cue;
use super::{SMALLEST, cell_shift, frame, padded, rows_for, text, tile};
use crate::tui::app::Asking;
use crate::tui::cell::{Cell, CellPage};
use crate::tui::fixture::Remark;
use indexmap::IndexMap;
use ratatui::prelude::*;

pub fn draw(cell: &Cell, whole: Rect, buffer: &mut Buffer) {
    if whole.width < SMALLEST.width || whole.height < SMALLEST.height {
        let powers = cell.apps.iter().map(frame::power);
        return text(
            powers.chain([Line::from(cell.words().say("too-small"))]),
            whole,
            buffer,
        );
    }
    let notes = notes(cell);
    let rows = [
        Constraint::Length(1),
        Constraint::Fill(1),
        Constraint::Length(rows_for(&notes, whole.width, 3).max(1)),
        Constraint::Length(2),
    ];
    let [top, body, room, bottom] = Layout::vertical(rows).areas(whole);
    title(cell, top, buffer);
    match cell.page {
        CellPage::Tiles => tiles(cell, body, buffer),
        CellPage::Shift => cell_shift::draw(cell, body, buffer),
        CellPage::Help => help(cell, body, buffer),
    }
    if let Some(Remark::NoFixture(_)) = cell.remark {
        let middle = body.centered(Constraint::Length(46), Constraint::Length(7));
        ratatui::widgets::Clear.render(middle, buffer);
        Cue::warning("WHERE?").draw(middle, buffer);
    }
    text(notes, room, buffer);
    entry(cell, bottom, buffer);
}

fn title(cell: &Cell, area: Rect, buffer: &mut Buffer) {
    let app = &cell.apps[0];
    let lot = app.settings().lot.as_ref();
    let parts = [
        Some(app.words.with("cell.title", &[&cell.apps.len()])),
        app.operator(),
        lot.map(|lot| app.words.with("lot", &[lot])),
        app.settings().stress.clone(),
        Some(models_and_plans(cell)),
    ];
    let parts = Vec::from_iter(parts.into_iter().flatten());
    frame::sides(
        Line::from(parts.join(" │ ")).bold(),
        frame::simulated(app),
        area,
        buffer,
    );
}

/// Names each model and plan that is set, with its fixtures' numbers unless it is the same for all.
fn models_and_plans(cell: &Cell) -> String {
    let mut numbers: IndexMap<String, String> = IndexMap::new();
    for (number, app) in (1..).zip(&cell.apps) {
        let mut set = app.model_and_plan().unwrap_or_default();
        if app.settings().chooses_model {
            set = app.words.say("any-model");
        }
        *numbers.entry(set).or_default() += &number.to_string();
    }
    if numbers.len() == 1 {
        return numbers.into_keys().collect();
    }
    let groups = numbers
        .iter()
        .map(|(set, fixtures)| format!("{fixtures}: {set}"));
    Vec::from_iter(groups).join(" │ ")
}

fn tiles(cell: &Cell, area: Rect, buffer: &mut Buffer) {
    let count = cell.apps.len();
    let across = if count > 4 {
        usize::from(area.width / 40).min(count.div_ceil(2))
    } else {
        2
    };
    let rows = Layout::vertical(vec![Constraint::Fill(1); count.div_ceil(across)]).split(area);
    let columns = Layout::horizontal(vec![Constraint::Fill(1); across]).spacing(1);
    for (index, app) in cell.apps.iter().enumerate() {
        let place = columns.split(rows[index / across])[index % across];
        tile::draw(app, index + 1, cell.chosen() == Some(index), place, buffer);
    }
}

/// Gives the most urgent lines first, since only a few are shown.
fn notes(cell: &Cell) -> Vec<Line<'static>> {
    let words = cell.words();
    let mut urgent = Vec::from_iter(cell.remark.iter().map(|remark| words.remark(remark)));
    if let Some((index, own, others)) = cell.worst_fixture() {
        urgent.push(words.with(
            "cell.worst",
            &[
                &(index + 1),
                &own.part,
                &own.whole,
                &others.part,
                &others.whole,
            ],
        ));
    }
    let mut said = Vec::new();
    for (number, app) in (1..).zip(&cell.apps) {
        // A tile shows why its own scan was refused.
        let is_on_tile = |remark: &&Remark| remark.refuses_scan() && app.fixture.live.is_none();
        for remark in app
            .fixture
            .remarks
            .iter()
            .rev()
            .filter(|remark| !is_on_tile(remark))
        {
            if !said.contains(&remark) {
                urgent.push(format!("{number}: {}", words.remark(remark)));
            }
            said.push(remark);
        }
    }
    let mut lines = Vec::from_iter(urgent.into_iter().map(frame::urgent));
    if let Some(app) = cell.focus().map(|index| &cell.apps[index])
        && let Some(prompt) = app.prompt()
    {
        // A tile may have no room for the whole question.
        lines.insert(0, Line::from(words.instruction(prompt)).cyan().bold());
    }
    for app in &cell.apps {
        let of_lot = app
            .fixture
            .status
            .lot
            .iter()
            .map(|lot| frame::lot_line(app, lot));
        for line in of_lot
            .chain(frame::old_knowledge(app))
            .chain(frame::lasting(app))
        {
            if !lines.contains(&line) {
                lines.push(line);
            }
        }
    }
    lines
}

fn entry(cell: &Cell, area: Rect, buffer: &mut Buffer) {
    let words = cell.words();
    let [line, keys] = Layout::vertical([Constraint::Length(1); 2]).areas(area);
    let Some(fixture) = cell.focus() else {
        Line::from(format!("{} > {}_", words.say("cell.entry"), cell.typed))
            .bold()
            .render(line, buffer);
        return Line::from(words.with("keys.cell", &[&cell.apps.len()]))
            .dim()
            .render(keys, buffer);
    };
    let app = &cell.apps[fixture];
    let hints = match app.entry.asking {
        Asking::Badge if app.settings().file.discipline.operators.is_empty() => "ask.name",
        Asking::Badge => "ask.badge",
        Asking::Lot => "ask.lot",
        _ if app.fixture.live.is_some() => "keys.cell-testing",
        _ => "keys.cell-chosen",
    };
    Line::from(words.with(hints, &[&(fixture + 1)]))
        .dim()
        .render(keys, buffer);
    frame::entry(
        app,
        &format!("{}{}", app.entry.typed, cell.typed),
        line,
        buffer,
    );
}

/// Says on a fixture's own screen how to return, and which other fixtures need the operator.
pub fn way_back(cell: &Cell, whole: Rect, buffer: &mut Buffer) {
    const DIVIDER_ROW: u16 = 2;
    let Some(row) = whole.rows().nth(DIVIDER_ROW.into()) else {
        return;
    };
    let key = if cell.chosen.is_some() {
        "cell.way-back"
    } else {
        "cell.way-back-esc"
    };
    let mut line = Line::from(format!(" {} ", cell.words().say(key)).reversed());
    for (index, app) in cell.apps.iter().enumerate() {
        if app.prompt().is_some() && cell.focus() != Some(index) {
            line.push_span(format!(" {}? ", index + 1).black().on_cyan());
        }
    }
    line.render(row, buffer);
}

fn help(cell: &Cell, area: Rect, buffer: &mut Buffer) {
    let words = cell.words();
    let keys = [
        ("1 2 ...", "fixture"),
        ("Home", "tiles"),
        ("Space", "type"),
        ("F2", "language"),
        ("F3", "shift"),
        ("F4", "history"),
        ("F6", "lot"),
        ("F7", "sign-out"),
        ("F10 Ctrl-C", "quit"),
    ];
    let mut lines = vec![Line::from(words.say("help.cell")).bold(), Line::default()];
    for (key, does) in keys {
        lines.push(Line::from(vec![
            padded(key, 13).bold(),
            words.say(&format!("help.{does}")).into(),
        ]));
    }
    lines.extend([Line::default(), Line::from(words.say("help.chosen"))]);
    text(lines, area.inner(Margin::new(4, 1)), buffer);
}
