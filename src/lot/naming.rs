//! Finds the lot or the supplier that a typed name means.

use super::Lot;
use super::error::{LotError, refuse};
use crate::base::error::excerpt;
use crate::base::names::{
    by_nearness, is_near, is_typo, nearest_in_words, plain, same_but_for_case,
};
use crate::record::EventKind;
use crate::store::{Detail, Field, Filter, Records, StoreResult};

pub enum Named {
    Lot(Box<Lot>),
    /// No lot has this name. `nearest` is the most similar name of an open lot.
    Tag {
        nearest: Option<String>,
    },
}

pub fn resolve(records: &dyn Records, typed: &str) -> StoreResult<Named> {
    if let Some(lot) = Lot::load(records, typed)? {
        return Ok(Named::Lot(Box::new(lot)));
    }
    let mut names = Lot::names(records)?;
    if let Some(name) = names.iter().rfind(|name| same_but_for_case(name, typed))
        && let Some(lot) = Lot::load(records, name)?
    {
        return Ok(Named::Lot(Box::new(lot)));
    }
    for closing in super::closings(records, None)? {
        names.shift_remove(&closing.subject);
    }
    let nearest = by_nearness(typed, names.iter().map(String::as_str))
        .first()
        .map(|name| (*name).to_owned());
    Ok(Named::Tag { nearest })
}

impl Lot {
    pub fn find(records: &dyn Records, typed: &str) -> Result<Self, LotError> {
        if let Named::Lot(lot) = resolve(records, typed)? {
            return Ok(*lot);
        }
        let nearest = nearest_in_words(typed, Self::names(records)?.iter().map(String::as_str));
        let typed = excerpt(typed);
        refuse(format!(
            "no lot `{typed}` has been opened here ({nearest}); see `panelcheck lot list`"
        ))
    }

    /// Collects each spelling of the lot's name that a run carries, and the failures under a name that may be a typo for it.
    pub(super) fn find_tags(&mut self, records: &dyn Records) -> StoreResult<()> {
        let mut similar = records.names(Field::Lot)?;
        let is_open = self.closing.is_none();
        similar.retain(|name| {
            *name != self.name
                && (same_but_for_case(name, &self.name) || (is_open && is_typo(name, &self.name)))
        });
        if similar.is_empty() {
            return Ok(());
        }
        let opened = records.subjects(EventKind::LOT_OPENED)?;
        let mut typos = Vec::new();
        for tag in similar.into_iter().filter(|name| !opened.contains(name)) {
            if same_but_for_case(&tag, &self.name) {
                self.spellings.push(tag);
            } else {
                typos.push(tag);
            }
        }
        if typos.is_empty() {
            return Ok(());
        }
        let filter = Filter::named_any(Field::Lot, typos);
        records.each_run(&filter, Detail::Measurements, |run| {
            let header = &run.header;
            let is_in_scope = self.terms.apply_to(header) && header.started >= self.opened;
            if is_in_scope && run.counts() && run.counts_as_fail() {
                self.failed_under_typo
                    .insert(run.header.serial, run.header.lot.unwrap_or_default());
            }
            StoreResult::Ok(())
        })
    }

    /// Gives the filter that selects the lot's runs.
    pub fn filter(&self) -> Filter {
        Filter::named_any(Field::Lot, self.spellings.clone())
    }
}

/// Says whether any run carries this lot name.
pub(super) fn is_on_a_run(records: &dyn Records, name: &str) -> StoreResult<bool> {
    let tags = records.names(Field::Lot)?;
    Ok(tags.iter().any(|tag| same_but_for_case(tag, name)))
}

pub fn is_same_supplier(one: &str, other: &str) -> bool {
    plain(one) == plain(other)
}

/// Refuses a name that is close to a known supplier's. A new spelling would start at normal inspection, whatever the supplier's
/// history.
pub(super) fn check_supplier(records: &dyn Records, typed: &str) -> Result<(), LotError> {
    let openings = records.audit_events(EventKind::LOT_OPENED, None)?;
    let known: Vec<&str> = openings
        .iter()
        .filter_map(|event| event.details["supplier"].as_str())
        .collect();
    if known.iter().any(|name| is_same_supplier(name, typed)) {
        return Ok(());
    }
    match by_nearness(typed, known).first() {
        Some(name) if is_near(typed, name) => refuse(format!(
            "the supplier `{}` is new here, and close to `{}`, whose past lots set the severity; write that, or if it \
             is another supplier, add --new-supplier",
            excerpt(typed),
            excerpt(name)
        )),
        _ => Ok(()),
    }
}
