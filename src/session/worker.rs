//! The station runs on a thread of its own, so that the event loop never waits for an instrument.

use super::message::{Input, Mode, Order, Post, Report, Shown};
use super::operator::{Nobody, Person};
use crate::base::yaml::YamlFile;
use crate::bench::PowerState;
use crate::hold::{self, Holds};
use crate::link::StopSignal;
use crate::record::Panel;
use crate::spec::Model;
use crate::station::bring_up::{Exit, Request};
use crate::station::shift::Shift;
use crate::station::{Event, Frontend, Job, Notice, Setup, Station, StationError};
use crate::store::{Detail, Records, Store, StoreResult};
use std::rc::Rc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

const TEND_EVERY: Duration = Duration::from_secs(1);

/// Dropping the worker stops its run, and waits until the panel is powered down.
pub struct Worker {
    orders: Option<Sender<Order>>,
    thread: Option<JoinHandle<()>>,
    last_run: StopSignal,
    closing: StopSignal,
}

impl Worker {
    pub fn start(mode: Mode, post: Post, closing: StopSignal) -> Self {
        let (orders, received) = mpsc::channel();
        let stop = closing.clone();
        let thread = std::thread::spawn(move || Executor::new(mode, post, stop).serve(&received));
        Self {
            orders: Some(orders),
            thread: Some(thread),
            last_run: StopSignal::default(),
            closing,
        }
    }

    pub fn order(&mut self, order: Order) {
        if let Order::Test(_, stop) | Order::BringUp(Request { stop, .. }) = &order {
            self.last_run = stop.clone();
        }
        if let Some(orders) = &self.orders {
            orders.send(order).ok();
        }
    }

    /// Tells the thread to end, and does not wait for it.
    pub fn dismiss(&mut self) {
        for stop in [&self.last_run, &self.closing] {
            stop.raise("the console closing");
        }
        self.orders = None;
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.dismiss();
        self.thread.take().map(JoinHandle::join);
    }
}

/// Owns the station, and carries out one order at a time.
pub struct Executor {
    pub station: Option<Station>,
    mode: Mode,
    post: Post,
    /// Stops what the station does between runs.
    closing: StopSignal,
}

impl Executor {
    pub fn new(mode: Mode, post: Post, closing: StopSignal) -> Self {
        Self {
            station: None,
            mode,
            post,
            closing,
        }
    }

    fn serve(&mut self, orders: &Receiver<Order>) {
        loop {
            let patience = match &self.station {
                Some(station) if station.needs_tending() => TEND_EVERY,
                _ => Duration::MAX,
            };
            match orders.recv_timeout(patience) {
                Ok(order) => self.carry_out(order),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
            if let Some(station) = &mut self.station {
                station.tend(&self.closing);
            }
        }
    }

    pub fn carry_out(&mut self, order: Order) {
        if let Err(error) = self.attempt(order).and_then(|()| self.report_gates()) {
            self.report(Report::Refused(error));
        }
    }

    fn report(&self, report: Report) {
        (self.post)(Input::Worker(report));
    }

    fn report_gates(&self) -> Result<(), StationError> {
        if self.mode == Mode::Attended {
            self.report(Report::Gates(match &self.station {
                Some(station) => station.gates(None)?,
                None => Vec::new(),
            }));
        }
        Ok(())
    }

    fn attempt(&mut self, order: Order) -> Result<(), StationError> {
        let send = |report| (self.post)(Input::Worker(report));
        match (order, &mut self.station) {
            (Order::Open(setup, job), _) => match self.mode {
                Mode::Attended => self.open_attended(*setup, &job)?,
                Mode::Unattended => self.open_unattended(*setup, &job)?,
            },
            (Order::Test(job, stop), Some(station)) => {
                if self.mode == Mode::Attended {
                    let panel = hold::panel(station.store(), &job.label.serial, Detail::Whole)?;
                    send_past(station.store(), panel, send);
                }
                let run = station.test(job, stop)?;
                send(Report::Tested(Box::new(run), station.power()));
            }
            (Order::BringUp(request), Some(station)) => {
                let exit = station.bring_up(request, &|update| send(Report::BringUp(update)));
                send(Report::LeftBringUp(exit, station.power()));
            }
            (Order::BringUp(_), None) => {
                send(Report::LeftBringUp(Ok(Exit::Left), PowerState::Unknown))
            }
            (Order::RefuseCall, Some(station)) => station.refuse_call(),
            (Order::CheckPin(pin), Some(station)) => {
                send(Report::Supervisor(station.supervisor(&pin, "none given")?))
            }
            (
                Order::Permit {
                    gates,
                    supervisor,
                    reason,
                },
                Some(station),
            ) => {
                station.permit(&gates, &supervisor, &reason)?;
                send(Report::Permitted);
            }
            (Order::LookUp(typed), Some(station)) => look_up(station.store(), &typed, send)?,
            (Order::FindHeld(serials), Some(station)) => {
                send(Report::Held(held_among(station.store(), serials)?))
            }
            (Order::Lot(job), Some(station)) => {
                let lot = station.lot(&job)?;
                send(Report::Event(Event::Lot(lot.map(Box::new))));
            }
            (Order::OfferLabel(label), Some(station)) => station.offer_label(label),
            (Order::RefuseLabel, Some(station)) => station.refuse_label(),
            (Order::SignIn, Some(station)) => station.sign_in(),
            (Order::SignOut, Some(station)) => station.sign_out(),
            (Order::Close, station) => {
                let outstanding = station.take().map(|station| station.linger());
                send(Report::Closed(outstanding.unwrap_or_default()));
            }
            (_, None) => {}
        }
        Ok(())
    }

    fn open_attended(&mut self, setup: Setup, job: &Job) -> Result<(), StationError> {
        // The old station must release the bench first.
        self.station = None;
        let send = |report| (self.post)(Input::Worker(report));
        let file = setup.file.clone();
        let station = Station::open(setup, self.frontend())?;
        let station = self.station.insert(station);
        let shift = Shift::load(&file, station.store())?;
        send(Report::Opened(Box::new(shift)));
        send(Report::Woken(station.wake(self.closing.clone()).err()));
        join_line(station, job, self.post.clone())
    }

    fn open_unattended(&mut self, setup: Setup, job: &Job) -> Result<(), StationError> {
        let mut station = Station::open(setup, self.frontend())?;
        station.check_unattended()?;
        station.check_shift(job)?;
        station.sign_in();
        for gate in station.gates(None)? {
            self.report(Report::Event(Event::Notice(Notice::Other(
                gate.to_string(),
            ))));
        }
        join_line(&mut station, job, self.post.clone())?;
        self.station = Some(station);
        self.report(Report::Ready);
        Ok(())
    }

    fn frontend(&self) -> Frontend {
        let post = self.post.clone();
        Frontend {
            tell: Rc::new(move |event| post(Input::Worker(Report::Event(event)))),
            operator: match self.mode {
                Mode::Attended => Rc::new(Person(self.post.clone())),
                Mode::Unattended => Rc::new(Nobody),
            },
            confirms_simulated_prompts: self.mode == Mode::Attended,
        }
    }
}

impl Drop for Executor {
    fn drop(&mut self) {
        if let Some(station) = self.station.take() {
            station.linger();
        }
        self.report(Report::WorkerEnded);
    }
}

fn join_line(station: &mut Station, job: &Job, post: Post) -> Result<(), StationError> {
    station.join_line(job, move |call| post(Input::Plc(call)))
}

fn look_up(store: &Store, typed: &str, send: impl Fn(Report)) -> StoreResult<()> {
    let found = store.serials_containing(typed)?;
    let serial = match &found[..] {
        [only] => only,
        _ => typed,
    };
    let panel = hold::panel(store, serial, Detail::Whole)?;
    if panel.runs.is_empty() && panel.holds.is_empty() && found.len() > 1 {
        send(Report::Several {
            count: found.len(),
            examples: found[..found.len().min(6)].join(", "),
        });
    }
    send_past(store, panel, send);
    Ok(())
}

fn held_among(store: &Store, serials: Vec<String>) -> StoreResult<Vec<String>> {
    let mut holds = Holds::load(store)?;
    let mut held = Vec::new();
    for serial in serials {
        let mut panel = store.records().panel(&serial, Detail::Measurements)?;
        holds.mark_panel(&serial, &mut panel)?;
        if !panel.holds.is_empty() {
            held.push(serial);
        }
    }
    Ok(held)
}

fn send_past(store: &Store, panel: Panel, send: impl Fn(Report)) {
    let mut shown = Vec::new();
    for run in panel.runs {
        let limits = store.records().document(&run.header.limits_sha256);
        let model = Model::parse(&YamlFile::new("", limits.unwrap_or_default()));
        let edid = model.ok().and_then(|model| model.edid);
        shown.push(Shown { run, edid });
    }
    send(Report::Holds(panel.holds));
    send(Report::Past(shown));
}
