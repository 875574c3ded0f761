//! Running: one unit after another, from scan to saved record.

mod admission;
pub mod bring_up;
pub mod calibrate;
mod choice;
mod clock_check;
mod deliveries;
mod gates;
mod identify;
pub mod job;
mod known_panels;
mod line;
mod opening;
mod overlap;
mod retake;
mod same_panel;
mod second_opinion;
mod sharing;
pub mod shift;
pub mod station;
pub mod supervisors;
pub mod unit;
pub(super) mod upkeep;

use super::configure::file::StationFile;
use super::error::{Refusal, StationError};
use super::event::Event;
use crate::base::barcode::bare_code;
use crate::base::hash::{sha256, unique_id};
use crate::link::{BenchResult, StopSignal};
use crate::lot::Lot;
use crate::record::{self, Fact, Panel, Run, RunHeader};
use crate::sim::Simulator;
use crate::store::StoreResult;
use crate::store::running::Holder;
use admission::Admission;
use job::Job;
use station::Station;
use std::borrow::Borrow;

impl Station {
    /// Makes the bench safe and sets it up, ahead of the first unit.
    pub fn wake(&mut self, stop: StopSignal) -> BenchResult<()> {
        self.rig.bench.pacer.obey(stop);
        let ready = self.rig.ready();
        (self.tell)(Event::Instruments(self.rig.health(ready.as_ref().err())));
        ready
    }

    /// Tests one unit, and gives its run once that is on disk.
    pub fn test(&mut self, job: Job, stop: StopSignal) -> Result<Run, StationError> {
        let cycle = job.cycle;
        if let Some(fixture) = &self.line.fixture {
            fixture.light(None);
        }
        let outcome = self.test_unit(job, stop);
        self.tell_line(cycle, &outcome);
        outcome
    }

    /// Gives the carton that the operator was told to pull this panel from.
    fn carton_drawn(&self, lot: &Lot, serial: &str, panel: &Panel) -> StoreResult<Option<String>> {
        // Other fixtures may have moved the draw on since this panel's first run.
        let mut earlier = panel
            .runs
            .iter()
            .filter(|run| run.header.lot.as_ref() == Some(&lot.name));
        if let Some(carton) = earlier.find_map(|run| run.header.carton.clone()) {
            return Ok(Some(carton));
        }
        let turn = match lot.sample.turn_of(serial) {
            Some(turn) => turn,
            None => lot.sample.next_turn(&self.store.under_way_in(&lot.name)?),
        };
        Ok(lot.pull(turn).and_then(|pull| pull.code))
    }

    fn test_unit(&mut self, job: Job, stop: StopSignal) -> Result<Run, StationError> {
        let serial = job.label.serial.clone();
        let claim = self.store.claim(&serial, &self.rig.file.name)?;
        let _claim = claim.map_err(|Holder(station)| Refusal::Running { serial, station })?;
        let Admission {
            job,
            question,
            operator,
            carton,
            lot,
            tag,
            golden,
            panel,
            route,
            chosen_by,
            ..
        } = self.admit_panel(&job, &stop)?;
        let packed_in = panel.packings.last().and_then(|row| row.carton.clone());
        let sorting = lot.as_ref().filter(|lot| lot.closing.is_some());
        let drawn_from = match &lot {
            Some(lot) if sorting.is_none() && lot.packing_list.is_empty() => {
                self.carton_drawn(lot, &job.label.serial, &panel)?
            }
            _ => None,
        };
        self.note_model()?;
        let known_bad = self
            .known_bad(&job.label.serial)
            .map(|sample| sample.fails.join(" "));
        let overrides = self.use_overrides(&job.label.serial);
        if let Some(simulator) = &self.rig.simulator {
            simulator.fit(&job.specimen, &job.label.serial);
        }
        self.rig.bench.pacer.obey(stop);
        self.rig.bench.unit.serial = job.label.serial.clone();
        let label_warning = job.label.warning_on(record::now().date_naive());
        let header = RunHeader {
            id: unique_id(),
            serial: job.label.serial,
            manufactured: job.label.date,
            model: self.rig.model.name.clone(),
            plan: self.plan.name.clone(),
            station: self.rig.file.name.clone(),
            operator,
            lot: lot.as_ref().map(|lot| lot.name.clone()).or(tag),
            carton: carton
                .as_deref()
                .map(bare_code)
                .or(packed_in)
                .or(drawn_from),
            golden,
            stress: job.stress,
            simulated: self.rig.file.is_simulated(),
            started: record::now(),
            software: record::SOFTWARE.to_owned(),
            limits_sha256: sha256(&self.rig.model.source),
            station_sha256: sha256(&self.rig.file.source),
        };

        let facts = [
            (
                Fact::LIMITS_FILE,
                Some(self.rig.model.origin_text().to_owned()),
            ),
            (Fact::LABEL_WARNING, label_warning.clone()),
            (
                Fact::LABEL_YEARS,
                job.label.assumed_years.map(|years| years.to_string()),
            ),
            (Fact::NOT_TESTED, joined(&self.plan.not_tested, " ")),
            (Fact::WITHOUT_RULES, joined(&self.plan.without_rules, " ")),
            (Fact::METER_CORRECTION, corrections(&self.rig.file)),
            (Fact::OVERRIDES, overrides),
            (Fact::KNOWN_BAD, known_bad),
            (Fact::SORTING, sorting.map(|lot| lot.name.clone())),
            (Fact::BY_HAND, joined(&self.plan.by_hand, " ")),
            (Fact::ROUTE, route.map(str::to_owned)),
            (
                Fact::MODEL_CHOSEN_BY,
                chosen_by.map(|basis| basis.to_string()),
            ),
            (Fact::PLC_CYCLE, job.cycle.map(|cycle| cycle.0.to_string())),
        ];
        let facts = facts
            .into_iter()
            .filter_map(|(key, value)| Some(Fact::new(key, value?)))
            .chain(self.upkeep_facts()?)
            .collect();
        if let Some(warning) = label_warning {
            self.warn(warning);
        }
        self.announce_lot(lot.as_ref(), Some(&header.id));
        let run = self.run(header, facts, panel.runs.last(), question)?;
        let run = self.reviewed(run);
        for harm in self.rig.simulator.iter().flat_map(Simulator::harms) {
            self.warn(format!("the simulated panel noticed that {harm}"));
        }
        self.update_copies();
        self.deliveries.nudge(&*self.tell);
        // The verdict is saved. An error in reading the records now must not take it back.
        let lot = lot.and_then(|lot| Lot::load(&self.store, &lot.name).ok().flatten());
        (self.tell)(Event::Lot(lot.map(Box::new)));
        if let Ok(Some(alarm)) = self.repeated_failure() {
            (self.tell)(Event::Notice(alarm));
        }
        if golden {
            for gate in self.known_panel_gates().unwrap_or_default() {
                self.warn(gate.to_string());
            }
        }
        Ok(run)
    }
}

/// Lists the moved meter's correction, and then each probe's under its name.
fn corrections(file: &StationFile) -> Option<String> {
    let mut all = Vec::new();
    if file.meter.is_some()
        && let Some(correction) = file.meter_entry().and_then(|entry| entry.correction)
    {
        all.push(correction.to_string());
    }
    for name in file.probes.keys() {
        if let Some(correction) = file.entry(name).correction {
            all.push(format!("{}: {correction}", name.0));
        }
    }
    joined(&all, "; ")
}

fn joined(words: &[impl Borrow<str>], separator: &str) -> Option<String> {
    if words.is_empty() {
        return None;
    }
    Some(words.join(separator))
}
