//! The random draw of the panels to pull from a lot's cartons.

use super::Lot;
use crate::analysis::sampling::SamplingPlan;
use crate::base::hash::{random, sha256};
use crate::record::DefectClass;
use indexmap::IndexSet;
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub struct Pull {
    /// Cartons are counted from 1, in the order in which they were scanned.
    pub carton: u32,
    pub code: Option<String>,
    pub slot: u32,
    /// A complete packing list names the panel itself.
    pub serial: Option<String>,
}

pub(super) fn draw(size: u32, plans: &[SamplingPlan; 2]) -> Vec<u32> {
    let mut generator = fastrand::Rng::with_seed(random());
    let mut draw = IndexSet::new();
    while (draw.len() as u32) < plans[0].sample.max(plans[1].sample) {
        draw.insert(generator.u32(..size));
    }
    draw.into_iter().collect()
}

impl Lot {
    pub fn pull(&self, turn: usize) -> Option<Pull> {
        let place = self.draw.get(turn)?;
        let per_carton = self.terms.per_carton.max(1);
        let mut pull = Pull {
            carton: place / per_carton + 1,
            code: self.cartons.get((place / per_carton) as usize).cloned(),
            slot: place % per_carton + 1,
            serial: None,
        };
        if let Some((_, row)) = self.packing_list.get_index(*place as usize)
            && self.is_listed_whole()
        {
            pull.serial = Some(row.serial.clone());
            if let Some(code) = &row.carton {
                let scanned = self.cartons.iter().position(|carton| carton == code);
                let listed = self.listed_cartons().get_index_of(code.as_str());
                let before = self.packing_list.values().take(*place as usize);
                pull.carton = scanned.or(listed).unwrap_or(0) as u32 + 1;
                pull.code = Some(code.clone());
                pull.slot = before.filter(|other| other.carton == row.carton).count() as u32 + 1;
            }
        }
        Some(pull)
    }

    /// Adds replacements to the draw. They follow from the recorded draw by a hash, so every release gets the same ones.
    pub(super) fn extend_draw(&mut self) {
        let needed = self
            .turns_needed(DefectClass::Major)
            .max(self.turns_needed(DefectClass::Minor));
        let seed = sha256(&format!("{:?}", self.terms.draw));
        let mut draw: IndexSet<u32> = self.terms.draw.iter().copied().collect();
        for attempt in 0u64.. {
            if draw.len() >= needed.min(self.terms.size as usize) {
                break;
            }
            let random_number = u64::from_str_radix(&sha256(&format!("{seed}{attempt}"))[..16], 16)
                .unwrap_or(attempt);
            draw.insert((random_number % u64::from(self.terms.size)) as u32);
        }
        self.draw = draw.into_iter().collect();
    }

    /// Gives the total number of panels that must be pulled to fill a class's sample.
    fn turns_needed(&self, class: DefectClass) -> usize {
        let units = &self.sample.units;
        match self.terms.plans[class as usize].sample as usize - self.sample.of(class).count() {
            0 => units
                .iter()
                .rposition(|unit| unit.is_sampled_for(class))
                .map_or(0, |last| last + 1),
            lacking => units.len() + lacking,
        }
    }
}
