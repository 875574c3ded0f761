//! An XY stage with GRBL 1.1 on an Arduino, carrying the meter.

use crate::base::units::Place;
use crate::sim::Fault;
use crate::sim::device::{Device, Outbox};
use crate::sim::stage::{ACCELERATION_MM_S2, TOP_SPEED_MM_S, move_time};
use crate::sim::world::World;

const TRAVEL_MM: (f64, f64) = (400.0, 250.0);
const SEEK_MM_MIN: f64 = 6000.0;
const PULL_OFF_MM: f64 = 1.0;
const DEBOUNCE: f64 = 0.25;
const BOOT_TIME: f64 = 1.0;
const ANSWER_TIME: f64 = 1e-3;
const DWELL_STEP: f64 = 0.05;
const LONGEST_LINE: usize = 79;

/// Returns the machine positions of an axis, and where homing leaves it. With `HOMING_FORCE_SET_ORIGIN` and `$23=3`
/// they are positive.
fn frame(world: &World, travel: f64) -> (std::ops::RangeInclusive<f64>, f64) {
    if world.has(Fault::StageOrigin) {
        (-PULL_OFF_MM..=travel - PULL_OFF_MM, 0.0)
    } else {
        (-travel..=0.0, -PULL_OFF_MM)
    }
}

fn locate_mm_min(world: &World) -> f64 {
    if world.has(Fault::SlowHoming) {
        1.5
    } else {
        25.0
    }
}

pub struct Grbl {
    /// The machine position of the panel's top left corner, and which way each axis runs from there.
    corner: (f64, f64),
    directions: (f64, f64),
    line: String,
    locked: bool,
    /// After it hits a limit switch, it obeys nothing but a reset.
    halted: bool,
    position: (f64, f64),
    moving_until: f64,
    /// It ignores its input while the boot loader runs, and while it homes.
    deaf_until: f64,
    busy_until: f64,
}

impl Grbl {
    pub fn new(corner: Place, directions: (f64, f64)) -> Self {
        Self {
            corner: (corner.x_mm, corner.y_mm),
            directions,
            line: String::new(),
            locked: true,
            halted: false,
            position: (0.0, 0.0),
            moving_until: 0.0,
            deaf_until: 0.0,
            busy_until: 0.0,
        }
    }

    fn reset(&mut self, time: f64, out: &mut Outbox) {
        out.cancel_after(time);
        if time < self.moving_until {
            self.locked = true;
            out.send(time, "ALARM:3\r\n");
        }
        self.line = String::new();
        self.halted = false;
        self.moving_until = time;
        self.busy_until = time;
        out.send(time, "\r\nGrbl 1.1h ['$' for help]\r\n");
        if self.locked {
            out.send(time, "[MSG:'$H'|'$X' to unlock]\r\n");
        }
    }

    fn go(&mut self, world: &mut World, time: f64, to: (f64, f64), duration: f64) {
        let start = time.max(self.moving_until);
        let x_mm = (to.0 - self.corner.0) * self.directions.0 + world.tolerances.origin_mm.0;
        let y_mm = (to.1 - self.corner.1) * self.directions.1 + world.tolerances.origin_mm.1;
        world.move_stage(start, Place { x_mm, y_mm }, duration);
        self.position = to;
        self.moving_until = start + duration;
    }

    /// Returns the lines before `ok`, or the number of the error.
    fn execute(&mut self, world: &mut World, line: &str) -> Result<String, u8> {
        let time = self.busy_until;
        match line {
            _ if line.len() > LONGEST_LINE => return Err(11),
            "" => {}
            "$$" | "$H" | "$#" if time < self.moving_until => return Err(8),
            "$$" => {
                let speed = TOP_SPEED_MM_S * 60.0;
                let (x, y) = TRAVEL_MM;
                let idle = if world.has(Fault::LooseMotors) {
                    25
                } else {
                    255
                };
                let downward = if world.has(Fault::StageOrigin) { 3 } else { 0 };
                let locate = locate_mm_min(world);
                return Ok(format!(
                    "$1={idle}|$10=1|$13=0|$20=0|$21=1|$22=1|$23={downward}|$24={locate:.3}|$25={SEEK_MM_MIN:.3}|$26=250|\
                     $27={PULL_OFF_MM:.3}|$100=80.000|$101=80.000|$110={speed:.3}|$111={speed:.3}|$112=500.000|\
                     $120={ACCELERATION_MM_S2:.3}|$121={ACCELERATION_MM_S2:.3}|$130={x:.3}|$131={y:.3}|$132=10.000|"
                ));
            }
            "$#" => {
                let systems = [
                    "G54", "G55", "G56", "G57", "G58", "G59", "G28", "G30", "G92",
                ];
                let offsets = systems
                    .map(|system| format!("[{system}:0.000,0.000,0.000]|"))
                    .concat();
                return Ok(offsets + "[TLO:0.000]|[PRB:0.000,0.000,0.000:0]|");
            }
            "$G" => return Ok("[GC:G0 G54 G17 G21 G90 G94 M5 M9 T0 F0 S0]|".to_owned()),
            "$X" if std::mem::take(&mut self.locked) => {
                return Ok("[MSG:Caution: Unlocked]|".to_owned());
            }
            "$X" => {}
            // Stock firmware looks for a Z switch first.
            "$H" if world.has(Fault::StageHomesZ) => {
                self.busy_until += 1.8;
                return Ok("ALARM:9|".to_owned());
            }
            "$H" => {
                let seeking = self.position.0.abs().max(self.position.1.abs()) + 2.0 * PULL_OFF_MM;
                let minutes = seeking / SEEK_MM_MIN + PULL_OFF_MM / locate_mm_min(world);
                let home = frame(world, TRAVEL_MM.0).1;
                self.go(world, time, (home, home), 60.0 * minutes + 4.0 * DEBOUNCE);
                self.locked = false;
                self.busy_until = self.moving_until;
                self.deaf_until = self.moving_until;
            }
            _ if line.starts_with('$') => return Err(3),
            _ if self.locked => return Err(9),
            _ => self.g_code(world, line)?,
        }
        Ok(String::new())
    }

    fn g_code(&mut self, world: &mut World, line: &str) -> Result<(), u8> {
        let mut goal = self.position;
        let mut dwell = None;
        let mut rest = line;
        while let Some(letter) = rest.chars().next() {
            if !letter.is_ascii_uppercase() {
                return Err(1);
            }
            let end = rest[1..]
                .find(|c: char| !"+-.0123456789".contains(c))
                .map_or(rest.len(), |length| length + 1);
            let number: f64 = rest[1..end].parse().map_err(|_| 2)?;
            match letter {
                'G' if [0.0, 4.0, 21.0, 53.0, 90.0].contains(&number) => {}
                'X' => goal.0 = number,
                'Y' => goal.1 = number,
                'P' => dwell = Some(number),
                _ => return Err(20),
            }
            rest = &rest[end..];
        }
        // A dwell is carried out before a move on the same line, so it does not wait for that move.
        if let Some(dwell) = dwell {
            self.busy_until =
                self.busy_until.max(self.moving_until) + (dwell / DWELL_STEP).ceil() * DWELL_STEP;
        }
        if goal != self.position {
            self.halted = std::mem::take(&mut world.stage_blocked)
                || !frame(world, TRAVEL_MM.0).0.contains(&goal.0)
                || !frame(world, TRAVEL_MM.1).0.contains(&goal.1);
            self.go(
                world,
                self.busy_until,
                goal,
                move_time((goal.0 - self.position.0, goal.1 - self.position.1)),
            );
        }
        Ok(())
    }

    fn end_line(&mut self, world: &mut World, time: f64, out: &mut Outbox) {
        self.busy_until = self.busy_until.max(time) + ANSWER_TIME;
        let line = std::mem::take(&mut self.line);
        let answer = self
            .execute(world, &line)
            .map_or_else(|code| format!("error:{code}|"), |lines| lines + "ok|");
        out.send(self.busy_until, answer.replace('|', "\r\n"));
        if self.halted {
            self.locked = true;
            out.send(self.moving_until, "ALARM:1\r\n[MSG:Reset to continue]\r\n");
        }
    }
}

impl Device for Grbl {
    /// Opening the port restarts the board, through DTR.
    fn opened(&mut self, world: &mut World, time: f64, out: &mut Outbox) {
        self.power_up(world, time, out);
    }

    fn power_up(&mut self, _: &mut World, time: f64, out: &mut Outbox) {
        self.locked = true;
        self.deaf_until = time + BOOT_TIME;
        self.moving_until = time;
        out.cancel_after(time);
        self.reset(time + BOOT_TIME, out);
    }

    fn receive(&mut self, world: &mut World, time: f64, bytes: &[u8], out: &mut Outbox) {
        for &byte in bytes {
            match byte {
                _ if time < self.deaf_until => {}
                0x18 => self.reset(time + ANSWER_TIME, out),
                _ if self.halted => {}
                b'?' => {
                    let moving = if time < self.moving_until {
                        "Run"
                    } else {
                        "Idle"
                    };
                    let state = if self.locked { "Alarm" } else { moving };
                    let (x, y) = self.position;
                    out.send(
                        time + ANSWER_TIME,
                        format!("<{state}|MPos:{x:.3},{y:.3},0.000|FS:0,0>\r\n"),
                    );
                }
                b'\r' | b'\n' => self.end_line(world, time, out),
                b'!' | b'~' => {}
                _ if byte.is_ascii_graphic() && self.line.len() <= LONGEST_LINE => {
                    self.line.push(byte.to_ascii_uppercase().into());
                }
                _ => {}
            }
        }
    }
}
