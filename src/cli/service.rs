//! `run` with no console: labels come from a PLC, a serial scanner or standard input, and each gets a line of output.

use super::console::Args;
use super::options::Common;
use super::outcome::{DONE, Done, Failure, status_of};
use super::terminal::{self, say, warn};
use super::test::{say_json, warn_if_powered, warn_of_backlog};
use crate::base::error::excerpt;
use crate::bench::operator::{Answer, Operator, Prompt};
use crate::factory::Cycle;
use crate::factory::plc::{Call, LabelSource};
use crate::factory::scanner::Heard;
use crate::link::{BenchError, BenchResult, Pacer, StopSignal};
use crate::record::{ErrorKind, Run, Verdict};
use crate::report::text;
use crate::spec::Model;
use crate::spec::label::Label;
use crate::station::{Event, Frontend, Gate, Job, Setup, Station, StationError, StationFile};
use crate::system;
use serde_json::json;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

const NO_TERMINAL: &str = "the console needs a terminal; from a script, use `panelcheck test`, or give --model and a label a line on standard input";

enum Arrival {
    /// The next is read once this is dropped, so that no more is taken from a pipe than is tested.
    Line(String, Sender<()>),
    EndOfInput,
    Scanner(Heard, Instant),
    Plc(Call),
    Signal,
}

struct Nobody;

impl Operator for Nobody {
    fn ask(&self, prompt: &Prompt, _: &Pacer) -> BenchResult<Answer> {
        let detail = format!(
            "stopped, since nobody is there to be asked: {prompt}. Test one panel in the console"
        );
        Err(BenchError::new(ErrorKind::Stopped, detail))
    }
}

/// A signal ends the service, and first the run that is under way.
#[derive(Clone, Default)]
struct Stops {
    service: StopSignal,
    run: Arc<Mutex<StopSignal>>,
    /// The run waits for the fixture.
    is_waiting: Arc<AtomicBool>,
}

impl Stops {
    fn raise(&self, by: &'static str) {
        self.service.raise(by);
        self.run
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .raise(by);
    }

    /// The panel that is put in next may be the one that was scanned last.
    fn end_waiting(&self) {
        if self.is_waiting.load(Ordering::SeqCst) {
            self.run
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .raise("another scan");
        }
    }

    /// Prompts nobody, and notes when a run waits.
    fn frontend(&self, model: &Model) -> Frontend {
        let usual = terminal::frontend(model);
        let is_waiting = self.is_waiting.clone();
        let tell = move |event: Event| {
            if matches!(event, Event::Awaiting(_) | Event::Began(_)) {
                is_waiting.store(matches!(event, Event::Awaiting(_)), Ordering::SeqCst);
            }
            (usual.tell)(event);
        };
        Frontend {
            tell: Rc::new(tell),
            operator: Rc::new(Nobody),
            confirms_simulated_prompts: false,
        }
    }

    fn watch(&self, run: &StopSignal) {
        self.is_waiting.store(false, Ordering::SeqCst);
        *self.run.lock().unwrap_or_else(PoisonError::into_inner) = run.clone();
        if let Some(by) = self.service.raised_by() {
            run.raise(by);
        }
    }
}

fn read_lines(arrivals: Sender<Arrival>) {
    loop {
        let line = match terminal::read_line() {
            Ok(Some(line)) => line,
            Ok(None) => break,
            Err(error) if error.kind() == std::io::ErrorKind::InvalidData => "\u{fffd}".to_owned(),
            Err(error) => {
                warn(format!("error: {error}"));
                arrivals
                    .send(Arrival::Line("\u{fffd}".to_owned(), mpsc::channel().0))
                    .ok();
                break;
            }
        };
        let (turn, over) = mpsc::channel();
        if !line.trim().is_empty() && arrivals.send(Arrival::Line(line, turn)).is_ok() {
            over.recv().ok();
        }
    }
    arrivals.send(Arrival::EndOfInput).ok();
}

struct Service {
    station: Station,
    model: Model,
    /// All but the label.
    job: Job,
    stops: Stops,
    is_json: bool,
    has_plc: bool,
    has_scanner: bool,
    idle_since: Instant,
    /// The exit status of each label so far, at its gravest.
    gravest: Option<u8>,
    was_cut_short: bool,
}

pub fn run(file: StationFile, args: Args, common: &Common) -> Done {
    let model = Model::find(
        args.model
            .as_deref()
            .ok_or_else(|| Failure::usage(NO_TERMINAL))?,
    )?;
    let factory = file.factory();
    let job = Job {
        specimen: args.simulated.specimen(&file)?,
        stress: args.shift.stress(&model)?,
        badge: args.shift.operator,
        lot: args.shift.lot,
        ..Job::default()
    };
    let (sender, arrivals) = mpsc::channel();
    let stops = Stops::default();
    let signalled = (stops.clone(), sender.clone());
    system::watch_signals(move |by| {
        signalled.0.raise(by);
        signalled.1.send(Arrival::Signal).ok();
    })
    .map_err(Failure::station)?;
    let setup = Setup {
        data: common.data(file.is_simulated()),
        file,
        model: model.clone(),
        plan: args.shift.plan,
        pace: args.simulated.pace(),
        trace: common.trace()?,
    };
    let mut station = Station::open(setup, stops.frontend(&model))?;
    station.check_unattended()?;
    station.check_shift(&job)?;
    station.sign_in();
    for gate in station.gates(None)? {
        warn(format!("warning: {gate}"));
    }
    let from_plc = sender.clone();
    station.join_line(move |call| drop(from_plc.send(Arrival::Plc(call))))?;
    let has_scanner = factory.scanner.is_some();
    if let Some(scanner) = factory.scanner {
        let sender = sender.clone();
        let stops = stops.clone();
        scanner.listen(move |heard| {
            sender.send(Arrival::Scanner(heard, Instant::now())).ok();
            stops.end_waiting();
        });
    }
    if factory
        .plc
        .as_ref()
        .is_none_or(|plc| plc.label_from == LabelSource::Scanner)
    {
        std::thread::spawn(move || read_lines(sender));
    }
    let mut service = Service {
        station,
        model,
        job,
        stops,
        is_json: common.json,
        has_plc: factory.plc.is_some(),
        has_scanner,
        idle_since: Instant::now(),
        gravest: None,
        was_cut_short: false,
    };
    let ending = service.serve(&arrivals);
    warn_of_backlog(&service.station);
    ending
}

impl Service {
    fn serve(&mut self, arrivals: &Receiver<Arrival>) -> Done {
        loop {
            self.station.tend(&self.stops.service);
            if self.stops.service.raised_by().is_some() {
                return if self.was_cut_short {
                    Ok(Verdict::Aborted)
                } else {
                    DONE
                };
            }
            match arrivals.recv_timeout(Duration::from_secs(1)) {
                Ok(Arrival::Line(text, _turn)) => self.take_label(text)?,
                // It would be recorded against the panel that is still in the fixture.
                Ok(Arrival::Scanner(Heard::Code(text), at)) if at < self.idle_since => {
                    warn(format!(
                        "warning: {} was not tested: the station was busy",
                        excerpt(&text)
                    ));
                }
                Ok(Arrival::Scanner(Heard::Code(text), _)) => self.take_label(text)?,
                Ok(
                    Arrival::Scanner(Heard::Warning(warning), _)
                    | Arrival::Plc(Call::Warning(warning)),
                ) => {
                    warn(format!("warning: {warning}"));
                }
                Ok(Arrival::Plc(Call::Refusal(why))) => {
                    self.station.refuse_label();
                    warn(format!("warning: {why}"));
                }
                Ok(Arrival::Plc(Call::Test { cycle, label, stop })) => {
                    self.test(label, Some(cycle), stop)?
                }
                Ok(Arrival::EndOfInput) if !self.has_plc && !self.has_scanner => {
                    return self.summed_up();
                }
                Ok(Arrival::EndOfInput | Arrival::Signal) | Err(_) => {}
            }
        }
    }

    fn take_label(&mut self, text: String) -> Result<(), Failure> {
        if self.has_plc {
            self.station.offer_label(text);
            return Ok(());
        }
        match self.model.label.decode(&text) {
            Ok(label) => self.test(label, None, StopSignal::default()),
            Err(bad) => {
                self.station.refuse_label();
                self.not_tested(&text, &bad.explain(&text).into());
                Ok(())
            }
        }
    }

    /// Only the loss of the records ends the service.
    fn test(
        &mut self,
        label: Label,
        cycle: Option<Cycle>,
        stop: StopSignal,
    ) -> Result<(), Failure> {
        let serial = label.serial.clone();
        self.stops.watch(&stop);
        let outcome = self.station.test(
            Job {
                label,
                cycle,
                ..self.job.clone()
            },
            stop,
        );
        self.idle_since = Instant::now();
        match outcome {
            Ok(run) => self.tested(&run),
            Err(StationError::Store(error)) => {
                self.station.tend(&self.stops.service);
                return Err(error.into());
            }
            Err(StationError::Gated(gates)) => {
                let message = gates
                    .iter()
                    .map(Gate::to_string)
                    .collect::<Vec<_>>()
                    .join("; ");
                self.not_tested(
                    &serial,
                    &Failure {
                        message,
                        ..StationError::Gated(gates).into()
                    },
                );
            }
            Err(error) => self.not_tested(&serial, &error.into()),
        }
        Ok(())
    }

    fn tested(&mut self, run: &Run) {
        if self.is_json {
            say_json(run);
        } else {
            say(text::brief(run));
        }
        warn_if_powered(&self.station);
        self.gravest = self.gravest.max(Some(status_of(run.verdict_on_panel())));
        self.was_cut_short =
            run.outcome.verdict == Verdict::Aborted && self.stops.service.raised_by().is_some();
    }

    fn not_tested(&mut self, label: &str, Failure { status, message }: &Failure) {
        if self.is_json {
            say(
                json!({"label": excerpt(label), "verdict": null, "status": status, "reason": message}),
            );
        } else {
            say(format!("NOT TESTED  {message}"));
        }
        self.gravest = self.gravest.max(Some(*status));
    }

    /// So that `echo LABEL | panelcheck run` ends with 0 only for a PASS.
    fn summed_up(&self) -> Done {
        let status = self.gravest.ok_or_else(|| Failure::usage(NO_TERMINAL))?;
        let verdicts = [
            Verdict::Pass,
            Verdict::Fail,
            Verdict::Error,
            Verdict::Aborted,
        ];
        let verdict = verdicts
            .into_iter()
            .find(|&verdict| status_of(verdict) == status);
        verdict.ok_or_else(|| Failure::usage("not every label was tested"))
    }
}
