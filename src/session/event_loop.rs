//! The one loop of the console and of the service. It sleeps until a message arrives.

use super::message::{Input, Mode, Post, Report};
use super::state::Session;
use super::worker::Worker;
use crate::link::StopSignal;
use crate::station::StationFile;
use crate::system;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Instant;

#[expect(
    clippy::large_enum_variant,
    reason = "few messages are sent, and nearly all are the session's"
)]
pub enum Message<T> {
    Session(Input),
    FrontEnd(T),
}

pub trait FrontEnd {
    /// What the front end reads itself, such as keys or lines of standard input.
    type Input;
    type Ending;

    fn session(&mut self) -> &mut Session;

    fn take(&mut self, input: Self::Input);

    fn show(&mut self, report: Report);

    /// Is called once every message from before `now` has been taken. It ends the loop, or says when to wake it.
    fn before_sleep(&mut self, now: Instant) -> ControlFlow<Self::Ending, Option<Instant>>;
}

pub struct EventLoop<T> {
    pub sender: Sender<Message<T>>,
    messages: Receiver<Message<T>>,
    worker: Worker,
}

impl<T: Send + 'static> EventLoop<T> {
    pub fn new(mode: Mode) -> std::io::Result<Self> {
        let (sender, messages) = mpsc::channel();
        let inputs = sender.clone();
        let post: Post = Arc::new(move |input| drop(inputs.send(Message::Session(input))));
        let closing = StopSignal::default();
        let worker = Worker::start(mode, post.clone(), closing.clone());
        system::watch_signals(move |signal| {
            if mode == Mode::Unattended {
                closing.raise(signal);
            }
            post(Input::Stop(signal.into()));
        })?;
        Ok(Self {
            sender,
            messages,
            worker,
        })
    }

    pub fn run<F: FrontEnd<Input = T>>(&mut self, front_end: &mut F) -> F::Ending {
        let mut now = Instant::now();
        loop {
            let next = front_end.before_sleep(now);
            for order in front_end.session().orders.drain(..) {
                self.worker.order(order);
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
                match message {
                    Message::FrontEnd(input) => front_end.take(input),
                    Message::Session(input) => {
                        if let Some(report) = front_end.session().take(input) {
                            front_end.show(report);
                        }
                    }
                }
            }
        }
    }
}

/// Sends the codes of the station's serial scanner to the loop, if it has one.
pub fn listen_to_scanner<T: Send + 'static>(file: &StationFile, sender: Sender<Message<T>>) {
    if let Some(scanner) = file.factory().scanner {
        scanner.listen(move |heard| drop(sender.send(Message::Session(Input::Scanner(heard)))));
    }
}
