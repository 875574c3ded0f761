//! The session of each fixture, which the console and the service share.
//!
//! `EventLoop` takes scans, the PLC's calls, signals and the station's reports. `Session` decides what each of them
//! means. The worker thread carries out the session's orders, and tends the station between units. A `FrontEnd` only
//! reads its own input and shows reports.

mod event_loop;
mod message;
mod operator;
mod state;
mod worker;

pub use event_loop::{EventLoop, FrontEnd, Message, listen_to_scanner};
#[cfg(test)]
pub use message::Input;
pub use message::{Mode, Order, Reply, Report, Shown};
pub use state::{Session, Settings};
#[cfg(test)]
pub use worker::{Executor, Worker};
