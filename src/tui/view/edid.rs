//! The EDID, with the bytes and the fields that differ marked.

use super::{marked, text};
use crate::record::{Fact, Verdict};
use crate::session::Shown;
use crate::spec::edid::Edid;
use crate::tui::app::App;
use ratatui::prelude::*;

pub fn draw(app: &App, shown: &Shown, area: Rect, buffer: &mut Buffer) {
    let Some(edid) = shown.run.fact(Fact::EDID).and_then(Edid::from_hex) else {
        return;
    };
    let differences = shown
        .edid
        .as_ref()
        .map(|rules| rules.differences(&edid))
        .unwrap_or_default();
    let differs = |offset: usize| {
        differences
            .iter()
            .any(|difference| difference.offsets.contains(&offset))
            || (offset == 127 && edid.remainder() != 0)
    };
    let byte = |offset: usize| {
        if differs(offset) {
            format!("[{:02x}]", edid.base()[offset])
                .red()
                .bold()
                .reversed()
        } else {
            format!(" {:02x} ", edid.base()[offset]).into()
        }
    };
    let rows = (0..128).step_by(16).map(|start| {
        [format!("{start:02x}: ").dim()]
            .into_iter()
            .chain((start..start + 16).map(byte))
            .collect()
    });
    let problems = edid
        .corruptions()
        .chain(differences.iter().map(ToString::to_string));
    let mut findings: Vec<Line> = problems
        .map(|problem| marked(Verdict::Fail, problem).into())
        .collect();
    if findings.is_empty() && shown.edid.is_some() {
        findings.push(marked(Verdict::Pass, app.words.say("edid-matches")).into());
    }
    text(
        rows.chain(findings.into_iter().skip(app.view.row)),
        area,
        buffer,
    );
}
