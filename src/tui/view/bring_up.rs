//! The engineer's mode: a menu on the left, and values beside their limits on the right.

use super::question::choice_line;
use super::{padded, shortened, text};
use crate::bench::roles::Target;
use crate::station::bring_up::{Command, Figure, Purpose, Status, Value};
use crate::tui::app::App;
use crate::tui::bring_up::{BringUp, Item, Menu};
use crate::tui::words::Words;
use ratatui::prelude::*;

const MENU_WIDTH: u16 = 25;
const NAME_WIDTH: usize = 24;
const VALUE_WIDTH: usize = 13;

pub fn draw(app: &App, mode: &BringUp, area: Rect, buffer: &mut Buffer) {
    let words = app.words;
    let rows = [
        Constraint::Length(1),
        Constraint::Length(2),
        Constraint::Fill(1),
        Constraint::Length(2),
    ];
    let [title, setting, middle, asked] = Layout::vertical(rows).areas(area);
    let heading = format!(" {} ", words.say("bring-up.title"));
    Line::from(heading.cyan().reversed().bold()).render(title, buffer);
    text(advice(app, mode), asked, buffer);
    let Some(status) = mode.status else {
        return;
    };
    text([setting_line(words, mode, status)], setting, buffer);
    let columns = [Constraint::Length(MENU_WIDTH), Constraint::Fill(1)];
    let [menu, table] = Layout::horizontal(columns).spacing(1).areas(middle);
    let first = (mode.row + 1).saturating_sub(menu.height.into());
    let items = mode.items().into_iter().enumerate().skip(first);
    let lines = items.map(|(row, item)| choice_line(&item_text(words, item), row == mode.row));
    let style = if mode.is_busy() {
        Style::new().dim()
    } else {
        Style::new()
    };
    Text::from_iter(lines).style(style).render(menu, buffer);
    draw_table(words, mode, status, table, buffer);
}

fn setting_line(words: Words, mode: &BringUp, status: Status) -> Line<'static> {
    let pattern = shortened(words.term("pattern", status.pattern), 40);
    let mut line = words.with("bring-up.pattern-is", &[&pattern]);
    if !mode.choices.targets.is_empty() {
        line += "   ";
        line += &words.with("bring-up.meter-is", &[&place_text(words, status.target)]);
    }
    Line::from(line)
}

fn place_text(words: Words, target: Option<Target>) -> String {
    let Some(Target { place, point }) = target else {
        return words.say("bring-up.no-meter");
    };
    let name = match point {
        Some(number) => words.with("bring-up.point", &[&number]),
        None => words.say("bring-up.centre"),
    };
    format!("{name} ({:.0}, {:.0} mm)", place.x_mm, place.y_mm)
}

fn item_text(words: Words, item: Item) -> String {
    words.say(match item {
        Item::Give(Command::Show(pattern)) => return words.term("pattern", pattern),
        Item::Give(Command::Aim(target)) => return place_text(words, target),
        Item::Give(Command::Power(Purpose::Step(step))) => return words.term("step", step),
        Item::Give(Command::Power(Purpose::Watch)) => "bring-up.power-up",
        Item::Give(Command::PowerDown) => "bring-up.power-down",
        Item::Give(Command::SkipIdentity) => "bring-up.anyway",
        Item::Give(Command::Leave) | Item::Open(Menu::Main) => "bring-up.leave",
        Item::Open(Menu::Patterns) => "bring-up.patterns",
        Item::Open(Menu::Places) => "bring-up.places",
        Item::Open(Menu::Steps) => "bring-up.steps",
    })
}

/// Gives what the engineer must do or know now.
fn advice(app: &App, mode: &BringUp) -> Option<Line<'static>> {
    let words = app.words;
    if app.fixture.session.is_stopping_bring_up() {
        return Some(Line::from(words.say("bring-up.stopping")).bold());
    }
    if let Some(prompt) = mode.asked() {
        let mut question = words.prompt(prompt);
        if !prompt.wants_yes_or_no() && !prompt.wants_figure() {
            question = words.with("then-enter", &[&question]);
        }
        return Some(Line::from(question).cyan().reversed().bold());
    }
    if let Some(command) = mode.pending {
        let doing = item_text(words, Item::Give(command));
        return Some(Line::from(words.with("bring-up.working", &[&doing])).bold());
    }
    match (mode.status, mode.menu) {
        (None, _) => Some(Line::from(words.say("waking"))),
        (_, Menu::Patterns) => Some(Line::from(words.say("bring-up.type-pattern"))),
        (_, Menu::Steps) => Some(Line::from(words.say("bring-up.step-ends-off"))),
        (Some(status), Menu::Main) if status.held_back.is_some() => Some(
            Line::from(words.say("bring-up.unidentified"))
                .yellow()
                .bold(),
        ),
        _ => None,
    }
}

fn draw_table(words: Words, mode: &BringUp, status: Status, area: Rect, buffer: &mut Buffer) {
    let table = &mode.table;
    if table.figures.is_empty() {
        if status.is_lit && !mode.is_busy() {
            text(
                [Line::from(words.say("bring-up.no-readings"))],
                area,
                buffer,
            );
        }
        return;
    }
    let title = match table.step {
        Some(step) => words.term("step", step),
        None => words.say("bring-up.live"),
    };
    let heading = padded(&title, NAME_WIDTH)
        + &padded(&words.say("bring-up.value"), VALUE_WIDTH)
        + &words.say("bring-up.limits");
    let mut lines = vec![Line::from(heading).bold()];
    let width = usize::from(area.width).max(1);
    let height_of = |line: &Line| line.width().div_ceil(width).max(1);
    // The last row is kept for the count of the figures that do not fit.
    let mut room = usize::from(area.height).saturating_sub(2);
    let mut left = table.figures.len().saturating_sub(table.first);
    for figure in table.figures.iter().skip(table.first) {
        let rows = figure_lines(words, figure, width);
        let needed: usize = rows.iter().map(height_of).sum();
        if needed > room {
            break;
        }
        room -= needed;
        left -= 1;
        lines.extend(rows);
    }
    let [top, last] = Layout::vertical([Constraint::Fill(1), Constraint::Length(1)]).areas(area);
    text(lines, top, buffer);
    if left > 0 {
        Line::from(words.with("more", &[&left])).render(last, buffer);
    }
}

fn figure_lines(words: Words, figure: &Figure, width: usize) -> Vec<Line<'static>> {
    let declared = &figure.declared;
    let value = match &figure.value {
        Value::Text(text) => text.clone(),
        Value::UnderRange => words.say("bring-up.under-range"),
        Value::OverRange => words.say("bring-up.over-range"),
    };
    let mut row = padded(&declared.name, NAME_WIDTH) + &padded(&value, VALUE_WIDTH);
    if declared.min.or(declared.max).is_some() {
        row += &declared.limits_in_words(&words.say("to"), "†");
    }
    let mut lines = vec![Line::from(row)];
    if let Some(note) = &figure.note {
        lines.extend(
            note_rows(note, width)
                .into_iter()
                .map(|row| Line::from(row).dim()),
        );
    }
    lines
}

/// Breaks a note between words, so that its height is known. Its end is cut off if it is long.
fn note_rows(note: &str, width: usize) -> Vec<String> {
    const MOST_ROWS: usize = 3;
    const CUT: &str = " ...";
    let mut rows: Vec<String> = Vec::new();
    for word in note.split_whitespace() {
        let is_last = rows.len() == MOST_ROWS;
        match rows.last_mut() {
            Some(row) if row.len() + 1 + word.len() + CUT.len() <= width => {
                *row += &format!(" {word}")
            }
            Some(row) if is_last => {
                *row += CUT;
                break;
            }
            _ => rows.push(format!("  {word}")),
        }
    }
    rows
}
