//! Minolta LS-100 and LS-110 luminance meters, as in Minolta's communication manual 9222-1842-12. They give no colour.

mod simulated;

use super::kit::{
    self, Connection, Driver, Link, MeterTraits, RoleKind, Roles, Settings, Timeout, Twin, Wiring,
};
use super::minolta::{self, Dialogue, Reply};
use crate::base::units::Nits;
use crate::bench::roles::{Instrument, Light, Meter, Reading};
use crate::link::scpi::parse_number;
use crate::link::{BenchError, BenchResult, garbled};
use crate::record::ErrorKind;
use crate::sim::MeterKind;
use serde::Deserialize;
use std::time::Duration;

pub const DRIVER: Driver = Driver {
    name: "ls100",
    roles: &[RoleKind::Meter],
    link: Link::Serial(Some("4800 7E2")),
    settings: kit::read::<Keys>,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    #[serde(default)]
    timeout_s: Timeout,
}

impl Settings for Keys {
    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let driver = Ls100 {
            dialogue: Dialogue {
                port: connection.port(),
                ending: "\r\n",
            },
            timeout: self.timeout_s.0,
        };
        roles.add(connection.name, driver).meter();
    }

    fn twin(&self, _: &Wiring) -> Option<Twin> {
        Some(Twin::Serial(Box::<simulated::Ls100>::default()))
    }

    fn meter(&self) -> MeterTraits {
        MeterTraits {
            reads_color: false,
            dislikes_dark: true,
            kind: MeterKind::LS_100,
            ..MeterTraits::USUAL
        }
    }
}

const ABSOLUTE: &str = "MDS,04";

struct Ls100 {
    dialogue: Dialogue,
    timeout: Duration,
}

/// Parses four flags and a value. No space separates them when the value is six characters wide.
fn parse(line: &str) -> BenchResult<Reading> {
    let fields = match minolta::parse(line)? {
        Reply::Error(10 | 19) => return Ok(Reading::OverRange),
        Reply::Error(code) => return Err(minolta::refused(code)),
        Reply::Ok(_, fields) => fields.trim_start(),
    };
    let wrong = || garbled(line, "a reading");
    let (flags, value) = fields.split_at_checked(4).ok_or_else(wrong)?;
    let unit = match flags.as_bytes() {
        [b'C', b'c', b'P', b'H' | b'M'] => 1.0,
        [b'C', b'f', b'P', b'H' | b'M'] => Nits::FOOT_LAMBERT.0,
        [b'C' | b'P', b'c' | b'f' | b'%', ..] => {
            return Err(BenchError::new(
                ErrorKind::Restarted,
                "has left continuous, absolute or factory-calibrated mode",
            ));
        }
        _ => return Err(wrong()),
    };
    Ok(match parse_number(value).ok_or_else(wrong)? * unit {
        nits if nits <= 0.0 => Reading::UnderRange,
        nits => Reading::Valid(Light {
            luminance: Nits(nits),
            color: None,
        }),
    })
}

impl Instrument for Ls100 {
    fn connect(&mut self) -> BenchResult<String> {
        let hinted = |error: BenchError| match error.kind {
            ErrorKind::Silent => BenchError {
                detail: error.detail + "; hold its F key while switching it on",
                ..error
            },
            _ => error,
        };
        self.dialogue.open(ABSOLUTE).map_err(hinted)?;
        Ok("Minolta LS-100 (it gives no identity)".to_owned())
    }

    /// Selects the factory calibration, the slow response and continuous measurement.
    fn set_up(&mut self) -> BenchResult<()> {
        for setting in ["MDS,00", "MDS,07", "MDS,09"] {
            self.dialogue.set(setting)?;
        }
        Ok(())
    }

    fn confirm(&mut self) -> BenchResult<()> {
        self.dialogue.set(ABSOLUTE)
    }
}

impl Meter for Ls100 {
    fn start(&mut self) -> BenchResult<()> {
        self.dialogue.send("MES")
    }

    fn await_taken(&mut self) -> BenchResult<()> {
        self.dialogue.port.await_reply(self.timeout)
    }

    fn finish(&mut self) -> BenchResult<Reading> {
        parse(&self.dialogue.reply(self.timeout)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manuals_example_is_in_foot_lamberts() {
        let nits = |line| parse(line).unwrap().in_range().unwrap().luminance.0;
        // A foot-lambert is 1/pi candela a square foot.
        let expected = 125.35 / std::f64::consts::PI / (0.3048 * 0.3048);
        assert!((nits("OK00,CfPH125.35") - expected).abs() < 1e-3);
        assert_eq!(nits("OK00, CcPH  12.5"), 12.5);
        assert_eq!(parse("ER10"), Ok(Reading::OverRange));
        assert!(parse("OK00,C% H 100.0").is_err());
    }
}
