//! One fixture of the service: its queue of labels, and its lines of output.

use crate::base::error::excerpt;
use crate::cli::outcome::{Failure, status_of};
use crate::cli::terminal::{event_text, say, warn};
use crate::cli::test::{powered_warning, say_json, warn_of_backlog};
use crate::record::Verdict;
use crate::report::text;
use crate::session::{Mode, Report, Session, Settings};
use crate::station::StationError;
use serde_json::json;
use std::collections::VecDeque;
use std::sync::mpsc::Sender;

/// The next line is read once this is dropped, so that no more is taken from a pipe than is tested.
pub type Turn = Sender<()>;

/// These wait for the end of the run that is under way.
pub enum Pending {
    Label(String),
    NextLine { _turn: Turn },
    EndOfInput,
    Warning(String),
}

pub enum Ending {
    OutOfLabels,
    /// This is ABORTED if the stop cut a run short.
    Stopped(Verdict),
    Failed(Failure),
}

pub struct Fixture {
    pub session: Session,
    pub is_ready: bool,
    /// The highest exit status of any label so far.
    pub worst_status: Option<u8>,
    /// This is set when the station is told to close.
    pub ending: Option<Ending>,
    pub is_closed: bool,
    is_json: bool,
    /// In a cell, each line of output begins with its fixture's name.
    name: Option<String>,
    pending: VecDeque<Pending>,
    /// The serial IDs of the runs that were ordered and have not been reported, oldest first.
    serials: VecDeque<String>,
}

pub fn say_not_tested(
    label: &str,
    station: Option<&str>,
    Failure { status, message }: Failure,
    is_json: bool,
) {
    if !is_json {
        return say(named(station, &format!("NOT TESTED  {message}")));
    }
    let mut object =
        json!({"label": excerpt(label), "verdict": null, "status": status, "reason": message});
    if let Some(name) = station {
        object["station"] = name.into();
    }
    say(object);
}

fn named(station: Option<&str>, text: &str) -> String {
    match station {
        Some(name) => format!("{name}: {text}"),
        None => text.to_owned(),
    }
}

impl Fixture {
    pub fn open(settings: Settings, is_json: bool, is_in_cell: bool) -> Self {
        let name = if is_in_cell {
            Some(settings.file.name.clone())
        } else {
            None
        };
        let mut session = Session::new(settings, Mode::Unattended);
        session.open();
        Self {
            session,
            is_ready: false,
            worst_status: None,
            ending: None,
            is_closed: false,
            is_json,
            name,
            pending: VecDeque::new(),
            serials: VecDeque::new(),
        }
    }

    pub fn has_ended(&self) -> bool {
        self.ending.is_some()
    }

    pub fn add(&mut self, pending: Pending) {
        self.pending.push_back(pending);
        self.take_pending();
    }

    pub fn show(&mut self, report: Report) {
        self.print(report);
        self.take_pending();
    }

    pub fn take_pending(&mut self) {
        if let Some(verdict) = self.session.ending.take() {
            self.end(Ending::Stopped(verdict));
        }
        while !self.has_ended()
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
                        self.end(Ending::OutOfLabels);
                    }
                }
                Pending::Warning(warning) => self.warn(&format!("warning: {warning}")),
            }
        }
    }

    fn warn(&self, text: &str) {
        warn(named(self.name.as_deref(), text));
    }

    fn print(&mut self, report: Report) {
        match report {
            Report::Ready => self.is_ready = true,
            Report::Code(code) => self.pending.push_back(Pending::Label(code)),
            Report::Ignored(code) => self.pending.push_back(Pending::Warning(format!(
                "{} was not tested: the station was busy",
                excerpt(&code)
            ))),
            Report::OtherFixture(code) => {
                let why = format!(
                    "`{}` is meant for another fixture; scan it with that fixture's scanner",
                    excerpt(&code)
                );
                self.not_tested(&code, Failure::usage(why))
            }
            Report::ScannerWarning(warning) => {
                self.session.stop_waiting();
                self.pending.push_back(Pending::Warning(warning));
            }
            Report::PlcWarning(warning) | Report::PlcRefusal(warning) => {
                self.pending.push_back(Pending::Warning(warning))
            }
            Report::BadLabel(text, bad) => self.not_tested(&text, bad.explain(&text).into()),
            Report::Started(job, _) => self.serials.push_back(job.label.serial),
            Report::Event(event) => {
                if let Some(text) = event_text(&event) {
                    self.warn(&text);
                }
            }
            Report::Tested(run, power) => {
                if self.is_json {
                    say_json(&run);
                } else {
                    say(named(self.name.as_deref(), &text::brief(&run)));
                }
                if power.needs_switching_off() {
                    self.warn(&powered_warning());
                }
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
            Report::WorkerEnded => {
                self.fail(Failure::station("the station's thread has ended"));
                self.is_closed = true;
            }
            _ => {}
        }
    }

    /// Once the station is open, only the loss of the records ends it.
    fn refused(&mut self, error: StationError) {
        match (self.serials.pop_front(), error) {
            (None, error) | (_, error @ StationError::Store(_)) => self.fail(error.into()),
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

    fn not_tested(&mut self, label: &str, failure: Failure) {
        self.worst_status = self.worst_status.max(Some(failure.status));
        say_not_tested(label, self.name.as_deref(), failure, self.is_json);
    }

    /// The other fixtures of a cell go on, so the error is told now, and this one must not hold up their labels.
    fn fail(&mut self, failure: Failure) {
        if self.name.is_some() && self.is_ready {
            self.warn(&format!(
                "error: this fixture is out of use: {}",
                failure.message
            ));
            for pending in std::mem::take(&mut self.pending) {
                if let Pending::Label(label) = pending {
                    let why = format!("`{}` is for a fixture that is out of use", excerpt(&label));
                    self.not_tested(&label, Failure::station(why));
                }
            }
        }
        self.session.close();
        self.ending = Some(Ending::Failed(failure));
    }

    fn end(&mut self, ending: Ending) {
        if !self.has_ended() {
            self.session.close();
            self.ending = Some(ending);
        }
    }
}
