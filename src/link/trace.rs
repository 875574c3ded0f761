//! A log of every byte to and from the instruments.

use super::host::I2cBus;
use super::usb::{Recipient, Usb};
use super::{BenchResult, Pacer, Stream};
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

#[derive(Clone)]
pub struct TraceLog {
    out: Arc<Mutex<dyn Write + Send>>,
    /// This stands before each instrument's name.
    prefix: String,
}

impl TraceLog {
    pub fn new(out: impl Write + Send + 'static) -> Self {
        Self {
            out: Arc::new(Mutex::new(out)),
            prefix: String::new(),
        }
    }

    /// The fixtures of a cell write to one log, and their instruments may have the same names.
    pub fn of_station(self, name: &str) -> Self {
        Self {
            prefix: format!("{name}/"),
            ..self
        }
    }

    /// Adds one line with the seconds, the instrument, `way` and the bytes.
    pub fn add(&self, at: Duration, name: &str, way: &str, shown: &str) {
        if let Ok(mut out) = self.out.lock() {
            let name = format!("{}{name}", self.prefix);
            let line = format!("{:12.6} {name:<10} {way} {shown}\n", at.as_secs_f64());
            out.write_all(line.as_bytes()).ok();
        }
    }
}

pub struct Traced<T: ?Sized> {
    pub link: Box<T>,
    pub name: String,
    pub log: Option<TraceLog>,
    pub pacer: Pacer,
}

impl<T: ?Sized> Traced<T> {
    /// The bytes are quoted if they are text, and else in hex.
    fn line<E: Display>(&self, way: &str, passed: Result<&[u8], &E>) {
        let Some(log) = &self.log else {
            return;
        };
        let is_text = |bytes: &[u8]| {
            bytes
                .iter()
                .all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
        };
        let shown = match passed {
            Err(error) => format!("failed: {error}"),
            Ok(bytes) if is_text(bytes) => format!("\"{}\"", bytes.escape_ascii()),
            // These bytes may be a USBTMC header, and then text.
            Ok(bytes) => match bytes.split_at_checked(12) {
                Some((head, rest)) if rest.len() > 3 && is_text(&rest[..rest.len() - 3]) => {
                    format!("{} \"{}\"", hex::encode(head), rest.escape_ascii())
                }
                _ => hex::encode(bytes),
            },
        };
        log.add(self.pacer.now(), &self.name, way, &shown);
    }

    fn sent<R, E: Display>(&self, way: &str, bytes: &[u8], result: Result<R, E>) -> Result<R, E> {
        self.line(way, result.as_ref().map(|_| bytes));
        result
    }
}

impl Stream for Traced<dyn Stream> {
    fn owner(&self) -> Option<String> {
        self.link.owner()
    }

    fn open(&mut self) -> BenchResult<()> {
        let result = self.link.open();
        self.sent("open", &[], result)
    }

    fn write(&mut self, bytes: &[u8]) -> BenchResult<()> {
        let result = self.link.write(bytes);
        self.sent(">", bytes, result)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> BenchResult<usize> {
        let result = self.link.read(buffer, timeout);
        if result != Ok(0) {
            self.line("<", result.as_ref().map(|&count| &buffer[..count]));
        }
        result
    }
}

impl Usb for Traced<dyn Usb> {
    fn open(&mut self) -> BenchResult<usize> {
        let result = self.link.open();
        self.sent("open", &[], result)
    }

    fn write(&mut self, bytes: &[u8]) -> BenchResult<()> {
        let result = self.link.write(bytes);
        self.sent(">", bytes, result)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> BenchResult<Option<usize>> {
        let result = self.link.read(buffer, timeout);
        if result != Ok(None) {
            self.line(
                "<",
                result.as_ref().map(|count| &buffer[..count.unwrap_or(0)]),
            );
        }
        result
    }

    fn control(
        &mut self,
        recipient: Recipient,
        request: u8,
        value: u16,
        reply: &mut [u8],
    ) -> BenchResult<usize> {
        let result = self.link.control(recipient, request, value, reply);
        self.line(
            &format!("control {request},{value} <"),
            result.as_ref().map(|&count| &reply[..count]),
        );
        result
    }

    fn clear_out_halt(&mut self) -> BenchResult<()> {
        let result = self.link.clear_out_halt();
        self.sent("clear-halt", &[], result)
    }
}

impl I2cBus for Traced<dyn I2cBus> {
    fn open(&mut self) -> BenchResult<String> {
        let result = self.link.open();
        self.sent("open", &[], result)
    }

    fn read_at(&mut self, address: u8, offset: u8, buffer: &mut [u8]) -> io::Result<()> {
        let result = self.link.read_at(address, offset, buffer);
        self.sent(&format!("{address:02x} at {offset:02x} <"), buffer, result)
    }
}
