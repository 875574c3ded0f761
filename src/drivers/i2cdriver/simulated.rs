//! An Excamera I2CDriver.

use crate::sim::device::{Device, Outbox};
use crate::sim::world::World;
use crate::sim::{Fault, SERIAL_NUMBER};

/// The FTDI chip holds a short reply back for this long.
const LATENCY: f64 = 0.016;

#[derive(Default)]
pub struct I2cDriver {
    command: Vec<u8>,
    fast: bool,
    addressed: bool,
    /// What has been written since the last START.
    written: Vec<u8>,
    pointer: u8,
}

/// Returns the length of a command, which its first byte decides.
fn length(first: u8) -> usize {
    match first {
        b'e' | b's' | b'a' | b'u' => 2,
        b'r' => 4,
        0xC0.. => usize::from(first - 0xC0) + 2,
        _ => 1,
    }
}

impl I2cDriver {
    fn read(&mut self, world: &mut World, count: usize) -> Vec<u8> {
        if !self.addressed {
            return vec![0xFF; count];
        }
        (0..count)
            .map(|_| world.ddc_byte(&mut self.pointer))
            .collect()
    }

    fn execute(&mut self, world: &mut World, time: f64, command: &[u8]) -> Vec<u8> {
        let data_high = u8::from(!world.has(Fault::DdcStuck));
        match *command {
            [b'e', byte] => return vec![byte],
            [b'?'] => {
                let kilohertz = if self.fast { 400 } else { 100 };
                let status = format!(
                    "i2cdriver1 {SERIAL_NUMBER} 000000061 4.971 000 23.8 I {data_high} 1 {kilohertz} 24 ffff"
                );
                return format!("[{status:<78}]").into_bytes();
            }
            [speed @ (b'1' | b'4')] => self.fast = speed == b'4',
            [b's', _] if data_high == 0 => return vec![0x32],
            [b's', address] => {
                self.addressed = world.ddc_answers(time, address >> 1);
                self.written = Vec::new();
                return vec![0x30 + u8::from(self.addressed)];
            }
            [0xC0..=0xFF, ref data @ ..] => {
                if self.addressed {
                    self.written.extend(data);
                }
                self.pointer = self.written.first().copied().unwrap_or(self.pointer);
                return vec![0x30 + u8::from(self.addressed)];
            }
            [count @ 0x80..=0xBF] => return self.read(world, usize::from(count - 0x7F)),
            [b'a', count] => return self.read(world, count.into()),
            [b'r', address, offset, count] => {
                self.addressed = world.ddc_answers(time, address);
                self.pointer = offset;
                return self.read(world, usize::from(count.wrapping_sub(1)) + 1);
            }
            [b'p'] => {
                if let Some(panel) = &mut world.panel {
                    panel.write_eeprom(&self.written);
                }
                self.addressed = false;
                self.written = Vec::new();
            }
            [b'x'] => return vec![0x31 + 2 * data_high],
            [b'd'] => {
                return (0x08..0x78)
                    .map(|address| 0x30 + u8::from(world.ddc_answers(time, address)))
                    .collect();
            }
            _ => {}
        }
        Vec::new()
    }
}

impl Device for I2cDriver {
    fn receive(&mut self, world: &mut World, time: f64, bytes: &[u8], out: &mut Outbox) {
        let mut reply = Vec::new();
        for &byte in bytes {
            self.command.push(byte);
            if self.command.len() == length(self.command[0]) {
                let command = std::mem::take(&mut self.command);
                reply.extend(self.execute(world, time, &command));
            }
        }
        if !reply.is_empty() {
            out.send(time + LATENCY, reply);
        }
    }
}
