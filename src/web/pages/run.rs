//! One run on a panel's page: its circumstances, pictures and measurements.

use super::panels::{named_link, text};
use crate::base::number::significant;
use crate::record::{Fact, Identity, Measurement, Run, Verdict};
use crate::report::drift;
use crate::report::html::{Html, list, pictures, tag};
use crate::web::address::path;
use crate::web::context::Context;
use crate::web::parts::{Badge, Tone, alert, facts, link, note, time};
use crate::web::table::{Cell, Table};

pub fn anchor(number: usize) -> String {
    format!("run-{number}")
}

fn about(context: &Context, run: &Run, certificate: Html) -> Html {
    let (header, words) = (&run.header, context.words);
    let station_check = if header.golden {
        words.say("run.golden")
    } else {
        String::new()
    };
    facts(
        words,
        [
            (
                "filter.station",
                named_link(context, "station", Some(&header.station)),
            ),
            ("filter.plan", Html::text(words.term("plan", &header.plan))),
            ("filter.operator", text(header.operator.as_ref())),
            (
                "filter.lot",
                named_link(context, "lot", header.lot.as_ref()),
            ),
            (
                "filter.carton",
                named_link(context, "carton", header.carton.as_ref()),
            ),
            (
                "run.cycle",
                text(run.outcome.cycle_s.map(|seconds| format!("{seconds:.1} s"))),
            ),
            ("run.purpose", Html::text(station_check)),
            ("run.stress", text(header.stress.as_ref())),
            ("run.not-tested", Html::text(run.not_tested().join(", "))),
            ("run.by-hand", text(run.fact(Fact::BY_HAND))),
            ("run.overrides", text(run.fact(Fact::OVERRIDES))),
            ("unit.certificate", certificate),
        ],
    )
}

fn causes(context: &Context, run: &Run) -> Html {
    let words = context.words;
    let mut lines: Vec<String> = run.culprits().map(|taken| words.failure(taken)).collect();
    if lines.is_empty() {
        lines.extend(run.outcome.reason.clone());
    }
    lines.extend(run.outcome.error_kind.map(|kind| words.fix(kind)));
    let mut alerts = Vec::new();
    if let Some(signed) = &run.review.void {
        alerts.push(alert(
            Tone::Plain,
            words.say("run.void"),
            Html::text(signed),
        ));
    }
    if !lines.is_empty() {
        let badge = Badge::from(run.outcome.verdict);
        alerts.push(alert(badge.tone, badge.text(words), list(lines)));
    }
    Html::from_iter(alerts)
}

fn measurements(context: &Context, number: usize, run: &Run) -> Html {
    let (address, words) = (context.address, context.words);
    let is_muted = !run.review.holds.is_empty() || run.review.void.is_some();
    let row = |taken: &Measurement| {
        let declared = &taken.declared;
        let mut notes = Vec::from_iter(taken.note.clone());
        if taken.is_marginal() {
            notes.insert(0, words.say("run.marginal"));
        }
        let value = taken.value_text();
        let value = value
            .strip_suffix(&declared.unit)
            .unwrap_or(&value)
            .trim_end();
        let limits = if declared.min.or(declared.max).is_some() {
            Cell::text(declared.limits_in_words(&words.say("to"), "†"))
        } else {
            Cell::Empty
        };
        let trend = address.plain_link(
            &path("measurement", taken.name()),
            &[("model", &run.header.model)],
        );
        [
            Cell::text(taken.name()).link(trend),
            Cell::badge(Badge::from(taken.verdict).muted_if(is_muted)),
            Cell::number(taken.value, |_| value.to_owned()),
            Cell::text(&declared.unit),
            limits,
            Cell::number(
                taken.uncertainty().filter(|amount| *amount > 0.0),
                |amount| format!("± {}", significant(amount, 2)),
            ),
            Cell::text(notes.join("; ")),
        ]
    };
    let headings = [
        "column.measurement",
        "filter.verdict",
        "entry.figure",
        "column.unit",
        "column.limits",
        "column.uncertainty",
        "column.note",
    ];
    let mut rows: Vec<&Measurement> = run.measurements().collect();
    rows.sort_by_key(|taken| !matches!(taken.verdict, Verdict::Fail | Verdict::Error));
    let has_assumed = rows.iter().any(|taken| taken.declared.assumed.is_some());
    let table =
        Table::new(context, &format!("measurements-{number}"), &headings).showing(rows.len());
    let assumed = if has_assumed {
        note(words.say("run.assumed"))
    } else {
        Html::default()
    };
    Html::from_iter([table.rows(rows, row).html(), assumed])
}

fn changes(runs: &[Run]) -> Html {
    let (Some(before), Some(after)) = (drift::before(runs), runs.last()) else {
        return Html::default();
    };
    note(drift::largest(before, after))
}

fn instruments(context: &Context, number: usize, run: &Run) -> Html {
    let headings = [
        "filter.instrument",
        "column.identity",
        "column.calibration-due",
    ];
    let row = |used: &Identity| {
        [
            Cell::text(&used.name),
            Cell::text(&used.identity),
            Cell::optional(used.calibration_due),
        ]
    };
    Table::new(context, &format!("instruments-{number}"), &headings)
        .rows(&run.instruments, row)
        .html()
}

/// Makes the section for the last of `runs`.
pub fn section(context: &Context, runs: &[Run], certificate: &str, is_open: bool) -> Html {
    let (words, number) = (context.words, runs.len());
    let Some(run) = runs.last() else {
        return Html::default();
    };
    let titled = |key: &str, body: Html| {
        if body.is_empty() {
            body
        } else {
            Html::from_iter([tag("h3", words.say(key)), body])
        }
    };
    let title = tag(
        "h2",
        words.with("run.title", &[&number, &time(run.header.started)]),
    );
    let href = context
        .address
        .plain_link(certificate, &[("run", &number.to_string())]);
    let body = Html::from_iter([
        Html::from_iter([title, Badge::of_run(run).html(words)]).within("summary"),
        causes(context, run),
        about(context, run, link(&href, words.say("run.certificate"))),
        changes(runs),
        pictures::in_words(run, words),
        titled("run.measurements", measurements(context, number, run)),
        titled("run.instruments", instruments(context, number, run)),
    ]);
    let id = anchor(number);
    let attributes = [("id", id.as_str()), ("open", "")];
    body.within_with("details.card", &attributes[..if is_open { 2 } else { 1 }])
}
