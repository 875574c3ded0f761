//! An XY stage run by GRBL 1.1, as the firmware's own interface document describes it.

use crate::base::clock::{ms, seconds};
use crate::base::units::Place;
use crate::bench::roles::{Instrument, Positioner, Target};
use crate::link::{BenchError, BenchResult, Deadline, Port, garbled};
use crate::record::Trouble;
use std::collections::BTreeMap;
use std::time::Duration;

const SOFT_RESET: u8 = 0x18;
const FEED_HOLD: u8 = b'!';
const POSITION_TOLERANCE_MM: f64 = 0.1;

/// How the panel lies on the stage.
#[derive(Debug, Clone, Copy)]
pub struct Mounting {
    /// The machine position at which the meter sees the top left corner of the active area.
    pub top_left: Place,
    /// 1 or -1: which way each machine axis runs as the meter goes right, and down.
    pub directions: (f64, f64),
}

impl Mounting {
    pub fn machine(&self, place: Place) -> (f64, f64) {
        (self.top_left.x_mm + self.directions.0 * place.x_mm, self.top_left.y_mm + self.directions.1 * place.y_mm)
    }
}

pub struct Grbl {
    port: Port,
    mounting: Mounting,
    timeout: Duration,
    /// Of X and Y, in mm.
    travel: (f64, f64),
    soft_limits: bool,
    goal: Option<(f64, f64)>,
}

/// The state and the machine position in a status report.
pub fn parse_status(line: &str) -> Option<(&str, (f64, f64))> {
    let mut fields = line.strip_prefix('<')?.strip_suffix('>')?.split('|');
    let state = fields.next()?;
    let mut axes = fields.find_map(|field| field.strip_prefix("MPos:"))?.split(',').map(super::finite);
    Some((state, (axes.next()??, axes.next()??)))
}

/// The trouble that a line reports, if any.
fn complaint(line: &str) -> Option<BenchError> {
    if line.contains("Grbl ") {
        return Some(BenchError::new(Trouble::Restarted, "restarted, and lost its position"));
    }
    if let Some(code) = line.strip_prefix("error:") {
        return Some(BenchError::new(Trouble::Refused, format!("refused a command with error {code}")));
    }
    let meaning = match line.split_once("ALARM:")?.1.lines().next().unwrap_or_default() {
        "1" => "it hit a limit switch",
        "2" => "the move is beyond its travel",
        "3" => "it was reset while moving",
        "6" | "7" | "8" | "9" => "homing failed",
        _ => "see GRBL's alarm codes",
    };
    Some(BenchError::new(Trouble::StageAlarm, format!("raised an alarm: {meaning}")))
}

impl Grbl {
    pub fn new(port: Port, mounting: Mounting, timeout: Duration) -> Self {
        Self { port, mounting, timeout, travel: (0.0, 0.0), soft_limits: false, goal: None }
    }

    /// The next line that is neither empty nor a notice.
    fn line(&mut self, deadline: &Deadline) -> BenchResult<String> {
        loop {
            let line = self.port.line(b'\n', deadline)?;
            complaint(&line).map_or(Ok(()), Err)?;
            if !line.is_empty() && !line.starts_with(['[', '>']) {
                return Ok(line);
            }
            deadline.left("answer")?;
        }
    }

    fn ask(&mut self, bytes: &[u8]) -> BenchResult<()> {
        complaint(&String::from_utf8_lossy(self.port.unasked()?)).map_or(Ok(()), Err)?;
        self.port.ask(bytes)
    }

    /// Sends a line, and gives the lines that come before its `ok`.
    fn command(&mut self, command: &str, allowed: Duration) -> BenchResult<Vec<String>> {
        // A CR as well would be a second line, and earn a second `ok`.
        self.ask(format!("{command}\n").as_bytes())?;
        let (deadline, mut lines) = (self.port.pacer.deadline(allowed), Vec::new());
        loop {
            match self.line(&deadline)? {
                ok if ok == "ok" => return Ok(lines),
                setting if setting.starts_with('$') && lines.len() < 200 => lines.push(setting),
                other => return Err(garbled(other, &format!("ok to `{command}`"))),
            }
        }
    }

    fn status(&mut self) -> BenchResult<(String, (f64, f64))> {
        self.ask(b"?")?;
        let line = self.line(&self.port.pacer.deadline(ms(1000)))?;
        let (state, position) = parse_status(&line).ok_or_else(|| garbled(&line, "a status report"))?;
        if state.starts_with("Alarm") {
            return Err(BenchError::new(Trouble::StageAlarm, "is locked by an alarm"));
        }
        Ok((state.to_owned(), position))
    }

    fn check_settings(&mut self) -> BenchResult<()> {
        let setting = |line: &String| {
            let (number, value) = line[1..].split_once('=')?;
            Some((number.parse::<u16>().ok()?, super::finite(value)?))
        };
        let settings: BTreeMap<u16, f64> = self.command("$$", ms(2000))?.iter().filter_map(setting).collect();
        let value =
            |number: u16| settings.get(&number).copied().ok_or_else(|| garbled("", &format!("setting ${number}")));
        for (holds, need) in [
            (value(22)? == 1.0, "homing must be on: send it `$22=1`"),
            (value(13)? == 0.0, "it must report in mm: send it `$13=0`"),
            (value(10)? % 2.0 == 1.0, "it must report machine positions: send it `$10=1`"),
        ] {
            if !holds {
                return Err(BenchError::new(Trouble::Refused, need));
            }
        }
        (self.travel, self.soft_limits) = ((value(130)?, value(131)?), value(20)? == 1.0);
        // At the stock speeds, homing or one long move takes most of a minute.
        let slowest_mm_s = value(25)?.min(value(110)?).min(value(111)?).max(60.0) / 60.0;
        self.timeout =
            self.timeout.max(seconds(1.5 * self.travel.0.max(self.travel.1) / slowest_mm_s).min(ms(600_000)));
        Ok(())
    }
}

impl Instrument for Grbl {
    fn connect(&mut self) -> BenchResult<String> {
        self.goal = None;
        // Opening the port restarts most boards, whose boot loader then ignores a reset; hence the further tries.
        let banner = self.port.open_in_step(|port| {
            port.write(&[SOFT_RESET])?;
            let deadline = port.pacer.deadline(ms(2500));
            loop {
                let line = String::from_utf8_lossy(&port.until(b'\n', &deadline)?).into_owned();
                if let Some((_, version)) = line.split_once("Grbl ") {
                    return Ok(format!("Grbl {}", version.split(' ').next().unwrap_or_default().trim()));
                }
                deadline.left("banner")?;
            }
        })?;
        super::expect_model(&banner, &["GRBL 1.1"])?;
        self.port.drain(ms(200))?;
        self.check_settings()?;
        Ok(banner)
    }

    fn set_up(&mut self) -> BenchResult<()> {
        self.command("$H", self.timeout).inspect_err(|_| drop(self.port.write(&[SOFT_RESET])))?;
        self.command("G21 G90", ms(1000)).map(drop)
    }

    fn confirm(&mut self) -> BenchResult<()> {
        self.status().map(drop)
    }
}

impl Positioner for Grbl {
    fn start_move(&mut self, target: Target) -> BenchResult<()> {
        let (x, y) = self.mounting.machine(target.place);
        // Machine positions are negative. Soft limits are off by default, and then nothing else stops the carriage.
        let within = |place: f64, travel: f64| (-travel..=0.0).contains(&place);
        if !(self.soft_limits || within(x, self.travel.0) && within(y, self.travel.1)) {
            let (width, height) = self.travel;
            let detail = format!("X{x:.1} Y{y:.1} is outside X-{width} to 0, Y-{height} to 0; correct `top_left`");
            return Err(BenchError::new(Trouble::Refused, detail));
        }
        self.goal = Some((x, y));
        // G53 means machine coordinates, whatever work offset somebody has stored.
        self.command(&format!("G53 G0 X{x:.3} Y{y:.3}"), ms(1000)).map(drop)
    }

    fn finish_move(&mut self) -> BenchResult<()> {
        // `ok` to a move means only that it is queued. A dwell on a line of its own is answered once motion has ended.
        // GRBL rounds a dwell up to a multiple of 50 ms, so the usual P0.01 would cost that much at every point.
        self.command("G4 P0", self.timeout).map(drop).inspect_err(|_| drop(self.port.write(&[FEED_HOLD])))
    }

    fn confirm_place(&mut self) -> BenchResult<()> {
        let (state, (x, y)) = self.status()?;
        match self.goal.take() {
            Some(goal) if state != "Idle" || (x - goal.0).hypot(y - goal.1) > POSITION_TOLERANCE_MM => {
                let detail = format!("is {state} at X{x} Y{y}, and should be still at X{:.3} Y{:.3}", goal.0, goal.1);
                Err(BenchError::new(Trouble::StageAlarm, detail))
            }
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_status_reports_whatever_their_other_fields() {
        assert_eq!(parse_status("<Idle|MPos:-120.500,-80.000,0.000|FS:0,0>"), Some(("Idle", (-120.5, -80.0))));
        assert_eq!(parse_status("<Hold:0|MPos:1,2,3|Bf:15,128|WCO:0,0,0>"), Some(("Hold:0", (1.0, 2.0))));
        assert_eq!(parse_status("<Idle|WPos:0.000,0.000,0.000>"), None);
    }

    #[test]
    fn a_banner_in_mid_run_is_a_restart() {
        assert_eq!(complaint("Grbl 1.1h ['$' for help]").unwrap().trouble, Trouble::Restarted);
        assert!(complaint("ALARM:1").unwrap().detail.contains("limit switch"));
        assert_eq!(complaint("ok"), None);
    }
}
