//! A Topcon BM-7A.

use crate::sim::device::{Device, Lines, Outbox};
use crate::sim::figures::{chromaticity, four_digits};
use crate::sim::optics::Tristimulus;
use crate::sim::world::World;
use crate::sim::{Fault, MeterKind, SERIAL_NUMBER};

const ANSWER_TIME: f64 = 5e-3;
const ZEROING_TIME: f64 = 2.0;
/// The meter's range with the 2 degree field.
const RANGE_NITS: std::ops::Range<f64> = 0.01..30_000.0;

#[derive(Default)]
pub struct Bm7a {
    lines: Lines,
    zeroed: bool,
    fast: bool,
    busy_until: f64,
}

impl Bm7a {
    /// A meter that is not `zeroed` refuses to measure until it is.
    pub fn new(zeroed: bool) -> Self {
        Self {
            zeroed,
            ..Self::default()
        }
    }

    fn reading(&self, world: &World, light: Tristimulus) -> String {
        let range = match light[1] {
            nits if nits >= RANGE_NITS.end || world.has(Fault::MeterOverRange) => 2,
            nits if nits < RANGE_NITS.start => 1,
            _ => 0,
        };
        let (x, y) = chromaticity(light);
        let u = 4.0 * x / (12.0 * y - 2.0 * x + 3.0);
        let v = 9.0 * y / (12.0 * y - 2.0 * x + 3.0);
        // This is McCamy's approximation, which holds near white only. Elsewhere the meter gives asterisks.
        let n = (x - 0.332) / (0.1858 - y);
        let temperature = if (x - 0.32).hypot(y - 0.33) < 0.08 {
            format!(
                "{:.0}|0.0032",
                ((449.0 * n + 3525.0) * n + 6823.3) * n + 5520.33
            )
        } else {
            "*****|******".to_owned()
        };
        let speed = if self.fast { "TF" } else { "TS" };
        let [big_x, big_y, big_z] = light.map(four_digits);
        format!(
            "D{range}|{speed}|MA|X3|Y3|Z3|UC|F4|K0|FG0|GK0|{big_y}|{big_x}|{big_y}|{big_z}|\
             {x:.4}|{y:.4}|{u:.4}|{v:.4}|{temperature}|END|"
        )
    }
}

impl Device for Bm7a {
    fn receive(&mut self, world: &mut World, time: f64, bytes: &[u8], out: &mut Outbox) {
        for line in self.lines.add(bytes, b'\n') {
            let time = time.max(self.busy_until) + ANSWER_TIME;
            let mut say = |time: f64, lines: &str| out.send(time, lines.replace('|', "\r\n"));
            self.busy_until = time;
            match line.strip_suffix('\r').unwrap_or("?") {
                "WHO" => say(time, "OK|BM-7A|END|"),
                "VER" => say(time, "OK|1.00|END|"),
                "SRL" => say(time, &format!("OK|{SERIAL_NUMBER}|END|")),
                setting @ ("MA" | "SM" | "AM" | "TF" | "TS") => {
                    self.fast = setting == "TF" || (self.fast && setting != "TS");
                    say(time, "OK|");
                }
                "CA" => {
                    self.zeroed = true;
                    self.busy_until = time + ZEROING_TIME;
                    say(time, "OK|");
                    say(self.busy_until, "END|");
                }
                "ST" if world.has(Fault::MeterSilent) => {}
                "ST" if !self.zeroed => say(time, "E004|"),
                "ST" => {
                    let (light, duration) = world.read_meter(time, MeterKind::BM_7A);
                    self.busy_until += duration;
                    say(time, "OK|");
                    say(self.busy_until, &self.reading(world, light));
                }
                _ => say(time, "NO|"),
            }
        }
    }
}
