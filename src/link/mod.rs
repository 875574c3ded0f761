//! Bytes to and from instruments. Every call has a deadline.

pub mod child;
mod error;
pub mod host;
pub mod modbus;
mod pacer;
mod port;
pub mod rpc;
pub mod scpi;
pub mod serial;
pub mod tcp;
pub mod trace;
pub mod tunnel;
pub mod usb;
pub mod usbtmc;

pub use error::{BenchError, BenchResult, garbled};
pub use pacer::{Deadline, Pacer, StopSignal};
pub use port::{Port, Stream};
