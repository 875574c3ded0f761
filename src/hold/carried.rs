//! Keeps a restore from making a panel good that was held, or that had lost its PASS.

use super::{Holds, LotHold, Placed, SCRAPPED, Scope, held_by_lot, of_lots};
use crate::record::{AuditEvent, Decision, EventKind, Panel, Signed, Verdict};
use crate::store::{Detail, Records, Store, StoreResult};
use std::collections::BTreeSet;

type Names = BTreeSet<String>;

/// Places again, in the `new` records, each hold that the `old` ones had on a panel. Gives the names of those holds.
pub fn carry_over(old: &dyn Records, new: &Store) -> StoreResult<Names> {
    let mut names = Names::new();
    carry_decisions(old, new, &mut names)?;
    carry_placed(old, new, &mut names)?;
    carry_lots(old, new, &mut names)?;
    Ok(names)
}

/// Says whether a decision takes something from a panel that the new records would give back.
fn restricts(decision: &Decision, new: &Panel) -> bool {
    match decision {
        Decision::Scrapped | Decision::Repaired => true,
        Decision::Void { run_id } => new.runs.iter().any(|run| {
            run.header.id == *run_id && run.counts() && run.outcome.verdict == Verdict::Pass
        }),
        Decision::Overturned { event_id } => new.decisions.iter().any(|(taken_back, event)| {
            event.id == *event_id
                && matches!(taken_back, Decision::Void { .. } | Decision::UseAsIs { .. })
        }),
        _ => false,
    }
}

fn carry_decisions(old: &dyn Records, new: &Store, names: &mut Names) -> StoreResult<()> {
    let mut codes = BTreeSet::new();
    for kind in [
        EventKind::SCRAPPED,
        EventKind::REPAIRED,
        EventKind::VOID,
        EventKind::OVERTURNED,
    ] {
        let kept = new.audit_events(kind.clone(), None)?;
        let mut lost = old.audit_events(kind, None)?;
        lost.retain(|event| kept.iter().all(|other| other.id != event.id));
        codes.extend(lost.into_iter().map(|event| event.subject));
    }
    for code in codes {
        let kept = new.records().panel(&code, Detail::Measurements)?;
        for (decision, event) in old.panel(&code, Detail::Measurements)?.decisions {
            let Signed { who, reason, .. } = Signed::of(&event);
            let is_same = |(other, entry): &(Decision, AuditEvent)| {
                *other == decision && Signed::of(entry).reason == reason
            };
            if restricts(&decision, &kept) && !kept.decisions.iter().any(is_same) {
                let mut again = decision.on(&code, who.as_deref(), &reason);
                again.details["repeats"] = event.repeats().unwrap_or(&event.id).into();
                new.add_audit_event(&again)?;
                if decision == Decision::Scrapped {
                    names.insert(SCRAPPED.to_owned());
                }
            }
        }
    }
    Ok(())
}

/// Gives the panels that a hold no longer finds, since the run or the packing list that it knew them by is lost.
fn escaped(new: &Store, name: &str, held: BTreeSet<String>) -> StoreResult<Option<Scope>> {
    let mut holds = Holds::load(new)?;
    let mut serials = BTreeSet::new();
    for code in held {
        let panel = new.records().panel(&code, Detail::Measurements)?;
        if holds
            .on(&code, &panel)?
            .iter()
            .all(|hold| hold.name != name)
        {
            serials.insert(code);
        }
    }
    if serials.is_empty() {
        return Ok(None);
    }
    Ok(Some(Scope::Serials { serials }))
}

fn carry_placed(old: &dyn Records, new: &Store, names: &mut Names) -> StoreResult<()> {
    let kept = Holds::load(new)?.placed;
    for hold in Holds::load(old)?.placed {
        let is_same = |other: &Placed| other.name == hold.name && other.scope == hold.scope;
        if !kept.iter().any(is_same) {
            new.add_audit_events(hold.placed_again(&hold.scope))?;
            names.insert(hold.name.clone());
        }
        if let Some(scope) = escaped(new, &hold.name, hold.held(old)?)? {
            new.add_audit_events(hold.placed_again(&scope))?;
            names.insert(hold.name);
        }
    }
    Ok(())
}

/// A lot's runs and decisions are not brought back, so a hold with a name stands in for them.
fn carry_lots(old: &dyn Records, new: &Store, names: &mut Names) -> StoreResult<()> {
    for (lot, hold) in of_lots(old)? {
        let name = format!("restored {}", hold.name);
        let reason = format!("before a restore, {}", hold.reason);
        let mut place = |scope: Scope| {
            names.insert(name.clone());
            new.add_audit_event(&Placed::placing_event(&name, &scope, &reason, None, false))
        };
        let held = held_by_lot(old, &lot.name)?;
        let kept = Holds::load(new)?.of_lot(&lot.name)?.and_then(LotHold::hold);
        if kept.as_ref() != Some(&hold) {
            place(Scope::Lot { lot: lot.name })?;
            place(Scope::Serials { serials: held })?;
        } else if let Some(scope) = escaped(new, &hold.name, held)? {
            place(scope)?;
        }
    }
    Ok(())
}
