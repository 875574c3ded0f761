//! Konica Minolta CA-410 and CA-210/310 colour analysers, with one probe. The protocol is from third-party drivers,
//! some of which cite the maker's specification or hold captured replies.

mod simulated;

use super::kit::{
    self, Address, Connection, Driver, Link, MeterTraits, RoleKind, Roles, Settings, Timeout, Twin,
    Wiring,
};
use super::minolta::{self, Dialogue, Reply};
use crate::base::units::Nits;
use crate::base::yaml::{Flaw, Node, ensure};
use crate::bench::roles::{Instrument, Light, Meter, Reading};
use crate::link::scpi::parse_number;
use crate::link::{BenchError, BenchResult, garbled};
use crate::record::ErrorKind;
use crate::sim::MeterKind;
use serde::Deserialize;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

pub const CA_210: Driver = Driver {
    name: "ca210",
    roles: &[RoleKind::Meter],
    link: Link::Serial(Some("38400 7E2")),
    settings: kit::read::<Keys>,
};

pub const CA_410: Driver = Driver {
    name: "ca410",
    roles: &[RoleKind::Meter],
    link: Link::Serial(Some("38400 7E2 rts/cts")),
    settings: read_410,
};

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    #[serde(skip)]
    generation: Generation,
    #[serde(default)]
    timeout_s: Timeout,
    /// Whether the meter is zeroed during set-up.
    zero: Option<bool>,
    /// The calibration channel. 0 is the maker's own.
    #[serde(default)]
    channel: u8,
    /// The panel's frame rate, to take the light over whole frames.
    sync_hz: Option<f64>,
}

fn read_410(keys: Node, _: &Path) -> Result<Arc<dyn Settings>, Flaw> {
    Ok(Arc::new(Keys {
        generation: Generation::Ca410,
        ..Keys::deserialize(keys)?
    }))
}

impl Settings for Keys {
    fn check(&self, address: &Address) -> Result<(), Flaw> {
        ensure(self.channel <= 99, &["channel"], "must be from 0 to 99")?;
        let is_in_range = self
            .sync_hz
            .is_none_or(|hertz| (40.0..=200.0).contains(&hertz));
        ensure(is_in_range, &["sync_hz"], "must be from 40 to 200")?;
        let is_ca310 =
            matches!(address, Address::Usb(id) if id.vendor == 0x0686 && id.product == 0x1002);
        let message = "a CA-310's own USB socket is not a serial port; use its RS-232 one, and give that port or its adapter's id";
        ensure(!is_ca310, &["usb"], message)
    }

    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let dialogue = Dialogue {
            port: connection.port(),
            ending: "\r",
        };
        let driver = Ca {
            dialogue,
            keys: self.clone(),
            is_zeroing: false,
            is_confirming: false,
        };
        roles.add(connection.name, driver).meter();
    }

    fn twin(&self, _: &Wiring) -> Option<Twin> {
        let is_410 = self.generation == Generation::Ca410;
        let is_zeroed = self.zero == Some(false);
        Some(Twin::Serial(Box::new(simulated::ColorAnalyser::new(
            is_410, is_zeroed,
        ))))
    }

    fn meter(&self) -> MeterTraits {
        MeterTraits {
            accuracy_percent: match self.generation {
                Generation::Ca410 => 1.5,
                _ => MeterTraits::USUAL.accuracy_percent,
            },
            kind: MeterKind::CA,
            ..MeterTraits::USUAL
        }
    }
}

const WRONG_PROBE: u8 = 1;
const DRIFTED: u8 = 2;
const OUT_OF_RANGE: u8 = 4;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Generation {
    #[default]
    Ca210,
    Ca410,
}

impl Generation {
    /// Gives the command whose answer shows that the meter has not restarted.
    fn confirmation(self) -> &'static str {
        match self {
            // It cannot be asked for its unit. After a restart it refuses this, being out of remote mode.
            Self::Ca210 => "LUS,1",
            Self::Ca410 => "STR,6",
        }
    }
}

struct Ca {
    dialogue: Dialogue,
    keys: Keys,
    is_zeroing: bool,
    is_confirming: bool,
}

fn error(code: u8) -> BenchError {
    let zeroing =
        |why: &str| BenchError::new(ErrorKind::MeterZero, format!("answered ER{code}: {why}"));
    match code {
        10 => zeroing("it is not zeroed yet, or does not know the command"),
        21 => zeroing("light fell on the probe while it zeroed"),
        _ => minolta::refused(code),
    }
}

/// Parses `P1,0,x,y,Lv,drift,flicker`, to which `MES,2` adds X, Y and Z. In display mode 7 the three values are X, Y and Z.
fn light_410(fields: &str) -> Option<Light> {
    let numbers: Vec<f64> = fields
        .strip_prefix("P1,")?
        .split(',')
        .map(parse_number)
        .collect::<Option<_>>()?;
    match numbers[..] {
        [0.0, x, y, luminance, _, _] => Some(Light {
            luminance: Nits(luminance),
            color: Some((x, y)),
        }),
        [0.0, x, y, luminance, _, _, big_x, big_y, big_z] => {
            kit::cross_checked(luminance, (x, y), [big_x, big_y, big_z])
        }
        [7.0, x, y, z, _, _] => Some(from_tristimulus(x, y, z)),
        _ => None,
    }
}

fn from_tristimulus(x: f64, y: f64, z: f64) -> Light {
    Light {
        luminance: Nits(y),
        color: Some((x / (x + y + z), y / (x + y + z))),
    }
}

/// Parses `P1 x;y;Lv`, where x and y lack their `0.`, or `P1 X;Y;Z`, where all have decimal points.
fn light_210(fields: &str) -> Option<Light> {
    let values: Vec<&str> = fields
        .strip_prefix("P1 ")?
        .split(';')
        .map(str::trim)
        .collect();
    let [first, second, third] = values[..] else {
        return None;
    };
    let fraction = |digits: &str| match digits.len() {
        3 | 4 => parse_number(&format!("0.{digits}")),
        _ => None,
    };
    if let Some(color) = fraction(first).zip(fraction(second)) {
        return Some(Light {
            luminance: Nits(parse_number(third)?),
            color: Some(color),
        });
    }
    if !values.iter().all(|value| value.contains('.')) {
        return None;
    }
    let [x, y, z] = [first, second, third].map(parse_number);
    Some(from_tristimulus(x?, y?, z?))
}

fn parse(line: &str) -> BenchResult<Reading> {
    let (warnings, fields) = match minolta::parse(line)? {
        Reply::Error(22) => return Ok(Reading::OverRange),
        Reply::Error(code) => return Err(error(code)),
        Reply::Ok(warnings, fields) => (warnings, fields),
    };
    // -99999999 stands for no value.
    let light = light_410(fields)
        .or_else(|| light_210(fields))
        .filter(|light| light.luminance.0 > -1.0);
    match light {
        _ if warnings & WRONG_PROBE != 0 => Err(BenchError::new(
            ErrorKind::Refused,
            "its calibration is for another probe",
        )),
        _ if warnings & DRIFTED != 0 => Err(BenchError::new(
            ErrorKind::MeterZero,
            "has warmed or cooled since it was zeroed",
        )),
        // The CA-210 gives this one warning for both ends of its range.
        Some(light) if warnings & OUT_OF_RANGE != 0 && light.luminance.0 > 100.0 => {
            Ok(Reading::OverRange)
        }
        _ if warnings & OUT_OF_RANGE != 0 => Ok(Reading::UnderRange),
        light => light
            .map(Reading::Valid)
            .ok_or_else(|| garbled(line, "a reading")),
    }
}

impl Instrument for Ca {
    fn connect(&mut self) -> BenchResult<String> {
        self.is_confirming = false;
        let (query, models): (_, &[&str]) = match self.keys.generation {
            Generation::Ca210 => ("IDO", &["CA-210", "CA-310"]),
            Generation::Ca410 => ("IDO,0,1", &["CA-410"]),
        };
        // A CA-410 probe that is attached directly needs no remote mode, and may refuse it.
        if let Err(error) = self.dialogue.open("COM,1")
            && error.kind != ErrorKind::Refused
        {
            return Err(error);
        }
        // One third-party client waits this long here. No manual says whether that is needed.
        self.dialogue.port.pacer.wait(Duration::from_millis(500))?;
        let identity = self
            .dialogue
            .fields(query)?
            .split(',')
            .map(str::trim)
            .collect::<Vec<_>>()
            .join(" ");
        kit::expect_model(&identity, models)?;
        Ok(format!(
            "Konica Minolta {}, calibration channel {}",
            identity.trim(),
            self.keys.channel
        ))
    }

    fn set_up(&mut self) -> BenchResult<()> {
        let sync = match (self.keys.generation, self.keys.sync_hz) {
            (Generation::Ca210, None) => "SCS,3".to_owned(),
            (Generation::Ca210, Some(hertz)) => format!("SCS,{hertz:.1}"),
            (Generation::Ca410, hertz) => format!("SCS,4,{:.2}", hertz.unwrap_or(60.0)),
        };
        // The unit and the channel survive power-off and no reading names them, so they are always set.
        let channel = format!("MCH,{}", self.keys.channel);
        let settings: &[&str] = match self.keys.generation {
            Generation::Ca210 => &["LUS,1", &sync, "FSC,2", "SNF,1", "MDS,0", "OPR,1", &channel],
            Generation::Ca410 => &["LUS,1", &sync, "FSC,3", "MMS,1", "MDS,0", &channel],
        };
        for setting in settings {
            self.dialogue.set(setting)?;
        }
        if self.keys.zero != Some(false) {
            self.dialogue.send("ZRC")?;
            self.is_zeroing = true;
        }
        Ok(())
    }

    fn await_set_up(&mut self) -> BenchResult<()> {
        if !std::mem::take(&mut self.is_zeroing) {
            return Ok(());
        }
        match minolta::parse(&self.dialogue.reply(self.keys.timeout_s.0)?)? {
            Reply::Ok(..) => Ok(()),
            Reply::Error(code) => Err(error(code)),
        }
    }

    fn start_confirm(&mut self) -> BenchResult<()> {
        // A stop may have come between an earlier question and its answer.
        if !self.is_confirming {
            self.dialogue.send(self.keys.generation.confirmation())?;
            self.is_confirming = true;
        }
        Ok(())
    }

    fn confirm(&mut self) -> BenchResult<()> {
        self.start_confirm()?;
        self.is_confirming = false;
        let sent = self.keys.generation.confirmation();
        match self.keys.generation {
            Generation::Ca210 => self.dialogue.await_done(sent),
            Generation::Ca410 if self.dialogue.await_fields(sent)?.trim() == "1" => Ok(()),
            Generation::Ca410 => Err(BenchError::new(
                ErrorKind::Restarted,
                "no longer measures in cd/m2",
            )),
        }
    }
}

impl Meter for Ca {
    fn start(&mut self) -> BenchResult<()> {
        self.dialogue.send(match self.keys.generation {
            Generation::Ca210 => "MES",
            Generation::Ca410 => "MES,2",
        })
    }

    fn await_taken(&mut self) -> BenchResult<()> {
        self.dialogue.port.await_reply(self.keys.timeout_s.0)
    }

    fn finish(&mut self) -> BenchResult<Reading> {
        parse(&self.dialogue.reply(self.keys.timeout_s.0)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn captured_and_quoted_replies_give_their_stated_values() {
        for (line, nits, x, y) in [
            (
                "OK00,P1,0,0.3083380,0.3401959,0.1777124,+0.02,-99999999,0.1610704,0.1777124,0.1835998",
                0.1777124,
                0.308338,
                0.3401959,
            ),
            (
                "OK00,P1,0,0.3362781,0.3559744,12.563168,-0.01,-99999999",
                12.563168,
                0.3362781,
                0.3559744,
            ),
            (
                "OK00,P1,7,2947.9417,3262.4584,3410.7795,+1.07,-99999999",
                3262.4584,
                0.30640,
                0.33909,
            ),
            (
                "OK00,P1,0,-0.063188,0.4563044,6.6227164,-0.23,-99999999",
                6.6227164,
                -0.063188,
                0.4563044,
            ),
            ("OK00,P1 230;182;12.4", 12.4, 0.230, 0.182),
            ("OK00,P1 3130;3290;200.0", 200.0, 0.313, 0.329),
            ("OK00,P1 175.7;209.7;75.34", 209.7, 0.38134, 0.45514),
        ] {
            let light = parse(line).unwrap().in_range().unwrap();
            let color = light.color.unwrap();
            assert!(
                light.luminance.0 == nits && (color.0 - x).hypot(color.1 - y) < 1e-5,
                "{line}: {light:?}"
            );
        }
        let identity = minolta::parse("OK00,CA-410,00800,CA-VP427A       ,Ver.1.80.0002,80005086,");
        assert!(matches!(identity, Ok(Reply::Ok(0, fields)) if fields.starts_with("CA-410,00800")));
    }

    #[test]
    fn warnings_and_errors_are_never_readings() {
        let kind_of = |line| parse(line).unwrap_err().kind;
        assert_eq!(parse("ER22"), Ok(Reading::OverRange));
        assert_eq!(parse("OK04,P1 3130;3290;0.01"), Ok(Reading::UnderRange));
        assert_eq!(parse("OK04,P1 3130;3290;1100"), Ok(Reading::OverRange));
        assert_eq!(
            [kind_of("ER10"), kind_of("OK02,P1 3130;3290;200.0")],
            [ErrorKind::MeterZero; 2]
        );
        // The first is a flicker reading.
        assert_eq!(
            [
                kind_of("OK00,P1 30.0"),
                kind_of("OK00,P1,0,0.3,0.3,-99999999,0,0")
            ],
            [ErrorKind::Garbled; 2]
        );
    }
}
