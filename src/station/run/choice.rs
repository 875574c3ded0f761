//! Which model, plan and lot a scanned panel is tested by. Nothing here touches an instrument.

use super::job::Job;
use super::station::Station;
use crate::base::barcode::bare_code;
use crate::base::error::excerpt;
use crate::factory::route::Wishes;
use crate::lot::{self, Lot, Named};
use crate::spec::{Model, built_in_name};
use crate::station::configure::listed_model::ListedModel;
use crate::station::configure::plans;
use crate::station::configure::setup::Setup;
use crate::station::error::{Refusal, StationError};
use crate::store::{Detail, StoreResult};

/// What named the model.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Basis {
    Label,
    KnownPanel,
    PackingList,
    Recipe,
    Route,
    Edid,
}

crate::base::stored_words!(Basis {
    Label = "label",
    KnownPanel = "known-panel",
    PackingList = "packing-list",
    Recipe = "recipe",
    Route = "route",
    Edid = "edid",
});

pub(super) struct Choice {
    /// One entry for each model whose form the label fits.
    pub fitting: Vec<ListedModel>,
    pub named: Option<(ListedModel, Basis)>,
    /// The open lot whose packing list has the panel.
    packed_in: Option<String>,
    plan_by_route: Option<String>,
    lot_by_route: Option<String>,
}

#[derive(Clone, PartialEq)]
pub(super) struct Terms {
    pub model: String,
    pub plan: String,
    pub lot: Option<String>,
}

impl Choice {
    pub fn model(&self) -> Option<&Model> {
        self.named.as_ref().map(|(listed, _)| &listed.model)
    }

    pub fn basis(&self) -> Option<Basis> {
        self.named.as_ref().map(|&(_, basis)| basis)
    }

    pub fn undecided(&self) -> Refusal {
        Refusal::Undecided(self.names_fitting())
    }

    fn names_fitting(&self) -> String {
        let names = self.fitting.iter().map(|listed| listed.model.name.as_str());
        Vec::from_iter(names).join(" / ")
    }

    /// Whatever names a model must agree with the label, and with all that named one before.
    pub fn name(&mut self, listed: &ListedModel, basis: Basis) -> Result<(), Refusal> {
        let name = &listed.model.name;
        let found = match self.model() {
            Some(model) if !listed.is_of(&model.name) => model.name.clone(),
            _ if !self.fitting.iter().any(|fitting| fitting.is_of(name)) => self.names_fitting(),
            // A recipe has chosen one of this model's entries.
            _ if self.basis() == Some(Basis::Recipe) => return Ok(()),
            _ => {
                self.named = Some((listed.clone(), basis));
                return Ok(());
            }
        };
        Err(Refusal::OtherModel {
            asked: name.clone(),
            found,
        })
    }
}

impl Station {
    /// Lists what this job may be tested as. A model that was set by hand keeps its own limits file.
    fn offered(&self, job: &Job) -> Vec<ListedModel> {
        let Setup { file, model, .. } = &self.setup;
        if job.chooses_model {
            return file.models.clone();
        }
        let entries = file
            .models
            .iter()
            .filter(|listed| listed.is_of(&model.name));
        let mut offered = Vec::from_iter(entries.map(|listed| ListedModel {
            model: model.clone(),
            ..listed.clone()
        }));
        if offered.is_empty() {
            offered.push(ListedModel::plain(model.clone()));
        }
        offered
    }

    /// Goes by the label, the station's known panels, the packing lists and the PLC's recipe.
    pub(super) fn first_choice(&self, job: &Job) -> Result<Choice, StationError> {
        let serial = &job.label.serial;
        let offered = self.offered(job);
        let mut fitting: Vec<ListedModel> = Vec::new();
        for listed in &offered {
            let fits =
                !job.chooses_model || self.setup.file.labels(&listed.model).decode(serial).is_ok();
            if fits
                && !fitting
                    .iter()
                    .any(|earlier| earlier.is_of(&listed.model.name))
            {
                fitting.push(listed.clone());
            }
        }
        let mut choice = Choice {
            named: match &fitting[..] {
                [only] => Some((only.clone(), Basis::Label)),
                _ => None,
            },
            fitting,
            packed_in: None,
            plan_by_route: None,
            lot_by_route: None,
        };
        let entry_of = |name: &str| offered.iter().find(|listed| listed.is_of(name));
        // A known panel comes in under whatever recipe the line is running.
        if let Some(listed) = self.models_of_known_panel(serial).find_map(entry_of) {
            choice.name(listed, Basis::KnownPanel)?;
            return Ok(choice);
        }
        if !self.setup.file.models.is_empty()
            && let Some(found) = self.models_of_known_panel(serial).next()
        {
            let (asked, found) = (choice.names_fitting(), found.to_owned());
            return Err(Refusal::OtherModel { asked, found }.into());
        }
        if job.chooses_model
            && let Some(lot) = self.packed_lot(serial)?
            && let Some(listed) = entry_of(&lot.terms.model)
        {
            choice.name(listed, Basis::PackingList)?;
            choice.packed_in = Some(lot.name);
        }
        if let Some(number) = job.recipe {
            let listed = offered.iter().find(|listed| listed.recipe == Some(number));
            choice.name(listed.ok_or(Refusal::NoRecipe(number))?, Basis::Recipe)?;
        }
        Ok(choice)
    }

    fn models_of_known_panel(&self, serial: &str) -> impl Iterator<Item = &str> {
        let rules = &self.setup.file.discipline;
        let golden = rules
            .golden
            .iter()
            .map(|panel| (&panel.serial, &panel.model));
        let bad = rules
            .known_bad
            .iter()
            .map(|panel| (&panel.serial, &panel.model));
        let code = bare_code(serial);
        golden
            .chain(bad)
            .filter(move |(known, _)| bare_code(known) == code)
            .map(|(_, model)| model.as_str())
    }

    fn packed_lot(&self, serial: &str) -> StoreResult<Option<Lot>> {
        let panel = self.store.records().panel(serial, Detail::Measurements)?;
        for packing in panel.packings.iter().rev() {
            if let Some(lot) = Lot::load(&self.store, &packing.lot)?
                && lot.closing.is_none()
            {
                return Ok(Some(lot));
            }
        }
        Ok(None)
    }

    /// A station with no `models` may meet a factory's system that has its own words for models and plans. Those are
    /// only warned of.
    pub(super) fn follow_route(
        &self,
        wishes: Wishes,
        job: &Job,
        choice: &mut Choice,
    ) -> Result<(), Refusal> {
        let file = &self.setup.file;
        let not_offered = |name: &str| Refusal::NotOffered(excerpt(name));
        let pass_over = |key: &str| {
            self.warn(format!("route check: the answer's `{key}` is nothing that this station knows, and is not used"))
        };
        for key in &wishes.passed_over {
            if !file.models.is_empty() {
                return Err(not_offered(key));
            }
            pass_over(key);
        }
        if let Some(name) = wishes.model {
            match self.offered(job).iter().find(|listed| listed.is_of(&name)) {
                Some(listed) => choice.name(listed, Basis::Route)?,
                None if file.models.is_empty() && built_in_name(&name).is_none() => {
                    pass_over("model")
                }
                None => return Err(not_offered(&name)),
            }
        }
        if let Some(plan) = wishes.plan {
            if plans::names(file).contains(&plan.to_lowercase()) {
                choice.plan_by_route = Some(plan.to_lowercase());
            } else if file.models.is_empty() {
                pass_over("plan");
            } else {
                return Err(not_offered(&plan));
            }
        }
        choice.lot_by_route = wishes.lot;
        Ok(())
    }

    fn opened_lot(&self, name: Option<&str>) -> StoreResult<Option<Lot>> {
        let Some(name) = name else {
            return Ok(None);
        };
        Ok(match lot::resolve(&self.store, name.trim())? {
            Named::Lot(lot) => Some(*lot),
            Named::Tag { .. } => None,
        })
    }

    pub(super) fn plan_of(&self, listed: &ListedModel) -> String {
        self.setup.plan_for(Some(listed))
    }

    /// Gives `None` while the model is not known.
    pub(super) fn terms(&self, job: &Job, choice: &Choice) -> StoreResult<Option<Terms>> {
        let Some((listed, _)) = &choice.named else {
            return Ok(None);
        };
        let own = choice.packed_in.clone().or(listed.lot.clone());
        let of_shift = self.opened_lot(job.lot.as_deref())?;
        let is_for_other_model = of_shift.is_some_and(|lot| !listed.is_of(&lot.terms.model));
        let lot = match (&choice.lot_by_route, own) {
            (Some(lot), _) => Some(lot.clone()),
            (None, Some(own)) if job.lot.is_none() || is_for_other_model => Some(own),
            (None, _) => job.lot.clone(),
        };
        let mut plan = self.plan_of(listed);
        if (job.follows_lot || lot != job.lot)
            && let Some(opened) = self.opened_lot(lot.as_deref())?
            && listed.is_of(&opened.terms.model)
        {
            plan = opened.terms.plan;
        }
        Ok(Some(Terms {
            model: listed.model.name.clone(),
            plan: choice.plan_by_route.clone().unwrap_or(plan),
            lot,
        }))
    }
}
