//! Tells the factory's system when a panel's standing or holds change without a run here.
//!
//! An update has the form of a run with no steps, and an ID of its own. So a system that only knows runs takes it as the
//! panel's latest result.

use crate::base::barcode::bare_code;
use crate::hold::{Holds, Placed, Scope};
use crate::record::{
    self, EventKind, Fact, Hold, Outcome, Panel, PlannedStep, Run, RunHeader, Status,
};
use crate::record::{StepRecord, Verdict};
use crate::spec::label::Label;
use crate::spec::{BUILT_IN, Model};
use crate::store::outbox::Outbox;
use crate::store::{Change, Detail, Records, Store, StoreResult};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// What the factory's system should know of a panel.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct PanelState {
    standing: Status,
    holds: BTreeSet<String>,
    void_runs: BTreeSet<String>,
}

impl PanelState {
    fn only(standing: Status) -> Self {
        Self {
            standing,
            holds: BTreeSet::new(),
            void_runs: BTreeSet::new(),
        }
    }

    fn of(panel: &Panel) -> Self {
        let void = panel.runs.iter().filter(|run| run.review.void.is_some());
        Self {
            standing: panel.standing.status(),
            holds: panel.holds.iter().map(|hold| hold.name.clone()).collect(),
            void_runs: void.map(|run| run.header.id.clone()).collect(),
        }
    }
}

/// What the factory's system was last told about a panel.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Told {
    /// This is `None` while an update may or may not have arrived.
    state: Option<PanelState>,
    /// The state and the ID of the update that is under way.
    sending: Option<(PanelState, String)>,
}

/// Whether this folder caused a change. Any other change is passed on only for a panel that this folder has reported.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
enum Cause {
    Elsewhere,
    Here,
}

pub(super) struct Updates<'a> {
    outbox: &'a Outbox,
    store: &'a Store,
    holds: Holds<'a>,
}

impl<'a> Updates<'a> {
    pub fn new(outbox: &'a Outbox, store: &'a Store) -> StoreResult<Self> {
        let holds = Holds::load(store)?;
        Ok(Self {
            outbox,
            store,
            holds,
        })
    }

    /// Queues an update for each panel that has changed since the last time. This folder's entries before `since` are
    /// treated as another station's.
    pub fn take_in(
        outbox: &'a Outbox,
        store: &'a Store,
        since: Option<NaiveDate>,
    ) -> StoreResult<()> {
        let old_mark = outbox.watermark()?;
        let (changes, mark) = store.changes_since(&old_mark)?;
        if mark == old_mark {
            return Ok(());
        }
        // The holds are read after the mark, so that a change in between is found the next time.
        let mut updates = Self::new(outbox, store)?;
        outbox.at_once(|| {
            for (code, cause) in updates.touched_panels(changes, since)? {
                let panel = updates.panel(&code)?;
                let told = updates.told(&code, &panel)?;
                let is_ours = told.is_some() || cause == Cause::Here;
                let nothing = Some(PanelState::only(Status::NoVerdict));
                if is_ours
                    && told.map_or(nothing, |told| told.state) != Some(PanelState::of(&panel))
                {
                    outbox.queue_update(&code)?;
                }
            }
            outbox.set_watermark(&mark)
        })
    }

    fn touched_panels(
        &mut self,
        changes: Vec<Change>,
        since: Option<NaiveDate>,
    ) -> StoreResult<BTreeMap<String, Cause>> {
        let note = |causes: &mut BTreeMap<String, Cause>, name: &str, cause: Cause| {
            let noted = causes.entry(name.to_owned()).or_insert(cause);
            *noted = cause.max(*noted);
        };
        let [mut panels, mut holds, mut lots, mut decided_lots] = Default::default();
        for change in changes {
            let cause = match change.written_here {
                Some(day) if since.is_none_or(|since| day >= since) => Cause::Here,
                _ => Cause::Elsewhere,
            };
            if let Some(lot) = &change.lot {
                note(&mut lots, lot, cause);
            }
            match change.kind {
                // This folder's own run is reported as a run.
                None if change.written_here.is_some() => {}
                None => note(&mut panels, &change.subject, cause),
                Some(kind) if EventKind::OF_HOLDS.contains(&kind) => {
                    note(&mut holds, &change.subject, cause);
                    if let Some(lot) = Hold::lot_named_by(&change.subject) {
                        note(&mut lots, lot, cause);
                        note(&mut decided_lots, lot, cause);
                    }
                }
                Some(kind) if EventKind::OF_LOT_MEMBERS.contains(&kind) => {
                    note(&mut lots, &change.subject, cause);
                    note(&mut decided_lots, &change.subject, cause);
                }
                Some(kind) if EventKind::OF_PANEL_STATE.contains(&kind) => {
                    note(&mut panels, &change.subject, cause);
                    // A void or a dead panel may also change the decision of the panel's lot.
                    let panel = self
                        .store
                        .records()
                        .panel(&change.subject, Detail::Measurements)?;
                    for lot in panel.runs.iter().flat_map(|run| &run.header.lot) {
                        note(&mut lots, lot, cause);
                    }
                }
                Some(_) => {}
            }
        }
        let mut scopes = Vec::new();
        for placed in Placed::all(self.store)? {
            scopes.extend(holds.get(&placed.name).map(|&cause| (placed.scope, cause)));
        }
        for (lot, cause) in lots {
            let hold = self.holds.of_lot(&lot)?.and_then(|state| state.hold());
            let reason = hold.map(|hold| hold.reason).unwrap_or_default();
            if self.outbox.note_lot(&lot, &reason)? || decided_lots.contains_key(&lot) {
                scopes.push((Scope::Lot { lot }, cause));
            }
        }
        for (scope, cause) in scopes {
            for code in scope.members(self.store)? {
                note(&mut panels, &code, cause);
            }
        }
        Ok(panels)
    }

    fn panel(&mut self, code: &str) -> StoreResult<Panel> {
        let mut panel = self.store.records().panel(code, Detail::Measurements)?;
        self.holds.mark_panel(code, &mut panel)?;
        Ok(panel)
    }

    fn noted(&self, code: &str) -> StoreResult<Option<Told>> {
        let json = self.outbox.told(code)?;
        Ok(json.map(|json| serde_json::from_str(&json).unwrap_or_default()))
    }

    /// Gives `None` if this folder has never reported the panel. An earlier release noted only which runs were taken.
    fn told(&self, code: &str, panel: &Panel) -> StoreResult<Option<Told>> {
        if let Some(told) = self.noted(code)? {
            return Ok(Some(told));
        }
        for run in panel.runs.iter().rev().filter(|run| !run.header.golden) {
            if self.outbox.has_taken(&run.header.id)? {
                let standing = match run.outcome.verdict {
                    Verdict::Pass => Status::Pass,
                    _ if run.counts_as_fail() => Status::Fail,
                    _ => Status::NoVerdict,
                };
                let state = Some(PanelState::only(standing));
                return Ok(Some(Told {
                    state,
                    sending: None,
                }));
            }
        }
        Ok(None)
    }

    fn note(&self, code: &str, told: &Told) -> StoreResult<()> {
        self.outbox
            .set_told(code, &serde_json::json!(told).to_string())
    }

    pub fn mark_holds(&mut self, run: &mut Run) -> StoreResult<()> {
        self.holds.mark_run(run)
    }

    /// Notes what a message that was taken has said, and queues an update if that is already out of date.
    pub fn note_taken(&mut self, message: &Run) -> StoreResult<()> {
        if message.header.golden {
            return Ok(());
        }
        let code = bare_code(&message.header.serial);
        let earlier = self.noted(&code)?.unwrap_or_default();
        let state = match earlier.sending {
            Some((state, id)) if id == message.header.id => state,
            _ => {
                let mut void_runs = earlier
                    .state
                    .map(|state| state.void_runs)
                    .unwrap_or_default();
                if message.review.void.is_some() {
                    void_runs.insert(message.header.id.clone());
                }
                PanelState {
                    standing: message.review.standing.status(),
                    holds: message
                        .review
                        .holds
                        .iter()
                        .map(|hold| hold.name.clone())
                        .collect(),
                    void_runs,
                }
            }
        };
        // A voided run, or a held panel's, may still say PASS under `verdict`. So an update follows it.
        let misleads = message.review.void.is_some() || message.is_held();
        let is_stale =
            misleads || (!message.review.is_alone && state != PanelState::of(&self.panel(&code)?));
        let state = if misleads { None } else { Some(state) };
        self.note(
            &code,
            &Told {
                state,
                sending: None,
            },
        )?;
        if is_stale {
            self.outbox.queue_update(&code)?;
        }
        Ok(())
    }

    /// The factory's system knows a panel by its serial ID with any hyphens, also if the records here have no run of it.
    fn written_serial(&self, code: &str, panel: &Panel) -> StoreResult<String> {
        if let Some(serial) = panel.serial() {
            return Ok(serial.to_owned());
        }
        if let Some(serial) = self.outbox.reported_serial(code)? {
            return Ok(serial);
        }
        let mut formats = BUILT_IN.iter().flat_map(|(name, _)| Model::find(name));
        let label = formats.find_map(|model| model.label.decode(code).ok().filter(Label::is_sound));
        Ok(label.map_or(code.to_owned(), |label| label.serial))
    }

    /// Writes a panel's update, or gives `None` if the factory's system is up to date. The same state keeps its ID until it is
    /// taken, so that a repeat can be recognised.
    pub fn write(&mut self, code: &str, station: &str) -> StoreResult<Option<Run>> {
        let panel = self.panel(code)?;
        let state = PanelState::of(&panel);
        let told = self.told(code, &panel)?.unwrap_or_default();
        if told.state.as_ref() == Some(&state) {
            return Ok(None);
        }
        let id = match told.sending {
            Some((sending, id)) if sending == state => id,
            _ => crate::base::hash::unique_id(),
        };
        let sending = Some((state, id.clone()));
        self.note(
            code,
            &Told {
                state: None,
                sending,
            },
        )?;
        let header = RunHeader {
            id,
            station: station.to_owned(),
            started: record::now(),
            simulated: self.store.is_simulated()?,
            software: record::SOFTWARE.to_owned(),
            operator: None,
            serial: self.written_serial(code, &panel)?,
            ..last_header(&panel)
        };
        Ok(Some(as_run(header, panel)))
    }
}

fn last_header(panel: &Panel) -> RunHeader {
    if let Some(run) = panel.runs.iter().rfind(|run| !run.header.golden) {
        return run.header.clone();
    }
    let packing = panel.packings.last();
    RunHeader {
        model: packing.map_or("unknown", |row| &row.model).to_owned(),
        plan: "none".to_owned(),
        lot: packing.map(|row| row.lot.clone()),
        carton: packing.and_then(|row| row.carton.clone()),
        manufactured: packing.and_then(|row| row.manufactured),
        ..RunHeader::default()
    }
}

fn as_run(header: RunHeader, panel: Panel) -> Run {
    let status = panel.standing.status();
    let verdict = match status {
        Status::Fail => Verdict::Fail,
        Status::Altered => Verdict::Error,
        Status::Pass | Status::UseAsIs if panel.holds.is_empty() => Verdict::Pass,
        _ => Verdict::Aborted,
    };
    let mut reason = format!("no test was made; the panel now stands as {status}");
    for hold in &panel.holds {
        reason += &format!("; held by {hold}");
    }
    let void_runs = Vec::from_iter(PanelState::of(&panel).void_runs);
    let empty = PlannedStep {
        name: "standing".to_owned(),
        declared: Vec::new(),
    };
    let step = StepRecord {
        verdict,
        facts: vec![
            Fact::new(Fact::UPDATE, true),
            Fact::new(Fact::VOID_RUNS, void_runs.join(" ")),
        ],
        ..empty.skipped("")
    };
    let outcome = Outcome {
        verdict,
        finished: Some(header.started),
        cycle_s: None,
        error_kind: None,
        reason: Some(reason),
    };
    let mut run = Run::new(header, Vec::new(), vec![step], outcome);
    run.review.standing = panel.standing;
    run.review.holds = panel.holds;
    run
}
