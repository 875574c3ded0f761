//! A defect that the camera proposes: a close-up, and where it lies.

use super::heat::Outline;
use crate::bench::camera::proposals::Proposal;
use crate::spec::Model;
use ratatui::prelude::*;

/// The shades run from dark to light, and can be told apart without colour.
const SHADES: [&str; 5] = [" ", "░", "▒", "▓", "█"];

pub fn draw(proposal: &Proposal, model: &Model, area: Rect, buffer: &mut Buffer) {
    let (defect, picture) = (&proposal.defect, &proposal.picture);
    // A cell is about twice as tall as it is wide.
    let [close_up, map] = Layout::horizontal([
        Constraint::Length(2 * picture.width as u16),
        Constraint::Fill(1),
    ])
    .spacing(2)
    .areas(area);
    let strongest = picture
        .values
        .iter()
        .fold(f32::MIN_POSITIVE, |most, value| most.max(value.abs()));
    let hidden = picture.height.saturating_sub(close_up.height.into()) / 2;
    for (y, row) in close_up
        .rows()
        .zip(picture.values.chunks(picture.width).skip(hidden))
    {
        let shade = |value: &f32| {
            SHADES[((2.0 + 2.0 * value / strongest).round() as usize).min(SHADES.len() - 1)]
                .repeat(2)
        };
        Line::from(row.iter().map(shade).collect::<String>()).render(y, buffer);
    }
    Outline::of_model(model, map, buffer).put(defect.place, "+".red().reversed().bold(), buffer);
}
