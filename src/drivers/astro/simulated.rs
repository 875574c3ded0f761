//! An Astrodesign VG pattern generator in terminal mode.

use crate::sim::Picture;
use crate::sim::crystal::FRAME_TIME;
use crate::sim::device::{Device, Outbox};
use crate::sim::world::World;
use std::collections::BTreeMap;

const ANSWER_TIME: f64 = 5e-3;
const LONGEST_FRAME: usize = 256;

#[derive(Default)]
pub struct Astro {
    programs: BTreeMap<u32, Picture>,
    terminal_mode: bool,
    frame: Option<Vec<u8>>,
    drawing: Picture,
}

impl Astro {
    pub fn new(programs: BTreeMap<u32, Picture>) -> Self {
        Self {
            programs,
            ..Self::default()
        }
    }

    /// Returns how long the command takes, or `None` if it is refused.
    fn execute(&mut self, world: &mut World, time: f64, frame: &[u8]) -> Option<f64> {
        let (code, parameters) = frame.strip_prefix(&[0xFD])?.split_first_chunk::<2>()?;
        let words = std::str::from_utf8(parameters)
            .ok()?
            .split(',')
            .filter(|word| !word.is_empty());
        let numbers: Vec<u32> = words.map(|word| word.parse().ok()).collect::<Option<_>>()?;
        let width = u32::from(world.resolution.width);
        let height = u32::from(world.resolution.height);
        let spot = |x: u32, y: u32| {
            (
                f64::from(x) / f64::from(width),
                f64::from(y) / f64::from(height),
            )
        };
        match (code, numbers.as_slice()) {
            ([0x24, 0x20], &[program, _]) => {
                if program != 0 {
                    self.drawing = self.programs.get(&program)?.clone();
                }
                // A new picture begins with the next frame, and no source says that the answer waits for it.
                world.show(time + FRAME_TIME, self.drawing.clone());
            }
            ([0x28, 0x60 | 0x63], []) => {
                self.drawing = Picture {
                    color: self.drawing.color,
                    ..Picture::default()
                };
            }
            ([0x28, 0x61], &[left, top, right, bottom]) if right < width && bottom < height => {
                self.drawing
                    .windows
                    .push((spot(left, top), spot(right + 1, bottom + 1)));
            }
            ([0x28, 0x62], &[red, green, blue, 8]) => {
                self.drawing.color = [
                    red.try_into().ok()?,
                    green.try_into().ok()?,
                    blue.try_into().ok()?,
                ];
            }
            _ => return None,
        }
        Some(ANSWER_TIME)
    }
}

impl Device for Astro {
    fn power_up(&mut self, world: &mut World, time: f64, _: &mut Outbox) {
        world.show(time, Picture::default());
    }

    fn receive(&mut self, world: &mut World, time: f64, bytes: &[u8], out: &mut Outbox) {
        for &byte in bytes {
            match byte {
                0x05 => {
                    self.terminal_mode = true;
                    self.frame = None;
                    out.send(time + ANSWER_TIME, [0x06]);
                }
                _ if !self.terminal_mode => {}
                0x04 => self.terminal_mode = false,
                0x02 => self.frame = Some(Vec::new()),
                0x03 => match self
                    .frame
                    .take()
                    .and_then(|frame| self.execute(world, time, &frame))
                {
                    Some(duration) => out.send(time + duration, [0x06]),
                    // The real error numbers are not known.
                    None => out.send(time + ANSWER_TIME, *b"\x02\x1199\x03"),
                },
                _ => {
                    if let Some(frame) = &mut self.frame
                        && frame.len() < LONGEST_FRAME
                    {
                        frame.push(byte);
                    }
                }
            }
        }
    }
}
