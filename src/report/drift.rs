//! A panel before and after a stress test.

use crate::base::number::{brief, significant};
use crate::record::{Blame, Measurement, Run};
use serde::Serialize;

#[derive(Serialize)]
pub struct Drift<'a> {
    name: &'a str,
    unit: &'a str,
    before: f64,
    after: f64,
    change: f64,
    percent: Option<f64>,
}

/// If the last of `runs` came after a stress test, gives the panel's latest run with a verdict from before that test.
pub fn before(runs: &[Run]) -> Option<&Run> {
    let (after, earlier) = runs.split_last()?;
    let test = after.header.stress.as_ref()?.strip_prefix("after ")?;
    let tag = format!("before {test}");
    earlier.iter().rfind(|run| {
        run.header.stress.as_ref() == Some(&tag)
            && run.counts()
            && run.outcome.verdict.is_on_panel()
    })
}

/// Compares every measurement that both runs took.
pub fn between<'a>(before: &'a Run, after: &'a Run) -> Vec<Drift<'a>> {
    let drift = |taken: &'a Measurement| {
        let before = before.measurement(taken.name())?.value?;
        let after = taken.value?;
        let mut percent = None;
        if before != 0.0 {
            percent = Some(significant(100.0 * (after - before) / before.abs(), 4));
        }
        Some(Drift {
            name: taken.name(),
            unit: &taken.declared.unit,
            before,
            after,
            change: significant(after - before, 6),
            percent,
        })
    };
    after.measurements().filter_map(drift).collect()
}

/// Lists on one line the three figures of the panel that changed most.
pub fn largest(before: &Run, after: &Run) -> String {
    let mut changes = Vec::new();
    for drift in between(before, after) {
        if let Some(percent) = drift.percent
            && let Some(taken) = after.measurement(drift.name)
            && taken.declared.blame == Blame::Panel
        {
            changes.push((drift.name, percent));
        }
    }
    changes.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let words: Vec<String> = changes
        .iter()
        .take(3)
        .map(|(name, percent)| format!("{name} {percent:+.1} %"))
        .collect();
    format!("{}: {}", title(after), words.join(", "))
}

fn title(after: &Run) -> String {
    format!("Drift {}", after.header.stress.as_deref().unwrap_or(""))
}

pub fn text(before: &Run, after: &Run) -> String {
    let row = |name: &str, [old, new, change, percent]: [&str; 4], unit: &str| {
        format!("  {name:<26}{old:>10}{new:>10}{change:>12}{percent:>10}  {unit}\n")
    };
    let [old, new] = [before, after].map(|run| run.outcome.verdict.word());
    let mut text = title(after) + "\n";
    text += &row("", ["before", "after", "change", "%"], "");
    text += &row("verdict", [old, new, "", ""], "");
    for drift in between(before, after) {
        let [old, new] = [drift.before, drift.after].map(brief);
        let change = format!("{:+}", significant(drift.change, 3));
        let percent = match drift.percent {
            Some(percent) => format!("{percent:+.1}"),
            None => String::new(),
        };
        text += &row(drift.name, [&old, &new, &change, &percent], drift.unit);
    }
    text
}
