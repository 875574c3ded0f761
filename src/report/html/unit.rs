//! A unit's certificate.

use super::{
    ASSUMED_TITLE, Background, Html, banner, cell, facts, held_if, list, local_time, page,
    pictures, section, table, verdict_cell,
};
use crate::base::number::significant;
use crate::lot::{Lot, LotDecision};
use crate::record::{DecisionRule, Fact, HELD, Identity, Measurement, Panel, Run, Status, Verdict};
use crate::report::{blind_spots, history, text};
use indexmap::IndexMap;

/// Gives the word at the top of the page. It is never PASS while a failure stands against the panel, whichever run is chosen.
fn headline(panel: &Panel, run: &Run) -> &'static str {
    let status = panel.standing.status();
    if !panel.holds.is_empty() {
        return if status == Status::Fail {
            status.word()
        } else {
            HELD
        };
    }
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

/// Makes the certificate of `panel.runs[which]`. It also lists the panel's other runs, so that it cannot hide a FAIL.
pub fn certificate(
    panel: &Panel,
    which: usize,
    background: &Background,
    heads: &[String],
) -> String {
    let run = &panel.runs[which];
    let header = &run.header;
    let verdict = headline(panel, run);
    let is_held = !panel.holds.is_empty();
    let mut banners = vec![banner(verdict)];
    if is_held && verdict != HELD {
        banners.push(banner(HELD));
    }
    let mut causes = Vec::new();
    if is_held {
        causes.push("This panel must not be used or shipped while it is held.".to_owned());
    }
    causes.extend(panel.holds.iter().map(|hold| format!("Held by {hold}")));
    for failure in &panel.standing.failures {
        if failure.run_id != header.id || failure.used_as_is.is_some() {
            causes.push(format!("Stands: {}", text::standing_failure(failure)));
        }
    }
    causes.extend(text::causes(run));
    let body = [
        Html::from_iter(banners),
        list(causes),
        lots(&background.lots),
        about(run, verdict, background),
        section("Every run of this panel", all_runs(panel, which)),
        section("Notes and voided runs", list(history::notes(panel))),
        section("Pictures", pictures::all(run)),
        section("Measurements", measurements(run)),
        section("Not tested", list(run.not_tested())),
        section(ASSUMED_TITLE, assumptions(run)),
        section("Instruments", instruments(run)),
    ];
    let title = format!("Test certificate: {}", header.serial);
    page(&title, header.simulated, heads, held_if(is_held, body))
}

fn lots(lots: &[Lot]) -> Html {
    let row = |lot: &Lot| {
        let mut state = match &lot.closing {
            Some(event) => format!("closed {}", event.at.format("%Y-%m-%d")),
            None => "still open".to_owned(),
        };
        if !lot.overturns.is_empty() {
            state += "; an earlier decision was overturned";
        }
        if lot.is_contradicted() {
            state += "; new records arrived afterwards";
        }
        let disposition = match lot.dispositions.last() {
            Some(last) => format!("{}: {}", last.kind, last.signed),
            None if lot.decision() == LotDecision::Reject => "none yet".to_owned(),
            None => String::new(),
        };
        [
            cell(&lot.name),
            cell(&lot.terms.supplier),
            verdict_cell(lot.decision().word()),
            cell(state),
            cell(disposition),
        ]
    };
    let headings = ["Its lot", "Supplier", "Decision", "", "Disposition"];
    table(headings, lots.iter().map(row)).within_unless_empty("div.lots")
}

fn about(run: &Run, headline: &str, background: &Background) -> Html {
    let header = &run.header;
    let fact = |key| run.fact(key).map(str::to_owned);
    let text_if = |applies: bool, text: &str| if applies { Some(text.to_owned()) } else { None };
    let verdict = run.outcome.verdict.word();
    let started = local_time(header.started);
    let tested = format!(
        "{started}, by the {} plan, on {}",
        header.plan, header.station
    );
    let known_panel = match run.fact(Fact::KNOWN_BAD) {
        Some(_) => "Known-bad sample",
        None => "Golden panel",
    };
    let station_check = text_if(header.golden, "this run checked the station");
    let manufactured = header.manufactured.map(|date| match &background.label_years {
        Some(years) => format!(
            "{date} † The decade is assumed: the label has only the year's last digit, read as a year from {years}"
        ),
        None => date.to_string(),
    });
    let connector = fact(Fact::CONNECTOR_USES)
        .zip(fact(Fact::CONNECTOR_LIMIT))
        .map(|(uses, limit)| format!("use {uses} of {limit}"));
    let knowledge = run.knowledge().map(|known| format!("at the test, {known}"));
    let limits = fact(Fact::LIMITS_FILE).map(|file| format!("limits: {file}"));
    let warm_up = fact(Fact::BACKLIGHT_ON_S).map(|seconds| seconds + " s");
    let correction =
        fact(Fact::COLD_TO_WARM).map(|ratio| format!("by a cold-to-warm ratio of {ratio}"));
    let rule = rule_text(run.decision_rule());
    let blind_spots = blind_spots::of_run(run).join("; ");
    let by_hand = fact(Fact::BY_HAND).map(|roles| roles.replace(' ', ", "));
    let software = format!("{}, run {}", header.software, header.id);
    facts([
        ("This run alone", text_if(verdict != headline, verdict)),
        ("Model", Some(header.model.clone())),
        ("EDID matched", fact(Fact::EDID_MATCHED)),
        ("Manufactured", manufactured),
        ("Site", fact(Fact::SITE)),
        ("Tested", Some(tested)),
        ("Central database", knowledge),
        ("Operator", header.operator.clone()),
        ("Lot", header.lot.clone()),
        ("Carton", header.carton.clone()),
        ("Stress test", header.stress.clone()),
        (known_panel, station_check),
        ("Judged by", limits),
        ("Backlight warm-up", warm_up),
        ("Corrected for warm-up", correction),
        ("Decision rule", Some(rule.to_owned())),
        ("This test cannot see", Some(blind_spots)),
        ("Meter correction", fact(Fact::METER_CORRECTION)),
        ("Connector", connector),
        ("Done by hand", by_hand),
        ("Video mode", fact(Fact::VIDEO_MODE)),
        ("Graphics card's settings", fact(Fact::VIDEO_SETTINGS)),
        ("EDID read from", fact(Fact::EDID_ROUTE)),
        ("DisplayPort sink", fact(Fact::DPCD)),
        ("DisplayPort link", fact(Fact::VIDEO_LINK)),
        ("Route check", fact(Fact::ROUTE)),
        ("Camera's calibration", fact(Fact::CAMERA_CALIBRATION)),
        ("Proposed by the camera", fact(Fact::PROPOSED)),
        ("Defects logged", fact(Fact::DEFECTS)),
        ("Limits file, SHA-256", Some(header.limits_sha256.clone())),
        ("Software and run", Some(software)),
    ])
}

fn all_runs(panel: &Panel, which: usize) -> Html {
    if panel.runs.len() == 1 {
        return Html::default();
    }
    let row = |(index, run): (usize, &Run)| {
        let remark = if index == which {
            "this certificate"
        } else {
            run.outcome.reason.as_deref().unwrap_or_default()
        };
        [
            cell(local_time(run.header.started)),
            cell(&run.header.station),
            cell(&run.header.plan),
            verdict_cell(history::result(run)),
            cell(remark),
        ]
    };
    let headings = ["Started", "Station", "Plan", "Verdict", ""];
    table(headings, panel.runs.iter().enumerate().map(row))
}

fn measurements(run: &Run) -> Html {
    let unbroken = |text: String| cell(text.replace(' ', "\u{a0}"));
    let row = |measurement: &Measurement| {
        let uncertainty = match measurement.uncertainty() {
            Some(amount) if amount > 0.0 => format!("± {}", significant(amount, 2)),
            _ => String::new(),
        };
        let section = measurement.declared.section.as_deref().unwrap_or("");
        let mut notes = Vec::from_iter(measurement.note.as_deref());
        if measurement.is_marginal() {
            notes.insert(0, "marginal");
        }
        [
            cell(measurement.name()),
            unbroken(measurement.value_text()),
            unbroken(uncertainty),
            unbroken(measurement.declared.limits_text()),
            verdict_cell(measurement.verdict.word()),
            unbroken(section.replace('-', "\u{2011}")),
            cell(notes.join("; ")),
        ]
    };
    let headings = [
        "Name",
        "Value",
        "Uncertainty",
        "Limits",
        "Verdict",
        "Datasheet",
        "Note",
    ];
    table(headings, run.measurements().map(row))
}

fn assumptions(run: &Run) -> Html {
    let mut by_reason = IndexMap::<&str, Vec<&str>>::new();
    for measurement in run.measurements() {
        if let Some(why) = &measurement.declared.assumed {
            by_reason.entry(why).or_default().push(measurement.name());
        }
    }
    let line = |(why, names): (&str, Vec<&str>)| format!("{}: {why}.", names.join(", "));
    list(by_reason.into_iter().map(line))
}

fn instruments(run: &Run) -> Html {
    let stated = |text: Option<String>| cell(text.unwrap_or("not\u{a0}stated".to_owned()));
    let day = |date: Option<chrono::NaiveDate>| stated(date.map(|date| date.to_string()));
    let row = |instrument: &Identity| {
        let calibration = run.calibration_of(instrument);
        [
            cell(&instrument.name),
            day(calibration.date),
            stated(calibration.certificate),
            day(instrument.calibration_due),
            cell(&instrument.identity),
        ]
    };
    let headings = [
        "Name",
        "Calibrated",
        "Certificate",
        "Calibration due",
        "Identity",
    ];
    table(headings, run.instruments.iter().map(row)).within_unless_empty("div.instruments")
}
