//! A simulated instrument: bytes in, bytes out.

use super::world::World;
use std::collections::VecDeque;

/// What an instrument has to say, each piece with the time from which it can be read.
#[derive(Default)]
pub struct Outbox(pub VecDeque<(f64, Vec<u8>)>);

impl Outbox {
    pub fn send(&mut self, time: f64, bytes: impl Into<Vec<u8>>) {
        self.0.insert(
            self.0.partition_point(|(ready, _)| *ready <= time),
            (time, bytes.into()),
        );
    }

    /// Takes back what has not been said by `time`.
    pub fn cancel_after(&mut self, time: f64) {
        self.0.retain(|(ready, _)| *ready <= time);
    }

    pub fn next_ready(&self) -> Option<f64> {
        self.0.front().map(|(ready, _)| *ready)
    }

    /// Takes up to `most` bytes of the next piece.
    pub fn take(&mut self, most: usize) -> Option<Vec<u8>> {
        let (ready, mut bytes) = self.0.pop_front()?;
        if bytes.len() > most {
            self.0.push_front((ready, bytes.split_off(most)));
        }
        Some(bytes)
    }
}

pub trait Device: Send {
    fn receive(&mut self, world: &mut World, time: f64, bytes: &[u8], out: &mut Outbox);

    /// Is called when the host opens its port.
    fn opened(&mut self, _world: &mut World, _time: f64, _out: &mut Outbox) {}

    /// Is called when the instrument is switched on in the middle of a run.
    fn power_up(&mut self, _world: &mut World, _time: f64, _out: &mut Outbox) {}

    /// Tells whether pulling its cable also cuts its power.
    fn is_bus_powered(&self) -> bool {
        false
    }

    /// Answers a USB class request. `None` is a stall.
    fn control(&mut self, _request: u8, _value: u16, _out: &mut Outbox) -> Option<Vec<u8>> {
        None
    }

    fn usb_packet(&self) -> usize {
        64
    }

    fn is_unplugged(&self, _world: &World) -> bool {
        false
    }
}

/// Gathers a serial instrument's input into commands.
#[derive(Default)]
pub struct Lines(Vec<u8>);

impl Lines {
    /// Returns the commands that `bytes` complete, without the `end` of each.
    pub fn add(&mut self, bytes: &[u8], end: u8) -> Vec<String> {
        const BUFFER: usize = 4096;
        let mut complete = Vec::new();
        for &byte in bytes {
            if byte == end {
                complete.push(String::from_utf8_lossy(&std::mem::take(&mut self.0)).into_owned());
            } else if self.0.len() < BUFFER {
                self.0.push(byte);
            }
        }
        complete
    }
}
