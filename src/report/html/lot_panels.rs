//! The tables of a lot's panels, with the holds that they have now.

use super::{Cell, Html, cell, table, verdict_cell};
use crate::base::barcode::bare_code;
use crate::hold::Holds;
use crate::lot::{Lot, Unit};
use crate::record::{DefectClass, HELD, Hold, Run, Status, Verdict};
use crate::store::{Detail, Records, StoreResult};
use indexmap::IndexMap;

pub struct State {
    pub status: Status,
    pub holds: Vec<Hold>,
    is_tested: bool,
}

impl State {
    fn is_held(&self) -> bool {
        !self.holds.is_empty()
    }
}

pub struct Panels<'a> {
    lot: &'a Lot,
    runs: &'a [Run],
    /// Each panel that was tested in the lot or is on its packing list, by its bare serial ID.
    pub states: IndexMap<String, State>,
}

impl<'a> Panels<'a> {
    pub fn load(records: &dyn Records, lot: &'a Lot, runs: &'a [Run]) -> StoreResult<Self> {
        let mut holds = Holds::load(records)?;
        let mut states = IndexMap::new();
        let tested = runs.iter().filter(|run| !run.header.golden);
        let tested = tested.map(|run| bare_code(&run.header.serial));
        for code in tested.chain(lot.packing_list.keys().cloned()) {
            if states.contains_key(&code) {
                continue;
            }
            let mut panel = records.panel(&code, Detail::Measurements)?;
            holds.mark_panel(&code, &mut panel)?;
            let state = State {
                status: panel.standing.status(),
                is_tested: panel.runs.iter().any(Run::counts),
                holds: panel.holds,
            };
            states.insert(code, state);
        }
        Ok(Self { lot, runs, states })
    }

    pub fn count(&self) -> usize {
        self.states.len()
    }

    pub fn count_held(&self) -> usize {
        self.states.values().filter(|state| state.is_held()).count()
    }

    /// Counts the panels that only a hold keeps from use. A failed panel that was scrapped says nothing against its lot.
    pub fn count_withheld(&self) -> usize {
        let held = self.states.values().filter(|state| state.is_held());
        held.filter(|state| state.status != Status::Fail).count()
    }

    pub fn holds(&self) -> Html {
        let mut counts = IndexMap::<(&str, &str), usize>::new();
        for hold in self.states.values().flat_map(|state| &state.holds) {
            *counts.entry((&hold.name, &hold.reason)).or_default() += 1;
        }
        let row = |((name, reason), count)| [cell(name), cell(count), cell(reason)];
        table(["Hold", "Panels", "Reason"], counts.into_iter().map(row))
    }

    /// Makes the cell for a panel's result. A hold replaces any result but a failure.
    fn result(&self, serial: &str, word: &'static str, has_failed: bool) -> Cell {
        let state = self.states.get(&bare_code(serial));
        match (state.is_some_and(State::is_held), has_failed) {
            (false, _) => verdict_cell(word),
            (true, false) => verdict_cell(HELD),
            (true, true) => Cell(super::tag("td.FAIL", format!("{word}, {HELD}"))),
        }
    }

    fn drawn_from(&self, turn: usize, unit: &Unit) -> String {
        let lot = self.lot;
        let mut runs = self.runs.iter();
        // A panel that was voided out of a closed lot has moved every later one up the draw.
        let is_shifted = lot.closing.is_some()
            && runs.any(|run| {
                run.review.void.is_some() && lot.sample.turn_of(&run.header.serial).is_none()
            });
        if let Some(pull) = lot.pull(turn)
            && !is_shifted
            && pull
                .serial
                .as_ref()
                .is_none_or(|serial| bare_code(serial) == bare_code(&unit.serial))
        {
            let carton = pull.code.unwrap_or(format!("carton {}", pull.carton));
            return format!("{carton}, slot {}", pull.slot);
        }
        let own = self
            .runs
            .iter()
            .filter(|run| run.header.serial == unit.serial);
        let mut cartons = own.filter_map(|run| run.header.carton.clone());
        cartons.next().unwrap_or_default()
    }

    pub fn sampled(&self) -> Html {
        let row = |(turn, unit): (usize, &Unit)| {
            let classes: Vec<_> = unit.sampled_for().map(DefectClass::word).collect();
            let verdict = unit.verdict();
            [
                cell(turn + 1),
                cell(&unit.serial),
                cell(self.drawn_from(turn, unit)),
                self.result(&unit.serial, verdict.word(), verdict == Verdict::Fail),
                cell(classes.join(", ")),
            ]
        };
        let headings = [
            "",
            "Serial ID",
            "Drawn from",
            "Verdict",
            "In the sample for",
        ];
        table(headings, self.lot.sample.units.iter().enumerate().map(row))
    }

    pub fn sorted(&self) -> Html {
        let row = |(serial, &status): (&String, &Status)| {
            [
                cell(serial),
                self.result(serial, status.word(), status == Status::Fail),
            ]
        };
        table(
            ["Serial ID", "Standing"],
            self.lot.sample.sorted.iter().map(row),
        )
    }

    /// Sums up the packing list for each carton.
    pub fn packed(&self) -> Html {
        let mut cartons = IndexMap::<&str, Vec<&State>>::new();
        for (code, row) in &self.lot.packing_list {
            let carton = row.carton.as_deref().unwrap_or("not stated");
            cartons.entry(carton).or_default().push(&self.states[code]);
        }
        let row = |(carton, states): (&str, Vec<&State>)| {
            let count = |counts: fn(&State) -> bool| {
                cell(states.iter().filter(|state| counts(state)).count())
            };
            [
                cell(carton),
                cell(states.len()),
                count(|state| state.is_tested),
                count(|state| state.status == Status::Fail),
                count(State::is_held),
            ]
        };
        table(
            ["Carton", "Listed", "Tested", "Failed", "Held"],
            cartons.into_iter().map(row),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hold::{Placed, Scope};
    use crate::lot::{self, Delivery, Listed, Listing};
    use crate::spec::Model;
    use crate::store::Store;

    #[test]
    fn a_packing_list_is_summed_up_by_carton_with_its_untested_panels_holds() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path(), true).unwrap();
        let delivery = Delivery {
            supplier: "Acme".to_owned(),
            order: None,
            size: 5,
            plan: "line".to_owned(),
            level: 5,
            aqls: [9, 9],
            resubmitted: false,
            may_reduce: false,
            resume: None,
            is_new_supplier: false,
        };
        lot::open(
            &store,
            "L1",
            &Model::find("BT140GW03").unwrap(),
            delivery,
            None,
        )
        .unwrap();
        let row = |(number, carton): (u32, &str)| Listed {
            serial: format!("A0CJ11-2-0000{number}"),
            carton: Some(carton.to_owned()),
            manufactured: None,
        };
        let rows = (1..).zip(["C1", "C1", "C1", "C2", "C2"]).map(row).collect();
        let lot = lot::add_packing_list(&store, "L1", rows, Listing::Add, None)
            .unwrap()
            .lot;
        let scope = Scope::Carton {
            carton: "C2".to_owned(),
        };
        store
            .add_audit_event(&Placed::placing_event(
                "H-7",
                &scope,
                "wet",
                Some("QA"),
                false,
            ))
            .unwrap();

        let panels = Panels::load(&store, &lot, &[]).unwrap();
        let cells = panels.packed().0.replace("</td>\n<td>", " ");
        assert!(
            cells.contains("C1 3 0 0 0") && cells.contains("C2 2 0 0 2"),
            "{cells}"
        );
        assert_eq!(panels.count_withheld(), 2);
    }
}
