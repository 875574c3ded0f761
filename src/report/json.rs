//! Runs and measurements as JSON. Scripts rely on these keys: add to them, and never rename one.

use super::table::{Cell, Rows};
use crate::base::names::printable;
use crate::record::{
    Bin, CalibrationStatement, Failure, Identity, Measurement, Run, Standing, Verdict, utc_text,
};
use serde_json::{Map, Value, json};

/// Writes a table as one JSON object for each row.
pub struct JsonLines<'a, W>(pub &'a [&'a str], pub W);

impl<W: std::io::Write> Rows for JsonLines<'_, W> {
    fn row(&mut self, cells: &[Cell]) -> std::io::Result<()> {
        let value = |cell: &Cell| match cell {
            Cell::Empty => Value::Null,
            Cell::Text(text) => json!(text),
            Cell::Number(number) => json!(number),
        };
        let names = self.0.iter().map(|&name| name.to_owned());
        let object: Map<_, _> = names.zip(cells.iter().map(value)).collect();
        writeln!(self.1, "{}", printable(&Value::Object(object).to_string()))
    }
}

pub fn measurement(measurement: &Measurement) -> Value {
    let declared = &measurement.declared;
    json!({
        "name": declared.name,
        "value": measurement.value,
        "unit": declared.unit,
        "min": declared.min,
        "max": declared.max,
        "verdict": measurement.verdict,
        "marginal": measurement.is_marginal(),
        "guard_band": measurement.guard_band(),
        "note": measurement.note,
        "section": declared.section,
        "assumed": declared.assumed,
        "x_mm": declared.place.map(|place| place.x_mm),
        "y_mm": declared.place.map(|place| place.y_mm),
        "uncertainty": measurement.uncertainty(),
    })
}

pub fn judged(mut object: Value, verdict: Verdict, measurements: &[Measurement]) -> Value {
    object["verdict"] = json!(verdict);
    object["measurements"] = measurements.iter().map(measurement).collect();
    object
}

pub fn instrument(used: &Identity, calibration: CalibrationStatement) -> Value {
    let mut object = json!(used);
    object["calibration_date"] = json!(calibration.date);
    object["calibration_certificate"] = json!(calibration.certificate);
    object
}

pub fn run(run: &Run) -> Value {
    let header = &run.header;
    let outcome = &run.outcome;
    let bin = run.bin();
    let steps = run.steps.iter().map(
        |step| json!({"name": step.name, "verdict": step.verdict, "duration_s": step.duration_s}),
    );
    json!({
        "serial": header.serial,
        "model": header.model,
        "verdict": outcome.verdict,
        "simulated": header.simulated,
        "cycle_s": outcome.cycle_s,
        "trouble": outcome.error_kind,
        "reason": outcome.reason,
        "class": run.class(),
        "marginal": run.is_marginal(),
        "not_tested": run.not_tested(),
        "earlier_verdicts": run.review.earlier_verdicts,
        "chain": run.seal,
        "run_id": header.id,
        "manufactured": header.manufactured,
        "plan": header.plan,
        "station": header.station,
        "operator": header.operator,
        "lot": header.lot,
        "carton": header.carton,
        "golden": header.golden,
        "stress": header.stress,
        "started": header.started,
        "started_utc": utc_text(header.started),
        "finished_utc": outcome.finished.map(utc_text),
        "software": header.software,
        "limits_sha256": header.limits_sha256,
        "station_sha256": header.station_sha256,
        "instruments": run.instruments.iter().map(|used| instrument(used, run.calibration_of(used))).collect::<Value>(),
        "facts": run.facts().map(|fact| (fact.key.clone(), json!(fact.value))).collect::<Map<_, _>>(),
        "steps": steps.collect::<Value>(),
        "measurements": run.measurements().map(measurement).collect::<Value>(),
        "standing": run.review.standing.status(),
        "standing_failures": failures(&run.review.standing),
        "void": run.review.void,
        "decision": run.decision_rule(),
        "holds": run.review.holds,
        "bin": bin.map(Bin::number),
        "bin_name": bin.map(Bin::word),
    })
}

pub fn failures(standing: &Standing) -> Value {
    let failure = |failure: &Failure| {
        let mut object = measurement(&failure.measurement);
        object["run_id"] = json!(failure.run_id);
        object["plan"] = json!(failure.plan);
        object["used_as_is"] = json!(failure.used_as_is);
        object
    };
    standing.failures.iter().map(failure).collect()
}
