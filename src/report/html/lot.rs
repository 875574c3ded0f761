//! A lot's report.

use super::lot_panels::Panels;
use super::{
    ASSUMED_TITLE, Html, banner, cell, facts, held_if, list, local_time, page, section, summary,
    table, tag, verdict_cell,
};
use crate::lot::{Lot, LotDecision, Progress};
use crate::record::{Fact, HELD, Identity, Knowledge, Outliner, Run};
use crate::report::lot::{failure_text, signed_entries};
use crate::report::summary::Summary;
use crate::store::{Records, StoreResult};
use indexmap::IndexSet;

/// Makes the page. `runs` are all the runs that carry the lot's name, including retests and errors.
pub fn lot(
    records: &dyn Records,
    lot: &Lot,
    runs: &[Run],
    heads: &[String],
) -> StoreResult<String> {
    let panels = Panels::load(records, lot, runs)?;
    let decision = lot.decision();
    let units = &lot.sample.units;
    let mut summary = Summary::default();
    let mut outliner = Outliner::default();
    for run in runs {
        summary.add(&outliner.outline(run));
    }
    let mut failures = Vec::new();
    for unit in lot.sample.failed() {
        for failure in &unit.failures {
            failures.push([cell(&unit.serial), cell(failure_text(lot, unit, failure))]);
        }
    }
    let withheld = panels.count_withheld();
    let mut banners = vec![banner(decision.word())];
    if withheld > 0 {
        let known = panels.count();
        let text = format!(
            "{HELD}: {} of its {known} known panels",
            panels.count_held()
        );
        banners.push(tag("p.verdict HELD", text));
    }
    let mut remarks = Vec::new();
    for hold in lot.holds() {
        remarks.push(format!("Held for QA: {hold}."));
    }
    for caution in lot.cautions() {
        remarks.push(format!("Caution: {caution}."));
    }
    let was_cut_off = |run: &&Run| {
        run.knowledge()
            .is_some_and(|known| known != Knowledge::Current)
    };
    if let count @ 1.. = runs.iter().filter(was_cut_off).count() {
        remarks.push(format!(
            "Runs that were made without the central database: {count}."
        ));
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
        instruments.extend(
            run.instruments
                .iter()
                .map(|used| instrument_text(run, used)),
        );
    }
    let not_tested: IndexSet<_> = units.iter().flat_map(|unit| &unit.not_tested).collect();
    let body = [
        Html::from_iter(banners),
        list(remarks),
        section(
            "Since the lot was closed",
            list(lot.changes_since_closing()),
        ),
        section("The lot", about(lot, runs)),
        section("Signed decisions and overrides", list(signed_entries(lot))),
        section("Holds", panels.holds()),
        sampling(lot),
        section("Failed panels", table(["Serial ID", "Failure"], failures)),
        section("Notes and voided runs", list(notes)),
        section("Every panel tested", panels.sampled()),
        section("Tested to sort the lot", panels.sorted()),
        section("Packing list", panels.packed()),
        section("Not tested", list(not_tested)),
        summary::failures(&summary),
        summary::capability(&summary),
        section(ASSUMED_TITLE, list(assumptions)),
        section("Limits files, SHA-256", list(limits_files)),
        section("Instruments", list(instruments)),
    ];
    let title = format!("Lot report: {}", lot.name);
    Ok(page(
        &title,
        summary.simulated,
        heads,
        held_if(withheld > 0, body),
    ))
}

fn about(lot: &Lot, runs: &[Run]) -> Html {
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
    let sites: IndexSet<&str> = runs.iter().filter_map(|run| run.fact(Fact::SITE)).collect();
    let site = sites
        .into_iter()
        .map(str::to_owned)
        .reduce(|all, next| format!("{all}; {next}"));
    let listed = match lot.packing_list.len() {
        0 => None,
        count => Some(format!("{count} panels")),
    };
    let disposition = match lot.disposal() {
        None if lot.decision() == LotDecision::Reject => Some("none yet".to_owned()),
        disposal => disposal.map(|kind| kind.to_string()),
    };
    facts([
        ("Site", site),
        ("Supplier", Some(terms.supplier.clone())),
        ("Order", terms.order.clone()),
        ("Model", Some(terms.model.clone())),
        ("Size", Some(size)),
        ("On its packing list", listed),
        ("Cartons scanned", Some(cartons)),
        ("Method", Some(method)),
        ("Opened", Some(local_time(lot.opened))),
        ("Closed", Some(closed)),
        ("Disposition", disposition),
    ])
}

/// A closed lot keeps its figures. If today's differ, both are shown, since the rest of the page is from today's records.
fn sampling(lot: &Lot) -> Html {
    let counts = |classes: [Progress; 2]| classes.map(|class| (class.tested, class.defective));
    let (decided, present) = (lot.progress(), lot.present_progress());
    if counts(decided) == counts(present) {
        return section("Sampling", sampling_table(decided));
    }
    Html::from_iter([
        section("Sampling, when the lot was closed", sampling_table(decided)),
        section(
            "Sampling, by today's records",
            sampling_table(present).within("div.withheld"),
        ),
        tag(
            "p",
            "The decision stays as it was signed. The sections below show today's records.",
        ),
    ])
}

fn sampling_table(classes: [Progress; 2]) -> Html {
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
    table(headings, classes.map(row))
}

fn instrument_text(run: &Run, instrument: &Identity) -> String {
    let Identity { name, identity, .. } = instrument;
    match run
        .calibration_of(instrument)
        .text(instrument.calibration_due)
    {
        Some(calibration) => format!("{name}: {identity}; {calibration}"),
        None => format!("{name}: {identity}; calibration date not stated"),
    }
}
