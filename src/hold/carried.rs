//! Keeps the holds that a restore would otherwise forget.

use super::{Holds, LotHold, Placed, Scope, held_by_lot, of_lots};
use crate::record::{AuditEvent, Decision, EventKind, Signed};
use crate::store::restore::LostHolds;
use crate::store::{Detail, Records, StoreResult};

/// Gives the events that place again, in the `new` records, each hold that only the `old` ones have.
pub fn lost_in_restore(old: &dyn Records, new: &dyn Records) -> StoreResult<LostHolds> {
    let mut lost = LostHolds::default();
    add_placed(old, new, &mut lost)?;
    add_lots(old, new, &mut lost)?;
    add_scrapped(old, new, &mut lost)?;
    Ok(lost)
}

fn add_placed(old: &dyn Records, new: &dyn Records, lost: &mut LostHolds) -> StoreResult<()> {
    let kept = Holds::load(new)?.placed;
    for hold in Holds::load(old)?.placed {
        let is_same = |other: &Placed| other.name == hold.name && other.scope == hold.scope;
        if !kept.iter().any(is_same) {
            lost.events.extend(hold.placed_again());
            lost.names.insert(hold.name);
        }
    }
    Ok(())
}

/// A lot's runs and its decision are not brought back, so a hold with a name stands in for them. It is placed on the lot
/// for the panels that are scanned later, and on a list for those whose lot the new records do not know.
fn add_lots(old: &dyn Records, new: &dyn Records, lost: &mut LostHolds) -> StoreResult<()> {
    let mut kept = Holds::load(new)?;
    for (lot, hold) in of_lots(old)? {
        if kept.of_lot(&lot.name)?.and_then(LotHold::hold).is_some() {
            continue;
        }
        let name = format!("restored {}", hold.name);
        let reason = format!("before a restore, {}", hold.reason);
        let serials = held_by_lot(old, &lot.name)?;
        for scope in [Scope::Lot { lot: lot.name }, Scope::Serials { serials }] {
            let event = Placed::placing_event(&name, &scope, &reason, None, false);
            lost.events.push(event);
        }
        lost.names.insert(name);
    }
    Ok(())
}

fn add_scrapped(old: &dyn Records, new: &dyn Records, lost: &mut LostHolds) -> StoreResult<()> {
    for AuditEvent { subject, .. } in old.audit_events(EventKind::SCRAPPED, None)? {
        if let Some(Signed { who, reason, .. }) =
            old.panel(&subject, Detail::Measurements)?.scrapped()
            && new
                .panel(&subject, Detail::Measurements)?
                .scrapped()
                .is_none()
        {
            let event = Decision::Scrapped.on(&subject, who.as_deref(), &reason);
            lost.events.push(event);
            lost.names.insert(super::SCRAPPED.to_owned());
        }
    }
    Ok(())
}
