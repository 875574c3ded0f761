//! Runs and measurements as plain text.

use crate::base::names::{printable, shown};
use crate::record::ErrorKind;
use crate::record::{Fact, Failure, Measurement, Run, StepRecord, Verdict};
use std::fmt::Write;

/// A line a measurement, and why any limit is assumed.
pub fn measurements<'a>(all: impl IntoIterator<Item = &'a Measurement>) -> String {
    let mut text = String::new();
    let mut assumptions = Vec::new();
    for each in all {
        let name = each.name();
        let value = each.value_text();
        let limits = each.declared.limits_text();
        let line = format!(
            "  {:<8}{name:<24}{value:>14}  {limits:<16}{}",
            each.verdict,
            each.note.as_deref().unwrap_or("")
        );
        let line = if each.is_marginal() {
            line + " (marginal)"
        } else {
            line
        };
        writeln!(text, "{}", printable(line.trim_end())).ok();
        assumptions.extend(
            each.declared
                .assumed
                .as_deref()
                .filter(|why| !assumptions.contains(why)),
        );
    }
    assumptions.iter().fold(text, |text, why| {
        text + "  † assumed: " + &printable(why) + "\n"
    })
}

/// What gave a run its verdict, a line each, and the fix if the station is at fault.
pub fn causes(run: &Run) -> Vec<String> {
    let mut lines: Vec<String> = run.culprits().map(Measurement::summary).collect();
    let unsaid = run
        .outcome
        .reason
        .clone()
        .filter(|reason| !lines.iter().any(|line| line.contains(reason)));
    lines.extend(unsaid);
    lines.extend(run.class().map(|class| format!("Class: {class}.")));
    lines.extend(
        run.measurements()
            .filter(|each| each.is_marginal())
            .map(|each| format!("Marginal: {}", each.summary())),
    );
    lines.extend(
        Some(run.not_tested())
            .filter(|names| !names.is_empty())
            .map(|names| format!("Not tested: {}.", names.join(", "))),
    );
    // A meter that is only carried by hand changes nothing that a reader would weigh.
    let by_hand = run
        .fact(Fact::BY_HAND)
        .filter(|roles| roles.contains("supply") || roles.contains("meter"));
    lines.extend(by_hand.map(|roles| format!("By hand: {}.", roles.replace(' ', ", "))));
    lines.extend(
        run.fact(Fact::OVERRIDES)
            .map(|gates| format!("Overridden: {gates}.")),
    );
    lines.extend(
        run.fact(Fact::ROUTE)
            .map(|route| format!("Route check: {route}.")),
    );
    lines.extend(run.fact(Fact::CAMERA).map(|how| format!("Camera: {how}.")));
    lines.extend(
        run.fact(Fact::LABEL_WARNING)
            .map(|warning| format!("Label: {warning}.")),
    );
    if run.outcome.verdict != Verdict::Fail && run.counts_as_fail() {
        lines.push("The panel had failed before the run ended, and that stands.".to_owned());
    } else if run.outcome.verdict == Verdict::Error && !run.is_altered {
        // A short in the panel trips a supply too, and a dead panel draws no more than an open contact.
        let blame = match run.outcome.error_kind {
            Some(ErrorKind::SamePanel) => "This label has no verdict.",
            Some(trouble) if trouble.may_be_panel() => {
                "The panel has no verdict. If this recurs with it alone, suspect it."
            }
            _ => "The station is at fault, not the panel.",
        };
        lines.push(blame.to_owned());
    }
    lines.extend(
        run.outcome
            .error_kind
            .map(|trouble| trouble.fix().to_owned()),
    );
    lines
}

/// One failure that stands against a panel.
pub fn standing_failure(failure: &Failure) -> String {
    match &failure.used_as_is {
        Some(signed) => format!("{}; used as is: {signed}", failure.summary()),
        None => failure.summary(),
    }
}

/// What stands against a run's panel from other runs, a line each.
pub fn earlier_failures(run: &Run) -> Vec<String> {
    let standing = &run.review.standing;
    let mut lines = Vec::new();
    for failure in standing
        .failures
        .iter()
        .filter(|failure| failure.run_id != run.header.id)
    {
        lines.push(format!(
            "The panel stands as {}: {}",
            standing.status(),
            standing_failure(failure)
        ));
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
    let marks = [
        (header.golden, "  GOLDEN"),
        (header.simulated, "  SIMULATED"),
    ];
    let marks: String = marks
        .into_iter()
        .filter(|(holds, _)| *holds)
        .map(|(_, mark)| mark)
        .collect();
    let [serial, model, plan] =
        [&header.serial, &header.model, &header.plan].map(|name| shown(name));
    format!(
        "{:<8}{serial}  {model}  {plan} plan{time}{marks}",
        run.outcome.verdict
    )
}

/// When, where and by whom.
pub fn circumstances(run: &Run) -> String {
    let header = &run.header;
    let parts = [
        ("on", Some(&header.station)),
        ("by", header.operator.as_ref()),
        ("lot", header.lot.as_ref()),
        ("carton", header.carton.as_ref()),
        ("stress test:", header.stress.as_ref()),
    ];
    let parts = parts
        .into_iter()
        .filter_map(|(word, value)| Some(format!("  {word} {}", shown(value?))));
    format!(
        "{}{}",
        header.started.format("%Y-%m-%d %H:%M:%S %:z"),
        parts.collect::<String>()
    )
}

/// Where the time went.
pub fn breakdown(steps: &[StepRecord]) -> String {
    let steps = steps
        .iter()
        .filter(|step| step.duration_s > 0.0)
        .map(|step| format!("{} {:.2}", step.name, step.duration_s));
    format!("  seconds: {}\n", steps.collect::<Vec<_>>().join(", "))
}

/// The verdict and its causes.
pub fn brief(run: &Run) -> String {
    let mut text = headline(run) + "\n";
    for line in causes(run).into_iter().chain(earlier_failures(run)) {
        writeln!(text, "        {}", printable(&line)).ok();
    }
    text
}
