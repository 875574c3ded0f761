//! What the console offers on a simulated bench.

use crate::sim::Fault;

pub const DEMO_BADGE: &str = "1001";
pub const DEMO_PIN: &str = "1234";
pub const DEMO_SPEED: u32 = 4;

/// Lists the panels that a simulated bench offers. The first one is good.
pub fn samples() -> Vec<Option<Fault>> {
    [None]
        .into_iter()
        .chain(Fault::ALL.iter().copied().map(Some))
        .collect()
}
