//! The `connector` section of a station file: how often the fixture's cable may be plugged into a panel.

use super::range::ensure_within;
use crate::base::yaml::Flaw;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Connector {
    pub limit: u32,
    /// The station warns during this many of the last uses.
    warning_uses: Option<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Wear {
    Good,
    NearLimit,
    UsedUp,
}

impl Connector {
    pub fn wear_after(self, uses: u32) -> Wear {
        let warning_uses = self.warning_uses.unwrap_or(self.limit.div_ceil(10));
        match self.limit.saturating_sub(uses) {
            0 => Wear::UsedUp,
            left if left <= warning_uses => Wear::NearLimit,
            _ => Wear::Good,
        }
    }

    pub(super) fn check(self) -> Result<(), Flaw> {
        ensure_within(self.limit, 1..=10_000_000, &["limit"])?;
        ensure_within(
            self.warning_uses.unwrap_or(0),
            0..=self.limit,
            &["warning_uses"],
        )
    }
}
