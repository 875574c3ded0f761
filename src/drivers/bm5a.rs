//! Topcon BM-5A, the datasheets' own meter. The reply is as the BM-5AC manual gives it for its BM-5A mode. What
//! triggers a reading is unconfirmed, so the station file says.

mod simulated;

use super::kit::{
    self, Address, Connection, Driver, Link, MeterTraits, RoleKind, Roles, Settings, Timeout, Twin,
    Wiring,
};
use crate::base::clock::ms;
use crate::base::units::Nits;
use crate::base::yaml::{Flaw, ensure};
use crate::bench::roles::{Instrument, Meter, Reading};
use crate::link::scpi::parse_number;
use crate::link::{BenchError, BenchResult, Port, garbled};
use crate::record::ErrorKind;
use crate::sim::MeterKind;
use serde::Deserialize;
use std::time::Duration;

pub const DRIVER: Driver = Driver {
    name: "bm5a",
    roles: &[RoleKind::Meter],
    link: Link::Serial(None),
    settings: kit::read::<Keys>,
};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    #[serde(default)]
    timeout_s: Timeout,
    /// The text that starts a reading, with its line end.
    #[serde(default)]
    trigger: String,
}

impl Settings for Keys {
    fn check(&self, _: &Address) -> Result<(), Flaw> {
        let message = "`trigger` is missing; copy it from the meter's manual with its line end, as in `\"ST\\r\\n\"`";
        ensure(!self.trigger.is_empty(), &[], message)
    }

    fn build(&self, connection: &Connection, roles: &mut Roles) {
        let driver = Bm5a {
            port: connection.port(),
            trigger: self.trigger.clone(),
            timeout: self.timeout_s.0,
            read_since_confirmed: false,
        };
        roles.add(connection.name, driver).meter();
    }

    fn twin(&self, _: &Wiring) -> Option<Twin> {
        Some(Twin::Serial(Box::<simulated::Bm5a>::default()))
    }

    fn meter(&self) -> MeterTraits {
        MeterTraits {
            floor: Nits(0.02),
            accuracy_percent: 4.0,
            kind: MeterKind::BM_5A,
            ..MeterTraits::USUAL
        }
    }
}

/// This is longer than a reading is thought to take. The meter has no known query, so only silence shows that no
/// reply is still on its way.
const QUIET: Duration = ms(3000);

struct Bm5a {
    port: Port,
    trigger: String,
    timeout: Duration,
    read_since_confirmed: bool,
}

/// The range flags are the reverse of the BM-7A's. Values go by position, since the manual's labels are misprinted.
fn parse(line: &str) -> BenchResult<Reading> {
    let wrong = || garbled(line, "a reading");
    if !line.is_ascii() {
        return Err(wrong());
    }
    let (status, values) = line.split_at_checked(12).ok_or_else(wrong)?;
    match (&status[..2], &status[8..]) {
        (_, "UCF1" | "UCF2" | "UCF3" | "UCF5") => Err(kit::wrong_field()),
        ("D1", "UCF4") => Ok(Reading::OverRange),
        ("D2", "UCF4") => Ok(Reading::UnderRange),
        ("D0", "UCF4") => {
            let after_label = values
                .split('=')
                .skip(1)
                .map(|value| value.split_whitespace().next().and_then(parse_number));
            let [first, second, Some(x), Some(y), Some(z)] = after_label.collect::<Vec<_>>()[..]
            else {
                return Err(wrong());
            };
            // In the other display modes the first two are u' and v', or a colour temperature that may be asterisks.
            let color = match (first, second) {
                (Some(x), Some(y)) if values.trim_start().starts_with(['x', 'X']) => (x, y),
                _ => (x / (x + y + z), y / (x + y + z)),
            };
            kit::cross_checked(y, color, [x, y, z])
                .map(Reading::Valid)
                .ok_or_else(wrong)
        }
        _ => Err(wrong()),
    }
}

fn reply(port: &mut Port, timeout: Duration) -> BenchResult<Reading> {
    parse(&port.line(b'\r', &port.pacer.deadline(timeout))?)
}

impl Instrument for Bm5a {
    fn connect(&mut self) -> BenchResult<String> {
        self.port.open_in_step(|port| {
            port.ask(self.trigger.as_bytes())
                .and_then(|()| reply(port, self.timeout))
        })?;
        self.port.drain(QUIET)?;
        self.read_since_confirmed = false;
        Ok("Topcon BM-5A (it gives no identity)".to_owned())
    }

    fn confirm(&mut self) -> BenchResult<()> {
        if std::mem::take(&mut self.read_since_confirmed) {
            self.port.pacer.wait(QUIET)?;
        }
        match self.port.unasked()? {
            [] => Ok(()),
            _ => Err(BenchError::new(
                ErrorKind::Garbled,
                "sent more readings than were asked for",
            )),
        }
    }
}

impl Meter for Bm5a {
    fn start(&mut self) -> BenchResult<()> {
        self.read_since_confirmed = true;
        self.port.ask(self.trigger.as_bytes())
    }

    fn await_taken(&mut self) -> BenchResult<()> {
        self.port.await_reply(self.timeout)
    }

    fn finish(&mut self) -> BenchResult<Reading> {
        reply(&mut self.port, self.timeout)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_display_mode_gives_the_same_light_and_the_flags_are_its_own() {
        const TRISTIMULUS: &str = "X= 1.901E+02 Y= 2.000E+02 Z= 2.178E+02";
        for first_two in [
            "x= 0.3127 y= 0.3290",
            "u'= 0.1978  v'= 0.4683",
            "Tc= ***** duv= ******",
        ] {
            let light = parse(&format!("D0TFRAR4UCF4 {first_two} {TRISTIMULUS}"))
                .unwrap()
                .in_range()
                .unwrap();
            let (x, y) = light.color.unwrap();
            assert!(
                light.luminance.0 == 200.0 && (x - 0.3127).hypot(y - 0.3290) < 1e-4,
                "{light:?}"
            );
        }
        assert_eq!(
            (parse("D1TFRAR5UCF4"), parse("D2TFRAR1UCF4")),
            (Ok(Reading::OverRange), Ok(Reading::UnderRange))
        );
        assert!(parse(&format!("D0TFRAR4UCF4 x= 0.4127 y= 0.3290 {TRISTIMULUS}")).is_err());
    }
}
