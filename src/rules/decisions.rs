//! When QA may decide on one panel or one run, and when it may take that back.

use super::lookup::{LookupError, find_panel, run_index};
use super::signing::{Authority, Credentials, Reason, SigningError, required_name};
use crate::base::error::InputError;
use crate::base::names;
use crate::lot::{Lot, LotError};
use crate::record::{
    AuditEvent, Decision, ErrorKind, EventKind, Failure, Panel, Run, Signed, Status, Verdict,
};
use crate::report::salvage;
use crate::store::{Detail, Store, StoreError};

#[derive(Debug, thiserror::Error)]
pub enum DecisionError {
    #[error("that run is void already: {0}")]
    AlreadyVoid(Signed),
    #[error("a golden panel's run counts towards nothing as it is; test that panel again")]
    GoldenRun,
    #[error("the panel has been declared dead already")]
    AlreadyDead,
    #[error(
        "only a panel whose last run was an ERROR with no failure can be declared dead; test it first"
    )]
    LastRunNotError,
    #[error(
        "its last run ended in an error of the station ({0}), which says nothing about the panel; fix that, and test it again"
    )]
    StationAtFault(ErrorKind),
    #[error("the panel stands as {0}, so there is no failure to accept")]
    NoFailure(Status),
    #[error("the panel is scrapped: {0}")]
    Scrapped(Signed),
    #[error("that run is in that lot already")]
    SameLot,
    #[error("that lot is of another model, {0}; check the lot's name")]
    OtherModel(String),
    #[error(
        "that lot is tested by the {0} plan, so this run could not count for it; move the run out with --no-lot, and test the panel in the lot"
    )]
    OtherPlan(String),
    #[error("the panel has no such decision in force; `panelcheck history` lists its decisions")]
    NoSuchDecision,
    #[error("several of its runs have that decision; say which, with --run")]
    SeveralDecisions,
    #[error(transparent)]
    Lot(#[from] LotError),
    #[error(transparent)]
    Lookup(#[from] LookupError),
    #[error(transparent)]
    Signing(#[from] SigningError),
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// Adds a note to a panel, or to its run with this number. Anybody who gives a name may do so.
pub fn add_note(
    store: &Store,
    serial: &str,
    run: Option<usize>,
    text: &str,
    name: Option<&str>,
) -> Result<(), DecisionError> {
    let panel = find_panel(store, serial, Detail::Measurements)?;
    let run_id = match run {
        Some(number) => Some(panel.runs[run_index(&panel, number)?].header.id.clone()),
        None => None,
    };
    let text = names::remark("the note", text)?;
    let name = required_name(name)?;
    Ok(store.add_audit_event(&Decision::Note { run_id }.on(serial, Some(&name), &text))?)
}

#[derive(Clone)]
pub enum Request {
    /// Voids the run that `history` shows with this number.
    Void(usize),
    DeclareDead,
    UseAsIs,
    Repair,
    Scrap,
    /// Moves a run to the lot of this name, or out of any lot.
    Move(usize, Option<String>),
    /// Takes back the latest decision of a kind, on the panel or on one of its runs.
    Overturn(EventKind, Option<usize>),
}

impl Request {
    pub fn run_number(&self) -> Option<usize> {
        match self {
            Self::Void(number) | Self::Move(number, _) => Some(*number),
            Self::Overturn(_, number) => *number,
            Self::DeclareDead | Self::UseAsIs | Self::Repair | Self::Scrap => None,
        }
    }
}

/// A decision that the rules allow. It still has to be signed.
pub struct Allowed<'a> {
    pub authority: Authority,
    /// The lot of the run that is decided on. The decision may change whether that lot is accepted.
    pub lot: Option<String>,
    /// A panel is being accepted although none of its runs was completed.
    pub accepts_unfinished: bool,
    serial: &'a str,
    decision: Decision,
}

pub fn allow<'a>(
    store: &Store,
    serial: &'a str,
    request: Request,
) -> Result<Allowed<'a>, DecisionError> {
    let panel = find_panel(store, serial, Detail::Measurements)?;
    let accepts_unfinished =
        matches!(request, Request::UseAsIs) && !panel.runs.iter().any(is_complete);
    if let Some(signed) = panel.scrapped()
        && matches!(request, Request::Repair | Request::Scrap | Request::UseAsIs)
    {
        return Err(DecisionError::Scrapped(signed));
    }
    let (decision, lot) = match request {
        Request::Void(number) => {
            let header = &run_to_void(&panel, number)?.header;
            let run_id = header.id.clone();
            (Decision::Void { run_id }, header.lot.clone())
        }
        Request::DeclareDead => {
            let header = &run_of_dead_panel(&panel)?.header;
            let run_id = header.id.clone();
            (Decision::Dead { run_id }, header.lot.clone())
        }
        Request::UseAsIs => {
            let status = panel.standing.status();
            if status != Status::Fail {
                return Err(DecisionError::NoFailure(status));
            }
            let failures = panel.standing.open_failures().cloned().collect();
            (Decision::UseAsIs { failures }, None)
        }
        Request::Repair => (Decision::Repaired, None),
        Request::Scrap => (Decision::Scrapped, None),
        Request::Move(number, to) => {
            let run = &panel.runs[run_index(&panel, number)?];
            let header = &run.header;
            let run_has_failed = run.counts_as_fail() || run.declared_death().is_some();
            let lot = to.map(|name| Lot::find(store, &name)).transpose()?;
            if let Some(Lot { terms, .. }) = &lot {
                if terms.model != header.model {
                    return Err(DecisionError::OtherModel(terms.model.clone()));
                }
                if terms.plan != header.plan && !run_has_failed {
                    return Err(DecisionError::OtherPlan(terms.plan.clone()));
                }
            }
            let lot = lot.map(|lot| lot.name);
            if header.golden {
                return Err(DecisionError::GoldenRun);
            }
            if header.lot == lot {
                return Err(DecisionError::SameLot);
            }
            let (run_id, affected) = (header.id.clone(), lot.clone().or(header.lot.clone()));
            (Decision::Moved { run_id, lot }, affected)
        }
        Request::Overturn(kind, run) => {
            let event_id = decision_to_overturn(&panel, &kind, run)?;
            let lot = panel
                .runs
                .iter()
                .rev()
                .find_map(|run| run.header.lot.clone());
            (Decision::Overturned { event_id }, lot)
        }
    };
    Ok(Allowed {
        authority: Authority::over(store, &panel.runs)?,
        lot,
        accepts_unfinished,
        serial,
        decision,
    })
}

impl Allowed<'_> {
    /// Signs and records the decision.
    ///
    /// A decision that can make a failure stand is also noted beside the database, for a restore to find. If only that
    /// note fails, the decision holds and the cause is returned.
    pub fn record(
        self,
        store: &Store,
        credentials: &Credentials,
        reason: &Reason,
    ) -> Result<Option<std::io::Error>, DecisionError> {
        let name = self.authority.sign(store, credentials, reason)?;
        let can_fail_panel = matches!(
            self.decision,
            Decision::Void { .. } | Decision::Dead { .. } | Decision::Overturned { .. }
        );
        let event = self.decision.on(self.serial, Some(&name), reason.text());
        store.add_audit_event(&event)?;
        if !can_fail_panel {
            return Ok(None);
        }
        let panel = store
            .records()
            .panel(&event.subject, Detail::Measurements)?;
        Ok(salvage::note_decision(store.folder(), &event, &panel.standing).err())
    }
}

fn is_complete(run: &Run) -> bool {
    run.counts() && run.judges_panel() && run.measurements().all(|row| row.verdict.is_on_panel())
}

fn run_to_void(panel: &Panel, number: usize) -> Result<&Run, DecisionError> {
    let run = &panel.runs[run_index(panel, number)?];
    if let Some(signed) = &run.review.void {
        return Err(DecisionError::AlreadyVoid(signed.clone()));
    }
    if run.header.golden {
        return Err(DecisionError::GoldenRun);
    }
    Ok(run)
}

fn decision_to_overturn(
    panel: &Panel,
    kind: &EventKind,
    run: Option<usize>,
) -> Result<String, DecisionError> {
    let mut events: Vec<&AuditEvent> = panel.decisions.iter().map(|(_, event)| event).collect();
    events.retain(|event| event.kind == *kind);
    if let Some(number) = run {
        let run_id = &panel.runs[run_index(panel, number)?].header.id;
        events.retain(|event| event.details["run_id"] == **run_id);
    }
    let latest = events.last().ok_or(DecisionError::NoSuchDecision)?;
    let is_of_other_run = |event: &&AuditEvent| event.details["run_id"] != latest.details["run_id"];
    if events.iter().any(is_of_other_run) {
        return Err(DecisionError::SeveralDecisions);
    }
    Ok(latest.id.clone())
}

fn run_of_dead_panel(panel: &Panel) -> Result<&Run, DecisionError> {
    let failures = &panel.standing.failures;
    if failures
        .iter()
        .any(|failure| failure.name() == Failure::DEAD)
    {
        return Err(DecisionError::AlreadyDead);
    }
    let run = match panel.runs.iter().rfind(|run| run.counts()) {
        Some(run) if run.outcome.verdict == Verdict::Error && !run.judges_panel() => run,
        _ => return Err(DecisionError::LastRunNotError),
    };
    // A short circuit pulls a rail down, and that is reported as a stimulus out of tolerance.
    if let Some(kind) = run.outcome.error_kind
        && !kind.may_be_panel()
        && kind != ErrorKind::Stimulus
    {
        return Err(DecisionError::StationAtFault(kind));
    }
    Ok(run)
}
