//! The one loop of the console and of the service. It sleeps until a message arrives.

use super::message::{Input, Mode, Post, Report};
use super::state::Session;
use super::worker::Worker;
use crate::link::StopSignal;
use crate::record::StopCause;
use crate::station::StationFile;
use crate::system;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Instant;

#[expect(
    clippy::large_enum_variant,
    reason = "few messages are sent, and nearly all are a session's"
)]
pub enum Message<T> {
    /// Is for the session of the fixture with this index.
    Session(usize, Input),
    /// Ends every session.
    Stop(StopCause),
    FrontEnd(T),
}

pub trait FrontEnd {
    /// What the front end reads itself, such as keys or lines of standard input.
    type Input;
    type Ending;

    fn session(&mut self, fixture: usize) -> &mut Session;

    fn take(&mut self, input: Self::Input);

    fn show(&mut self, fixture: usize, report: Report);

    /// Is called once every message from before `now` has been taken. It ends the loop, or says when to wake it.
    fn before_sleep(&mut self, now: Instant) -> ControlFlow<Self::Ending, Option<Instant>>;
}

/// Each fixture has a worker thread of its own, so none waits for another's instruments.
pub struct EventLoop<T> {
    pub sender: Sender<Message<T>>,
    messages: Receiver<Message<T>>,
    workers: Vec<Worker>,
}

impl<T: Send + 'static> EventLoop<T> {
    pub fn new(mode: Mode, fixtures: usize) -> std::io::Result<Self> {
        let (sender, messages) = mpsc::channel();
        let closing = StopSignal::default();
        let start = |fixture| {
            let inputs = sender.clone();
            let post: Post =
                Arc::new(move |input| drop(inputs.send(Message::Session(fixture, input))));
            Worker::start(mode, post, closing.clone())
        };
        let workers = (0..fixtures).map(start).collect();
        let stops = sender.clone();
        system::watch_signals(move |signal| {
            if mode == Mode::Unattended {
                closing.raise(signal);
            }
            stops.send(Message::Stop(signal.into())).ok();
        })?;
        Ok(Self {
            sender,
            messages,
            workers,
        })
    }

    pub fn run<F: FrontEnd<Input = T>>(&mut self, front_end: &mut F) -> F::Ending {
        let mut now = Instant::now();
        loop {
            let next = front_end.before_sleep(now);
            for (fixture, worker) in self.workers.iter_mut().enumerate() {
                for order in front_end.session(fixture).orders.drain(..) {
                    worker.order(order);
                }
            }
            let first = match next {
                ControlFlow::Break(ending) => return ending,
                ControlFlow::Continue(None) => self.messages.recv().ok(),
                ControlFlow::Continue(Some(moment)) => {
                    let patience = moment.saturating_duration_since(Instant::now());
                    self.messages.recv_timeout(patience).ok()
                }
            };
            // The time is read before the messages are taken, so that no earlier key is still on its way.
            now = Instant::now();
            for message in first.into_iter().chain(self.messages.try_iter()) {
                self.pass_on(message, front_end);
            }
        }
    }

    fn pass_on<F: FrontEnd<Input = T>>(&self, message: Message<T>, front_end: &mut F) {
        match message {
            Message::FrontEnd(input) => front_end.take(input),
            Message::Stop(cause) => {
                for fixture in 0..self.workers.len() {
                    front_end.session(fixture).leave(cause);
                }
            }
            Message::Session(fixture, input) => {
                if let Some(report) = front_end.session(fixture).take(input) {
                    front_end.show(fixture, report);
                }
            }
        }
    }
}

impl<T> Drop for EventLoop<T> {
    /// Every fixture is stopped before any is waited for.
    fn drop(&mut self) {
        self.workers.iter_mut().for_each(Worker::dismiss);
    }
}

/// Sends the codes of a fixture's serial scanner to the loop, if it has one.
pub fn listen_to_scanner<T: Send + 'static>(
    fixture: usize,
    file: &StationFile,
    sender: Sender<Message<T>>,
) {
    if let Some(scanner) = file.factory().scanner {
        scanner.listen(move |heard| {
            drop(sender.send(Message::Session(fixture, Input::Scanner(heard))))
        });
    }
}
