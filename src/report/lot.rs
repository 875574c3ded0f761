//! A lot as text and as JSON.

use super::json;
use crate::analysis::sampling::SamplingPlan;
use crate::base::error::excerpt;
use crate::base::names::{printable, shown};
use crate::lot::{Lot, Pull, Terms, Unit};
use crate::record::Measurement;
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
pub fn failure_text(unit: &Unit, failure: &Measurement) -> String {
    let class = failure.declared.class;
    let beyond = if unit.is_sampled_for(class) {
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
    object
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
    for hold in lot.holds() {
        lines.push(format!("  held for QA: {hold}"));
    }
    if let Some(reason) = lot.closing_reason() {
        lines.push(format!("  closed: {reason}"));
    }
    for unit in lot.sample.failed() {
        for failure in &unit.failures {
            let failure = failure_text(unit, failure);
            lines.push(format!("  FAIL {}: {failure}", unit.serial));
        }
    }
    for caution in lot.cautions() {
        lines.push(format!("  caution: {caution}"));
    }
    lines.extend(lot.notes.iter().map(|note| format!("  note: {note}")));
    for (turn, Pull { carton, slot, code }) in pulls(lot) {
        lines.push(format!(
            "  panel {:>4}: carton {carton:>3}, slot {slot:>2}  {}",
            turn + 1,
            code.unwrap_or_default()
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
    printable(&format!(
        "{decision:<10}{state:<7}{opened}  {name:<12} {contents}"
    ))
}
