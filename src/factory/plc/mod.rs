//! The handshake over Modbus TCP, on a thread of its own. The station polls, and so opens no port.

mod entry;

pub(super) use entry::usual;
pub use entry::{LabelSource, PlcEntry};

use super::handshake::{Action, Code, Cycle, Handshake, Readiness};
use crate::base::clock::{ms, seconds};
use crate::link::modbus::Modbus;
use crate::link::{BenchResult, StopSignal};
use crate::record::{Bin, ErrorKind};
use crate::spec::label::{Label, Labels};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// A panel cannot have been changed unnoticed if the connection is restored within this time.
const RECONNECTION: Duration = ms(500);

/// What the PLC's thread tells the console or the service.
#[derive(Debug, Clone)]
pub enum Call {
    Test {
        cycle: Cycle,
        label: Label,
        recipe: Option<u16>,
        stop: StopSignal,
    },
    /// The clamped panel has no verdict, so the last verdict must not stay on the screen.
    Refusal(String),
    Warning(String),
}

/// The station's last run, if a PLC asked for it.
pub struct LastRun {
    pub cycle: Cycle,
    pub serial: String,
    pub code: Code,
    pub bin: Option<Bin>,
}

enum Message {
    Scanned(String),
    Finish(Code, Option<Bin>),
    Set(Readiness),
}

pub struct Plc {
    messages: Option<Sender<Message>>,
    thread: Option<JoinHandle<()>>,
}

impl Plc {
    pub fn start(
        entry: PlcEntry,
        labels: Labels,
        last_run: Option<LastRun>,
        call: impl Fn(Call) + Send + 'static,
    ) -> Self {
        let (messages, received) = mpsc::channel();
        let thread = std::thread::spawn(move || {
            let poller = Poller {
                modbus: entry.client(),
                entry,
                labels,
                last_run,
                call: Box::new(call),
                handshake: None,
                readiness: Readiness::Unsafe,
                stop: StopSignal::default(),
                heartbeat: 0,
                bin: None,
                written: Cycle(0),
                is_connected: false,
                began: Instant::now(),
                last_contact: Instant::now(),
                outage: None,
            };
            poller.run(&received);
        });
        Self {
            messages: Some(messages),
            thread: Some(thread),
        }
    }

    fn send(&self, message: Message) {
        if let Some(messages) = &self.messages {
            messages.send(message).ok();
        }
    }

    pub fn scanned(&self, label: String) {
        self.send(Message::Scanned(label));
    }

    /// Sets the result. The PLC sees it only after the next `set` that is not `Unsafe`.
    pub fn finish(&self, code: Code, bin: Option<Bin>) {
        self.send(Message::Finish(code, bin));
    }

    pub fn set(&self, readiness: Readiness) {
        self.send(Message::Set(readiness));
    }
}

/// Waits for the last result to be written.
impl Drop for Plc {
    fn drop(&mut self) {
        self.messages = None;
        self.thread.take().map(JoinHandle::join);
    }
}

struct Poller {
    entry: PlcEntry,
    modbus: Modbus,
    labels: Labels,
    last_run: Option<LastRun>,
    call: Box<dyn Fn(Call)>,
    /// This is `None` until the PLC first answers.
    handshake: Option<Handshake>,
    readiness: Readiness,
    /// The stop signal of the run in progress.
    stop: StopSignal,
    heartbeat: u16,
    /// The bin of the last result.
    bin: Option<Bin>,
    /// The cycle of the last write that the PLC confirmed.
    written: Cycle,
    is_connected: bool,
    began: Instant,
    /// The time of the last poll that succeeded.
    last_contact: Instant,
    /// The worst failure of a poll since the last one that succeeded.
    outage: Option<Outage>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outage {
    /// The PLC answers, and asks us to wait.
    Busy,
    Broken,
}

impl Poller {
    fn run(mut self, messages: &Receiver<Message>) {
        let mut is_lost = false;
        while self.receive(messages) {
            let Err(error) = self.poll() else {
                if std::mem::take(&mut is_lost) {
                    self.warn("it answers again".to_owned());
                }
                self.last_contact = Instant::now();
                self.outage = None;
                continue;
            };
            let outage = match error.kind {
                ErrorKind::Busy => Outage::Busy,
                _ => Outage::Broken,
            };
            self.outage = self.outage.max(Some(outage));
            self.invalidate_after_break();
            if !is_lost && self.last_contact.elapsed() >= seconds(self.entry.lost_after_s) {
                is_lost = true;
                self.warn(error.detail);
            }
        }
        if self.readiness == Readiness::Ready {
            self.readiness = Readiness::Locked;
        }
        if self.is_connected {
            self.poll().ok();
        }
    }

    /// Says whether the panel may have been changed during the outage. With a scanner, the PLC's registers would never show
    /// that.
    fn is_break(&self) -> bool {
        let unseen = self.last_contact.elapsed();
        match (self.outage, self.entry.label_from) {
            (Some(_), LabelSource::Scanner) => true,
            (Some(Outage::Broken), LabelSource::Plc) => {
                unseen >= ms(self.entry.poll_ms.into()) + RECONNECTION
            }
            (Some(Outage::Busy) | None, _) => unseen >= seconds(self.entry.lost_after_s),
        }
    }

    fn invalidate_after_break(&mut self) {
        if self.is_break()
            && let Some(handshake) = &mut self.handshake
        {
            let action = handshake.invalidate("the loss of the PLC");
            self.act(action);
        }
    }

    /// Waits until the next poll is due, or the station sends a message. It gives false once the station has closed.
    fn receive(&mut self, messages: &Receiver<Message>) -> bool {
        let mut wait = ms(self.entry.poll_ms.into());
        loop {
            match (messages.recv_timeout(wait), &mut self.handshake) {
                (Ok(Message::Set(readiness)), _) => self.readiness = readiness,
                (Ok(Message::Scanned(label)), Some(handshake)) => {
                    handshake.scanned(label, self.began.elapsed())
                }
                (Ok(Message::Finish(code, bin)), Some(handshake)) => {
                    self.bin = bin;
                    let action = handshake.finish(code);
                    self.act(action);
                    self.readiness = Readiness::Unsafe;
                }
                (Ok(_), None) => {}
                (Err(why), _) => return why == RecvTimeoutError::Timeout,
            }
            wait = Duration::ZERO;
        }
    }

    fn poll(&mut self) -> BenchResult<()> {
        if !std::mem::take(&mut self.is_connected) {
            self.connect()?;
        }
        let inputs = self.entry.read_inputs(&mut self.modbus)?;
        self.invalidate_after_break();
        let now = self.began.elapsed();
        let action = self
            .handshake
            .as_mut()
            .and_then(|handshake| handshake.read(inputs, self.readiness, now));
        // The PLC is told `testing` before any power is on.
        let written = self.write_outputs();
        self.act(action);
        self.is_connected = written.is_ok();
        written
    }

    fn write_outputs(&mut self) -> BenchResult<()> {
        let Some(handshake) = &self.handshake else {
            return Ok(());
        };
        let outputs = handshake.outputs(self.readiness);
        self.heartbeat = self.heartbeat.wrapping_add(1);
        let code = outputs.code.map_or(0, |code| code as u16);
        // The bin is in place before the PLC can see its FAIL.
        if let Some(register) = self.entry.bin_register {
            let bin = match (outputs.code, self.bin) {
                (Some(Code::Fail), Some(bin)) => bin.number(),
                _ => 0,
            };
            self.modbus.write_registers(register, &[bin])?;
        }
        let registers = [self.heartbeat, outputs.state as u16, outputs.cycle.0, code];
        self.modbus
            .write_registers(self.entry.station_base, &registers)?;
        self.written = outputs.cycle;
        Ok(())
    }

    fn connect(&mut self) -> BenchResult<()> {
        self.modbus.open()?;
        let (answered, code) = self.entry.read_answered(&mut self.modbus)?;
        if let Some(handshake) = &mut self.handshake {
            // A PLC that has lost our registers has restarted, and may have reset its cycle number.
            if answered != self.written && answered != handshake.outputs(self.readiness).cycle {
                let action = handshake.invalidate("the PLC restarting");
                self.act(action);
            }
            return Ok(());
        }
        let inputs = self.entry.read_inputs(&mut self.modbus)?;
        let label = inputs
            .label
            .as_ref()
            .and_then(|text| self.labels.decode(text).ok());
        let is_this_request = |run: &LastRun| {
            run.cycle == inputs.cycle
                && answered == inputs.cycle
                && label.is_some_and(|label| label.serial == run.serial)
        };
        // A result that was withdrawn stays withdrawn.
        let mut recorded = None;
        if let Some(run) = self.last_run.take()
            && is_this_request(&run)
            && (code == 0 || code == run.code as u16)
        {
            recorded = Some(run.code);
            self.bin = run.bin;
        }
        self.handshake = Some(Handshake::resume(inputs, recorded));
        Ok(())
    }

    fn act(&mut self, action: Option<Action>) {
        match action {
            Some(Action::Test { cycle, label }) => self.ask_for_test(cycle, &label),
            Some(Action::Stop(by)) => self.stop.raise(by),
            Some(Action::Refuse(why)) => (self.call)(Call::Refusal(why.to_string())),
            None => {}
        }
    }

    fn ask_for_test(&mut self, cycle: Cycle, text: &str) {
        match self.labels.decode(text) {
            Ok(label) => {
                self.stop = StopSignal::default();
                (self.call)(Call::Test {
                    cycle,
                    label,
                    recipe: self
                        .handshake
                        .as_ref()
                        .and_then(Handshake::requested_recipe),
                    stop: self.stop.clone(),
                });
            }
            Err(bad) => {
                let why = bad.explain(text);
                let refusal = format!("the PLC's cycle {} is refused: {why}", cycle.0);
                (self.call)(Call::Refusal(refusal));
                if let Some(handshake) = &mut self.handshake {
                    handshake.finish(Code::Refused);
                }
            }
        }
    }

    fn warn(&self, what: String) {
        let warning = format!("the PLC at {}: {what}", self.entry.tcp.0);
        (self.call)(Call::Warning(warning));
    }
}
