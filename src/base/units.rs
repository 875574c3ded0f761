//! Quantities that must not be mixed up.

use serde::{Deserialize, Serialize};
use std::fmt;

macro_rules! quantity {
    ($name:ident, $symbol:literal) => {
        #[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub f64);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{} {}", super::number::brief(self.0), $symbol)
            }
        }
    };
}

quantity!(Volts, "V");
quantity!(Amps, "A");
quantity!(Nits, "cd/m2");

impl Nits {
    pub const FOOT_LAMBERT: Self = Self(3.426_259);
}

impl Amps {
    pub fn milliamps(self) -> f64 {
        self.0 * 1e3
    }
}

/// A spot on the panel, from the top left corner of the active area as the viewer sees it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Place {
    pub x_mm: f64,
    pub y_mm: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Resolution {
    pub width: u16,
    pub height: u16,
}
