//! The points, laid out like the panel.

use crate::base::units::Place;
use crate::record::{Declared, LuminanceMap};
use crate::spec::Model;
use ratatui::prelude::*;
use ratatui::widgets::Block;

/// From the brightest point down to this share of it, the shade goes from light to dark.
const DARKEST: f64 = 0.6;

/// An outline of the panel in its own proportions, and where a place lies within it.
pub struct Outline {
    inner: Rect,
    size: (f64, f64),
}

impl Outline {
    fn draw(size: (f64, f64), area: Rect, buffer: &mut Buffer) -> Self {
        // A cell is about twice as tall as it is wide.
        let width = area
            .width
            .min((2.0 * f64::from(area.height) * size.0 / size.1) as u16);
        let frame = area.centered_horizontally(Constraint::Length(width));
        let block = Block::bordered();
        let inner = block.inner(frame);
        block.render(frame, buffer);
        Self { inner, size }
    }

    /// Draws a model's active area, as wide as it fits, at the top of `area`.
    pub fn of_model(model: &Model, area: Rect, buffer: &mut Buffer) -> Self {
        let size = (model.active_area.width_mm, model.active_area.height_mm);
        let needed = (f64::from(area.width) * size.1 / size.0 / 2.0) as u16 + 2;
        let height = area.height.min(needed);
        Self::draw(size, Rect { height, ..area }, buffer)
    }

    /// Centres a label on a place, and keeps it inside.
    pub fn put(&self, place: Place, label: Span, buffer: &mut Buffer) {
        let along = |mm: f64, whole: f64, cells: u16, width: u16| {
            ((mm / whole * f64::from(cells)) as u16)
                .saturating_sub(width / 2)
                .min(cells.saturating_sub(width))
        };
        let x = along(
            place.x_mm,
            self.size.0,
            self.inner.width,
            label.width() as u16,
        );
        let y = along(place.y_mm, self.size.1, self.inner.height, 1);
        buffer.set_span(self.inner.x + x, self.inner.y + y, &label, self.inner.width);
    }

    fn place(&self, cell: Position) -> Place {
        let share =
            |at: u16, from: u16, cells: u16| (f64::from(at - from) + 0.5) / f64::from(cells);
        Place {
            x_mm: share(cell.x, self.inner.x, self.inner.width) * self.size.0,
            y_mm: share(cell.y, self.inner.y, self.inner.height) * self.size.1,
        }
    }
}

/// `guide` is where the operator is to put the meter. Without a camera's `map`, the shades are blended from the points.
pub fn draw<'a>(
    all: impl Iterator<Item = (&'a Declared, Option<f64>)>,
    guide: Option<Place>,
    map: Option<&LuminanceMap>,
    area: Rect,
    buffer: &mut Buffer,
) {
    let points: Vec<(&str, Place, Option<f64>)> = all
        .filter_map(|(declared, value)| Some((declared.point_number()?, declared.place?, value)))
        .collect();
    // The points lie evenly about the centre.
    let extent = |axis: fn(&Place) -> f64| {
        (2.0 * points.iter().map(|(_, place, _)| axis(place)).sum::<f64>() / points.len() as f64)
            .max(1.0)
    };
    let outline = Outline::draw(
        if points.is_empty() {
            (309.4, 174.0)
        } else {
            (extent(|place| place.x_mm), extent(|place| place.y_mm))
        },
        area,
        buffer,
    );
    let brightest = points
        .iter()
        .filter_map(|(.., value)| *value)
        .fold(f64::MIN_POSITIVE, f64::max);
    for cell in outline.inner.positions() {
        let here = outline.place(cell);
        let weight =
            |place: &Place| ((place.x_mm - here.x_mm).hypot(place.y_mm - here.y_mm) + 1.0).powi(-4);
        let nearest = points
            .iter()
            .max_by(|a, b| weight(&a.1).total_cmp(&weight(&b.1)));
        if nearest.is_some_and(|(.., value)| value.is_some()) {
            let (sum, weights) = points
                .iter()
                .filter_map(|(_, place, value)| Some(((*value)?, weight(place))))
                .fold((0.0, 0.0), |so_far, (value, weight)| {
                    (so_far.0 + value * weight, so_far.1 + weight)
                });
            let nits = map.map_or(sum / weights, |map| {
                map.at(here.x_mm / outline.size.0, here.y_mm / outline.size.1)
            });
            let level = ((nits / brightest - DARKEST) / (1.0 - DARKEST)).clamp(0.0, 0.999);
            let (shade, color) = [
                ("·", 52),
                ("░", 124),
                ("░", 166),
                ("▒", 172),
                ("▒", 178),
                ("▓", 220),
                ("▓", 227),
                ("█", 230),
            ][(level * 8.0) as usize];
            buffer[cell].set_symbol(shade).set_fg(Color::Indexed(color));
        }
    }
    for (number, place, value) in &points {
        let label = value.map_or(format!("({number})"), |nits| {
            format!(" {number}:{nits:.0} ")
        });
        outline.put(*place, label.fg(Color::Reset).bold(), buffer);
    }
    if let Some(place) = guide {
        let number = points
            .iter()
            .find(|(_, point, _)| *point == place)
            .map_or("+", |(number, ..)| number);
        outline.put(
            place,
            format!(">> {number} <<").cyan().reversed().bold(),
            buffer,
        );
    }
}
