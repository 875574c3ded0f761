//! How far from the truth each method may be. docs/methods.md gives the reasons, and `sim escapes` tests the figures.

use crate::analysis::estimate::Uncertainty;

pub const RUSH: Uncertainty = Uncertainty::percent(3.0);
pub const RAMP: Uncertainty = Uncertainty::percent(2.0);
/// A share means nothing at a limit of 0 ms.
pub const INTERVAL: Uncertainty = Uncertainty { amount: 0.1, ..Uncertainty::percent(2.0) };
pub const RAIL_VOLTS: Uncertainty = Uncertainty::percent(2.0);
pub const RESPONSE: Uncertainty = Uncertainty::percent(5.0);
