//! A finished run's pictures, one a tab.

use super::{color, edid, heat, history, marked, waves};
use crate::record::{Fact, Measurement, Run, stored_words};
use crate::tui::app::App;
use ratatui::prelude::*;
use ratatui::widgets::Tabs;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Picture {
    Luminance,
    Rush,
    Sequence,
    Color,
    Edid,
    Table,
}

stored_words!(Picture { Luminance = "luminance", Rush = "rush", Sequence = "sequence", Color = "color", Edid = "edid", Table = "table" });

impl Picture {
    /// Those that a run has something for.
    pub fn of(run: &Run) -> Vec<Self> {
        let has = |picture: &Self| match picture {
            Self::Table => true,
            Self::Edid => run.fact(Fact::EDID).is_some(),
            Self::Rush | Self::Sequence => waves::of(run, picture.word()).next().is_some(),
            _ => run.measurements().any(|each| picture.shows(each.name()) && each.value.is_some()),
        };
        Self::ALL.iter().copied().filter(has).collect()
    }

    pub fn shows(self, name: &str) -> bool {
        self == Self::Table
            || name.starts_with(self.word())
            || (self == Self::Luminance && name.starts_with("uniformity"))
    }
}

pub fn row(each: &Measurement) -> Line<'static> {
    Line::from(vec![
        marked(each.verdict, format!("{:<24}", each.name())),
        format!("{:>12}  {}", each.value_text(), each.declared.limits_text()).into(),
    ])
}

pub fn draw(app: &App, number: usize, area: Rect, buffer: &mut Buffer) {
    let Some(shown) = &app.opened else { return };
    let (run, pictures) = (&shown.run, Picture::of(&shown.run));
    let [which, tabs, body] =
        Layout::vertical([Constraint::Length(1), Constraint::Length(1), Constraint::Fill(1)]).areas(area);
    history::line(app, run).render(which, buffer);
    Tabs::new(pictures.iter().map(|picture| app.words.term("step", picture))).select(number).render(tabs, buffer);
    let picture = pictures[number % pictures.len()];
    let own = || run.measurements().filter(move |each| picture.shows(each.name()));
    match picture {
        Picture::Luminance => {
            let [map, figures] = Layout::vertical([Constraint::Fill(1), Constraint::Length(3)]).areas(body);
            heat::draw(own().map(|each| (&each.declared, each.value)), None, map, buffer);
            Text::from_iter(own().filter(|each| each.declared.place.is_none()).map(row)).render(figures, buffer);
        }
        Picture::Rush => waves::rush(run, body, buffer),
        Picture::Sequence => waves::sequence(run, body, buffer),
        Picture::Color => color::draw(run, body, buffer),
        Picture::Edid => edid::draw(app, shown, body, buffer),
        Picture::Table => {
            let noted = |each: &Measurement| {
                row(each) + Span::from(format!("  {}", each.note.as_deref().unwrap_or_default())).dim()
            };
            Text::from_iter(own().skip(app.row).map(noted)).render(body, buffer);
        }
    }
}
