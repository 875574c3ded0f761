//! A run in WATS's Standard JSON Format. Its readers take a missing result for a pass, so every level states its own.

use crate::record::{Fact, Failure, Hold, Measurement, Run, StepRecord, Verdict, utc_text};
use serde::Deserialize;
use serde_json::{Value, json};

/// The greatest length of any name or text, in characters.
const LONGEST: usize = 100;
const LONGEST_UNIT: usize = 20;
pub const USUAL_PROCESS_CODE: u16 = 10;

/// The settings that WATS needs, and that a run does not hold.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Site {
    pub process_code: Option<u16>,
    pub location: Option<String>,
    pub purpose: Option<String>,
    pub revision: Option<String>,
    /// The unit to give a number that has none. Whether a server takes an empty unit is unconfirmed.
    pub empty_unit: Option<String>,
}

fn status(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Pass => "P",
        Verdict::Fail => "F",
        Verdict::Error => "E",
        Verdict::Aborted => "T",
        Verdict::Skipped => "S",
    }
}

fn cut(text: &str, longest: usize) -> String {
    text.chars().take(longest).collect()
}

/// Replaces the characters that have a meaning in a WATS search, since its client refuses them.
fn searchable(text: &str) -> String {
    let is_refused = |c: char| !c.is_ascii_alphanumeric() && !"-_.".contains(c);
    cut(text, LONGEST).replace(is_refused, "_")
}

/// Writes the run's ID as a GUID, so that the server can recognise a repeated report.
pub fn guid(run_id: &str) -> String {
    let mut guid = String::new();
    for (index, digit) in run_id.chars().enumerate() {
        if [8, 12, 16, 20].contains(&index) {
            guid.push('-');
        }
        guid.push(digit);
    }
    guid
}

fn step(kind: &str, name: &str, verdict: Verdict) -> Value {
    json!({"stepType": kind, "name": cut(name, LONGEST), "group": "M", "status": status(verdict)})
}

/// A measurement's status is P, F or S. Only a step may have E or T.
fn is_for_steps_only(verdict: Verdict) -> bool {
    matches!(verdict, Verdict::Error | Verdict::Aborted)
}

fn flag(name: &str, verdict: Verdict) -> Value {
    if is_for_steps_only(verdict) {
        return step("Action", name, verdict);
    }
    let mut step = step("ET_PFT", name, verdict);
    step["booleanMeas"] = json!([{"status": status(verdict)}]);
    step
}

/// Makes a step that explains why the result is not the run's own verdict.
fn remark(name: &str, verdict: Verdict, text: String) -> Value {
    let mut step = flag(name, verdict);
    step["reportText"] = json!(text);
    step
}

fn sequence(name: &str, verdict: Verdict, run: &Run, steps: Vec<Value>) -> Value {
    let mut step = step("SequenceCall", name, verdict);
    let version = run.header.software.trim_start_matches("panelcheck ");
    step["seqCall"] = json!({"path": cut(&run.header.plan, LONGEST), "name": cut(name, LONGEST), "version": version});
    step["steps"] = steps.into();
    step
}

fn measurement(taken: &Measurement, site: &Site) -> Value {
    let declared = &taken.declared;
    let is_flag =
        declared.unit.is_empty() && declared.min == Some(1.0) && declared.max == Some(1.0);
    let mut step = match taken.value {
        Some(value) if !is_flag && !is_for_steps_only(taken.verdict) => number(taken, value, site),
        _ => flag(taken.name(), taken.verdict),
    };
    if let Some(note) = &taken.note {
        step["reportText"] = json!(note);
    }
    step
}

fn number(taken: &Measurement, value: f64, site: &Site) -> Value {
    let declared = &taken.declared;
    // A lone limit goes in `lowLimit`, even an upper one.
    let mut measured = match (declared.min, declared.max) {
        (Some(min), Some(max)) => json!({"compOp": "GELE", "lowLimit": min, "highLimit": max}),
        (Some(min), None) => json!({"compOp": "GE", "lowLimit": min}),
        (None, Some(max)) => json!({"compOp": "LE", "lowLimit": max}),
        (None, None) => json!({"compOp": "LOG"}),
    };
    measured["value"] = json!(value);
    let unit = match &site.empty_unit {
        Some(unit) if declared.unit.is_empty() => unit,
        _ => &declared.unit,
    };
    measured["unit"] = json!(cut(unit, LONGEST_UNIT));
    measured["status"] = json!(status(taken.verdict));
    let mut step = step("ET_NLT", taken.name(), taken.verdict);
    step["numericMeas"] = json!([measured]);
    step
}

fn run_step(record: &StepRecord, run: &Run, site: &Site) -> Value {
    let mut step = if record.measurements.is_empty() {
        flag(&record.name, record.verdict)
    } else {
        let measurements = record
            .measurements
            .iter()
            .map(|taken| measurement(taken, site))
            .collect();
        sequence(&record.name, record.verdict, run, measurements)
    };
    step["totTime"] = json!(record.duration_s);
    step
}

/// Marks the step by which WATS groups a failed unit. In WATS's own exports, that is the first failed step that has no steps
/// within it.
fn mark_cause(steps: &mut [Value]) {
    let failed = status(Verdict::Fail);
    let mut leaves = Vec::new();
    for step in steps {
        if step.get("steps").is_some() {
            leaves.extend(step["steps"].as_array_mut().into_iter().flatten());
        } else {
            leaves.push(step);
        }
    }
    if let Some(first) = leaves.into_iter().find(|step| step["status"] == failed) {
        first["causedUUTFailure"] = json!(true);
    }
}

fn other_facts(run: &Run) -> Value {
    let header = &run.header;
    let mut facts = Vec::new();
    let mut add = |applies: bool, description: &str, text: &str| {
        if applies {
            facts.push(json!({"description": description, "text": cut(text, LONGEST)}));
        }
    };
    let serial = &header.serial;
    let not_tested = run.not_tested().join(" ");
    add(header.simulated, "simulated", "yes");
    add(header.golden, "golden panel", "yes");
    add(run.review.void.is_some(), "void", "yes");
    add(*serial != searchable(serial), "serial", serial);
    add(true, "plan", &header.plan);
    add(!not_tested.is_empty(), "not tested", &not_tested);
    add(run.fact(Fact::UPDATE).is_some(), "update", "yes");
    let limits = &header.limits_sha256;
    add(!limits.is_empty(), "limits sha256", limits);
    if let Some(seal) = &run.seal {
        add(true, "chain", seal);
    }
    // A voided run is sent as terminated, and only a failure has a bin.
    if let Some(bin) = run.bin() {
        let is_failure = run.review.void.is_none();
        add(is_failure, "bin", &bin.number().to_string());
        add(is_failure, "bin name", bin.word());
    }
    facts.into()
}

pub fn run(run: &Run, site: &Site) -> Value {
    let header = &run.header;
    let outcome = &run.outcome;
    // WATS uses a unit's last report, so that report must not pass a unit with a standing failure from another plan.
    // A voided run or a held panel has neither passed nor failed, so it is sent as terminated.
    let is_withheld = run.review.void.is_some() || run.is_held();
    let verdict = if is_withheld {
        Verdict::Aborted
    } else {
        run.verdict_on_panel()
    };
    let mut steps: Vec<Value> = run
        .steps
        .iter()
        .map(|step| run_step(step, run, site))
        .collect();
    if let Some(signed) = &run.review.void {
        steps.push(remark("void", verdict, signed.to_string()));
    } else if run.is_held() {
        let holds: Vec<String> = run.review.holds.iter().map(Hold::to_string).collect();
        steps.push(remark("held", verdict, holds.join("; ")));
    } else if verdict != outcome.verdict {
        let standing = &run.review.standing;
        let names: Vec<&str> = standing.failures.iter().map(Failure::name).collect();
        let (status, names) = (standing.status(), names.join(" "));
        let text = format!("the panel stands as {status} {names}");
        steps.push(remark("earlier runs", verdict, text));
    }
    if verdict == Verdict::Fail {
        mark_cause(&mut steps);
    }
    let mut unit = json!({"user": cut(header.operator.as_deref().unwrap_or("none"), LONGEST)});
    if let Some(seconds) = outcome.cycle_s.filter(|seconds| seconds.is_finite()) {
        unit["execTime"] = json!(seconds);
    }
    if let Some(lot) = &header.lot {
        unit["batchSN"] = json!(cut(lot, LONGEST));
    }
    if let Some(reason) = &outcome.reason {
        unit["errorMessage"] = json!(cut(reason, LONGEST));
    }
    let purpose = if header.simulated {
        "SIMULATED"
    } else {
        site.purpose.as_deref().unwrap_or("production")
    };
    json!({
        "id": guid(&header.id),
        "type": "T",
        "pn": searchable(&header.model),
        "rev": searchable(site.revision.as_deref().unwrap_or("1")),
        "sn": searchable(&header.serial),
        "processCode": site.process_code.unwrap_or(USUAL_PROCESS_CODE),
        "result": status(verdict),
        "machineName": cut(&header.station, LONGEST),
        "location": cut(site.location.as_deref().unwrap_or(&header.station), LONGEST),
        "purpose": cut(purpose, LONGEST),
        "start": header.started,
        "startUTC": utc_text(header.started),
        "uut": unit,
        "miscInfos": other_facts(run),
        "root": sequence(&header.plan, verdict, run, steps),
    })
}
