//! Stops a panel that has had a verdict under another label, where its EDID has a serial number to know it by.

use crate::base::barcode::bare_code;
use crate::link::BenchError;
use crate::record::{ErrorKind, Fact, StepRecord, Verdict};
use crate::spec::edid::Edid;
use crate::station::configure::discipline::same_model;
use crate::station::rig::Rig;
use crate::store::{Detail, Store, StoreResult};

/// Gives the error that ends the run, if `step` has read the EDID of such a panel.
pub fn find(step: &StepRecord, rig: &Rig, store: &Store) -> StoreResult<Option<BenchError>> {
    let Some(fact) = step.facts.iter().find(|fact| fact.key == Fact::EDID) else {
        return Ok(None);
    };
    let model = &rig.model;

    let edid = Edid::from_hex(&fact.value);
    let Some(number) = edid.as_ref().and_then(Edid::serial_number) else {
        return Ok(None);
    };
    let mut accepted = model.edid.iter().flat_map(|rules| rules.accepted());
    let mut shared_by = rig.file.discipline.shared_edid_serials.iter();
    if step.verdict != Verdict::Pass
        || accepted.any(|each| each.reference.serial_number().as_ref() == Some(&number))
        || shared_by.any(|name| same_model(name, &model.name))
    {
        return Ok(None);
    }
    let mut judged = Vec::new();
    for label in store.labels_with_edid(&fact.value)? {
        let runs = store.records().panel(&label, Detail::Measurements)?.runs;
        let mut with_edid = runs
            .iter()
            .filter(|run| run.fact(Fact::EDID) == Some(&fact.value));
        if with_edid.any(|run| run.review.void.is_none() && run.judges_panel()) {
            judged.push(label);
        }
    }
    // A number that several labels have had verdicts with already is the model's, and no panel's own.
    match &judged[..] {
        [first] if bare_code(first) != bare_code(&rig.bench.unit.serial) => {
            let detail = format!(
                "this panel was tested as {first}: its EDID has the same serial number, {number}. If all panels of this model carry that number, list the model under `discipline` > `shared_edid_serials`"
            );
            Ok(Some(BenchError::new(ErrorKind::SamePanel, detail)))
        }
        _ => Ok(None),
    }
}
