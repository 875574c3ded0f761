//! Opening a lot, scanning its cartons, and closing it.

use super::switching::{self, Next, Past};
use super::{CARTONS, CLOSED, Lot, OPENED, Progress, Terms};
use crate::analysis::sampling::{self, LEVELS, Severity};
use crate::base::error::{InputError, excerpt};
use crate::base::hash::random;
use crate::record::{Deed, DefectClass};
use crate::spec::Model;
use crate::spec::label::{BadLabel, bare_code};
use crate::store::{Detail, Filter, Records, Store, StoreError};
use indexmap::IndexSet;
use serde_json::json;

#[derive(Debug, thiserror::Error)]
pub enum LotError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Store(#[from] StoreError),
}

fn refuse<T>(why: String) -> Result<T, LotError> {
    Err(InputError::new(why).into())
}

pub struct Delivery {
    pub supplier: String,
    pub order: Option<String>,
    pub size: u32,
    pub plan: String,
    /// Places in `LEVELS` and `AQLS`, the latter for major and for minor defects.
    pub level: usize,
    pub aqls: [usize; 2],
    pub resubmitted: bool,
    pub may_reduce: bool,
    /// Why inspection resumes, after it had stopped.
    pub resume: Option<String>,
}

impl Lot {
    pub fn find(records: &dyn Records, name: &str) -> Result<Self, LotError> {
        Self::load(records, name)?.map_or_else(
            || refuse(format!("no lot `{}` has been opened here; see `panelcheck lot open`", excerpt(name))),
            Ok,
        )
    }

    fn find_open(store: &Store, name: &str) -> Result<Self, LotError> {
        Some(Self::find(store, name)?)
            .filter(|lot| lot.closing.is_none())
            .map_or_else(|| refuse(format!("lot {name} is closed")), Ok)
    }

    /// Refuses a run that would carry this lot's name and not count towards it.
    pub fn admits(&self, model: &str, plan: &str) -> Result<(), InputError> {
        let why = match &self.terms {
            _ if self.closing.is_some() => "is closed; open a new lot, or test without one".to_owned(),
            terms if terms.model != model || terms.plan != plan => {
                format!("is of {}, by the {} plan; test with those", terms.model, terms.plan)
            }
            _ => return Ok(()),
        };
        Err(InputError::new(format!("lot {} {why}", self.name)))
    }
}

/// A resubmitted lot does not count, nor does a class that was still undecided when its lot was closed.
fn next_severity(store: &Store, supplier: &str, model: &str, class: DefectClass) -> Result<Next, StoreError> {
    let past = |deed: Deed| {
        let details = &deed.details;
        let is_same =
            details["supplier"].as_str()?.to_lowercase() == supplier.to_lowercase() && details["model"] == model;
        let Progress { plan, defective, accepted, .. } =
            serde_json::from_value(details["classes"][class as usize].clone()).ok()?;
        (is_same && details["resubmitted"] == false).then_some(Past {
            severity: plan.severity,
            accepted: accepted?,
            clean: defective <= plan.accept,
        })
    };
    Ok(switching::next(&store.deeds(CLOSED, None)?.into_iter().filter_map(past).collect::<Vec<_>>()))
}

/// Also says whether QA could have chosen reduced inspection.
pub fn open(
    store: &Store,
    name: &str,
    model: &Model,
    delivery: Delivery,
    who: Option<&str>,
) -> Result<(Lot, bool), LotError> {
    let Delivery { supplier, order, size, plan, level, aqls, resubmitted, may_reduce, resume } = delivery;
    let tagged = store.runs(&Filter { lot: Some(name.to_owned()), ..Filter::default() }, Detail::Measurements)?;
    if Lot::load(store, name)?.is_some() || !tagged.is_empty() {
        return refuse(format!(
            "the name `{name}` is in use; choose another, and for a lot that has come back add --resubmitted"
        ));
    }
    let (supplier, mut could_reduce) = (supplier.trim().to_owned(), false);
    let mut plan_for = |class: DefectClass| {
        let severity = match next_severity(store, &supplier, &model.name, class)? {
            Next::At(Severity::Reduced) if resubmitted => Severity::Normal,
            Next::At(severity) => severity,
            Next::MayReduce if may_reduce && !resubmitted => Severity::Reduced,
            Next::MayReduce => {
                could_reduce = !resubmitted;
                Severity::Normal
            }
            Next::Stopped if resume.is_some() => Severity::Tightened,
            Next::Stopped => {
                return refuse(format!(
                    "five of {supplier}'s lots were rejected for {class} defects under tightened inspection, so inspection has stopped; once the cause is mended, add --resume REASON"
                ));
            }
        };
        Ok(sampling::plan(size, level, aqls[class as usize], severity))
    };
    let plans = [plan_for(DefectClass::Major)?, plan_for(DefectClass::Minor)?];
    let (mut chance, mut draw) = (fastrand::Rng::with_seed(random()), IndexSet::new());
    while (draw.len() as u32) < plans[0].sample.max(plans[1].sample) {
        draw.insert(chance.u32(..size));
    }
    let (level, per_carton, draw) =
        (LEVELS[level].to_owned(), model.label.panels_per_carton, draw.into_iter().collect());
    let mut details = json!(Terms {
        supplier,
        order,
        model: model.name.clone(),
        size,
        plan,
        level,
        resubmitted,
        per_carton,
        plans,
        draw
    });
    details["resume"] = json!(resume);
    store.add_deed(&Deed::new(OPENED, name, who, details))?;
    Ok((Lot::find(store, name)?, could_reduce))
}

/// A carton that is scanned twice counts once.
pub fn add_cartons(store: &Store, name: &str, scanned: &[String], who: Option<&str>) -> Result<Lot, LotError> {
    let lot = Lot::find_open(store, name)?;
    let labels = Model::find(&lot.terms.model).ok().map(|model| model.label);
    if let Some(wrong) =
        scanned.iter().find(|code| labels.as_ref().is_some_and(|labels| labels.decode(code) != Err(BadLabel::Carton)))
    {
        return refuse(format!(
            "`{}` is not the code of a carton of {}; scan the carton's own label",
            excerpt(wrong),
            lot.terms.model
        ));
    }
    let new: IndexSet<String> =
        scanned.iter().map(|code| bare_code(code)).filter(|code| !lot.cartons.contains(code)).collect();
    if lot.cartons.len() + new.len() > lot.cartons_expected() {
        return refuse(format!(
            "{} panels fill {} cartons, and that would be more; check the lot's size",
            lot.terms.size,
            lot.cartons_expected()
        ));
    }
    if !new.is_empty() {
        store.add_deed(&Deed::new(CARTONS, name, who, json!(new)))?;
    }
    Lot::find(store, name)
}

pub fn close(store: &Store, name: &str, abandon: Option<&str>, who: Option<&str>) -> Result<Lot, LotError> {
    let lot = Lot::find_open(store, name)?;
    if lot.accepted().is_none() && abandon.is_none() {
        return refuse(format!("lot {name} is not decided yet; test the rest of its sample, or add --abandon REASON"));
    }
    let (Terms { supplier, model, resubmitted, .. }, classes) = (&lot.terms, lot.progress());
    let details = json!({"accepted": lot.accepted(), "supplier": supplier, "model": model, "resubmitted": resubmitted, "classes": classes, "reason": abandon});
    store.add_deed(&Deed::new(CLOSED, name, who, details))?;
    Lot::find(store, name)
}
