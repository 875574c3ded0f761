//! What the console knows, and how each message changes it.

use super::Launch;
use super::worker::Order;
use crate::bench::PowerState;
use crate::bench::operator::{Answer, Prompt};
use crate::link::StopSignal;
use crate::record::{Measurement, Run, Verdict};
use crate::sim::{Fault, Specimen};
use crate::spec::{BUILT_IN, Model};
use crate::station::{Event, Job, Setup, StationError};
use crossterm::event::{Event as TerminalEvent, KeyCode, KeyEventKind, KeyModifiers};
use std::sync::mpsc::Sender;

pub enum Message {
    Terminal(TerminalEvent),
    Signal(&'static str),
    Station(Event),
    Prompt(Prompt, Sender<Answer>),
    Opened(Result<(), StationError>),
    Tested(Result<Box<Run>, StationError>),
    WorkerEnded,
}

pub struct Live {
    pub serial: String,
    pub steps: Vec<(String, Option<Verdict>)>,
    pub current: usize,
    pub measurements: Vec<Measurement>,
    pub prompt: Option<(Prompt, Sender<Answer>)>,
    stop: StopSignal,
}

pub struct App {
    pub launch: Launch,
    pub typed: String,
    pub choice: usize,
    pub live: Option<Live>,
    pub last: Option<Box<Run>>,
    pub notice: Option<String>,
    pub power: PowerState,
    pub bell: bool,
    pub orders: Vec<Order>,
    pub ending: Option<Result<Verdict, StationError>>,
    leaving: bool,
    units: u32,
}

impl App {
    pub fn new(launch: Launch) -> Self {
        let (typed, orders, power) = (String::new(), Vec::new(), PowerState::Unknown);
        let mut app = Self {
            launch,
            typed,
            choice: 0,
            live: None,
            last: None,
            notice: None,
            power,
            bell: false,
            orders,
            ending: None,
            leaving: false,
            units: 0,
        };
        app.open();
        app
    }

    /// What the arrow keys choose among: models at first, then on a simulated bench its sample panels.
    pub fn choices(&self) -> Vec<&'static str> {
        match self.launch.model {
            None => BUILT_IN.map(|(name, _)| name).into(),
            Some(_) if self.launch.file.has_simulator() => {
                ["good"].into_iter().chain(Fault::ALL.iter().map(|fault| fault.word())).collect()
            }
            Some(_) => Vec::new(),
        }
    }

    pub fn update(&mut self, message: Message) {
        match (message, &mut self.live) {
            (Message::Terminal(TerminalEvent::Key(key)), _) if key.kind == KeyEventKind::Press => {
                self.press(key.code, key.modifiers)
            }
            (Message::Signal(signal), _) => self.leave(signal),
            (Message::Station(Event::Power(state)), _) => self.power = state,
            (Message::Station(Event::Warning(warning)), _) => self.notice = Some(warning),
            (Message::Station(Event::Began(header, steps)), Some(live)) => {
                (live.serial, live.steps) = (header.serial, steps.into_iter().map(|step| (step.name, None)).collect());
            }
            (Message::Station(Event::Measured(measurement)), Some(live)) => live.measurements.push(*measurement),
            (Message::Station(Event::StepBegan(index)), Some(live)) => live.current = index,
            (Message::Station(Event::StepEnded(index, step)), Some(live)) => live.steps[index].1 = Some(step.verdict),
            (Message::Prompt(prompt, reply), Some(live)) => live.prompt = Some((prompt, reply)),
            (Message::Opened(Err(error)) | Message::Tested(Err(error)), _) => self.ending = Some(Err(error)),
            (Message::Tested(Ok(run)), _) => {
                self.bell = run.outcome.verdict != Verdict::Pass;
                self.ending = self.leaving.then_some(Ok(run.outcome.verdict));
                (self.live, self.last) = (None, Some(run));
            }
            (Message::WorkerEnded, _) => self.ending = Some(Ok(Verdict::Aborted)),
            _ => {}
        }
    }

    fn leave(&mut self, by: &'static str) {
        self.leaving = true;
        match &self.live {
            Some(live) => live.stop.raise(by),
            None => self.ending = Some(Ok(Verdict::Pass)),
        }
    }

    fn press(&mut self, key: KeyCode, modifiers: KeyModifiers) {
        let choices = self.choices().len().max(1);
        match (key, &mut self.live) {
            (KeyCode::Char('c' | 'q'), _) if modifiers == KeyModifiers::CONTROL => self.leave("the operator"),
            (KeyCode::Esc, Some(live)) => live.stop.raise("the operator"),
            (KeyCode::Enter, Some(live)) => drop(live.prompt.take().map(|(_, reply)| reply.send(Answer::Done))),
            (_, Some(_)) => {}
            (KeyCode::Up, _) => self.choice = (self.choice + choices - 1) % choices,
            (KeyCode::Down, _) => self.choice = (self.choice + 1) % choices,
            (KeyCode::Char(character), _) => self.typed.push(character),
            (KeyCode::Backspace, _) => drop(self.typed.pop()),
            (KeyCode::Esc, _) => self.typed.clear(),
            (KeyCode::Enter | KeyCode::Tab, _) => self.submit(),
            _ => {}
        }
    }

    fn open(&mut self) {
        let Launch { file, model, plan, data, fast, trace, .. } = self.launch.clone();
        self.orders.extend(model.map(|model| Order::Open(Box::new(Setup { file, model, plan, data, fast, trace }))));
    }

    fn submit(&mut self) {
        let (mut scanned, chosen) = (std::mem::take(&mut self.typed), self.choices().get(self.choice).copied());
        let Some(model) = &self.launch.model else {
            (self.launch.model, self.choice) = (chosen.and_then(|name| Model::find(name).ok()), 0);
            return self.open();
        };
        if scanned.is_empty() && chosen.is_some() {
            self.units += 1;
            scanned = model.label.sample(self.units);
        }
        match model.label.decode(&scanned) {
            _ if scanned.is_empty() => {}
            Err(bad) => (self.notice, self.last, self.bell) = (Some(bad.explain(&scanned).to_string()), None, true),
            Ok(label) => {
                let Launch { operator, lot, stress, specimen, .. } = self.launch.clone();
                let specimen =
                    Specimen { fault: chosen.and_then(|name| name.parse().ok()).or(specimen.fault), ..specimen };
                let (serial, stop) = (label.serial.clone(), StopSignal::default());
                self.orders.push(Order::Test(Job { label, operator, lot, stress, specimen }, stop.clone()));
                (self.notice, self.last) = (None, None);
                self.live =
                    Some(Live { serial, steps: Vec::new(), current: 0, measurements: Vec::new(), prompt: None, stop });
            }
        }
    }
}
