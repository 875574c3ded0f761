//! Joins a driver to a simulated instrument in the same process, in place of a serial port or of libusb.

use super::Simulator;
use super::device::{Device, Outbox};
use crate::base::clock::seconds;
use crate::link::usb::{Recipient, Usb};
use crate::link::{BenchError, BenchResult, Stream};
use crate::record::Trouble;
use std::time::Duration;

/// One USB transfer, each way.
const USB_LATENCY: f64 = 125e-6;
/// Start bit, data, parity and stop.
const BITS_A_BYTE: f64 = 10.0;

pub struct Cable {
    simulator: Simulator,
    device: Box<dyn Device>,
    out: Outbox,
    /// Seconds on the wire.
    byte_time: f64,
    open: bool,
}

impl Cable {
    pub fn serial(simulator: Simulator, device: Box<dyn Device>, baud: u32) -> Self {
        Self { simulator, device, out: Outbox::default(), byte_time: BITS_A_BYTE / f64::from(baud), open: false }
    }

    /// An instrument's own processor holds USB to about a megabyte a second.
    pub fn usb(simulator: Simulator, device: Box<dyn Device>) -> Self {
        Self { simulator, device, out: Outbox::default(), byte_time: 1e-6, open: false }
    }

    fn connect(&mut self) -> BenchResult<()> {
        let (mut world, now) = self.simulator.world();
        self.open = !self.device.is_unplugged(&world);
        if !self.open {
            return Err(BenchError::new(Trouble::NotFound, "is not connected"));
        }
        self.device.opened(&mut world, now, &mut self.out);
        Ok(())
    }

    fn check_open(&mut self) -> BenchResult<()> {
        self.open &= !self.device.is_unplugged(&self.simulator.world().0);
        if self.open { Ok(()) } else { Err(BenchError::new(Trouble::Unplugged, "the connection is lost")) }
    }

    fn transmit(&mut self, bytes: &[u8]) -> BenchResult<()> {
        self.check_open()?;
        self.simulator.clock.sleep(seconds(USB_LATENCY + self.byte_time * bytes.len() as f64));
        let (mut world, now) = self.simulator.world();
        self.device.receive(&mut world, now, bytes, &mut self.out);
        Ok(())
    }

    fn collect(&mut self, buffer: &mut [u8], timeout: Duration) -> BenchResult<Option<usize>> {
        self.check_open()?;
        let clock = &self.simulator.clock;
        let Some(ready) = self.out.next_ready().map(seconds).filter(|ready| *ready <= clock.now() + timeout) else {
            clock.sleep(timeout);
            return Ok(None);
        };
        let bytes = self.out.take(buffer.len()).unwrap_or_default();
        clock.sleep_until(ready);
        clock.sleep(seconds(USB_LATENCY + self.byte_time * bytes.len() as f64));
        buffer[..bytes.len()].copy_from_slice(&bytes);
        Ok(Some(bytes.len()))
    }
}

impl Stream for Cable {
    fn open(&mut self) -> BenchResult<()> {
        self.connect()
    }

    fn write(&mut self, bytes: &[u8]) -> BenchResult<()> {
        self.transmit(bytes)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> BenchResult<usize> {
        Ok(self.collect(buffer, timeout)?.unwrap_or(0))
    }
}

impl Usb for Cable {
    fn open(&mut self) -> BenchResult<usize> {
        self.connect().map(|()| self.device.usb_packet())
    }

    fn write(&mut self, bytes: &[u8]) -> BenchResult<()> {
        self.transmit(bytes)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> BenchResult<Option<usize>> {
        self.collect(buffer, timeout)
    }

    fn control(&mut self, _: Recipient, request: u8, value: u16, reply: &mut [u8]) -> BenchResult<usize> {
        self.check_open()?;
        self.simulator.clock.sleep(seconds(2.0 * USB_LATENCY));
        let stalled = || BenchError::new(Trouble::Garbled, "USB: the request was stalled");
        let bytes = self.device.control(request, value, &mut self.out).ok_or_else(stalled)?;
        let count = bytes.len().min(reply.len());
        reply[..count].copy_from_slice(&bytes[..count]);
        Ok(count)
    }

    fn clear_out_halt(&mut self) -> BenchResult<()> {
        self.check_open()
    }
}
