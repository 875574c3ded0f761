//! The golden panel shows that the station passes a good panel, and a known-bad sample that it fails a bad one.

use super::station::Station;
use crate::base::barcode::bare_code;
use crate::base::number::significant;
use crate::record::{self, Run, Verdict};
use crate::station::configure::discipline::{Golden, KnownBad};
use crate::station::error::Gate;
use crate::store::StoreResult;

impl Station {
    /// Says whether this panel's runs check the station, and count towards nothing.
    pub(super) fn is_known_panel(&self, serial: &str) -> bool {
        let mut golden = self.rig.file.discipline.golden_for(&self.rig.model.name);
        golden.any(|golden| bare_code(&golden.serial) == bare_code(serial))
            || self.known_bad(serial).is_some()
    }

    pub(super) fn known_bad(&self, serial: &str) -> Option<&KnownBad> {
        let mut samples = self.rig.file.discipline.known_bad_for(&self.rig.model.name);
        samples.find(|sample| bare_code(&sample.serial) == bare_code(serial))
    }

    pub(super) fn known_panel_gates(&self) -> StoreResult<Vec<Gate>> {
        let rules = &self.rig.file.discipline;
        let mut gates = Vec::new();
        let mut is_checked = false;
        for golden in rules.golden_for(&self.rig.model.name) {
            let gate = self.golden_gate(golden)?;
            is_checked |= !matches!(gate, Some(Gate::GoldenDue { .. }));
            gates.extend(gate);
        }
        // Any one of a model's golden panels checks the station. The others are spares.
        if is_checked {
            gates.retain(|gate| !matches!(gate, Gate::GoldenDue { .. }));
        } else {
            gates.truncate(1);
        }
        for sample in rules.known_bad_for(&self.rig.model.name) {
            gates.extend(self.known_bad_gate(sample)?);
        }
        Ok(gates)
    }

    /// Gives the panel's last run here, unless that is too old.
    fn fresh_run(&self, serial: &str, every_hours: f64) -> StoreResult<Option<Run>> {
        // A check that lies in the future means that the clock has been set back.
        let is_fresh = |run: &Run| {
            let hours = (record::now() - run.header.started).as_seconds_f64() / 3600.0;
            (-1.0..every_hours).contains(&hours)
        };
        let last = self.store.last_golden(&self.rig.file.name, serial)?;
        Ok(last.filter(is_fresh))
    }

    fn golden_gate(&self, golden: &Golden) -> StoreResult<Option<Gate>> {
        let serial = golden.serial.clone();
        let Some(run) = self.fresh_run(&serial, golden.every_hours)? else {
            return Ok(Some(Gate::GoldenDue { serial }));
        };
        let drifted = golden.reference.iter().find_map(|(name, known)| {
            match run.measurement(name).and_then(|each| each.value) {
                None => Some(format!("{name} (not measured)")),
                Some(value) => {
                    let off = 100.0 * (value / known - 1.0);
                    if off.abs() > golden.drift_percent {
                        Some(format!("{name} ({:+} %)", significant(off, 2)))
                    } else {
                        None
                    }
                }
            }
        });
        let culprit = run.culprits().next().map(|each| each.name().to_owned());
        let name = match run.outcome.error_kind {
            Some(kind) => Some(culprit.unwrap_or(kind.to_string())),
            None => drifted.or(culprit),
        };
        Ok(name.map(|name| Gate::GoldenDrift { serial, name }))
    }

    fn known_bad_gate(&self, sample: &KnownBad) -> StoreResult<Option<Gate>> {
        let serial = sample.serial.clone();
        let Some(run) = self.fresh_run(&serial, sample.every_hours)? else {
            return Ok(Some(Gate::KnownBadDue { serial }));
        };
        let not_failed = sample.fails.iter().find_map(|name| {
            match run
                .measurement(&name.to_lowercase())
                .map(|each| each.verdict)
            {
                Some(Verdict::Fail) if run.outcome.verdict == Verdict::Fail => None,
                Some(Verdict::Pass) => Some(name.clone()),
                _ => Some(format!("{name} (not measured)")),
            }
        });
        Ok(not_failed.map(|name| Gate::KnownBadPassed { serial, name }))
    }
}
