//! Visual inspection: the keys for each kind of defect, and where those logged lie.

use super::heat::Outline;
use super::{padded, text};
use crate::spec::Model;
use crate::tui::app::App;
use crate::tui::inspection::{Dimension, Inspection, Question};
use ratatui::prelude::*;

pub fn draw(app: &App, inspection: &Inspection, model: &Model, area: Rect, buffer: &mut Buffer) {
    let (words, Some(rules)) = (app.words, &model.visual) else {
        return;
    };
    let [keys, map] = Layout::horizontal([Constraint::Length(42), Constraint::Fill(1)]).areas(area);
    let kind = |name: &str| words.term("defect", name).replace('_', " ");
    let choice = |key: String, meaning: &str| {
        [
            format!(" {key} ").reversed(),
            padded(&format!(" {meaning}"), 18).into(),
        ]
    };
    let in_pairs = |choices: Vec<[Span<'static>; 2]>| {
        choices
            .chunks(2)
            .map(|pair| Line::from(pair.concat()))
            .collect::<Vec<_>>()
    };
    let (title, mut lines) = match inspection
        .draft
        .as_ref()
        .map(|draft| (&draft.defect, draft.question()))
    {
        None => {
            let kinds = rules
                .defects
                .iter()
                .map(|(name, rule)| choice(rule.key.to_string(), &kind(name)));
            let stray = inspection
                .stray_key
                .map(|key| words.with("inspect.stray", &[&key]));
            (
                stray.unwrap_or_else(|| words.say("inspect.kind")),
                in_pairs(kinds.collect()),
            )
        }
        Some((defect, Question::Size(dimension, sizes))) => {
            let (question, unit) = match dimension {
                Dimension::Dots => ("inspect.dots", "inspect.count"),
                Dimension::Width => ("inspect.width", "inspect.mm"),
                Dimension::Length => ("inspect.length", "inspect.mm"),
            };
            let sizes = (1..)
                .zip(sizes)
                .map(|(key, size)| choice(key.to_string(), &words.with(unit, &[&size])));
            (
                words.with(question, &[&kind(&defect.kind)]),
                in_pairs(sizes.collect()),
            )
        }
        Some((defect, Question::Place)) => {
            let mut lines = vec![Line::from(format!(
                "{:.0}, {:.0} mm",
                defect.place.x_mm, defect.place.y_mm
            ))];
            if let Some(apart) = inspection.crowded() {
                lines.push(
                    Line::from(words.with("inspect.crowded", &[&apart]))
                        .yellow()
                        .bold(),
                );
            }
            (words.with("inspect.place", &[&kind(&defect.kind)]), lines)
        }
        Some((defect, Question::Same(look))) => {
            let answers = [("1", "inspect.yes"), ("2", "inspect.no")]
                .map(|(key, text)| choice(key.to_owned(), &words.say(text)));
            (
                words.with(
                    "inspect.same",
                    &[&kind(&defect.kind), &words.term("pattern", look)],
                ),
                in_pairs(answers.into()),
            )
        }
    };
    lines.insert(0, Line::from(title).bold());
    lines.extend(inspection.logged.iter().rev().map(|defect| {
        Line::from(
            defect
                .to_string()
                .replacen(&defect.kind, &kind(&defect.kind), 1),
        )
        .red()
    }));
    text(lines, keys, buffer);
    let outline = Outline::of_model(model, map, buffer);
    let earlier = inspection.on_other_looks().map(|(defect, _)| defect);
    for defect in earlier.chain(&inspection.logged) {
        let key = rules.defects.get(&defect.kind).map_or('x', |rule| rule.key);
        outline.put(defect.place, key.to_string().red().bold(), buffer);
    }
    if let Some(draft) = &inspection.draft {
        outline.put(draft.defect.place, "+".cyan().reversed(), buffer);
    }
}
