//! The `camera` section of a station file.

use super::name::Name;
use super::range::ensure_within;
use crate::analysis::image::defects::Thresholds;
use crate::base::yaml::{Flaw, ensure};
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CameraSection {
    pub instrument: Name,
    #[serde(default = "three_frames")]
    pub exposure_ms: f64,
    /// The number of days for which a calibration is valid.
    #[serde(default = "a_month")]
    pub calibration_days: u16,
    /// The diameter of the meter's spot on the panel. The meter's usual spot is the default.
    pub spot_mm: Option<f64>,
    #[serde(default)]
    pub thresholds: Thresholds,
}

fn three_frames() -> f64 {
    50.0
}

fn a_month() -> u16 {
    30
}

impl CameraSection {
    pub(super) fn check(&self) -> Result<(), Flaw> {
        let Thresholds { dot, line, mura } = self.thresholds;
        ensure_within(self.exposure_ms, 1.0..=5000.0, &["exposure_ms"])?;
        ensure_within(self.calibration_days, 1..=366, &["calibration_days"])?;
        if let Some(mm) = self.spot_mm {
            ensure_within(mm, 1.0..=50.0, &["spot_mm"])?;
        }
        let are_usable = (0.05..=1.0).contains(&dot)
            && (0.02..=1.0).contains(&line)
            && (0.5..=10.0).contains(&mura);
        ensure(
            are_usable,
            &["thresholds"],
            "`dot` is from 0.05 to 1, `line` from 0.02 to 1, and `mura` from 0.5 to 10",
        )
    }
}
