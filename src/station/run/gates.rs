//! The gates that may block a scan, and the warnings for the line lead. Every frontend goes through these.

use super::clock_check;
use super::job::Job;
use super::station::{Granted, Station};
use super::supervisors::{Attempt, Supervisor};
use crate::base::error::InputError;
use crate::base::hash::sha256;
use crate::base::names;
use crate::record::{self, AuditEvent, EventKind, Verdict};
use crate::spec::Model;
use crate::station::configure::discipline::same_model;
use crate::station::configure::file::StationFile;
use crate::station::error::{Gate, StationError};
use crate::station::event::{Event, Notice};
use crate::store::{Detail, Records, StoreResult};
use serde_json::json;

pub(super) fn check_pinned_limits(file: &StationFile, model: &Model) -> Result<(), InputError> {
    let pins = &file.discipline.limits_sha256;
    let actual = sha256(&model.source);
    let is_this_file = |hash: &str| hash.eq_ignore_ascii_case(&actual) || model.supersedes(hash);
    if pins.is_empty()
        || pins
            .iter()
            .any(|(name, hash)| same_model(name, &model.name) && is_this_file(hash))
    {
        return Ok(());
    }
    let why = format!(
        "these limits for {} are not the pinned ones; use the approved file, or have {actual} put under `discipline` > `limits_sha256`",
        model.name
    );
    Err(InputError::in_file(&file.path, why))
}

impl Station {
    /// Lists the gates that block this unit or, without a job, every unit.
    pub fn gates(&self, job: Option<&Job>) -> StoreResult<Vec<Gate>> {
        let mut gates = Vec::new();
        if job.is_some_and(|job| self.lacks_badge(job)) {
            gates.push(Gate::SignIn);
        }
        gates.extend(self.model_gate()?);
        let today = record::now().date_naive();
        for (instrument, due) in self.rig.file.calibrations() {
            if due < today {
                gates.push(Gate::Calibration { instrument, due });
            }
        }
        for (instrument, date) in self.rig.file.calibrations_after(today) {
            gates.push(Gate::CalibrationAhead { instrument, date });
        }
        gates.extend(self.connector_gate()?);
        gates.extend(self.clock_gate()?);
        if !job.is_some_and(|job| self.is_known_panel(&job.label.serial)) {
            gates.extend(self.known_panel_gates()?);
            if let Some(job) = job {
                gates.extend(self.retest_gate(&job.label.serial)?);
            }
        }
        gates.retain(|gate| !self.is_granted(gate));
        Ok(gates)
    }

    /// Refuses at once an operator or a lot that every unit would be refused for.
    pub fn check_shift(&self, job: &Job) -> Result<(), StationError> {
        if self.lacks_badge(job) {
            return Err(StationError::Gated(vec![Gate::SignIn]));
        }
        self.operator(job)?;
        self.lot(job).map(drop)
    }

    pub(super) fn lacks_badge(&self, job: &Job) -> bool {
        let rules = &self.rig.file.discipline;
        let operator = job.badge.as_deref().and_then(|badge| rules.operator(badge));
        !rules.operators.is_empty() && operator.is_none()
    }

    /// Whoever listed a station's models has allowed each of them.
    fn model_gate(&self) -> StoreResult<Option<Gate>> {
        if !self.rig.file.models.is_empty() {
            return Ok(None);
        }
        let Some(from) = self.configured_model()? else {
            return Ok(None);
        };
        let to = self.rig.model.name.clone();
        if self.rig.file.discipline.supervisors.is_empty() || same_model(&from, &to) {
            return Ok(None);
        }
        Ok(Some(Gate::ModelChange { from, to }))
    }

    fn retest_gate(&self, serial: &str) -> StoreResult<Option<Gate>> {
        let Some(allowed) = self.rig.file.discipline.retests else {
            return Ok(None);
        };
        let panel = self.store.records().panel(serial, Detail::Measurements)?;
        let since_failing = panel.runs[panel.runs_before_repair..]
            .iter()
            .filter(|run| run.counts())
            .skip_while(|run| !run.counts_as_fail());
        let verdicts = since_failing.filter(|run| run.judges_panel()).count();
        if verdicts <= allowed as usize {
            return Ok(None);
        }
        Ok(Some(Gate::Retests {
            serial: serial.to_owned(),
            allowed,
        }))
    }

    /// If no gate depends on the date, a clock that was set back gives only a warning.
    fn clock_gate(&self) -> StoreResult<Option<Gate>> {
        let now = record::now();
        let Some(latest) = clock_check::set_back_from(&self.store, now)? else {
            return Ok(None);
        };
        let gate = Gate::ClockBack {
            latest: latest.format("%Y-%m-%d %H:%M").to_string(),
        };
        if self.rig.file.calibrations().next().is_some()
            || self.rig.file.camera.is_some()
            || !self.rig.file.discipline.golden.is_empty()
            || !self.rig.file.discipline.known_bad.is_empty()
        {
            return Ok(Some(gate));
        }
        self.warn(gate.to_string());
        clock_check::accept(&self.store, now);
        Ok(None)
    }

    /// Checks a supervisor's PIN. A wrong one is recorded with `reason`.
    pub fn supervisor(&self, pin: &str, reason: &str) -> Result<Supervisor, StationError> {
        let reason = &names::remark("the override's reason", reason)?;
        let tell_wait = &|wait: std::time::Duration| {
            (self.tell)(Event::Notice(Notice::PinWait {
                seconds: wait.as_secs(),
            }))
        };
        self.rig.file.discipline.supervisor(
            &self.store,
            pin,
            Attempt {
                station: &self.rig.file.name,
                reason,
                tell_wait,
            },
        )
    }

    /// Overrides gates, and records who did so and why. An override for one panel lasts for one run, and any other
    /// lasts until the operator signs out.
    pub fn permit(
        &mut self,
        gates: &[Gate],
        supervisor: &Supervisor,
        reason: &str,
    ) -> Result<(), StationError> {
        let station = &self.rig.file.name;
        let supervisor = supervisor.name();
        let reason = &names::remark("the override's reason", reason)?;
        for gate in gates.iter().filter(|gate| **gate != Gate::SignIn) {
            let details = json!({"station": station, "gate": gate.to_string(), "reason": reason, "model": self.rig.model.name});
            let subject = gate.serial().unwrap_or(station);
            let kind = match gate {
                Gate::ModelChange { .. } => EventKind::MODEL,
                _ => EventKind::OVERRIDE,
            };
            self.store.add_audit_event(&AuditEvent::new(
                kind.clone(),
                subject,
                Some(supervisor),
                details,
            ))?;
            if matches!(gate, Gate::ClockBack { .. }) {
                clock_check::accept(&self.store, record::now());
            }
            if kind == EventKind::OVERRIDE {
                self.granted.push(Granted {
                    gate: gate.clone(),
                    supervisor: supervisor.to_owned(),
                    reason: reason.to_owned(),
                });
            }
        }
        Ok(())
    }

    pub fn sign_in(&mut self) {
        self.is_signed_in = true;
    }

    pub fn sign_out(&mut self) {
        self.is_signed_in = false;
        self.granted.clear();
    }

    /// Describes the overrides that apply to a unit's run. Those that were for a single panel are used up.
    pub(super) fn use_overrides(&mut self, serial: &str) -> Option<String> {
        let applies =
            |granted: &&Granted| granted.gate.serial().is_none_or(|panel| panel == serial);
        let words: Vec<String> = self
            .granted
            .iter()
            .filter(applies)
            .map(|granted| {
                format!(
                    "{} ({}: {})",
                    granted.gate, granted.supervisor, granted.reason
                )
            })
            .collect();
        self.granted
            .retain(|granted| granted.gate.locks_station() && granted.gate.serial().is_none());
        Some(words.join("; ")).filter(|text| !text.is_empty())
    }

    /// The first model that a supervised station tests becomes the one that it is set to.
    pub(super) fn note_model(&self) -> StoreResult<()> {
        if self.rig.file.discipline.supervisors.is_empty() || self.configured_model()?.is_some() {
            return Ok(());
        }
        self.store.add_audit_event(&AuditEvent::new(
            EventKind::MODEL,
            &self.rig.file.name,
            None,
            json!({"model": self.rig.model.name}),
        ))
    }

    pub(super) fn warn_of_calibration(&self) {
        let today = record::now().date_naive();
        let days = self.rig.file.discipline.calibration_warning_days;
        for (instrument, due) in self.rig.file.calibrations() {
            if (0..=days.into()).contains(&(due - today).num_days()) {
                (self.tell)(Event::Notice(Notice::CalibrationSoon { instrument, due }));
            }
        }
    }

    /// Finds a measurement that keeps failing. Retests of one panel count once, and stopped runs do not count.
    pub(super) fn repeated_failure(&self) -> StoreResult<Option<Notice>> {
        let Some(count) = self.rig.file.discipline.alarm_after else {
            return Ok(None);
        };
        let mut recent = self
            .store
            .recent(&self.rig.file.name, 3 * usize::from(count))?;
        recent.retain(|run| run.outcome.verdict != Verdict::Aborted);
        recent.dedup_by(|a, b| a.header.serial == b.header.serial);
        let Some(streak) = recent.get(..count.into()) else {
            return Ok(None);
        };
        let in_all = |name: &&str| {
            streak
                .iter()
                .all(|run| run.culprits().any(|row| row.name() == *name))
        };
        Ok(streak[0]
            .culprits()
            .map(|row| row.name())
            .find(in_all)
            .map(|name| Notice::SameFailure {
                name: name.to_owned(),
                count,
            }))
    }

    fn configured_model(&self) -> StoreResult<Option<String>> {
        let changes = self
            .store
            .audit_events(EventKind::MODEL, Some(&self.rig.file.name))?;
        Ok(changes
            .last()
            .and_then(|event| event.details["model"].as_str())
            .map(str::to_owned))
    }
}
