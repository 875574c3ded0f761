//! What a scan, a call from the PLC or a stop means. Nothing here waits, prints or touches an instrument.

use super::message::{Input, Mode, Order, Report};
use crate::base::barcode::bare_code;
use crate::base::clock::Pace;
use crate::factory::plc::{Call, LabelSource};
use crate::factory::scanner::Heard;
use crate::link::StopSignal;
use crate::link::trace::TraceLog;
use crate::record::{StopCause, Verdict};
use crate::sim::Specimen;
use crate::spec::Model;
use crate::spec::label::Labels;
use crate::station::bring_up::{Command, IDLE_LIMIT, Request};
use crate::station::fixture_code::is_fixture_code;
use crate::station::{Event, Job, Setup, StationFile};
use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::mpsc::{self, Sender};

/// What the next unit is tested by, and recorded under.
#[derive(Clone)]
pub struct Settings {
    pub file: StationFile,
    pub model: Option<Model>,
    /// The station chooses each panel's model among those that its file lists. `model` is then the last one chosen.
    pub chooses_model: bool,
    pub plan: String,
    pub badge: Option<String>,
    pub lot: Option<String>,
    pub stress: Option<String>,
    pub data: PathBuf,
    pub pace: Pace,
    pub trace: Option<TraceLog>,
    pub specimen: Specimen,
}

impl Settings {
    pub fn setup(&self, model: Model) -> Setup {
        Setup {
            file: self.file.clone(),
            model,
            plan: self.plan.clone(),
            data: self.data.clone(),
            pace: self.pace,
            trace: self.trace.clone(),
        }
    }

    /// Gives a job that still lacks its label.
    pub fn job(&self) -> Job {
        Job {
            badge: self.badge.clone(),
            lot: self.lot.clone(),
            stress: self.stress.clone(),
            specimen: self.specimen.clone(),
            chooses_model: self.chooses_model,
            follows_lot: self.chooses_model,
            ..Job::default()
        }
    }

    pub fn labels(&self) -> Option<Labels> {
        Some(
            self.file
                .labels_taken(self.model.as_ref()?, self.chooses_model),
        )
    }

    /// Says where the PLC gets its labels, if the station has a PLC.
    pub fn plc_labels(&self) -> Option<LabelSource> {
        self.file.factory().plc.map(|plc| plc.label_from)
    }
}

/// The way to the station while it is in the engineer's mode.
struct BringUpLink {
    commands: Sender<Command>,
    stop: StopSignal,
}

struct Ordered {
    serial: String,
    stop: StopSignal,
}

pub struct Session {
    pub settings: Settings,
    /// The event loop passes these to the worker thread.
    pub orders: Vec<Order>,
    /// An attended station is being opened, and its bench set up.
    pub is_waking: bool,
    /// This is set once a stop has taken effect. It is ABORTED if the stop cut a run short, or if the engineer's mode
    /// may have left the panel on. Otherwise it is PASS.
    pub ending: Option<Verdict>,
    mode: Mode,
    /// The runs that were ordered and have not been reported. A PLC may ask again before a report arrives.
    runs: VecDeque<Ordered>,
    /// The serial scanner has read another fixture's code, so its next label is not meant for this one.
    is_scanner_astray: bool,
    bring_up: Option<BringUpLink>,
    awaits_fixture: bool,
    is_leaving: bool,
}

impl Session {
    pub fn new(settings: Settings, mode: Mode) -> Self {
        Self {
            settings,
            orders: Vec::new(),
            is_waking: false,
            ending: None,
            mode,
            runs: VecDeque::new(),
            is_scanner_astray: false,
            bring_up: None,
            awaits_fixture: false,
            is_leaving: false,
        }
    }

    pub fn is_testing(&self) -> bool {
        !self.runs.is_empty()
    }

    /// Says whether a scan is the label of the panel that is being tested here.
    pub fn is_testing_label(&self, scan: &str) -> bool {
        self.runs
            .iter()
            .any(|run| bare_code(&run.serial) == bare_code(scan))
    }

    pub fn has_code(&self, scan: &str) -> bool {
        bare_code(&self.settings.file.fixture_code()) == bare_code(scan)
    }

    /// Gives a job that still lacks its label. In the console, choosing a lot chooses its plan.
    pub fn job(&self) -> Job {
        let job = self.settings.job();
        Job {
            follows_lot: job.follows_lot || self.mode == Mode::Attended,
            ..job
        }
    }

    fn is_busy(&self) -> bool {
        self.is_testing() || self.bring_up.is_some()
    }

    /// Asks for the engineer's mode, unless the station is busy. No test starts until `Report::LeftBringUp` has come.
    pub fn enter_bring_up(&mut self, pin: Option<String>) -> bool {
        if self.is_busy() || self.is_waking || self.is_leaving {
            return false;
        }
        let (commands, received) = mpsc::channel();
        let stop = StopSignal::default();
        self.orders.push(Order::BringUp(Request {
            pin,
            badge: self.settings.badge.clone(),
            specimen: self.settings.specimen.clone(),
            commands: received,
            stop: stop.clone(),
            idle_limit: IDLE_LIMIT,
        }));
        self.bring_up = Some(BringUpLink { commands, stop });
        true
    }

    pub fn command(&self, command: Command) {
        if let Some(link) = &self.bring_up {
            link.commands.send(command).ok();
        }
    }

    /// Ends the engineer's mode without waiting for the command that is under way.
    pub fn stop_bring_up(&self) {
        if let Some(link) = &self.bring_up {
            link.stop.raise(StopCause::Operator);
        }
    }

    pub fn is_stopping_bring_up(&self) -> bool {
        let link = self.bring_up.as_ref();
        link.is_some_and(|link| link.stop.raised_by().is_some())
    }

    /// Opens the station with the present settings, in place of any that is open.
    pub fn open(&mut self) {
        self.is_waking = self.mode == Mode::Attended && self.settings.model.is_some();
        if let Some(model) = self.settings.model.clone() {
            let setup = self.settings.setup(model);
            self.orders.push(Order::Open(Box::new(setup), self.job()));
        }
    }

    pub fn take(&mut self, input: Input) -> Option<Report> {
        Some(match input {
            Input::Scanner(Heard::Code(code)) if is_fixture_code(&code) => {
                self.is_scanner_astray = !self.has_code(&code);
                if !self.is_scanner_astray {
                    return None;
                }
                Report::OtherFixture(code)
            }
            Input::Scanner(Heard::Code(code)) if self.is_scanner_astray => {
                self.is_scanner_astray = false;
                Report::OtherFixture(code)
            }
            // The code would be recorded against the panel that is still in the fixture.
            Input::Scanner(Heard::Code(code)) if self.is_busy() => self.ignore(&code)?,
            Input::Scanner(Heard::Code(code)) => Report::Code(code),
            Input::Scanner(Heard::Warning(warning)) => Report::ScannerWarning(warning),
            Input::Plc(Call::Warning(warning)) => Report::PlcWarning(warning),
            Input::Plc(Call::Refusal(why)) => {
                self.orders.push(Order::RefuseLabel);
                Report::PlcRefusal(why)
            }
            // The station that opens next finds this request still waiting, and answers it.
            Input::Plc(Call::Test { .. }) if self.is_waking || self.is_leaving => return None,
            Input::Plc(Call::Test { label, .. }) if self.bring_up.is_some() => {
                self.orders.push(Order::RefuseCall);
                self.ignore(&label.serial)?
            }
            Input::Plc(Call::Test {
                cycle,
                label,
                recipe,
                stop,
            }) => {
                let job = Job {
                    label,
                    recipe,
                    cycle: Some(cycle),
                    ..self.job()
                };
                self.start(job, stop)
            }
            Input::Worker(report) => {
                self.follow(&report);
                report
            }
        })
    }

    /// Takes a panel's label, whether it came from the keyboard, standard input or the serial scanner.
    pub fn scan(&mut self, text: String) -> Option<Report> {
        if self.bring_up.is_some() {
            return self.ignore(&text);
        }
        if is_fixture_code(&text) {
            if self.has_code(&text) {
                return None;
            }
            return Some(Report::OtherFixture(text));
        }
        let decoded = self.settings.labels()?.decode(&text);
        match (decoded, self.settings.plc_labels(), self.mode) {
            // With nobody to tell, a bad label is refused when the PLC asks for its test.
            (_, Some(_), Mode::Unattended) | (Ok(_), Some(LabelSource::Scanner), _) => {
                self.orders.push(Order::OfferLabel(text));
                None
            }
            (Err(bad), ..) => {
                self.orders.push(Order::RefuseLabel);
                Some(Report::BadLabel(text, bad))
            }
            (Ok(_), Some(LabelSource::Plc), _) => Some(Report::PlcGivesLabels),
            (Ok(label), None, _) => {
                let job = Job {
                    label,
                    ..self.job()
                };
                Some(self.start(job, StopSignal::default()))
            }
        }
    }

    pub fn start(&mut self, job: Job, stop: StopSignal) -> Report {
        self.orders.push(Order::Test(job.clone(), stop.clone()));
        self.runs.push_back(Ordered {
            serial: job.label.serial.clone(),
            stop: stop.clone(),
        });
        self.awaits_fixture = false;
        Report::Started(job, stop)
    }

    /// Takes a scan that cannot be tested now. A second scan of the panel under test means nothing.
    pub fn ignore(&self, scan: &str) -> Option<Report> {
        if self.is_testing_label(scan) || self.has_code(scan) {
            return None;
        }
        self.stop_waiting();
        Some(Report::Ignored(scan.to_owned()))
    }

    /// Stops a run that waits for the fixture, since the panel that is put in next may be the one scanned last.
    pub fn stop_waiting(&self) {
        if let Some(run) = self.runs.front()
            && self.awaits_fixture
        {
            run.stop.raise("another scan");
        }
    }

    /// Ends the session, but first stops the run that is under way.
    pub fn leave(&mut self, cause: StopCause) {
        self.is_leaving = true;
        for run in &self.runs {
            run.stop.raise(cause);
        }
        if let Some(link) = &self.bring_up {
            link.stop.raise(cause);
        }
        if !self.is_busy() {
            self.ending = Some(Verdict::Pass);
        }
    }

    /// Closes the station between runs. `Report::Closed` follows.
    pub fn close(&mut self) {
        self.is_leaving = true;
        self.orders.push(Order::Close);
    }

    fn follow(&mut self, report: &Report) {
        match report {
            Report::Event(Event::Awaiting(_)) => self.awaits_fixture = true,
            Report::Event(Event::Began(_)) => self.awaits_fixture = false,
            Report::Woken(_) => self.is_waking = false,
            Report::Tested(run, _) if run.outcome.verdict == Verdict::Aborted => {
                self.end_run(Verdict::Aborted)
            }
            Report::Tested(..) | Report::Refused(_) => self.end_run(Verdict::Pass),
            Report::LeftBringUp(_, power) => {
                self.bring_up = None;
                self.end_if_leaving(if power.needs_switching_off() {
                    Verdict::Aborted
                } else {
                    Verdict::Pass
                });
            }
            _ => {}
        }
    }

    fn end_run(&mut self, ending: Verdict) {
        self.runs.pop_front();
        self.end_if_leaving(ending);
    }

    fn end_if_leaving(&mut self, ending: Verdict) {
        if self.is_leaving && !self.is_busy() {
            self.ending = Some(ending);
        }
    }
}
