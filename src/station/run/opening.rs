//! Opens a station, and fits it to another model or plan between two panels.

use super::deliveries::Deliveries;
use super::station::{FactoryLine, Station};
use super::{calibrate, gates, upkeep};
use crate::spec::Model;
use crate::station::configure::setup::Setup;
use crate::station::error::StationError;
use crate::station::event::{Event, Frontend, Notice};
use crate::station::rig::plan::Plan;
use crate::station::rig::{Rig, cautions};
use crate::store::central::Inquirer;
use crate::store::{Store, share_warning};

impl Station {
    /// Opens the station without touching any instrument.
    pub fn open(setup: Setup, frontend: Frontend) -> Result<Self, StationError> {
        setup.file.check_listed(&setup.model)?;
        gates::check_pinned_limits(&setup.file, &setup.model)?;
        let mut rig = Rig::new(&setup, &frontend)?;
        let plan_name = setup.plan_for(setup.file.listed(&setup.model.name));
        // A plan that cannot be run is refused before any records are made.
        Plan::new(&plan_name, &rig)?;
        let store = Store::open(&setup.data, rig.file.is_simulated())?;
        calibrate::load(&mut rig, Some(&store))?;
        let plan = Plan::new(&plan_name, &rig)?;
        setup.file.remember_in(store.folder());
        let start_inquirer = |entry| Inquirer::start(entry, &setup.data, &setup.file.name);
        let station = Self {
            store,
            inquirer: setup.file.central.clone().map(start_inquirer),
            is_in_outage: false,
            deliveries: Deliveries::start(&setup.file, &setup.data),
            line: FactoryLine::new(&setup),
            is_signed_in: false,
            rig,
            plan,
            tell: frontend.tell.clone(),
            granted: Vec::new(),
            setup,
            frontend,
        };
        station.update_copies();
        station.warn_of_calibration();
        let mut notices = Vec::from_iter(upkeep::label_years_notice(&station.rig.file));
        notices.extend(share_warning(station.store.folder()).map(Notice::Caution));
        notices.extend(cautions::cautions(&station.rig, &station.plan));
        for (rig, plan) in station.fit_each_listed()? {
            let mut own = cautions::cautions(&rig, &plan);
            own.retain(|notice| !notices.contains(notice));
            notices.extend(own);
        }
        for notice in notices {
            (station.tell)(Event::Notice(notice));
        }
        Ok(station)
    }

    /// A listed model that this bench cannot test is refused now, and not when its first panel comes.
    pub(super) fn fit_each_listed(&self) -> Result<Vec<(Rig, Plan)>, StationError> {
        let listed = self.setup.file.models.iter();
        listed
            .map(|listed| self.fitted(&listed.model, &self.plan_of(listed), &Frontend::unwatched()))
            .collect()
    }

    fn fitted(
        &self,
        model: &Model,
        plan: &str,
        frontend: &Frontend,
    ) -> Result<(Rig, Plan), StationError> {
        gates::check_pinned_limits(&self.setup.file, model)?;
        let setup = Setup {
            model: model.clone(),
            ..self.setup.clone()
        };
        let mut rig = Rig::new(&setup, frontend)?;
        calibrate::load(&mut rig, Some(&self.store))?;
        let plan = Plan::new(plan, &rig)?;
        Ok((rig, plan))
    }

    /// Another model has other ratings, so its bench is built and set up afresh. If that is refused, nothing changes.
    pub(super) fn refit(&mut self, model: &Model, plan: &str) -> Result<(), StationError> {
        if model.source != self.rig.model.source {
            let (mut rig, plan) = self.fitted(model, plan, &self.frontend)?;
            rig.lock = std::mem::take(&mut self.rig.lock);
            (self.rig, self.plan) = (rig, plan);
        } else if plan != self.plan.name {
            self.plan = Plan::new(plan, &self.rig)?;
        }
        Ok(())
    }
}
