//! What a stored run's figures would give under other limits.

use super::site::of_model;
use super::{STEPS, Step};
use crate::record::{Blame, Bound, Declared, Measurement, Run, Verdict};
use crate::spec::Model;

/// A figure that is only a bound decides only the limit that it has already passed.
fn judge_figure(old: &Measurement, model: &Model) -> Option<Measurement> {
    let row = model.declare(old.name()).ok();
    let row = row.or_else(|| of_model::figure(model, old.name()))?;
    let declared = row.blaming(old.declared.blame);
    let value = old.value?;
    let mut new = declared.judge(value);
    new.nature = old.nature;
    let is_over = declared.max.is_some_and(|max| value > max);
    let is_under = declared.min.is_some_and(|min| value < min);
    let is_decided = match old.nature.bound {
        None => true,
        Some(Bound::AtLeast) => is_over || (new.verdict == Verdict::Pass && declared.max.is_none()),
        Some(Bound::AtMost) => is_under || (new.verdict == Verdict::Pass && declared.min.is_none()),
    };
    if is_decided {
        return Some(new);
    }
    let why = "the record has only a bound on the figure, which does not decide these limits";
    Some(new.withdrawn(Blame::Station, why))
}

fn judge_again(old: &Measurement, reworked: &[Measurement], model: &Model) -> Measurement {
    if !old.verdict.is_on_panel() {
        return old.clone();
    }
    let from_evidence = reworked.iter().find(|new| new.name() == old.name());
    let Some(new) = from_evidence.cloned().or_else(|| judge_figure(old, model)) else {
        return old.clone();
    };
    // The run's own uncertainty and rule still hold.
    let planned = Declared {
        margin: new.declared.margin,
        ..Declared::clone(&old.declared)
    };
    new.under(&planned)
}

/// Gives the run's verdict, and its measurements whose verdict changes. A FAIL that stopped a run early can become
/// only an ERROR, since the rest was never measured.
pub fn rejudge(run: &Run, model: &Model) -> (Verdict, Vec<Measurement>) {
    // The new limits file may work a figure out differently from the record's evidence.
    let rework = |step: &Step| (step.extras.rework)(run, model);
    let mut reworked: Vec<Measurement> = STEPS.iter().flat_map(rework).collect();
    reworked.extend(of_model::rework(run, model));
    let mut verdicts = Vec::new();
    let mut changed = Vec::new();
    for old in run.measurements() {
        let new = judge_again(old, &reworked, model);
        verdicts.push(new.verdict);
        if new.verdict != old.verdict {
            changed.push(new);
        }
    }
    (Verdict::of_all(verdicts), changed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_in_an_old_record_is_not_taken_for_an_exact_figure() {
        // The V.9's limit is 1.5 A. The run's own limit was 1 A, and its capture was clipped.
        let model = Model::find("BT140GW01-V9").unwrap();
        let verdict = |amps: f64, note: Option<&str>| {
            let stored = serde_json::json!({
                "name": "rush.vcc.peak", "unit": "A", "max": 1.0, "blame": "panel",
                "value": amps, "verdict": "FAIL", "note": note,
            });
            judge_again(&serde_json::from_value(stored).unwrap(), &[], &model).verdict
        };
        let clipped = Some("at least this much: the capture is clipped");
        assert_eq!(verdict(1.2, None), Verdict::Pass);
        assert_eq!(verdict(1.2, clipped), Verdict::Error);
        assert_eq!(verdict(1.6, clipped), Verdict::Fail);
    }
}
