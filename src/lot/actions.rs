//! Opening a lot, and adding to it.

use super::error::{LotError, refuse};
use super::naming::{self, Named, is_same_supplier};
use super::switching::{self, Next, Past};
use super::{CartonOwners, Disposal, Lot, LotDecision, Progress, Terms, closings, draw};
use crate::analysis::sampling::{self, AQLS, LEVELS, Severity};
use crate::base::barcode::bare_code;
use crate::base::error::{InputError, excerpt};
use crate::base::hash::sha256;
use crate::base::names;
use crate::record::{AuditEvent, DefectClass, EventKind};
use crate::spec::Model;
use crate::spec::label::BadLabel;
use crate::store::{Records, Store, StoreError};
use indexmap::IndexSet;
use serde::Deserialize;
use serde_json::json;

pub struct Delivery {
    pub supplier: String,
    pub order: Option<String>,
    pub size: u32,
    pub plan: String,
    /// An index into `LEVELS`.
    pub level: usize,
    /// The indexes into `AQLS` for major and for minor defects.
    pub aqls: [usize; 2],
    pub resubmitted: bool,
    pub may_reduce: bool,
    /// Why inspection resumes, after it had stopped.
    pub resume: Option<String>,
    /// Whether the user confirms that this is a new supplier, although a known one has a similar name.
    pub is_new_supplier: bool,
}

impl Lot {
    pub fn find_open(store: &Store, name: &str) -> Result<Self, LotError> {
        let lot = Self::find(store, name)?;
        if lot.closing.is_some() {
            return refuse(format!("lot {} is closed", excerpt(&lot.name)));
        }
        Ok(lot)
    }

    /// Checks that no record of the lot was altered or removed, before the lot is accepted or reported on.
    pub fn check_records(&self, records: &dyn Records) -> Result<(), StoreError> {
        if !self.sample.altered.is_empty() {
            let serials: Vec<String> = self.sample.altered.iter().cloned().collect();
            return Err(records.altered(&serials, "the lot's result cannot be trusted"));
        }
        records.check_nothing_is_missing()
    }

    /// Refuses a run that would carry this lot's name and not count towards it, or be judged by other limits.
    pub fn admits(&self, model: &Model, plan: &str) -> Result<(), InputError> {
        let terms = &self.terms;
        let pinned = terms
            .limits_sha256
            .as_ref()
            .or(self.sample.limits_files.first());
        let why = if self.closing.is_some() && self.disposal() != Some(Disposal::Sort) {
            match self.decision() {
                LotDecision::Reject => "is closed as REJECT. Keep its panels apart, and do not test them without the lot; \
                    QA can have them sorted, with `lot dispose`",
                _ => "is closed; open a new lot, or test without one",
            }
            .to_owned()
        } else if terms.model != model.name || terms.plan != plan {
            format!(
                "is of {}, by the {} plan; test with those",
                terms.model, terms.plan
            )
        } else if let Some(pinned) = pinned
            && *pinned != sha256(&model.source)
            && !model.supersedes(pinned)
        {
            let origin = model.origin_text();
            format!(
                "is pinned to other limits than these ({origin}); give --model the file whose SHA-256 is {pinned}"
            )
        } else {
            return Ok(());
        };
        let name = excerpt(&self.name);
        Err(InputError::new(format!("lot {name} {why}")))
    }
}

/// Applies the switching rules to a supplier's past lots. A resubmitted lot does not count, nor does a class that was still
/// undecided when its lot was closed.
fn next_severity(
    store: &Store,
    supplier: &str,
    model: &str,
    class: DefectClass,
) -> Result<Next, StoreError> {
    let past = |event: AuditEvent| {
        let details = &event.details;
        let is_same =
            is_same_supplier(details["supplier"].as_str()?, supplier) && details["model"] == model;
        if !is_same || details["resubmitted"] != false {
            return None;
        }
        let is_rejected_by_qa =
            class == DefectClass::Major && details["rejected_for_major"] == true;
        let progress = Progress::deserialize(&details["classes"][class as usize]).ok()?;
        Some(Past {
            severity: progress.plan.severity,
            accepted: !is_rejected_by_qa && progress.accepted?,
            clean: !is_rejected_by_qa && progress.defective <= progress.plan.accept,
        })
    };
    let history: Vec<Past> = closings(store, None)?
        .into_iter()
        .filter_map(past)
        .collect();
    Ok(switching::next(&history))
}

/// Opens a lot, and also says whether QA could have chosen reduced inspection.
pub fn open(
    store: &Store,
    name: &str,
    model: &Model,
    delivery: Delivery,
    who: Option<&str>,
) -> Result<(Lot, bool), LotError> {
    let Delivery {
        supplier,
        order,
        size,
        plan,
        level,
        aqls,
        resubmitted,
        may_reduce,
        resume,
        is_new_supplier,
    } = delivery;
    let name = names::name("the lot", name)?;
    let supplier = names::name("the supplier", &supplier)?;
    let order = names::optional_name("the order", order.as_deref())?;
    let resume = resume
        .map(|reason| names::remark("the reason", &reason))
        .transpose()?;
    if matches!(naming::resolve(store, &name)?, Named::Lot(_)) || naming::is_on_a_run(store, &name)?
    {
        return refuse(format!(
            "the name `{name}` is in use; choose another, and for a lot that has come back add --resubmitted"
        ));
    }
    if !is_new_supplier {
        naming::check_supplier(store, &supplier)?;
    }
    let mut could_reduce = false;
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
                    "five of {supplier}'s lots were rejected for {class} defects under tightened inspection, so inspection has stopped; once the cause is fixed, add --resume REASON"
                ));
            }
        };
        Ok(sampling::plan(size, level, aqls[class as usize], severity))
    };
    let plans = [plan_for(DefectClass::Major)?, plan_for(DefectClass::Minor)?];
    let mut details = json!(Terms {
        supplier,
        order,
        model: model.name.clone(),
        limits_sha256: Some(sha256(&model.source)),
        size,
        plan,
        level: LEVELS[level].to_owned(),
        resubmitted,
        per_carton: model.label.panels_per_carton.unwrap_or(size),
        plans,
        draw: draw::draw(size, &plans),
    });
    details["resume"] = json!(resume);
    store.add_audit_event(&AuditEvent::new(EventKind::LOT_OPENED, &name, who, details))?;
    Ok((Lot::find(store, &name)?, could_reduce))
}

/// Changes a lot's size and draws a new sample. This is refused once a panel has been tested, since its result could then
/// influence the plan.
pub fn resize(store: &Store, name: &str, size: u32, who: Option<&str>) -> Result<Lot, LotError> {
    let mut lot = Lot::find_open(store, name)?;
    if naming::is_on_a_run(store, &lot.name)? {
        return refuse(format!(
            "testing of lot {} has begun, so its size cannot change; close it, and open another",
            lot.name
        ));
    }
    if lot.packing_list.len() > size as usize {
        return refuse(format!(
            "its packing list has {} panels, which is more than that; check the size",
            lot.packing_list.len()
        ));
    }
    lot.terms.size = size;
    if lot.cartons.len() > lot.cartons_expected() {
        return refuse(format!(
            "{} cartons were scanned, which hold more than that; check the size",
            lot.cartons.len()
        ));
    }
    let terms = &mut lot.terms;
    for plan in &mut terms.plans {
        let level = LEVELS.iter().position(|level| *level == terms.level);
        let Some((level, aql)) = level.zip(AQLS.iter().position(|&aql| aql == plan.aql)) else {
            return refuse(format!(
                "lot {} has a sampling plan that this release does not know",
                lot.name
            ));
        };
        *plan = sampling::plan(size, level, aql, plan.severity);
    }
    terms.draw = draw::draw(size, &terms.plans);
    let mut details = json!(terms);
    details["turn"] = json!(
        store
            .audit_events(EventKind::LOT_RESIZED, Some(&lot.name))?
            .len()
    );
    let event = AuditEvent::new(EventKind::LOT_RESIZED, &lot.name, who, details);
    store.add_audit_event(&event)?;
    Lot::find(store, &lot.name)
}

pub fn add_note(store: &Store, name: &str, text: &str, who: &str) -> Result<Lot, LotError> {
    let lot = Lot::find(store, name)?;
    let details = json!({"reason": names::remark("the note", text)?});
    let event = AuditEvent::new(EventKind::LOT_NOTE, &lot.name, Some(who), details);
    store.add_audit_event(&event)?;
    Lot::find(store, &lot.name)
}

/// A carton that is scanned twice counts once.
pub fn add_cartons(
    store: &Store,
    name: &str,
    scanned: &[String],
    who: Option<&str>,
) -> Result<Lot, LotError> {
    let lot = Lot::find_open(store, name)?;
    for code in scanned {
        names::name("the carton", code)?;
    }
    let listed = lot.listed_cartons();
    if let Ok(model) = Model::find(&lot.terms.model)
        && let Some(wrong) = scanned
            .iter()
            .filter(|code| !listed.contains(&*bare_code(code)))
            .find(|code| model.label.decode(code) != Err(BadLabel::Carton))
    {
        return refuse(format!(
            "`{}` is not the code of a carton of {}; scan the carton's own label",
            excerpt(wrong),
            lot.terms.model
        ));
    }
    let new: IndexSet<String> = scanned
        .iter()
        .map(|code| bare_code(code))
        .filter(|code| !lot.cartons.contains(code))
        .collect();
    let owners = CartonOwners::load(store)?;
    for code in &new {
        for owner in owners.of(code) {
            if let Some(other) = Lot::load(store, owner)? {
                lot.check_claim(&format!("the carton {}", excerpt(code)), &other)?;
            }
        }
        if lot.is_listed_whole() && !listed.is_empty() && !listed.contains(code.as_str()) {
            return refuse(format!(
                "the carton {} is not on the packing list of lot {}; check the carton, or import a corrected list",
                excerpt(code),
                lot.name
            ));
        }
    }
    if lot.cartons.len() + new.len() > lot.cartons_expected() {
        return refuse(format!(
            "{} panels fill {} cartons, and that would be more; check the lot's size",
            lot.terms.size,
            lot.cartons_expected()
        ));
    }
    if !new.is_empty() {
        let event = AuditEvent::new(EventKind::LOT_CARTONS, &lot.name, who, json!(new));
        store.add_audit_event(&event)?;
    }
    Lot::find(store, name)
}
