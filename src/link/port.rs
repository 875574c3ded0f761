//! Questions and answers over a stream of bytes.

use super::{BenchError, BenchResult, Deadline, Pacer, garbled};
use crate::base::clock::ms;
use crate::record::ErrorKind;
use std::time::Duration;

/// A serial line, a socket, or a program's pipes.
pub trait Stream {
    /// Closes the stream if it is open, and opens it afresh.
    fn open(&mut self) -> BenchResult<()>;
    fn write(&mut self, bytes: &[u8]) -> BenchResult<()>;
    /// Gives 0 if nothing came within `timeout`.
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> BenchResult<usize>;

    /// Says whose port it is, if it was named by a number that another device may have taken.
    fn owner(&self) -> Option<String> {
        None
    }
}

pub struct Port {
    stream: Box<dyn Stream>,
    pub pacer: Pacer,
    received: Vec<u8>,
}

impl Port {
    pub fn new(stream: Box<dyn Stream>, pacer: Pacer) -> Self {
        Self {
            stream,
            pacer,
            received: Vec::new(),
        }
    }

    pub fn open(&mut self) -> BenchResult<()> {
        self.received.clear();
        self.stream.open()
    }

    /// Opens the port and gets in step with the instrument. What it still had to say to an earlier question is thrown
    /// away, and `greet` is tried again if some of that came late.
    pub fn open_in_step<T>(
        &mut self,
        mut greet: impl FnMut(&mut Self) -> BenchResult<T>,
    ) -> BenchResult<T> {
        const TRIES: usize = 3;
        self.open()?;
        let mut attempt = || self.drain(ms(50)).and_then(|()| greet(self));
        for _ in 1..TRIES {
            match attempt() {
                Err(error) if matches!(error.kind, ErrorKind::Garbled | ErrorKind::Silent) => {}
                settled => return settled,
            }
        }
        attempt().map_err(|mut error| {
            if error.kind == ErrorKind::Silent
                && let Some(owner) = self.stream.owner()
            {
                error.detail += &format!("; {owner}");
            }
            error
        })
    }

    /// Sends a question. Bytes that came unasked mean that answers may be a question behind, which is an error.
    pub fn ask(&mut self, question: &[u8]) -> BenchResult<()> {
        match self.unasked()? {
            [] => self.stream.write(question),
            bytes => Err(garbled(bytes, "silence")),
        }
    }

    /// Sends without looking at what has come.
    pub fn write(&mut self, bytes: &[u8]) -> BenchResult<()> {
        self.stream.write(bytes)
    }

    /// Gives the bytes that have come and have not been read.
    pub fn unasked(&mut self) -> BenchResult<&[u8]> {
        self.receive(Duration::ZERO)?;
        Ok(&self.received)
    }

    pub fn drain(&mut self, quiet: Duration) -> BenchResult<()> {
        let deadline = self.pacer.deadline(quiet + ms(3000));
        loop {
            self.received.clear();
            if self.receive(quiet)? == 0 {
                return Ok(());
            }
            let endless = |_| {
                BenchError::new(
                    ErrorKind::Garbled,
                    "sends without being asked, and does not stop",
                )
            };
            deadline.left("silence").map_err(endless)?;
        }
    }

    /// Gives the bytes before the next `end`, which is dropped.
    pub fn until(&mut self, end: u8, deadline: &Deadline) -> BenchResult<Vec<u8>> {
        const LONGEST: usize = 4096;
        self.until_within(end, LONGEST, deadline)
    }

    /// Works like `until`, where there may be up to `longest` bytes.
    pub fn until_within(
        &mut self,
        end: u8,
        longest: usize,
        deadline: &Deadline,
    ) -> BenchResult<Vec<u8>> {
        let mut searched = 0;
        loop {
            if let Some(further) = memchr::memchr(end, &self.received[searched..]) {
                let mut bytes: Vec<u8> = self.received.drain(..=searched + further).collect();
                bytes.pop();
                return Ok(bytes);
            }
            searched = self.received.len();
            if searched > longest {
                return Err(garbled(&self.received, "a line"));
            }
            self.await_more(deadline)?;
        }
    }

    /// Gives a line of ASCII that ends in `end`, without the white space around it.
    pub fn line(&mut self, end: u8, deadline: &Deadline) -> BenchResult<String> {
        let bytes = self.until(end, deadline)?;
        let text = bytes.trim_ascii();
        if !text.iter().all(|byte| (b' '..=b'~').contains(byte)) {
            return Err(garbled(text, "text"));
        }
        Ok(text.iter().copied().map(char::from).collect())
    }

    pub fn exactly(&mut self, count: usize, deadline: &Deadline) -> BenchResult<Vec<u8>> {
        while self.received.len() < count {
            self.await_more(deadline)?;
        }
        Ok(self.received.drain(..count).collect())
    }

    pub fn await_reply(&mut self, allowed: Duration) -> BenchResult<()> {
        if self.received.is_empty() {
            self.await_more(&self.pacer.deadline(allowed))
        } else {
            Ok(())
        }
    }

    pub fn byte(&mut self, deadline: &Deadline) -> BenchResult<u8> {
        Ok(self.exactly(1, deadline)?[0])
    }

    fn await_more(&mut self, deadline: &Deadline) -> BenchResult<()> {
        loop {
            let left = deadline.left(if self.received.is_empty() {
                "reply"
            } else {
                "end to its reply"
            })?;
            if self.receive(left.min(Pacer::SLICE))? > 0 {
                return Ok(());
            }
            self.pacer.tick()?;
        }
    }

    fn receive(&mut self, timeout: Duration) -> BenchResult<usize> {
        let mut buffer = [0; 4096];
        let count = self.stream.read(&mut buffer, timeout)?;
        self.received.extend_from_slice(&buffer[..count]);
        Ok(count)
    }
}
