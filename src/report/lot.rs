//! A lot as text and as JSON.

use super::json;
use crate::analysis::sampling::SamplingPlan;
use crate::base::error::excerpt;
use crate::base::names::{printable, shown};
use crate::lot::{Disposal, Disposition, Lot, Pull, Terms, Unit};
use crate::record::{Measurement, Signed, Status};
use serde_json::{Value, json};

pub fn plan_text(plan: &SamplingPlan) -> String {
    let SamplingPlan {
        letter,
        aql,
        severity,
        sample,
        accept,
        reject,
    } = plan;
    format!(
        "sample {sample}, accept {accept}, reject {reject} (letter {letter}, AQL {aql}, {})",
        severity.word()
    )
}

/// Gives the panels that are still to be pulled, each with its place in the draw.
fn pulls(lot: &Lot) -> Vec<(usize, Pull)> {
    if !lot.wants_more_panels() {
        return Vec::new();
    }
    (lot.sample.units.len()..lot.draw.len())
        .filter_map(|turn| Some((turn, lot.pull(turn)?)))
        .collect()
}

/// Describes a failure with its value and its class, and says if the panel is outside that class's sample.
pub fn failure_text(lot: &Lot, unit: &Unit, failure: &Measurement) -> String {
    let class = failure.declared.class;
    let beyond = if lot.is_found_since_closing(unit, failure) {
        ", found after the lot was closed"
    } else if unit.is_sampled_for(class) {
        ""
    } else {
        ", beyond the sample"
    };
    format!("{} ({class}{beyond})", failure.summary())
}

/// Gives a lot's terms and its decision, without its panels.
pub fn outline_json(lot: &Lot, simulated: bool) -> Value {
    let terms = &lot.terms;
    json!({
        "lot": lot.name,
        "decision": lot.decision(),
        "closed": lot.closing.is_some(),
        "simulated": simulated,
        "supplier": terms.supplier,
        "order": terms.order,
        "model": terms.model,
        "size": terms.size,
        "level": terms.level,
        "plan": terms.plan,
        "classes": lot.progress(),
        "opened": lot.opened,
        "limits_sha256": terms.limits_sha256,
        "holds": lot.holds(),
        "reason": lot.closing_reason(),
        "notes": lot.notes,
        "disposition": lot.dispositions.last(),
        "overturned": lot.overturns.iter().map(Signed::of).collect::<Vec<_>>(),
    })
}

pub fn as_json(lot: &Lot, simulated: bool) -> Value {
    let unit = |unit: &Unit| {
        json!({
            "serial": unit.serial,
            "verdict": unit.verdict(),
            "failed": unit.failures.iter().map(Measurement::name).collect::<Value>(),
            "not_tested": unit.not_tested,
            "failures": unit.failures.iter().map(json::measurement).collect::<Value>(),
            "sampled_for": unit.sampled_for().collect::<Vec<_>>(),
        })
    };
    let mut object = outline_json(lot, simulated);
    object["cartons"] = json!(lot.cartons);
    object["units"] = lot.sample.units.iter().map(unit).collect();
    object["pulls"] = pulls(lot)
        .into_iter()
        .map(|(_, pull)| json!(pull))
        .collect();
    object["cautions"] = json!(lot.cautions());
    object["listed"] = json!(lot.packing_list.len());
    object["overrides"] = json!(lot.sample.overrides);
    object["sorted"] = json!(lot.sample.sorted);
    object["since_closing"] = json!(lot.changes_since_closing());
    object
}

/// Lists what QA signed for on a lot besides its closing, and the overrides under which it was tested.
pub fn signed_entries(lot: &Lot) -> Vec<String> {
    let mut lines = Vec::new();
    for event in &lot.overturns {
        let was = event.details["was"].as_str().unwrap_or_default();
        lines.push(format!("its {was} was overturned: {}", Signed::of(event)));
    }
    if let Some((stations, reason)) = lot.waiver() {
        lines.push(format!(
            "accepted without the missing runs of {}: {reason}",
            stations.join(", ")
        ));
    }
    for (number, Disposition { kind, signed }) in (1..).zip(&lot.dispositions) {
        let when = if number < lot.dispositions.len() {
            "earlier "
        } else {
            ""
        };
        lines.push(format!("{when}disposition: {kind}: {signed}"));
    }
    if lot.disposal() == Some(Disposal::Sort) {
        let sorted = &lot.sample.sorted;
        let passed = sorted
            .values()
            .filter(|&&status| status == Status::Pass)
            .count();
        lines.push(format!(
            "tested to sort it: {} panels, of which {passed} passed",
            sorted.len()
        ));
    }
    for (overrides, panels) in &lot.sample.overrides {
        let serials: Vec<&str> = panels.iter().map(String::as_str).collect();
        lines.push(format!(
            "tested under an override: {overrides}: {}",
            serials.join(", ")
        ));
    }
    lines
}

fn state(lot: &Lot) -> &'static str {
    match lot.closing {
        Some(_) => "closed",
        None => "open",
    }
}

fn contents(terms: &Terms, supplier: &str) -> String {
    format!("{} of {} from {supplier}", terms.size, terms.model)
}

pub fn as_text(lot: &Lot, simulated: bool) -> String {
    let terms = &lot.terms;
    let mark = if simulated { "  SIMULATED" } else { "" };
    let contents = contents(terms, &shown(&terms.supplier));
    let mut lines = vec![format!(
        "{}  lot {} ({}): {contents}, {} plan{mark}",
        lot.decision(),
        shown(&lot.name),
        state(lot),
        terms.plan
    )];
    for progress in lot.progress() {
        lines.push(format!(
            "  {}: {}; {} tested, {} defective",
            progress.class,
            plan_text(&progress.plan),
            progress.tested,
            progress.defective
        ));
    }
    let (scanned, expected) = (lot.cartons.len(), lot.cartons_expected());
    lines.push(format!("  cartons scanned: {scanned} of {expected}"));
    if !lot.packing_list.is_empty() {
        lines.push(format!(
            "  on its packing list: {} panels",
            lot.packing_list.len()
        ));
    }
    for hold in lot.holds() {
        lines.push(format!("  held for QA: {hold}"));
    }
    if let Some(reason) = lot.closing_reason() {
        lines.push(format!("  closed: {reason}"));
    }
    for change in lot.changes_since_closing() {
        lines.push(format!("  since then: {change}"));
    }
    lines.extend(signed_entries(lot).iter().map(|entry| format!("  {entry}")));
    for unit in lot.sample.failed() {
        for failure in &unit.failures {
            let failure = failure_text(lot, unit, failure);
            lines.push(format!("  FAIL {}: {failure}", unit.serial));
        }
    }
    for caution in lot.cautions() {
        lines.push(format!("  caution: {caution}"));
    }
    lines.extend(lot.notes.iter().map(|note| format!("  note: {note}")));
    for (
        turn,
        Pull {
            carton,
            slot,
            code,
            serial,
        },
    ) in pulls(lot)
    {
        lines.push(format!(
            "  panel {:>4}: carton {carton:>3}, slot {slot:>2}  {}  {}",
            turn + 1,
            code.unwrap_or_default(),
            serial.unwrap_or_default()
        ));
    }
    lines
        .iter()
        .map(|line| printable(line.trim_end()) + "\n")
        .collect()
}

/// Describes a lot on one line, for a list.
pub fn line(lot: &Lot) -> String {
    let (decision, state) = (lot.decision(), state(lot));
    let name = excerpt(&lot.name);
    let opened = lot.opened.date_naive();
    let contents = contents(&lot.terms, &excerpt(&lot.terms.supplier));
    let disposal = lot
        .disposal()
        .map(|kind| format!("; {kind}"))
        .unwrap_or_default();
    printable(&format!(
        "{decision:<10}{state:<7}{opened}  {name:<12} {contents}{disposal}"
    ))
}
