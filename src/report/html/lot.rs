//! A lot's report.

use super::{
    ASSUMED_TITLE, Html, cell, facts, list, local_time, page, section, summary, table, tag,
    verdict_cell,
};
use crate::lot::{Lot, Progress, Unit};
use crate::record::{DefectClass, Identity, Run};
use crate::report::lot::failure_text;
use crate::report::summary::Summary;
use indexmap::IndexSet;

/// Makes the page. `runs` are all the runs that carry the lot's name, including retests and errors.
pub fn lot(lot: &Lot, runs: &[Run], heads: &[String]) -> String {
    let decision = lot.decision();
    let units = &lot.sample.units;
    let mut summary = Summary::default();
    for run in runs {
        summary.add(run);
    }
    let mut failures = Vec::new();
    for unit in lot.sample.failed() {
        for failure in &unit.failures {
            failures.push([cell(&unit.serial), cell(failure_text(lot, unit, failure))]);
        }
    }
    let mut remarks = Vec::new();
    for hold in lot.holds() {
        remarks.push(format!("Held for QA: {hold}."));
    }
    for caution in lot.cautions() {
        remarks.push(format!("Caution: {caution}."));
    }
    let mut notes: Vec<String> = lot.notes.iter().map(ToString::to_string).collect();
    let mut assumptions = IndexSet::new();
    let mut limits_files = IndexSet::new();
    let mut instruments = IndexSet::new();
    for run in runs {
        if let Some(signed) = &run.review.void {
            let (verdict, serial) = (run.outcome.verdict, &run.header.serial);
            notes.push(format!("A {verdict} of {serial} is void: {signed}"));
        }
        assumptions.extend(run.measurements().flat_map(|taken| &taken.declared.assumed));
        limits_files.insert(&run.header.limits_sha256);
        instruments.extend(run.instruments.iter().map(instrument_text));
    }
    let not_tested: IndexSet<_> = units.iter().flat_map(|unit| &unit.not_tested).collect();
    let body = [
        tag(&format!("p.verdict {decision}"), decision),
        list(remarks),
        about(lot),
        section("Sampling", sampling(lot)),
        section("Failed panels", table(["Serial ID", "Failure"], failures)),
        section("Notes and voided runs", list(notes)),
        section("Every panel tested", panels(lot)),
        section("Not tested", list(not_tested)),
        summary::failures(&summary),
        summary::capability(&summary),
        section(ASSUMED_TITLE, list(assumptions)),
        section("Limits files, SHA-256", list(limits_files)),
        section("Instruments", list(instruments)),
    ];
    let title = format!("Lot report: {}", lot.name);
    page(&title, summary.simulated, heads, body)
}

fn about(lot: &Lot) -> Html {
    let terms = &lot.terms;
    let mut size = format!("{} panels", terms.size);
    if terms.resubmitted {
        size += ", resubmitted";
    }
    let cartons = format!(
        "{} of {}: {}",
        lot.cartons.len(),
        lot.cartons_expected(),
        lot.cartons.join(" ")
    );
    let method = format!(
        "MIL-STD-105E single sampling, level {}; the {} plan",
        terms.level, terms.plan
    );
    let mut closed = "not yet".to_owned();
    if let Some(event) = &lot.closing {
        closed = local_time(event.at);
        closed.extend(event.who.as_ref().map(|who| format!(", by {who}")));
        closed.extend(lot.closing_reason().map(|why| format!(": {why}")));
    }
    facts([
        ("Supplier", Some(terms.supplier.clone())),
        ("Order", terms.order.clone()),
        ("Model", Some(terms.model.clone())),
        ("Size", Some(size)),
        ("Cartons scanned", Some(cartons)),
        ("Method", Some(method)),
        ("Opened", Some(local_time(lot.opened))),
        ("Closed", Some(closed)),
    ])
}

fn sampling(lot: &Lot) -> Html {
    let row = |progress: Progress| {
        let plan = progress.plan;
        let result = match progress.accepted {
            Some(true) => "ACCEPT",
            Some(false) => "REJECT",
            None => "undecided",
        };
        [
            cell(progress.class),
            cell(plan.aql),
            cell(plan.severity.word()),
            cell(plan.sample),
            cell(plan.accept),
            cell(plan.reject),
            cell(progress.tested),
            cell(progress.defective),
            verdict_cell(result),
        ]
    };
    let headings = [
        "Class",
        "AQL",
        "Severity",
        "Sample",
        "Accept",
        "Reject",
        "Tested",
        "Defective",
        "Result",
    ];
    table(headings, lot.progress().map(row))
}

fn panels(lot: &Lot) -> Html {
    let row = |(turn, unit): (usize, &Unit)| {
        let pull = lot.pull(turn).map(|pull| {
            let carton = pull.code.unwrap_or(format!("carton {}", pull.carton));
            format!("{carton}, slot {}", pull.slot)
        });
        let classes: Vec<_> = unit.sampled_for().map(DefectClass::word).collect();
        [
            cell(turn + 1),
            cell(&unit.serial),
            cell(pull.unwrap_or_default()),
            verdict_cell(unit.verdict().word()),
            cell(classes.join(", ")),
        ]
    };
    let headings = [
        "",
        "Serial ID",
        "Drawn from",
        "Verdict",
        "In the sample for",
    ];
    table(headings, lot.sample.units.iter().enumerate().map(row))
}

fn instrument_text(instrument: &Identity) -> String {
    let Identity { name, identity, .. } = instrument;
    match instrument.calibration_due {
        Some(due) => format!("{name}: {identity}; calibration due {due}"),
        None => format!("{name}: {identity}; calibration date not stated"),
    }
}
