//! Tells apart the models that share a form of label, by their EDID. Only what is safe for all of them is powered.

use super::choice::{Basis, Choice};
use super::job::Job;
use super::station::Station;
use super::unit::contained;
use crate::checks::{Provision, edid};
use crate::link::{BenchResult, StopSignal};
use crate::record::ErrorKind;
use crate::sim::Specimen;
use crate::spec::edid::Edid;
use crate::spec::{Model, Rail};
use crate::station::configure::listed_model::ListedModel;
use crate::station::error::{Refusal, StationError};

/// Says whether a panel of the model `other` takes a rail as the station sets it for `model`.
fn takes_rail(other: &Model, rail: Rail, model: &Model) -> bool {
    let rating = other.rating(rail);
    (rating.min..=rating.max).contains(&model.rating(rail).test)
        && other.ratings.signal_max_v >= model.ratings.signal_max_v
}

/// Two models that are lit at the same voltages, in the same order and with the same waits cannot harm each other.
fn is_lit_alike(other: &Model, model: &Model) -> bool {
    let sequence = |model: &Model| {
        Vec::from_iter(
            model
                .intervals()
                .map(|row| (row.from, row.to, row.limit.min, row.limit.max)),
        )
    };
    Rail::BOTH
        .into_iter()
        .all(|rail| takes_rail(other, rail, model))
        && sequence(other) == sequence(model)
}

impl Station {
    /// Says whether every model that the label fits may have its EDID read in the way of `model`.
    fn is_read_safely_as(&self, model: &Model, choice: &Choice) -> bool {
        choice
            .fitting
            .iter()
            .all(|ListedModel { model: other, .. }| {
                if self.rig.bench.reads_edid_lit() {
                    return is_lit_alike(other, model);
                }
                !model.edid_runs_on_vcc()
                    || (takes_rail(other, Rail::Vcc, model)
                        && other.edid_runs_on_vcc()
                        && other.video_has_deadline() == model.video_has_deadline())
            })
    }

    /// Settles the model, or refuses the panel. The fixture is closed.
    pub(super) fn identify(
        &mut self,
        job: &Job,
        choice: &mut Choice,
        stop: &StopSignal,
    ) -> Result<(), StationError> {
        if choice.fitting.len() < 2 {
            return Ok(());
        }
        let read = self.read_edid_safely(job, choice, stop)?;
        let mut matching = choice.fitting.clone();
        matching.retain(
            |listed| matches!(&read, Some(Ok(found)) if edid::identifies(&listed.model, found)),
        );
        let Some(named) = choice.model() else {
            return match (&matching[..], read) {
                ([only], _) => Ok(choice.name(only, Basis::Edid)?),
                (_, Some(Err(error))) => Err(error.into()),
                _ => Err(choice.undecided().into()),
            };
        };
        if matching.iter().any(|listed| listed.is_of(&named.name)) {
            return Ok(());
        }
        // As the named model it would fail, although it is a good panel of another.
        if let Some(found) = matching.first() {
            let (asked, found) = (named.name.clone(), found.model.name.clone());
            return Err(Refusal::OtherModel { asked, found }.into());
        }
        // The run itself may record what is wrong with the EDID, if it goes no further than that.
        if let Some(terms) = self.terms(job, choice)? {
            self.refit(named, &terms.plan)?;
        }
        let stops_at_edid =
            self.plan.provides(Provision::Identity) && self.is_read_safely_as(named, choice);
        if stops_at_edid
            || choice
                .fitting
                .iter()
                .all(|other| is_lit_alike(&other.model, named))
        {
            return Ok(());
        }
        Err(choice.undecided().into())
    }

    /// Gives `None` if the station cannot read an EDID, or no way to do so is safe for every model.
    fn read_edid_safely(
        &mut self,
        job: &Job,
        choice: &Choice,
        stop: &StopSignal,
    ) -> Result<Option<BenchResult<Edid>>, StationError> {
        if self.rig.file.ddc.is_none() {
            return Ok(None);
        }
        let mut readers = choice.fitting.clone();
        readers.retain(|listed| self.is_read_safely_as(&listed.model, choice));
        let Some(first) = readers.first() else {
            return Ok(None);
        };
        // To change the model, the bench must be set up again.
        let present = &self.rig.model;
        let is_same_way = present.edid_runs_on_vcc() == first.model.edid_runs_on_vcc();
        if !is_same_way || !self.is_read_safely_as(present, choice) {
            self.refit(&first.model, &self.plan_of(first))?;
        }
        if let Some(simulator) = &self.rig.simulator {
            simulator.fit(&simulated_panel(job, choice), &job.label.serial);
        }
        let rig = &mut self.rig;
        rig.bench.pacer.obey(stop.clone());
        let read = contained(|| {
            rig.ready()?;
            edid::read(&rig.model, &mut rig.bench, true)
        });
        let powered_down = rig.bench.power.shut_down();
        if read.is_err() || powered_down.is_err() {
            rig.bench.distrust();
        }
        powered_down?;
        match read {
            Err(error) if error.kind == ErrorKind::Stopped => Err(error.into()),
            read => Ok(Some(read)),
        }
    }
}

/// A simulated panel is of the model that was named. Otherwise the last digit of its label decides.
fn simulated_panel(job: &Job, choice: &Choice) -> Specimen {
    let digit = job
        .label
        .serial
        .chars()
        .rev()
        .find_map(|letter| letter.to_digit(10));
    let by_digit = &choice.fitting[digit.unwrap_or(0) as usize % choice.fitting.len()].model;
    let rules = choice.model().unwrap_or(by_digit).edid.as_ref();
    let reference = rules.and_then(|rules| rules.accepted().next());
    Specimen {
        edid: job
            .specimen
            .edid
            .clone()
            .or(reference.map(|accepted| accepted.reference.bytes().to_vec())),
        ..job.specimen.clone()
    }
}
