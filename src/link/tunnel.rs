//! USB transfers over a socket, which is how `sim serve` offers an instrument that has nothing but USB.
//! docs/reference/simulator.md gives the frames.

use super::usb::{CONTROL_TIMEOUT, Recipient, Usb};
use super::{BenchResult, Port, garbled};
use crate::record::ErrorKind;
use std::time::Duration;

const TRANSFER: u8 = 0;
const CONTROL: u8 = 1;
/// The largest packet that any simulated device has.
const PACKET: usize = 512;

pub struct Tunnel {
    port: Port,
    unread: Vec<u8>,
}

impl Tunnel {
    pub fn new(port: Port) -> Self {
        Self {
            port,
            unread: Vec::new(),
        }
    }

    fn send(&mut self, kind: u8, bytes: &[u8]) -> BenchResult<()> {
        self.port
            .write(&[&[kind], &(bytes.len() as u32).to_le_bytes()[..], bytes].concat())
    }

    fn frame(&mut self, timeout: Duration) -> BenchResult<(u8, Vec<u8>)> {
        // A USB transfer is never broken off by a stop.
        self.port.pacer.clone().shielded(|| {
            let head = self.port.exactly(5, &self.port.pacer.deadline(timeout))?;
            let length = u32::from_le_bytes([head[1], head[2], head[3], head[4]]) as usize;
            Ok((
                head[0],
                self.port
                    .exactly(length, &self.port.pacer.deadline(CONTROL_TIMEOUT))?,
            ))
        })
    }
}

fn fill(buffer: &mut [u8], bytes: &mut Vec<u8>) -> usize {
    let count = bytes.len().min(buffer.len());
    buffer[..count].copy_from_slice(bytes.drain(..count).as_slice());
    count
}

impl Usb for Tunnel {
    fn open(&mut self) -> BenchResult<usize> {
        self.unread.clear();
        self.port.open().map(|()| PACKET)
    }

    fn write(&mut self, bytes: &[u8]) -> BenchResult<()> {
        self.send(TRANSFER, bytes)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> BenchResult<Option<usize>> {
        if self.unread.is_empty() {
            match self.frame(timeout) {
                Err(error) if error.kind == ErrorKind::Silent => return Ok(None),
                frame => self.unread = frame?.1,
            }
        }
        Ok(Some(fill(buffer, &mut self.unread)))
    }

    fn control(
        &mut self,
        _: Recipient,
        request: u8,
        value: u16,
        reply: &mut [u8],
    ) -> BenchResult<usize> {
        self.send(CONTROL, &[&[request], &value.to_le_bytes()[..]].concat())?;
        match self.frame(CONTROL_TIMEOUT)? {
            (CONTROL, mut bytes) => Ok(fill(reply, &mut bytes)),
            (_, bytes) => Err(garbled(bytes, "a reply to a control request")),
        }
    }

    fn clear_out_halt(&mut self) -> BenchResult<()> {
        Ok(())
    }
}
