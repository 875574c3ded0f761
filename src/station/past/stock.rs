//! The panels of accepted lots, which wait for the line.

use super::lots::Delivery;
use super::panels::{LINE_FAULTS, MODELS, Panel, draw_fault};
use crate::sim::Fault;
use fastrand::Rng;
use std::collections::VecDeque;

const BAD_BATCH_MODEL: usize = 0;
const BAD_BATCH_FAULT: Fault = Fault::BacklightPower;
const BAD_BATCH_ONE_IN: usize = 4;

struct Pallet {
    lot: String,
    panels: VecDeque<Panel>,
}

/// The pallets of each model, in the order in which they are used.
#[derive(Default)]
pub struct Stock([VecDeque<Pallet>; MODELS.len()]);

impl Stock {
    /// Adds a lot without its sample, which has been tested already.
    pub fn add(&mut self, lot: Delivery, random: &mut Rng) {
        let mut panels = VecDeque::new();
        for (place, mut panel) in (0..).zip(lot.panels) {
            if !lot.terms.draw.contains(&place) {
                panel.fault = draw_fault(LINE_FAULTS, lot.faulty_share, random);
                panels.push_back(panel);
            }
        }
        self.0[lot.model].push_back(Pallet {
            lot: lot.name,
            panels,
        });
    }

    pub fn take(&mut self, model: usize) -> Option<Panel> {
        let pallets = &mut self.0[model];
        let panel = pallets.front_mut()?.panels.pop_front();
        pallets.retain(|pallet| !pallet.panels.is_empty());
        panel
    }

    pub fn count(&self, model: usize) -> usize {
        self.0[model].iter().map(|pallet| pallet.panels.len()).sum()
    }

    /// Spoils the newest pallet, puts it first, and gives its lot.
    pub fn begin_bad_batch(&mut self) -> Option<String> {
        let pallets = &mut self.0[BAD_BATCH_MODEL];
        let mut pallet = pallets.pop_back()?;
        for panel in pallet.panels.iter_mut().step_by(BAD_BATCH_ONE_IN) {
            panel.fault = Some(BAD_BATCH_FAULT);
        }
        let lot = pallet.lot.clone();
        pallets.push_front(pallet);
        Some(lot)
    }

    pub fn remove(&mut self, lot: &str) {
        for pallets in &mut self.0 {
            pallets.retain(|pallet| pallet.lot != lot);
        }
    }
}
