//! How every pane shows a hold.

use super::{marked, shortened};
use crate::base::error::excerpt;
use crate::base::names::printable;
use crate::record::{HELD, Hold, Run, Verdict};
use crate::report::history;
use crate::tui::words::Words;
use ratatui::prelude::*;

/// No verdict has this sign or this colour.
pub const MARK: (char, Color) = ('‖', Color::Magenta);
const MOST_HOLDS: usize = 2;

pub fn marked_held(text: impl std::fmt::Display) -> Span<'static> {
    format!("{} {text}", MARK.0).fg(MARK.1)
}

/// Marks an earlier run with its result, which `text` may add to. The PASS of a held panel is shown as HELD.
pub fn result(words: Words, run: &Run, text: impl Fn(&str) -> String) -> Span<'static> {
    let own = text(&words.term("verdict", history::result(run)));
    match run.outcome.verdict {
        _ if run.review.void.is_some() => marked(Verdict::Skipped, own),
        Verdict::Pass if !run.review.holds.is_empty() => {
            marked_held(text(&words.term("verdict", HELD)))
        }
        verdict => marked(verdict, own),
    }
}

/// Gives the name and the reason of the first holds, each in two rows of the smallest screen at the most.
pub fn reasons(words: Words, holds: &[Hold]) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    for hold in holds.iter().take(MOST_HOLDS) {
        let name = excerpt(&hold.name);
        let reason = printable(&words.hold_reason(hold));
        let text = words.with("held.by", &[&name, &reason]);
        let has_wide_letters = Span::raw(&reason).width() > reason.chars().count();
        let most_chars = if has_wide_letters { 70 } else { 135 };
        lines.push(Line::from(marked_held(shortened(text, most_chars))).bold());
    }
    if holds.len() > MOST_HOLDS {
        lines.push(Line::from(
            words.with("held.more", &[&(holds.len() - MOST_HOLDS)]),
        ));
    }
    lines
}
