//! How the session's reports change the console's state. `input` deals with the keys.

use super::app::{App, Asking, Page};
use super::fixture::{OverrideRequest, Remark};
use super::live::Live;
use crate::base::error::excerpt;
use crate::link::StopSignal;
use crate::record::{Run, Verdict};
use crate::session::{Report, Shown};
use crate::station::{Event, Gate, Notice, StationError};

impl App {
    pub fn update(&mut self, report: Report) {
        match report {
            // `Screen` enters a scanner's code as if it had been typed. The other two are sent only to the service.
            Report::Code(_) | Report::Ready | Report::Closed(_) => {}
            Report::Ignored(scan) => self.remark(Remark::Ignored(self.shown_if_label(&scan))),
            // The last verdict is removed, or it would seem to be this panel's.
            Report::BadLabel(scan, bad) => {
                self.fixture.runs.last = None;
                self.view.page = Page::Main;
                self.remark(Remark::Label(excerpt(&scan), bad));
            }
            Report::OtherFixture(scan) => self.remark(Remark::OtherFixture(excerpt(&scan))),
            Report::PlcRefusal(why) => {
                self.fixture.runs.last = None;
                self.remark(Remark::text(why));
            }
            Report::PlcGivesLabels => self.remark(Remark::Said("plc-starts")),
            Report::ScannerWarning(warning) | Report::PlcWarning(warning) => {
                self.remark(Remark::text(warning))
            }
            Report::Started(job, stop) => {
                self.fixture.live = Some(Live::new(job, stop));
                self.fixture.runs.last = None;
                self.fixture.runs.past.clear();
                self.fixture.runs.holds.clear();
                self.fixture.status.worn_connector = None;
                self.fixture.remarks.clear();
                self.ask(Asking::Scan);
            }
            Report::Event(event) => self.follow(event),
            Report::Prompt(prompt, reply) => {
                self.view.page = Page::Main;
                self.entry.typed.clear();
                if let Some(live) = &mut self.fixture.live {
                    live.ask(prompt, reply);
                } else if let Some(mode) = &mut self.fixture.bring_up {
                    mode.prompt = Some((prompt, reply));
                }
            }
            Report::BringUp(update) => self.follow_bring_up(update),
            Report::LeftBringUp(exit, _) => self.left_bring_up(exit),
            Report::Opened(shift) => {
                self.fixture.runs.shift = *shift;
                self.fixture.changes.has_opened = true;
                self.fixture.changes.plan_before = None;
            }
            Report::Woken(None) => {}
            Report::Woken(Some(error)) => self.remark(Remark::Bench(error)),
            Report::Past(runs) => {
                self.view.row = runs.len().saturating_sub(1);
                self.fixture.runs.past = runs;
            }
            Report::Holds(holds) => self.fixture.runs.holds = holds,
            Report::Held(serials) => {
                for unit in &mut self.fixture.runs.shift.last {
                    unit.is_held = serials.contains(&unit.serial);
                }
            }
            Report::Several { count, examples } => self.remark(Remark::Several { count, examples }),
            Report::Supervisor(supervisor) => {
                if let Asking::Checking(pin) = self.entry.asking.clone() {
                    self.fixture.remarks.clear();
                    self.ask(Asking::Reason { supervisor, pin });
                }
            }
            Report::Tested(run, _) => self.tested(*run),
            Report::Permitted => self.permitted(),
            Report::Gates(gates) => self.locked_by(gates),
            Report::Refused(error) => self.refused(error),
            Report::WorkerEnded => self.ending = Some(Ok(Verdict::Aborted)),
        }
    }

    fn follow(&mut self, event: Event) {
        let status = &mut self.fixture.status;
        match event {
            Event::Backlog(destination, outstanding) => {
                status.backlog.insert(destination, outstanding);
            }
            Event::Power(state) => status.power = state,
            Event::Lot(lot) => {
                if let Some(lot) = &lot {
                    status.plan = Some(lot.terms.plan.clone());
                }
                status.lot = lot;
            }
            Event::Chosen(model, plan) => {
                status.plan = Some(plan);
                if self.settings().chooses_model {
                    self.settings_mut().model = Some(*model);
                }
            }
            Event::Instruments(states) => status.instruments = states,
            // The run itself says this, and a remark would ring the bell for a good panel.
            Event::Notice(Notice::OldKnowledge(_)) => {}
            Event::Notice(notice @ Notice::ConnectorWorn { .. }) => {
                status.worn_connector = Some(notice)
            }
            Event::Notice(notice) if notice.is_lasting() => status.warnings.push(notice),
            Event::Notice(notice) => self.remark(Remark::Notice(notice)),
            event => {
                if let Some(live) = &mut self.fixture.live {
                    live.follow(event);
                }
            }
        }
    }

    fn tested(&mut self, run: Run) {
        self.view.bell |= run.verdict_on_panel() != Verdict::Pass;
        self.fixture.runs.shift.add(&run);
        if run.outcome.verdict == Verdict::Pass {
            self.fixture.runs.last_pass = Some(run.clone());
        }
        let model = self.settings().model.as_ref();
        let edid = model.and_then(|model| model.edid.clone());
        self.fixture.runs.last = Some(Shown { run, edid });
        self.fixture.live = None;
        self.ask_next();
    }

    fn permitted(&mut self) {
        let OverrideRequest { gates, job } = std::mem::take(&mut self.fixture.changes.request);
        if let [Gate::PlanChange { to, .. }] = &gates[..] {
            self.change_plan(to.clone());
        }
        // A PLC has already had its answer, and must ask again.
        if let Some(job) = job.filter(|job| job.cycle.is_none()) {
            let started = self.fixture.session.start(job, StopSignal::default());
            self.update(started);
        }
    }

    fn locked_by(&mut self, gates: Vec<Gate>) {
        let is_new = |gate: &&Gate| {
            matches!(gate, Gate::ModelChange { .. }) && !self.fixture.status.locks.contains(gate)
        };
        if self.entry.asking == Asking::Scan
            && self.fixture.live.is_none()
            && let Some(change) = gates.iter().find(is_new)
        {
            self.ask_supervisor(vec![change.clone()], None);
        }
        self.fixture.status.locks = gates;
    }

    fn refused(&mut self, error: StationError) {
        let job = self.fixture.live.take().map(|live| live.job);
        match error {
            _ if self.fixture.session.ending.is_some() => {}
            StationError::Gated(gates) => {
                self.view.bell = true;
                self.ask_supervisor(gates, job);
            }
            StationError::NotStarted(error) if job.is_some() => {
                self.remark(Remark::Bench(error));
                self.ask_next();
            }
            StationError::Refused(why) => {
                self.remark(Remark::Refusal(why));
                self.ask_next();
            }
            StationError::WrongPin => {
                self.fixture.remarks.clear();
                self.remark(Remark::Said("wrong-pin"));
                if matches!(self.entry.asking, Asking::Checking(_)) {
                    self.ask(Asking::Pin);
                }
            }
            StationError::Input(error) if self.fixture.changes.plan_before.is_some() => {
                self.settings_mut().plan =
                    self.fixture.changes.plan_before.take().unwrap_or_default();
                self.open();
                self.remark(Remark::text(error));
            }
            StationError::Input(error) if self.fixture.changes.has_opened => {
                // If the station could not be opened with a model, the operator chooses again.
                if std::mem::take(&mut self.fixture.session.is_waking) {
                    self.settings_mut().model = None;
                    self.settings_mut().chooses_model = false;
                }
                self.remark(Remark::text(error));
                self.ask_next();
            }
            other => self.ending = Some(Err(other)),
        }
    }
}
