//! All that happens between a scan and its run: the choice of model, the gates, the route check and the fixture's lid.

use super::choice::{Basis, Choice, Terms};
use super::job::Job;
use super::sharing::Question;
use super::station::Station;
use crate::base::names;
use crate::link::StopSignal;
use crate::lot::Lot;
use crate::record::Panel;
use crate::station::error::{Gate, StationError};
use crate::station::event::Event;
use crate::store::Detail;

pub(super) struct Admission {
    terms: Terms,
    /// Its label is read by the chosen model's form, and its lot is the chosen one.
    pub job: Job,
    pub question: Question,
    pub operator: Option<String>,
    pub carton: Option<String>,
    pub lot: Option<Lot>,
    /// The lot's name as it was given, whether or not such a lot was opened.
    pub tag: Option<String>,
    pub golden: bool,
    pub panel: Panel,
    /// The route check's outcome, in the words of the record.
    pub route: Option<&'static str>,
    pub chosen_by: Option<Basis>,
}

impl Station {
    /// Leaves the station fitted to the panel's model and plan.
    pub(super) fn admit_panel(
        &mut self,
        job: &Job,
        stop: &StopSignal,
    ) -> Result<Admission, StationError> {
        if job.chooses_model && self.lacks_badge(job) {
            return Err(StationError::Gated(vec![Gate::SignIn]));
        }
        let mut choice = self.first_choice(job)?;
        // The gates come as early as the terms are known, so that nobody is asked about a panel that is blocked anyway.
        let awaits_route = job.chooses_model
            && self.line.route.is_some()
            && choice.basis() != Some(Basis::KnownPanel);
        let mut admission = None;
        if !awaits_route {
            admission = self.pass_gates(job, &choice, None)?;
        }
        let route = self.check_route(job, &mut choice, stop)?;
        admission = self.pass_gates(job, &choice, admission)?;

        let tell = self.tell.clone();
        if let Some(fixture) = self.fixture()? {
            fixture.begin(stop, |awaited| tell(Event::Awaiting(awaited)))?;
        }
        self.check_lid_opened(&job.label.serial)?;
        self.identify(job, &mut choice, stop)?;
        let admission = self
            .pass_gates(job, &choice, admission)?
            .ok_or_else(|| choice.undecided())?;

        let model = Box::new((*self.rig.model).clone());
        (self.tell)(Event::Chosen(model, self.plan.name.clone()));
        Ok(Admission {
            route,
            chosen_by: if job.chooses_model {
                choice.basis()
            } else {
                None
            },
            ..admission
        })
    }

    /// Gives `None` while the model is not known. The gates are not passed again if the terms are the same as before.
    fn pass_gates(
        &mut self,
        job: &Job,
        choice: &Choice,
        earlier: Option<Admission>,
    ) -> Result<Option<Admission>, StationError> {
        let Some((terms, model)) = self.terms(job, choice)?.zip(choice.model()) else {
            return Ok(None);
        };
        self.refit(model, &terms.plan)?;
        if earlier
            .as_ref()
            .is_some_and(|earlier| earlier.terms == terms)
        {
            return Ok(earlier);
        }
        let mut job = Job {
            lot: terms.lot.clone(),
            ..job.clone()
        };
        if job.chooses_model {
            let serial = &job.label.serial;
            job.label = self
                .rig
                .model
                .label
                .decode(serial)
                .map_err(|bad| bad.explain(serial))?;
        }
        let question = self.ask_central(&job)?;
        if let blocked @ [_, ..] = &self.gates(Some(&job))?[..] {
            return Err(StationError::Gated(blocked.to_vec()));
        }
        let operator = self.operator(&job)?;
        let carton = names::optional_name("the carton", job.carton.as_deref())?;
        let lot = self.known_lot(job.lot.as_deref())?;
        if let Some(lot) = &lot
            && let Err(why) = lot.admits(&self.rig.model, &self.plan.name)
        {
            // The screen must not go on asking for panels of a lot that was closed meanwhile.
            if lot.closing.is_some() {
                (self.tell)(Event::Lot(Some(Box::new(lot.clone()))));
            }
            return Err(why.into());
        }
        let tag = names::optional_name("the lot", job.lot.as_deref())?;
        let golden = self.is_known_panel(&job.label.serial);
        let mut panel = Panel::default();
        if !golden {
            let records = self.store.records();
            panel = records.panel(&job.label.serial, Detail::Measurements)?;
            self.check_membership(&job, lot.as_ref(), &panel)?;
        }
        Ok(Some(Admission {
            terms,
            job,
            question,
            operator,
            carton,
            lot,
            tag,
            golden,
            panel,
            route: None,
            chosen_by: None,
        }))
    }
}
