//! The station, on a thread of its own, so that the screen never waits for an instrument.

use super::app::Message;
use crate::bench::operator::{Answer, Operator, Prompt, await_answer};
use crate::link::{BenchResult, Pacer, StopSignal};
use crate::station::{Face, Job, Setup, Station};
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;

pub enum Order {
    Open(Box<Setup>),
    Test(Job, StopSignal),
}

pub struct Worker {
    orders: Option<Sender<Order>>,
    thread: Option<JoinHandle<()>>,
    running: RefCell<StopSignal>,
}

struct AtConsole(Sender<Message>);

impl Operator for AtConsole {
    fn ask(&self, prompt: &Prompt, pacer: &Pacer) -> BenchResult<Answer> {
        let (reply, answer) = mpsc::channel();
        self.0.send(Message::Prompt(prompt.clone(), reply)).ok();
        await_answer(&answer, pacer)
    }
}

fn work(orders: Receiver<Order>, messages: Sender<Message>) {
    let mut station = None;
    for order in orders {
        let message = match (order, &mut station) {
            (Order::Open(setup), _) => {
                // The old one first lets go of the bench.
                station = None;
                let events = messages.clone();
                let tell = Rc::new(move |event| drop(events.send(Message::Station(event))));
                let face =
                    Face { tell, operator: Rc::new(AtConsole(messages.clone())), confirms_simulated_prompts: true };
                Message::Opened(Station::open(*setup, face).map(|opened| {
                    if let Err(error) = station.insert(opened).wake(StopSignal::default()) {
                        messages.send(Message::Station(crate::station::Event::Warning(error.to_string()))).ok();
                    }
                }))
            }
            (Order::Test(job, stop), Some(station)) => Message::Tested(station.test(job, stop).map(Box::new)),
            (_, None) => continue,
        };
        messages.send(message).ok();
    }
}

/// Tells the console if the thread ends, which short of a fault it does only when asked to.
struct Farewell(Sender<Message>);

impl Drop for Farewell {
    fn drop(&mut self) {
        self.0.send(Message::WorkerEnded).ok();
    }
}

impl Worker {
    pub fn start(messages: Sender<Message>) -> Self {
        let (orders, received) = mpsc::channel();
        let thread = std::thread::spawn(move || {
            let _farewell = Farewell(messages.clone());
            work(received, messages);
        });
        Self { orders: Some(orders), thread: Some(thread), running: RefCell::default() }
    }

    pub fn order(&self, order: Order) {
        if let Order::Test(_, stop) = &order {
            self.running.replace(stop.clone());
        }
        if let Some(orders) = &self.orders {
            orders.send(order).ok();
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.running.borrow().raise("the console closing");
        self.orders = None;
        self.thread.take().map(JoinHandle::join);
    }
}
