//! `run` with no console: labels come from a PLC, a serial scanner or standard input, and each gets a line of output.

mod fixture;

use super::outcome::{Done, Failure, status_of};
use super::terminal::{self, warn};
use crate::base::error::excerpt;
use crate::factory::plc::LabelSource;
use crate::record::{StopCause, Verdict};
use crate::session::{self, EventLoop, FrontEnd, Message, Mode, Report, Session, Settings};
use crate::station::fixture_code::is_fixture_code;
use fixture::{Fixture, Pending, Turn, say_not_tested};
use std::ops::ControlFlow;
use std::sync::mpsc::{self, Sender};
use std::time::Instant;

pub const NO_TERMINAL: &str = "the console needs a terminal; from a script, use `panelcheck test`, or give --model and one label per line on standard input";

enum Read {
    Line(String, Turn),
    End,
}

fn read_lines(sender: &Sender<Message<Read>>) {
    const UNREADABLE: &str = "\u{fffd}";
    let send_and_wait = |line: String| {
        let (turn, turn_over) = mpsc::channel();
        sender.send(Message::FrontEnd(Read::Line(line, turn))).ok();
        turn_over.recv().ok();
    };
    loop {
        match terminal::read_line() {
            Ok(Some(line)) if line.trim().is_empty() => {}
            Ok(Some(line)) => send_and_wait(line),
            Ok(None) => break,
            Err(error) if error.kind() == std::io::ErrorKind::InvalidData => {
                send_and_wait(UNREADABLE.to_owned())
            }
            Err(error) => {
                warn(format!("error: {error}"));
                send_and_wait(UNREADABLE.to_owned());
                break;
            }
        }
    }
    sender.send(Message::FrontEnd(Read::End)).ok();
}

struct Service {
    fixtures: Vec<Fixture>,
    sender: Sender<Message<Read>>,
    is_json: bool,
    /// The fixture whose code was the last line of standard input.
    chosen: Option<usize>,
    /// The exit status of a line that reached no fixture.
    stray_status: Option<u8>,
    is_listening: bool,
}

pub fn run(fixtures: Vec<Settings>, is_json: bool) -> Done {
    let mut event_loop =
        EventLoop::new(Mode::Unattended, fixtures.len()).map_err(Failure::station)?;
    let is_in_cell = fixtures.len() > 1;
    let open = |settings| Fixture::open(settings, is_json, is_in_cell);
    let mut service = Service {
        fixtures: fixtures.into_iter().map(open).collect(),
        sender: event_loop.sender.clone(),
        is_json,
        chosen: None,
        stray_status: None,
        is_listening: false,
    };
    event_loop.run(&mut service)
}

impl FrontEnd for Service {
    type Input = Read;
    type Ending = Done;

    fn session(&mut self, fixture: usize) -> &mut Session {
        &mut self.fixtures[fixture].session
    }

    fn take(&mut self, read: Read) {
        match read {
            Read::End => {
                for fixture in &mut self.fixtures {
                    fixture.add(Pending::EndOfInput);
                }
            }
            Read::Line(line, turn) if self.fixtures.len() == 1 => {
                self.fixtures[0].add(Pending::Label(line));
                self.fixtures[0].add(Pending::NextLine { _turn: turn });
            }
            Read::Line(line, turn) => self.take_in_cell(line, turn),
        }
    }

    fn show(&mut self, fixture: usize, report: Report) {
        self.fixtures[fixture].show(report);
        if self.is_listening {
            return;
        }
        // No panel is tested unless the whole cell can be opened.
        if self.fixtures.iter().any(Fixture::has_ended) {
            for fixture in &mut self.fixtures {
                fixture
                    .session
                    .leave(StopCause::Other("another fixture's error"));
            }
        } else if self.fixtures.iter().all(|fixture| fixture.is_ready) {
            self.listen();
        }
    }

    fn before_sleep(&mut self, _: Instant) -> ControlFlow<Done, Option<Instant>> {
        self.fixtures.iter_mut().for_each(Fixture::take_pending);
        if self.fixtures.iter().all(|fixture| fixture.is_closed) {
            return ControlFlow::Break(self.ending());
        }
        ControlFlow::Continue(None)
    }
}

impl Service {
    fn listen(&mut self) {
        self.is_listening = true;
        let mut reads_input = false;
        for (index, Fixture { session, .. }) in self.fixtures.iter().enumerate() {
            session::listen_to_scanner(index, &session.settings.file, self.sender.clone());
            reads_input |= session.settings.plc_labels() != Some(LabelSource::Plc);
        }
        if reads_input {
            let sender = self.sender.clone();
            std::thread::spawn(move || read_lines(&sender));
        }
    }

    /// A label goes only to the fixture whose code came just before it.
    fn take_in_cell(&mut self, line: String, turn: Turn) {
        let chosen = self.chosen.take().map(|index| &mut self.fixtures[index]);
        let why = match chosen {
            _ if is_fixture_code(&line) => {
                self.chosen = self
                    .fixtures
                    .iter()
                    .position(|fixture| fixture.session.has_code(&line));
                if self.chosen.is_some() {
                    return;
                }
                "is the code of no fixture here"
            }
            Some(fixture) if fixture.has_ended() => "is for a fixture that is out of use",
            Some(fixture) if fixture.session.settings.plc_labels() == Some(LabelSource::Plc) => {
                "is for a fixture whose PLC gives the labels"
            }
            // The next line is read as soon as this fixture is free, so that the others need not wait for this run.
            Some(fixture) => {
                fixture.add(Pending::NextLine { _turn: turn });
                return fixture.add(Pending::Label(line));
            }
            None => "follows no fixture's code",
        };
        let codes = self
            .fixtures
            .iter()
            .map(|fixture| fixture.session.settings.file.fixture_code());
        let failure = Failure::usage(format!(
            "`{}` {why}; before each label, give a line with one of {}",
            excerpt(line.trim()),
            Vec::from_iter(codes).join(", ")
        ));
        self.stray_status = Some(failure.status);
        say_not_tested(&line, None, failure, self.is_json);
    }

    /// Makes `echo LABEL | panelcheck run` end with 0 only for a PASS.
    fn ending(&mut self) -> Done {
        let mut stopped = None;
        let mut worst_status = self.stray_status;
        for fixture in &mut self.fixtures {
            match fixture.ending.take() {
                Some(fixture::Ending::Failed(failure)) => return Err(failure),
                Some(fixture::Ending::Stopped(verdict)) if stopped != Some(Verdict::Aborted) => {
                    stopped = Some(verdict)
                }
                _ => {}
            }
            worst_status = worst_status.max(fixture.worst_status);
        }
        if let Some(verdict) = stopped {
            return Ok(verdict);
        }
        let status = worst_status.ok_or_else(|| Failure::usage(NO_TERMINAL))?;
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
