//! A panel's history as text.

use super::{drift, text};
use crate::base::error::excerpt;
use crate::base::names::{printable, shown};
use crate::record::{Decision, Fact, HELD, Panel, Run, Signed, Status};

/// With these limits, a brief history fits on a screen of 24 lines.
const MOST_RUNS: usize = 7;
const MOST_FAILURES: usize = 3;
const MOST_NOTES: usize = 2;

/// Gives a panel's standing. A held panel is never shown as good, so HELD replaces any standing but a bad one.
pub fn status_text(panel: &Panel) -> String {
    match panel.standing.status() {
        status if panel.holds.is_empty() => status.to_string(),
        status @ (Status::Fail | Status::Altered) => format!("{status}, {HELD}"),
        _ => HELD.to_owned(),
    }
}

fn heading(panel: &Panel, serial: &str) -> String {
    let status = status_text(panel);
    let Some(Run { header, .. }) = panel.runs.last() else {
        return format!("{status}  {}", shown(serial));
    };
    let [serial, model] = [&header.serial, &header.model].map(|name| shown(name));
    let mark = if header.simulated { "  SIMULATED" } else { "" };
    format!("{status}  {serial}  {model}{mark}")
}

fn failures(panel: &Panel) -> Vec<String> {
    let line = |failure| format!("  stands: {}", printable(&text::standing_failure(failure)));
    panel.standing.failures.iter().map(line).collect()
}

fn holds_and_packing(panel: &Panel) -> Vec<String> {
    let mut lines: Vec<String> = panel
        .holds
        .iter()
        .map(|hold| format!("held by {hold}"))
        .collect();
    for row in &panel.packings {
        let carton = row
            .carton
            .as_ref()
            .map(|code| format!(", in carton {code}"));
        lines.push(format!(
            "on the packing list of lot {}{}",
            row.lot,
            carton.unwrap_or_default()
        ));
    }
    lines
        .iter()
        .map(|line| format!("  {}", printable(line)))
        .collect()
}

pub fn notes(panel: &Panel) -> Vec<String> {
    let number = |id: &str| Some(panel.runs.iter().position(|run| run.header.id == id)? + 1);
    let mut lines = Vec::new();
    for (number, run) in (1..).zip(&panel.runs) {
        if let Some(signed) = &run.review.void {
            lines.push(format!("run {number} is void: {signed}"));
        }
    }
    for note in &panel.notes {
        lines.push(match note.run_id.as_deref().and_then(number) {
            Some(number) => format!("note on run {number}: {}", note.signed),
            None => format!("note: {}", note.signed),
        });
    }
    for (decision, event) in &panel.decisions {
        let what = match decision {
            Decision::Repaired => "repaired".to_owned(),
            Decision::Scrapped => "scrapped".to_owned(),
            Decision::Overturned { .. } => "an earlier decision was overturned".to_owned(),
            Decision::Moved { run_id, lot } => {
                let lot = lot
                    .as_ref()
                    .map_or("no lot".to_owned(), |lot| format!("lot {lot}"));
                format!(
                    "run {} was moved to {}",
                    number(run_id).unwrap_or(0),
                    shown(&lot)
                )
            }
            _ => continue,
        };
        lines.push(format!("{what}: {}", Signed::of(event)));
    }
    lines
}

/// Gives a run's verdict as a word, or VOID or ALTERED in its place.
pub fn result(run: &Run) -> &'static str {
    match (run.review.void.is_some(), run.is_altered) {
        (true, _) => "VOID",
        (_, true) => "ALTERED",
        _ => run.outcome.verdict.word(),
    }
}

fn line(number: usize, run: &Run) -> String {
    let header = &run.header;
    let started = header.started.format("%Y-%m-%d %H:%M");
    let mut parts = vec![
        format!("{number:>4}  {started}  {:<7}", result(run)),
        excerpt(&header.plan),
    ];
    if header.golden {
        parts.push("golden".to_owned());
    }
    parts.push(format!("on {}", excerpt(&header.station)));
    if let Some(name) = &header.operator {
        parts.push(format!("by {}", excerpt(name)));
    }
    if let Some(name) = &header.lot {
        parts.push(format!("lot {}", excerpt(name)));
    }
    parts.extend(header.stress.as_deref().map(excerpt));
    if let Some(cause) = run.failures().chain(run.culprits()).next() {
        parts.push(cause.name().to_owned());
    }
    printable(&parts.join("  "))
}

fn about_last(last: &Run, runs: &[Run]) -> Vec<String> {
    let mut lines = Vec::new();
    if !last.outcome.verdict.is_on_panel() {
        lines.extend(last.outcome.reason.clone());
    }
    lines.extend(text::not_tested(last));
    lines.extend(last.fact(Fact::BY_HAND).map(text::by_hand));
    lines.extend(drift::before(runs).map(|before| drift::largest(before, last)));
    lines
}

/// Keeps the last `most` lines, after a line that counts the others.
fn latest(mut lines: Vec<String>, most: usize, what: &str) -> Vec<String> {
    if let Some(left_out @ 1..) = lines.len().checked_sub(most) {
        lines.splice(..left_out, [format!("  ({left_out} more {what})")]);
    }
    lines
}

fn indented_notes(panel: &Panel) -> Vec<String> {
    let indented = |note| format!("  {note}");
    notes(panel).into_iter().map(indented).collect()
}

pub fn brief(panel: &Panel, serial: &str) -> String {
    let mut lines = vec![heading(panel, serial)];
    lines.extend(holds_and_packing(panel));
    lines.extend(latest(failures(panel), MOST_FAILURES, "failures"));
    let numbered = (1..).zip(&panel.runs);
    let runs = numbered.map(|(number, run)| line(number, run)).collect();
    lines.extend(latest(runs, MOST_RUNS, "runs"));
    if let Some(last) = panel.runs.last() {
        for line in about_last(last, &panel.runs) {
            lines.push(format!("  {}", printable(&line)));
        }
    }
    lines.extend(latest(indented_notes(panel), MOST_NOTES, "notes"));
    lines.push("Add --full for every run's measurements.".to_owned());
    lines.join("\n")
}

/// Lists every run with its measurements. The panel's standing comes last, so that it stays on the screen.
pub fn full(panel: &Panel, serial: &str) -> String {
    let mut lines = Vec::new();
    for (index, run) in panel.runs.iter().enumerate() {
        let mark = run.review.void.as_ref().map_or("", |_| "  VOID");
        let circumstances = text::circumstances(run);
        lines.push(format!("Run {}  {circumstances}{mark}", index + 1));
        lines.push(text::brief(run) + &text::measurements(run.measurements()));
        lines.extend(drift::before(&panel.runs[..=index]).map(|before| drift::text(before, run)));
    }
    lines.push(heading(panel, serial));
    lines.extend(holds_and_packing(panel));
    lines.extend(failures(panel));
    lines.extend(indented_notes(panel));
    lines.join("\n")
}
