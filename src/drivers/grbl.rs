//! An XY stage run by GRBL 1.1, as the firmware's own interface document describes it.

mod firmware;
mod simulated;

use super::kit::{
    self, Address, Connection, Driver, Link, RoleKind, Roles, Settings, Timeout, Twin, Wiring,
};
use crate::base::clock::ms;
use crate::base::units::Place;
use crate::base::yaml::{Flaw, ensure};
use crate::bench::roles::{Hazard, Instrument, Positioner, Target};
use crate::link::scpi::parse_number;
use crate::link::{BenchError, BenchResult, Deadline, Port, garbled};
use crate::record::ErrorKind;
use firmware::Firmware;
use serde::Deserialize;
use std::time::Duration;

pub const DRIVER: Driver = Driver {
    name: "grbl",
    roles: &[RoleKind::Positioner],
    link: Link::Serial(Some("115200 8N1")),
    settings: kit::read::<Keys>,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    #[serde(default)]
    timeout_s: Timeout,
    /// The machine position at which the meter sees the top left corner of the active area.
    top_left: Place,
    right: Option<Axis>,
    down: Option<Axis>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
enum Axis {
    #[serde(rename = "+x")]
    PlusX,
    #[serde(rename = "-x")]
    MinusX,
    #[serde(rename = "+y")]
    PlusY,
    #[serde(rename = "-y")]
    MinusY,
}

impl Keys {
    fn mounting(&self) -> Mounting {
        let right = if self.right == Some(Axis::MinusX) {
            -1.0
        } else {
            1.0
        };
        let down = if self.down == Some(Axis::PlusY) {
            1.0
        } else {
            -1.0
        };
        Mounting {
            top_left: self.top_left,
            directions: (right, down),
        }
    }
}

impl Settings for Keys {
    fn check(&self, _: &Address) -> Result<(), Flaw> {
        ensure(
            !matches!(self.right, Some(Axis::PlusY | Axis::MinusY)),
            &["right"],
            "write +x or -x",
        )?;
        ensure(
            !matches!(self.down, Some(Axis::PlusX | Axis::MinusX)),
            &["down"],
            "write +y or -y",
        )
    }

    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let driver = Grbl {
            port: connection.port(),
            mounting: self.mounting(),
            timeout: self.timeout_s.0,
            firmware: Firmware::default(),
            home: None,
            goal: None,
        };
        roles.add(connection.name, driver).positioner();
    }

    fn twin(&self, _: &Wiring) -> Option<Twin> {
        let Mounting {
            top_left,
            directions,
        } = self.mounting();
        Some(Twin::Serial(Box::new(simulated::Grbl::new(
            top_left, directions,
        ))))
    }
}

const SOFT_RESET: u8 = 0x18;
const FEED_HOLD: u8 = b'!';
const NO_SWITCH: &str = "found no switch in homing (alarm 9). Stock GRBL homes Z first: for two axes, build it with \
                         `HOMING_CYCLE_0` of X and Y, and no `HOMING_CYCLE_1`. Else check the switches and `$23`";
const POSITION_TOLERANCE_MM: f64 = 0.1;

/// How the panel lies on the stage.
#[derive(Debug, Clone, Copy)]
struct Mounting {
    /// The machine position at which the meter sees the top left corner of the active area.
    top_left: Place,
    /// The way that each machine axis runs as the meter goes right, and down. Each is 1 or -1.
    directions: (f64, f64),
}

impl Mounting {
    fn machine(&self, place: Place) -> (f64, f64) {
        (
            self.top_left.x_mm + self.directions.0 * place.x_mm,
            self.top_left.y_mm + self.directions.1 * place.y_mm,
        )
    }
}

struct Grbl {
    port: Port,
    mounting: Mounting,
    timeout: Duration,
    firmware: Firmware,
    /// The machine position at which homing left it.
    home: Option<(f64, f64)>,
    goal: Option<(f64, f64)>,
}

/// Finds the state and the machine position in a status report.
fn parse_status(line: &str) -> Option<(&str, (f64, f64))> {
    let mut fields = line.strip_prefix('<')?.strip_suffix('>')?.split('|');
    let state = fields.next()?;
    let mut axes = fields
        .find_map(|field| field.strip_prefix("MPos:"))?
        .split(',')
        .map(parse_number);
    Some((state, (axes.next()??, axes.next()??)))
}

/// Returns the error that a line reports, if any.
fn reported_error(line: &str) -> Option<BenchError> {
    if line.contains("Grbl ") {
        return Some(BenchError::new(
            ErrorKind::Restarted,
            "restarted, and lost its position",
        ));
    }
    if let Some(code) = line.strip_prefix("error:") {
        return Some(BenchError::new(
            ErrorKind::Refused,
            format!("refused a command with error {code}"),
        ));
    }
    let meaning = match line
        .split_once("ALARM:")?
        .1
        .lines()
        .next()
        .unwrap_or_default()
    {
        "1" => "it hit a limit switch",
        "2" => "the move is beyond its travel",
        "3" => "it was reset while moving",
        "6" | "7" => "homing was interrupted",
        "8" => {
            return Some(BenchError::new(
                ErrorKind::Refused,
                "could not pull off a switch in homing; raise `$27`",
            ));
        }
        "9" => return Some(BenchError::new(ErrorKind::Refused, NO_SWITCH)),
        _ => "see GRBL's alarm codes",
    };
    Some(BenchError::new(
        ErrorKind::StageAlarm,
        format!("raised an alarm: {meaning}"),
    ))
}

impl Grbl {
    /// Reads the next line that is neither empty nor a notice.
    fn line(&mut self, deadline: &Deadline) -> BenchResult<String> {
        loop {
            let line = self.port.line(b'\n', deadline)?;
            if let Some(error) = reported_error(&line) {
                return Err(error);
            }
            if !line.is_empty() && !line.starts_with(['[', '>']) {
                return Ok(line);
            }
            deadline.left("answer")?;
        }
    }

    fn ask(&mut self, bytes: &[u8]) -> BenchResult<()> {
        if let Some(error) = reported_error(&String::from_utf8_lossy(self.port.unasked()?)) {
            return Err(error);
        }
        self.port.ask(bytes)
    }

    /// Sends a line, and gives the lines that come before its `ok`.
    fn command(&mut self, command: &str, allowed: Duration) -> BenchResult<Vec<String>> {
        // A CR as well would count as a second line, and get a second `ok`.
        self.ask(format!("{command}\n").as_bytes())?;
        let deadline = self.port.pacer.deadline(allowed);
        let mut lines = Vec::new();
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
        let (state, position) =
            parse_status(&line).ok_or_else(|| garbled(&line, "a status report"))?;
        if state.starts_with("Alarm") {
            return Err(BenchError::new(
                ErrorKind::StageAlarm,
                "is locked by an alarm",
            ));
        }
        Ok((state.to_owned(), position))
    }
}

impl Instrument for Grbl {
    fn connect(&mut self) -> BenchResult<String> {
        self.goal = None;
        self.home = None;
        // Opening the port restarts most boards, whose boot loader then ignores a reset. So it is tried again.
        let banner = self.port.open_in_step(|port| {
            port.write(&[SOFT_RESET])?;
            let deadline = port.pacer.deadline(ms(2500));
            loop {
                let line = String::from_utf8_lossy(&port.until(b'\n', &deadline)?).into_owned();
                if let Some((_, version)) = line.split_once("Grbl ") {
                    return Ok(format!(
                        "Grbl {}",
                        version.split(' ').next().unwrap_or_default().trim()
                    ));
                }
                deadline.left("banner")?;
            }
        })?;
        kit::expect_model(&banner, &["GRBL 1.1"])?;
        self.port.drain(ms(200))?;
        self.firmware = Firmware::parse(&self.command("$$", ms(2000))?)?;
        Ok(banner)
    }

    fn set_up(&mut self) -> BenchResult<()> {
        let allowed = self.timeout.max(self.firmware.homing_time());
        self.command("$H", allowed)
            .inspect_err(|_| drop(self.port.write(&[SOFT_RESET])))?;
        self.home = Some(self.status()?.1);
        self.command("G21 G90", ms(1000)).map(drop)
    }

    fn hazard(&self) -> Option<Hazard> {
        if !self.firmware.releases_motors() {
            return None;
        }
        Some(Hazard {
            what: "it lets its motors go after each move, so the meter can move out of place unnoticed",
            fix: "Send it `$1=255`.",
        })
    }

    fn confirm(&mut self) -> BenchResult<()> {
        self.status().map(drop)
    }
}

impl Positioner for Grbl {
    /// Soft limits are off by default, and then nothing else stops the carriage.
    fn check_reach(&self, place: Place) -> BenchResult<()> {
        let (x, y) = self.mounting.machine(place);
        let home = self
            .home
            .ok_or_else(|| BenchError::new(ErrorKind::StageAlarm, "has not been homed"))?;
        let across = self.firmware.reach(0, home.0);
        let along = self.firmware.reach(1, home.1);
        if across.contains(&x) && along.contains(&y) {
            return Ok(());
        }
        let travel = format!(
            "X{:.0} to {:.0}, Y{:.0} to {:.0}",
            across.start(),
            across.end(),
            along.start(),
            along.end()
        );
        Err(BenchError::new(
            ErrorKind::Refused,
            format!("X{x:.1} Y{y:.1} is outside {travel}; correct `top_left`"),
        ))
    }

    fn start_move(&mut self, target: Target) -> BenchResult<()> {
        self.check_reach(target.place)?;
        let (x, y) = self.mounting.machine(target.place);
        self.goal = Some((x, y));
        // G53 means machine coordinates, whatever work offset somebody has stored.
        self.command(&format!("G53 G0 X{x:.3} Y{y:.3}"), ms(1000))
            .map(drop)
    }

    fn finish_move(&mut self) -> BenchResult<()> {
        // `ok` to a move means only that it is queued. A dwell on a line of its own is answered once motion has ended.
        // GRBL rounds a dwell up to a multiple of 50 ms, so the usual P0.01 would cost that much at every point.
        let allowed = self.timeout.max(self.firmware.longest_move());
        self.command("G4 P0", allowed)
            .map(drop)
            .inspect_err(|_| drop(self.port.write(&[FEED_HOLD])))
    }

    fn confirm_place(&mut self) -> BenchResult<()> {
        let (state, (x, y)) = self.status()?;
        match self.goal.take() {
            Some(goal)
                if state != "Idle" || (x - goal.0).hypot(y - goal.1) > POSITION_TOLERANCE_MM =>
            {
                let detail = format!(
                    "is {state} at X{x} Y{y}, and should be still at X{:.3} Y{:.3}",
                    goal.0, goal.1
                );
                Err(BenchError::new(ErrorKind::StageAlarm, detail))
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
        assert_eq!(
            parse_status("<Idle|MPos:-120.500,-80.000,0.000|FS:0,0>"),
            Some(("Idle", (-120.5, -80.0)))
        );
        assert_eq!(
            parse_status("<Hold:0|MPos:1,2,3|Bf:15,128|WCO:0,0,0>"),
            Some(("Hold:0", (1.0, 2.0)))
        );
        assert_eq!(parse_status("<Idle|WPos:0.000,0.000,0.000>"), None);
    }

    #[test]
    fn a_banner_in_mid_run_is_a_restart() {
        assert_eq!(
            reported_error("Grbl 1.1h ['$' for help]").unwrap().kind,
            ErrorKind::Restarted
        );
        assert!(
            reported_error("ALARM:1")
                .unwrap()
                .detail
                .contains("limit switch")
        );
        assert_eq!(reported_error("ok"), None);
    }
}
