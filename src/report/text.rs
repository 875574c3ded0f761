//! Runs and measurements as plain text.

use crate::base::names::{printable, shown};
use crate::record::{
    ErrorKind, Fact, Failure, HELD, Knowledge, Measurement, Run, StepRecord, Verdict,
};
use indexmap::IndexSet;
use std::fmt::Write;

/// Writes one line for each measurement, and then the reason for each assumed limit.
pub fn measurements<'a>(all: impl IntoIterator<Item = &'a Measurement>) -> String {
    let mut text = String::new();
    let mut assumptions = IndexSet::<&String>::new();
    for measurement in all {
        let name = measurement.name();
        let value = measurement.value_text();
        let limits = measurement.declared.limits_text();
        let note = measurement.note.as_deref().unwrap_or("");
        let verdict = measurement.verdict;
        let mut line = format!("  {verdict:<8}{name:<24}{value:>14}  {limits:<16}{note}");
        if measurement.is_marginal() {
            line += " (marginal)";
        }
        writeln!(text, "{}", printable(line.trim_end())).ok();
        assumptions.extend(&measurement.declared.assumed);
    }
    for why in assumptions {
        writeln!(text, "  † assumed: {}", printable(why)).ok();
    }
    text
}

pub(super) fn not_tested(run: &Run) -> Option<String> {
    match &run.not_tested()[..] {
        [] => None,
        names => Some(format!("Not tested: {}.", names.join(", "))),
    }
}

pub(super) fn by_hand(roles: &str) -> String {
    format!("By hand: {}.", roles.replace(' ', ", "))
}

/// Gives one line for each cause of a run's verdict, and the fix if the station is at fault.
pub fn causes(run: &Run) -> Vec<String> {
    let mut lines: Vec<String> = run.culprits().map(Measurement::summary).collect();
    if let Some(reason) = &run.outcome.reason
        && !lines.iter().any(|line| line.contains(reason))
    {
        lines.push(reason.clone());
    }
    lines.extend(run.class().map(|class| format!("Class: {class}.")));
    for marginal in run.measurements().filter(|taken| taken.is_marginal()) {
        lines.push(format!("Marginal: {}", marginal.summary()));
    }
    lines.extend(not_tested(run));
    if run.was_powered_by_hand() {
        lines.push("This bench measures no current and no power sequence.".to_owned());
    }
    if let Some(connector) = run.fact(Fact::CONVERTER) {
        lines.push(format!(
            "A converter board on {connector} drove the panel. Its EDID is not the panel's, and it may alter the picture."
        ));
    }
    // A meter that is only moved by hand does not affect the result, so that case is not mentioned.
    if let Some(roles) = run.fact(Fact::BY_HAND)
        && (roles.contains("supply") || roles.contains("meter"))
    {
        lines.push(by_hand(roles));
    }
    for (title, key) in [
        ("Overridden", Fact::OVERRIDES),
        ("Route check", Fact::ROUTE),
        ("Camera", Fact::CAMERA),
        ("Label", Fact::LABEL_WARNING),
    ] {
        lines.extend(run.fact(key).map(|value| format!("{title}: {value}.")));
    }
    if let Some(knowledge) = run.knowledge().filter(|known| *known != Knowledge::Current) {
        lines.push(format!("Tested without the central database: {knowledge}."));
    }
    if run.outcome.verdict != Verdict::Fail && run.counts_as_fail() {
        lines.push("The panel had failed before the run ended, and that stands.".to_owned());
    } else if run.outcome.verdict == Verdict::Error && !run.is_altered {
        // A short in the panel trips a supply too, and a dead panel draws no more than an open contact.
        let blame = match run.outcome.error_kind {
            Some(ErrorKind::SamePanel) => "This label has no verdict.",
            Some(kind) if kind.may_be_panel() => {
                "The panel has no verdict. If this recurs with it alone, suspect it."
            }
            _ => "The station is at fault, not the panel.",
        };
        lines.push(blame.to_owned());
    }
    lines.extend(run.outcome.error_kind.map(|kind| kind.fix().to_owned()));
    lines
}

/// Describes one failure that stands against a panel.
pub fn standing_failure(failure: &Failure) -> String {
    match &failure.used_as_is {
        Some(signed) => format!("{}; used as is: {signed}", failure.summary()),
        None => failure.summary(),
    }
}

/// Gives one line for each hold on this run's panel, and for each failure from another run that stands against it.
pub fn earlier_failures(run: &Run) -> Vec<String> {
    let standing = &run.review.standing;
    let mut lines = Vec::new();
    for failure in &standing.failures {
        if failure.run_id != run.header.id {
            let failure = standing_failure(failure);
            lines.push(format!(
                "The panel stands as {}: {failure}",
                standing.status()
            ));
        }
    }
    for hold in &run.review.holds {
        lines.push(format!("The panel is {HELD} by {hold}"));
    }
    if standing.is_altered && !run.is_altered {
        lines.push(
            "The panel stands as ALTERED: a record of it does not match its hash.".to_owned(),
        );
    }
    lines
}

pub fn headline(run: &Run) -> String {
    let header = &run.header;
    let time = run
        .outcome
        .cycle_s
        .map(|seconds| format!("  {seconds:.1} s"))
        .unwrap_or_default();
    let golden = if header.golden { "  GOLDEN" } else { "" };
    let simulated = if header.simulated { "  SIMULATED" } else { "" };
    let [serial, model, plan] =
        [&header.serial, &header.model, &header.plan].map(|name| shown(name));
    format!(
        "{:<8}{serial}  {model}  {plan} plan{time}{golden}{simulated}",
        if run.review.holds.is_empty() {
            run.outcome.verdict.word()
        } else {
            run.word_on_panel()
        }
    )
}

/// Says when, where and by whom a run was made.
pub fn circumstances(run: &Run) -> String {
    let header = &run.header;
    let parts = [
        ("on", Some(&header.station)),
        ("by", header.operator.as_ref()),
        ("lot", header.lot.as_ref()),
        ("carton", header.carton.as_ref()),
        ("stress test:", header.stress.as_ref()),
    ];
    let mut text = header.started.format("%Y-%m-%d %H:%M:%S %:z").to_string();
    for (word, value) in parts {
        text.extend(value.map(|value| format!("  {word} {}", shown(value))));
    }
    text
}

/// Lists the time that each step took.
pub fn breakdown(steps: &[StepRecord]) -> String {
    let steps = steps
        .iter()
        .filter(|step| step.duration_s > 0.0)
        .map(|step| format!("{} {:.2}", step.name, step.duration_s));
    format!("  seconds: {}\n", steps.collect::<Vec<_>>().join(", "))
}

/// Writes the verdict and its causes.
pub fn brief(run: &Run) -> String {
    let mut text = headline(run) + "\n";
    for line in causes(run).into_iter().chain(earlier_failures(run)) {
        writeln!(text, "        {}", printable(&line)).ok();
    }
    text
}
