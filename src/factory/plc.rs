//! The handshake over Modbus TCP, on a thread of its own. The station polls, and so opens no port.

use super::handshake::{Action, Code, Cycle, Handshake, Inputs, Readiness};
use crate::base::clock::{ms, seconds};
use crate::base::error::excerpt;
use crate::base::yaml::{Flaw, ensure};
use crate::link::modbus::Modbus;
use crate::link::tcp::{Socket, TcpAddress};
use crate::link::{BenchResult, Pacer, Port, StopSignal};
use crate::record::ErrorKind;
use crate::spec::label::{Label, LabelFormat};
use serde::Deserialize;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// Registers before the label, in the PLC's block; and in the station's.
const HEAD: u16 = 4;
/// A connection that is made again within this time has missed no change of panel.
const RECONNECTION: Duration = ms(500);

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlcEntry {
    pub tcp: TcpAddress,
    #[serde(default = "usual::<u8, 1>")]
    unit: u8,
    #[serde(default)]
    plc_base: u16,
    #[serde(default = "usual::<u16, 100>")]
    station_base: u16,
    #[serde(default)]
    pub label_from: LabelSource,
    #[serde(default = "usual::<u16, 16>")]
    label_registers: u16,
    #[serde(default)]
    first_character: Byte,
    #[serde(default = "usual::<u16, 50>")]
    poll_ms: u16,
    /// A PLC that is busy or silent for this long is lost.
    #[serde(default = "usual::<f64, 2>")]
    lost_after_s: f64,
}

pub(super) fn usual<T: From<u8>, const VALUE: u8>() -> T {
    VALUE.into()
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LabelSource {
    #[default]
    Plc,
    Scanner,
}

/// Of a register.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Byte {
    #[default]
    High,
    Low,
}

impl PlcEntry {
    fn input_count(&self) -> u16 {
        match self.label_from {
            LabelSource::Plc => HEAD + self.label_registers,
            LabelSource::Scanner => HEAD,
        }
    }

    pub(super) fn check(&self) -> Result<(), Flaw> {
        ensure(
            (1..=120).contains(&self.label_registers),
            &["label_registers"],
            "must be from 1 to 120",
        )?;
        ensure(
            (5..=500).contains(&self.poll_ms),
            &["poll_ms"],
            "must be from 5 to 500",
        )?;
        ensure(
            (1.0..=60.0).contains(&self.lost_after_s),
            &["lost_after_s"],
            "must be from 1 to 60",
        )?;
        let last_input = self.plc_base.checked_add(self.input_count() - 1);
        let last_output = self.station_base.checked_add(HEAD - 1);
        let are_apart = last_input
            .zip(last_output)
            .is_some_and(|(input, output)| input < self.station_base || output < self.plc_base);
        let message = format!(
            "the PLC's {} registers and the station's {HEAD} must lie apart, and end by 65535; move `plc_base` or `station_base`",
            self.input_count()
        );
        ensure(are_apart, &[], message)
    }

    /// Names what only one program may write.
    pub fn registers(&self) -> String {
        format!(
            "register {} of unit {} at {}",
            self.station_base, self.unit, self.tcp.0
        )
    }

    fn client(&self) -> Modbus {
        Modbus::new(
            Port::new(Box::new(Socket::new(self.tcp)), Pacer::of_its_own()),
            self.unit,
        )
    }

    fn read_inputs(&self, modbus: &mut Modbus) -> BenchResult<Inputs> {
        let registers = modbus.read_registers(self.plc_base, self.input_count())?;
        let characters = |register: &u16| match self.first_character {
            Byte::High => register.to_be_bytes(),
            Byte::Low => register.to_le_bytes(),
        };
        let bytes: Vec<u8> = registers[HEAD.into()..]
            .iter()
            .flat_map(characters)
            .collect();
        let label = String::from_utf8_lossy(&bytes)
            .trim_end_matches(['\0', ' '])
            .replace('\0', "\u{fffd}");
        Ok(Inputs {
            cycle: Cycle(registers[0]),
            is_clamped: registers[1] == 1,
            taken: Cycle(registers[2]),
            label: (self.label_from == LabelSource::Plc).then_some(label),
        })
    }

    /// The cycle and the code that the station last wrote there.
    fn read_answered(&self, modbus: &mut Modbus) -> BenchResult<(Cycle, u16)> {
        let registers = modbus.read_registers(self.station_base, HEAD)?;
        Ok((Cycle(registers[2]), registers[3]))
    }

    /// For `doctor`. It writes nothing.
    pub fn describe(&self) -> BenchResult<String> {
        let mut modbus = self.client();
        modbus.open()?;
        self.read_answered(&mut modbus)?;
        let Inputs {
            cycle,
            is_clamped,
            label,
            ..
        } = self.read_inputs(&mut modbus)?;
        let clamp = if is_clamped { "closed" } else { "open" };
        let label = label
            .map(|label| format!(", label `{}`", excerpt(&label)))
            .unwrap_or_default();
        Ok(format!("cycle {}, clamp {clamp}{label}", cycle.0))
    }
}

/// What the PLC's thread tells the console or the service.
#[derive(Debug, Clone)]
pub enum Call {
    Test {
        cycle: Cycle,
        label: Label,
        stop: StopSignal,
    },
    /// No verdict holds for the panel that is clamped, so the last one must not be left showing.
    Refusal(String),
    Warning(String),
}

/// The station's last run, if a PLC asked for it.
pub struct LastRun {
    pub cycle: Cycle,
    pub serial: String,
    pub code: Code,
}

enum Order {
    Scanned(String),
    Finish(Code),
    Set(Readiness),
}

pub struct Plc {
    orders: Option<Sender<Order>>,
    thread: Option<JoinHandle<()>>,
}

impl Plc {
    pub fn start(
        entry: PlcEntry,
        labels: LabelFormat,
        last_run: Option<LastRun>,
        call: impl Fn(Call) + Send + 'static,
    ) -> Self {
        let (orders, received) = mpsc::channel();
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
                written: Cycle(0),
                is_connected: false,
                began: Instant::now(),
                last_contact: Instant::now(),
                outage: None,
            };
            poller.run(&received);
        });
        Self {
            orders: Some(orders),
            thread: Some(thread),
        }
    }

    fn order(&self, order: Order) {
        if let Some(orders) = &self.orders {
            orders.send(order).ok();
        }
    }

    pub fn scanned(&self, label: String) {
        self.order(Order::Scanned(label));
    }

    /// The PLC sees it only after the next `set` that is not `Unsafe`.
    pub fn finish(&self, code: Code) {
        self.order(Order::Finish(code));
    }

    pub fn set(&self, readiness: Readiness) {
        self.order(Order::Set(readiness));
    }
}

/// Waits for the last result to be written.
impl Drop for Plc {
    fn drop(&mut self) {
        self.orders = None;
        self.thread.take().map(JoinHandle::join);
    }
}

struct Poller {
    entry: PlcEntry,
    modbus: Modbus,
    labels: LabelFormat,
    last_run: Option<LastRun>,
    call: Box<dyn Fn(Call)>,
    /// From the first contact on.
    handshake: Option<Handshake>,
    readiness: Readiness,
    /// Of the run under way.
    stop: StopSignal,
    heartbeat: u16,
    /// The cycle of the last write that the PLC confirmed.
    written: Cycle,
    is_connected: bool,
    began: Instant,
    /// When the last poll succeeded.
    last_contact: Instant,
    /// The worst that has happened to a poll since then.
    outage: Option<Outage>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outage {
    /// The PLC answers, and asks us to wait.
    Busy,
    Broken,
}

impl Poller {
    fn run(mut self, orders: &Receiver<Order>) {
        let mut is_lost = false;
        while self.take_orders(orders) {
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
            self.doubt_after_break();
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

    /// Whether the panel may have been changed unseen. With a scanner, nothing that the PLC says later would show that.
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

    fn doubt_after_break(&mut self) {
        if self.is_break()
            && let Some(handshake) = &mut self.handshake
        {
            let action = handshake.doubt("the loss of the PLC");
            self.act(action);
        }
    }

    /// Waits until the next poll is due, or there is news for the PLC. False once the station has closed.
    fn take_orders(&mut self, orders: &Receiver<Order>) -> bool {
        let mut wait = ms(self.entry.poll_ms.into());
        loop {
            match (orders.recv_timeout(wait), &mut self.handshake) {
                (Ok(Order::Set(readiness)), _) => self.readiness = readiness,
                (Ok(Order::Scanned(label)), Some(handshake)) => {
                    handshake.scanned(label, self.began.elapsed())
                }
                (Ok(Order::Finish(code)), Some(handshake)) => {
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
        self.doubt_after_break();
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
            // A PLC that has lost our registers has restarted, and may be counting anew.
            if answered != self.written && answered != handshake.outputs(self.readiness).cycle {
                let action = handshake.doubt("the PLC restarting");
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
        let recorded = self
            .last_run
            .take()
            .filter(is_this_request)
            .map(|run| run.code);
        // A result that was withdrawn stays so.
        let recorded = recorded.filter(|&recorded| code == 0 || code == recorded as u16);
        self.handshake = Some(Handshake::resume(inputs, recorded));
        Ok(())
    }

    fn act(&mut self, action: Option<Action>) {
        match action {
            Some(Action::Test { cycle, label }) => self.ask_for_test(cycle, &label),
            Some(Action::Stop(by)) => self.stop.raise(by),
            Some(Action::Refuse(why)) => (self.call)(Call::Refusal(why.to_owned())),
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
                    stop: self.stop.clone(),
                });
            }
            Err(bad) => {
                (self.call)(Call::Refusal(format!(
                    "the PLC's cycle {} is refused: {}",
                    cycle.0,
                    bad.explain(text)
                )));
                if let Some(handshake) = &mut self.handshake {
                    handshake.finish(Code::Refused);
                }
            }
        }
    }

    fn warn(&self, what: String) {
        (self.call)(Call::Warning(format!(
            "the PLC at {}: {what}",
            self.entry.tcp.0
        )));
    }
}
