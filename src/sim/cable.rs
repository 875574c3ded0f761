//! Joins a driver to a simulated instrument in the same process, in place of a serial port, a socket or libusb.
//! This is where link faults happen.

use super::Simulator;
use super::device::{Device, Outbox};
use super::link_fault::LinkFaultKind;
use super::world::{Trip, World};
use crate::base::clock::seconds;
use crate::link::usb::{Recipient, Usb};
use crate::link::{BenchError, BenchResult, Stream};
use crate::record::ErrorKind;
use std::time::Duration;

/// The seconds that one USB transfer takes, each way.
const USB_LATENCY: f64 = 125e-6;
/// The computer is late with each message by this much on average.
const JITTER: f64 = 0.2e-3;
/// One message in this many is late by up to this many seconds.
const STALL: (u32, f64) = (500, 8e-3);
/// An instrument's own processor holds USB and TCP to about a megabyte a second.
const FAST_BYTE_TIME: f64 = 1e-6;
/// A byte has a start bit, data, parity and a stop bit.
const BITS_A_BYTE: f64 = 10.0;
/// A serial port hands over what it has received in pieces no larger than this.
const SERIAL_FIFO: usize = 16;
/// A late reply comes just after one of the drivers' timeouts, or within the shortest.
const DELAYS: [f64; 6] = [0.1, 0.3, 1.05, 2.05, 4.05, 30.1];

/// Makes the instrument as it is when switched on.
pub type Maker = Box<dyn Fn() -> Option<Box<dyn Device>>>;

pub struct Cable {
    simulator: Simulator,
    maker: Maker,
    device: Box<dyn Device>,
    baud: Option<u32>,
    out: Outbox,
    open: bool,
    /// A link fault that will hit the next reply.
    pending: Option<LinkFaultKind>,
    last_reply: Vec<u8>,
    /// Nothing gets through before this.
    blocked_until: f64,
    /// The number of the unit during which it was pulled out.
    pulled_during: Option<u32>,
}

impl Cable {
    /// Makes a serial cable, or without a baud rate a USB or TCP one.
    pub fn new(simulator: Simulator, maker: Maker, baud: Option<u32>) -> Option<Self> {
        let device = maker()?;
        Some(Self {
            simulator,
            maker,
            device,
            baud,
            out: Outbox::default(),
            open: false,
            pending: None,
            last_reply: Vec::new(),
            blocked_until: 0.0,
            pulled_during: None,
        })
    }

    fn carry(&self, bytes: usize) {
        let byte_time = self
            .baud
            .map_or(FAST_BYTE_TIME, |baud| BITS_A_BYTE / f64::from(baud));
        self.simulator
            .clock
            .sleep(seconds(USB_LATENCY + byte_time * bytes as f64));
    }

    fn jitter(&self) {
        let (mut world, _) = self.simulator.world();
        let (one_in, longest) = STALL;
        let chance = world.jitter.f64();
        let delay = if world.jitter.u32(..one_in) == 0 {
            longest * chance
        } else {
            -JITTER * (1.0 - chance).ln()
        };
        drop(world);
        self.simulator.clock.sleep(seconds(delay));
    }

    fn is_plugged_in(&self, world: &World) -> bool {
        self.pulled_during != Some(world.units) && !self.device.is_unplugged(world)
    }

    fn connect(&mut self) -> BenchResult<()> {
        let (mut world, now) = self.simulator.world();
        self.open = self.is_plugged_in(&world);
        if !self.open {
            return Err(BenchError::new(ErrorKind::NotFound, "is not connected"));
        }
        // Opening anew cancels a USB or TCP reply that is overdue. On a serial line it is still to come.
        if self.baud.is_none() {
            self.blocked_until = 0.0;
        }
        self.device.opened(&mut world, now, &mut self.out);
        Ok(())
    }

    fn check_open(&mut self) -> BenchResult<()> {
        self.open &= self.is_plugged_in(&self.simulator.world().0);
        if self.open {
            Ok(())
        } else {
            Err(BenchError::new(
                ErrorKind::Unplugged,
                "the connection is lost",
            ))
        }
    }

    fn transmit(&mut self, bytes: &[u8]) -> BenchResult<()> {
        self.check_open()?;
        self.jitter();
        self.carry(bytes.len());
        let simulator = self.simulator.clone();
        let (mut world, now) = simulator.world();
        match world.next_exchange() {
            Some(LinkFaultKind::Tripped) => world.trip(now, Trip::Overheated),
            Some(LinkFaultKind::StageAlarm) => world.stage_blocked = true,
            Some(kind @ (LinkFaultKind::Unplugged | LinkFaultKind::Restarted)) => {
                self.pulled_during = match kind {
                    LinkFaultKind::Unplugged => Some(world.units),
                    _ => None,
                };
                if let Some(fresh) = (self.maker)()
                    && (kind == LinkFaultKind::Restarted || fresh.is_bus_powered())
                {
                    self.device = fresh;
                    self.out = Outbox::default();
                    self.device.power_up(&mut world, now, &mut self.out);
                }
                // A serial line stays open while what is at its far end restarts.
                self.open = kind == LinkFaultKind::Restarted && self.baud.is_some();
                return Ok(());
            }
            kind => self.pending = kind.or(self.pending),
        }
        let waiting = self.out.0.len();
        self.device.receive(&mut world, now, bytes, &mut self.out);
        if self.out.0.len() > waiting {
            self.apply_pending_fault(&mut world, waiting);
        }
        Ok(())
    }

    /// Applies any pending link fault to the reply that begins at `first` in the outbox.
    fn apply_pending_fault(&mut self, world: &mut World, first: usize) {
        let pieces = &mut self.out.0;
        let index = first + world.chance.usize(..pieces.len() - first);
        let start = pieces[first].0;
        let mut copy = Vec::new();
        if world.link_fault.is_some() {
            copy.extend(pieces.range(first..).flat_map(|(_, bytes)| bytes));
        }
        let before = std::mem::replace(&mut self.last_reply, copy);
        let (ready, piece) = &mut pieces[index];
        let ready = *ready;
        let place = world.chance.usize(..piece.len().max(1));
        match self.pending.take() {
            Some(LinkFaultKind::Silent) => pieces.truncate(first),
            Some(LinkFaultKind::Garbled) => match world.garble {
                Some(garble) => garble(piece, &mut world.chance),
                None => {
                    if let Some(byte) = piece.get_mut(place) {
                        *byte ^= 0x80;
                    }
                }
            },
            Some(LinkFaultKind::Split) if place > 0 => {
                let rest = piece.split_off(place);
                pieces.insert(index + 1, (ready, rest));
                for (ready, _) in pieces.iter_mut().skip(index + 1) {
                    *ready += 0.03;
                }
            }
            Some(LinkFaultKind::Late) => {
                self.blocked_until = start + DELAYS[world.chance.usize(..DELAYS.len())]
            }
            Some(LinkFaultKind::Stale) if !before.is_empty() => pieces.push_front((0.0, before)),
            _ => {}
        }
    }

    fn collect(&mut self, buffer: &mut [u8], timeout: Duration) -> BenchResult<Option<usize>> {
        self.check_open()?;
        let clock = &self.simulator.clock;
        let ready = self
            .out
            .next_ready()
            .map(|ready| seconds(ready.max(self.blocked_until)));
        let Some(ready) = ready.filter(|ready| *ready <= clock.now() + timeout) else {
            clock.sleep(timeout);
            return Ok(None);
        };
        let most = match self.baud {
            Some(_) => buffer.len().min(SERIAL_FIFO),
            None => buffer.len(),
        };
        let bytes = self.out.take(most).unwrap_or_default();
        clock.sleep_until(ready);
        self.carry(bytes.len());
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

    fn control(
        &mut self,
        _: Recipient,
        request: u8,
        value: u16,
        reply: &mut [u8],
    ) -> BenchResult<usize> {
        self.check_open()?;
        self.simulator.clock.sleep(seconds(2.0 * USB_LATENCY));
        let stalled = || BenchError::new(ErrorKind::Garbled, "USB: the request was stalled");
        let bytes = self
            .device
            .control(request, value, &mut self.out)
            .ok_or_else(stalled)?;
        let count = bytes.len().min(reply.len());
        reply[..count].copy_from_slice(&bytes[..count]);
        Ok(count)
    }

    fn clear_out_halt(&mut self) -> BenchResult<()> {
        self.check_open()
    }
}
