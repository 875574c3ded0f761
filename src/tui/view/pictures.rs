//! A finished run's pictures, each on a tab.

use super::figure::row;
use super::{color, curves, edid, heat, history, waves};
use crate::record::{LuminanceMap, Measurement};
use crate::report::curves::Kind;
use crate::tui::app::App;
use crate::tui::picture::Picture;
use ratatui::prelude::*;
use ratatui::widgets::Tabs;

pub fn draw(app: &App, number: usize, area: Rect, buffer: &mut Buffer) {
    let Some(shown) = &app.view.opened else {
        return;
    };
    let run = &shown.run;
    let pictures = Picture::of(&shown.run);
    let [which, tabs, body] = Layout::vertical([
        Constraint::Length(1),
        Constraint::Length(1),
        Constraint::Fill(1),
    ])
    .areas(area);
    history::line(app, run).render(which, buffer);
    let title = |picture| Line::from(app.words.term("step", picture));
    let titles = pictures.iter().map(title).collect();
    scrolled(titles, number % pictures.len(), tabs.width).render(tabs, buffer);
    let picture = pictures[number % pictures.len()];
    let rows = || {
        run.measurements()
            .filter(move |measurement| picture.shows(measurement.name()))
    };
    match picture {
        Picture::Luminance => {
            let [map, figures] =
                Layout::vertical([Constraint::Fill(1), Constraint::Length(3)]).areas(body);
            heat::draw(
                rows().map(|measurement| (&*measurement.declared, measurement.value)),
                None,
                LuminanceMap::of_run(run).as_ref(),
                map,
                buffer,
            );
            Text::from_iter(
                rows()
                    .filter(|measurement| measurement.declared.place.is_none())
                    .map(row),
            )
            .render(figures, buffer);
        }
        Picture::Rush => waves::rush(run, body, buffer),
        Picture::Sequence => waves::sequence(run, body, buffer),
        Picture::Color => color::draw(run, body, buffer),
        Picture::Gamut => curves::draw(Kind::Gamut, run, body, buffer),
        Picture::Tint => curves::draw(Kind::Tint, run, body, buffer),
        Picture::Gamma => curves::draw(Kind::Gamma, run, body, buffer),
        Picture::Flicker => curves::draw(Kind::Flicker, run, body, buffer),
        Picture::Gtg => curves::draw(Kind::Gtg, run, body, buffer),
        Picture::Edid => edid::draw(app, shown, body, buffer),
        Picture::Table => {
            let noted = |measurement: &Measurement| {
                row(measurement)
                    + Span::from(format!(
                        "  {}",
                        measurement.note.as_deref().unwrap_or_default()
                    ))
                    .dim()
            };
            Text::from_iter(rows().skip(app.view.row).map(noted)).render(body, buffer);
        }
    }
}

/// Leaves the first tabs out, if the chosen one would otherwise lie beyond the right edge.
fn scrolled(mut titles: Vec<Line>, mut chosen: usize, width: u16) -> Tabs {
    /// A title has a space on each side, and then a divider.
    const AROUND: usize = 3;
    let room_for =
        |titles: &[Line]| -> usize { titles.iter().map(|title| title.width() + AROUND).sum() };
    while chosen > 0 && room_for(&titles[..=chosen]) > usize::from(width) + 2 {
        titles.remove(0);
        chosen -= 1;
    }
    Tabs::new(titles).select(chosen)
}
