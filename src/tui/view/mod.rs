//! Draws the console, with one file for each pane. Nothing here changes the state.

mod banner;
mod bring_up;
mod cell;
mod cell_shift;
mod color;
mod cue;
mod curves;
mod edid;
mod figure;
mod frame;
mod heat;
mod held;
mod history;
mod inspect;
mod live;
mod pictures;
mod proposal;
mod question;
mod shift;
mod tile;
mod verdict;
mod waves;

use super::app::{App, Asking, Page};
use super::cell::Cell;
use crate::record::Verdict;
use ratatui::prelude::*;
use ratatui::widgets::{Paragraph, Wrap};

const SMALLEST: Size = Size::new(80, 24);

pub fn draw_cell(frame: &mut Frame, cell: &Cell) {
    match cell.shown_whole() {
        Some(app) => {
            draw(frame, app);
            if cell.apps.len() > 1 {
                cell::way_back(cell, frame.area(), frame.buffer_mut());
            }
        }
        None => cell::draw(cell, frame.area(), frame.buffer_mut()),
    }
}

/// Gives the rows that some lines need, up to `most`.
fn rows_for(lines: &[Line], width: u16, most: usize) -> u16 {
    let rows = lines.iter().map(|line| line.width().div_ceil(width.into()));
    rows.sum::<usize>().min(most) as u16
}

pub fn draw(frame: &mut Frame, app: &App) {
    let whole = frame.area();
    let buffer = frame.buffer_mut();
    if whole.width < SMALLEST.width || whole.height < SMALLEST.height {
        return text(
            [frame::power(app), Line::from(app.words.say("too-small"))],
            whole,
            buffer,
        );
    }
    let remarks = frame::remarks(app);
    let room = rows_for(&remarks, whole.width, 4);
    let rows = [
        Constraint::Length(3),
        Constraint::Fill(1),
        Constraint::Length(room),
        Constraint::Length(2),
    ];
    let [top, body, notes, bottom] = Layout::vertical(rows).areas(whole);
    frame::top(app, top, buffer);
    match &app.fixture.bring_up {
        Some(mode) if app.view.page != Page::Help => bring_up::draw(app, mode, body, buffer),
        _ => page(app, body, buffer),
    }
    text(remarks, notes, buffer);
    frame::bottom(app, bottom, buffer);
}

fn page(app: &App, body: Rect, buffer: &mut Buffer) {
    match (app.view.page, &app.fixture.live, &app.fixture.runs.last) {
        (Page::Help, ..) => question::help(app, body, buffer),
        (_, Some(run), _) => live::draw(app, run, body, buffer),
        (Page::Notes, ..) => question::notes(app, body, buffer),
        (Page::Shift, ..) => shift::draw(app, body, buffer),
        (Page::History, ..) => history::draw(app, body, buffer),
        (Page::Picture(number), ..) => pictures::draw(app, number, body, buffer),
        (Page::Main, ..) if app.is_idle() && cue::of_refused_scan(app).is_some() => {
            question::refused_scan(app, body, buffer)
        }
        (Page::Main, _, Some(shown)) if app.entry.asking == Asking::Scan => {
            verdict::draw(app, &shown.run, body, buffer)
        }
        (Page::Main, ..) => question::draw(app, body, buffer),
    }
}

/// Wraps at the edge. Chinese has no spaces to wrap at, so a long word is broken.
fn text<'a>(lines: impl IntoIterator<Item = Line<'a>>, area: Rect, buffer: &mut Buffer) {
    Paragraph::new(Text::from_iter(lines))
        .wrap(Wrap { trim: false })
        .render(area, buffer);
}

/// Gives a sign as well as a colour, since colour alone must never show a verdict.
fn mark(verdict: Verdict) -> (char, Color) {
    match verdict {
        Verdict::Pass => ('✓', Color::Green),
        Verdict::Fail => ('✗', Color::Red),
        Verdict::Error => ('!', Color::Yellow),
        Verdict::Aborted => ('■', Color::Blue),
        Verdict::Skipped => ('-', Color::DarkGray),
    }
}

fn marked(verdict: Verdict, text: impl std::fmt::Display) -> Span<'static> {
    format!("{} {text}", mark(verdict).0).fg(mark(verdict).1)
}

/// Cuts a text between words, since a number that lost its last digits would be misread. Chinese is cut anywhere.
fn shortened(text: String, most_chars: usize) -> String {
    let Some((end, _)) = text.char_indices().nth(most_chars) else {
        return text;
    };
    let whole = text[..end].trim_end_matches(|letter: char| letter.is_ascii_graphic());
    format!("{whole}...")
}

/// Pads to a width in cells, of which a Chinese character takes two.
fn padded(text: &str, width: usize) -> String {
    format!(
        "{text}{}",
        " ".repeat(width.saturating_sub(Span::raw(text).width()).max(1))
    )
}
