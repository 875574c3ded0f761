//! A unit's certificate.

use super::{facts, list, local_time, page, pictures, section, table, tag};
use crate::base::number::significant;
use crate::record::{DecisionRule, Fact, Measurement, Panel, Run, Status, Verdict};
use crate::report::blind_spots;
use crate::report::{history, text};
use indexmap::IndexMap;

/// The word at the top. No choice of run makes it PASS while anything stands against the panel.
fn headline(panel: &Panel, run: &Run) -> &'static str {
    let status = panel.standing.status();
    let is_held_back = matches!(status, Status::Fail | Status::UseAsIs);
    if run.review.void.is_none()
        && !run.header.golden
        && (is_held_back || run.outcome.verdict == Verdict::Pass)
    {
        return status.word();
    }
    history::result(run)
}

fn rule_text(rule: DecisionRule) -> &'static str {
    match rule {
        DecisionRule::Simple => {
            "simple: a value passes if it is within its limits, whatever its uncertainty"
        }
        DecisionRule::Guarded => {
            "guarded: a value passes only if it is within its limits by its uncertainty"
        }
    }
}

/// Nothing for a figure that is exact, or whose uncertainty is not known.
fn uncertainty_text(each: &Measurement) -> String {
    let amount = each.uncertainty().filter(|&amount| amount > 0.0);
    amount.map_or(String::new(), |amount| {
        format!("± {}", significant(amount, 2))
    })
}

/// Of `panel.runs[which]`. The panel's other runs are listed too, so that a certificate cannot hide a FAIL.
pub fn certificate(panel: &Panel, which: usize, heads: &[String]) -> String {
    let runs = &panel.runs;
    let run = &runs[which];
    let header = &run.header;
    let verdict = headline(panel, run);
    let fact = |key| run.fact(key).map(str::to_owned);
    let standing = panel
        .standing
        .failures
        .iter()
        .filter(|each| each.run_id != header.id || each.used_as_is.is_some());
    let standing = standing.map(|failure| format!("Stands: {}", text::standing_failure(failure)));
    let about = facts([
        (
            "This run alone",
            Some(run.outcome.verdict.word())
                .filter(|own| *own != verdict)
                .map(str::to_owned),
        ),
        ("Model", Some(header.model.clone())),
        (
            "Manufactured",
            header.manufactured.map(|date| date.to_string()),
        ),
        (
            "Tested",
            Some(format!(
                "{}, by the {} plan, on {}",
                local_time(header.started),
                header.plan,
                header.station
            )),
        ),
        ("Operator", header.operator.clone()),
        ("Lot", header.lot.clone()),
        ("Carton", header.carton.clone()),
        ("Stress test", header.stress.clone()),
        (
            match run.fact(Fact::KNOWN_BAD) {
                Some(_) => "Known-bad sample",
                None => "Golden panel",
            },
            header
                .golden
                .then(|| "this run checked the station".to_owned()),
        ),
        (
            "Judged by",
            fact(Fact::LIMITS_FILE).map(|file| format!("limits: {file}")),
        ),
        (
            "Backlight warm-up",
            fact(Fact::BACKLIGHT_ON_S).map(|seconds| seconds + " s"),
        ),
        (
            "Corrected for warm-up",
            fact(Fact::COLD_TO_WARM).map(|ratio| format!("by a cold-to-warm ratio of {ratio}")),
        ),
        (
            "Decision rule",
            Some(rule_text(run.decision_rule()).to_owned()),
        ),
        (
            "This test cannot see",
            Some(blind_spots::of_run(run).join("; ")),
        ),
        ("Meter correction", fact(Fact::METER_CORRECTION)),
        (
            "Done by hand",
            fact(Fact::BY_HAND).map(|roles| roles.replace(' ', ", ")),
        ),
        ("Route check", fact(Fact::ROUTE)),
        ("Camera's calibration", fact(Fact::CAMERA_CALIBRATION)),
        ("Proposed by the camera", fact(Fact::PROPOSED)),
        ("Defects logged", fact(Fact::DEFECTS)),
        ("Limits file, SHA-256", Some(header.limits_sha256.clone())),
        (
            "Software and run",
            Some(format!("{}, run {}", header.software, header.id)),
        ),
    ]);
    let measurement = |each: &Measurement| {
        let note = [
            each.is_marginal().then_some("marginal"),
            each.note.as_deref(),
        ]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join("; ");
        let unbroken = |text: String| text.replace(' ', "\u{a0}");
        let section = unbroken(
            each.declared
                .section
                .clone()
                .unwrap_or_default()
                .replace('-', "\u{2011}"),
        );
        [
            each.name().to_owned(),
            unbroken(each.value_text()),
            unbroken(uncertainty_text(each)),
            unbroken(each.declared.limits_text()),
            each.verdict.to_string(),
            section,
            note,
        ]
    };
    let mut assumptions = IndexMap::<&str, Vec<&str>>::new();
    run.measurements().for_each(|each| {
        if let Some(why) = &each.declared.assumed {
            assumptions.entry(why).or_default().push(each.name());
        }
    });
    let instrument = |each: &crate::record::Identity| {
        [
            each.name.clone(),
            each.calibration_due
                .map_or("not\u{a0}stated".to_owned(), |due| due.to_string()),
            each.identity.clone(),
        ]
    };
    let other = |(index, own): (usize, &Run)| {
        let what = if index == which {
            "this certificate".to_owned()
        } else {
            own.outcome.reason.clone().unwrap_or_default()
        };
        [
            local_time(own.header.started),
            own.header.station.clone(),
            own.header.plan.clone(),
            history::result(own).to_owned(),
            what,
        ]
    };
    let body = [
        tag(&format!("p.verdict {verdict}"), verdict),
        list(standing.chain(text::causes(run))),
        about,
        section(
            "Every run of this panel",
            table(
                ["Started", "Station", "Plan", "Verdict", ""],
                runs.iter()
                    .enumerate()
                    .filter(|_| runs.len() > 1)
                    .map(other),
            ),
        ),
        section("Notes and voided runs", list(history::notes(panel))),
        section("Pictures", pictures::all(run)),
        section(
            "Measurements",
            table(
                [
                    "Name",
                    "Value",
                    "Uncertainty",
                    "Limits",
                    "Verdict",
                    "Datasheet",
                    "Note",
                ],
                run.measurements().map(measurement),
            ),
        ),
        section("Not tested", list(run.not_tested())),
        section(
            "† Assumed, where the datasheet is wrong or silent",
            list(
                assumptions
                    .iter()
                    .map(|(why, names)| format!("{}: {why}.", names.join(", "))),
            ),
        ),
        section(
            "Instruments",
            table(
                ["Name", "Calibration due", "Identity"],
                run.instruments.iter().map(instrument),
            ),
        ),
    ];
    page(
        &format!("Test certificate: {}", header.serial),
        header.simulated,
        heads,
        body,
    )
}
