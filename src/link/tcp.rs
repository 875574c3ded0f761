//! TCP, and SCPI over a raw socket.

use super::error::BadSetting;
use super::scpi::{LARGEST_REPLY, Messages, block_bounds};
use super::serial::{read_outcome, stream_error};
use super::{BenchError, BenchResult, Deadline, Port, Stream, garbled};
use crate::base::clock::ms;
use crate::record::ErrorKind;
use serde::Deserialize;
use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

/// An IP address and a port. A host name is not taken, since looking one up has no deadline.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct TcpAddress(pub SocketAddr);

impl TryFrom<String> for TcpAddress {
    type Error = BadSetting;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let address = text.trim().replacen("localhost:", "127.0.0.1:", 1).parse();
        address.map(Self).map_err(|_| BadSetting::TcpAddress)
    }
}

pub struct Socket {
    address: SocketAddr,
    stream: Option<TcpStream>,
}

impl Socket {
    pub fn new(address: TcpAddress) -> Self {
        Self {
            address: address.0,
            stream: None,
        }
    }

    fn stream(&mut self) -> io::Result<&mut TcpStream> {
        self.stream
            .as_mut()
            .ok_or(io::ErrorKind::NotConnected.into())
    }
}

impl Stream for Socket {
    fn open(&mut self) -> BenchResult<()> {
        self.stream = None;
        let stream = TcpStream::connect_timeout(&self.address, ms(1000)).and_then(|stream| {
            stream.set_nodelay(true)?;
            stream.set_write_timeout(Some(ms(1000))).map(|()| stream)
        });
        let unreachable = |error| {
            BenchError::new(
                ErrorKind::NotFound,
                format!("cannot reach {}: {error}", self.address),
            )
        };
        self.stream = Some(stream.map_err(unreachable)?);
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> BenchResult<()> {
        self.stream()
            .and_then(|stream| stream.write_all(bytes))
            .map_err(stream_error)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> BenchResult<usize> {
        read_outcome(self.stream().and_then(|stream| {
            // To a socket, a time-out of zero is an error.
            stream.set_nonblocking(timeout.is_zero())?;
            stream.set_read_timeout(Some(timeout.max(ms(1))))?;
            // On Windows a read that times out may lose bytes, and a peek cannot.
            let read = stream
                .peek(buffer)
                .and_then(|count| stream.read(&mut buffer[..count]));
            stream.set_nonblocking(false).and(read)
        }))
    }
}

/// Messages end in a line feed, which a block's data may hold too.
pub struct RawSocket(pub Port);

impl Messages for RawSocket {
    /// A reply to the old connection cannot arrive on the new one.
    fn open(&mut self) -> BenchResult<()> {
        self.0.open()
    }

    fn send(&mut self, message: &[u8]) -> BenchResult<()> {
        self.0.ask(message)
    }

    fn receive(&mut self, deadline: &Deadline) -> BenchResult<Vec<u8>> {
        let mut reply = self.0.exactly(1, deadline)?;
        if reply == b"#" {
            reply.push(self.0.byte(deadline)?);
            reply.extend(
                self.0
                    .exactly(usize::from(reply[1].saturating_sub(b'0').min(9)), deadline)?,
            );
            let data = block_bounds(&reply)
                .filter(|data| data.end <= LARGEST_REPLY)
                .ok_or_else(|| garbled(&reply, "a block"))?;
            reply.extend(self.0.exactly(data.len(), deadline)?);
        }
        if reply != b"\n" {
            reply.extend(self.0.until(b'\n', deadline)?);
        }
        Ok(reply)
    }
}
