//! Topcon BM-7A and BM-7AC luminance colorimeters. The reply to `ST` is as in Topcon's manuals; the other commands
//! are known from one third-party driver only.

mod simulated;

use super::kit::{
    self, Connection, Driver, Link, RoleKind, Roles, Settings, Timeout, Twin, Wiring,
};
use crate::base::clock::ms;
use crate::bench::roles::{Instrument, Meter, Reading};
use crate::link::scpi::parse_number;
use crate::link::{BenchError, BenchResult, Deadline, Port, garbled};
use crate::record::ErrorKind;
use serde::Deserialize;
use std::time::Duration;

pub const DRIVER: Driver = Driver {
    name: "bm7a",
    roles: &[RoleKind::Meter],
    link: Link::Serial(None),
    settings: kit::read::<Keys>,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    #[serde(default)]
    timeout_s: Timeout,
    /// Whether the meter is zeroed during set-up.
    zero: Option<bool>,
}

impl Settings for Keys {
    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let driver = Bm7a {
            port: connection.port(),
            timeout: self.timeout_s.0,
            zero: self.zero != Some(false),
            model: String::new(),
        };
        roles.add(connection.name, driver).meter();
    }

    fn twin(&self, _: &Wiring) -> Option<Twin> {
        let is_zeroed = self.zero == Some(false);
        Some(Twin::Serial(Box::new(simulated::Bm7a::new(is_zeroed))))
    }
}

const DATA_LINES: usize = 21;
const TWO_DEGREES: &str = "F4";

struct Bm7a {
    port: Port,
    timeout: Duration,
    zero: bool,
    model: String,
}

/// Reads a line, and turns the meter's error codes into errors.
fn line(port: &mut Port, deadline: &Deadline) -> BenchResult<String> {
    let line = port.line(b'\n', deadline)?;
    let (kind, meaning) = match line.as_str() {
        "NO" => (ErrorKind::Refused, "command not accepted"),
        "E003" => (
            ErrorKind::Refused,
            "the measuring field is not set properly",
        ),
        "E004" => (ErrorKind::MeterZero, "not zeroed yet"),
        "E005" => (ErrorKind::Refused, "factory calibration is due"),
        "E013" => (ErrorKind::MeterZero, "zeroing failed"),
        "E014" => (ErrorKind::Refused, "shutter fault"),
        code if code.len() == 4 && code.starts_with("E0") => {
            (ErrorKind::Refused, "see the meter's manual")
        }
        _ => return Ok(line),
    };
    Err(BenchError::new(kind, format!("answered {line}: {meaning}")))
}

fn command(port: &mut Port, command: &str) -> BenchResult<()> {
    port.ask(format!("{command}\r\n").as_bytes())?;
    match line(port, &port.pacer.deadline(ms(2000)))?.as_str() {
        "OK" => Ok(()),
        other => Err(garbled(other, &format!("OK to `{command}`"))),
    }
}

/// Reads the `count` lines between `OK` and `END`.
fn data(port: &mut Port, count: usize, allowed: Duration) -> BenchResult<Vec<String>> {
    let deadline = port.pacer.deadline(allowed);
    let mut lines = Vec::new();
    loop {
        match line(port, &deadline)? {
            end if end == "END" && lines.len() == count => return Ok(lines),
            data if data != "END" && lines.len() < count => lines.push(data),
            other => {
                return Err(garbled(
                    other,
                    &format!("line {} of {}", lines.len() + 1, count + 1),
                ));
            }
        }
    }
}

fn text(port: &mut Port, asked: &str) -> BenchResult<String> {
    command(port, asked)?;
    Ok(data(port, 1, ms(2000))?.concat())
}

fn parse(lines: &[String]) -> BenchResult<Reading> {
    let wrong = || garbled(lines.join(" "), "a reading");
    let lines: &[String; DATA_LINES] = lines.try_into().map_err(|_| wrong())?;
    if lines[8..11] != ["K0", "FG0", "GK0"] && lines[8].starts_with('K') {
        let detail = "applies a correction of its own, which no record would show; select K0, and no area correction";
        return Err(BenchError::new(ErrorKind::Refused, detail));
    }
    match (lines[0].as_str(), lines[6].as_str(), lines[7].as_str()) {
        ("D0" | "D1" | "D2", "UC", "F1" | "F2" | "F3") => Err(kit::wrong_field()),
        ("D1", "UC", TWO_DEGREES) => Ok(Reading::UnderRange),
        ("D2", "UC", TWO_DEGREES) => Ok(Reading::OverRange),
        ("D0", "UC", TWO_DEGREES) => {
            // The lines after these hold asterisks when there is no colour temperature.
            let numbers: Option<Vec<f64>> = lines[11..17]
                .iter()
                .map(|line| parse_number(line))
                .collect();
            let Some(&[luminance, big_x, big_y, big_z, x, y]) = numbers.as_deref() else {
                return Err(wrong());
            };
            kit::cross_checked(luminance, (x, y), [big_x, big_y, big_z])
                .map(Reading::Valid)
                .ok_or_else(wrong)
        }
        _ => Err(wrong()),
    }
}

impl Instrument for Bm7a {
    fn connect(&mut self) -> BenchResult<String> {
        self.model = self.port.open_in_step(|port| text(port, "WHO"))?;
        kit::expect_model(&self.model, &["BM-7A"])?;
        let serial = text(&mut self.port, "SRL")?;
        let firmware = text(&mut self.port, "VER")?;
        Ok(format!(
            "Topcon {}, serial {serial}, firmware {firmware}",
            self.model
        ))
    }

    fn set_up(&mut self) -> BenchResult<()> {
        for setting in ["MA", "TS", "SM"] {
            command(&mut self.port, setting)?;
        }
        if self.zero {
            command(&mut self.port, "CA")?;
            // One more line says that it is done. Its text is not documented.
            let deadline = self.port.pacer.deadline(self.timeout);
            line(&mut self.port, &deadline)?;
            self.port.drain(ms(100))?;
        }
        Ok(())
    }

    fn confirm(&mut self) -> BenchResult<()> {
        let model = text(&mut self.port, "WHO")?;
        if model == self.model {
            Ok(())
        } else {
            Err(garbled(model, "its name"))
        }
    }
}

impl Meter for Bm7a {
    fn start(&mut self) -> BenchResult<()> {
        command(&mut self.port, "ST")
    }

    fn await_taken(&mut self) -> BenchResult<()> {
        self.port.await_reply(self.timeout)
    }

    fn finish(&mut self) -> BenchResult<Reading> {
        parse(&data(&mut self.port, DATA_LINES, self.timeout)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::units::Nits;
    use crate::bench::roles::Light;

    const D65: &str = "D0|TS|MA|X3|Y3|Z3|UC|F4|K0|FG0|GK0|2.000E+02|1.901E+02|2.000E+02|2.178E+02|0.3127|0.3290|0.1978|0.4683|6504|0.0032";

    fn read(from: &str, to: &str) -> BenchResult<Reading> {
        parse(
            &D65.replacen(from, to, 1)
                .split('|')
                .map(str::to_owned)
                .collect::<Vec<_>>(),
        )
    }

    #[test]
    fn reads_luminance_with_or_without_a_colour_temperature() {
        let expected = Ok(Reading::Valid(Light {
            luminance: Nits(200.0),
            color: Some((0.3127, 0.329)),
        }));
        assert_eq!(read("D0", "D0"), expected);
        assert_eq!(read("6504|0.0032", "*****|******"), expected);
    }

    #[test]
    fn d1_is_under_range_and_d2_over() {
        assert_eq!(
            [read("D0", "D1"), read("D0", "D2")],
            [Ok(Reading::UnderRange), Ok(Reading::OverRange)]
        );
    }

    #[test]
    fn a_wrong_digit_or_field_is_no_reading() {
        assert_eq!(
            read("2.000E+02", "2.800E+02").unwrap_err().kind,
            ErrorKind::Garbled
        );
        assert_eq!(
            read("0.3127", "0.3927").unwrap_err().kind,
            ErrorKind::Garbled
        );
        assert!(read("F4", "F3").unwrap_err().detail.contains("2 degrees"));
    }
}
