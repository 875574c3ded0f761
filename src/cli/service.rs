//! `run` with no console: labels come from a PLC, a serial scanner or standard input, and each gets a line of output.

use super::outcome::{Done, Failure, status_of};
use super::terminal::{self, say, warn};
use super::test::{say_json, warn_if_powered, warn_of_backlog};
use crate::base::error::excerpt;
use crate::factory::plc::LabelSource;
use crate::record::Verdict;
use crate::report::text;
use crate::session::{self, EventLoop, FrontEnd, Message, Mode, Report, Session, Settings};
use crate::station::StationError;
use serde_json::json;
use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::mpsc::{self, Sender};
use std::time::Instant;

pub const NO_TERMINAL: &str = "the console needs a terminal; from a script, use `panelcheck test`, or give --model and one label per line on standard input";

/// These wait for the end of the run that is under way.
enum Pending {
    Label(String),
    /// The next line is read once this is dropped, so that no more is taken from a pipe than is tested.
    NextLine {
        _turn: Sender<()>,
    },
    EndOfInput,
    Warning(String),
}

fn read_lines(sender: &Sender<Message<Pending>>) {
    const UNREADABLE: &str = "\u{fffd}";
    let send = |pending| drop(sender.send(Message::FrontEnd(pending)));
    loop {
        let line = match terminal::read_line() {
            Ok(Some(line)) => line,
            Ok(None) => break,
            Err(error) if error.kind() == std::io::ErrorKind::InvalidData => UNREADABLE.to_owned(),
            Err(error) => {
                warn(format!("error: {error}"));
                send(Pending::Label(UNREADABLE.to_owned()));
                break;
            }
        };
        if !line.trim().is_empty() {
            let (_turn, turn_over) = mpsc::channel();
            send(Pending::Label(line));
            send(Pending::NextLine { _turn });
            turn_over.recv().ok();
        }
    }
    send(Pending::EndOfInput);
}

struct Service {
    session: Session,
    sender: Sender<Message<Pending>>,
    is_json: bool,
    pending: VecDeque<Pending>,
    /// The serial IDs of the runs that were ordered and have not been reported, oldest first.
    serials: VecDeque<String>,
    /// The highest exit status of any label so far.
    worst_status: Option<u8>,
    /// The service ends with this once the station has closed.
    ending: Option<Done>,
    is_closed: bool,
}

pub fn run(settings: Settings, is_json: bool) -> Done {
    let mut event_loop = EventLoop::new(Mode::Unattended).map_err(Failure::station)?;
    let mut service = Service {
        session: Session::new(settings, Mode::Unattended),
        sender: event_loop.sender.clone(),
        is_json,
        pending: VecDeque::new(),
        serials: VecDeque::new(),
        worst_status: None,
        ending: None,
        is_closed: false,
    };
    service.session.open();
    event_loop.run(&mut service)
}

impl FrontEnd for Service {
    type Input = Pending;
    type Ending = Done;

    fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    fn take(&mut self, pending: Pending) {
        self.pending.push_back(pending);
        self.take_pending();
    }

    fn show(&mut self, report: Report) {
        self.print(report);
        self.take_pending();
    }

    fn before_sleep(&mut self, _: Instant) -> ControlFlow<Done, Option<Instant>> {
        self.take_pending();
        if self.is_closed
            && let Some(ending) = self.ending.take()
        {
            return ControlFlow::Break(ending);
        }
        ControlFlow::Continue(None)
    }
}

impl Service {
    fn take_pending(&mut self) {
        if let Some(verdict) = self.session.ending.take()
            && self.ending.is_none()
        {
            self.end(Ok(verdict));
        }
        while self.ending.is_none()
            && !self.session.is_testing()
            && let Some(pending) = self.pending.pop_front()
        {
            match pending {
                Pending::Label(text) => {
                    if let Some(report) = self.session.scan(text) {
                        self.print(report);
                    }
                }
                Pending::NextLine { .. } => {}
                Pending::EndOfInput => {
                    let factory = self.session.settings.file.factory();
                    if factory.plc.is_none() && factory.scanner.is_none() {
                        self.end(self.overall_verdict());
                    }
                }
                Pending::Warning(warning) => warn(format!("warning: {warning}")),
            }
        }
    }

    fn print(&mut self, report: Report) {
        match report {
            Report::Ready if self.ending.is_none() => self.listen(),
            Report::Code(code) => self.pending.push_back(Pending::Label(code)),
            Report::Ignored(code) => self.pending.push_back(Pending::Warning(format!(
                "{} was not tested: the station was busy",
                excerpt(&code)
            ))),
            Report::ScannerWarning(warning) => {
                self.session.stop_waiting();
                self.pending.push_back(Pending::Warning(warning));
            }
            Report::PlcWarning(warning) | Report::PlcRefusal(warning) => {
                self.pending.push_back(Pending::Warning(warning))
            }
            Report::BadLabel(text, bad) => self.not_tested(&text, bad.explain(&text).into()),
            Report::Started(job, _) => self.serials.push_back(job.label.serial),
            Report::Event(event) => terminal::print_event(event),
            Report::Tested(run, power) => {
                if self.is_json {
                    say_json(&run);
                } else {
                    say(text::brief(&run));
                }
                warn_if_powered(power);
                self.serials.pop_front();
                self.worst_status = self
                    .worst_status
                    .max(Some(status_of(run.verdict_on_panel())));
            }
            Report::Refused(error) => self.refused(error),
            Report::Closed(outstanding) => {
                warn_of_backlog(outstanding);
                self.is_closed = true;
            }
            Report::WorkerEnded => panic!("the station's thread has ended"),
            _ => {}
        }
    }

    fn listen(&self) {
        let settings = &self.session.settings;
        session::listen_to_scanner(&settings.file, self.sender.clone());
        if settings.plc_labels() != Some(LabelSource::Plc) {
            let sender = self.sender.clone();
            std::thread::spawn(move || read_lines(&sender));
        }
    }

    /// Once the station is open, only the loss of the records ends the service.
    fn refused(&mut self, error: StationError) {
        match (self.serials.pop_front(), error) {
            (None, error) | (_, error @ StationError::Store(_)) => self.end(Err(error.into())),
            // The service has no flag that overrides a gate, so the advice to use one is left out.
            (Some(serial), error @ StationError::Gated(_)) => {
                let message = error.to_string();
                self.not_tested(
                    &serial,
                    Failure {
                        message,
                        ..error.into()
                    },
                );
            }
            (Some(serial), error) => self.not_tested(&serial, error.into()),
        }
    }

    fn not_tested(&mut self, label: &str, Failure { status, message }: Failure) {
        if self.is_json {
            say(
                json!({"label": excerpt(label), "verdict": null, "status": status, "reason": message}),
            );
        } else {
            say(format!("NOT TESTED  {message}"));
        }
        self.worst_status = self.worst_status.max(Some(status));
    }

    fn end(&mut self, ending: Done) {
        self.session.close();
        self.ending = Some(ending);
    }

    /// Makes `echo LABEL | panelcheck run` end with 0 only for a PASS.
    fn overall_verdict(&self) -> Done {
        let status = self
            .worst_status
            .ok_or_else(|| Failure::usage(NO_TERMINAL))?;
        [
            Verdict::Pass,
            Verdict::Fail,
            Verdict::Error,
            Verdict::Aborted,
        ]
        .into_iter()
        .find(|&verdict| status_of(verdict) == status)
        .ok_or_else(|| Failure::usage("not every label was tested"))
    }
}
