//! How news from the station changes what the console knows. `input` deals with the keys.

use super::app::{App, Asking, OverrideRequest, Page, Remark};
use super::keys::Input;
use super::message::{Message, Order, Shown};
use crate::factory::plc::Call;
use crate::factory::scanner::Heard;
use crate::link::StopSignal;
use crate::record::{Run, Verdict};
use crate::station::{Event, Gate, Job, Notice, StationError};
use crossterm::event::Event as TerminalEvent;
use std::time::Instant;

impl App {
    pub fn update(&mut self, message: Message) {
        match message {
            Message::Terminal(TerminalEvent::Key(key), at) => {
                for input in self.keys.press(key, at) {
                    self.take(input);
                }
            }
            Message::Terminal(..) => {}
            Message::Signal(signal) => self.leave(signal),
            Message::Scanner(Heard::Code(code)) => self.scanned(code),
            Message::Scanner(Heard::Warning(warning)) | Message::Plc(Call::Warning(warning)) => {
                self.remark(Remark::Notice(Notice::Other(warning)))
            }
            Message::Plc(Call::Refusal(why)) => {
                self.verdict = None;
                self.orders.push(Order::RefuseLabel);
                self.remark(Remark::Notice(Notice::Other(why)));
            }
            // The station is being opened afresh, and will answer this as a request that was standing.
            Message::Plc(Call::Test { .. }) if self.waking || self.leaving => {}
            Message::Plc(Call::Test { cycle, label, stop }) => self.start(
                Job {
                    cycle: Some(cycle),
                    ..self.job(label)
                },
                stop,
            ),
            Message::Station(Event::Backlog(destination, outstanding)) => {
                self.backlog.insert(destination, outstanding);
            }
            Message::Station(Event::Power(state)) => self.power = state,
            Message::Station(Event::Lot(lot)) => self.lot = lot,
            Message::Station(Event::Instruments(states)) => self.instruments = states,
            Message::Station(Event::Notice(notice)) if notice.is_standing() => {
                self.standing.push(notice)
            }
            Message::Station(Event::Notice(notice)) => self.remark(Remark::Notice(notice)),
            Message::Station(event) => {
                if let Some(live) = &mut self.live {
                    live.follow(event.clone());
                }
            }
            Message::Prompt(prompt, reply) => {
                self.page = Page::Main;
                self.typed = String::new();
                if let Some(live) = &mut self.live {
                    live.prompt = Some((prompt.clone(), reply.clone()));
                }
            }
            Message::Opened(shift) => {
                self.shift = *shift;
                self.has_opened = true;
                self.plan_before = None;
            }
            Message::Woken(trouble) => {
                self.waking = false;
                if let Some(error) = trouble {
                    self.remark(Remark::Bench(error));
                }
            }
            Message::Past(runs) => {
                self.row = runs.len().saturating_sub(1);
                self.past = runs;
            }
            Message::Several { count, some } => self.remark(Remark::Several { count, some }),
            Message::Supervisor(supervisor) => {
                if let Asking::Checking(pin) = self.asking.clone() {
                    self.remarks.clear();
                    self.ask(Asking::Reason { supervisor, pin });
                }
            }
            Message::Tested(run) => self.tested(*run),
            Message::Permitted => {
                let OverrideRequest { gates, job } = std::mem::take(&mut self.override_request);
                if let [Gate::PlanChange { to, .. }] = &gates[..] {
                    self.change_plan(to.clone());
                }
                // The PLC has had its answer, and must ask again.
                if let Some(job) = job.filter(|job| job.cycle.is_none()) {
                    self.start(job, StopSignal::default());
                }
            }
            Message::Gates(gates) => self.locked_by(gates),
            Message::Refused(error) => self.refused(error),
            Message::WorkerEnded => self.ending = Some(Ok(Verdict::Aborted)),
        }
    }

    pub fn settle_keys(&mut self, now: Instant) {
        if let Some(input) = self.keys.settle(now) {
            self.take(input);
        }
    }

    /// A serial scanner's code is whole, and is no answer to a prompt.
    fn scanned(&mut self, code: String) {
        if self.live.is_some() {
            return self.ignore(&code);
        }
        self.typed.clear();
        self.take(Input::Text(code + "\n"));
    }

    fn tested(&mut self, run: Run) {
        let verdict = run.outcome.verdict;
        self.bell |= run.verdict_on_panel() != Verdict::Pass;
        if self.leaving {
            let was_cut_short = verdict == Verdict::Aborted;
            self.ending = Some(Ok(if was_cut_short {
                verdict
            } else {
                Verdict::Pass
            }));
        }
        self.shift.add(&run);
        if verdict == Verdict::Pass {
            self.usual = Some(run.clone());
        }
        self.verdict = Some(Shown {
            run,
            edid: self
                .launch
                .model
                .as_ref()
                .and_then(|model| model.edid.clone()),
        });
        self.live = None;
        self.ask(Asking::Scan);
    }

    fn locked_by(&mut self, gates: Vec<Gate>) {
        let is_new =
            |gate: &&Gate| matches!(gate, Gate::ModelChange { .. }) && !self.locks.contains(gate);
        if let Some(change) = gates
            .iter()
            .find(is_new)
            .filter(|_| self.asking == Asking::Scan && self.live.is_none())
        {
            self.override_request = OverrideRequest {
                gates: vec![change.clone()],
                job: None,
            };
            self.ask(Asking::Pin);
        }
        self.locks = gates;
    }

    fn refused(&mut self, error: StationError) {
        let job = self.live.take().map(|live| live.job);
        match error {
            _ if self.leaving => self.ending = Some(Ok(Verdict::Pass)),
            StationError::Gated(gates) => {
                self.override_request = OverrideRequest { gates, job };
                self.bell = true;
                self.ask(Asking::Pin);
            }
            StationError::NotStarted(error) if job.is_some() => {
                self.remark(Remark::Bench(error));
                self.rest();
            }
            StationError::WrongPin => {
                self.remarks.clear();
                self.remark(Remark::Said("wrong-pin"));
                if matches!(self.asking, Asking::Checking(_)) {
                    self.ask(Asking::Pin);
                }
            }
            StationError::Input(error) if self.plan_before.is_some() => {
                self.launch.plan = self.plan_before.take().unwrap_or_default();
                self.open();
                self.remark(Remark::Notice(Notice::Other(error.to_string())));
            }
            // A model that was chosen here can be chosen again.
            StationError::Input(error) if self.has_opened => {
                self.launch
                    .model
                    .take_if(|_| std::mem::take(&mut self.waking));
                self.remark(Remark::Notice(Notice::Other(error.to_string())));
                self.rest();
            }
            other => self.ending = Some(Err(other)),
        }
    }
}
