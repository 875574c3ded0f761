//! The cover page of a claim.

use super::suppliers::count_text;
use super::{Cell, Html, cell, facts, list, local_time, page, section, table, tag};
use crate::analysis::proportion::Proportion;
use crate::base::error::excerpt;
use crate::lot::{Disposition, Progress};
use crate::record::{CalibrationStatement, Identity, LuminanceMap, Run};
use crate::report::claim::{Claim, Defect, FailedPanel, Repair};
use crate::report::lot::plan_text;
use crate::report::suppliers::{Finding, Inspection};
use indexmap::IndexSet;

const SUPPLIERS_SECTIONS: [&str; 6] = [
    "Team and contact",
    "Containment: stock at your works, in transit and in other lots",
    "Root cause: why it happened, and why your tests did not find it",
    "Corrective action, with its owner and date",
    "Evidence that the action works, and the first corrected lot",
    "Prevention in other products and processes",
];

pub fn cover(claim: &Claim) -> String {
    let body = [
        about(claim),
        section("Lots", lots(claim)),
        section("Failed panels", failures(claim)),
        section("Instruments", instruments(claim)),
        section("What this archive has", contents(claim)),
        section("To be completed by the supplier", blank_sections()),
    ];
    let title = format!("Corrective action request: {}", claim.supplier);
    page(&title, claim.simulated, &claim.heads, body)
}

fn about(claim: &Claim) -> Html {
    let shipments = claim.inspections.iter().map(|each| &each.shipment);
    let models: IndexSet<&str> = shipments.map(|each| each.model.as_str()).collect();
    let mut rows = vec![
        ("Supplier", Some(claim.supplier.clone())),
        ("Model", Some(Vec::from_iter(models).join(", "))),
        ("Runs", Some(claim.scope.clone())),
        ("Failed panels", Some(claim.panels.len().to_string())),
    ];
    if let count @ 1.. = claim.withheld.len() {
        let why = format!("{count}, whose origin is in doubt. The lots' counts below include them");
        rows.push(("Failed panels left out", Some(why)));
    }
    facts(rows)
}

fn defective(claim: &Claim, findings: &[Finding]) -> Option<String> {
    if findings.is_empty() || claim.is_chosen_by_result {
        return None;
    }
    let count = count_text(Proportion {
        part: findings.iter().filter(|each| each.is_defective()).count(),
        whole: findings.len(),
    });
    Some(format!("{count} defective"))
}

/// A claim over a long time may cover many good lots, so those are only counted.
fn lots(claim: &Claim) -> Html {
    let has_failure = |inspection: &&Inspection| {
        let mut findings = inspection.sample.iter().chain(&inspection.others);
        findings.any(Finding::is_defective)
    };
    let mut parts: Vec<Html> = claim
        .inspections
        .iter()
        .filter(has_failure)
        .map(|inspection| lot(claim, inspection))
        .collect();
    if let good @ 1.. = claim.inspections.len() - parts.len() {
        parts.push(tag(
            "p",
            format!("Other lots, with no failed panel: {good}."),
        ));
    }
    Html::from_iter(parts)
}

fn lot(claim: &Claim, inspection: &Inspection) -> Html {
    let (lot, terms) = (&inspection.lot, &inspection.lot.terms);
    let mut size = format!("{} panels of {}", terms.size, terms.model);
    if terms.resubmitted {
        size += ", resubmitted";
    }
    let mut decision = inspection.decision().to_string();
    match &lot.closing {
        Some(closing) => decision += &format!(", closed {}", local_time(closing.at)),
        None => decision += ", and the lot is still open",
    }
    decision.extend(lot.closing_reason().map(|why| format!(": {why}")));
    if !lot.changes_since_closing().is_empty() {
        decision += ". Its records have changed since then, and the counts here are today's";
    }
    let disposition = |last: &Disposition| format!("{}: {}", last.kind, last.signed);
    let class = |progress: Progress| {
        let (plan, tested) = (plan_text(&progress.plan), progress.tested);
        Some(format!(
            "{} defective of {tested} tested; {plan}",
            progress.defective
        ))
    };
    let [major, minor] = lot.present_progress().map(class);
    let rows = facts([
        (
            "Order",
            Some(terms.order.clone().unwrap_or("not stated".to_owned())),
        ),
        ("Size", Some(size)),
        ("Opened", Some(local_time(lot.opened))),
        ("Decision", Some(decision)),
        (
            "Disposition",
            Some(
                lot.dispositions
                    .last()
                    .map_or("none".to_owned(), disposition),
            ),
        ),
        ("Major defects", major),
        ("Minor defects", minor),
        ("Panels inspected", defective(claim, &inspection.sample)),
        ("Other panels tested", defective(claim, &inspection.others)),
    ]);
    Html::from_iter([tag("h3", format!("Lot {}", lot.name)), rows]).within("div.block")
}

fn failures(claim: &Claim) -> Html {
    let row = |panel: &FailedPanel, defect: &Defect| {
        let taken = &defect.measurement;
        let mut remarks = vec![taken.declared.class.to_string()];
        remarks.extend(taken.note.clone());
        if taken.declared.assumed.is_some() {
            remarks.push("† the certificate says what is assumed".to_owned());
        }
        match (defect.stands, defect.repair) {
            (true, Some(Repair::Later)) => remarks.push("it has been repaired since".to_owned()),
            (false, Some(Repair::Later)) => remarks.push("it passed after a repair".to_owned()),
            (false, _) => remarks.push("it passed a retest".to_owned()),
            (true, _) => {}
        }
        let (serial, lot) = (Html::text(&panel.serial), Html::text(excerpt(&panel.lot)));
        let serial = match defect.run {
            Some(index) => {
                let path = Html::text(panel.certificate(index));
                Html(format!("<a href=\"{}\">{}</a>", path.0, serial.0))
            }
            None => {
                remarks.push("its run was lost, so it has no certificate".to_owned());
                serial
            }
        };
        if let Some(run) = defect.run.map(|index| &panel.history.runs[index]) {
            if defect.repair == Some(Repair::Earlier) {
                remarks.push("found after a repair".to_owned());
            } else if run.review.is_retest {
                remarks.push("found in a retest".to_owned());
            }
            let stress = run.header.stress.as_ref();
            remarks.extend(stress.map(|when| format!("tested {when}, a stress test")));
        }
        [
            Cell(serial.within("td")),
            Cell(Html(format!(
                "<td style=\"white-space: nowrap\">{}</td>",
                lot.0
            ))),
            cell(taken.name()),
            cell(taken.value_text().replace(' ', "\u{a0}")),
            cell(taken.declared.limits_text().replace(' ', "\u{a0}")),
            cell(remarks.join("; ")),
        ]
    };
    let mut rows = Vec::new();
    for panel in &claim.panels {
        rows.extend(panel.defects.iter().map(|defect| row(panel, defect)));
    }
    let headings = [
        "Serial ID",
        "Lot",
        "Measurement",
        "Value",
        "Limits",
        "Remarks",
    ];
    table(headings, rows)
}

fn instruments(claim: &Claim) -> Html {
    let row = |(station, used, calibration): (&str, &Identity, CalibrationStatement)| {
        let stated = calibration.text(used.calibration_due);
        let calibration = stated.as_deref().unwrap_or("not\u{a0}stated");
        [station, &used.name, calibration, &used.identity].map(cell)
    };
    let headings = ["Station", "Name", "Calibration", "Identity"];
    table(headings, claim.instruments().into_iter().map(row))
}

fn contents(claim: &Claim) -> Html {
    let kept_for = |is_kept: fn(&Run) -> bool| {
        let all = claim.failed_runs().count();
        match claim.failed_runs().filter(|run| is_kept(run)).count() {
            0 => "None of these runs has this file.".to_owned(),
            some if some < all => format!("Only {some} of the {all} runs have this file."),
            _ => "Every run has this file.".to_owned(),
        }
    };
    let captures = kept_for(|run| run.steps.iter().any(|step| !step.waveforms.is_empty()));
    let maps = kept_for(|run| LuminanceMap::of_run(run).is_some());
    list([
        "failures.csv: the table of failed panels, with each run's place in the hash chain.".to_owned(),
        "panels/: a folder for each failed run, with its certificate and plots, and all its figures in run.json.".to_owned(),
        format!(
            "captures.csv in those folders: the measured samples that show each waveform's shape, in volts or amps. \
             The full captures were not kept. {captures}"
        ),
        format!(
            "camera-map.csv in those folders: the camera's coarse map of white. The camera's frames were not kept. {maps}"
        ),
        "limits/: each limits file that judged a failed run, named by its SHA-256.".to_owned(),
        "instruments.json and chain-heads.txt: the instruments, and the head of the records' hash chain.".to_owned(),
        "manifest.sha256: the SHA-256 of every other file. Check them with `sha256sum -c manifest.sha256`.".to_owned(),
    ])
}

fn blank_sections() -> Html {
    let blank = |title| {
        let space = "<div style=\"height: 24mm; border: 1px solid #888\"></div>\n";
        Html::from_iter([tag("h3", title), Html(space.to_owned())]).within("div.block")
    };
    SUPPLIERS_SECTIONS.into_iter().map(blank).collect()
}
