//! The instrument's side of USBTMC.

use super::device::{Device, Outbox};
use super::scpi::{Interpreter, Refusal, ScpiInstrument};
use super::world::World;

const SUCCESS: u8 = 0x01;
const FAILED: u8 = 0x80;
const LONGEST_MESSAGE: usize = 1 << 16;

pub struct TmcFunction {
    interpreter: Interpreter,
    message: Vec<u8>,
    /// What is left of the last reply, and when it was ready.
    reply: Option<(f64, Vec<u8>)>,
    /// The tag of a request to read that has had no answer.
    unanswered: Option<u8>,
    is_hung: bool,
}

impl TmcFunction {
    pub fn new(instrument: Box<dyn ScpiInstrument>) -> Self {
        Self {
            interpreter: Interpreter::new(instrument),
            message: Vec::new(),
            reply: None,
            unanswered: None,
            is_hung: false,
        }
    }

    fn answer(&mut self, time: f64, tag: u8, most: usize, out: &mut Outbox) {
        self.unanswered = Some(tag);
        let Some((ready, mut payload)) = self.reply.take() else {
            return self
                .interpreter
                .queue_error(Refusal(-420, "Query UNTERMINATED"));
        };
        let quirks = self.interpreter.instrument.quirks();
        if payload.len() > most {
            self.reply = Some((ready, payload.split_off(most)));
        }
        let size = if quirks.short_size_field {
            payload.len().min(500)
        } else {
            payload.len()
        };
        let size = (size as u32).to_le_bytes();
        let ended = u8::from(self.reply.is_none());
        let mut transfer = [
            &[2, tag, !tag, 0],
            &size,
            &[ended, 0, 0, 0],
            payload.as_slice(),
        ]
        .concat();
        transfer.resize(transfer.len().next_multiple_of(4), 0);
        let packet = self.usb_packet();
        let second = match quirks.rigol {
            true if transfer.len() > packet => Some(transfer.split_off(packet)),
            false if transfer.len().is_multiple_of(packet) => Some(Vec::new()),
            _ => None,
        };
        for piece in [Some(transfer), second].into_iter().flatten() {
            out.send(ready.max(time), piece);
        }
    }
}

impl Device for TmcFunction {
    fn receive(&mut self, world: &mut World, time: f64, bytes: &[u8], out: &mut Outbox) {
        let Some((&[id, tag, inverse, _, a, b, c, d, flags, ..], payload)) =
            bytes.split_first_chunk::<12>()
        else {
            return;
        };
        let size = u32::from_le_bytes([a, b, c, d]) as usize;
        match id {
            _ if self.is_hung || tag == 0 || inverse != !tag || !bytes.len().is_multiple_of(4) => {}
            1 if size <= payload.len() && self.message.len() < LONGEST_MESSAGE => {
                self.message.extend_from_slice(&payload[..size]);
                if flags & 1 == 1 {
                    if self.reply.is_some() {
                        self.interpreter
                            .queue_error(Refusal(-410, "Query INTERRUPTED"));
                    }
                    let message = std::mem::take(&mut self.message);
                    self.reply =
                        self.interpreter
                            .message(world, time, &String::from_utf8_lossy(&message));
                }
            }
            2 => self.answer(time, tag, size, out),
            _ => {}
        }
    }

    fn control(&mut self, request: u8, value: u16, out: &mut Outbox) -> Option<Vec<u8>> {
        Some(match request {
            // This aborts a transfer out. None is ever left half done here.
            1 => vec![FAILED, 0],
            // This aborts a transfer in, which then ends with a short packet.
            3 if self.unanswered.take() == Some(value as u8) => {
                *out = Outbox::default();
                out.send(0.0, []);
                vec![SUCCESS, value as u8]
            }
            3 => vec![FAILED, 0],
            2 | 4 => vec![SUCCESS, 0, 0, 0, 0, 0, 0, 0],
            5 if self.interpreter.instrument.quirks().rigol => {
                self.is_hung = true;
                return None;
            }
            5 => {
                self.message = Vec::new();
                self.reply = None;
                self.unanswered = None;
                *out = Outbox::default();
                vec![SUCCESS]
            }
            6 => vec![SUCCESS, 0],
            // Its capabilities are USBTMC and USB488 1.00, with IEEE 488.2, remote/local and SCPI.
            7 => vec![
                SUCCESS, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0x06, 0x0A, 0, 0, 0, 0, 0, 0, 0, 0,
            ],
            128 => vec![
                SUCCESS,
                value as u8,
                if self.reply.is_some() { 0x10 } else { 0 },
            ],
            160..=162 => vec![SUCCESS],
            _ => return None,
        })
    }

    fn usb_packet(&self) -> usize {
        if self.interpreter.instrument.quirks().rigol {
            64
        } else {
            512
        }
    }

    fn power_up(&mut self, world: &mut World, time: f64, _: &mut Outbox) {
        self.interpreter.instrument.power_up(world, time);
    }

    fn is_unplugged(&self, world: &World) -> bool {
        self.interpreter.instrument.is_unplugged(world)
    }
}
