//! When a lot may be accepted, disposed of, or opened again.

use super::sharing::{Sharing, Unreached};
use super::signing::Authority;
use crate::base::names::same_but_for_case;
use crate::lot::{Closing, Disposal, Lot, LotDecision, LotError};
use crate::store::central::Focus;
use crate::store::{Detail, Records, Store, StoreError, StoreResult};

#[derive(Debug, thiserror::Error)]
pub enum LotRuleError {
    #[error("lot {lot} cannot be accepted while the other stations' runs cannot be seen: {why}")]
    Blind { lot: String, why: Unreached },
    #[error(
        "lot {lot} cannot be accepted yet: {} may have runs of it that have not arrived. Wait for the test there, or run \
         `panelcheck sync` there. If that station is lost for good, add --without STATION --reason REASON",
        .stations.join(" and ")
    )]
    Unseen { lot: String, stations: Vec<String> },
    #[error("lot {0} is not closed; `panelcheck lot close` records its decision")]
    NotClosed(String),
    #[error("lot {lot} was closed as {decision}, and only a rejected lot has a disposition")]
    NotRejected { lot: String, decision: LotDecision },
    #[error("lot {0} has that disposition already")]
    SameDisposition(String),
    #[error(transparent)]
    Lot(#[from] LotError),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// The stations whose missing runs QA has signed for.
pub struct Waiver {
    pub stations: Vec<String>,
    pub reason: String,
}

pub fn authority(store: &Store, lot: &Lot) -> StoreResult<Authority> {
    Authority::over(store, &lot.runs(store, Detail::Measurements)?)
}

/// Names the stations that may have more runs of a lot, and then fetches every run that has arrived.
fn look_for_runs(store: &Store, sharing: &Sharing, name: &str) -> Result<Vec<String>, Unreached> {
    let Some(central) = sharing.central()? else {
        return Ok(Vec::new());
    };
    if let Some(own) = sharing.station_name() {
        central.sign_off(store, own)?;
    }
    let unseen = central.unseen_testers(name)?;
    central.learn(store, &Focus::on_lot(name))?;
    central.check_nothing_is_missing()?;
    Ok(unseen)
}

/// Closes a lot. A rejection needs no other station, since more runs cannot undo a failure.
pub fn close(
    store: &Store,
    sharing: &Sharing,
    name: &str,
    closing: Closing,
    waiver: Option<Waiver>,
    who: Option<&str>,
) -> Result<Lot, LotRuleError> {
    let unseen = look_for_runs(store, sharing, name);
    let mut event = Lot::find_open(store, name)?.closing_event(store, closing, who)?;
    if event.details["accepted"] == true {
        let lot = name.to_owned();
        let mut stations = match unseen {
            Ok(stations) => stations,
            Err(why) => return Err(LotRuleError::Blind { lot, why }),
        };
        if let Some(waiver) = waiver
            && !stations.is_empty()
        {
            event.details["without"] = stations.clone().into();
            event.details["without_reason"] = waiver.reason.into();
            let is_waived = |station: &String| {
                let mut waived = waiver.stations.iter();
                waived.any(|name| same_but_for_case(name, station))
            };
            stations.retain(|station| !is_waived(station));
        }
        if !stations.is_empty() {
            return Err(LotRuleError::Unseen { lot, stations });
        }
    }
    store.add_audit_event(&event)?;
    Ok(Lot::find(store, name)?)
}

/// Abandoning an overturned lot ends the hold on its panels.
pub fn must_sign_abandoning(lot: &Lot) -> bool {
    !lot.overturns.is_empty()
}

pub fn check_closed(lot: &Lot) -> Result<(), LotRuleError> {
    if lot.closing.is_none() {
        return Err(LotRuleError::NotClosed(lot.name.clone()));
    }
    Ok(())
}

pub fn check_disposal(lot: &Lot, kind: Disposal) -> Result<(), LotRuleError> {
    check_closed(lot)?;
    let (name, decision) = (lot.name.clone(), lot.decision());
    if decision != LotDecision::Reject {
        return Err(LotRuleError::NotRejected {
            lot: name,
            decision,
        });
    }
    if lot.disposal() == Some(kind) {
        return Err(LotRuleError::SameDisposition(name));
    }
    Ok(())
}
