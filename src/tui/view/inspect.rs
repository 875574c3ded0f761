//! Visual inspection: the keys for each kind of defect, and where those logged lie.

use super::heat::Outline;
use super::{padded, text};
use crate::spec::Model;
use crate::tui::app::App;
use crate::tui::inspection::Inspection;
use ratatui::prelude::*;

pub fn draw(app: &App, inspection: &Inspection, model: &Model, area: Rect, buffer: &mut Buffer) {
    let (words, Some(rules)) = (app.words, &model.visual) else { return };
    let [keys, map] = Layout::horizontal([Constraint::Length(42), Constraint::Fill(1)]).areas(area);
    let kind = |name: &str| words.term("defect", name).replace('_', " ");
    let choice =
        |key: String, meaning: &str| [format!(" {key} ").reversed(), padded(&format!(" {meaning}"), 18).into()];
    let in_pairs =
        |choices: Vec<[Span<'static>; 2]>| choices.chunks(2).map(|pair| Line::from(pair.concat())).collect::<Vec<_>>();
    let (title, mut lines) = match (&inspection.draft, inspection.question()) {
        (None, _) => (
            words.say("inspect.kind"),
            in_pairs(rules.defects.iter().map(|(name, rule)| choice(rule.key.to_string(), &kind(name))).collect()),
        ),
        (Some((defect, _)), Some((question, sizes))) => (
            words.with(question, &[&kind(&defect.kind)]),
            in_pairs(
                (1..)
                    .zip(sizes)
                    .map(|(key, size)| {
                        choice(
                            key.to_string(),
                            &words.with(
                                if question == "inspect.dots" { "inspect.count" } else { "inspect.mm" },
                                &[&size],
                            ),
                        )
                    })
                    .collect(),
            ),
        ),
        (Some((defect, _)), None) => (
            words.with("inspect.place", &[&kind(&defect.kind)]),
            vec![Line::from(format!("{:.0}, {:.0} mm", defect.place.x_mm, defect.place.y_mm))],
        ),
    };
    lines.insert(0, Line::from(title).bold());
    lines.extend(
        inspection
            .logged
            .iter()
            .rev()
            .map(|defect| Line::from(defect.to_string().replacen(&defect.kind, &kind(&defect.kind), 1)).red()),
    );
    text(lines, keys, buffer);
    let size = (model.active_area.width_mm, model.active_area.height_mm);
    let outline = Outline::draw(
        size,
        Rect { height: map.height.min((f64::from(map.width) * size.1 / size.0 / 2.0) as u16 + 2), ..map },
        buffer,
    );
    for defect in inspection.earlier.iter().chain(&inspection.logged) {
        outline.put(
            defect.place,
            rules.defects.get(&defect.kind).map_or('x', |rule| rule.key).to_string().red().bold(),
            buffer,
        );
    }
    inspection.draft.iter().for_each(|(defect, _)| outline.put(defect.place, "+".cyan().reversed(), buffer));
}
