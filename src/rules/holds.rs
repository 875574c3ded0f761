//! Placing and releasing holds. Anybody who gives a name may place one. A release is signed as a void is.

use super::signing::{Authority, Reason, SigningError};
use crate::base::barcode::bare_code;
use crate::base::error::{InputError, excerpt};
use crate::base::names::{self, nearest_in_words, same_but_for_case};
use crate::hold::{self, Holds, LotHold, Placed, RESERVED_NAMES, Scope};
use crate::lot::{self, CartonOwners, ListChange, Lot, Named};
use crate::record::Hold;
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
        "that hold was not placed by name; a lot's hold ends with `lot dispose` or `lot overturn`, or for single panels with --serials, and a scrapping ends with `overturn`"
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
    #[error("`{0}` is a carton, and not a panel; hold it with --carton")]
    IsCarton(String),
    #[error("`{0}` is a panel, and not a carton; hold it with --serials")]
    IsPanel(String),
    #[error("the hold does not have {0}; check the list")]
    NotHeld(String),
    #[error(
        "this list would take {serial} out of the hold `{hold}`; release it first, with `panelcheck hold release --serials`"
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

fn lot_with_hold(records: &dyn Records, typed: &str) -> StoreResult<Option<(Lot, Hold)>> {
    if reserved_word(typed).is_none() {
        return Ok(None);
    }
    let mut of_lots = hold::of_lots(records)?.into_iter();
    Ok(of_lots.find(|(_, hold)| same_but_for_case(&hold.name, typed)))
}

/// Gives the scope and the known panels of each hold with this name. The name may be that of a lot's hold.
pub fn panels_held_by(
    records: &dyn Records,
    typed: &str,
) -> Result<Vec<(Scope, BTreeSet<String>)>, HoldError> {
    if same_but_for_case(typed, hold::SCRAPPED) {
        let serials = hold::scrapped(records)?;
        return Ok(vec![(
            Scope::Serials {
                serials: serials.clone(),
            },
            serials,
        )]);
    }
    if let Some((lot, _)) = lot_with_hold(records, typed)? {
        let held = hold::held_by_lot(records, &lot.name)?;
        return Ok(vec![(Scope::Lot { lot: lot.name }, held)]);
    }
    let mut found = Vec::new();
    for placed in find(records, typed)? {
        let held = placed.held(records)?;
        found.push((placed.scope, held));
    }
    Ok(found)
}

/// A release that the rules allow. It still has to be signed.
pub struct Release<'a> {
    pub name: String,
    pub authority: Authority,
    serials: Option<&'a BTreeSet<String>>,
    source: Released,
}

enum Released {
    Placed(Vec<Placed>),
    OfLot(Box<Lot>, Hold),
}

impl<'a> Release<'a> {
    /// `widest` are the records in which the hold's panels are looked for. A lot's hold is released only panel by panel.
    pub fn allow(
        store: &Store,
        widest: &dyn Records,
        typed: &str,
        serials: Option<&'a BTreeSet<String>>,
    ) -> Result<Self, HoldError> {
        let (name, authority, scopes, source) = match lot_with_hold(store, typed)? {
            Some((lot, hold)) if serials.is_some() => {
                let authority = super::lots::authority(store, &lot)?;
                let scopes = vec![Scope::Lot {
                    lot: lot.name.clone(),
                }];
                let name = hold.name.clone();
                (name, authority, scopes, Released::OfLot(lot.into(), hold))
            }
            _ => {
                let holds = find(store, typed)?;
                let authority = Authority::over(store, &[])?;
                if holds.iter().any(|hold| hold.is_supervised) && !authority.needs_pin() {
                    return Err(HoldError::Signing(SigningError::NoSupervisorHere));
                }
                let scopes = holds.iter().map(|hold| hold.scope.clone()).collect();
                (
                    holds[0].name.clone(),
                    authority,
                    scopes,
                    Released::Placed(holds),
                )
            }
        };
        if let Some(serials) = serials {
            check_held(widest, &scopes, serials)?;
        }
        Ok(Self {
            name,
            authority,
            serials,
            source,
        })
    }

    pub fn record(&self, store: &Store, reason: &Reason, who: &str) -> StoreResult<()> {
        let reason = reason.text();
        store.add_audit_events(match &self.source {
            Released::Placed(holds) => {
                let event = |hold: &Placed| hold.releasing_event(self.serials, reason, who);
                holds.iter().map(event).collect()
            }
            Released::OfLot(lot, hold) => {
                let event = |serials| LotHold::releasing_event(lot, hold, serials, reason, who);
                self.serials.into_iter().map(event).collect()
            }
        })
    }
}

/// Gives each hold on a lot that was never opened and has a name like this one, with that name.
pub fn on_similar_lots(records: &dyn Records, name: &str) -> StoreResult<Vec<(String, String)>> {
    let mut found = Vec::new();
    for hold in in_force(records)? {
        if let Scope::Lot { lot } = hold.scope
            && names::is_near(&lot, name)
            && !matches!(lot::resolve(records, &lot)?, Named::Lot(_))
        {
            found.push((hold.name, lot));
        }
    }
    Ok(found)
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
    check_kind_of_code(records, &scope)?;
    let members = scope.members(records)?;
    if members.is_empty() && if_unknown == IfUnknown::Refuse {
        check_known(records, &scope)?;
    }
    if let Scope::Instrument { found, .. } = &mut scope {
        found.clone_from(&members);
    }
    Ok((scope, members))
}

/// The two kinds of label are easily mixed up, and a hold on the wrong kind holds nothing.
fn check_kind_of_code(records: &dyn Records, scope: &Scope) -> Result<(), HoldError> {
    let is_panel = |code: &str| -> StoreResult<bool> {
        Ok(records
            .panel(code, Detail::Measurements)?
            .serial()
            .is_some())
    };
    match scope {
        Scope::Serials { serials } => {
            let (owners, on_runs) = (CartonOwners::load(records)?, records.names(Field::Carton)?);
            for code in serials {
                if (owners.of(code).next().is_some() || on_runs.contains(code)) && !is_panel(code)?
                {
                    return Err(HoldError::IsCarton(excerpt(code)));
                }
            }
        }
        Scope::Carton { carton } if is_panel(carton)? && scope.members(records)?.is_empty() => {
            return Err(HoldError::IsPanel(excerpt(carton)));
        }
        _ => {}
    }
    Ok(())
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
fn check_held(
    records: &dyn Records,
    scopes: &[Scope],
    serials: &BTreeSet<String>,
) -> Result<(), HoldError> {
    let mut members = BTreeSet::new();
    for scope in scopes {
        members.extend(scope.members(records)?);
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
        if panel.packings.iter().all(|row| row.lot != lot.name) {
            continue;
        }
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
