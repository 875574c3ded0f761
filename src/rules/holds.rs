//! Placing and releasing holds. Anybody who gives a name may place one. A release is signed as a void is.

use super::signing::{Authority, SigningError};
use crate::base::barcode::bare_code;
use crate::base::error::{InputError, excerpt};
use crate::base::names::{self, nearest_in_words, same_but_for_case};
use crate::hold::{self, Holds, Placed, RESERVED_NAMES, Scope};
use crate::lot::{self, CartonOwners, ListChange, Named};
use crate::store::{Detail, Field, Records, Store, StoreError, StoreResult};
use chrono::Months;
use std::collections::BTreeSet;

#[derive(Debug, thiserror::Error)]
pub enum HoldError {
    #[error("a hold `{0}` is in force already; choose another name")]
    NameInUse(String),
    #[error(
        "names that begin with `{0}` are kept for the holds that place themselves; choose another"
    )]
    ReservedName(&'static str),
    #[error("no hold `{typed}` is in force ({nearest}); see `panelcheck hold list`")]
    NoSuchHold { typed: String, nearest: String },
    #[error(
        "that hold was not placed by name; a lot's hold ends with `lot dispose` or `lot overturn`, and a scrapping with `overturn`"
    )]
    NotByName,
    #[error("a range of dates ends before it begins; swap them")]
    ReversedDates,
    #[error(
        "no {what} `{typed}` is known ({nearest}); check it, or add --unknown to hold it before it is seen"
    )]
    Unknown {
        what: &'static str,
        typed: String,
        nearest: String,
    },
    #[error("the hold does not have {0}; check the list")]
    NotHeld(String),
    #[error(
        "this list would take {serial} out of the hold `{hold}`; release that panel from the hold first"
    )]
    EndedByList { serial: String, hold: String },
    #[error(transparent)]
    Signing(SigningError),
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Store(#[from] StoreError),
}

fn reserved_word(name: &str) -> Option<&'static str> {
    let first = name.split_whitespace().next()?;
    RESERVED_NAMES
        .into_iter()
        .find(|word| same_but_for_case(word, first))
}

fn in_force(records: &dyn Records) -> StoreResult<Vec<Placed>> {
    let mut placed = Placed::all(records)?;
    placed.retain(|hold| hold.released.is_none());
    Ok(placed)
}

/// Gives the holds in force that have this name. Two stations may each have placed one without hearing of the other.
pub fn find(records: &dyn Records, typed: &str) -> Result<Vec<Placed>, HoldError> {
    if reserved_word(typed).is_some() {
        return Err(HoldError::NotByName);
    }
    let (named, others): (Vec<Placed>, Vec<Placed>) = in_force(records)?
        .into_iter()
        .partition(|hold| same_but_for_case(&hold.name, typed));
    if named.is_empty() {
        return Err(HoldError::NoSuchHold {
            typed: excerpt(typed),
            nearest: nearest_in_words(typed, others.iter().map(|hold| hold.name.as_str())),
        });
    }
    Ok(named)
}

/// Gives the scope and the known panels of each hold with this name. The name may be that of a lot's hold.
pub fn panels_held_by(
    records: &dyn Records,
    typed: &str,
) -> Result<Vec<(Scope, BTreeSet<String>)>, HoldError> {
    if reserved_word(typed).is_some() {
        let mut of_lots = hold::of_lots(records)?.into_iter();
        if let Some((lot, _)) = of_lots.find(|(_, hold)| same_but_for_case(&hold.name, typed)) {
            let held = hold::held_by_lot(records, &lot.name)?;
            return Ok(vec![(Scope::Lot { lot: lot.name }, held)]);
        }
    }
    let mut found = Vec::new();
    for placed in find(records, typed)? {
        let held = placed.held(records)?;
        found.push((placed.scope, held));
    }
    Ok(found)
}

pub fn authority_to_release(store: &Store, holds: &[Placed]) -> Result<Authority, HoldError> {
    let authority = Authority::over(store, &[])?;
    if holds.iter().any(|hold| hold.is_supervised) && !authority.needs_pin() {
        return Err(HoldError::Signing(SigningError::NoSupervisorHere));
    }
    Ok(authority)
}

pub fn new_name(store: &Store, typed: &str) -> Result<String, HoldError> {
    let name = names::name("the hold", typed)?;
    if let Some(word) = reserved_word(&name) {
        return Err(HoldError::ReservedName(word));
    }
    let mut placed = in_force(store)?.into_iter();
    match placed.find(|hold| same_but_for_case(&hold.name, &name)) {
        Some(hold) => Err(HoldError::NameInUse(excerpt(&hold.name))),
        None => Ok(name),
    }
}

/// Whether a hold may name a lot, a carton or an instrument that the records do not have.
#[derive(Clone, Copy, PartialEq)]
pub enum IfUnknown {
    Refuse,
    Hold,
}

/// Checks a scope as it was typed, and gives it with its members. A typo must not give a hold that holds nothing.
pub fn resolve(
    records: &dyn Records,
    mut scope: Scope,
    if_unknown: IfUnknown,
) -> Result<(Scope, BTreeSet<String>), HoldError> {
    if let Scope::Made { from, to, .. } | Scope::Instrument { from, to, .. } = &scope
        && from > to
    {
        return Err(HoldError::ReversedDates);
    }
    let members = scope.members(records)?;
    if members.is_empty() && if_unknown == IfUnknown::Refuse {
        check_known(records, &scope)?;
    }
    if let Scope::Instrument { found, .. } = &mut scope {
        found.clone_from(&members);
    }
    Ok((scope, members))
}

fn check_known(records: &dyn Records, scope: &Scope) -> Result<(), HoldError> {
    let (what, typed, known) = match scope {
        Scope::Lot { lot } if !matches!(lot::resolve(records, lot)?, Named::Lot(_)) => {
            let mut known = records.names(Field::Lot)?;
            known.extend(lot::Lot::all(records)?.into_iter().map(|lot| lot.name));
            ("lot", lot, known)
        }
        Scope::Carton { carton } if CartonOwners::load(records)?.of(carton).next().is_none() => {
            ("carton", carton, records.names(Field::Carton)?)
        }
        Scope::Instrument { instrument, .. } => {
            let mut known = BTreeSet::new();
            let filter = scope.filter().unwrap_or_default();
            records.each_run(&filter, Detail::Measurements, |run| {
                known.extend(run.instruments.into_iter().map(|used| used.identity));
                StoreResult::Ok(())
            })?;
            ("run on those days with", instrument, Vec::from_iter(known))
        }
        _ => return Ok(()),
    };
    Err(HoldError::Unknown {
        what,
        typed: excerpt(typed),
        nearest: nearest_in_words(typed, known.iter().map(String::as_str)),
    })
}

/// Refuses to release a panel that the hold does not have, since that is more likely a typo or the wrong file.
pub fn check_held(
    records: &dyn Records,
    holds: &[Placed],
    serials: &BTreeSet<String>,
) -> Result<(), HoldError> {
    let mut members = BTreeSet::new();
    for hold in holds {
        members.extend(hold.scope.members(records)?);
    }
    match serials
        .iter()
        .find(|serial| !members.contains(&bare_code(serial)))
    {
        Some(serial) => Err(HoldError::NotHeld(excerpt(serial))),
        None => Ok(()),
    }
}

/// Refuses a corrected packing list that would end a hold, since an import is not signed.
pub fn check_none_ends(records: &dyn Records, change: &ListChange) -> Result<(), HoldError> {
    let lot = &change.lot;
    let changed = change.new.iter().map(|row| bare_code(&row.serial));
    let mut holds = Holds::load(records)?;
    for code in changed.chain(change.dropped.iter().cloned()) {
        let mut panel = records.panel(&code, Detail::Measurements)?;
        holds.mark_panel(&code, &mut panel)?;
        let before = std::mem::take(&mut panel.holds);
        panel.packings.retain(|row| row.lot != lot.name);
        let row = lot.packing_list.get(&code);
        panel.packings.extend(row.map(|row| row.in_lot(lot)));
        holds.mark_panel(&code, &mut panel)?;
        if let Some(ended) = before.iter().find(|hold| !panel.holds.contains(hold)) {
            let (serial, hold) = (excerpt(&code), excerpt(&ended.name));
            return Err(HoldError::EndedByList { serial, hold });
        }
    }
    Ok(())
}

/// Finds the panels that are recorded as made on a scope's days ten years earlier or later. A label with a one-digit
/// year may have been read in the wrong decade.
pub fn in_other_decades(
    records: &dyn Records,
    scope: &Scope,
    members: &BTreeSet<String>,
) -> StoreResult<Vec<(Scope, usize)>> {
    const DECADE: Months = Months::new(120);
    let Scope::Made { from, to, model } = scope else {
        return Ok(Vec::new());
    };
    let earlier = from
        .checked_sub_months(DECADE)
        .zip(to.checked_sub_months(DECADE));
    let later = from
        .checked_add_months(DECADE)
        .zip(to.checked_add_months(DECADE));
    let mut found = Vec::new();
    for (from, to) in earlier.into_iter().chain(later) {
        let model = model.clone();
        let other = Scope::Made { from, to, model };
        if let count @ 1.. = other.members(records)?.difference(members).count() {
            found.push((other, count));
        }
    }
    Ok(found)
}
