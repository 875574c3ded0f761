//! Bytes to and from instruments. Every call has a deadline.

mod error;
mod pacer;
mod port;
pub mod scpi;
pub mod serial;
pub mod usb;
pub mod usbtmc;

pub use error::{BenchError, BenchResult, garbled};
pub use pacer::{Deadline, Pacer, StopSignal};
pub use port::{Port, Stream};
