//! A lot's report.

use super::{facts, list, local_time, page, section, summary, table, tag};
use crate::lot::{Lot, Progress, Unit};
use crate::record::Run;
use crate::report::summary::Summary;
use indexmap::IndexSet;

/// `runs` are all that carry the lot's name, retests and errors among them.
pub fn lot(lot: &Lot, runs: &[Run], heads: &[String]) -> String {
    let (terms, decision, mut summary) = (&lot.terms, lot.decision(), Summary::default());
    runs.iter().for_each(|run| summary.add(run));
    let closed = lot.closing.as_ref().map(|deed| {
        let (who, why) = (
            deed.who.as_ref().map(|who| format!(", by {who}")),
            deed.details["reason"].as_str().map(|why| format!(": {why}")),
        );
        local_time(deed.at) + &who.unwrap_or_default() + &why.unwrap_or_default()
    });
    let about = facts([
        ("Supplier", Some(terms.supplier.clone())),
        ("Order", terms.order.clone()),
        ("Model", Some(terms.model.clone())),
        ("Size", Some(format!("{} panels{}", terms.size, if terms.resubmitted { ", resubmitted" } else { "" }))),
        (
            "Cartons scanned",
            Some(format!("{} of {}: {}", lot.cartons.len(), lot.cartons_expected(), lot.cartons.join(" "))),
        ),
        ("Method", Some(format!("MIL-STD-105E single sampling, level {}; the {} plan", terms.level, terms.plan))),
        ("Opened", Some(local_time(lot.opened))),
        ("Closed", closed.or(Some("not yet".to_owned()))),
    ]);
    let class = |Progress { class, plan, tested, defective, accepted }: Progress| {
        let result = accepted.map_or("undecided", |accepted| if accepted { "ACCEPT" } else { "REJECT" });
        let [sample, accept, reject, tested, defective] =
            [plan.sample, plan.accept, plan.reject, tested, defective].map(|count| count.to_string());
        [
            class.to_string(),
            plan.aql.to_string(),
            plan.severity.word().to_owned(),
            sample,
            accept,
            reject,
            tested,
            defective,
            result.to_owned(),
        ]
    };
    let unit = |(turn, unit): (usize, &Unit)| {
        let pull = lot
            .pull(turn)
            .map(|pull| format!("{}, slot {}", pull.code.unwrap_or(format!("carton {}", pull.carton)), pull.slot));
        [
            (turn + 1).to_string(),
            unit.serial.clone(),
            pull.unwrap_or_default(),
            unit.verdict.to_string(),
            unit.failed.join(", "),
        ]
    };
    let distinct = |of: fn(&Run) -> Vec<String>| list(runs.iter().flat_map(of).collect::<IndexSet<_>>());
    let body = [
        tag(&format!("p.verdict {decision}"), decision),
        about,
        section(
            "Sampling",
            table(
                ["Class", "AQL", "Severity", "Sample", "Accept", "Reject", "Tested", "Defective", "Result"],
                lot.progress().map(class),
            ),
        ),
        section(
            "The sample, each panel by its first verdict",
            table(["", "Serial ID", "Drawn from", "Verdict", "Failed"], lot.units.iter().enumerate().map(unit)),
        ),
        section("Not tested", list(lot.units.iter().flat_map(|unit| &unit.not_tested).collect::<IndexSet<_>>())),
        summary::failures(&summary),
        summary::capability(&summary),
        section(
            "† Assumed, where the datasheet is wrong or silent",
            distinct(|run| run.measurements().filter_map(|each| each.declared.assumed.clone()).collect()),
        ),
        section("Limits files, SHA-256", distinct(|run| vec![run.header.limits_sha256.clone()])),
        section(
            "Instruments",
            distinct(|run| {
                let due = |due: Option<chrono::NaiveDate>| {
                    due.map_or("calibration date not stated".to_owned(), |due| format!("calibration due {due}"))
                };
                run.instruments
                    .iter()
                    .map(|each| format!("{}: {}; {}", each.name, each.identity, due(each.calibration_due)))
                    .collect()
            }),
        ),
    ];
    page(&format!("Lot report: {}", lot.name), summary.simulated, heads, body)
}
