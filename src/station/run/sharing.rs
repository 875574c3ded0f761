//! What a scan learns from the other stations, and what a run records of that.

use super::job::Job;
use super::station::Station;
use crate::base::barcode::bare_code;
use crate::hold;
use crate::lot::{self, Lot, Mismatch};
use crate::record::{self, Fact, Hold, Knowledge, Panel, Run};
use crate::station::error::{Gate, StationError};
use crate::station::event::{Event, Notice};
use crate::store::central::{IfAway, Inquirer, Ticket};
use crate::store::{Detail, Store};

/// A question about the scanned panel, whose answer may still be on its way.
#[derive(Clone, Copy)]
pub(super) struct Question(Option<Ticket>);

impl Question {
    /// Waits for the answer if there is still time, and gives the facts that say what the station knew of the panel.
    pub fn facts(self, inquirer: Option<&Inquirer>, store: &Store, serial: &str) -> Vec<Fact> {
        let is_answered = inquirer
            .zip(self.0)
            .map(|(inquirer, ticket)| inquirer.is_answered(ticket));
        let knowledge = match (is_answered, store.heard_at().unwrap_or_default()) {
            (None, None) => return Vec::new(),
            // The copy may have been deleted since the answer came.
            (Some(true), Some(_)) => Knowledge::Current,
            (_, heard_at) => Knowledge::last_heard(heard_at, record::now()),
        };
        let mut facts = vec![Fact::new(Fact::KNOWLEDGE_AGE_S, knowledge.stored())];
        // The panel is in this fixture, so whatever is known of it by now happened before this run.
        let seen = store.foreign_ids(&bare_code(serial)).unwrap_or_default();
        if !seen.is_empty() {
            facts.push(Fact::new(Fact::SAW, seen.join(" ")));
        }
        facts
    }
}

impl Station {
    /// Asks about a scanned panel. The test starts without the answer, unless a gate depends on it.
    pub(super) fn ask_central(&self, job: &Job) -> Result<Question, StationError> {
        let Some((inquirer, entry)) = self.inquirer.as_ref().zip(self.rig.file.central.as_ref())
        else {
            return Ok(Question(None));
        };
        let ticket = inquirer.ask(Some(&job.label.serial));
        let must_stop = entry.if_away == IfAway::Stop
            && !self.is_known_panel(&job.label.serial)
            && !self.is_granted(&Gate::CentralAway);
        let has_gate = job.lot.is_some() || self.rig.file.discipline.retests.is_some();
        if must_stop || has_gate {
            let is_answered = inquirer.is_answered(ticket);
            if must_stop && !is_answered {
                self.warn_of_central_error();
                return Err(StationError::Gated(vec![Gate::CentralAway]));
            }
        }
        Ok(Question(Some(ticket)))
    }

    /// Fetches what is new, for a lot that another station may have opened a moment ago.
    pub(super) fn catch_up(&self) {
        if let Some(inquirer) = &self.inquirer {
            inquirer.is_answered(inquirer.ask(None));
        }
    }

    /// Tells the other stations which lot this one is testing for, and which run they must wait for.
    pub(super) fn announce_lot(&self, lot: Option<&Lot>, run_id: Option<&str>) {
        let name = lot
            .filter(|lot| lot.closing.is_none())
            .map(|lot| lot.name.clone());
        if let Some(inquirer) = &self.inquirer
            && (name.is_some() || inquirer.presence().lot.is_some())
        {
            inquirer.announce(|presence| {
                presence.lot = name;
                presence.last_run = run_id.map(str::to_owned);
            });
        }
    }

    /// Says whether the station will take more scans. It waits a moment for that to arrive when the station closes.
    pub(super) fn announce_open(&self, is_open: bool) {
        if let Some(inquirer) = &self.inquirer {
            let ticket = inquirer.announce(|presence| presence.is_open = is_open);
            if !is_open && inquirer.presence().lot.is_some() {
                inquirer.is_answered(ticket);
            }
        }
    }

    /// Blocks a panel that belongs to another lot, and warns of one that may.
    pub(super) fn check_membership(
        &self,
        job: &Job,
        lot: Option<&Lot>,
        panel: &Panel,
    ) -> Result<(), StationError> {
        let serial = &job.label.serial;
        let mut gates = Vec::new();
        for mismatch in lot::mismatches(&self.store, lot, serial, panel, job.carton.as_deref())? {
            let serial = serial.clone();
            let notice = |notice| (self.tell)(Event::Notice(notice));
            match mismatch {
                Mismatch::BelongsTo(lot) => gates.push(Gate::OtherLot { serial, lot }),
                Mismatch::NotListed => gates.push(Gate::NotListed { serial }),
                Mismatch::TestedIn(lot) => notice(Notice::TestedInOtherLot { serial, lot }),
                Mismatch::OutsideOf(lot) => notice(Notice::OutsideLot { serial, lot }),
            }
        }
        gates.retain(|gate| !self.is_granted(gate));
        if gates.is_empty() {
            return Ok(());
        }
        Err(StationError::Gated(gates))
    }

    /// Adds the panel's standing and holds to a run that has just been saved.
    pub(super) fn reviewed(&mut self, run: Run) -> Run {
        let old_knowledge = run.knowledge().filter(|known| *known != Knowledge::Current);
        if let Some(knowledge) = old_knowledge {
            (self.tell)(Event::Notice(Notice::OldKnowledge(knowledge)));
            // The cause is given once, or the console would ring its bell at every PASS.
            if !self.is_in_outage {
                self.warn_of_central_error();
            }
        }
        self.is_in_outage = old_knowledge.is_some();
        if let Some(error) = self
            .inquirer
            .as_ref()
            .and_then(Inquirer::take_presence_error)
        {
            self.warn(format!(
                "the other stations cannot be told to wait for this one before they accept the lot: {error}"
            ));
        }
        let mut run = Panel::review_alone(run);
        if run.header.golden {
            return run;
        }
        match hold::panel(&self.store, &run.header.serial, Detail::Measurements) {
            Ok(panel) => {
                let mut runs = panel.runs.into_iter();
                if let Some(saved) = runs.find(|saved| saved.header.id == run.header.id) {
                    run.review = saved.review;
                }
                run.review.standing = panel.standing;
            }
            Err(error) => run.review.holds.push(Hold::unknown(&error)),
        }
        run
    }

    fn warn_of_central_error(&self) {
        if let Some(error) = self.inquirer.as_ref().and_then(Inquirer::error) {
            self.warn(error.to_string());
        }
    }
}
