//! A Microchip MCP2221A, with the panel's EEPROM on its bus and the fixture's control lines on its pins.

use crate::bench::roles::Wire;
use crate::sim::Fault;
use crate::sim::device::{Device, Outbox};
use crate::sim::world::World;

/// A report goes out in one USB frame, and its reply comes in the next.
const REPLY_TIME: f64 = 1.7e-3;
const CHUNK: usize = 60;
const BUSY: u8 = 0x01;

const IDLE: u8 = 0x00;
const ADDRESS_NACK: u8 = 0x25;
const HOLDING_BUS: u8 = 0x45;
const MORE_TO_COME: u8 = 0x54;
const LAST_CHUNK: u8 = 0x55;
const STOP_TIMED_OUT: u8 = 0x62;

#[derive(Clone, Copy, Default)]
struct Gp {
    wire: Option<Wire>,
    is_gpio: bool,
    is_input: bool,
    high: bool,
}

pub struct Mcp2221 {
    pins: [Gp; 4],
    divider: u8,
    state: u8,
    used: bool,
    /// The number of the panel that was there at the last cancel or first use. A swap confuses the engine.
    last_unit: u32,
    pointer: u8,
    unread: usize,
    /// The time at which the bus has moved the next chunk.
    chunk_ready: f64,
}

impl Mcp2221 {
    pub fn new(wires: [Option<Wire>; 4]) -> Self {
        let pins = wires.map(|wire| Gp {
            wire,
            is_gpio: true,
            ..Gp::default()
        });
        Self {
            pins,
            divider: 118,
            state: IDLE,
            used: false,
            last_unit: 0,
            pointer: 0,
            unread: 0,
            chunk_ready: 0.0,
        }
    }

    fn drive_lines(&self, world: &mut World, time: f64) {
        for pin in self.pins {
            // The fixture pulls each line low.
            if let Some(wire) = pin.wire {
                world.set_wire(time, wire, pin.is_gpio && !pin.is_input && pin.high);
            }
        }
    }

    fn byte_time(&self) -> f64 {
        9.0 * (f64::from(self.divider) + 2.0) / 12e6
    }

    fn status(&mut self, world: &World, request: &[u8], reply: &mut [u8; 64]) {
        if request[2] == 0x10 {
            reply[2] = if self.state == IDLE { 0x11 } else { 0x10 };
            // Cancelled before its first transfer, the engine hangs until a reset.
            self.state = if self.used { IDLE } else { STOP_TIMED_OUT };
            self.last_unit = world.units;
        }
        if request[3] == 0x20 {
            reply[3] = if self.state == IDLE { 0x20 } else { 0x21 };
            if self.state == IDLE {
                self.divider = request[4];
            }
        }
        reply[8] = self.state;
        reply[14] = self.divider;
        reply[18] = if self.last_unit == world.units { 0 } else { 8 };
        reply[21] = u8::from(self.used);
        reply[20] = if self.state == ADDRESS_NACK { 0x40 } else { 0 };
        reply[22] = u8::from(world.ddc_is_pulled_up());
        reply[23] = u8::from(world.ddc_is_pulled_up() && !world.has(Fault::DdcStuck));
        reply[46..50].copy_from_slice(b"A612");
    }

    fn transfer(&mut self, world: &mut World, time: f64, request: &[u8], reply: &mut [u8; 64]) {
        let repeats_start = matches!(request[0], 0x92 | 0x93);
        let reads = matches!(request[0], 0x91 | 0x93);
        if self.state != if repeats_start { HOLDING_BUS } else { IDLE } {
            reply[1] = BUSY;
            reply[2] = self.state;
            return;
        }
        if std::mem::replace(&mut self.used, true) && self.last_unit != world.units {
            self.state = ADDRESS_NACK;
            return;
        }
        self.last_unit = world.units;
        let length = usize::from(u16::from_le_bytes([request[1], request[2]]));
        if !world.ddc_answers(time, request[3] >> 1) {
            self.state = ADDRESS_NACK;
            return;
        }
        if reads {
            self.unread = length;
            self.state = MORE_TO_COME;
            self.chunk_ready = time + self.byte_time() * (1 + length.min(CHUNK)) as f64;
        } else {
            let data = &request[4..4 + length.min(CHUNK)];
            self.pointer = data.first().copied().unwrap_or(self.pointer);
            if request[0] == 0x94 {
                self.state = HOLDING_BUS;
                return;
            }
            self.state = IDLE;
            if let Some(panel) = &mut world.panel {
                panel.write_eeprom(data);
            }
        }
    }

    fn collect(&mut self, world: &mut World, time: f64, reply: &mut [u8; 64]) {
        if self.state != MORE_TO_COME || time < self.chunk_ready {
            reply[1] = 0x41;
            reply[2] = self.state;
            reply[3] = 0x7F;
            return;
        }
        let count = self.unread.min(CHUNK);
        reply[4..4 + count].fill_with(|| world.ddc_byte(&mut self.pointer));
        self.unread -= count;
        self.chunk_ready = time + self.byte_time() * self.unread.min(CHUNK) as f64;
        (reply[2], self.state) = match self.unread {
            0 => (LAST_CHUNK, IDLE),
            _ => (MORE_TO_COME, MORE_TO_COME),
        };
        reply[3] = count as u8;
    }

    fn pins(&mut self, request: &[u8], reply: &mut [u8; 64]) {
        for (number, pin) in self.pins.iter_mut().enumerate() {
            let set = 2 + 4 * number..6 + 4 * number;
            let function = request[8 + number];
            match (request[0], pin.is_gpio) {
                (0x50, false) => reply[set].fill(0xEE),
                (0x50, true) => {
                    let asked = &request[set.clone()];
                    if asked[0] != 0 {
                        pin.high = asked[1] != 0;
                    }
                    if asked[2] != 0 {
                        pin.is_input = asked[3] != 0;
                    }
                    reply[set].copy_from_slice(asked);
                }
                (0x51, false) => (reply[2 + 2 * number], reply[3 + 2 * number]) = (0xEE, 0xEF),
                (0x51, true) => {
                    (reply[2 + 2 * number], reply[3 + 2 * number]) =
                        (pin.high.into(), pin.is_input.into())
                }
                (0x60, _) if request[7] & 0x80 != 0 => {
                    pin.is_gpio = function & 7 == 0;
                    pin.is_input = function & 8 != 0;
                    pin.high = function & 16 != 0;
                }
                (0x61, _) => {
                    reply[22 + number] = u8::from(!pin.is_gpio) | u8::from(pin.is_input) << 3
                }
                _ => {}
            }
        }
    }
}

impl Device for Mcp2221 {
    fn power_up(&mut self, world: &mut World, time: f64, _: &mut Outbox) {
        // Every line drops at once, which no program can prevent.
        world.excuse();
        self.drive_lines(world, time);
    }

    fn opened(&mut self, world: &mut World, _: f64, _: &mut Outbox) {
        if world.has(Fault::FactoryPins) && !self.used {
            for pin in &mut self.pins {
                pin.is_gpio = false;
            }
        }
    }

    fn is_bus_powered(&self) -> bool {
        true
    }

    fn receive(&mut self, world: &mut World, time: f64, report: &[u8], out: &mut Outbox) {
        if !(1..=64).contains(&report.len()) {
            return;
        }
        // Linux's driver sends only the bytes that a command needs.
        let request = &[report, &[0; 64][report.len()..]].concat();
        let mut reply = [0; 64];
        reply[0] = request[0];
        match request[0] {
            0x10 => self.status(world, request, &mut reply),
            0x40 => self.collect(world, time, &mut reply),
            0x90..=0x94 => self.transfer(world, time, request, &mut reply),
            0x50 | 0x51 | 0x60 | 0x61 => {
                self.pins(request, &mut reply);
                self.drive_lines(world, time + REPLY_TIME / 2.0);
            }
            // Reading its flash gives zeros, which Linux's driver asks for.
            0xB0 => {}
            _ => reply[1] = 0x01,
        }
        out.send(time + REPLY_TIME, reply);
    }
}
