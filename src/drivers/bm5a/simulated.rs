//! A Topcon BM-5A.

use crate::sim::device::{Device, Lines, Outbox};
use crate::sim::figures::{chromaticity, four_digits};
use crate::sim::world::World;
use crate::sim::{Fault, MeterKind};

/// The bottom of its range with the 2 degree field.
const LEAST_NITS: f64 = 0.02;

/// It takes `ST` as its trigger, which is a guess: the real one's is not known.
#[derive(Default)]
pub struct Bm5a {
    lines: Lines,
    busy_until: f64,
}

impl Device for Bm5a {
    fn receive(&mut self, world: &mut World, time: f64, bytes: &[u8], out: &mut Outbox) {
        for line in self.lines.add(bytes, b'\r') {
            if line.trim() != "ST" || world.has(Fault::MeterSilent) {
                continue;
            }
            let time = time.max(self.busy_until);
            let (light, duration) = world.read_meter(time, MeterKind::BM_5A);
            let range = if world.has(Fault::MeterOverRange) {
                1
            } else if light.iter().all(|&part| part < LEAST_NITS) {
                2
            } else {
                0
            };
            let (x, y) = chromaticity(light);
            let [big_x, big_y, big_z] = light.map(four_digits);
            self.busy_until = time + duration;
            out.send(
                self.busy_until,
                format!(
                    "D{range}TFRAR4UCF4 x= {x:.4} y= {y:.4} X= {big_x} Y= {big_y} Z= {big_z}\r"
                ),
            );
        }
    }
}
