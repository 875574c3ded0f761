//! The panels that the factory gets, and what is wrong with some of them.

use crate::sim::Fault;
use chrono::NaiveDate;
use fastrand::Rng;

pub const MODELS: [&str; 2] = ["BT140GW01-V9", "BT140GW04-V2"];

/// Each fault that the line finds, with how often it occurs among them.
pub const LINE_FAULTS: &[(Fault, u32)] = &[
    (Fault::SlightlyDim, 36),
    (Fault::DarkCorner, 24),
    (Fault::LogicCurrent, 15),
    (Fault::BacklightPower, 10),
    (Fault::EdidChecksum, 8),
    (Fault::RushVcc, 5),
];

/// Incoming inspection also looks at the colours and at the picture.
pub const INCOMING_FAULTS: &[(Fault, u32)] = &[
    (Fault::SlightlyDim, 35),
    (Fault::BrightDots, 30),
    (Fault::DarkCorner, 20),
    (Fault::ColorShift, 15),
];

#[derive(Clone)]
pub struct Panel {
    /// An index into `MODELS`.
    pub model: usize,
    /// The serial ID ends in this number. It also seeds the panel's own figures, so every test meets the same panel.
    pub number: u32,
    pub made: NaiveDate,
    pub carton: Option<String>,
    pub fault: Option<Fault>,
}

/// Gives one of `faults` to this share of the panels.
pub fn draw_fault(faults: &[(Fault, u32)], share: f64, random: &mut Rng) -> Option<Fault> {
    if random.f64() >= share {
        return None;
    }
    let mut place = random.u32(..faults.iter().map(|(_, weight)| weight).sum::<u32>());
    for &(fault, weight) in faults {
        if place < weight {
            return Some(fault);
        }
        place -= weight;
    }
    None
}
