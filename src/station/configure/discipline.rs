//! The `discipline` section of a station file.

use super::range::ensure_within;
use crate::base::barcode::bare_code;
use crate::base::yaml::{AsWritten, Flaw, ensure, ensure_name};
use crate::spec::Model;
use argon2::password_hash::phc::PasswordHash;
use chrono::NaiveTime;
use indexmap::IndexMap;
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Discipline {
    /// Each operator's name, by badge. With none listed, anybody may test.
    pub operators: IndexMap<String, String>,
    /// Each supervisor's PIN hash, by name. With none listed, no gate can be overridden and the model may be changed freely.
    pub supervisors: IndexMap<AsWritten, String>,
    /// How many more verdicts a panel may get after a FAIL.
    pub retests: Option<u32>,
    pub calibration_warning_days: u16,
    pub golden: Vec<Golden>,
    pub known_bad: Vec<KnownBad>,
    /// The models whose panels all carry one serial number in their EDID.
    pub shared_edid_serials: Vec<String>,
    pub alarm_after: Option<u8>,
    /// The hash of each model's limits, by the model's name.
    pub limits_sha256: IndexMap<String, String>,
    /// The time at which each shift begins.
    pub shifts: Vec<NaiveTime>,
}

impl Default for Discipline {
    fn default() -> Self {
        Self {
            operators: IndexMap::new(),
            supervisors: IndexMap::new(),
            retests: None,
            calibration_warning_days: 30,
            golden: Vec::new(),
            known_bad: Vec::new(),
            shared_edid_serials: Vec::new(),
            alarm_after: None,
            limits_sha256: IndexMap::new(),
            shifts: Vec::new(),
        }
    }
}

/// A known panel, by which the station is checked.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Golden {
    pub model: String,
    pub serial: String,
    pub every_hours: f64,
    pub drift_percent: f64,
    /// The known value of each measurement, by its name.
    pub reference: IndexMap<String, f64>,
}

/// A known bad panel, which the station must fail.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct KnownBad {
    pub model: String,
    pub serial: String,
    pub every_hours: f64,
    /// The measurements that the sample must fail.
    pub fails: Vec<String>,
}

pub fn same_model(a: &str, b: &str) -> bool {
    Model::canonical_name(a).eq_ignore_ascii_case(Model::canonical_name(b))
}

impl Discipline {
    /// Gives the name for the record of whoever has this badge.
    pub fn operator(&self, badge: &str) -> Option<String> {
        if self.operators.is_empty() {
            return Some(badge.trim().to_owned()).filter(|name| !name.is_empty());
        }
        self.operators
            .iter()
            .find(|(listed, _)| bare_code(listed) == bare_code(badge))
            .map(|(_, name)| name.clone())
    }

    pub fn golden_for(&self, model: &str) -> impl Iterator<Item = &Golden> {
        let all = self.golden.iter();
        all.filter(move |golden| same_model(&golden.model, model))
    }

    pub fn known_bad_for(&self, model: &str) -> impl Iterator<Item = &KnownBad> {
        let all = self.known_bad.iter();
        all.filter(move |sample| same_model(&sample.model, model))
    }

    pub fn check(&self) -> Result<(), Flaw> {
        for (badge, name) in &self.operators {
            ensure_name(name, &["operators", badge])?;
        }
        for (AsWritten(written), hash) in &self.supervisors {
            let name = &written.to_lowercase();
            ensure_name(written, &["supervisors", name])?;
            let cost = PasswordHash::new(hash)
                .ok()
                .and_then(|hash| argon2::Params::try_from(&hash).ok());
            let is_hash = cost.is_some_and(|cost| cost.m_cost() <= 1 << 18 && cost.t_cost() <= 20);
            ensure(
                is_hash,
                &["supervisors", name],
                "write what `panelcheck pin` prints, in quotes, and never the PIN itself",
            )?;
        }
        for (model, hash) in &self.limits_sha256 {
            let is_hash = hex::decode(hash).is_ok_and(|bytes| bytes.len() == 32);
            ensure(
                is_hash,
                &["limits_sha256", model],
                "write the 64 digits that `panelcheck limits` shows",
            )?;
        }
        for (index, golden) in self.golden.iter().enumerate() {
            let path = ["golden", &index.to_string()];
            ensure(
                golden.every_hours > 0.0 && golden.drift_percent > 0.0,
                &path,
                "`every_hours` and `drift_percent` must be above 0",
            )?;
            let usable = !golden.reference.is_empty()
                && golden.reference.values().all(|&value| value != 0.0);
            ensure(
                usable,
                &path,
                "under `reference`, give measurements and their known values, none of them 0",
            )?;
        }
        for (index, sample) in self.known_bad.iter().enumerate() {
            let path = ["known_bad", &index.to_string()];
            ensure(
                sample.every_hours > 0.0,
                &path,
                "`every_hours` must be above 0",
            )?;
            ensure(
                !sample.fails.is_empty(),
                &path,
                "under `fails`, list the measurements that it must fail",
            )?;
            let mut golden = self.golden.iter().map(|panel| bare_code(&panel.serial));
            let is_golden = golden.any(|serial| serial == bare_code(&sample.serial));
            ensure(
                !is_golden,
                &path,
                "that serial ID is a golden panel's too; correct one",
            )?;
        }
        if let Some(count) = self.alarm_after {
            ensure_within(count, 2..=50, &["alarm_after"])?;
        }
        Ok(())
    }
}
