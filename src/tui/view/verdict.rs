//! The verdict, filling the view, and what to do about it.

use super::cue::Cue;
use super::{banner, held, mark, shortened, text};
use crate::record::{ErrorKind, Fact, HELD, Run, Status, StopCause, Verdict};
use crate::tui::app::App;
use ratatui::prelude::*;
use ratatui::widgets::Block;

const MOST_FAILURES: usize = 3;

/// Says what to do with the panel, and then why.
pub fn advice(app: &App, run: &Run) -> Vec<String> {
    explanation(app, run).iter().map(Line::to_string).collect()
}

/// Gives the most important lines first, since a small screen cuts the end.
fn explanation(app: &App, run: &Run) -> Vec<Line<'static>> {
    let words = app.words;
    let outcome = &run.outcome;
    let standing = &run.review.standing;
    let holds = &run.review.holds;
    let advice = match outcome.verdict {
        _ if run.fact(Fact::KNOWN_BAD).is_some() => "do.known-bad",
        Verdict::Pass | Verdict::Fail if run.header.golden => "do.golden",
        Verdict::Pass if standing.status() == Status::Altered => "do.altered",
        _ if run.is_held() => "do.held",
        Verdict::Pass | Verdict::Fail if !holds.is_empty() => "do.fail-held",
        Verdict::Pass if standing.status() == Status::Fail => "do.failed-before",
        Verdict::Pass if standing.status() == Status::UseAsIs => "do.as-is",
        Verdict::Error | Verdict::Aborted if standing.status() == Status::Fail => {
            "do.failure-stands"
        }
        Verdict::Pass if run.is_marginal() => "do.marginal",
        Verdict::Pass => "do.pass",
        Verdict::Fail => "do.fail",
        Verdict::Error if outcome.error_kind == Some(ErrorKind::SamePanel) => "do.same-panel",
        Verdict::Error if outcome.error_kind.is_some_and(ErrorKind::may_be_panel) => {
            "do.no-verdict"
        }
        Verdict::Error => "do.error",
        _ => "do.aborted",
    };
    let class = run
        .class()
        .map(|class| words.term("class", class))
        .unwrap_or_default();
    let mut lines = vec![Line::from(words.with(advice, &[&class])).bold()];
    if outcome.verdict == Verdict::Error
        && let Some(kind) = outcome.error_kind
    {
        lines.push(Line::from(words.fix(kind)).bold());
    }
    if app.fixture.status.power.needs_switching_off() {
        lines.push(Line::from(words.fix(ErrorKind::Unsafe)).red().bold());
    }
    lines.extend(held::reasons(words, holds));
    if run.stop == Some(StopCause::NoAnswer) {
        lines.push(Line::from(words.say("no-answer")).bold());
    }
    for failure in standing
        .failures
        .iter()
        .filter(|failure| failure.run_id != run.header.id)
        .take(MOST_FAILURES)
    {
        let what = shortened(words.failure(&failure.measurement), 120);
        lines.push(Line::from(
            words.with("stands", &[&words.term("plan", &failure.plan), &what]),
        ));
    }
    let mut add = |text: String| lines.push(Line::from(text));
    for row in run.culprits().take(MOST_FAILURES) {
        add(shortened(words.failure(row), 150));
    }
    let failures = run.culprits().count();
    if failures > MOST_FAILURES {
        add(words.with("more", &[&(failures - MOST_FAILURES)]));
    }
    if failures == 0
        && run.stop != Some(StopCause::Operator)
        && let Some(reason) = &outcome.reason
    {
        add(reason.clone());
    }
    if run.is_marginal() {
        for row in run.measurements().filter(|row| row.is_marginal()) {
            add(row.summary());
        }
    }
    let not_tested = run.not_tested().join(", ");
    if !not_tested.is_empty() {
        add(words.with("not-tested", &[&not_tested]));
    }
    if run.was_powered_by_hand() {
        add(words.say("no-electrical").to_owned());
    }
    if run.fact(Fact::CONVERTER).is_some() {
        add(words.say("converter").to_owned());
    }
    if run.review.earlier_verdicts > 0 {
        add(words.with("retest", &[&run.review.earlier_verdicts]));
    }
    lines
}

pub fn draw(app: &App, run: &Run, area: Rect, buffer: &mut Buffer) {
    let verdict = run.verdict_on_panel();
    let lines = explanation(app, run);
    let needed: usize = lines
        .iter()
        .map(|line| line.width().div_ceil(usize::from(area.width) - 8))
        .sum();
    let rows = [
        Constraint::Min(6),
        Constraint::Length(1),
        Constraint::Length(needed as u16),
    ];
    let [word, caption, rest] = Layout::vertical(rows).areas(area);
    let (shape, _) = if run.is_held() {
        held::MARK
    } else {
        mark(verdict)
    };
    let mut said = app.words.term("verdict", run.word_on_panel());
    if !run.is_held() && !run.review.holds.is_empty() {
        said += &format!("  {} {}", held::MARK.0, app.words.term("verdict", HELD));
    }
    Block::new()
        .style(Cue::of_run(run).style())
        .render(word.union(caption), buffer);
    banner::draw(&format!("{shape}{}", run.word_on_panel()), word, buffer);
    let seconds = run
        .outcome
        .cycle_s
        .map(|seconds| format!("{seconds:.1} s"))
        .unwrap_or_default();
    Line::from(format!(
        "{shape} {said}   {}   {seconds}",
        run.header.serial
    ))
    .bold()
    .centered()
    .render(caption, buffer);
    text(lines, rest, buffer);
}

#[cfg(test)]
mod tests {
    use super::shortened;

    #[test]
    fn a_long_cause_is_cut_between_words_and_marked_so() {
        let cause = || "peak is 1523 mA".to_owned();
        assert_eq!(shortened(cause(), 15), cause());
        assert_eq!(shortened(cause(), 10), "peak is ...");
        assert_eq!(shortened("亮度太低".to_owned(), 2), "亮度...");
    }
}
